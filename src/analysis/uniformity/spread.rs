//! The worklist that spreads one colour. Each value, branch, loop and class of memory is coloured once.

use std::cmp::Reverse;

use super::sources;
use super::{Blame, Cause, CauseId, Colour, Link, Verdicts};
use crate::analysis::convergence::{Node, Place};
use crate::analysis::joins::Joins;
use crate::analysis::memory::Class;
use crate::analysis::region::Region;
use crate::analysis::thread_bits::ThreadBits;
use crate::analysis::tree::Skips;
use crate::analysis::uses::Use;
use crate::analysis::{Facts, InstanceId, LoopId, Run, Site};
use crate::arena::{Arena, Id};
use crate::dxil::DxOp;
use crate::dxil::ops::{Effect, at};
use crate::ir::{ArgId, BlockId, InstId, Op};

/// What has the colour in one instance, and why.
#[derive(Debug)]
pub(super) struct State {
    pub values: Arena<InstId, Option<CauseId>>,
    pub args: Arena<ArgId, Option<CauseId>>,
    pub branches: Arena<Node, Option<CauseId>>,
    pub region: Region,
    /// Loops that lanes can leave in different rounds.
    pub partings: Arena<LoopId, Option<CauseId>>,
    /// For each loop, the innermost of those around it, or itself.
    pub nearest_parting: Arena<LoopId, Option<(LoopId, CauseId)>>,
    pub called_from: Option<CauseId>,
    pub blame: Blame,
    has_returned: bool,
    whole_loops: Skips<LoopId>,
    joins: Joins,
}

impl State {
    fn new(facts: &Facts) -> Self {
        let (body, loops) = (facts.code.body, facts.loops.headers.len());
        Self {
            values: Arena::filled(body.insts.len(), None),
            args: Arena::filled(body.args.len(), None),
            branches: Arena::filled(facts.convergence.places.len(), None),
            region: Region::new(&facts.convergence),
            partings: Arena::filled(loops, None),
            nearest_parting: Arena::filled(loops, None),
            called_from: None,
            blame: Blame::default(),
            has_returned: false,
            whole_loops: Skips::new(loops),
            joins: Joins::new(facts),
        }
    }
}

/// Something that has just got the colour.
enum Event {
    Value(Site),
    Arg(InstanceId, ArgId),
    Branch(InstanceId, Node),
    Called(InstanceId),
    Memory(Class),
}

struct Spread<'a> {
    run: &'a Run<'a>,
    colour: Colour,
    causes: Arena<CauseId, Cause>,
    states: Arena<InstanceId, State>,
    is_stored: Arena<Class, bool>,
    pending: Vec<(Event, CauseId)>,
}

impl Verdicts {
    pub(in crate::analysis) fn new(run: &Run, colour: Colour) -> Self {
        let mut spread = Spread {
            run,
            colour,
            causes: Arena::default(),
            states: run
                .instances()
                .map(|(_, facts)| State::new(facts))
                .collect(),
            is_stored: Arena::filled(run.memory().class_count, false),
            pending: Vec::new(),
        };
        spread.seed();
        let Spread {
            causes, mut states, ..
        } = spread;
        for (instance, facts) in run.instances() {
            let state = &mut states[instance];
            for id in facts.loops.ids() {
                let outer = state.nearest_parting[facts.loops.nesting.parent(id)];
                state.nearest_parting[id] = state.partings[id].map(|cause| (id, cause)).or(outer);
            }
        }
        Self { causes, states }
    }
}

impl Spread<'_> {
    fn seed(&mut self) {
        let (run, colour) = (self.run, self.colour);
        let mut sources = Vec::new();
        for (instance, facts) in run.instances() {
            sources.extend(
                sources::find(run, colour, facts)
                    .into_iter()
                    .map(|inst| Site { instance, inst }),
            );
        }
        if colour == Colour::WaveUndefined {
            // A loop's exit is blamed on a wave op inside the loop, if there is one.
            sources.sort_by_key(|site| Reverse(run.facts(site.instance).loop_of(site.inst)));
        }
        // A source is its own cause, whatever else reaches it.
        let causes: Vec<_> = sources
            .iter()
            .map(|&site| self.causes.push(Cause::source(Link::Source, site)))
            .collect();
        for (&site, &cause) in sources.iter().zip(&causes).rev() {
            self.value(site, cause);
        }
        self.drain();
        if !colour.is_difference() {
            return;
        }
        let (start, caller) = (
            run.start(),
            self.causes.push(Cause::source(Link::Caller, run.start())),
        );
        for arg in run.facts(start.instance).code.body.args.ids() {
            self.arg(start.instance, arg, caller);
        }
        for &(class, site) in &run.memory().clobbers {
            let cause = if site == start {
                caller
            } else {
                self.causes.push(Cause::source(Link::Source, site))
            };
            self.memory(class, cause);
        }
        self.drain();
        self.thread_ids();
    }

    /// Colours what uses the varying bits of a thread id, where [`ThreadBits`] stops following them.
    fn thread_ids(&mut self) {
        let run = self.run;
        let mut followed = Vec::new();
        for (instance, facts) in run.instances() {
            let bits = ThreadBits::new(facts, run.quads, run.entry.threads);
            for (inst, source) in bits.varying() {
                let cause = self.causes.push(Cause::source(
                    Link::Source,
                    Site {
                        instance,
                        inst: source,
                    },
                ));
                followed.push((Site { instance, inst }, cause));
                for &used in facts.uses().of_inst[inst]
                    .iter()
                    .filter(|used| !bits.follows(used.user))
                {
                    self.reach(instance, used, cause);
                }
            }
        }
        self.drain();
        // Only now, or the colour would pass through these to the uses that drop the varying bits.
        for (site, cause) in followed {
            self.states[site.instance].values[site.inst].get_or_insert(cause);
        }
    }

    fn drain(&mut self) {
        let run = self.run;
        while let Some((event, cause)) = self.pending.pop() {
            match event {
                Event::Value(Site { instance, inst }) => {
                    run.facts(instance).uses().of_inst[inst]
                        .iter()
                        .for_each(|&used| self.reach(instance, used, cause));
                }
                Event::Arg(instance, arg) => {
                    run.facts(instance).uses().of_arg[arg]
                        .iter()
                        .for_each(|&used| self.reach(instance, used, cause));
                }
                Event::Memory(class) => run.memory().loads[class]
                    .iter()
                    .for_each(|&load| self.value(load, cause)),
                Event::Called(instance) => run
                    .facts(instance)
                    .cfg
                    .order
                    .iter()
                    .for_each(|&block| self.effects(instance, block, cause)),
                Event::Branch(instance, branch) => {
                    self.flow(instance, branch, cause);
                    self.joins(instance, branch, cause);
                    self.loop_exits(instance, branch, cause);
                }
            }
        }
    }

    fn because(&mut self, parent: CauseId, link: Link, site: Site) -> CauseId {
        self.causes
            .push(self.causes[parent].then(parent, link, site))
    }

    #[inline]
    fn value(&mut self, site: Site, cause: CauseId) {
        if let slot @ None = &mut self.states[site.instance].values[site.inst] {
            *slot = Some(cause);
            self.pending.push((Event::Value(site), cause));
        }
    }

    fn linked_value(&mut self, site: Site, link: Link, parent: CauseId) {
        if self.states[site.instance].values[site.inst].is_none() {
            let cause = self.because(parent, link, site);
            self.value(site, cause);
        }
    }

    fn arg(&mut self, instance: InstanceId, arg: ArgId, cause: CauseId) {
        if self.states[instance].args.get(arg) == Some(&None) {
            self.states[instance].args[arg] = Some(cause);
            self.pending.push((Event::Arg(instance, arg), cause));
        }
    }

    fn memory(&mut self, class: Class, cause: CauseId) {
        if !std::mem::replace(&mut self.is_stored[class], true) {
            self.pending.push((Event::Memory(class), cause));
        }
    }

    fn store(&mut self, site: Site, cause: CauseId) {
        if let Some(&class) = self
            .run
            .memory()
            .stores
            .get(&site)
            .filter(|&&class| !self.is_stored[class])
        {
            let cause = self.because(cause, Link::Store, site);
            self.memory(class, cause);
        }
    }

    fn result(&mut self, instance: InstanceId, cause: CauseId) {
        if !std::mem::replace(&mut self.states[instance].has_returned, true) {
            self.run
                .callers(instance)
                .iter()
                .for_each(|&call| self.value(call, cause));
        }
    }

    /// An operand has the colour.
    #[inline]
    fn reach(&mut self, instance: InstanceId, Use { user, position }: Use, cause: CauseId) {
        let (facts, site) = (
            self.run.facts(instance),
            Site {
                instance,
                inst: user,
            },
        );
        match (facts.code.body.insts[user].op, facts.code.op(user)) {
            (_, Some(op)) if op.effect() == Effect::Read => {
                self.linked_value(site, Link::Lookup, cause)
            }
            (_, Some(DxOp::QuadReadLaneAt))
                if position as usize == at::VALUE && self.colour.is_difference() => {}
            (Op::Br | Op::Switch, _) if self.colour == Colour::UavUndefined => {}
            (Op::Br | Op::Switch, _) => {
                let node = facts.convergence.node(facts.code.block(user));
                if let Some(node) = node.filter(|&node| {
                    facts.convergence.successors[node].len() > 1
                        && self.states[instance].branches[node].is_none()
                }) {
                    let cause = self.because(cause, Link::Branch, site);
                    self.states[instance].branches[node] = Some(cause);
                    self.pending.push((Event::Branch(instance, node), cause));
                }
            }
            (Op::Store(_), _) => self.store(site, cause),
            (Op::Ret, _) => self.result(instance, cause),
            (Op::Call(_), None) if let Some(callee) = self.run.callee(site) => {
                let cause = self.because(cause, Link::Call, site);
                self.arg(callee, ArgId::from_index(position as usize), cause);
            }
            _ => self.value(site, cause),
        }
    }

    fn flow(&mut self, instance: InstanceId, branch: Node, cause: CauseId) {
        let facts = self.run.facts(instance);
        let body = facts.code.body;
        for node in self.states[instance]
            .region
            .mark(&facts.convergence, branch, |_| false)
        {
            let Place::Block(block) = facts.convergence.places[node] else {
                continue;
            };
            self.effects(instance, block, cause);
            if body.insts[body.terminator(block)].op == Op::Ret {
                self.result(instance, cause);
            }
            // Irreducible flow has no rounds to count by, so any value may have left a loop.
            for &inst in body.blocks[block]
                .insts
                .iter()
                .take_while(|_| !facts.cfg.is_reducible)
            {
                self.linked_value(Site { instance, inst }, Link::LoopExit, cause);
            }
        }
    }

    /// Only some lanes run the stores and calls of `block`.
    fn effects(&mut self, instance: InstanceId, block: BlockId, cause: CauseId) {
        let facts = self.run.facts(instance);
        for &inst in facts.code.body.blocks[block]
            .insts
            .iter()
            .take_while(|_| facts.uses().has_effects)
        {
            let site = Site { instance, inst };
            match facts.code.body.insts[inst].op {
                Op::Store(_) => self.store(site, cause),
                Op::Call(_)
                    if let Some(callee) = self.run.callee(site)
                        && self.states[callee].called_from.is_none() =>
                {
                    let cause = self.because(cause, Link::Call, site);
                    self.states[callee].called_from = Some(cause);
                    self.pending.push((Event::Called(callee), cause));
                }
                _ => {}
            }
        }
    }

    fn joins(&mut self, instance: InstanceId, branch: Node, cause: CauseId) {
        for inst in self.states[instance]
            .joins
            .phis(self.run.facts(instance), branch)
        {
            self.linked_value(Site { instance, inst }, Link::Join, cause);
        }
    }

    fn loop_exits(&mut self, instance: InstanceId, branch: Node, cause: CauseId) {
        let facts = self.run.facts(instance);
        let (graph, nesting) = (&facts.convergence, &facts.loops.nesting);
        let inner = graph.loop_of(&facts.loops, branch);
        let kept = nesting.common_ancestor(
            inner,
            graph.loop_of(&facts.loops, graph.meeting_point(branch)),
        );
        loop {
            let state = &mut self.states[instance];
            let left = state.whole_loops.find(inner);
            if nesting.depth(left) <= nesting.depth(kept) {
                return;
            }
            state.whole_loops.skip(left, nesting.parent(left));
            state.partings[left] = Some(cause);
            let unsorted = state.partings[LoopId::default()]
                .replace(cause)
                .is_none()
                .then_some(LoopId::default());
            for &(inst, used) in [left]
                .into_iter()
                .chain(unsorted)
                .flat_map(|id| &facts.uses().escaping[id])
            {
                let cause = self.because(cause, Link::LoopExit, Site { instance, inst });
                self.reach(instance, used, cause);
            }
        }
    }
}
