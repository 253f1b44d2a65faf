//! Stores in divergent flow that leave no difference for a load to see, because every lane that
//! loads has run them alike.
//!
//! ```text
//! if (uv.x > edge) return;
//! uint masks[2] = { a, b };   // in divergent flow, but so is every load
//! use(masks[i]);              // as uniform as a, b and i
//! ```

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::{CallGraph, InstanceId, Site};
use super::facts::Facts;
use crate::analysis::graph::LoopId;
use crate::ir::{BlockId, InstId, Op, Value};

/// What encloses some accesses.
#[derive(Clone, Copy)]
struct Extent {
    dominator: BlockId,
    innermost_loop: LoopId,
}

/// The accesses of one alias class.
#[derive(Default)]
struct Class {
    all: Option<Extent>,
    loads: Option<Extent>,
    /// Each with whether it comes before the first load.
    stores: Vec<(InstId, bool)>,
    is_used_by_callee: bool,
}

/// `accesses` has the loads and stores of each alias class, in reverse postorder.
pub fn find<C: Copy + Eq + Hash>(calls: &CallGraph, accesses: &[(C, Site)]) -> FxHashSet<Site> {
    let instance = InstanceId::default();
    let facts = calls.facts(instance);
    let mut common = FxHashSet::default();
    if !facts.cfg.is_reducible || !calls.callers(instance).is_empty() {
        return common;
    }
    let mut classes = FxHashMap::<C, Class>::default();
    for &(class, site) in accesses {
        let class = classes.entry(class).or_default();
        if site.instance == instance {
            class.add(facts, site.inst);
        } else {
            class.is_used_by_callee = true;
        }
    }
    for class in classes.values().filter(|class| !class.is_used_by_callee) {
        for &(inst, is_before_loads) in &class.stores {
            if class.runs_once_for_all(facts, inst)
                || (is_before_loads && class.is_fresh_at_loads(facts, inst))
            {
                common.insert(Site { instance, inst });
            }
        }
    }
    common
}

impl Class {
    fn add(&mut self, facts: &Facts, access: InstId) {
        let (block, own_loop) = (facts.code.block(access), facts.loop_of(access));
        let widened = |extent: Option<Extent>| match extent {
            None => Extent {
                dominator: block,
                innermost_loop: own_loop,
            },
            Some(extent) => Extent {
                dominator: facts
                    .cfg
                    .dominators
                    .common_ancestor(extent.dominator, block),
                innermost_loop: facts
                    .loops
                    .nesting
                    .common_ancestor(extent.innermost_loop, own_loop),
            },
        };
        self.all = Some(widened(self.all));
        match facts.code.body.insts[access].op {
            Op::Load(_) => self.loads = Some(widened(self.loads)),
            _ => self.stores.push((access, self.loads.is_none())),
        }
    }

    /// Whether each lane that touches the class at all runs `store` exactly once.
    fn runs_once_for_all(&self, facts: &Facts, store: InstId) -> bool {
        let block = facts.code.block(store);
        let runs_once = |block| facts.loops.innermost[block] == LoopId::default();
        self.all.is_some_and(|Extent { dominator, .. }| {
            runs_once(dominator)
                && runs_once(block)
                && facts.convergence.always_reaches(dominator, block)
        })
    }

    /// Whether each load follows a run of `store` in the same iteration, which overwrote its earlier runs.
    fn is_fresh_at_loads(&self, facts: &Facts, store: InstId) -> bool {
        self.loads.is_some_and(|loads| {
            facts
                .cfg
                .dominators
                .contains(facts.code.block(store), loads.dominator)
                && facts
                    .loops
                    .nesting
                    .contains(facts.loop_of(store), loads.innermost_loop)
                && has_fixed_address(facts, store)
        })
    }
}

fn has_fixed_address(facts: &Facts, store: InstId) -> bool {
    let body = facts.code.body;
    let is_fixed = |value: &Value| {
        value
            .inst()
            .is_none_or(|inst| matches!(body.insts[inst].op, Op::Alloca { .. }))
    };
    match body.operands(store)[0] {
        Value::Inst(address) if matches!(body.insts[address].op, Op::Gep { .. }) => {
            body.operands(address).iter().all(is_fixed)
        }
        address => is_fixed(&address),
    }
}
