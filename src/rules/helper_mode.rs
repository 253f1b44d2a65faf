//! `[WaveOpsIncludeHelperLanes]`: how it is recorded, and where it is allowed.

use super::{Context, Fault, Manual, Rule};
use crate::analysis::Run;
use crate::container::Features;
use crate::dxil::Dxil;
use crate::{Feature, HelperLanesFlag, ShaderModel, Stage};

pub(super) const FLAG_MISMATCH: Manual = Manual {
    summary: "Bit `0x20000000` of SFI0 is set, and the shader has no advanced texture op.",
    reason: "The helper-lanes specification gives this bit to `[WaveOpsIncludeHelperLanes]`. Microsoft's \
        headers give it to advanced texture ops, DXC records helper lanes as a function attribute, and the \
        validator rejects a shader that sets the bit for them. With `--helper-lanes-flag spec` the rule \
        enforces the specification instead: the attribute needs the bit, and an unexplained bit needs the \
        attribute.",
    language: "text",
    wrong: "attribute: \"waveops-include-helper-lanes\"    SFI0: 0x20004000",
    right: "attribute: \"waveops-include-helper-lanes\"    SFI0: 0x4000",
};

pub(super) const NON_PIXEL: Manual = Manual {
    summary: "Helper lanes are switched on outside a pixel shader.",
    reason: "Only pixel shaders have helper lanes, and the attribute is valid only there. DXC drops it from a \
        compute shader, so this comes from another compiler or from an edited blob.",
    language: "text",
    wrong: "stage: compute    attribute: \"waveops-include-helper-lanes\"",
    right: "stage: compute    attribute: none",
};

pub(super) const SHADER_MODEL: Manual = Manual {
    summary: "Helper lanes are switched on below shader model 6.7.",
    reason: "A driver need not honour the attribute in an older shader, so wave results may still be undefined \
        on helpers.",
    language: "text",
    wrong: "[WaveOpsIncludeHelperLanes] in ps_6_6",
    right: "[WaveOpsIncludeHelperLanes] in ps_6_7",
};

pub(super) const IN_LIBRARY: Manual = Manual {
    summary: "The helper-lanes attribute is used in a shader model 6.7 library.",
    reason: "Shader model 6.7 does not support the attribute in libraries, though DXC compiles it.",
    language: "text",
    wrong: "[WaveOpsIncludeHelperLanes] in lib_6_7",
    right: "[WaveOpsIncludeHelperLanes] in ps_6_7",
};

pub(super) const UNUSED: Manual = Manual {
    summary: "The helper-lanes attribute is set, and the shader has no wave op.",
    reason: "The attribute changes only wave ops. Derivatives include helper lanes without it.",
    language: "hlsl",
    wrong: "[WaveOpsIncludeHelperLanes]\nfloat4 main(Pixel p) : SV_Target { return tex.Sample(smp, p.uv); }",
    right: "float4 main(Pixel p) : SV_Target { return tex.Sample(smp, p.uv); }",
};

const FIRST_MODEL: ShaderModel = ShaderModel::new(6, 7);

crate::coded::coded_enum! {
    /// How bit `0x20000000` of SFI0 is read.
    pub enum HelperBit {
        Clear = 0 "clear",
        /// The module's flags or its code have advanced texture ops.
        Explained = 1 "advanced-texture-ops",
        Unexplained = 2 "helper-lanes",
    }
}

impl HelperBit {
    /// What SFI0, the module's flags or a wave op asks of a device. Helper lanes are not a cap.
    pub fn caps(self, dxil: &Dxil, declared: Option<Features>) -> Features {
        let mut caps = dxil.flags.features().union(declared.unwrap_or_default());
        caps.set(
            Feature::WaveOps,
            caps.contains(Feature::WaveOps) || dxil.first_use(Feature::WaveOps).is_some(),
        );
        caps.without(
            (self == Self::Unexplained)
                .then_some(Feature::AdvancedTextureOps)
                .into_iter()
                .collect(),
        )
    }

    pub fn read(dxil: &Dxil, declared: Option<Features>) -> Self {
        const SHARED: Feature = Feature::AdvancedTextureOps;
        match declared.is_some_and(|declared| declared.contains(SHARED)) {
            false => Self::Clear,
            true if dxil.flags.features().contains(SHARED) || dxil.first_use(SHARED).is_some() => {
                Self::Explained
            }
            true => Self::Unexplained,
        }
    }
}

pub(super) fn check(cx: &mut Context) {
    let (dxil, bit) = (cx.subject.dxil, cx.helper_bit);
    let has_attribute = dxil
        .entries
        .iter()
        .any(|entry| entry.has_helper_attribute(&dxil.module));
    let mismatch = match (cx.subject.options.helper_lanes_flag, bit, has_attribute) {
        (HelperLanesFlag::Dxc, HelperBit::Unexplained, _) => Some((
            "SFI0 bit 0x20000000 is set without an advanced texture op; it is read as helper lanes, but Microsoft's validator rejects it",
            "record helper lanes with the function attribute alone, as DXC does; `dxquad fix` does that",
        )),
        (HelperLanesFlag::Spec, HelperBit::Unexplained, false) => Some((
            "SFI0 bit 0x20000000 is set, but no entry point has the helper-lanes attribute",
            "add the attribute, or clear the bit",
        )),
        (HelperLanesFlag::Spec, HelperBit::Clear, true) if cx.subject.declared.is_some() => Some((
            "the helper-lanes attribute is set, but SFI0 bit 0x20000000 is not",
            "`dxquad fix --helper-lanes-flag spec` sets the bit, though Microsoft's validator then rejects the shader",
        )),
        _ => None,
    };
    if let Some((message, help)) = mismatch {
        cx.report(Fault::new(Rule::HelperLanesFlagMismatch, message, help));
    }
    if !has_attribute && bit != HelperBit::Unexplained {
        return;
    }

    let bit_is_misplaced = bit == HelperBit::Unexplained
        && dxil.entries.iter().all(|entry| entry.stage != Stage::Pixel);
    for entry in dxil
        .entries
        .iter()
        .filter(|entry| entry.stage != Stage::Pixel)
    {
        if bit_is_misplaced || entry.has_helper_attribute(&dxil.module) {
            let message = format!(
                "helper lanes are on in the {} shader `{}`, but only pixel shaders have them",
                entry.stage,
                entry.name(&dxil.module)
            );
            cx.report(Fault::new(
                Rule::HelperLanesOnNonPixel,
                message,
                "remove `[WaveOpsIncludeHelperLanes]`; `dxquad fix` does that",
            ));
        }
    }
    if dxil.model < FIRST_MODEL {
        let message = format!(
            "helper lanes need shader model 6.7, and this shader has {}",
            dxil.model
        );
        cx.report(Fault::new(
            Rule::HelperLanesShaderModel,
            message,
            "compile for 6.7, or remove `[WaveOpsIncludeHelperLanes]`",
        ));
    } else if has_attribute && dxil.stage == Stage::Library && dxil.model == FIRST_MODEL {
        let message =
            "shader model 6.7 does not support `[WaveOpsIncludeHelperLanes]` in a library";
        cx.report(Fault::new(
            Rule::HelperLanesInLibrary,
            message,
            "compile the pixel shader on its own, as ps_6_7",
        ));
    }
}

pub(super) fn check_run(cx: &mut Context, run: &Run) {
    let module = &run.dxil.module;
    let has_wave_op = || {
        run.notable()
            .any(|(_, op)| op.needs() == Some(Feature::WaveOps))
    };
    if !run.entry.is_exported() && run.entry.has_helper_attribute(module) && !has_wave_op() {
        let message = format!(
            "`{}` has `[WaveOpsIncludeHelperLanes]` and no wave op",
            run.entry.name(module)
        );
        cx.report(Fault::new(
            Rule::HelperLanesAttributeUnused,
            message,
            "remove the attribute",
        ));
    }
}
