//! What a rewrite did and did not do, as text.

use std::collections::HashMap;

use serde::Serialize;

use super::Diagnostics;
use crate::address::Address;
use crate::{Change, Rewritten, Unrepaired, text};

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
    lines.extend(counted(result.changes.iter().map(describe)));
    lines.push(cost(result));
    lines.extend(result.notes.iter().map(|note| format!("note: {note}")));
    lines.join("\n  ") + "\n"
}

/// What is said of a change before its count, and after it.
fn describe(change: &Change) -> (String, String) {
    let what = match &change.source {
        Some(place) => format!("{place}: {}", change.message),
        None => change.message.clone(),
    };
    let how = match change.strategy {
        Some(strategy) if change.approximate => format!(" [{strategy}, approximate]"),
        Some(strategy) => format!(" [{strategy}]"),
        None => String::new(),
    };
    (what, how)
}

/// Each description once, in the order of its first use.
fn counted(descriptions: impl Iterator<Item = (String, String)> + Clone) -> Vec<String> {
    let mut counts = HashMap::new();
    for description in descriptions.clone() {
        *counts.entry(description).or_insert(0) += 1;
    }
    let line = |description| {
        let ((what, how), count) = counts.remove_entry(&description)?;
        Some(format!("{what}{}{how}", times(count)))
    };
    descriptions.filter_map(line).collect()
}

fn cost(result: &Rewritten) -> String {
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
    let mut parts = vec![
        format!("{} {verb}", text::count(added, "instruction")),
        caps,
    ];
    match result.widened_fetches {
        0 => {}
        1 => parts.push("more lanes now run 1 fetch".into()),
        count => parts.push(format!("more lanes now run {count} fetches")),
    }
    if result.lengthened_loops > 0 {
        let loops = text::count(result.lengthened_loops, "counted loop");
        parts.push(format!(
            "lanes that skipped or left {loops} now run on to the end"
        ));
    }

    parts.join("; ")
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
