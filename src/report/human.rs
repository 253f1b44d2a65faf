//! The default format.

use super::Diagnostics;
use super::groups::{Group, Reach};
use super::lines::Style;
use crate::address::Address;
use crate::{Report, VulkanNeeds};

const HOW_TO_GET_SOURCE: &str =
    "for source lines, compile with `-Zi -Qembed_debug`, or with `-Zi -Fd` and pass `--pdb DIR`";

pub struct Human {
    diagnostics: Diagnostics,
    has_told_how: bool,
}

impl Human {
    pub fn new(has_colour: bool) -> Self {
        Self {
            diagnostics: Diagnostics::new(has_colour),
            has_told_how: false,
        }
    }
}

impl Style for Human {
    fn group(&mut self, group: &Group) -> String {
        let lacks_source = group.finding.ir.is_some() && group.finding.source.is_none();
        let tells_how = lacks_source && !self.has_told_how;
        self.has_told_how |= tells_how;
        self.diagnostics
            .draw(group, tells_how.then_some(HOW_TO_GET_SOURCE))
    }

    fn postscript(&self, reach: &Reach, text: &str) -> String {
        format!("note: {}: {text}\n\n", reach.place)
    }

    fn has_notes_on_findings(&self) -> bool {
        true
    }

    fn after_shader(&self, address: &Address, report: &Report) -> String {
        let needs = report.vulkan.as_ref();
        needs
            .map(|needs| vulkan(address, needs))
            .unwrap_or_default()
    }

    fn error(&self, _: &Address, _: &str) -> Option<String> {
        None
    }
}

fn vulkan(address: &Address, needs: &VulkanNeeds) -> String {
    let names = [
        ("capability", &needs.capabilities),
        ("execution modes", &needs.execution_modes),
    ];
    let names = names
        .iter()
        .filter(|(_, names)| !names.is_empty())
        .map(|(kind, names)| format!("  {kind}: {}\n", names.join(", ")));
    let mappings = needs
        .mappings
        .iter()
        .map(|mapping| format!("  `{}` maps to {}\n", mapping.op, mapping.spirv));
    let lines: String = names.chain(mappings).collect();
    if lines.is_empty() {
        lines
    } else {
        format!("{address} on Vulkan (VK_KHR_shader_quad_control):\n{lines}\n")
    }
}
