//! The docs say what the code does. `BLESS=1` rewrites the generated parts.

use dxquad::limits;

use crate::common::{self, assert_file, project};
use crate::snapshots::transcript;

#[test]
fn the_rules_page_is_generated_from_the_rules() {
    assert_file(&project("docs/rules.md"), &dxquad::report::manual::page());
}

#[test]
fn every_limit_is_listed() {
    let page = std::fs::read_to_string(project("docs/limits.md")).unwrap();
    let (before, rest) = page.split_once("|---:|---|\n").unwrap();
    let rows: String = limits::ALL
        .iter()
        .map(|limit| format!("| {} | {} |\n", limit.amount(), limit.what()))
        .collect();
    assert_file(
        &project("docs/limits.md"),
        &format!(
            "{before}|---:|---|\n{rows}{}",
            &rest[rest.find("\n\n").unwrap() + 1..]
        ),
    );
}

/// Commands in `console` blocks are run from the project's folder. A line of three dots ends what is compared.
#[test]
fn the_commands_shown_give_the_output_shown() {
    let mut count = 0;
    for page in [
        "README.md",
        "docs/fix.md",
        "docs/build-step.md",
        "docs/forensics.md",
    ] {
        let text = std::fs::read_to_string(project(page)).unwrap();
        for block in text
            .split("```console\n")
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap())
        {
            let actual = transcript(block.lines().next().unwrap(), &common::project(""));
            if std::env::var_os("BLESS").is_some() && !block.ends_with("...\n") && actual != block {
                let now = std::fs::read_to_string(project(page)).unwrap();
                std::fs::write(project(page), now.replacen(block, &actual, 1)).unwrap();
                continue;
            }
            let is_true = block
                .strip_suffix("...\n")
                .map_or(actual == block, |start| actual.starts_with(start));
            assert!(
                is_true,
                "{page} shows\n{block}\nand the output is\n{actual}"
            );
            count += 1;
        }
    }
    assert!(count > 3 || std::env::var_os("BLESS").is_some());
}
