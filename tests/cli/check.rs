//! `dxquad check`: inputs, exit statuses and habits.

use std::process::Stdio;

use crate::common::{self, blob};
use crate::sandbox::{DXQUAD, Outcome, Sandbox};
use crate::{CLEAN, FAULTY, FAULTY_DEBUG, WARNED};

#[test]
fn the_exit_status_tells_findings_from_trouble() {
    let sandbox = Sandbox::with(&[
        ("clean.dxil", CLEAN),
        ("faulty.dxil", FAULTY),
        ("warned.dxil", WARNED),
        ("notes/a.txt", "expected.tsv"),
    ]);
    sandbox
        .run("check clean.dxil warned.dxil")
        .ends(0)
        .says("checked 2 shaders: 1 warning");
    sandbox.run("check faulty.dxil").ends(1);
    sandbox
        .run("check faulty.dxil missing.dxil")
        .ends(2)
        .says("missing.dxil")
        .says("derivative-in-divergent-flow");
    sandbox
        .run("check notes")
        .ends(2)
        .says("no DXIL shader was found");
    sandbox.run("check clean.dxil --jobs 0").ends(2);
    sandbox
        .pipe("check -", &blob(FAULTY))
        .ends(1)
        .says("<stdin>");
}

#[test]
fn a_foreign_file_is_an_error_if_named_and_skipped_if_come_across() {
    let sandbox = Sandbox::with(&[
        ("all/clean.dxil", CLEAN),
        ("all/source", "early-return.hlsl"),
    ]);
    sandbox.write("all/empty", "");
    sandbox.write("all/listing", sandbox.run("disasm all/clean.dxil").out);
    sandbox.write("all/spirv", [3, 2, 0x23, 7, 0, 0, 1, 0]);
    sandbox.write(
        "all/old",
        common::container(&[(b"SHEX", &[0x50, 0, 0, 0, 2, 0, 0, 0])]),
    );
    sandbox.write(
        "all/noise",
        b"\0\x01DXBC is a word that can stand anywhere, and so can DXBC\x01\0\0\0",
    );
    let causes = [
        ("empty", "empty"),
        ("listing", "IR as text"),
        ("noise", "no DXBC container"),
        ("old", "shader model 5.0"),
        ("source", "HLSL source"),
        ("spirv", "SPIR-V"),
    ];
    for (name, cause) in causes {
        sandbox
            .run(&format!("check all/{name}"))
            .ends(2)
            .says(name)
            .says(cause);
    }
    assert_eq!(
        sandbox
            .run("check all --format json")
            .ends(0)
            .column("skipped", "path"),
        causes.map(|(name, _)| format!("all/{name}"))
    );

    sandbox.write("all/cut", &blob(CLEAN)[..1000]);
    let outcome = sandbox
        .run("check all --format json")
        .ends(2)
        .says("cut short");
    assert_eq!(
        (
            outcome.column("errors", "path"),
            outcome.column("shaders", "path")
        ),
        (vec!["all/cut".into()], vec!["all/clean.dxil".into()])
    );
}

#[test]
fn results_come_in_path_order_on_any_number_of_threads() {
    let folder = common::testdata("");
    let run = |jobs| {
        Outcome::of(
            Sandbox::with(&[])
                .command(DXQUAD)
                .args(["check", "--format", "json", "--jobs", jobs])
                .arg(&folder),
            b"",
        )
        .ends(1)
    };
    let (one, many) = (run("1"), run("7"));
    assert_eq!(one.out, many.out);
    let paths: Vec<_> = one.json()["shaders"]
        .as_array()
        .unwrap()
        .iter()
        .map(|shader| shader["path"].as_str().unwrap().to_owned())
        .collect();
    assert!(paths.len() > 150 && paths.is_sorted());
}

#[test]
fn a_pdb_gives_the_same_lines_as_embedded_debug_info() {
    let files = [
        ("a/s.dxil", "pdb/shader.dxil"),
        ("b/s.dxil", "pdb/shader.dxil"),
        ("b/shader.pdb", "pdb/shader.pdb"),
        ("embedded.dxil", FAULTY_DEBUG),
    ];
    let sandbox = Sandbox::with(&files);
    let source = |arguments: &str, shader: usize| {
        sandbox
            .run(&format!("check --format json {arguments}"))
            .json()["shaders"][shader]["findings"][0]["source"]
            .clone()
    };
    let expected = source("embedded.dxil", 0);
    assert_eq!(expected["line"], 9);
    assert!(source("a", 0).is_null());
    // The second is a duplicate of the first, and has its PDB beside it.
    assert_eq!(source("a b/s.dxil", 1), expected);
    assert_eq!(source("a --pdb .", 0), expected);
    assert_eq!(source("a b", 0), expected);
    sandbox
        .run("check b")
        .says("checked 1 shader")
        .says("color = tex.Sample(smp, uv);");
    sandbox
        .run("check b/shader.pdb")
        .ends(1)
        .says("computed-before-branch.hlsl:9:17");

    sandbox.write("other.dxil", blob("early-return.dxil"));
    sandbox
        .run("check other.dxil --pdb b/shader.pdb")
        .ends(1)
        .says("belongs to another shader")
        .lacks(".hlsl");
}

#[test]
fn arguments_can_come_from_patterns_and_response_files() {
    let sandbox = Sandbox::with(&[
        ("my shaders/a.cso", WARNED),
        ("my shaders/b.cso", CLEAN),
        ("my shaders/c.dxil", FAULTY),
    ]);
    sandbox
        .run("check */*.cso")
        .ends(0)
        .says("checked 2 shaders");
    sandbox
        .run("check */*.none")
        .ends(2)
        .says("no file matches");
    sandbox.write(
        "list.rsp",
        crate::sandbox::utf16(
            "# shaders\r\n--deny warnings \"my shaders/a.cso\"\r\nmy shaders/b.cso\r\n",
            false,
        ),
    );
    sandbox
        .run("check @list.rsp")
        .ends(1)
        .says("checked 2 shaders");
    sandbox.write("loop.rsp", "@loop.rsp @loop.rsp");
    sandbox
        .run("check @loop.rsp")
        .ends(2)
        .says("nest too deeply");
}

#[test]
fn colour_obeys_pipes_and_the_environment() {
    let sandbox = Sandbox::with(&[("a.dxil", FAULTY)]);
    let with = |variables: &[&str]| {
        Outcome::of(
            sandbox
                .command(DXQUAD)
                .args(["check", "a.dxil"])
                .envs(variables.iter().map(|name| (name, "1"))),
            b"",
        )
    };
    with(&[]).lacks("\x1b");
    with(&["CLICOLOR_FORCE"]).says("\x1b[");
    with(&["CLICOLOR_FORCE", "NO_COLOR"]).lacks("\x1b");
    sandbox.run("check a.dxil --color always").says("\x1b[");
}

#[test]
fn quiet_leaves_only_errors_and_warnings() {
    let sandbox = Sandbox::with(&[
        ("note.dxil", "direct-input-in-branch.dxil"),
        ("faulty.dxil", FAULTY),
    ]);
    assert_eq!(sandbox.run("check --quiet note.dxil").ends(0).out, "");
    sandbox
        .run("check -q .")
        .ends(1)
        .says("error[")
        .lacks("note[")
        .lacks("checked");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = Sandbox::with(&[]);
    let mut child = sandbox
        .command(DXQUAD)
        .arg("disasm")
        .arg(common::testdata(""))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(0), &b""[..])
    );
}

#[test]
fn names_from_a_blob_stay_text() {
    let sandbox = Sandbox::with(&[]);
    let renames = [
        (
            "computed-before-branch.hlsl",
            "../../\x1b[2J\n::error::<b>\"x",
        ),
        ("tex", "\x1b]0;</script>\"\n"),
        ("SV_Position", "\x07\u{202e}<i>"),
    ];
    sandbox.write("in/a.dxil", common::with_strings(FAULTY_DEBUG, &renames));
    for command in [
        "check",
        "check --format msvc",
        "check --format github",
        "inspect",
        "disasm",
        "cfg",
        "cfg --format svg",
        "fix --dry-run",
    ] {
        let outcome = sandbox
            .run(&format!("{command} in/a.dxil"))
            .lacks("\x1b")
            .lacks("\x07")
            .lacks("\u{202e}")
            .lacks("\n::error::");
        assert!(
            outcome.status < 2 && !outcome.out.is_empty(),
            "{command}: {outcome:?}"
        );
    }
    sandbox
        .run("cfg in/a.dxil --format svg")
        .says("&lt;/script&gt;&quot;");
    sandbox.run("extract in/a.dxil --source -o in/out").ends(0);
    assert_eq!(
        (sandbox.list("in/out").len(), sandbox.list("").len()),
        (2, 3)
    );
}

#[test]
fn rules_are_explained_and_completed() {
    let sandbox = Sandbox::with(&[]);
    sandbox
        .run("explain helper-lane-loop-hang")
        .ends(0)
        .says("Wrong:")
        .says("Right:");
    sandbox
        .run("explain helper-lane-loop-hand")
        .ends(2)
        .says("did you mean `helper-lane-loop-hang`");
    for shell in ["bash", "zsh", "fish", "powershell"] {
        sandbox
            .run(&format!("completions {shell}"))
            .ends(0)
            .says("helper-lanes-flag");
    }
}

#[test]
fn sarif_follows_its_schema() {
    let sandbox = Sandbox::with(&[
        ("a b/#1.dxil", FAULTY_DEBUG),
        ("b.dxil", "edited/unsigned.dxil"),
        ("c.dxil", WARNED),
    ]);
    sandbox.write("cut.dxil", &blob(CLEAN)[..99]);
    let (log, empty) = (
        sandbox.run("check . --format sarif").ends(2).json(),
        sandbox
            .run("check c.dxil --allow warnings --format sarif")
            .ends(0)
            .json(),
    );
    let run = &log["runs"][0];
    for result in run["results"].as_array().unwrap() {
        assert_eq!(
            run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"],
            result["ruleId"]
        );
    }
    assert_eq!(
        run["results"][2]["locations"][0]["physicalLocation"]["region"]["startLine"],
        9
    );
    assert_eq!(run["invocations"][0]["executionSuccessful"], false);

    let Some(schema) = std::env::var_os("DXQUAD_SARIF_SCHEMA") else {
        return common::skip("the SARIF schema", "DXQUAD_SARIF_SCHEMA is not set");
    };
    // Its pattern for a language code has a stray bracket, which a strict reader refuses.
    let schema = serde_json::from_str(
        &std::fs::read_to_string(schema)
            .unwrap()
            .replace("{2}]?$", "{2}$"),
    )
    .unwrap();
    let validator = jsonschema::options()
        .should_validate_formats(true)
        .build(&schema)
        .unwrap();
    assert_eq!(
        [&log, &empty]
            .iter()
            .flat_map(|log| validator.iter_errors(log))
            .map(|error| error.to_string())
            .collect::<Vec<_>>(),
        [""; 0]
    );
    assert!(!validator.is_valid(&serde_json::json!({ "version": "2.1.0", "runs": [{}] })));
}

/// The digests of small files are worked out side by side.
#[test]
fn among_many_files_exactly_those_with_a_wrong_digest_are_named() {
    const DIGEST_BYTE: usize = 4;
    let sandbox = Sandbox::with(&[]);
    let is_spoiled = |number: usize| number.is_multiple_of(5);
    let cases = common::cases();
    let signed = cases
        .iter()
        .filter(|case| case.file.ends_with(".debug.dxil"));
    for (number, case) in signed.take(40).enumerate() {
        let mut bytes = case.bytes();
        bytes[DIGEST_BYTE] ^= u8::from(is_spoiled(number));
        sandbox.write(&format!("{number:02}.dxil"), bytes);
    }
    let checked = sandbox.run("check . --jobs 1 --format json").ends(1).json();
    let shaders = checked["shaders"].as_array().unwrap();
    assert_eq!(shaders.len(), 40);
    for (number, shader) in shaders.iter().enumerate() {
        let mut findings = shader["findings"].as_array().unwrap().iter();
        let is_named = findings.any(|finding| finding["rule"] == "container-digest-mismatch");
        assert_eq!(is_named, is_spoiled(number), "{number}");
    }
}
