//! Bitcode without a container: bare, or behind a program header.

use std::{io, mem};

use crate::scan::item::Wrapper;
use crate::scan::scanner::{Format, Input, Scanner, Searched};
use crate::{limits, shader};

pub const FORMAT: Format = Format {
    recognises: shader::is_bare,
    is_packed: false,
    scan,
};

fn scan(scanner: &mut Scanner, input: &mut Input) -> io::Result<Searched> {
    if !input.buffer()? {
        return Err(io::Error::other(limits::CONTAINER_BYTES));
    }
    let bytes = mem::take(&mut input.head);
    scanner.found(input.address.clone(), Wrapper::None, bytes);
    Ok(Searched::Fully)
}
