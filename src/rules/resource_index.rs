//! Descriptor indices that differ within a wave or a quad.

use rustc_hash::{FxHashMap, FxHashSet};

use super::divergence::{flow_error, quad_taint};
use super::{Context, Fault, Manual, Rule, Step};
use crate::Profile;
use crate::analysis::uniformity::{Cause, DivergentIndex, Link, Taint};
use crate::analysis::{Run, Site};
use crate::dxil::Code;
use crate::ir::{BinaryOp, InstId, Op, Value};

pub(super) const UNMARKED: Manual = Manual {
    summary: "A descriptor index can differ within a wave, and lacks `NonUniformResourceIndex`.",
    reason: "Without the mark a driver may use one lane's descriptor for the whole wave, so the shader works on \
        one vendor's GPUs and shows the wrong texture on another's. A wave holds pixels of many triangles, \
        vertices of many instances and many rays, so a flat input or an instance id differs within it. DXC \
        keeps the mark only if it is the whole index: it is lost after arithmetic, after a branch, and on an \
        array that is passed to a function. `dxquad fix` sets the mark.",
    language: "hlsl",
    wrong: "color = bindless[NonUniformResourceIndex(p.material) + 1].Sample(smp, p.uv);",
    right: "color = bindless[NonUniformResourceIndex(p.material + 1)].Sample(smp, p.uv);",
};

pub(super) const SPLITS_QUAD: Manual = Manual {
    summary: "A sample picks its own mip level, and its descriptor can differ within the quad.",
    reason: "Hardware samples once for each descriptor that the lanes of a quad ask for, with the other lanes \
        switched off. The mip level may then be undefined, even with `NonUniformResourceIndex`, which shows \
        as a seam where two textures meet. `dxquad fix` gives the sample explicit gradients.",
    language: "hlsl",
    wrong: "uint layer = uint(p.uv.x * 4);\ncolor = bindless[NonUniformResourceIndex(layer)].Sample(smp, p.uv);",
    right: "uint layer = uint(p.uv.x * 4);\ncolor = bindless[NonUniformResourceIndex(layer)].SampleGrad(smp, p.uv, ddx(p.uv), ddy(p.uv));",
};

/// Bounds the search from an index back to one that has the mark.
const MOST_STEPS: usize = 32;

/// The indices that need the mark. An exported function's arguments get the benefit of the doubt.
pub(crate) fn unmarked_indices(run: &Run) -> Vec<DivergentIndex> {
    let mut indices = run.divergent_indices();
    indices.retain(|index| !run.entry.is_exported() || index.cause.root().link != Link::Caller);
    indices
}

pub(super) fn check_marks(cx: &mut Context, run: &Run) {
    let mut marked = FxHashMap::default();
    for found in unmarked_indices(run) {
        let code = run.facts(found.instance).code;
        let marked = marked.entry(code.id).or_insert_with(|| marked_values(code));
        let access = cx.op_name(code.spot(found.access));
        let sibling = marked_operand(code, found.index.index, marked);
        let mut message = format!("the descriptor index for {access} can differ within a wave");
        let mut trail = cx.trail(run, Taint::WithinWave, found.cause);
        message += if sibling.is_some() {
            MARK_LOST
        } else {
            MARK_MISSING
        };
        trail.extend(sibling.map(|inst| Step {
            spot: code.spot(inst),
            text: "the mark is on this value, and not on what is computed from it".into(),
        }));
        let help = if found.cause.link == Link::TemporalDivergence {
            "the handle is used after the loop that made it uniform; write `[NonUniformResourceIndex(index)]` and drop the loop"
        } else {
            "put the whole index in the mark, right in the brackets: `[NonUniformResourceIndex(index)]`"
        };
        let fault = Fault::new(Rule::NonUniformIndexUnmarked, message, help);
        let label = "this index has no mark in the compiled code";
        cx.report(
            fault
                .at(code.spot(found.index.handle), label)
                .because(trail),
        );
    }
}

/// The two endings of the message. Source text can show a lost mark that the code does not.
pub(crate) const MARK_MISSING: &str = ", and is not marked";
pub(crate) const MARK_LOST: &str = "; the source has `NonUniformResourceIndex`, but DXC lost it";

/// The indices that have the mark, without the offset that DXC adds for the array's first register.
fn marked_values(code: Code) -> FxHashSet<Value> {
    let marked = code.descriptor_indices().filter(|index| index.is_marked);
    marked
        .map(|index| without_offset(code, index.index))
        .collect()
}

fn without_offset(code: Code, index: Value) -> Value {
    match index
        .inst()
        .map(|inst| (code.body.insts[inst].op, code.body.operands(inst)))
    {
        Some((Op::Binary(BinaryOp::Add, _), &[value, Value::Constant(_)])) => value,
        _ => index,
    }
}

/// A marked index from which `index` is computed. The same index may simply lack the mark elsewhere.
fn marked_operand(code: Code, index: Value, marked: &FxHashSet<Value>) -> Option<InstId> {
    let mut pending = vec![index];
    for _ in 0..MOST_STEPS {
        let Some(inst) = pending.pop()?.inst() else {
            continue;
        };
        if marked.contains(&Value::Inst(inst)) && Value::Inst(inst) != index {
            return Some(inst);
        }
        if matches!(
            code.body.insts[inst].op,
            Op::Binary(..) | Op::Phi | Op::Select
        ) {
            pending.extend(code.body.operands(inst).iter().take(MOST_STEPS));
        }
    }
    None
}

/// Why the sample at `site` can have several descriptors in one quad.
pub(crate) fn split_descriptor(run: &Run, site: Site, profile: Profile) -> Option<Cause> {
    let code = run.facts(site.instance).code;
    let sampling = code.op(site.inst)?.sampling()?;
    code.descriptor_indices().next()?;
    let handles = code
        .body
        .operands(site.inst)
        .get(sampling.texture..sampling.first_coordinate)?;
    let cause = |taint| {
        let mut indexed = handles
            .iter()
            .filter(|&&handle| !code.handle(handle).is_static);
        indexed.find_map(|&handle| run.descriptor_cause(taint, site, handle))
    };
    let found = cause(Taint::PerLane)?;
    let is_certain = !run.entry.is_exported() || found.root().link != Link::Caller;
    let is_reported = is_certain
        && flow_error(run, site, profile).is_none()
        && cause(quad_taint(run, profile)).is_some();
    is_reported.then_some(found)
}

pub(super) fn check_quads(cx: &mut Context, run: &Run) {
    for (site, op) in run.notable() {
        let Some(cause) = split_descriptor(run, site, cx.subject.options.profile) else {
            continue;
        };
        let help = cx.advise_on_split_descriptor(op);
        let spot = run.spot(site);
        let message = format!(
            "{} picks a mip level with a descriptor that can differ within the quad",
            cx.op_name(spot)
        );
        let fault = Fault::new(Rule::ResourceIndexSplitsQuad, message, help);
        let trail = cx.trail(run, Taint::PerLane, cause);
        cx.report(
            fault
                .at(spot, "needs one descriptor for the quad")
                .because(trail),
        );
    }
}
