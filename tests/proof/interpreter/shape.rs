//! Dominators and loops, straight from their definitions. It is slow, and shares nothing with the analysis.

use std::collections::{BTreeMap, BTreeSet};

use dxquad::ir::{BlockId, Body};

type Set = BTreeSet<BlockId>;

pub struct Shape {
    /// Reverse postorder.
    pub position: BTreeMap<BlockId, usize>,
    pub dominators: BTreeMap<BlockId, Set>,
    post_dominators: BTreeMap<BlockId, Set>,
    /// The headers of the loops around each block, outermost first.
    pub loops: BTreeMap<BlockId, Vec<BlockId>>,
    predecessors: BTreeMap<BlockId, Vec<BlockId>>,
}

/// What can be reached from `starts` without entering `avoided`.
fn reach(
    starts: impl IntoIterator<Item = BlockId>,
    avoided: Option<BlockId>,
    next: impl Fn(BlockId) -> Vec<BlockId>,
) -> Set {
    let (mut seen, mut pending) = (Set::new(), Vec::from_iter(starts));
    while let Some(block) = pending.pop() {
        if Some(block) != avoided && seen.insert(block) {
            pending.extend(next(block));
        }
    }
    seen
}

/// For each block, those that lie on every path to it.
fn unavoidable(
    blocks: &Set,
    starts: &[BlockId],
    next: impl Fn(BlockId) -> Vec<BlockId> + Copy,
) -> BTreeMap<BlockId, Set> {
    let mut found: BTreeMap<_, Set> = blocks.iter().map(|&block| (block, Set::new())).collect();
    let reached = reach(starts.to_vec(), None, next);
    for &avoided in blocks {
        for block in reached.difference(&reach(starts.to_vec(), Some(avoided), next)) {
            found.entry(*block).or_default().insert(avoided);
        }
    }
    found
}

fn postorder(body: &Body, block: BlockId, seen: &mut Set, order: &mut Vec<BlockId>) {
    if seen.insert(block) {
        body.successors(block)
            .for_each(|next| postorder(body, next, seen, order));
        order.push(block);
    }
}

impl Shape {
    pub fn new(body: &Body) -> Self {
        let (mut blocks, mut order) = (Set::new(), Vec::new());
        postorder(body, body.layout[0], &mut blocks, &mut order);
        let mut sources = BTreeMap::<_, Vec<_>>::new();
        blocks.iter().for_each(|&from| {
            body.successors(from)
                .for_each(|to| sources.entry(to).or_default().push(from))
        });
        let predecessors = |block| sources.get(&block).cloned().unwrap_or_default();
        let dominators = unavoidable(&blocks, &body.layout[..1], |block| {
            body.successors(block).collect()
        });
        let returns: Vec<_> = blocks
            .iter()
            .copied()
            .filter(|&block| body.insts[body.terminator(block)].op == dxquad::ir::Op::Ret)
            .collect();

        let mut loops: BTreeMap<_, Vec<_>> =
            blocks.iter().map(|&block| (block, Vec::new())).collect();
        for &header in order.iter().rev() {
            let latches: Vec<_> = predecessors(header)
                .into_iter()
                .filter(|from| dominators[from].contains(&header))
                .collect();
            for block in reach(latches.clone(), Some(header), predecessors)
                .into_iter()
                .chain((!latches.is_empty()).then_some(header))
            {
                loops.entry(block).or_default().push(header);
            }
        }
        Self {
            position: order.into_iter().rev().zip(0..).collect(),
            post_dominators: unavoidable(&blocks, &returns, predecessors),
            dominators,
            loops,
            predecessors: sources,
        }
    }

    pub fn is_header(&self, block: BlockId) -> bool {
        self.loops[&block].last() == Some(&block)
    }

    /// The predecessors of `block`: those by which it is repeated, or the others.
    fn predecessors(&self, block: BlockId, goes_back: bool) -> Vec<BlockId> {
        let all = self.predecessors.get(&block).into_iter().flatten().copied();
        let wanted: Set = all
            .filter(|from| self.dominators[from].contains(&block) == goes_back)
            .collect();
        wanted.into_iter().collect()
    }

    pub fn entries(&self, block: BlockId) -> Vec<BlockId> {
        self.predecessors(block, false)
    }

    pub fn latches(&self, header: BlockId) -> Vec<BlockId> {
        self.predecessors(header, true)
    }

    fn nearest(sets: &BTreeMap<BlockId, Set>, block: BlockId) -> Option<BlockId> {
        sets[&block]
            .iter()
            .copied()
            .filter(|&other| other != block)
            .max_by_key(|other| sets[other].len())
    }

    pub fn dominator(&self, block: BlockId) -> Option<BlockId> {
        Self::nearest(&self.dominators, block)
    }

    pub fn post_dominator(&self, block: BlockId) -> Option<BlockId> {
        Self::nearest(&self.post_dominators, block)
    }
}
