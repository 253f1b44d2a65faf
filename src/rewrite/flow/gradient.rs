//! The `gradient` strategy: the whole quad takes the derivatives, and the sample stays where it is.
//!
//! Where a coordinate cannot be computed at the anchor, its derivative may still be: adding a quad-uniform
//! value does not change a derivative, and multiplying by one scales it. That covers a filter kernel in a
//! loop, and a transform read from a buffer inside the branch.

use smallvec::smallvec;

use super::obstacle::Obstacle;
use super::plan::{Attempt, How, Planner, Question, Term, TermId, all, settled};
use crate::analysis::{Element, LoopId};
use crate::dxil::ops::{Sampling, at};
use crate::dxil::{DxOp, Shape};
use crate::ir::{BinaryOp, CastOp, Flags, InstId, Op, Type, TypeId, Value};

impl Planner<'_> {
    pub(super) fn with_gradients(&mut self, inst: InstId) -> Attempt<How> {
        let code = self.code;
        let op = code.op(inst).ok_or(Obstacle::PinnedInst)?;
        let within = self.survey.facts.loops.innermost[code.block(inst)];
        let Some((sampling, explicit)) = op
            .sampling()
            .and_then(|sampling| Some((sampling, sampling.with_gradients?)))
        else {
            let obstacle = match settled(self.move_op(inst))? {
                Ok(how) => return Ok(how),
                Err(obstacle) => obstacle,
            };
            let value = code.operand(inst, at::VALUE).map(Element::scalar);
            let value = value
                .filter(|value| op.is_plain_derivative() && !value.is_in_vector(code))
                .ok_or(obstacle)?;
            let slope = self.slope(value, op, within)?;
            return Ok(How::Slope(self.keep_derivative(slope, op)));
        };
        let Sampling {
            texture,
            first_coordinate,
            ..
        } = sampling;
        let operands = code.body.operands(inst);
        let count = code
            .handle(operands[texture])
            .shape
            .and_then(Shape::dimensions)
            .ok_or(Obstacle::UnknownShape)?;
        let axes = [DxOp::DerivCoarseX, DxOp::DerivCoarseY];
        let wanted = axes.into_iter().flat_map(|axis| {
            operands[first_coordinate..][..count]
                .iter()
                .map(move |&value| (value, axis))
        });
        let mut found: Vec<TermId> =
            all(wanted.map(|(value, axis)| self.slope(Element::scalar(value), axis, within)))?;
        if found
            .iter()
            .all(|&slope| matches!(self.terms[slope], Term::Zero(_)))
        {
            found[0] = self.keep_derivative(found[0], axes[0]);
        }
        let slopes = std::array::from_fn(|index| {
            (index % 3 < count).then(|| found[index / 3 * count + index % 3])
        });
        Ok(How::Gradients {
            op: explicit,
            slopes,
        })
    }

    /// A shader that loses its last derivative also loses its helper lanes, and needs other flags.
    fn keep_derivative(&mut self, slope: TermId, op: DxOp) -> TermId {
        if matches!(self.terms[slope], Term::Zero(_)) {
            self.term(Term::Derivative(op, slope))
        } else {
            slope
        }
    }

    fn slope(&mut self, value: Element, op: DxOp, within: LoopId) -> Attempt {
        let types = &self.code.module.types;
        let ty = self
            .code
            .module
            .type_of(self.code.body, value.of)
            .map(|ty| types.scalar(ty));
        let ty = ty
            .filter(|&ty| matches!(types[ty], Type::Half | Type::Float))
            .ok_or(Obstacle::PinnedInst)?;
        match value.inst() {
            _ if self.survey.agrees(value.of, self.target) => Ok(self.term(Term::Zero(ty))),
            Some(element) => Ok(self.ask(Question::Slope(element, op, within))?.term),
            None => self.direct_slope(value, op),
        }
    }

    fn direct_slope(&mut self, value: Element, op: DxOp) -> Attempt {
        if self.survey.is_wave_undefined(value.of, self.target) {
            return Err(Obstacle::WaveValue.into());
        }
        let mut term = self.value(value.of)?;
        if value.is_in_vector(self.code) {
            let index = self.term(Term::Index(value.index));
            term = self.term(Term::New(Op::ExtractElement, smallvec![term, index]));
        }
        Ok(self.term(Term::Derivative(op, term)))
    }

    pub(super) fn slope_of_inst(
        &mut self,
        element: Element<InstId>,
        op: DxOp,
        within: LoopId,
    ) -> Attempt {
        let (code, inst, part) = (self.code, element.of, |operand| element.in_operand(operand));
        let obstacle = match settled(self.direct_slope(part(Value::Inst(inst)), op))? {
            Ok(term) => return Ok(term),
            Err(obstacle) => obstacle,
        };
        if let Some(origin) = element.origin(code) {
            return self.slope(origin, op, within);
        }
        let ty = code.module.types.scalar(code.body.insts[inst].ty);
        let (a, b, c) = match (
            code.op(inst),
            code.body.insts[inst].op,
            code.body.operands(inst),
        ) {
            (Some(DxOp::FMad), _, &[_, a, b, c]) => (a, b, Some(c)),
            (_, Op::Binary(BinaryOp::Mul, _), &[a, b]) => (a, b, None),
            (_, Op::Binary(sum @ (BinaryOp::Add | BinaryOp::Sub), _), &[a, b]) => {
                let slopes: Vec<_> = all([a, b]
                    .into_iter()
                    .map(|value| self.slope(part(value), op, within)))?;
                return Ok(self.arithmetic(sum, ty, slopes[0], slopes[1]));
            }
            (_, Op::Binary(BinaryOp::Div, _), &[a, b]) if self.survey.agrees(b, self.target) => {
                let (slope, divisor) = (self.slope(part(a), op, within)?, self.factor(part(b), ty));
                return Ok(self.arithmetic(BinaryOp::Div, ty, slope, divisor));
            }
            (_, cast @ Op::Cast(CastOp::FpExt | CastOp::FpTrunc), &[a]) => {
                let slope = self.slope(part(a), op, within)?;
                return Ok(self.term(match self.terms[slope] {
                    Term::Zero(_) => Term::Zero(ty),
                    _ => Term::AtOp(cast, ty, smallvec![slope]),
                }));
            }
            _ => return Err(obstacle.into()),
        };
        let (factor, varying) = [(a, b), (b, a)]
            .into_iter()
            .find(|&(factor, _)| self.survey.agrees(factor, self.target))
            .ok_or(obstacle)?;
        let slopes: Vec<_> = all([varying]
            .into_iter()
            .chain(c)
            .map(|value| self.slope(part(value), op, within)))?;
        let factor = self.factor(part(factor), ty);
        let product = self.arithmetic(BinaryOp::Mul, ty, slopes[0], factor);
        Ok(slopes.get(1).map_or(product, |&addend| {
            self.arithmetic(BinaryOp::Add, ty, product, addend)
        }))
    }

    /// A quad-uniform value, as the op's own branch has it.
    fn factor(&mut self, value: Element, ty: TypeId) -> TermId {
        let whole = self.term(Term::Old(value.of));
        if !value.is_in_vector(self.code) {
            return whole;
        }
        let index = self.term(Term::Index(value.index));
        self.term(Term::AtOp(Op::ExtractElement, ty, smallvec![whole, index]))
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
