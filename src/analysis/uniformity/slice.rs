//! Shows that something lacks a taint by looking only at its backward slice.
//!
//! Propagation visits a whole function, but most questions are about a few instructions and have the
//! answer no:
//!
//! ```text
//! if (material.hasNormalMap)                   // from a constant buffer: three instructions to look at
//!     n = normalMap.Sample(linearWrap, uv);
//! ...                                          // 5,000 instructions of lighting
//! ```
//!
//! The search follows data, control and sync dependence and temporal divergence backwards. It gives up at
//! a source, and at what only propagation can follow: memory, calls, arguments and thread ids. So it
//! never says that something has the taint, and every finding still comes from propagation.

use smallvec::SmallVec;

use super::facts::Facts;
use super::quad_expressions::Symmetric;
use super::sources::{self, Taint};
use super::uses;
use crate::analysis::graph::LoopId;
use crate::arena::Arena;
use crate::dxil::Entry;
use crate::dxil::ops::Lanes;
use crate::ir::{BlockId, InstId, Op, Value};

/// Steps for each instruction, over all questions. Past them, propagation is the cheaper way.
const BUDGET: usize = 8;

/// What is asked to be free of the taint.
#[derive(Debug, Clone, Copy)]
pub enum Criterion {
    /// A value, as a block reads it.
    Value(Value, BlockId),
    /// A result, wherever it is read.
    Result(InstId),
    /// The flow in which a block runs.
    Flow(BlockId),
    /// The iteration in which lanes leave a loop.
    Exits(LoopId),
}

/// What the criterion depends on.
#[derive(Clone, Copy)]
enum Dependence {
    Result(InstId),
    /// The branches that decide whether lanes get from `top` to `block`, which it dominates.
    Path {
        top: BlockId,
        block: BlockId,
    },
    /// The branches that decide whether lanes go round a loop again.
    Exits(LoopId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Unseen,
    InSlice,
    /// It depends on something at which a search has given up, so the next would do the same.
    Doubtful,
}

/// A dependence, and the place in [`Search::found`] of the one that led to it.
#[derive(Clone, Copy)]
struct Found {
    dependence: Dependence,
    parent: Option<u32>,
}

/// The search has met something that may have the taint.
struct GaveUp;

/// All that earlier questions have shown to be free of one taint, in a function without callers.
pub struct Slice {
    results: Arena<InstId, Status>,
    has_exits: Arena<LoopId, bool>,
    /// The `top` of the last path that was followed to each block.
    path_from: Arena<BlockId, Option<BlockId>>,

    steps_left: usize,
}

impl Slice {
    pub fn new(facts: &Facts) -> Self {
        let inst_count = facts.code.body.insts.len();
        Self {
            results: Arena::filled(inst_count, Status::Unseen),
            has_exits: Arena::filled(facts.loops.headers.len(), false),
            path_from: Arena::filled(facts.cfg.block_count(), None),
            steps_left: if facts.cfg.is_reducible {
                BUDGET * inst_count
            } else {
                0
            },
        }
    }

    /// `true` if `criterion` is sure to lack the taint. `false` says nothing.
    pub fn is_untainted(
        &mut self,
        taint: Taint,
        entry: &Entry,
        facts: &Facts,
        criterion: Criterion,
    ) -> bool {
        let mut search = Search {
            taint,
            entry,
            facts,
            slice: self,
            found: SmallVec::new(),
            current: None,
        };
        let outcome = search.run(criterion);
        if outcome.is_err() {
            search.forget();
        }
        outcome.is_ok()
    }
}

struct Search<'a> {
    taint: Taint,
    entry: &'a Entry,
    facts: &'a Facts<'a>,
    slice: &'a mut Slice,
    /// What this search has added to the slice, breadth first.
    found: SmallVec<[Found; 32]>,
    /// The place in `found` of what is being followed.
    current: Option<u32>,
}

impl Search<'_> {
    fn forget(self) {
        for found in &self.found {
            match found.dependence {
                Dependence::Result(inst) => self.slice.results[inst] = Status::Unseen,
                Dependence::Path { block, .. } => self.slice.path_from[block] = None,
                Dependence::Exits(id) => self.slice.has_exits[id] = false,
            }
        }
        let mut next = self.current;
        while let Some(at) = next {
            let Found { dependence, parent } = self.found[at as usize];
            if let Dependence::Result(inst) = dependence {
                self.slice.results[inst] = Status::Doubtful;
            }
            next = parent;
        }
    }

    fn push(&mut self, dependence: Dependence) {
        let parent = self.current;
        self.found.push(Found { dependence, parent });
    }

    fn run(&mut self, criterion: Criterion) -> Result<(), GaveUp> {
        self.step()?;
        match criterion {
            Criterion::Value(value, user) => self.add_value(value, user)?,
            Criterion::Result(inst) => {
                let block = self.facts.code.block(inst);
                self.add_value(Value::Inst(inst), block)?;
                self.add_exits(block, LoopId::default())?;
            }
            Criterion::Exits(id) => self.add_loop(id),
            Criterion::Flow(block) => {
                let top = self.facts.cfg.order[0];
                self.add_exits(block, LoopId::default())?;
                self.push(Dependence::Path { top, block });
            }
        }
        let mut next = 0;
        while let Some(&Found { dependence, .. }) = self.found.get(next as usize) {
            self.current = Some(next);
            next += 1;
            self.step()?;
            match dependence {
                Dependence::Result(inst) => self.follow_result(inst)?,
                Dependence::Path { top, block } => self.follow_path(top, block)?,
                Dependence::Exits(id) => {
                    let header = self.facts.loops.headers[id];
                    for latch in self.facts.cfg.latches(header) {
                        self.add_edge(header, latch, header)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn follow_result(&mut self, inst: InstId) -> Result<(), GaveUp> {
        let code = self.facts.code;
        let block = code.block(inst);
        if self.needs_propagation(inst)
            || sources::is_source(self.taint, self.entry, self.facts, inst)
        {
            return Err(GaveUp);
        }
        if matches!(code.body.insts[inst].op, Op::Phi) {
            self.add_joins(block)?;
        }
        let mut outcome = Ok(());
        uses::operands_by_scope(code, &Symmetric::default(), inst, &mut |operands, scope| {
            if outcome.is_ok() && scope < self.taint.scope() {
                outcome = operands
                    .iter()
                    .try_for_each(|&operand| self.add_value(operand, block));
            }
        });
        outcome
    }

    fn needs_propagation(&self, inst: InstId) -> bool {
        let code = self.facts.code;
        match (code.op(inst), code.body.insts[inst].op) {
            _ if !self.facts.cfg.is_reachable(code.block(inst)) => true,
            (Some(op), _) => op.lanes() == Lanes::ThreadId,
            (None, Op::Call(_)) => true,
            (None, Op::Load(_)) => code.is_private(code.body.operands(inst)[0]),
            (None, _) => false,
        }
    }

    /// Control dependence. A region that lanes always leave by `block` is skipped whole.
    fn follow_path(&mut self, top: BlockId, block: BlockId) -> Result<(), GaveUp> {
        let Facts {
            cfg,
            loops,
            convergence,
            ..
        } = self.facts;
        if !cfg.is_reachable(block) {
            return Err(GaveUp);
        }
        if block == top || self.slice.path_from[block].replace(top) == Some(top) {
            return Ok(());
        }
        let is_outside_other_loops = |above| loops.contains(loops.innermost[above], block);
        let mut above = cfg.dominators.parent(block);
        while above != top && !is_outside_other_loops(above) {
            self.step()?;
            above = cfg.dominators.parent(above);
        }
        if is_outside_other_loops(above) && convergence.always_reaches(above, block) {
            self.push(Dependence::Path { top, block: above });
            return Ok(());
        }
        for from in cfg.forward_predecessors(block) {
            self.add_edge(top, from, block)?;
        }
        Ok(())
    }

    /// Sync dependence: the branches that choose the edge by which lanes enter `block`.
    fn add_joins(&mut self, block: BlockId) -> Result<(), GaveUp> {
        let Facts { cfg, loops, .. } = self.facts;
        if cfg.forward_predecessors(block).nth(1).is_some() {
            for from in cfg.forward_predecessors(block) {
                self.add_edge(cfg.dominators.parent(block), from, block)?;
            }
        }
        if cfg.latches(block).nth(1).is_some() {
            self.add_loop(loops.innermost[block]);
        }
        Ok(())
    }

    /// The branches that decide whether lanes get from `top` to the edge, and take it.
    fn add_edge(&mut self, top: BlockId, from: BlockId, to: BlockId) -> Result<(), GaveUp> {
        self.push(Dependence::Path { top, block: from });
        if let Some(condition) = self.facts.code.body.condition(from) {
            self.add_value(condition, from)?;
        }
        self.add_exits(from, self.facts.loops.innermost[to])
    }

    #[inline]
    fn add_value(&mut self, value: Value, user: BlockId) -> Result<(), GaveUp> {
        self.step()?;
        match value {
            Value::Arg(_) => Err(GaveUp),
            Value::Inst(inst) => {
                match self.slice.results[inst] {
                    Status::Doubtful => return Err(GaveUp),
                    Status::InSlice => {}
                    Status::Unseen => {
                        self.slice.results[inst] = Status::InSlice;
                        self.push(Dependence::Result(inst));
                    }
                }
                let Facts { code, loops, .. } = self.facts;
                if code.block(inst) == user {
                    return Ok(());
                }
                self.add_exits(code.block(inst), loops.innermost[user])
            }
            _ => Ok(()),
        }
    }

    /// Temporal divergence: the exits of the loops that hold `block` and not `outside`.
    fn add_exits(&mut self, block: BlockId, outside: LoopId) -> Result<(), GaveUp> {
        let loops = &self.facts.loops;
        for id in loops.left_between(loops.innermost[block], outside) {
            self.step()?;
            self.add_loop(id);
        }
        Ok(())
    }

    fn add_loop(&mut self, id: LoopId) {
        if !self.slice.has_exits[id] {
            self.slice.has_exits[id] = true;
            self.push(Dependence::Exits(id));
        }
    }

    fn step(&mut self) -> Result<(), GaveUp> {
        self.slice.steps_left = self.slice.steps_left.checked_sub(1).ok_or(GaveUp)?;
        Ok(())
    }
}
