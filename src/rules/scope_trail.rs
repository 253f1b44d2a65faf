//! Words for the causes of what differs within a wave or a group.

use super::Context;
use super::trail::ends_loop;
use crate::Stage;
use crate::analysis::uniformity::{Cause, Link};
use crate::analysis::{Run, Site};
use crate::dxil::ops::{Lanes, at};
use crate::dxil::{DxOp, Scope};

impl Context<'_> {
    /// `None` where the words for a quad will do.
    pub(super) fn scope_step(&self, run: &Run, scope: Scope, cause: Cause) -> Option<String> {
        let lanes = match scope {
            Scope::Lane | Scope::Quad => return None,
            Scope::Wave => "lanes of a wave",
            Scope::Group => "threads of a group",
        };
        Some(match cause.link {
            Link::Source => self.scope_source(run, scope, cause.site),
            Link::Branch if ends_loop(run, cause.site) => {
                format!("{lanes} can leave the loop here in different rounds")
            }
            Link::Branch => format!("{lanes} can go different ways here"),
            Link::Call => "it comes through this call".into(),
            Link::Caller => format!("the shader's arguments can differ within a {scope}"),
            Link::Join | Link::TemporalDivergence | Link::Lookup | Link::Store => return None,
        })
    }

    fn scope_source(&self, run: &Run, scope: Scope, site: Site) -> String {
        let code = run.facts(site.instance).code;
        let name = self.op_name(run.spot(site));
        let Some(op) = code.op(site.inst) else {
            return format!("{name} can differ within a {scope}");
        };
        let input = code
            .int_operand(site.inst, at::ELEMENT)
            .and_then(|id| run.entry.input(code.module, id))
            .filter(|_| op.lanes() == Lanes::Input || op == DxOp::AttributeAtVertex);
        if let Some(input) = input {
            let row = code.int_operand(site.inst, at::ELEMENT_ROW).unwrap_or(0);
            let name = input.semantic(row as usize);
            return if run.entry.stage == Stage::Pixel && input.is_flat() {
                format!("input `{name}` is the same for a primitive, but a wave holds several")
            } else {
                format!("input `{name}` differs within a {scope}")
            };
        }
        match (op, code.int_operand(site.inst, at::COMPONENT)) {
            (DxOp::ThreadId | DxOp::ThreadIdInGroup, Some(axis @ 0..3)) => {
                let axis = ["x", "y", "z"][axis as usize];
                format!("`{}.{axis}` differs within a {scope}", op.hlsl_name())
            }
            (DxOp::Unknown, _) => {
                format!("this op is unknown, so it is assumed to differ within a {scope}")
            }
            _ if code.own_scope(site.inst, &run.entry) == Scope::Wave => {
                format!("{name} can differ from one wave of the group to the next")
            }
            _ => format!("{name} can differ within a {scope}"),
        }
    }
}
