//! Follows a helper lane through the code, to find loops that it may never leave.

use rustc_hash::{FxHashMap, FxHashSet};

use super::convergence::{Node, Place};
use super::uniformity::{Colour, Link};
use super::{Facts, InstanceId, LoopId, Run, Site};
use crate::arena::Arena;
use crate::dxil::{BREAK_CONDITION, DxOp, IS_HELPER};
use crate::ir::{BinaryOp, BlockId, CastOp, InstId, Op, Predicate, Type, Value};

/// What a helper lane is sure to do in one function.
struct Path<'a> {
    facts: &'a Facts<'a>,
    known: FxHashMap<InstId, u64>,
    is_reached: Arena<BlockId, bool>,
    /// The only successor that it can take.
    forced: Arena<BlockId, Option<BlockId>>,
}

impl<'a> Path<'a> {
    fn new(facts: &'a Facts<'a>, is_entered: bool) -> Self {
        let (body, len) = (facts.code.body, facts.cfg.block_count());
        let mut path = Self {
            facts,
            known: FxHashMap::default(),
            is_reached: Arena::filled(len, false),
            forced: Arena::filled(len, None),
        };
        path.is_reached[facts.cfg.order[0]] = is_entered;
        for &block in &facts.cfg.order {
            // Irreducible flow can enter a block from a later one alone.
            path.is_reached[block] |= is_entered && !facts.cfg.is_reducible;
            // A lane that is discarded becomes a helper, whatever it has passed.
            path.is_reached[block] |= body.blocks[block]
                .insts
                .iter()
                .any(|&inst| facts.code.op(inst) == Some(DxOp::Discard));
            if !path.is_reached[block] {
                continue;
            }
            let is_int = |&&inst: &&InstId| {
                matches!(facts.code.module.types[body.insts[inst].ty], Type::Int(_))
            };
            for &inst in body.blocks[block].insts.iter().filter(is_int) {
                let value = path.evaluate(inst);
                path.known.extend(value.map(|value| (inst, value)));
            }
            if let (Op::Br, &[condition, yes, no]) = (
                body.insts[body.terminator(block)].op,
                body.operands(body.terminator(block)),
            ) {
                path.forced[block] = path
                    .value(condition)
                    .and_then(|value| if value != 0 { yes } else { no }.block());
            }
            for next in facts.cfg.successors(block) {
                path.is_reached[next] |= path.forced[block].is_none_or(|forced| forced == next);
            }
        }
        path
    }

    fn value(&self, value: Value) -> Option<u64> {
        value.inst().map_or_else(
            || self.facts.code.module.int(value),
            |inst| self.known.get(&inst).copied(),
        )
    }

    fn evaluate(&self, inst: InstId) -> Option<u64> {
        let (code, block) = (self.facts.code, self.facts.code.block(inst));
        let operand = |at| self.value(code.operand(inst, at)?);
        let is_bool = code.module.types[code.body.insts[inst].ty] == Type::Int(1);
        match (code.op(inst), code.body.insts[inst].op) {
            (Some(DxOp::IsHelperLane), _) => Some(1),
            (Some(DxOp::Coverage), _) => Some(0),
            (_, Op::Load(_)) if code.loads_global_named(inst, IS_HELPER) => Some(1),
            (_, Op::Load(_)) if code.loads_global_named(inst, BREAK_CONDITION) => Some(0),
            (_, Op::Cast(CastOp::ZExt)) => operand(0),
            (_, Op::Cast(CastOp::Trunc)) if is_bool => Some(operand(0)? & 1),
            (_, Op::Compare(predicate @ (Predicate::Eq | Predicate::Ne), _)) => {
                Some(((operand(0)? == operand(1)?) == (predicate == Predicate::Eq)).into())
            }
            (_, Op::Binary(op, _)) => match (op, operand(0), operand(1)) {
                (BinaryOp::And, Some(0), _) | (BinaryOp::And, _, Some(0)) => Some(0),
                (BinaryOp::Or, Some(1), _) | (BinaryOp::Or, _, Some(1)) if is_bool => Some(1),
                (BinaryOp::And, Some(a), Some(b)) => Some(a & b),
                (BinaryOp::Or, Some(a), Some(b)) => Some(a | b),
                (BinaryOp::Xor, Some(a), Some(b)) => Some(a ^ b),
                _ => None,
            },
            (_, Op::Select) => operand(if operand(0)? != 0 { 1 } else { 2 }),
            (_, Op::Phi) => {
                // A value that changes in a loop is not known yet when its phi is, which leaves the phi unknown.
                let can_come = |from: BlockId| {
                    self.facts.cfg.goes_back(from, block)
                        || (self.is_reached[from] && self.forced[from].is_none_or(|to| to == block))
                };
                let mut values = code
                    .body
                    .incoming(inst)
                    .filter(|&(_, from)| can_come(from))
                    .map(|(value, _)| self.value(value));
                let first = values.next()??;
                values.all(|value| value == Some(first)).then_some(first)
            }
            _ => None,
        }
    }
}

/// One round of a loop, as a helper lane sees it. An inner loop is a single step.
struct Round<'a> {
    run: &'a Run<'a>,
    instance: InstanceId,
    path: &'a Path<'a>,
    id: LoopId,
}

impl Round<'_> {
    /// Where a helper can go from `node`, and whether an undefined wave result decides.
    fn step(&self, node: Node) -> (Vec<Node>, bool) {
        let Facts {
            convergence: graph,
            loops,
            cfg,
            ..
        } = self.path.facts;
        let inner = graph.loop_of(loops, node);
        match graph.places[node] {
            Place::Block(block) if inner == self.id => match self.path.forced[block] {
                Some(to) => {
                    let next = if cfg.goes_back(block, to) {
                        graph.later_rounds(loops.innermost[to])
                    } else {
                        graph.node(to)
                    };
                    (next.into_iter().collect(), false)
                }
                None => (
                    graph.successors[node].to_vec(),
                    self.run
                        .branch_cause(Colour::WaveUndefined, self.instance, block)
                        .is_some(),
                ),
            },
            _ => {
                let exits = graph
                    .later_rounds(inner)
                    .map_or(&[][..], |later| &graph.successors[later]);
                (
                    exits.to_vec(),
                    self.run
                        .loop_cause(Colour::WaveUndefined, self.instance, inner)
                        .is_some(),
                )
            }
        }
    }

    /// Returns whether it meets an exit that no wave result decides, and whether it gets to the next round.
    fn search(&self, pass_undefined: bool) -> (bool, bool) {
        let Facts {
            convergence: graph,
            loops,
            ..
        } = self.path.facts;
        let is_inside = |node: &Node| loops.nesting.contains(self.id, graph.loop_of(loops, *node));
        let (mut meets_exit, mut repeats) = (false, false);
        let mut pending: Vec<_> = graph.node(loops.headers[self.id]).into_iter().collect();
        let mut seen = FxHashSet::default();
        while let Some(node) = pending.pop() {
            if graph.places[node] == Place::LaterRounds(self.id) {
                repeats = true;
                continue;
            }
            let (next, is_undefined) = self.step(node);
            let is_free_exit = !is_undefined && !next.iter().all(is_inside);
            meets_exit |= is_free_exit;
            if !is_free_exit && (pass_undefined || !is_undefined) {
                pending.extend(
                    next.into_iter()
                        .filter(|node| is_inside(node) && seen.insert(*node)),
                );
            }
        }
        (meets_exit, repeats)
    }
}

impl Run<'_> {
    /// For each loop that helpers enter and can only leave by a wave result in it: that op, and the branch.
    pub fn helper_traps(&self) -> Vec<(Site, Site)> {
        let mut traps = Vec::new();
        let parts = |instance, id| self.loop_cause(Colour::WaveUndefined, instance, id);
        if !self
            .instances()
            .any(|(instance, facts)| facts.loops.ids().any(|id| parts(instance, id).is_some()))
        {
            return traps;
        }
        let mut paths: Arena<InstanceId, Path> = Arena::default();
        for (instance, facts) in self.instances() {
            let is_reached = |call: &Site| {
                paths
                    .get(call.instance)
                    .is_none_or(|path| path.is_reached[path.facts.code.block(call.inst)])
            };
            let path = Path::new(
                facts,
                instance == InstanceId::default() || self.callers(instance).iter().any(is_reached),
            );
            for id in facts
                .loops
                .ids()
                .filter(|&id| path.is_reached[facts.loops.headers[id]])
            {
                let Some(exit) = parts(instance, id).filter(|exit| exit.source.0 == Link::Source)
                else {
                    continue;
                };
                let op = exit.source.1;
                let round = Round {
                    run: self,
                    instance,
                    path: &path,
                    id,
                };
                if self.runs_in_loop(op, instance, id)
                    && !round.search(false).0
                    && round.search(true).1
                {
                    traps.push((op, exit.site));
                }
            }
            paths.push(path);
        }
        traps
    }

    fn runs_in_loop(&self, site: Site, instance: InstanceId, id: LoopId) -> bool {
        let mut calls = std::iter::successors(Some(site), |site| {
            self.callers(site.instance)
                .first()
                .copied()
                .filter(|call| call.instance < site.instance)
        });
        let facts = self.facts(instance);
        calls
            .find(|site| site.instance == instance)
            .is_some_and(|site| facts.loops.contains(id, facts.code.block(site.inst)))
    }
}
