//! The test data, for all integration tests.

#![allow(dead_code, reason = "each test binary uses a part")]

pub mod assembler;
pub mod shapes;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use dxquad::{Finding, Options};

pub fn testdata(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("dxil-testdata").join(name)
}

pub fn blob(name: &str) -> Vec<u8> {
    std::fs::read(testdata(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

/// A row of `expected.tsv`.
pub struct Case {
    pub file: String,
    pub options: Options,
    pub findings: BTreeSet<String>,
    /// Whether `fix` must leave no error or warning.
    pub is_repairable: bool,
}

impl Case {
    pub fn bytes(&self) -> Vec<u8> {
        blob(&self.file)
    }

    pub fn has_lines(&self) -> bool {
        self.findings.iter().any(|finding| finding.contains('@'))
    }
}

pub fn cases() -> Vec<Case> {
    let table = String::from_utf8(blob("expected.tsv")).unwrap();
    let row = |line: &str| {
        let [file, arguments, findings, repair] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("bad row: {line}")
        };
        let mut options = Options::default();
        match arguments.split_once(' ') {
            Some(("--profile", profile)) => options.profile = profile.parse().unwrap(),
            Some(("--helper-lanes-flag", flag)) => options.helper_lanes_flag = flag.parse().unwrap(),
            _ => assert_eq!(arguments, ""),
        }
        Case {
            file: file.into(),
            options,
            findings: findings.split_whitespace().map(Into::into).collect(),
            is_repairable: repair == "fix",
        }
    };
    table.lines().skip(1).map(row).collect()
}

/// A finding as the table writes it.
pub fn spell(finding: &Finding, with_line: bool) -> String {
    match finding.source.as_ref().filter(|_| with_line) {
        Some(source) => format!("{}@{}", finding.rule, source.line),
        None => finding.rule.to_string(),
    }
}

/// Says so where the test harness does not capture it.
pub fn skip(test: &str, why: &str) {
    use std::io::Write;
    writeln!(std::io::stderr(), "SKIPPED {test}: {why}").unwrap();
}
