//! `// dxquad: allow(rule, ...)` in HLSL.

use super::SourceLocation;
use super::hlsl::{code, comment_start};
use crate::{Rule, UnknownName};

/// Bounds the search through a run of comment lines.
const MOST_LINES: u32 = 16;

/// The rules named in the statement that holds `place`, and in the comments just above it.
pub fn named_at(place: &SourceLocation) -> impl Iterator<Item = Result<Rule, UnknownName>> {
    let line = move |number| place.text.as_ref()?.line(number);
    let goes_on = |line: &str| {
        let code = code(line);
        let opens_list = code
            .strip_suffix('{')
            .is_some_and(|head| head.trim_end().ends_with(['=', ',', '{']));
        !line.trim().is_empty()
            && (opens_list || !code.ends_with([';', '{', '}']))
            && !code.starts_with('#')
    };
    let above = (1..=MOST_LINES)
        .map_while(move |up| line(place.line.checked_sub(up)?).filter(|line| goes_on(line)));
    // After the head of an `if` or a loop comes another statement.
    let is_open = move |line: &str| goes_on(line) && !code(line).ends_with(')');
    let below = (0..MOST_LINES).map_while(move |down| {
        let last = place.line.checked_add(down)?;
        line(last)
            .filter(|line| is_open(line))
            .and(line(last.checked_add(1)?))
    });
    let rules = |list: &str| {
        list.split(',')
            .filter(|name| !name.trim().is_empty())
            .map(str::parse)
            .collect::<Vec<_>>()
    };
    line(place.line)
        .into_iter()
        .chain(above)
        .chain(below)
        .filter_map(move |line| list(&line).map(rules))
        .flatten()
}

fn list(line: &str) -> Option<&str> {
    let comment = &line[comment_start(line)?..];
    let (before, rest) = comment.split_at(comment.to_ascii_lowercase().find("dxquad")?);
    // It was meant for a statement that has since been commented out.
    if before
        .rsplit_once(';')
        .is_some_and(|(_, after)| comment_start(after).is_some())
    {
        return None;
    }
    let rest = rest["dxquad".len()..].trim_start().strip_prefix(':')?;
    let (word, rest) = rest.split_once('(')?;
    word.trim()
        .eq_ignore_ascii_case("allow")
        .then_some(rest.split_once(')')?.0)
}

#[cfg(test)]
mod tests {
    use super::list;

    #[test]
    fn only_a_comment_allows() {
        assert_eq!(
            list("x = 1; // dxquad: allow(a, b) one mip level"),
            Some("a, b")
        );
        assert_eq!(list("/* DXQUAD : Allow (a) */"), Some("a"));
        assert_eq!(list("dxquad: allow(a);"), None);
        assert_eq!(list("// x = 1; // dxquad: allow(a)"), None);
        assert_eq!(list("// dxquad: deny(a)"), None);
    }
}
