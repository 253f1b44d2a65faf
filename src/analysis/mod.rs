//! Decides which values and blocks are the same for a quad, a wave or a thread group.
//!
//! [`graph`] has the shape of a function's control flow, and knows nothing of lanes.
//! [`uniformity`] builds on it, and explains the method. Nothing here recurses on the size of its
//! input.

pub mod graph;
pub mod uniformity;

pub use graph::{Cfg, Convergence, LoopId, Loops, Place};
pub use uniformity::{Element, Facts, InstanceId, Run, Site};

use crate::arena::Arena;
use crate::container::Stage;
use crate::dxil::{Code, Dxil, Entry};
use crate::ir::FunctionId;
use crate::limits::{self, Limit};

/// The [`Facts`] of each function of a module, from which a [`Run`] is made for each entry point.
pub struct Analysis<'a> {
    pub dxil: &'a Dxil,
    /// `None` for a function that is only declared.
    facts: Arena<FunctionId, Option<Facts<'a>>>,
}

impl<'a> Analysis<'a> {
    pub fn new(dxil: &'a Dxil) -> Result<Self, Limit> {
        let functions = dxil.module.functions.ids();
        let facts = functions.map(|id| dxil.code(id).map(Facts::new).transpose());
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
        let mut is_reached = Arena::filled(self.facts.len(), false);
        let mut work = 0;
        for entry in dxil.entries.iter().cloned().chain(self.exports()) {
            if entry.is_exported() && is_reached[entry.function] {
                continue;
            }
            let Some(root) = self.facts(entry.function) else {
                continue;
            };
            let helpers_left_out = entry.stage == Stage::Pixel
                && !helpers_for_all
                && !entry.has_helper_attribute(&dxil.module);
            let run = Run::new(dxil, &self.facts, root, entry, helpers_left_out);
            for (_, facts) in run.instances() {
                is_reached[facts.code.id] = true;
                work = limits::ANALYSED_INSTRUCTIONS.check(work + facts.weight())?;
            }
            visit(run);
        }
        Ok(())
    }

    /// Every function as an export, those without a caller first. The others are listed because
    /// recursion, though illegal, would leave functions that only call each other.
    fn exports(&self) -> impl Iterator<Item = Entry> {
        let mut is_called = Arena::filled(self.facts.len(), false);
        for &(_, callee) in self.dxil.functions().flat_map(Code::inner_calls) {
            is_called[callee] = true;
        }
        let mut functions: Vec<_> = self.dxil.functions().map(|code| code.id).collect();
        functions.sort_by_key(|&id| is_called[id]);
        functions
            .into_iter()
            .map(|id| Entry::exported(id, self.dxil.stage))
    }
}
