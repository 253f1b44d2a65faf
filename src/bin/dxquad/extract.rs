//! `dxquad extract`.

use std::path::PathBuf;

use dxquad::container::{self, Container, FourCc};
use dxquad::dxil::{Sources, pdb};
use dxquad::{Error, ir, shader, text};

use crate::support::files::{self, Folder};
use crate::support::inputs::{InputArgs, Inputs};
use crate::support::names::{Names, NamesArgs};
use crate::support::pipeline::{Event, Pipeline};
use crate::support::terminal::Terminal;
use crate::support::{Failure, Status};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// The folder to write to
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    naming: NamesArgs,
    /// Write only this part, such as DXIL, ILDB or RTS0
    #[arg(long, value_name = "FOURCC", value_parser = four_cc)]
    part: Option<FourCc>,
    /// Write the HLSL of a debug build or a PDB, in a folder for each shader
    #[arg(long, conflicts_with = "part")]
    source: bool,
    /// Do not list the files
    #[arg(short, long)]
    quiet: bool,
}

fn four_cc(name: &str) -> Result<FourCc, &'static str> {
    name.to_ascii_uppercase()
        .as_bytes()
        .try_into()
        .map(FourCc)
        .map_err(|_| "a part has a name of four letters")
}

type Files = Vec<(String, Vec<u8>)>;

fn sources(folder: &str, bitcode: Option<&[u8]>, srci: Option<&[u8]>) -> Result<Files, Error> {
    let module = bitcode
        .map(ir::read)
        .transpose()
        .map_err(dxquad::dxil::DxilError::from)?;
    Ok(Sources::new(module.as_ref(), srci)
        .files
        .iter()
        .map(|file| (format!("{folder}/{}", file.name), file.bytes().to_vec()))
        .collect())
}

/// `name` gives the path of the shader itself, for an extension.
fn files(
    bytes: &[u8],
    name: impl Fn(&str) -> String,
    part: Option<FourCc>,
    wants_source: bool,
) -> Result<Files, Error> {
    let whole = name("dxil");
    let stem = whole
        .rsplit_once('.')
        .filter(|(_, extension)| !extension.contains('/'))
        .map_or(&*whole, |(stem, _)| stem);
    if !container::may_start(bytes) {
        shader::Shader::load(bytes)?;
        let itself = part.is_none().then(|| (name("bc"), bytes.to_vec()));
        return if wants_source {
            sources(stem, shader::bare_bitcode(bytes), None)
        } else {
            Ok(itself.into_iter().collect())
        };
    }
    let container = Container::parse(bytes)?;
    if wants_source {
        // `-Qpdb_in_private` puts the debug data in a PDB within the shader.
        let private = container
            .part(FourCc::PRIV)
            .and_then(|part| pdb::container(part).ok()?);
        let private = private
            .as_deref()
            .and_then(|bytes| Container::parse(bytes).ok());
        let is_stripped = container.part(FourCc::ILDB).is_none();
        let container = private.filter(|_| is_stripped).unwrap_or(container);
        let program = container
            .program(FourCc::ILDB)?
            .or(container.program(FourCc::DXIL)?);
        return sources(
            stem,
            program.map(|program| program.bitcode),
            container.part(FourCc::SRCI),
        );
    }
    Ok(match part {
        Some(kind) => container
            .part(kind)
            .map(|data| (format!("{stem}.{kind}.bin"), data.to_vec()))
            .into_iter()
            .collect(),
        None => {
            let is_dxil = shader::program_part(&container).is_ok();
            vec![(
                name(if is_dxil { "dxil" } else { "dxbc" }),
                container.bytes.to_vec(),
            )]
        }
    })
}

pub fn run(args: Args, terminal: &mut Terminal) -> Result<Status, Failure> {
    terminal.is_quiet = args.quiet;
    let (mut folder, mut written) = (Folder::new(&args.output), 0);
    let (inputs, names) = (
        Inputs::new(args.inputs),
        args.naming.names.unwrap_or_default(),
    );
    if names == Names::Original {
        files::spare_inputs(&args.output, &inputs)?;
    }
    let mut pipeline = Pipeline::heavy(&inputs);
    pipeline.takes_companions = args.source || args.part.is_some();
    let summary = pipeline.run(
        terminal,
        |input, found| {
            let name = |extension: &str| names.of(input, found, extension);
            files(&found.bytes, name, args.part, args.source)
        },
        |terminal, summary, _, event| match event {
            Event::Shader(address, files) => {
                summary.shaders += 1;
                for (name, bytes) in files {
                    match folder.add(&name, &bytes) {
                        Ok((path, is_new)) => {
                            written += usize::from(is_new);
                            terminal.print(&if args.quiet {
                                String::new()
                            } else {
                                format!("{address} -> {}\n", path.display())
                            });
                        }
                        Err(error) => {
                            summary.unwritten += 1;
                            terminal.unreadable(
                                None,
                                &address,
                                &format!("{name} cannot be written: {error}"),
                            );
                        }
                    }
                }
            }
            Event::Unreadable(address, problem) => terminal.unreadable(None, &address, &problem),
            Event::Skipped(..) | Event::End => {}
        },
    );
    match (terminal.conclude(&summary), args.part) {
        (Status::Clean, Some(part)) if written == 0 => {
            Err(Failure(format!("no shader has a {part} part")))
        }
        (Status::Clean, None) if written == 0 => Err(Failure(
            "no shader has embedded source; that takes -Zi -Qembed_debug, or name its PDB".into(),
        )),
        (status, _) => {
            if !args.quiet {
                terminal.print(&format!(
                    "wrote {} from {}\n",
                    text::count(written, "file"),
                    text::count(summary.shaders, "container")
                ));
            }
            Ok(status)
        }
    }
}
