//! `quad-any` for a whole arm of a branch, which is how an op in a loop gets its quad back.
//!
//! Every per-lane branch between the op and its anchor gets a vote. The outermost arm then runs for lanes that
//! did not want it, so it may do nothing that can be seen.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::arm::Arm;
use super::obstacle::{Obstacle, Refusal};
use super::plan::Planner;
use super::values::Risk;
use crate::ir::{BlockId, InstId, Op};

const MOST_NESTING: usize = 8;
const MOST_CASES: usize = 64;
/// A branch gets one vote in a round, and rounds are few. With more arms than this, only those are widened that
/// neither wait for a round nor make others wait.
const MOST_WAITING: usize = 24;

/// The first blocks of the arms around an op, from the outside in.
type Nest = SmallVec<[BlockId; 2]>;

#[derive(Default)]
pub struct Widening {
    /// Each comes after the one around it.
    pub arms: Vec<Arm>,
    pub repaired: FxHashSet<InstId>,
    pub refused: FxHashMap<InstId, Refusal>,
}

impl Planner<'_> {
    pub fn widen(&mut self, targets: &[InstId]) -> Widening {
        let dominators = &self.survey.facts.cfg.dominators;
        let mut nests: Vec<_> = targets
            .iter()
            .filter_map(|&inst| Some((self.nest(inst)?, inst)))
            .collect();
        let innermost = |&inst: &InstId| self.innermost_arm(self.code.block(inst));
        if targets
            .iter()
            .filter_map(innermost)
            .collect::<FxHashSet<_>>()
            .len()
            > MOST_WAITING
        {
            let outer = |inst: &InstId| {
                self.outermost_arm(*inst)
                    .filter(|&first| Some(first) != innermost(inst))
            };
            let with_inner: FxHashSet<_> = targets.iter().filter_map(outer).collect();
            let body = self.code.body;
            let is_two_way =
                |first| body.insts[body.terminator(dominators.parent(first))].op == Op::Br;
            nests.retain(|(nest, _)| is_two_way(nest[0]) && !with_inner.contains(&nest[0]));
        }
        nests.sort_unstable();
        let (mut widening, mut anchors) = (Widening::default(), FxHashSet::default());
        for group in nests.chunk_by(|a, b| a.0[0] == b.0[0]) {
            let anchor = dominators.parent(group[0].0[0]);
            if !anchors.contains(&anchor) && self.widen_group(group, &mut widening) {
                anchors.insert(anchor);
            }
        }
        widening
    }

    /// The first block of the arm of `branch` that holds `block`.
    fn arm_toward(&self, block: BlockId, branch: BlockId) -> Option<BlockId> {
        let dominators = &self.survey.facts.cfg.dominators;
        let first = dominators.ancestor_at(block, dominators.depth(branch) + 1);
        (first != branch && dominators.parent(first) == branch).then_some(first)
    }

    fn innermost_arm(&self, block: BlockId) -> Option<BlockId> {
        self.arm_toward(block, self.survey.sole_split(block)?)
            .filter(|_| !self.survey.is_in_parting_loop(block))
    }

    fn outermost_arm(&self, inst: InstId) -> Option<BlockId> {
        let block = self.code.block(inst);
        self.arm_toward(block, self.survey.anchors[block]?)
    }

    /// `None` unless votes on these arms would give `inst` its whole quad.
    fn nest(&self, inst: InstId) -> Option<Nest> {
        let cfg = &self.survey.facts.cfg;
        let (mut nest, mut block) = (Nest::new(), self.code.block(inst));
        while self.survey.anchors[block].filter(|_| cfg.is_reducible)? != block {
            let first = self
                .innermost_arm(block)
                .filter(|_| nest.len() < MOST_NESTING)?;
            nest.insert(0, first);
            block = cfg.dominators.parent(first);
        }
        (!nest.is_empty()).then_some(nest)
    }

    /// The nests of `group` start with the same arm. Returns whether that is widened.
    fn widen_group(&mut self, group: &[(Nest, InstId)], widening: &mut Widening) -> bool {
        let dominators = &self.survey.facts.cfg.dominators;
        let (mut arms, mut ops) = (Vec::<Arm>::new(), Vec::new());
        for alike in group.chunk_by(|a, b| a.0 == b.0) {
            let (nest, insts) = (&alike[0].0, alike.iter().map(|&(_, inst)| inst));
            let known = nest
                .iter()
                .take_while(|&&first| arms.iter().any(|arm| arm.first == first))
                .count();
            let is_taken = |&first| {
                arms.iter()
                    .any(|arm| arm.anchor == dominators.parent(first))
            };
            if nest[known..].iter().any(is_taken) {
                continue;
            }
            let arm =
                |level: usize| self.arm(nest[level], level.checked_sub(1).map(|outer| nest[outer]));
            match (known..nest.len()).map(arm).collect::<Option<Vec<_>>>() {
                Some(new) => {
                    arms.extend(new);
                    ops.extend(insts);
                }
                None => widening
                    .refused
                    .extend(insts.map(|inst| (inst, Refusal::Shape))),
            }
        }
        if let Some(refusal) = self.refusal(&arms) {
            widening
                .refused
                .extend(ops.drain(..).map(|inst| (inst, refusal)));
        }
        if !ops.is_empty() {
            widening.arms.append(&mut arms);
            widening.repaired.extend(&ops);
        }
        !ops.is_empty()
    }

    /// `None` unless only its branch leads into the arm, and all its paths lead on to one block.
    fn arm(&self, first: BlockId, outer: Option<BlockId>) -> Option<Arm> {
        let (code, cfg) = (self.code, &self.survey.facts.cfg);
        let anchor = cfg.dominators.parent(first);
        if code.body.successors(anchor).nth(MOST_CASES).is_some()
            || cfg
                .predecessors(first)
                .any(|from| from != anchor && !cfg.goes_back(from, first))
        {
            return None;
        }
        let (mut blocks, mut pending, mut exits) =
            (FxHashSet::from_iter([first]), vec![first], Vec::new());
        while let Some(block) = pending.pop() {
            if code
                .body
                .successors(block)
                .any(|next| !cfg.is_reachable(next))
                || cfg.successors(block).next().is_none()
            {
                return None;
            }
            for next in cfg.successors(block) {
                match cfg.dominators.contains(first, next) {
                    true => pending.extend(blocks.insert(next).then_some(next)),
                    false => exits.push((block, next)),
                }
            }
        }
        let &(_, end) = exits.first()?;
        let is_plain =
            |phi| !code.is_aggregate(phi) && !code.module.types.is_pointer(code.body.insts[phi].ty);
        let leavers = exits.iter().map(|&(from, _)| from).collect();
        (exits
            .iter()
            .all(|&(from, to)| to == end && !cfg.goes_back(from, to))
            && code.body.phis(end).all(is_plain))
        .then_some(Arm {
            anchor,
            first,
            outer,
            blocks,
            leavers,
        })
    }

    /// Why more lanes may not run the first of `arms`, which holds the others.
    fn refusal(&mut self, arms: &[Arm]) -> Option<Refusal> {
        let (code, survey, outermost) = (self.code, self.survey, arms.first()?);
        self.anchor = outermost.anchor;
        let are_votes_exact = arms.iter().all(|arm| {
            let branch = code.body.terminator(arm.anchor);
            code.body
                .condition(arm.anchor)
                .is_some_and(|value| !survey.is_undefined_on_helpers(value, branch))
        });
        let mut blocks: Vec<_> = outermost.blocks.iter().copied().collect();
        blocks.sort_unstable();
        for block in blocks {
            // A lane that is added could go round a per-lane loop for ever.
            if survey.is_in_parting_loop(block) {
                return Some(Refusal::PartingLoop);
            }
            // Such a block runs only if some lane would have run it anyway.
            let is_wanted = are_votes_exact
                && arms.iter().any(|arm| {
                    arm.blocks.contains(&block) && survey.sole_split(block) == Some(arm.anchor)
                });
            let refusal = code.body.blocks[block]
                .insts
                .iter()
                .find_map(|&inst| self.harm(inst, is_wanted));
            if refusal.is_some() {
                return refusal;
            }
        }
        None
    }

    fn harm(&self, inst: InstId, is_wanted: bool) -> Option<Refusal> {
        let op = self.code.body.insts[inst].op;
        if op == Op::Phi || op.is_terminator() || self.code.is_marker(inst) {
            return None;
        }
        let is_shared = || {
            self.addresses(inst)
                .all(|(_, address)| self.survey.is_uniform(address, inst))
        };
        match self.risk(inst) {
            Ok(Risk::Nothing | Risk::Fetch) => None,
            Ok(Risk::Range(_)) if is_wanted && is_shared() => None,
            Ok(Risk::Range(_)) | Err(Obstacle::GuardedResource) => Some(Refusal::Guarded),
            Err(Obstacle::Pinned(op)) => Some(Refusal::Op(op)),
            Err(_) => Some(Refusal::Write),
        }
    }
}
