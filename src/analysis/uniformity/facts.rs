//! What is known of one function, whoever calls it.

use std::cell::OnceCell;

use super::uses::{self, Uses};
use crate::analysis::graph::{Cfg, Convergence, LoopId, Loops};
use crate::arena::Arena;
use crate::dxil::Code;
use crate::ir::InstId;
use crate::limits::Limit;

pub struct Facts<'a> {
    pub code: Code<'a>,
    pub cfg: Cfg,
    pub loops: Loops,
    pub convergence: Convergence,
    uses: OnceCell<Uses>,
    varies_in: OnceCell<Arena<InstId, LoopId>>,
}

impl<'a> Facts<'a> {
    pub(in crate::analysis) fn new(code: Code<'a>) -> Result<Self, Limit> {
        let cfg = Cfg::new(code.body);
        let loops = Loops::new(&cfg);
        let convergence = Convergence::new(&cfg, &loops)?;
        Ok(Self {
            code,
            cfg,
            loops,
            convergence,
            uses: OnceCell::new(),
            varies_in: OnceCell::new(),
        })
    }

    /// The instructions that can run, each after its operands unless it is a phi.
    pub fn insts(&self) -> impl Iterator<Item = InstId> {
        self.cfg.insts(self.code.body)
    }

    /// Whether `inst` is a derivative in a quad vote. Like a real vote, that takes whatever a helper
    /// lane holds, and all four lanes still agree on the result.
    pub fn is_part_of_vote(&self, inst: InstId) -> bool {
        self.uses().parts_of_votes.contains(&inst)
    }

    /// What one more instance of the function costs, in instructions.
    pub(in crate::analysis) fn weight(&self) -> usize {
        let body = self.code.body;
        body.insts.len() + body.operand_count() / 8 + body.args.len() + 32
    }

    pub(super) fn uses(&self) -> &Uses {
        self.uses
            .get_or_init(|| Uses::new(self.code, &self.cfg, &self.loops, self.varies_in()))
    }

    /// The innermost loop from one iteration of which to the next each value can change.
    pub(super) fn varies_in(&self) -> &Arena<InstId, LoopId> {
        self.varies_in
            .get_or_init(|| uses::varies_in(self.code, &self.cfg, &self.loops))
    }

    pub(super) fn loop_of(&self, inst: InstId) -> LoopId {
        self.loops.innermost[self.code.block(inst)]
    }
}
