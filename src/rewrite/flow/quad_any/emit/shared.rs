//! A unit that the whole quad runs: its vote, and the mask around what stays with live lanes.

use super::loops::Header;
use super::{Emitter, State};
use crate::dxil::DxOp;
use crate::ir::{BlockId, InstId, Op, Value};
use crate::rewrite::flow::quad_any::nest::{Destination, MergeId};
use crate::rewrite::flow::quad_any::plan::{Goal, Sharing};

/// A vote costs about this many instructions, so a unit that is no longer runs without one.
const VOTE_COST: usize = 8;

/// A shared unit whose inner units are being written.
pub(super) struct Open {
    unit: BlockId,
    /// Whether this lane is bound for it.
    goes: Value,
    live_before: Value,
    /// The state of its outputs before it.
    before: Vec<State>,
    /// The block that skips it, and the block after it.
    skip: Option<(BlockId, BlockId)>,
    header: Option<Header>,
}

impl Emitter<'_, '_> {
    pub(super) fn open(&mut self, unit: BlockId, sharing: Sharing) -> Open {
        let (goes, phi_values) = self.entry(unit);
        let live_before = self.live;
        self.live = self.out.and(live_before, goes);
        let mut skip = None;
        if let Some(runs) = self.runs(unit, sharing, goes) {
            let (inside, after) = (self.out.new_block(), self.out.new_block());
            skip = Some((self.out.block, after));
            self.out.branch(runs, inside, after);
            self.out.enter(inside);
        }
        let mut before = Vec::new();
        for &merge in &self.nest.outputs[unit] {
            before.push(self.states[merge].clone());
            self.states[merge].taken = self.out.no;
        }
        let mut header = None;
        if self.nest.is_loop(unit) {
            header = Some(self.open_loop(unit, &phi_values));
        } else {
            self.replace_phis(unit, &phi_values);
        }
        self.instructions(unit);
        self.take_edges(unit);
        Open {
            unit,
            goes,
            live_before,
            before,
            skip,
            header,
        }
    }

    /// The quad-uniform condition under which a shared unit runs. `None` if it always does.
    fn runs(&mut self, unit: BlockId, sharing: Sharing, goes: Value) -> Option<Value> {
        if goes == self.out.yes {
            return None;
        }
        let outer = self.plan.sharing[self.nest.tree.parent(unit)];
        let outer_has_live_lane = outer.is_none_or(Sharing::has_live_lane);
        if self.out.is_uniform(goes) && (outer_has_live_lane || !sharing.is_entered_live) {
            return Some(goes);
        }
        if self.is_cheaper_than_a_vote(unit) {
            return None;
        }
        let entry = self.nest.merge_to(Destination::Enter(unit));
        let riders_know = entry.is_some_and(|merge| self.plan.has_flag(merge));
        let riders_count = sharing.riders_vote && riders_know && !sharing.is_entered_live;
        Some(self.out.vote(if riders_count { goes } else { self.live }))
    }

    /// Whether `unit` is a short block that any lane may run at any time.
    fn is_cheaper_than_a_vote(&self, unit: BlockId) -> bool {
        let nest = self.nest;
        let is_free = |inst| {
            self.plan
                .speculate(unit, inst)
                .is_ok_and(|terms| terms.is_free())
        };
        let insts = self
            .plain_instructions(unit)
            .filter(|&inst| !self.code.is_debug_marker(inst));
        // Without a select, a variable is right only if units that no lane wants do not run.
        let would_overwrite = |&merge: &MergeId| {
            nest.merges[merge].edges.len() > 1 && self.is_same[merge].contains(&true)
        };
        // A phi holds a placeholder if no lane has come, and that must not reach another lane.
        let needs_quad = |inst| self.code.op(inst).is_some_and(DxOp::needs_quad);
        let may_spread_placeholder =
            self.code.body.phis(unit).next().is_some() && insts.clone().any(needs_quad);
        nest.children[unit].is_empty()
            && !nest.is_loop(unit)
            && !may_spread_placeholder
            && insts.clone().count() <= VOTE_COST
            && insts.into_iter().all(is_free)
            && !nest.outputs[unit].iter().any(would_overwrite)
    }

    pub(super) fn close(&mut self, open: Open) {
        let (nest, unit) = (self.nest, open.unit);
        self.out.builder.model = self.code.body.terminator(unit);
        if let Some(header) = open.header {
            self.close_loop(unit, header);
        }
        for (&merge, before) in nest.outputs[unit].iter().zip(&open.before) {
            let inside = self.states[merge].clone();
            let left_by_it = if nest.always_leaves_by(unit, merge) {
                self.out.yes
            } else {
                inside.taken
            };
            let takes = self.out.and(open.goes, left_by_it);
            self.arrive(merge, before, takes, &inside.values);
        }
        if let Some((skipping, after)) = open.skip {
            let last = self.out.block;
            self.out.jump(after);
            self.out.enter(after);
            for (&merge, before) in nest.outputs[unit].iter().zip(&open.before) {
                let inside = self.states[merge].clone();
                let taken = self
                    .out
                    .merge(&[(inside.taken, last), (before.taken, skipping)]);
                let is_uniform = [open.goes, inside.taken, before.taken]
                    .iter()
                    .all(|&flag| self.out.is_uniform(flag));
                if is_uniform {
                    self.out.set_uniform(taken);
                }
                let pairs = inside.values.iter().zip(&before.values);
                let values = pairs
                    .map(|(&new, &old)| self.merge_values(&[(new, last), (old, skipping)]))
                    .collect();
                self.states[merge] = State { taken, values };
            }
        }
        self.live = open.live_before;
        self.record_live_outs(unit);
    }

    /// All that counts to a block, but for its phis and its terminator.
    fn plain_instructions(&self, block: BlockId) -> impl Iterator<Item = InstId> + Clone + use<'_> {
        let body = self.code.body;
        let is_plain = move |&inst: &InstId| {
            body.insts[inst].op != Op::Phi && !body.insts[inst].op.is_terminator()
        };
        self.nest.insts[block].iter().copied().filter(is_plain)
    }

    /// Writes first what the whole quad runs, and then the rest, under one mask if any of it needs one.
    fn instructions(&mut self, block: BlockId) {
        let (info, code) = (self.nest.info, self.code);
        let insts: Vec<_> = self
            .plain_instructions(block)
            .filter(|&inst| !self.operands.is_remade(inst))
            .collect();
        if info.is_whole(block) {
            return insts.into_iter().for_each(|inst| self.out.keep(inst));
        }
        let (for_all, for_live): (Vec<_>, Vec<_>) = insts
            .into_iter()
            .partition(|&inst| self.plan.runs_for_all(inst));
        for inst in for_all {
            match info.forwarded(inst) {
                Some(stored) => self
                    .operands
                    .replace(inst, self.operands.at_end(stored, block)),
                None => self.out.keep(inst),
            }
            self.widened_fetches += usize::from(code.op(inst).is_some_and(DxOp::is_fetch));
        }
        for &inst in &for_live {
            if let Some(&Goal::Gradients(form)) = self.plan.goals.get(&inst) {
                self.out.builder.model = inst;
                let mut gradients = Vec::new();
                for (value, axis) in form.derivatives(code) {
                    let value = self.operands.at_end(value, block);
                    gradients.push(self.out.builder.dx(
                        axis,
                        self.out.builder.type_of(value),
                        &[value],
                    ));
                }
                self.gradients.push((inst, form, gradients));
            }
        }
        if for_live.iter().all(|&inst| self.is_harmless(inst, block)) {
            return for_live.into_iter().for_each(|inst| self.out.keep(inst));
        }
        self.mask(&for_live);
    }

    /// Whether riding lanes may run `inst` on values that mean nothing.
    fn is_harmless(&self, inst: InstId, block: BlockId) -> bool {
        let uses_remade = self.code.body.operands(inst).iter().any(|operand| {
            operand
                .inst()
                .is_some_and(|used| self.plan.sunk.contains(&used))
        });
        let is_arithmetic = self.code.op(inst).map_or(
            self.code.body.insts[inst].op.is_arithmetic(),
            DxOp::is_arithmetic,
        );
        is_arithmetic
            && !uses_remade
            && self
                .plan
                .speculate(block, inst)
                .is_ok_and(|terms| terms.is_free())
    }

    fn mask(&mut self, insts: &[InstId]) {
        let (skipping, inside, after) =
            (self.out.block, self.out.new_block(), self.out.new_block());
        self.out.branch(self.live, inside, after);
        self.out.enter(inside);
        insts.iter().for_each(|&inst| self.out.keep(inst));
        self.masked.extend(insts);
        self.out.jump(after);
        self.out.enter(after);
        for &inst in insts
            .iter()
            .filter(|&&inst| self.code.can_merge(Value::Inst(inst)))
        {
            self.out.builder.model = inst;
            let undef = self.out.builder.undef(self.code.body.insts[inst].ty);
            let phi = self
                .out
                .phi(&[(Value::Inst(inst), inside), (undef, skipping)]);
            self.operands.export(inst, phi);
        }
    }
}
