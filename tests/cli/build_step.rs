//! The stamp, `dxquad dxc` and the CMake module.

use crate::common::{self, blob};
use crate::sandbox::{DXQUAD, Outcome, Sandbox, has_tool, header};
use crate::{BEYOND_REPAIR, CLEAN, FAULTY};

/// Stands in for dxc. Its "source" is a compiled shader, which it copies.
const COMPILER: &str = r#"#!/bin/sh
echo "compiling"
case " $* " in *" -M"* | *" -idle "*) exit ;; esac
while [ $# -gt 0 ]; do
  case "$1" in
    -Fo) shift; cp "$source" "$1.new" && mv "$1.new" "$1" ;;
    -I) shift ;;
    @*) exec "$0" $(cat "${1#@}") ;;
    -Fh*) cp "$source.h" "${1#-Fh}" ;;
    -broken) echo "syntax error" >&2; exit 5 ;;
    *.hlsl | *.bin) source="$1" ;;
  esac
  shift
done
"#;

fn with_compiler(test: &str) -> Option<Sandbox> {
    if !cfg!(unix) {
        common::skip(test, "the stand-in for dxc is a shell script");
        return None;
    }
    let sandbox = Sandbox::with(&[("faulty.hlsl", FAULTY), ("clean.hlsl", CLEAN)]);
    sandbox.write("faulty.hlsl.h", header("g_main", &blob(FAULTY)));
    // Written by another process, since a file that this one has open for writing cannot be run.
    Outcome::of(
        sandbox
            .command("sh")
            .args(["-c", "cat > dxc && chmod +x dxc"]),
        COMPILER.as_bytes(),
    )
    .ends(0);
    Some(sandbox)
}

#[test]
fn a_stamp_exists_only_after_success() {
    let sandbox = Sandbox::with(&[("a.dxil", CLEAN), ("b.dxil", FAULTY)]);
    sandbox.run("check a.dxil --stamp out/ok").ends(0);
    assert_eq!(sandbox.list("out"), ["ok"]);
    sandbox.run("check b.dxil --stamp out/ok").ends(1);
    assert!(sandbox.list("out").is_empty());
}

#[test]
fn the_wrapper_passes_the_compiler_through_and_removes_what_fails() {
    let Some(sandbox) =
        with_compiler("the_wrapper_passes_the_compiler_through_and_removes_what_fails")
    else {
        return;
    };
    sandbox
        .run("dxc --dxc ./dxc -T ps_6_0 -HV 2021 -broken")
        .ends(5)
        .says("compiling")
        .says("syntax error");
    sandbox
        .run("dxc --dxc ./nowhere -T ps_6_0")
        .ends(2)
        .says("the compiler cannot be run");
    assert_eq!(
        sandbox
            .run("dxc --dxc ./dxc -T ps_6_0 clean.hlsl -Fo a.dxil")
            .ends(0)
            .out,
        "compiling\n"
    );

    sandbox
        .run("dxc --dxc ./dxc --format msvc faulty.hlsl -Fo a.dxil -Fha.h")
        .ends(1)
        .says("error derivative-in-divergent-flow");
    assert!(!sandbox.path("a.dxil").exists() && !sandbox.path("a.h").exists());
    sandbox
        .run("dxc --dxc ./dxc --fix faulty.hlsl -Fo a.dxil -Fha.h")
        .ends(0)
        .says("in place for the whole quad");
    sandbox
        .run("check a.dxil a.h")
        .ends(0)
        .says("2 shaders: no findings");

    // The comments that allow two of its findings are in a PDB, which the repair of the third outdates.
    sandbox.write("mixed.hlsl", blob("pdb/allowed.dxil"));
    sandbox.write("allowed.pdb", blob("pdb/allowed.pdb"));
    sandbox
        .run("dxc --dxc ./dxc --fix mixed.hlsl -Fo b.dxil")
        .ends(0)
        .says("no longer matches");
}

#[test]
fn the_wrapper_removes_only_what_it_made_from_source() {
    let Some(sandbox) = with_compiler("the_wrapper_removes_only_what_it_made_from_source") else {
        return;
    };
    let run = |arguments: &str| {
        sandbox.write("x.bin", blob(FAULTY));
        sandbox.run(&format!("dxc --dxc ./dxc {arguments}"))
    };
    let is_intact = || sandbox.read("x.bin") == blob(FAULTY);

    sandbox.write("strip.rsp", "-dumpbin x.bin\n-Fo x.bin");
    for arguments in [
        "-dumpbin x.bin -Qstrip_debug -Fo x.bin",
        "/recompile x.bin -Fo ./x.bin",
        "-link faulty.hlsl -Fo x.bin",
        "x.bin -Fo ./x.bin",
        "@strip.rsp",
        "-idle clean.hlsl -Fo x.bin",
    ] {
        run(arguments).ends(1).says("note: kept");
        assert!(is_intact(), "{arguments}");
    }
    for job in ["-M", "-MD", "-MF x.d", "-MFx.d"] {
        run(&format!("--fix {job} clean.hlsl -Fo x.bin"))
            .ends(0)
            .says("checked nothing");
        assert!(is_intact(), "{job}");
    }
    run("--fix -idle clean.hlsl -Fo x.bin").ends(1);
    assert!(is_intact());

    // The value of `-I` only looks like an output.
    run("faulty.hlsl -Fo a.dxil -I -Fox.bin").ends(1);
    assert!(is_intact() && !sandbox.path("a.dxil").exists());

    // What an earlier build wrote is removed once this one has replaced it.
    sandbox.write("a.dxil", blob(CLEAN));
    run("faulty.hlsl -Fo a.dxil").ends(1).says("removed a.dxil");
    assert!(!sandbox.path("a.dxil").exists());
}

#[test]
fn a_faulty_shader_fails_a_cmake_build_every_time() {
    const TEST: &str = "a_faulty_shader_fails_a_cmake_build_every_time";
    let Some(sandbox) =
        with_compiler(TEST).filter(|_| has_tool(TEST, "cmake") && has_tool(TEST, "ninja"))
    else {
        return;
    };
    let project = format!(
        "cmake_minimum_required(VERSION 3.20)\nproject(game NONE)\ninclude(\"{}/cmake/Dxquad.cmake\")\n\
         dxquad_add_shader(a.dxil SOURCE a.hlsl PROFILE ps_6_0)\nadd_custom_target(compiled DEPENDS a.dxil)\n\
         dxquad_add_shader(fx/b.dxil SOURCE a.hlsl PROFILE ps_6_0 FIX)\nadd_custom_target(repaired DEPENDS fx/b.dxil)\n\
         dxquad_add_shader(c.dxil SOURCE hard.hlsl PROFILE ps_6_0 FIX APPROXIMATE)\n\
         dxquad_add_shader(d.dxil SOURCE hard.hlsl PROFILE ps_6_0 FIX STRATEGY level-zero)\n\
         add_custom_target(approximated DEPENDS c.dxil d.dxil)\n\
         dxquad_add_check(checked FILES a.hlsl)\n",
        env!("CARGO_MANIFEST_DIR")
    );
    sandbox.write("CMakeLists.txt", project);
    sandbox.write("hard.hlsl", blob(BEYOND_REPAIR));
    sandbox.write("a.hlsl", blob(FAULTY));
    let cmake = |arguments: &[&str]| Outcome::of(sandbox.command("cmake").args(arguments), b"");
    let tools = [
        format!("-DDXQUAD_EXECUTABLE={DXQUAD}"),
        format!("-DDXC_EXECUTABLE={}", sandbox.path("dxc").display()),
    ];
    cmake(&["-G", "Ninja", "-B", "my build", &tools[0], &tools[1]]).ends(0);
    let build = |target| cmake(&["--build", "my build", "--target", target]);
    for target in ["compiled", "compiled", "checked", "checked"] {
        build(target).ends(1).says("derivative-in-divergent-flow");
    }
    build("repaired").ends(0);
    build("approximated")
        .ends(0)
        .says("[analytic, approximate]")
        .says("[level-zero, approximate]");

    sandbox.write("a.hlsl", blob(CLEAN));
    for target in ["compiled", "checked"] {
        build(target).ends(0).lacks("no work to do");
        build(target).ends(0).says("no work to do");
    }
}

#[test]
fn a_fault_in_a_build_without_debug_info_is_shown_on_its_source() {
    if !has_tool(
        "a_fault_in_a_build_without_debug_info_is_shown_on_its_source",
        "dxc",
    ) {
        return;
    }
    let sandbox = Sandbox::with(&[
        ("a.hlsl", "computed-before-branch.hlsl"),
        ("mixed.hlsl", "allowed-and-faulty.hlsl"),
        ("common.hlsli", "common.hlsli"),
    ]);
    let warn = "--warn derivative-in-divergent-flow";
    for flags in ["", "-Zs -Fd a.pdb", "-Zi -Qstrip_debug"] {
        let arguments = format!("-T ps_6_0 {flags} a.hlsl -Fo a.dxil");
        sandbox
            .run(&format!("dxc {warn} {arguments}"))
            .ends(0)
            .says("--> a.hlsl:9:17");
        let wrapped = sandbox.read("a.dxil");
        Outcome::of(
            sandbox.command("dxc").args(arguments.split_whitespace()),
            b"",
        )
        .ends(0);
        assert!(wrapped == sandbox.read("a.dxil"), "{flags}");
    }
    assert_eq!(
        sandbox.list(""),
        ["a.dxil", "a.hlsl", "a.pdb", "common.hlsli", "mixed.hlsl"]
    );
    sandbox
        .run("dxc --no-recompile -T ps_6_0 a.hlsl -Fo a.dxil")
        .ends(1)
        .lacks("a.hlsl");

    // A comment keeps the sample of `depth` where it is.
    sandbox
        .run("dxc --fix -T ps_6_0 mixed.hlsl -Fo b.dxil")
        .ends(0)
        .says("mixed.hlsl:");
    sandbox
        .run("check b.dxil")
        .ends(1)
        .says("`Sample` of `depth`");
}

#[test]
fn a_debug_build_of_other_code_gives_no_lines() {
    let load = |bytes| dxquad::shader::Shader::load(bytes).unwrap();
    let [shader, same, other] =
        [FAULTY, crate::FAULTY_DEBUG, "per-lane-switch.debug.dxil"].map(blob);
    assert!(load(&shader).pdb_from(&load(&same)).is_some());
    assert!(load(&shader).pdb_from(&load(&other)).is_none());
}

#[test]
fn the_wrapper_says_why_it_left_an_op_and_what_is_approximate() {
    let Some(sandbox) = with_compiler("the_wrapper_says_why_it_left_an_op_and_what_is_approximate")
    else {
        return;
    };
    sandbox.write("hard.hlsl", blob(BEYOND_REPAIR));
    let run = |flags: &str| sandbox.run(&format!("dxc --dxc ./dxc {flags} hard.hlsl -Fo a.dxil"));
    for format in ["human", "json", "sarif", "msvc", "github"] {
        run(&format!("--fix --format {format}"))
            .ends(1)
            .says("`--approximate` would");
        run(&format!("--fix --approximate --format {format}"))
            .ends(0)
            .says("[analytic, approximate]");
    }
    assert!(
        !run("--fix --approximate --format json")
            .out
            .contains("analytic")
    );
    run("--approximate").ends(2).says("needs --fix");
}
