//! Runs every row of `dxil-testdata/expected.tsv`. A new case needs an HLSL file and a row, and no Rust.

mod common;

use std::collections::BTreeSet;

use common::{cases, testdata};

#[test]
fn each_case_gives_exactly_its_findings() {
    let mut wrong = Vec::new();
    for case in cases() {
        let report = dxquad::check(&case.bytes(), &case.options).unwrap();
        let found: BTreeSet<_> =
            report.findings.iter().map(|finding| common::spell(finding, case.has_lines())).collect();
        if found != case.findings {
            wrong.push(format!(
                "{} {:?}: expected {:?}, found {found:?}",
                case.file, case.options.profile, case.findings
            ));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn every_shader_has_a_row() {
    let listed: BTreeSet<_> = cases().into_iter().map(|case| case.file).collect();
    for entry in std::fs::read_dir(testdata("")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if let Some(stem) = name.strip_suffix(".hlsl") {
            assert!(listed.contains(&format!("{stem}.dxil")), "{name} has no row in expected.tsv");
        }
    }
}
