//! The rules' manual, for `dxquad explain`, for SARIF and for `docs/rules.md`.

use crate::Rule;
use crate::rules::Manual;

const WIDTH: usize = 100;

fn wrap(text: &str) -> String {
    let mut lines = vec![String::new()];
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.is_empty() => *line += word,
            Some(line) if line.len() + word.len() < WIDTH => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines.join("\n")
}

pub fn plain(rule: Rule) -> String {
    let Manual {
        summary,
        reason,
        wrong,
        right,
        ..
    } = rule.manual();
    let indent = |code: &str| {
        code.lines()
            .map(|line| format!("    {line}\n"))
            .collect::<String>()
    };
    format!(
        "{rule} ({})\n\n{}\n\n{}\n\nWrong:\n\n{}\nRight:\n\n{}",
        rule.level(),
        wrap(summary),
        wrap(reason),
        indent(wrong),
        indent(right)
    )
}

pub fn markdown(rule: Rule) -> String {
    let Manual {
        summary,
        reason,
        language,
        wrong,
        right,
    } = rule.manual();
    let (summary, reason) = (
        wrap(&format!("Level: {}. {summary}", rule.level())),
        wrap(reason),
    );
    format!(
        "## {rule}\n\n{summary}\n\n{reason}\n\nWrong:\n\n```{language}\n{wrong}\n```\n\nRight:\n\n```{language}\n{right}\n```\n"
    )
}

/// A line for each rule.
pub fn index() -> String {
    let width = Rule::all().map(|rule| rule.name().len()).max().unwrap_or(0);
    Rule::all()
        .map(|rule| {
            format!(
                "{rule:width$}  {:7}  {}\n",
                rule.level(),
                rule.manual().summary
            )
        })
        .collect()
}

/// All of `docs/rules.md`.
pub fn page() -> String {
    let rows: String = Rule::all()
        .map(|rule| format!("| [`{rule}`](#{rule}) | {} |\n", rule.level()))
        .collect();
    let sections: String = Rule::all()
        .map(|rule| format!("\n{}", markdown(rule)))
        .collect();
    let about = "`dxquad explain RULE` prints the same text. The examples use the declarations of\n\
        [`common.hlsli`](../dxil-testdata/common.hlsli). This page is generated from `src/rules` by\n`BLESS=1 cargo test --test cli`.";
    format!("# Rules\n\n{about}\n\n| Rule | Level |\n|---|---|\n{rows}{sections}")
}
