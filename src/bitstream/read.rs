//! Turns bits into blocks and records.

use super::BitstreamError::{self, Malformed, Truncated};
use super::abbreviation::Abbreviation;
use super::bits::{BitReader, room};
use super::lookahead::Progress;
use super::*;
use crate::limits;

/// A lookahead checks no limits, so it may go only this far.
const LOOKAHEAD_BITS: usize = 1 << 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Entry<'a> {
    /// The reader has entered a block with this id.
    Block(u64),
    /// A record's code and fields.
    Record(u64, &'a [u64]),
    /// The current block has ended.
    End,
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

    #[inline(always)]
    pub fn look_ahead(&self) -> Lookahead<'_> {
        let end = self.scope.end.min(self.bits.position + LOOKAHEAD_BITS);
        let start = Progress {
            position: self.bits.position,
            records: self.records,
            fields: self.fields,
        };
        let bytes = match self.scope.id_width {
            lookahead::ID_WIDTH => &self.bits.bytes[..end / 8],
            _ => &[],
        };
        Lookahead::new(
            bytes,
            &self.abbreviations[self.scope.first_abbreviation..],
            start,
        )
    }

    /// Goes on after the records that a [`Lookahead`] has accepted.
    #[inline(always)]
    pub fn catch_up(&mut self, progress: Progress) -> Result<(), BitstreamError> {
        self.bits.position = progress.position;
        self.records = limits::RECORDS.check(progress.records)?;
        self.fields = limits::FIELDS.check(progress.fields)?;
        Ok(())
    }

    /// `buffer` is room for a record's fields, and only grows.
    #[inline(never)]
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

    /// Leaves the current block, with the rest of it unread.
    pub fn skip_block(&mut self) -> Result<(), BitstreamError> {
        self.bits.position = self.scope.end;
        self.exit()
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
        let count = limits::ABBREVIATION_FIELDS.check(self.bits.vbr(5)?)?;
        // An encoding takes the memory of two fields.
        self.fields = limits::FIELDS.check(self.fields + 2 * count)?;
        Abbreviation::define(&mut self.bits, count, &mut self.encodings)
    }

    /// Returns the code, and how many fields it has put at the start of `buffer`.
    #[inline(always)]
    fn record(&mut self, id: u64, buffer: &mut Vec<u64>) -> Result<(u64, usize), BitstreamError> {
        // A local copy stays in registers.
        let mut bits = self.bits;
        let (code, count) = if id == UNABBREVIATED {
            let (code, count) = (bits.vbr(6)?, bits.vbr(6)?);
            let count = bits.length(count)?;
            bits.vbr6_run(count, room(buffer, 0, count))?;
            (code, count)
        } else {
            let known = self
                .abbreviations
                .get(self.scope.first_abbreviation + (id - FIRST_ABBREVIATION) as usize);
            let abbreviation = known.ok_or(Malformed("a record uses an undefined abbreviation"))?;
            abbreviation.record(&mut bits, &self.encodings, buffer)?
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
