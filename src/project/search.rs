//! Finds the config that applies to each shader.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::config::Config;
use super::paths::absolute;
use super::text_file::ConfigError;

const FILE_NAME: &str = "dxquad.toml";

#[derive(Debug, Clone, Copy)]
#[doc(hidden)]
pub enum ConfigChoice<'a> {
    /// The nearest above each shader or, failing that, above the working folder.
    Nearest,
    File(&'a Path),
    NoConfig,
}

#[doc(hidden)]
pub enum Configs {
    One(Arc<Config>),
    /// By the folders of a known set of shaders, as their paths spell them.
    ByFolder(HashMap<PathBuf, Arc<Config>>),
}

impl Default for Configs {
    fn default() -> Self {
        Self::One(Arc::default())
    }
}

impl Configs {
    /// Reads every config now, so that a wrong one stops a run before it has begun.
    pub fn read<'a>(
        choice: ConfigChoice,
        shaders: impl Iterator<Item = &'a Path>,
    ) -> Result<Self, ConfigError> {
        let chosen = match choice {
            ConfigChoice::Nearest => None,
            ConfigChoice::File(file) => Some(Arc::new(Config::read(file)?)),
            ConfigChoice::NoConfig => Some(Arc::default()),
        };
        // Sorted shaders come folder by folder, and comparing bytes is quicker than hashing a path.
        let mut folders: Vec<_> = shaders.map(folder_of).collect();
        folders.dedup_by_key(|folder| folder.as_os_str());
        let mut search = Search::default();
        let mut by_folder = HashMap::new();
        for folder in folders {
            let config = match &chosen {
                Some(config) => config.clone(),
                None => search.for_shaders_in(folder)?,
            };
            by_folder.insert(folder.into(), config);
        }
        Ok(Self::ByFolder(by_folder))
    }

    pub(super) fn all(&self) -> Vec<&Config> {
        match self {
            Self::One(config) => vec![config],
            Self::ByFolder(configs) => configs.values().map(Arc::as_ref).collect(),
        }
    }

    /// After [`Self::read`], `shader` has to be one of those that it was given.
    pub(super) fn of(&self, shader: &Path) -> &Config {
        match self {
            Self::One(config) => config,
            Self::ByFolder(configs) => &configs[folder_of(shader)],
        }
    }
}

fn folder_of(shader: &Path) -> &Path {
    shader.parent().unwrap_or(Path::new(""))
}

/// The nearest config in or above `folder`.
pub fn nearest(folder: &Path) -> Result<Option<Arc<Config>>, ConfigError> {
    Search::default().above(folder)
}

/// Reads each config once, and asks each folder once whether it has one.
#[derive(Default)]
struct Search {
    nearest: HashMap<PathBuf, Option<Arc<Config>>>,
}

impl Search {
    fn for_shaders_in(&mut self, folder: &Path) -> Result<Arc<Config>, ConfigError> {
        if let Some(config) = self.above(folder)? {
            return Ok(config);
        }
        // A build folder may lie outside the project.
        Ok(self.above(Path::new(""))?.unwrap_or_default())
    }

    fn above(&mut self, folder: &Path) -> Result<Option<Arc<Config>>, ConfigError> {
        let folder = absolute(&Path::new(".").join(folder));
        let mut visited = Vec::new();
        let mut found = None;
        for ancestor in folder.ancestors() {
            if let Some(known) = self.nearest.get(ancestor) {
                found = known.clone();
                break;
            }
            visited.push(ancestor);
            let file = ancestor.join(FILE_NAME);
            if file.is_file() {
                found = Some(Arc::new(Config::read(&file)?));
                break;
            }
        }
        for folder in visited {
            self.nearest.insert(folder.into(), found.clone());
        }
        Ok(found)
    }
}
