//! Follows a helper lane through the code, to find loops that it may never leave.

use std::cell::LazyCell;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::calls::{InstanceId, Site};
use super::cause::Link;
use super::facts::Facts;
use super::guards::Guard;
use super::path::Path;
use super::run::Run;
use super::slice::Criterion;
use super::sources::Taint;
use crate::analysis::graph::{LoopId, Node, Place};
use crate::arena::Arena;
use crate::dxil::DxOp;
use crate::dxil::ops::{at, reduction};
use crate::ir::{BinaryOp, BlockId, InstId, Op, Value};

const UNDEFINED: Taint = Taint::WaveUndefined;
/// Bounds the search for what can decide one branch.
const MOST_STEPS: usize = 64;

/// A loop that helper lanes enter, and can leave only by a wave result that is undefined for them.
#[derive(Debug, Clone, Copy)]
pub struct HelperTrap {
    pub wave_op: Site,
    /// The branch that leaves the loop.
    pub exit: Site,
}

/// One iteration of a loop, as a helper lane sees it. An inner loop is a single step.
struct Iteration<'a> {
    run: &'a Run<'a>,
    instance: InstanceId,
    path: &'a Path<'a>,
    id: LoopId,
    method: Method,
}

/// How an [`Iteration`] learns what is undefined.
#[derive(Clone, Copy)]
enum Method {
    /// Takes for undefined whatever a slice does not clear. That is enough to find most loops' bounds.
    Slices,
    Propagation,
}

/// Where a helper can go from a node.
#[derive(Default)]
struct Step {
    targets: Vec<Node>,
    /// Those that it can get to whatever wave ops return.
    certain: Vec<Node>,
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
            return self.step_from_block(block);
        }
        let exits = match graph.later_iterations(inner) {
            Some(later) => graph.successors[later].to_vec(),
            None => Vec::new(),
        };
        Step {
            certain: if self.has_undefined_exit(inner) {
                Vec::new()
            } else {
                exits.clone()
            },
            targets: exits,
        }
    }

    fn step_from_block(&self, block: BlockId) -> Step {
        let Facts {
            convergence: graph,
            loops,
            cfg,
            ..
        } = self.path.facts;
        let mut step = Step::default();
        for next in cfg.successors(block) {
            let target = if cfg.goes_back(block, next) {
                graph.later_iterations(loops.innermost[next])
            } else {
                graph.node(next)
            };
            if self.path.forced[block].is_none_or(|forced| forced == next) {
                step.targets.extend(target);
                let is_detour = loops.contains(self.id, next) && !self.is_undefined(block);
                if is_detour || self.can_take(block, next, &mut { MOST_STEPS }) {
                    step.certain.extend(target);
                }
            }
        }
        step
    }

    fn is_undefined(&self, branch: BlockId) -> bool {
        match self.method {
            Method::Slices => {
                let condition = self.path.facts.code.body.condition(branch);
                condition.is_some_and(|value| !self.slice_clears(Criterion::Value(value, branch)))
            }
            Method::Propagation => self
                .run
                .branch_cause(UNDEFINED, self.instance, branch)
                .is_some(),
        }
    }

    fn has_undefined_exit(&self, id: LoopId) -> bool {
        match self.method {
            Method::Slices => !self.slice_clears(Criterion::Exits(id)),
            Method::Propagation => self.run.loop_cause(UNDEFINED, self.instance, id).is_some(),
        }
    }

    fn reads_undefined(&self, user: InstId, value: Value) -> bool {
        let site = Site {
            instance: self.instance,
            inst: user,
        };
        match self.method {
            Method::Slices => {
                !self.slice_clears(Criterion::Value(value, self.path.facts.code.block(user)))
            }
            Method::Propagation => self.run.value_cause(UNDEFINED, site, value).is_some(),
        }
    }

    fn slice_clears(&self, criterion: Criterion) -> bool {
        self.run
            .slice_is_untainted(UNDEFINED, self.instance, criterion)
    }

    /// Whether something that is defined on a helper can send it along this edge.
    fn can_take(&self, from: BlockId, to: BlockId, steps: &mut usize) -> bool {
        if let Some(forced) = self.path.forced[from] {
            return forced == to;
        }
        let body = self.path.facts.code.body;
        let user = body.terminator(from);
        let (Op::Br, &[value, yes, _]) = (body.insts[user].op, body.operands(user)) else {
            return !self.is_undefined(from);
        };
        let holds = yes == Value::Block(to);
        self.can_make(Guard { value, holds }, user, steps)
    }

    /// Whether something that is defined on a helper can bring `wanted` about, as `i < 8` can make
    /// `i < 8 && vote` false.
    fn can_make(&self, wanted: Guard, user: InstId, steps: &mut usize) -> bool {
        let facts = self.path.facts;
        let code = facts.code;
        let Guard { value, holds } = wanted.plain(code);
        if let Some(known) = self.path.value(value) {
            return (known != 0) == holds;
        }
        let (Some(inst), 1..) = (value.inst(), *steps) else {
            return false;
        };
        *steps -= 1;
        if !self.reads_undefined(user, value) {
            // What is the same in every iteration bounds nothing.
            return self.changes_in_loop(inst);
        }
        let mut can_make = |value, holds| self.can_make(Guard { value, holds }, inst, steps);
        match (code.body.insts[inst].op, code.body.operands(inst), holds) {
            (Op::Binary(BinaryOp::And, _), &[a, b], false)
            | (Op::Binary(BinaryOp::Or, _), &[a, b], true) => {
                can_make(a, holds) || can_make(b, holds)
            }
            (Op::Binary(BinaryOp::And | BinaryOp::Or, _), &[a, b], _) => {
                can_make(a, holds) && can_make(b, holds)
            }
            (Op::Select, &[condition, yes, no], _) => {
                match (can_make(yes, holds), can_make(no, holds)) {
                    (yes, no) if yes == no => yes,
                    (yes, _) => can_make(condition, yes),
                }
            }
            (Op::ExtractValue, &[ballot, _], _) => can_make(ballot, holds),
            (Op::Phi, ..) => self.can_make_phi(inst, holds, steps),
            _ => result_of_no_lanes(facts, self.id, inst) == Some(holds),
        }
    }

    fn changes_in_loop(&self, inst: InstId) -> bool {
        let facts = self.path.facts;
        let (code, loops) = (facts.code, &facts.loops);
        // Most tests are a few steps from a counter, and need no pass over the function.
        let mut pending = SmallVec::<[InstId; 16]>::from_slice(&[inst]);
        for _ in 0..MOST_STEPS {
            let Some(next) = pending.pop() else { break };
            if !loops.contains(self.id, code.block(next)) {
                continue;
            }
            if !code.is_repeatable(next) {
                return true;
            }
            let operands = code.body.operands(next).iter().take(MOST_STEPS);
            pending.extend(operands.filter_map(|operand| operand.inst()));
        }
        loops.nesting.contains(self.id, facts.varies_in()[inst])
    }

    fn can_make_phi(&self, phi: InstId, holds: bool, steps: &mut usize) -> bool {
        let Facts {
            code, cfg, loops, ..
        } = self.path.facts;
        let block = code.block(phi);
        for (value, from) in code.body.incoming(phi).take(MOST_STEPS) {
            let can_come = if block == loops.headers[self.id] {
                cfg.is_reachable(from) && cfg.goes_back(from, block)
            } else {
                self.can_take(from, block, steps)
                    && self.can_reach(from, cfg.dominators.parent(block), steps)
            };
            if can_come && self.can_make(Guard { value, holds }, phi, steps) {
                return true;
            }
        }
        false
    }

    /// Whether a helper that is at `start` can get to `block` whatever wave ops return.
    fn can_reach(&self, block: BlockId, start: BlockId, steps: &mut usize) -> bool {
        let Facts {
            cfg, convergence, ..
        } = self.path.facts;
        if convergence.always_reaches(start, block) {
            return true;
        }
        for from in cfg.predecessors(block) {
            let Some(left) = steps.checked_sub(1) else {
                break;
            };
            *steps = left;
            if !cfg.goes_back(from, block)
                && self.can_take(from, block, steps)
                && self.can_reach(from, start, steps)
            {
                return true;
            }
        }
        false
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
            if !step.certain.iter().all(is_inside) {
                reached.defined_exit = true;
                continue;
            }
            let targets = match at_undefined {
                AtUndefined::Stop => step.certain,
                AtUndefined::Continue => step.targets,
            };
            for target in targets {
                if is_inside(&target) && seen.insert(target) {
                    pending.push(target);
                }
            }
        }
        reached
    }
}

/// Whether a vote is other than zero once only helpers are left in the loop.
fn result_of_no_lanes(facts: &Facts, id: LoopId, inst: InstId) -> Option<bool> {
    let code = facts.code;
    if !facts.loops.contains(id, code.block(inst)) {
        return None;
    }
    match (code.op(inst)?, code.int_operand(inst, at::REDUCTION)) {
        (DxOp::WaveAllTrue | DxOp::WaveActiveAllEqual, _)
        | (DxOp::WaveActiveBit, Some(reduction::BIT_AND)) => Some(true),
        (
            DxOp::WaveAnyTrue
            | DxOp::WaveActiveBallot
            | DxOp::WaveAllBitCount
            | DxOp::WaveActiveBit,
            _,
        )
        | (DxOp::WaveActiveOp, Some(reduction::SUM | reduction::MAX)) => Some(false),
        _ => None,
    }
}

/// The loops that may run a wave op. Finding them needs no propagation.
fn loops_with_wave_ops(facts: &Facts) -> Vec<LoopId> {
    let (code, loops) = (facts.code, &facts.loops);
    let wave_ops = code.notable().iter().filter(|(_, op)| op.skips_helpers());
    let calls = code.inner_calls().iter().map(|&(inst, _)| inst);
    let mut runs_wave_op = Arena::filled(loops.headers.len(), false);
    for inst in wave_ops.map(|&(inst, _)| inst).chain(calls) {
        runs_wave_op[facts.loop_of(inst)] = true;
    }
    for id in loops.ids().rev() {
        runs_wave_op[loops.nesting.parent(id)] |= runs_wave_op[id];
    }
    loops.ids().filter(|&id| runs_wave_op[id]).collect()
}

impl Run<'_> {
    pub fn helper_traps(&self) -> Vec<HelperTrap> {
        if !self.has_sources(UNDEFINED) {
            return Vec::new();
        }
        let paths = LazyCell::new(|| self.helper_paths());
        let mut traps = Vec::new();
        for (instance, facts) in self.instances() {
            for id in loops_with_wave_ops(facts) {
                if self.slice_is_untainted(UNDEFINED, instance, Criterion::Exits(id)) {
                    continue;
                }
                let path = &paths[instance];
                let is_trap = |method| {
                    Iteration {
                        run: self,
                        instance,
                        path,
                        id,
                        method,
                    }
                    .is_trap()
                };
                if path.is_reached[facts.loops.headers[id]]
                    && is_trap(Method::Slices)
                    && let Some(exit) = self.loop_cause(UNDEFINED, instance, id)
                    && exit.root().link == Link::Source
                    && self.runs_in_loop(exit.root().site, instance, id)
                    && is_trap(Method::Propagation)
                {
                    traps.push(HelperTrap {
                        wave_op: exit.root().site,
                        exit: exit.site,
                    });
                }
            }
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
