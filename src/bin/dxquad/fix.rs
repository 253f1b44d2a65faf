//! `dxquad fix`.

use clap::ArgMatches;
use dxquad::project::{Project, Settings};
use dxquad::{FixOptions, Rewritten, Strategy};

use crate::support::inputs::{InputArgs, Inputs};
use crate::support::names::NamesArgs;
use crate::support::policy::PolicyArgs;
use crate::support::rewriting::{DestinationArgs, Job, Layout};
use crate::support::terminal::Terminal;
use crate::support::{Failure, Status, by_name};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    destination: DestinationArgs,
    #[command(flatten)]
    naming: NamesArgs,
    #[command(flatten)]
    repairs: RepairArgs,
    /// How to list the changes
    #[arg(long, default_value = "human")]
    format: Layout,
    /// List only what is left unrepaired
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    policy: PolicyArgs,
}

/// What `dxquad dxc` takes too.
#[derive(clap::Args)]
pub struct RepairArgs {
    /// How to take an op out of divergent flow; analytic and level-zero are approximate [default: auto]
    #[arg(long, value_parser = by_name!(Strategy))]
    strategy: Option<Strategy>,
    /// Let auto fall back on an approximate strategy, which can change the picture
    #[arg(long)]
    pub approximate: bool,
    /// Also repair derivatives of shader inputs, which D3D12 defines in any flow
    #[arg(long)]
    direct_inputs: bool,
}

impl RepairArgs {
    /// Like any flags, these win over the config.
    pub fn project(
        &self,
        policy: &PolicyArgs,
        matches: &ArgMatches,
        inputs: &Inputs,
    ) -> Result<Project, Failure> {
        let flags = Settings {
            strategy: self.strategy,
            approximate: self.approximate.then_some(true),
            ..policy.settings(matches)?
        };
        policy.project_with(flags, inputs)
    }
}

pub fn run(args: Args, matches: &ArgMatches, terminal: &mut Terminal) -> Result<Status, Failure> {
    terminal.is_quiet = args.quiet;
    let inputs = Inputs::new(args.inputs);
    let project = args.repairs.project(&args.policy, matches, &inputs)?;
    fix(
        &Job {
            inputs: &inputs,
            destination: args.destination,
            names: args.naming.names,
            layout: args.format,
            is_repair: true,
        },
        &project,
        &args.repairs,
        |_| {},
        terminal,
    )
}

/// `project` comes from [`RepairArgs::project`].
pub fn fix(
    job: &Job,
    project: &Project,
    repairs: &RepairArgs,
    observe: impl Fn(&Rewritten) + Sync,
    terminal: &mut Terminal,
) -> Result<Status, Failure> {
    let mut options = FixOptions::default();

    options.approximate = repairs.approximate;
    options.direct_inputs = repairs.direct_inputs;
    job.run(terminal, |blob| {
        let result = project.fix(blob, &options)?;
        observe(&result);
        Ok(result)
    })
}
