//! The control-flow graph and its dominators.

use petgraph::Direction;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use super::tree::Tree;
use crate::arena::{Arena, Id};
use crate::ir::{BlockId, Body, InstId, Op};

const UNREACHED: u32 = u32::MAX;

#[derive(Debug)]
pub struct Cfg {
    /// A node for each block, and no parallel edges.
    graph: DiGraph<(), ()>,
    /// The blocks that can run, in reverse postorder.
    pub order: Vec<BlockId>,
    position: Arena<BlockId, u32>,
    /// Exact only if the graph is reducible.
    pub dominators: Tree<BlockId>,
    /// Whether every cycle has one entry. DXIL demands it.
    pub is_reducible: bool,
}

fn node(block: BlockId) -> NodeIndex {
    NodeIndex::new(block.index())
}

fn block(node: NodeIndex) -> BlockId {
    BlockId::from_index(node.index())
}

impl Cfg {
    pub fn new(body: &Body) -> Self {
        // Nothing goes there, so a switch whose default is `unreachable` still has a join.
        let is_dead_end = |block: BlockId| {
            let first = body.blocks[block].insts.first();
            first.is_some_and(|&inst| body.insts[inst].op == Op::Unreachable)
        };
        let edges = body.layout.iter().flat_map(|&from| {
            let targets = body.successors(from).filter(|&to| !is_dead_end(to));
            targets.map(move |to| (from, to))
        });
        Self::from_edges(body.blocks.len(), body.layout[0], edges)
    }

    /// The edges that leave one block have to come together.
    pub(super) fn from_edges(
        len: usize,
        entry: BlockId,
        edges: impl Iterator<Item = (BlockId, BlockId)>,
    ) -> Self {
        let graph = without_parallel_edges(len, edges);
        let mut order = Vec::with_capacity(len);
        let mut search = DfsPostOrder::new(&graph, node(entry));
        while let Some(node) = search.next(&graph) {
            order.push(block(node));
        }
        order.reverse();
        let mut position = Arena::filled(len, UNREACHED);
        for (at, &block) in (0..).zip(&order) {
            position[block] = at;
        }
        let mut cfg = Self {
            graph,
            order,
            position,
            dominators: Tree::new(0, entry),
            is_reducible: true,
        };

        // Back edges do not change dominance, so one pass over the others is enough.
        let mut dominators = Tree::new(len, entry);
        for &block in &cfg.order[1..] {
            let earlier = cfg.forward_predecessors(block);
            let parent = earlier.reduce(|a, b| dominators.common_ancestor(a, b));
            dominators.attach(block, parent.unwrap_or(entry));
        }
        cfg.is_reducible = cfg.order.iter().all(|&header| {
            cfg.latches(header)
                .all(|latch| dominators.contains(header, latch))
        });
        cfg.dominators = dominators;
        cfg
    }

    pub fn block_count(&self) -> usize {
        self.position.len()
    }

    /// The instructions that can run, each after its operands unless it is a phi.
    pub fn insts<'a>(&'a self, body: &'a Body) -> impl Iterator<Item = InstId> {
        let blocks = self.order.iter();
        blocks.flat_map(|&block| body.blocks[block].insts.iter().copied())
    }

    pub fn is_reachable(&self, block: BlockId) -> bool {
        self.position[block] != UNREACHED
    }

    /// Its place in [`Self::order`].
    pub fn position(&self, block: BlockId) -> u32 {
        self.position[block]
    }

    /// Whether the edge is retreating. In a reducible graph, those are the back edges.
    pub fn goes_back(&self, from: BlockId, to: BlockId) -> bool {
        self.position[to] <= self.position[from]
    }

    pub fn successors(&self, of: BlockId) -> impl Iterator<Item = BlockId> {
        self.graph.neighbors(node(of)).map(block)
    }

    /// Only those that can run.
    pub fn predecessors(&self, of: BlockId) -> impl Iterator<Item = BlockId> {
        self.graph
            .neighbors_directed(node(of), Direction::Incoming)
            .map(block)
            .filter(|&from| self.is_reachable(from))
    }

    /// The predecessors that are no latches.
    pub fn forward_predecessors(&self, of: BlockId) -> impl Iterator<Item = BlockId> {
        self.predecessors(of)
            .filter(move |&from| !self.goes_back(from, of))
    }

    /// The blocks that jump back to `header`.
    pub fn latches(&self, header: BlockId) -> impl Iterator<Item = BlockId> {
        self.predecessors(header)
            .filter(move |&from| self.goes_back(from, header))
    }

    pub(super) fn strong_components(&self) -> impl Iterator<Item = Vec<BlockId>> {
        petgraph::algo::kosaraju_scc(&self.graph)
            .into_iter()
            .map(|nodes| nodes.into_iter().map(block).collect())
    }
}

fn without_parallel_edges(
    len: usize,
    edges: impl Iterator<Item = (BlockId, BlockId)>,
) -> DiGraph<(), ()> {
    let mut graph = DiGraph::with_capacity(len, 2 * len);
    for _ in 0..len {
        graph.add_node(());
    }
    let mut last_source = Arena::filled(len, None);
    for (from, to) in edges {
        if last_source[to] != Some(from) {
            last_source[to] = Some(from);
            graph.add_edge(node(from), node(to), ());
        }
    }
    graph
}
