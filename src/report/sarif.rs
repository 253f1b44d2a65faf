//! SARIF 2.1.0, as GitHub's code scanning needs it.
//!
//! A result on a source line lists all its shaders, so it waits for the end. Others are written as they come.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::groups::{self, Group, GroupId, Groups, Item, Reach};
use super::{Reporter, Summary, THROUGH_CALL, manual, one_line, related};
use crate::address::Address;
use crate::check::fingerprint;
use crate::{Report, Rule, SourceLocation};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

#[derive(Default)]
pub struct Sarif {
    groups: Groups,
    on_lines: HashMap<GroupId, Value>,
    has_results: bool,
    notifications: Vec<Value>,
}

fn opening() -> String {
    let describe = |rule: Rule| {
        json!({
            "id": rule,
            "shortDescription": { "text": rule.manual().summary },
            "fullDescription": { "text": rule.manual().reason },
            "help": { "text": manual::plain(rule), "markdown": manual::markdown(rule) },
            "defaultConfiguration": { "level": rule.level() },
        })
    };
    let driver = json!({ "name": "dxquad", "version": env!("CARGO_PKG_VERSION"), "rules": Rule::all().map(describe).collect::<Vec<_>>() });
    format!(
        "{{\"$schema\": \"{SCHEMA}\", \"version\": \"2.1.0\", \"runs\": [{{\n\"tool\": {{\"driver\": {driver}}},\n\"columnKind\": \"utf16CodeUnits\",\n\"results\": ["
    )
}

/// A relative reference, or a `file:` URI for an absolute path of any system.
fn uri(path: &str) -> String {
    let path = path.replace('\\', "/");
    let has_drive =
        matches!(path.as_bytes(), [letter, b':', b'/', ..] if letter.is_ascii_alphabetic());
    let scheme = match path.as_bytes() {
        _ if has_drive => "file:///",
        [b'/', b'/', ..] => "file:",
        [b'/', ..] => "file://",
        _ => "",
    };
    let encode = |(at, byte): (usize, u8)| match byte.is_ascii_alphanumeric()
        || b"/-._~".contains(&byte)
        || (has_drive && at == 1)
    {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    scheme.to_owned()
        + &path
            .trim_start_matches("./")
            .bytes()
            .enumerate()
            .map(encode)
            .collect::<String>()
}

fn in_source(place: &SourceLocation) -> Value {
    // SARIF counts columns in UTF-16 units, and the compiler in bytes.
    let line = place.text.as_ref().and_then(|text| text.line(place.line));
    let before = line
        .as_ref()
        .and_then(|line| line.get(..place.column.saturating_sub(1) as usize));
    let column = before.map_or(place.column.max(1) as usize, |before| {
        before.encode_utf16().count() + 1
    });
    json!({ "artifactLocation": { "uri": uri(&place.file) }, "region": { "startLine": place.line, "startColumn": column } })
}

/// GitHub drops a result that has no line.
fn in_binary(address: &Address) -> Value {
    json!({ "artifactLocation": { "uri": uri(&address.path) }, "region": { "startLine": 1, "byteOffset": address.offset } })
}

fn add_related(result: &mut Value, place: Value, text: &str) {
    if let Some(related) = result["relatedLocations"].as_array_mut() {
        related.push(
            json!({ "id": related.len(), "physicalLocation": place, "message": { "text": text } }),
        );
    }
}

fn result(group: &Group) -> Value {
    let Group {
        finding, address, ..
    } = group;
    let (place, fingerprint) = match &finding.source {
        Some(place) => (in_source(place), finding.fingerprint.clone()),
        None => {
            let member = address.member.as_deref().unwrap_or_default();
            let parts = [&finding.fingerprint, &uri(&address.path), member];
            (in_binary(address), fingerprint::hash(&parts))
        }
    };
    let mut result = json!({
        "ruleId": finding.rule,
        "ruleIndex": finding.rule as usize,
        "level": finding.level,
        "message": { "text": format!("{}. Help: {}.", one_line(group), finding.help) },
        "analysisTarget": { "uri": uri(&address.path) },
        "locations": [{ "physicalLocation": place }],
        "relatedLocations": [],
        // GitHub reads only the first key.
        "partialFingerprints": { "primaryLocationLineHash": format!("{fingerprint}:1"), "dxquad/v1": fingerprint },
        "occurrenceCount": group.ops,
        "properties": { "shader": address.to_string(), "shaders": [address.to_string()] },
    });
    for (other, text) in related(group) {
        add_related(
            &mut result,
            other.map_or_else(|| place.clone(), in_source),
            text,
        );
    }
    result
}

/// Adds what is known only at the end of the run.
fn complete(mut result: Value, reach: &Reach) -> Value {
    for call in reach.latecomers().1 {
        add_related(&mut result, in_source(call), THROUGH_CALL);
    }
    let message = result["message"]["text"].as_str().unwrap_or_default();
    result["message"]["text"] = format!("{message} In {}.", groups::shaders(&reach.shaders)).into();
    result["occurrenceCount"] = reach.ops.into();
    result["properties"]["shaders"] = reach.shaders.iter().map(|shader| &**shader).collect();
    result
}

impl Sarif {
    fn write(&mut self, result: &Value) -> String {
        let is_first = !std::mem::replace(&mut self.has_results, true);
        let before = if is_first { opening() } else { ",".into() };
        format!("{before}\n{result}")
    }

    fn take(&mut self, items: Vec<Item>) -> String {
        groups::draw(items, |group| {
            if group.finding.source.is_none() {
                return self.write(&result(group));
            }
            self.on_lines.insert(group.id, result(group));
            String::new()
        })
    }
    fn notify(&mut self, level: &str, address: &Address, text: &str) {
        self.notifications.push(json!({ "level": level, "message": { "text": text }, "locations": [{ "physicalLocation": in_binary(address) }] }));
    }
}

impl Reporter for Sarif {
    fn shader(&mut self, address: &Address, report: &Report) -> String {
        report
            .notes
            .iter()
            .for_each(|note| self.notify("note", address, note));
        self.groups.add(address, &report.findings);
        let due = self.groups.take_due();
        self.take(due)
    }

    fn error(&mut self, address: &Address, message: &str) -> Option<String> {
        self.notify("error", address, message);
        Some(String::new())
    }

    fn skipped(&mut self, address: &Address, skip: &super::Skip) {
        if skip.is_unsearched {
            self.notify(
                "warning",
                address,
                &format!("not searched: {}", skip.reason),
            );
        }
    }

    fn finish(&mut self, summary: &Summary) -> String {
        let mut groups = std::mem::take(&mut self.groups);
        let mut text = self.take(groups.take_all());
        for reach in groups.reaches() {
            if let Some(result) = self.on_lines.remove(&reach.id) {
                text += &self.write(&complete(result, reach));
            }
        }
        let invocation = json!({ "executionSuccessful": summary.unreadable == 0 && summary.shaders > 0, "toolExecutionNotifications": self.notifications });
        format!(
            "{text}{}],\n\"invocations\": [{invocation}]}}]}}\n",
            if self.has_results {
                String::new()
            } else {
                opening()
            }
        )
    }
}

#[cfg(test)]
mod tests {
    use super::uri;

    #[test]
    fn paths_of_any_system_become_uris() {
        assert_eq!(uri(r".\fx\a b.hlsl"), "fx/a%20b.hlsl");
        assert_eq!(uri(r"C:\é#.hlsl"), "file:///C:/%C3%A9%23.hlsl");
        assert_eq!(uri(r"\\host\share\a"), "file://host/share/a");
        assert_eq!(uri("/a:b"), "file:///a%3Ab");
    }
}
