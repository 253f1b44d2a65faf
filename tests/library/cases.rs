//! Runs every row of `dxil-testdata/expected.tsv`. A new case needs an HLSL file and a row, and no Rust.

use std::collections::BTreeSet;

use dxquad::container::{Container, DigestState, FourCc};
use dxquad::{Edit, FixOptions, Level, Rule, Strategy};

use crate::common::{self, Repair, blob, cases, testdata};

#[test]
fn each_case_gives_exactly_its_findings() {
    let mut wrong = Vec::new();
    for case in cases() {
        let report = dxquad::check(&case.bytes(), &case.options).unwrap();
        let found: BTreeSet<_> = report
            .findings
            .iter()
            .map(|finding| common::spell(finding, case.has_lines()))
            .collect();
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
            assert!(
                listed.contains(&format!("{stem}.dxil")),
                "{name} has no row in expected.tsv"
            );
        }
    }
}

#[test]
fn each_repairable_case_comes_out_clean_and_stays_so() {
    for case in cases() {
        let Repair::Complete(options) = &case.repair else {
            continue;
        };
        let fixed = dxquad::fix(&case.bytes(), options).unwrap();
        let findings = dxquad::check(&fixed.bytes, &case.options).unwrap().findings;
        assert!(
            findings.iter().all(|finding| finding.level == Level::Note)
                && fixed.unrepaired.is_empty(),
            "{}: {findings:?}",
            case.file
        );
        assert_eq!(
            dxquad::fix(&fixed.bytes, options).unwrap().bytes,
            fixed.bytes,
            "{}",
            case.file
        );
        let kinds = |bytes| {
            Container::parse(bytes)
                .unwrap()
                .parts
                .iter()
                .map(|part| part.kind)
                .collect::<Vec<_>>()
        };
        assert_eq!(kinds(&fixed.bytes), kinds(&case.bytes()), "{}", case.file);
    }
}

#[test]
fn no_exact_strategy_changes_a_refused_case() {
    for case in cases().iter().filter(|case| case.repair == Repair::Refused) {
        for strategy in common::exact_strategies() {
            let mut options = FixOptions::default();
            options.strategy = strategy;
            let fixed = dxquad::fix(&case.bytes(), &options).unwrap();
            assert!(
                fixed.bytes == case.bytes() && !fixed.unrepaired.is_empty(),
                "{} after {strategy}",
                case.file
            );
        }
    }
}

#[test]
fn reencoding_and_needless_repairs_change_no_byte() {
    let mut reencode = Edit::default();
    reencode.reencode = true;
    for case in cases().iter().filter(|case| {
        case.file != "edited/wrong-digest.dxil" && case.options == Default::default()
    }) {
        let shader = case.bytes();
        assert!(
            dxquad::edit(&shader, &reencode).unwrap().bytes == shader,
            "{}",
            case.file
        );
        assert!(
            !case.findings.is_empty()
                || dxquad::fix(&shader, &FixOptions::default()).unwrap().bytes == shader,
            "{}",
            case.file
        );
    }
}

#[test]
fn a_debug_build_gets_the_same_repair_and_keeps_its_lines() {
    use dxquad::shader::Shader;
    for case in cases()
        .iter()
        .filter(|case| case.is_repairable() && case.file.ends_with(".debug.dxil"))
    {
        for &strategy in Strategy::ALL {
            let mut options = FixOptions::default();
            options.strategy = strategy;
            let fixed = dxquad::fix(&case.bytes(), &options).unwrap().bytes;
            let shader = Shader::load(&fixed).unwrap();
            let debug = shader.debug_info(&|_| Vec::new(), &mut Vec::new()).unwrap();
            let ops = |dxil: &dxquad::dxil::Dxil| {
                dxil.functions()
                    .flat_map(|code| code.body.code().filter_map(move |inst| code.op(inst)))
                    .collect::<Vec<_>>()
            };
            assert_eq!(
                ops(&shader.dxil),
                ops(&debug.twin),
                "{} after {strategy}",
                case.file
            );
            assert!(
                shader
                    .dxil
                    .notable()
                    .all(|(spot, _)| debug.positions(spot).next().is_some()),
                "{} after {strategy}",
                case.file
            );
        }
    }
}

#[test]
fn the_hash_follows_the_code() {
    let fixed = dxquad::fix(&blob("early-return.dxil"), &FixOptions::default())
        .unwrap()
        .bytes;
    let container = Container::parse(&fixed).unwrap();
    let bitcode = container.program(FourCc::DXIL).unwrap().unwrap().bitcode;
    assert_eq!(
        (container.identity(), container.digest_state()),
        (dxquad::container::identity(bitcode), DigestState::Valid)
    );
}

#[test]
fn direct_inputs_are_repaired_on_request() {
    let (shader, mut options) = (blob("direct-input-in-branch.dxil"), FixOptions::default());
    assert_eq!(dxquad::fix(&shader, &options).unwrap().bytes, shader);
    options.direct_inputs = true;
    let fixed = dxquad::fix(&shader, &options).unwrap();
    assert_eq!(fixed.changes[0].rule, Some(Rule::QuadVoteOpportunity));
    assert_eq!(
        dxquad::check(&fixed.bytes, &options.check)
            .unwrap()
            .findings,
        []
    );
}

#[test]
fn ops_that_share_a_coordinate_share_its_derivatives() {
    let mut options = FixOptions::default();
    options.strategy = Strategy::Gradient;
    let fixed = dxquad::fix(&blob("shared-coordinate.dxil"), &options).unwrap();
    assert_eq!((fixed.changes.len(), fixed.instructions_added), (2, 4));
}

#[test]
fn a_refusal_names_what_is_in_the_way() {
    for (file, words) in [
        (
            "store-before-sample.dxil",
            "a read would move across a write; `--approximate` would",
        ),
        (
            "half-clamped-constant-index.dxil",
            "an index or a division that the branch may be guarding",
        ),
    ] {
        let fixed = dxquad::fix(&blob(file), &FixOptions::default()).unwrap();
        assert!(
            fixed.bytes == blob(file) && fixed.unrepaired[0].reason.contains(words),
            "{:?}",
            fixed.unrepaired
        );
    }
}

#[test]
fn a_repair_of_a_later_round_keeps_its_line() {
    let fixed = dxquad::fix(&blob("loops-in-switch.debug.dxil"), &FixOptions::default()).unwrap();
    let mut lines: Vec<_> = fixed
        .changes
        .iter()
        .filter_map(|change| Some(change.source.as_ref()?.line))
        .collect();
    lines.sort();
    assert_eq!(lines, [12, 21]);
}

#[test]
fn only_an_op_that_the_compiler_moved_is_said_to_be() {
    for case in cases()
        .iter()
        .filter(|case| case.file.ends_with(".debug.dxil"))
    {
        let findings = dxquad::check(&case.bytes(), &case.options)
            .unwrap()
            .findings;
        assert_eq!(
            findings
                .iter()
                .any(|finding| finding.message.contains("moved the op")),
            ["compiler-sinks", "keeps-group-size", "advice-undone"]
                .iter()
                .any(|name| case.file.starts_with(name)),
            "{}",
            case.file
        );
    }
}

#[test]
fn a_guarded_lane_index_is_not_moved() {
    let fixed = dxquad::fix(&blob("guarded-quad-lane.dxil"), &FixOptions::default()).unwrap();
    assert!(fixed.changes.is_empty() && fixed.unrepaired[0].reason.contains("may be guarding"));
}
