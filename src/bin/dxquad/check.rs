//! `dxquad check`.

use std::path::PathBuf;

use clap::ArgMatches;
use dxquad::project::{Baseline, Matched, Project};
use dxquad::report::Format;
use dxquad::{Level, Rule, Unrepaired, text};

use crate::dxc::suggestion;
use crate::support::inputs::{InputArgs, Inputs};
use crate::support::pipeline::{Event, Pipeline};
use crate::support::policy::PolicyArgs;
use crate::support::terminal::Terminal;
use crate::support::{Failure, Status, by_name, files};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// Print only errors and warnings: no notes, progress or summary
    #[arg(short, long)]
    quiet: bool,
    /// Record the findings in a baseline, and succeed
    #[arg(long, value_name = "FILE", conflicts_with = "baseline")]
    write_baseline: Option<PathBuf>,
    /// Write this file on success, and remove it on failure
    #[arg(long, value_name = "FILE")]
    stamp: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

/// What `dxquad dxc` takes too.
#[derive(clap::Args)]
pub struct Common {
    /// How to print the findings
    #[arg(long, default_value = "human", value_parser = by_name!(Format))]
    pub format: Format,
    /// Report only the findings that this baseline does not know
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    #[command(flatten)]
    pub policy: PolicyArgs,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Closing {
    Always,
    /// For one shader in a long build, where silence means success.
    Never,
}

pub fn run(args: Args, matches: &ArgMatches, terminal: &mut Terminal) -> Result<Status, Failure> {
    terminal.is_quiet = args.quiet;
    args.stamp
        .iter()
        .chain(&args.write_baseline)
        .try_for_each(|output| files::spare_shaders(output))?;
    // Removed first, so that a run that is killed leaves none.
    args.stamp
        .iter()
        .try_for_each(|stamp| files::remove(stamp).map_err(|error| Failure::at(stamp, error)))?;
    let inputs = Inputs::new(args.inputs);
    let project = args.common.policy.project(matches, &inputs)?;
    let status = match &args.write_baseline {
        Some(file) => write_baseline(file, &inputs, &project, terminal)?,
        None => check(
            &inputs,
            project,
            &args.common,
            Closing::Always,
            &[],
            terminal,
        )?,
    };
    if let Some(stamp) = args.stamp.filter(|_| status == Status::Clean) {
        files::write(&stamp, b"").map_err(|error| Failure::at(&stamp, error))?;
    }
    Ok(status)
}

/// `refusals` are what a repair of the one input has just left.
pub fn check(
    inputs: &Inputs,
    mut project: Project,
    common: &Common,
    closing: Closing,
    refusals: &[Unrepaired],
    terminal: &mut Terminal,
) -> Result<Status, Failure> {
    project.read_baselines(common.baseline.as_deref())?;
    let mut matched = Matched::default();
    let mut reporter = common.format.reporter(terminal.has_colour);
    // The first of the most serious findings, which the closing line offers to explain.
    let mut first_rule: Option<(Level, Rule)> = None;
    let is_document = matches!(common.format, Format::Json | Format::Sarif);
    let summary = Pipeline::new(inputs).with_digests().run(
        terminal,
        |input, found| project.check_without_baseline(input.blob(found)),
        |terminal, summary, input, event| match event {
            Event::Shader(address, mut report) => {
                summary.known +=
                    project.remove_known(&input.path, &address, &mut report, &mut matched);
                summary.add(&report.findings);
                for finding in &mut report.findings {
                    if let Some(left) = refusals.iter().find(|left| {
                        left.finding.fingerprint == finding.fingerprint
                            && left.finding.ir == finding.ir
                    }) {
                        finding.notes.push(format!("not repaired: {}", left.reason));
                    }
                    if first_rule.is_none_or(|(level, _)| finding.level > level) {
                        first_rule = Some((finding.level, finding.rule));
                    }
                }
                if terminal.is_quiet && !is_document {
                    report
                        .findings
                        .retain(|finding| finding.level > Level::Note);
                    report.vulkan = None;
                }
                terminal.print(&reporter.shader(&address, &report));
            }
            Event::Skipped(address, reason) => reporter.skipped(&address, &reason),
            Event::Unreadable(address, problem) => {
                let problem = suggestion::add_to(problem, input);
                terminal.unreadable(Some(&mut *reporter), &address, &problem)
            }
            Event::End => {}
        },
    );
    terminal.print(&reporter.finish(&summary));
    match common.format {
        _ if terminal.is_quiet => {}
        Format::Human => terminal.print(&reporter.closing()),
        // The runner obeys `##[command]` anywhere in a line, and these hold names from shaders.
        Format::Github => terminal.eprint(&reporter.closing().replace("##[", "## [")),
        _ => terminal.eprint(&reporter.closing()),
    }
    if closing == Closing::Always && !terminal.is_quiet && summary.shaders > 0 {
        let findings = summary.errors + summary.warnings + summary.notes;
        let shown = match reporter.shown() {
            Some(shown) if shown < findings => {
                format!("; shown as {}", text::count(shown, "fault"))
            }
            _ => String::new(),
        };
        let line = format!(
            "checked {}: {}{shown}\n",
            text::count(summary.shaders, "shader"),
            summary.outcome()
        );
        match (common.format, first_rule) {
            (Format::Human, Some((level, rule))) => {
                let fix = if level > Level::Note {
                    "; `dxquad fix --dry-run` shows what can be repaired"
                } else {
                    ""
                };
                terminal.print(&format!("{line}`dxquad explain {rule}` says more{fix}\n"));
            }
            (Format::Human, None) => terminal.print(&line),
            _ if is_document => {}
            _ => terminal.eprint(&line),
        }
    }
    Ok(terminal.conclude(&summary))
}

fn write_baseline(
    file: &std::path::Path,
    inputs: &Inputs,
    project: &Project,
    terminal: &mut Terminal,
) -> Result<Status, Failure> {
    let mut baseline = Baseline::empty(file);
    let summary = Pipeline::new(inputs).with_digests().run(
        terminal,
        |input, found| project.check_without_baseline(input.blob(found)),
        |terminal, summary, _, event| match event {
            Event::Shader(address, report) => {
                summary.add(&report.findings);
                baseline.record(&address, &report.findings);
            }
            Event::Unreadable(address, problem) => terminal.unreadable(None, &address, &problem),
            Event::Skipped(..) | Event::End => {}
        },
    );
    if terminal.conclude(&summary) == Status::Trouble {
        return Err(Failure::at(
            file,
            "the baseline is not written, since it would be incomplete",
        ));
    }
    files::write(file, baseline.to_json().as_bytes()).map_err(|error| Failure::at(file, error))?;
    if !terminal.is_quiet {
        terminal.print(&format!(
            "wrote {} for {}: {}\n",
            file.display(),
            text::count(summary.shaders, "shader"),
            summary.outcome()
        ));
    }
    Ok(Status::Clean)
}
