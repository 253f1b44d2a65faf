//! Turns bits into blocks and records.

use std::ops::Range;

use super::BitstreamError::{self, Malformed, Truncated};
use super::bits::{BitReader, ShortForm, Vbr6Reader};
use super::*;
use crate::limits;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Entry<'a> {
    /// The reader has entered a block with this id.
    Block(u64),
    /// A record's code and fields.
    Record(u64, &'a [u64]),
    /// The current block has ended.
    End,
}

#[derive(Debug, Clone)]
struct Abbreviation {
    code: Encoding,
    /// A run of `Reader::encodings`.
    scalars: Range<usize>,
    /// The element of the array that ends the record, or `Blob`.
    tail: Option<Encoding>,
    /// The code and the fields, if they can be read the short way.
    short: Option<(u64, ShortForm)>,
}

#[derive(Debug, Clone, Copy)]
struct Scope {
    id_width: u32,
    /// The bit at which the block says that it ends.
    end: usize,
    /// Where the block's own start in `Reader::abbreviations`.
    first_abbreviation: usize,
}

/// Yields the entries of a bitstream, and applies abbreviations and block info itself.
#[derive(Debug)]
pub struct Reader<'a> {
    bits: BitReader<'a>,
    scope: Scope,
    outer_scopes: Vec<Scope>,
    encodings: Vec<Encoding>,
    abbreviations: Vec<Abbreviation>,
    /// From block info: abbreviations that every block of an id starts with.
    inherited: Vec<(u64, Abbreviation)>,
    records: usize,
    fields: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self, BitstreamError> {
        if !bytes.starts_with(&MAGIC) {
            return Err(BitstreamError::Magic);
        }
        let mut bits = BitReader::new(bytes);
        bits.position = 32;
        Ok(Self {
            scope: Scope {
                id_width: TOP_LEVEL_ID_WIDTH,
                end: bits.len(),
                first_abbreviation: 0,
            },
            bits,
            outer_scopes: Vec::new(),
            encodings: Vec::with_capacity(128),
            abbreviations: Vec::with_capacity(32),
            inherited: Vec::with_capacity(16),
            records: 0,
            fields: 0,
        })
    }

    /// How far the reader has come, for error messages.
    pub fn byte_offset(&self) -> usize {
        self.bits.position / 8
    }

    /// How much of the current block is still to read.
    pub fn bits_left(&self) -> usize {
        self.scope.end.saturating_sub(self.bits.position)
    }

    /// `buffer` is room for a record's fields, and only grows.
    #[inline(always)]
    pub fn next<'b>(&mut self, buffer: &'b mut Vec<u64>) -> Result<Entry<'b>, BitstreamError> {
        loop {
            let id = self.entry_id()?;
            if id >= UNABBREVIATED {
                let (code, count) = self.record(id, buffer)?;
                return Ok(Entry::Record(code, &buffer[..count]));
            } else if let Some(entry) = self.structure(id, buffer)? {
                return Ok(entry);
            }
        }
    }

    /// `None` for what the caller need not know of.
    #[inline(never)]
    fn structure(
        &mut self,
        id: u64,
        buffer: &mut Vec<u64>,
    ) -> Result<Option<Entry<'static>>, BitstreamError> {
        match id {
            END_BLOCK => return self.exit().map(|()| Some(Entry::End)),
            ENTER_BLOCK => match self.enter()? {
                BLOCK_INFO => self.block_info(buffer)?,
                block => return Ok(Some(Entry::Block(block))),
            },
            _ => {
                let abbreviation = self.define()?;
                self.abbreviations.push(abbreviation);
                limits::ABBREVIATIONS
                    .check(self.abbreviations.len() - self.scope.first_abbreviation)?;
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn entry_id(&mut self) -> Result<u64, BitstreamError> {
        self.records = limits::RECORDS.check(self.records + 1)?;
        let id = self.bits.fixed(self.scope.id_width);
        if self.bits.position > self.scope.end {
            Err(Truncated)
        } else {
            Ok(id)
        }
    }

    fn enter(&mut self) -> Result<u64, BitstreamError> {
        let (block, id_width) = (self.bits.vbr(8)?, self.bits.vbr(4)?);
        self.bits.align();
        let end = self.bits.fixed(32) * 32 + self.bits.position as u64;
        if end > self.scope.end as u64 {
            return Err(Truncated);
        }
        if !(2..=32).contains(&id_width) {
            return Err(Malformed("a block has an impossible id width"));
        }
        self.outer_scopes.push(self.scope);
        limits::BITSTREAM_NESTING.check(self.outer_scopes.len())?;
        let first_abbreviation = self.abbreviations.len();
        self.scope = Scope {
            id_width: id_width as u32,
            end: end as usize,
            first_abbreviation,
        };
        let inherited = self.inherited.iter().filter(|(id, _)| *id == block);
        self.abbreviations
            .extend(inherited.map(|(_, abbreviation)| abbreviation.clone()));
        Ok(block)
    }

    fn exit(&mut self) -> Result<(), BitstreamError> {
        self.bits.align();
        if self.bits.position != self.scope.end {
            return Err(Malformed("a block ends before its stated length"));
        }
        self.abbreviations.truncate(self.scope.first_abbreviation);
        self.scope = self
            .outer_scopes
            .pop()
            .ok_or(Malformed("it holds no block"))?;
        Ok(())
    }

    #[cold]
    fn block_info(&mut self, buffer: &mut Vec<u64>) -> Result<(), BitstreamError> {
        let mut target = None;
        loop {
            match self.entry_id()? {
                END_BLOCK => return self.exit(),
                ENTER_BLOCK => return Err(Malformed("block info holds a block")),
                DEFINE_ABBREVIATION => {
                    let block = target.ok_or(Malformed("block info names no block"))?;
                    let abbreviation = self.define()?;
                    self.inherited.push((block, abbreviation));
                    limits::ABBREVIATIONS.check(self.inherited.len())?;
                }
                // Its other records only name things for dump tools.
                id => {
                    if let (SET_BLOCK, 1..) = self.record(id, buffer)? {
                        target = Some(buffer[0]);
                    }
                }
            }
        }
    }

    fn define(&mut self) -> Result<Abbreviation, BitstreamError> {
        let start = self.encodings.len();
        let count = limits::ABBREVIATION_FIELDS.check(self.bits.vbr(5)?)?;
        // An encoding takes the memory of two fields.
        self.fields = limits::FIELDS.check(self.fields + 2 * count)?;
        for _ in 0..count {
            let encoding = self.encoding()?;
            self.encodings.push(encoding);
        }
        let scalar = |encoding: &Encoding| !matches!(encoding, Encoding::Array | Encoding::Blob);
        let (scalars, tail) = match self.encodings[start..] {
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
        let short = match (scalars[0], tail) {
            (Encoding::Literal(code), None) => {
                ShortForm::of(&scalars[1..]).map(|form| (code, form))
            }
            _ => None,
        };
        Ok(Abbreviation {
            short,
            code: scalars[0],
            scalars: start + 1..start + scalars.len(),
            tail,
        })
    }

    fn encoding(&mut self) -> Result<Encoding, BitstreamError> {
        if self.bits.fixed(1) == 1 {
            return Ok(Encoding::Literal(self.bits.vbr(8)?));
        }
        Ok(match self.bits.fixed(3) {
            kind @ (1 | 2) => match (kind, self.bits.vbr(5)?) {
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

    /// Returns the code, and how many fields it has put at the start of `buffer`.
    #[inline(always)]
    fn record(&mut self, id: u64, buffer: &mut Vec<u64>) -> Result<(u64, usize), BitstreamError> {
        // A local copy stays in registers.
        let mut bits = self.bits;
        let (code, count) = if id == UNABBREVIATED {
            let mut numbers = Vbr6Reader::new(bits);
            let (code, count) = (numbers.read()?, numbers.read()?);
            let count = length(count, &numbers.rest())?;
            for field in room(buffer, 0, count) {
                *field = numbers.read()?;
            }
            bits = numbers.rest();
            (code, count)
        } else {
            let known = self
                .abbreviations
                .get(self.scope.first_abbreviation + (id - FIRST_ABBREVIATION) as usize);
            let abbreviation = known.ok_or(Malformed("a record uses an undefined abbreviation"))?;
            if let Some((code, form)) = abbreviation.short
                && let Some(count) =
                    bits.short_record(form, room(buffer, 0, ShortForm::MOST_FIELDS))
            {
                (code, count)
            } else {
                let record = abbreviated(&mut self.bits, abbreviation, &self.encodings, buffer)?;
                bits.position = self.bits.position;
                record
            }
        };
        self.bits.position = bits.position;
        self.fields = limits::FIELDS.check(self.fields + count)?;
        if bits.position > self.scope.end {
            Err(Truncated)
        } else {
            Ok((code, count))
        }
    }
}

#[inline(always)]
fn room(buffer: &mut Vec<u64>, start: usize, count: usize) -> &mut [u64] {
    if buffer.len() < start + count {
        buffer.resize((start + count).max(128), 0);
    }
    &mut buffer[start..start + count]
}

#[inline(always)]
fn length(count: u64, bits: &BitReader) -> Result<usize, BitstreamError> {
    if count > bits.len().saturating_sub(bits.position) as u64 {
        return Err(Truncated);
    }
    Ok(limits::RECORD_FIELDS.check(count)?)
}

/// Returns the code, and how many fields it has put at the start of `buffer`.
#[inline(never)]
fn abbreviated(
    bits: &mut BitReader,
    abbreviation: &Abbreviation,
    encodings: &[Encoding],
    buffer: &mut Vec<u64>,
) -> Result<(u64, usize), BitstreamError> {
    let code = bits.scalar(abbreviation.code)?;
    let scalars = &encodings[abbreviation.scalars.clone()];
    for (field, &encoding) in room(buffer, 0, scalars.len()).iter_mut().zip(scalars) {
        *field = bits.scalar(encoding)?;
    }
    let tail = match abbreviation.tail {
        Some(element) => array(bits, element, buffer, scalars.len())?,
        None => 0,
    };
    Ok((code, scalars.len() + tail))
}

/// Reads an array or a blob into `buffer` from `start` on, and returns its length.
fn array(
    bits: &mut BitReader,
    element: Encoding,
    buffer: &mut Vec<u64>,
    start: usize,
) -> Result<usize, BitstreamError> {
    let count = bits.vbr(6)?;
    let fields = room(buffer, start, length(count, bits)?);
    match element {
        Encoding::Blob => {
            bits.align();
            bits.fixed_run(8, fields);
            bits.align();
        }
        Encoding::Fixed(width) => bits.fixed_run(width, fields),
        Encoding::Char6 => {
            bits.fixed_run(6, fields);
            for field in fields.iter_mut() {
                *field = CHAR6[*field as usize % CHAR6.len()].into();
            }
        }
        _ => {
            for field in fields.iter_mut() {
                *field = bits.scalar(element)?;
            }
        }
    }
    Ok(fields.len())
}
