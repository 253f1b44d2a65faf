//! Marks what is control-dependent, directly or not, on a set of branches. Each node is marked once, so all
//! branches together take close to linear time.

use super::convergence::{Convergence, Node};
use super::tree::Skips;
use crate::arena::Arena;

#[derive(Debug)]
pub struct Region {
    /// The branch whose turn it was when the node was marked.
    pub marked_by: Arena<Node, Option<Node>>,
    is_expanded: Arena<Node, bool>,
    unmarked: Skips<Node>,
}

impl Region {
    pub fn new(graph: &Convergence) -> Self {
        let len = graph.places.len();
        Self {
            marked_by: Arena::filled(len, None),
            is_expanded: Arena::filled(len, false),
            unmarked: Skips::new(len),
        }
    }

    /// Marks the nodes between `branch` and its meeting point, and returns those that are new. What depends on
    /// a branch for which `has_own_turn` holds is left to that one.
    pub fn mark(
        &mut self,
        graph: &Convergence,
        branch: Node,
        has_own_turn: impl Fn(Node) -> bool,
    ) -> Vec<Node> {
        let tree = &graph.post_dominators;
        let (mut marked, mut pending) = (Vec::new(), vec![branch]);
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut self.is_expanded[node], true) {
                continue;
            }
            let end = tree.depth(graph.meeting_point(node));
            for &start in graph.successors[node].iter().chain(&graph.restarts[node]) {
                let mut next = self.unmarked.find(start);
                while tree.depth(next) > end {
                    self.marked_by[next] = Some(branch);
                    self.unmarked.skip(next, tree.parent(next));
                    marked.push(next);
                    pending.extend((!has_own_turn(next)).then_some(next));
                    next = self.unmarked.find(next);
                }
            }
        }
        marked
    }
}
