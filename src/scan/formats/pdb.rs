//! The PDB of `dxc -Fd`, which has a container in one of its streams.

use std::io;

use crate::dxil::pdb;
use crate::scan::item::Wrapper;
use crate::scan::scanner::{Format, Input, Scanner, Searched};

pub const FORMAT: Format = Format {
    recognises: |head| head.starts_with(pdb::MAGIC),
    scan,
};

fn scan(scanner: &mut Scanner, input: &mut Input) -> io::Result<Searched> {
    let Some(bytes) = input.buffered() else {
        return Ok(Searched::Partly);
    };
    let container = pdb::container(bytes)
        .map_err(|error| io::Error::other(format!("the PDB is damaged: {error}")))?;
    if let Some(bytes) = container {
        scanner.found(input.address.clone(), Wrapper::Pdb, bytes);
    }
    Ok(Searched::Fully)
}
