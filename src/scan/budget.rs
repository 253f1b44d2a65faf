//! Bounds how much can come out of one file, however its packed data nests.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use crate::limits;

/// A number of bytes, shared by its clones.
#[derive(Debug, Default, Clone)]
pub struct Counter(Rc<Cell<u64>>);

impl Counter {
    pub fn get(&self) -> u64 {
        self.0.get()
    }

    pub fn add(&self, bytes: u64) {
        self.0.set(self.get().saturating_add(bytes));
    }
}

/// How much of one file has been read, and how much has come out of it.
#[derive(Debug, Default, Clone)]
pub struct Budget {
    pub packed: Counter,
    pub unpacked: Counter,
}

impl Budget {
    pub fn check(&self) -> io::Result<()> {
        let by_ratio = self.packed.get().saturating_mul(limits::UNPACK_RATIO);
        if self.unpacked.get() > by_ratio.max(limits::UNPACKED_BYTES.max() as u64) {
            return Err(io::Error::other(limits::UNPACKED_BYTES));
        }
        Ok(())
    }

    /// A reader that adds to `counter`, and fails once the budget is spent.
    pub fn count<R: Read>(&self, inner: R, counter: &Counter) -> Counted<R> {
        Counted {
            inner,
            counter: counter.clone(),
            budget: self.clone(),
        }
    }
}

pub struct Counted<R> {
    inner: R,
    counter: Counter,
    budget: Budget,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.counter.add(count as u64);
        self.budget.check()?;
        Ok(count)
    }
}
