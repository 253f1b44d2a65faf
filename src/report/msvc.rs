//! The `file(line,column): error` form, which Visual Studio and MSBuild turn into their error list.

use super::{Reporter, one_line};
use crate::address::Address;
use crate::{Report, SourceLocation};

pub struct Msvc;

fn origin(place: &SourceLocation) -> String {
    format!("{}({},{})", place.file, place.line, place.column.max(1))
}

impl Reporter for Msvc {
    fn shader(&mut self, address: &Address, report: &Report) -> String {
        let mut text = String::new();
        for finding in &report.findings {
            let (at, shader) = finding
                .source
                .as_ref()
                .map_or((address.to_string(), String::new()), |place| {
                    (origin(place), format!(" [{address}]"))
                });
            text += &format!(
                "{at}: {} {}: {}{shader}\n",
                finding.level,
                finding.rule,
                one_line(finding)
            );
            let causes = finding
                .causes
                .iter()
                .map(|cause| (cause.source.as_ref(), cause.message.as_str()));
            for (place, message) in causes.chain(
                finding
                    .inlined_at
                    .iter()
                    .map(|call| (Some(call), "reached through this call")),
            ) {
                text += &format!(
                    "{}: note: {message}\n",
                    place.map_or_else(|| address.to_string(), origin)
                );
            }
            text += &format!("{at}: note: {}\n", finding.help);
        }
        report.notes.iter().fold(text, |text, note| {
            format!("{text}{address}: note: {note}\n")
        })
    }

    fn error(&mut self, address: &Address, message: &str) -> Option<String> {
        Some(format!("{address}: error dxquad: {message}\n"))
    }
}
