//! Where the paths from a branch are sure to reconverge.
//!
//! Post-dominance in the plain graph is not enough:
//!
//! ```text
//! for (;;) {
//!     if (a) continue;
//!     b();              // post-dominates the `if`, but the `continue` gets here an iteration later
//!     if (c) break;
//! }
//! ```
//!
//! Here each back edge leads to a node that stands for all later iterations, and that node leads to
//! wherever the loop can be left. This graph has no cycles, and its post-dominators are places that
//! all paths reach in the same iteration.

use super::cfg::Cfg;
use super::loops::{LoopId, Loops};
use super::tree::Tree;
use crate::arena::{Arena, Id, Lists, define_id};
use crate::ir::BlockId;
use crate::limits::{self, Limit};

define_id! {
    /// Numbered so that every edge leads to a higher number.
    Node;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Block(BlockId),
    /// All iterations of the loop after the current one.
    LaterIterations(LoopId),
    Return,
}

#[derive(Debug)]
pub struct Convergence {
    pub places: Arena<Node, Place>,
    pub successors: Lists<Node, Node>,
    /// For later iterations, the blocks at which they start.
    pub restarts: Lists<Node, Node>,
    pub post_dominators: Tree<Node>,
    /// By the numbers of [`Slots`].
    nodes: Arena<Node, Option<Node>>,
    slots: Slots,
    is_reducible: bool,
}

/// Numbers the places before their order is known. The function itself, as a loop, stands for the return.
#[derive(Debug, Clone, Copy)]
struct Slots {
    blocks: usize,
}

impl Slots {
    fn block(self, block: BlockId) -> Node {
        Node::from_index(block.index())
    }

    fn later(self, id: LoopId) -> Node {
        Node::from_index(self.blocks + id.index())
    }

    fn place(self, slot: Node) -> Place {
        match slot.index().checked_sub(self.blocks) {
            None => Place::Block(BlockId::from_index(slot.index())),
            Some(0) => Place::Return,
            Some(id) => Place::LaterIterations(LoopId::from_index(id)),
        }
    }
}

impl Convergence {
    pub fn new(cfg: &Cfg, loops: &Loops) -> Result<Self, Limit> {
        let slots = Slots {
            blocks: cfg.block_count(),
        };
        let slot_count = slots.blocks + loops.headers.len();
        let edges = edges(cfg, loops, slots)?;
        let order = topological_order(slot_count, slots.block(cfg.order[0]), &edges);
        let mut nodes = Arena::filled(slot_count, None);
        for (node, &slot) in order.iter() {
            nodes[slot] = Some(node);
        }
        let renumber = |mut edges: Vec<(Node, Node)>| {
            for (from, to) in &mut edges {
                *from = nodes[*from].unwrap_or_default();
                *to = nodes[*to].unwrap_or_default();
            }
            Lists::group(order.len(), &edges)
        };
        let successors = renumber(edges);
        let restarts = renumber(restarts(cfg, loops, slots));

        let end = Node::from_index(order.len() - 1);
        let mut post_dominators = Tree::new(order.len(), end);
        for node in order.ids().rev().skip(1) {
            let parent = successors[node]
                .iter()
                .copied()
                .reduce(|a, b| post_dominators.common_ancestor(a, b));
            post_dominators.attach(node, parent.unwrap_or(end));
        }
        Ok(Self {
            places: order.values().map(|&slot| slots.place(slot)).collect(),
            restarts,
            successors,
            post_dominators,
            nodes,
            slots,
            is_reducible: cfg.is_reducible,
        })
    }

    /// `None` for a block that cannot run.
    #[inline]
    pub fn node(&self, block: BlockId) -> Option<Node> {
        self.nodes[self.slots.block(block)]
    }

    pub fn later_iterations(&self, id: LoopId) -> Option<Node> {
        self.nodes[self.slots.later(id)]
    }

    /// The first place that all paths from `node` reach in the same iteration.
    #[inline]
    pub fn reconvergence_point(&self, node: Node) -> Node {
        let next = self.post_dominators.parent(node);
        // Without one header, paths may start the next iteration at different blocks.
        let restarts_apart =
            !self.is_reducible && matches!(self.places[next], Place::LaterIterations(_));
        if restarts_apart {
            self.post_dominators.parent(next)
        } else {
            next
        }
    }

    /// Whether every path from `from` goes on to `to`, in the same iteration of each loop around both.
    pub fn always_reaches(&self, from: BlockId, to: BlockId) -> bool {
        self.node(from)
            .zip(self.node(to))
            .is_some_and(|(from, to)| self.post_dominators.contains(to, from))
    }

    pub fn loop_of(&self, loops: &Loops, node: Node) -> LoopId {
        match self.places[node] {
            Place::Block(block) => loops.innermost[block],
            Place::LaterIterations(id) => id,
            Place::Return => LoopId::default(),
        }
    }
}

fn edges(cfg: &Cfg, loops: &Loops, slots: Slots) -> Result<Vec<(Node, Node)>, Limit> {
    let end = slots.later(LoopId::default());
    let (mut edges, mut exits) = (Vec::with_capacity(2 * cfg.order.len()), Vec::new());
    let mut has_exit = Arena::filled(loops.headers.len(), false);
    for &from in &cfg.order {
        let before = edges.len();
        for to in cfg.successors(from) {
            let target = if cfg.goes_back(from, to) {
                slots.later(loops.innermost[to])
            } else {
                slots.block(to)
            };
            edges.push((slots.block(from), target));
            for left in loops.left_between(loops.innermost[from], loops.innermost[to]) {
                has_exit[left] = true;
                exits.push((slots.later(left), target));
            }
            limits::LOOP_EXITS.check(exits.len())?;
        }
        if edges.len() == before {
            edges.push((slots.block(from), end));
        }
    }
    exits.extend(
        loops
            .ids()
            .filter(|&id| !has_exit[id])
            .map(|id| (slots.later(id), end)),
    );
    exits.sort_unstable();
    exits.dedup();
    edges.append(&mut exits);
    Ok(edges)
}

/// A natural loop starts again at its header, and an irreducible cycle at any of its blocks.
fn restarts(cfg: &Cfg, loops: &Loops, slots: Slots) -> Vec<(Node, Node)> {
    let restart = |id, block| (slots.later(id), slots.block(block));
    if cfg.is_reducible {
        return loops
            .ids()
            .map(|id| restart(id, loops.headers[id]))
            .collect();
    }
    let mut restarts = Vec::new();
    for &block in &cfg.order {
        if loops.innermost[block] != LoopId::default() {
            restarts.push(restart(loops.innermost[block], block));
        }
    }
    restarts
}

/// The slots that `start` reaches. All of them reach the return, so it comes last.
fn topological_order(len: usize, start: Node, edges: &[(Node, Node)]) -> Arena<Node, Node> {
    let successors = Lists::group(len, edges);
    let mut waiting = Arena::filled(len, 0u32);
    for &(_, to) in edges {
        waiting[to] += 1;
    }
    let (mut order, mut ready) = (Arena::default(), vec![start]);
    order.reserve(len);
    while let Some(slot) = ready.pop() {
        order.push(slot);
        for &next in &successors[slot] {
            waiting[next] -= 1;
            if waiting[next] == 0 {
                ready.push(next);
            }
        }
    }
    order
}
