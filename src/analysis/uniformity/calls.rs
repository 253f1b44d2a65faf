//! An instance of a function for each call that leads to it, which makes the analysis
//! context-sensitive.

use rustc_hash::FxHashMap;

use super::facts::Facts;
use crate::arena::{Arena, Id, define_id};
use crate::ir::{FunctionId, InstId};

define_id! {
    /// The default is the entry point's own.
    InstanceId;
}

/// Instances can multiply with each level of calls. Past this weight, all further calls of a
/// function share one.
const MOST_WEIGHT: usize = 200_000;
/// Recursive calls share one at once, if their cycle is no longer than this.
const MOST_CYCLE: usize = 8;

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

/// The instances that one entry point reaches.
pub struct CallGraph<'a> {
    instances: Arena<InstanceId, Instance<'a>>,
    callees: FxHashMap<Site, InstanceId>,
}

impl<'a> CallGraph<'a> {
    pub fn new(functions: &'a Arena<FunctionId, Option<Facts<'a>>>, root: &'a Facts<'a>) -> Self {
        let mut graph = Self {
            instances: Arena::default(),
            callees: FxHashMap::default(),
        };
        let mut instance = graph.add(root);
        let mut shared = FxHashMap::default();
        let mut weight = 0;
        while instance.index() < graph.instances.len() {
            let caller = graph.facts(instance);
            for &(inst, function) in caller.code.inner_calls() {
                let Some(facts) = &functions[function] else {
                    continue;
                };
                if !caller.cfg.is_reachable(caller.code.block(inst)) {
                    continue;
                }
                weight += facts.weight();
                let callee = if weight <= MOST_WEIGHT && !graph.is_within(instance, function) {
                    graph.add(facts)
                } else {
                    *shared.entry(function).or_insert_with(|| graph.add(facts))
                };
                let call = Site { instance, inst };
                graph.instances[callee].callers.push(call);
                graph.callees.insert(call, callee);
            }
            instance = InstanceId::from_index(instance.index() + 1);
        }
        graph
    }

    fn add(&mut self, facts: &'a Facts<'a>) -> InstanceId {
        let callers = Vec::new();
        self.instances.push(Instance { facts, callers })
    }

    /// Whether `instance` or one of its nearest callers is of `function`.
    fn is_within(&self, instance: InstanceId, function: FunctionId) -> bool {
        let caller = |&callee: &InstanceId| Some(self.callers(callee).first()?.instance);
        std::iter::successors(Some(instance), caller)
            .take(MOST_CYCLE)
            .any(|outer| self.facts(outer).code.id == function)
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

    /// The entry point's first instruction.
    pub fn start(&self) -> Site {
        let instance = InstanceId::default();
        let inst = self.facts(instance).insts().next().unwrap_or_default();
        Site { instance, inst }
    }
}
