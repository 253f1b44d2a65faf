//! What the capture formats share: a stream that is unpacked one block at a time.

use std::io::{self, Read};

use crate::address::Address;
use crate::scan::budget::Budget;
use crate::scan::codecs::{Decoder, Pending};
use crate::scan::item::Item;
use crate::scan::loose::Surroundings;
use crate::scan::scanner::{Scanner, cannot_unpack};
use crate::scan::window::{Window, invalid};

/// What starting a decoder for a block counts for. Captures have millions of small blocks.
const BLOCK_COST: u64 = 256;

/// Scans the blocks that `next_block` puts into an empty vector, until it returns `false` or fails.
pub fn scan_blocks(
    scanner: &mut Scanner,
    address: &Address,
    next_block: impl FnMut(&mut Vec<u8>) -> io::Result<bool>,
) -> io::Result<()> {
    let mut blocks = Blocks {
        next_block,
        block: Pending::default(),
        ending: None,
    };
    scanner.scan_unpacked(&mut blocks, address, Surroundings::File)?;
    if let Some(Err(error)) = blocks.ending {
        scanner.emit(Item::Unopened(address.clone(), cannot_unpack(error)));
    }
    Ok(())
}

struct Blocks<F> {
    next_block: F,
    block: Pending,
    ending: Option<io::Result<()>>,
}

impl<F: FnMut(&mut Vec<u8>) -> io::Result<bool>> Read for Blocks<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.block.is_empty() && self.ending.is_none() {
            self.block.clear();
            self.ending = match (self.next_block)(&mut self.block.bytes) {
                Ok(true) => None,
                ending => Some(ending.map(drop)),
            };
        }
        self.block.read(buffer)
    }
}

/// Unpacks a block that is one frame, of at most `most` bytes. After a failure `unpacked` is empty.
pub fn unpack_frame(
    decoder: &mut dyn Decoder,
    budget: &Budget,
    block: &[u8],
    most: usize,
    unpacked: &mut Vec<u8>,
) -> io::Result<()> {
    budget.spend(BLOCK_COST)?;
    let mut packed = Window::whole(block.to_vec());
    decoder.start(&mut packed)?;
    let mut size = 0;
    let error = loop {
        if size > most {
            break invalid("a block is larger than it may be");
        }
        // It grows with what comes out, and not by the size that the file claims.
        if size == unpacked.len() {
            unpacked.resize((2 * size + 4 * block.len() + 1).min(most + 1), 0);
        }
        match decoder.read(&mut packed, &mut unpacked[size..]) {
            Ok(0) => {
                unpacked.truncate(size);
                return Ok(());
            }
            Ok(count) => size += count,
            Err(error) => break error,
        }
    };
    unpacked.clear();
    // What is thrown away is not counted by the reader.
    budget.spend(size as u64).and(Err(error))
}
