//! Each algorithm on small examples, and against its textbook definition on random graphs.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::{Cfg, ControlDependence, Convergence, LoopId, Loops, Node, Place, Skips, Tree};
use crate::arena::Id;
use crate::ir::BlockId;

type Edges = [(usize, usize)];

const BLOCKS: usize = 8;
const DIAMOND: &Edges = &[(0, 1), (0, 2), (1, 3), (2, 3)];
/// Block 1 is the header, 2 may `continue`, and 3 may leave the loop for 4.
const CONTINUE: &Edges = &[(0, 1), (1, 2), (2, 1), (2, 3), (3, 1), (3, 4)];
/// The loop of 2 and 3 lies in that of 1 to 4, and 3 may leave both.
const NESTED: &Edges = &[(0, 1), (1, 2), (2, 3), (3, 2), (2, 4), (4, 1), (3, 5)];
/// The cycle of 1 and 2 can be entered at either.
const IRREDUCIBLE: &Edges = &[(0, 1), (0, 2), (1, 2), (2, 1), (2, 3)];

fn block(index: usize) -> BlockId {
    BlockId::from_index(index)
}

struct Graph {
    cfg: Cfg,
    loops: Loops,
    convergence: Convergence,
}

impl Graph {
    fn new(edges: &Edges) -> Self {
        let mut edges = edges.to_vec();
        edges.sort();
        let edges = edges.iter().map(|&(from, to)| (block(from), block(to)));
        let cfg = Cfg::from_edges(BLOCKS, block(0), edges);
        let loops = Loops::new(&cfg);
        let convergence = Convergence::new(&cfg, &loops).unwrap();
        Self {
            cfg,
            loops,
            convergence,
        }
    }

    fn node(&self, index: usize) -> Node {
        self.convergence.node(block(index)).unwrap()
    }

    fn reconvergence(&self, branch: usize) -> Place {
        self.convergence.places[self.convergence.reconvergence_point(self.node(branch))]
    }

    fn blocks_of(&self, nodes: Vec<Node>) -> BTreeSet<usize> {
        let block_of = |node| match self.convergence.places[node] {
            Place::Block(block) => Some(block.index()),
            _ => None,
        };
        nodes.into_iter().filter_map(block_of).collect()
    }

    fn controlled_by(&self, branch: usize) -> BTreeSet<usize> {
        let mut dependence = ControlDependence::new(&self.convergence);
        self.blocks_of(dependence.mark(&self.convergence, self.node(branch)))
    }
}

/// The blocks that `start` reaches without passing `avoided`.
fn reachable(edges: &Edges, start: usize, avoided: Option<usize>) -> BTreeSet<usize> {
    let mut seen = BTreeSet::new();
    let mut pending = vec![start];
    while let Some(at) = pending.pop() {
        if Some(at) != avoided && seen.insert(at) {
            pending.extend(successors(edges, at));
        }
    }
    seen
}

fn successors(edges: &Edges, of: usize) -> impl Iterator<Item = usize> {
    let leaving = edges.iter().filter(move |&&(from, _)| from == of);
    leaving.map(|&(_, to)| to)
}

fn dominates(edges: &Edges, above: usize, below: usize) -> bool {
    !reachable(edges, 0, Some(above)).contains(&below)
}

fn post_dominates(edges: &Edges, later: usize, earlier: usize) -> bool {
    let mut without_it = reachable(edges, earlier, Some(later)).into_iter();
    without_it.all(|at| successors(edges, at).next().is_some())
}

/// Whether no cycle is left once the edges to a dominator are gone.
fn is_reducible(edges: &Edges) -> bool {
    let mut forward = edges.to_vec();
    forward.retain(|&(from, to)| !dominates(edges, to, from));
    let closes_cycle = |&(from, to): &(usize, usize)| reachable(&forward, to, None).contains(&from);
    !forward.iter().any(closes_cycle)
}

/// As in LLVM, no edge leads to the entry. Those from a block that cannot run are kept.
fn any_edges() -> impl Strategy<Value = Vec<(usize, usize)>> {
    let edges = prop::collection::vec((0..BLOCKS, 1..BLOCKS), 0..16);
    edges.prop_map(|edges| [vec![(0, 1)], edges].concat())
}

fn acyclic_edges() -> impl Strategy<Value = Vec<(usize, usize)>> {
    any_edges().prop_map(|edges| {
        let edges = edges.into_iter().filter(|(a, b)| a != b);
        edges.map(|(a, b)| (a.min(b), a.max(b))).collect()
    })
}

proptest! {
    #[test]
    fn dominators_and_reducibility_match_their_definitions(edges in any_edges()) {
        let cfg = Graph::new(&edges).cfg;
        let live = reachable(&edges, 0, None);
        prop_assert_eq!(&cfg.order.iter().map(|at| at.index()).collect::<BTreeSet<_>>(), &live);
        prop_assert_eq!(cfg.is_reducible, is_reducible(&edges));
        if cfg.is_reducible {
            for &a in &live {
                for &b in &live {
                    let found = cfg.dominators.contains(block(a), block(b));
                    prop_assert_eq!(found, dominates(&edges, a, b));
                }
            }
        }
    }

    #[test]
    fn a_natural_loop_is_what_its_header_dominates_and_is_reached_from(edges in any_edges()) {
        let Graph { cfg, loops, .. } = Graph::new(&edges);
        if !cfg.is_reducible {
            return Ok(());
        }
        let live = reachable(&edges, 0, None);
        for &header in &live {
            let mut inner = edges.clone();
            inner.retain(|&(from, _)| live.contains(&from) && dominates(&edges, header, from));
            let returns = |&at: &usize| {
                successors(&inner, at).any(|next| reachable(&inner, next, None).contains(&header))
            };
            let expected: Vec<_> = live.iter().copied().filter(returns).collect();
            let id = loops.ids().find(|&id| loops.headers[id] == block(header));
            let is_inside = |&at: &usize| id.is_some_and(|id| loops.contains(id, block(at)));
            prop_assert_eq!(live.iter().copied().filter(is_inside).collect::<Vec<_>>(), expected);
        }
    }

    #[test]
    fn the_convergence_graph_of_any_flow_is_acyclic(edges in any_edges()) {
        let graph = Graph::new(&edges).convergence;
        prop_assert_eq!(graph.places.values().last(), Some(&Place::Return));
        for node in graph.places.ids() {
            prop_assert!(graph.successors[node].iter().all(|&next| next > node));
        }
    }

    #[test]
    fn without_loops_a_branch_controls_what_precedes_its_post_dominator(edges in acyclic_edges()) {
        let graph = Graph::new(&edges);
        let live = reachable(&edges, 0, None);
        for &from in &live {
            for &to in &live {
                let found = graph.convergence.always_reaches(block(from), block(to));
                prop_assert_eq!(found, post_dominates(&edges, to, from));
            }
            let end = (from + 1..BLOCKS).find(|&later| post_dominates(&edges, later, from));
            let mut expected = reachable(&edges, from, end);
            expected.remove(&from);
            prop_assert_eq!(graph.controlled_by(from), expected);
        }
    }
}

#[test]
fn parallel_edges_count_once_and_dead_blocks_not_at_all() {
    let cfg = Graph::new(&[(0, 1), (0, 1), (2, 1)]).cfg;
    assert_eq!(cfg.successors(block(0)).count(), 1);
    assert_eq!(cfg.predecessors(block(1)).collect::<Vec<_>>(), [block(0)]);
}

#[test]
fn the_arms_of_a_branch_reconverge_at_their_join() {
    let graph = Graph::new(DIAMOND);
    assert_eq!(graph.reconvergence(0), Place::Block(block(3)));
    assert_eq!(graph.controlled_by(0), [1, 2].into());
}

#[test]
fn the_code_after_a_continue_is_no_reconvergence_point() {
    let graph = Graph::new(CONTINUE);
    assert!(post_dominates(CONTINUE, 3, 2));
    assert!(!graph.convergence.always_reaches(block(2), block(3)));
    assert_eq!(graph.reconvergence(2), Place::Block(block(4)));
}

#[test]
fn an_exit_controls_its_whole_loop() {
    assert_eq!(Graph::new(CONTINUE).controlled_by(3), [1, 2, 3].into());
}

#[test]
fn a_branch_within_an_iteration_controls_only_its_arm() {
    let graph = Graph::new(&[(0, 1), (1, 2), (1, 3), (2, 3), (3, 1), (3, 4)]);
    assert_eq!(graph.controlled_by(1), [2].into());
}

#[test]
fn an_edge_can_leave_several_loops() {
    let loops = Graph::new(NESTED).loops;
    let [outer, inner, outside] = [4, 3, 5].map(|at| loops.innermost[block(at)]);
    assert_eq!(outside, LoopId::default());
    assert_eq!(loops.nesting.parent(inner), outer);
    let left = |to| loops.left_between(inner, to).collect::<Vec<_>>();
    assert_eq!(left(outside), [inner, outer]);
    assert_eq!(left(outer), [inner]);
    assert_eq!(left(inner), []);
}

#[test]
fn an_irreducible_cycle_is_one_loop_and_reconverges_only_after_it() {
    let graph = Graph::new(IRREDUCIBLE);
    assert!(!graph.cfg.is_reducible);
    let ids: Vec<_> = graph.loops.ids().collect();
    assert_eq!(ids.len(), 1);
    let is_inside = [0, 1, 2, 3].map(|at| graph.loops.contains(ids[0], block(at)));
    assert_eq!(is_inside, [false, true, true, false]);
    assert_eq!(graph.controlled_by(2), [1, 2].into());
}

#[test]
fn an_inner_branch_can_keep_its_own_arm() {
    let graph = Graph::new(&[(0, 1), (0, 4), (1, 2), (1, 3), (2, 3), (3, 4)]);
    let (outer, inner) = (graph.node(0), graph.node(1));
    let mut dependence = ControlDependence::new(&graph.convergence);
    let marked = dependence.mark_until(&graph.convergence, outer, |node| node == inner);
    assert_eq!(graph.blocks_of(marked), [1, 3].into());
    dependence.mark(&graph.convergence, inner);
    assert_eq!(dependence.marked_by[graph.node(2)], Some(inner));
    assert_eq!(dependence.mark(&graph.convergence, outer), []);
}

#[test]
fn ancestors_agree_with_a_plain_climb() {
    const LEN: usize = 200;
    let parent = |node: usize| node - 1 - node * node % 3.min(node);
    let mut tree = Tree::new(LEN, block(0));
    for node in 1..LEN {
        tree.attach(block(node), block(parent(node)));
    }
    let path = |node| std::iter::successors(Some(node), |&node| (node > 0).then(|| parent(node)));
    for a in 0..LEN {
        for b in 0..LEN {
            let is_above_b = |&above: &usize| path(b).any(|other| other == above);
            let expected = path(a).find(is_above_b).unwrap();
            assert_eq!(tree.common_ancestor(block(a), block(b)), block(expected));
            assert_eq!(tree.contains(block(a), block(b)), expected == a);
        }
    }
}

#[test]
fn a_climb_passes_every_skipped_node() {
    let mut skips = Skips::new(5);
    skips.skip(block(4), block(3));
    skips.skip(block(2), block(1));
    skips.skip(block(3), block(2));
    let found = [0, 1, 2, 3, 4].map(|at| skips.find(block(at)).index());
    assert_eq!(found, [0, 1, 1, 1, 1]);
}
