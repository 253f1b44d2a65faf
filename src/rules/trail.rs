//! Puts a chain of causes into words.

use super::Context;
use crate::analysis::uniformity::{Cause, Link, Taint};
use crate::analysis::{Run, Site};
use crate::dxil::ops::{Effect, Lanes, at};
use crate::dxil::{Binding, Code, DxOp, Handle, Spot};
use crate::ir::{InstId, Op, Value};
use crate::text;

/// Longer chains keep their start and their source.
const MOST_STEPS: usize = 6;

/// An instruction, and what to say of it.
#[derive(Debug, Clone)]
pub struct Step {
    pub spot: Spot,
    pub text: String,
}

/// The resource that an op works on, or creates a handle for.
pub fn resource_of(code: Code, inst: InstId) -> Option<Handle> {
    if code.op(inst)?.descriptor_index().is_some() {
        return Some(code.handle(Value::Inst(inst)));
    }
    let op = code
        .op(inst)
        .filter(|op| matches!(op.effect(), Effect::Read | Effect::Write))?;
    let position = op.sampling().map_or(at::VALUE, |sampling| sampling.texture);
    Some(code.handle(code.operand(inst, position)?))
}

fn binding(code: Code, inst: InstId) -> Option<Binding> {
    resource_of(code, inst)?.binding
}

/// An op's name in HLSL, and the name or else the register of its resource.
pub fn describe_op(
    code: Code,
    inst: InstId,
    name: &dyn Fn(Binding) -> Option<String>,
) -> (Option<&'static str>, Option<String>) {
    (
        code.hlsl_name(inst),
        binding(code, inst).map(|binding| name(binding).unwrap_or_else(|| binding.to_string())),
    )
}

impl Context<'_> {
    /// Such as "`Sample` of `albedo`".
    pub(super) fn op_name(&self, spot: Spot) -> String {
        let Some(code) = self.subject.dxil.code(spot.function) else {
            return String::new();
        };
        let name = (self.subject.written_name)(spot).or_else(|| code.hlsl_name(spot.inst));
        match (
            (name, binding(code, spot.inst)),
            code.body.insts[spot.inst].op,
        ) {
            ((Some(op), Some(binding)), _) => match (self.subject.resource_name)(binding) {
                Some(name) => format!("`{op}` of `{name}`"),
                None => format!("`{op}` of register {binding}"),
            },
            ((Some(op), None), _) => format!("`{op}`"),
            (_, Op::Call(call)) => {
                format!(
                    "the call of `{}`",
                    text::display_name(code.module.function_name(call.callee))
                )
            }
            (_, Op::AtomicRmw(..) | Op::CmpXchg { .. }) => "an atomic operation".into(),
            _ => "this instruction".into(),
        }
    }

    pub(super) fn trail(&self, run: &Run, taint: Taint, cause: Cause) -> Vec<Step> {
        let mut causes: Vec<_> = run.chain(taint, cause).take(MOST_STEPS).collect();
        if let Some(last) = causes.last_mut() {
            *last = cause.root();
        }
        let step = |(index, cause): (usize, &Cause)| Step {
            spot: run.spot(best_placed(run, cause.site)),
            text: self.step(run, taint, *cause, index == 0),
        };
        causes.iter().enumerate().map(step).collect()
    }

    fn step(&self, run: &Run, taint: Taint, cause: Cause, is_first: bool) -> String {
        if let Some(text) = self.scope_step(run, taint.scope(), cause) {
            return text;
        }
        match (cause.link, taint) {
            (Link::Source, _) => self.source(run, taint, cause.site),
            (Link::Branch, Taint::WaveUndefined | Taint::UavUndefined) => {
                "helper lanes may go either way here".into()
            }
            (Link::Branch, Taint::Varying) => {
                "quads of one primitive can go different ways here".into()
            }
            (Link::Branch, _) if ends_loop(run, cause.site) => {
                "lanes of a quad can leave the loop here in different rounds".into()
            }
            (Link::Branch, _) if is_first => "this branch can split the quad".into(),
            (Link::Branch, _) => "lanes of a quad can go different ways here".into(),
            (Link::Join, _) => "this value depends on which way each lane came".into(),
            (Link::TemporalDivergence, _) => {
                "this value depends on the round in which each lane left its loop".into()
            }
            (Link::Lookup, _) if is_constant_load(run, cause.site) => {
                "the constant that is read here depends on its index".into()
            }
            (Link::Lookup, _) => {
                format!(
                    "the result of {} varies with its address",
                    self.op_name(run.spot(cause.site))
                )
            }
            (Link::Store, _) => "this store can leave lanes with different memory".into(),
            (Link::Call, _) if is_first => "only some lanes of the quad may make this call".into(),
            (Link::Call, _) => "it comes through this call".into(),
            (Link::Caller, _) => {
                "what a caller outside this module passes can differ within a quad".into()
            }
        }
    }

    fn source(&self, run: &Run, taint: Taint, site: Site) -> String {
        let (code, name) = (run.facts(site.instance).code, self.op_name(run.spot(site)));
        match (taint, code.op(site.inst)) {
            (Taint::WaveUndefined, _) => format!("{name} is undefined on helper lanes"),
            (Taint::UavUndefined, _) => {
                format!("{name} reads a UAV, which is undefined on helper lanes")
            }
            (_, Some(op)) if op.lanes() == Lanes::Input => {
                input(run, site).unwrap_or_else(|| "this input can differ within a quad".into())
            }
            (_, Some(op)) if op.lanes() == Lanes::ThreadId => {
                format!(
                    "`{}{}` differs within a quad",
                    op.hlsl_name(),
                    swizzle(code.int_operand(site.inst, at::COMPONENT))
                )
            }
            (_, Some(DxOp::Unknown)) => {
                "this op is unknown, so it is assumed to differ within a quad".into()
            }
            (Taint::Varying, _) => format!("{name} can differ from quad to quad"),
            _ => format!("{name} can differ within a quad"),
        }
    }
}

fn is_constant_load(run: &Run, site: Site) -> bool {
    let op = run.facts(site.instance).code.op(site.inst);
    op.is_some_and(DxOp::is_constant_load)
}

fn swizzle(component: Option<u64>) -> &'static str {
    component
        .and_then(|component| [".x", ".y", ".z", ".w"].get(component as usize))
        .unwrap_or(&"")
}

fn input(run: &Run, site: Site) -> Option<String> {
    let code = run.facts(site.instance).code;
    let element = run
        .entry
        .input(code.module, code.int_operand(site.inst, at::ELEMENT)?)?;
    let semantic =
        element.semantic(code.int_operand(site.inst, at::ELEMENT_ROW).unwrap_or(0) as usize);
    let swizzle = swizzle(
        code.int_operand(site.inst, at::ELEMENT_COLUMN)
            .filter(|_| element.columns() > 1),
    );
    Some(match element.is_flat() {
        true => format!(
            "input `{semantic}{swizzle}` is the same for a whole primitive, but linters take it to be per-lane"
        ),
        false => format!("input `{semantic}{swizzle}` differs from pixel to pixel"),
    })
}

/// DXC gives the branch at the bottom of a loop the position of whatever came before the loop. Its test has
/// the right one.
pub(super) fn best_placed(run: &Run, site: Site) -> Site {
    let facts = run.facts(site.instance);
    let (code, block) = (facts.code, facts.code.block(site.inst));
    let is_latch = site.inst == code.body.terminator(block)
        && facts
            .cfg
            .successors(block)
            .any(|next| facts.cfg.goes_back(block, next));
    let test = code
        .body
        .condition(block)
        .and_then(|condition| condition.inst())
        .filter(|&test| matches!(code.body.insts[test].op, Op::Compare(..)));
    test.filter(|&test| is_latch && code.block(test) == block)
        .map_or(site, |inst| Site { inst, ..site })
}

/// Whether the terminator at `site` can jump out of its loop.
pub(super) fn ends_loop(run: &Run, site: Site) -> bool {
    let facts = run.facts(site.instance);
    let block = facts.code.block(site.inst);
    facts
        .cfg
        .successors(block)
        .any(|next| !facts.loops.contains(facts.loops.innermost[block], next))
}
