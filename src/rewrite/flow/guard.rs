//! The `hoist` and `quad-any` strategies: the condition under which a moved instruction runs.
//!
//! `hoist` keeps the conditions that are the same for the whole quad, since one of them may be what keeps the
//! shader from an unbound resource. `quad-any` votes on all of them.

use super::obstacle::Obstacle;
use super::plan::{Attempt, Fit, Knowledge, Planner, Term, TermId};
use super::values::Risk;
use crate::Strategy;
use crate::dxil::DxOp;
use crate::dxil::ops::at;
use crate::ir::{InstId, Value};

impl Planner<'_> {
    /// The operands that can be out of range, with their positions. A sampler takes any coordinate.
    pub(super) fn addresses(&self, inst: InstId) -> impl Iterator<Item = (usize, Value)> {
        let code = self.code;
        let is_address = move |&(position, value): &(usize, Value)| match code.op(inst) {
            Some(DxOp::QuadReadLaneAt) => position == at::LANE,
            Some(op) if op.uses_sampler() => code.is_handle(value),
            _ => true,
        };
        code.body
            .operands(inst)
            .iter()
            .copied()
            .enumerate()
            .filter(is_address)
    }

    /// `None` if every lane may run the copy of `inst`, whose operands are `operands`.
    pub(super) fn guard(
        &mut self,
        inst: InstId,
        risk: Risk,
        operands: &[TermId],
    ) -> Attempt<Option<TermId>> {
        let (code, block) = (self.code, self.code.block(inst));
        let gate = self.reached(block, self.anchor, Knowledge::Uniform)?;
        let gate_term = Some(gate.term).filter(|&term| self.terms[term] != Term::True);
        // Every lane that passes the gate was going to run it anyway.
        if gate.fit == Fit::Exact {
            return Ok(gate_term);
        }
        let fetches_texels = !matches!(
            code.op(inst),
            Some(DxOp::CalculateLOD | DxOp::GetDimensions)
        );
        match (self.strategy, risk) {
            (Strategy::QuadAny, _) => {}
            (_, Risk::Range(obstacle)) => return Err(obstacle.into()),
            (Strategy::Gradient, _) if fetches_texels => return Err(Obstacle::Fetch.into()),
            _ if gate.fit == Fit::Unguarded => return Err(Obstacle::LostGuard.into()),
            _ => return Ok(gate_term),
        }

        let wanted = self.reached(block, self.anchor, Knowledge::All)?;
        if let Risk::Range(obstacle) = risk {
            // The whole quad then uses one address, and some lane of it would have.
            let is_shared = |(at, value): (usize, Value)| {
                self.survey.is_uniform(value, inst) && !self.marks[operands[at]].is_widened
            };
            if wanted.fit != Fit::Exact || !self.addresses(inst).all(is_shared) {
                return Err(obstacle.into());
            }
        }
        if wanted.fit == Fit::Unguarded {
            return Err(Obstacle::LostGuard.into());
        }
        Ok(if wanted.term == gate.term {
            gate_term
        } else {
            Some(self.term(Term::Vote(wanted.term)))
        })
    }
}
