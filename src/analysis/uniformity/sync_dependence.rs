//! Sync dependence: the phis at which lanes that diverge at a branch can arrive with different values.
//!
//! Each successor of the branch carries a label forward. A node
//! that two labels reach is a join, and carries its own from there. That is exact, but takes time
//! for each branch. Past a budget, every phi up to the branch's reconvergence point counts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::facts::Facts;
use crate::analysis::graph::{ControlDependence, Node, Place};
use crate::arena::Arena;
use crate::ir::InstId;

/// Steps for each instruction. No public shader needs a tenth of them.
const BUDGET: usize = 64;

#[derive(Debug, Clone, Copy)]
struct Visit {
    branch: Node,
    label: Node,
    is_join: bool,
}

#[derive(Debug)]
pub struct SyncDependence {
    visits: Arena<Node, Option<Visit>>,
    steps_left: usize,
    fallback: Option<Fallback>,
}

#[derive(Debug)]
struct Fallback {
    dependence: ControlDependence,
    /// Many branches can share a reconvergence point, whose phis are listed once.
    is_end_listed: Arena<Node, bool>,
}

impl SyncDependence {
    pub fn new(facts: &Facts) -> Self {
        let steps_left = if facts.cfg.is_reducible {
            BUDGET * facts.code.body.insts.len()
        } else {
            0
        };
        Self {
            visits: Arena::filled(facts.convergence.places.len(), None),
            steps_left,
            fallback: None,
        }
    }

    pub fn phis(&mut self, facts: &Facts, branch: Node) -> Vec<InstId> {
        match self.exact(facts, branch) {
            Some(phis) => phis,
            None => self.conservative(facts, branch),
        }
    }

    /// Every phi up to the reconvergence point that no earlier call of this has returned.
    fn conservative(&mut self, facts: &Facts, branch: Node) -> Vec<InstId> {
        let graph = &facts.convergence;
        let fallback = self.fallback.get_or_insert_with(|| Fallback {
            dependence: ControlDependence::new(graph),
            is_end_listed: Arena::filled(graph.places.len(), false),
        });
        let mut nodes = fallback.dependence.mark(graph, branch);
        let end = graph.reconvergence_point(branch);
        if !fallback.is_end_listed[end] {
            fallback.is_end_listed[end] = true;
            nodes.push(end);
        }
        nodes
            .into_iter()
            .flat_map(|node| phis_at(facts, node))
            .collect()
    }

    /// `None` once the budget is spent.
    fn exact(&mut self, facts: &Facts, branch: Node) -> Option<Vec<InstId>> {
        let graph = &facts.convergence;
        let (mut found, mut frontier) = (Vec::new(), BinaryHeap::new());
        // Later iterations may leave the loop by edges that this walk has not passed.
        let mut in_later_iteration = false;
        let (mut node, mut label) = (branch, None);
        loop {
            self.spend(1 + graph.successors[node].len())?;
            for &next in &graph.successors[node] {
                let label = label.unwrap_or(next);
                match &mut self.visits[next] {
                    Some(visit) if visit.branch == branch => visit.is_join |= visit.label != label,
                    visit => {
                        *visit = Some(Visit {
                            branch,
                            label,
                            is_join: false,
                        });
                        frontier.push(Reverse(next));
                    }
                }
            }
            let Some(Reverse(next)) = frontier.pop() else {
                return Some(found);
            };
            let visit = self.visits[next]?;
            if visit.is_join {
                self.differing_phis(facts, branch, next, in_later_iteration, &mut found)?;
            }
            if frontier.is_empty() {
                return Some(found);
            }
            if let Place::LaterIterations(id) = graph.places[next] {
                in_later_iteration |= facts
                    .loops
                    .nesting
                    .contains(id, graph.loop_of(&facts.loops, branch));
            }
            node = next;
            label = Some(if visit.is_join { next } else { visit.label });
        }
    }

    fn differing_phis(
        &mut self,
        facts: &Facts,
        branch: Node,
        join: Node,
        any_edge: bool,
        found: &mut Vec<InstId>,
    ) -> Option<()> {
        let body = facts.code.body;
        for phi in phis_at(facts, join) {
            self.spend(body.operands(phi).len())?;
            let is_passed = |node: Node| {
                any_edge
                    || node == branch
                    || (node < join
                        && self.visits[node].is_some_and(|visit| visit.branch == branch))
            };
            let mut values = body
                .incoming(phi)
                .filter(|&(_, from)| facts.convergence.node(from).is_some_and(is_passed));
            let first = values.next().map(|(value, _)| value);
            if values.any(|(value, _)| Some(value) != first) {
                found.push(phi);
            }
        }
        Some(())
    }

    /// `None` once the budget is spent.
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps_left = self.steps_left.saturating_sub(steps);
        (self.steps_left > 0).then_some(())
    }
}

/// Back edges meet at the phis of the loop's header.
fn phis_at(facts: &Facts, node: Node) -> impl Iterator<Item = InstId> {
    let block = match facts.convergence.places[node] {
        Place::Block(block) => Some(block),
        Place::LaterIterations(id) => Some(facts.loops.headers[id]),
        Place::Return => None,
    };
    block
        .into_iter()
        .flat_map(|block| facts.code.body.phis(block))
}
