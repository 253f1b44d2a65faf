//! The command's text for one repair or one failure. The C interface hands these out.

use std::path::Path;

use crate::address::Address;
use crate::report::{Format, JsonDocument, Reporter, Summary, changes};
use crate::{Rewritten, text};

/// What `dxquad fix --dry-run` prints for one shader, without its closing line. `None` for a
/// format that `fix` does not have.
pub fn render_repair(
    path: &Path,
    result: &Rewritten,
    changed: bool,
    format: Format,
) -> Option<String> {
    let address = Address::of_file(path.to_string_lossy().into_owned());
    match format {
        Format::Human => Some(
            changes::list(&address, result, None)
                + &changes::unrepaired(&address, result.unrepaired.iter()),
        ),
        Format::Json => {
            let mut summary = Summary::default();
            summary.add(result.unrepaired.iter().map(|left| &left.finding));
            let entry = changes::Entry {
                changed,
                output: None,
                result,
            };
            let mut document = JsonDocument::default();
            Some(document.entry(&address, entry) + &document.finish(&summary))
        }
        _ => None,
    }
}

/// What the command prints if it cannot read the shader at `path`.
pub fn render_failure(path: &Path, cause: &str, format: Format) -> String {
    let address = Address::of_file(path.to_string_lossy().into_owned());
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
