//! `dxquad cfg`.

use std::path::PathBuf;

use clap::ArgMatches;
use dxquad::shader::Shader;
use dxquad::view::{dot, graph, svg};

use crate::support::inputs::{InputArgs, Inputs};
use crate::support::pipeline::{Event, Pipeline};
use crate::support::policy::PolicyArgs;
use crate::support::terminal::Terminal;
use crate::support::{Failure, Status, files};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Dot,
    Svg,
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// SVG needs no Graphviz [default: svg if FILE ends in .svg, else dot]
    #[arg(long)]
    format: Option<Format>,
    /// Draw only the function with this name
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Fold the blocks that do not bear on a finding
    #[arg(long)]
    fold: bool,
    #[command(flatten)]
    policy: PolicyArgs,
}

pub fn run(args: Args, matches: &ArgMatches, terminal: &mut Terminal) -> Result<Status, Failure> {
    args.output
        .as_deref()
        .map_or(Ok(()), files::spare_shaders)?;
    let inputs = Inputs::new(args.inputs);
    let project = args.policy.project(matches, &inputs)?;
    let mut first = None;
    let summary = Pipeline::heavy(&inputs).run(
        terminal,
        |input, found| graph::graphs(&Shader::load(&found.bytes)?, &project.options(&input.path)),
        |terminal, summary, _, event| match event {
            Event::Shader(address, graphs) => {
                summary.shaders += 1;
                first.get_or_insert((address, graphs));
            }
            Event::Unreadable(address, problem) => terminal.unreadable(None, &address, &problem),
            Event::Skipped(..) | Event::End => {}
        },
    );
    let Some((address, mut graphs)) = first else {
        return Ok(terminal.conclude(&summary));
    };
    if summary.shaders > 1 {
        let start = if address.offset == 0
            && !address.to_string().ends_with("@0x0")
            && inputs.files.len() == 1
        {
            "@0"
        } else {
            ""
        };
        return Err(Failure(format!(
            "there are {} shaders; name one, such as `{address}{start}`, or use --select; `dxquad inspect` lists them",
            summary.shaders
        )));
    }
    if let Some(name) = &args.function {
        let names: Vec<_> = graphs
            .iter()
            .take(20)
            .map(|graph| graph.function.clone())
            .collect();
        graphs.retain(|graph| graph.function == *name);
        if graphs.is_empty() {
            return Err(Failure(format!(
                "{address}: it has no function `{name}`, but {}",
                names.join(", ")
            )));
        }
    }
    if args.fold {
        graphs = graphs.into_iter().map(graph::Graph::fold).collect();
    }
    let output = args.output.filter(|path| path.as_os_str() != "-");
    let has_svg_name = output
        .as_ref()
        .and_then(|path| path.extension())
        .is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
    let picture = if args
        .format
        .map_or(has_svg_name, |format| format == Format::Svg)
    {
        svg::draw(&graphs)
    } else {
        dot::draw(&graphs)
    };
    match output {
        Some(path) => {
            files::write(&path, picture.as_bytes()).map_err(|error| Failure::at(&path, error))?
        }
        None => terminal.print(&picture),
    }
    Ok(terminal.conclude(&summary))
}
