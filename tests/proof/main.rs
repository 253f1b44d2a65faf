//! The analysis and the repairs against an interpreter. `docs/proof.md` says what this shows.
//!
//! `DXQUAD_PROGRAMS` and `DXQUAD_SEED` change how many programs are generated, and which.
//! `DXQUAD_SHRINK` bounds the attempts to make a failing one smaller.

mod analytic;
#[path = "../common/mod.rs"]
mod common;
mod groups;
mod interpreter;
mod judge;
mod lower;
mod programs;
mod slices;

use std::cell::RefCell;
use std::fmt::Debug;

use dxquad::{FixOptions, Rule};
use judge::{Tally, Verdict};
use programs::Program;
use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestError, TestRunner};

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

fn for_generated_programs(count: u64, judge: impl Fn(&[u8], &mut Tally) -> Verdict) -> Tally {
    for_programs(programs::program(), count, judge)
}

fn for_programs<T: Default + Debug>(
    programs: impl Strategy<Value = Program>,
    count: u64,
    judge: impl Fn(&[u8], &mut T) -> Verdict,
) -> T {
    let (cases, rng_seed) = (
        setting("DXQUAD_PROGRAMS", count) as u32,
        RngSeed::Fixed(setting("DXQUAD_SEED", 1)),
    );
    let mut runner = TestRunner::new(Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: setting("DXQUAD_SHRINK", 4000) as u32,
        ..Config::default()
    });
    let tally = RefCell::default();
    let result = runner.run(&programs, |program| {
        judge(&lower::lower(&program), &mut tally.borrow_mut()).map_err(TestCaseError::fail)
    });
    if let Err(TestError::Fail(problem, program)) = &result {
        let saved = concat!(env!("CARGO_TARGET_TMPDIR"), "/failure.bc");
        std::fs::write(saved, lower::lower(program)).unwrap();
        panic!("{problem}\n{program:?}\nsaved as {saved}");
    }
    result.unwrap();
    println!("{:?}", tally.borrow());
    tally.into_inner()
}

#[test]
fn the_analysis_is_sound_on_generated_programs() {
    let tally = for_generated_programs(1000, |shader, tally| judge::soundness(shader, 16, tally));
    assert!(
        tally.clean_shaders > tally.shaders / 10
            && tally.confirmed_findings > tally.findings / 3
            && tally.uniform_values > tally.shaders,
        "{tally:?}"
    );
}

#[test]
fn repairs_are_faithful_on_generated_programs() {
    let tally = for_generated_programs(300, |shader, tally| judge::repairs(shader, 8, tally));
    assert!(
        tally.poisoned_runs > tally.compared_runs / 5
            && tally.compared_runs > tally.unspecified_runs
            && tally.compared_values > 20 * tally.excused_values
            && tally.compared_loops > tally.shaders
            && tally.approximate_repairs > 0,
        "{tally:?}"
    );
}

#[test]
fn the_cases_behave_as_they_are_labelled() {
    let mut tally = Tally::default();
    for case in common::cases()
        .iter()
        .filter(|case| case.options == Default::default() && !case.file.starts_with("edited"))
    {
        let (shader, before) = (case.bytes(), tally.confirmed_findings);
        assert_eq!(
            judge::soundness(&shader, 128, &mut tally),
            Ok(()),
            "{}",
            case.file
        );
        // An op that a comment allows keeps its poison.
        if case.file != "allowed-and-faulty.debug.dxil" {
            assert_eq!(
                judge::repairs(&shader, 32, &mut tally),
                Ok(()),
                "{}",
                case.file
            );
        }
        let has_flow_error = case.findings.iter().any(|finding| {
            finding.contains("in-divergent-flow") && !finding.starts_with("barrier")
        });
        // The interpreter does not run an export, which has no caller. The last is an error only
        // because the analysis does not follow bits through floats.
        let is_out_of_reach = [
            "feedback-in-export",
            "unlinked-library",
            "condition-that-always-holds",
        ]
        .iter()
        .any(|name| case.file.starts_with(name));
        assert!(
            is_out_of_reach || has_flow_error == (tally.confirmed_findings > before),
            "no input splits the quad in {}",
            case.file
        );
    }
    println!("{tally:?}");
    assert!(tally.poisoned_runs > 0);
}

#[test]
fn a_guarded_bindless_sample_gains_no_fetch() {
    let shader = common::blob("guarded-bindless-sample.dxil");
    let fixed = dxquad::fix(&shader, &FixOptions::default()).unwrap();
    assert_eq!(fixed.changes[0].rule, Some(Rule::DerivativeInDivergentFlow));
    let fetches = |shader| {
        judge::traces(shader, 256, interpreter::Absent::Imagined)
            .iter()
            .map(|trace| trace.fetches)
            .collect::<Vec<_>>()
    };
    assert!(
        fetches(&shader)
            .iter()
            .any(|lanes| lanes.contains(&0) && lanes.contains(&1))
    );
    assert_eq!(fetches(&shader), fetches(&fixed.bytes));
}

/// `scripts/random-hlsl.py` compiles the shaders, and runs this.
#[test]
fn shaders_from_the_real_compiler() {
    let Some(folder) = std::env::var_os("DXQUAD_COMPILED") else {
        return common::skip(
            "shaders_from_the_real_compiler",
            "DXQUAD_COMPILED is not set",
        );
    };
    let (mut tally, mut problems) = (Tally::default(), Vec::new());
    for path in std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|end| end == "dxil"))
    {
        let shader = std::fs::read(&path).unwrap();
        let verdict = judge::soundness(&shader, 16, &mut tally)
            .and_then(|()| judge::repairs(&shader, 8, &mut tally));
        problems.extend(
            verdict
                .err()
                .map(|problem| format!("{}: {problem}", path.display())),
        );
    }
    println!("{tally:?}");
    assert!(
        tally.shaders > 0 && problems.is_empty(),
        "{}",
        problems.join("\n")
    );
}
