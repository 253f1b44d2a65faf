//! Changes that are asked for, and are not repairs.

use std::collections::HashSet;

use super::repack::{Draft, Repack};
use super::{Change, Rewritten, Unrepaired, helper_lanes};
use crate::check::check_shader;
use crate::container::{self, Container, DigestState};
use crate::error::{Detail, Foreign};
use crate::shader::{self, Shader};
use crate::{Error, HelperLanesFlag, Options, Rule};

/// What to change in a shader. Start from the default, which is nothing, and set fields.
#[derive(Debug, Default, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// Whether helper lanes take part in wave ops. It changes what those compute.
    pub helper_lanes: Option<bool>,
    /// How helper lanes are recorded.
    pub helper_lanes_flag: HelperLanesFlag,
    /// Writes the module again from its IR, even if nothing else changes.
    pub reencode: bool,
}

/// Applies `edit`, and signs the result if it differs from the input.
///
/// [`Rewritten::notes`] names each error or warning that the edit causes.
pub fn edit(shader: &[u8], edit: &Edit) -> Result<Rewritten, Error> {
    let (input, shader) = (shader, Shader::load(shader)?);
    let options = Options {
        helper_lanes_flag: edit.helper_lanes_flag,
        ..Options::default()
    };
    let repack = Repack {
        input,
        shader: &shader,
        options: &options,
        find_pdb: &|_| Vec::new(),
        is_repair: false,
        denied_note: None,
    };
    let mut result = repack.run(None, |dxil| {
        let (mut draft, mut module) = (
            Draft {
                declared: shader.declared,
                ..Draft::default()
            },
            dxil.module.clone(),
        );
        if let Some(on) = edit.helper_lanes {
            draft.changes.extend(helper_lanes::switch(
                dxil,
                &mut module,
                &mut draft.declared,
                on,
                edit.helper_lanes_flag,
            )?);
        }
        draft.changes.extend(
            edit.reencode
                .then(|| Change::new(None, "wrote the module again from its IR")),
        );
        if !draft.changes.is_empty() {
            draft.store(dxil, module)?;
        }
        Ok(draft)
    })?;
    if edit.helper_lanes.is_some() && !result.changes.is_empty() && !result.unrepaired.is_empty() {
        let before = check_shader(&shader, &options, &|_| Vec::new())?.findings;
        let known: HashSet<_> = before.iter().map(|old| (old.rule, old.spot)).collect();
        for Unrepaired { finding, .. } in &result.unrepaired {
            if !known.contains(&(finding.rule, finding.spot)) {
                result.notes.push(format!("this causes {finding}"));
            }
        }
    }
    Ok(result)
}

/// Gives a container the digest of its contents, whatever it had. Nothing else changes.
///
/// This is not Microsoft's validation: the runtime will hand the result to the driver, valid or not.
pub fn sign(container: &[u8]) -> Result<Rewritten, Error> {
    if !container::may_start(container) {
        return Err(match shader::bare_bitcode(container) {
            Some(_) => Error::Unsupported(Detail::new(
                "bare bitcode has no container, and so no digest",
            )),
            None => Error::NotDxil(Foreign::guess(container)),
        });
    }
    let parsed = Container::parse(container)?;
    // A digest on code that cannot even be read would only hide the damage.
    if shader::program_part(&parsed).is_ok() {
        Shader::load(container)?;
    }
    let mut bytes = container.to_vec();
    container::sign(&mut bytes[..parsed.bytes.len()]);
    let state = parsed.digest_state();
    let rule = if state == DigestState::Wrong {
        Rule::ContainerDigestMismatch
    } else {
        Rule::ContainerUnsigned
    };
    let change = Change::new(
        rule,
        format!("replaced a {state} digest; signing is not Microsoft's validation, so run dxv too"),
    );
    let changes = (state != DigestState::Valid)
        .then_some(change)
        .into_iter()
        .collect();
    Ok(Rewritten {
        changes,
        ..Rewritten::of(bytes)
    })
}
