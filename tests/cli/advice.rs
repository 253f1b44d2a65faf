//! Follows every piece of advice, and every example of the manual, through the real DXC.
//!
//! A file in `tests/cli/advice` is a faulty shader, and that shader after each remedy in its help:
//!
//! ```hlsl
//! // dxc -T ps_6_6
//! // with --profile vulkan
//! #if REMEDY == 1 // use `SampleLevel`
//!     ...
//! #else
//!     ...
//! #endif
//! ```
//!
//! The comments quote the remedies, in their order. Compiler flags come from the remedy's own words.

use dxquad::Rule;
use serde_json::Value;

use crate::common;
use crate::sandbox::{Outcome, Sandbox, has_tool};

const NO_SINKING: &str = "-opt-disable sink";

/// The rest of the comment that starts with `word`.
fn comment<'a>(source: &'a str, word: &str) -> &'a str {
    let start = format!("// {word} ");
    let mut lines = source.lines();
    lines
        .find_map(|line| line.strip_prefix(&start))
        .unwrap_or("")
}

/// Compiles with optimisation, and returns the findings. Of two `-T`, the last counts.
fn findings(source: &str, dxc_arguments: &str, check_arguments: &str) -> Vec<Value> {
    let sandbox = Sandbox::with(&[("common.hlsli", "common.hlsli")]);
    sandbox.write("a.hlsl", format!("#include \"common.hlsli\"\n{source}\n"));
    let arguments = format!(
        "{} {dxc_arguments} a.hlsl -Fo a.dxil",
        comment(source, "dxc")
    );
    let compiled = Outcome::of(
        sandbox.command("dxc").args(arguments.split_whitespace()),
        b"",
    );
    assert_eq!(compiled.status, 0, "{source}\n{}", compiled.err);
    let checked = sandbox.run(&format!("check a.dxil --format json {check_arguments}"));
    checked.json()["shaders"][0]["findings"]
        .as_array()
        .unwrap()
        .clone()
}

fn is_fault(finding: &&Value) -> bool {
    finding["level"] != "note"
}

/// A whole shader. An example without `main` is the body of a pixel shader that computes `color`.
fn shader(example: &str) -> (String, &'static str) {
    if example.contains("[numthreads") {
        (example.into(), "-T cs_6_7")
    } else if example.contains(" main(") {
        (example.into(), "-T ps_6_7")
    } else {
        let head = "float4 main(Pixel p) : SV_Target {\nfloat4 color = 0;";
        (format!("{head}\n{example}\nreturn color;\n}}"), "-T ps_6_7")
    }
}

#[test]
fn the_examples_of_the_manual_are_wrong_and_right() {
    if !has_tool("the_examples_of_the_manual_are_wrong_and_right", "dxc") {
        return;
    }
    let mut problems = Vec::new();
    for rule in Rule::all().filter(|rule| rule.manual().language == "hlsl") {
        let manual = rule.manual();
        let of = |example: &str, more: &str| {
            let (source, target) = shader(example);
            let target = if comment(example, "dxc").contains("-T ") {
                ""
            } else {
                target
            };
            findings(
                &source,
                &format!("{target} {more}"),
                comment(manual.wrong, "with"),
            )
        };
        let is_of_rule = |finding: &Value| finding["rule"] == rule.name();
        // The validator refuses some of what the rules report.
        if !of(manual.wrong, "-Vd").iter().any(is_of_rule) {
            problems.push(format!("{rule}: the wrong example has no such finding"));
        }
        for finding in &of(manual.right, "") {
            if is_of_rule(finding) || is_fault(&finding) {
                problems.push(format!(
                    "{rule}: the right example has {}",
                    finding["message"]
                ));
            }
        }
    }
    assert!(problems.is_empty(), "{problems:#?}");
}

/// The compiler flags that a remedy asks for.
fn flags_in(remedy: &str) -> String {
    let mut flags = String::new();
    if remedy.contains(NO_SINKING) {
        flags += NO_SINKING;
    }
    if remedy.contains("shader model 6.6") {
        flags += " -T ps_6_6";
    }
    if remedy.contains("shader model 6.7") || remedy.contains("`ps_6_7`") {
        flags += " -T ps_6_7";
    }

    flags
}

/// What goes wrong with the remedies of one file.
fn follow(source: &str) -> Vec<String> {
    let with = comment(source, "with");
    // The validator refuses some faults, and leaves the shader unsigned without its check.
    let before = findings(
        source,
        "-D REMEDY=0 -Vd",
        &format!("{with} --allow container-unsigned"),
    );
    let worst = before.iter().find(is_fault).or(before.first());
    let Some(worst) = worst else {
        return vec!["there is no finding".into()];
    };
    let help = worst["help"].as_str().unwrap();
    let remedies: Vec<_> = help.split("; or ").collect();
    let quotes: Vec<_> = source
        .lines()
        .filter(|line| line.contains("if REMEDY == "))
        .filter_map(|line| Some(line.split_once("// ")?.1))
        .collect();
    let is_quoted = |(remedy, quote): (&&str, &&str)| remedy.contains(quote);
    if remedies.len() != quotes.len() || !remedies.iter().zip(&quotes).all(is_quoted) {
        return vec![format!("it tries {quotes:?}, and the help is {remedies:?}")];
    }
    let mut problems = Vec::new();
    for (number, remedy) in (1..).zip(remedies) {
        let mut arguments = format!("-D REMEDY={number} {}", flags_in(remedy));
        if remedy.contains("compute shader") {
            arguments += " -T cs_6_6";
        } else if comment(source, "dxc").contains("-T cs_") {
            arguments = arguments.replace("-T ps_", "-T cs_");
        }
        for finding in &findings(source, &arguments, with) {
            if is_fault(&finding) || finding["rule"] == worst["rule"] {
                problems.push(format!("\"{remedy}\" leaves {}", finding["message"]));
            }
        }
    }
    problems
}

#[test]
fn every_remedy_survives_the_optimiser() {
    if !has_tool("every_remedy_survives_the_optimiser", "dxc") {
        return;
    }
    let files = std::fs::read_dir(common::project("tests/cli/advice")).unwrap();
    let files: Vec<_> = files.map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty());
    let mut problems = Vec::new();
    for file in files {
        for problem in follow(&std::fs::read_to_string(&file).unwrap()) {
            problems.push(format!("{}: {problem}", file.display()));
        }
    }
    assert!(problems.is_empty(), "{problems:#?}");
}
