//! Combines the command line with the `dxquad.toml` that applies to each input.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::ArgMatches;
use dxquad::config::{self, Action, Config, DeviceFile, Levels, Selector, Settings};
use dxquad::{Feature, HelperLanesFlag, Options, Profile, ShaderModel};

use super::inputs::{Input, Inputs};
use super::{Failure, by_name};

#[derive(clap::Args)]
#[command(next_help_heading = "Rules")]
pub struct PolicyArgs {
    /// Whose rules apply [default: d3d12]
    #[arg(long, value_parser = by_name!(Profile))]
    profile: Option<Profile>,
    /// How helper lanes are expected to be recorded [default: dxc]
    #[arg(long, value_name = "WAY", value_parser = by_name!(HelperLanesFlag))]
    helper_lanes_flag: Option<HelperLanesFlag>,
    /// Do not report a rule, or `warnings`, or `notes`; of --allow, --warn and --deny, the last wins
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    allow: Vec<Selector>,
    /// Report it as a warning
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    warn: Vec<Selector>,
    /// Report it as an error
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    deny: Vec<Selector>,
    /// A TOML file that says what the target device supports
    #[arg(long, value_name = "FILE")]
    device: Option<PathBuf>,
    /// The device's highest shader model, such as 6.6
    #[arg(long, value_name = "MODEL")]
    shader_model: Option<ShaderModel>,
    /// A feature that the device lacks, such as wave-ops
    #[arg(long, value_name = "FEATURE", value_delimiter = ',', value_parser = by_name!(Feature), hide_possible_values = true)]
    lacks: Vec<Feature>,
    /// A PDB, or a folder to search for PDBs, besides each shader's own
    #[arg(long, value_name = "DIR")]
    pub pdb: Vec<PathBuf>,
    /// Use this config, and look for no dxquad.toml
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Use no config at all
    #[arg(long, conflicts_with = "config")]
    no_config: bool,
}

pub struct Policies {
    flags: Settings,
    pub pdb: Vec<PathBuf>,
    /// By the folders of the inputs, as they are spelled.
    configs: HashMap<PathBuf, Arc<Config>>,
}

/// What applies to one input.
pub struct Policy<'a> {
    pub options: Options,
    pub levels: Levels,
    pub config: &'a Config,
}

fn folder(input: &Input) -> &Path {
    input.path.parent().unwrap_or(Path::new(""))
}

impl PolicyArgs {
    fn settings(&self, matches: &ArgMatches) -> Result<Settings, Failure> {
        let mut directives = Vec::new();
        for (name, action, selectors) in [
            ("allow", Action::Allow, &self.allow),
            ("warn", Action::Warn, &self.warn),
            ("deny", Action::Deny, &self.deny),
        ] {
            directives.extend(
                matches
                    .indices_of(name)
                    .into_iter()
                    .flatten()
                    .zip(selectors.iter().map(|&selector| (action, selector))),
            );
        }
        directives.sort_by_key(|&(position, _)| position);
        let by_flags = DeviceFile {
            shader_model: self.shader_model,
            features: self.lacks.iter().map(|&feature| (feature, false)).collect(),
        };
        Ok(Settings {
            profile: self.profile,
            helper_lanes_flag: self.helper_lanes_flag,
            devices: self
                .device
                .as_deref()
                .map(DeviceFile::read)
                .transpose()?
                .into_iter()
                .chain([by_flags])
                .collect(),
            directives: directives
                .into_iter()
                .map(|(_, directive)| directive)
                .collect(),
        })
    }
}

/// Finds the nearest config above a folder, and reads each only once.
#[derive(Default)]
struct Search(HashMap<PathBuf, Option<Arc<Config>>>);

impl Search {
    fn above(&mut self, folder: &Path) -> Result<Option<Arc<Config>>, Failure> {
        let folder = config::absolute(&Path::new(".").join(folder));
        let (mut visited, mut found) = (Vec::new(), None);
        for ancestor in folder.ancestors() {
            if let Some(known) = self.0.get(ancestor) {
                found = known.clone();
                break;
            }
            visited.push(ancestor);
            let file = ancestor.join(config::FILE_NAME);
            if file.is_file() {
                found = Some(Config::read(&file)?.into());
                break;
            }
        }
        self.0.extend(
            visited
                .into_iter()
                .map(|folder| (folder.into(), found.clone())),
        );
        Ok(found)
    }
}

impl Policies {
    /// Reads every config now, so that a wrong one stops the run before it has begun.
    pub fn new(args: &PolicyArgs, matches: &ArgMatches, inputs: &Inputs) -> Result<Self, Failure> {
        if let Some(missing) = args.pdb.iter().find(|path| !path.exists()) {
            return Err(Failure::at(missing, "--pdb names no file or folder"));
        }
        let fixed = args
            .config
            .as_deref()
            .map(Config::read)
            .transpose()?
            .or(args.no_config.then(Config::default))
            .map(Arc::new);
        let (mut search, mut configs, mut last) = (Search::default(), HashMap::new(), None);
        for folder in inputs
            .files
            .iter()
            .map(folder)
            .filter(|folder| last.replace(folder.as_os_str()) != Some(folder.as_os_str()))
        {
            let config = match fixed
                .clone()
                .map_or_else(|| search.above(folder), |fixed| Ok(Some(fixed)))?
            {
                Some(config) => config,
                // A build folder may lie outside the project.
                None => search.above(Path::new(""))?.unwrap_or_default(),
            };
            configs.insert(folder.into(), config);
        }
        Ok(Self {
            flags: args.settings(matches)?,
            pdb: args.pdb.clone(),
            configs,
        })
    }

    pub fn configs(&self) -> impl Iterator<Item = &Config> {
        self.configs.values().map(|config| &**config)
    }

    /// `input` is one of those that this was made for.
    pub fn of(&self, input: &Input) -> Policy<'_> {
        let config = &self.configs[folder(input)];
        let (mut options, mut levels) = Default::default();
        config.apply(&input.path, &mut options, &mut levels);
        self.flags.apply(&mut options, &mut levels);
        Policy {
            options,
            levels,
            config,
        }
    }
}
