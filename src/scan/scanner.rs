//! Offers an input to each format, and holds what the formats share.

use std::fs::File;
use std::io::{self, Read};

use super::budget::Budget;
use super::item::{Found, Item, Wrapper};
use super::raw::{self, Hit};
use crate::address::Address;
use crate::limits;

/// Enough to tell what kind of file it is, and all of most shaders.
pub const HEAD_BYTES: usize = 256 << 10;

/// A kind of file that shaders can be in.
pub struct Format {
    /// Judges by the input's first [`HEAD_BYTES`].
    pub recognises: fn(head: &[u8]) -> bool,
    /// Whether it can hold far more than its size. It then counts towards the limit on nesting.
    pub is_packed: bool,
    pub scan: fn(&mut Scanner, &mut Input) -> io::Result<Searched>,
}

/// How much of an input a format has dealt with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Searched {
    Fully,
    /// The input goes on to the later formats and the raw search. Nothing may have been taken from
    /// it, other than by [`Input::buffer`].
    Partly,
}

/// A file, or something that came out of one.
pub struct Input<'a> {
    pub address: &'a Address,
    /// The bytes that have been read.
    pub head: Vec<u8>,
    /// The bytes after those.
    pub rest: &'a mut dyn Read,
    /// The same data, if it can be read out of order.
    pub file: Option<&'a File>,
    /// Whether [`Self::buffer`] has put all of it into `head`.
    pub is_buffered: bool,
}

impl<'a> Input<'a> {
    pub fn new(address: &'a Address, head: Vec<u8>, rest: &'a mut dyn Read) -> Self {
        Self {
            address,
            head,
            rest,
            file: None,
            is_buffered: false,
        }
    }

    /// Reads on into `head`, up to one byte past the limit. Returns whether that was all.
    pub fn buffer(&mut self) -> io::Result<bool> {
        let most = limits::BUFFERED_BYTES.max();
        let about = self.file.and_then(|file| file.metadata().ok());
        if about.is_some_and(|about| about.len() > most as u64) {
            return Ok(false);
        }
        let room = (most + 1).saturating_sub(self.head.len());
        self.rest.take(room as u64).read_to_end(&mut self.head)?;
        self.is_buffered = self.head.len() <= most;
        Ok(self.is_buffered)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("it cannot be unpacked: {0}")]
pub struct CannotUnpack(pub io::Error);

pub fn has_cause<E: std::error::Error + 'static>(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|cause| cause.is::<E>())
}

/// The search of one file.
pub struct Scanner<'a> {
    formats: &'static [Format],
    sink: &'a mut dyn FnMut(Item),
    pub budget: Budget,
    /// How many layers of packing are around the input at hand.
    depth: usize,
    has_items: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(formats: &'static [Format], sink: &'a mut dyn FnMut(Item)) -> Self {
        Self {
            formats,
            sink,
            budget: Budget::default(),
            depth: 0,
            has_items: false,
        }
    }

    pub fn has_items(&self) -> bool {
        self.has_items
    }

    /// Whether the input at hand is the file itself.
    pub fn is_outermost(&self) -> bool {
        self.depth == 0
    }

    pub fn scan(&mut self, mut input: Input) -> io::Result<()> {
        for format in self.formats {
            if !(format.recognises)(&input.head) {
                continue;
            }
            if format.is_packed {
                limits::WRAPPER_NESTING
                    .check(self.depth + 1)
                    .map_err(io::Error::other)?;
            }
            if (format.scan)(self, &mut input)? == Searched::Fully {
                return Ok(());
            }
        }
        raw::search(input.head, input.rest, 0, |hit| {
            self.hit(input.address.clone(), hit)
        })
    }

    /// Scans what a decoder gives, within the budget.
    pub fn scan_unpacked(&mut self, contents: &mut dyn Read, address: &Address) -> io::Result<()> {
        let mut contents = self.budget.count(contents, &self.budget.unpacked);
        let mut head = Vec::new();
        if let Err(error) = contents
            .by_ref()
            .take(HEAD_BYTES as u64)
            .read_to_end(&mut head)
        {
            // What came out may show that a container was cut.
            self.search_part(&mut &head[..], 0, address)?;
            return Err(error);
        }
        self.depth += 1;
        let result = self.scan(Input::new(address, head, &mut contents));
        self.depth -= 1;
        result
    }

    /// A raw search of the part of an input that starts at `offset`, such as what follows packed data.
    pub fn search_part(
        &mut self,
        part: &mut dyn Read,
        offset: u64,
        address: &Address,
    ) -> io::Result<()> {
        raw::search(Vec::new(), part, offset, |mut hit| {
            hit.is_file = false;
            self.hit(address.clone(), hit);
        })
    }

    /// Passes on a result of a raw search in the input at `address`.
    pub fn hit(&mut self, mut address: Address, hit: Hit) {
        address.offset = hit.offset;
        match hit.container {
            Ok(bytes) if hit.is_file => self.found(address, Wrapper::None, bytes.to_vec()),
            Ok(bytes) => self.found(address, Wrapper::Other, bytes.to_vec()),
            Err(error) => self.emit(Item::Damaged(address, error.to_string())),
        }
    }

    pub fn found(&mut self, address: Address, mut wrapper: Wrapper, bytes: Vec<u8>) {
        // A shader or a header in packed data is no file that a repair could replace.
        if !self.is_outermost() && wrapper != Wrapper::Pdb {
            wrapper = Wrapper::Other;
        }
        self.emit(Item::Found(Found {
            address,
            wrapper,
            bytes,
        }));
    }

    pub fn emit(&mut self, item: Item) {
        self.has_items = true;
        (self.sink)(item);
    }
}
