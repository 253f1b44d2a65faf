//! The worklist that propagates one taint. Each value, branch, loop and alias class is tainted once.

use std::cmp::Reverse;

use super::calls::{CallGraph, InstanceId, Site};
use super::cause::{Cause, CauseId, Link};
use super::facts::Facts;
use super::lane_counts::LaneCounts;
use super::memory::{AliasClass, Memory};
use super::ranges;
use super::screen_tiles::{self, Roundings};
use super::solution::{Solution, Tainted};
use super::sources::{self, Taint};
use super::sync_dependence::SyncDependence;
use super::thread_ids::{Masks, ThreadBits};
use super::uses::{LiveOut, Use};
use crate::analysis::graph::{LoopId, Node, Place, Skips};
use crate::arena::{Arena, Id};
use crate::dxil::ops::{Effect, at};
use crate::dxil::{Bounds, DxOp, Entry, Quads, Scope};
use crate::ir::{ArgId, BlockId, InstId, Op};

/// Something that has just got the taint, and has yet to pass it on.
enum Work {
    Value(Site),
    Arg(InstanceId, ArgId),
    Branch(InstanceId, Node),
    /// The instance is called in divergent flow.
    Callee(InstanceId),
    Memory(AliasClass),
}

/// What the worklist keeps of one instance, and the solution does not need.
struct Progress<'a> {
    bounds: Bounds<'a>,
    /// Empty unless the taint takes quads to start at even pixels.
    roundings: Roundings,
    is_result_tainted: bool,
    has_divergent_exit: bool,
    /// Leads from a loop to the closest one, itself or around it, that has no divergent exit yet.
    uniform_loops: Skips<LoopId>,
    sync_dependence: SyncDependence,
}

impl<'a> Progress<'a> {
    fn new(taint: Taint, entry: &Entry, facts: &Facts<'a>) -> Self {
        Self {
            bounds: Bounds::in_group(facts.code, entry.threads),
            roundings: match taint {
                Taint::PerLaneIfAligned => screen_tiles::find(entry, facts),
                _ => Roundings::default(),
            },
            is_result_tainted: false,
            has_divergent_exit: false,
            uniform_loops: Skips::new(facts.loops.headers.len()),
            sync_dependence: SyncDependence::new(facts),
        }
    }
}

struct Propagator<'a> {
    taint: Taint,
    calls: &'a CallGraph<'a>,
    memory: &'a Memory,
    /// Only for the taint that compares a group.
    lane_counts: Option<&'a LaneCounts>,
    causes: Arena<CauseId, Cause>,
    tainted: Arena<InstanceId, Tainted>,
    progress: Arena<InstanceId, Progress<'a>>,
    is_class_tainted: Arena<AliasClass, bool>,
    worklist: Vec<(Work, CauseId)>,
    /// Room for `taint_users`.
    plain_users: Vec<InstId>,
    other_uses: Vec<Use>,
}

pub fn propagate(
    taint: Taint,
    entry: &Entry,
    quads: Option<Quads>,
    calls: &CallGraph,
    memory: &Memory,
    lane_counts: Option<&LaneCounts>,
) -> Solution {
    let functions = || calls.instances().map(|(_, facts)| facts);
    let mut propagator = Propagator {
        taint,
        calls,
        memory,
        lane_counts,
        causes: Arena::default(),
        tainted: functions().map(Tainted::new).collect(),
        progress: functions()
            .map(|facts| Progress::new(taint, entry, facts))
            .collect(),
        is_class_tainted: Arena::filled(memory.class_count, false),
        worklist: Vec::new(),
        plain_users: Vec::new(),
        other_uses: Vec::new(),
    };
    propagator.start_at_sources(entry);
    if taint.is_divergence() {
        propagator.start_at_unseen_code();
        propagator.start_at_thread_ids(match taint.scope() {
            Scope::Quad => Masks::of_quad(quads, entry.threads),
            _ => Masks::of_group(entry.threads),
        });
    }
    for (instance, facts) in calls.instances() {
        propagator.tainted[instance].find_enclosing_exits(facts);
    }
    Solution {
        causes: propagator.causes,
        instances: propagator.tainted,
    }
}

impl Propagator<'_> {
    fn start_at_sources(&mut self, entry: &Entry) {
        let calls = self.calls;
        let mut sites = Vec::new();
        for (instance, facts) in calls.instances() {
            for inst in sources::find(self.taint, entry, facts) {
                let site = Site { instance, inst };
                if !self.is_wave_enough(site) || facts.code.own_scope(inst, entry) < Scope::Wave {
                    sites.push(site);
                }
            }
        }
        if self.taint == Taint::WaveUndefined {
            // The cause of a loop's exit should be a wave op inside the loop, if there is one.
            sites.sort_by_key(|site| Reverse(calls.facts(site.instance).loop_of(site.inst)));
        }
        // All are tainted before any propagates, so that a source is its own cause whatever else
        // reaches it. The worklist is a stack, so the first source goes on last.
        for site in sites.into_iter().rev() {
            let cause = self.source(Link::Source, site);
            self.taint_value(site, cause);
        }
        self.drain();
    }

    /// Code outside the module may pass, or leave in memory, anything.
    fn start_at_unseen_code(&mut self) {
        let start = self.calls.start();
        let caller = self.source(Link::Caller, start);
        for arg in self.calls.facts(start.instance).code.body.args.ids() {
            self.taint_arg(start.instance, arg, caller);
        }
        for &(class, site) in &self.memory.clobbers {
            let cause = if site == start {
                caller
            } else {
                self.source(Link::Source, site)
            };
            self.taint_class(class, cause);
        }
        self.drain();
    }

    /// Taints what uses the varying bits of a thread id, where [`ThreadBits`] stops following them.
    fn start_at_thread_ids(&mut self, masks: Masks) {
        let mut followed = Vec::new();
        for (instance, facts) in self.calls.instances() {
            let Progress {
                bounds, roundings, ..
            } = &self.progress[instance];
            let bits = ThreadBits::new(facts, masks, roundings, bounds);
            let site = |inst| Site { instance, inst };
            for (inst, thread_id) in bits.varying() {
                let cause = self.source(Link::Source, site(thread_id));
                followed.push((site(inst), cause));
                for used in facts.uses().of_inst.of(inst) {
                    if !bits.follows(used.user) {
                        self.taint_use(instance, used, cause);
                    }
                }
            }
        }
        self.drain();
        // Only now, or the taint would pass through these to the uses that drop the varying bits.
        for (site, cause) in followed {
            self.tainted[site.instance].values[site.inst].get_or_insert(cause);
        }
    }

    fn drain(&mut self) {
        let calls = self.calls;
        while let Some((work, cause)) = self.worklist.pop() {
            match work {
                Work::Value(site) => self.taint_users(site, cause),
                Work::Arg(instance, arg) => {
                    for &used in &calls.facts(instance).uses().of_arg[arg] {
                        self.taint_use(instance, used, cause);
                    }
                }
                Work::Memory(class) => {
                    for &load in &self.memory.loads[class] {
                        self.taint_value(load, cause);
                    }
                }
                Work::Callee(instance) => {
                    for &block in &calls.facts(instance).cfg.order {
                        self.taint_effects(instance, block, cause);
                    }
                }
                Work::Branch(instance, branch) => {
                    self.propagate_control_dependence(instance, branch, cause);
                    self.propagate_sync_dependence(instance, branch, cause);
                    self.propagate_temporal_divergence(instance, branch, cause);
                }
            }
        }
    }

    /// Most of the work is in plain users, so they are followed here and not through the worklist.
    fn taint_users(&mut self, Site { instance, inst }: Site, cause: CauseId) {
        let uses = &self.calls.facts(instance).uses().of_inst;
        let values = &mut self.tainted[instance].values;
        self.plain_users.push(inst);
        while let Some(inst) = self.plain_users.pop() {
            for used in uses.of(inst) {
                if !used.is_plain {
                    self.other_uses.push(used);
                } else if values[used.user].is_none() {
                    values[used.user] = Some(cause);
                    self.plain_users.push(used.user);
                }
            }
        }
        let mut others = std::mem::take(&mut self.other_uses);
        for used in others.drain(..) {
            self.taint_use(instance, used, cause);
        }
        self.other_uses = others;
    }

    fn source(&mut self, link: Link, site: Site) -> CauseId {
        self.causes.push(Cause::source(link, site))
    }

    fn because(&mut self, parent: CauseId, link: Link, site: Site) -> CauseId {
        let cause = self.causes[parent].then(parent, link, site);
        self.causes.push(cause)
    }

    #[inline]
    fn taint_value(&mut self, site: Site, cause: CauseId) {
        let slot = &mut self.tainted[site.instance].values[site.inst];
        if slot.is_none() {
            *slot = Some(cause);
            self.worklist.push((Work::Value(site), cause));
        }
    }

    /// Also adds the value to the chain of causes.
    fn taint_value_through(&mut self, link: Link, site: Site, parent: CauseId) {
        if self.tainted[site.instance].values[site.inst].is_none() {
            let cause = self.because(parent, link, site);
            self.taint_value(site, cause);
        }
    }

    /// A variadic call can pass more arguments than its callee has.
    fn taint_arg(&mut self, instance: InstanceId, arg: ArgId, cause: CauseId) {
        let args = &mut self.tainted[instance].args;
        if arg.index() < args.len() && args[arg].is_none() {
            args[arg] = Some(cause);
            self.worklist.push((Work::Arg(instance, arg), cause));
        }
    }

    fn taint_class(&mut self, class: AliasClass, cause: CauseId) {
        if !self.is_class_tainted[class] {
            self.is_class_tainted[class] = true;
            self.worklist.push((Work::Memory(class), cause));
        }
    }

    fn taint_store(&mut self, site: Site, cause: CauseId) {
        if let Some(&class) = self.memory.stores.get(&site)
            && !self.is_class_tainted[class]
        {
            let cause = self.because(cause, Link::Store, site);
            self.taint_class(class, cause);
        }
    }

    fn taint_result(&mut self, instance: InstanceId, cause: CauseId) {
        if !self.progress[instance].is_result_tainted {
            self.progress[instance].is_result_tainted = true;
            for &call in self.calls.callers(instance) {
                self.taint_value(call, cause);
            }
        }
    }

    fn taint_branch(&mut self, site: Site, cause: CauseId) {
        let facts = self.calls.facts(site.instance);
        if let Some(node) = facts.convergence.node(facts.code.block(site.inst))
            && facts.convergence.successors[node].len() > 1
            && self.tainted[site.instance].branches[node].is_none()
        {
            let cause = self.because(cause, Link::Branch, site);
            self.tainted[site.instance].branches[node] = Some(cause);
            self.worklist
                .push((Work::Branch(site.instance, node), cause));
        }
    }

    /// Whether the taint compares a group that is one wave at `site`.
    fn is_wave_enough(&self, site: Site) -> bool {
        self.lane_counts
            .is_some_and(|counts| counts.is_group_one_wave(self.calls, site))
    }

    /// Data dependence: an operand has the taint.
    #[inline]
    fn taint_use(&mut self, instance: InstanceId, used: Use, cause: CauseId) {
        let code = self.calls.facts(instance).code;
        let (inst, position) = (used.user, used.position as usize);
        let site = Site { instance, inst };
        if used.agrees_in >= self.taint.scope()
            || (used.agrees_in == Scope::Wave && self.is_wave_enough(site))
        {
            return;
        }
        let Progress {
            bounds, roundings, ..
        } = &self.progress[instance];
        match (code.body.insts[inst].op, code.op(inst)) {
            _ if !roundings.is_empty() && roundings.contains_key(&inst) => {}
            (Op::Compare(..), _) if self.tainted[instance].values[inst].is_some() => {}
            (Op::Compare(..), _)
                if self.taint.is_divergence() && ranges::is_decided(code, bounds, inst) => {}
            (_, Some(op)) if op.effect() == Effect::Read => {
                self.taint_value_through(Link::Lookup, site, cause)
            }
            // Lanes that read the same lane get the same value, whatever the others hold.
            (_, Some(DxOp::QuadReadLaneAt))
                if position == at::VALUE
                    && self.taint.is_divergence()
                    && self.taint.scope() == Scope::Quad => {}

            (Op::Br | Op::Switch, _) => self.taint_branch(site, cause),
            (Op::Store(_), _) => self.taint_store(site, cause),
            (Op::Ret, _) => self.taint_result(instance, cause),
            (Op::Call(_), None) if let Some(callee) = self.calls.callee(site) => {
                let cause = self.because(cause, Link::Call, site);
                self.taint_arg(callee, ArgId::from_index(position), cause);
            }
            _ => self.taint_value(site, cause),
        }
    }

    /// Only some lanes run the stores and calls of `block`.
    fn taint_effects(&mut self, instance: InstanceId, block: BlockId, cause: CauseId) {
        let facts = self.calls.facts(instance);
        if !facts.uses().has_effects {
            return;
        }
        for &inst in &facts.code.body.blocks[block].insts {
            let site = Site { instance, inst };
            match facts.code.body.insts[inst].op {
                // Within a quad it counts all the same, since a repair lets absent lanes load.
                Op::Store(_)
                    if self.taint.scope() > Scope::Quad
                        && self.memory.common_stores.contains(&site) => {}
                Op::Store(_) => self.taint_store(site, cause),
                Op::Call(_)
                    if let Some(callee) = self.calls.callee(site)
                        && self.tainted[callee].divergent_call.is_none() =>
                {
                    let cause = self.because(cause, Link::Call, site);
                    self.tainted[callee].divergent_call = Some(cause);
                    self.worklist.push((Work::Callee(callee), cause));
                }
                _ => {}
            }
        }
    }

    fn propagate_control_dependence(&mut self, instance: InstanceId, branch: Node, cause: CauseId) {
        let facts = self.calls.facts(instance);
        let (body, graph) = (facts.code.body, &facts.convergence);
        for node in self.tainted[instance].divergent_flow.mark(graph, branch) {
            let Place::Block(block) = graph.places[node] else {
                continue;
            };
            self.taint_effects(instance, block, cause);
            if body.insts[body.terminator(block)].op == Op::Ret {
                self.taint_result(instance, cause);
            }
            // Irreducible flow has no iterations to count by, so any value may have left a loop.
            if !facts.cfg.is_reducible {
                for &inst in &body.blocks[block].insts {
                    let site = Site { instance, inst };
                    self.taint_value_through(Link::TemporalDivergence, site, cause);
                }
            }
        }
    }

    fn propagate_sync_dependence(&mut self, instance: InstanceId, branch: Node, cause: CauseId) {
        let facts = self.calls.facts(instance);
        for inst in self.progress[instance].sync_dependence.phis(facts, branch) {
            self.taint_value_through(Link::Join, Site { instance, inst }, cause);
        }
    }

    /// `branch` is a divergent exit of each loop that holds it and not its reconvergence point.
    fn propagate_temporal_divergence(
        &mut self,
        instance: InstanceId,
        branch: Node,
        cause: CauseId,
    ) {
        let facts = self.calls.facts(instance);
        let (graph, nesting) = (&facts.convergence, &facts.loops.nesting);
        let innermost = graph.loop_of(&facts.loops, branch);
        let reconverges_in = graph.loop_of(&facts.loops, graph.reconvergence_point(branch));
        let not_exited = nesting.common_ancestor(innermost, reconverges_in);
        loop {
            let progress = &mut self.progress[instance];
            let exited = progress.uniform_loops.find(innermost);
            if nesting.depth(exited) <= nesting.depth(not_exited) {
                return;
            }
            progress.uniform_loops.skip(exited, nesting.parent(exited));
            let is_first_exit = !progress.has_divergent_exit;
            progress.has_divergent_exit = true;
            self.tainted[instance].divergent_exits[exited] = Some(cause);
            self.taint_live_outs(instance, exited, cause);
            if is_first_exit {
                // The overflow, which counts for every loop.
                self.taint_live_outs(instance, LoopId::default(), cause);
            }
        }
    }

    fn taint_live_outs(&mut self, instance: InstanceId, id: LoopId, cause: CauseId) {
        for &LiveOut { inst, used } in &self.calls.facts(instance).uses().live_outs[id] {
            let cause = self.because(cause, Link::TemporalDivergence, Site { instance, inst });
            self.taint_use(instance, used, cause);
        }
    }
}
