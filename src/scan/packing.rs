//! The kinds of packed data, and readers that stop where gzip or zstd data ends.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::limits;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    Zip,
    Gzip,
    Zstd,
}

impl Packing {
    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [b'P', b'K', 3, 4, ..] => Some(Self::Zip),
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    /// Whether more of this kind comes next. If too little is buffered to tell, the decoder will.
    fn goes_on(self, packed: &mut impl BufRead) -> io::Result<bool> {
        let next = packed.fill_buf()?;
        Ok(match next {
            [first, ..] if next.len() < 4 => matches!(first, 0x1f | 0x28 | 0x50..=0x5f),
            _ => Self::of(next) == Some(self),
        })
    }
}

/// Reads one gzip member after another.
pub struct Members<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Members<R> {
    pub fn new(packed: R) -> Self {
        Self(Some(GzDecoder::new(packed)))
    }
}

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            match member.read(buffer)? {
                0 if !buffer.is_empty() => {
                    let goes_on = Packing::Gzip.goes_on(member.get_mut())?;
                    self.0 = self
                        .0
                        .take()
                        .filter(|_| goes_on)
                        .map(|done| GzDecoder::new(done.into_inner()));
                }
                count => return Ok(count),
            }
        }
        Ok(0)
    }
}

/// Reads one zstd frame after another.
pub struct Frames<R> {
    packed: R,
    decoder: FrameDecoder,
    is_in_frame: bool,
}

impl<R: BufRead> Frames<R> {
    pub fn new(packed: R) -> Self {
        let mut decoder = FrameDecoder::new();
        decoder.set_max_window_size(limits::ZSTD_WINDOW.max() as u64);
        Self {
            packed,
            decoder,
            is_in_frame: false,
        }
    }
}

impl<R: BufRead> Read for Frames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.is_in_frame || self.decoder.can_collect() == 0 {
            if self.is_in_frame && !self.decoder.is_finished() {
                self.decoder
                    .decode_blocks(&mut self.packed, BlockDecodingStrategy::UptoBlocks(1))
                    .map_err(io::Error::other)?;
            } else if !Packing::Zstd.goes_on(&mut self.packed)? {
                return Ok(0);
            } else {
                self.is_in_frame = match self.decoder.reset(&mut self.packed) {
                    Err(FrameDecoderError::ReadFrameHeaderError(
                        ReadFrameHeaderError::SkipFrame { length, .. },
                    )) => io::copy(&mut (&mut self.packed).take(length.into()), &mut io::sink())
                        .map(|_| false)?,
                    result => result.map(|()| true).map_err(io::Error::other)?,
                };
            }
        }
        self.decoder.read(buffer)
    }
}
