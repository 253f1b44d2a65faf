//! What the shader needs against what the stated device has.

use super::{Context, Fault, Manual, Rule};
use crate::ShaderModel;
use crate::dxil::DxOp;

pub(super) const MISSING: Manual = Manual {
    summary: "The shader needs a feature or a shader model that the stated device lacks.",
    reason: "Creating the shader or its pipeline would fail on that device. The rule is silent until a device \
        is stated, with `--device`, `--shader-model` or `--lacks`.",
    language: "hlsl",
    wrong: "// with --lacks wave-ops\nif (QuadAny(p.pos.x > edge))\n    color = tex.Sample(smp, p.uv * scale);",
    right: "// dxc -opt-disable sink\nfloat4 sampled = tex.Sample(smp, p.uv * scale);\nif (p.pos.x > edge)\n    color = sampled;",
};

pub(super) fn check(cx: &mut Context) {
    let (dxil, device) = (cx.subject.dxil, &cx.subject.options.device);
    if let Some(highest) = device.shader_model.filter(|&highest| highest < dxil.model) {
        let message = format!(
            "shader creation would fail: the shader has shader model {}, and the device stops at {highest}",
            dxil.model
        );
        let fault = Fault::new(
            Rule::DeviceCapMissing,
            message,
            format!("compile for shader model {highest}"),
        );
        let vote = dxil
            .notable()
            .find(|&(_, op)| op == DxOp::QuadVote && highest < ShaderModel::new(6, 7));
        cx.report(match vote {
            Some((spot, _)) => fault.at(
                spot,
                "this op needs 6.7; for an older target, DXC writes quad reads",
            ),
            None => fault,
        });
    }
    let needed = cx.helper_bit.caps(dxil, cx.subject.declared);
    for feature in device
        .lacks
        .iter()
        .filter(|&feature| needed.contains(feature))
    {
        let help = format!(
            "give devices without `{feature}` a variant of the shader that does not need it"
        );
        let fault = |user: &str| {
            Fault::new(
                Rule::DeviceCapMissing,
                format!(
                    "shader creation would fail: {user} needs `{feature}`, which the device lacks"
                ),
                help,
            )
        };
        // One op can need several features, so these go past the filter on repeats.
        cx.faults.push(match dxil.first_use(feature) {
            Some(spot) => fault(&cx.op_name(spot)).at(spot, format!("needs `{feature}`")),
            None => fault("the shader"),
        });
    }
}
