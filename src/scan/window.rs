//! A buffered view of a stream, which can look ahead, and go back a little.

use std::io::{self, Read};

/// Small enough to stay in the processor's cache.
const CHUNK_BYTES: usize = 256 << 10;
const LEAST_CHUNK_BYTES: usize = 8 << 10;
/// A mark that falls further behind than this is dropped.
const REWIND_BYTES: u64 = 4 << 20;
/// Enough for the footers that formats are known by.
pub const TAIL_BYTES: usize = 256;

/// An error of the stream looks like its end, so that what came before it is still searched.
/// [`Window::finish`] returns the error.
pub struct Window<'a> {
    /// `None` once it has ended.
    stream: Option<&'a mut dyn Read>,
    error: Option<io::Error>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// The stream's offset at `start`.
    offset: u64,
    mark: Option<u64>,
}

impl<'a> Window<'a> {
    /// `head` has been read from the start of the stream, and `rest` follows it.
    pub fn new(head: Vec<u8>, rest: &'a mut dyn Read) -> Self {
        Self {
            stream: Some(rest),
            ..Self::whole(head)
        }
    }

    pub fn whole(bytes: Vec<u8>) -> Self {
        Self {
            stream: None,
            error: None,
            end: bytes.len(),
            buffer: bytes,
            start: 0,
            offset: 0,
            mark: None,
        }
    }

    /// On a part of a file, which starts at `offset`.
    pub fn at(offset: u64, part: &'a mut dyn Read) -> Self {
        Self {
            offset,
            ..Self::new(Vec::new(), part)
        }
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// What is buffered from the offset on.
    pub fn ahead(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// At least `wanted` bytes, unless the stream ends first. The buffer grows only with what is read.
    pub fn fill(&mut self, wanted: usize) -> &[u8] {
        while self.end - self.start < wanted && self.stream.is_some() {
            self.read_chunk();
        }
        self.ahead()
    }

    fn read_chunk(&mut self) {
        self.drop_passed();
        let chunk = (self.offset as usize)
            .saturating_add(self.end)
            .clamp(LEAST_CHUNK_BYTES, CHUNK_BYTES);
        if self.buffer.len() < self.end + chunk {
            let size = self.end + chunk + self.end / 8;
            self.buffer.reserve_exact(size - self.buffer.len());
            self.buffer.resize(size, 0);
        }
        let Some(stream) = &mut self.stream else {
            return;
        };
        match stream.read(&mut self.buffer[self.end..self.end + chunk]) {
            Ok(0) => self.stream = None,
            Ok(count) => self.end += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => (self.stream, self.error) = (None, Some(error)),
        }
    }

    fn drop_passed(&mut self) {
        self.mark = self.mark.filter(|mark| self.offset - mark <= REWIND_BYTES);
        let since_mark = self.mark.map_or(0, |mark| (self.offset - mark) as usize);
        let passed = self.start.saturating_sub(since_mark.max(TAIL_BYTES));
        // Moving no more than a fixed multiple of what is dropped keeps the search linear.
        if passed > 0 && passed >= (self.end - passed) / 4 {
            self.buffer.copy_within(passed..self.end, 0);
            self.start -= passed;
            self.end -= passed;
        }
    }

    /// Moves on by `count` bytes, or to the end of the stream. Returns whether there were so many.
    pub fn skip(&mut self, mut count: u64) -> bool {
        while count > 0 {
            let step = count.min(self.fill(1).len() as u64);
            if step == 0 {
                return false;
            }
            self.start += step as usize;
            self.offset += step;
            count -= step;
        }
        true
    }

    /// The next `count` bytes, which the caller has checked against a limit.
    pub fn next_bytes(&mut self, count: usize) -> io::Result<&[u8]> {
        if self.fill(count).len() < count {
            return Err(cut_short());
        }
        self.skip(count as u64);
        Ok(&self.buffer[self.start - count..self.start])
    }

    pub fn u32(&mut self) -> io::Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> io::Result<u64> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let bytes = self.next_bytes(N)?.first_chunk();
        bytes.copied().ok_or_else(cut_short)
    }

    /// Keeps the bytes from here on for [`Self::rewind`].
    pub fn mark(&mut self) {
        self.mark = Some(self.offset);
    }

    pub fn unmark(&mut self) {
        self.mark = None;
    }

    /// Goes back to the mark, unless that has been dropped.
    pub fn rewind(&mut self) {
        if let Some(mark) = self.mark.take() {
            self.start -= (self.offset - mark) as usize;
            self.offset = mark;
        }
    }

    /// The last [`TAIL_BYTES`] of the stream, once it has been read to its end.
    pub fn tail(&self) -> Option<&[u8]> {
        let tail = &self.buffer[self.end.saturating_sub(TAIL_BYTES)..self.end];
        self.stream.is_none().then_some(tail)
    }

    /// Reads what is left, so that a checksum at the end is checked.
    pub fn finish(&mut self) -> io::Result<()> {
        self.unmark();
        self.skip(u64::MAX);
        self.error.take().map_or(Ok(()), Err)
    }
}

impl Read for Window<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill(1).read(buffer)?;
        self.skip(count as u64);
        Ok(count)
    }
}

pub fn cut_short() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "it is cut short")
}

pub fn invalid(why: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, why.to_string())
}
