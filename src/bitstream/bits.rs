//! Little-endian bit fields.

use super::{BitstreamError, CHAR6, Encoding};

/// Reads zeros past the end, so that callers test for the end once for each record.
#[derive(Debug, Clone, Copy)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    pub position: usize,
}

const OVERLONG: BitstreamError = BitstreamError::Malformed("a number has more than 64 bits");

/// How many bits of a peeked word are sure to be real.
const WORD_BITS: u32 = 57;
/// The continuation bits of eight six-bit chunks.
const MORE: u64 = 0o40_40_40_40_40_40_40_40;

/// The five low bits of each of eight six-bit chunks, side by side.
#[inline(always)]
fn join_chunks(chunks: u64) -> u64 {
    let pairs = chunks & 0x01f_01f_01f_01f | chunks >> 1 & 0x3e0_3e0_3e0_3e0;
    let quads = pairs & 0x0003ff_0003ff | pairs >> 2 & 0x0ffc00_0ffc00;
    quads & 0xf_ffff | quads >> 4 & 0xff_fff0_0000
}

/// The six-bit VBR that starts `word`, and its width, if it has at most three chunks.
#[inline(always)]
fn short_vbr6(word: u64) -> Option<(u64, u32)> {
    let ends = !word & 0o40_40_40;
    let chunks = word & (ends ^ ends.checked_sub(1)?);
    let value = chunks & 0o37 | chunks >> 1 & 0o1740 | chunks >> 2 & 0o76000;
    Some((value, ends.trailing_zeros() + 1))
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

    /// Fills `fields`, each by its encoding.
    #[inline(always)]
    pub fn scalars(
        &mut self,
        encodings: &[Encoding],
        fields: &mut [u64],
    ) -> Result<(), BitstreamError> {
        match scalars_in_word(self.peek(), encodings, fields) {
            Some(width) => self.position += width as usize,
            None => {
                for (field, &encoding) in fields.iter_mut().zip(encodings) {
                    *field = self.scalar(encoding)?;
                }
            }
        }
        Ok(())
    }

    /// Fills `fields` with numbers of `width` bits, which is 1 to 32.
    pub fn fixed_run(&mut self, width: u32, fields: &mut [u64]) {
        for fields in fields.chunks_mut((WORD_BITS / width) as usize) {
            let mut word = self.peek();
            self.position += fields.len() * width as usize;
            for field in fields {
                *field = word & ((1 << width) - 1);
                word >>= width;
            }
        }
    }

    pub fn align(&mut self) {
        self.position = self.position.next_multiple_of(32);
    }
}

/// The short way for most abbreviated records. Returns their width, unless they go beyond `word`.
#[inline(always)]
fn scalars_in_word(mut word: u64, encodings: &[Encoding], fields: &mut [u64]) -> Option<u32> {
    let mut total = 0;
    for (field, &encoding) in fields.iter_mut().zip(encodings) {
        let (value, width) = if encoding == Encoding::Vbr(6) {
            short_vbr6(word)?
        } else if let Encoding::Fixed(width) = encoding {
            (word & ((1 << width) - 1), width)
        } else {
            return None;
        };
        *field = value;
        word >>= width;
        total += width;
    }
    (total <= WORD_BITS).then_some(total)
}

/// Reads six-bit VBRs, which most of a shader is made of, without a branch on the length of each.
/// It joins eight chunks at a time, and cuts the numbers out of the result.
pub struct Vbr6Reader<'a> {
    /// At the first of the eight chunks.
    bits: BitReader<'a>,
    joined: u64,
    /// The clear continuation bits that are still to come, each of which ends a number.
    ends: u64,
    /// How many bits of the chunks have been read.
    taken: usize,
}

/// For each width in chunks, the width when joined, and the mask for that.
const JOINED: ([u8; 65], [u64; 65]) = {
    let (mut widths, mut masks, mut width) = ([0; 65], [0; 65], 0);
    while width < widths.len() {
        widths[width] = (width / 6 * 5) as u8;
        masks[width] = (1 << widths[width]) - 1;
        width += 1;
    }
    (widths, masks)
};
static JOINED_BITS: [u8; 65] = JOINED.0;
static JOINED_MASK: [u64; 65] = JOINED.1;

impl<'a> Vbr6Reader<'a> {
    #[inline(always)]
    pub fn new(bits: BitReader<'a>) -> Self {
        Self {
            bits,
            joined: 0,
            ends: 0,
            taken: 0,
        }
    }

    #[inline(always)]
    pub fn read(&mut self) -> Result<u64, BitstreamError> {
        if self.ends == 0 {
            self.bits = self.rest();
            let word = self.bits.peek();
            (self.joined, self.ends, self.taken) = (join_chunks(word), !word & MORE, 0);
            if self.ends == 0 {
                return self.bits.vbr(6);
            }
        }
        let end = self.ends.trailing_zeros() as usize + 1;
        let value = (self.joined & JOINED_MASK[end]) >> JOINED_BITS[self.taken];
        self.ends &= self.ends - 1;
        self.taken = end;
        Ok(value)
    }

    /// What follows the numbers that have been read.
    #[inline(always)]
    pub fn rest(&self) -> BitReader<'a> {
        BitReader {
            position: self.bits.position + self.taken,
            ..self.bits
        }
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
