//! GFXReconstruct captures. A shader is an argument of a call, so the calls are unpacked and searched
//! as one stream. Packed metadata blocks hold the contents of buffers and textures, and are passed over.

use std::io::{self, Read};

use super::capture;
use crate::container::{u32_at, usize_at};
use crate::limits;
use crate::scan::budget::Budget;
use crate::scan::codecs::{Codec, Decoders, lz4};
use crate::scan::item::Item;
use crate::scan::scanner::{Format, Input, Scanner, Searched, cannot_unpack};
use crate::scan::window::{Window, cut_short, invalid};

pub const FORMAT: Format = Format {
    recognises: |head| head.starts_with(b"GFXR") && options(head).is_some(),
    scan,
};

const FIXED_HEADER_BYTES: usize = 16;
const MOST_OPTIONS: usize = 64;
const CODEC_OPTION: u32 = 1;
const PACKED: u32 = 1 << 31;
const PACKED_METADATA: u32 = PACKED | 3;
const PACKED_FUNCTION_CALL: u32 = PACKED | 4;
const PACKED_METHOD_CALL: u32 = PACKED | 6;
/// A block that is not packed is passed on in pieces of this size.
const PIECE_BYTES: u64 = 256 << 10;

/// Pairs of a key and a value.
fn options(head: &[u8]) -> Option<&[[u8; 8]]> {
    let count = usize_at(head, 12).filter(|&count| count <= MOST_OPTIONS)?;
    head[FIXED_HEADER_BYTES..].as_chunks().0.get(..count)
}

fn scan(scanner: &mut Scanner, input: &mut Input) -> io::Result<Searched> {
    let options = options(input.window.ahead()).unwrap_or_default();
    let option = options
        .iter()
        .find(|pair| u32_at(&pair[..], 0) == Some(CODEC_OPTION));
    let codec = match option.and_then(|pair| u32_at(pair, 4)).unwrap_or(0) {
        0 => return Ok(Searched::Partly),
        1 => Codec::Lz4,
        2 => Codec::Zlib,
        3 => Codec::Zstd,
        other => {
            let reason = cannot_unpack(format!("the capture has the unknown codec {other}"));
            scanner.emit(Item::Unopened(input.address.clone(), reason));
            return Ok(Searched::Partly);
        }
    };
    let header_bytes = FIXED_HEADER_BYTES + size_of_val(options);
    input.window.skip(header_bytes as u64);

    let mut blocks = Blocks {
        window: &mut input.window,
        codec,
        decoders: Decoders::new(&scanner.budget),
        budget: scanner.budget.clone(),
        plain_bytes: 0,
        first_failure: None,
    };
    capture::scan_blocks(scanner, input.address, |unpacked| blocks.next(unpacked))?;
    if let Some(reason) = blocks.first_failure {
        scanner.emit(Item::Unopened(input.address.clone(), reason));
    }
    Ok(Searched::Fully)
}

struct Blocks<'b, 'w> {
    window: &'b mut Window<'w>,
    codec: Codec,
    decoders: Decoders,
    budget: Budget,
    /// What is left of a block that is not packed.
    plain_bytes: u64,
    /// Blocks are independent, so the search goes on after one that fails.
    first_failure: Option<String>,
}

impl Blocks<'_, '_> {
    fn next(&mut self, unpacked: &mut Vec<u8>) -> io::Result<bool> {
        if self.plain_bytes > 0 {
            let mut piece = self.window.take(self.plain_bytes.min(PIECE_BYTES));
            self.plain_bytes -= piece.read_to_end(unpacked)? as u64;
            return if unpacked.is_empty() {
                Err(cut_short())
            } else {
                Ok(true)
            };
        }
        if self.window.fill(1).is_empty() {
            return Ok(false);
        }
        let start = self.window.offset();
        let (size, kind) = (self.window.u64()?, self.window.u32()?);
        let end = self.window.offset().saturating_add(size);
        // A call starts with its id and its thread. A method has its object too.
        let result = match kind {
            PACKED_FUNCTION_CALL => self.call(12, size, unpacked),
            PACKED_METHOD_CALL => self.call(20, size, unpacked),
            PACKED_METADATA => Ok(()),
            PACKED.. => Err(invalid(format!("its type {kind:#x} is unknown"))),
            _ => {
                self.plain_bytes = size;
                return Ok(true);
            }
        };
        self.budget.check()?;
        if !self.window.skip(end.saturating_sub(self.window.offset())) {
            return Err(cut_short());
        }
        if let (Err(error), None) = (result, &self.first_failure) {
            let reason = format!("the block at {start:#x} cannot be unpacked: {error}");
            self.first_failure = Some(reason);
        }
        Ok(true)
    }

    fn call(&mut self, ids_bytes: u64, size: u64, unpacked: &mut Vec<u8>) -> io::Result<()> {
        let bounded = |size| limits::CAPTURE_BLOCK.check(size).map_err(io::Error::other);
        let packed_bytes = bounded(size.checked_sub(ids_bytes + 8).ok_or_else(cut_short)?)?;
        self.window.skip(ids_bytes);
        let most = bounded(self.window.u64()?)?;
        let block = self.window.next_bytes(packed_bytes)?;
        if self.codec == Codec::Lz4 {
            return lz4::unpack(block, most, &[], unpacked);
        }
        let decoder = self.decoders.get(self.codec);
        capture::unpack_frame(decoder, &self.budget, block, most, unpacked)
    }
}
