//! zstd, of one frame or several.

use std::io::{self, BufRead, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::stream;
use crate::limits;
use crate::scan::scanner::Format;

pub const FORMAT: Format = Format {
    recognises,
    is_packed: true,
    scan: |scanner, input| stream::scan(scanner, input, decoder),
};

fn recognises(head: &[u8]) -> bool {
    let is_skippable_frame = matches!(head, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]);
    head.starts_with(&[0x28, 0xb5, 0x2f, 0xfd]) || is_skippable_frame
}

fn decoder(packed: &mut dyn BufRead) -> Box<dyn Read + '_> {
    let mut decoder = FrameDecoder::new();
    decoder.set_max_window_size(limits::ZSTD_WINDOW.max() as u64);
    Box::new(Frames {
        packed,
        decoder,
        is_in_frame: false,
    })
}

/// Reads one frame after another.
struct Frames<R> {
    packed: R,
    decoder: FrameDecoder,
    is_in_frame: bool,
}

impl<R: BufRead> Frames<R> {
    /// Starts the next frame, or passes over it if it is skippable.
    fn next_frame(&mut self) -> io::Result<()> {
        match self.decoder.reset(&mut self.packed) {
            Ok(()) => self.is_in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                let mut frame = self.packed.by_ref().take(length.into());
                io::copy(&mut frame, &mut io::sink())?;
                self.is_in_frame = false;
            }
            Err(error) => return Err(io::Error::other(error)),
        }
        Ok(())
    }
}

impl<R: BufRead> Read for Frames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.is_in_frame || self.decoder.can_collect() == 0 {
            if self.is_in_frame && !self.decoder.is_finished() {
                self.decoder
                    .decode_blocks(&mut self.packed, BlockDecodingStrategy::UptoBlocks(1))
                    .map_err(io::Error::other)?;
            } else if stream::goes_on(&mut self.packed, recognises)? {
                self.next_frame()?;
            } else {
                return Ok(0);
            }
        }
        self.decoder.read(buffer)
    }
}
