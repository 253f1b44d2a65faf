//! Marks what is control-dependent, directly or not, on a set of branches.
//!
//! A node depends on a branch if it post-dominates one of the branch's successors and not the
//! branch itself. So the search climbs the post-dominator tree from each successor, up to the
//! reconvergence point. Each node is marked once, so all branches together take close to linear time.

use smallvec::SmallVec;

use super::convergence::{Convergence, Node};
use super::tree::Skips;
use crate::arena::Arena;

#[derive(Debug)]
pub struct ControlDependence {
    /// The first branch passed to [`Self::mark`] that the node was found to depend on.
    pub marked_by: Arena<Node, Option<Node>>,
    is_expanded: Arena<Node, bool>,
    unmarked: Skips<Node>,
}

impl ControlDependence {
    pub fn new(graph: &Convergence) -> Self {
        let len = graph.places.len();
        Self {
            marked_by: Arena::filled(len, None),
            is_expanded: Arena::filled(len, false),
            unmarked: Skips::new(len),
        }
    }

    /// Marks the nodes between `branch` and its reconvergence point, and returns those that are new.
    pub fn mark(&mut self, graph: &Convergence, branch: Node) -> Vec<Node> {
        self.mark_until(graph, branch, |_| false)
    }

    /// Like [`Self::mark`], but an inner branch for which `stops_at` holds is marked without the
    /// nodes that depend on it. The caller marks those with a call for that branch.
    pub fn mark_until(
        &mut self,
        graph: &Convergence,
        branch: Node,
        stops_at: impl Fn(Node) -> bool,
    ) -> Vec<Node> {
        let tree = &graph.post_dominators;
        let mut marked = Vec::new();
        let mut pending = SmallVec::<[Node; 16]>::from_slice(&[branch]);
        while let Some(node) = pending.pop() {
            if self.is_expanded[node] {
                continue;
            }
            self.is_expanded[node] = true;
            let end_depth = tree.depth(graph.reconvergence_point(node));
            for &start in graph.successors[node].iter().chain(&graph.restarts[node]) {
                let mut next = self.unmarked.find(start);
                while tree.depth(next) > end_depth {
                    self.marked_by[next] = Some(branch);
                    self.unmarked.skip(next, tree.parent(next));
                    marked.push(next);
                    if !stops_at(next) {
                        pending.push(next);
                    }
                    next = self.unmarked.find(next);
                }
            }
        }
        marked
    }
}
