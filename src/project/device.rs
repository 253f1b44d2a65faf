//! A device file, or the `[device]` table of a config.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::table::{self, Problem};
use super::text_file::{ConfigError, read_text};
use crate::{Device, Feature, ShaderModel};

/// What is stated of a device. It changes only that.
#[derive(Debug, Default, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub struct DeviceFile {
    pub shader_model: Option<ShaderModel>,
    pub features: Vec<(Feature, bool)>,
    /// `None` for a table in a config, and for flags.
    pub path: Option<PathBuf>,
}

impl DeviceFile {
    pub fn read(path: &Path) -> Result<Self, ConfigError> {
        let mut device =
            Self::parse(&read_text(path)?).map_err(|problem| ConfigError::new(path, problem))?;
        device.path = Some(path.into());
        Ok(device)
    }

    fn parse(text: &str) -> Result<Self, Problem> {
        let mut table = table::parse(text)?;
        match table.remove("device") {
            // The table may have been cut from a config, with its heading.
            Some(inner) if table.is_empty() => Self::from_table(table::table(inner)?),
            Some(_) => Err("the keys must stand either all in `[device]` or all outside it".into()),
            // An empty file would pass every shader.
            None if table.is_empty() => {
                Err("it states nothing; write a key such as `shader-model = \"6.6\"`".into())
            }
            None => Self::from_table(table),
        }
    }

    pub(super) fn from_table(table: Table) -> Result<Self, Problem> {
        let keys: Vec<_> = ["shader-model"]
            .into_iter()
            .chain(Feature::ALL.iter().map(|feature| feature.name()))
            .collect();
        let mut device = Self::default();
        table::each_key(table, &keys, |key, value| {
            match (key.parse::<Feature>(), value) {
                (Ok(feature), Value::Boolean(is_supported)) => {
                    device.features.push((feature, is_supported))
                }
                (Ok(_), other) => return Err(format!("expected true or false, and found {other}")),
                (_, Value::Float(6.1)) => {
                    return Err(
                        "as a number, 6.1 cannot be told from 6.10; write it in quotes".into(),
                    );
                }
                (_, Value::Float(number)) => {
                    device.shader_model = Some(table::parsed(Value::String(format!("{number:?}")))?)
                }
                (_, value) => device.shader_model = Some(table::parsed(value)?),
            }
            Ok(())
        })?;
        Ok(device)
    }

    pub fn apply(&self, device: &mut Device) {
        device.shader_model = self.shader_model.or(device.shader_model);
        for &(feature, is_supported) in &self.features {
            device.set(feature, is_supported);
        }
    }
}
