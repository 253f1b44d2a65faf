//! The test data, for all integration tests.

#![allow(dead_code, reason = "each test binary uses a part")]

pub mod assembler;
pub mod floods;
pub mod shapes;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use dxquad::container::{self, Container, FourCc};
use dxquad::ir::{self, Metadata};
use dxquad::{Finding, FixOptions, Options, Strategy};

pub fn project(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

pub fn testdata(name: &str) -> PathBuf {
    project("dxil-testdata").join(name)
}

pub fn blob(name: &str) -> Vec<u8> {
    std::fs::read(testdata(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

/// A row of `expected.tsv`.
pub struct Case {
    pub file: String,
    pub options: Options,
    pub findings: BTreeSet<String>,
    pub repair: Repair,
}

/// The last column.
#[derive(Debug, Clone, PartialEq)]
pub enum Repair {
    Unstated,
    /// `fix` with these options must leave no error or warning.
    Complete(FixOptions),
    /// No exact strategy may change the shader.
    Refused,
}

impl Repair {
    fn parse(command: &str) -> Self {
        let mut options = FixOptions::default();
        match command.split_whitespace().collect::<Vec<_>>()[..] {
            [] => return Self::Unstated,
            ["refused"] => return Self::Refused,
            ["fix"] => {}
            ["fix", "--approximate"] => options.approximate = true,
            ["fix", "--strategy", strategy] => options.strategy = strategy.parse().unwrap(),
            _ => panic!("bad repair: {command}"),
        }
        Self::Complete(options)
    }
}

impl Case {
    pub fn bytes(&self) -> Vec<u8> {
        blob(&self.file)
    }

    pub fn is_repairable(&self) -> bool {
        matches!(self.repair, Repair::Complete(_))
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
            Some(("--helper-lanes-flag", flag)) => {
                options.helper_lanes_flag = flag.parse().unwrap()
            }
            _ => assert_eq!(arguments, ""),
        }
        Case {
            file: file.into(),
            options,
            findings: findings.split_whitespace().map(Into::into).collect(),
            repair: Repair::parse(repair),
        }
    };
    table.lines().skip(1).map(row).collect()
}

pub fn exact_strategies() -> impl Iterator<Item = Strategy> {
    Strategy::ALL
        .iter()
        .copied()
        .filter(|strategy| !strategy.is_approximate())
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
    std::io::stderr()
        .write_all(format!("SKIPPED {test}: {why}\n").as_bytes())
        .unwrap();
}

/// With `BLESS` set, writes the file instead.
#[track_caller]
pub fn assert_file(path: &Path, expected: &str) {
    if std::env::var_os("BLESS").is_some() {
        std::fs::write(path, expected).unwrap();
    }
    let recorded = std::fs::read_to_string(path).unwrap_or_default();
    assert!(
        recorded == expected,
        "{} is out of date; if this is right, run the test with BLESS=1:\n{expected}",
        path.display()
    );
}

/// A signed container.
pub fn container(parts: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    container::assemble(parts.iter().map(|&(&kind, data)| (FourCc(kind), data)))
}

/// A blob of the test data with some strings of its metadata replaced: names, paths or source text.
pub fn with_strings(name: &str, replacements: &[(&str, &str)]) -> Vec<u8> {
    let bytes = blob(name);
    let mut container = Container::parse(&bytes).unwrap();
    for kind in [FourCc::DXIL, FourCc::ILDB, FourCc::STAT] {
        let Some(program) = container.program(kind).unwrap() else {
            continue;
        };
        let mut module = ir::read(program.bitcode).unwrap();
        for node in module.metadata.nodes.ids() {
            if let Some((_, new)) = replacements
                .iter()
                .find(|(old, _)| module.metadata_text(Some(node)) == Some(old.as_bytes()))
            {
                module.metadata.nodes[node] = Metadata::String(module.text.add(new.bytes()));
            }
        }
        container.set_bitcode(kind, &ir::write(&module)).unwrap();
    }
    container.to_signed_bytes()
}

/// The blobs under `DXQUAD_CORPUS`, with their names. Without it there are none, and the test is reported as skipped.
pub fn corpus(test: &str) -> Vec<(String, Vec<u8>)> {
    let Some(folder) = std::env::var_os("DXQUAD_CORPUS") else {
        skip(test, "DXQUAD_CORPUS is not set");
        return Vec::new();
    };
    let read = |entry: std::fs::DirEntry| {
        (
            entry.file_name().into_string().unwrap(),
            std::fs::read(entry.path()).unwrap(),
        )
    };
    let blobs: Vec<_> = std::fs::read_dir(folder)
        .unwrap()
        .map(Result::unwrap)
        .map(read)
        .filter(|(name, _)| name.ends_with(".dxil"))
        .collect();
    assert!(!blobs.is_empty(), "DXQUAD_CORPUS has no .dxil file");
    blobs
}
