//! Writes new containers into the C arrays that held the old ones, in the same style and encoding.

use std::collections::HashMap;
use std::ops::Range;

use super::arrays::{Array, Encoding, Text, is_word};

const SIZE_WORDS: [&str; 5] = ["size", "len", "length", "count", "bytes"];

/// An array's old and new size, in elements and in bytes.
type Counts = [(usize, usize); 2];

/// `replacements` are keyed by the arrays' offsets. Sizes that are spelled out are changed to match: the
/// dimension, and a constant named after the array, such as `NAME_size` or `NAME_len`.
pub fn patch(header: &[u8], replacements: &HashMap<u64, &[u8]>) -> Vec<u8> {
    let text = Text::new(header);
    let mut edits: Vec<(Range<usize>, String)> = Vec::new();
    // By the start of a constant's name: each array's place and counts.
    let mut sizes: HashMap<String, Vec<(usize, Counts)>> = HashMap::new();
    for array in text.arrays() {
        let (Some(&new), Ok(old)) = (replacements.get(&array.offset), &array.container) else { continue };
        let counts = [array.width, 1].map(|width| (old.len().div_ceil(width), new.len().div_ceil(width)));
        edits.push((array.span.clone(), spell(&text, &array, new)));
        let dimension = array.dimension.clone().and_then(|inside| number_in(&text, inside));
        edits.extend(dimension.and_then(|start| resize(&text, start, &counts)));
        if let Some(name) = &array.name {
            sizes
                .entry(stem(name, &["data"]).unwrap_or_else(|| squeeze(name)))
                .or_default()
                .push((array.span.start, counts));
        }
    }
    let mut at = 0;
    for word in text.units.split(|&unit| !is_word(unit)) {
        let end = at + word.len();
        at = end + 1;
        let is_name = word.first().is_some_and(|first| !first.is_ascii_digit());
        let Some(owner) = is_name.then(|| stem(&String::from_utf8_lossy(word), &SIZE_WORDS)).flatten() else {
            continue;
        };
        let Some(arrays) = sizes
            .get(owner.strip_suffix("data").filter(|owner| sizes.contains_key(*owner)).unwrap_or(&owner))
        else {
            continue;
        };
        // Arrays for different platforms may share a name.
        let after = arrays.partition_point(|array| array.0 < end);
        let start = number_in(&text, end..text.units.len().min(end + 64));
        edits.extend(
            arrays[after.saturating_sub(1)..]
                .iter()
                .take(2)
                .find_map(|(_, counts)| resize(&text, start?, counts)),
        );
    }
    edits.sort_by_key(|(range, _)| range.start);

    let (mut patched, mut copied, unit) = (Vec::new(), 0, text.unit_bytes());
    for (range, new) in edits {
        let Some(kept) = header.get(copied * unit..range.start * unit) else { continue };
        patched.extend_from_slice(kept);
        match text.encoding {
            Encoding::Bytes => patched.extend_from_slice(new.as_bytes()),
            Encoding::Utf16 { is_big_endian } => {
                patched.extend(new.bytes().flat_map(|byte| if is_big_endian { [0, byte] } else { [byte, 0] }))
            }
        }
        copied = range.end;
    }
    patched.extend_from_slice(&header[copied * unit..]);
    patched
}

fn squeeze(name: &str) -> String {
    name.to_ascii_lowercase().replace('_', "")
}

fn stem(name: &str, endings: &[&str]) -> Option<String> {
    let name = squeeze(name);
    endings.iter().find_map(|ending| name.strip_suffix(ending)).map(Into::into)
}

/// The start of a number that only space, `=` or an opening bracket comes before.
fn number_in(text: &Text, range: Range<usize>) -> Option<usize> {
    Some(range.start + text.units[range].iter().position(|unit| !b" \t=({".contains(unit))?)
}

fn resize(text: &Text, start: usize, counts: &Counts) -> Option<(Range<usize>, String)> {
    let number = text.number_at(start)?;
    counts.iter().find(|(old, _)| number.is(*old)).map(|(_, new)| (number.start..number.end, new.to_string()))
}

/// Follows the old array in radix, numbers on a line, indent and line end.
fn spell(text: &Text, array: &Array, bytes: &[u8]) -> String {
    let old = &text.units[array.span.clone()];
    let first_line = old.split(|&unit| unit == b'\n' || unit == b'\r').next().unwrap_or_default();
    let after = &old[first_line.len()..];
    let line_break = String::from_utf8_lossy(
        &after[..after.iter().take(80).take_while(|unit| unit.is_ascii_whitespace()).count()],
    );
    // In a macro, each line ends with a backslash.
    let line_break = format!("{}{line_break}", if first_line.ends_with(b"\\") { " \\" } else { "" });
    let numbers =
        std::iter::successors(text.number_at(array.span.start), |&number| text.number_after(number, &mut 0));
    let per_line = numbers.take_while(|number| number.start < array.span.start + first_line.len()).count();
    let per_line = if after.is_empty() { usize::MAX } else { per_line.max(1) };
    let is_hex = old.get(1).is_some_and(|unit| unit.eq_ignore_ascii_case(&b'x'));
    let is_signed = array.width == 1
        && old.windows(2).any(|pair| pair[0] == b'-' && pair[1].is_ascii_digit())
        && !old.contains(&b'/');
    let is_padded = !is_hex && memchr::memmem::find(first_line, b",  ").is_some();

    let mut spelled = String::new();
    for (index, chunk) in bytes.chunks(array.width).enumerate() {
        let value = chunk.iter().rev().fold(0u32, |word, &byte| word << 8 | u32::from(byte));
        let is_line_start = index % per_line == 0;
        spelled += if index == 0 { "" } else { "," };
        spelled += if index == 0 {
            ""
        } else if is_line_start {
            &line_break
        } else {
            " "
        };
        spelled += &match (is_signed, is_hex) {
            (true, _) => (value as u8 as i8).to_string(),
            (_, true) => format!("{value:#0digits$x}", digits = 2 + 2 * array.width),
            _ if is_padded && !is_line_start => format!("{value:3}"),
            _ => value.to_string(),
        };
    }
    spelled
}
