//! Follows a helper lane through the code, to find loops that it may never leave.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::{InstanceId, Site};
use super::cause::Link;
use super::facts::Facts;
use super::run::Run;
use super::sources::Taint;
use crate::analysis::graph::{LoopId, Node, Place};
use crate::arena::Arena;
use crate::dxil::{BREAK_CONDITION, DxOp, IS_HELPER};
use crate::ir::{BinaryOp, BlockId, CastOp, InstId, Op, Predicate, Type, Value};

/// A loop that helper lanes enter, and can leave only by a wave result that is undefined for them.
#[derive(Debug, Clone, Copy)]
pub struct HelperTrap {
    pub wave_op: Site,
    /// The branch that leaves the loop.
    pub exit: Site,
}

/// What a helper lane is sure to do in one function: conditional constant propagation, given that
/// the lane is a helper.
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
            for &inst in &body.blocks[block].insts {
                if let Type::Int(_) = facts.code.module.types[body.insts[inst].ty]
                    && let Some(value) = path.evaluate(inst)
                {
                    path.known.insert(inst, value);
                }
            }
            let terminator = body.terminator(block);
            if body.insts[terminator].op == Op::Br
                && let &[condition, yes, no] = body.operands(terminator)
                && let Some(value) = path.value(condition)
            {
                path.forced[block] = if value != 0 { yes.block() } else { no.block() };
            }
            for next in facts.cfg.successors(block) {
                path.is_reached[next] |= path.forced[block].is_none_or(|forced| forced == next);
            }
        }
        path
    }

    fn value(&self, value: Value) -> Option<u64> {
        match value {
            Value::Inst(inst) => self.known.get(&inst).copied(),
            _ => self.facts.code.module.int(value),
        }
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

/// One iteration of a loop, as a helper lane sees it. An inner loop is a single step.
struct Iteration<'a> {
    run: &'a Run<'a>,
    instance: InstanceId,
    path: &'a Path<'a>,
    id: LoopId,
}

/// Where a helper can go from a node.
struct Step {
    targets: Vec<Node>,
    /// Whether an undefined wave result chooses among the targets.
    is_undefined: bool,
}

/// What a search does at a branch on an undefined wave result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum AtUndefined {
    Stop,
    Continue,
}

/// What a search from the loop's header comes to.
#[derive(Default)]
struct Reached {
    /// An exit that no wave result decides.
    defined_exit: bool,
    next_iteration: bool,
}

impl Iteration<'_> {
    fn is_trap(&self) -> bool {
        !self.search(AtUndefined::Stop).defined_exit
            && self.search(AtUndefined::Continue).next_iteration
    }

    fn step(&self, node: Node) -> Step {
        let Facts {
            convergence: graph,
            loops,
            ..
        } = self.path.facts;
        let inner = graph.loop_of(loops, node);
        if let Place::Block(block) = graph.places[node]
            && inner == self.id
        {
            return self.step_from_block(node, block);
        }
        let exits = match graph.later_iterations(inner) {
            Some(later) => graph.successors[later].to_vec(),
            None => Vec::new(),
        };
        let cause = self
            .run
            .loop_cause(Taint::WaveUndefined, self.instance, inner);
        Step {
            targets: exits,
            is_undefined: cause.is_some(),
        }
    }

    fn step_from_block(&self, node: Node, block: BlockId) -> Step {
        let Facts {
            convergence: graph,
            loops,
            cfg,
            ..
        } = self.path.facts;
        let Some(forced) = self.path.forced[block] else {
            let cause = self
                .run
                .branch_cause(Taint::WaveUndefined, self.instance, block);
            return Step {
                targets: graph.successors[node].to_vec(),
                is_undefined: cause.is_some(),
            };
        };
        let target = if cfg.goes_back(block, forced) {
            graph.later_iterations(loops.innermost[forced])
        } else {
            graph.node(forced)
        };
        Step {
            targets: target.into_iter().collect(),
            is_undefined: false,
        }
    }

    fn search(&self, at_undefined: AtUndefined) -> Reached {
        let Facts {
            convergence: graph,
            loops,
            ..
        } = self.path.facts;
        let is_inside = |node: &Node| loops.nesting.contains(self.id, graph.loop_of(loops, *node));
        let mut reached = Reached::default();
        let mut pending: Vec<_> = graph.node(loops.headers[self.id]).into_iter().collect();
        let mut seen = FxHashSet::default();
        while let Some(node) = pending.pop() {
            if graph.places[node] == Place::LaterIterations(self.id) {
                reached.next_iteration = true;
                continue;
            }
            let step = self.step(node);
            if step.is_undefined && at_undefined == AtUndefined::Stop {
                continue;
            }
            if !step.is_undefined && !step.targets.iter().all(is_inside) {
                reached.defined_exit = true;
                continue;
            }
            for target in step.targets {
                if is_inside(&target) && seen.insert(target) {
                    pending.push(target);
                }
            }
        }
        reached
    }
}

impl Run<'_> {
    pub fn helper_traps(&self) -> Vec<HelperTrap> {
        let undefined_exit = |instance, id| self.loop_cause(Taint::WaveUndefined, instance, id);
        let has_undefined_exit = self.instances().any(|(instance, facts)| {
            facts
                .loops
                .ids()
                .any(|id| undefined_exit(instance, id).is_some())
        });
        if !has_undefined_exit {
            return Vec::new();
        }
        let mut traps = Vec::new();
        let mut paths: Arena<InstanceId, Path> = Arena::default();
        for (instance, facts) in self.instances() {
            let is_reached = |call: &Site| {
                paths
                    .get(call.instance)
                    .is_none_or(|path| path.is_reached[path.facts.code.block(call.inst)])
            };
            let is_entered =
                instance == InstanceId::default() || self.callers(instance).iter().any(is_reached);
            let path = Path::new(facts, is_entered);
            for id in facts.loops.ids() {
                let Some(exit) = undefined_exit(instance, id) else {
                    continue;
                };
                let source = exit.root();
                let iteration = Iteration {
                    run: self,
                    instance,
                    path: &path,
                    id,
                };
                if path.is_reached[facts.loops.headers[id]]
                    && source.link == Link::Source
                    && self.runs_in_loop(source.site, instance, id)
                    && iteration.is_trap()
                {
                    traps.push(HelperTrap {
                        wave_op: source.site,
                        exit: exit.site,
                    });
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
