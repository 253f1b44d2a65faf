//! Quad ops and derivatives in entry points that have no quads.

use super::advice::{OR, explicit_level};
use super::{Context, Fault, Manual, Rule};
use crate::analysis::Run;
use crate::dxil::{Entry, Quads};
use crate::{Profile, ShaderModel, Stage};

pub(super) const QUAD_OP: Manual = Manual {
    summary: "A quad vote or quad read is reached from an entry point that has no quads.",
    reason: "Pixel shaders have quads. So do compute, mesh, amplification and group-launched node shaders whose \
        group is (4n, 1, 1) or even in x and y; below shader model 6.6 any multiple of four threads will do. \
        Anywhere else a lane has no defined neighbours. The `pedantic` profile also reports one-dimensional \
        groups and mesh and amplification shaders, which D3D12 allows.",
    language: "hlsl",
    wrong: "[numthreads(7, 1, 1)]\nvoid main(uint id : SV_GroupIndex) { results[id] = QuadAny(id > count); }",
    right: "[numthreads(8, 8, 1)]\nvoid main(uint id : SV_GroupIndex) { results[id] = QuadAny(id > count); }",
};

pub(super) const DERIVATIVE: Manual = Manual {
    summary: "A derivative is reached from an entry point that has no quads.",
    reason: "Outside pixel shaders, derivatives need shader model 6.6, a compute, mesh, amplification or \
        group-launched node shader, and a group that is (4n, 1, 1) or even in x and y.",
    language: "hlsl",
    wrong: "[numthreads(3, 3, 1)]\nvoid main(uint id : SV_GroupIndex) { results[id] = ddx(table[id].x); }",
    right: "[numthreads(4, 4, 1)]\nvoid main(uint id : SV_GroupIndex) { results[id] = ddx(table[id].x); }",
};

const GOOD_SHAPES: &str = "make the group (4n, 1, 1), or even in x and y";
const ELSEWHERE: &str = "move it to a pixel or compute shader";

fn describe(entry: &Entry) -> String {
    match entry.threads {
        _ if entry.is_thread_launch => "a thread-launch node".into(),
        Some([x, y, z]) if entry.stage.is_compute_like() => {
            format!("a {} shader with a group of ({x}, {y}, {z})", entry.stage)
        }
        _ => format!("the {} stage", entry.stage),
    }
}

/// Returns whether the entry has quads, without which there is no flow to judge.
pub(super) fn check(cx: &mut Context, run: &Run) -> bool {
    let entry = &run.entry;
    // Nothing calls it, and it cannot be exported from here.
    if entry.is_exported() && !matches!(entry.stage, Stage::Library | Stage::Hull) {
        return false;
    }
    let has_group = entry.stage.is_compute_like() && !entry.is_thread_launch;
    let is_too_old = entry.stage.is_compute_like() && run.dxil.model < ShaderModel::new(6, 6);
    let is_linted = matches!(entry.stage, Stage::Mesh | Stage::Amplification)
        || matches!(entry.threads, Some([x, y, _]) if x % 2 + y % 2 > 0);
    for (site, op) in run.notable().filter(|(_, op)| op.needs_quad()) {
        let rule = if op.is_quad_op() {
            Rule::QuadOpNonQuadStage
        } else {
            Rule::DerivativeNonQuadStage
        };
        let (problem, help): (String, String) = match run.quads {
            None if has_group => ("which has no quads".into(), GOOD_SHAPES.into()),
            None if op.is_quad_op() => (
                "which has no quads".into(),
                ["use a wave op", ELSEWHERE].join(OR),
            ),
            None => (
                "which has no quads".into(),
                explicit_level(op).unwrap_or(ELSEWHERE).into(),
            ),
            Some(_) if op.is_derivative() && is_too_old => (
                format!(
                    "which has no derivatives in shader model {}",
                    run.dxil.model
                ),
                Vec::from_iter(
                    ["compile for shader model 6.6"]
                        .into_iter()
                        .chain(explicit_level(op)),
                )
                .join(OR),
            ),
            Some(quads)
                if op.is_quad_op()
                    && quads != Quads::Pixels
                    && is_linted
                    && cx.subject.options.profile == Profile::Pedantic =>
            {
                (
                    "which some linters take to have no quads; D3D12 allows it".into(),
                    "use a pixel shader, or a compute group that is even in x and y".into(),
                )
            }
            Some(_) => continue,
        };
        let spot = run.spot(site);
        cx.report(
            Fault::new(
                rule,
                format!(
                    "{} runs in {}, {problem}",
                    cx.op_name(spot),
                    describe(entry)
                ),
                help,
            )
            .at(spot, "needs a quad"),
        );
    }
    run.quads.is_some()
}
