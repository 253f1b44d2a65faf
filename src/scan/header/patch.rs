//! Writes new containers into the C arrays that held the old ones, in the same style and encoding.

use std::collections::HashMap;

use thiserror::Error;

use super::arrays::{Array, Text};
use super::sizes::{self, Resized, UnclearSize};
use crate::scan::encoding::Encoding;

#[derive(Debug, Clone, PartialEq, Eq, Error)]
pub enum PatchError {
    #[error("the header has changed since it was read")]
    Moved,
    #[error(transparent)]
    UnclearSize(#[from] UnclearSize),
}

/// `replacements` are keyed by the arrays' offsets. Sizes that are spelled out are changed to match.
pub fn patch(header: &[u8], replacements: &HashMap<u64, &[u8]>) -> Result<Vec<u8>, PatchError> {
    let text = Text::new(header);
    let (mut arrays, mut edits) = (Vec::new(), Vec::new());
    for array in text.arrays() {
        let Ok(old) = array.container.as_ref().map(Vec::len) else {
            continue;
        };
        let mut new = old;
        if let Some(bytes) = replacements.get(&array.offset) {
            edits.push((array.span.clone(), spell(&text, &array, bytes)));
            new = bytes.len();
        }
        arrays.push(Resized { array, old, new });
    }
    if edits.len() < replacements.len() {
        return Err(PatchError::Moved);
    }
    edits.extend(sizes::edits(&text, &arrays)?);
    edits.sort_by_key(|(range, _)| range.start);

    let (mut patched, mut copied, unit) = (Vec::new(), 0, text.unit_bytes());
    for (range, new) in edits {
        let Some(kept) = header.get(copied * unit..range.start * unit) else {
            continue;
        };
        patched.extend_from_slice(kept);
        match text.encoding {
            Encoding::Bytes => patched.extend_from_slice(new.as_bytes()),
            Encoding::Utf16 { is_big_endian } => patched.extend(
                new.bytes()
                    .flat_map(|byte| if is_big_endian { [0, byte] } else { [byte, 0] }),
            ),
        }
        copied = range.end;
    }
    patched.extend_from_slice(&header[copied * unit..]);
    Ok(patched)
}

/// Follows the old array in radix, numbers on a line, indent and line end.
fn spell(text: &Text, array: &Array, bytes: &[u8]) -> String {
    let old = &text.units[array.span.clone()];
    let first_line = old
        .split(|&unit| unit == b'\n' || unit == b'\r')
        .next()
        .unwrap_or_default();
    let after = &old[first_line.len()..];
    let line_break = String::from_utf8_lossy(
        &after[..after
            .iter()
            .take(80)
            .take_while(|unit| unit.is_ascii_whitespace())
            .count()],
    );
    // In a macro, each line ends with a backslash.
    let line_break = format!(
        "{}{line_break}",
        if first_line.ends_with(b"\\") {
            " \\"
        } else {
            ""
        }
    );
    let numbers = std::iter::successors(text.number_at(array.span.start), |&number| {
        text.number_after(number, &mut 0)
    });
    let per_line = numbers
        .take_while(|number| number.start < array.span.start + first_line.len())
        .count();
    let per_line = if after.is_empty() {
        usize::MAX
    } else {
        per_line.max(1)
    };
    let is_hex = old
        .get(1)
        .is_some_and(|unit| unit.eq_ignore_ascii_case(&b'x'));
    let is_signed = array.width == 1
        && old
            .windows(2)
            .any(|pair| pair[0] == b'-' && pair[1].is_ascii_digit())
        && !old.contains(&b'/');
    let is_padded = !is_hex && memchr::memmem::find(first_line, b",  ").is_some();

    let mut spelled = String::new();
    for (index, chunk) in bytes.chunks(array.width).enumerate() {
        let value = chunk
            .iter()
            .rev()
            .fold(0u32, |word, &byte| word << 8 | u32::from(byte));
        let is_line_start = index % per_line == 0;
        if index > 0 {
            spelled += ",";
            spelled += if is_line_start { &line_break } else { " " };
        }
        spelled += &match (is_signed, is_hex) {
            (true, _) => (value as u8 as i8).to_string(),
            (_, true) => format!("{value:#0digits$x}", digits = 2 + 2 * array.width),
            _ if is_padded && !is_line_start => format!("{value:3}"),
            _ => value.to_string(),
        };
    }
    spelled
}
