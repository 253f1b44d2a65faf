//! `dxquad inspect`.

use dxquad::address::Address;
use dxquad::report::{JsonDocument, Reporter};
use dxquad::view::inspection::{Inspection, or_dash};

use crate::support::inputs::{InputArgs, Inputs};
use crate::support::pipeline::{Event, Pipeline};
use crate::support::rewriting::Layout;
use crate::support::terminal::Terminal;
use crate::support::{Failure, Status};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// How to print the result
    #[arg(long, default_value = "human")]
    format: Layout,
    /// Describe each of many shaders in full, in place of a table
    #[arg(long)]
    full: bool,
}

fn place(address: &Address) -> String {
    address.section.as_ref().map_or_else(
        || address.to_string(),
        |section| format!("{address} ({section})"),
    )
}

fn columns(
    [
        hash,
        stage,
        model,
        size,
        digest,
        derivative,
        quad,
        wave,
        shader,
    ]: [&str; 9],
) -> String {
    format!(
        "{hash:12}  {stage:13}  {model:5}  {size:>8}  {digest:6}  {derivative:>5}  {quad:>4}  {wave:>4}  {shader}\n"
    )
}

fn row(address: &Address, about: &Inspection) -> String {
    let counts = about.program.as_ref().map(|program| {
        [
            program.counts.derivative_ops,
            program.counts.quad_ops,
            program.counts.wave_ops,
        ]
    });
    let [derivative, quad, wave] = [0, 1, 2].map(|at| or_dash(counts.map(|counts| counts[at])));
    let hash = or_dash(about.hash.as_ref().map(|hash| &hash[..12]));
    let cells = [
        hash,
        or_dash(about.stage),
        or_dash(about.shader_model),
        about.size.to_string(),
        or_dash(about.digest),
        derivative,
        quad,
        wave,
        place(address),
    ];
    columns(cells.each_ref().map(String::as_str))
}

pub fn run(args: Args, terminal: &mut Terminal) -> Result<Status, Failure> {
    let mut json = (args.format == Layout::Json).then(JsonDocument::default);
    let describe = |address: &Address, about: &Inspection| format!("{}\n{about}", place(address));
    // The first waits until it is known whether there are more.
    let mut first = None;
    let summary = Pipeline::new(&Inputs::new(args.inputs)).run(
        terminal,
        |_, found| Inspection::new(&found.bytes),
        |terminal, summary, _, event| match (event, &mut json) {
            (Event::Shader(address, about), json) => {
                summary.shaders += 1;
                match json {
                    Some(json) => terminal.print(&json.entry(&address, &about)),
                    None if args.full => terminal.print(&(describe(&address, &about) + "\n")),
                    None if summary.shaders == 1 => first = Some((address, about)),
                    None => {
                        if let Some((address, about)) = first.take() {
                            terminal.print(&columns([
                                "HASH", "STAGE", "MODEL", "BYTES", "DIGEST", "DERIV", "QUAD",
                                "WAVE", "SHADER",
                            ]));
                            terminal.print(&row(&address, &about));
                        }
                        terminal.print(&row(&address, &about));
                    }
                }
            }
            (Event::Skipped(address, reason), Some(json)) => json.skipped(&address, &reason),
            (Event::Unreadable(address, problem), json) => terminal.unreadable(
                json.as_mut().map(|json| json as &mut dyn Reporter),
                &address,
                &problem,
            ),
            _ => {}
        },
    );
    let rest = json
        .map(|mut json| json.finish(&summary))
        .or(first.map(|(address, about)| describe(&address, &about)));
    terminal.print(&rest.unwrap_or_default());
    Ok(terminal.conclude(&summary))
}
