//! Traces one element of a vector to the values that it is computed from.
//!
//! From shader model 6.9 on, DXC keeps vectors whole, and one element can be uniform while the others are not.

use smallvec::{SmallVec, smallvec};

use super::symmetry::Symmetric;
use crate::dxil::Code;
use crate::ir::{InstId, Op, Type, Value};

/// Past either bound, the element is judged as its whole vector.
const MOST_STEPS: usize = 64;
const MOST_INPUTS: usize = 8;

type Inputs = SmallVec<[Value; MOST_INPUTS]>;

/// A value, and which of its elements if it is a vector.
type Element = (Value, u64);

/// What has to be alike on all lanes for the result of an `extractelement` to be.
pub fn inputs(code: Code, symmetric: &Symmetric, extract: InstId) -> Option<Inputs> {
    let mut pending: SmallVec<[Element; 8]> =
        smallvec![(code.operand(extract, 0)?, code.int_operand(extract, 1)?)];
    let mut inputs = Inputs::new();
    for _ in 0..MOST_STEPS {
        let Some((value, index)) = pending.pop() else { return Some(inputs) };
        let inst = value.inst().filter(|inst| !symmetric.contains_key(inst));
        match inst.and_then(|inst| parts(code, inst, index)) {
            Some(parts) => pending.extend(parts),
            None if matches!(value, Value::Constant(_)) || inputs.contains(&value) => {}
            None if inputs.len() < MOST_INPUTS => inputs.push(value),
            None => return None,
        }
    }
    None
}

/// The elements that one element of `inst` is made of.
fn parts(code: Code, inst: InstId, index: u64) -> Option<SmallVec<[Element; 3]>> {
    let (module, ty) = (code.module, code.body.insts[inst].ty);
    let len = length(code, Value::Inst(inst))?;
    // `ThreadBits` knows more of such a vector than of the ids that it is made of.
    if index >= len || (code.has_thread_ids() && !module.types.is_float(ty)) {
        return None;
    }
    match (code.body.insts[inst].op, code.body.operands(inst)) {
        (Op::InsertElement, &[vector, new, at]) => {
            Some(smallvec![if module.int(at)? == index { (new, 0) } else { (vector, index) }])
        }
        (Op::Shuffle, &[left, right, mask]) => {
            let at = module.member_int(mask, index as usize)?;
            Some(smallvec![at.checked_sub(length(code, left)?).map_or((left, at), |at| (right, at))])
        }
        (op, operands) => {
            let is_elementwise = match code.op(inst) {
                Some(op) => op.is_arithmetic(),
                None => matches!(op, Op::Binary(..) | Op::Compare(..) | Op::Cast(_) | Op::Select),
            };
            let is_alike = |&operand: &Value| length(code, operand).is_none_or(|other| other == len);
            (is_elementwise && operands.len() <= 4 && operands.iter().all(is_alike))
                .then(|| operands.iter().map(|&operand| (operand, index)).collect())
        }
    }
}

fn length(code: Code, value: Value) -> Option<u64> {
    match code.module.types[code.module.type_of(code.body, value)?] {
        Type::Vector { len, .. } => Some(len.into()),
        _ => None,
    }
}
