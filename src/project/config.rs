//! `dxquad.toml`.

use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobSet};
use toml::{Table, Value};

use super::device::DeviceFile;
use super::levels::{Action, Directive, Levels, Selector};
use super::paths::{base_of, relative};
use super::table::{self, Problem};
use super::text_file::{ConfigError, read_text};
use crate::{HelperLanesFlag, Options, Profile};

const SETTINGS_KEYS: [&str; 6] = [
    "profile",
    "helper-lanes-flag",
    "device",
    "allow",
    "warn",
    "deny",
];

/// One layer of settings: a config's top level, an override, or the command line.
#[derive(Debug, Default, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub struct Settings {
    pub profile: Option<Profile>,
    pub helper_lanes_flag: Option<HelperLanesFlag>,
    pub devices: Vec<DeviceFile>,
    pub directives: Vec<Directive>,
}

#[derive(Debug)]
struct Override {
    globs: GlobSet,
    /// For each glob. The last one that matches decides.
    is_negated: Vec<bool>,
    settings: Settings,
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
    pub(super) fn apply(&self, options: &mut Options, levels: &mut Levels) {
        options.profile = self.profile.unwrap_or(options.profile);
        options.helper_lanes_flag = self.helper_lanes_flag.unwrap_or(options.helper_lanes_flag);
        for device in &self.devices {
            device.apply(&mut options.device);
        }
        levels.apply(&self.directives);
    }

    fn set(&mut self, key: &str, value: Value, folder: &Path) -> Result<(), Problem> {
        match key {
            "profile" => self.profile = Some(table::parsed(value)?),
            "helper-lanes-flag" => self.helper_lanes_flag = Some(table::parsed(value)?),
            "device" => self.devices.push(device(value, folder)?),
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

fn read_override(table: Table, folder: &Path) -> Result<Override, Problem> {
    let (mut patterns, mut settings) = (Vec::new(), Settings::default());
    table::each_key(
        table,
        &[&SETTINGS_KEYS[..], &["paths"]].concat(),
        |key, value| match key {
            "paths" => table::list(value, table::text).map(|list| patterns = list),
            _ => settings.set(key, value, folder),
        },
    )?;
    if patterns.is_empty() {
        return Err("an override needs `paths`".into());
    }
    let (mut globs, mut is_negated) = (GlobSet::builder(), Vec::new());
    for pattern in patterns {
        let negated = pattern.trim().strip_prefix('!');
        let pattern = negated.unwrap_or(&pattern).trim().replace('\\', "/");
        // As in .gitignore: a bare name matches at any depth, and a folder matches what is in it.
        let anchor = if pattern.trim_end_matches('/').contains('/') {
            ""
        } else {
            "**/"
        };
        let pattern = pattern.trim_start_matches("./").trim_matches('/');
        for glob in [
            format!("{anchor}{pattern}"),
            format!("{anchor}{pattern}/**"),
        ] {
            let glob = GlobBuilder::new(&glob)
                .literal_separator(true)
                .case_insensitive(cfg!(windows))
                .build();
            globs.add(glob.map_err(|error| error.to_string())?);
            is_negated.push(negated.is_some());
        }
    }
    Ok(Override {
        globs: globs.build().map_err(|error| error.to_string())?,
        is_negated,
        settings,
    })
}

impl Override {
    /// `path` is relative to the config.
    fn matches(&self, path: &str) -> bool {
        let matches = self.globs.matches(path);
        matches.last().is_some_and(|&last| !self.is_negated[last])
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
        let keys = [&SETTINGS_KEYS[..], &["baseline", "pdb", "overrides"]].concat();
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

    /// Applies the top level, and then each override that matches `shader`.
    pub fn apply(&self, shader: &Path, options: &mut Options, levels: &mut Levels) {
        self.settings.apply(options, levels);
        if self.overrides.is_empty() {
            return;
        }
        let path = relative(shader, &self.folder);
        for layer in &self.overrides {
            if layer.matches(&path) {
                layer.settings.apply(options, levels);
            }
        }
    }
}
