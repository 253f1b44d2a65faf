//! Where each colour begins.

use super::Colour;
use crate::analysis::{Facts, Run};
use crate::container::Stage;
use crate::dxil::ops::{Lanes, at};
use crate::dxil::{Code, ResourceClass};
use crate::ir::{InstId, Op};

impl Colour {
    /// Whether the colour is about lanes that differ, rather than about helpers.
    pub(super) fn is_difference(self) -> bool {
        matches!(self, Self::PerLane | Self::Varying | Self::PerLaneAsLinted)
    }
}

/// Thread ids are not among the sources: `ThreadBits` knows which of their uses differ.
pub(super) fn find(run: &Run, colour: Colour, facts: &Facts) -> Vec<InstId> {
    let code = facts.code;
    match colour {
        Colour::WaveUndefined => code
            .notable()
            .iter()
            .filter(|(_, op)| op.skips_helpers())
            .map(|&(inst, _)| inst)
            .collect(),
        Colour::UavUndefined => code
            .data_loads()
            .iter()
            .copied()
            .filter(|&inst| loads_from_uav(code, inst))
            .collect(),
        _ => facts
            .insts()
            .filter(|&inst| differs(run, colour, facts, inst))
            .collect(),
    }
}

#[inline]
fn differs(run: &Run, colour: Colour, facts: &Facts, inst: InstId) -> bool {
    let code = facts.code;
    match (colour, code.op(inst).map(|op| op.lanes())) {
        (Colour::Varying, _) if facts.uses().symmetric.contains_key(&inst) => true,
        (_, Some(Lanes::Operands)) => false,
        (_, Some(Lanes::PerLane | Lanes::WavePerLane)) => true,
        (_, Some(Lanes::Input)) => {
            let element = code
                .int_operand(inst, at::ELEMENT)
                .and_then(|id| run.entry.input(code.module, id));
            let is_flat = element.is_some_and(|element| {
                element.is_flat() && !(colour == Colour::PerLaneAsLinted && element.is_integer())
            });
            !is_flat || run.entry.stage != Stage::Pixel
        }
        (
            _,
            Some(Lanes::ThreadId | Lanes::Quad | Lanes::QuadRead | Lanes::Wave | Lanes::WaveRead),
        ) => colour == Colour::Varying,
        (_, None) => match code.body.insts[inst].op {
            Op::AtomicRmw(..) | Op::CmpXchg { .. } => true,
            Op::Call(call) => code.module.functions[call.callee].body.is_none(),
            _ => false,
        },
    }
}

#[inline]
fn loads_from_uav(code: Code, inst: InstId) -> bool {
    code.operand(inst, at::VALUE)
        .is_some_and(|handle| code.handle(handle).class == Some(ResourceClass::Uav))
}

pub(super) fn reads_uav(run: &Run) -> bool {
    run.entry.stage == Stage::Pixel
        && run.instances().any(|(_, facts)| {
            facts
                .code
                .data_loads()
                .iter()
                .any(|&inst| loads_from_uav(facts.code, inst))
        })
}
