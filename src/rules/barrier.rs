//! Barriers and node calls that only part of a thread group reaches.

use super::{Context, Fault, Manual, Rule};
use crate::analysis::uniformity::Link;
use crate::analysis::{Run, Site};
use crate::dxil::ops::at;
use crate::dxil::{Code, DxOp};
use crate::ir::InstId;

pub(super) const DIVERGENT: Manual = Manual {
    summary: "A group sync, or a node call that needs the whole group, is in flow that can split the group.",
    reason: "`GroupMemoryBarrierWithGroupSync` and its kin wait for every thread of the group. If some have \
        returned or taken another branch, the result is undefined: one GPU goes on, another reads stale \
        shared memory, and a third hangs. In a node, getting, counting and completing output records and \
        `FinishedCrossGroupSharing` need the whole group too. A fence without a sync may stand anywhere.",
    language: "hlsl",
    wrong: "[numthreads(64, 1, 1)]\nvoid main(uint id : SV_DispatchThreadID) {\n    if (id >= count)\n        return;\n    results[id] = table[id];\n    DeviceMemoryBarrierWithGroupSync();\n    counters.Store(id * 4, asuint(results[id ^ 1].x));\n}",
    right: "[numthreads(64, 1, 1)]\nvoid main(uint id : SV_DispatchThreadID) {\n    if (id < count)\n        results[id] = table[id];\n    DeviceMemoryBarrierWithGroupSync();\n    if (id < count)\n        counters.Store(id * 4, asuint(results[id ^ 1].x));\n}",
};

/// Whether every thread of the group has to run `inst`, which is one of [`Code::group_ops`].
pub(super) fn needs_whole_group(code: Code, inst: InstId) -> bool {
    code.barrier(inst)
        .is_none_or(|barrier| barrier.syncs_group())
}

pub(super) fn check(cx: &mut Context, run: &Run) {
    if run.entry.group_size().is_none() && !run.entry.is_exported() {
        return;
    }
    for (instance, facts) in run.instances() {
        let code = facts.code;
        for &inst in code.group_ops() {
            let (site, block) = (Site { instance, inst }, code.block(inst));
            // The caller of an exported function may be a thread-launch node, or pass uniform arguments.
            let is_certain = !run.entry.is_exported() || code.barrier(inst).is_some();
            if !is_certain || !needs_whole_group(code, inst) || !facts.cfg.is_reachable(block) {
                continue;
            }
            let taint = run.group_taint(site);
            let Some(cause) = run.flow_cause(taint, instance, block) else {
                continue;
            };
            if run.entry.is_exported() && cause.root().link == Link::Caller {
                continue;
            }
            let message = format!("{} can run without the whole group", name(code, inst));
            let help = if code.op(inst) == Some(DxOp::AllocateNodeOutputRecords) {
                "call it on every thread, and ask for no record where none is wanted: `GetThreadNodeOutputRecords(wanted ? 1 : 0)`"
            } else if code.barrier(inst).is_none() {
                "call it on every thread, outside the branch"
            } else if run.is_in_divergent_loop(taint, instance, block) {
                "give the loop a bound that is the same for the whole group, and put the work of each round under `if`"
            } else {
                "let every thread reach it: put the work before and after it under `if`, and do not return early"
            };
            let fault = Fault::new(Rule::BarrierInDivergentFlow, message, help);
            let trail = cx.trail(run, taint, cause);
            cx.report(
                fault
                    .at(run.spot(site), "needs every thread of the group")
                    .because(trail),
            );
        }
    }
}

fn name(code: Code, inst: InstId) -> &'static str {
    let is_per_thread = code.int_operand(inst, at::RECORDS_PER_THREAD) != Some(0);
    match (code.op(inst), is_per_thread) {
        (Some(DxOp::AllocateNodeOutputRecords), true) => "`GetThreadNodeOutputRecords`",
        (Some(DxOp::AllocateNodeOutputRecords), false) => "`GetGroupNodeOutputRecords`",
        (Some(DxOp::IncrementOutputCount), true) => "`ThreadIncrementOutputCount`",
        (Some(DxOp::IncrementOutputCount), false) => "`GroupIncrementOutputCount`",
        (Some(DxOp::OutputComplete), _) => "`OutputComplete`",
        (Some(DxOp::FinishedCrossGroupSharing), _) => "`FinishedCrossGroupSharing`",
        _ => "a barrier with a group sync",
    }
}
