//! Finds where a header spells out the size of an array, so that it can follow the array.
//!
//! A size that stayed behind would cut the shader short, so a number that may be one is never just left.

use std::collections::HashMap;
use std::ops::Range;

use memchr::memmem;
use thiserror::Error;

use super::arrays::{Array, Number, Text, is_word};

const SIZE_WORDS: [&str; 5] = ["size", "length", "len", "count", "bytes"];
/// How many words before a number can say whose size it is.
const MOST_WORDS: usize = 4;
/// A number after this many others is part of some other array.
const DATA_RUN: usize = 8;

#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[error(
    "the {size} on line {line} may be the size of an array that changes; write `sizeof` there, or name it after its array"
)]
pub struct UnclearSize {
    size: u64,
    line: usize,
}

/// An array of the header, with its size in bytes before and after the patch.
pub struct Resized {
    pub array: Array,
    pub old: usize,
    pub new: usize,
}

/// One way to give the size of one array: in elements or in bytes.
#[derive(Clone, Copy)]
struct Size {
    /// The array's place among those of the header.
    array: usize,
    new: usize,
}

/// The arrays that have one size now, in their order.
#[derive(Default)]
struct Owners {
    all: Vec<Size>,
    by_name: HashMap<String, Vec<Size>>,
    will_change: bool,
}

/// Returns the text to replace.
pub fn edits(text: &Text, arrays: &[Resized]) -> Result<Vec<(Range<usize>, String)>, UnclearSize> {
    let mut sizes = HashMap::<u64, Owners>::new();
    for (index, Resized { array, old, new }) in arrays.iter().enumerate() {
        for width in [1, 4].into_iter().filter(|&width| width <= array.width) {
            let size = Size {
                array: index,
                new: new.div_ceil(width),
            };
            let owners = sizes.entry(old.div_ceil(width) as u64).or_default();
            owners.all.push(size);
            owners
                .by_name
                .entry(stem(array.name.as_deref().unwrap_or_default()))
                .or_default()
                .push(size);
            owners.will_change |= old != new;
        }
    }
    let mut edits = Vec::new();
    for next in 0..=arrays.len() {
        let start = next
            .checked_sub(1)
            .map_or(0, |last| arrays[last].array.span.end);
        let end = arrays
            .get(next)
            .map_or(text.units.len(), |next| next.array.span.start);
        let declaration =
            start + memchr::memrchr2(b';', b'}', &text.units[start..end]).unwrap_or(0);
        each_number(text, start..end, |number, words| {
            let Some(owners) = sizes.get(&number.value).filter(|owners| owners.will_change) else {
                return Ok(());
            };
            let Some(size) = owners.pick(words, next, number.start >= declaration) else {
                let line = 1 + memchr::memchr_iter(b'\n', &text.units[..number.start]).count();
                return Err(UnclearSize {
                    size: number.value,
                    line,
                });
            };
            if size.new as u64 != number.value {
                edits.push((number.start..number.end, size.new.to_string()));
            }
            Ok(())
        })?;
    }
    Ok(edits)
}

impl Owners {
    /// `words` come before the number, which comes before the array `next`, and may be in its declaration.
    fn pick(&self, words: &[&[u8]], next: usize, is_in_declaration: bool) -> Option<Size> {
        let first_after = |sizes: &[Size]| sizes.partition_point(|size| size.array < next);
        let before = |sizes: &[Size]| sizes[..first_after(sizes)].last().copied();
        let after = |sizes: &[Size]| sizes.get(first_after(sizes)).copied();
        let declared =
            |sizes: &[Size]| after(sizes).filter(|size| is_in_declaration && size.array == next);
        let mut words = words
            .iter()
            .rev()
            .take(MOST_WORDS)
            .map(|word| String::from_utf8_lossy(word));
        // Arrays for different platforms may share a name.
        if let Some(named) = words
            .clone()
            .find_map(|word| self.by_name.get(&stem(&word)))
        {
            return declared(named).or(before(named)).or(after(named));
        }
        let is_size = words.any(|word| {
            SIZE_WORDS
                .iter()
                .any(|size| word.to_ascii_lowercase().contains(size))
        });
        match self.all[..] {
            [only] if is_size => Some(only),
            _ => declared(&self.all),
        }
    }
}

/// What the names of an array and of its size have in common: `g_main` of `g_main_data` and `G_MAIN_SIZE`.
fn stem(name: &str) -> String {
    let name = name.to_ascii_lowercase().replace('_', "");
    let name = SIZE_WORDS
        .iter()
        .find_map(|word| name.strip_suffix(word))
        .unwrap_or(&name);
    name.strip_suffix("data").unwrap_or(name).into()
}

/// Visits the numbers that a compiler would see, each with the words of its statement so far.
fn each_number(
    text: &Text,
    range: Range<usize>,
    mut visit: impl FnMut(Number, &[&[u8]]) -> Result<(), UnclearSize>,
) -> Result<(), UnclearSize> {
    let (mut at, mut words, mut run) = (range.start, Vec::new(), 0);
    while let Some(rest @ [first, ..]) = text.units.get(text.skip_space(at)..range.end) {
        at = range.end - rest.len();
        let word = &rest[..rest.iter().take_while(|&&unit| is_word(unit)).count()];
        match first {
            b'0'..=b'9' => {
                if run < DATA_RUN
                    && let Some(number) = text.number_at(at)
                {
                    visit(number, &words)?;
                }
                run += 1;
            }
            b',' | b'-' => {}
            b';' | b'}' | b'#' => (words, run) = (Vec::new(), 0),
            _ => {
                if !word.is_empty() {
                    words.push(word);
                }
                run = 0;
            }
        }
        // The compilers put their listing in such a block.
        at += match rest.strip_prefix(b"#if 0") {
            Some(_) => memmem::find(rest, b"\n#e").unwrap_or(rest.len()),
            None => word.len().max(1),
        };
    }
    Ok(())
}
