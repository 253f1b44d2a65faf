//! Writes a region's units out one after another.
//!
//! One rule gives every variable its value: **a lane that has taken an edge of a merge keeps what it
//! brought, and any other lane takes what the latest edge offers.** So a live lane gets what its phi
//! gave it, and a riding lane gets a true value, never a placeholder. A whole unit, and one iteration
//! of a loop, count as one edge to the code around them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::logic::{VoteKind, Writer};
use super::nest::{Carried, Destination, Edge, MergeId, Nest, Region};
use super::operands::Operands;
use super::plan::{Goal, Plan, Sharing};
use crate::arena::{Arena, Id};
use crate::dxil::{Code, DxOp};
use crate::ir::{BlockId, InstId, Op, TypeId, Value};
use crate::rewrite::builder::Builder;
use crate::rewrite::flow::explicit::GradientForm;
use crate::rewrite::flow::speculation::speculate;

/// A vote costs about this many instructions, so a unit that is no longer runs without one.
const VOTE_COST: usize = 8;

/// The flag and the variables of a merge, at some point of the new code.
#[derive(Debug, Clone)]
struct State {
    /// Whether this lane has taken one of the edges.
    taken: Value,
    /// `None` until an edge has offered a value.
    values: Vec<Option<Value>>,
}

/// A shared unit whose inner units are being written.
struct Open {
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

/// The top of a shared loop.
struct Header {
    block: BlockId,
    preheader: BlockId,
    live_at_entry: Value,
    /// Whether this lane has not left the loop yet.
    active: Value,
    /// The new phis for the original's.
    phis: Vec<Value>,
    /// The state of the loop's outputs after the earlier iterations.
    earlier: Vec<State>,
}

/// New incoming values for the phis of a block that stays.
struct PhiEdit {
    merge: MergeId,
    values: Vec<Value>,
    from: BlockId,
}

struct Emitter<'a, 'b> {
    out: Writer<'a, 'b>,
    plan: &'a Plan<'a>,
    nest: &'a Nest<'a>,
    code: Code<'a>,
    operands: Operands<'a>,
    states: Arena<MergeId, State>,
    /// For each merge and value, whether all lanes bring the same.
    is_same: Arena<MergeId, Vec<bool>>,
    /// For each merge, the variables that have one value throughout.
    fixed: Arena<MergeId, Vec<(usize, Value)>>,
    /// The value of each phi along the edge from a block.
    incoming: FxHashMap<(InstId, BlockId), Value>,
    /// Whether this lane runs the current unit in the original.
    live: Value,
    masked: FxHashSet<InstId>,
    phi_edits: Vec<PhiEdit>,
    gradients: Vec<(InstId, GradientForm, Vec<Value>)>,
    widened_fetches: usize,
}

/// Returns how many fetches more lanes now run.
pub fn emit(builder: &mut Builder, plan: &Plan, vote_kind: VoteKind) -> usize {
    let (nest, code) = (plan.nest, plan.nest.info.code);
    let out = Writer::new(builder, vote_kind);
    let fresh = |count| State {
        taken: out.no,
        values: vec![None; count],
    };
    let mut emitter = Emitter {
        plan,
        nest,
        code,
        operands: Operands::new(plan),
        states: nest
            .merges
            .values()
            .map(|merge| fresh(merge.values.len()))
            .collect(),
        is_same: Arena::filled(nest.merges.len(), Vec::new()),
        fixed: Arena::filled(nest.merges.len(), Vec::new()),
        incoming: FxHashMap::default(),
        live: out.yes,
        masked: FxHashSet::default(),
        phi_edits: Vec::new(),
        gradients: Vec::new(),
        widened_fetches: 0,
        out,
    };
    for (id, merge) in nest.merges.iter() {
        emitter.is_same[id] = merge
            .values
            .iter()
            .map(|&carried| plan.is_same_on_all_lanes(id, carried))
            .collect();
    }
    for phi in nest
        .info
        .facts
        .cfg
        .order
        .iter()
        .flat_map(|&block| code.body.phis(block))
    {
        emitter.incoming.extend(
            code.body
                .incoming(phi)
                .map(|(value, from)| ((phi, from), value)),
        );
    }
    emitter.find_fixed_variables();
    let mut layouts = FxHashMap::default();
    for region in nest
        .regions
        .values()
        .filter(|region| plan.rebuilds(region.units[0]))
    {
        layouts.insert(region.root, emitter.region(region));
    }
    let mut layout = Vec::new();
    for &block in code
        .body
        .layout
        .iter()
        .filter(|&&block| !plan.rebuilds(block) && nest.info.facts.cfg.is_reachable(block))
    {
        layout.extend(layouts.remove(&block).unwrap_or_else(|| vec![block]));
    }
    emitter.finish(layout)
}

impl Emitter<'_, '_> {
    /// Returns the blocks that take the place of the region and its root.
    fn region(&mut self, region: &Region) -> Vec<BlockId> {
        enum Step {
            Unit(BlockId),
            Close(Open),
        }
        self.live = self.out.yes;
        self.out.enter(region.root);
        self.out.builder.body.blocks[region.root].insts.pop();
        self.take_edges(region.root);
        let mut steps: Vec<_> = region
            .units
            .iter()
            .rev()
            .map(|&unit| Step::Unit(unit))
            .collect();
        while let Some(step) = steps.pop() {
            match step {
                Step::Unit(unit) => match self.plan.sharing[unit] {
                    Some(sharing) => {
                        steps.push(Step::Close(self.open(unit, sharing)));
                        steps.extend(
                            self.nest.children[unit]
                                .iter()
                                .rev()
                                .map(|&inner| Step::Unit(inner)),
                        );
                    }
                    None => self.unit_for_live_lanes(unit),
                },
                Step::Close(open) => self.close(open),
            }
        }
        self.leave_region(region);
        std::mem::take(&mut self.out.layout)
    }

    // Merges.

    fn offered(&self, carried: Carried, edge: Edge) -> Option<Value> {
        let body = self.code.body;
        let value = match carried {
            Carried::Phi(phi) => *self.incoming.get(&(phi, edge.from))?,
            Carried::LiveOut(inst) => Value::Inst(inst),
            Carried::Result => *body.operands(body.terminator(edge.from)).first()?,
        };
        (!self.code.module.is_undef(value)).then(|| self.operands.at_end(value, edge.from))
    }

    /// Where all edges bring one value from above the region, its uses get that value. No phi or select
    /// then hides that it is the same value, which the analysis may rely on.
    fn find_fixed_variables(&mut self) {
        let nest = self.nest;
        let is_from_above = |value: &Value| {
            value
                .inst()
                .is_none_or(|inst| nest.region_of[nest.home[inst]].is_none())
        };
        for (id, merge) in nest.merges.iter() {
            for (index, &carried) in merge.values.iter().enumerate() {
                let mut offers = merge.edges.iter().map(|&edge| self.offered(carried, edge));
                if let Some(first) = offers.next().flatten().filter(is_from_above)
                    && offers.all(|offer| offer == Some(first))
                {
                    self.fixed[id].push((index, first));
                }
            }
        }
    }

    /// The rule of this file. `before` is the state before an edge, and `offered` what the edge brings.
    fn arrive(&mut self, merge: MergeId, before: &State, takes: Value, offered: &[Option<Value>]) {
        for (index, (&old, &new)) in before.values.iter().zip(offered).enumerate() {
            self.states[merge].values[index] = match (old, new) {
                (Some(old), Some(new)) if !self.is_same[merge][index] => {
                    Some(self.out.select(before.taken, old, new))
                }
                _ => new.or(old),
            };
        }
        self.states[merge].taken = self.out.or(before.taken, takes);
    }

    /// A phi of values that some edges may not have.
    fn merge_values(&mut self, incoming: &[(Option<Value>, BlockId)]) -> Option<Value> {
        let ty = self
            .out
            .builder
            .type_of(incoming.iter().find_map(|&(value, _)| value)?);
        let undef = self.out.builder.undef(ty);
        let incoming: Vec<_> = incoming
            .iter()
            .map(|&(value, from)| (value.unwrap_or(undef), from))
            .collect();
        Some(self.out.merge(&incoming))
    }

    fn type_of_carried(&self, merge: MergeId, index: usize) -> TypeId {
        let module = self.code.module;
        match self.nest.merges[merge].values[index] {
            Carried::Phi(inst) | Carried::LiveOut(inst) => self.code.body.insts[inst].ty,
            Carried::Result => module
                .types
                .signature(module.functions[self.code.id].ty)
                .map(|(returns, _)| returns)
                .unwrap_or_default(),
        }
    }

    /// The variables of `merge`. The validator allows no `undef` as an operand, so 0 stands for it.
    fn values(&mut self, merge: MergeId) -> Vec<Value> {
        for &(index, value) in &self.fixed[merge] {
            self.states[merge].values[index] = Some(value);
        }
        let count = self.nest.merges[merge].values.len();
        let value = |index| match self.states[merge].values[index] {
            Some(value) => value,
            None => {
                let ty = self.type_of_carried(merge, index);
                self.out.builder.zero(ty)
            }
        };
        (0..count).map(value).collect()
    }

    /// Replaces the terminator of a shared block, or of the root.
    fn take_edges(&mut self, block: BlockId) {
        self.out.builder.model = self.code.body.terminator(block);
        for (edge, takes) in self.edge_conditions(block) {
            for &merge in &self.nest.merges_of_edge[&edge] {
                let offered: Vec<_> = self.nest.merges[merge]
                    .values
                    .iter()
                    .map(|&carried| self.offered(carried, edge))
                    .collect();
                self.arrive(merge, &self.states[merge].clone(), takes, &offered);
            }
        }
    }

    fn edge_conditions(&mut self, block: BlockId) -> Vec<(Edge, Value)> {
        let (body, edges) = (self.code.body, self.nest.edges(block));
        let Some(original) = body.condition(block).filter(|_| edges.len() > 1) else {
            return edges.into_iter().map(|edge| (edge, self.out.yes)).collect();
        };
        let condition = self.operands.at_end(original, block);
        let is_known = self.nest.info.is_whole(block) || self.plan.has_value(original, block);
        if is_known && self.nest.info.has_uniform_branch(block) {
            self.out.set_uniform(condition);
        }
        if body.insts[body.terminator(block)].op == Op::Br {
            return vec![(edges[0], condition), (edges[1], self.out.not(condition))];
        }
        // The first edge of a switch is its default.
        let mut conditions = FxHashMap::<Edge, Value>::default();
        let mut has_other_case = self.out.no;
        for (case, to) in body.cases(block) {
            let edge = self.nest.edge(block, to);
            if edge != edges[0] {
                let matches = self.out.equals(condition, case);
                let earlier = conditions.get(&edge).copied().unwrap_or(self.out.no);
                conditions.insert(edge, self.out.or(earlier, matches));
                has_other_case = self.out.or(has_other_case, matches);
            }
        }
        conditions.insert(edges[0], self.out.not(has_other_case));
        edges
            .into_iter()
            .map(|edge| (edge, conditions[&edge]))
            .collect()
    }

    /// Whether this lane is bound for `unit`, and the values for its phis.
    fn entry(&mut self, unit: BlockId) -> (Value, Vec<Value>) {
        self.out.builder.model = self.code.body.terminator(self.nest.tree.parent(unit));
        let Some(merge) = self.nest.merge_to(Destination::Enter(unit)) else {
            return (self.out.no, Vec::new());
        };
        let goes = if self.nest.is_always_reached(unit) {
            self.out.yes
        } else {
            self.states[merge].taken
        };
        (goes, self.values(merge))
    }

    fn replace_phis(&mut self, block: BlockId, values: &[Value]) {
        for (phi, &value) in self.code.body.phis(block).zip(values) {
            self.operands.replace(phi, value);
        }
    }

    fn record_live_outs(&mut self, unit: BlockId) {
        let nest = self.nest;
        for &merge in &nest.outputs[unit] {
            if nest.merges[merge].to.is_none() && nest.merges[merge].scope == nest.tree.parent(unit)
            {
                for (&carried, value) in nest.merges[merge].values.iter().zip(self.values(merge)) {
                    if let Carried::LiveOut(inst) = carried {
                        self.operands.leave(inst, unit, value);
                    }
                }
            }
        }
    }

    // Shared units.

    fn open(&mut self, unit: BlockId, sharing: Sharing) -> Open {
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
            speculate(nest.info, self.plan.root(unit), inst).is_ok_and(|terms| terms.is_free())
        };
        let insts = self
            .plain_instructions(unit)
            .filter(|&inst| !self.code.is_debug_marker(inst));
        // Without a select, a variable is right only if units that no lane wants do not run.
        let would_overwrite = |&merge: &MergeId| {
            nest.merges[merge].edges.len() > 1 && self.is_same[merge].contains(&true)
        };
        nest.children[unit].is_empty()
            && !nest.is_loop(unit)
            && insts.clone().count() <= VOTE_COST
            && insts.into_iter().all(is_free)
            && !nest.outputs[unit].iter().any(would_overwrite)
    }

    fn close(&mut self, open: Open) {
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

    fn open_loop(&mut self, unit: BlockId, initial: &[Value]) -> Header {
        let (preheader, block) = (self.out.block, self.out.new_block());
        self.out.jump(block);
        self.out.enter(block);
        let phis: Vec<_> = initial
            .iter()
            .map(|&value| self.out.phi(&[(value, preheader)]))
            .collect();
        self.replace_phis(unit, &phis);
        let active = self.out.phi(&[(self.out.yes, preheader)]);
        let mut earlier = Vec::new();
        for &merge in &self.nest.outputs[unit] {
            for index in 0..self.states[merge].values.len() {
                let undef = self.out.builder.undef(self.type_of_carried(merge, index));
                let value = self.states[merge].values[index].unwrap_or(undef);
                self.states[merge].values[index] = Some(self.out.phi(&[(value, preheader)]));
            }
            let taken = self.out.phi(&[(self.out.no, preheader)]);
            earlier.push(State {
                taken,
                values: self.states[merge].values.clone(),
            });
        }
        let live_at_entry = self.live;
        self.live = self.out.and(live_at_entry, active);
        Header {
            block,
            preheader,
            live_at_entry,
            active,
            phis,
            earlier,
        }
    }

    fn close_loop(&mut self, unit: BlockId, header: Header) {
        let nest = self.nest;
        let sharing = self.plan.sharing[unit].unwrap_or_default();
        let Some(latch) = nest.merge_to(Destination::Repeat(unit)) else {
            return;
        };
        let repeats = self.states[latch].taken;
        // Then all lanes leave together, and the last iteration has the values of all.
        let is_lockstep = self.out.is_uniform(repeats);
        let mut goes_on = repeats;
        if !is_lockstep {
            goes_on = self.out.and(header.active, repeats);
            for (&merge, earlier) in nest.outputs[unit].iter().zip(&header.earlier) {
                let this_time = self.states[merge].clone();
                let takes = self.out.and(header.active, this_time.taken);
                self.arrive(merge, earlier, takes, &this_time.values);
            }
        }
        let riders_count = sharing.riders_finish && self.plan.has_flag(latch);
        let voters = if riders_count || (is_lockstep && sharing.is_entered_live) {
            goes_on
        } else {
            self.out.and(header.live_at_entry, goes_on)
        };
        let again = self.out.vote(voters);

        let mut back = vec![(
            header.active,
            if is_lockstep { self.out.yes } else { goes_on },
        )];
        back.extend(header.phis.iter().copied().zip(self.values(latch)));
        for (&merge, earlier) in nest.outputs[unit].iter().zip(&header.earlier) {
            back.push((earlier.taken, self.states[merge].taken));
            back.extend(
                earlier
                    .values
                    .iter()
                    .flatten()
                    .copied()
                    .zip(self.values(merge)),
            );
        }
        for (phi, value) in back {
            let first = phi
                .inst()
                .map_or(phi, |phi| self.out.builder.body.operands(phi)[0]);
            self.out
                .builder
                .set_incoming(phi, &[(first, header.preheader), (value, self.out.block)]);
        }
        let after = self.out.new_block();
        self.out.branch(again, header.block, after);
        self.out.enter(after);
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
            match info.memory.forwarded(inst) {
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
            && speculate(self.nest.info, self.plan.root(block), inst)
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

    // Units that stay as they are.

    fn unit_for_live_lanes(&mut self, unit: BlockId) {
        let nest = self.nest;
        let (goes, phi_values) = self.entry(unit);
        let runs = self.out.and(self.live, goes);
        let (skipping, after) = (self.out.block, self.out.new_block());
        // The edges into `after`, each with the edge of the original that it stands for.
        let mut arrivals: Vec<(Option<Edge>, BlockId)> = Vec::new();
        if runs == self.out.yes {
            self.out.jump(unit);
        } else {
            self.out.branch(runs, unit, after);
            arrivals.push((None, skipping));
        }
        let mut blocks = nest.blocks(unit);
        blocks.sort_by_key(|&block| nest.info.facts.cfg.position(block));
        for &block in &blocks {
            let is_gone = |inst| {
                self.operands.is_remade(inst)
                    || (block == unit
                        && !nest.is_loop(unit)
                        && self.code.body.insts[inst].op == Op::Phi)
            };
            self.out.builder.body.blocks[block].insts = nest.insts[block]
                .iter()
                .copied()
                .filter(|&inst| !is_gone(inst))
                .collect();
            self.out.layout.push(block);
            self.redirect_exits(unit, block, after, &mut arrivals);
        }
        match nest.merge_to(Destination::Enter(unit)) {
            Some(merge) if nest.is_loop(unit) => self.phi_edits.push(PhiEdit {
                merge,
                values: phi_values,
                from: skipping,
            }),
            _ => self.replace_phis(unit, &phi_values),
        }

        self.out.enter(after);
        if arrivals.is_empty() {
            return;
        }
        let mut passed_flags = Vec::new();
        for &merge in &nest.outputs[unit] {
            let before = self.states[merge].clone();
            let is_own = |edge: &Edge| nest.merges_of_edge[edge].contains(&merge);
            let arrivals: Vec<_> = arrivals
                .iter()
                .map(|&(edge, from)| (edge.filter(is_own), from))
                .collect();
            for (index, &carried) in nest.merges[merge].values.iter().enumerate() {
                let along = |edge: Option<Edge>| {
                    edge.and_then(|edge| self.offered(carried, edge))
                        .or(before.values[index])
                };
                let incoming: Vec<_> = arrivals
                    .iter()
                    .map(|&(edge, from)| (along(edge), from))
                    .collect();
                self.states[merge].values[index] = self.merge_values(&incoming);
            }
            if nest.always_leaves_by(unit, merge) {
                passed_flags.push(merge);
            } else {
                let flag = |edge: Option<Edge>| {
                    if edge.is_some() {
                        self.out.yes
                    } else {
                        before.taken
                    }
                };
                let incoming: Vec<_> = arrivals
                    .iter()
                    .map(|&(edge, from)| (flag(edge), from))
                    .collect();
                self.states[merge].taken = self.out.merge(&incoming);
            }
        }
        // These come after the phis.
        for merge in passed_flags {
            self.states[merge].taken = self.out.or(self.states[merge].taken, goes);
        }
        self.record_live_outs(unit);
    }

    /// Sends the edges by which `block` leaves `unit` to `after`.
    fn redirect_exits(
        &mut self,
        unit: BlockId,
        block: BlockId,
        after: BlockId,
        arrivals: &mut Vec<(Option<Edge>, BlockId)>,
    ) {
        let (nest, body) = (self.nest, self.code.body);
        let terminator = body.terminator(block);
        self.out.builder.model = terminator;
        if body.insts[terminator].op == Op::Ret {
            self.out.builder.body.blocks[block].insts.pop();
            self.out.block = block;
            self.out.jump(after);
            return arrivals.push((
                Some(Edge {
                    from: block,
                    to: Destination::Return,
                }),
                block,
            ));
        }
        let exit_at = |(position, operand): (usize, &Value)| {
            Some((position, nest.edge(block, operand.block()?)))
        };
        let exits: Vec<_> = body
            .operands(terminator)
            .iter()
            .enumerate()
            .filter_map(exit_at)
            .filter(|&(_, edge)| nest.leaves(edge, unit))
            .collect();
        // A phi cannot tell two edges from one block apart, so each gets a block of its own.
        let mut stepping_stones = FxHashMap::default();
        for &(position, edge) in &exits {
            let to = if exits.len() == 1 {
                arrivals.push((Some(edge), block));
                after
            } else {
                *stepping_stones.entry(edge).or_insert_with(|| {
                    let stone = self.out.new_block();
                    self.out.enter(stone);
                    self.out.jump(after);
                    arrivals.push((Some(edge), stone));
                    stone
                })
            };
            self.out.builder.body.operands_mut(terminator)[position] = Value::Block(to);
        }
    }

    // The end.

    /// Sends each lane on to where its flags say.
    fn leave_region(&mut self, region: &Region) {
        self.out.builder.model = self.code.body.terminator(region.root);
        let mut returns = None;
        let mut targets = Vec::new();
        for &merge in &region.exits {
            targets.push(match self.nest.merges[merge].to {
                Some(Destination::Enter(block) | Destination::Repeat(block)) => block,
                _ => returns.insert((self.out.new_block(), self.values(merge))).0,
            });
        }
        for (index, &merge) in region.exits.iter().enumerate() {
            let values = self.values(merge);
            self.phi_edits.push(PhiEdit {
                merge,
                values,
                from: self.out.block,
            });
            match targets[index + 1..] {
                [] if index == 0 => self.out.jump(targets[index]),
                [] => {}
                [last] => self
                    .out
                    .branch(self.states[merge].taken, targets[index], last),
                _ => {
                    let next = self.out.new_block();
                    self.out
                        .branch(self.states[merge].taken, targets[index], next);
                    self.out.enter(next);
                }
            }
        }
        if let Some((block, result)) = returns {
            self.out.enter(block);
            self.out.terminate(Op::Ret, &result);
        }
    }

    fn finish(self, layout: Vec<BlockId>) -> usize {
        let (nest, code, builder) = (self.nest, self.code, self.out.builder);
        // A field of a result has moved to the result's block, from one that is otherwise untouched.
        for &block in layout
            .iter()
            .filter(|&&block| block.index() < code.body.blocks.len() && !self.plan.rebuilds(block))
        {
            let has_moved = |inst: InstId| {
                nest.home.get(inst).is_some_and(|&home| {
                    home != block && code.block(inst) == block && self.plan.rebuilds(home)
                })
            };
            builder.body.blocks[block]
                .insts
                .retain(|&inst| !has_moved(inst));
        }
        let mut before = self
            .operands
            .rewrite(builder, |inst| self.masked.contains(&inst));
        for (inst, form, gradients) in &self.gradients {
            form.apply(builder, gradients);
            before.entry(*inst).or_default().append(&mut builder.made);
        }
        for PhiEdit {
            merge,
            values,
            from,
        } in &self.phi_edits
        {
            let merge = &nest.merges[*merge];
            let sources: FxHashSet<_> = merge.edges.iter().map(|edge| edge.from).collect();
            for (&carried, &value) in merge.values.iter().zip(values) {
                let Carried::Phi(phi) = carried else { continue };
                let mut incoming: Vec<_> = builder
                    .body
                    .incoming(phi)
                    .filter(|(_, source)| !sources.contains(source))
                    .collect();
                incoming.push((value, *from));
                builder.set_incoming(Value::Inst(phi), &incoming);
            }
        }
        builder.set_layout(layout);
        builder.forget_edges_from(|block| {
            block.index() < code.body.blocks.len() && !nest.info.facts.cfg.is_reachable(block)
        });
        builder.insert_before(&before);
        let is_new = |inst: &InstId| inst.index() >= code.body.insts.len();
        let new: Vec<_> = builder
            .body
            .code()
            .filter(is_new)
            .filter(|&inst| !builder.body.insts[inst].op.is_terminator())
            .collect();
        builder.remove_unused(new.into_iter());
        self.widened_fetches
    }
}
