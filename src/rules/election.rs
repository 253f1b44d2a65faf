//! Writes that are lost when a helper lane is chosen to make them.

use super::{Context, Fault, Manual, Rule, Step};
use crate::analysis::Run;

pub(super) const ELECTED: Manual = Manual {
    summary: "Helper lanes are on, and a write is left to one lane that a wave op chooses.",
    reason: "With `[WaveOpsIncludeHelperLanes]`, the first lane of a wave may be a helper. The stores and \
        atomics of a helper are dropped, so what the whole wave handed to that lane is lost. Testing \
        `IsHelperLane` after the choice does not help, since then no lane writes.",
    language: "hlsl",
    wrong: "[WaveOpsIncludeHelperLanes]\nfloat4 main(Pixel p) : SV_Target {\n    uint bits = WaveActiveBitOr(1u << p.material);\n    if (WaveIsFirstLane())\n        counters.InterlockedOr(0, bits);\n    return tex.Sample(smp, p.uv);\n}",
    right: "[WaveOpsIncludeHelperLanes]\nfloat4 main(Pixel p) : SV_Target {\n    if (!IsHelperLane()) {\n        uint bits = WaveActiveBitOr(1u << p.material);\n        if (WaveIsFirstLane())\n            counters.InterlockedOr(0, bits);\n    }\n    return tex.Sample(smp, p.uv);\n}",
};

pub(super) fn check(cx: &mut Context, run: &Run) {
    if run.helpers_left_out {
        return;
    }
    for election in run.helper_elections() {
        let (write, wave_op) = (run.spot(election.write), run.spot(election.wave_op));
        let message = format!(
            "{} is left to one lane, which may be a helper",
            cx.op_name(write)
        );
        let help =
            "keep helpers out of the choice: put it, and the write, under `if (!IsHelperLane())`";
        let choice = Step {
            spot: wave_op,
            text: format!("{} can choose a helper lane", cx.op_name(wave_op)),
        };
        let fault = Fault::new(Rule::HelperLaneElected, message, help);
        cx.report(
            fault
                .at(write, "is dropped on a helper lane")
                .because(vec![choice]),
        );
    }
}
