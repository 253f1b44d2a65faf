//! What comes out of a check.

use crate::Report;
use crate::address::Address;
use crate::report::{Format, Summary};

/// The result of [`Project::check`](super::Project::check).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checked {
    /// The findings, at the config's levels.
    pub report: Report,
    /// How many more there were that the baseline knows.
    pub known: usize,
    pub(super) address: Address,
}

impl Checked {
    /// What `dxquad check --format FORMAT` prints for this shader, without colour or the closing
    /// lines that count the findings. JSON and SARIF are whole documents.
    pub fn render(&self, format: Format) -> String {
        let mut summary = Summary {
            known: self.known,
            ..Summary::default()
        };
        summary.add(&self.report.findings);
        let mut reporter = format.reporter(false);
        let text = reporter.shader(&self.address, &self.report) + &reporter.finish(&summary);
        match format {
            Format::Human => text + &reporter.closing(),
            _ => text,
        }
    }
}
