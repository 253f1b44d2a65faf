//! `dxquad dxc`: the compiler and the check as one build step.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use clap::ArgMatches;
use dxquad::Rewritten;
use dxquad::report::Format;

use crate::check::{self, Closing, Common};
use crate::fix::{self, RepairArgs};
use crate::support::inputs::{InputArgs, Inputs};
use crate::support::policy::Policies;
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

/// The value of an option such as `Fo`: joined or separate, after `-` or `/`. The last one counts.
fn value_of(arguments: &[OsString], option: &str) -> Option<PathBuf> {
    let value = |(index, argument): (usize, &OsString)| {
        let text = argument.to_str()?;
        match text.strip_prefix(['-', '/'])?.strip_prefix(option)? {
            "" => arguments.get(index + 1).map(PathBuf::from),
            // Elsewhere than on Windows, `/Fonts/a.hlsl` is a file.
            _ if text.starts_with('/') && Path::new(text).exists() => None,
            joined => Some(joined.into()),
        }
    };
    arguments.iter().enumerate().rev().find_map(value)
}

/// Whether the output is something else than a DXIL shader.
fn makes_no_shader(arguments: &[OsString]) -> bool {
    const OTHER_JOBS: [&str; 7] = [
        "spirv",
        "metal",
        "P",
        "fcgl",
        "extractrootsignature",
        "Odump",
        "ast-dump",
    ];
    let is_root_signature = value_of(arguments, "T")
        .is_some_and(|target| target.to_string_lossy().starts_with("rootsig"));
    is_root_signature
        || arguments
            .iter()
            .filter_map(|argument| argument.to_str()?.strip_prefix(['-', '/']))
            .any(|option| OTHER_JOBS.contains(&option))
}

pub fn run(
    mut args: Args,
    matches: &ArgMatches,
    terminal: &mut Terminal,
) -> Result<Status, Failure> {
    terminal.is_quiet = args.quiet;
    let compiler = args
        .dxc
        .take()
        .or_else(|| std::env::var_os("DXQUAD_DXC").map(Into::into))
        .unwrap_or("dxc".into());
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
    let arguments = response::expand(std::mem::take(&mut args.arguments))?;
    let outputs: Vec<_> = ["Fo", "Fh"]
        .iter()
        .filter_map(|option| value_of(&arguments, option))
        .collect();
    if outputs.is_empty() || makes_no_shader(&arguments) {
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
        .extend(value_of(&arguments, "Fd").filter(|path| path.exists()));

    let result = judge(&mut args, &outputs, matches, terminal);
    // A build system would take an output that is left behind for an up-to-date one.
    for output in outputs
        .iter()
        .filter(|output| output.is_file() && !matches!(result, Ok(Status::Clean)))
    {
        files::remove(output).map_err(|error| Failure::at(output, error))?;
        terminal.eprint(&format!(
            "note: removed {}, since it failed the check\n",
            dxquad::text::printable(&output.to_string_lossy())
        ));
    }
    result
}

fn judge(
    args: &mut Args,
    outputs: &[PathBuf],
    matches: &ArgMatches,
    terminal: &mut Terminal,
) -> Result<Status, Failure> {
    let inputs = |paths: &[PathBuf]| {
        Inputs::new(InputArgs {
            paths: paths.to_vec(),
            ..InputArgs::default()
        })
    };
    let debug_data = OnceLock::new();
    if args.fix {
        // Only the findings may stand in a document.
        terminal.is_quiet |= matches!(args.common.format, Format::Json | Format::Sarif);
        let (inputs, destination) = (
            &inputs(outputs),
            DestinationArgs {
                output: None,
                in_place: true,
                dry_run: false,
            },
        );
        let job = Job {
            inputs,
            destination,
            layout: Layout::Human,
            is_repair: false,
        };
        let keep = |result: &Rewritten| {
            result
                .debug_data
                .iter()
                .for_each(|data| drop(debug_data.set(data.clone())))
        };
        if fix::fix(
            &job,
            &Policies::new(&args.common.policy, matches, inputs)?,
            &args.repairs,
            keep,
            terminal,
        )? == Status::Trouble
        {
            return Ok(Status::Trouble);
        }
    }
    // The compiler's PDB no longer matches, so the check gets one that has had the same repair.
    let stand_in = debug_data.get().and_then(|data| {
        tempfile::NamedTempFile::new()
            .ok()
            .filter(|file| std::fs::write(file, data).is_ok())
    });
    args.common
        .policy
        .pdb
        .extend(stand_in.as_ref().map(|file| file.path().into()));
    // Both outputs hold the same shader.
    let inputs = inputs(&outputs[..1]);
    check::check(
        &inputs,
        &Policies::new(&args.common.policy, matches, &inputs)?,
        &args.common,
        Closing::Never,
        terminal,
    )
}
