//! Scripts and baselines that were made for version 0.1.0.
//!
//! `formats/1/commands.jsonl` records what that version did for each of its commands and flags, and
//! `formats/1/cases-baseline.json` is the baseline that it wrote. Never edit them to make a change pass.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use crate::common::blob;
use crate::sandbox::{Sandbox, header};
use crate::{CLEAN, FAULTY, FAULTY_DEBUG, WARNED};

/// Fields that hold wording, or depend on how a repair is made. Only their types have to stay.
const FREE_FIELDS: [&str; 6] = [
    "message",
    "help",
    "reason",
    "ir",
    "notes",
    "instructions_added",
];

#[derive(Deserialize)]
struct Recording {
    run: String,
    status: i32,
    /// The files that it made or changed.
    writes: Vec<String>,
    json: Option<Value>,
    /// How the output starts, in a format that tools parse.
    starts: Option<String>,
}

fn folder_of_the_recordings() -> Sandbox {
    let sandbox = Sandbox::with(&[
        ("shaders/faulty.dxil", FAULTY),
        ("shaders/clean.dxil", CLEAN),
        ("shaders/source.hlsl", "early-return.hlsl"),
        ("debug.dxil", FAULTY_DEBUG),
        ("warned.dxil", WARNED),
        ("vote.dxil", "quadany-guard.dxil"),
        ("input.dxil", "direct-input-in-branch.dxil"),
        ("stripped.dxil", "pdb/shader.dxil"),
        ("symbols/shader.pdb", "pdb/shader.pdb"),
        ("unsigned.dxil", "edited/unsigned.dxil"),
        ("spec.dxil", "edited/helper-flag-as-the-spec-says.dxil"),
        ("old/a.dxil", FAULTY),
        ("team.toml", "formats/1/dxquad.toml"),
        ("device.toml", "formats/1/device.toml"),
        ("baseline.json", "formats/1/baseline.json"),
    ]);
    let shader = blob(FAULTY);
    sandbox.write("game.pak", [&[0; 16], &shader[..]].concat());
    sandbox.write("cut.dxil", &shader[..1000]);
    sandbox.write("all.h", header("g_main", &shader));
    sandbox.write(
        "arguments.rsp",
        "# A comment\n--quiet\n\"shaders/faulty.dxil\"\n",
    );
    sandbox
}

fn contents(sandbox: &Sandbox) -> BTreeMap<String, Vec<u8>> {
    let with_bytes = |name: String| (name.clone(), sandbox.read(&name));
    sandbox.list("").into_iter().map(with_bytes).collect()
}

/// The first place where a program that reads `old` would not find the same in `new`.
fn first_loss(old: &Value, new: &Value) -> Option<String> {
    let is_kept = match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            return old.iter().find_map(|(key, old)| {
                let loss = match new.get(key) {
                    None => " is missing".into(),
                    Some(new) if is_free(key, old, new) => return None,
                    Some(new) => first_loss(old, new)?,
                };
                Some(format!(".{key}{loss}"))
            });
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            let mut pairs = old.iter().zip(new).enumerate();
            return pairs
                .find_map(|(i, (old, new))| Some(format!("[{i}]{}", first_loss(old, new)?)));
        }
        // Paths on Windows.
        (Value::String(old), Value::String(new)) => *old == new.replace('\\', "/"),
        _ => old == new,
    };
    (!is_kept).then(|| format!(" was {old} and is {new}"))
}

fn is_free(key: &str, old: &Value, new: &Value) -> bool {
    FREE_FIELDS.contains(&key) && std::mem::discriminant(old) == std::mem::discriminant(new)
}

#[test]
fn commands_keep_their_status_files_and_json() {
    let recordings = String::from_utf8(blob("formats/1/commands.jsonl")).unwrap();
    let mut losses = Vec::new();
    for line in recordings.lines() {
        let old: Recording = serde_json::from_str(line).unwrap();
        let sandbox = folder_of_the_recordings();
        let before = contents(&sandbox);
        let new = sandbox.run(&old.run);
        let mut written = contents(&sandbox);
        written.retain(|name, bytes| before.get(name) != Some(bytes));

        let mut lose = |what: String| losses.push(format!("dxquad {}: {what}", old.run));
        if new.status != old.status {
            lose(format!("status {}\n{}{}", new.status, new.out, new.err));
            continue;
        }
        if !written.keys().eq(&old.writes) {
            lose(format!("it wrote {:?}", written.keys()));
        }
        if let Some(loss) = old.json.and_then(|old| first_loss(&old, &new.json())) {
            lose(loss);
        }
        if old.starts.is_some_and(|start| !new.out.starts_with(&start)) {
            lose(format!("it printed {}", new.out));
        }
    }
    assert!(losses.is_empty(), "{}", losses.join("\n"));
}

#[test]
fn a_baseline_still_lets_its_shaders_pass() {
    let baseline = blob("formats/1/cases-baseline.json");
    let sandbox = folder_of_the_recordings();
    sandbox.write("known.json", &baseline);
    let baseline: Value = serde_json::from_slice(&baseline).unwrap();
    for finding in baseline["findings"].as_array().unwrap() {
        let path = finding["path"].as_str().unwrap();
        if let Some(name) = path.strip_prefix("cases/") {
            sandbox.write(path, blob(name));
        }
    }
    sandbox.run("check cases game.pak all.h").ends(1);
    sandbox
        .run("check cases game.pak all.h --baseline known.json")
        .ends(0);
}
