//! Values that are undefined on helper lanes, where a helper's value matters.

use std::cell::LazyCell;

use super::advice::{OR, explicit_level};
use super::divergence::{flow_error, harmful_flow};
use super::{Context, Fault, Manual, Rule};
use crate::analysis::Run;
use crate::analysis::Site;
use crate::analysis::uniformity::{Cause, Taint};

pub(super) const ATTRIBUTE_MISSING: Manual = Manual {
    summary: "A derivative or quad op depends on a wave result that is undefined on helper lanes.",
    reason: "Helper lanes fill a quad at the edge of a triangle. They take no part in wave ops unless the \
        shader has `[WaveOpsIncludeHelperLanes]`, so what they get from one is undefined. A branch on it can \
        send them away from their quad, and a coordinate made from it has an undefined derivative.",
    language: "hlsl",
    wrong: "if (WaveActiveAnyTrue(p.pos.x > edge))\n    color = tex.Sample(smp, p.uv * scale);",
    right: "if (QuadAny(p.pos.x > edge))\n    color = tex.Sample(smp, p.uv * scale);",
};

pub(super) const LOOP_HANG: Manual = Manual {
    summary: "A helper lane may never leave a loop, because every exit depends on a wave op in it.",
    reason: "A shader with derivatives has helper lanes. Without `[WaveOpsIncludeHelperLanes]` a helper is \
        never the first lane and is not counted in a vote, so a loop that waits for its turn can spin for \
        ever and hang the GPU.",
    language: "hlsl",
    wrong: "color = tex.Sample(smp, p.uv);\nuint key = uint(p.uv.x * 16);\nfor (;;) {\n    if (WaveReadLaneFirst(key) == key) {\n        color += WaveActiveSum(table[key]);\n        break;\n    }\n}",
    right: "color = tex.Sample(smp, p.uv);\nuint key = uint(p.uv.x * 16);\nwhile (!IsHelperLane()) {\n    if (WaveReadLaneFirst(key) == key) {\n        color += WaveActiveSum(table[key]);\n        break;\n    }\n}",
};

pub(super) const UAV_VALUE: Manual = Manual {
    summary: "A pixel shader takes a derivative that depends on a value read from a UAV.",
    reason: "What a helper lane reads from a UAV is undefined, so the derivative is too, wherever a quad \
        overhangs its triangle. That holds for a coordinate that is computed from the value or chosen by it, and \
        for a derivative under a branch on it.",
    language: "hlsl",
    wrong: "color = tex.Sample(smp, results[uint(p.pos.x)].xy);",
    right: "color = tex.SampleLevel(smp, results[uint(p.pos.x)].xy, 0);",
};

fn coordinate_cause(run: &Run, taint: Taint, site: Site) -> Option<Cause> {
    let code = run.facts(site.instance).code;
    if !run.has_sources(taint) || !code.op(site.inst)?.is_derivative() {
        return None;
    }
    code.coordinates(site.inst)
        .find_map(|(_, value)| run.value_cause(taint, site, value))
        .filter(|_| !run.facts(site.instance).is_part_of_vote(site.inst))
}

pub(super) fn check(cx: &mut Context, run: &Run) {
    let has_election = LazyCell::new(|| !run.helper_elections().is_empty());
    let profile = cx.subject.options.profile;
    let mut has_helpers = false;
    for (site, op) in run.notable().filter(|(_, op)| op.needs_quad()) {
        let or_explicit = |remedy| Vec::from_iter([remedy].into_iter().chain(explicit_level(op)));
        has_helpers = true;
        let spot = run.spot(site);
        // Flow that splits the quad anyway is an error of its own.
        let in_flow = |taint| {
            harmful_flow(run, taint, site, profile)
                .filter(|_| flow_error(run, site, profile).is_none())
        };
        let found = match coordinate_cause(run, Taint::WaveUndefined, site) {
            Some(cause) => Some((
                cause,
                "takes derivatives of",
                or_explicit("compute the value from each lane's own data, not from the wave op"),
            )),
            None => in_flow(Taint::WaveUndefined).map(|cause| {
                (
                    cause,
                    "runs under a branch on",
                    or_explicit("branch on `QuadAny` or on a flat input, not on the wave op"),
                )
            }),
        };
        if let Some((cause, how, other)) = found {
            let message = format!(
                "{} {how} a wave result that is undefined on helper lanes",
                cx.op_name(spot)
            );
            let fault = Fault::new(
                Rule::HelperLanesAttributeMissing,
                message,
                cx.advise_on_helpers(&other, *has_election),
            );
            cx.report(
                fault
                    .at(spot, "needs the quad's helper lanes")
                    .because(cx.trail(run, Taint::WaveUndefined, cause)),
            );
        }
        let found = match coordinate_cause(run, Taint::UavUndefined, site) {
            Some(cause) => Some((cause, "takes derivatives of")),
            None => in_flow(Taint::UavUndefined).map(|cause| (cause, "runs under a branch on")),
        };
        if let Some((cause, how)) = found {
            let message = format!("{} {how} a value read from a UAV", cx.op_name(spot));
            let fault = Fault::new(
                Rule::DerivativeOfUavValue,
                message,
                or_explicit("read the value through an SRV").join(OR),
            );
            cx.report(
                fault
                    .at(spot, "needs the quad's helper lanes")
                    .because(cx.trail(run, Taint::UavUndefined, cause)),
            );
        }
    }
    if !has_helpers {
        return;
    }
    let keep_out = if run.can_mistake_helpers() {
        "compile for shader model 6.6, where `IsHelperLane` is right at sample rate too, \
         and keep helpers out of the loop with `if (!IsHelperLane())`"
    } else {
        "keep helpers out of the loop with `if (!IsHelperLane())`"
    };
    for trap in run.helper_traps() {
        let spot = run.spot(trap.wave_op);
        let message = format!(
            "a helper lane may never leave this loop: every exit depends on {}",
            cx.op_name(spot)
        );
        let fault = Fault::new(
            Rule::HelperLaneLoopHang,
            message,
            cx.advise_on_helpers(&[keep_out], *has_election),
        );
        let exit = super::Step {
            spot: run.spot(trap.exit),
            text: "a helper may never get out through this branch".into(),
        };
        cx.report(
            fault
                .at(spot, "is undefined on helper lanes")
                .because(vec![exit]),
        );
    }
}
