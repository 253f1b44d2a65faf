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

    /// Fills the start of `fields`, unless they go beyond one word or hold a long number.
    #[inline(always)]
    pub fn short_record(&mut self, form: ShortForm, fields: &mut [u64]) -> Option<usize> {
        let (mut word, mut total) = (self.peek(), 0);
        let widths = form.widths.get(..form.len.into())?;
        for (field, &width) in fields.iter_mut().zip(widths) {
            let (value, width) = match width {
                ShortForm::VBR6 => short_vbr6(word)?,
                _ => (word & ((1 << width) - 1), width.into()),
            };
            *field = value;
            word >>= width;
            total += width;
        }
        if total > WORD_BITS {
            return None;
        }
        self.position += total as usize;
        Some(widths.len())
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

/// An abbreviation of a few fixed fields and six-bit VBRs, as those of instructions are.
#[derive(Debug, Clone, Copy)]
pub struct ShortForm {
    len: u8,
    widths: [u8; Self::MOST_FIELDS],
}

impl ShortForm {
    pub const MOST_FIELDS: usize = 6;
    /// No fixed field has this width.
    const VBR6: u8 = 0;

    pub fn of(encodings: &[Encoding]) -> Option<Self> {
        let mut widths = [0; Self::MOST_FIELDS];
        for (width, encoding) in widths.get_mut(..encodings.len())?.iter_mut().zip(encodings) {
            *width = match *encoding {
                Encoding::Fixed(width) => width as u8,
                Encoding::Vbr(6) => Self::VBR6,
                _ => return None,
            };
        }
        Some(Self {
            len: encodings.len() as u8,
            widths,
        })
    }
}

/// Reads six-bit VBRs, which most of a shader is made of, without a branch on the length of each.
/// It joins eight chunks at a time, and cuts the numbers out of the result.
pub struct Vbr6Reader<'a> {
    /// At the first of the eight chunks.
    bits: BitReader<'a>,
    joined: u64,
    /// The clear continuation bits that are still to come, each of which ends a number.
    ends: u64,
    /// How many bits have been read, of the chunks and of `joined`.
    taken: usize,
    joined_taken: u32,
}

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

impl<'a> Vbr6Reader<'a> {
    #[inline(always)]
    pub fn new(bits: BitReader<'a>) -> Self {
        Self {
            bits,
            joined: 0,
            ends: 0,
            taken: 0,
            joined_taken: 0,
        }
    }

    #[inline(always)]
    pub fn read(&mut self) -> Result<u64, BitstreamError> {
        if self.ends == 0 {
            self.bits = self.rest();
            let word = self.bits.peek();
            (self.joined, self.ends) = (join_chunks(word), !word & MORE);
            (self.taken, self.joined_taken) = (0, 0);
            if self.ends == 0 {
                return self.bits.vbr(6);
            }
        }
        let end = self.ends.trailing_zeros() as usize % JOINED.len();
        let (width, mask) = JOINED[end];
        let value = (self.joined & mask) >> self.joined_taken;
        self.ends &= self.ends - 1;
        (self.taken, self.joined_taken) = (end + 1, width);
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
