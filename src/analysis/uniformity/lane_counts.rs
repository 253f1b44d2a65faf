//! The wave sizes at which a block can run, given `[WaveSize]` and tests of `WaveGetLaneCount`.

use super::calls::{CallGraph, InstanceId, Site};
use super::path::{self, Assumption};
use crate::arena::Arena;
use crate::dxil::{DxOp, Entry};
use crate::ir::{BlockId, Module};

/// Every size that D3D12 allows. They are powers of two, so a set of them is their sum.
const SIZES: [u32; 6] = [4, 8, 16, 32, 64, 128];

#[derive(Debug)]
pub struct LaneCounts {
    declared: u32,
    /// `None` if the shader never asks for the lane count.
    by_block: Option<Arena<InstanceId, Arena<BlockId, u32>>>,
    group_size: Option<u64>,
}

impl LaneCounts {
    pub fn new(module: &Module, entry: &Entry, calls: &CallGraph) -> Self {
        let allowed = entry.wave_sizes(module);
        let is_allowed = |size: &u32| {
            let allowed = allowed.as_ref();
            allowed.is_none_or(|allowed| allowed.contains(&u64::from(*size)))
        };
        let sizes = SIZES.into_iter().filter(is_allowed);
        let mut counts = Self {
            declared: sizes.clone().sum(),
            by_block: None,
            group_size: entry.group_size(),
        };
        let mut ops = calls
            .instances()
            .flat_map(|(_, facts)| facts.code.notable());
        if !ops.any(|&(_, op)| op == DxOp::WaveGetLaneCount) {
            return counts;
        }
        let mut by_block: Arena<InstanceId, Arena<BlockId, u32>> = calls
            .instances()
            .map(|(_, facts)| Arena::filled(facts.cfg.block_count(), 0))
            .collect();
        for size in sizes {
            for (instance, path) in path::follow(calls, Assumption::LaneCount(size)).iter() {
                for (block, &is_reached) in path.is_reached.iter() {
                    by_block[instance][block] += if is_reached { size } else { 0 };
                }
            }
        }
        counts.by_block = Some(by_block);
        counts
    }

    fn sizes(&self, calls: &CallGraph, site: Site) -> impl Iterator<Item = u64> + use<> {
        let set = match &self.by_block {
            Some(sets) => sets[site.instance][calls.facts(site.instance).code.block(site.inst)],
            None => self.declared,
        };
        let sizes = SIZES.into_iter().filter(move |size| set & size != 0);
        sizes.map(u64::from)
    }

    /// The most lanes that can run `site` together.
    pub fn most_lanes(&self, calls: &CallGraph, site: Site) -> u64 {
        let largest = self.sizes(calls, site).max().unwrap_or(0);
        largest.min(self.group_size.unwrap_or(largest))
    }

    /// Whether one wave holds the whole group whenever `site` runs.
    pub fn is_group_one_wave(&self, calls: &CallGraph, site: Site) -> bool {
        self.group_size
            .is_some_and(|group| self.sizes(calls, site).all(|size| size >= group))
    }
}
