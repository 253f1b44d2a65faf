//! The taints, and where each begins.

use super::calls::CallGraph;
use super::facts::Facts;
use crate::container::Stage;
use crate::dxil::ops::{Lanes, at};
use crate::dxil::{Code, DxOp, Entry, ResourceClass, Scope};
use crate::ir::InstId;

/// A property that propagates from its sources to what depends on them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Taint {
    /// Can differ within a quad: divergent.
    PerLane,
    /// Quad-uniform or per-lane: not the same for a whole draw, group or primitive.
    Varying,
    /// Per-lane, if uninterpolated integer inputs were too.
    PerLaneAsLinted,
    /// Per-lane, even if quads start at even pixels.
    PerLaneIfAligned,
    /// Can differ within a wave.
    WithinWave,
    /// Can differ within a thread group. In a stage without groups, within a draw.
    WithinGroup,
    /// Depends on a wave op that helper lanes take no part in.
    WaveUndefined,
    /// Depends on a UAV's contents, which helper lanes cannot read.
    UavUndefined,
}

impl Taint {
    pub(super) const COUNT: usize = 8;

    /// Whether the taint is about lanes that differ, rather than about helpers.
    pub(super) fn is_divergence(self) -> bool {
        !matches!(self, Self::WaveUndefined | Self::UavUndefined)
    }

    /// The lanes that it compares. An op that makes all of them agree stops it.
    pub fn scope(self) -> Scope {
        match self {
            Self::WithinWave => Scope::Wave,
            Self::WithinGroup => Scope::Group,
            _ => Scope::Quad,
        }
    }
}

/// Thread ids are not among the sources: `ThreadBits` knows which of their uses differ.
pub(super) fn find(taint: Taint, entry: &Entry, facts: &Facts) -> Vec<InstId> {
    let code = facts.code;
    let mut found = match taint {
        Taint::WaveUndefined => code.notable().iter().map(|&(inst, _)| inst).collect(),
        Taint::UavUndefined => code.data_loads().to_vec(),
        _ => facts.uses().special.clone(),
    };
    found.retain(|&inst| is_source(taint, entry, facts, inst));
    found
}

#[inline]
pub(super) fn is_source(taint: Taint, entry: &Entry, facts: &Facts, inst: InstId) -> bool {
    let code = facts.code;
    match taint {
        Taint::WaveUndefined => code.op(inst).is_some_and(DxOp::skips_helpers),
        Taint::UavUndefined => {
            code.op(inst).is_some_and(DxOp::loads_data) && loads_from_uav(code, inst)
        }
        Taint::WithinWave | Taint::WithinGroup => code.own_scope(inst, entry) < taint.scope(),
        _ => is_source_of_divergence(taint, entry, facts, inst),
    }
}

#[inline]
fn is_source_of_divergence(taint: Taint, entry: &Entry, facts: &Facts, inst: InstId) -> bool {
    let code = facts.code;
    match (taint, code.op(inst).map(|op| op.lanes())) {
        (Taint::Varying, _) if facts.uses().symmetric.contains_key(&inst) => true,
        (_, Some(Lanes::Operands)) => false,
        (_, Some(Lanes::PerLane | Lanes::WavePerLane)) => true,
        (_, Some(Lanes::Input)) => {
            let element = code
                .int_operand(inst, at::ELEMENT)
                .and_then(|id| entry.input(code.module, id));
            let is_flat = element.is_some_and(|element| {
                element.is_flat() && !(taint == Taint::PerLaneAsLinted && element.is_integer())
            });
            !is_flat || entry.stage != Stage::Pixel
        }
        (
            _,
            Some(Lanes::ThreadId | Lanes::Quad | Lanes::QuadRead | Lanes::Wave | Lanes::WaveRead),
        ) => taint == Taint::Varying,
        (_, None) => code.own_scope(inst, entry) == Scope::Lane,
    }
}

#[inline]
fn loads_from_uav(code: Code, inst: InstId) -> bool {
    code.operand(inst, at::VALUE)
        .is_some_and(|handle| code.handle(handle).class == Some(ResourceClass::Uav))
}

pub(super) fn reads_uav(entry: &Entry, calls: &CallGraph) -> bool {
    entry.stage == Stage::Pixel
        && calls.instances().any(|(_, facts)| {
            facts
                .code
                .data_loads()
                .iter()
                .any(|&inst| loads_from_uav(facts.code, inst))
        })
}
