//! Compiles a faulty shader once more, with debug info, to show its findings on the source.
//!
//! The second build only serves as a PDB. The verdict still comes from the real output.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use dxquad::project::{Blob, Project};
use dxquad::shader::Shader;
use dxquad::{Error, Level};
use tempfile::NamedTempFile;

use crate::support::inputs::Inputs;
use crate::support::pipeline::{Event, Pipeline};
use crate::support::terminal::Terminal;

/// The shader in `inputs`, if it has an error or a warning that lacks a source line. A repair also
/// takes up what the baseline knows.
pub fn lacking_lines(
    inputs: &Inputs,
    project: &Project,
    is_for_repair: bool,
    terminal: &mut Terminal,
) -> Option<Vec<u8>> {
    let lacks_lines = |blob: Blob| -> Result<bool, Error> {
        let report = match is_for_repair {
            true => project.check_without_baseline(blob)?,
            false => project.check(blob)?.report,
        };
        let mut findings = report.findings.iter();
        let has_lines = findings.clone().any(|finding| finding.source.is_some());
        Ok(!has_lines
            && findings.any(|finding| finding.level > Level::Note && finding.ir.is_some()))
    };
    let mut shader = None;
    Pipeline::new(inputs).run(
        terminal,
        |input, found| {
            let lacks_lines = lacks_lines(Blob::new(&input.path, &found.bytes))?;
            Ok(lacks_lines.then(|| found.bytes.to_vec()))
        },
        // The check proper reports what cannot be read.
        |_, _, _, event| {
            if let Event::Shader(_, Some(bytes)) = event {
                shader = Some(bytes);
            }
        },
    );
    shader
}

/// A file that serves as the PDB of `shader`. `arguments` name no output. The compiler's messages
/// are dropped, since it has given them once.
pub fn compile(compiler: &Path, arguments: &[OsString], shader: &[u8]) -> Option<NamedTempFile> {
    let folder = tempfile::tempdir().ok()?;
    let output = folder.path().join("debug.dxil");
    let status = Command::new(compiler)
        .args(arguments)
        .args(["-Zi", "-Qembed_debug", "-Fo"])
        .arg(&output)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status();
    if !status.ok()?.success() {
        return None;
    }
    let debug_build = std::fs::read(&output).ok()?;
    let pdb = Shader::load(shader)
        .ok()?
        .pdb_from(&Shader::load(&debug_build).ok()?)?;
    temporary(&pdb)
}

pub fn temporary(contents: &[u8]) -> Option<NamedTempFile> {
    let mut file = NamedTempFile::new().ok()?;
    file.write_all(contents).ok()?;
    Some(file)
}
