//! For someone who has passed HLSL in place of a compiled shader: the command that they were after.

use std::io::Read;
use std::path::Path;

use dxquad::Foreign;

use crate::support::inputs::Input;

const MOST_BYTES: u64 = 1 << 20;

/// Adds the `dxquad dxc` line to `problem`, if the problem is that `input` is source.
pub fn add_to(problem: String, input: &Input) -> String {
    let extension = input.path.extension().unwrap_or_default();
    let is_source = problem == Foreign::HlslSource.to_string()
        || (problem == Foreign::Unknown.to_string() && extension.eq_ignore_ascii_case("hlsl"));
    if !is_source || input.is_stream() {
        return problem;
    }
    let mut bytes = Vec::new();
    let read = std::fs::File::open(&input.path)
        .and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes));
    if read.is_err() {
        return problem;
    }
    // Dropping zeros makes UTF-16 readable enough.
    bytes.retain(|&byte| byte != 0);
    let arguments = guess(&String::from_utf8_lossy(&bytes));
    let output = input.path.with_extension("dxil");
    format!(
        "it looks like HLSL source; to compile and check it, run `dxquad dxc {arguments} {} -Fo {}`",
        quoted(&input.path),
        quoted(&output)
    )
}

fn quoted(path: &Path) -> String {
    let path = path.to_string_lossy();
    if path
        .chars()
        .all(|c| c.is_alphanumeric() || "/\\:._-".contains(c))
    {
        path.into()
    } else {
        format!("\"{path}\"")
    }
}

/// The likeliest `-T` and `-E`.
fn guess(source: &str) -> String {
    let lines = source
        .lines()
        .map(|line| line.split("//").next().unwrap_or_default());
    let source = lines.collect::<Vec<_>>().join("\n");
    let lower = source.to_ascii_lowercase();
    let has = |word: &str| lower.contains(word);
    let model = if has("samplecmpgrad") || has("samplecmpbias") || has("\"node\"") {
        "6_8"
    } else if has("waveopsincludehelperlanes") || has("samplecmplevel(") {
        "6_7"
    } else {
        "6_6"
    };
    if has("[shader(") {
        return format!("-T lib_{model}");
    }
    let (stage, entry) = if let Some(at) = lower.find("[numthreads") {
        let stage = if has("[outputtopology") {
            "ms"
        } else if has("dispatchmesh") {
            "as"
        } else {
            "cs"
        };
        (stage, void_function_after(&source[at..]))
    } else if let Some(at) = lower.rfind("sv_target") {
        ("ps", function_before(&source[..at]))
    } else if has("sv_position") && !has(".sample(") && !has("discard") && !has("clip(") {
        ("vs", None)
    } else {
        ("ps", None)
    };
    match entry.filter(|&entry| entry != "main") {
        Some(entry) => format!("-T {stage}_{model} -E {entry}"),
        None => format!("-T {stage}_{model}"),
    }
}

fn last_word(text: &str) -> Option<&str> {
    let is_letter = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let word = text.trim_end().rsplit(|c| !is_letter(c)).next();
    word.filter(|word| !word.is_empty())
}

fn void_function_after(text: &str) -> Option<&str> {
    last_word(text.split_once("void")?.1.split_once('(')?.0)
}

/// `text` ends with `name(parameters) :`, unless the semantic is that of a field.
fn function_before(text: &str) -> Option<&str> {
    let head = text
        .trim_end()
        .strip_suffix(':')?
        .trim_end()
        .strip_suffix(')')?;
    last_word(head.rsplit_once('(')?.0)
}

#[cfg(test)]
mod tests {
    use super::guess;

    #[test]
    fn the_stage_and_the_entry_point_come_from_the_text() {
        for (source, arguments) in [
            ("float4 main(float2 uv : UV) : SV_Target {}", "-T ps_6_6"),
            (
                "// [numthreads\nfloat4 Fog (In v)\n : SV_TARGET0 {}",
                "-T ps_6_6 -E Fog",
            ),
            ("struct Out { float4 c : SV_Target; };", "-T ps_6_6"),
            (
                "[numthreads(8, 8, 1)]\nvoid Blur(uint i : X) {}",
                "-T cs_6_6 -E Blur",
            ),
            (
                "[shader(\"node\")] [numthreads(1, 1, 1)] void a() {}",
                "-T lib_6_8",
            ),
            ("float4 main(float4 p : P) : SV_Position {}", "-T vs_6_6"),
        ] {
            assert_eq!(guess(source), arguments, "{source}");
        }
    }
}
