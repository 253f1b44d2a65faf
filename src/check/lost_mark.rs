//! Finds a `NonUniformResourceIndex` in the source of an index that DXC left without the mark.

use super::{Finding, SourceLocation, hlsl};
use crate::rules::{MARK_LOST, MARK_MISSING};

const MARK: &str = "NonUniformResourceIndex";
/// Bounds the search for where an index was assigned.
const MOST_LINES: usize = 100;
const MOST_NAMES: usize = 32;

/// Changes the message of a finding about an unmarked index, if its source has the mark.
pub fn explain(finding: &mut Finding) {
    if let Some(start) = finding.message.strip_suffix(MARK_MISSING)
        && is_marked(finding) == Some(true)
    {
        finding.message = format!("{start}{MARK_LOST}");
    }
}

/// `None` if the text cannot be followed.
fn is_marked(finding: &Finding) -> Option<bool> {
    let place = finding.source.as_ref()?;
    let mut expression = enclosed(place, ['[', ']'])?;
    let mut places = [place].into_iter().chain(&finding.inlined_at).peekable();
    while let Some(place) = places.next() {
        match trace(place, &expression) {
            Origin::Mark => return Some(true),
            Origin::Parameter => expression = enclosed(places.peek()?, ['(', ')'])?,
            Origin::Other => break,
        }
    }
    Some(false)
}

/// The text within the first pair of `brackets` at or after `place`, as far as its line goes.
fn enclosed(place: &SourceLocation, [open, close]: [char; 2]) -> Option<String> {
    let line = place.text.as_ref()?.line(place.line)?;
    let rest = line.get((place.column as usize).saturating_sub(1)..)?;
    let (_, inside) = hlsl::code(rest).split_once(open)?;
    let mut depth = 1;
    let is_inside = |&c: &char| {
        depth += i32::from(c == open) - i32::from(c == close);
        depth > 0
    };
    Some(inside.chars().take_while(is_inside).collect())
}

enum Origin {
    Mark,
    /// A parameter of the function, so that the call decides.
    Parameter,
    Other,
}

/// Follows the names in `expression` up through the assignments above `place`.
fn trace(place: &SourceLocation, expression: &str) -> Origin {
    let mut names: Vec<String> = words(expression).map(Into::into).collect();
    let head = format!("{}(", place.function);
    for number in (1..place.line).rev().take(MOST_LINES) {
        let Some(line) = place.text.as_ref().and_then(|text| text.line(number)) else {
            break;
        };
        let line = hlsl::code(&line);
        let is_wanted = |word: &str| names.iter().any(|name| name == word);
        if is_wanted(MARK) {
            break;
        }
        if let Some((_, parameters)) = line.split_once(&head) {
            return if words(parameters).any(is_wanted) {
                Origin::Parameter
            } else {
                Origin::Other
            };
        }
        if let Some((left, right)) = line.rsplit_once('=')
            && words(left).next_back().is_some_and(is_wanted)
            && names.len() < MOST_NAMES
        {
            names.extend(words(right).map(Into::into));
        }
    }
    if names.iter().any(|name| name == MARK) {
        Origin::Mark
    } else {
        Origin::Other
    }
}

fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()))
}
