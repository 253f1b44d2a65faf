//! The `level-zero` strategy: the sample reads the largest mip level, and takes no derivative.
//!
//! It is approximate. It is right for a texture with one level, and shimmers on any other.

use super::obstacle::Obstacle;
use crate::dxil::{Code, DxOp};
use crate::ir::{BinaryOp, InstId};
use crate::rewrite::builder::Builder;

/// What `op` becomes. `None` stands for the number 0, which a level query becomes.
pub fn plan(op: DxOp) -> Result<Option<DxOp>, Obstacle> {
    Ok(op.sampling().ok_or(Obstacle::NoLevelForm)?.at_level_zero)
}

pub fn emit(builder: &mut Builder, code: Code, inst: InstId) {
    let Some(sampling) = code.op(inst).and_then(DxOp::sampling) else {
        return;
    };
    builder.model = inst;
    let ty = code.body.insts[inst].ty;
    let operands = builder.body.operands(inst).to_vec();
    let Some(op) = sampling.at_level_zero else {
        let zero = builder.zero(ty);
        builder
            .body
            .redefine(inst, Builder::binary_op(BinaryOp::Add), &[zero, zero]);
        return;
    };
    let clamp = operands[operands.len() - 1];
    let mut arguments = operands[1..operands.len() - 1 - usize::from(sampling.has_bias)].to_vec();
    if op != DxOp::SampleCmpLevelZero {
        // The levels below a clamp may not be resident.
        let level = if builder.module.is_undef(clamp) {
            builder.zero(builder.type_of(clamp))
        } else {
            clamp
        };
        arguments.push(level);
    }
    let (call, operands) = builder.dx_call(op, ty, &arguments);
    builder.body.redefine(inst, call, &operands);
}
