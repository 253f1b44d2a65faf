//! The command's text for one repair or one failure. The C interface hands these out.

use super::Blob;
use crate::address::Address;
use crate::report::{Format, JsonDocument, Reporter, Summary, changes};
use crate::{Rewritten, text};

#[doc(hidden)]
impl Blob<'_> {
    /// What `dxquad fix --dry-run` prints for this shader, without its closing line. `None` for a
    /// format that `fix` does not have.
    pub fn render_repair(self, result: &Rewritten, format: Format) -> Option<String> {
        let address = Address::of_file(self.path.to_string_lossy().into_owned());
        match format {
            Format::Human => Some(
                changes::list(&address, result, None)
                    + &changes::unrepaired(&address, result.unrepaired.iter()),
            ),
            Format::Json => {
                let mut summary = Summary::default();
                summary.add(result.unrepaired.iter().map(|left| &left.finding));
                let entry = changes::Entry {
                    changed: result.bytes != self.bytes,
                    output: None,
                    result,
                };
                let mut document = JsonDocument::default();
                Some(document.entry(&address, entry) + &document.finish(&summary))
            }
            _ => None,
        }
    }

    /// What the command prints if it cannot read this shader.
    pub fn render_failure(self, cause: &str, format: Format) -> String {
        let address = Address::of_file(self.path.to_string_lossy().into_owned());
        let lines: Vec<_> = cause.lines().map(text::printable).collect();
        let cause = match format {
            Format::Msvc => lines.join(" "),
            _ => lines.join("\n"),
        };
        let summary = Summary {
            unreadable: 1,
            ..Summary::default()
        };
        let mut reporter = format.reporter(false);
        match reporter.error(&address, &cause) {
            Some(text) => text + &reporter.finish(&summary),
            None => format!("error: {address}: {cause}\n"),
        }
    }
}
