//! Bitcode without a container: bare, or behind a program header.

use std::io;

use crate::scan::item::Wrapper;
use crate::scan::scanner::{Format, Input, Scanner, Searched};
use crate::{limits, shader};

pub const FORMAT: Format = Format {
    recognises: shader::is_bare,
    scan,
};

fn scan(scanner: &mut Scanner, input: &mut Input) -> io::Result<Searched> {
    let bytes = input
        .buffered()
        .ok_or_else(|| io::Error::other(limits::CONTAINER_BYTES))?
        .to_vec();
    scanner.found(input.address.clone(), Wrapper::None, bytes);
    Ok(Searched::Fully)
}
