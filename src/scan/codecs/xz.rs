//! xz streams.

use std::io;

use lzma_rust2::{Action, Status, XzStream};

use super::Decoder;
use crate::container::u32_at;
use crate::limits;
use crate::scan::window::{Window, cut_short};

pub const MAGIC: &[u8] = b"\xfd7zXZ\0";
/// The decoder's own tables, beside the window.
const STATE_KIB: u32 = 1024;

/// An error does not say how far the decoder got, so it is given little at a time.
const PIECE_BYTES: usize = 4096;

pub fn has_header(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
        && u32_at(head, 8).is_some_and(|crc| crc == crc32fast::hash(&head[6..8]))
}

/// Holds `None` after the end of a stream.
#[derive(Default)]
pub struct Streams(Option<Box<XzStream>>);

impl Decoder for Streams {
    fn start(&mut self, _: &mut Window) -> io::Result<()> {
        let most_kib = (limits::DECODER_WINDOW.max() >> 10) as u32 + STATE_KIB;
        self.0 = Some(Box::new(XzStream::new_mem_limit(false, most_kib)));
        Ok(())
    }

    fn read(&mut self, packed: &mut Window, unpacked: &mut [u8]) -> io::Result<usize> {
        while let Some(stream) = &mut self.0 {
            let piece = packed.fill(1);
            let piece = &piece[..piece.len().min(PIECE_BYTES)];
            let piece_bytes = piece.len() as u64;
            let step = stream
                .process(piece, unpacked, Action::Run)
                .map_err(|error| {
                    packed.skip(piece_bytes);
                    match error.kind() {
                        io::ErrorKind::OutOfMemory => io::Error::other(limits::DECODER_WINDOW),
                        _ => error,
                    }
                })?;
            packed.skip(step.bytes_consumed as u64);
            if step.status == Status::StreamEnd {
                self.0 = None;
            } else if step.bytes_consumed + step.bytes_produced == 0 {
                return Err(cut_short());
            }
            if step.bytes_produced > 0 {
                return Ok(step.bytes_produced);
            }
        }
        Ok(0)
    }
}
