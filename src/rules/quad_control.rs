//! What a shader needs of `VK_KHR_shader_quad_control` when it is translated to SPIR-V.

use serde::Serialize;

use super::divergence::{flow_error, harmful_flow};
use super::{Context, Fault, Manual, Rule};
use crate::analysis::Run;
use crate::analysis::uniformity::Taint;
use crate::dxil::ops::{VOTE_ALL, at};
use crate::dxil::{DxOp, Dxil, IS_HELPER};
use crate::{Profile, Stage};

pub(super) const NEEDED: Manual = Manual {
    summary: "Under the `vulkan` profile, a derivative runs in flow that is only quad-uniform.",
    reason: "Vulkan defines a derivative only where the whole primitive takes the same path. The execution \
        mode `QuadDerivativesKHR` narrows that to the quad. A translator switches it on when it sees the vote \
        op of shader model 6.7, but not for quad reads, coarse derivatives or wave ops.",
    language: "hlsl",
    wrong: "// with --profile vulkan\nif (QuadReadLaneAt(p.uv.x, 0) > edge)\n    color = tex.Sample(smp, p.uv * scale);",
    right: "if (QuadAny(p.uv.x > edge))\n    color = tex.Sample(smp, p.uv * scale);",
};

pub(super) fn check(cx: &mut Context, run: &Run) {
    // In other stages, a derivative's group is the quad anyway.
    if cx.subject.options.profile != Profile::Vulkan
        || run.entry.stage != Stage::Pixel
        || run.notable().any(|(_, op)| op == DxOp::QuadVote)
    {
        return;
    }
    for (site, _) in run.notable().filter(|(_, op)| op.is_derivative()) {
        let flow = |taint| harmful_flow(run, taint, site, Profile::Vulkan);
        let Some(cause) =
            flow(Taint::Varying).filter(|_| flow_error(run, site, Profile::Vulkan).is_none())
        else {
            continue;
        };
        let spot = run.spot(site);
        let message = format!(
            "{} runs in flow that is only quad-uniform, which on Vulkan needs `QuadDerivativesKHR`",
            cx.op_name(spot)
        );
        let fault = Fault::new(
            Rule::DerivativeNeedsQuadControl,
            message,
            "branch on `QuadAny` or `QuadAll`, and compile for shader model 6.7",
        );
        cx.report(
            fault
                .at(spot, "needs the whole primitive")
                .because(cx.trail(run, Taint::Varying, cause)),
        );
    }
}

/// What a shader needs under `VK_KHR_shader_quad_control`, by the names of SPIR-V.
#[derive(Debug, Default, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct VulkanNeeds {
    /// `QuadControlKHR`, or none.
    pub capabilities: Vec<&'static str>,
    /// Some of `QuadDerivativesKHR`, `RequireFullQuadsKHR` and `MaximallyReconvergesKHR`.
    pub execution_modes: Vec<&'static str>,
    /// What votes and `IsHelperLane` become.
    pub mappings: Vec<Mapping>,
}

/// The SPIR-V instruction or built-in that an HLSL function becomes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Mapping {
    /// Such as `QuadAny`.
    pub op: &'static str,
    /// Such as `OpGroupNonUniformQuadAnyKHR`.
    pub spirv: &'static str,
    /// How often the shader uses it.
    pub count: usize,
}

impl VulkanNeeds {
    pub(crate) fn new(dxil: &Dxil, faults: &[Fault], helper_bit: super::HelperBit) -> Self {
        let mut mappings = [
            ("QuadAny", "OpGroupNonUniformQuadAnyKHR"),
            ("QuadAll", "OpGroupNonUniformQuadAllKHR"),
            ("IsHelperLane", "HelperInvocation"),
        ]
        .map(|(op, spirv)| Mapping {
            op,
            spirv,
            count: 0,
        });
        let [any, all, is_helper] = &mut mappings;
        for (code, inst) in dxil
            .functions()
            .flat_map(|code| code.body.code().map(move |inst| (code, inst)))
        {
            match code.op(inst) {
                Some(DxOp::QuadVote) if code.int_operand(inst, at::LANE) == Some(VOTE_ALL) => {
                    all.count += 1
                }
                Some(DxOp::QuadVote) => any.count += 1,
                op if op == Some(DxOp::IsHelperLane)
                    || code.loads_global_named(inst, IS_HELPER) =>
                {
                    is_helper.count += 1
                }
                _ => {}
            }
        }
        let mut pixel_entries = dxil
            .entries
            .iter()
            .filter(|entry| entry.stage == Stage::Pixel)
            .peekable();
        let has_vote = any.count + all.count > 0;
        let by_quad = has_vote
            || faults
                .iter()
                .any(|fault| fault.rule == Rule::DerivativeNeedsQuadControl);
        let full_quads =
            pixel_entries.peek().is_some() && dxil.notable().any(|(_, op)| op.is_quad_op());
        let includes_helpers = pixel_entries.any(|entry| {
            entry.has_helper_attribute(&dxil.module) || helper_bit == super::HelperBit::Unexplained
        });
        let modes = [
            (by_quad, "QuadDerivativesKHR"),
            (full_quads, "RequireFullQuadsKHR"),
            (has_vote || includes_helpers, "MaximallyReconvergesKHR"),
        ];
        Self {
            capabilities: (by_quad || full_quads)
                .then_some("QuadControlKHR")
                .into_iter()
                .collect(),
            execution_modes: modes
                .into_iter()
                .filter_map(|(is_needed, mode)| is_needed.then_some(mode))
                .collect(),
            mappings: mappings
                .into_iter()
                .filter(|mapping| mapping.count > 0)
                .collect(),
        }
    }
}
