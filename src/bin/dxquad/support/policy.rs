//! The arguments that make a `Project`.

use std::path::PathBuf;

use clap::ArgMatches;
use dxquad::project::{Action, ConfigChoice, Configs, DeviceFile, Project, Selector, Settings};
use dxquad::{Feature, HelperLanesFlag, Profile, ShaderModel};

use super::inputs::Inputs;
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

impl PolicyArgs {
    /// It serves these inputs only.
    pub fn project(&self, matches: &ArgMatches, inputs: &Inputs) -> Result<Project, Failure> {
        self.project_with(self.settings(matches)?, inputs)
    }

    /// `flags` are [`Self::settings`], and any that a command adds.
    pub fn project_with(&self, flags: Settings, inputs: &Inputs) -> Result<Project, Failure> {
        if let Some(missing) = self.pdb.iter().find(|path| !path.exists()) {
            return Err(Failure::at(missing, "--pdb names no file or folder"));
        }
        let choice = match &self.config {
            Some(file) => ConfigChoice::File(file),
            None if self.no_config => ConfigChoice::NoConfig,
            None => ConfigChoice::Nearest,
        };
        let paths = inputs.files.iter().map(|input| input.path.as_path());
        let pdb_inputs = inputs.files.iter().filter(|input| input.is_pdb());
        Ok(Project::for_command(
            Configs::read(choice, paths)?,
            flags,
            self.pdb.clone(),
            pdb_inputs.map(|input| input.path.clone()).collect(),
        ))
    }

    pub fn settings(&self, matches: &ArgMatches) -> Result<Settings, Failure> {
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
        let mut devices = Vec::new();
        if let Some(file) = &self.device {
            devices.push(DeviceFile::read(file)?);
        }
        devices.push(DeviceFile {
            shader_model: self.shader_model,
            features: self.lacks.iter().map(|&feature| (feature, false)).collect(),
            path: None,
        });
        Ok(Settings {
            profile: self.profile,
            helper_lanes_flag: self.helper_lanes_flag,
            devices,
            directives: directives
                .into_iter()
                .map(|(_, directive)| directive)
                .collect(),
            ..Settings::default()
        })
    }
}
