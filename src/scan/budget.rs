//! Bounds how much can come out of one file, however its packed data nests.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use crate::limits;

/// What opening a member or trying a stream counts for, so that a file of empty ones comes to an end.
pub const OPENING_COST: u64 = 1024;

/// The account of one file, shared by its clones.
#[derive(Debug, Default, Clone)]
pub struct Budget(Rc<Cell<Account>>);

#[derive(Debug, Default, Clone, Copy)]
struct Account {
    packed: u64,
    unpacked: u64,
    is_spent: bool,
}

impl Budget {
    /// Counts bytes of the file itself.
    pub fn earn(&self, bytes: u64) {
        let mut account = self.0.get();
        account.packed = account.packed.saturating_add(bytes);
        self.0.set(account);
    }

    /// Counts unpacked bytes, or work that takes as long.
    pub fn spend(&self, bytes: u64) -> io::Result<()> {
        let mut account = self.0.get();
        account.unpacked = account.unpacked.saturating_add(bytes);
        let by_ratio = account.packed.saturating_mul(limits::UNPACK_RATIO);
        account.is_spent |= account.unpacked > by_ratio.max(limits::UNPACKED_BYTES.max() as u64);
        self.0.set(account);
        self.check()
    }

    pub fn is_spent(&self) -> bool {
        self.0.get().is_spent
    }

    pub fn check(&self) -> io::Result<()> {
        if self.is_spent() {
            return Err(io::Error::other(limits::UNPACKED_BYTES));
        }
        Ok(())
    }
}

/// Reads a file whose size is not known beforehand.
pub struct Earning<R>(pub R, pub Budget);

impl<R: Read> Read for Earning<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.earn(count as u64);
        Ok(count)
    }
}

/// Reads unpacked data, and fails once the budget is spent.
pub struct Spending<R>(pub R, pub Budget);

impl<R: Read> Read for Spending<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.spend(count as u64)?;
        Ok(count)
    }
}
