//! Abbreviations: how a block defines one, and how a record is read by one.

use std::convert::identity;
use std::ops::Range;

use super::BitstreamError::{self, Malformed};
use super::bits::{BitReader, room};
use super::lookahead::Shape;
use super::{CHAR6, Encoding};

#[derive(Debug, Clone)]
pub(super) struct Abbreviation {
    /// A run of the reader's encodings: that of the code, and those of the fields before the tail.
    scalars: Range<u32>,
    /// The element of the array that ends the record, or `Blob`.
    tail: Option<Encoding>,
    pub shape: Shape,
}

impl Abbreviation {
    /// Reads a definition of `count` encodings, and adds them to `encodings`.
    pub fn define(
        reader: &mut BitReader,
        count: usize,
        encodings: &mut Vec<Encoding>,
    ) -> Result<Self, BitstreamError> {
        let start = encodings.len();
        let mut bits = *reader;
        for _ in 0..count {
            encodings.push(encoding(&mut bits)?);
        }
        *reader = bits;
        let scalar = |encoding: &Encoding| !matches!(encoding, Encoding::Array | Encoding::Blob);
        let (scalars, tail) = match encodings[start..] {
            [
                ref scalars @ ..,
                Encoding::Array,
                tail @ (Encoding::Fixed(_) | Encoding::Vbr(_) | Encoding::Char6),
            ]
            | [ref scalars @ .., tail @ Encoding::Blob] => (scalars, Some(tail)),
            ref scalars => (scalars, None),
        };
        if scalars.is_empty() || !scalars.iter().all(scalar) {
            return Err(Malformed("an abbreviation has an impossible shape"));
        }
        Ok(Self {
            scalars: start as u32..(start + scalars.len()) as u32,
            tail,
            shape: Shape::of(&encodings[start..]),
        })
    }

    /// Returns the code, and how many fields it has put at the start of `buffer`.
    #[inline(always)]
    pub fn record(
        &self,
        bits: &mut BitReader,
        encodings: &[Encoding],
        buffer: &mut Vec<u64>,
    ) -> Result<(u64, usize), BitstreamError> {
        let scalars = &encodings[self.scalars.start as usize..self.scalars.end as usize];
        let (code, scalars) = (bits.scalar(scalars[0])?, &scalars[1..]);
        for (field, &encoding) in room(buffer, 0, scalars.len()).iter_mut().zip(scalars) {
            *field = bits.scalar(encoding)?;
        }
        let tail = match self.tail {
            Some(element) => array(bits, element, buffer, scalars.len())?,
            None => 0,
        };
        Ok((code, scalars.len() + tail))
    }
}

#[inline(always)]
fn encoding(bits: &mut BitReader) -> Result<Encoding, BitstreamError> {
    if bits.fixed(1) == 1 {
        return Ok(Encoding::Literal(bits.vbr(8)?));
    }
    Ok(match bits.fixed(3) {
        kind @ (1 | 2) => match (kind, bits.vbr(5)?) {
            (_, 0) => Encoding::Literal(0),
            (1, width @ 1..=32) => Encoding::Fixed(width as u32),
            (2, width @ 2..=32) => Encoding::Vbr(width as u32),
            _ => return Err(Malformed("an abbreviation has an impossible width")),
        },
        3 => Encoding::Array,
        4 => Encoding::Char6,
        5 => Encoding::Blob,
        _ => return Err(Malformed("an abbreviation has an unknown encoding")),
    })
}

/// Reads an array or a blob into `buffer` from `start` on, and returns its length.
#[inline(always)]
fn array(
    bits: &mut BitReader,
    element: Encoding,
    buffer: &mut Vec<u64>,
    start: usize,
) -> Result<usize, BitstreamError> {
    let count = bits.vbr(6)?;
    let count = bits.length(count)?;
    let room = room(buffer, start, count);
    match element {
        Encoding::Blob => {
            bits.align();
            bits.text::<8>(count, room, identity);
            bits.align();
        }
        Encoding::Fixed(8) => bits.text::<8>(count, room, identity),
        Encoding::Fixed(7) => bits.text::<7>(count, room, identity),
        Encoding::Char6 => bits.text::<6>(count, room, |code| CHAR6[usize::from(code)]),
        _ => {
            for field in &mut room[..count] {
                *field = bits.scalar(element)?;
            }
        }
    }
    Ok(count)
}
