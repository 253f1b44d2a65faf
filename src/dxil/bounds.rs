//! Indices that are in range whatever branch they stand under.

use super::ops::at;
use super::{Code, DxOp};
use crate::ir::{BinaryOp, InstId, Op, Type, Value};

/// Enough for a masked index that is scaled and then offset.
const MOST_DEPTH: u32 = 4;
const REGISTER_BYTES: u64 = 16;

impl Code<'_> {
    fn largest(self, value: Value, depth: u32) -> Option<u64> {
        let Value::Inst(inst) = value else { return self.module.int(value) };
        let (Op::Binary(op, _), &[a, b], 1..) = (self.body.insts[inst].op, self.body.operands(inst), depth)
        else {
            return None;
        };
        let [a_most, b_most] = [a, b].map(|operand| self.largest(operand, depth - 1));
        match op {
            BinaryOp::And => a_most.into_iter().chain(b_most).min(),
            BinaryOp::URem => self.module.int(b)?.checked_sub(1),
            BinaryOp::Add | BinaryOp::Or => a_most?.checked_add(b_most?),
            BinaryOp::Mul => a_most?.checked_mul(b_most?),
            BinaryOp::Shl => a_most?.checked_mul(1u64.checked_shl(b_most?.try_into().ok()?)?),
            _ => None,
        }
    }

    /// Whether `value` is sure to be less than `count`.
    pub fn is_below(self, value: Option<Value>, count: u64) -> bool {
        value.and_then(|value| self.largest(value, MOST_DEPTH)).is_some_and(|largest| largest < count)
    }

    /// Whether `inst` loads a register that its constant buffer declares.
    pub fn loads_declared_constant(self, inst: InstId) -> bool {
        let bytes = self.operand(inst, at::VALUE).and_then(|buffer| self.handle(buffer).constant_bytes);
        let is_declared = |bytes: u64| {
            self.is_below(self.operand(inst, at::CONSTANT_REGISTER), bytes.div_ceil(REGISTER_BYTES))
        };
        self.is_fixed(Value::Inst(inst))
            || (self.op(inst) == Some(DxOp::CBufferLoadLegacy) && bytes.is_some_and(is_declared))
    }

    /// Whether `address` is sure to lie within a local or global variable.
    pub fn is_in_bounds(self, address: Value) -> bool {
        let is_variable = |value: Value| {
            value.inst().map_or(!matches!(value, Value::Arg(_)), |inst| {
                matches!(self.body.insts[inst].op, Op::Alloca { .. })
            })
        };
        let Some((Op::Gep { source, .. }, [base, indices @ ..])) =
            address.inst().map(|inst| (self.body.insts[inst].op, self.body.operands(inst)))
        else {
            return is_variable(address);
        };
        let is_element = matches!((&self.module.types[source], indices), (&Type::Array { len, .. }, &[first, index]) if self.is_zero(first) && self.is_below(Some(index), len));
        is_variable(*base) && (is_element || indices.iter().all(|&index| self.module.int(index).is_some()))
    }
}
