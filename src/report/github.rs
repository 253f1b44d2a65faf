//! Workflow commands, which GitHub Actions turns into annotations.

use super::groups::{self, Group, Reach};
use super::lines::Style;
use super::{one_line, related};
use crate::address::Address;
use crate::{Level, Report};

pub struct Github;

fn message(text: &str) -> String {
    text.replace('%', "%25")
        .replace('\r', "%0D")
        .replace('\n', "%0A")
}

fn file(path: &str) -> String {
    message(&crate::text::printable(
        path.replace('\\', "/").trim_start_matches("./"),
    ))
    .replace(':', "%3A")
    .replace(',', "%2C")
}

impl Style for Github {
    fn group(&mut self, group: &Group) -> String {
        let finding = &group.finding;
        let command = match finding.level {
            Level::Note => "notice",
            level => level.name(),
        };
        let place = match &finding.source {
            Some(place) => {
                let (line, column) = (place.line, place.column.max(1));
                format!("file={},line={line},col={column}", file(&place.file))
            }
            None => format!("file={}", file(&group.address.path)),
        };
        let mut body = one_line(group);
        for (place, text) in related(group) {
            body += &match place {
                Some(place) => format!("\n{place}: {text}"),
                None => format!("\n{text}"),
            };
        }
        let shaders = groups::shaders(&group.shaders);
        body += &format!("\nin {shaders}\nhelp: {}", finding.help);
        format!(
            "::{command} {place},title={}::{}\n",
            finding.rule,
            message(&body)
        )
    }

    /// A line of the log, since a second annotation would repeat the first.
    fn postscript(&self, reach: &Reach, text: &str) -> String {
        // The runner also obeys `##[command]`, anywhere in a line.
        format!("note: {}: {text}\n", reach.place).replace("##[", "## [")
    }

    fn after_shader(&self, address: &Address, report: &Report) -> String {
        let path = file(&address.path);
        let line = |note: &String| format!("::notice file={path}::{}\n", message(note));
        report.notes.iter().map(line).collect()
    }

    fn error(&self, address: &Address, text: &str) -> Option<String> {
        Some(format!(
            "::error file={},title=dxquad::{}\n",
            file(&address.path),
            message(&format!("{address}: {text}"))
        ))
    }
}
