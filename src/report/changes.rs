//! What a rewrite did and did not do, as text.

use serde::Serialize;

use super::Diagnostics;
use crate::address::Address;
use crate::{Rewritten, Unrepaired, text};

/// A rewritten shader in the JSON document.
#[derive(Serialize)]
pub struct Entry<'a> {
    pub changed: bool,
    pub output: Option<&'a str>,
    #[serde(flatten)]
    pub result: &'a Rewritten,
}

fn times(count: usize) -> String {
    if count > 1 {
        format!(" ({count} ops)")
    } else {
        String::new()
    }
}

/// Empty if nothing was changed.
pub fn list(address: &Address, result: &Rewritten, output: Option<&str>) -> String {
    if result.changes.is_empty() {
        return String::new();
    }
    let mut lines = vec![format!(
        "{address}{}",
        output
            .map(|output| format!(" -> {}", text::printable(output)))
            .unwrap_or_default()
    )];
    for alike in result.changes.chunk_by(|a, b| a == b) {
        let change = &alike[0];
        let place = change
            .source
            .as_ref()
            .map(|place| format!("{place}: "))
            .unwrap_or_default();
        let strategy = change
            .strategy
            .map(|strategy| format!(" [{strategy}]"))
            .unwrap_or_default();
        lines.push(format!(
            "{place}{}{}{strategy}",
            change.message,
            times(alike.len())
        ));
    }
    let (added, verb) = (
        result.instructions_added.unsigned_abs() as usize,
        if result.instructions_added < 0 {
            "saved"
        } else {
            "added"
        },
    );
    let caps: Vec<_> = result
        .new_features
        .iter()
        .map(|feature| format!("`{feature}`"))
        .collect();
    let caps = if caps.is_empty() {
        "no new cap needed".into()
    } else {
        format!("now needs the cap {}", caps.join(" and "))
    };
    lines.push(format!(
        "{} {verb}; {caps}",
        text::count(added, "instruction")
    ));
    lines.extend(result.notes.iter().map(|note| format!("note: {note}")));
    lines.join("\n  ") + "\n"
}

pub fn unrepaired<'a>(address: &Address, left: impl Iterator<Item = &'a Unrepaired>) -> String {
    let line = |alike: Vec<&Unrepaired>| {
        format!(
            "{address}: {}{}\n  not repaired: {}\n",
            alike[0].finding,
            times(alike.iter().map(|left| left.finding.count).sum()),
            alike[0].reason
        )
    };
    Diagnostics::fold(left, |left| &left.finding)
        .into_iter()
        .map(line)
        .collect()
}
