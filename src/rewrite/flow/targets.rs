//! The ops that call for a repair.

use super::info::FunctionInfo;
use crate::analysis::uniformity::Taint;
use crate::arena::Id;
use crate::dxil::DxOp;
use crate::ir::InstId;
use crate::rules::{computed_coordinates, vote_defect};
use crate::{FixOptions, Rule};

#[derive(Debug, Clone, Copy)]
pub struct Target {
    pub inst: InstId,
    pub op: DxOp,
    /// The rule that it breaks.
    pub rule: Rule,
}

/// Each comes after those that it depends on.
pub fn find(info: &FunctionInfo, options: &FixOptions) -> Vec<Target> {
    let (code, cfg) = (info.code, &info.facts.cfg);
    let mut targets = Vec::new();
    for &(inst, op) in code.notable() {
        if !op.needs_quad() || !cfg.is_reachable(code.block(inst)) {
            continue;
        }
        let rule = if op.is_quad_op() {
            quad_op_rule(info, inst, op, options)
        } else {
            derivative_rule(info, inst, options)
        };
        targets.extend(rule.map(|rule| Target { inst, op, rule }));
    }
    targets.sort_by_key(|target| (cfg.position(code.block(target.inst)), target.inst.index()));
    targets
}

fn quad_op_rule(info: &FunctionInfo, inst: InstId, op: DxOp, options: &FixOptions) -> Option<Rule> {
    let block = info.code.block(inst);
    if op == DxOp::QuadVote && vote_defect(info.code, inst).is_some() {
        None
    } else if info.is_surely_split(block, options.check.profile) {
        Some(Rule::QuadOpInDivergentFlow)
    } else if info.flow_has(Taint::WaveUndefined, block) {
        Some(Rule::HelperLanesAttributeMissing)
    } else if info.flow_has(Taint::PerLane, block) {
        tile_rule(options)
    } else {
        None
    }
}

fn derivative_rule(info: &FunctionInfo, inst: InstId, options: &FixOptions) -> Option<Rule> {
    let (code, block) = (info.code, info.code.block(inst));
    let is_split = !info.is_whole(block);
    let is_harmed = is_split
        && computed_coordinates(code, inst, options.check.profile)
            .next()
            .is_some();
    let reads_input = || {
        code.coordinates(inst)
            .any(|(_, value)| !code.is_fixed(value))
    };
    if is_harmed && info.is_surely_split(block, options.check.profile) {
        Some(Rule::DerivativeInDivergentFlow)
    } else if (is_harmed && info.flow_has(Taint::WaveUndefined, block))
        || info.differences_wave_result(inst)
    {
        Some(Rule::HelperLanesAttributeMissing)
    } else if is_harmed && info.lacks_quad_control(block) {
        Some(Rule::DerivativeNeedsQuadControl)
    } else if is_harmed {
        tile_rule(options)
    } else if is_split && options.direct_inputs && reads_input() {
        Some(Rule::QuadVoteOpportunity)
    } else {
        None
    }
}

/// Flow that only a screen tile could split is a note, which calls for no repair unless it is denied.
fn tile_rule(options: &FixOptions) -> Option<Rule> {
    Some(Rule::DerivativeAssumesAlignedQuads).filter(|rule| options.denied.contains(rule))
}
