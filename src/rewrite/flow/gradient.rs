//! The `gradient` strategy: the whole quad takes the derivatives, and the sample stays where it is.
//!
//! Where a coordinate cannot be computed at the anchor, its derivative may still be: adding a quad-uniform
//! value does not change a derivative, and multiplying by one scales it. That covers a filter kernel in a
//! loop, and a transform read from a buffer inside the branch.

use smallvec::smallvec;

use super::obstacle::Obstacle;
use super::plan::{Attempt, How, Planner, Question, Term, TermId, all, settled};
use crate::analysis::LoopId;
use crate::dxil::ops::{Sampling, at};
use crate::dxil::{DxOp, Shape};
use crate::ir::{BinaryOp, CastOp, Flags, InstId, Op, Type, TypeId, Value};

impl Planner<'_> {
    pub(super) fn with_gradients(&mut self, inst: InstId) -> Attempt<How> {
        let code = self.code;
        let op = code.op(inst).ok_or(Obstacle::PinnedInst)?;
        let within = self.survey.facts.loops.innermost[code.block(inst)];
        let Some((sampling, explicit)) =
            op.sampling().and_then(|sampling| Some((sampling, sampling.with_gradients?)))
        else {
            let obstacle = match settled(self.move_op(inst))? {
                Ok(how) => return Ok(how),
                Err(obstacle) => obstacle,
            };
            let value = code.operand(inst, at::VALUE).filter(|_| op.is_plain_derivative()).ok_or(obstacle)?;
            let slope = self.slope(value, op, within)?;
            return Ok(How::Slope(self.keep_derivative(slope, op)));
        };
        let Sampling { texture, first_coordinate, .. } = sampling;
        let operands = code.body.operands(inst);
        let count =
            code.handle(operands[texture]).shape.and_then(Shape::dimensions).ok_or(Obstacle::UnknownShape)?;
        let axes = [DxOp::DerivCoarseX, DxOp::DerivCoarseY];
        let wanted = axes
            .into_iter()
            .flat_map(|axis| operands[first_coordinate..][..count].iter().map(move |&value| (value, axis)));
        let mut found: Vec<TermId> = all(wanted.map(|(value, axis)| self.slope(value, axis, within)))?;
        if found.iter().all(|&slope| matches!(self.terms[slope], Term::Zero(_))) {
            found[0] = self.keep_derivative(found[0], axes[0]);
        }
        let slopes =
            std::array::from_fn(|index| (index % 3 < count).then(|| found[index / 3 * count + index % 3]));
        Ok(How::Gradients { op: explicit, slopes })
    }

    /// A shader that loses its last derivative also loses its helper lanes, and needs other flags.
    fn keep_derivative(&mut self, slope: TermId, op: DxOp) -> TermId {
        if matches!(self.terms[slope], Term::Zero(_)) {
            self.term(Term::Derivative(op, slope))
        } else {
            slope
        }
    }

    fn slope(&mut self, value: Value, op: DxOp, within: LoopId) -> Attempt {
        let code = self.code;
        let ty = code
            .module
            .type_of(code.body, value)
            .filter(|&ty| matches!(code.module.types[ty], Type::Half | Type::Float));
        let ty = ty.ok_or(Obstacle::PinnedInst)?;
        match value {
            _ if self.survey.agrees(value, self.target) => Ok(self.term(Term::Zero(ty))),
            Value::Inst(inst) => Ok(self.ask(Question::Slope(inst, op, within))?.term),
            _ => self.direct_slope(value, op),
        }
    }

    fn direct_slope(&mut self, value: Value, op: DxOp) -> Attempt {
        if self.survey.is_wave_undefined(value, self.target) {
            return Err(Obstacle::WaveValue.into());
        }
        let term = self.value(value)?;
        Ok(self.term(Term::Derivative(op, term)))
    }

    pub(super) fn slope_of_inst(&mut self, inst: InstId, op: DxOp, within: LoopId) -> Attempt {
        let obstacle = match settled(self.direct_slope(Value::Inst(inst), op))? {
            Ok(term) => return Ok(term),
            Err(obstacle) => obstacle,
        };
        let (code, ty) = (self.code, self.code.body.insts[inst].ty);
        let (a, b, c) = match (code.op(inst), code.body.insts[inst].op, code.body.operands(inst)) {
            (Some(DxOp::FMad), _, &[_, a, b, c]) => (a, b, Some(c)),
            (_, Op::Binary(BinaryOp::Mul, _), &[a, b]) => (a, b, None),
            (_, Op::Binary(sum @ (BinaryOp::Add | BinaryOp::Sub), _), &[a, b]) => {
                let slopes: Vec<_> = all([a, b].into_iter().map(|value| self.slope(value, op, within)))?;
                return Ok(self.arithmetic(sum, ty, slopes[0], slopes[1]));
            }
            (_, Op::Binary(BinaryOp::Div, _), &[a, b]) if self.survey.agrees(b, self.target) => {
                let (slope, divisor) = (self.slope(a, op, within)?, self.term(Term::Old(b)));
                return Ok(self.arithmetic(BinaryOp::Div, ty, slope, divisor));
            }
            (_, cast @ Op::Cast(CastOp::FpExt | CastOp::FpTrunc), &[a]) => {
                let slope = self.slope(a, op, within)?;
                return Ok(self.term(Term::AtOp(cast, ty, smallvec![slope])));
            }
            _ => return Err(obstacle.into()),
        };
        let (factor, varying) = [(a, b), (b, a)]
            .into_iter()
            .find(|&(factor, _)| self.survey.agrees(factor, self.target))
            .ok_or(obstacle)?;
        let slopes: Vec<_> = all([varying].into_iter().chain(c).map(|value| self.slope(value, op, within)))?;
        let factor = self.term(Term::Old(factor));
        let product = self.arithmetic(BinaryOp::Mul, ty, slopes[0], factor);
        Ok(slopes.get(1).map_or(product, |&addend| self.arithmetic(BinaryOp::Add, ty, product, addend)))
    }

    fn arithmetic(&mut self, op: BinaryOp, ty: TypeId, a: TermId, b: TermId) -> TermId {
        match (op, &self.terms[a], &self.terms[b]) {
            (BinaryOp::Add | BinaryOp::Sub, _, Term::Zero(_))
            | (BinaryOp::Mul | BinaryOp::Div, Term::Zero(_), _) => a,
            (BinaryOp::Add, Term::Zero(_), _) => b,
            _ => self.term(Term::AtOp(Op::Binary(op, Flags(0)), ty, smallvec![a, b])),
        }
    }
}
