//! Little-endian bit fields.

use super::BitstreamError;

/// Reads zeros past the end, so that callers test for the end once for each record.
#[derive(Debug, Clone, Copy)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    pub position: usize,
}

const OVERLONG: BitstreamError = BitstreamError::Malformed("a number has more than 64 bits");

/// The continuation bits of nine six-bit chunks.
const MORE: u64 = 0o40_40_40_40_40_40_40_40_40;
const SHORT_BITS: u32 = 24;

/// The value of up to four six-bit chunks.
#[inline(always)]
fn join_chunks(chunks: u64) -> u64 {
    let pairs = chunks & 0o0037_0037 | chunks >> 1 & 0o1740_1740;
    pairs & 0x3ff | pairs >> 2 & 0xf_fc00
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

    /// Most of a shader is made of six-bit VBRs, so a short one is decoded without a branch on its length.
    #[inline(always)]
    pub fn vbr6(&mut self) -> Result<u64, BitstreamError> {
        let word = self.peek();
        let bits = (!word & MORE).trailing_zeros() + 1;
        if bits > SHORT_BITS {
            return self.vbr(6);
        }
        self.position += bits as usize;
        Ok(join_chunks(word & ((1 << bits) - 1)))
    }

    /// Fills `fields` with six-bit VBRs, taking as many from each word as end in it.
    #[inline(always)]
    pub fn vbr6_run(&mut self, fields: &mut [u64]) -> Result<(), BitstreamError> {
        let (mut word, mut ends, mut start) = (0u64, 0u64, 0);
        for field in fields {
            if ends == 0 {
                self.position += start as usize;
                word = self.peek();
                (ends, start) = (!word & MORE, 0);
            }
            let end = ends.trailing_zeros() + 1;
            if end - start > SHORT_BITS {
                self.position += start as usize;
                (*field, ends, start) = (self.vbr(6)?, 0, 0);
            } else {
                *field = join_chunks((word & (ends ^ (ends - 1))) >> start);
                (ends, start) = (ends & (ends - 1), end);
            }
        }
        self.position += start as usize;
        Ok(())
    }

    pub fn align(&mut self) {
        self.position = self.position.next_multiple_of(32);
    }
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
