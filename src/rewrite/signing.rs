//! Whether a rewritten container gets a digest.
//!
//! A digest tells the runtime that Microsoft's validator has accepted the shader. dxquad cannot run
//! the validator, but it does not vouch for a shader that it knows to be refused.

use crate::container::DigestState;
use crate::dxil::Validator;
use crate::rules::{self, Subject};
use crate::shader::Shader;
use crate::{Error, Options, Rule};

/// The validator rejects a shader with one of these findings.
const REJECTED: [Rule; 4] = [
    Rule::QuadVoteMisnamed,
    Rule::QuadVoteShaderModel,
    Rule::WaveOpsFlagMissing,
    Rule::FeatureFlagsMismatch,
];

/// Why `result`, a rewrite of `input`, must go without a digest.
pub fn objection(
    input: &Shader,
    result: &Shader,
    options: &Options,
) -> Result<Option<String>, Error> {
    if let Some(part) = result.missing_parts().first() {
        return Ok(Some(format!(
            "the runtime refuses a container without {part}, signed or not"
        )));
    }
    if result.dxil.awaits_linking() {
        return Ok(Some(
            "a `lib_6_x` library is signed when it is linked".into(),
        ));
    }
    // Whoever signed the input has vouched for whatever else is wrong with it.
    if input.digest() == Some(DigestState::Valid) {
        return Ok(None);
    }
    if result.dxil.validator == Validator::Unbound {
        return Ok(Some(
            "it names validator version 0.0, which no validator signs".into(),
        ));
    }
    let faults = rules::check(Subject::new(&result.dxil, result.declared, options))?;
    let rejected = faults.iter().find(|fault| REJECTED.contains(&fault.rule));
    Ok(rejected.map(|fault| format!("Microsoft's validator rejects it for `{}`", fault.rule)))
}
