//! Builds the chosen plans, and removes what they replace.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::schedule::{Schedule, Slot};
use super::{Outcome, Planner, Repair, Term, TermId};
use crate::arena::Arena;
use crate::dxil::DxOp;
use crate::ir::{BlockId, InstId, Op, Value};
use crate::rewrite::builder::Builder;
use crate::rewrite::flow::explicit::GradientForm;

/// A value, and where it stands among the code that is added at its anchor.
#[derive(Clone, Copy)]
struct Placed {
    value: Value,
    slot: Slot,
}

struct Emitter<'a, 'b> {
    builder: &'a mut Builder<'b>,
    planner: &'a Planner<'a>,
    schedules: BTreeMap<BlockId, Schedule>,
    /// The repair being built.
    anchor: BlockId,
    target: InstId,
    built: Arena<TermId, Option<Placed>>,
    /// What has been built just before the op at hand.
    local: FxHashMap<TermId, Value>,
    /// The phis that carry a value out of its guarded block.
    exported: Arena<TermId, Option<Value>>,
    before: FxHashMap<InstId, Vec<InstId>>,
    /// Old instructions that have a copy, and can go if nothing uses them.
    copied: Vec<(InstId, TermId)>,
    replaced: Arena<InstId, Option<Value>>,
    /// Samples are given their gradients last, since a later repair may copy one as it was.
    gradients: Vec<(InstId, GradientForm, Vec<Value>)>,
}

pub fn emit(builder: &mut Builder, planner: &Planner, repairs: &[Repair]) {
    let mut emitter = Emitter {
        builder,
        planner,
        schedules: BTreeMap::new(),
        anchor: BlockId::default(),
        target: InstId::default(),
        built: Arena::filled(planner.terms.len(), None),
        local: FxHashMap::default(),
        exported: Arena::filled(planner.terms.len(), None),
        before: FxHashMap::default(),
        copied: Vec::new(),
        gradients: Vec::new(),
        replaced: Arena::filled(planner.code.body.insts.len(), None),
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
        self.build_with_operands(repair.terms());
        self.builder.model = repair.inst;
        for &term in &repair.results {
            if let Term::Copy(part, _) = self.planner.terms[term] {
                self.replace(part, term);
            }
        }
        match &repair.outcome {
            &Outcome::Moved(term) => self.replace(repair.inst, term),
            &Outcome::Slope(term) => {
                self.replace(repair.inst, term);
                self.copied.push((repair.inst, term));
            }
            Outcome::Gradients(form, slopes) => {
                let (gradients, _) = self.operands(slopes);
                self.gradients.push((repair.inst, *form, gradients));
            }
        }
    }

    fn build_with_operands(&mut self, mut pending: Vec<TermId>) {
        pending.reverse();
        while let Some(&id) = pending.last() {
            let missing: Vec<_> = self.planner.terms[id]
                .operands()
                .filter(|&operand| !self.is_built(operand))
                .collect();
            if !missing.is_empty() {
                pending.extend(missing.into_iter().rev());
                continue;
            }
            pending.pop();
            if !self.is_built(id) {
                self.build(id);
            }
        }
    }

    fn is_built(&self, id: TermId) -> bool {
        self.built[id].is_some() || self.local.contains_key(&id)
    }

    /// The validator allows no phi of a sample's whole result, or of its status. Those stay behind,
    /// and go with their last use.
    fn replace(&mut self, inst: InstId, term: TermId) {
        let code = self.planner.code;
        let tests_status = |&user: &InstId| code.op(user) == Some(DxOp::CheckAccessFullyMapped);
        if !code.is_aggregate(inst) && !self.planner.info.users[inst].iter().any(tests_status) {
            self.replaced[inst] = Some(self.outside(term).value);
        }
    }

    fn schedule(&mut self) -> &mut Schedule {
        self.schedules.entry(self.anchor).or_default()
    }

    /// A term's value where no guard applies.
    fn outside(&mut self, id: TermId) -> Placed {
        let Some(placed) = self.built[id] else {
            return Placed {
                value: self.local[&id],
                slot: Slot::Open(0),
            };
        };
        let Slot::Guarded(stage) = placed.slot else {
            return placed;
        };
        let value = match self.exported[id] {
            Some(phi) => phi,
            None => {
                let ty = self.builder.type_of(placed.value);
                let zero = self.builder.zero(ty);
                let phi = self.builder.inst(Op::Phi, ty, &[placed.value, zero]);
                let made = self.builder.made.pop();
                self.schedule().stages[stage].phis.extend(made);
                *self.exported[id].insert(phi)
            }
        };
        Placed {
            value,
            slot: Slot::Open(stage),
        }
    }

    /// The values of terms, and the first stage at which all are there. Handles are left to the caller.
    fn operands(&mut self, ids: &[TermId]) -> (Vec<Value>, usize) {
        let placed: Vec<_> = ids.iter().map(|&id| self.outside(id)).collect();
        let stage = placed
            .iter()
            .map(|placed| placed.slot.stage())
            .max()
            .unwrap_or(0);
        (placed.iter().map(|placed| placed.value).collect(), stage)
    }

    fn build(&mut self, id: TermId) {
        let term = &self.planner.terms[id];
        let ids: Vec<_> = term.operands().collect();
        self.builder.model = self.target;
        if let Term::Copy(inst, _) | Term::Guarded(inst, ..) | Term::Handle(inst, _) = *term {
            self.copied.push((inst, id));
        }
        if let Term::Copy(inst, _) = *term
            && let Some(placed) = self.part_of_guarded(inst, &ids)
        {
            return self.place(id, placed);
        }
        let (operands, stage) = self.operands(&ids);
        let mut slot = Slot::Open(stage);
        let value = match *term {
            Term::Old(value) => value,
            Term::True => self.builder.boolean(true),
            Term::Zero(ty) => self.builder.zero(ty),
            Term::Index(index) => self.builder.int(32, index.into()),
            // Only its stage is recorded here.
            Term::Handle(inst, _) => Value::Inst(inst),
            Term::Copy(inst, _) => self.copy(inst, &ids, &operands),
            Term::Guarded(inst, ref own, _) => {
                slot = self.schedule().guarded_slot(operands[own.len()], stage);
                self.copy(inst, own, &operands[..own.len()])
            }
            Term::New(Op::Compare(predicate, _), _) => {
                self.builder.compare(predicate, operands[0], operands[1])
            }
            Term::New(op @ Op::ExtractElement, _) => {
                let ty = self
                    .builder
                    .module
                    .types
                    .scalar(self.builder.type_of(operands[0]));
                self.builder.inst(op, ty, &operands)
            }
            Term::New(op, _) => self.builder.same_type(op, &operands),
            Term::Not(_) => self.builder.not(operands[0]),
            Term::Derivative(op, _) => {
                self.builder
                    .dx(op, self.builder.type_of(operands[0]), &operands)
            }
            Term::AtOp(op, ty, _) => self.builder.inst(op, ty, &operands),
        };
        // An op in a block that is whole needs its derivatives before the block's end.
        if matches!(term, Term::AtOp(..)) || self.planner.code.block(self.target) == self.anchor {
            self.before
                .entry(self.target)
                .or_default()
                .append(&mut self.builder.made);
            self.local.insert(id, value);
        } else {
            self.place(id, Placed { value, slot });
        }
    }

    fn place(&mut self, id: TermId, placed: Placed) {
        let mut made = std::mem::take(&mut self.builder.made);
        self.schedule().list(placed.slot).append(&mut made);
        self.built[id] = Some(placed);
    }

    /// Takes a field of a guarded result, or tests its status, inside the guard.
    fn part_of_guarded(&mut self, inst: InstId, ids: &[TermId]) -> Option<Placed> {
        if !self.planner.code.is_part_of_result(inst) {
            return None;
        }
        let built: Vec<Placed> = ids
            .iter()
            .map(|&id| self.built[id])
            .collect::<Option<_>>()?;
        let slot = built
            .iter()
            .map(|placed| placed.slot)
            .find(|slot| matches!(slot, Slot::Guarded(_)))?;
        let operands: Vec<_> = built.iter().map(|placed| placed.value).collect();
        Some(Placed {
            value: self.copy(inst, ids, &operands),
            slot,
        })
    }

    /// Copies the handles among the operands too.
    fn copy(&mut self, inst: InstId, ids: &[TermId], operands: &[Value]) -> Value {
        let mut operands = operands.to_vec();
        for (operand, &id) in operands.iter_mut().zip(ids) {
            if let Term::Handle(handle, ref own) = self.planner.terms[id] {
                let (values, _) = self.operands(own);
                *operand = self.copy(handle, own, &values);
            }
        }
        self.builder.copy(inst, &operands)
    }

    /// A copy stands in for its original wherever its value is at hand.
    fn replace_originals(&mut self) {
        let (code, info) = (self.planner.code, self.planner.info);
        for &(inst, id) in &self.copied {
            let value = match (&self.planner.terms[id], self.built[id]) {
                (
                    Term::Copy(..),
                    Some(Placed {
                        value,
                        slot: Slot::Open(_),
                    }),
                ) => Some(value),
                _ => self.exported[id],
            };
            if info.anchors[code.block(inst)] == Some(self.planner.anchor_of[id])
                && self.replaced[inst].is_none()
            {
                self.replaced[inst] = value;
            }
        }
        let replace = |value: &mut Value| {
            while let Some(new) = value.inst().and_then(|inst| *self.replaced.get(inst)?) {
                *value = new;
            }
        };
        let body = &mut *self.builder.body;
        for inst in body.insts.ids() {
            body.operands_mut(inst).iter_mut().for_each(replace);
        }
        body.wrapped.values_mut().for_each(replace);
        for stage in self
            .schedules
            .values_mut()
            .flat_map(|schedule| &mut schedule.stages)
        {
            stage.guard.iter_mut().for_each(replace);
        }
    }

    fn finish(mut self) {
        for (inst, form, gradients) in &self.gradients {
            form.apply(self.builder, gradients);
            self.before
                .entry(*inst)
                .or_default()
                .append(&mut self.builder.made);
        }
        self.builder.insert_before(&self.before);
        self.replace_originals();
        let builder = self.builder;
        let mut is_used_below = Arena::filled(builder.body.insts.len(), false);
        let old_operands = builder
            .body
            .code()
            .flat_map(|inst| builder.body.operands(inst));
        for inst in old_operands
            .chain(self.replaced.values().flatten())
            .filter_map(|operand| operand.inst())
        {
            is_used_below[inst] = true;
        }
        let mut added = FxHashMap::default();
        for (anchor, mut schedule) in self.schedules {
            schedule.sink(builder, |inst| is_used_below[inst]);
            added.insert(anchor, schedule.build(builder, anchor));
        }
        link_blocks(builder, &added);
        builder.remove_unused(self.copied.iter().map(|&(inst, _)| inst));
    }
}

/// Lays out the blocks that were added after each anchor, and tells phis that the last of them has its edges.
fn link_blocks(builder: &mut Builder, added: &FxHashMap<BlockId, Vec<BlockId>>) {
    let body = &mut *builder.body;
    let phis: Vec<_> = body
        .layout
        .iter()
        .flat_map(|&block| body.phis(block))
        .collect();
    for phi in phis {
        for operand in body.operands_mut(phi) {
            if let Some(&last) = operand.block().and_then(|from| added.get(&from)?.last()) {
                *operand = Value::Block(last);
            }
        }
    }
    let mut layout = Vec::new();
    for block in &body.layout {
        layout.push(*block);
        layout.extend(added.get(block).into_iter().flatten());
    }
    builder.set_layout(layout);
}
