//! Per-lane branches over derivatives that D3D12 happens to define.

use std::collections::BTreeMap;

use super::divergence::harmful_flow;
use super::{Context, Fault, Manual, Rule};
use crate::analysis::uniformity::{Cause, Link, Taint};
use crate::analysis::{Run, Site};
use crate::dxil::DxOp;
use crate::{Profile, Stage};

pub(super) const OPPORTUNITY: Manual = Manual {
    summary: "A per-lane branch covers derivatives of shader inputs.",
    reason: "D3D12 defines the derivative of an unchanged shader input in any flow. Vulkan does not, and the \
        pattern has broken shipped games on translation layers. It also becomes undefined as soon as someone \
        scales the coordinate. The `pedantic` profile reports every per-lane branch over a derivative, counts \
        `SampleGrad` as one, and takes integer inputs to be per-lane.",
    language: "hlsl",
    wrong: "if (p.pos.x > edge)\n    color = tex.Sample(smp, p.uv);",
    right: "// dxc -opt-disable sink\nbool wanted = p.pos.x > edge;\nif (QuadAny(wanted)) {\n    float4 sampled = tex.Sample(smp, p.uv);\n    if (wanted)\n        color = sampled;\n}",
};

/// More would not fit a line.
const MOST_NAMES: usize = 4;

struct Branch {
    cause: Cause,
    ops: Vec<Site>,
    is_allowed: bool,
}

pub(super) fn check(cx: &mut Context, run: &Run) {
    let profile = cx.subject.options.profile;
    let is_pedantic = profile == Profile::Pedantic && run.entry.stage == Stage::Pixel;
    let taint = if is_pedantic {
        Taint::PerLaneAsLinted
    } else {
        Taint::PerLane
    };
    let mut sites: Vec<_> = run
        .notable()
        .filter(|(_, op)| op.is_derivative())
        .map(|(site, _)| site)
        .collect();
    for (instance, facts) in run.instances().filter(|_| is_pedantic) {
        sites.extend(
            facts
                .insts()
                .filter(|&inst| facts.code.op(inst) == Some(DxOp::SampleGrad))
                .map(|inst| Site { instance, inst }),
        );
    }

    let mut branches = BTreeMap::<Site, Branch>::new();
    for site in sites {
        let code = run.facts(site.instance).code;
        let Some(flow) = run.flow_cause(taint, site.instance, code.block(site.inst)) else {
            continue;
        };
        let is_allowed = harmful_flow(run, Taint::PerLane, site, profile).is_none();
        if !is_pedantic
            && (!is_allowed
                || code
                    .coordinates(site.inst)
                    .all(|(_, value)| code.is_fixed(value)))
        {
            continue;
        }
        let Some(cause) = run
            .chain(taint, flow)
            .find(|cause| cause.link == Link::Branch)
        else {
            continue;
        };
        let branch = branches.entry(cause.site).or_insert(Branch {
            cause,
            ops: Vec::new(),
            is_allowed,
        });
        branch.ops.push(site);
        branch.is_allowed &= is_allowed;
    }

    for (
        site,
        Branch {
            cause,
            ops,
            is_allowed,
        },
    ) in branches
    {
        let mut names: Vec<String> = Vec::new();
        for name in ops.iter().map(|&op| cx.op_name(run.spot(op))) {
            if names.len() <= MOST_NAMES && !names.contains(&name) {
                names.push(if names.len() < MOST_NAMES {
                    name
                } else {
                    "others".into()
                });
            }
        }
        let verdict = match (is_allowed, is_pedantic) {
            (true, false) => "; D3D12 allows that for shader inputs, but other drivers may not",
            (true, true) => "; D3D12 allows this code",
            (false, _) => "",
        };
        let message = format!("a per-lane branch covers {}{verdict}", names.join(", "));
        let fault = Fault::new(Rule::QuadVoteOpportunity, message, cx.advise_on_branch());
        let mut trail = cx.trail(run, taint, cause);
        trail[0] = super::Step {
            spot: run.spot(ops[0]),
            text: format!("{} runs under it", names[0]),
        };
        cx.report(
            fault
                .at(run.spot(site), "this branch can split the quad")
                .because(trail),
        );
    }
}
