//! What the repairs know of one function, over all the calls and entry points that lead to it.

use rustc_hash::FxHashMap;

use super::counters::Counters;
use super::memory::{self, MemoryOrder};
use crate::analysis::uniformity::Taint;
use crate::analysis::{Facts, InstanceId, Run, Site};
use crate::arena::{Arena, Lists};
use crate::dxil::ops::at;
use crate::dxil::{Bounds, Code, DxOp};
use crate::ir::{BlockId, InstId, Value};
use crate::rules::{quad_taint, split_descriptor};
use crate::{Profile, Stage};

/// One way in which the function is reached.
#[derive(Clone, Copy)]
pub struct CallContext<'a> {
    run: &'a Run<'a>,
    instance: InstanceId,
    /// A branch with this taint leaves a derivative undefined.
    divergence: Taint,
}

impl<'a> CallContext<'a> {
    /// One for each instance of a function in `run`.
    pub fn all(run: &'a Run<'a>, profile: Profile) -> impl Iterator<Item = Self> {
        // Without a vote, Vulkan promises derivatives only where the whole primitive agrees.
        let needs_primitive = profile == Profile::Vulkan
            && run.entry.stage == Stage::Pixel
            && !run.notable().any(|(_, op)| op == DxOp::QuadVote);
        let divergence = if needs_primitive {
            Taint::Varying
        } else {
            Taint::PerLane
        };
        run.instances().map(move |(instance, _)| Self {
            run,
            instance,
            divergence,
        })
    }

    pub fn code(self) -> Code<'a> {
        self.run.facts(self.instance).code
    }

    fn taints_value(self, taint: Taint, value: Value, user: InstId) -> bool {
        let site = Site {
            instance: self.instance,
            inst: user,
        };
        self.run.value_cause(taint, site, value).is_some()
    }

    fn taints_flow(self, taint: Taint, block: BlockId) -> bool {
        self.run.flow_cause(taint, self.instance, block).is_some()
    }
}

pub struct FunctionInfo<'a> {
    pub facts: &'a Facts<'a>,
    pub code: Code<'a>,
    contexts: &'a [CallContext<'a>],
    /// For each block, the nearest dominator that the whole quad runs. It may be the block itself.
    /// There is none if the function is called in divergent flow.
    pub anchors: Arena<BlockId, Option<BlockId>>,
    pub users: Lists<InstId, InstId>,
    pub memory: MemoryOrder,
    forwarded: FxHashMap<InstId, Value>,
    pub counters: Counters,
    pub bounds: Bounds<'a>,
    is_partial: Arena<InstId, bool>,
}

impl<'a> FunctionInfo<'a> {
    pub fn new(facts: &'a Facts<'a>, contexts: &'a [CallContext<'a>]) -> Self {
        let (code, body) = (facts.code, facts.code.body);
        let mut anchors = Arena::filled(body.blocks.len(), None);
        for &block in &facts.cfg.order {
            let splits = |context: &CallContext| {
                context.taints_flow(context.divergence, block)
                    || context.taints_flow(Taint::WaveUndefined, block)
            };
            anchors[block] = if contexts.iter().any(splits) {
                anchors[facts.cfg.dominators.parent(block)]
            } else {
                Some(block)
            };
        }
        let mut uses = Vec::new();
        for user in facts.insts() {
            let operands = body
                .operands(user)
                .iter()
                .filter_map(|operand| operand.inst());
            uses.extend(operands.map(|operand| (operand, user)));
        }
        let counters = Counters::new(facts);
        let mut bounds = Bounds::new(code, thread_id_limits(code, contexts));
        counters.add_limits(code, &mut bounds);
        let mut info = Self {
            facts,
            code,
            contexts,
            anchors,
            users: Lists::group(body.insts.len(), &uses),
            memory: MemoryOrder::new(facts, facts.convergence.places.values().copied()),
            forwarded: memory::forward_stores(code),
            counters,
            bounds,
            is_partial: Arena::default(),
        };
        info.is_partial = info.find_partial_values();
        info
    }

    /// What `load` gives, if its own block has just stored that.
    pub fn forwarded(&self, load: InstId) -> Option<Value> {
        self.forwarded.get(&load).copied()
    }

    /// Whether all four lanes run `block` together.
    pub fn is_whole(&self, block: BlockId) -> bool {
        self.anchors[block] == Some(block)
    }

    /// Whether `block` depends on a branch with `taint`.
    pub fn flow_has(&self, taint: Taint, block: BlockId) -> bool {
        self.contexts
            .iter()
            .any(|context| context.taints_flow(taint, block))
    }

    /// Whether `block` is in divergent flow for another reason than the edge of a screen tile.
    pub fn is_surely_split(&self, block: BlockId, profile: Profile) -> bool {
        let splits =
            |context: &CallContext| context.taints_flow(quad_taint(context.run, profile), block);
        self.flow_has(Taint::PerLane, block) && self.contexts.iter().any(splits)
    }

    /// Whether the only fault of the sample `inst` is a descriptor that differs within the quad.
    pub fn has_split_descriptor(&self, inst: InstId, profile: Profile) -> bool {
        let is_split = |&CallContext { run, instance, .. }| {
            split_descriptor(run, Site { instance, inst }, profile).is_some()
        };
        self.facts.cfg.is_reachable(self.code.block(inst)) && self.contexts.iter().any(is_split)
    }

    /// Whether Vulkan needs a vote in the shader to give derivatives in `block`.
    pub fn lacks_quad_control(&self, block: BlockId) -> bool {
        let lacks = |context: &CallContext| {
            context.divergence == Taint::Varying && context.taints_flow(Taint::Varying, block)
        };
        self.contexts.iter().any(lacks)
    }

    fn value_has(&self, taint: Taint, value: Value, user: InstId) -> bool {
        self.contexts
            .iter()
            .any(|context| context.taints_value(taint, value, user))
    }

    /// Whether the lanes that are not helpers have one `value` at `user`.
    pub fn agrees(&self, value: Value, user: InstId) -> bool {
        !self.value_has(Taint::PerLane, value, user)
    }

    /// Whether a branch on `value` at `user` keeps a derivative defined.
    pub fn is_uniform(&self, value: Value, user: InstId) -> bool {
        let diverges =
            |context: &CallContext| context.taints_value(context.divergence, value, user);
        !self.contexts.iter().any(diverges) && !self.is_undefined_on_helpers(value, user)
    }

    pub fn has_uniform_branch(&self, block: BlockId) -> bool {
        let body = self.code.body;
        body.condition(block)
            .is_none_or(|condition| self.is_uniform(condition, body.terminator(block)))
    }

    pub fn is_wave_undefined(&self, value: Value, user: InstId) -> bool {
        self.value_has(Taint::WaveUndefined, value, user)
    }

    pub fn is_undefined_on_helpers(&self, value: Value, user: InstId) -> bool {
        self.is_wave_undefined(value, user) || self.value_has(Taint::UavUndefined, value, user)
    }

    /// Whether `inst` takes the derivative of a wave result that helper lanes do not have.
    pub fn differences_wave_result(&self, inst: InstId) -> bool {
        self.code.op(inst).is_some_and(DxOp::is_derivative)
            && !self.facts.is_part_of_vote(inst)
            && self
                .code
                .coordinates(inst)
                .any(|(_, value)| self.is_wave_undefined(value, inst))
    }

    /// Whether some lanes hold only a placeholder for `value`, though the whole quad computes it.
    ///
    /// Such a value comes from `if (per_lane) x = ...;` with `x` unset otherwise. An author can
    /// write that, and `quad-any` leaves it behind where it masks a read.
    pub fn is_partial(&self, value: Value) -> bool {
        value.inst().is_some_and(|inst| self.is_partial[inst])
    }

    fn find_partial_values(&self) -> Arena<InstId, bool> {
        let (body, cfg) = (self.code.body, &self.facts.cfg);
        let mut pending = Vec::new();
        for &block in cfg.order.iter().filter(|&&block| self.is_whole(block)) {
            let above = cfg.dominators.parent(block);
            let is_skipped = |(value, from)| from == above && self.code.module.is_undef(value);
            for phi in body.phis(block) {
                if body.incoming(phi).any(is_skipped) && !self.has_uniform_branch(above) {
                    pending.push(phi);
                }
            }
        }
        let mut is_partial = Arena::filled(body.insts.len(), false);
        while let Some(inst) = pending.pop() {
            if !is_partial[inst] {
                is_partial[inst] = true;
                pending.extend(&self.users[inst]);
            }
        }
        is_partial
    }
}

/// The largest value of each thread id within its group.
fn thread_id_limits(code: Code, contexts: &[CallContext]) -> FxHashMap<InstId, u64> {
    let mut limits = FxHashMap::default();
    if !code.has_thread_ids() {
        return limits;
    }
    let Some(groups) = contexts
        .iter()
        .map(|context| context.run.entry.threads)
        .collect::<Option<Vec<_>>>()
    else {
        return limits;
    };
    for inst in code.body.code() {
        let count = |size: &[u32; 3]| match code.op(inst)? {
            DxOp::ThreadIdInGroup => size
                .get(code.int_operand(inst, at::COMPONENT)? as usize)
                .copied(),
            DxOp::FlattenedThreadIdInGroup => size[0].checked_mul(size[1])?.checked_mul(size[2]),
            _ => None,
        };
        if groups.first().and_then(count).is_some() {
            let most = groups
                .iter()
                .map(|size| count(size).unwrap_or(u32::MAX))
                .max()
                .unwrap_or(u32::MAX);
            limits.insert(inst, u64::from(most.saturating_sub(1)));
        }
    }
    limits
}
