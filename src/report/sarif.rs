//! SARIF 2.1.0. Results are written as they come.

use serde_json::{Value, json};

use super::{Reporter, Summary, manual, one_line};
use crate::address::Address;
use crate::{Finding, Report, Rule, SourceLocation};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

#[derive(Debug, Default)]
pub struct Sarif {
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
        "{{\"$schema\": \"{SCHEMA}\", \"version\": \"2.1.0\", \"runs\": [{{\n\"tool\": {{\"driver\": {driver}}},\n\"results\": ["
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

fn in_binary(address: &Address) -> Value {
    json!({ "artifactLocation": { "uri": uri(&address.path) }, "region": { "byteOffset": address.offset } })
}

fn result(address: &Address, finding: &Finding) -> Value {
    let place = |source: &Option<SourceLocation>| {
        source
            .as_ref()
            .map_or_else(|| in_binary(address), in_source)
    };
    let causes = finding
        .causes
        .iter()
        .map(|cause| (place(&cause.source), cause.message.as_str()));
    let related = causes.chain(
        finding
            .inlined_at
            .iter()
            .map(|call| (in_source(call), "reached through this call")),
    );
    let related = related.enumerate().map(
        |(id, (place, text))| json!({ "id": id, "physicalLocation": place, "message": { "text": text } }),
    );
    json!({
        "ruleId": finding.rule,
        "ruleIndex": finding.rule as usize,
        "level": finding.level,
        "message": { "text": format!("{}. Help: {}.", one_line(finding), finding.help) },
        "analysisTarget": { "uri": uri(&address.path) },
        "locations": [{ "physicalLocation": place(&finding.source) }],
        "relatedLocations": related.collect::<Vec<_>>(),
        "occurrenceCount": finding.count,
        "properties": { "shader": address.to_string() },
    })
}

impl Sarif {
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
        let separated = |finding| {
            let before = if std::mem::replace(&mut self.has_results, true) {
                ",".into()
            } else {
                opening()
            };
            format!("{before}\n{}", result(address, finding))
        };
        report.findings.iter().map(separated).collect()
    }

    fn error(&mut self, address: &Address, message: &str) -> Option<String> {
        self.notify("error", address, message);
        Some(String::new())
    }

    fn finish(&mut self, summary: &Summary) -> String {
        let invocation = json!({ "executionSuccessful": summary.unreadable == 0 && summary.shaders > 0, "toolExecutionNotifications": self.notifications });
        format!(
            "{}],\n\"invocations\": [{invocation}]}}]}}\n",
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
