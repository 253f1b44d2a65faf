//! Keeps a library's RDAT part true: it repeats what each function needs.

use std::collections::HashMap;

use super::flags;
use crate::ShaderModel;
use crate::arena::{Arena, Lists};
use crate::container::{ContainerError, Features, rdat};
use crate::dxil::{DxOp, Dxil};
use crate::ir::FunctionId;

/// From this validator on, a function's row covers its callees, and says whether it takes derivatives.
const TRANSITIVE: (u64, u64) = (1, 8);

/// Not stored. The flag for `SampleCmpGrad` can be hidden by a later sample, but the op needs 6.8 all the same.
const HAS_COMPARE_GRADIENT: Features = Features::from_bits(1 << 63);

fn needs(dxil: &Dxil) -> HashMap<&[u8], Features> {
    let is_transitive = dxil.validator >= TRANSITIVE;
    let mut needs: Arena<FunctionId, Features> =
        Arena::filled(dxil.module.functions.len(), Features::default());
    let mut calls = Vec::new();
    for code in dxil.functions() {
        let derivatives = if is_transitive && flags::takes_derivatives(code) {
            rdat::USES_DERIVATIVES
        } else {
            Features::default()
        };
        let has_compare_gradient = code
            .notable()
            .iter()
            .any(|(_, op)| *op == DxOp::SampleCmpGrad);
        let op = if has_compare_gradient {
            HAS_COMPARE_GRADIENT
        } else {
            Features::default()
        };
        needs[code.id] = flags::of_function(code).union(derivatives).union(op);
        calls.extend(
            code.inner_calls()
                .iter()
                .filter(|_| is_transitive)
                .map(|&(_, callee)| (callee, code.id)),
        );
    }
    let callers = Lists::group(needs.len(), &calls);
    let mut pending: Vec<_> = needs.ids().collect();
    while let Some(callee) = pending.pop() {
        for &caller in &callers[callee] {
            let grown = needs[caller].union(needs[callee]);
            pending
                .extend((std::mem::replace(&mut needs[caller], grown) != grown).then_some(caller));
        }
    }
    dxil.functions()
        .map(|code| (dxil.module.function_name(code.id), needs[code.id]))
        .collect()
}

/// `part` after a change of the code from `before` to `after`.
pub fn follow(part: &[u8], before: &Dxil, after: &Dxil) -> Result<Vec<u8>, ContainerError> {
    let (old, new) = (needs(before), needs(after));
    rdat::edit_functions(part, |name, row| {
        let Some((&old, &new)) = old.get(name).zip(new.get(name)) else {
            return;
        };
        let added = new.without(old);
        row.features = row
            .features
            .without(old.without(new))
            .union(added.without(HAS_COMPARE_GRADIENT));
        if added.without(HAS_COMPARE_GRADIENT) != added {
            row.model = row.model.max(ShaderModel::new(6, 8));
        }
    })
}
