//! `dxquad.toml`.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::device::DeviceFile;
use super::levels::{Action, Directive, Selector};
use super::paths::{base_of, relative, source_name};
use super::patterns::{PathPatterns, ResourcePatterns};
use super::policy::Policy;
use super::table::{self, Problem};
use super::text_file::{ConfigError, read_text};
use crate::check::OpIdentity;
use crate::{HelperLanesFlag, Options, Profile, Strategy};

/// These hold for a whole shader.
const SHADER_KEYS: [&str; 3] = ["profile", "helper-lanes-flag", "device"];
/// These can differ from op to op.
const OP_KEYS: [&str; 5] = ["allow", "warn", "deny", "strategy", "approximate"];

/// One layer of settings: a config's top level, an override, or the command line.
#[derive(Debug, Default, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub struct Settings {
    pub profile: Option<Profile>,
    pub helper_lanes_flag: Option<HelperLanesFlag>,
    pub devices: Vec<DeviceFile>,
    pub directives: Vec<Directive>,
    pub strategy: Option<Strategy>,
    pub approximate: Option<bool>,
}

#[derive(Debug)]
struct Override {
    /// `None` for all shaders.
    paths: Option<PathPatterns>,
    /// `None` for the whole shader.
    scope: Option<OpScope>,
    settings: Settings,
}

/// The ops that an override holds for. At least one of the two is there.
#[derive(Debug)]
pub struct OpScope {
    resources: Option<ResourcePatterns>,
    sources: Option<PathPatterns>,
}

#[derive(Debug, Default)]
pub struct Config {
    /// `None` unless it was read from a file.
    file: Option<PathBuf>,
    folder: PathBuf,
    settings: Settings,
    overrides: Vec<Override>,
    pub baseline: Option<PathBuf>,
    pub pdb: Vec<PathBuf>,
}

impl Settings {
    pub(super) fn apply(&self, options: &mut Options) {
        options.profile = self.profile.unwrap_or(options.profile);
        options.helper_lanes_flag = self.helper_lanes_flag.unwrap_or(options.helper_lanes_flag);
        for device in &self.devices {
            device.apply(&mut options.device);
        }
    }

    fn set(&mut self, key: &str, value: Value, folder: &Path) -> Result<(), Problem> {
        match key {
            "profile" => self.profile = Some(table::parsed(value)?),
            "helper-lanes-flag" => self.helper_lanes_flag = Some(table::parsed(value)?),
            "device" => self.devices.push(device(value, folder)?),
            "strategy" => self.strategy = Some(table::parsed(value)?),
            "approximate" => self.approximate = Some(table::boolean(value)?),
            "allow" => self.add_directives(Action::Allow, value)?,
            "warn" => self.add_directives(Action::Warn, value)?,
            _ => self.add_directives(Action::Deny, value)?,
        }
        Ok(())
    }

    fn add_directives(&mut self, action: Action, value: Value) -> Result<(), Problem> {
        for selector in table::list(value, table::parsed)? {
            if self
                .directives
                .iter()
                .any(|&(other, known)| known == selector && other != action)
            {
                return Err(
                    "a rule is named here and in another of `allow`, `warn` and `deny`".into(),
                );
            }
            if !self.directives.contains(&(action, selector)) {
                self.directives.push((action, selector));
            }
        }
        // Keys have no order, so what is said of one rule wins over what is said of its level.
        self.directives
            .sort_by_key(|(_, selector)| matches!(selector, Selector::Rule(_)));
        Ok(())
    }
}

/// A table, or the name of a device file.
fn device(value: Value, folder: &Path) -> Result<DeviceFile, Problem> {
    match value {
        Value::Table(table) => DeviceFile::from_table(table),
        name => DeviceFile::read(&path(name, folder)?).map_err(|error| error.to_string()),
    }
}

/// Either slash works on every system.
fn path(value: Value, folder: &Path) -> Result<PathBuf, Problem> {
    Ok(folder.join(table::text(value)?.replace('\\', "/")))
}

/// An empty list would make the override hold for all, or for nothing.
fn patterns(value: Value) -> Result<Vec<String>, Problem> {
    let patterns = table::list(value, table::text)?;
    if patterns.is_empty() {
        return Err("the list is empty; name something, or remove the override".into());
    }
    Ok(patterns)
}

fn read_override(table: Table, folder: &Path) -> Result<Override, Problem> {
    let (mut paths, mut resources, mut sources) = (None, None, None);
    let mut settings = Settings::default();
    let mut shader_key = None;
    let keys = [
        &SHADER_KEYS[..],
        &OP_KEYS,
        &["paths", "resources", "sources"],
    ]
    .concat();
    table::each_key(table, &keys, |key, value| {
        match key {
            "paths" => paths = Some(PathPatterns::for_shaders(&patterns(value)?)?),
            "resources" => resources = Some(ResourcePatterns::new(&patterns(value)?)?),
            "sources" => sources = Some(PathPatterns::for_sources(&patterns(value)?, folder)?),
            _ => settings.set(key, value, folder)?,
        }
        if SHADER_KEYS.contains(&key) {
            shader_key = Some(key);
        }
        Ok(())
    })?;
    let scope =
        (resources.is_some() || sources.is_some()).then_some(OpScope { resources, sources });
    match (&paths, &scope, shader_key) {
        (None, None, _) => Err("an override needs `paths`, `resources` or `sources`".into()),
        (_, Some(_), Some(key)) => Err(format!(
            "`{key}` holds for a whole shader, so its override can have only `paths`"
        )),
        _ => Ok(Override {
            paths,
            scope,
            settings,
        }),
    }
}

impl OpScope {
    /// `folder` is that of the config.
    pub fn has(&self, op: OpIdentity, folder: &Path) -> bool {
        let has_resource = |patterns: &ResourcePatterns| {
            op.register
                .is_some_and(|register| patterns.matches(op.resource, register))
        };
        let has_file = |patterns: &PathPatterns| {
            op.file
                .is_some_and(|file| patterns.matches(&source_name(file, folder)))
        };
        self.resources.as_ref().is_none_or(has_resource)
            && self.sources.as_ref().is_none_or(has_file)
    }
}

impl Config {
    pub fn read(file: &Path) -> Result<Self, ConfigError> {
        let mut config = Self::parse(file, &read_text(file)?)?;
        config.file = Some(file.into());
        Ok(config)
    }

    /// `text` stands for the contents of `file`.
    pub fn parse(file: &Path, text: &str) -> Result<Self, ConfigError> {
        let mut config = Self {
            folder: base_of(file),
            ..Self::default()
        };
        let keys = [
            &SHADER_KEYS[..],
            &OP_KEYS,
            &["baseline", "pdb", "overrides"],
        ]
        .concat();
        table::parse(text)
            .and_then(|table| table::each_key(table, &keys, |key, value| config.set(key, value)))
            .map_err(|problem| ConfigError::new(file, problem))?;
        Ok(config)
    }

    fn set(&mut self, key: &str, value: Value) -> Result<(), Problem> {
        let folder = &self.folder;
        match key {
            "baseline" => self.baseline = Some(path(value, folder)?),
            "pdb" => self.pdb = table::list(value, |value| path(value, folder))?,
            "overrides" => {
                self.overrides =
                    table::list(value, |value| read_override(table::table(value)?, folder))?
            }
            _ => self.settings.set(key, value, folder)?,
        }
        Ok(())
    }

    /// Its own file, and the device and baseline files that it names.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let overrides = self.overrides.iter().map(|layer| &layer.settings);
        let layers = [&self.settings].into_iter().chain(overrides);
        let devices = layers
            .flat_map(|layer| &layer.devices)
            .flat_map(|device| &device.path);
        self.file
            .iter()
            .chain(devices)
            .chain(&self.baseline)
            .map(PathBuf::as_path)
    }

    /// The top level, and then each override whose `paths` match `shader`.
    pub fn policy(&self, shader: &Path) -> Policy<'_> {
        let mut policy = Policy::new(&self.folder);
        policy.add(&self.settings, None);
        let path = LazyCell::new(|| relative(shader, &self.folder));
        for layer in &self.overrides {
            if layer
                .paths
                .as_ref()
                .is_none_or(|paths| paths.matches(&path))
            {
                policy.add(&layer.settings, layer.scope.as_ref());
            }
        }
        policy
    }
}
