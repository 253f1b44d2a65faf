//! Runs the rules on a shader, and gives their faults a place in the source.

mod allow;
mod finding;
pub(crate) mod fingerprint;
pub(crate) mod hlsl;
pub(crate) mod locate;
mod lost_mark;
#[cfg(feature = "project")]
pub(crate) mod source_path;
pub(crate) mod spelling;

use std::cell::{LazyCell, RefCell};

pub use finding::{Cause, Finding, OpIdentity, Report, SourceLocation};
use locate::Locator;
use spelling::Spelling;

use crate::rules::{self, HelperBit, Subject, VulkanNeeds};
use crate::shader::{FindPdb, Shader};
use crate::{Error, Options, Profile};

/// Checks one shader: a DXBC container, or bare bitcode.
///
/// Findings have source positions if the shader was compiled with `-Zi -Qembed_debug`.
pub fn check(shader: &[u8], options: &Options) -> Result<Report, Error> {
    check_shader(&Shader::load(shader)?, options, &|_| Vec::new())
}

/// Like [`check`], with source positions from the PDB of `dxc -Zi -Fd`.
///
/// A PDB of another shader is not used, and [`Report::notes`] says so.
pub fn check_with_pdb(shader: &[u8], pdb: &[u8], options: &Options) -> Result<Report, Error> {
    check_shader(&Shader::load(shader)?, options, &|_| {
        vec![("the PDB".into(), pdb.to_vec())]
    })
}

pub fn check_shader(
    shader: &Shader,
    options: &Options,
    find_pdb: FindPdb,
) -> Result<Report, Error> {
    // Most shaders have no finding, and then neither debug info nor reflection is read.
    let notes = RefCell::new(Vec::new());
    let debug = LazyCell::new(|| shader.debug_info(find_pdb, &mut notes.borrow_mut()));
    let names = LazyCell::new(|| shader.resource_names(debug.as_ref()));
    let resource_name = |binding| names.get(binding).map(str::to_owned);

    let Shader { dxil, declared, .. } = shader;
    let spelling = Spelling::new(dxil);
    let faults = rules::check(Subject {
        dxil,
        declared: *declared,
        digest: shader.digest(),
        missing_parts: &shader.missing_parts(),
        options,
        resource_name: &resource_name,
        written_name: &|spot| spelling.op_name(spot, debug.as_ref()),
    })?;
    let vulkan = (options.profile == Profile::Vulkan)
        .then(|| VulkanNeeds::new(dxil, &faults, HelperBit::read(dxil, *declared)));
    let debug = faults
        .iter()
        .any(|fault| fault.at.is_some())
        .then(|| debug.as_ref())
        .flatten();
    let mut findings = if faults.is_empty() {
        Vec::new()
    } else {
        Locator::new(dxil, debug, &resource_name).findings(faults)
    };
    findings.iter_mut().for_each(lost_mark::explain);
    Ok(Report {
        stage: dxil.stage,
        shader_model: dxil.model,
        hash: shader
            .container
            .as_ref()
            .map(|container| container.identity()),
        findings,
        notes: notes.take(),
        vulkan,
    })
}
