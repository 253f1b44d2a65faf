//! The `file(line,column): error` form, which Visual Studio and MSBuild turn into their error list.

use super::groups::{self, Group, Reach};
use super::lines::Style;
use super::{one_line, related};
use crate::address::Address;
use crate::{Report, SourceLocation};

pub struct Msvc;

fn origin(place: &SourceLocation) -> String {
    format!("{}({},{})", place.file, place.line, place.column.max(1))
}

impl Style for Msvc {
    fn group(&mut self, group: &Group) -> String {
        let finding = &group.finding;
        let (at, shaders) = match &finding.source {
            Some(place) => (
                origin(place),
                format!(" [{}]", groups::shaders(&group.shaders)),
            ),
            None => (group.address.to_string(), String::new()),
        };
        let (level, rule) = (finding.level, finding.rule);
        let mut text = format!("{at}: {level} {rule}: {}{shaders}\n", one_line(group));
        for (place, message) in related(group) {
            let place = place.map_or_else(|| at.clone(), origin);
            text += &format!("{place}: note: {message}\n");
        }
        text + &format!("{at}: note: {}\n", finding.help)
    }

    fn postscript(&self, reach: &Reach, text: &str) -> String {
        format!("{}: note: {text}\n", origin(&reach.place))
    }

    fn after_shader(&self, address: &Address, report: &Report) -> String {
        let line = |note| format!("{address}: note: {note}\n");
        report.notes.iter().map(line).collect()
    }

    fn error(&self, address: &Address, message: &str) -> Option<String> {
        Some(format!("{address}: error dxquad: {message}\n"))
    }
}
