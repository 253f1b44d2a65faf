//! Which lanes share the result of an instruction, if they share its operands.

use super::ops::{Lanes, at, reduction};
use super::{Code, DxOp, Entry};
use crate::coded::coded_enum;
use crate::ir::{InstId, Op};

coded_enum! {
    /// A set of lanes that hold the same value. Each contains the one before.
    pub enum Scope {
        Lane = 0 "lane",
        Quad = 1 "quad",
        Wave = 2 "wave",
        /// A thread group, or in other stages a draw or a dispatch of rays.
        Group = 3 "group",
    }
}

impl Code<'_> {
    /// The widest scope that `inst` can have.
    ///
    /// Inputs count as `Lane`, whether or not they are interpolated. Thread ids count as `Group`,
    /// since the analysis follows them bit by bit.
    #[inline]
    pub fn own_scope(self, inst: InstId, entry: &Entry) -> Scope {
        match (self.op(inst), self.body.insts[inst].op) {
            (Some(op), _) => self.scope_of_op(inst, op, entry.is_thread_launch),
            (_, Op::AtomicRmw(..) | Op::CmpXchg { .. }) => Scope::Lane,
            (_, Op::Call(call)) if self.module.functions[call.callee].body.is_none() => Scope::Lane,
            _ => Scope::Group,
        }
    }

    /// Whether `inst` is a DXIL op that all lanes agree on, in every stage, if they agree on its operands.
    #[inline]
    pub fn depends_on_operands_alone(self, inst: InstId) -> bool {
        self.op(inst).is_some_and(|op| {
            op.lanes() == Lanes::Operands && self.scope_of_op(inst, op, true) == Scope::Group
        })
    }

    #[inline]
    fn scope_of_op(self, inst: InstId, op: DxOp, is_thread_launch: bool) -> Scope {
        use DxOp::*;
        let kind = || self.int_operand(inst, at::REDUCTION);
        match op {
            // A wave holds many primitives and views, and the records of many thread-launch nodes.
            PrimitiveID | ViewID | AttributeAtVertex => Scope::Quad,
            CreateNodeInputRecordHandle | GetRemainingRecursionLevels if is_thread_launch => {
                Scope::Lane
            }
            // These depend on how many lanes are active. The minimum of one value is that value.
            WaveActiveBallot | WaveAllBitCount | GetGroupWaveIndex => Scope::Wave,
            WaveActiveOp if !matches!(kind(), Some(reduction::MIN | reduction::MAX)) => Scope::Wave,
            WaveActiveBit if kind() == Some(reduction::BIT_XOR) => Scope::Wave,
            DispatchRaysDimensions | FinishedCrossGroupSharing => Scope::Group,
            AllocateNodeOutputRecords
                if !is_thread_launch
                    && self.int_operand(inst, at::RECORDS_PER_THREAD) == Some(0) =>
            {
                Scope::Group
            }
            _ => match op.lanes() {
                Lanes::PerLane | Lanes::WavePerLane | Lanes::Input => Scope::Lane,
                _ => Scope::Group,
            },
        }
    }
}
