//! The parts that a container must have.

use super::{Context, Fault, Manual, Rule};
use crate::container::FourCc;

pub(super) const MISSING: Manual = Manual {
    summary: "The container lacks a part that the runtime needs.",
    reason: "Every shader but a library needs SFI0, PSV0 and its signature parts, and a library needs RDAT. The \
        runtime reads them to build a pipeline, and Microsoft's validator rejects a container without them. \
        `dxquad fix` rebuilds SFI0. It cannot rebuild the others, and does not sign a container that lacks one.",
    language: "text",
    wrong: "parts: SFI0 ISG1 OSG1 DXIL",
    right: "parts: SFI0 ISG1 OSG1 PSV0 DXIL",
};

pub(super) fn check(cx: &mut Context) {
    for &part in cx.subject.missing_parts {
        let (holds, help) = match part {
            FourCc::SFI0 => ("the features that it needs", "let `dxquad fix` rebuild it"),
            FourCc::PSV0 => ("its pipeline state", RECOMPILE),
            FourCc::RDAT => ("what its functions need", RECOMPILE),
            _ => ("a signature", RECOMPILE),
        };
        let message = format!(
            "the container has no {part} part, which holds {holds}, so the runtime refuses it"
        );
        cx.report(Fault::new(Rule::ContainerPartMissing, message, help));
    }
}

const RECOMPILE: &str =
    "recompile the shader, and strip it only with `-Qstrip_debug` and `-Qstrip_reflect`";
