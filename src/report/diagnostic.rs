//! Draws a finding as a compiler would: on its HLSL, or else on its IR.

use std::collections::HashMap;
use std::ops::Range;

use annotate_snippets::{
    AnnotationKind, Element, Level as Tone, Origin, Padding, Renderer, Snippet,
};

use super::groups::{self, Group};
use super::{SPOILED_TOO, THROUGH_CALL};
use crate::rules::advice;
use crate::{Cause, Finding, Level, Rule, SourceLocation, text};

/// Lines this close are drawn in one snippet.
const NEAR_LINES: u32 = 8;
/// More calls, or more lines that one wave op spoils, are listed and not drawn.
const MOST_DRAWN: usize = 6;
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

    /// The wave op that a finding is the result of. All that it spoils is one fault.
    pub fn wave_op(finding: &Finding) -> Option<&Cause> {
        let root = finding.causes.last();
        root.filter(|_| finding.rule == Rule::HelperLanesAttributeMissing)
    }

    /// The causes to show. Among source lines, a step that has none says nothing, unless it is the last.
    pub fn causes(finding: &Finding) -> impl Iterator<Item = &Cause> {
        let causes = finding.causes.iter().enumerate();
        causes
            .filter(|(index, cause)| {
                finding.source.is_none()
                    || cause.source.is_some()
                    || index + 1 == finding.causes.len()
            })
            .map(|(_, cause)| cause)
    }

    /// Without debug info, ops of one kind and resource under one branch are taken for one expression, and so
    /// is all that one wave op spoils. A finding that has a source line stays alone.
    pub fn fold<'a, T: 'a>(
        items: impl IntoIterator<Item = &'a T>,
        finding: impl Fn(&T) -> &Finding,
    ) -> Vec<Vec<&'a T>> {
        let (mut folded, mut known) = (Vec::<Vec<_>>::new(), HashMap::new());
        for item in items {
            let finding = finding(item);
            let (message, cause) = match Self::wave_op(finding) {
                Some(wave_op) => (None, Some(wave_op)),
                None => (Some(&finding.message), finding.causes.first()),
            };
            let key = (
                message,
                finding.level,
                &finding.function,
                cause.map(|cause| &cause.ir),
            );
            let index = if finding.source.is_some() || finding.ir.is_none() {
                folded.len()
            } else {
                *known.entry(key).or_insert(folded.len())
            };
            match folded.get_mut(index) {
                Some(alike) => alike.push(item),
                None => folded.push(vec![item]),
            }
        }
        folded
    }

    /// `note` is added to the group's own.
    pub fn draw(&self, group: &Group, note: Option<&str>) -> String {
        let finding = &group.finding;
        let tone = match finding.level {
            Level::Error => Tone::ERROR,
            Level::Warning => Tone::WARNING,
            Level::Note => Tone::NOTE,
        };
        let mut elements = match &finding.source {
            Some(source) => on_source(group, source),
            None => on_ir(finding, groups::shaders(&group.shaders)),
        };
        let mut notes = Vec::new();
        if !group.other_ops.is_empty() {
            notes.push(format!("likewise {}", groups::list(&group.other_ops)));
        }
        if group.ops > group.shaders.len() {
            notes.push(format!("{} ops are affected alike", group.ops));
        }
        notes.extend(finding.notes.iter().cloned().chain(note.map(Into::into)));
        elements.extend(
            notes
                .into_iter()
                .map(|note| Tone::NOTE.message(note).into()),
        );
        for (index, remedy) in finding.help.split(advice::OR).enumerate() {
            let or = if index == 0 { "" } else { "or " };
            elements.push(Tone::HELP.message(format!("{or}{remedy}")).into());
        }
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

fn on_source<'a>(group: &'a Group, source: &'a SourceLocation) -> Vec<Element<'a>> {
    let finding = &group.finding;
    let mut labels = vec![Label {
        place: source,
        text: &finding.label,
        kind: AnnotationKind::Primary,
    }];
    let mut notes = Vec::new();
    let context = |place, text| Label {
        place,
        text,
        kind: AnnotationKind::Context,
    };
    for cause in Diagnostics::causes(finding) {
        match &cause.source {
            Some(place) => labels.push(context(place, &cause.message)),
            None => notes.push(cause.message.clone()),
        }
    }
    let others = [
        (
            group.other_lines.iter().collect(),
            SPOILED_TOO,
            "the same wave op spoils",
        ),
        (group.calls(), THROUGH_CALL, "reached through the calls at"),
    ];
    for (places, label, note) in others {
        if places.len() <= MOST_DRAWN {
            labels.extend(places.into_iter().map(|place| context(place, label)));
        } else {
            notes.push(format!("{note} {}", groups::list(&places)));
        }
    }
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
    if finding.inlined_at.len() > 1 && group.has_one_chain() {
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
    notes.push(format!("in {}", groups::shaders(&group.shaders)));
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
