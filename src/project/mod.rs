//! Checks and repairs shaders as the `dxquad` command does, under a team's `dxquad.toml`.
//!
//! [`check`](crate::check()) and [`fix`](crate::fix()) know only their options. A [`Project`] adds
//! the config's profile, device, levels and overrides, its baseline, and the search for PDBs. It
//! needs the `project` feature, which the default features include.
//!
//! ```no_run
//! use dxquad::project::{Blob, Format, Project};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let project = Project::discover(".")?;
//! let bytes = std::fs::read("out/a.dxil")?;
//! let checked = project.check(Blob::new("out/a.dxil", &bytes))?;
//! eprint!("{}", checked.render(Format::Human));
//! assert!(!checked.report.has_errors());
//! # Ok(())
//! # }
//! ```

mod baseline;
mod blob;
mod checked;
mod config;
mod device;
mod duplicates;
mod levels;
mod paths;
mod patterns;
mod pdbs;
mod policy;
mod render;
mod search;
mod table;
mod text_file;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use blob::Blob;
pub use checked::Checked;
pub use text_file::ConfigError;

#[doc(inline)]
pub use crate::report::Format;

// What the command needs to turn its arguments into a `Project`.
#[doc(hidden)]
pub use {
    baseline::{Baseline, Matched},
    config::Settings,
    device::DeviceFile,
    levels::{Action, Selector},
    search::{ConfigChoice, Configs},
    text_file::read_text,
};

// What the C interface needs to print what the command prints.
#[doc(hidden)]
pub use render::{render_failure, render_repair};

use crate::address::Address;
use crate::check::OpIdentity;
use crate::rewrite::fix_shader;
use crate::{Error, FixOptions, Level, Options, Report, Rewritten};
use baseline::Baselines;
use config::Config;
use duplicates::Duplicates;
use pdbs::{Pdb, Pdbs};
use policy::Policy;

/// A team's settings, and the checks and repairs under them. The default has no config.
///
/// One project serves any number of threads, and no call changes the result of another. It reads
/// its config, device and baseline files once, when it is made. After that it reads only PDBs, and
/// it writes no file. It keeps up to about 100 MB of results, so that a duplicate is checked once.
#[derive(Default)]
pub struct Project {
    configs: Configs,
    /// The command line's settings, which apply after the config's.
    flags: Settings,
    baselines: Baselines,
    pdbs: Pdbs,
    duplicates: Duplicates,
}

impl Project {
    /// Uses the nearest `dxquad.toml` in or above `folder`, or the default settings if there is none.
    pub fn discover(folder: impl AsRef<Path>) -> Result<Self, ConfigError> {
        Self::with_config(search::nearest(folder.as_ref())?.unwrap_or_default())
    }

    /// Uses the config in `file`.
    pub fn open(file: impl AsRef<Path>) -> Result<Self, ConfigError> {
        Self::with_config(Config::read(file.as_ref())?.into())
    }

    /// Uses `toml` as if it were the contents of `file`, which need not exist. Errors name `file`,
    /// and the paths in the config are relative to its folder.
    pub fn parse(file: impl AsRef<Path>, toml: impl AsRef<[u8]>) -> Result<Self, ConfigError> {
        let text = text_file::decode(file.as_ref(), toml.as_ref())?;
        Self::with_config(Config::parse(file.as_ref(), &text)?.into())
    }

    fn with_config(config: Arc<Config>) -> Result<Self, ConfigError> {
        let mut project = Self {
            configs: Configs::One(config),
            ..Self::default()
        };
        project.read_baselines(None)?;
        Ok(project)
    }

    /// The config, device and baseline files that it has read, for a build system to watch.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.configs.all().into_iter().flat_map(Config::files)
    }

    /// Checks one shader. Its findings have the config's levels, and those that are allowed or in
    /// the baseline are left out.
    pub fn check(&self, blob: Blob<'_>) -> Result<Checked, Error> {
        let mut report = self.check_without_baseline(blob)?;
        let address = Address::of_file(blob.path.to_string_lossy().into_owned());
        let known = self.remove_known(blob.path, &address, &mut report, &mut Matched::default());
        Ok(Checked {
            report,
            known,
            address,
        })
    }

    /// Repairs one shader. The config applies on top of `options`: what it states wins, such as
    /// a strategy for one texture, and the rules that it allows are added. As in `dxquad fix`, the
    /// baseline plays no part.
    pub fn fix(&self, blob: Blob<'_>, options: &FixOptions) -> Result<Rewritten, Error> {
        let policy = self.policy(blob.path);
        let for_op = |op: OpIdentity| policy.fix_options(options, op);
        let mut result = fix_shader(
            blob.bytes,
            &blob.load()?,
            &policy.shader_fix_options(options),
            policy.has_scopes().then_some(&for_op),
            &|name| self.find_pdbs(blob, name),
        )?;
        result.unrepaired.retain_mut(|left| {
            policy.relevel(&mut left.finding) && left.finding.level > Level::Note
        });
        Ok(result)
    }

    fn policy(&self, shader: &Path) -> Policy<'_> {
        let mut policy = self.configs.of(shader).policy(shader);
        policy.add(&self.flags, None);
        policy
    }

    fn find_pdbs(&self, blob: Blob, name: Option<&[u8]>) -> Vec<Pdb> {
        match blob.pdb {
            Some(pdb) => vec![("the PDB".into(), pdb.to_vec())],
            None => self.pdbs.find(blob.path, self.configs.of(blob.path), name),
        }
    }
}

/// For the command, which has flags, a config for each folder, and many shaders in one file.
#[doc(hidden)]
impl Project {
    /// `pdb_places` are PDBs or folders of them, and `pdb_inputs` the PDBs among the inputs.
    pub fn for_command(
        configs: Configs,
        flags: Settings,
        pdb_places: Vec<PathBuf>,
        pdb_inputs: Vec<PathBuf>,
    ) -> Self {
        let pdbs = Pdbs::for_one_run(&configs.all(), pdb_places, pdb_inputs);
        Self {
            configs,
            flags,
            pdbs,
            ..Self::default()
        }
    }

    /// Reads the baseline in `file`, or else those that the configs name.
    pub fn read_baselines(&mut self, file: Option<&Path>) -> Result<(), ConfigError> {
        self.baselines = Baselines::read(&self.configs.all(), file)?;
        Ok(())
    }

    pub fn options(&self, path: &Path) -> Options {
        let mut options = Options::default();
        self.policy(path).apply(&mut options);
        options
    }

    /// The first half of [`Self::check`], which can run in any order.
    pub fn check_without_baseline(&self, blob: Blob<'_>) -> Result<Report, Error> {
        let mut options = Options::default();
        let policy = self.policy(blob.path);
        policy.apply(&mut options);
        let find_pdbs = |name: Option<&[u8]>| self.find_pdbs(blob, name);
        let mut report = self.duplicates.check(blob, &options, &find_pdbs)?;
        report
            .findings
            .retain_mut(|finding| policy.relevel(finding));
        Ok(report)
    }

    /// The second half: removes the findings that the baseline knows, and returns how many.
    pub fn remove_known(
        &self,
        path: &Path,
        address: &Address,
        report: &mut Report,
        matched: &mut Matched,
    ) -> usize {
        if report.findings.is_empty() {
            return 0;
        }
        match self.baselines.of(self.configs.of(path)) {
            Some(baseline) => baseline.remove_known(address, &mut report.findings, matched),
            None => 0,
        }
    }
}

impl fmt::Debug for Project {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let files: Vec<_> = self.files().collect();
        f.debug_struct("Project")
            .field("files", &files)
            .finish_non_exhaustive()
    }
}
