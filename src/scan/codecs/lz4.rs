//! LZ4 blocks, and the frames around them.
//!
//! The frame reader of `lz4_flex` takes a cut frame for a whole one, so only its block decoder is used.

use std::hash::Hasher;
use std::io::{self, Read};

use twox_hash::XxHash32;

use super::{Decoder, Pending};
use crate::scan::window::{Window, invalid};

pub const MAGIC: &[u8] = b"\x04\x22\x4d\x18";
/// How far back a match can reach.
const HISTORY_BYTES: usize = 64 << 10;
/// No packed byte stands for more.
const MOST_RATIO: usize = 255;

/// Unpacks a block of at most `most` bytes into `unpacked`. Its matches may reach into `history`.
pub fn unpack(block: &[u8], most: usize, history: &[u8], unpacked: &mut Vec<u8>) -> io::Result<()> {
    unpacked.resize(most.min(block.len().saturating_mul(MOST_RATIO)), 0);
    let size = lz4_flex::block::decompress_into_with_dict(block, unpacked, history);
    unpacked.truncate(*size.as_ref().unwrap_or(&0));
    size.map(drop).map_err(invalid)
}

/// The last output of blocks that are chained.
#[derive(Default)]
pub struct History(Vec<u8>);

impl History {
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn extend(&mut self, unpacked: &[u8]) {
        if self.0.len() + unpacked.len() > 2 * HISTORY_BYTES {
            let kept = HISTORY_BYTES.saturating_sub(unpacked.len());
            self.0.drain(..self.0.len().saturating_sub(kept));
        }
        self.0
            .extend(&unpacked[unpacked.len().saturating_sub(HISTORY_BYTES)..]);
    }
}

#[derive(Debug, Default, Clone, Copy)]
struct Header {
    bytes: usize,
    most_block_bytes: usize,
    is_chained: bool,
    has_block_checksums: bool,
    has_content_checksum: bool,
    needs_dictionary: bool,
}

impl Header {
    fn parse(head: &[u8]) -> Option<Self> {
        let descriptor = head.strip_prefix(MAGIC)?;
        let &[flags, block_size] = descriptor.first_chunk()?;
        let has = |bit: u8| flags >> bit & 1 == 1;
        let length = 2 + 8 * usize::from(has(3)) + 4 * usize::from(has(0));
        let checksum = *descriptor.get(length)?;
        let is_valid = flags & 0xc2 == 0x40
            && block_size & 0xcf == 0x40
            && checksum == (XxHash32::oneshot(0, &descriptor[..length]) >> 8) as u8;
        is_valid.then(|| Self {
            bytes: MAGIC.len() + length + 1,
            most_block_bytes: 256 << (2 * (block_size >> 4)),
            is_chained: !has(5),
            has_block_checksums: has(4),
            has_content_checksum: has(2),
            needs_dictionary: has(0),
        })
    }
}

pub fn has_header(head: &[u8]) -> bool {
    Header::parse(head).is_some()
}

#[derive(Default)]
pub struct Frames {
    header: Header,
    history: History,
    block: Pending,
    checksum: XxHash32,
}

impl Frames {
    /// Returns `false` at the end of the frame.
    fn next_block(&mut self, packed: &mut Window) -> io::Result<bool> {
        const STORED: u32 = 1 << 31;
        let header = self.header;
        let word = packed.u32()?;
        if word == 0 {
            if header.has_content_checksum && packed.u32()? != self.checksum.finish_32() {
                return Err(invalid("its checksum is wrong"));
            }
            return Ok(false);
        }
        let size = (word & !STORED) as usize;
        if size > header.most_block_bytes {
            return Err(invalid("a block is too large"));
        }
        let block = packed.next_bytes(size)?;
        self.block.clear();
        let unpacked = &mut self.block.bytes;
        if word & STORED == 0 {
            unpack(
                block,
                header.most_block_bytes,
                self.history.bytes(),
                unpacked,
            )?;
        } else {
            unpacked.extend(block);
        }
        if header.has_block_checksums && XxHash32::oneshot(0, block) != packed.u32()? {
            return Err(invalid("the checksum of a block is wrong"));
        }
        if header.has_content_checksum {
            self.checksum.write(unpacked);
        }
        if header.is_chained {
            self.history.extend(unpacked);
        }
        Ok(true)
    }
}

impl Decoder for Frames {
    fn start(&mut self, packed: &mut Window) -> io::Result<()> {
        self.header = Header::parse(packed.fill(super::HEADER_BYTES))
            .ok_or_else(|| invalid("its header is corrupt"))?;
        if self.header.needs_dictionary {
            return Err(io::Error::new(
                io::ErrorKind::Unsupported,
                "it needs a dictionary; unpack it with `lz4 -d -D DICTIONARY`",
            ));
        }
        packed.skip(self.header.bytes as u64);
        self.history.0.clear();
        self.block.clear();
        self.checksum = XxHash32::default();
        Ok(())
    }

    fn read(&mut self, packed: &mut Window, unpacked: &mut [u8]) -> io::Result<usize> {
        while self.block.is_empty() && self.next_block(packed)? {}
        self.block.read(unpacked)
    }
}
