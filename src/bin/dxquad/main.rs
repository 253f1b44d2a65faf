//! The `dxquad` command. Each subcommand has a file, and `support` has what they share.

mod cfg;
mod check;
mod disasm;
mod dxc;
mod edit;
mod explain;
mod extract;
mod fix;
mod inspect;
mod report;
mod sign;
mod support;

use std::process::ExitCode;

use clap::{ColorChoice, CommandFactory, FromArgMatches, Parser, Subcommand};
use support::terminal::Terminal;
use support::{Failure, Status};

const AFTER_HELP: &str = "\
A PATH is a file, a folder, a glob pattern, or - for standard input. Shaders are also found inside executables,
libraries, packs, zip, gzip and zstd files, PDBs and C headers. @FILE reads more arguments from FILE.

Exit status: 0 if there is no error finding; 1 if there is one; 2 for a wrong call, an input that cannot be
read, or no shader at all.";

/// Finds and repairs derivatives and quad operations that run in divergent flow, in compiled DXIL shaders
#[derive(Parser)]
#[command(name = "dxquad", version, after_help = AFTER_HELP, args_override_self = true)]
struct Cli {
    /// When to use colour; `auto` obeys NO_COLOR and pipes
    #[arg(
        long,
        global = true,
        value_name = "WHEN",
        default_value = "auto",
        alias = "colour",
        display_order = 100
    )]
    color: ColorChoice,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Check shaders
    Check(check::Args),
    /// Repair shaders without their source
    Fix(fix::Args),
    /// Switch helper lanes on or off, or write the module again
    Edit(edit::Args),
    /// Write a container's digest; this is not Microsoft's validation
    Sign(sign::Args),
    /// Describe shaders: parts, entry points, resources and caps
    Inspect(inspect::Args),
    /// Print shaders as LLVM IR
    Disasm(disasm::Args),
    /// Draw a shader's control-flow graph, as DOT or SVG
    Cfg(cfg::Args),
    /// Write out the containers in a file, one of their parts, or their HLSL
    Extract(extract::Args),
    /// Write one HTML page for many shaders
    Report(report::Args),
    /// Explain a rule, or list them all
    Explain(explain::Args),
    /// Run dxc, and check or repair what it writes
    Dxc(dxc::Args),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

fn run(
    command: Command,
    matches: &clap::ArgMatches,
    terminal: &mut Terminal,
) -> Result<Status, Failure> {
    match command {
        Command::Check(args) => check::run(args, matches, terminal),
        Command::Fix(args) => fix::run(args, matches, terminal),
        Command::Edit(args) => edit::run(args, terminal),
        Command::Sign(args) => sign::run(args, terminal),
        Command::Inspect(args) => inspect::run(args, terminal),
        Command::Disasm(args) => disasm::run(args, terminal),
        Command::Cfg(args) => cfg::run(args, matches, terminal),
        Command::Extract(args) => extract::run(args, terminal),
        Command::Report(args) => report::run(args, matches, terminal),
        Command::Explain(args) => Ok(explain::run(args, terminal)),
        Command::Dxc(args) => dxc::run(args, matches, terminal),
        Command::Completions { shell } => {
            clap_complete::generate(shell, &mut Cli::command(), "dxquad", terminal);
            Ok(Status::Clean)
        }
    }
}

fn main() -> ExitCode {
    let arguments = match support::response::expand_own(std::env::args_os().collect()) {
        Ok(arguments) => arguments,
        Err(failure) => return Terminal::new(ColorChoice::Auto).exit(Err(failure)),
    };
    let matches = Cli::command().get_matches_from(arguments);
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let mut terminal = Terminal::new(cli.color);
    let result = run(
        cli.command,
        matches.subcommand().map_or(&matches, |(_, inner)| inner),
        &mut terminal,
    );
    terminal.exit(result)
}
