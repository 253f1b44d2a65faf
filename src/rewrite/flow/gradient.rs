//! The `gradient` strategy: the whole quad takes the derivatives, and the sample stays where it is.
//!
//! Where a coordinate cannot be computed at the anchor, its derivative may still be: adding a quad-uniform
//! value does not change a derivative, and multiplying by one scales it. That covers a filter kernel in a
//! loop, and a transform read from a buffer inside the branch.

use smallvec::smallvec;

use super::anchor::{Attempt, Outcome, Planner, Query, Term, TermId, all, catch};
use super::explicit::{AXES, GradientForm};
use super::hoist;
use super::obstacle::Obstacle;
use crate::analysis::{Element, LoopId};
use crate::dxil::DxOp;
use crate::dxil::ops::at;
use crate::ir::{BinaryOp, CastOp, Flags, InstId, Op, Type, TypeId, Value};

pub fn plan(planner: &mut Planner) -> Attempt<Outcome> {
    let (code, inst) = (planner.code, planner.target);
    if planner.is_target_moved() {
        return hoist::plan(planner);
    }
    let user = planner.info.facts.loops.innermost[code.block(inst)];
    let form = match GradientForm::of(code, inst) {
        Ok(form) => form,
        Err(Obstacle::NoGradientForm) => return plan_without_sample(planner, user),
        Err(obstacle) => return Err(obstacle.into()),
    };
    let slopes = form
        .derivatives(code)
        .map(|(value, axis)| planner.slope(Element::scalar(value), axis, user));
    let mut slopes: Vec<TermId> = all(slopes)?;
    if slopes.iter().all(|&slope| planner.is_zero(slope)) {
        slopes[0] = planner.keep_derivative(slopes[0], AXES[0]);
    }
    Ok(Outcome::Gradients(form, slopes))
}

/// A `ddx`, a level query or a quad op fetches nothing, and moves whole if it can.
fn plan_without_sample(planner: &mut Planner, user: LoopId) -> Attempt<Outcome> {
    let (code, inst) = (planner.code, planner.target);
    let obstacle = match catch(hoist::plan(planner))? {
        Ok(outcome) => return Ok(outcome),
        Err(obstacle) => obstacle,
    };
    let axis = code
        .op(inst)
        .filter(|op| op.is_plain_derivative())
        .ok_or(obstacle)?;
    let value = Element::scalar(code.body.operands(inst)[at::VALUE]);
    if value.is_in_vector(code) {
        return Err(obstacle.into());
    }
    let slope = planner.slope(value, axis, user)?;
    Ok(Outcome::Slope(planner.keep_derivative(slope, axis)))
}

impl Planner<'_> {
    fn is_zero(&self, term: TermId) -> bool {
        matches!(self.terms[term], Term::Zero(_))
    }

    /// A shader that loses its last derivative also loses its helper lanes.
    fn keep_derivative(&mut self, slope: TermId, axis: DxOp) -> TermId {
        if self.is_zero(slope) {
            self.term(Term::Derivative(axis, slope))
        } else {
            slope
        }
    }

    /// The derivative of `value` along `axis`, for an op in the loop `user`.
    fn slope(&mut self, value: Element, axis: DxOp, user: LoopId) -> Attempt {
        let types = &self.code.module.types;
        let ty = self
            .code
            .module
            .type_of(self.code.body, value.of)
            .map(|ty| types.scalar(ty));
        let ty = ty
            .filter(|&ty| matches!(types[ty], Type::Half | Type::Float))
            .ok_or(Obstacle::PinnedInst)?;
        if self.info.agrees(value.of, self.target) {
            return Ok(self.term(Term::Zero(ty)));
        }
        match value.inst() {
            Some(of) => Ok(self.ask(Query::Slope { of, axis, user })?.term),
            None => self.slope_at_anchor(value, axis),
        }
    }

    /// Computes `value` at the anchor, and differences it there.
    fn slope_at_anchor(&mut self, value: Element, axis: DxOp) -> Attempt {
        if self.info.is_wave_undefined(value.of, self.target) {
            return Err(Obstacle::WaveValue.into());
        }
        let mut term = self.value(value.of)?;
        if value.is_in_vector(self.code) {
            let index = self.term(Term::Index(value.index));
            term = self.term(Term::New(Op::ExtractElement, smallvec![term, index]));
        }
        Ok(self.term(Term::Derivative(axis, term)))
    }

    pub(super) fn slope_of_inst(
        &mut self,
        element: Element<InstId>,
        axis: DxOp,
        user: LoopId,
    ) -> Attempt {
        let (code, inst) = (self.code, element.of);
        let part = |operand| element.in_operand(operand);
        let obstacle = match catch(self.slope_at_anchor(part(Value::Inst(inst)), axis))? {
            Ok(term) => return Ok(term),
            Err(obstacle) => obstacle,
        };
        if let Some(origin) = element.origin(code) {
            return self.slope(origin, axis, user);
        }
        let ty = code.module.types.scalar(code.body.insts[inst].ty);
        let (a, b, addend) = match (
            code.op(inst),
            code.body.insts[inst].op,
            code.body.operands(inst),
        ) {
            (Some(DxOp::FMad), _, &[_, a, b, c]) => (a, b, Some(c)),
            (_, Op::Binary(BinaryOp::Mul, _), &[a, b]) => (a, b, None),
            (_, Op::Binary(sum @ (BinaryOp::Add | BinaryOp::Sub), _), &[a, b]) => {
                let slopes: Vec<_> = all([a, b]
                    .into_iter()
                    .map(|value| self.slope(part(value), axis, user)))?;
                return Ok(self.arithmetic(sum, ty, slopes[0], slopes[1]));
            }
            (_, Op::Binary(BinaryOp::Div, _), &[a, b]) if self.info.agrees(b, self.target) => {
                let slope = self.slope(part(a), axis, user)?;
                let divisor = self.factor(part(b), ty);
                return Ok(self.arithmetic(BinaryOp::Div, ty, slope, divisor));
            }
            (_, cast @ Op::Cast(CastOp::FpExt | CastOp::FpTrunc), &[a]) => {
                let slope = self.slope(part(a), axis, user)?;
                let term = if self.is_zero(slope) {
                    Term::Zero(ty)
                } else {
                    Term::AtOp(cast, ty, smallvec![slope])
                };
                return Ok(self.term(term));
            }
            _ => return Err(obstacle.into()),
        };
        let (factor, varying) = if self.info.agrees(a, self.target) {
            (a, b)
        } else if self.info.agrees(b, self.target) {
            (b, a)
        } else {
            return Err(obstacle.into());
        };
        let slopes: Vec<_> = all([varying]
            .into_iter()
            .chain(addend)
            .map(|value| self.slope(part(value), axis, user)))?;
        let factor = self.factor(part(factor), ty);
        let product = self.arithmetic(BinaryOp::Mul, ty, slopes[0], factor);
        Ok(match slopes.get(1) {
            Some(&addend) => self.arithmetic(BinaryOp::Add, ty, product, addend),
            None => product,
        })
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
        match op {
            BinaryOp::Add | BinaryOp::Sub if self.is_zero(b) => a,
            BinaryOp::Mul | BinaryOp::Div if self.is_zero(a) => a,
            BinaryOp::Add if self.is_zero(a) => b,
            _ => self.term(Term::AtOp(Op::Binary(op, Flags(0)), ty, smallvec![a, b])),
        }
    }
}
