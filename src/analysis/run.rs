//! One entry point, with an instance of a function for each call that leads to it.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::memory::Memory;
use super::uniformity::{Colour, Verdicts};
use super::{Analysis, Facts};
use crate::arena::{Arena, Id, define_id};
use crate::dxil::{DxOp, Dxil, Entry, Quads, Spot};
use crate::ir::InstId;

define_id! {
    /// The default is the entry point's own.
    InstanceId;
}

/// Instances can multiply with each level of calls. Past this weight, all further calls of a function share one.
const MOST_WEIGHT: usize = 200_000;

/// An instruction of an instance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    pub instance: InstanceId,
    pub inst: InstId,
}

struct Instance<'a> {
    facts: &'a Facts<'a>,
    callers: Vec<Site>,
}

pub struct Run<'a> {
    pub dxil: &'a Dxil,
    pub entry: Entry,
    pub quads: Option<Quads>,
    /// Whether this is a pixel shader whose wave ops leave helper lanes out.
    pub helpers_left_out: bool,
    pub(super) has_wave_ops: bool,
    pub(super) reads_uav: OnceCell<bool>,
    instances: Arena<InstanceId, Instance<'a>>,
    callees: FxHashMap<Site, InstanceId>,
    memory: OnceCell<Memory>,
    verdicts: [OnceCell<Verdicts>; Colour::COUNT],
}

/// What one more instance of a function costs, in instructions.
pub(super) fn weight(facts: &Facts) -> usize {
    facts.code.body.insts.len()
        + facts.code.body.operand_count() / 8
        + facts.code.body.args.len()
        + 32
}

impl<'a> Run<'a> {
    pub(super) fn new(
        analysis: &'a Analysis<'a>,
        root: &'a Facts<'a>,
        entry: Entry,
        helpers_left_out: bool,
    ) -> Self {
        let mut instances: Arena<InstanceId, _> = [Instance {
            facts: root,
            callers: Vec::new(),
        }]
        .into_iter()
        .collect();
        let (mut callees, mut shared) = (FxHashMap::default(), FxHashMap::default());
        let (mut instance, mut spent) = (InstanceId::default(), 0);
        while let Some(&Instance { facts: caller, .. }) = instances.get(instance) {
            for &(inst, function) in caller.code.inner_calls() {
                let Some(facts) = analysis
                    .facts(function)
                    .filter(|_| caller.cfg.is_reachable(caller.code.block(inst)))
                else {
                    continue;
                };
                spent += weight(facts);
                let mut fresh = || {
                    instances.push(Instance {
                        facts,
                        callers: Vec::new(),
                    })
                };
                let callee = if spent <= MOST_WEIGHT {
                    fresh()
                } else {
                    *shared.entry(function).or_insert_with(fresh)
                };
                instances[callee].callers.push(Site { instance, inst });
                callees.insert(Site { instance, inst }, callee);
            }
            instance = InstanceId::from_index(instance.index() + 1);
        }
        let (dxil, quads) = (analysis.dxil, entry.quads(analysis.dxil.model));
        let has_wave_ops = instances.values().any(|instance| {
            instance
                .facts
                .code
                .notable()
                .iter()
                .any(|(_, op)| op.skips_helpers())
        });
        Self {
            dxil,
            entry,
            quads,
            helpers_left_out,
            has_wave_ops,
            reads_uav: OnceCell::new(),
            instances,
            callees,
            memory: OnceCell::new(),
            verdicts: Default::default(),
        }
    }

    /// Each comes after its first caller.
    pub fn instances(&self) -> impl Iterator<Item = (InstanceId, &'a Facts<'a>)> {
        self.instances
            .iter()
            .map(|(id, instance)| (id, instance.facts))
    }

    #[inline]
    pub fn facts(&self, instance: InstanceId) -> &'a Facts<'a> {
        self.instances[instance].facts
    }

    pub fn callers(&self, instance: InstanceId) -> &[Site] {
        &self.instances[instance].callers
    }

    pub fn callee(&self, call: Site) -> Option<InstanceId> {
        self.callees.get(&call).copied()
    }

    pub fn spot(&self, site: Site) -> Spot {
        self.facts(site.instance).code.spot(site.inst)
    }

    /// The entry point's first instruction.
    pub fn start(&self) -> Site {
        let instance = InstanceId::default();
        Site {
            instance,
            inst: self.facts(instance).insts().next().unwrap_or_default(),
        }
    }

    /// The derivatives, and the ops that need a feature, that can run.
    pub fn notable(&self) -> impl Iterator<Item = (Site, DxOp)> {
        self.instances().flat_map(|(instance, facts)| {
            let can_run =
                |&&(inst, _): &&(InstId, DxOp)| facts.cfg.is_reachable(facts.code.block(inst));
            facts
                .code
                .notable()
                .iter()
                .filter(can_run)
                .map(move |&(inst, op)| (Site { instance, inst }, op))
        })
    }

    pub(super) fn memory(&self) -> &Memory {
        self.memory.get_or_init(|| Memory::new(self))
    }

    /// Computed when first asked for.
    pub(super) fn verdicts(&self, colour: Colour) -> &Verdicts {
        self.verdicts[colour as usize].get_or_init(|| Verdicts::new(self, colour))
    }
}
