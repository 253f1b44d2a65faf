//! Derivatives and quad ops that run while part of the quad is elsewhere.

use super::advice::Split;
use super::trail::{best_placed, ends_loop};
use super::{Context, Fault, Manual, Rule, Step};
use crate::Profile;
use crate::analysis::uniformity::{Cause, Link, Taint};
use crate::analysis::{LoopId, Run, Site};
use crate::dxil::Code;
use crate::ir::{InstId, Value};

pub(super) const DERIVATIVE: Manual = Manual {
    summary: "A derivative of a computed value is taken in flow that can split a quad.",
    reason: "`Sample`, `ddx` and their kin subtract a value on one lane of a 2x2 quad from the same value on \
        its neighbours. A neighbour that took another branch, returned or left the loop has no such value; its \
        register may hold anything. The mip level is then undefined, which shows as seams and sparkles on some \
        GPUs. Computing the coordinate before the branch does not help. Shader inputs, literals and statically \
        indexed constants are exempt; under the `vulkan` profile, inputs are not. DXC moves a derivative \
        into the only branch that uses it, even if the source takes it earlier. `-opt-disable sink` stops that.",
    language: "hlsl",
    wrong: "if (p.pos.x > edge)\n    color = tex.Sample(smp, p.uv * scale);",
    right: "// dxc -opt-disable sink\nfloat2 uv = p.uv * scale;\nfloat2 dx = ddx(uv), dy = ddy(uv);\nif (p.pos.x > edge)\n    color = tex.SampleGrad(smp, uv, dx, dy);",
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

/// The taint of what is taken to split a quad. Only `pedantic` counts the edge of a screen tile.
pub(crate) fn quad_taint(run: &Run, profile: Profile) -> Taint {
    if profile != Profile::Pedantic && run.entry.stage == crate::Stage::Pixel {
        Taint::PerLaneIfAligned
    } else {
        Taint::PerLane
    }
}

/// Why the op at `site` is an error of this file's rules.
pub(super) fn flow_error(run: &Run, site: Site, profile: Profile) -> Option<Cause> {
    harmful_flow(run, Taint::PerLane, site, profile)?;
    harmful_flow(run, quad_taint(run, profile), site, profile)
}

pub(super) fn check(cx: &mut Context, run: &Run) {
    let profile = cx.subject.options.profile;
    let taint = quad_taint(run, profile);
    for (site, op) in run.notable() {
        let Some(cause) = flow_error(run, site, profile) else {
            continue;
        };
        let (spot, facts) = (run.spot(site), run.facts(site.instance));
        let block = facts.code.block(site.inst);
        let in_split_loop = run.is_in_divergent_loop(taint, site.instance, block);
        let first = first_split(run, taint, site).filter(|first| first.site != cause.site);
        let split = match (in_split_loop, first) {
            (false, None) => Split::Branch,
            (false, Some(_)) => Split::Branches,
            (true, Some(first)) if !ends_loop(run, first.site) => Split::LoopInBranch,
            (true, _) => Split::Loop,
        };
        let name = cx.op_name(spot);
        let fault = if op.is_quad_op() {
            Fault::new(
                Rule::QuadOpInDivergentFlow,
                format!("{name} can run without its whole quad"),
                cx.advise_on_quad_op(split),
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
                cx.advise_on_derivative(op, split),
            )
            .at(spot, "needs all four lanes of the quad")
        };
        let outermost = run
            .outermost_branch(taint, site.instance, block)
            .filter(|_| !in_split_loop);
        let mut trail = cx.trail(run, taint, cause);
        if let Some(first) = first {
            let text = match ends_loop(run, first.site) {
                true => "lanes of the quad can also leave the loop here",
                false => "the quad can already split here, at the outermost branch",
            };
            let step = Step {
                spot: run.spot(best_placed(run, first.site)),
                text: text.into(),
            };
            trail.insert(1, step);
        }
        cx.report(Fault {
            outermost: outermost.map(|cause| run.spot(cause.site)),
            is_in_loop: facts.loops.innermost[block] != LoopId::default(),
            ..fault.because(trail)
        });
    }
}

/// Where the quad can first split on its way to `site`: the outermost branch, or the exit of a loop
/// around that branch. Moving the op anywhere below it is not enough.
fn first_split(run: &Run, taint: Taint, site: Site) -> Option<Cause> {
    // Deeper than any real nest.
    const MOST_LOOPS: usize = 64;
    let facts = run.facts(site.instance);
    let block = facts.code.block(site.inst);
    let branch = run.outermost_branch(taint, site.instance, block);
    let parent = |&id: &LoopId| Some(facts.loops.nesting.parent(id));
    let outermost_exit = std::iter::successors(Some(facts.loops.innermost[block]), parent)
        .take_while(|&id| id != LoopId::default())
        .take(MOST_LOOPS)
        .filter_map(|id| Some((id, run.loop_cause(taint, site.instance, id)?)))
        .last();
    match (branch, outermost_exit) {
        (Some(branch), Some((id, exit)))
            if facts.loops.contains(id, facts.code.block(branch.site.inst)) =>
        {
            Some(exit)
        }
        (None, Some((_, exit))) => Some(exit),
        _ => branch,
    }
}

fn origin(run: &Run, site: Site, cause: Cause, profile: Profile) -> &'static str {
    let facts = run.facts(site.instance);
    let code = facts.code;
    let is_inside = |value: Value| {
        let Some(block) = value.inst().map(|inst| code.block(inst)) else {
            return false;
        };
        let flow = run.flow_cause(quad_taint(run, profile), site.instance, block);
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
        if ends_loop(run, cause.site) {
            "a value computed inside the loop"
        } else {
            "a value computed inside the branch"
        }
    } else {
        "a value computed before the branch"
    }
}
