//! Scopes, barriers and descriptor indices, against runs of several waves at several wave sizes.

mod judge;
mod layout;
mod machine;
mod ops;
mod programs;

use dxquad::{FixOptions, Rule};
use judge::{Findings, Tally};

use crate::{common, for_programs};

#[test]
fn scopes_are_sound_on_generated_programs() {
    let tally: Tally = for_programs(programs::program(), 1000, |shader, tally| {
        judge::soundness(shader, &[4, 8, 16], 2, tally)
    });
    let is_often_true = |findings: Findings| findings.confirmed > findings.reported / 5;
    assert!(
        tally.values_that_tell_waves_apart > tally.shaders
            && tally.group_values > tally.shaders
            && tally.safe_barriers > tally.shaders / 2
            && is_often_true(tally.barriers)
            && is_often_true(tally.unmarked_indices)
            && is_often_true(tally.split_descriptors),
        "{tally:?}"
    );
}

#[test]
fn no_index_differs_without_the_mark_after_a_repair() {
    let marks = std::cell::Cell::new(0);
    let tally: Tally = for_programs(programs::program(), 200, |shader, tally| {
        let fixed =
            dxquad::fix(shader, &FixOptions::default()).map_err(|error| error.to_string())?;
        let rules = fixed.changes.iter().map(|change| change.rule);
        marks.update(|count| {
            count
                + rules
                    .filter(|&rule| rule == Some(Rule::NonUniformIndexUnmarked))
                    .count()
        });
        judge::soundness(&fixed.bytes, &[4, 16], 1, tally)
    });
    assert!(
        tally.unmarked_indices.reported == 0 && marks.get() > tally.shaders / 2,
        "{marks:?} {tally:?}"
    );
}

#[test]
fn every_finding_on_the_cases_really_happens() {
    let mut tally = Tally::default();
    for case in common::cases() {
        if case.options != Default::default()
            || case.file.contains('/')
            || case.file.contains(".debug.")
        {
            continue;
        }
        let verdict = judge::soundness(&case.bytes(), &[4, 32, 64], 4, &mut tally);
        assert_eq!(verdict, Ok(()), "{}", case.file);
        for findings in [
            tally.barriers,
            tally.unmarked_indices,
            tally.split_descriptors,
        ] {
            assert_eq!(
                findings.confirmed, findings.reported,
                "{}: {tally:?}",
                case.file
            );
        }
    }
    println!("{tally:?}");
    assert!(tally.barriers.confirmed > 0 && tally.safe_barriers > 0 && tally.partial_tiles > 0);
}
