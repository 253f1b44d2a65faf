//! Reads frames that belong together as one stream.
//!
//! Many packs compress their data in blocks of a fixed size, with a length before each. A container
//! can then start in one frame and end in the next.

use std::io::{self, Read};

use memchr::memmem;

use super::{Codec, Decoder, HEADER_BYTES};
use crate::container;
use crate::scan::budget::{Budget, OPENING_COST};
use crate::scan::window::Window;

/// The most that can stand between two frames of one container.
const MOST_GAP: usize = 64;

/// Which frames go on with a stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Joining {
    /// Any that follows at once, as in a `.gz` file, and any that a container needs.
    Adjacent,
    /// Only one that a container needs.
    Needed,
    Never,
}

/// A frame that did not decode. The window has gone back to its start, if it could.
pub struct Failure {
    pub start: u64,
    /// How far the decoder had read.
    pub end: u64,
    pub error: io::Error,
    /// Whether some of a container was in it.
    pub has_container: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    BeforeFrame,
    InFrame,
    Ended,
}

/// A frame that does not decode ends the stream, and is left in `failure`.
pub struct Run<'r, 'w> {
    packed: &'r mut Window<'w>,
    decoder: &'r mut dyn Decoder,
    codec: Codec,
    joining: Joining,
    budget: Budget,
    state: State,
    frame_start: u64,
    containers: Containers,
    pub whole_frames: u64,
    pub failure: Option<Failure>,
}

impl<'r, 'w> Run<'r, 'w> {
    pub fn new(
        packed: &'r mut Window<'w>,
        decoder: &'r mut dyn Decoder,
        codec: Codec,
        joining: Joining,
        budget: &Budget,
    ) -> Self {
        Self {
            frame_start: packed.offset(),
            packed,
            decoder,
            codec,
            joining,
            budget: budget.clone(),
            state: State::BeforeFrame,
            containers: Containers::default(),
            whole_frames: 0,
            failure: None,
        }
    }

    fn read_frame(&mut self, unpacked: &mut [u8]) -> io::Result<usize> {
        if self.state == State::BeforeFrame {
            self.state = State::InFrame;
            self.frame_start = self.packed.offset();
            self.packed.mark();
            self.containers.is_in_frame = self.containers.owed > 0;
            self.budget.spend(OPENING_COST)?;
            self.decoder.start(self.packed)?;
        }
        self.decoder.read(self.packed, unpacked)
    }

    /// How far off the next frame is, if the stream has one.
    fn gap(&mut self) -> Option<usize> {
        let next = self.packed.fill(MOST_GAP + HEADER_BYTES);
        let has_frame_at = |&gap: &usize| self.codec.has_header(&next[gap..]);
        match self.joining {
            Joining::Never => None,
            Joining::Adjacent if self.codec.is_next(next) => Some(0),
            _ if self.containers.is_unfinished() => {
                (0..next.len().min(MOST_GAP)).find(has_frame_at)
            }
            _ => None,
        }
    }
}

impl Read for Run<'_, '_> {
    fn read(&mut self, unpacked: &mut [u8]) -> io::Result<usize> {
        while self.state != State::Ended && !unpacked.is_empty() {
            match self.read_frame(unpacked) {
                Ok(0) => {
                    self.whole_frames += 1;
                    self.packed.unmark();
                    self.state = State::Ended;
                    if let Some(gap) = self.gap() {
                        self.packed.skip(gap as u64);
                        self.state = State::BeforeFrame;
                    }
                }
                Ok(count) => {
                    self.containers.follow(&unpacked[..count]);
                    return Ok(count);
                }
                Err(error) => {
                    self.failure = Some(Failure {
                        start: self.frame_start,
                        end: self.packed.offset(),
                        error,
                        has_container: self.containers.is_in_frame,
                    });
                    self.packed.rewind();
                    self.state = State::Ended;
                }
            }
        }
        Ok(0)
    }
}

/// Follows the container headers in what is unpacked.
#[derive(Default)]
struct Containers {
    /// The last bytes, in which a header may have begun.
    tail: Vec<u8>,
    /// How many more bytes the last container needs.
    owed: usize,
    is_in_frame: bool,
}

impl Containers {
    fn follow(&mut self, unpacked: &[u8]) {
        const TAIL_BYTES: usize = container::HEADER_BYTES - 1;
        self.owed = self.owed.saturating_sub(unpacked.len());
        self.tail.extend(unpacked);
        for at in memmem::find_iter(&self.tail, container::MAGIC) {
            if let Ok(size) = container::declared_size(&self.tail[at..]) {
                self.owed = size.saturating_sub(self.tail.len() - at);
                self.is_in_frame = true;
            }
        }
        self.tail
            .drain(..self.tail.len().saturating_sub(TAIL_BYTES));
    }

    fn is_unfinished(&self) -> bool {
        self.owed > 0 || (0..self.tail.len()).any(|at| container::may_start(&self.tail[at..]))
    }
}
