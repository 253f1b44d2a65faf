//! Where one taint has got to, and why.

use std::cell::OnceCell;

use super::calls::InstanceId;
use super::cause::{Cause, CauseId};
use super::facts::Facts;
use crate::analysis::graph::{ControlDependence, Convergence, LoopId, Node, Place};
use crate::arena::Arena;
use crate::ir::{ArgId, BlockId, InstId};

/// The fixed point of one taint in one run.
#[derive(Debug)]
pub struct Solution {
    pub causes: Arena<CauseId, Cause>,
    pub instances: Arena<InstanceId, Tainted>,
}

/// What has the taint in one instance. `None` always means that it does not.
#[derive(Debug)]
pub struct Tainted {
    pub values: Arena<InstId, Option<CauseId>>,
    pub args: Arena<ArgId, Option<CauseId>>,
    /// The divergent branches.
    pub branches: Arena<Node, Option<CauseId>>,
    /// The nodes that depend on a divergent branch.
    pub divergent_flow: ControlDependence,
    /// For each loop, a branch by which lanes can leave it in different iterations.
    pub divergent_exits: Arena<LoopId, Option<CauseId>>,
    /// For each loop, its own divergent exit, or else that of the closest loop around it with one.
    pub enclosing_exit: Arena<LoopId, Option<DivergentExit>>,
    /// A call of this instance that is in divergent flow.
    pub divergent_call: Option<CauseId>,
    /// `divergent_flow` is marked in the worklist's order. For messages it is marked again, in the
    /// order of each [`Controlling`].
    ordered_flow: [OnceCell<ControlDependence>; 2],
}

#[derive(Debug, Clone, Copy)]
pub struct DivergentExit {
    pub of: LoopId,
    pub cause: CauseId,
}

/// Which of the divergent branches that a block depends on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Controlling {
    Nearest,
    Outermost,
}

impl Tainted {
    pub fn new(facts: &Facts) -> Self {
        let body = facts.code.body;
        let loop_count = facts.loops.headers.len();
        Self {
            values: Arena::filled(body.insts.len(), None),
            args: Arena::filled(body.args.len(), None),
            branches: Arena::filled(facts.convergence.places.len(), None),
            divergent_flow: ControlDependence::new(&facts.convergence),
            divergent_exits: Arena::filled(loop_count, None),
            enclosing_exit: Arena::filled(loop_count, None),
            divergent_call: None,
            ordered_flow: Default::default(),
        }
    }

    /// Fills in `enclosing_exit`, once all divergent exits are known.
    pub fn find_enclosing_exits(&mut self, facts: &Facts) {
        for id in facts.loops.ids() {
            self.enclosing_exit[id] = match self.divergent_exits[id] {
                Some(cause) => Some(DivergentExit { of: id, cause }),
                None => self.enclosing_exit[facts.loops.nesting.parent(id)],
            };
        }
    }

    /// `None` if `block` depends on no divergent branch of its own function.
    pub fn controlling_branch(
        &self,
        facts: &Facts,
        block: BlockId,
        which: Controlling,
    ) -> Option<CauseId> {
        let graph = &facts.convergence;
        let node = graph.node(block)?;
        let any_branch = self.divergent_flow.marked_by[node]?;
        let ordered =
            self.ordered_flow[which as usize].get_or_init(|| self.mark_in_order(graph, which));
        self.branches[ordered.marked_by[node].unwrap_or(any_branch)]
    }

    fn mark_in_order(&self, graph: &Convergence, which: Controlling) -> ControlDependence {
        let is_divergent = |node: Node| {
            matches!(graph.places[node], Place::Block(_)) && self.branches[node].is_some()
        };
        let branches = graph.places.ids().filter(|&node| is_divergent(node));
        let mut flow = ControlDependence::new(graph);
        match which {
            Controlling::Nearest => {
                for branch in branches.rev() {
                    flow.mark_until(graph, branch, is_divergent);
                }
            }
            Controlling::Outermost => {
                for branch in branches {
                    flow.mark(graph, branch);
                }
            }
        }
        flow
    }
}
