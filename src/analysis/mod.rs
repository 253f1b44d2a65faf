//! Decides which values and blocks are the same for all four lanes of a quad.
//!
//! [`Facts`] are about one function, whoever calls it. A [`Run`] follows one entry point through its calls,
//! and [`uniformity`] explains how a run is judged. Nothing here recurses on the size of its input.

mod cfg;
mod convergence;
mod elements;
mod helpers;
mod joins;
mod loops;
mod memory;
mod region;
mod run;
mod symmetry;
mod thread_bits;
mod tree;
pub mod uniformity;
mod uses;

use std::cell::OnceCell;

pub use cfg::Cfg;
pub use convergence::{Convergence, Place};
pub use elements::Element;
pub use loops::{LoopId, Loops};
pub use run::{InstanceId, Run, Site};
use uses::Uses;

use crate::arena::Arena;
use crate::container::Stage;
use crate::dxil::{Code, Dxil, Entry};
use crate::ir::{FunctionId, InstId};
use crate::limits::{self, Limit};

pub struct Facts<'a> {
    pub code: Code<'a>,
    pub cfg: Cfg,
    pub loops: Loops,
    pub convergence: Convergence,
    uses: OnceCell<Uses>,
}

impl<'a> Facts<'a> {
    fn new(code: Code<'a>) -> Result<Self, Limit> {
        let cfg = Cfg::new(code.body);
        let loops = Loops::new(&cfg);
        let convergence = Convergence::new(&cfg, &loops)?;
        Ok(Self {
            code,
            cfg,
            loops,
            convergence,
            uses: OnceCell::new(),
        })
    }

    fn uses(&self) -> &Uses {
        self.uses.get_or_init(|| Uses::new(self))
    }

    /// The instructions that can run, each after its operands unless it is a phi.
    pub fn insts(&self) -> impl Iterator<Item = InstId> {
        self.cfg
            .order
            .iter()
            .flat_map(|&block| self.code.body.blocks[block].insts.iter().copied())
    }

    fn loop_of(&self, inst: InstId) -> LoopId {
        self.loops.innermost[self.code.block(inst)]
    }
}

pub struct Analysis<'a> {
    pub dxil: &'a Dxil,
    facts: Arena<FunctionId, Option<Facts<'a>>>,
}

impl<'a> Analysis<'a> {
    pub fn new(dxil: &'a Dxil) -> Result<Self, Limit> {
        let facts = dxil
            .module
            .functions
            .ids()
            .map(|id| dxil.code(id).map(Facts::new).transpose());
        Ok(Self {
            dxil,
            facts: facts.collect::<Result<_, _>>()?,
        })
    }

    pub fn facts(&self, function: FunctionId) -> Option<&Facts<'a>> {
        self.facts[function].as_ref()
    }

    /// Visits a run for each entry point, and then for each function that none of them reaches.
    /// `helpers_for_all` puts helper lanes into wave ops whatever the entry's attributes say.
    pub fn for_each_run<'s>(
        &'s self,
        helpers_for_all: bool,
        mut visit: impl FnMut(Run<'s>),
    ) -> Result<(), Limit> {
        let dxil = self.dxil;
        let mut is_called = Arena::filled(self.facts.len(), false);
        for &(_, callee) in dxil.functions().flat_map(Code::inner_calls) {
            is_called[callee] = true;
        }
        // Recursion is illegal, but would leave functions that only call each other.
        let others = [false, true]
            .into_iter()
            .flat_map(|called| dxil.functions().map(move |code| (called, code.id)));
        let others = others
            .filter(|&(called, id)| is_called[id] == called)
            .map(|(_, id)| Entry::exported(id, dxil.stage));
        let (mut is_reached, mut work) = (Arena::filled(self.facts.len(), false), 0);
        for entry in dxil.entries.iter().cloned().chain(others) {
            let Some(root) = self
                .facts(entry.function)
                .filter(|_| !(entry.is_exported() && is_reached[entry.function]))
            else {
                continue;
            };
            let helpers_left_out = entry.stage == Stage::Pixel
                && !helpers_for_all
                && !entry.has_helper_attribute(&dxil.module);
            let run = Run::new(self, root, entry, helpers_left_out);
            for facts in run.instances().map(|(_, facts)| facts) {
                is_reached[facts.code.id] = true;
                work = limits::ANALYSED_INSTRUCTIONS.check(work + run::weight(facts))?;
            }
            visit(run);
        }
        Ok(())
    }
}
