//! LLVM's bit-level format: nested blocks of records, packed by abbreviations. It knows nothing of IR.

mod abbreviation;
mod bits;
mod lookahead;
mod read;
mod write;

use thiserror::Error;

pub use lookahead::{Glance, Lookahead};
pub use read::{Entry, Reader};
pub use write::{AbbreviationId, Writer};

use crate::limits::Limit;

pub const MAGIC: [u8; 4] = *b"BC\xC0\xDE";

/// The entry ids that every block has.
const END_BLOCK: u64 = 0;
const ENTER_BLOCK: u64 = 1;
const DEFINE_ABBREVIATION: u64 = 2;
const UNABBREVIATED: u64 = 3;
const FIRST_ABBREVIATION: u64 = 4;

const TOP_LEVEL_ID_WIDTH: u32 = 2;
/// The block that defines abbreviations for other blocks, and its record that says for which.
const BLOCK_INFO: u64 = 0;
const SET_BLOCK: u64 = 1;

const CHAR6: &[u8; 64] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._";

/// How an abbreviation stores one field of a record. The record's code is its first field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Literal(u64),
    Fixed(u32),
    /// Chunks of this many bits, the highest of which says that another follows.
    Vbr(u32),
    /// A length, then that many fields in the encoding that comes next.
    Array,
    Char6,
    /// A length, then that many bytes on a word boundary.
    Blob,
}

#[derive(Debug, Clone, PartialEq, Eq, Error)]
pub enum BitstreamError {
    #[error("it does not start with the bitcode magic")]
    Magic,
    #[error("it ends in the middle of a block")]
    Truncated,
    #[error("{0}")]
    Malformed(&'static str),
    #[error(transparent)]
    Limit(#[from] Limit),
}

#[cfg(test)]
mod tests {
    use super::Encoding::*;
    use super::*;

    fn records(bytes: &[u8]) -> Result<Vec<(u64, Vec<u64>)>, BitstreamError> {
        let (mut reader, mut fields, mut found) = (Reader::new(bytes)?, Vec::new(), Vec::new());
        assert_eq!(reader.next(&mut fields)?, Entry::Block(9));
        while let Entry::Record(code, fields) = reader.next(&mut fields)? {
            found.push((code, fields.to_vec()));
        }
        Ok(found)
    }

    #[test]
    fn records_survive_every_encoding() {
        let mut writer = Writer::default();
        writer.enter(9, 4);
        let short = writer.define(&[Literal(5), Fixed(3), Vbr(4), Array, Char6]);
        let expected = [
            (5, vec![7, u64::MAX, u64::from(b'a'), u64::from(b'_')]),
            (5, vec![8, 1, u64::from(b'!')]), // Does not fit, so it is written in full.
            (6, (0..64).map(|shift| 1 << shift).collect()),
        ];
        for (code, fields) in &expected {
            writer.abbreviated(short, *code, fields);
        }
        writer.exit();
        let bytes = writer.finish();
        assert_eq!(records(&bytes).unwrap(), expected);
        assert_eq!(
            records(&bytes[..bytes.len() - 8]),
            Err(BitstreamError::Truncated)
        );
    }

    #[test]
    fn text_of_any_length_survives_every_element() {
        let text = b"dx.op.sampleCmpLevelZero_f32".map(u64::from);
        for element in [Char6, Fixed(7), Fixed(8), Fixed(9), Vbr(6)] {
            let mut writer = Writer::default();
            writer.enter(9, 4);
            let array = writer.define(&[Literal(1), Array, element]);
            let mut expected = Vec::new();
            for len in 0..=text.len() {
                writer.abbreviated(array, 1, &text[..len]);
                writer.record(2, &text[..len]);
                expected.extend([1, 2].map(|code| (code, text[..len].to_vec())));
            }
            writer.exit();
            assert_eq!(records(&writer.finish()).unwrap(), expected, "{element:?}");
        }
    }

    #[test]
    fn an_array_of_free_fields_is_refused() {
        let mut writer = Writer::default();
        writer.enter(9, 4);
        writer.define(&[Literal(1), Array, Literal(0)]);
        writer.exit();
        assert!(matches!(
            records(&writer.finish()),
            Err(BitstreamError::Malformed(_))
        ));
    }
}
