//! Decides which units the whole quad runs, and which instructions stay with live lanes.
//!
//! Going backward from the targets finds what riding lanes *need*: values, and the flags that choose
//! among them. A unit that holds a target, or gives such a value, is *shared*. Going forward from all
//! that may not run for more lanes then finds the values that riding lanes *lack*. A target is
//! repaired if it lacks nothing.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::nest::{Carried, Destination, MOST_REMADE, MergeId, Nest, RegionId};
use crate::arena::Arena;
use crate::dxil::DxOp;
use crate::ir::{BlockId, InstId, Op, Value};
use crate::rewrite::flow::explicit::GradientForm;
use crate::rewrite::flow::obstacle::Obstacle;
use crate::rewrite::flow::speculation::{Speculation, speculate};

/// A riding lane finishes a loop with a literal bound only up to this.
const MOST_ITERATIONS: u64 = 4096;

/// What is asked for an op.
#[derive(Debug, Clone, Copy)]
pub enum Goal {
    /// The whole quad runs it.
    Op,
    /// The whole quad takes the derivatives of its coordinates, and live lanes sample with them.
    Gradients(GradientForm),
    /// It is not repaired. Its coordinates still get true values where they can, so that no later
    /// repair takes a stand-in for one.
    None,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Value(InstId),
    /// A value after it has left a unit through a merge.
    LiveOut(MergeId, InstId),
    /// That the edges of a merge offer their values to all lanes.
    Edges(MergeId),
    /// Whether a lane takes an edge of a merge.
    Flag(MergeId),
}

/// How a shared unit runs.
#[derive(Debug, Default, Clone, Copy)]
pub struct Sharing {
    /// It gives a value to lanes that only ride along, so they too can call for it.
    pub riders_vote: bool,
    /// Whenever it is entered, one lane of the quad is live.
    pub is_entered_live: bool,
    /// It is a counted loop, and goes on until riding lanes are done too.
    pub riders_finish: bool,
}

impl Sharing {
    /// Whether one lane of the quad is live whenever the unit's own block runs.
    pub fn has_live_lane(self) -> bool {
        self.is_entered_live && !self.riders_finish
    }
}

pub struct Plan<'a> {
    pub nest: &'a Nest<'a>,
    pub goals: FxHashMap<InstId, Goal>,
    /// `None` for a unit that only live lanes run, with its control flow as it is.
    pub sharing: Arena<BlockId, Option<Sharing>>,
    /// Handles and addresses that riding lanes lack. They are made again at each use.
    pub sunk: FxHashSet<InstId>,
    /// The regions that hold a target.
    rebuilt: FxHashSet<RegionId>,
    needed: FxHashSet<Node>,
    lacking: FxHashMap<Node, Obstacle>,
    refused: FxHashMap<RegionId, Obstacle>,
}

impl<'a> Plan<'a> {
    pub fn new(nest: &'a Nest<'a>, goals: &[(InstId, Goal)]) -> Self {
        let mut plan = Self {
            nest,
            goals: goals.iter().copied().collect(),
            sharing: Arena::filled(nest.region_of.len(), None),
            sunk: FxHashSet::default(),
            rebuilt: FxHashSet::default(),
            needed: FxHashSet::default(),
            lacking: FxHashMap::default(),
            refused: FxHashMap::default(),
        };
        let mut holds_target = Arena::filled(nest.region_of.len(), false);
        for &(inst, goal) in goals {
            holds_target[nest.home[inst]] |= !matches!(goal, Goal::None);
        }
        for &(inst, _) in goals.iter().filter(|(_, goal)| !matches!(goal, Goal::None)) {
            plan.rebuilt.extend(nest.region_of[nest.home[inst]]);
        }
        let mut blocks = Vec::new();
        for (id, region) in nest.regions.iter() {
            if let Some(obstacle) = region.obstacle {
                plan.refuse(id, obstacle);
                plan.rebuilt.remove(&id);
            } else if plan.rebuilt.contains(&id) {
                blocks.extend(nest.blocks_of_region(id));
            }
        }
        for &block in blocks.iter().rev() {
            if holds_target[block] && nest.region_of[nest.tree.parent(block)].is_some() {
                holds_target[nest.tree.parent(block)] = true;
            }
        }
        plan.find_needed_by_goals(goals);
        plan.refuse_reads_after_writes();
        plan.keep_uniform_values(&blocks, &holds_target);
        plan.share(&blocks, &holds_target);
        blocks.retain(|&block| plan.sharing[block].is_some());
        plan.find_lacking(&blocks);
        plan.sink_unmergeable(&blocks);
        plan
    }

    /// Whether `block` is in a region that is written anew.
    pub fn rebuilds(&self, block: BlockId) -> bool {
        self.nest.region_of[block].is_some_and(|region| self.rebuilt.contains(&region))
    }

    pub fn loops_that_riders_finish(&self) -> usize {
        let shared = self.sharing.values().flatten();
        shared.filter(|sharing| sharing.riders_finish).count()
    }

    /// Why `goal` cannot be met for `inst`, if it cannot.
    pub fn obstacle(&self, inst: InstId, goal: Goal) -> Option<Obstacle> {
        let (info, block) = (self.nest.info, self.nest.home[inst]);
        if info.is_whole(block) || info.differences_wave_result(inst) {
            return Some(Obstacle::WaveValue);
        }
        let Some(region) = self.nest.region_of[block] else {
            return Some(Obstacle::DivergentCall);
        };
        if let Some(&obstacle) = self.refused.get(&region) {
            return Some(obstacle);
        }
        match goal {
            Goal::Op | Goal::None => self.lacking.get(&Node::Value(inst)).copied(),
            Goal::Gradients(_) => info
                .code
                .coordinates(inst)
                .find_map(|(_, value)| self.lack_of(value, block)),
        }
    }

    /// Whether riding lanes in `block` have the value that they would have had as live ones.
    pub fn has_value(&self, value: Value, block: BlockId) -> bool {
        self.lack_of(value, block).is_none()
    }

    /// Whether the whole quad runs `inst`, which is in a shared unit.
    pub fn runs_for_all(&self, inst: InstId) -> bool {
        !self.lacking.contains_key(&Node::Value(inst))
    }

    /// Whether riding lanes know if they take an edge of `merge`.
    pub fn has_flag(&self, merge: MergeId) -> bool {
        self.needed.contains(&Node::Flag(merge)) && !self.lacking.contains_key(&Node::Flag(merge))
    }

    /// Whether all lanes that take an edge of `merge` bring the same value, so that no select is needed.
    pub fn is_same_on_all_lanes(&self, merge: MergeId, carried: Carried) -> bool {
        let (info, merge) = (self.nest.info, &self.nest.merges[merge]);
        match carried {
            Carried::Phi(phi) => {
                let is_outside =
                    |from: BlockId| self.nest.region_of[from].is_none() && info.is_whole(from);
                let is_known = |(value, from)| is_outside(from) || self.has_value(value, from);
                let mut incoming = info
                    .code
                    .body
                    .incoming(phi)
                    .filter(|&(_, from)| info.facts.cfg.is_reachable(from));
                info.is_uniform(Value::Inst(phi), phi) && incoming.all(is_known)
            }
            Carried::LiveOut(value) => {
                let is_known = merge
                    .edges
                    .iter()
                    .all(|edge| self.has_value(Value::Inst(value), edge.from));
                is_known && self.is_uniform_wherever_used(value)
            }
            Carried::Result => false,
        }
    }

    fn is_uniform_wherever_used(&self, value: InstId) -> bool {
        let info = self.nest.info;
        // A remade user stands for uses in other places.
        let is_uniform_at = |&user: &InstId| {
            info.is_uniform(Value::Inst(value), user) && !self.nest.remade.contains(&user)
        };
        info.users[value].iter().all(is_uniform_at)
    }

    fn refuse(&mut self, region: RegionId, obstacle: Obstacle) {
        self.refused.entry(region).or_insert(obstacle);
    }

    fn lack_of(&self, value: Value, block: BlockId) -> Option<Obstacle> {
        let inst = value.inst()?;
        self.own_lack_of_use(inst, block)
            .or_else(|| self.lacking.get(&self.node_for_use(inst, block)?).copied())
    }

    /// What keeps riding lanes in `block` from using `value`, even if all that it depends on is there.
    fn own_lack_of_use(&self, value: InstId, block: BlockId) -> Option<Obstacle> {
        let (nest, info) = (self.nest, self.nest.info);
        if info.is_partial(Value::Inst(value)) {
            return Some(Obstacle::PartialValue);
        }
        let is_remade =
            nest.remade.contains(&value) && !nest.tree.contains(nest.home[value], block);
        if is_remade && !info.code.handle(Value::Inst(value)).is_static {
            return Some(Obstacle::GuardedResource);
        }
        let is_left_to_live_lanes = match self.node_for_use(value, block)? {
            Node::Value(inst) => self.sharing[nest.home[inst]].is_none(),
            node => !self.needed.contains(&node),
        };
        is_left_to_live_lanes.then_some(Obstacle::Choice)
    }

    /// `None` if every lane has computed `value` for itself, in a whole block or before this region.
    fn node_for_use(&self, value: InstId, block: BlockId) -> Option<Node> {
        let (nest, home) = (self.nest, self.nest.home[value]);
        if nest.region_of[home].is_none() || nest.region_of[home] != nest.region_of[block] {
            return None;
        }
        match nest.live_out_to(value, block) {
            Some(merge) => Some(Node::LiveOut(merge, value)),
            None if nest.info.is_whole(home)
                || nest.remade.contains(&value) && !nest.tree.contains(home, block) =>
            {
                None
            }
            None => Some(Node::Value(value)),
        }
    }

    /// The values that `node` reads, each with the block in which it does.
    fn uses(&self, node: Node) -> Vec<(InstId, BlockId)> {
        let (nest, info) = (self.nest, self.nest.info);
        match node {
            Node::Value(inst) => match info.forwarded(inst) {
                Some(stored) => stored
                    .inst()
                    .map(|stored| (stored, nest.home[inst]))
                    .into_iter()
                    .collect(),
                None => nest.uses(inst),
            },
            Node::LiveOut(merge, value) => nest.merges[merge]
                .edges
                .iter()
                .map(|edge| (value, edge.from))
                .collect(),
            Node::Edges(_) => Vec::new(),
            Node::Flag(merge) => {
                let condition = |from| Some((info.code.body.condition(from)?.inst()?, from));
                nest.merges[merge]
                    .edges
                    .iter()
                    .filter_map(|edge| condition(edge.from))
                    .collect()
            }
        }
    }

    fn dependencies(&self, node: Node) -> Vec<Node> {
        let (nest, info) = (self.nest, self.nest.info);
        let uses = self.uses(node).into_iter();
        let mut nodes: Vec<_> = uses
            .filter_map(|(value, block)| self.node_for_use(value, block))
            .collect();
        match node {
            Node::Value(phi) if info.code.body.insts[phi].op == Op::Phi => {
                let block = nest.home[phi];
                let merges = [Destination::Enter(block), Destination::Repeat(block)];
                for merge in merges.into_iter().filter_map(|to| nest.merge_to(to)) {
                    let has_choice = nest.merges[merge].edges.len() > 1
                        || nest.merges[merge]
                            .units
                            .iter()
                            .any(|&unit| nest.is_loop(unit));
                    nodes.push(if has_choice {
                        Node::Flag(merge)
                    } else {
                        Node::Edges(merge)
                    });
                }
            }
            Node::LiveOut(merge, _) => nodes.push(Node::Flag(merge)),
            Node::Value(_) => {}
            Node::Edges(merge) => {
                let latches = nest.merges[merge]
                    .units
                    .iter()
                    .filter_map(|&unit| nest.merge_to(Destination::Repeat(unit)));
                nodes.extend(latches.map(Node::Flag));
            }
            Node::Flag(merge) => {
                nodes.push(Node::Edges(merge));
                for &unit in nest.merges[merge]
                    .units
                    .iter()
                    .filter(|&&unit| !nest.is_always_reached(unit))
                {
                    nodes.extend(nest.merge_to(Destination::Enter(unit)).map(Node::Flag));
                }
            }
        }
        nodes
    }

    fn find_needed_by_goals(&mut self, goals: &[(InstId, Goal)]) {
        let (nest, info) = (self.nest, self.nest.info);
        let mut pending = Vec::new();
        for &(inst, goal) in goals
            .iter()
            .filter(|&&(inst, _)| self.rebuilds(nest.home[inst]))
        {
            if matches!(goal, Goal::Op) || info.code.op(inst).is_some_and(DxOp::is_quad_op) {
                pending.push(Node::Value(inst));
                continue;
            }
            for value in info
                .code
                .coordinates(inst)
                .filter_map(|(_, value)| value.inst())
            {
                pending.extend(self.node_for_use(value, nest.home[inst]));
            }
        }
        self.need(pending);
    }

    /// Riding lanes skip the writes of this arm, and have done those of the arms before. An op that
    /// depends on a read after either is left. But once its region is rewritten, nothing shows
    /// that, and a later round would take the read for a true value. So the whole region stays.
    fn refuse_reads_after_writes(&mut self) {
        let nest = self.nest;
        let crosses_write = |inst: InstId| {
            nest.info.forwarded(inst).is_none()
                && matches!(
                    self.speculate(nest.home[inst], inst),
                    Err(Obstacle::CrossesWrite)
                )
        };
        let mut regions = Vec::new();
        for &node in &self.needed {
            if let Node::Value(inst) = node
                && crosses_write(inst)
            {
                regions.extend(nest.region_of[nest.home[inst]]);
            }
        }
        for region in regions {
            self.refuse(region, Obstacle::CrossesWrite);
        }
    }

    /// What is quad-uniform around a target stays so, which saves votes and keeps counters scalar.
    fn keep_uniform_values(&mut self, blocks: &[BlockId], holds_target: &Arena<BlockId, bool>) {
        let (nest, info) = (self.nest, self.nest.info);
        let mut pending = Vec::new();

        for &block in blocks.iter().filter(|&&block| holds_target[block]) {
            let body = info.code.body;
            if let Some(condition) = body
                .condition(block)
                .and_then(Value::inst)
                .filter(|_| info.has_uniform_branch(block))
            {
                pending.extend(self.node_for_use(condition, block));
            }
            if nest.is_loop(block) && !info.is_whole(block) {
                pending.extend(
                    body.phis(block)
                        .filter(|&phi| info.is_uniform(Value::Inst(phi), phi))
                        .map(Node::Value),
                );
            }
        }
        self.need(pending);
    }

    fn need(&mut self, mut pending: Vec<Node>) {
        while let Some(node) = pending.pop() {
            if self.needed.insert(node) {
                pending.extend(self.dependencies(node));
            }
        }
    }

    /// `blocks` has each after its parent.
    fn share(&mut self, blocks: &[BlockId], holds_target: &Arena<BlockId, bool>) {
        let (nest, info) = (self.nest, self.nest.info);
        let relies_on_live_lane = self.units_that_rely_on_a_live_lane(blocks);
        let mut funnels = FxHashMap::default();
        for &unit in blocks {
            let parent = nest.tree.parent(unit);
            let outer = match nest.region_of[parent] {
                Some(_) => self.sharing[parent],
                None => Some(Sharing {
                    is_entered_live: true,
                    ..Sharing::default()
                }),
            };
            let mut needed = nest.outputs[unit]
                .iter()
                .copied()
                .filter(|&merge| self.needed.contains(&Node::Edges(merge)))
                .peekable();
            let Some(outer) = outer.filter(|_| holds_target[unit] || needed.peek().is_some())
            else {
                continue;
            };

            // Where a merge's scope is whole, no lane rides along at its ends.
            let for_riders: Vec<_> = needed
                .filter(|&merge| !info.is_whole(nest.merges[merge].scope))
                .collect();
            let riders_vote = for_riders
                .iter()
                .filter(|&&merge| self.needed.contains(&Node::Flag(merge)))
                .any(|&merge| {
                    let funnel = *funnels.entry(merge).or_insert_with(|| self.funnel(merge));
                    !self.live_lanes_must_pass(unit, funnel, merge)
                });
            let has_one_entry = nest
                .merge_to(Destination::Enter(unit))
                .is_some_and(|merge| {
                    nest.merges[merge]
                        .edges
                        .iter()
                        .all(|edge| edge.from == parent)
                });
            let follows_parent =
                nest.is_always_reached(unit) || (has_one_entry && info.has_uniform_branch(parent));
            let entered_by_live_lane = if follows_parent {
                outer.has_live_lane()
            } else {
                !riders_vote
            };
            let riders_finish = !for_riders.is_empty()
                && !relies_on_live_lane[unit]
                && self.ends_for_any_lane(unit, entered_by_live_lane);
            self.sharing[unit] = Some(Sharing {
                riders_vote,
                is_entered_live: entered_by_live_lane,
                riders_finish,
            });
        }
    }

    /// The innermost unit that holds all edges of `merge`.
    fn funnel(&self, merge: MergeId) -> BlockId {
        let merge = &self.nest.merges[merge];
        let sources = merge.edges.iter().map(|edge| edge.from);
        sources
            .reduce(|a, b| self.nest.tree.common_ancestor(a, b))
            .unwrap_or(merge.scope)
    }

    /// Whether nobody wants the values of `merge` unless a live lane enters `unit` at the same time.
    fn live_lanes_must_pass(&self, unit: BlockId, funnel: BlockId, merge: MergeId) -> bool {
        let (nest, innermost) = (self.nest, &self.nest.info.facts.loops.innermost);
        let merge = &nest.merges[merge];
        let in_same_iteration = innermost[nest.tree.parent(unit)] == innermost[merge.scope];
        let scope_has_live_lane = self.sharing[merge.scope].is_none_or(Sharing::has_live_lane);
        nest.tree.contains(unit, funnel) && in_same_iteration && scope_has_live_lane
    }

    /// The units in which riding lanes need a guarded read or an inner loop.
    fn units_that_rely_on_a_live_lane(&self, blocks: &[BlockId]) -> Arena<BlockId, bool> {
        let nest = self.nest;
        let mut relies = Arena::filled(nest.region_of.len(), false);
        for &block in blocks.iter().rev() {
            let is_guarded = |inst| {
                self.speculate(block, inst)
                    .is_ok_and(|terms| !terms.guarded.is_empty())
            };
            relies[block] |= nest.insts[block]
                .iter()
                .any(|&inst| self.needed.contains(&Node::Value(inst)) && is_guarded(inst));
            let parent = nest.tree.parent(block);
            relies[parent] |= relies[block] || nest.is_loop(block);
        }
        relies
    }

    fn ends_for_any_lane(&self, unit: BlockId, entered_by_live_lane: bool) -> bool {
        let info = self.nest.info;
        let counter = info
            .counters
            .of(info.facts.loops.innermost[unit])
            .filter(|_| self.nest.is_loop(unit));
        let Some(counter) = counter else { return false };
        let literal = |value| info.code.module.int(value);
        match (literal(counter.start), literal(counter.bound)) {
            (Some(start), Some(bound)) => start < bound && bound <= MOST_ITERATIONS,
            // A live lane has then been given the same count.
            _ => {
                entered_by_live_lane
                    && info.is_uniform(counter.start, counter.phi)
                    && info.is_uniform(counter.bound, counter.test)
            }
        }
    }

    /// The terms on which riding lanes may run `inst`, which counts to `block`.
    pub fn speculate(&self, block: BlockId, inst: InstId) -> Result<Speculation, Obstacle> {
        let nest = self.nest;
        let root = nest.region_of[block].map_or(block, |region| nest.regions[region].root);
        speculate(nest.info, &nest.memory, root, inst)
    }

    /// `blocks` are the shared ones.
    fn find_lacking(&mut self, blocks: &[BlockId]) {
        let (nest, info) = (self.nest, self.nest.info);
        let mut nodes = Vec::new();
        for &block in blocks.iter().filter(|&&block| !info.is_whole(block)) {
            let insts = nest.insts[block]
                .iter()
                .filter(|&&inst| !info.code.body.insts[inst].op.is_terminator());
            nodes.extend(insts.map(|&inst| Node::Value(inst)));
        }
        for (id, merge) in nest.merges.iter() {
            let live_outs = merge.values.iter().filter_map(|carried| match *carried {
                Carried::LiveOut(value) => Some(Node::LiveOut(id, value)),
                Carried::Phi(_) | Carried::Result => None,
            });
            nodes.extend(
                live_outs
                    .chain([Node::Edges(id), Node::Flag(id)])
                    .filter(|node| self.needed.contains(node)),
            );
        }

        let mut dependants = FxHashMap::<Node, Vec<Node>>::default();
        let mut lacking = VecDeque::new();
        for node in nodes {
            match self.own_lack(node) {
                Some(obstacle) => lacking.push_back((node, obstacle)),
                None => self
                    .dependencies(node)
                    .into_iter()
                    .for_each(|used| dependants.entry(used).or_default().push(node)),
            }
        }
        // Breadth first, so that each op is told of the obstacle nearest to it.
        while let Some((node, obstacle)) = lacking.pop_front() {
            if self.lacking.contains_key(&node) {
                continue;
            }
            self.lacking.insert(node, obstacle);
            lacking.extend(
                dependants
                    .remove(&node)
                    .into_iter()
                    .flatten()
                    .map(|dependant| (dependant, obstacle)),
            );
        }
    }

    /// What keeps riding lanes from `node`, even if they have all that it depends on.
    fn own_lack(&self, node: Node) -> Option<Obstacle> {
        let (nest, info) = (self.nest, self.nest.info);
        let of_uses = self
            .uses(node)
            .into_iter()
            .find_map(|(value, block)| self.own_lack_of_use(value, block));
        let inst = match node {
            Node::Value(inst) => inst,
            Node::LiveOut(..) | Node::Flag(_) => return of_uses,
            Node::Edges(merge) => {
                let is_cut_short = |&unit: &BlockId| {
                    let sharing = self.sharing[unit].unwrap_or_default();
                    nest.is_loop(unit) && !sharing.is_entered_live && !sharing.riders_finish
                };
                return nest.merges[merge]
                    .units
                    .iter()
                    .any(is_cut_short)
                    .then_some(Obstacle::UnboundedLoop);
            }
        };
        let block = nest.home[inst];
        if info.code.body.insts[inst].op == Op::Phi {
            return if self.needed.contains(&node) {
                of_uses
            } else {
                Some(Obstacle::Choice)
            };
        }
        if info.forwarded(inst).is_some() || info.code.is_debug_marker(inst) {
            return of_uses;
        }
        if info.differences_wave_result(inst) {
            return Some(Obstacle::WaveValue);
        }
        if matches!(self.goals.get(&inst), Some(Goal::Gradients(_))) {
            return Some(Obstacle::Fetch);
        }
        let terms = match self.speculate(block, inst) {
            Ok(terms) => terms,
            Err(obstacle) => return Some(obstacle),
        };
        // Each riding lane then does just what a live lane does.
        let has_live_lane = self.sharing[block].is_some_and(Sharing::has_live_lane);
        let is_covered = has_live_lane
            && terms
                .guarded
                .iter()
                .all(|&value| info.is_uniform(value, inst));
        if !terms.guarded.is_empty() && !is_covered {
            return Some(terms.obstacle(info.code));
        }
        of_uses
    }

    /// What only live lanes compute reaches its uses through a phi, and some values cannot pass one.
    fn sink_unmergeable(&mut self, blocks: &[BlockId]) {
        let (nest, code) = (self.nest, self.nest.info.code);
        let mut chain_lengths = FxHashMap::<InstId, usize>::default();
        for &block in blocks {
            for &inst in &nest.insts[block] {
                let is_void = code.module.types.is_void(code.body.insts[inst].ty);
                let is_query = matches!(
                    code.op(inst),
                    Some(DxOp::AllocateRayQuery | DxOp::AllocateRayQuery2)
                );
                if self.runs_for_all(inst)
                    || is_void
                    || (code.can_merge(Value::Inst(inst)) && !is_query)
                {
                    continue;
                }
                let users = &nest.info.users[inst];
                if !is_query
                    && users
                        .iter()
                        .all(|&user| code.body.insts[user].op == Op::ExtractValue)
                {
                    continue;
                }
                let operands = code
                    .body
                    .operands(inst)
                    .iter()
                    .filter_map(|operand| chain_lengths.get(&operand.inst()?));
                let length = 1 + operands.sum::<usize>();
                if code.can_remake(inst) && length <= MOST_REMADE {
                    chain_lengths.insert(inst, length);
                    self.sunk.insert(inst);
                } else if let Some(region) = nest.region_of[block] {
                    self.refuse(region, Obstacle::Unstructured);
                }
            }
        }
    }
}
