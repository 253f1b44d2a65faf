//! A name for a finding that outlives a recompile, a new permutation and edits elsewhere in the file.

use std::collections::HashMap;
use std::sync::Arc;

use md5::{Digest, Md5};

use super::{Finding, SourceLocation, hlsl};
use crate::dxil::SourceFile;
use crate::{Rule, text};

/// Bounds the search for earlier copies of a line, over all findings of a shader.
const MOST_LINES_READ: u32 = 1 << 20;

/// Sixteen hex digits. Baselines and code scanning store them, so the recipe must not change.
pub fn hash(parts: &[&str]) -> String {
    text::hex(&Md5::digest(parts.join("\0"))[..8])
}

pub fn assign(findings: &mut [Finding]) {
    let mut copies = Copies {
        known: HashMap::new(),
        budget: MOST_LINES_READ,
    };
    let mut counts = HashMap::<String, usize>::new();
    for finding in findings {
        let rule = finding.rule.name();
        // One op can lack several caps, and only the label says which.
        let cap = match finding.rule {
            Rule::DeviceCapMissing => finding.label.as_str(),
            _ => "",
        };
        finding.fingerprint = match &finding.source {
            Some(place) => {
                let line = match place.line_text() {
                    Some(line) => {
                        let code: String = hlsl::tokens(&line).collect();
                        format!("{code}#{}", copies.before(place))
                    }
                    None => place.line.to_string(),
                };
                let file = place.file_name().to_lowercase();
                hash(&[rule, cap, &file, &place.function, &line])
            }
            None => {
                let kind = hash(&[
                    rule,
                    cap,
                    finding.function.as_deref().unwrap_or_default(),
                    finding.op.unwrap_or_default(),
                    finding.resource.as_deref().unwrap_or_default(),
                ]);
                let count = counts.entry(kind.clone()).or_default();
                *count += 1;
                hash(&[&kind, &count.to_string()])
            }
        };
    }
}

/// Tells apart the lines of one function that have the same code.
struct Copies {
    known: HashMap<(*const SourceFile, u32), usize>,
    budget: u32,
}

impl Copies {
    fn before(&mut self, place: &SourceLocation) -> usize {
        let (Some(file), Some(line)) = (&place.text, place.line_text()) else {
            return 0;
        };
        let key = (Arc::as_ptr(file), place.line);
        *self.known.entry(key).or_insert_with(|| {
            let span = place.line.saturating_sub(place.function_line);
            let Some(left) = self.budget.checked_sub(span) else {
                return 0;
            };
            self.budget = left;
            (place.function_line..place.line)
                .filter_map(|number| file.line(number))
                .filter(|other| hlsl::tokens(other).eq(hlsl::tokens(&line)))
                .count()
        })
    }
}
