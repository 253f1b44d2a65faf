//! The form of `QuadAny` and `QuadAll`, and whether they do anything.

use std::collections::BTreeMap;

use super::{Context, Fault, Manual, Rule};
use crate::analysis::Run;
use crate::analysis::uniformity::Taint;
use crate::dxil::ops::{VOTE_ALL, VOTE_ANY, VOTE_NAME, at};
use crate::dxil::{Code, DxOp, Spot};
use crate::ir::{InstId, Type};
use crate::{Profile, ShaderModel, text};

pub(super) const MALFORMED: Manual = Manual {
    summary: "A quad vote has the wrong signature, or a kind that is not the constant 0 or 1.",
    reason: "A vote takes its opcode, an `i1` condition and an `i8` kind: 0 for `QuadAny` and 1 for `QuadAll`. \
        Microsoft's validator accepts any kind, and what a driver makes of another is undefined.",
    language: "llvm",
    wrong: "%vote = call i1 @dx.op.quadVote.i1(i32 222, i1 %wanted, i8 2)",
    right: "%vote = call i1 @dx.op.quadVote.i1(i32 222, i1 %wanted, i8 0)",
};

pub(super) const MISNAMED: Manual = Manual {
    summary: "A quad vote is declared under another name than `dx.op.quadVote.i1`.",
    reason: "The QuadAny specification calls the op `dx.op.quadVoteOp.i1`. DXC writes `dx.op.quadVote.i1`, and \
        Microsoft's validator accepts no other name.",
    language: "llvm",
    wrong: "%vote = call i1 @dx.op.quadVoteOp.i1(i32 222, i1 %wanted, i8 0)",
    right: "%vote = call i1 @dx.op.quadVote.i1(i32 222, i1 %wanted, i8 0)",
};

pub(super) const SHADER_MODEL: Manual = Manual {
    summary: "The quad vote op is used below shader model 6.7.",
    reason: "Opcode 222 is new in shader model 6.7. Below that a vote has to be three quad reads, which is what \
        DXC writes and what `dxquad fix` turns it into.",
    language: "llvm",
    wrong: "; in ps_6_6\n%vote = call i1 @dx.op.quadVote.i1(i32 222, i1 %wanted, i8 0)",
    right: "; in ps_6_7\n%vote = call i1 @dx.op.quadVote.i1(i32 222, i1 %wanted, i8 0)",
};

pub(super) const REPLACEABLE: Manual = Manual {
    summary: "A quad vote is taken on a condition that is already the same for the whole quad.",
    reason: "The vote returns its condition unchanged. It costs an instruction, and makes the shader need the \
        WaveOps cap.",
    language: "hlsl",
    wrong: "if (QuadAny(p.material == mode))\n    color = tex.Sample(smp, p.uv * scale);",
    right: "if (p.material == mode)\n    color = tex.Sample(smp, p.uv * scale);",
};

pub(crate) fn defect(code: Code, inst: InstId) -> Option<String> {
    let types = &code.module.types;
    let operands = code
        .body
        .operands(inst)
        .iter()
        .map(|&operand| code.module.type_of(code.body, operand));
    let signature = [Some(code.body.insts[inst].ty)]
        .into_iter()
        .chain(operands)
        .map(|ty| ty.map(|ty| &types[ty]));
    if !signature.eq([1, 32, 1, 8].map(Type::Int).iter().map(Some)) {
        return Some("a quad vote does not have the signature `i1 (i32, i1, i8)`".into());
    }
    match code.int_operand(inst, at::LANE) {
        Some(VOTE_ANY | VOTE_ALL) => None,
        Some(kind) => Some(format!(
            "a quad vote has kind {kind}, which is neither any (0) nor all (1)"
        )),
        None => Some("a quad vote has a kind that is not a constant".into()),
    }
}

pub(super) fn check(cx: &mut Context) {
    let dxil = cx.subject.dxil;
    for code in dxil.functions() {
        for &(inst, _) in code
            .notable()
            .iter()
            .filter(|(_, op)| *op == DxOp::QuadVote)
        {
            let mut report = |rule, message: String, help| {
                cx.report(Fault::new(rule, message, help).at(code.spot(inst), "this vote"))
            };
            let defect = defect(code, inst);
            let name = code.body.insts[inst]
                .op
                .callee()
                .map_or(&[][..], |callee| dxil.module.function_name(callee));
            if name != VOTE_NAME.as_bytes() {
                let message = format!(
                    "a quad vote is named `{}`, which Microsoft's validator rejects",
                    text::display_name(name)
                );
                report(
                    Rule::QuadVoteMisnamed,
                    message,
                    "name it `dx.op.quadVote.i1`; `dxquad fix` does that",
                );
            }
            if let Some(message) = defect {
                report(
                    Rule::QuadVoteMalformed,
                    message,
                    "correct the tool that wrote it; DXC does not write this",
                );
            }
            if dxil.model < ShaderModel::new(6, 7) {
                let message = format!(
                    "the quad vote op needs shader model 6.7, and this shader has {}",
                    dxil.model
                );
                report(
                    Rule::QuadVoteShaderModel,
                    message,
                    "compile for 6.7, or let `dxquad fix` turn it into quad reads",
                );
            }
        }
    }
}

/// Whether each vote changes its condition, on any call that leads to it.
#[derive(Debug, Default)]
pub(super) struct Usefulness(BTreeMap<Spot, bool>);

impl Usefulness {
    pub fn observe(&mut self, cx: &Context, run: &Run) {
        // On Vulkan a vote also asks for derivatives by quad, which flow that is only quad-uniform needs.
        let difference = if cx.subject.options.profile == Profile::Vulkan {
            Taint::Varying
        } else {
            Taint::PerLane
        };
        for (site, _) in run.notable().filter(|(_, op)| *op == DxOp::QuadVote) {
            let Some(condition) = run.facts(site.instance).code.operand(site.inst, at::VALUE)
            else {
                continue;
            };
            let taints = [difference, Taint::WaveUndefined, Taint::UavUndefined];
            *self.0.entry(run.spot(site)).or_default() |= taints
                .iter()
                .any(|&taint| run.value_cause(taint, site, condition).is_some());
        }
    }

    pub fn report(self, cx: &mut Context) {
        let has_useful = self.0.values().any(|&is_useful| is_useful);
        for (spot, _) in self.0.into_iter().filter(|&(_, is_useful)| !is_useful) {
            // DXC copies the test of `while (!QuadAll(done))` to before the loop, where `done` is known.
            let code = cx.subject.dxil.code(spot.function);
            let literal = code.and_then(|code| code.int_operand(spot.inst, at::VALUE));
            if has_useful && literal.is_some() {
                continue;
            }
            let message = format!(
                "{} votes on a condition that is already the same for the whole quad",
                cx.op_name(spot)
            );
            cx.report(
                Fault::new(
                    Rule::QuadVoteReplaceable,
                    message,
                    "use the condition itself",
                )
                .at(spot, "changes nothing"),
            );
        }
    }
}
