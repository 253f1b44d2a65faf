//! Indices that are in range whatever branch they stand under.

use super::ops::at;
use super::{Code, DxOp};
use crate::ir::{BinaryOp, CastOp, InstId, Op, Type, Value};

/// Enough for a clamped index that is scaled and then offset.
const MOST_DEPTH: u32 = 4;
const MOST_CHOICES: usize = 6;
/// No integer that DXIL computes with is negative below this.
const SIGN: u64 = 1 << 15;
const REGISTER_BYTES: u64 = 16;

impl Code<'_> {
    /// As an unsigned number.
    fn largest(self, value: Value, depth: u32) -> Option<u64> {
        let Value::Inst(inst) = value else {
            return self.module.int(value);
        };
        let depth = depth.checked_sub(1)?;
        let most = |operand| self.largest(operand, depth);
        let least_of = |a, b| most(a).into_iter().chain(most(b)).min();
        match (
            self.op(inst),
            self.body.insts[inst].op,
            self.body.operands(inst),
        ) {
            (Some(DxOp::UMin), _, &[_, a, b]) | (_, Op::Binary(BinaryOp::And, _), &[a, b]) => {
                least_of(a, b)
            }
            (Some(DxOp::UMax), _, &[_, a, b]) | (_, Op::Select, &[_, a, b]) => {
                Some(most(a)?.max(most(b)?))
            }
            (Some(DxOp::IMin | DxOp::IMax), ..) => self.clamped(inst),
            (_, Op::Phi, operands) if operands.len() <= 2 * MOST_CHOICES => self
                .body
                .incoming(inst)
                .try_fold(0, |largest, (value, _)| Some(most(value)?.max(largest))),
            (_, Op::Cast(CastOp::ZExt), &[a]) => {
                match self.module.types[self.module.type_of(self.body, a)?] {
                    Type::Int(1) => Some(1),
                    _ => most(a),
                }
            }
            (_, Op::Binary(op, _), &[a, b]) => match op {
                BinaryOp::URem => self.module.int(b)?.checked_sub(1),
                BinaryOp::Add | BinaryOp::Or => most(a)?.checked_add(most(b)?),
                BinaryOp::Mul => most(a)?.checked_mul(most(b)?),
                BinaryOp::Shl => most(a)?.checked_mul(1u64.checked_shl(most(b)?.try_into().ok()?)?),
                _ => None,
            },
            _ => None,
        }
    }

    /// The upper bound of a signed `clamp` between constants that are not negative.
    fn clamped(self, inst: InstId) -> Option<u64> {
        let bound = |inst| {
            let &[_, a, b] = self.body.operands(inst) else {
                return None;
            };
            let constant = |(bound, other)| {
                Some((
                    self.op(inst)?,
                    self.module.int(bound).filter(|&bound| bound < SIGN)?,
                    other,
                ))
            };
            constant((b, a)).or_else(|| constant((a, b)))
        };
        let (outer, first, inner) = bound(inst)?;
        let (inner, second, _) = bound(inner.inst()?)?;
        matches!(
            (outer, inner),
            (DxOp::IMin, DxOp::IMax) | (DxOp::IMax, DxOp::IMin)
        )
        .then(|| first.max(second))
    }

    /// Whether `value` is sure to be less than `count`.
    pub fn is_below(self, value: Option<Value>, count: u64) -> bool {
        value
            .and_then(|value| self.largest(value, MOST_DEPTH))
            .is_some_and(|largest| largest < count)
    }

    /// Whether a pure op, or an access to a vector's element, is sure to select something that exists.
    pub fn has_indices_in_range(self, inst: InstId) -> bool {
        let operands = self.body.operands(inst);
        // The validator has checked a literal.
        let is_in_range = |index: Option<Value>, count: Option<u64>| match index {
            None | Some(Value::Constant(_)) => true,
            Some(_) => count.is_some_and(|count| self.is_below(index, count)),
        };
        match (self.op(inst), self.body.insts[inst].op, operands) {
            (Some(op), ..) => op
                .indices()
                .iter()
                .all(|index| is_in_range(self.operand(inst, index.position), index.count)),
            (_, Op::ExtractElement | Op::InsertElement, &[vector, .., index]) => {
                let len = match self
                    .module
                    .type_of(self.body, vector)
                    .map(|ty| &self.module.types[ty])
                {
                    Some(&Type::Vector { len, .. }) => Some(len.into()),
                    _ => None,
                };
                is_in_range(Some(index), len)
            }
            _ => true,
        }
    }

    /// Whether `inst` loads a register that its constant buffer declares.
    pub fn loads_declared_constant(self, inst: InstId) -> bool {
        let bytes = self
            .operand(inst, at::VALUE)
            .and_then(|buffer| self.handle(buffer).constant_bytes);
        let is_declared = |bytes: u64| {
            self.is_below(
                self.operand(inst, at::CONSTANT_REGISTER),
                bytes.div_ceil(REGISTER_BYTES),
            )
        };
        self.is_fixed(Value::Inst(inst))
            || (self.op(inst) == Some(DxOp::CBufferLoadLegacy) && bytes.is_some_and(is_declared))
    }

    /// Whether `address` is sure to lie within a local or global variable.
    pub fn is_in_bounds(self, address: Value) -> bool {
        let is_variable = |value: Value| {
            value
                .inst()
                .map_or(!matches!(value, Value::Arg(_)), |inst| {
                    matches!(self.body.insts[inst].op, Op::Alloca { .. })
                })
        };
        let Some((Op::Gep { source, .. }, [base, indices @ ..])) = address
            .inst()
            .map(|inst| (self.body.insts[inst].op, self.body.operands(inst)))
        else {
            return is_variable(address);
        };
        let is_element = matches!((&self.module.types[source], indices), (&Type::Array { len, .. }, &[first, index]) if self.is_zero(first) && self.is_below(Some(index), len));
        is_variable(*base)
            && (is_element
                || indices
                    .iter()
                    .all(|&index| self.module.int(index).is_some()))
    }
}
