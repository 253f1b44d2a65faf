//! What the command says and does about waves and groups.

use crate::common::{blob, with_strings};
use crate::sandbox::{Outcome, Sandbox};

fn run(name: &str, arguments: &str) -> Outcome {
    Sandbox::with(&[("a.dxil", name)]).run(arguments)
}

#[test]
fn a_mark_that_dxc_lost_is_said_to_be() {
    let is_lost = |name| -> Vec<_> {
        let findings = dxquad::check(&blob(name), &Default::default())
            .unwrap()
            .findings;
        findings
            .iter()
            .map(|finding| finding.message.contains("DXC lost it"))
            .collect()
    };
    assert_eq!(is_lost("mark-lost-by-offset.dxil"), [true]);
    assert_eq!(
        is_lost("mark-lost-without-trace.debug.dxil"),
        [true, true, true, false]
    );
    assert_eq!(is_lost("index-from-flat-input.debug.dxil"), [false]);
}

#[test]
fn the_causes_lead_back_to_what_differs() {
    for (name, cause) in [
        (
            "index-from-flat-input",
            "input `MATERIAL0` is the same for a primitive, but a wave holds several",
        ),
        ("index-splits-quad", "differs from pixel to pixel"),
        (
            "barrier-after-return",
            "`SV_DispatchThreadID.x` differs within a group",
        ),
        (
            "elected-helper",
            "`WaveIsFirstLane` can choose a helper lane",
        ),
        ("ballot-first-word", "nothing uses the other words"),
    ] {
        run(&format!("{name}.debug.dxil"), "check a.dxil")
            .ends(0)
            .says(cause);
    }
}

#[test]
fn helper_lanes_are_not_advised_where_they_would_lose_a_write() {
    let name = "waterfall-with-election.debug.dxil";
    run(name, "check a.dxil")
        .says("IsHelperLane")
        .lacks("WaveOpsIncludeHelperLanes");
    run(name, "fix a.dxil --dry-run")
        .says("would lose a write")
        .lacks("--helper-lanes on");
    run(name, "edit a.dxil --helper-lanes on -o b.dxil")
        .says("this causes waterfall-with-election.hlsl:15:17: warning[helper-lane-elected]");
    run("loops-that-may-not-end.dxil", "check a.dxil").says("WaveOpsIncludeHelperLanes");
    run(
        "election-without-helpers.dxil",
        "edit a.dxil --reencode -o b.dxil",
    )
    .lacks("this causes");
}

#[test]
fn an_allowed_index_is_neither_reported_nor_marked() {
    let (name, rule) = ("index-from-flat-input", "nonuniform-index-unmarked");
    let source = String::from_utf8(blob(&format!("{name}.hlsl"))).unwrap();
    let allowed = source.replace(&format!("//~ {rule}"), &format!("// dxquad: allow({rule})"));
    let sandbox = Sandbox::with(&[("a.dxil", &format!("{name}.debug.dxil"))]);
    sandbox.write(
        "b.dxil",
        with_strings(&format!("{name}.debug.dxil"), &[(&source, &allowed)]),
    );
    sandbox.run(&format!("check a.dxil --deny {rule}")).ends(1);
    sandbox.run(&format!("check b.dxil --deny {rule}")).ends(0);
    sandbox
        .run("fix a.dxil --dry-run")
        .says("would change 1 of 1");
    sandbox
        .run("fix b.dxil --dry-run")
        .says("would change 0 of 1");
    sandbox
        .run(&format!("fix a.dxil --dry-run --allow {rule}"))
        .says("would change 0 of 1");

    sandbox.write(
        "dxquad.toml",
        format!("[[overrides]]\nresources = [\"sprites\"]\nallow = [\"{rule}\"]\n"),
    );
    sandbox.run("check a.dxil").lacks(rule);
    sandbox
        .run("fix a.dxil --dry-run")
        .says("would change 0 of 1");
}

#[test]
fn a_screen_tile_is_repaired_only_when_its_note_is_denied() {
    let sandbox = Sandbox::with(&[("a.dxil", "pixel-tile-branch.dxil")]);
    let deny = "--deny derivative-assumes-aligned-quads";
    sandbox
        .run("fix a.dxil --dry-run")
        .ends(0)
        .says("would change 0 of 1");
    sandbox.run(&format!("check a.dxil {deny}")).ends(1);
    sandbox.run(&format!("fix a.dxil -o b.dxil {deny}")).ends(0);
    sandbox.run(&format!("check b.dxil {deny}")).ends(0);
    sandbox
        .run(&format!(
            "fix a.dxil --dry-run --strategy quad-any --lacks wave-ops {deny}"
        ))
        .ends(1)
        .says("not repaired");
}

#[test]
fn the_listing_shows_each_scope_with_its_source() {
    run("barriers-split-by-waves.dxil", "disasm --uniformity a.dxil")
        .says("WaveGetLaneCount [uniform] scope: group\n")
        .says("WaveAnyTrue [quad-uniform] scope: wave, from %5")
        .says("flow: quad-uniform; scope: wave, from %5")
        .says("RawBufferLoad [per-lane] scope: lane, from %5");
    run("index-from-flat-input.dxil", "disasm --uniformity a.dxil")
        .says("LoadInput [uniform] scope: quad");
    run("index-in-library.dxil", "disasm --uniformity a.dxil").says("scope: lane, from");
}
