//! Findings and repairs as text: a file for each format.

pub mod changes;
mod diagnostic;
mod github;
mod human;
mod json;
pub mod manual;
mod msvc;
mod sarif;

use std::fmt;

pub use diagnostic::Diagnostics;
pub use json::JsonDocument;
use serde::Serialize;

use crate::address::Address;
use crate::coded::{coded_enum, parsed_by_name};
use crate::{Finding, Level, Report, text};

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

/// Turns results into text, one shader at a time.
pub trait Reporter {
    fn shader(&mut self, address: &Address, report: &Report) -> String;

    /// `None` if the format has no place for it, so that it belongs on standard error.
    fn error(&mut self, address: &Address, message: &str) -> Option<String>;

    fn skipped(&mut self, _address: &Address, _reason: &str) {}

    fn finish(&mut self, _summary: &Summary) -> String {
        String::new()
    }
}

impl Format {
    #[doc(hidden)]
    pub fn reporter(self, has_colour: bool) -> Box<dyn Reporter> {
        match self {
            Self::Human => Box::new(human::Human::new(has_colour)),
            Self::Json => Box::new(JsonDocument::default()),
            Self::Sarif => Box::new(sarif::Sarif::default()),
            Self::Msvc => Box::new(msvc::Msvc),
            Self::Github => Box::new(github::Github),
        }
    }
}

#[derive(Debug, Default, Clone, Copy, Serialize)]
pub struct Summary {
    pub shaders: usize,
    pub errors: usize,
    pub warnings: usize,
    pub notes: usize,
    /// Findings that a baseline knows.
    pub known: usize,
    pub skipped: usize,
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
                (self.skipped, "file", "skipped"),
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

/// A finding on one line, for formats that have no more.
fn one_line(finding: &Finding) -> String {
    let count = if finding.count > 1 {
        format!(" ({} ops)", finding.count)
    } else {
        String::new()
    };
    let notes: String = finding
        .notes
        .iter()
        .map(|note| format!("; {note}"))
        .collect();
    format!("{}{count}{notes}", finding.message)
}
