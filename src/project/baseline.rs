//! Known findings, so that an old codebase fails only on new ones.
//!
//! A finding is known by what it is about, and not by a line, an offset or a hash, all of which a recompile
//! changes. The count tells when one more of the same kind has appeared.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::config::Config;
use super::paths::{base_of, relative};
use super::text_file::{ConfigError, VERSION, check_version, read_text};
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
#[doc(hidden)]
pub struct Baseline {
    file: PathBuf,
    /// Paths are relative to it.
    folder: PathBuf,
    counts: BTreeMap<Entry, usize>,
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
    pub fn remove_known(
        &self,
        address: &Address,
        findings: &mut Vec<Finding>,
        matched: &mut Matched,
    ) -> usize {
        let matched = matched.0.entry(self.file.clone()).or_default();
        let keys = self.keys(address, findings);
        let mut tallies = BTreeMap::<&Entry, Tally>::new();
        for key in keys.iter().flatten() {
            let tally = tallies.entry(key).or_default();
            tally.found += 1;
            if let Some(&count) = self.counts.get(key) {
                let used = matched.entry(key.clone()).or_default();
                if *used < count {
                    *used += 1;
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
        keys.len() - findings.len()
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
