//! Known findings, so that an old codebase fails only on new ones.
//!
//! A finding with a source line is known by its fingerprint, in whatever shader it is. Any other is known by
//! its shader and its kind, with a count that tells when one more of that kind has appeared. Neither holds a
//! line number, an offset or a shader's hash, all of which a recompile changes.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::config::Config;
use super::paths::{base_of, relative, source_name};
use super::text_file::{ConfigError, check_version, read_text};
use crate::address::Address;
use crate::check::{hlsl, source_path};
use crate::{Finding, Rule, SourceLocation, text};

/// Version 2 adds `lines` and `in_lines`. A baseline without them is written as version 1.
const VERSION: i64 = 2;
const MOST_CODE_BYTES: usize = 120;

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
    /// Whether these ops are among the `lines` too. The entry then serves only builds without debug info.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    in_lines: bool,
}

/// A faulty source line.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Line {
    file: String,
    rule: Rule,
    /// For the reader. The fingerprint covers it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    code: Option<String>,
    fingerprint: String,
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
    #[serde(default)]
    lines: Vec<Line>,
    findings: Vec<Entry>,
}

#[derive(Debug)]
#[doc(hidden)]
pub struct Baseline {
    file: PathBuf,
    /// Paths are relative to it.
    folder: PathBuf,
    counts: BTreeMap<Entry, usize>,
    /// By fingerprint.
    lines: HashMap<String, BTreeSet<Line>>,
}

/// How many ops have matched each entry of each baseline file so far. The shaders of one pack share
/// their entries, and use them up.
#[derive(Debug, Default)]
#[doc(hidden)]
pub struct Matched(HashMap<PathBuf, BTreeMap<Entry, usize>>);

/// The ops of one kind in one shader.
#[derive(Default, Clone, Copy)]
struct Tally {
    known: usize,
    found: usize,
}

impl Baseline {
    pub fn empty(file: &Path) -> Self {
        Self {
            file: file.into(),
            folder: base_of(file),
            counts: BTreeMap::new(),
            lines: HashMap::new(),
        }
    }

    pub fn read(file: &Path) -> Result<Self, ConfigError> {
        let text = read_text(file)?;
        let unreadable = |error| ConfigError::new(file, format!("it is not a baseline: {error}"));
        let Versioned { version } = serde_json::from_str(&text).map_err(unreadable)?;
        check_version(version, VERSION).map_err(|problem| ConfigError::new(file, problem))?;
        let contents: Contents = serde_json::from_str(&text).map_err(unreadable)?;
        let mut baseline = Self::empty(file);
        for line in contents.lines {
            baseline.add_line(line);
        }
        for entry in contents.findings {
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
        let key = |finding: &Finding, (op, resource): &(Option<&str>, Option<String>)| {
            let key = Entry {
                path: path.clone(),
                member: address.lasting_member(),
                rule: finding.rule,
                function: finding.function.clone(),
                op: op.map(Into::into),
                resource: resource.clone(),
                count: 0,
                in_lines: false,
            };
            // A baseline of version 0.1.0 does not name the members of a tar or `.pck` file.
            if let Some(archive) = &address.archive
                && !self.counts.contains_key(&key)
            {
                let unnamed = Entry {
                    member: archive.member.clone(),
                    ..key.clone()
                };
                if self.counts.contains_key(&unnamed) {
                    return unnamed;
                }
            }
            key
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
        for (finding, keys) in findings.iter().zip(self.keys(address, findings)) {
            let in_lines = finding.source.is_some();
            for key in keys {
                *self.counts.entry(Entry { in_lines, ..key }).or_default() += 1;
            }
            if let Some(place) = &finding.source {
                let code = |line: &str| {
                    text::first_line(
                        text::printable(hlsl::code(line)).into_owned(),
                        MOST_CODE_BYTES,
                    )
                };
                self.add_line(Line {
                    file: self.portable_name(place),
                    rule: finding.rule,
                    code: place.line_text().map(|line| code(&line)),
                    fingerprint: finding.fingerprint.clone(),
                });
            }
        }
    }

    fn add_line(&mut self, line: Line) {
        self.lines
            .entry(line.fingerprint.clone())
            .or_default()
            .insert(line);
    }

    /// As much of a source file's path as is the same on another machine.
    fn portable_name(&self, place: &SourceLocation) -> String {
        let name = source_name(&place.file, &self.folder);
        let is_elsewhere = source_path::is_absolute(&place.file)
            && name == source_path::parts(&place.file).join("/");
        if is_elsewhere {
            place.file_name().into()
        } else {
            name
        }
    }

    fn has_line(&self, finding: &Finding) -> bool {
        let (Some(place), Some(lines)) = (&finding.source, self.lines.get(&finding.fingerprint))
        else {
            return false;
        };
        lines.iter().any(|line| {
            line.rule == finding.rule && source_path::may_be_same(&line.file, &place.file)
        })
    }

    /// The entries that one op of `finding` can use up, the best first.
    fn candidates(key: &Entry, finding: &Finding) -> Vec<Entry> {
        let mut candidates = vec![key.clone()];
        if finding.source.is_none() {
            candidates.push(Entry {
                in_lines: true,
                ..key.clone()
            });
        } else if let Some(register) = finding.register {
            // Debug info gives a name to what a stripped build knew by its register.
            candidates.push(Entry {
                resource: Some(register.to_string()),
                ..key.clone()
            });
        }
        candidates
    }

    /// Removes the findings that it knows, and returns how many. If a kind has grown, all of that kind stay,
    /// since there is no telling which is the new one.
    pub fn remove_known(
        &self,
        address: &Address,
        findings: &mut Vec<Finding>,
        matched: &mut Matched,
    ) -> usize {
        let matched = matched.0.entry(self.file.clone()).or_default();
        let total = findings.len();
        findings.retain(|finding| !self.has_line(finding));
        let keys = self.keys(address, findings);
        let mut tallies = BTreeMap::<&Entry, Tally>::new();
        for (finding, keys) in findings.iter().zip(&keys) {
            for key in keys {
                let tally = tallies.entry(key).or_default();
                tally.found += 1;
                let is_left = |entry: &Entry| {
                    self.counts
                        .get(entry)
                        .is_some_and(|count| matched.get(entry).unwrap_or(&0) < count)
                };
                if let Some(entry) = Self::candidates(key, finding).into_iter().find(is_left) {
                    *matched.entry(entry).or_default() += 1;
                    tally.known += 1;
                }
            }
        }
        for (mut finding, keys) in std::mem::take(findings).into_iter().zip(&keys) {
            let mut tallies = keys.iter().map(|key| tallies[key]);
            let Some(Tally { known, found }) = tallies.find(|tally| tally.found > tally.known)
            else {
                continue;
            };
            if known > 0 {
                finding.notes.push(format!(
                    "the baseline has {} of this kind, and the shader now has {found}",
                    text::count(known, "op")
                ));
            }
            findings.push(finding);
        }
        total - findings.len()
    }

    /// A finding on each line, so that changes merge well.
    pub fn to_json(&self) -> String {
        let entries = self.counts.iter().map(|(key, &count)| Entry {
            count,
            ..key.clone()
        });
        let findings = json_list("findings", entries);
        let lines: BTreeSet<_> = self.lines.values().flatten().collect();
        if lines.is_empty() {
            return format!("{{\n  \"version\": 1,\n{findings}\n}}\n");
        }
        let lines = json_list("lines", lines.into_iter());
        format!("{{\n  \"version\": {VERSION},\n{lines},\n{findings}\n}}\n")
    }
}

fn json_list(key: &str, items: impl Iterator<Item = impl Serialize>) -> String {
    let line = |item| format!("\n    {}", serde_json::to_string(&item).unwrap_or_default());
    format!(
        "  \"{key}\": [{}\n  ]",
        items.map(line).collect::<Vec<_>>().join(",")
    )
}

/// One baseline for every shader, or else that of each config.
#[derive(Default)]
pub struct Baselines {
    for_all: Option<PathBuf>,
    by_file: HashMap<PathBuf, Baseline>,
}

impl Baselines {
    pub fn read(configs: &[&Config], for_all: Option<&Path>) -> Result<Self, ConfigError> {
        let mut by_file = HashMap::new();
        for config in configs {
            if let Some(file) = for_all.or(config.baseline.as_deref())
                && !by_file.contains_key(file)
            {
                by_file.insert(file.into(), Baseline::read(file)?);
            }
        }
        let for_all = for_all.map(Into::into);
        Ok(Self { for_all, by_file })
    }

    pub fn of(&self, config: &Config) -> Option<&Baseline> {
        self.by_file
            .get(self.for_all.as_ref().or(config.baseline.as_ref())?)
    }
}
