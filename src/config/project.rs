//! `dxquad.toml`.

use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobSet};
use toml::{Table, Value};

use super::table::{self, Problem};
use super::{Action, ConfigError, DeviceFile, Directive, Levels, Selector, absolute, relative};
use crate::{HelperLanesFlag, Options, Profile};

pub const FILE_NAME: &str = "dxquad.toml";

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
    folder: PathBuf,
    settings: Settings,
    overrides: Vec<Override>,
    pub baseline: Option<PathBuf>,
    pub pdb: Vec<PathBuf>,
}

impl Settings {
    pub fn apply(&self, options: &mut Options, levels: &mut Levels) {
        options.profile = self.profile.unwrap_or(options.profile);
        options.helper_lanes_flag = self.helper_lanes_flag.unwrap_or(options.helper_lanes_flag);
        self.devices
            .iter()
            .for_each(|device| device.apply(&mut options.device));
        levels.apply(&self.directives);
    }

    fn set(&mut self, key: &str, value: Value, folder: &Path) -> Result<(), Problem> {
        let action = match key {
            "profile" => return table::parsed(value).map(|profile| self.profile = Some(profile)),
            "helper-lanes-flag" => {
                return table::parsed(value).map(|flag| self.helper_lanes_flag = Some(flag));
            }
            "device" => {
                self.devices.push(match value {
                    Value::Table(table) => DeviceFile::from_table(table)?,
                    name => {
                        DeviceFile::read(&path(name, folder)?).map_err(|error| error.to_string())?
                    }
                });
                return Ok(());
            }
            "allow" => Action::Allow,
            "warn" => Action::Warn,
            _ => Action::Deny,
        };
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
            self.directives.extend(
                (!self.directives.contains(&(action, selector))).then_some((action, selector)),
            );
        }
        // Keys have no order, so what is said of one rule wins over what is said of its level.
        self.directives
            .sort_by_key(|(_, selector)| matches!(selector, Selector::Rule(_)));
        Ok(())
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

impl Config {
    pub fn read(file: &Path) -> Result<Self, ConfigError> {
        let mut config = Self {
            folder: absolute(file).parent().map(Into::into).unwrap_or_default(),
            ..Self::default()
        };
        let Self {
            folder,
            settings,
            overrides,
            baseline,
            pdb,
        } = &mut config;
        table::read_file(file, |table| {
            table::each_key(
                table,
                &[&SETTINGS_KEYS[..], &["baseline", "pdb", "overrides"]].concat(),
                |key, value| match key {
                    "baseline" => path(value, folder).map(|path| *baseline = Some(path)),
                    "pdb" => {
                        table::list(value, |value| path(value, folder)).map(|list| *pdb = list)
                    }
                    "overrides" => {
                        table::list(value, |value| read_override(table::table(value)?, folder))
                            .map(|list| *overrides = list)
                    }
                    _ => settings.set(key, value, folder),
                },
            )
        })?;
        Ok(config)
    }

    /// Applies the top level, and then each override that matches `shader`.
    pub fn apply(&self, shader: &Path, options: &mut Options, levels: &mut Levels) {
        self.settings.apply(options, levels);
        let path = if self.overrides.is_empty() {
            String::new()
        } else {
            relative(shader, &self.folder)
        };
        for Override {
            globs,
            is_negated,
            settings,
        } in &self.overrides
        {
            if globs
                .matches(&path)
                .last()
                .is_some_and(|&last| !is_negated[last])
            {
                settings.apply(options, levels);
            }
        }
    }
}
