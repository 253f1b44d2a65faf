//! `dxquad dxc`: the compiler and the check as one build step.

mod debug_build;
mod invocation;
mod options;
mod outputs;
pub mod suggestion;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

use clap::ArgMatches;
use dxquad::Rewritten;
use dxquad::report::Format;
use tempfile::NamedTempFile;

use self::invocation::Invocation;
use self::outputs::Output;
use crate::check::{self, Closing, Common};
use crate::fix::{self, RepairArgs};
use crate::support::inputs::{InputArgs, Inputs};
use crate::support::rewriting::{DestinationArgs, Job, Layout};
use crate::support::terminal::Terminal;
use crate::support::{Failure, Status, files, response};

/// dxquad's own options come first, and are all long, since dxc's have one dash.
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub struct Args {
    /// The compiler to run [default: $DXQUAD_DXC, or dxc on PATH]
    #[arg(long, value_name = "PROGRAM")]
    dxc: Option<PathBuf>,
    /// Repair the output before checking it
    #[arg(long)]
    fix: bool,
    #[command(flatten)]
    repairs: RepairArgs,
    /// Do not compile a faulty shader a second time to show its source
    #[arg(long)]
    no_recompile: bool,
    /// Print only errors and warnings
    #[arg(long)]
    quiet: bool,
    /// Print help
    #[arg(long, action = clap::ArgAction::Help)]
    help: Option<bool>,
    /// The compiler's arguments, passed on as they are
    #[arg(
        required = true,
        trailing_var_arg = true,
        allow_hyphen_values = true,
        value_name = "ARGS"
    )]
    arguments: Vec<OsString>,
    #[command(flatten)]
    common: Common,
}

pub fn run(
    mut args: Args,
    matches: &ArgMatches,
    terminal: &mut Terminal,
) -> Result<Status, Failure> {
    terminal.is_quiet = args.quiet;
    if args.repairs.approximate && !args.fix {
        return Err(Failure("--approximate needs --fix".into()));
    }
    let compiler = args
        .dxc
        .take()
        .or_else(|| std::env::var_os("DXQUAD_DXC").map(Into::into))
        .unwrap_or("dxc".into());
    // The compiler has the first word on a response file that cannot be read.
    let expanded = response::expand(args.arguments.clone());
    let invocation = Invocation::parse(expanded.as_deref().unwrap_or_default());
    let outputs: Vec<_> = invocation
        .shader_outputs()
        .into_iter()
        .map(|path| Output::watch(path, &invocation))
        .collect();

    let status = Command::new(&compiler).args(&args.arguments).status();
    let status = status.map_err(|error| {
        Failure::at(
            &compiler,
            format_args!(
                "the compiler cannot be run: {error}; put it on PATH, or name it with --dxc"
            ),
        )
    })?;
    if !status.success() {
        // Windows has wider exit codes, and a signal has none.
        return Ok(Status::Compiler(
            status
                .code()
                .map(|code| code as u8)
                .filter(|&code| code != 0)
                .unwrap_or(1),
        ));
    }
    expanded?;
    if outputs.is_empty() {
        if !args.quiet {
            terminal.eprint(
                "note: dxquad checked nothing, since dxc wrote no DXIL shader with -Fo or -Fh\n",
            );
        }
        return Ok(Status::Clean);
    }
    args.common
        .policy
        .pdb
        .extend(invocation.pdb.clone().filter(|path| path.exists()));

    // A file that the compiler left alone is checked, as a compiler cache may leave an output that
    // is up to date. But it is not this run's to change.
    args.fix &= outputs.iter().any(Output::was_written);
    let paths: Vec<_> = outputs.iter().map(|output| output.path.clone()).collect();
    let recompile =
        |shader: &[u8]| debug_build::compile(&compiler, &invocation.compilation, shader);
    args.no_recompile |= outputs
        .iter()
        .any(|output| output.reason_to_keep().is_some());
    let result = judge(&mut args, &paths, recompile, matches, terminal);
    if !matches!(result, Ok(Status::Clean)) {
        for output in outputs.iter().filter(|output| output.path.is_file()) {
            discard(output, terminal)?;
        }
    }
    result
}

/// Removes a failed output if it can be made again, or a build system would take it as up to date.
fn discard(output: &Output, terminal: &mut Terminal) -> Result<(), Failure> {
    let name = output.path.to_string_lossy();
    let name = dxquad::text::printable(&name);
    if let Some(reason) = output.reason_to_keep() {
        terminal.eprint(&format!("note: kept {name}, since {reason}\n"));
        return Ok(());
    }
    files::remove(&output.path).map_err(|error| Failure::at(&output.path, error))?;
    terminal.eprint(&format!(
        "note: removed {name}, since it failed the check\n"
    ));
    Ok(())
}

fn judge(
    args: &mut Args,
    outputs: &[PathBuf],
    recompile: impl Fn(&[u8]) -> Option<NamedTempFile>,
    matches: &ArgMatches,
    terminal: &mut Terminal,
) -> Result<Status, Failure> {
    let inputs = |paths: &[PathBuf]| {
        Inputs::new(InputArgs {
            paths: paths.to_vec(),
            ..InputArgs::default()
        })
    };
    let mut debug_build = None;
    if !args.no_recompile {
        let inputs = inputs(&outputs[..1]);
        let mut project = args.common.policy.project(matches, &inputs)?;
        project.read_baselines(args.common.baseline.as_deref())?;
        let shader = debug_build::lacking_lines(&inputs, &project, args.fix, terminal);
        debug_build = shader.and_then(|shader| recompile(&shader));
    }
    args.common
        .policy
        .pdb
        .extend(debug_build.as_ref().map(|file| file.path().into()));
    let repair = OnceLock::new();
    if args.fix {
        let inputs = &inputs(outputs);
        let job = Job {
            inputs,
            destination: DestinationArgs {
                output: None,
                in_place: true,
                dry_run: false,
            },
            names: None,
            layout: match args.common.format {
                Format::Json | Format::Sarif => Layout::Aside,
                _ => Layout::Human,
            },
            is_repair: false,
        };
        let project = args.repairs.project(&args.common.policy, matches, inputs)?;
        let keep = |result: &Rewritten| drop(repair.set(result.clone()));
        if fix::fix(&job, &project, &args.repairs, keep, terminal)? == Status::Trouble {
            return Ok(Status::Trouble);
        }
    }
    let repair = repair.get();
    // The compiler's PDB no longer matches, so the check gets one that has had the same repair.
    let stand_in = repair.and_then(|repair| debug_build::temporary(repair.debug_data.as_ref()?));
    args.common
        .policy
        .pdb
        .extend(stand_in.as_ref().map(|file| file.path().into()));
    // Both outputs hold the same shader.
    let inputs = inputs(&outputs[..1]);
    check::check(
        &inputs,
        args.common.policy.project(matches, &inputs)?,
        &args.common,
        Closing::Never,
        repair.map_or(&[], |repair| &repair.unrepaired),
        terminal,
    )
}
