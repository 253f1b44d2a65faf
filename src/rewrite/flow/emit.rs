//! Builds the chosen plans, and removes what they replace.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::plan::{How, Planner, Repair, Term, TermId};
use super::schedule::{Schedule, Slot};
use crate::arena::Arena;
use crate::dxil::DxOp;
use crate::ir::{BinaryOp, BlockId, ConstantKind, Flags, InstId, Op, Value};
use crate::rewrite::builder::Builder;

struct Emitter<'a, 'b> {
    builder: &'a mut Builder<'b>,
    planner: &'a Planner<'a>,
    has_vote_op: bool,
    schedules: BTreeMap<BlockId, Schedule>,
    /// The repair being built.
    anchor: BlockId,
    target: InstId,
    built: Arena<TermId, Option<(Value, Slot)>>,
    /// What has been built just before the op at hand.
    local: FxHashMap<TermId, Value>,
    /// The phis that carry a value out of its guarded block.
    exported: Arena<TermId, Option<Value>>,
    before: FxHashMap<InstId, Vec<InstId>>,
    /// Old instructions that have a copy, and can go if nothing uses them.
    copied: Vec<(InstId, TermId)>,
    replaced: Arena<InstId, Option<Value>>,
}

pub fn emit(builder: &mut Builder, planner: &Planner, repairs: &[Repair], has_vote_op: bool) {
    let (schedules, anchor, target, local, before, copied) = Default::default();
    let (built, exported) = (
        Arena::filled(planner.terms.len(), None),
        Arena::filled(planner.terms.len(), None),
    );
    let replaced = Arena::filled(planner.code.body.insts.len(), None);
    let mut emitter = Emitter {
        builder,
        planner,
        has_vote_op,
        schedules,
        anchor,
        target,
        built,
        local,
        exported,
        before,
        copied,
        replaced,
    };
    for repair in repairs {
        emitter.repair(repair);
    }
    emitter.finish();
}

impl Emitter<'_, '_> {
    fn repair(&mut self, repair: &Repair) {
        (self.anchor, self.target) = (repair.anchor, repair.inst);
        self.local.clear();
        let mut pending = repair.terms();
        pending.reverse();
        while let Some(&id) = pending.last() {
            let missing: Vec<_> = self.planner.terms[id]
                .operands()
                .filter(|operand| !self.is_built(operand))
                .collect();
            if missing.is_empty() && !self.is_built(&id) {
                self.build(id);
            }
            if missing.is_empty() {
                pending.pop();
            }
            pending.extend(missing.into_iter().rev());
        }
        self.builder.model = repair.inst;
        match &repair.how {
            How::Move(results) => {
                for &(inst, term) in results {
                    if self.can_leave_guard(inst) {
                        self.replaced[inst] = Some(self.outside(term).0);
                    }
                }
            }
            How::Slope(term) => {
                self.replaced[repair.inst] = Some(self.outside(*term).0);
                self.copied.push((repair.inst, *term));
            }
            How::Gradients { op, slopes } => self.gradients(repair.inst, *op, slopes),
        }
    }

    fn is_built(&self, id: &TermId) -> bool {
        self.built[*id].is_some() || self.local.contains_key(id)
    }

    /// The validator allows no phi of a sample's whole result, or of its status.
    fn can_leave_guard(&self, inst: InstId) -> bool {
        let code = self.planner.code;
        !code.is_aggregate(inst)
            && !self.planner.survey.users[inst]
                .iter()
                .any(|&user| code.op(user) == Some(DxOp::CheckAccessFullyMapped))
    }

    /// A term's value where no guard applies, and the run from which it is there.
    fn outside(&mut self, id: TermId) -> (Value, usize) {
        match self.built[id] {
            None => (self.local[&id], 0),
            Some((value, Slot::Open(stage))) => (value, stage),
            Some((value, Slot::Guarded(stage))) => {
                let phi = *self.exported[id].get_or_insert_with(|| {
                    let ty = self.builder.type_of(value);
                    let zero = self.builder.constant(ty, ConstantKind::Null);
                    let phi = self.builder.inst(Op::Phi, ty, &[value, zero]);
                    self.schedules.entry(self.anchor).or_default().stages[stage]
                        .phis
                        .extend(self.builder.made.pop());
                    phi
                });
                (phi, stage)
            }
        }
    }

    /// The operands of a term, and the first run at which all are there. Handles are left to the caller.
    fn operands(&mut self, ids: &[TermId]) -> (Vec<Value>, usize) {
        let placed: Vec<_> = ids.iter().map(|&id| self.outside(id)).collect();
        (
            placed.iter().map(|placed| placed.0).collect(),
            placed.iter().map(|placed| placed.1).max().unwrap_or(0),
        )
    }

    fn build(&mut self, id: TermId) {
        let term = &self.planner.terms[id];
        let ids: Vec<_> = term.operands().collect();
        self.builder.model = self.target;
        if let Term::Copy(inst, _) = *term
            && let Some((value, slot)) = self.part_of_guarded(inst, &ids)
        {
            self.copied.push((inst, id));
            return self.place(id, value, slot);
        }
        let (operands, stage) = self.operands(&ids);
        let builder = &mut *self.builder;
        let (value, slot) = match *term {
            Term::Old(value) => (value, Slot::Open(0)),
            Term::True => (builder.int(1, -1), Slot::Open(0)),
            Term::Zero(ty) => (builder.constant(ty, ConstantKind::Null), Slot::Open(0)),
            Term::Index(index) => (builder.int(32, index.into()), Slot::Open(0)),
            // Only its place among the runs is recorded here.
            Term::Handle(inst, _) => (Value::Inst(inst), Slot::Open(stage)),
            Term::Copy(inst, _) => (self.copy(inst, &ids, &operands), Slot::Open(stage)),
            Term::Guarded(inst, ref own, _) => {
                let slot = self
                    .schedules
                    .entry(self.anchor)
                    .or_default()
                    .guarded_slot(operands[own.len()], stage);
                (self.copy(inst, own, &operands[..own.len()]), slot)
            }
            Term::New(op @ Op::Compare(..), _) => {
                let boolean = builder.int_type(1);
                (builder.inst(op, boolean, &operands), Slot::Open(stage))
            }
            Term::New(op @ Op::ExtractElement, _) => {
                let ty = builder.module.types.scalar(builder.type_of(operands[0]));
                (builder.inst(op, ty, &operands), Slot::Open(stage))
            }
            Term::New(op, _) => (builder.same_type(op, &operands), Slot::Open(stage)),
            Term::Not(_) => {
                let one = builder.int(1, -1);
                (
                    builder.same_type(Op::Binary(BinaryOp::Xor, Flags(0)), &[operands[0], one]),
                    Slot::Open(stage),
                )
            }
            Term::Vote(_) => (
                builder.vote(operands[0], self.has_vote_op),
                Slot::Open(stage),
            ),
            Term::Derivative(op, _) => (
                builder.dx(op, builder.type_of(operands[0]), &operands),
                Slot::Open(stage),
            ),
            Term::AtOp(op, ty, _) => (builder.inst(op, ty, &operands), Slot::Open(stage)),
        };
        if let Term::Copy(inst, _) | Term::Guarded(inst, ..) | Term::Handle(inst, _) = *term {
            self.copied.push((inst, id));
        }
        // An op in a block that is whole needs its derivatives before the block's end.
        if matches!(term, Term::AtOp(..)) || self.planner.code.block(self.target) == self.anchor {
            self.before
                .entry(self.target)
                .or_default()
                .append(&mut self.builder.made);
            self.local.insert(id, value);
        } else {
            self.place(id, value, slot);
        }
    }

    fn place(&mut self, id: TermId, value: Value, slot: Slot) {
        self.schedules
            .entry(self.anchor)
            .or_default()
            .list(slot)
            .append(&mut self.builder.made);
        self.built[id] = Some((value, slot));
    }

    /// Takes a field of a guarded result, or tests its status, inside the guard.
    fn part_of_guarded(&mut self, inst: InstId, ids: &[TermId]) -> Option<(Value, Slot)> {
        let code = self.planner.code;
        let is_part = code.body.insts[inst].op == Op::ExtractValue
            || code.op(inst) == Some(DxOp::CheckAccessFullyMapped);
        let built: Vec<_> = ids
            .iter()
            .take_while(|_| is_part)
            .filter_map(|&id| self.built[id])
            .collect();
        let slot = built
            .iter()
            .map(|built| built.1)
            .find(|slot| matches!(slot, Slot::Guarded(_)))?;
        Some((
            self.copy(
                inst,
                ids,
                &built.iter().map(|built| built.0).collect::<Vec<_>>(),
            ),
            slot,
        ))
    }

    /// Copies the handles among the operands too.
    fn copy(&mut self, inst: InstId, ids: &[TermId], operands: &[Value]) -> Value {
        let mut operands = operands.to_vec();
        for (operand, &id) in operands.iter_mut().zip(ids) {
            if let Term::Handle(handle, ref own) = self.planner.terms[id] {
                let made = std::mem::take(&mut self.builder.made);
                let (values, _) = self.operands(own);
                self.builder.made = made;
                *operand = self.copy(handle, own, &values);
            }
        }
        self.builder.model = inst;
        let original = self.planner.code.body.insts[inst];
        self.builder.inst(original.op, original.ty, &operands)
    }

    fn gradients(&mut self, inst: InstId, op: DxOp, slopes: &[Option<TermId>; 6]) {
        let code = self.planner.code;
        let (Some(sampling), [_, operands @ .., clamp]) = (
            code.op(inst).and_then(DxOp::sampling),
            code.body.operands(inst),
        ) else {
            return;
        };
        let (operands, bias) = operands.split_at(operands.len() - usize::from(sampling.has_bias));
        let slopes = slopes.map(|slope| slope.map(|slope| self.outside(slope).0));
        let builder = &mut *self.builder;
        let float = builder.type_of(*clamp);
        // A level is the logarithm of a gradient, so adding to the one multiplies the other.
        let scale = bias
            .first()
            .filter(|&&bias| !code.is_zero(bias))
            .map(|&bias| builder.dx(DxOp::Exp, float, &[bias]));
        let gradients = slopes.map(|slope| match (slope, scale) {
            (Some(slope), Some(scale)) => {
                builder.same_type(Op::Binary(BinaryOp::Mul, Flags(0)), &[slope, scale])
            }
            (Some(slope), None) => slope,
            (None, _) => builder.constant(float, ConstantKind::Undef),
        });
        let (call, operands) = builder.dx_call(
            op,
            code.body.insts[inst].ty,
            &[operands, &gradients, &[*clamp]].concat(),
        );
        builder.body.redefine(inst, call, &operands);
        self.before
            .entry(inst)
            .or_default()
            .append(&mut builder.made);
    }

    fn finish(mut self) {
        let (code, survey) = (self.planner.code, self.planner.survey);
        let has_votes = self
            .schedules
            .values()
            .any(|schedule| schedule.stages.len() > 1);
        // A copy that is always computed stands in for its original, unless it is better kept under a guard.
        for &(inst, id) in &self.copied {
            let is_fetch = code.op(inst).is_some_and(|op| op.uses_sampler());
            let value = match (&self.planner.terms[id], self.built[id]) {
                (Term::Copy(..), Some((value, Slot::Open(_)))) if !has_votes || is_fetch => {
                    Some(value)
                }
                _ => self.exported[id],
            };
            if let Some(value) = value
                .filter(|_| survey.anchors[code.block(inst)] == Some(self.planner.anchor_of[id]))
            {
                self.replaced[inst].get_or_insert(value);
            }
        }
        let builder = &mut *self.builder;
        builder.insert_before(&self.before);
        let old_code: Vec<_> = builder.body.code().collect();
        let replace = |value: &mut Value| {
            while let Some(new) = value.inst().and_then(|inst| *self.replaced.get(inst)?) {
                *value = new;
            }
        };
        builder
            .body
            .insts
            .ids()
            .for_each(|inst| builder.body.operands_mut(inst).iter_mut().for_each(replace));
        builder.body.wrapped.values_mut().for_each(replace);
        self.schedules
            .values_mut()
            .flat_map(|schedule| &mut schedule.stages)
            .flat_map(|stage| &mut stage.guard)
            .for_each(replace);

        let mut in_old_code = Arena::filled(builder.body.insts.len(), false);
        let operands = old_code
            .iter()
            .flat_map(|&inst| builder.body.operands(inst));
        operands
            .chain(self.replaced.values().flatten())
            .filter_map(|operand| operand.inst())
            .for_each(|inst| in_old_code[inst] = true);
        let mut added = FxHashMap::default();
        for (anchor, mut schedule) in self.schedules {
            schedule.sink(builder, |inst| in_old_code[inst]);
            added.insert(anchor, schedule.build(builder, anchor));
        }
        link_blocks(builder, &added);
        remove_unused(builder, self.copied.iter().map(|&(inst, _)| inst));
    }
}

/// Lays out the blocks that were added after each anchor, and tells phis that the last of them has its edges.
fn link_blocks(builder: &mut Builder, added: &FxHashMap<BlockId, Vec<BlockId>>) {
    let body = &mut *builder.body;
    for phi in body
        .layout
        .iter()
        .flat_map(|&block| body.phis(block))
        .collect::<Vec<_>>()
    {
        for operand in body.operands_mut(phi) {
            *operand = operand
                .block()
                .and_then(|from| added.get(&from)?.last())
                .map_or(*operand, |&last| Value::Block(last));
        }
    }
    body.layout = body
        .layout
        .iter()
        .flat_map(|block| {
            [block]
                .into_iter()
                .chain(added.get(block).into_iter().flatten())
        })
        .copied()
        .collect();
    for (block, listed) in body.blocks.iter() {
        listed
            .insts
            .iter()
            .for_each(|&inst| body.insts[inst].block = block);
    }
}

/// Removes those of `candidates` that nothing else uses, and what told a debugger of them.
fn remove_unused(builder: &mut Builder, candidates: impl Iterator<Item = InstId>) {
    let body = &mut *builder.body;
    let mut is_dead = Arena::filled(body.insts.len(), false);
    candidates.for_each(|inst| is_dead[inst] = true);
    let mut pending: Vec<_> = body.code().filter(|&inst| !is_dead[inst]).collect();
    while let Some(inst) = pending.pop() {
        pending.extend(
            body.operands(inst)
                .iter()
                .filter_map(|operand| operand.inst())
                .filter(|&used| std::mem::take(&mut is_dead[used])),
        );
    }
    let describes_dead = |operand: &Value| matches!(*operand, Value::Wrapped(id) if body.wrapped[id].inst().is_some_and(|inst| is_dead[inst]));
    let is_removed: Arena<InstId, bool> = body
        .insts
        .ids()
        .map(|inst| is_dead[inst] || body.operands(inst).iter().any(describes_dead))
        .collect();
    body.blocks
        .values_mut()
        .for_each(|block| block.insts.retain(|&inst| !is_removed[inst]));
}
