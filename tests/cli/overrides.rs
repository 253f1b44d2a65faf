//! Overrides for single ops, and baselines that know source lines.

use crate::common::{blob, with_strings};
use crate::messages::{FOUR_CALLS, with_edit};
use crate::sandbox::{Sandbox, has_tool};
use crate::{BEYOND_REPAIR, FAULTY, FAULTY_DEBUG};

const ALLOW: &str = "allow = [\"derivative-in-divergent-flow\"]";
/// It samples `tex` and `detail`, which are t0 and t1.
const TWO_TEXTURES: &str = "per-lane-switch.dxil";

/// The resources of the findings that are left under one override.
fn left(sandbox: &Sandbox, keys: &str) -> Vec<String> {
    sandbox.write("dxquad.toml", format!("[[overrides]]\n{keys}\n{ALLOW}\n"));
    let document = sandbox.run("check a.dxil --format json").json();
    let findings = document["shaders"][0]["findings"]
        .as_array()
        .unwrap()
        .iter();
    let mut names: Vec<_> = findings
        .map(|finding| finding["resource"].as_str().unwrap().to_owned())
        .collect();
    names.sort();
    names.dedup();
    names
}

#[test]
fn an_override_matches_resources_by_name_or_register() {
    let sandbox = Sandbox::with(&[("a.dxil", TWO_TEXTURES)]);
    for (keys, expected) in [
        ("resources = ['tex']", &["detail"][..]),
        ("resources = 'det*'", &["tex"]),
        ("resources = ['*', '!tex']", &["tex"]),
        ("resources = ['T1, space0']", &["tex"]),
        (
            "resources = ['t1, space1', 't?', 'Tex', 'smp']",
            &["detail", "tex"],
        ),
        ("resources = ['tex']\npaths = ['a.dxil']", &["detail"]),
        (
            "resources = ['tex']\npaths = ['b.dxil']",
            &["detail", "tex"],
        ),
        // There is no debug info.
        ("sources = ['*']", &["detail", "tex"]),
    ] {
        assert_eq!(left(&sandbox, keys), expected, "{keys}");
    }
}

/// The debug build of `FAULTY`, as if the compiler had been given this path.
fn compiled_from(path: &str) -> Vec<u8> {
    with_strings(FAULTY_DEBUG, &[("computed-before-branch.hlsl", path)])
}

#[test]
fn an_override_matches_sources_at_any_depth_within_the_project() {
    let sandbox = Sandbox::with(&[]);
    let root = sandbox.path("").canonicalize().unwrap();
    let inside = root.join("fx/fog.hlsl").display().to_string();
    let root_name = root.file_name().unwrap().to_str().unwrap();
    for (path, pattern, matches) in [
        (r".\..\fx\Fog.hlsl", "fog.hlsl", true),
        (r"C:\game\fx\fog.hlsl", r"fx\*.hlsl", true),
        ("game/fx/sky/fog.hlsl", "./fx/", true),
        ("fx/bigfog.hlsl", "fog.hlsl", false),
        ("fog.hlsl", "fx/fog.hlsl", false),
        (&inside, "fx", true),
        (&inside, &inside, true),
        (&inside, root_name, false),
    ] {
        sandbox.write("a.dxil", compiled_from(path));
        let left = left(&sandbox, &format!("sources = ['{pattern}']"));
        assert_eq!(left.is_empty(), matches, "{path} and {pattern}");
    }
}

#[test]
fn a_wrong_override_is_refused() {
    let sandbox = Sandbox::with(&[("a.dxil", FAULTY)]);
    for (keys, problem) in [
        ("resources = []\npaths = ['a.dxil']", "the list is empty"),
        ("sources = ['']", "a pattern is empty"),
        ("sources = ['..']", "names no file"),
        ("resources = ['[']", "in `resources`"),
        ("resource = ['tex']", "did you mean `resources`"),
        (
            "resources = ['tex']\nprofile = 'vulkan'",
            "`profile` holds for a whole shader",
        ),
    ] {
        sandbox.write("dxquad.toml", format!("[[overrides]]\n{keys}\n{ALLOW}\n"));
        sandbox
            .run("check a.dxil")
            .ends(2)
            .says("dxquad.toml")
            .says(problem);
    }
}

#[test]
fn the_lines_to_paste_work() {
    let sandbox = Sandbox::with(&[("a.dxil", TWO_TEXTURES)]);
    // Without names, the lines go by shader and register.
    let nameless = with_strings(TWO_TEXTURES, &[("tex", ""), ("detail", "")]);
    for shader in [blob(TWO_TEXTURES), nameless] {
        sandbox.write("a.dxil", shader);
        let output = sandbox.run("check a.dxil --no-config").ends(1).out;
        let start = output.find("[[overrides]]").unwrap();
        sandbox.write("dxquad.toml", output[start..].split("\n\n").next().unwrap());
        sandbox.run("check a.dxil").ends(0);
    }
}

#[test]
fn a_baseline_knows_a_line_in_any_shader_and_after_other_edits() {
    let sandbox = Sandbox::with(&[("out/a.dxil", FOUR_CALLS)]);
    sandbox.run("check out --write-baseline known.json").ends(0);
    let check = |name: &str, shader: Vec<u8>| {
        sandbox.write(name, shader);
        sandbox.run(&format!("check {name} --baseline known.json"))
    };
    check("out/new.dxil", blob(FOUR_CALLS))
        .ends(0)
        .says("4 findings in the baseline");
    check("out/a.dxil", with_edit("uv * 7", "uv * 9")).ends(0);
    check(
        "out/a.dxil",
        with_edit("(smp, at).r; }", "( smp,at ).r; } // why"),
    )
    .ends(0);
    check("out/a.dxil", blob("one-line-four-calls.dxil")).ends(0);
    // Another line is new, even with the same op and texture in the same shader.
    check("out/a.dxil", with_edit("at).r", "at).g")).ends(1);
    check("out/a.dxil", blob(FAULTY_DEBUG)).ends(1);
    check("out/new.dxil", blob("one-line-four-calls.dxil")).ends(1);
}

#[test]
fn a_baseline_holds_on_another_machine_and_tells_folders_apart() {
    let sandbox = Sandbox::with(&[]);
    let root = sandbox.path("").canonicalize().unwrap();
    sandbox.write(
        "a.dxil",
        compiled_from(root.join("sky/fog.hlsl").to_str().unwrap()),
    );
    sandbox
        .run("check a.dxil --write-baseline known.json")
        .ends(0);
    for (path, status) in [(r"D:\ci\Sky\fog.hlsl", 0), (r"D:\ci\sea\fog.hlsl", 1)] {
        sandbox.write("b.dxil", compiled_from(path));
        sandbox
            .run("check b.dxil --baseline known.json")
            .ends(status);
    }
}

#[test]
fn a_baseline_of_format_version_2_keeps_its_meaning() {
    let sandbox = Sandbox::with(&[
        ("known.json", "formats/2/baseline.json"),
        ("old.dxil", FAULTY),
        ("new.dxil", FAULTY_DEBUG),
    ]);
    sandbox
        .run("check . --baseline known.json")
        .ends(0)
        .says("2 findings in the baseline");
}

/// The resource and the strategy of each change that `fix` makes under a config.
fn repairs(sandbox: &Sandbox, config: &str, flags: &str) -> Vec<String> {
    sandbox.write("dxquad.toml", config);
    let document = sandbox
        .run(&format!("fix a.dxil --dry-run --format json {flags}"))
        .ends(0)
        .json();
    let changes = document["shaders"][0]["changes"].as_array().unwrap().iter();
    let spell = |change: &serde_json::Value| {
        assert_eq!(change["approximate"], change["strategy"] == "level-zero");
        format!("{} {}", change["resource"], change["strategy"]).replace('"', "")
    };
    let mut repairs: Vec<_> = changes.map(spell).collect();
    repairs.sort();
    repairs.dedup();
    repairs
}

#[test]
fn an_override_chooses_what_fix_does_to_each_op() {
    let sandbox = Sandbox::with(&[("a.dxil", "per-lane-switch.debug.dxil")]);
    let under = |top: &str, keys: &str, flags: &str| {
        repairs(
            &sandbox,
            &format!("strategy = 'gradient'\n{top}\n[[overrides]]\n{keys}"),
            flags,
        )
    };
    let zero = "strategy = 'level-zero'";
    assert_eq!(
        under("", &format!("resources = 'tex'\n{zero}"), ""),
        ["detail gradient", "tex level-zero"]
    );
    for key in ["sources = 'per-lane-switch.hlsl'", "paths = 'a.dxil'"] {
        assert_eq!(
            under("", &format!("{key}\n{zero}"), ""),
            ["detail level-zero", "tex level-zero"]
        );
    }
    assert_eq!(
        under(
            "",
            &format!("resources = 'tex'\n{zero}"),
            "--strategy hoist"
        ),
        ["detail hoist", "tex hoist"]
    );
    assert_eq!(
        under("", &format!("resources = 'tex'\n{ALLOW}"), ""),
        ["detail gradient"]
    );
    let deny = ALLOW.replace("allow", "deny");
    assert_eq!(
        under(ALLOW, &format!("resources = 'tex'\n{deny}"), ""),
        ["tex gradient"]
    );
}

#[test]
fn a_config_can_let_one_texture_be_approximated() {
    let sandbox = Sandbox::with(&[("a.dxil", BEYOND_REPAIR)]);
    for (resource, status) in [("atlas", 0), ("other", 1)] {
        let config = format!("[[overrides]]\nresources = '{resource}'\napproximate = true");
        let project = dxquad::project::Project::parse("dxquad.toml", &config).unwrap();
        let shader = blob(BEYOND_REPAIR);
        let fixed = project.fix(
            dxquad::project::Blob::new("a.dxil", &shader),
            &Default::default(),
        );
        sandbox.write("dxquad.toml", config);
        sandbox.run("fix a.dxil -o b.dxil").ends(status);
        assert!(fixed.unwrap().bytes == sandbox.read("b.dxil"));
    }
}

#[test]
fn a_baseline_survives_lines_that_are_added_above() {
    if !has_tool("a_baseline_survives_lines_that_are_added_above", "dxc") {
        return;
    }
    let sandbox = Sandbox::with(&[("a.hlsl", "one-line-four-calls.hlsl")]);
    let warn = "--warn derivative-in-divergent-flow";
    sandbox
        .run(&format!(
            "dxc {warn} -T ps_6_6 -Zi -Qembed_debug a.hlsl -Fo a.dxil"
        ))
        .ends(0);
    sandbox
        .run("check a.dxil --write-baseline known.json")
        .ends(0);
    let source = String::from_utf8(sandbox.read("a.hlsl")).unwrap();
    let build = |source: String| {
        sandbox.write("a.hlsl", source);
        sandbox.run("dxc --baseline known.json -T ps_6_7 a.hlsl -Fo other.dxil")
    };
    build(format!(
        "// More\r\n\r\nstatic float unused;\r\n{}",
        source.replace('\n', "\r\n")
    ))
    .ends(0);
    build(source.replace("tap(uv * 7)", "tex.Sample(smp, uv * 7).r"))
        .ends(1)
        .says("a.hlsl:12")
        .lacks("a.hlsl:5");
}
