//! The little that is read from HLSL text itself.

use super::SourceLocation;

/// Bounds the search for the head of a loop.
const MOST_BYTES: usize = 16 << 10;

pub fn comment_start(line: &str) -> Option<usize> {
    line.find("//").into_iter().chain(line.find("/*")).min()
}

/// A line without its comment.
pub fn code(line: &str) -> &str {
    line[..comment_start(line).unwrap_or(line.len())].trim()
}

/// The characters of a line that are neither space nor comment.
pub fn tokens(mut line: &str) -> impl Iterator<Item = char> {
    std::iter::from_fn(move || {
        line = line.trim_start();
        while let Some(comment) = line.strip_prefix("/*") {
            line = comment.split_once("*/")?.1.trim_start();
        }
        if line.starts_with("//") {
            return None;
        }
        let first = line.chars().next()?;
        line = &line[first.len_utf8()..];
        Some(first)
    })
}

/// The first and the last line of the head of each loop whose braces hold `place`, from the inside out.
pub fn loop_heads(place: &SourceLocation) -> Vec<(u32, u32)> {
    let (mut heads, mut depth, mut bytes) = (Vec::new(), 0usize, 0);
    // The line of the brace whose head is being read, and the parentheses that are open there.
    let mut head: Option<(u32, i32)> = None;
    for number in (1..place.line).rev() {
        let Some(line) = place.text.as_ref().and_then(|text| text.line(number)) else {
            break;
        };
        bytes += line.len() + 1;
        if bytes > MOST_BYTES {
            break;
        }
        for piece in code(&line)
            .split_inclusive(|c: char| !c.is_alphanumeric() && c != '_')
            .rev()
        {
            let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '_');
            match (&piece[word.len()..], &mut head) {
                ("}", _) => (depth, head) = (depth + 1, None),
                ("{", _) if depth > 0 => depth -= 1,
                ("{", _) => head = Some((number, 0)),
                (")", Some((_, open))) => *open += 1,
                ("(", Some((_, open))) => *open -= 1,
                (";", Some((_, 0))) => head = None,
                _ => {}
            }
            if matches!(word, "for" | "while" | "do") {
                heads.extend(head.take().map(|(last, _)| (number, last)));
            }
        }
    }
    heads
}
