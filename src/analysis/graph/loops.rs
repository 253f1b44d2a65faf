//! The loops of a function, and how they nest.

use super::cfg::Cfg;
use super::tree::{Skips, Tree};
use crate::arena::{Arena, Id, define_id};
use crate::ir::BlockId;

define_id! {
    /// The default stands for the function itself, and contains every loop.
    LoopId;
}

#[derive(Debug)]
pub struct Loops {
    /// An outer loop comes before those in it.
    pub headers: Arena<LoopId, BlockId>,
    pub innermost: Arena<BlockId, LoopId>,
    pub nesting: Tree<LoopId>,
}

impl Loops {
    pub fn new(cfg: &Cfg) -> Self {
        let mut headers: Arena<LoopId, BlockId> = [cfg.order[0]].into_iter().collect();
        let mut innermost = Arena::filled(cfg.block_count(), LoopId::default());
        let parents = if cfg.is_reducible {
            natural_loops(cfg, &mut headers, &mut innermost)
        } else {
            irreducible_cycles(cfg, &mut headers, &mut innermost)
        };
        let mut nesting = Tree::new(headers.len(), LoopId::default());
        for (id, &parent) in parents.iter().skip(1) {
            nesting.attach(id, parent);
        }
        Self {
            headers,
            innermost,
            nesting,
        }
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = LoopId> + use<> {
        (1..self.headers.len()).map(LoopId::from_index)
    }

    pub fn contains(&self, id: LoopId, block: BlockId) -> bool {
        self.nesting.contains(id, self.innermost[block])
    }

    /// The loops that contain `inner` and not `other`, innermost first.
    #[inline]
    pub fn left_between(&self, inner: LoopId, other: LoopId) -> impl Iterator<Item = LoopId> {
        let common = if inner == other || inner == LoopId::default() {
            inner
        } else {
            self.nesting.common_ancestor(inner, other)
        };
        std::iter::successors(Some(inner), |&id| Some(self.nesting.parent(id)))
            .take_while(move |&id| id != common)
    }
}

fn is_header(cfg: &Cfg, block: BlockId) -> bool {
    cfg.is_reachable(block) && cfg.latches(block).next().is_some()
}

/// Finds inner loops first, and folds each into its header. Returns the parents.
fn natural_loops(
    cfg: &Cfg,
    headers: &mut Arena<LoopId, BlockId>,
    innermost: &mut Arena<BlockId, LoopId>,
) -> Arena<LoopId, LoopId> {
    for &block in &cfg.order {
        if is_header(cfg, block) {
            innermost[block] = headers.push(block);
        }
    }
    let mut parents = Arena::filled(headers.len(), LoopId::default());
    if headers.len() == 1 {
        return parents;
    }
    let mut folded = Skips::new(cfg.block_count());
    for id in (1..headers.len()).rev().map(LoopId::from_index) {
        let header = headers[id];
        let mut pending: Vec<_> = cfg.latches(header).collect();
        while let Some(block) = pending.pop() {
            let block = folded.find(block);
            if block == header {
                continue;
            }
            if innermost[block] == LoopId::default() {
                innermost[block] = id;
            } else {
                parents[innermost[block]] = id;
            }
            folded.skip(block, header);
            pending.extend(cfg.predecessors(block));
        }
    }
    parents
}

/// In irreducible flow, each strongly connected component counts as one loop.
fn irreducible_cycles(
    cfg: &Cfg,
    headers: &mut Arena<LoopId, BlockId>,
    innermost: &mut Arena<BlockId, LoopId>,
) -> Arena<LoopId, LoopId> {
    for blocks in cfg.strong_components() {
        if let Some(&header) = blocks.iter().find(|&&block| is_header(cfg, block)) {
            let id = headers.push(header);
            for block in blocks {
                innermost[block] = id;
            }
        }
    }
    Arena::filled(headers.len(), LoopId::default())
}
