//! Each file in `tests/cli/snapshots` starts with a command, and holds its output. `BLESS=1` rewrites them.

use std::path::Path;

use crate::common;
use crate::sandbox::{DXQUAD, Outcome};

/// The output of a line such as `$ dxquad check a.dxil`, with paths as on Unix.
pub fn transcript(line: &str, folder: &Path) -> String {
    let arguments = line.strip_prefix("$ dxquad ").unwrap().split_whitespace();
    let outcome = Outcome::of(
        std::process::Command::new(DXQUAD)
            .args(arguments)
            .current_dir(folder)
            .env("NO_COLOR", "1"),
        b"",
    );
    format!("{line}\n{}{}", outcome.out, outcome.err)
}

#[test]
fn output_is_as_recorded() {
    let files: Vec<_> = std::fs::read_dir(common::project("tests/cli/snapshots"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(!files.is_empty());
    for file in files {
        let recorded = std::fs::read_to_string(&file).unwrap();
        common::assert_file(
            &file,
            &transcript(recorded.lines().next().unwrap(), &common::testdata("")),
        );
    }
}
