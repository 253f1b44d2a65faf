//! `dxquad fix`.

use clap::ArgMatches;
use dxquad::project::{Blob, Project};
use dxquad::{FixOptions, Rewritten, Strategy};

use crate::support::inputs::{InputArgs, Inputs};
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
    /// How to take an op out of divergent flow
    #[arg(long, default_value = "auto", value_parser = by_name!(Strategy))]
    strategy: Strategy,
    /// Let `auto` fall back on `analytic` and `level-zero`, which can change the picture
    #[arg(long)]
    approximate: bool,
    /// Also repair derivatives of shader inputs, which D3D12 defines in any flow
    #[arg(long)]
    direct_inputs: bool,
}

pub fn run(args: Args, matches: &ArgMatches, terminal: &mut Terminal) -> Result<Status, Failure> {
    terminal.is_quiet = args.quiet;
    let inputs = Inputs::new(args.inputs);
    let project = args.policy.project(matches, &inputs)?;
    fix(
        &Job {
            inputs: &inputs,
            destination: args.destination,
            layout: args.format,
            is_repair: true,
        },
        &project,
        &args.repairs,
        |_| {},
        terminal,
    )
}

pub fn fix(
    job: &Job,
    project: &Project,
    repairs: &RepairArgs,
    observe: impl Fn(&Rewritten) + Sync,
    terminal: &mut Terminal,
) -> Result<Status, Failure> {
    let mut options = FixOptions::default();
    options.strategy = repairs.strategy;
    options.approximate = repairs.approximate;
    options.direct_inputs = repairs.direct_inputs;
    job.run(terminal, |input, shader| {
        let result = project.fix(Blob::new(&input.path, shader), &options)?;
        observe(&result);
        Ok(result)
    })
}
