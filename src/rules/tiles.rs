//! Derivatives in flow that only the edge of a screen tile could split.

use super::divergence::{flow_error, harmful_flow};
use super::{Context, Fault, Manual, Rule};
use crate::analysis::Run;
use crate::analysis::uniformity::Taint;

pub(super) const ALIGNED: Manual = Manual {
    summary: "A derivative or quad op is in flow that depends only on a screen tile of an even size.",
    reason: "A tile of 16x16 pixels holds whole quads wherever quads start at even pixels. Tiled renderers \
        rely on that, but D3D does not say where quads start. Under the `pedantic` profile this is an error \
        like any other divergent flow. `dxquad fix` repairs it only if the rule is denied.",
    language: "hlsl",
    wrong: "if (table[uint(p.pos.x) / 16].x > 0)\n    color = tex.Sample(smp, p.uv * scale);",
    right: "bool wanted = table[uint(p.pos.x) / 16].x > 0;\n[branch] if (QuadAny(wanted))\n    color = tex.Sample(smp, p.uv * scale) * wanted;",
};

pub(super) fn check(cx: &mut Context, run: &Run) {
    let profile = cx.subject.options.profile;
    for (site, _) in run.notable() {
        let Some(cause) = harmful_flow(run, Taint::PerLane, site, profile) else {
            continue;
        };
        if flow_error(run, site, profile).is_some() {
            continue;
        }
        let spot = run.spot(site);
        let message = format!(
            "{} runs in flow that depends on a screen tile, which holds whole quads if they start at even pixels",
            cx.op_name(spot)
        );
        let help = format!(
            "where quads may start at odd pixels, {}",
            cx.advise_on_branch()
        );
        let fault = Fault::new(Rule::DerivativeAssumesAlignedQuads, message, help);
        let trail = cx.trail(run, Taint::PerLane, cause);
        cx.report(
            fault
                .at(spot, "needs all four lanes of the quad")
                .because(trail),
        );
    }
}
