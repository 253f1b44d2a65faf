//! Computes at the anchor a value that the code computes below it.

use smallvec::smallvec;

use super::{Attempt, Conditions, Fetches, Operands, Planner, Precision, Query, Term, TermId, all};
use crate::dxil::DxOp;
use crate::dxil::ops::{Effect, at};
use crate::ir::{BlockId, InstId, Op, Value};
use crate::rewrite::flow::obstacle::Obstacle;
use crate::rewrite::flow::speculation::{Speculation, speculate};

/// DXC annotates a handle at most twice, and each link costs a level of recursion when it is built.
const MOST_HANDLE_LINKS: usize = 3;

impl Planner<'_> {
    pub fn value(&mut self, value: Value) -> Attempt {
        let Some(inst) = value.inst() else {
            return Ok(self.term(Term::Old(value)));
        };
        if self
            .info
            .facts
            .cfg
            .dominators
            .contains(self.code.block(inst), self.anchor)
        {
            if self.info.is_partial(value) {
                return Err(Obstacle::PartialValue.into());
            }
            return Ok(self.term(Term::Old(value)));
        }
        match self.moved.get(&(self.anchor, inst)) {
            Some(&term) => Ok(term),
            None => Ok(self.ask(Query::Value(inst))?.term),
        }
    }

    /// The fields that are taken from the result of `read`, and the tests of its status.
    pub(super) fn parts_of_result(&self, read: InstId) -> Vec<InstId> {
        let (code, users) = (self.code, &self.info.users);
        let mut parts = Vec::new();
        for &field in users[read]
            .iter()
            .filter(|&&user| code.body.insts[user].op == Op::ExtractValue)
        {
            parts.push(field);
            parts.extend(
                users[field]
                    .iter()
                    .filter(|&&user| code.op(user) == Some(DxOp::CheckAccessFullyMapped)),
            );
        }
        parts
    }

    pub(super) fn copy(&mut self, inst: InstId) -> Attempt {
        let code = self.code;
        if code.body.insts[inst].op == Op::Phi {
            return self.select_for_phi(inst);
        }
        if let Some(stored) = self.info.forwarded(inst) {
            return self.value(stored);
        }
        let speculation = speculate(self.info, &self.info.memory, self.anchor, inst)?;
        if self.info.differences_wave_result(inst) {
            return Err(Obstacle::WaveValue.into());
        }
        // Below another anchor the original would stay, and the shader would fetch twice.
        let has_other_anchor = self.info.anchors[code.block(inst)] != Some(self.anchor);
        if has_other_anchor && code.op(inst).is_some_and(DxOp::is_fetch) {
            return Err(Obstacle::Fetch.into());
        }
        let is_taken_apart = |user: &InstId| code.body.insts[*user].op == Op::ExtractValue;
        if speculation.reads_resource
            && code.is_aggregate(inst)
            && !self.info.users[inst].iter().all(is_taken_apart)
        {
            return Err(Obstacle::WholeResult.into());
        }
        let operands: Operands = all(code
            .body
            .operands(inst)
            .iter()
            .map(|&operand| self.value(operand)))?;
        let is_handle = code
            .op(inst)
            .is_some_and(|op| op.effect() == Effect::Handle);
        if is_handle && !code.handle(Value::Inst(inst)).is_static {
            return self.dynamic_handle(inst, operands);
        }
        if speculation.is_free() {
            return Ok(self.term(Term::Copy(inst, operands)));
        }
        // No phi can carry a descriptor or a node's handle out of a guard.
        if code.op(inst).is_none_or(|op| op.effect() != Effect::Read)
            && !code.can_merge(Value::Inst(inst))
        {
            return Err(Obstacle::GuardedResource.into());
        }
        let guard = self.guard(inst, &speculation)?;
        Ok(self.term(match self.terms[guard] {
            Term::True => Term::Copy(inst, operands),
            _ => Term::Guarded(inst, operands, guard),
        }))
    }

    fn dynamic_handle(&mut self, inst: InstId, operands: Operands) -> Attempt {
        let inner = |term: &TermId| match &self.terms[*term] {
            Term::Handle(_, own) => own.get(at::VALUE).copied(),
            _ => None,
        };
        let links = std::iter::successors(operands.get(at::VALUE).copied(), inner);
        let forks = operands
            .iter()
            .skip(at::VALUE + 1)
            .any(|term| inner(term).is_some());
        if forks || links.count() > MOST_HANDLE_LINKS {
            return Err(Obstacle::TooLarge.into());
        }
        Ok(self.term(Term::Handle(inst, operands)))
    }

    /// The condition under which the copy of `inst` runs: the quad-uniform tests on the way to it.
    fn guard(&mut self, inst: InstId, speculation: &Speculation) -> Attempt {
        let guard = self.reached(self.code.block(inst), self.anchor, Conditions::QuadUniform)?;
        // Every lane that passes was going to run it anyway.
        if guard.precision == Precision::Exact {
            return Ok(guard.term);
        }
        if !speculation.guarded.is_empty() {
            return Err(speculation.obstacle(self.code).into());
        }
        if self.fetches == Fetches::Refused && self.code.op(inst).is_some_and(DxOp::is_fetch) {
            return Err(Obstacle::Fetch.into());
        }
        if guard.precision == Precision::LacksUniformTest {
            return Err(Obstacle::LostGuard.into());
        }
        Ok(guard.term)
    }

    /// A phi becomes selects on the conditions of its edges.
    fn select_for_phi(&mut self, phi: InstId) -> Attempt {
        let (code, cfg) = (self.code, &self.info.facts.cfg);
        let block = code.block(phi);
        if cfg.latches(block).next().is_some() {
            return Err(Obstacle::LoopValue.into());
        }
        if !code.can_merge(Value::Inst(phi)) {
            return Err(Obstacle::PinnedInst.into());
        }
        let mut edges: Vec<(Value, BlockId)> = code
            .body
            .incoming(phi)
            .filter(|&(_, from)| cfg.is_reachable(from))
            .collect();
        edges.sort_by_key(|&(value, from)| (!code.module.is_undef(value), cfg.position(from)));
        edges.dedup();
        // The last edge needs no condition; nor does `undef`, for which any value will do.
        let (last, _) = edges.pop().ok_or(Obstacle::Choice)?;
        edges.retain(|&(value, _)| value != last && !code.module.is_undef(value));

        let values = edges.iter().map(|&(value, _)| value).chain([last]);
        let arms: Attempt<Vec<TermId>> = all(values.map(|value| self.value(value)));
        let top = cfg.dominators.parent(block);
        let conditions: Attempt<Vec<_>> = all(edges
            .iter()
            .map(|&(_, from)| self.arrives(from, block, top, Conditions::All)));
        let (mut arms, conditions) = (arms?, conditions?);
        if conditions
            .iter()
            .any(|condition| condition.precision != Precision::Exact)
        {
            return Err(Obstacle::Choice.into());
        }
        let mut chosen = arms.pop().ok_or(Obstacle::Choice)?;
        for (condition, arm) in conditions.iter().zip(arms).rev() {
            chosen = self.term(Term::New(
                Op::Select,
                smallvec![condition.term, arm, chosen],
            ));
            self.may_diverge[chosen] = true;
        }
        Ok(chosen)
    }
}
