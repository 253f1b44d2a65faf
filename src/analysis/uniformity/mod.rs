//! Which values differ within a quad, which blocks run without part of it, and why.
//!
//! # The lattice
//!
//! A value is *uniform*, *quad-uniform* or *per-lane*. Apart from that it may be undefined on helper lanes.
//! Each of these distinctions is a [`Colour`], and each colour is a lattice of two points: a value has it or
//! does not. Values start without. A colour begins at its sources, and spreads until nothing changes:
//!
//! 1. from an operand to the result, unless the op makes the lanes agree;
//! 2. from a branch's condition to the blocks that depend on the branch, which are then in *divergent flow*;
//! 3. from such a branch to the phis where its arms meet (the join rule);
//! 4. from such a branch, if it can end a loop for some lanes only, to the uses after the loop of values that
//!    change in it (the loop-exit rule);
//! 5. from a store's value, address or flow to the loads of that memory;
//! 6. from a call's arguments and flow into the callee, and from its result back.
//!
//! # Why it is sound
//!
//! Take the first instruction at which two lanes of a quad, running it together, get different results. Its
//! operands have agreed whenever the lanes computed them together. So it is a source (which includes every op
//! that we do not know); or an operand was computed at different times, in different rounds of a loop (4); or
//! it is a phi that they reach by different edges (3); or a load of what they stored apart (5). In each case
//! they parted at a branch on differing values, which by the same argument has the colour. A block outside
//! divergent flow depends on no such branch, so the whole quad reaches it together.
//!
//! This assumes that lanes meet again where [`Convergence`](super::Convergence) says that they can.

mod cause;
mod sources;
mod spread;

use std::cell::OnceCell;

use cause::CauseId;
pub use cause::{Cause, Link};
use spread::State;

use super::convergence::{Node, Place};
use super::region::Region;
use super::{InstanceId, LoopId, Run, Site};
use crate::arena::Arena;
use crate::ir::{BlockId, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Colour {
    PerLane,
    /// Quad-uniform or per-lane: not the same for a whole draw, group or primitive.
    Varying,
    /// Per-lane, if uninterpolated integer inputs were too.
    PerLaneAsLinted,
    /// Depends on a wave op that helper lanes take no part in.
    WaveUndefined,
    /// Is computed from a UAV's contents, which helper lanes cannot read. It spreads through data only.
    UavUndefined,
}

impl Colour {
    pub(super) const COUNT: usize = 5;
}

/// Where one colour has spread in one run.
#[derive(Debug)]
pub struct Verdicts {
    causes: Arena<CauseId, Cause>,
    states: Arena<InstanceId, State>,
}

/// For each node in divergent flow, the closest and the first branch that it depends on.
#[derive(Debug, Default)]
struct Blame {
    nearest: OnceCell<Region>,
    outermost: OnceCell<Region>,
}

impl Run<'_> {
    /// Whether `colour` has any source. It is cheaper than asking for the verdicts.
    pub fn has_sources(&self, colour: Colour) -> bool {
        match colour {
            Colour::WaveUndefined => self.helpers_left_out && self.has_wave_ops,
            Colour::UavUndefined => *self.reads_uav.get_or_init(|| sources::reads_uav(self)),
            _ => true,
        }
    }

    /// Why `value` has `colour` where `user` reads it.
    pub fn value_cause(&self, colour: Colour, user: Site, value: Value) -> Option<Cause> {
        if !matches!(value, Value::Inst(_) | Value::Arg(_)) || !self.has_sources(colour) {
            return None;
        }
        let (verdicts, facts) = (self.verdicts(colour), self.facts(user.instance));
        let state = &verdicts.states[user.instance];
        let own = match value {
            Value::Arg(arg) => state.args[arg],
            _ => state.values[value.inst()?],
        };
        own.map(|cause| verdicts.causes[cause]).or_else(|| {
            let site = Site {
                inst: value.inst()?,
                ..user
            };
            let (left, exit) = state.nearest_parting[facts.uses().varies_in[site.inst]]?;
            let is_outside = !facts.loops.contains(left, facts.code.block(user.inst));
            is_outside.then(|| verdicts.causes[exit].then(exit, Link::LoopExit, site))
        })
    }

    /// Why `block` is in divergent flow: the nearest branch, or else the call.
    pub fn flow_cause(
        &self,
        colour: Colour,
        instance: InstanceId,
        block: BlockId,
    ) -> Option<Cause> {
        if !self.has_sources(colour) || self.is_unconditional(instance, block) {
            return None;
        }
        let verdicts = self.verdicts(colour);
        let state = &verdicts.states[instance];
        let nearest = self.blamed(colour, instance, block, |blame| &blame.nearest, true);
        nearest
            .or(state.called_from)
            .map(|cause| verdicts.causes[cause])
    }

    /// The first branch of the function that leaves `block` in divergent flow.
    pub fn outermost_branch(
        &self,
        colour: Colour,
        instance: InstanceId,
        block: BlockId,
    ) -> Option<Cause> {
        self.blamed(colour, instance, block, |blame| &blame.outermost, false)
            .map(|cause| self.verdicts(colour).causes[cause])
    }

    /// Why lanes can leave `block` by different edges.
    pub fn branch_cause(
        &self,
        colour: Colour,
        instance: InstanceId,
        block: BlockId,
    ) -> Option<Cause> {
        let verdicts = self.has_sources(colour).then(|| self.verdicts(colour))?;
        verdicts.states[instance].branches[self.facts(instance).convergence.node(block)?]
            .map(|cause| verdicts.causes[cause])
    }

    /// Why lanes can leave a loop in different rounds.
    pub fn loop_cause(&self, colour: Colour, instance: InstanceId, id: LoopId) -> Option<Cause> {
        let verdicts = self.has_sources(colour).then(|| self.verdicts(colour))?;
        verdicts.states[instance].partings[id].map(|cause| verdicts.causes[cause])
    }

    /// Whether lanes can leave some loop around `block` in different rounds.
    pub fn is_in_parting_loop(&self, colour: Colour, instance: InstanceId, block: BlockId) -> bool {
        self.verdicts(colour).states[instance].nearest_parting
            [self.facts(instance).loops.innermost[block]]
            .is_some()
    }

    /// `cause`, and what led to it, back to its source.
    pub fn chain(&self, colour: Colour, cause: Cause) -> impl Iterator<Item = Cause> {
        std::iter::successors(Some(cause), move |cause| {
            Some(self.verdicts(colour).causes[cause.parent?])
        })
    }

    /// Most derivatives stand outside every branch and loop, and need no verdicts at all.
    fn is_unconditional(&self, instance: InstanceId, block: BlockId) -> bool {
        let facts = self.facts(instance);
        instance == InstanceId::default()
            && self.callers(instance).is_empty()
            && facts.loops.innermost[block] == LoopId::default()
            && facts.convergence.always_reaches(facts.cfg.order[0], block)
    }

    fn blamed(
        &self,
        colour: Colour,
        instance: InstanceId,
        block: BlockId,
        slot: fn(&Blame) -> &OnceCell<Region>,
        latest_first: bool,
    ) -> Option<CauseId> {
        let (graph, state) = (
            &self.facts(instance).convergence,
            &self.verdicts(colour).states[instance],
        );
        let node = graph
            .node(block)
            .filter(|&node| state.region.marked_by[node].is_some())?;
        let region = slot(&state.blame).get_or_init(|| {
            let splits = |node: Node| {
                matches!(graph.places[node], Place::Block(_)) && state.branches[node].is_some()
            };
            let mut branches: Vec<_> = graph.places.ids().filter(|&node| splits(node)).collect();
            if latest_first {
                branches.reverse();
            }
            let mut region = Region::new(graph);
            for branch in branches {
                region.mark(graph, branch, |node| latest_first && splits(node));
            }
            region
        });
        state.branches[region.marked_by[node].or(state.region.marked_by[node])?]
    }
}
