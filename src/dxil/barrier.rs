//! The four barrier ops, read as one kind of thing.

use super::{Code, DxOp};
use crate::dxil::ops::at;
use crate::ir::InstId;

/// Kinds of memory, as `Barrier(MemoryTypeFlags, ...)` numbers them.
mod memory {
    pub const UAV: u64 = 1;
    pub const GROUP_SHARED: u64 = 2;
    pub const NODE_RECORDS: u64 = 4 | 8;
    /// Stands for whichever kinds the stage has.
    pub const ALL: u64 = 15;
}

/// `SemanticFlags`.
mod semantics {
    pub const GROUP_SYNC: u64 = 1;
    pub const GROUP_SCOPE: u64 = 2;
    pub const DEVICE_SCOPE: u64 = 4;
    pub const REORDER_SCOPE: u64 = 8;
}

/// The mode of the op from before shader model 6.8.
mod mode {
    pub const GROUP_SYNC: u64 = 1;
    pub const GLOBAL_UAV_FENCE: u64 = 2;
}

#[derive(Debug, Clone, Copy)]
pub struct Barrier {
    memory: u64,
    semantics: u64,
}

impl Code<'_> {
    /// `None` if `inst` is no barrier.
    pub fn barrier(self, inst: InstId) -> Option<Barrier> {
        let flags = |position| self.int_operand(inst, position).unwrap_or(0);
        let memory = match self.op(inst)? {
            DxOp::Barrier => return Some(Barrier::from_mode(flags(at::BARRIER_MEMORY))),
            DxOp::BarrierByMemoryType => flags(at::BARRIER_MEMORY),
            DxOp::BarrierByMemoryHandle => memory::UAV,
            DxOp::BarrierByNodeRecordHandle => memory::NODE_RECORDS,
            _ => return None,
        };
        Some(Barrier {
            memory,
            semantics: flags(at::BARRIER_SEMANTICS),
        })
    }
}

impl Barrier {
    fn from_mode(mode: u64) -> Self {
        let sync = if mode & mode::GROUP_SYNC != 0 {
            semantics::GROUP_SYNC
        } else {
            0
        };
        let scope = if mode == mode::GLOBAL_UAV_FENCE {
            semantics::DEVICE_SCOPE
        } else {
            semantics::GROUP_SCOPE
        };
        Self {
            memory: memory::UAV,
            semantics: sync | scope,
        }
    }

    fn names(self, kinds: u64) -> bool {
        self.memory != memory::ALL && self.memory & kinds != 0
    }

    /// Whether it waits for every thread of the group, and is not only a fence.
    pub fn syncs_group(self) -> bool {
        self.semantics & semantics::GROUP_SYNC != 0
    }

    pub fn needs_group(self) -> bool {
        self.syncs_group()
            || self.semantics & semantics::GROUP_SCOPE != 0
            || self.names(memory::GROUP_SHARED)
    }

    pub fn needs_node(self) -> bool {
        self.names(memory::NODE_RECORDS)
    }

    pub fn orders_rays(self) -> bool {
        self.semantics & semantics::REORDER_SCOPE != 0
    }

    /// Whether the op from before shader model 6.8 can say the same.
    pub fn has_old_form(self) -> bool {
        let has_scope = self.semantics & (semantics::GROUP_SCOPE | semantics::DEVICE_SCOPE) != 0;
        let fences = self.memory & memory::GROUP_SHARED != 0
            || (self.memory & memory::UAV != 0 && has_scope);
        (fences || self.syncs_group()) && !self.orders_rays() && !self.needs_node()
    }
}
