//! `dxquad explain`.

use dxquad::Rule;
use dxquad::report::manual;

use crate::support::terminal::Terminal;
use crate::support::{Status, by_name};

#[derive(clap::Args)]
pub struct Args {
    /// The rule's id; without one, all rules are listed
    #[arg(value_parser = by_name!(Rule), hide_possible_values = true)]
    rule: Option<Rule>,
}

pub fn run(args: Args, terminal: &mut Terminal) -> Status {
    terminal.print(&args.rule.map_or_else(manual::index, manual::plain));
    Status::Clean
}
