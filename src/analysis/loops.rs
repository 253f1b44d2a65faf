//! The loops of a function, and how they nest.

use super::Cfg;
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
            natural(cfg, &mut headers, &mut innermost)
        } else {
            tangles(cfg, &mut headers, &mut innermost)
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
    pub fn left_between(&self, inner: LoopId, other: LoopId) -> impl Iterator<Item = LoopId> {
        let common = self.nesting.common_ancestor(inner, other);
        std::iter::successors(Some(inner), |&id| Some(self.nesting.parent(id)))
            .take_while(move |&id| id != common)
    }
}

/// Finds inner loops first, and folds each into its header. Returns the parents.
fn natural(
    cfg: &Cfg,
    headers: &mut Arena<LoopId, BlockId>,
    innermost: &mut Arena<BlockId, LoopId>,
) -> Arena<LoopId, LoopId> {
    for &header in cfg
        .order
        .iter()
        .filter(|&&block| cfg.latches(block).next().is_some())
    {
        innermost[header] = headers.push(header);
    }
    let mut parents = Arena::filled(headers.len(), LoopId::default());
    let mut folded = Skips::new(if headers.len() > 1 {
        cfg.block_count()
    } else {
        0
    });
    for (id, &header) in headers.iter().rev().take(headers.len() - 1) {
        let mut pending: Vec<_> = cfg.latches(header).collect();
        while let Some(block) = pending.pop() {
            let block = folded.find(block);
            if block == header {
                continue;
            }
            match innermost[block] {
                inner if inner != LoopId::default() => parents[inner] = id,
                _ => innermost[block] = id,
            }
            folded.skip(block, header);
            pending.extend(cfg.predecessors(block));
        }
    }
    parents
}

/// In irreducible flow, each strongly connected component counts as one loop.
fn tangles(
    cfg: &Cfg,
    headers: &mut Arena<LoopId, BlockId>,
    innermost: &mut Arena<BlockId, LoopId>,
) -> Arena<LoopId, LoopId> {
    for blocks in cfg.strong_components() {
        if let Some(&header) = blocks
            .iter()
            .find(|&&block| cfg.is_reachable(block) && cfg.latches(block).next().is_some())
        {
            let id = headers.push(header);
            blocks.into_iter().for_each(|block| innermost[block] = id);
        }
    }
    Arena::filled(headers.len(), LoopId::default())
}
