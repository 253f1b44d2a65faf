//! A quick way through the records of a block, for a caller that can fall back on the [`Reader`].
//!
//! It has no errors and no buffer. At anything unusual it returns `None`, and the reader then goes on
//! after the last record that the caller has accepted.
//!
//! [`Reader`]: super::Reader

use super::abbreviation::Abbreviation;
use super::bits::WORD_BITS;
use super::{Encoding, FIRST_ABBREVIATION, UNABBREVIATED};

/// That of LLVM's function blocks. A lookahead finds nothing in a block with another.
pub(super) const ID_WIDTH: u32 = 4;
/// The most bits of a [`Word::distance`].
const DISTANCE_BITS: u32 = 18;
/// The most bits of a [`Word::tag`].
const TAG_BITS: u32 = 24;

/// How far a [`Lookahead`] has come, by the end of the last accepted record.
#[derive(Debug, Clone, Copy)]
pub struct Progress {
    pub(super) position: usize,
    pub(super) records: usize,
    pub(super) fields: usize,
}

/// A fixed field of at most a byte.
#[derive(Debug, Clone, Copy)]
pub(super) struct Narrow {
    width: u8,
    mask: u8,
}

impl Narrow {
    fn new(width: u32) -> Self {
        Self {
            width: width as u8,
            mask: ((1u32 << width) - 1) as u8,
        }
    }
}

/// The abbreviations that LLVM has for casts and arithmetic, each of which fits one word.
#[derive(Debug, Clone, Copy)]
pub(super) enum Shape {
    /// A six-bit VBR and two narrow fields.
    Unary {
        code: u8,
        narrow: [Narrow; 2],
    },
    /// Two six-bit VBRs and two narrow fields, the last of which may have no bits.
    Binary {
        code: u8,
        narrow: [Narrow; 2],
        field_count: u8,
    },
    Other,
}

impl Shape {
    pub(super) fn of(encodings: &[Encoding]) -> Self {
        use Encoding::{Fixed, Literal, Vbr};
        const _: () = assert!(ID_WIDTH + 2 * DISTANCE_BITS + 2 * 8 <= WORD_BITS);
        let [Literal(code @ ..=0xff), ref fields @ ..] = *encodings else {
            return Self::Other;
        };
        let code = code as u8;
        let binary = |widths: [u32; 2]| Self::Binary {
            code,
            narrow: widths.map(Narrow::new),
            field_count: fields.len() as u8,
        };
        match *fields {
            [Vbr(6), Fixed(a @ ..=8), Fixed(b @ ..=8)] => Self::Unary {
                code,
                narrow: [a, b].map(Narrow::new),
            },
            [Vbr(6), Vbr(6), Fixed(a @ ..=8)] => binary([a, 0]),
            [Vbr(6), Vbr(6), Fixed(a @ ..=8), Fixed(b @ ..=8)] => binary([a, b]),
            _ => Self::Other,
        }
    }
}

/// A record, as far as it has been read.
#[derive(Debug, Clone, Copy)]
pub enum Glance {
    Unary {
        code: u64,
        wide: u32,
        narrow: [u8; 2],
    },
    /// The last field is 0 if the record has only three.
    Binary {
        code: u64,
        wide: [u32; 2],
        narrow: [u8; 2],
    },
    /// The caller has to take `len` fields before it accepts the record.
    Unabbreviated { code: u64, len: usize },
}

pub struct Lookahead<'a> {
    /// Cut off at or before the end of the block.
    bytes: &'a [u8],
    abbreviations: &'a [Abbreviation],
    position: usize,
    /// Of the record at hand.
    field_count: usize,
    accepted: Progress,
}

impl<'a> Lookahead<'a> {
    #[inline(always)]
    pub(super) fn new(bytes: &'a [u8], abbreviations: &'a [Abbreviation], start: Progress) -> Self {
        Self {
            bytes,
            abbreviations,
            position: start.position,
            field_count: 0,
            accepted: start,
        }
    }

    #[inline(always)]
    pub fn record(&mut self) -> Option<Glance> {
        let mut word = self.word()?;
        let id = word.bits % (1 << ID_WIDTH);
        word.skip(ID_WIDTH);
        let glance = if id == UNABBREVIATED {
            let (code, len) = (word.tag()?.into(), word.tag()? as usize);
            self.field_count = len;
            Glance::Unabbreviated { code, len }
        } else {
            match self
                .abbreviations
                .get(id.wrapping_sub(FIRST_ABBREVIATION) as usize)?
                .shape
            {
                Shape::Unary {
                    code,
                    narrow: [a, b],
                } => {
                    self.field_count = 3;
                    Glance::Unary {
                        code: code.into(),
                        wide: word.distance()?,
                        narrow: [word.narrow(a), word.narrow(b)],
                    }
                }
                Shape::Binary {
                    code,
                    narrow: [a, b],
                    field_count,
                } => {
                    self.field_count = field_count.into();
                    Glance::Binary {
                        code: code.into(),
                        wide: [word.distance()?, word.distance()?],
                        narrow: [word.narrow(a), word.narrow(b)],
                    }
                }
                Shape::Other => return None,
            }
        };
        self.position = word.position;
        Some(glance)
    }

    /// The next two fields of an unabbreviated record, where their sizes are easy to predict.
    #[inline(always)]
    pub fn tags(&mut self) -> Option<[u32; 2]> {
        let mut word = self.word()?;
        let fields = [word.tag()?, word.tag()?];
        self.position = word.position;
        Some(fields)
    }

    /// The next field of an unabbreviated record, if the one after it is `NEXT`. Takes both.
    #[inline(always)]
    pub fn tag_before<const NEXT: u64>(&mut self) -> Option<u32> {
        let (chunks, width) = const { encoded(NEXT) };
        let mut word = self.word()?;
        let field = word.tag()?;
        self.position = word.position + width as usize;
        (word.bits % (1 << width) == chunks).then_some(field)
    }

    /// The next fields of an unabbreviated record, where their sizes are hard to predict.
    #[inline(always)]
    pub fn distances<const N: usize>(&mut self) -> Option<[u32; N]> {
        const { assert!(N as u32 * DISTANCE_BITS <= WORD_BITS) };
        let (mut word, mut fields) = (self.word()?, [0; N]);
        for field in &mut fields {
            *field = word.distance()?;
        }
        self.position = word.position;
        Some(fields)
    }

    #[inline(always)]
    pub fn accept(&mut self) {
        self.accepted.position = self.position;
        self.accepted.records += 1;
        self.accepted.fields += self.field_count;
    }

    pub fn progress(&self) -> Progress {
        self.accepted
    }

    #[inline(always)]
    fn word(&self) -> Option<Word> {
        let at = self.position / 8;
        let bytes = self.bytes.get(at..at + 8)?.first_chunk()?;
        Some(Word {
            bits: u64::from_le_bytes(*bytes) >> (self.position % 8),
            position: self.position,
        })
    }
}

/// What is left of [`WORD_BITS`] bits, and where that starts.
struct Word {
    bits: u64,
    position: usize,
}

impl Word {
    #[inline(always)]
    fn skip(&mut self, width: u32) {
        self.bits >>= width;
        self.position += width as usize;
    }

    #[inline(always)]
    fn narrow(&mut self, field: Narrow) -> u8 {
        let value = self.bits as u8 & field.mask;
        self.skip(field.width.into());
        value
    }

    /// A six-bit VBR of at most four chunks, with a branch for each.
    #[inline(always)]
    fn tag(&mut self) -> Option<u32> {
        let mut value = 0;
        for shift in [0, 5, 10, 15] {
            let chunk = self.bits as u32;
            self.skip(6);
            value |= (chunk & 0o37) << shift;
            if chunk & 0o40 == 0 {
                return Some(value);
            }
        }
        None
    }

    /// A six-bit VBR of at most three chunks, without a branch on their number.
    #[inline(always)]
    fn distance(&mut self) -> Option<u32> {
        let ends = !self.bits as u32 & 0o40_40_40;
        let chunks = self.bits as u32 & (ends ^ ends.checked_sub(1)?);
        self.skip(ends.trailing_zeros() + 1);
        Some(chunks & 0o37 | chunks >> 1 & 0o1740 | chunks >> 2 & 0o76000)
    }
}

/// The chunks of `value` as a six-bit VBR, and their width. They must fit a word behind a tag.
const fn encoded(mut value: u64) -> (u64, u32) {
    let (mut chunks, mut width) = (0, 0);
    while value > 0o37 {
        chunks |= (value & 0o37 | 0o40) << width;
        value >>= 5;
        width += 6;
    }
    assert!(TAG_BITS + width + 6 <= WORD_BITS);
    (chunks | value << width, width + 6)
}
