//! `dxquad sign`.

use crate::support::inputs::{InputArgs, Inputs};
use crate::support::names::NamesArgs;
use crate::support::rewriting::{DestinationArgs, Job, Layout};
use crate::support::terminal::Terminal;
use crate::support::{Failure, Status};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    destination: DestinationArgs,
    #[command(flatten)]
    naming: NamesArgs,
    /// How to list the changes
    #[arg(long, default_value = "human")]
    format: Layout,
    /// List nothing
    #[arg(short, long)]
    quiet: bool,
}

pub fn run(args: Args, terminal: &mut Terminal) -> Result<Status, Failure> {
    terminal.is_quiet = args.quiet;
    let job = Job {
        inputs: &Inputs::new(args.inputs),
        destination: args.destination,
        names: args.naming.names,
        layout: args.format,
        is_repair: false,
    };
    job.run(terminal, |blob| dxquad::sign(blob.bytes()))
}
