//! The analysis of one entry point, and the questions that it answers.

use std::cell::{OnceCell, RefCell};

use super::calls::{CallGraph, InstanceId, Site};
use super::cause::{Cause, Link};
use super::facts::Facts;
use super::lane_counts::LaneCounts;
use super::memory::Memory;
use super::path::{self, Assumption, Paths};
use super::propagate::propagate;
use super::slice::{Criterion, Slice};
use super::solution::{Controlling, Solution};
use super::sources::{self, Taint};
use crate::analysis::graph::LoopId;
use crate::arena::Arena;
use crate::dxil::{DxOp, Dxil, Entry, Quads, Spot};
use crate::ir::{BlockId, FunctionId, Value};

/// One entry point and all that it calls. A taint is propagated for the first question about it that a
/// backward slice cannot answer.
pub struct Run<'a> {
    pub dxil: &'a Dxil,
    pub entry: Entry,
    pub quads: Option<Quads>,
    /// Whether this is a pixel shader whose wave ops leave helper lanes out.
    pub helpers_left_out: bool,
    calls: CallGraph<'a>,
    pub has_wave_ops: bool,
    reads_uav: OnceCell<bool>,
    memory: OnceCell<Memory>,
    lane_counts: OnceCell<LaneCounts>,

    slices: RefCell<[Option<Slice>; Taint::COUNT]>,
    solutions: [OnceCell<Solution>; Taint::COUNT],
}

impl<'a> Run<'a> {
    pub(in crate::analysis) fn new(
        dxil: &'a Dxil,
        functions: &'a Arena<FunctionId, Option<Facts<'a>>>,
        root: &'a Facts<'a>,
        entry: Entry,
        helpers_left_out: bool,
    ) -> Self {
        let calls = CallGraph::new(functions, root);
        let has_wave_ops = calls
            .instances()
            .flat_map(|(_, facts)| facts.code.notable())
            .any(|(_, op)| op.skips_helpers());
        Self {
            dxil,
            quads: entry.quads(dxil.model),
            entry,
            helpers_left_out,
            calls,
            has_wave_ops,
            reads_uav: OnceCell::new(),
            memory: OnceCell::new(),
            lane_counts: OnceCell::new(),
            slices: Default::default(),
            solutions: Default::default(),
        }
    }

    /// Each comes after its first caller.
    pub fn instances(&self) -> impl Iterator<Item = (InstanceId, &'a Facts<'a>)> {
        self.calls.instances()
    }

    #[inline]
    pub fn facts(&self, instance: InstanceId) -> &'a Facts<'a> {
        self.calls.facts(instance)
    }

    pub fn callers(&self, instance: InstanceId) -> &[Site] {
        self.calls.callers(instance)
    }

    pub fn callee(&self, call: Site) -> Option<InstanceId> {
        self.calls.callee(call)
    }

    /// The entry point's first instruction.
    pub fn start(&self) -> Site {
        self.calls.start()
    }

    pub fn spot(&self, site: Site) -> Spot {
        self.facts(site.instance).code.spot(site.inst)
    }

    /// The derivatives, and the ops that need a feature, that can run.
    pub fn notable(&self) -> impl Iterator<Item = (Site, DxOp)> {
        self.instances().flat_map(|(instance, facts)| {
            let ops = facts.code.notable().iter().copied();
            ops.filter(|&(inst, _)| facts.cfg.is_reachable(facts.code.block(inst)))
                .map(move |(inst, op)| (Site { instance, inst }, op))
        })
    }

    /// Whether `taint` has any source. Asking this is cheaper than propagating it.
    pub fn has_sources(&self, taint: Taint) -> bool {
        match taint {
            Taint::WaveUndefined => self.helpers_left_out && self.has_wave_ops,
            Taint::UavUndefined => *self
                .reads_uav
                .get_or_init(|| sources::reads_uav(&self.entry, &self.calls)),
            Taint::WithinWave | Taint::WithinGroup => self.entry.group_size() != Some(1),
            Taint::PerLane | Taint::Varying | Taint::PerLaneAsLinted | Taint::PerLaneIfAligned => {
                true
            }
        }
    }

    /// Why `value` has `taint` where `user` reads it.
    pub fn value_cause(&self, taint: Taint, user: Site, value: Value) -> Option<Cause> {
        if !matches!(value, Value::Inst(_) | Value::Arg(_)) || !self.has_sources(taint) {
            return None;
        }
        let facts = self.facts(user.instance);
        let criterion = Criterion::Value(value, facts.code.block(user.inst));
        if self.slice_is_untainted(taint, user.instance, criterion) {
            return None;
        }
        let Solution { causes, instances } = self.solution(taint);
        let tainted = &instances[user.instance];
        if let Value::Arg(arg) = value {
            return Some(causes[tainted.args[arg]?]);
        }
        let inst = value.inst()?;
        if let Some(cause) = tainted.values[inst] {
            return Some(causes[cause]);
        }
        // Temporal divergence: the lanes agree on the value in its loop, and not after it.
        let exit = tainted.enclosing_exit[facts.varies_in()[inst]]?;
        if facts.loops.contains(exit.of, facts.code.block(user.inst)) {
            return None;
        }
        let site = Site { inst, ..user };
        Some(causes[exit.cause].then(exit.cause, Link::TemporalDivergence, site))
    }

    /// Why `block` is in divergent flow: the nearest branch, or else the call.
    pub fn flow_cause(&self, taint: Taint, instance: InstanceId, block: BlockId) -> Option<Cause> {
        if !self.has_sources(taint)
            || self.is_unconditional(instance, block)
            || self.slice_is_untainted(taint, instance, Criterion::Flow(block))
        {
            return None;
        }
        let Solution { causes, instances } = self.solution(taint);
        let tainted = &instances[instance];
        let branch = tainted.controlling_branch(self.facts(instance), block, Controlling::Nearest);
        Some(causes[branch.or(tainted.divergent_call)?])
    }

    /// The first branch of the function that leaves `block` in divergent flow.
    pub fn outermost_branch(
        &self,
        taint: Taint,
        instance: InstanceId,
        block: BlockId,
    ) -> Option<Cause> {
        let Solution { causes, instances } = self.solution(taint);
        let facts = self.facts(instance);
        let branch =
            instances[instance].controlling_branch(facts, block, Controlling::Outermost)?;
        Some(causes[branch])
    }

    /// Why lanes can leave `block` by different edges.
    pub fn branch_cause(
        &self,
        taint: Taint,
        instance: InstanceId,
        block: BlockId,
    ) -> Option<Cause> {
        if !self.has_sources(taint) {
            return None;
        }
        let Solution { causes, instances } = self.solution(taint);
        let node = self.facts(instance).convergence.node(block)?;
        Some(causes[instances[instance].branches[node]?])
    }

    /// Why a loop has a divergent exit, so that lanes can leave it in different iterations.
    pub fn loop_cause(&self, taint: Taint, instance: InstanceId, id: LoopId) -> Option<Cause> {
        if !self.has_sources(taint)
            || self.slice_is_untainted(taint, instance, Criterion::Exits(id))
        {
            return None;
        }
        let Solution { causes, instances } = self.solution(taint);
        Some(causes[instances[instance].divergent_exits[id]?])
    }

    /// Whether some loop around `block` has a divergent exit.
    pub fn is_in_divergent_loop(&self, taint: Taint, instance: InstanceId, block: BlockId) -> bool {
        let innermost = self.facts(instance).loops.innermost[block];
        self.solution(taint).instances[instance].enclosing_exit[innermost].is_some()
    }

    /// `cause`, and what led to it, back to its source.
    pub fn chain(&self, taint: Taint, cause: Cause) -> impl Iterator<Item = Cause> {
        std::iter::successors(Some(cause), move |cause| {
            Some(self.solution(taint).causes[cause.parent?])
        })
    }

    /// The most lanes that can run `site` together.
    pub fn most_lanes(&self, site: Site) -> u64 {
        self.lane_counts().most_lanes(&self.calls, site)
    }

    /// The taint of what can differ within the group at `site`, which may be a single wave there.
    pub fn group_taint(&self, site: Site) -> Taint {
        if self.lane_counts().is_group_one_wave(&self.calls, site) {
            Taint::WithinWave
        } else {
            Taint::WithinGroup
        }
    }

    /// `site`, and then each call that leads to it, for as long as there is only one.
    pub fn call_stack(&self, site: Site) -> impl Iterator<Item = Site> {
        std::iter::successors(Some(site), |site| match self.callers(site.instance) {
            &[call] if call.instance < site.instance => Some(call),
            _ => None,
        })
    }

    /// Whether a helper lane can take itself for a real one. See [`Assumption::CoveredHelper`].
    pub fn can_mistake_helpers(&self) -> bool {
        let dxil = self.dxil;
        dxil.uses(DxOp::Coverage)
            && (self.entry.runs_per_sample(&dxil.module) || dxil.uses(DxOp::SampleIndex))
    }

    pub(super) fn helper_paths(&self) -> Paths<'a> {
        let assumption = if self.can_mistake_helpers() {
            Assumption::CoveredHelper
        } else {
            Assumption::Helper
        };
        path::follow(&self.calls, assumption)
    }

    fn lane_counts(&self) -> &LaneCounts {
        self.lane_counts
            .get_or_init(|| LaneCounts::new(&self.dxil.module, &self.entry, &self.calls))
    }

    /// Most derivatives stand outside every branch and loop, and need no propagation at all.
    fn is_unconditional(&self, instance: InstanceId, block: BlockId) -> bool {
        let facts = self.facts(instance);
        self.is_uncalled(instance)
            && facts.loops.innermost[block] == LoopId::default()
            && facts.convergence.always_reaches(facts.cfg.order[0], block)
    }

    fn is_uncalled(&self, instance: InstanceId) -> bool {
        instance == InstanceId::default() && self.callers(instance).is_empty()
    }

    /// `true` if a backward slice shows that `criterion` lacks `taint`. `false` says nothing.
    pub fn slice_is_untainted(
        &self,
        taint: Taint,
        instance: InstanceId,
        criterion: Criterion,
    ) -> bool {
        let is_propagated = self.solutions[taint as usize].get().is_some();
        if is_propagated || !self.is_uncalled(instance) {
            return false;
        }
        let facts = self.facts(instance);
        let mut slices = self.slices.borrow_mut();
        slices[taint as usize]
            .get_or_insert_with(|| Slice::new(facts))
            .is_untainted(taint, &self.entry, facts, criterion)
    }

    fn solution(&self, taint: Taint) -> &Solution {
        self.solutions[taint as usize].get_or_init(|| {
            let memory = self
                .memory
                .get_or_init(|| Memory::new(&self.dxil.module, &self.entry, &self.calls));
            let lane_counts = (taint == Taint::WithinGroup).then(|| self.lane_counts());
            propagate(
                taint,
                &self.entry,
                self.quads,
                &self.calls,
                memory,
                lane_counts,
            )
        })
    }
}
