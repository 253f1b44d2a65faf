//! Draws a finding as a compiler would: on its HLSL, or else on its IR.

use std::collections::HashMap;
use std::ops::Range;

use annotate_snippets::{
    AnnotationKind, Element, Level as Tone, Origin, Padding, Renderer, Snippet,
};

use crate::address::Address;
use crate::{Finding, Level, SourceLocation, text};

/// Lines this close are drawn in one snippet.
const NEAR_LINES: u32 = 8;
const WIDTH: usize = 140;
const IR_WIDTH: usize = 120;

pub struct Diagnostics(Renderer);

struct Label<'a> {
    place: &'a SourceLocation,
    text: &'a str,
    kind: AnnotationKind,
}

impl Diagnostics {
    pub fn new(has_colour: bool) -> Self {
        Self(
            if has_colour {
                Renderer::styled()
            } else {
                Renderer::plain()
            }
            .term_width(WIDTH),
        )
    }

    /// Without debug info, ops of one kind and resource under one branch are taken for one expression.
    /// Returns the first of each, and how many ops it stands for.
    pub fn fold<'a, T: 'a>(
        items: impl IntoIterator<Item = &'a T>,
        finding: impl Fn(&T) -> &Finding,
    ) -> Vec<(&'a T, usize)> {
        let (mut folded, mut known) = (Vec::new(), HashMap::new());
        for item in items {
            let Finding {
                source,
                message,
                function,
                causes,
                count,
                ir,
                ..
            } = finding(item);
            let branch = causes.first().map(|cause| &cause.ir);
            let index = if source.is_some() || ir.is_none() {
                folded.len()
            } else {
                *known
                    .entry((message, function, branch))
                    .or_insert(folded.len())
            };
            match folded.get_mut(index) {
                Some((_, total)) => *total += count,
                None => folded.push((item, *count)),
            }
        }
        folded
    }

    /// `notes` are added to the finding's own.
    pub fn draw(
        &self,
        address: &Address,
        finding: &Finding,
        count: usize,
        notes: &[String],
    ) -> String {
        let tone = match finding.level {
            Level::Error => Tone::ERROR,
            Level::Warning => Tone::WARNING,
            Level::Note => Tone::NOTE,
        };
        let shader = address.section.as_ref().map_or_else(
            || address.to_string(),
            |section| format!("{address} ({section})"),
        );
        let mut elements = match &finding.source {
            Some(source) => on_source(finding, source, &shader),
            None => on_ir(finding, shader),
        };
        let count = (count > 1).then(|| format!("{count} ops are affected alike"));
        elements.extend(
            count
                .into_iter()
                .chain(finding.notes.iter().chain(notes).cloned())
                .map(|note| Tone::NOTE.message(note).into()),
        );
        elements.push(Tone::HELP.message(&finding.help).into());
        self.0.render(&[tone
            .primary_title(&finding.message)
            .id(finding.rule.name())
            .elements(elements)])
            + "\n\n"
    }
}

fn on_ir(finding: &Finding, shader: String) -> Vec<Element<'_>> {
    let function = finding
        .function
        .as_ref()
        .map(|function| format!(", in `{function}`"))
        .unwrap_or_default();
    let mut elements = vec![Origin::path(format!("{shader}{function}")).into()];
    let steps = finding.ir.iter().map(|ir| (ir, &finding.label)).chain(
        finding
            .causes
            .iter()
            .map(|cause| (&cause.ir, &cause.message)),
    );
    for (ir, label) in steps {
        let ir = text::first_line(ir.replace("%dx.types.", "%"), IR_WIDTH);
        elements.push(
            Tone::NOTE
                .no_name()
                .message(format!("{ir}\n  ^ {label}"))
                .into(),
        );
    }
    if elements.len() > 1 {
        elements.insert(1, Padding.into());
        elements.push(Padding.into());
    }
    elements
}

fn on_source<'a>(
    finding: &'a Finding,
    source: &'a SourceLocation,
    shader: &str,
) -> Vec<Element<'a>> {
    let mut labels = vec![Label {
        place: source,
        text: &finding.label,
        kind: AnnotationKind::Primary,
    }];
    let mut notes = Vec::new();
    for cause in &finding.causes {
        match &cause.source {
            Some(place) => labels.push(Label {
                place,
                text: &cause.message,
                kind: AnnotationKind::Context,
            }),
            None => notes.push(format!(
                "{}: {}",
                cause.message,
                text::first_line(&cause.ir, IR_WIDTH)
            )),
        }
    }
    // The call that a reader can find, where the op is in a helper.
    labels.extend(finding.inlined_at.last().map(|place| Label {
        place,
        text: "reached through this call",
        kind: AnnotationKind::Context,
    }));
    let (mut drawn, undrawn): (Vec<_>, Vec<_>) = labels
        .into_iter()
        .partition(|label| line_of(label.place, label.place.line).is_some());
    let has_primary = drawn
        .first()
        .is_some_and(|label| label.kind == AnnotationKind::Primary);

    let mut elements: Vec<Element> = Vec::new();
    if !has_primary {
        elements.push(
            Origin::path(&source.file)
                .line(source.line as usize)
                .char_column(source.column as usize)
                .into(),
        );
    }
    drawn.sort_by_key(|label| (&label.place.file, label.place.line));
    let mut groups: Vec<_> = drawn
        .chunk_by(|a, b| a.place.file == b.place.file && b.place.line - a.place.line <= NEAR_LINES)
        .collect();
    groups.sort_by_key(|group| {
        group
            .iter()
            .all(|label| label.kind != AnnotationKind::Primary)
    });
    elements.extend(groups.into_iter().map(snippet));

    notes.extend(
        undrawn
            .iter()
            .map(|label| format!("{}: {}", label.place, label.text)),
    );
    if finding.inlined_at.len() > 1 {
        let calls = finding
            .inlined_at
            .iter()
            .map(|call| format!("`{}` at {call}", call.function));
        notes.push(format!(
            "in `{}`, inlined into {}",
            source.function,
            calls.collect::<Vec<_>>().join(", then ")
        ));
    }
    notes.push(format!("in {shader}"));
    elements.extend(
        notes
            .into_iter()
            .map(|note| Tone::NOTE.message(note).into()),
    );
    elements
}

fn line_of(place: &SourceLocation, line: u32) -> Option<std::borrow::Cow<'_, str>> {
    place.text.as_ref()?.line(line)
}

/// `labels` are in one file, in the order of their lines.
fn snippet<'a>(labels: &[Label<'a>]) -> Element<'a> {
    let (first, last) = (labels[0].place, labels[labels.len() - 1].place);
    let (mut source, mut annotations) = (String::new(), Vec::new());
    for number in first.line..=last.line {
        // The replacement has the same length, so that columns hold.
        let safe = |c: char| {
            if text::is_unprintable(c) && c != '\t' {
                "?".repeat(c.len_utf8())
            } else {
                c.into()
            }
        };
        let line: String = line_of(first, number)
            .unwrap_or_default()
            .chars()
            .map(safe)
            .collect();
        for label in labels.iter().filter(|label| label.place.line == number) {
            let span = expression(&line, label.place.column);
            annotations.push(
                label
                    .kind
                    .span(source.len() + span.start..source.len() + span.end)
                    .label(label.text),
            );
        }
        source += &line;
        source += "\n";
    }
    Snippet::source(source)
        .path(&first.file)
        .line_start(first.line as usize)
        .annotations(annotations)
        .into()
}

/// Debug info has only a column. This guesses where the expression that starts there ends.
fn expression(line: &str, column: u32) -> Range<usize> {
    let indent = line.len() - line.trim_start().len();
    let start = line.floor_char_boundary(
        column
            .checked_sub(1)
            .map_or(indent, |column| column as usize),
    );
    let (mut depth, mut end) = (0, line.len());
    for (at, c) in line[start..].char_indices().map(|(at, c)| (start + at, c)) {
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
        if depth < 0
            || (depth == 0 && matches!(c, ';' | ',' | '{' | ':' | '?'))
            || line[at..].starts_with("//")
        {
            end = at;
            break;
        } else if depth == 0 && c == ')' {
            end = at + 1;
            break;
        }
    }
    start..start + line[start..end].trim_end().len()
}

#[cfg(test)]
mod tests {
    use super::expression;

    #[test]
    fn a_column_becomes_an_expression() {
        let cut = |line: &'static str, column| &line[expression(line, column)];
        assert_eq!(
            cut("c = t[i].Sample(s, f(uv)).x * 2;", 5),
            "t[i].Sample(s, f(uv))"
        );
        assert_eq!(cut("if (p.x > edge) // why", 5), "p.x > edge");
        assert_eq!(cut("é", 2), "é");
        assert_eq!(cut("x", 99), "");
    }
}
