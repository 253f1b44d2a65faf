//! Indices that are in range whatever branch they stand under.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::ops::at;
use super::{Code, DxOp};
use crate::ir::{BinaryOp, CastOp, InstId, Op, Type, Value};

/// Enough for a clamped index that is scaled, offset, and then offset again.
const MOST_DEPTH: u32 = 5;
const MOST_CHOICES: usize = 4;
/// No integer that DXIL computes with is negative below this.
const SIGN: u64 = 1 << 15;
const REGISTER_BYTES: u64 = 16;

/// Upper bounds of the integers of one function.
pub struct Bounds<'a> {
    code: Code<'a>,
    /// What arithmetic alone does not show: the largest value of a thread id, or of a loop's counter.
    limits: FxHashMap<InstId, u64>,
}

impl<'a> Bounds<'a> {
    pub fn new(code: Code<'a>, limits: FxHashMap<InstId, u64>) -> Self {
        Self { code, limits }
    }

    /// With the ranges that thread ids have in a group of this shape.
    pub fn in_group(code: Code<'a>, threads: Option<[u32; 3]>) -> Self {
        let count = |inst| match code.op(inst)? {
            DxOp::ThreadIdInGroup => threads?
                .get(code.int_operand(inst, at::COMPONENT)? as usize)
                .copied(),
            DxOp::FlattenedThreadIdInGroup => threads?.into_iter().try_fold(1, u32::checked_mul),
            _ => None,
        };
        let limit = |&inst| Some((inst, u64::from(count(inst)?.checked_sub(1)?)));
        Self::new(
            code,
            code.calls.thread_ids.iter().filter_map(limit).collect(),
        )
    }

    pub fn limit(&mut self, inst: InstId, largest: u64) {
        self.limits.insert(inst, largest);
    }

    /// The largest that `value` can be, if that is small enough to be the same signed and unsigned.
    pub fn largest(&self, value: Value) -> Option<u64> {
        let is_16_bit = self
            .code
            .module
            .type_of(self.code.body, value)
            .is_some_and(|ty| self.code.module.types[ty] == Type::Int(16));
        let sign = if is_16_bit { SIGN } else { 1 << 31 };
        self.largest_within(value, MOST_DEPTH)
            .filter(|&largest| largest < sign)
    }

    /// As an unsigned number.
    fn largest_within(&self, value: Value, depth: u32) -> Option<u64> {
        let code = self.code;
        let Value::Inst(inst) = value else {
            return code.module.int(value);
        };
        if let Some(&limit) = self.limits.get(&inst) {
            return Some(limit);
        }
        let depth = depth.checked_sub(1)?;
        let most = |operand| self.largest_within(operand, depth);
        let least_of = |a, b| most(a).into_iter().chain(most(b)).min();
        match (
            code.op(inst),
            code.body.insts[inst].op,
            code.body.operands(inst),
        ) {
            (Some(DxOp::UMin), _, &[_, a, b]) | (_, Op::Binary(BinaryOp::And, _), &[a, b]) => {
                least_of(a, b)
            }
            (Some(DxOp::UMax), _, &[_, a, b]) | (_, Op::Select, &[_, a, b]) => {
                Some(most(a)?.max(most(b)?))
            }
            (Some(DxOp::IMin | DxOp::IMax), ..) => self.clamped(inst),
            (_, Op::Phi, operands) if operands.len() <= 2 * MOST_CHOICES => code
                .body
                .incoming(inst)
                .try_fold(0, |largest, (value, _)| Some(most(value)?.max(largest))),
            (_, Op::Cast(CastOp::ZExt), &[a]) => {
                match code.module.types[code.module.type_of(code.body, a)?] {
                    Type::Int(1) => Some(1),
                    _ => most(a),
                }
            }
            (_, Op::Binary(op, _), &[a, b]) => match op {
                BinaryOp::URem => code.module.int(b)?.checked_sub(1),
                BinaryOp::UDiv => most(a)?.checked_div(code.module.int(b)?),
                BinaryOp::LShr => {
                    most(a)?.checked_shr(code.module.int(b).filter(|&bits| bits < 16)? as u32)
                }
                BinaryOp::Add | BinaryOp::Or => most(a)?.checked_add(most(b)?),
                BinaryOp::Mul => most(a)?.checked_mul(most(b)?),
                BinaryOp::Shl => most(a)?.checked_mul(1u64.checked_shl(most(b)?.try_into().ok()?)?),
                _ => None,
            },
            _ => None,
        }
    }

    /// The upper bound of a signed `clamp` between constants that are not negative.
    fn clamped(&self, inst: InstId) -> Option<u64> {
        let (outer, first, inner) = self.against_literal(inst)?;
        let (inner, second, _) = self.against_literal(inner.inst()?)?;
        let is_clamp = matches!(
            (outer, inner),
            (DxOp::IMin, DxOp::IMax) | (DxOp::IMax, DxOp::IMin)
        );
        is_clamp.then_some(first.max(second))
    }

    /// A binary op, its literal operand, and its other one.
    fn against_literal(&self, inst: InstId) -> Option<(DxOp, u64, Value)> {
        let &[_, a, b] = self.code.body.operands(inst) else {
            return None;
        };
        let small = |value| {
            self.code
                .module
                .int(value)
                .filter(|&literal| literal < SIGN)
        };
        let (literal, other) = small(b)
            .map(|literal| (literal, a))
            .or(small(a).map(|literal| (literal, b)))?;
        Some((self.code.op(inst)?, literal, other))
    }

    /// Whether `value` is sure to be less than `count`.
    pub fn is_below(&self, value: Value, count: u64) -> bool {
        self.largest(value).is_some_and(|largest| largest < count)
    }

    /// The operands of a pure op, or of an access to a vector, that may select something that is not there.
    pub fn unchecked_indices(&self, inst: InstId) -> SmallVec<[Value; 2]> {
        let code = self.code;
        let mut indices: SmallVec<[(Value, Option<u64>); 2]> = smallvec![];
        match (
            code.op(inst),
            code.body.insts[inst].op,
            code.body.operands(inst),
        ) {
            (Some(op), ..) => {
                indices.extend(
                    op.indices().iter().filter_map(|index| {
                        Some((code.operand(inst, index.position)?, index.count))
                    }),
                );
            }
            (_, Op::ExtractElement | Op::InsertElement, &[vector, .., index]) => {
                indices.push(
                    match code
                        .module
                        .type_of(code.body, vector)
                        .map(|ty| &code.module.types[ty])
                    {
                        Some(&Type::Vector { len, .. }) => (index, Some(len.into())),
                        _ => (index, None),
                    },
                );
            }
            _ => {}
        }
        // The validator has checked a literal.
        indices.retain(|&mut (index, count)| {
            !matches!(index, Value::Constant(_))
                && !count.is_some_and(|count| self.is_below(index, count))
        });
        indices.into_iter().map(|(index, _)| index).collect()
    }

    /// Whether `inst` loads a register that its constant buffer declares.
    pub fn loads_declared_constant(&self, inst: InstId) -> bool {
        let code = self.code;
        if code.is_fixed(Value::Inst(inst)) {
            return true;
        }
        let (Some(DxOp::CBufferLoadLegacy), Some(buffer), Some(register)) = (
            code.op(inst),
            code.operand(inst, at::VALUE),
            code.operand(inst, at::CONSTANT_REGISTER),
        ) else {
            return false;
        };
        code.handle(buffer)
            .constant_bytes
            .is_some_and(|bytes| self.is_below(register, bytes.div_ceil(REGISTER_BYTES)))
    }

    /// Whether `address` is sure to lie within a local or global variable.
    pub fn is_in_variable(&self, address: Value) -> bool {
        let code = self.code;
        let is_variable = |value: Value| match value {
            Value::Inst(inst) => matches!(code.body.insts[inst].op, Op::Alloca { .. }),
            _ => !matches!(value, Value::Arg(_)),
        };
        let Some(inst) = address.inst() else {
            return is_variable(address);
        };
        let (Op::Gep { source, .. }, [base, indices @ ..]) =
            (code.body.insts[inst].op, code.body.operands(inst))
        else {
            return is_variable(address);
        };
        let is_element = match (&code.module.types[source], indices) {
            (&Type::Array { len, .. }, &[first, index]) => {
                code.is_zero(first) && self.is_below(index, len)
            }
            _ => false,
        };
        is_variable(*base)
            && (is_element
                || indices
                    .iter()
                    .all(|&index| code.module.int(index).is_some()))
    }
}
