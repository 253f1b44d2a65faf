//! `quad-any` for a whole arm of a branch, which is how an op in a loop gets its quad back.
//!
//! `if (c) arm` becomes `if (QuadAny(c)) arm`, and then a second test of `c` decides who keeps the results. The
//! arm may do nothing that can be seen.

use rustc_hash::{FxHashMap, FxHashSet};

use super::obstacle::Obstacle;
use super::plan::Planner;
use super::values::Risk;
use crate::ir::{BinaryOp, Block, BlockId, ConstantKind, Flags, InstId, Op, Value};
use crate::rewrite::Change;
use crate::rewrite::builder::Builder;
use crate::{Rule, Strategy};

pub struct Arm {
    anchor: BlockId,
    first: BlockId,
    blocks: FxHashSet<BlockId>,
    leavers: Vec<BlockId>,
    /// Where all its paths lead.
    end: BlockId,
}

/// The arms that can be widened for `targets`, at most one of each branch.
pub fn choose(planner: &mut Planner, targets: &[(InstId, Rule)], changes: &mut Vec<Change>) -> Vec<Arm> {
    let (mut arms, mut verdicts, mut anchors) = (Vec::new(), FxHashMap::default(), FxHashSet::default());
    for &(inst, rule) in targets {
        let Some(first) = planner.arm_of(inst) else { continue };
        let is_widened = *verdicts.entry(first).or_insert_with(|| {
            let arm = planner.widen(first).ok().filter(|arm| anchors.insert(arm.anchor));
            arm.map(|arm| arms.push(arm)).is_some()
        });
        if is_widened {
            let message = format!(
                "put the branch around `{}` under `QuadAny` of its condition",
                planner.code.hlsl_name(inst).unwrap_or_default()
            );
            changes.push(Change {
                strategy: Some(Strategy::QuadAny),
                spot: Some(planner.code.spot(inst)),
                ..Change::new(rule, message)
            });
        }
    }
    arms
}

pub fn build(builder: &mut Builder, arms: &[Arm], has_vote_op: bool) {
    let added: FxHashMap<_, _> = arms.iter().map(|arm| arm.build(builder, has_vote_op)).collect();
    builder.body.layout = builder
        .body
        .layout
        .iter()
        .flat_map(|block| [block].into_iter().chain(added.get(block)))
        .copied()
        .collect();
}

impl Planner<'_> {
    /// The first block of the arm that holds `inst`, if widening that would give `inst` its whole quad.
    fn arm_of(&self, inst: InstId) -> Option<BlockId> {
        let (body, cfg, block) = (self.code.body, &self.survey.facts.cfg, self.code.block(inst));
        let anchor = self.survey.anchors[block].filter(|&anchor| anchor != block && cfg.is_reducible)?;
        let first = cfg.dominators.ancestor_at(block, cfg.dominators.depth(anchor) + 1);
        let is_arm = body.insts[body.terminator(anchor)].op == Op::Br
            && cfg.successors(anchor).count() == 2
            && cfg.predecessors(first).all(|from| from == anchor || cfg.goes_back(from, first));
        (is_arm
            && cfg.successors(anchor).any(|next| next == first)
            && self.survey.is_split_only_by(block, anchor))
        .then_some(first)
    }

    fn widen(&mut self, first: BlockId) -> Result<Arm, Obstacle> {
        let (code, survey, cfg) = (self.code, self.survey, &self.survey.facts.cfg);
        self.anchor = cfg.dominators.parent(first);
        let branch = code.body.terminator(self.anchor);
        let is_vote_exact = code
            .body
            .condition(self.anchor)
            .is_some_and(|condition| !survey.is_undefined_on_helpers(condition, branch));
        let (mut blocks, mut pending, mut exits) = (FxHashSet::from_iter([first]), vec![first], Vec::new());
        while let Some(block) = pending.pop() {
            // A lane that is added could go round a per-lane loop for ever.
            if survey.is_in_parting_loop(block)
                || code.body.successors(block).any(|next| !cfg.is_reachable(next))
                || cfg.successors(block).next().is_none()
            {
                return Err(Obstacle::LoopValue);
            }
            for &inst in code.body.blocks[block].insts.iter().filter(|&&inst| !code.is_marker(inst)) {
                let op = code.body.insts[inst].op;
                if op != Op::Phi
                    && !op.is_terminator()
                    && let Risk::Range(obstacle) = self.risk(inst)?
                {
                    let is_shared = self.addresses(inst).all(|(_, address)| survey.is_uniform(address, inst));
                    (is_shared && is_vote_exact && survey.is_split_only_by(block, self.anchor))
                        .then_some(())
                        .ok_or(obstacle)?;
                }
            }
            for next in cfg.successors(block) {
                match cfg.dominators.contains(first, next) {
                    true => pending.extend(blocks.insert(next).then_some(next)),
                    false => exits.push((block, next)),
                }
            }
        }
        let &(_, end) = exits.first().ok_or(Obstacle::LoopValue)?;
        let is_plain =
            |phi| !code.is_aggregate(phi) && !code.module.types.is_pointer(code.body.insts[phi].ty);
        if exits.iter().any(|&(from, to)| to != end || cfg.goes_back(from, to))
            || !code.body.phis(end).all(is_plain)
        {
            return Err(Obstacle::LoopValue);
        }
        Ok(Arm {
            anchor: self.anchor,
            first,
            blocks,
            leavers: exits.into_iter().map(|(from, _)| from).collect(),
            end,
        })
    }
}

impl Arm {
    /// Returns the arm's last block, and the new one with the second test.
    fn build(&self, builder: &mut Builder, has_vote_op: bool) -> (BlockId, BlockId) {
        let branch = builder.body.terminator(self.anchor);
        let &[condition, yes, no] = builder.body.operands(branch) else { return (self.anchor, self.anchor) };
        let (is_yes, test) = (yes == Value::Block(self.first), builder.body.blocks.push(Block::default()));
        let other = if is_yes { no } else { yes }.block().unwrap_or(self.end);
        builder.model = branch;
        let one = builder.int(1, -1);
        let wanted = if is_yes {
            condition
        } else {
            builder.same_type(Op::Binary(BinaryOp::Xor, Flags(0)), &[condition, one])
        };
        let vote = builder.vote(wanted, has_vote_op);
        let insts = &mut builder.body.blocks[self.anchor].insts;
        insts.splice(insts.len() - 1..insts.len() - 1, builder.made.drain(..));
        builder.body.redefine(branch, Op::Br, &[vote, Value::Block(self.first), Value::Block(test)]);
        let rename = |operands: &mut [Value], old, new| {
            operands
                .iter_mut()
                .filter(|operand| **operand == Value::Block(old))
                .for_each(|operand| *operand = Value::Block(new))
        };
        for &leaver in &self.leavers {
            rename(builder.body.operands_mut(builder.body.terminator(leaver)), self.end, test);
        }

        for phi in builder.body.phis(self.end).collect::<Vec<_>>() {
            let (mut inside, mut outside): (Vec<_>, Vec<_>) =
                builder.body.incoming(phi).partition(|(_, from)| self.blocks.contains(from));
            let ty = builder.body.insts[phi].ty;
            inside.push((builder.constant(ty, ConstantKind::Null), self.anchor));
            let operands = |edges: Vec<(Value, BlockId)>| {
                edges.into_iter().flat_map(|(value, from)| [value, Value::Block(from)]).collect::<Vec<_>>()
            };
            let result = builder.inst(Op::Phi, ty, &operands(inside));
            // Without an `else`, both kinds of lane come along one edge.
            match outside.iter_mut().find(|(_, from)| *from == self.anchor) {
                Some(edge) => *edge = (builder.inst(Op::Select, ty, &[wanted, result, edge.0]), test),
                None => outside.push((result, test)),
            }
            builder.body.redefine(phi, Op::Phi, &operands(outside));
        }
        for phi in builder.body.phis(other).collect::<Vec<_>>() {
            rename(builder.body.operands_mut(phi), self.anchor, test);
        }
        let operands = if other == self.end {
            vec![Value::Block(other)]
        } else {
            vec![wanted, Value::Block(self.end), Value::Block(other)]
        };
        builder.inst(Op::Br, builder.body.insts[branch].ty, &operands);
        builder.made.sort_by_key(|&inst| builder.body.insts[inst].op != Op::Phi);
        builder.made.iter().for_each(|&inst| builder.body.insts[inst].block = test);
        builder.body.blocks[test].insts = std::mem::take(&mut builder.made);
        (self.leavers.iter().copied().max().unwrap_or(self.first), test)
    }
}
