//! Computes at the anchor a value that the code computes below it.

use smallvec::smallvec;

use super::obstacle::Obstacle;
use super::plan::{Attempt, Fit, How, Knowledge, Operands, Planner, Question, Term, TermId, all};
use crate::Strategy;
use crate::dxil::DxOp;
use crate::dxil::ops::{Effect, at};
use crate::ir::{BinaryOp, BlockId, InstId, Op, Type, Value};

/// What can go wrong if lanes that skipped an instruction run it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Risk {
    Nothing,
    /// It costs a fetch, from a resource that has to be bound.
    Fetch,
    /// An operand may be out of range.
    Range(Obstacle),
}

impl Planner<'_> {
    pub fn value(&mut self, value: Value) -> Attempt {
        let Some(inst) = value.inst() else {
            return Ok(self.term(Term::Old(value)));
        };
        if self
            .survey
            .facts
            .cfg
            .dominators
            .contains(self.code.block(inst), self.anchor)
        {
            return Ok(self.term(Term::Old(value)));
        }
        match self.moved.get(&(self.anchor, inst)) {
            Some(&term) => Ok(term),
            None => Ok(self.ask(Question::Value(inst))?.term),
        }
    }

    /// The op, and the parts of its result that are in use.
    pub fn move_op(&mut self, inst: InstId) -> Attempt<How> {
        let code = self.code;
        let is_derivative = code.op(inst).is_some_and(DxOp::is_derivative);
        if self.anchor == code.block(inst)
            || (is_derivative
                && code
                    .coordinates(inst)
                    .any(|(_, value)| self.survey.is_wave_undefined(value, inst)))
        {
            return Err(Obstacle::WaveValue.into());
        }
        let mut results = vec![(inst, self.value(Value::Inst(inst))?)];
        if !matches!(
            code.module.types[code.body.insts[inst].ty],
            Type::Struct { .. }
        ) {
            return Ok(How::Move(results));
        }
        // A status may only be tested, so the test moves with it.
        let users = &self.survey.users;
        let is_test = |&&user: &&InstId| code.op(user) == Some(DxOp::CheckAccessFullyMapped);
        let parts = users[inst]
            .iter()
            .flat_map(|part| {
                [part]
                    .into_iter()
                    .chain(users[*part].iter().filter(is_test))
            })
            .copied();
        if users[inst]
            .iter()
            .any(|&user| code.body.insts[user].op != Op::ExtractValue)
        {
            return Err(Obstacle::WholeResult.into());
        }
        let parts = parts
            .filter(|&part| self.survey.facts.cfg.is_reachable(code.block(part)))
            .collect::<Vec<_>>();
        results.append(&mut all(parts
            .into_iter()
            .map(|part| Ok((part, self.value(Value::Inst(part))?))))?);
        Ok(How::Move(results))
    }

    pub(super) fn copy(&mut self, inst: InstId) -> Attempt {
        let code = self.code;
        if code.body.insts[inst].op == Op::Phi {
            return self.choice(inst);
        }
        if let Some(&stored) = self.survey.forwarded.get(&inst) {
            return self.value(stored);
        }
        let risk = self.risk(inst)?;
        let operands: Operands = all(code
            .body
            .operands(inst)
            .iter()
            .map(|&operand| self.value(operand)))?;
        if code
            .op(inst)
            .is_some_and(|op| op.effect() == Effect::Handle)
            && !code.handle(Value::Inst(inst)).is_static
        {
            // DXC annotates a handle at most twice, and each link of the chain costs a level of recursion later.
            let inner = |term: &TermId| {
                if let Term::Handle(_, own) = &self.terms[*term] {
                    own.get(at::VALUE).copied()
                } else {
                    None
                }
            };
            if std::iter::successors(operands.get(at::VALUE).copied(), inner)
                .nth(3)
                .is_some()
                || operands.iter().skip(2).any(|term| inner(term).is_some())
            {
                return Err(Obstacle::TooLarge.into());
            }
            return Ok(self.term(Term::Handle(inst, operands)));
        }
        // The user asked for a vote, so even a plain derivative gets one.
        let risk =
            if inst == self.target && self.strategy == Strategy::QuadAny && risk == Risk::Nothing {
                Risk::Fetch
            } else {
                risk
            };
        let guard = if risk == Risk::Nothing {
            None
        } else {
            self.guard(inst, risk, &operands)?
        };
        Ok(self.term(match guard {
            Some(guard) => Term::Guarded(inst, operands, guard),
            None => Term::Copy(inst, operands),
        }))
    }

    pub(super) fn risk(&self, inst: InstId) -> Result<Risk, Obstacle> {
        const READ: Risk = Risk::Range(Obstacle::GuardedRead);
        let (code, operands) = (self.code, self.code.body.operands(inst));
        let is_constant = |value: &Value| matches!(value, Value::Constant(_) | Value::Global(_));
        let is_dynamic_handle =
            |&value: &Value| code.is_handle(value) && !code.handle(value).is_static;
        let reads_changing = |is_changing: bool| {
            if is_changing && self.survey.crosses_write(self.anchor, inst) {
                Err(Obstacle::CrossesWrite)
            } else {
                Ok(())
            }
        };
        match (code.op(inst), code.body.insts[inst].op) {
            (Some(op), _) => match op.effect() {
                Effect::Pure if !code.has_indices_in_range(inst) => Ok(READ),
                Effect::Pure if op == DxOp::UDiv => Ok(READ),
                Effect::Pure | Effect::Handle => Ok(Risk::Nothing),
                Effect::Read => {
                    reads_changing(code.may_read_uav(inst))?;
                    Ok(match operands.iter().any(is_dynamic_handle) {
                        true => Risk::Range(Obstacle::GuardedResource),
                        false if op.uses_sampler() || op == DxOp::GetDimensions => Risk::Fetch,
                        false if code.loads_declared_constant(inst) => Risk::Nothing,
                        false => READ,
                    })
                }
                Effect::State | Effect::Write => Err(Obstacle::Pinned(op)),
            },
            (_, Op::Load(access)) if !access.volatile => {
                let is_table = code.module.base_global(
                    operands[0]
                        .inst()
                        .and_then(|address| code.operand(address, 0))
                        .unwrap_or(operands[0]),
                );
                reads_changing(
                    !is_table.is_some_and(|global| code.module.globals[global].is_constant),
                )?;
                // An element of an array of resources only names a descriptor.
                Ok(
                    if code.is_in_bounds(operands[0])
                        && (is_constant(&operands[0]) || !code.is_aggregate(inst))
                    {
                        Risk::Nothing
                    } else if code.is_aggregate(inst) {
                        return Err(Obstacle::GuardedResource);
                    } else {
                        READ
                    },
                )
            }
            (_, Op::Binary(BinaryOp::UDiv | BinaryOp::Div | BinaryOp::URem | BinaryOp::Rem, _))
                if !code.module.types.is_float(code.body.insts[inst].ty) =>
            {
                let is_safe = code
                    .module
                    .int(operands[1])
                    .is_some_and(|divisor| (1..1 << 15).contains(&divisor));
                Ok(if is_safe { Risk::Nothing } else { READ })
            }
            (_, Op::ExtractElement | Op::InsertElement) if !code.has_indices_in_range(inst) => {
                Ok(READ)
            }
            (_, op) if op.is_arithmetic() => Ok(Risk::Nothing),
            _ => Err(Obstacle::PinnedInst),
        }
    }

    /// A phi becomes selects on the conditions of its edges.
    fn choice(&mut self, phi: InstId) -> Attempt {
        let (code, cfg) = (self.code, &self.survey.facts.cfg);
        let block = code.block(phi);
        if cfg.latches(block).next().is_some() {
            return Err(Obstacle::LoopValue.into());
        }
        if code.is_aggregate(phi) || code.module.types.is_pointer(code.body.insts[phi].ty) {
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
        let arms: Attempt<Vec<TermId>> = all(edges
            .iter()
            .map(|&(value, _)| value)
            .chain([last])
            .map(|value| self.value(value)));
        let top = cfg.dominators.parent(block);
        let conditions: Attempt<Vec<_>> = all(edges
            .iter()
            .map(|&(_, from)| self.arrives(from, block, top, Knowledge::All)));
        let (mut arms, conditions) = (arms?, conditions?);
        if conditions
            .iter()
            .any(|condition| condition.fit != Fit::Exact)
        {
            return Err(Obstacle::Choice.into());
        }
        let otherwise = arms.pop().ok_or(Obstacle::Choice)?;
        let chosen =
            conditions
                .iter()
                .zip(arms)
                .rev()
                .fold(otherwise, |otherwise, (condition, arm)| {
                    self.term(Term::New(
                        Op::Select,
                        smallvec![condition.term, arm, otherwise],
                    ))
                });
        // An absent lane may pick an arm that no running lane has voted for.
        if self.marks[chosen]
            .voted
            .is_some_and(|voted| !cfg.dominators.contains(voted, block))
        {
            return Err(Obstacle::Choice.into());
        }
        self.marks[chosen].is_widened |= chosen != otherwise;
        Ok(chosen)
    }
}
