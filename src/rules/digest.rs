//! The container's digest.

use super::{Context, Fault, Manual, Rule};
use crate::container::DigestState;

pub(super) const UNSIGNED: Manual = Manual {
    summary: "The container's digest is zero, or a bypass value.",
    reason: "A retail D3D12 runtime refuses a shader with a zero digest, which DXC writes under `-Vd` and, in \
        older releases, when it cannot find `dxil.dll`. The bypass values (sixteen `0x01` or `0x02` bytes) \
        load only on some runtimes.",
    language: "sh",
    wrong: "dxc -T ps_6_0 -Vd a.hlsl -Fo a.dxil",
    right: "dxc -T ps_6_0 a.hlsl -Fo a.dxil",
};

pub(super) const MISMATCH: Manual = Manual {
    summary: "The container's digest is not that of its contents.",
    reason: "The runtime refuses the shader. It was edited after it was signed, or it is corrupt. `dxquad fix` \
        leaves it alone, since a new digest would hide corruption.",
    language: "sh",
    wrong: "patch-tool a.dxil",
    right: "patch-tool a.dxil && dxquad sign a.dxil --in-place",
};

pub(super) fn check(cx: &mut Context) {
    let unsigned = |message| {
        Fault::new(
            Rule::ContainerUnsigned,
            message,
            "compile without -Vd and with the validator at hand, or sign it with `dxquad sign`",
        )
    };
    cx.report(match cx.subject.digest {
        None | Some(DigestState::Valid) => return,
        Some(DigestState::Zero) => {
            unsigned("the container is unsigned: its digest is zero, which a retail runtime refuses")
        }
        Some(DigestState::Bypass) => {
            unsigned("the digest is the bypass value (0x01 bytes), which only newer runtimes load")
        }
        Some(DigestState::PreviewBypass) => unsigned(
            "the digest is the preview bypass value (0x02 bytes), which loads only in developer mode",
        ),
        Some(DigestState::Wrong) => Fault::new(
            Rule::ContainerDigestMismatch,
            "the digest does not match the container, so the runtime refuses it",
            "recompile the shader; if it was edited on purpose, `dxquad sign` writes a new digest",
        ),
    });
}
