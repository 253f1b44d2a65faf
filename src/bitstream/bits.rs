//! Little-endian bit fields.

use super::{BitstreamError, CHAR6, Encoding};
use crate::limits;

/// Reads zeros past the end, so that callers test for the end once for each record.
#[derive(Debug, Clone, Copy)]
pub struct BitReader<'a> {
    pub bytes: &'a [u8],
    pub position: usize,
}

const OVERLONG: BitstreamError = BitstreamError::Malformed("a number has more than 64 bits");

/// How many bits of a peeked word are sure to be real.
pub const WORD_BITS: u32 = 57;
/// The continuation bits of eight six-bit chunks.
const MORE: u64 = 0o40_40_40_40_40_40_40_40;
/// The chunks that end a number if each has two, as all letters do.
const FOUR_LETTERS: u64 = 0o40_00_40_00_40_00_40_00;
/// How far a reader may write past the fields that it was asked for.
const SLACK: usize = 8;

/// For each bit of the chunks, how many joined bits end with its chunk, and the mask for those.
const JOINED: [(u32, u64); 64] = {
    let (mut table, mut bit) = ([(0, 0); 64], 0);
    while bit < table.len() {
        let width = (bit as u32 / 6 + 1) * 5;
        table[bit] = (width, (1 << width) - 1);
        bit += 1;
    }
    table
};

/// The five low bits of each of eight six-bit chunks, with those of each pair side by side.
#[inline(always)]
fn join_pairs(chunks: u64) -> u64 {
    chunks & 0x01f_01f_01f_01f | chunks >> 1 & 0x3e0_3e0_3e0_3e0
}

/// The five low bits of each of eight six-bit chunks, all side by side.
#[inline(always)]
fn join_chunks(chunks: u64) -> u64 {
    let pairs = join_pairs(chunks);
    let quads = pairs & 0x0003ff_0003ff | pairs >> 2 & 0x0ffc00_0ffc00;
    quads & 0xf_ffff | quads >> 4 & 0xff_fff0_0000
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.bytes.len() * 8
    }

    /// At least the next 57 bits.
    #[inline(always)]
    fn peek(&self) -> u64 {
        let at = self.position / 8;
        let word = match self.bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
            Some(&word) => u64::from_le_bytes(word),
            None => last_word(self.bytes, at),
        };
        word >> (self.position % 8)
    }

    /// `width` is at most 32.
    #[inline(always)]
    pub fn fixed(&mut self, width: u32) -> u64 {
        let value = self.peek() & ((1 << width) - 1);
        self.position += width as usize;
        value
    }

    /// `width` is 2 to 32.
    #[inline(always)]
    pub fn vbr(&mut self, width: u32) -> Result<u64, BitstreamError> {
        let more = 1 << (width - 1);
        let mut chunk = self.fixed(width);
        let (mut value, mut shift) = (chunk & (more - 1), 0);
        while chunk & more != 0 {
            shift += width - 1;
            chunk = self.fixed(width);
            value |= (chunk & (more - 1)).checked_shl(shift).ok_or(OVERLONG)?;
        }
        Ok(value)
    }

    #[inline(always)]
    pub fn scalar(&mut self, encoding: Encoding) -> Result<u64, BitstreamError> {
        match encoding {
            Encoding::Fixed(width) => Ok(self.fixed(width)),
            Encoding::Literal(value) => Ok(value),
            Encoding::Vbr(width) => self.vbr(width),
            _ => Ok(CHAR6[self.fixed(6) as usize].into()),
        }
    }

    /// Checks the number of fields that a record says will follow.
    #[inline(always)]
    pub fn length(&self, count: u64) -> Result<usize, BitstreamError> {
        if count > self.len().saturating_sub(self.position) as u64 {
            return Err(BitstreamError::Truncated);
        }
        Ok(limits::RECORD_FIELDS.check(count)?)
    }

    /// Reads `count` characters of `WIDTH` bits. It goes eight at a time, into the slack of `room`.
    #[inline(always)]
    pub fn text<const WIDTH: u32>(
        &mut self,
        count: usize,
        room: &mut [u64],
        decode: impl Fn(u8) -> u8,
    ) {
        let end = self.position + count * WIDTH as usize;
        for eight in &mut room.as_chunks_mut::<SLACK>().0[..count.div_ceil(SLACK)] {
            for four in eight.as_chunks_mut::<4>().0 {
                let word = self.fixed(4 * WIDTH);
                for (field, place) in four.iter_mut().zip(0..) {
                    *field = decode((word >> (place * WIDTH) & ((1 << WIDTH) - 1)) as u8).into();
                }
            }
        }
        self.position = end;
    }

    /// Reads `count` six-bit VBRs, without a branch on the length of each.
    #[inline(always)]
    pub fn vbr6_run(&mut self, count: usize, room: &mut [u64]) -> Result<(), BitstreamError> {
        let mut done = 0;
        while done < count {
            let word = self.peek();
            // The clear continuation bits, each of which ends a number.
            let mut ends = !word & MORE;
            if ends == FOUR_LETTERS && count - done >= 4 {
                let pairs = join_pairs(word);
                room[done..done + 4]
                    .copy_from_slice(&[0, 12, 24, 36].map(|shift| pairs >> shift & 0x3ff));
                done += 4;
                self.position += 48;
            } else if ends == 0 {
                room[done] = self.vbr(6)?;
                done += 1;
            } else {
                let (joined, mut joined_taken) = (join_chunks(word), 0);
                let end = loop {
                    let end = ends.trailing_zeros() as usize % JOINED.len();
                    let (width, mask) = JOINED[end];
                    room[done] = (joined & mask) >> joined_taken;
                    joined_taken = width;
                    ends &= ends - 1;
                    done += 1;
                    if ends == 0 || done == count {
                        break end;
                    }
                };
                self.position += end + 1;
            }
        }
        Ok(())
    }

    pub fn align(&mut self) {
        self.position = self.position.next_multiple_of(32);
    }
}

/// Room in `buffer`, which only grows, for `count` fields and the slack.
#[inline(always)]
pub fn room(buffer: &mut Vec<u64>, start: usize, count: usize) -> &mut [u64] {
    let end = start + count + SLACK;
    if buffer.len() < end {
        buffer.resize(end.max(128), 0);
    }
    &mut buffer[start..end]
}

#[cold]
fn last_word(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at..).unwrap_or_default();
    rest.iter()
        .rev()
        .fold(0, |word, &byte| word << 8 | u64::from(byte))
}

#[derive(Debug, Default)]
pub struct BitWriter {
    /// Whole 32-bit words.
    pub bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    /// `width` is at most 32, and `value` fits it.
    pub fn fixed(&mut self, value: u64, width: u32) {
        self.pending |= value << self.pending_bits;
        self.pending_bits += width;
        if self.pending_bits >= 32 {
            self.bytes
                .extend_from_slice(&(self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.pending_bits -= 32;
        }
    }

    pub fn vbr(&mut self, mut value: u64, width: u32) {
        let more = 1 << (width - 1);
        while value >= more {
            self.fixed(value & (more - 1) | more, width);
            value >>= width - 1;
        }
        self.fixed(value, width);
    }

    pub fn align(&mut self) {
        if self.pending_bits > 0 {
            self.fixed(0, 32 - self.pending_bits);
        }
    }
}
