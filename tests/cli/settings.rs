//! Levels, configs, devices and baselines.

use crate::common::{self, blob};
use crate::sandbox::{Sandbox, utf16};
use crate::{CLEAN, FAULTY, FAULTY_DEBUG, WARNED};

const FLOW: &str = "derivative-in-divergent-flow";

#[test]
fn the_last_level_flag_wins() {
    let sandbox = Sandbox::with(&[("faulty.dxil", FAULTY), ("warned.dxil", WARNED)]);
    sandbox
        .run(&format!("check faulty.dxil --allow {FLOW}"))
        .ends(0)
        .says("no findings");
    sandbox
        .run(&format!("check faulty.dxil --deny warnings --warn {FLOW}"))
        .ends(0)
        .says("warning[");
    sandbox
        .run(&format!("check faulty.dxil --warn {FLOW} --deny warnings"))
        .ends(1);
    sandbox
        .run("check warned.dxil --deny warnings")
        .ends(1)
        .says("error[helper-lanes-attribute-missing]");
    sandbox
        .run("check warned.dxil --allow derivative-in-divergent-flo")
        .ends(2)
        .says(&format!("did you mean `{FLOW}`"));
}

#[test]
fn a_config_is_found_upward_and_overrides_go_by_path() {
    let sandbox = Sandbox::with(&[
        ("game/out/own.dxil", WARNED),
        ("game/out/vendor/x/theirs.dxil", FAULTY),
    ]);
    let config = format!(
        "deny = [\"warnings\"]\n\n[[overrides]]\npaths = ['out\\vendor']\nallow = \"{FLOW}\"\n"
    );
    for bytes in [
        config.clone().into_bytes(),
        format!("\u{feff}{}", config.replace('\n', "\r\n")).into_bytes(),
        utf16(&config, false),
        utf16(&config, true),
    ] {
        sandbox.write("game/dxquad.toml", bytes);
        sandbox
            .run("check game/out")
            .ends(1)
            .says("checked 2 shaders: 1 error")
            .says("own.dxil");
    }
    sandbox
        .run("check game/out --warn helper-lanes-attribute-missing")
        .ends(0);
    sandbox
        .run("check game/out --no-config")
        .ends(1)
        .says("1 error, 1 warning");
    sandbox.write(
        "game/dxquad.toml",
        config.replace("vendor'", "vendor', '!theirs.*'"),
    );
    sandbox.run("check game/out").ends(1).says("2 errors");
}

#[test]
fn a_wrong_config_names_the_file_and_a_remedy() {
    let sandbox = Sandbox::with(&[("a.dxil", CLEAN)]);
    sandbox.write("empty.toml", "");
    let mistakes = [
        ("profle = \"vulkan\"", "did you mean `profile`"),
        ("profile = \"vulcan\"", "did you mean `vulkan`"),
        ("[device]\nwave-op = false", "did you mean `wave-ops`"),
        ("[[overrides]]\nallow = [\"notes\"]", "needs `paths`"),
        (
            "allow = [\"notes\"]\ndeny = [\"notes\"]",
            "named here and in another",
        ),
        ("version = 2", "a newer dxquad"),
        ("allow = [", "line 1"),
        ("device = \"empty.toml\"", "it states nothing"),
    ];
    for (config, remedy) in mistakes {
        sandbox.write("dxquad.toml", config);
        sandbox
            .run("check a.dxil")
            .ends(2)
            .says("dxquad.toml")
            .says(remedy);
    }
}

/// Files in `formats/` stand for those that users have. They are never edited, and have to keep their meaning.
#[test]
fn files_of_format_version_1_keep_their_meaning() {
    let stored = ["dxquad.toml", "device.toml", "baseline.json"]
        .map(|name| (name, format!("formats/1/{name}")));
    let shaders = [
        ("old/a.dxil", FAULTY),
        ("vendor/b.dxil", FAULTY),
        ("vote.dxil", "quadany-guard.dxil"),
        ("input.dxil", "direct-input-in-branch.dxil"),
    ];
    let sandbox = Sandbox::with(
        &[
            &stored
                .each_ref()
                .map(|(name, original)| (*name, original.as_str()))[..],
            &shaders,
        ]
        .concat(),
    );
    sandbox
        .run("check old")
        .ends(0)
        .says("1 finding in the baseline");
    sandbox.run("check vendor").ends(0).says("1 warning");
    sandbox
        .run("check input.dxil")
        .ends(1)
        .says("Vulkan does not");
    sandbox
        .run("check vote.dxil")
        .ends(1)
        .says("the device stops at 6.6")
        .says("`QuadAny` needs `wave-ops`");
}

#[test]
fn a_device_can_be_stated_by_flags() {
    let sandbox = Sandbox::with(&[("mesh.dxil", "mesh-vote.debug.dxil"), ("plain.dxil", CLEAN)]);
    let lacking = "--lacks wave-ops,derivatives-in-mesh-and-amp-shaders";
    sandbox
        .run(&format!("check mesh.dxil {lacking}"))
        .ends(1)
        .says("shader creation would fail: `Sample` of `tex` needs")
        .says("2 errors");
    sandbox
        .run(&format!("check plain.dxil {lacking} --shader-model 6_0"))
        .ends(0);
}

#[test]
fn a_comment_allows_a_rule() {
    let sandbox = Sandbox::with(&[]);
    let source = String::from_utf8(blob("computed-before-branch.hlsl")).unwrap();
    let with_comment = |comment: &str| {
        sandbox.write(
            "a.dxil",
            common::with_strings(
                FAULTY_DEBUG,
                &[(&source, &source.replace(&format!("//~ {FLOW}"), comment))],
            ),
        );
        sandbox.run("check a.dxil")
    };
    with_comment(&format!("// dxquad: allow(container-unsigned, {FLOW})")).ends(0);
    with_comment("// dxquad: allow(container-unsigned)").ends(1);
    with_comment("// dxquad: allow(derivative-in-divergent)")
        .ends(1)
        .says("did you mean");
}

#[test]
fn a_comment_covers_an_initialiser_and_not_a_body() {
    let (sandbox, source) = (
        Sandbox::with(&[]),
        String::from_utf8(blob("computed-before-branch.hlsl")).unwrap(),
    );
    let above = source
        .lines()
        .position(|line| line.contains("//~"))
        .unwrap()
        - 1;
    for (head, status) in [("float4 taps[2] = {", 0), ("if (wanted) {", 1)] {
        let (mut lines, comment) = (
            source.lines().collect::<Vec<_>>(),
            format!("// dxquad: allow({FLOW})"),
        );
        lines[above - 1..=above].copy_from_slice(&[&comment, head]);
        sandbox.write(
            "a.dxil",
            common::with_strings(FAULTY_DEBUG, &[(&source, &lines.join("\n"))]),
        );
        sandbox.run("check a.dxil").ends(status);
    }
}

#[test]
fn a_baseline_survives_a_recompile_and_catches_what_is_new() {
    let sandbox = Sandbox::with(&[
        ("out/a.dxil", FAULTY),
        ("out/b.dxil", "fwidth-in-branch.dxil"),
    ]);
    sandbox.run("check out --write-baseline known.json").ends(0);
    // The same fault at another line, in other code, and with debug info.
    sandbox.write("out/a.dxil", blob("computed-in-else.debug.dxil"));
    sandbox.write("out/b.dxil", blob("fwidth-in-branch.debug.dxil"));
    sandbox.write(
        "known.json",
        utf16(
            &String::from_utf8(sandbox.read("known.json"))
                .unwrap()
                .replace('\n', "\r\n"),
            false,
        ),
    );
    sandbox
        .run("check ./out/../out --baseline known.json")
        .ends(0)
        .says("in the baseline");

    sandbox.write("out/a.dxil", blob("per-lane-switch.dxil"));
    sandbox.write("out/c.dxil", blob(FAULTY));
    sandbox
        .run("check out --baseline known.json")
        .ends(1)
        .says("2 errors")
        .says("`Sample` of `detail`")
        .says("c.dxil");
    sandbox
        .run("check out --baseline missing.json")
        .ends(2)
        .says("missing.json");
    let before = sandbox.read("known.json");
    sandbox
        .run("check out missing.dxil --write-baseline known.json")
        .ends(2);
    assert_eq!(sandbox.read("known.json"), before);
}
