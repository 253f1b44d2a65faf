//! `dxquad edit`.

use dxquad::{Edit, HelperLanesFlag};

use crate::support::inputs::{InputArgs, Inputs};
use crate::support::names::NamesArgs;
use crate::support::rewriting::{DestinationArgs, Job, Layout};
use crate::support::terminal::Terminal;
use crate::support::{Failure, Status, by_name};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Switch {
    On,
    Off,
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("edits").args(["helper_lanes", "reencode"]).required(true).multiple(true))]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    destination: DestinationArgs,
    #[command(flatten)]
    naming: NamesArgs,
    /// Whether helper lanes take part in wave ops; this changes what those compute
    #[arg(long)]
    helper_lanes: Option<Switch>,
    /// How to record helper lanes; Microsoft's validator rejects `spec`
    #[arg(long, value_name = "WAY", default_value = "dxc", value_parser = by_name!(HelperLanesFlag))]
    helper_lanes_flag: HelperLanesFlag,
    /// Write the module again from its IR
    #[arg(long)]
    reencode: bool,
    /// How to list the changes
    #[arg(long, default_value = "human")]
    format: Layout,
    /// List nothing
    #[arg(short, long)]
    quiet: bool,
}

pub fn run(args: Args, terminal: &mut Terminal) -> Result<Status, Failure> {
    terminal.is_quiet = args.quiet;
    let mut edit = Edit::default();
    edit.helper_lanes = args.helper_lanes.map(|switch| switch == Switch::On);
    (edit.helper_lanes_flag, edit.reencode) = (args.helper_lanes_flag, args.reencode);
    let job = Job {
        inputs: &Inputs::new(args.inputs),
        destination: args.destination,
        names: args.naming.names,
        layout: args.format,
        is_repair: false,
    };
    job.run(terminal, |blob| dxquad::edit(blob.bytes(), &edit))
}
