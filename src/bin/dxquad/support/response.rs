//! `@FILE` arguments.

use std::ffi::OsString;
use std::path::Path;

use dxquad::project::read_text;

use super::Failure;

const MOST_DEPTH: usize = 8;
const MOST_ARGUMENTS: usize = 1 << 20;

/// Expands dxquad's own arguments. Those of `dxquad dxc` are the compiler's, which reads them itself.
pub fn expand_own(mut arguments: Vec<OsString>) -> Result<Vec<OsString>, Failure> {
    let is_colour = |argument: &&OsString| {
        argument.to_str().is_some_and(|text| {
            text.starts_with("--colo") || ["auto", "always", "never"].contains(&text)
        })
    };
    if arguments
        .iter()
        .skip(1)
        .find(|argument| !is_colour(argument))
        .is_some_and(|command| command == "dxc")
    {
        return Ok(arguments);
    }
    let literal = arguments.split_off(
        arguments
            .iter()
            .position(|argument| argument == "--")
            .unwrap_or(arguments.len()),
    );
    Ok([expand(arguments)?, literal].concat())
}

pub fn expand(arguments: Vec<OsString>) -> Result<Vec<OsString>, Failure> {
    let (mut expanded, mut pending) = (
        Vec::new(),
        arguments
            .into_iter()
            .rev()
            .map(|argument| (argument, 0))
            .collect::<Vec<_>>(),
    );
    let mut files = 0;
    while let Some((argument, depth)) = pending.pop() {
        let Some(path) = argument
            .to_str()
            .and_then(|text| text.strip_prefix('@'))
            .filter(|_| !Path::new(&argument).exists())
            .map(Path::new)
        else {
            expanded.push(argument);
            continue;
        };
        files += 1;
        if depth == MOST_DEPTH || 256 * files + expanded.len() + pending.len() > MOST_ARGUMENTS {
            return Err(Failure::at(
                path,
                "response files nest too deeply, or hold too many arguments",
            ));
        }
        let text = read_text(path)?;
        pending.extend(
            text.lines()
                .rev()
                .flat_map(|line| split(line).into_iter().rev())
                .map(|word| (word.into(), depth + 1)),
        );
    }
    Ok(expanded)
}

/// Splits at spaces outside double quotes. A backslash is a letter, and a line that names a file is one word.
fn split(line: &str) -> Vec<String> {
    let line = line.trim();
    if line.starts_with('#') {
        return Vec::new();
    } else if line.contains(' ') && Path::new(line).exists() {
        return vec![line.into()];
    }
    let mut is_quoted = false;
    let is_gap = |c: char| {
        is_quoted ^= c == '"';
        c.is_whitespace() && !is_quoted
    };
    line.split(is_gap)
        .filter(|word| !word.is_empty())
        .map(|word| word.replace('"', ""))
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_line_is_split_as_msbuild_writes_it() {
        assert_eq!(
            super::split(r#" --deny warnings "C:\my fx\a.cso" -Fo"b c" "#),
            ["--deny", "warnings", r"C:\my fx\a.cso", "-Fob c"]
        );
        assert!(super::split("# a comment").is_empty());
    }
}
