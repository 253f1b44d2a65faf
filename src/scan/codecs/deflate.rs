//! zlib, gzip and bare deflate.

use std::io;

use flate2::{Decompress, FlushDecompress, Status};

use super::Decoder;
use crate::scan::window::{Window, cut_short, invalid};

/// The four levels with the default window of 32 KiB. With the smaller windows too, one place in
/// 2,000 of any data would have to be tried.
pub const ZLIB_MAGICS: &[&[u8]] = &[b"\x78\x01", b"\x78\x5e", b"\x78\x9c", b"\x78\xda"];
pub const GZIP_MAGIC: &[u8] = b"\x1f\x8b\x08";
const WINDOW_BITS: u8 = 15;

pub fn has_zlib_header(head: &[u8]) -> bool {
    const PRESET_DICTIONARY: u8 = 0x20;
    let &[method, flags, ref block @ ..] = head else {
        return false;
    };
    method & 0x8f == 8
        && flags & PRESET_DICTIONARY == 0
        && u16::from_be_bytes([method, flags]) % 31 == 0
        && has_block_header(block)
}

fn has_block_header(block: &[u8]) -> bool {
    let &[first, low, high, not_low, not_high, ..] = block else {
        return false;
    };
    match first >> 1 & 3 {
        0 => [low, high] == [!not_low, !not_high],
        3 => false,
        _ => true,
    }
}

pub fn has_gzip_header(head: &[u8]) -> bool {
    const RESERVED_FLAGS: u8 = 0xe0;
    // After the flags come the time, a hint at the level, and the system.
    matches!(head.strip_prefix(GZIP_MAGIC), Some([flags, _, _, _, _, 0 | 2 | 4, 0..=19 | 255, ..]) if flags & RESERVED_FLAGS == 0)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Framing {
    Zlib,
    Gzip,
    Bare,
}

pub struct Inflater {
    framing: Framing,
    state: Option<Decompress>,
    /// How the frame ended, if the bytes before that have yet to be returned.
    ending: Option<io::Result<()>>,
}

impl Inflater {
    pub fn new(framing: Framing) -> Self {
        Self {
            framing,
            state: None,
            ending: None,
        }
    }
}

impl Decoder for Inflater {
    fn start(&mut self, _: &mut Window) -> io::Result<()> {
        self.ending = None;
        let is_zlib = self.framing == Framing::Zlib;
        match &mut self.state {
            _ if self.framing == Framing::Gzip => {
                self.state = Some(Decompress::new_gzip(WINDOW_BITS))
            }
            Some(state) => state.reset(is_zlib),
            None => self.state = Some(Decompress::new(is_zlib)),
        }
        Ok(())
    }

    fn read(&mut self, packed: &mut Window, unpacked: &mut [u8]) -> io::Result<usize> {
        while let (Some(state), None) = (&mut self.state, &self.ending) {
            let (total_in, total_out) = (state.total_in(), state.total_out());
            let status = state.decompress(packed.fill(1), unpacked, FlushDecompress::None);
            let (consumed, produced) = (state.total_in() - total_in, state.total_out() - total_out);
            packed.skip(consumed);
            self.ending = match status {
                Ok(Status::StreamEnd) => Some(Ok(())),
                Ok(_) if consumed + produced == 0 => Some(Err(cut_short())),
                Ok(_) => None,
                Err(error) => Some(Err(invalid(error.message().unwrap_or("it is corrupt")))),
            };
            if produced > 0 {
                return Ok(produced as usize);
            }
        }
        self.ending.take().unwrap_or(Ok(())).map(|()| 0)
    }
}
