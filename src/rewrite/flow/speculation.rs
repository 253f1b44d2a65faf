//! May this instruction run for more lanes? Every exact strategy asks here, and nowhere else.

use smallvec::{SmallVec, smallvec};

use super::info::FunctionInfo;
use super::memory::{Memory, MemoryOrder};
use super::obstacle::Obstacle;
use crate::dxil::ops::{Effect, at};
use crate::dxil::{Code, DxOp, Shape};
use crate::ir::{BinaryOp, BlockId, InstId, Op, Value};

/// On what terms lanes that skipped an instruction may run it.
#[derive(Debug, Clone, Default)]
pub struct Speculation {
    /// It reads a resource. It must stay under every branch that the whole quad takes alike,
    /// because one of those may be what says that the resource is bound.
    pub reads_resource: bool,
    /// The branch may be what keeps these operands in range. An added lane must use the same values
    /// as a lane that runs the instruction anyway.
    pub guarded: SmallVec<[Value; 2]>,
}

impl Speculation {
    pub fn is_free(&self) -> bool {
        !self.reads_resource && self.guarded.is_empty()
    }

    /// What to report if the terms for the guarded operands cannot be met.
    pub fn obstacle(&self, code: Code) -> Obstacle {
        if self.guarded.iter().any(|&value| code.is_handle(value)) {
            Obstacle::GuardedResource
        } else {
            Obstacle::GuardedRead
        }
    }
}

/// The terms for lanes that are at the end of `anchor`, or why there are none. `writes` has the order
/// in which the repaired code runs.
pub fn speculate(
    info: &FunctionInfo,
    writes: &MemoryOrder,
    anchor: BlockId,
    inst: InstId,
) -> Result<Speculation, Obstacle> {
    let code = info.code;
    let operands = code.body.operands(inst);
    let check_unchanged = |memory| {
        if writes.is_written_between(info.facts, memory, anchor, inst) {
            Err(Obstacle::CrossesWrite)
        } else {
            Ok(())
        }
    };
    let guarded = match (code.op(inst), code.body.insts[inst].op) {
        (Some(op), _) => match op.effect() {
            Effect::State | Effect::Write => return Err(Obstacle::Pinned(op)),
            Effect::Read => {
                if code.may_read_uav(inst) {
                    check_unchanged(Memory::Uavs)?;
                }
                return Ok(read(info, inst, op));
            }
            // Some drivers load the descriptor here, and not where it is used.
            Effect::Handle
                if op == DxOp::AnnotateHandle || code.handle(Value::Inst(inst)).is_static =>
            {
                smallvec![]
            }
            Effect::Handle => {
                return Ok(Speculation {
                    reads_resource: false,
                    guarded: computed(operands),
                });
            }
            Effect::Pure if op == DxOp::UDiv => computed(operands),
            Effect::Pure => info.bounds.unchecked_indices(inst),
        },
        (None, Op::Load(access)) if !access.volatile => {
            let address = operands[0];
            let base = address
                .inst()
                .and_then(|address| code.operand(address, 0))
                .unwrap_or(address);
            let is_table = code
                .module
                .base_global(base)
                .is_some_and(|global| code.module.globals[global].is_constant);
            if !is_table {
                check_unchanged(Memory::Variables)?;
            }
            // In a library, an element of an array of resources is a descriptor.
            let is_descriptor = code.is_aggregate(inst) && address.inst().is_some();
            if info.bounds.is_in_variable(address) && !is_descriptor {
                smallvec![]
            } else {
                smallvec![address]
            }
        }
        (None, Op::Binary(BinaryOp::UDiv | BinaryOp::Div | BinaryOp::URem | BinaryOp::Rem, _))
            if !code.module.types.is_float(code.body.insts[inst].ty) =>
        {
            let is_small = |divisor: &u64| (1..1 << 15).contains(divisor);
            let is_safe = code
                .module
                .elements(operands[1])
                .is_some_and(|divisors| divisors.iter().all(is_small));
            if is_safe {
                smallvec![]
            } else {
                SmallVec::from_slice(operands)
            }
        }
        (None, op) if op.is_arithmetic() => info.bounds.unchecked_indices(inst),
        _ => return Err(Obstacle::PinnedInst),
    };
    Ok(Speculation {
        reads_resource: false,
        guarded,
    })
}

fn computed(operands: &[Value]) -> SmallVec<[Value; 2]> {
    operands
        .iter()
        .copied()
        .filter(|operand| !matches!(operand, Value::Constant(_)))
        .collect()
}

fn read(info: &FunctionInfo, inst: InstId, op: DxOp) -> Speculation {
    let code = info.code;
    let operands = code.body.operands(inst);
    let descriptors = operands
        .iter()
        .copied()
        .filter(|&value| code.is_handle(value) && !code.handle(value).is_static);
    let mut guarded: SmallVec<_> = descriptors.collect();
    if guarded.is_empty() && info.bounds.loads_declared_constant(inst) {
        return Speculation::default();
    }
    let resource = code.operand(inst, at::VALUE);
    let shape = resource.and_then(|resource| code.handle(resource).shape);
    let is_from_heap = resource.is_some_and(|resource| code.is_from_heap(resource));
    let address = operands.get(at::ADDRESS..).unwrap_or_default();
    match op {
        // A sampler takes any coordinate.
        _ if op.uses_sampler() || op == DxOp::GetDimensions => {}
        // A texel outside the texture reads as 0 (D3D11.3, 22.4.6). A sample that is not there need not.
        DxOp::TextureLoad if shape.is_some_and(|shape| !shape.is_multisampled()) => {}
        DxOp::TextureLoad => guarded.extend(computed(address.get(..1).unwrap_or_default())),
        DxOp::Texture2DMSGetSamplePosition => guarded.extend(computed(address)),
        // A descriptor in the heap is volatile, so it keeps its bounds check. That covers the element
        // of a structured buffer, and not the offset within it.
        _ if is_from_heap && shape == Some(Shape::StructuredBuffer) => {
            guarded.extend(computed(address.get(1..).unwrap_or_default()))
        }
        _ if is_from_heap => {}
        // A bound buffer may be a root descriptor or a static one, which have no bounds check. Even a
        // literal address may then be past its end.
        _ => guarded.extend(address.iter().copied()),
    }
    Speculation {
        reads_resource: true,
        guarded,
    }
}
