//! Offers an input to each format, and holds what the formats share.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};

use super::budget::{Budget, Spending};
use super::item::{Found, Item, Wrapper};
use super::loose::Surroundings;
use super::window::{TAIL_BYTES, Window};
use crate::address::Address;
use crate::limits::{self, Limit};

/// Enough to tell what kind of file it is, and all of most shaders.
pub const HEAD_BYTES: usize = 256 << 10;

const MOST_SHADOWED: usize = 16;

/// A kind of file that shaders can be in.
pub struct Format {
    /// Judges by the input's first [`HEAD_BYTES`].
    pub recognises: fn(head: &[u8]) -> bool,
    pub scan: fn(&mut Scanner, &mut Input) -> io::Result<Searched>,
}

/// How much of an input a format has dealt with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Searched {
    Fully,
    /// The input goes on to the later formats. Its window must still be at the start.
    Partly,
}

/// A file, or something that came out of one.
pub struct Input<'a> {
    pub address: &'a Address,
    pub window: Window<'a>,
    /// The same data, if it can be read out of order.
    pub file: Option<&'a File>,
    pub surroundings: Surroundings,
}

pub trait ReadSeek: Read + Seek {}
impl<T: Read + Seek> ReadSeek for T {}

impl<'a> Input<'a> {
    pub fn new(address: &'a Address, window: Window<'a>) -> Self {
        Self {
            address,
            window,
            file: None,
            surroundings: Surroundings::File,
        }
    }

    /// All of the input, unless it is past the limit on buffering. The window must be at the start.
    pub fn buffered(&mut self) -> Option<&[u8]> {
        let most = limits::BUFFERED_BYTES.max();
        let about = self.file.and_then(|file| file.metadata().ok());
        if about.is_some_and(|about| about.len() > most as u64) {
            return None;
        }
        Some(self.window.fill(most + 1)).filter(|bytes| bytes.len() <= most)
    }

    /// Lets `read` go about the input from its start, if that is a file or can be buffered.
    pub fn out_of_order<T>(
        &mut self,
        read: impl FnOnce(&mut dyn ReadSeek) -> T,
    ) -> io::Result<Option<T>> {
        match self.file {
            Some(file) => aside(file, |mut file| read(&mut file)).map(Some),
            None => Ok(self.buffered().map(|bytes| read(&mut Cursor::new(bytes)))),
        }
    }

    /// The last [`TAIL_BYTES`], if the input is a file or has been read to its end.
    pub fn tail(&self) -> io::Result<Option<Vec<u8>>> {
        let (None, Some(file)) = (self.window.tail(), self.file) else {
            return Ok(self.window.tail().map(<[u8]>::to_vec));
        };
        aside(file, |mut file| {
            let mut tail = vec![0; TAIL_BYTES];
            file.seek(SeekFrom::End(-(TAIL_BYTES as i64)))?;
            file.read_exact(&mut tail).map(|()| Some(tail))
        })?
    }
}

/// Reads a file from its start, and puts its position back for the window that is on it.
pub fn aside<T>(mut file: &File, read: impl FnOnce(&File) -> T) -> io::Result<T> {
    let position = file.stream_position()?;
    file.rewind()?;
    let result = read(file);
    file.seek(SeekFrom::Start(position))?;
    Ok(result)
}

pub fn cannot_unpack(why: impl std::fmt::Display) -> String {
    format!("it cannot be unpacked: {why}")
}

/// The search of one file.
pub struct Scanner<'a> {
    formats: &'static [Format],
    sink: &'a mut dyn FnMut(Item),
    pub budget: Budget,
    /// How many layers of packing are around the input at hand.
    packed_depth: usize,
    /// How many archives are around it that store their members as they are.
    stored_depth: usize,
    results: usize,
    /// Whole containers in dictionaries. Each is dropped if a stream turns out to hold it too.
    shadowed: Vec<Found>,
}

impl<'a> Scanner<'a> {
    pub fn new(formats: &'static [Format], sink: &'a mut dyn FnMut(Item)) -> Self {
        Self {
            formats,
            sink,
            budget: Budget::default(),
            packed_depth: 0,
            stored_depth: 0,
            results: 0,
            shadowed: Vec::new(),
        }
    }

    /// How many items there have been, other than undecoded streams.
    pub fn results(&self) -> usize {
        self.results
    }

    /// Whether the input at hand has come out of a decoder.
    pub fn is_unpacking(&self) -> bool {
        self.packed_depth > 0
    }

    /// Fails if nothing more may be unpacked from the input at hand.
    pub fn check_depth(&self) -> Result<(), Limit> {
        limits::WRAPPER_NESTING
            .check(self.packed_depth + 1)
            .map(drop)
    }

    /// If not, an archive that stores its members as they are is searched as a pack.
    pub fn can_enter_stored(&self) -> bool {
        self.stored_depth < limits::WRAPPER_NESTING.max()
    }

    pub fn scan(&mut self, mut input: Input) -> io::Result<()> {
        for format in self.formats {
            if (format.recognises)(input.window.fill(HEAD_BYTES))
                && (format.scan)(self, &mut input)? == Searched::Fully
            {
                break;
            }
        }
        input.window.finish()
    }

    /// Scans what a decoder gives, within the budget.
    pub fn scan_unpacked(
        &mut self,
        contents: impl Read,
        address: &Address,
        surroundings: Surroundings,
    ) -> io::Result<()> {
        self.check_depth().map_err(io::Error::other)?;
        let mut contents = Spending(contents, self.budget.clone());
        self.packed_depth += 1;
        let result = self.scan(Input {
            surroundings,
            ..Input::new(address, Window::new(Vec::new(), &mut contents))
        });
        self.packed_depth -= 1;
        self.budget.check().and(result)
    }

    /// Scans a member that an archive stores as it is. What is wrong with it does not stop the others.
    pub fn scan_stored(&mut self, mut contents: impl Read, address: &Address) -> io::Result<()> {
        self.stored_depth += 1;
        let result = self.scan(Input::new(address, Window::new(Vec::new(), &mut contents)));
        self.stored_depth -= 1;
        if let Err(error) = result {
            if self.is_unpacking() {
                self.budget.check()?;
            }
            self.emit(Item::Damaged(address.clone(), error.to_string()));
        }
        Ok(())
    }

    pub fn found(&mut self, mut address: Address, mut wrapper: Wrapper, bytes: Vec<u8>) {
        self.shadowed.retain(|other| other.bytes != bytes);
        let is_whole = wrapper == Wrapper::None;
        address.is_part = wrapper == Wrapper::Other;
        // A shader or a header in an archive is no file that a repair could replace.
        if self.packed_depth + self.stored_depth > 0 && wrapper != Wrapper::Pdb {
            wrapper = Wrapper::Other;
        }
        self.emit(Item::Found(Found {
            address,
            wrapper,
            is_whole,
            bytes,
            digest: None,
        }));
    }

    /// Holds back a container that lies in a dictionary. A dictionary is made of pieces of the data, so
    /// this is most likely a copy; but its end is a guess, so nothing in it is thrown away unseen.
    pub fn found_in_dictionary(&mut self, address: Address, bytes: Vec<u8>) {
        if self.shadowed.len() == MOST_SHADOWED {
            self.release_shadowed();
        }
        self.shadowed.push(Found {
            address,
            wrapper: Wrapper::Other,
            is_whole: false,
            bytes,
            digest: None,
        });
    }

    pub fn release_shadowed(&mut self) {
        for found in std::mem::take(&mut self.shadowed) {
            self.emit(Item::Found(found));
        }
    }

    pub fn emit(&mut self, item: Item) {
        self.results += usize::from(!matches!(item, Item::Undecoded(..)));
        (self.sink)(item);
    }
}
