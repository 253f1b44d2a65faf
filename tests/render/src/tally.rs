//! Counts what was judged and names what was not, since a test that passes says neither.

use std::collections::BTreeMap;
use std::sync::Mutex;

use crate::subject::{Set, Subject};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    Judged,
    Changed,
    Translated,
    Tripped,
    NotTripped,
    Seam,
    QuadChecked,
    Compared,
}

impl Event {
    fn label(self) -> &'static str {
        match self {
            Self::Judged => "shaders",
            Self::Changed => "shaders that a strategy changes",
            Self::Translated => "repairs translated",
            Self::Tripped => "originals that trip the quad check",
            Self::NotTripped => "originals that do not",
            Self::Seam => "originals with a seam on some driver",
            Self::QuadChecked => "complete repairs put to the quad check",
            Self::Compared => "pictures compared with a reference",
        }
    }
}

static COUNTS: Mutex<BTreeMap<(Set, Event), usize>> = Mutex::new(BTreeMap::new());
static GAPS: Mutex<Vec<String>> = Mutex::new(Vec::new());

pub fn count(subject: &Subject, event: Event) {
    let mut counts = COUNTS.lock().unwrap();
    *counts.entry((subject.set, event)).or_default() += 1;
}

/// Records that a claim could not be put to the test, through no fault of the repair.
pub fn skip(subject: &Subject, why: &str) {
    let gap = format!("SKIPPED part of {}: {why}", subject.test_name());
    GAPS.lock().unwrap().push(gap);
}

pub fn print() {
    let mut gaps = GAPS.lock().unwrap();
    gaps.sort();
    for gap in gaps.iter() {
        println!("{gap}");
    }
    for ((set, event), count) in COUNTS.lock().unwrap().iter() {
        println!("{:8}{count:6}  {}", set.name(), event.label());
    }
}
