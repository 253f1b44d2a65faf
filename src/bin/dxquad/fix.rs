//! `dxquad fix`.

use clap::ArgMatches;
use dxquad::rewrite::fix_shader;
use dxquad::{FixOptions, Level, Rewritten, Strategy};

use crate::support::inputs::{InputArgs, Inputs};
use crate::support::pdbs::Pdbs;
use crate::support::policy::{Policies, PolicyArgs};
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
    /// Also repair derivatives of shader inputs, which D3D12 defines in any flow
    #[arg(long)]
    direct_inputs: bool,
}

pub fn run(args: Args, matches: &ArgMatches, terminal: &mut Terminal) -> Result<Status, Failure> {
    terminal.is_quiet = args.quiet;
    let inputs = Inputs::new(args.inputs);
    let policies = Policies::new(&args.policy, matches, &inputs)?;
    fix(
        &Job {
            inputs: &inputs,
            destination: args.destination,
            layout: args.format,
            is_repair: true,
        },
        &policies,
        &args.repairs,
        |_| {},
        terminal,
    )
}

pub fn fix(
    job: &Job,
    policies: &Policies,
    repairs: &RepairArgs,
    observe: impl Fn(&Rewritten) + Sync,
    terminal: &mut Terminal,
) -> Result<Status, Failure> {
    let pdbs = Pdbs::new(policies, job.inputs);
    job.run(terminal, |input, shader| {
        let policy = policies.of(input);
        let mut options = FixOptions::default();
        (options.check, options.strategy, options.direct_inputs) = (
            policy.options.clone(),
            repairs.strategy,
            repairs.direct_inputs,
        );
        // Asking for direct inputs outweighs allowing their note.
        options.allowed = policy
            .levels
            .allowed()
            .into_iter()
            .filter(|rule| rule.level() > Level::Note)
            .collect();
        let mut result = fix_shader(shader, &options, &|name| pdbs.find(input, &policy, name))?;
        result.unrepaired.retain_mut(|left| {
            policy.levels.relevel(&mut left.finding) && left.finding.level > Level::Note
        });
        observe(&result);
        Ok(result)
    })
}
