//! Findings and repairs as text: a file for each format.

pub mod changes;
mod closing;
mod diagnostic;
mod github;
pub mod groups;
mod human;
mod json;
mod lines;
pub mod manual;
mod msvc;
mod sarif;

use std::fmt;

pub use diagnostic::Diagnostics;
use groups::Group;
pub use json::JsonDocument;
use lines::Lines;
use serde::Serialize;

use crate::address::Address;
use crate::coded::{coded_enum, parsed_by_name};
use crate::{Finding, Level, Report, SourceLocation, text};

coded_enum! {
    /// How findings are written.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Format {
        /// As a compiler shows them, on the HLSL or else on the IR.
        #[default]
        Human = 0 "human",
        /// One JSON document.
        Json = 1 "json",
        /// One SARIF 2.1.0 document.
        Sarif = 2 "sarif",
        /// Lines for the error list of Visual Studio and MSBuild.
        Msvc = 3 "msvc",
        /// Workflow commands, which GitHub Actions turns into annotations.
        Github = 4 "github",
    }
}
parsed_by_name!(Format, "format");

/// Turns results into text, one shader at a time. It may hold text back until [`Self::finish`].
pub trait Reporter {
    fn shader(&mut self, address: &Address, report: &Report) -> String;

    /// `None` if the format has no place for it, so that it belongs on standard error.
    fn error(&mut self, address: &Address, message: &str) -> Option<String>;

    fn skipped(&mut self, _address: &Address, _skip: &Skip) {}

    fn finish(&mut self, _summary: &Summary) -> String {
        String::new()
    }

    /// Advice on the run as a whole, for after [`Self::finish`]. It is no part of the format.
    fn closing(&self) -> String {
        String::new()
    }

    /// How many faults the findings were shown as, if it has grouped them.
    fn shown(&self) -> Option<usize> {
        None
    }
}

impl Format {
    #[doc(hidden)]
    pub fn reporter(self, has_colour: bool) -> Box<dyn Reporter> {
        match self {
            Self::Human => Box::new(Lines::new(human::Human::new(has_colour))),
            Self::Json => Box::new(JsonDocument::default()),
            Self::Sarif => Box::new(sarif::Sarif::default()),
            Self::Msvc => Box::new(Lines::new(msvc::Msvc)),
            Self::Github => Box::new(Lines::new(github::Github)),
        }
    }
}

/// Why a file, or a part of one, was left out.
#[derive(Debug, Clone, Serialize)]
pub struct Skip {
    pub reason: String,
    /// Whether it may hold shaders that were not seen.
    #[serde(rename = "unsearched", skip_serializing_if = "std::ops::Not::not")]
    pub is_unsearched: bool,
}

#[derive(Debug, Default, Clone, Copy, Serialize)]
pub struct Summary {
    pub shaders: usize,
    pub errors: usize,
    pub warnings: usize,
    pub notes: usize,
    /// Findings that a baseline knows.
    pub known: usize,
    /// Every [`Skip`].
    pub skipped: usize,
    /// Those that may hold shaders.
    pub unsearched: usize,
    /// Those that are files without a DXIL shader.
    #[serde(skip)]
    pub skipped_files: usize,
    /// Containers without DXIL, in files that have DXIL shaders too.
    #[serde(skip)]
    pub other_containers: usize,
    pub unreadable: usize,
    pub unwritten: usize,
}

impl Summary {
    pub fn add<'a>(&mut self, findings: impl IntoIterator<Item = &'a Finding>) {
        self.shaders += 1;
        for finding in findings {
            *match finding.level {
                Level::Error => &mut self.errors,
                Level::Warning => &mut self.warnings,
                Level::Note => &mut self.notes,
            } += 1;
        }
    }

    /// The findings and the inputs that were left out, for the end of a closing line.
    pub fn outcome(&self) -> impl fmt::Display {
        fmt::from_fn(|f| {
            let counts = [
                (self.errors, "error"),
                (self.warnings, "warning"),
                (self.notes, "note"),
            ];
            let counts: Vec<_> = counts
                .iter()
                .filter(|count| count.0 > 0)
                .map(|&(count, noun)| text::count(count, noun))
                .collect();
            f.write_str(&if counts.is_empty() {
                "no findings".into()
            } else {
                counts.join(", ")
            })?;
            let rest = [
                (self.known, "finding", "in the baseline"),
                (self.other_containers, "container", "without DXIL left out"),
                (self.skipped_files, "file", "skipped"),
                (self.unsearched, "input", "not searched"),
                (self.unreadable, "input", "could not be read"),
                (self.unwritten, "result", "could not be written"),
            ];
            rest.iter()
                .filter(|rest| rest.0 > 0)
                .try_for_each(|&(count, noun, what)| {
                    write!(f, "; {} {what}", text::count(count, noun))
                })
        })
    }
}

/// A group on one line, for formats that have no more.
fn one_line(group: &Group) -> String {
    let mut line = group.finding.message.clone();
    if group.ops > group.shaders.len() {
        line += &format!(" ({} ops)", group.ops);
    }
    if !group.other_ops.is_empty() {
        line += &format!("; likewise {}", groups::list(&group.other_ops));
    }
    for note in &group.finding.notes {
        line += &format!("; {note}");
    }
    line
}

const THROUGH_CALL: &str = "reached through this call";
const SPOILED_TOO: &str = "the same wave op spoils this";

/// The other places of a group, and what to say at each. Without source, the causes have no place.
fn related(group: &Group) -> Vec<(Option<&SourceLocation>, &str)> {
    let causes = Diagnostics::causes(&group.finding);
    let mut related: Vec<_> = causes
        .map(|cause| (cause.source.as_ref(), cause.message.as_str()))
        .collect();
    related.extend(
        group
            .other_lines
            .iter()
            .map(|line| (Some(line), SPOILED_TOO)),
    );
    let calls = match group.has_one_chain() {
        true => group.finding.inlined_at.iter().collect(),
        false => group.calls(),
    };
    related.extend(calls.into_iter().map(|call| (Some(call), THROUGH_CALL)));
    related
}
