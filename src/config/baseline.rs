//! Known findings, so that an old codebase fails only on new ones.
//!
//! A finding is known by what it is about, and not by a line, an offset or a hash, all of which a recompile
//! changes. The count tells when one more of the same kind has appeared.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{ConfigError, VERSION, absolute, check_version, read_text, relative};
use crate::address::Address;
use crate::{Finding, Rule, text};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    path: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    member: Option<String>,
    rule: Rule,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    function: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    op: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    resource: Option<String>,
    /// Of instructions, so that it is the same with and without debug info. It is 0 in a key.
    count: usize,
}

#[derive(Deserialize)]
struct Versioned {
    version: i64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Contents {
    #[serde(rename = "version")]
    _version: i64,
    findings: Vec<Entry>,
}

#[derive(Debug)]
pub struct Baseline {
    /// Paths are relative to it.
    folder: PathBuf,
    counts: BTreeMap<Entry, usize>,
}

impl Baseline {
    pub fn empty(file: &Path) -> Self {
        Self {
            folder: absolute(file).parent().map(Into::into).unwrap_or_default(),
            counts: BTreeMap::new(),
        }
    }

    pub fn read(file: &Path) -> Result<Self, ConfigError> {
        let text = read_text(file)?;
        let unreadable = |error| ConfigError::new(file, format!("it is not a baseline: {error}"));
        check_version(
            serde_json::from_str::<Versioned>(&text)
                .map_err(unreadable)?
                .version,
        )
        .map_err(|problem| ConfigError::new(file, problem))?;
        let mut baseline = Self::empty(file);
        for entry in serde_json::from_str::<Contents>(&text)
            .map_err(unreadable)?
            .findings
        {
            let count = baseline
                .counts
                .entry(Entry {
                    path: entry.path.replace('\\', "/"),
                    count: 0,
                    ..entry
                })
                .or_default();
            *count = count.saturating_add(entry.count);
        }
        Ok(baseline)
    }

    /// One for each instruction of each finding.
    fn keys(&self, address: &Address, findings: &[Finding]) -> Vec<Vec<Entry>> {
        let path = if findings.is_empty() {
            String::new()
        } else {
            relative(Path::new(&address.path), &self.folder)
        };
        let key = |finding: &Finding, (op, resource): &(Option<&str>, Option<String>)| Entry {
            path: path.clone(),
            member: address.member.clone(),
            rule: finding.rule,
            function: finding.function.clone(),
            op: op.map(Into::into),
            resource: resource.clone(),
            count: 0,
        };
        findings
            .iter()
            .map(|finding| {
                finding
                    .members
                    .iter()
                    .map(|member| key(finding, member))
                    .collect()
            })
            .collect()
    }

    pub fn record(&mut self, address: &Address, findings: &[Finding]) {
        for key in self.keys(address, findings).into_iter().flatten() {
            *self.counts.entry(key).or_default() += 1;
        }
    }

    /// Removes the findings that it knows, and returns how many. If a kind has grown, all of that kind stay,
    /// since there is no telling which is the new one.
    pub fn filter(&mut self, address: &Address, findings: &mut Vec<Finding>) -> usize {
        let (keys, before) = (self.keys(address, findings), findings.len());
        let mut counts = BTreeMap::<&Entry, (usize, usize)>::new();
        for key in keys.iter().flatten() {
            // The shaders of one pack share an entry, and use it up.
            let is_known = self
                .counts
                .get_mut(key)
                .is_some_and(|left| std::mem::replace(left, left.saturating_sub(1)) > 0);
            let (known, found) = counts.entry(key).or_default();
            (*known, *found) = (*known + usize::from(is_known), *found + 1);
        }
        let mut keys = keys.iter();
        findings.retain_mut(|finding| {
            let grown = keys
                .next()
                .into_iter()
                .flatten()
                .map(|key| counts[key])
                .find(|(known, found)| found > known);
            if let Some((known @ 1.., found)) = grown {
                finding.notes.push(format!(
                    "the baseline has {} of this kind, and the shader now has {found}",
                    text::count(known, "op")
                ));
            }
            grown.is_some()
        });
        before - findings.len()
    }

    /// A finding on each line, so that changes merge well.
    pub fn to_json(&self) -> String {
        let line = |(key, &count): (&Entry, &usize)| {
            format!(
                "\n    {}",
                serde_json::to_string(&Entry {
                    count,
                    ..key.clone()
                })
                .unwrap_or_default()
            )
        };
        format!(
            "{{\n  \"version\": {VERSION},\n  \"findings\": [{}\n  ]\n}}\n",
            self.counts.iter().map(line).collect::<Vec<_>>().join(",")
        )
    }
}
