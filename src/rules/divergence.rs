//! Derivatives and quad ops that run while part of the quad is elsewhere.

use super::{Context, Fault, Manual, Rule};
use crate::Profile;
use crate::analysis::uniformity::{Cause, Link, Taint};
use crate::analysis::{LoopId, Run, Site};
use crate::dxil::{Code, DxOp};
use crate::ir::{InstId, Value};

pub(super) const DERIVATIVE: Manual = Manual {
    summary: "A derivative of a computed value is taken in flow that can split a quad.",
    reason: "`Sample`, `ddx` and their kin subtract a value on one lane of a 2x2 quad from the same value on \
        its neighbours. A neighbour that took another branch, returned or left the loop has no such value; its \
        register may hold anything. The mip level is then undefined, which shows as seams and sparkles on some \
        GPUs. Computing the coordinate before the branch does not help. Shader inputs, literals and statically \
        indexed constants are exempt; under the `vulkan` profile, inputs are not.",
    language: "hlsl",
    wrong: "if (p.pos.x > edge)\n    color = tex.Sample(smp, p.uv * scale);",
    right: "float2 uv = p.uv * scale;\nbool wanted = p.pos.x > edge;\nif (QuadAny(wanted)) {\n    float4 sampled = tex.Sample(smp, uv);\n    if (wanted)\n        color = sampled;\n}",
};

pub(super) const QUAD_OP: Manual = Manual {
    summary: "A quad vote or quad read runs in flow that can split a quad.",
    reason: "`QuadAny`, `QuadAll` and the `QuadRead` functions read the other three lanes of the quad. They are \
        undefined unless all four lanes run them together.",
    language: "hlsl",
    wrong: "if (p.pos.x > edge)\n    color = QuadAny(p.uv.x > 0.5);",
    right: "bool any = QuadAny(p.uv.x > 0.5);\nif (p.pos.x > edge)\n    color = any;",
};

/// The coordinates that are undefined on a lane that is not running.
pub(crate) fn computed_coordinates(
    code: Code,
    inst: InstId,
    profile: Profile,
) -> impl Iterator<Item = Value> {
    let is_exempt = move |value| {
        if profile == Profile::Vulkan {
            code.is_fixed(value)
        } else {
            code.is_direct(value)
        }
    };
    code.coordinates(inst)
        .map(|(_, value)| value)
        .filter(move |&value| !is_exempt(value))
}

/// Why the op at `site` can miss part of its quad, if that makes it undefined.
pub(super) fn harmful_flow(run: &Run, taint: Taint, site: Site, profile: Profile) -> Option<Cause> {
    let code = run.facts(site.instance).code;
    let op = code.op(site.inst).filter(|op| op.needs_quad())?;
    let cause = run.flow_cause(taint, site.instance, code.block(site.inst))?;
    (op.is_quad_op()
        || computed_coordinates(code, site.inst, profile)
            .next()
            .is_some())
    .then_some(cause)
}

pub(super) fn check(cx: &mut Context, run: &Run) {
    let profile = cx.subject.options.profile;
    for (site, op) in run.notable() {
        let Some(cause) = harmful_flow(run, Taint::PerLane, site, profile) else {
            continue;
        };
        let (spot, facts) = (run.spot(site), run.facts(site.instance));
        let block = facts.code.block(site.inst);
        let in_split_loop = run.is_in_divergent_loop(Taint::PerLane, site.instance, block);
        let name = cx.op_name(spot);
        let fault = if op.is_quad_op() {
            let help = match in_split_loop {
                true => "let the quad leave the loop together: `if (QuadAll(done)) break;`",
                false => {
                    "run it before the branch, or branch on `QuadAny(condition)` and test the condition again inside"
                }
            };
            Fault::new(
                Rule::QuadOpInDivergentFlow,
                format!("{name} can run without its whole quad"),
                help,
            )
            .at(spot, "reads the other lanes of the quad")
        } else {
            let message = format!(
                "{name} takes derivatives in divergent flow, of {}",
                origin(run, site, cause, profile)
            );
            Fault::new(
                Rule::DerivativeInDivergentFlow,
                message,
                advice(op, in_split_loop),
            )
            .at(spot, "needs all four lanes of the quad")
        };
        let outermost = run
            .outermost_branch(Taint::PerLane, site.instance, block)
            .filter(|_| !in_split_loop);
        cx.report(Fault {
            outermost: outermost.map(|cause| run.spot(cause.site)),
            is_in_loop: facts.loops.innermost[block] != LoopId::default(),
            ..fault.because(cx.trail(run, Taint::PerLane, cause))
        });
    }
}

fn origin(run: &Run, site: Site, cause: Cause, profile: Profile) -> &'static str {
    let facts = run.facts(site.instance);
    let code = facts.code;
    let is_inside = |value: Value| {
        let Some(block) = value.inst().map(|inst| code.block(inst)) else {
            return false;
        };
        let flow = run.flow_cause(Taint::PerLane, site.instance, block);
        // What an outer branch split off can still come before the nearest one.
        flow.is_some_and(|flow| {
            flow == cause
                || !facts
                    .cfg
                    .dominators
                    .contains(block, code.block(cause.site.inst))
        })
    };
    if computed_coordinates(code, site.inst, Profile::D3d12)
        .next()
        .is_none()
    {
        "a shader input, which D3D12 allows and Vulkan does not"
    } else if cause.link == Link::Call {
        "a value computed in a function that is called inside the branch"
    } else if computed_coordinates(code, site.inst, profile).any(is_inside) {
        if super::trail::ends_loop(run, cause.site) {
            "a value computed inside the loop"
        } else {
            "a value computed inside the branch"
        }
    } else {
        "a value computed before the branch"
    }
}

fn advice(op: DxOp, in_split_loop: bool) -> String {
    let place = if in_split_loop { "loop" } else { "branch" };
    let vote = match in_split_loop {
        true => "let the quad leave together with `if (QuadAll(done)) break;`",
        false => "run it under `if (QuadAny(condition))`",
    };
    match op.sampling().and_then(|sampling| sampling.with_gradients) {
        Some(DxOp::SampleCmpGrad) => format!(
            "use `SampleCmpLevelZero` if the texture has one mip level, or sample before the {place}, or {vote}"
        ),
        Some(DxOp::SampleGrad) => {
            format!(
                "use `SampleGrad` with `ddx` and `ddy` taken before the {place}, or `SampleLevel` if the mip level does not matter, or {vote}"
            )
        }
        Some(explicit) => format!("use `{explicit}` with `ddx` and `ddy` taken before the {place}"),
        None => format!("compute it before the {place}, or {vote}"),
    }
}
