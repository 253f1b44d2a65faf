//! `dxquad disasm`.

use std::io::Write;

use dxquad::Error;
use dxquad::analysis::Analysis;
use dxquad::container::FourCc;
use dxquad::dxil::Dxil;
use dxquad::rules::HelperBit;
use dxquad::shader::Shader;
use dxquad::view::listing::{self, Verdicts};

use crate::support::inputs::{InputArgs, Inputs};
use crate::support::pipeline::{Event, Pipeline};
use crate::support::terminal::Terminal;
use crate::support::{Failure, Status};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// Show the DXIL part, which the driver runs, even if there is a debug build in ILDB
    #[arg(long)]
    dxil: bool,
    /// Add each value's uniformity and each block's flow
    #[arg(long)]
    uniformity: bool,
}

fn load(
    bytes: &[u8],
    wants_dxil: bool,
    wants_verdicts: bool,
) -> Result<(FourCc, Dxil, Option<Verdicts>), Error> {
    let shader = Shader::load(bytes)?;
    let helpers_for_all = HelperBit::read(&shader.dxil, shader.declared) == HelperBit::Unexplained;
    let (part, dxil) = match shader.bitcode(FourCc::ILDB).filter(|_| !wants_dxil) {
        Some(bitcode) => (FourCc::ILDB, Dxil::read(bitcode)?),
        None => (shader.part, shader.dxil),
    };
    let verdicts = wants_verdicts
        .then(|| listing::verdicts(&Analysis::new(&dxil)?, helpers_for_all))
        .transpose()?;
    Ok((part, dxil, verdicts))
}

pub fn run(args: Args, terminal: &mut Terminal) -> Result<Status, Failure> {
    let summary = Pipeline::heavy(&Inputs::new(args.inputs)).run(
        terminal,
        |_, found| load(&found.bytes, args.dxil, args.uniformity),
        |terminal, summary, _, event| match event {
            Event::Shader(address, (part, dxil, verdicts)) => {
                let gap = if summary.shaders > 0 { "\n" } else { "" };
                summary.shaders += 1;
                terminal.print(&format!(
                    "{gap}; {address}: {part} part, {} shader, model {}\n\n",
                    dxil.stage, dxil.model
                ));
                // The terminal keeps its own errors until the end.
                let _ = write!(terminal, "{}", listing::display(&dxil, verdicts.as_ref()));
            }
            Event::Unreadable(address, problem) => terminal.unreadable(None, &address, &problem),
            Event::Skipped(..) | Event::End => {}
        },
    );
    Ok(terminal.conclude(&summary))
}
