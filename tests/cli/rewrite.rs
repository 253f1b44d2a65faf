//! `dxquad fix`, `edit` and `sign`: what is written where.

use crate::common::{self, blob};
use crate::sandbox::{Sandbox, header, utf16};
use crate::{BEYOND_REPAIR, CLEAN, FAULTY, WARNED};

fn repaired(name: &str) -> Vec<u8> {
    dxquad::fix(&blob(name), &Default::default()).unwrap().bytes
}

#[test]
fn fix_writes_where_it_is_told() {
    let sandbox = Sandbox::with(&[
        ("in/a.dxil", FAULTY),
        ("in/b.dxil", CLEAN),
        ("in/c.dxil", BEYOND_REPAIR),
        ("in/d.dxil", "edited/wrong-digest.dxil"),
    ]);
    sandbox.run("fix in/a.dxil").ends(2);
    sandbox
        .run("fix in/a.dxil --dry-run")
        .ends(0)
        .says("in place for the whole quad")
        .says("18 instructions added; no new cap");
    assert_eq!(
        (sandbox.read("in/a.dxil"), sandbox.list("").len()),
        (blob(FAULTY), 4)
    );

    sandbox.run("fix in/b.dxil -o same.dxil").ends(0);
    sandbox
        .run("fix in/c.dxil -o left.dxil")
        .ends(1)
        .says("it depends on an index or a division that the branch may be guarding");
    assert_eq!(
        (sandbox.read("same.dxil"), sandbox.read("left.dxil")),
        (blob(CLEAN), blob(BEYOND_REPAIR))
    );

    sandbox
        .run("fix in --in-place")
        .ends(1)
        .says("changed 1 of 4 shaders")
        .says("not repaired: the digest is wrong");
    assert_eq!(
        (sandbox.read("in/a.dxil"), sandbox.read("in/d.dxil")),
        (repaired(FAULTY), blob("edited/wrong-digest.dxil"))
    );
    assert_eq!(sandbox.list("in").len(), 4);
}

#[test]
fn fix_reports_a_new_cap_and_a_stale_pdb() {
    let sandbox = Sandbox::with(&[("a.dxil", "pdb/shader.dxil")]);
    let shader = sandbox
        .run("fix a.dxil -o b.dxil --strategy quad-any --format json")
        .ends(0)
        .json()["shaders"][0]
        .clone();
    assert_eq!(
        (
            &shader["new_features"][0],
            &shader["changes"][0]["strategy"],
            &shader["output"]
        ),
        (&"wave-ops".into(), &"quad-any".into(), &"b.dxil".into())
    );
    assert!(
        shader["notes"][0]
            .as_str()
            .unwrap()
            .contains("shader.pdb` no longer matches")
    );
    sandbox
        .run("fix a.dxil --dry-run --strategy quad-any --lacks wave-ops")
        .ends(1)
        .says("the device lacks `wave-ops`");
}

#[test]
fn a_header_is_written_back_as_a_header() {
    let sandbox = Sandbox::with(&[]);
    let text = |shader: &[u8]| {
        let sized =
            header("g_main", shader).replace("g_main[]", &format!("g_main[{}]", shader.len()));
        format!(
            "// ©\n{sized}unsigned g_main_len = {};\n{}",
            shader.len(),
            header("g_other", &blob(CLEAN))
        )
        .replace('\n', "\r\n")
    };
    let encodings: [fn(String) -> Vec<u8>; 2] = [String::into_bytes, |text| utf16(&text, false)];
    for encode in encodings {
        sandbox.write("a.h", encode(text(&blob(FAULTY))));
        sandbox.run("fix a.h --in-place").ends(0).says("a.h!g_main");
        assert!(sandbox.read("a.h") == encode(text(&repaired(FAULTY))));
    }
}

#[test]
fn a_size_follows_its_array_or_the_header_is_left_alone() {
    let sandbox = Sandbox::with(&[]);
    let spellings = [
        "char a[] __attribute__((aligned(4))) = /* ps */ {@};\nint a_len = $;",
        "#define SHADER_BYTES $\nchar a[SHADER_BYTES] = {@};",
        "char a[] = {@};\nBlob all[] = {{a, $}};",
        "[[maybe_unused]] std::array<char, $> a = {{@}};",
        "#define B_SIZE $\n#define A_SIZE $\nchar a[] = {@}, b[] = {@};",
        "#if 0\n%4580 = add\n#endif\nchar a[] = {@}; // 4580\nint other[] = {1, 2, 3, 4, 5, 6, 7, 8, 4580};",
    ];
    let text = |spelling: &str, shader: &[u8]| {
        let numbers: Vec<_> = shader.iter().map(|byte| format!("{byte:#04x}")).collect();
        spelling
            .replace('@', &numbers.join(", "))
            .replace('$', &shader.len().to_string())
    };
    assert_eq!(blob(FAULTY).len(), 4580);
    for spelling in spellings {
        sandbox.write("a.h", text(spelling, &blob(FAULTY)));
        sandbox.run("fix a.h --in-place").ends(0);
        assert!(
            sandbox.read("a.h") == text(spelling, &repaired(FAULTY)).as_bytes(),
            "{spelling}"
        );
    }
    let unclear = text("char a[] = {@};\nint n = $;", &blob(FAULTY));
    sandbox.write("a.h", &unclear);
    sandbox
        .run("fix a.h --in-place")
        .ends(2)
        .says("the 4580 on line 2 may be the size");
    assert!(sandbox.read("a.h") == unclear.as_bytes());
}

#[test]
fn a_header_is_written_once_however_it_is_named() {
    let sandbox = Sandbox::with(&[]);
    let text = |shader: &[u8]| header("a", shader) + &header("b", shader);
    sandbox.write("in/two.h", text(&blob(FAULTY)));
    sandbox.run("fix in -o out").ends(0);
    sandbox.run("fix --in-place in/two.h!a in/two.h!b").ends(0);
    assert!(
        ["in/two.h", "out/two.h"]
            .iter()
            .all(|name| sandbox.read(name) == text(&repaired(FAULTY)).as_bytes())
    );
}

#[test]
fn no_other_output_replaces_a_shader() {
    let sandbox = Sandbox::with(&[("a.dxil", CLEAN), ("b.dxil", FAULTY)]);
    for command in [
        "check --stamp",
        "check --write-baseline",
        "report -o",
        "cfg -o",
    ] {
        sandbox
            .run(&format!("{command} a.dxil b.dxil"))
            .ends(2)
            .says("it holds a shader");
        assert!(sandbox.read("a.dxil") == blob(CLEAN));
    }
}

#[test]
fn any_other_wrapper_is_left_alone() {
    let (sandbox, pack) = (
        Sandbox::with(&[]),
        [&b"pack"[..], &blob(FAULTY), &blob(CLEAN)].concat(),
    );
    sandbox.write("a.pak", &pack);
    sandbox
        .run("fix a.pak --in-place")
        .ends(2)
        .says("-o FOLDER");
    sandbox.run("fix a.pak -o out").ends(0);
    let name = format!("{}.dxil", dxquad::container::identity(&blob(FAULTY)));
    assert_eq!(
        (
            sandbox.read(&format!("out/{name}")),
            sandbox.list("out"),
            sandbox.read("a.pak")
        ),
        (repaired(FAULTY), vec![name], pack)
    );
}

#[test]
fn edit_switches_helper_lanes_and_sign_says_what_it_is_not() {
    let sandbox = Sandbox::with(&[
        ("a.dxil", WARNED),
        ("old.dxil", CLEAN),
        ("wrong.dxil", "edited/wrong-digest.dxil"),
    ]);
    sandbox
        .run("edit a.dxil -o on.dxil --helper-lanes on")
        .ends(0);
    sandbox.run("check on.dxil --deny warnings").ends(0);
    sandbox
        .run("edit on.dxil -o off.dxil --helper-lanes off")
        .ends(0);
    sandbox.run("check off.dxil --deny warnings").ends(1);
    sandbox
        .run("edit a.dxil -o spec.dxil --helper-lanes on --helper-lanes-flag spec")
        .ends(0);
    sandbox
        .run("check spec.dxil")
        .ends(1)
        .says("helper-lanes-flag-mismatch");
    sandbox
        .run("check spec.dxil --helper-lanes-flag spec")
        .ends(0);
    sandbox
        .run("edit old.dxil -o x.dxil --helper-lanes on")
        .ends(2)
        .says("need shader model 6.7");
    sandbox.run("edit old.dxil -o x.dxil").ends(2);

    sandbox
        .run("sign wrong.dxil --in-place")
        .ends(0)
        .says("not Microsoft's validation");
    assert_eq!(sandbox.read("wrong.dxil"), blob(CLEAN));
}

/// A limit on the size of files fails a write halfway, as a full disk does. Unless its signal is ignored, it
/// also kills the process there, as an interrupt does.
#[test]
fn a_failed_or_killed_write_leaves_the_original_whole() {
    if !cfg!(unix) {
        return common::skip(
            "a_failed_or_killed_write_leaves_the_original_whole",
            "it needs ulimit",
        );
    }
    for (trap, status) in [("trap '' XFSZ;", 2), ("", -1)] {
        let sandbox = Sandbox::with(&[("a.dxil", FAULTY)]);
        let script = format!("{trap} ulimit -c 0; ulimit -f 2; exec \"$0\" fix --in-place a.dxil");
        crate::sandbox::Outcome::of(
            sandbox
                .command("sh")
                .args(["-c", &script, crate::sandbox::DXQUAD]),
            b"",
        )
        .ends(status);
        assert_eq!(sandbox.read("a.dxil"), blob(FAULTY));
        sandbox
            .run("check .")
            .ends(1)
            .says("checked 1 shader: 1 error\n");
    }
}

#[test]
#[cfg(unix)]
fn in_place_keeps_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let sandbox = Sandbox::with(&[("a.dxil", FAULTY), ("locked.dxil", FAULTY)]);
    symlink("a.dxil", sandbox.path("link")).unwrap();
    std::fs::set_permissions(sandbox.path("a.dxil"), PermissionsExt::from_mode(0o640)).unwrap();
    std::fs::set_permissions(
        sandbox.path("locked.dxil"),
        PermissionsExt::from_mode(0o444),
    )
    .unwrap();
    sandbox
        .run("fix --in-place link locked.dxil")
        .ends(2)
        .says("read-only");
    assert!(
        sandbox.path("link").is_symlink()
            && sandbox.read("a.dxil") == repaired(FAULTY)
            && sandbox.read("locked.dxil") == blob(FAULTY)
    );
    assert_eq!(
        sandbox
            .path("a.dxil")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o640
    );
}

#[test]
fn what_is_allowed_is_left_alone() {
    let files = [
        ("a.dxil", "pdb/allowed.dxil"),
        ("allowed.pdb", "pdb/allowed.pdb"),
        ("b.dxil", "allowed-and-faulty.debug.dxil"),
        ("c.dxil", FAULTY),
    ];
    let sandbox = Sandbox::with(&files);
    for name in ["a.dxil", "b.dxil"] {
        let changes = sandbox
            .run(&format!("fix {name} --dry-run --format json"))
            .ends(0)
            .json()["shaders"][0]["changes"]
            .clone();
        assert_eq!(
            (
                changes.as_array().unwrap().len(),
                &changes[0]["source"]["line"]
            ),
            (1, &14.into())
        );
    }
    sandbox
        .run("fix c.dxil --dry-run --allow derivative-in-divergent-flow")
        .ends(0)
        .says("would change 0");
}
