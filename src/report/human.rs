//! The default format.

use super::{Diagnostics, Reporter};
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

impl Reporter for Human {
    fn shader(&mut self, address: &Address, report: &Report) -> String {
        let (mut text, mut notes) = (String::new(), report.notes.clone());
        for (finding, count) in Diagnostics::fold(&report.findings, |finding| finding) {
            if finding.ir.is_some()
                && finding.source.is_none()
                && !std::mem::replace(&mut self.has_told_how, true)
            {
                notes.push(HOW_TO_GET_SOURCE.into());
            }
            text += &self
                .diagnostics
                .draw(address, finding, count, &std::mem::take(&mut notes));
        }
        text + &report
            .vulkan
            .as_ref()
            .map(|needs| vulkan(address, needs))
            .unwrap_or_default()
    }

    fn error(&mut self, _: &Address, _: &str) -> Option<String> {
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
