//! Searches a stream for containers at any alignment.

use std::io::{self, Read};

use memchr::memmem::Finder;

use super::encoding::is_text;
use crate::container::{
    self, Container, ContainerError, FourCc, HEADER_BYTES, MAGIC, slice_at, usize_at,
};
use crate::limits;

/// Small enough to stay in the processor's cache.
const CHUNK_BYTES: usize = 256 << 10;
/// A container followed by more than this much padding is taken to be part of something else.
const MOST_PADDING: usize = 4096;

pub struct Hit<'a> {
    pub offset: u64,
    pub container: Result<&'a [u8], ContainerError>,
    /// Whether the stream holds nothing else. Any padding is then part of `container`.
    pub is_file: bool,
}

/// The part of a stream that has not been searched.
struct Window<'a> {
    stream: &'a mut dyn Read,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// The stream's offset at `start`.
    offset: u64,
    is_at_end: bool,
}

impl Window<'_> {
    /// At least `wanted` bytes, unless the stream ends first. The buffer grows only with what is read.
    fn fill(&mut self, wanted: usize) -> io::Result<&[u8]> {
        while self.end - self.start < wanted && !self.is_at_end {
            // Moving no more than a fixed share of what was passed keeps the search linear.
            if self.start >= (self.end - self.start) / 4 {
                self.buffer.copy_within(self.start..self.end, 0);
                (self.start, self.end) = (0, self.end - self.start);
            }
            if self.buffer.len() < self.end + CHUNK_BYTES {
                self.buffer.reserve_exact(
                    (self.end + CHUNK_BYTES + self.end / 8).saturating_sub(self.buffer.len()),
                );
                self.buffer.resize(self.buffer.capacity(), 0);
            }
            match self
                .stream
                .read(&mut self.buffer[self.end..self.end + CHUNK_BYTES])
            {
                Ok(count) => (self.end, self.is_at_end) = (self.end + count, count == 0),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }

    fn skip(&mut self, count: usize) {
        self.start += count;
        self.offset += count as u64;
    }
}

pub fn is_sound(bytes: &[u8]) -> bool {
    Container::parse(bytes).is_ok()
}

/// The offsets in the part table, if they all lie in the container.
fn part_offsets(bytes: &[u8]) -> Option<Vec<usize>> {
    let size = container::declared_size(bytes).ok()?;
    (0..usize_at(bytes, 28)?)
        .map(|index| usize_at(bytes, HEADER_BYTES + 4 * index).filter(|&at| at < size))
        .collect()
}

/// Whether a container that cannot be read was a DXIL shader, rather than chance.
pub fn was_shader(bytes: &[u8]) -> bool {
    part_offsets(bytes).is_some_and(|offsets| {
        offsets
            .iter()
            .any(|&at| slice_at(bytes, at, 4) == Some(&FourCc::DXIL.0))
    })
}

/// `head` is at `offset` in its file, and `stream` follows it.
pub fn search(
    head: Vec<u8>,
    stream: &mut dyn Read,
    offset: u64,
    mut found: impl FnMut(Hit),
) -> io::Result<()> {
    let mut window = Window {
        stream,
        end: head.len(),
        buffer: head,
        start: 0,
        offset,
        is_at_end: false,
    };
    let finder = Finder::new(MAGIC);
    let start = window.fill(MAGIC.len())?;
    if offset == 0 && start.len() < MAGIC.len() && container::may_start(start) {
        found(Hit {
            offset: 0,
            container: container::declared_size(start).map(|_| start),
            is_file: true,
        });
    }
    loop {
        let rest = window.fill(MAGIC.len())?;
        let (len, at) = (rest.len(), finder.find(rest));
        match at {
            None if len < MAGIC.len() => return Ok(()),
            None => window.skip(len + 1 - MAGIC.len()),
            Some(at) => {
                window.skip(at);
                let consumed = candidate(&mut window, &mut found)?;
                window.skip(consumed);
            }
        }
    }
}

/// Returns how much of the window to pass over.
fn candidate(window: &mut Window, found: &mut impl FnMut(Hit)) -> io::Result<usize> {
    let offset = window.offset;
    let header = window.fill(HEADER_BYTES + 4 * limits::CONTAINER_PARTS.max())?;
    let size = part_offsets(header).and_then(|_| container::declared_size(header).ok());
    if size.is_none() && offset > 0 {
        return Ok(MAGIC.len());
    }
    let size = size.or(container::declared_size(header).ok()).unwrap_or(0);
    let bytes = window.fill(size + MOST_PADDING + 1)?;
    let error = match Container::parse(bytes) {
        Ok(container) => {
            let after = &bytes[size..];
            // A few stray bytes, such as a line end, or zeros.
            let is_file = offset == 0
                && after.len() <= MOST_PADDING
                && (after.len() < HEADER_BYTES || after.iter().all(|&byte| byte == 0));
            if offset == 0 || !container.parts.is_empty() {
                found(Hit {
                    offset,
                    container: Ok(if is_file { bytes } else { container.bytes }),
                    is_file,
                });
            }
            return Ok(size);
        }
        Err(error) => error,
    };
    // A file that starts with the magic is a container, unless it is text about one.
    let is_prose = bytes.len() >= HEADER_BYTES && is_text(bytes);
    if was_shader(bytes) || (offset == 0 && !is_prose) {
        found(Hit {
            offset,
            container: Err(error),
            is_file: false,
        });
    }
    Ok(MAGIC.len())
}
