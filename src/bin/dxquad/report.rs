//! `dxquad report`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::ArgMatches;
use dxquad::project::Blob;
use dxquad::scan::Found;
use dxquad::shader::Shader;
use dxquad::view::html::{self, Page};
use dxquad::{Error, container, text};

use crate::support::inputs::{Input, InputArgs, Inputs};
use crate::support::pipeline::{Event, Pipeline};
use crate::support::policy::PolicyArgs;
use crate::support::terminal::Terminal;
use crate::support::{Failure, Status, files};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// The page to write, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "dxquad-report.html")]
    output: PathBuf,
    /// Print no progress or summary
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    policy: PolicyArgs,
}

pub fn run(args: Args, matches: &ArgMatches, terminal: &mut Terminal) -> Result<Status, Failure> {
    terminal.is_quiet = args.quiet;
    files::spare_shaders(&args.output)?;
    let inputs = Inputs::new(args.inputs);
    let project = args.policy.project(matches, &inputs)?;
    let work = |input: &Input, found: &Found| -> Result<_, Error> {
        let report = project.check_without_baseline(Blob::new(&input.path, &found.bytes))?;
        let has_flow = report.findings.iter().any(|finding| finding.ir.is_some());
        let picture = if has_flow {
            html::picture(&Shader::load(&found.bytes)?, &project.options(&input.path))
        } else {
            None
        };
        Ok((container::identity(&found.bytes), report, picture))
    };
    let fill = |terminal: &mut Terminal, file: &mut dyn Write| {
        let (mut page, mut written) = (Page::default(), file.write_all(Page::opening().as_bytes()));
        let summary = Pipeline::heavy(&inputs).run(
            terminal,
            work,
            |terminal, summary, _, event| match event {
                Event::Shader(address, (hash, report, picture)) => {
                    summary.add(&report.findings);
                    if written.is_ok() {
                        written = file
                            .write_all(page.shader(&address, &hash, &report, picture).as_bytes());
                    }
                }
                Event::Unreadable(address, problem) => {
                    page.problem(&address, &problem);
                    terminal.unreadable(None, &address, &problem);
                }
                Event::Skipped(address, skip) if skip.is_unsearched => {
                    page.problem(&address, &skip.reason)
                }
                Event::Skipped(..) | Event::End => {}
            },
        );
        if summary.shaders == 0 {
            return Err(io::Error::other(
                "not written, since no DXIL shader was found",
            ));
        }
        written
            .and_then(|()| file.write_all(page.closing(&summary).as_bytes()))
            .map(|()| summary)
    };
    let is_piped = args.output.as_os_str() == "-";
    let summary = if is_piped {
        let mut page = Vec::new();
        fill(terminal, &mut page).and_then(|summary| terminal.write_all(&page).map(|()| summary))
    } else {
        files::write_with(&args.output, |file| fill(terminal, file))
    };
    let summary = summary.map_err(|error| Failure::at(&args.output, error))?;
    if !args.quiet && !is_piped {
        terminal.print(&format!(
            "wrote {} for {}: {}\n",
            args.output.display(),
            text::count(summary.shaders, "shader"),
            summary.outcome()
        ));
    }
    Ok(terminal.conclude(&summary))
}
