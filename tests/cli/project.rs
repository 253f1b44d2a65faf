//! `dxquad::project` gives what the command gives.

use dxquad::project::{Blob, Format, Project};
use dxquad::{Error, FixOptions, Level};

use crate::common::blob;
use crate::sandbox::{DXQUAD, Outcome, Sandbox, utf16};
use crate::{CLEAN, FAULTY, FAULTY_DEBUG, WARNED};

const CONFIG: &str = r#"
deny = ["warnings"]
pdb = "symbols"
baseline = "known.json"
device = "device.toml"

[[overrides]]
paths = "vendor"
warn = "derivative-in-divergent-flow"

[[overrides]]
paths = "ignored"
allow = "derivative-in-divergent-flow"
"#;

const SHADERS: [(&str, &str); 7] = [
    ("out/faulty.dxil", FAULTY_DEBUG),
    ("out/vendor/faulty.dxil", FAULTY_DEBUG),
    ("out/ignored/faulty.dxil", FAULTY_DEBUG),
    ("out/known.dxil", FAULTY),
    ("out/warned.dxil", WARNED),
    ("out/clean.dxil", CLEAN),
    ("out/stripped.dxil", "pdb/shader.dxil"),
];

fn team() -> Sandbox {
    let sandbox = Sandbox::with(&SHADERS);
    sandbox
        .run("check out/known.dxil --write-baseline known.json")
        .ends(0);
    sandbox.write("symbols/deep/shader.pdb", blob("pdb/shader.pdb"));
    sandbox.write("device.toml", "doubles = false");
    sandbox.write("dxquad.toml", CONFIG);
    sandbox
}

#[test]
fn every_format_is_the_commands() {
    let sandbox = team();
    let project = Project::discover(sandbox.path("out/vendor")).unwrap();
    for (name, _) in SHADERS {
        let (path, bytes) = (sandbox.path(name), sandbox.read(name));
        let checked = project.check(Blob::new(&path, &bytes)).unwrap();
        for &format in Format::ALL {
            let mut command = sandbox.command(DXQUAD);
            command
                .args(["check", "--format", format.name()])
                .arg(&path);
            let outcome = Outcome::of(&mut command, b"").ends(checked.report.has_errors().into());
            let findings = outcome.out.split("checked 1 shader:").next().unwrap();
            assert_eq!(checked.render(format), findings, "{name} as {format}");
        }
    }
}

#[test]
fn a_repair_is_the_commands() {
    let sandbox = team();
    let project = Project::open(sandbox.path("dxquad.toml")).unwrap();
    for (name, _) in SHADERS {
        let (path, bytes) = (sandbox.path(name), sandbox.read(name));
        let fixed = project
            .fix(Blob::new(&path, &bytes), &FixOptions::default())
            .unwrap();
        sandbox.run(&format!("fix {name} -o fixed.dxil"));
        assert!(fixed.bytes == sandbox.read("fixed.dxil"), "{name}");
        if name.ends_with("faulty.dxil") {
            assert_eq!(fixed.bytes == bytes, name.contains("ignored"), "{name}");
        }
    }
}

#[test]
fn threads_share_a_project_and_do_not_use_up_its_baseline() {
    let sandbox = team();
    let project = Project::discover(sandbox.path("")).unwrap();
    let check = |name: &str| {
        let checked = project
            .check(Blob::new(&sandbox.path(name), &sandbox.read(name)))
            .unwrap();
        let levels = checked.report.findings.iter().map(|finding| finding.level);
        (levels.max(), checked.known)
    };
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                assert_eq!(check("out/known.dxil"), (None, 1));
                assert_eq!(check("out/faulty.dxil"), (Some(Level::Error), 0));
                assert_eq!(check("out/vendor/faulty.dxil"), (Some(Level::Warning), 0));
                assert_eq!(check("out/ignored/faulty.dxil"), (None, 0));
            });
        }
    });
}

#[test]
fn a_pdb_can_be_passed_or_appear_later() {
    let sandbox = Sandbox::with(&[("symbols/allowed.pdb", "pdb/allowed.pdb")]);
    let project = Project::parse(sandbox.path("unwritten.toml"), "pdb = 'symbols'").unwrap();
    let (path, bytes, pdb) = (
        sandbox.path("a.dxil"),
        blob("pdb/shader.dxil"),
        blob("pdb/shader.pdb"),
    );
    let shader = Blob::new(&path, &bytes);
    let has_line = |blob| {
        project.check(blob).unwrap().report.findings[0]
            .source
            .is_some()
    };
    assert!(!has_line(shader));
    assert!(has_line(shader.with_pdb(&pdb)));
    assert!(!has_line(shader));
    sandbox.write("symbols/shader.pdb", &pdb);
    assert!(has_line(shader));
}

#[test]
fn a_comment_in_a_pdb_still_allows_after_a_repair() {
    let project = Project::default();
    let (bytes, pdb) = (blob("pdb/allowed.dxil"), blob("pdb/allowed.pdb"));
    let shader = Blob::new("a.dxil", &bytes).with_pdb(&pdb);
    let fixed = project.fix(shader, &FixOptions::default()).unwrap();
    let has_errors = |blob| project.check(blob).unwrap().report.has_errors();
    assert!(!has_errors(shader.repaired(&fixed)));
    assert!(has_errors(Blob::new("a.dxil", &fixed.bytes).with_pdb(&pdb)));
}

#[test]
fn it_names_the_files_that_it_has_read() {
    let sandbox = team();
    let project = Project::discover(sandbox.path("out")).unwrap();
    let expected = ["dxquad.toml", "device.toml", "known.json"].map(|name| sandbox.path(name));
    assert_eq!(project.files().collect::<Vec<_>>(), expected);
}

#[test]
fn bad_input_is_an_error_with_its_cause() {
    let problem = |toml: &[u8]| Project::parse("team.toml", toml).unwrap_err().to_string();
    assert_eq!(
        problem(&utf16("profil = 'vulkan'\r\n", false)),
        "team.toml: unknown key `profil`; did you mean `profile`?"
    );
    assert!(problem(b"version = 99").contains("format version 99"));
    assert!(problem(b"baseline = 'absent.json'").contains("absent.json"));
    assert!(Project::open("absent.toml").is_err());
    let empty = Project::default().check(Blob::new("", b""));
    assert!(matches!(empty, Err(Error::NotDxil(_))));
}
