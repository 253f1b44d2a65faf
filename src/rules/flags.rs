//! SFI0 against the module's flags, and both against the code.

use super::{Context, Fault, HelperBit, Manual, Rule};
use crate::Feature;
use crate::dxil::DxOp;

pub(super) const MISSING: Manual = Manual {
    summary: "Wave or quad ops are used, and the WaveOps flag is missing from SFI0 or from the module's flags.",
    reason: "The runtime reads SFI0 to refuse a shader that the device cannot run. Without bit `0x4000` the \
        shader reaches a driver that may lack wave ops, and Microsoft's validator rejects it.",
    language: "text",
    wrong: "code: QuadAny    SFI0: 0x0       module flags: 0x0",
    right: "code: QuadAny    SFI0: 0x4000    module flags: 0x80000",
};

pub(super) const UNUSED: Manual = Manual {
    summary: "The WaveOps flag is set, and no wave or quad op is used.",
    reason: "The runtime refuses the shader on a device without wave ops, though it would run there.",
    language: "text",
    wrong: "code: no wave op    SFI0: 0x4000",
    right: "code: no wave op    SFI0: 0x0",
};

pub(super) const MISMATCH: Manual = Manual {
    summary: "A bit of SFI0 disagrees with the module's own flags.",
    reason: "The compiler derives SFI0 from the module's flags. Where they differ, something has edited one of \
        them: the runtime tests for other features than the driver will need, and Microsoft's validator \
        rejects the shader.",
    language: "text",
    wrong: "module flags: derivatives in mesh shaders    SFI0: 0x0",
    right: "module flags: derivatives in mesh shaders    SFI0: 0x1000000",
};

const HELP: &str = "recompile the shader, or let `dxquad fix` correct the flags";

pub(super) fn check(cx: &mut Context) {
    wave_ops(cx);
    let (dxil, Some(declared)) = (cx.subject.dxil, cx.subject.declared) else {
        return;
    };
    let own = dxil.flags.features();
    if declared == own {
        return;
    }
    let has_own_rule = |feature| {
        feature == Feature::WaveOps
            || (feature == Feature::AdvancedTextureOps && cx.helper_bit == HelperBit::Unexplained)
    };
    let differing: Vec<_> = declared
        .without(own)
        .union(own.without(declared))
        .iter()
        .filter(|&feature| !has_own_rule(feature))
        .collect();
    for feature in differing {
        let (has, lacks) = if declared.contains(feature) {
            ("SFI0", "the module's flags")
        } else {
            ("the module's flags", "SFI0")
        };
        let message = format!(
            "`{feature}` ({:#x}) is set in {has} and not in {lacks}",
            feature.mask()
        );
        cx.report(Fault::new(Rule::FeatureFlagsMismatch, message, HELP));
    }
    // A newer compiler may know bits that we do not, but then it sets one in the module as well.
    if declared.unnamed_bits() != 0 && !dxil.flags.has_unnamed_bits() {
        let message = format!(
            "SFI0 has the unknown bits {:#x}, and the module's flags have none",
            declared.unnamed_bits()
        );
        cx.report(Fault::new(Rule::FeatureFlagsMismatch, message, HELP));
    }
}

fn wave_ops(cx: &mut Context) {
    let dxil = cx.subject.dxil;
    let in_module = dxil.flags.features().contains(Feature::WaveOps);
    let in_sfi0 = cx
        .subject
        .declared
        .map_or(in_module, |declared| declared.contains(Feature::WaveOps));
    let places = |state: bool| match (in_sfi0 == state, in_module == state) {
        (true, true) if cx.subject.declared.is_some() => Some("SFI0 and the module's flags"),
        (_, true) => Some("the module's flags"),
        (true, false) => Some("SFI0"),
        (false, false) => None,
    };
    match dxil.first_use(Feature::WaveOps) {
        Some(spot) if let Some(places) = places(false) => {
            let message = format!(
                "{} needs the WaveOps flag, which is missing from {places}",
                cx.op_name(spot)
            );
            cx.report(
                Fault::new(Rule::WaveOpsFlagMissing, message, HELP).at(spot, "needs WaveOps"),
            );
        }
        // An op that we do not know may be a wave op.
        None if let Some(places) = places(true)
            && !dxil.uses(DxOp::Unknown) =>
        {
            let message = format!(
                "the WaveOps flag is set in {places}, but the shader has no wave or quad op"
            );
            cx.report(Fault::new(Rule::WaveOpsFlagUnused, message, HELP));
        }
        _ => {}
    }
}
