//! Containers in C arrays of bytes or 32-bit words, as `dxc -Fh`, `fxc /Fh` and `xxd -i` write them.
//!
//! There is no C parser here. An array is a run of numbers, separated by commas, that spells the magic.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memmem;

use crate::container::{self, Container, ContainerError, HEADER_BYTES, MAGIC};
use crate::scan::encoding::Encoding;
use crate::scan::loose;

/// How far before its first number an array's name is looked for.
const MOST_PREAMBLE: usize = 4096;

/// A file's text, at one byte for each code unit. What is not ASCII is of no interest.
pub struct Text<'a> {
    pub(super) units: Cow<'a, [u8]>,
    pub(super) encoding: Encoding,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Number {
    pub value: u64,
    pub start: usize,
    pub end: usize,
}

pub struct Array {
    pub name: Option<String>,
    /// Of the first number, in the file's bytes.
    pub offset: u64,
    pub container: Result<Vec<u8>, ContainerError>,
    /// Whether the container is all that the array holds.
    pub is_whole: bool,
    /// From the first number to the last, in code units.
    pub(super) span: Range<usize>,
    /// Bytes for each number.
    pub(super) width: usize,
}

pub(super) fn is_word(unit: u8) -> bool {
    unit.is_ascii_alphanumeric() || unit == b'_'
}

impl<'a> Text<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let encoding = Encoding::of(bytes).unwrap_or(Encoding::Bytes);
        let Encoding::Utf16 { is_big_endian } = encoding else {
            return Self {
                units: bytes.into(),
                encoding,
            };
        };
        let unit = |&pair| {
            u8::try_from(if is_big_endian {
                u16::from_be_bytes(pair)
            } else {
                u16::from_le_bytes(pair)
            })
            .unwrap_or(b'?')
        };
        Self {
            units: bytes.as_chunks().0.iter().map(unit).collect(),
            encoding,
        }
    }

    pub(super) fn unit_bytes(&self) -> usize {
        if self.encoding == Encoding::Bytes {
            1
        } else {
            2
        }
    }

    pub fn arrays(&self) -> impl Iterator<Item = Array> {
        // The last digits of 'D', or of the magic as a word, in hex and in decimal.
        let mut searches =
            [b"44", b"68"].map(|digits| memmem::find_iter(&self.units, digits).peekable());
        let mut resume = 0;
        std::iter::from_fn(move || {
            loop {
                let [hex, decimal] = &mut searches;
                let at = if decimal
                    .peek()
                    .is_none_or(|decimal| hex.peek().is_some_and(|hex| hex < decimal))
                {
                    hex.next()
                } else {
                    decimal.next()
                }?;
                let digits = self.units[..at]
                    .iter()
                    .rev()
                    .take(12)
                    .take_while(|&&unit| is_word(unit))
                    .count();
                if at - digits >= resume
                    && let Some(array) = self.array_at(at - digits, &mut resume)
                {
                    return Some(array);
                }
            }
        })
    }

    /// Moves `resume` past what it has read, so that no text is read twice.
    fn array_at(&self, start: usize, resume: &mut usize) -> Option<Array> {
        let first = self.number_at(start)?;
        let width = [1, 4].into_iter().find(|&width| {
            first.value
                == MAGIC[..width]
                    .iter()
                    .rev()
                    .fold(0, |word, &byte| word << 8 | u64::from(byte))
        })?;
        let (mut bytes, mut wanted, mut last) = (Vec::new(), HEADER_BYTES, first);
        let mut next = Some(first);
        while bytes.len() < wanted
            && let Some(number) = next
        {
            bytes.extend_from_slice(&number.value.to_le_bytes()[..width]);
            if bytes.len() <= MAGIC.len() && !MAGIC.starts_with(&bytes) {
                *resume = number.start;
                return None;
            }
            (last, *resume) = (number, number.end);
            if bytes.len() == HEADER_BYTES {
                wanted = container::declared_size(&bytes).ok()?;
            }
            next = self.number_after(number, resume);
        }
        bytes.truncate(wanted);
        *resume = next.map_or(*resume, |next| next.start);
        let container = match Container::parse(&bytes) {
            Ok(_) => Ok(bytes),
            Err(error)
                if loose::was_shader(&bytes)
                    || (bytes.len() > HEADER_BYTES
                        && self.units.get(*resume).is_none_or(|&unit| unit == b'}')) =>
            {
                Err(error)
            }
            Err(_) => return None,
        };
        let brace = self.opening_brace(start);
        let name = brace.and_then(|brace| self.declared_name(brace));
        let is_first = brace.is_some_and(|brace| self.skip_space(brace + 1) == start);
        Some(Array {
            name,
            offset: (start * self.unit_bytes()) as u64,
            container,
            is_whole: is_first && next.is_none() && self.units.get(*resume) == Some(&b'}'),
            span: start..last.end,
            width,
        })
    }

    pub(super) fn number_at(&self, start: usize) -> Option<Number> {
        let is_negative = self.units.get(start) == Some(&b'-');
        let from = start + usize::from(is_negative);
        let end = from
            + self
                .units
                .get(from..)?
                .iter()
                .take(24)
                .take_while(|&&unit| is_word(unit))
                .count();
        let (radix, digits) = match &self.units[from..end] {
            [b'0', b'x' | b'X', digits @ ..] => (16, digits),
            digits @ [b'0', _, ..] if digits.iter().all(|digit| (b'0'..b'8').contains(digit)) => {
                (8, digits)
            }
            digits => (10, digits),
        };
        let digits = &digits[..digits.iter().rposition(|unit| !b"uUlL".contains(unit))? + 1];
        let value = digits.iter().try_fold(0u64, |value, &digit| {
            value
                .checked_mul(radix.into())?
                .checked_add(char::from(digit).to_digit(radix)?.into())
        })?;
        Some(Number {
            value: if is_negative {
                value.wrapping_neg()
            } else {
                value
            },
            start,
            end,
        })
    }

    /// `stop` is left at the first thing that is neither space nor the comma.
    pub(super) fn number_after(&self, number: Number, stop: &mut usize) -> Option<Number> {
        *stop = self.skip_space(number.end);
        self.units.get(*stop).filter(|&&unit| unit == b',')?;
        *stop = self.skip_space(*stop + 1);
        self.number_at(*stop)
    }

    /// Skips comments too.
    pub(super) fn skip_space(&self, mut at: usize) -> usize {
        loop {
            let rest = &self.units[at..];
            at += match rest {
                [b' ' | b'\t' | b'\r' | b'\n' | b'\\' | 0xa0, ..] => 1,
                [b'/', b'/', ..] => memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
                [b'/', b'*', tail @ ..] => {
                    memmem::find(tail, b"*/").map_or(rest.len(), |end| end + 4)
                }
                _ => return at,
            };
        }
    }

    /// The nearest `{` before `start` that is not in a line comment.
    fn opening_brace(&self, start: usize) -> Option<usize> {
        let from = start.saturating_sub(MOST_PREAMBLE);
        let is_code = |&brace: &usize| {
            let line = self.units[from..brace]
                .rsplit(|&unit| unit == b'\n' || unit == b'\r')
                .next()
                .unwrap_or_default();
            memmem::find(line, b"//").is_none()
        };
        memchr::memrchr_iter(b'{', &self.units[from..start])
            .take(16)
            .map(|at| from + at)
            .find(is_code)
    }

    /// The name in `name[dimension] attributes = {`, or in `name = {`.
    fn declared_name(&self, brace: usize) -> Option<String> {
        let statement = self.units[brace.saturating_sub(MOST_PREAMBLE)..brace]
            .rsplit(|unit| b";}#".contains(unit))
            .next()?;
        let target = statement[..memchr::memrchr(b'=', statement).unwrap_or(statement.len())]
            .trim_ascii_end();
        let line = target.rsplit(|unit| b"\r\n".contains(unit)).next()?;
        let last_word = |text: &[u8]| {
            let word = text
                .trim_ascii_end()
                .rsplit(|&unit| !is_word(unit))
                .next()?;
            (!word.is_empty()).then(|| String::from_utf8_lossy(word).into_owned())
        };
        memchr::memrchr(b'[', line)
            .and_then(|open| last_word(&line[..open]))
            .or_else(|| last_word(line))
    }
}
