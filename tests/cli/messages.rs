//! What a finding says, where it points, and that each fault is shown once.

use serde_json::Value;

use crate::common::{blob, with_strings};
use crate::sandbox::{Outcome, Sandbox};
use crate::{BEYOND_REPAIR, FAULTY};

pub const FOUR_CALLS: &str = "one-line-four-calls.debug.dxil";

fn check(name: &str, arguments: &str) -> Outcome {
    Sandbox::with(&[("a.dxil", name)]).run(&format!("check a.dxil {arguments}"))
}

fn findings(name: &str) -> Vec<Value> {
    let document = check(name, "--format json").json();
    document["shaders"][0]["findings"]
        .as_array()
        .unwrap()
        .clone()
}

fn cause_lines(finding: &Value) -> Vec<Option<u64>> {
    let causes = finding["causes"].as_array().unwrap().iter();
    causes
        .map(|cause| cause["source"]["line"].as_u64())
        .collect()
}

/// The blob of `one-line-four-calls.hlsl`, with an edit to its embedded source.
pub fn with_edit(old: &str, new: &str) -> Vec<u8> {
    let source = String::from_utf8(blob("one-line-four-calls.hlsl")).unwrap();
    assert!(source.contains(old));
    with_strings(FOUR_CALLS, &[(&source, &source.replace(old, new))])
}

#[test]
fn a_line_is_shown_once_with_its_shaders_and_calls() {
    let sandbox = Sandbox::with(&[("a.dxil", FOUR_CALLS), ("b.dxil", FOUR_CALLS)]);
    for (format, start) in [
        ("human", "error["),
        ("msvc", ": error "),
        ("github", "::error "),
        ("sarif", "\"ruleId\""),
    ] {
        let outcome = sandbox.run(&format!("check . --format {format}")).ends(1);
        assert_eq!(outcome.out.matches(start).count(), 1, "{}", outcome.out);
        assert_eq!(outcome.out.matches("reached through this call").count(), 4);
        outcome.says("2 shaders: ");
    }
    sandbox.run("report . -o a.html");
    let page = String::from_utf8(sandbox.read("a.html")).unwrap();
    assert_eq!(page.matches("needs all four lanes").count(), 1);

    let document = sandbox.run("check . --format json").json();
    let shaders = document["shaders"].as_array().unwrap().iter();
    let all: Vec<_> = shaders
        .flat_map(|shader| shader["findings"].as_array().unwrap())
        .collect();
    assert_eq!(all.len(), 8);
    // Baselines store it, so it must never change.
    assert!(
        all.iter()
            .all(|finding| finding["fingerprint"] == "08b75f1a34e67661"),
        "{}",
        all[0]
    );
}

#[test]
fn files_that_only_share_a_name_stay_apart() {
    let sandbox = Sandbox::with(&[("a.dxil", FOUR_CALLS)]);
    sandbox.write("b.dxil", with_edit("uv * 7", "uv * 9"));
    assert_eq!(sandbox.run("check .").out.matches("error[").count(), 2);
}

#[test]
fn a_shader_that_comes_after_its_fault_was_printed_is_named_at_the_end() {
    let sandbox = Sandbox::with(&[("a.dxil", FOUR_CALLS), ("z.dxil", FOUR_CALLS)]);
    sandbox.write("many.pak", blob(crate::CLEAN).repeat(2100));
    let outcome = sandbox.run("check .").says("is also in").says("z.dxil");
    assert_eq!(outcome.out.matches("error[").count(), 1);
    let sarif = sandbox
        .run("check . --format sarif")
        .says("In 2 shaders: ")
        .json();
    assert_eq!(sarif["runs"][0]["results"].as_array().unwrap().len(), 1);
}

#[test]
fn a_wave_op_is_shown_once() {
    for name in ["scalarised-index.dxil", "scalarised-index.debug.dxil"] {
        let outcome = check(name, "").says("compile as `ps_6_7`");
        assert_eq!(outcome.out.matches("warning[").count(), 1, "{name}");
    }
}

#[test]
fn the_outermost_branch_is_named() {
    let finding = &findings("two-splitting-branches.debug.dxil")[0];
    assert_eq!(cause_lines(finding)[..2], [Some(11), Some(8)]);
    assert!(
        finding["help"]
            .as_str()
            .unwrap()
            .contains("before the outermost branch")
    );
}

#[test]
fn an_input_is_not_shown_at_a_static() {
    let finding = &findings("input-label.debug.dxil")[0];
    let input = *cause_lines(finding).last().unwrap();
    assert!(matches!(input, None | Some(9)), "{input:?}");
    check("input-label.debug.dxil", "")
        .says("input `FADE")
        .lacks("%")
        .lacks("static");
}

#[test]
fn fwidth_keeps_its_name() {
    for name in ["fwidth-in-both-arms.dxil", "fwidth-in-both-arms.debug.dxil"] {
        check(name, "--quiet").ends(1).says("`fwidth`").lacks("`dd");
    }
    check("advice-undone-by-dxc.debug.dxil", "")
        .says("`ddx`")
        .lacks("`fwidth`");
}

#[test]
fn a_private_pdb_gives_lines_and_a_slim_one_is_explained() {
    assert_eq!(findings("pdb/private.dxil")[0]["source"]["line"], 9);
    let sandbox = Sandbox::with(&[("a.dxil", "pdb/slim.dxil"), ("slim.pdb", "pdb/slim.pdb")]);
    sandbox
        .run("check a.dxil")
        .ends(1)
        .says("slim PDB from -Zs");
    sandbox
        .run("check slim.pdb")
        .ends(2)
        .says("slim PDB from -Zs");
}

#[test]
fn source_in_place_of_a_shader_gets_the_command_to_run() {
    Sandbox::with(&[("a.hlsl", "input-label.hlsl")])
        .run("check a.hlsl")
        .ends(2)
        .says("`dxquad dxc -T ps_6_6 a.hlsl -Fo a.dxil`");
}

#[test]
fn sarif_has_what_github_needs() {
    let sandbox = Sandbox::with(&[
        ("a.dxil", FAULTY),
        ("b.dxil", FAULTY),
        ("c.dxil", FOUR_CALLS),
    ]);
    let document = sandbox.run("check . --format sarif").json();
    assert_eq!(document["runs"][0]["columnKind"], "utf16CodeUnits");
    let mut fingerprints = std::collections::HashSet::new();
    for result in document["runs"][0]["results"].as_array().unwrap() {
        let line = &result["locations"][0]["physicalLocation"]["region"]["startLine"];
        assert!(line.as_u64().unwrap() > 0);
        let fingerprint = &result["partialFingerprints"]["primaryLocationLineHash"];
        fingerprints.insert(fingerprint.as_str().unwrap());
    }
    assert_eq!(fingerprints.len(), 3);
}

fn fix(name: &str, arguments: &str) -> Outcome {
    Sandbox::with(&[("a.dxil", name)]).run(&format!("fix a.dxil --dry-run {arguments}"))
}

#[test]
fn a_repair_lists_each_op_and_its_cost() {
    fix("fwidth-in-both-arms.debug.dxil", "--strategy hoist")
        .says("fwidth-in-both-arms.hlsl:12:20: moved `Sample` of `glyphs`")
        .says("moved `fwidth` before the branch (2 ops)")
        .says("more lanes now run 1 fetch");
    fix(FAULTY, "--strategy gradient")
        .lacks("fetch")
        .says("no new cap");
    fix(FAULTY, "--strategy quad-any").says("now needs the cap `wave-ops`");
}

#[test]
fn an_approximate_repair_is_offered_and_labelled() {
    fix(BEYOND_REPAIR, "")
        .ends(1)
        .says("`--approximate` would work out its gradients");
    fix(BEYOND_REPAIR, "--approximate")
        .ends(0)
        .says("[analytic, approximate]")
        .says("1 of 1 shader, 1 with an approximate repair");
    fix(FAULTY, "--approximate").ends(0).lacks("approximate");
}

#[test]
fn a_repair_takes_lines_from_a_private_pdb_and_outdates_it() {
    let sandbox = Sandbox::with(&[("a.dxil", "pdb/private.dxil")]);
    sandbox
        .run("fix a.dxil --dry-run")
        .ends(0)
        .says("computed-before-branch.hlsl:9:17")
        .says("the PDB in the PRIV part no longer matches");
}

#[test]
fn faults_are_shown_in_the_order_of_the_source() {
    let output = check("advice-undone-by-dxc.debug.dxil", "").out;
    assert!(output.find("`ddx` takes").unwrap() < output.find("`ddy` takes").unwrap());
}

#[test]
fn a_private_pdb_counts_as_embedded_debug_info() {
    let sandbox = Sandbox::with(&[("a.dxil", "pdb/private.dxil")]);
    sandbox
        .run("inspect a.dxil")
        .says("debug info      embedded");
    sandbox
        .run("extract a.dxil --source -o out")
        .ends(0)
        .says("computed-before-branch.hlsl");
}
