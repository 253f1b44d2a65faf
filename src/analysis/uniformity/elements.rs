//! Traces one element of a vector to the values that it is computed from.
//!
//! From shader model 6.9 on, DXC keeps vectors whole, and one element can be uniform while the others are not.

use smallvec::{SmallVec, smallvec};

use super::quad_expressions::Symmetric;
use crate::dxil::Code;
use crate::ir::{InstId, Op, Type, Value};

/// Past either bound, the element is judged as its whole vector.
const MOST_STEPS: usize = 64;
const MOST_INPUTS: usize = 8;

type Inputs = SmallVec<[Value; MOST_INPUTS]>;

/// An element of a vector, or a scalar, whose index means nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Element<T = Value> {
    pub of: T,
    pub index: u32,
}

impl Element {
    pub fn scalar(of: Value) -> Self {
        Self { of, index: 0 }
    }

    pub fn inst(self) -> Option<Element<InstId>> {
        Some(Element {
            of: self.of.inst()?,
            index: self.index,
        })
    }

    pub fn is_in_vector(self, code: Code) -> bool {
        length(code, self.of).is_some()
    }
}

impl Element<InstId> {
    /// The same element of one of the instruction's operands.
    pub fn in_operand(self, of: Value) -> Element {
        Element {
            of,
            index: self.index,
        }
    }

    /// Where it comes from, if the instruction only moves elements about.
    pub fn origin(self, code: Code) -> Option<Element> {
        let within = |of, index: u64| {
            u32::try_from(index)
                .ok()
                .filter(|&index| Some(index) < length(code, of))
                .map(|index| Element { of, index })
        };
        match (code.body.insts[self.of].op, code.body.operands(self.of)) {
            (Op::ExtractElement, &[vector, at]) => within(vector, code.module.int(at)?),
            (Op::InsertElement, &[vector, new, at]) => {
                if code.module.int(at)? == u64::from(self.index) {
                    Some(Element::scalar(new))
                } else {
                    Some(self.in_operand(vector))
                }
            }
            (Op::Shuffle, &[left, right, mask]) => {
                let at = code.module.member_int(mask, self.index as usize)?;
                within(left, at)
                    .or_else(|| within(right, at.checked_sub(length(code, left)?.into())?))
            }
            _ => None,
        }
    }

    /// What it is computed from, if it is in a vector whose elements are computed apart.
    fn parts(self, code: Code) -> Option<SmallVec<[Element; 4]>> {
        let len = length(code, Value::Inst(self.of))?;
        let inst = code.body.insts[self.of];
        // `ThreadBits` knows more of such a vector than of the ids that it is made of.
        if code.has_thread_ids() && !code.module.types.is_float(inst.ty) {
            return None;
        }
        if let Some(origin) = self.origin(code) {
            return Some(smallvec![origin]);
        }
        let is_elementwise = match code.op(self.of) {
            Some(op) => op.is_arithmetic(),
            None => matches!(
                inst.op,
                Op::Binary(..) | Op::Compare(..) | Op::Cast(_) | Op::Select
            ),
        };
        let operands = code.body.operands(self.of);
        let is_alike = |&operand: &Value| length(code, operand).is_none_or(|other| other == len);
        if !is_elementwise || operands.len() > MOST_INPUTS || !operands.iter().all(is_alike) {
            return None;
        }
        Some(operands.iter().map(|&of| self.in_operand(of)).collect())
    }
}

/// What has to be alike on all lanes for the result of an `extractelement` to be.
pub(super) fn inputs(code: Code, symmetric: &Symmetric, extract: InstId) -> Option<Inputs> {
    let result = Element {
        of: extract,
        index: 0,
    };
    let mut pending: SmallVec<[Element; 8]> = smallvec![result.origin(code)?];
    let mut inputs = Inputs::new();
    for _ in 0..MOST_STEPS {
        let Some(element) = pending.pop() else {
            return Some(inputs);
        };
        let traced = element
            .inst()
            .filter(|element| !symmetric.contains_key(&element.of));
        match traced.and_then(|element| element.parts(code)) {
            Some(parts) => pending.extend(parts),
            None if matches!(element.of, Value::Constant(_)) || inputs.contains(&element.of) => {}
            None if inputs.len() < MOST_INPUTS => inputs.push(element.of),
            None => return None,
        }
    }
    None
}

fn length(code: Code, value: Value) -> Option<u32> {
    match code.module.types[code.module.type_of(code.body, value)?] {
        Type::Vector { len, .. } => Some(len),
        _ => None,
    }
}
