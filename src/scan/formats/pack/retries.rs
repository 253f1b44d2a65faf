//! Keeps the search linear when many candidates fail.
//!
//! In a flat texture, every pixel can look like the start of a zlib stream, and each can decode as far
//! as the colour goes.

use crate::scan::codecs::Codec;
use crate::scan::codecs::run::Failure;

/// Failed frames may read this much of an input, and after that as much as has been searched.
const FREE_BYTES: u64 = 4 << 20;
/// A failure within so many bytes is remembered.
const REMEMBERED_BYTES: usize = 64;
/// How far past its position a decoder may have looked.
const LOOKAHEAD: usize = 16;

#[derive(Default)]
pub struct Retries {
    free_bytes: u64,
    /// What failed frames have read.
    wasted: u64,
    /// For each codec, the offset before which it is not tried.
    barred_until: [u64; Codec::ALL.len()],
    /// The bytes of the last short candidate that was chance. The same bytes would fail again.
    last_chance: Vec<u8>,
}

impl Retries {
    /// What a broken stream gave gets no free bytes, or streams within each other would multiply the
    /// tries. Such a stream is reported as not searched anyway.
    pub fn new(is_from_broken_stream: bool) -> Self {
        Self {
            free_bytes: if is_from_broken_stream { 0 } else { FREE_BYTES },
            ..Self::default()
        }
    }

    pub fn allow(&self, codec: Codec, offset: u64, head: &[u8]) -> bool {
        let is_repeat = !self.last_chance.is_empty() && head.starts_with(&self.last_chance);
        offset >= self.barred_until[codec as usize] && !is_repeat
    }

    /// `chance` has the bytes from the frame's start on, if it was no real frame.
    pub fn record(&mut self, codec: Codec, failure: &Failure, chance: Option<&[u8]>) {
        let read = failure.end - failure.start;
        self.wasted += read;
        if self.wasted > self.free_bytes + failure.start {
            self.wasted -= read;
            self.barred_until[codec as usize] = failure.end;
        }
        if read <= REMEMBERED_BYTES as u64
            && let Some(bytes) = chance.and_then(|bytes| bytes.get(..read as usize + LOOKAHEAD))
        {
            bytes.clone_into(&mut self.last_chance);
        }
    }
}
