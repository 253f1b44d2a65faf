//! Text, which may spell containers as C arrays.

use std::io;

use crate::limits;
use crate::scan::encoding::is_text;
use crate::scan::header::arrays::Text;
use crate::scan::item::{Item, Wrapper};
use crate::scan::scanner::{Format, Input, Scanner, Searched};

pub const FORMAT: Format = Format {
    recognises: is_text,
    scan,
};

fn scan(scanner: &mut Scanner, input: &mut Input) -> io::Result<Searched> {
    let is_whole = input.buffered().is_some();
    for array in Text::new(input.window.ahead()).arrays() {
        // Text that is too large to buffer is searched as any other file, unless it has arrays.
        if !is_whole {
            return Err(io::Error::other(limits::BUFFERED_BYTES));
        }
        let mut address = match &array.name {
            Some(name) => input.address.enter(name),
            None => input.address.clone(),
        };
        address.offset = array.offset;
        match array.container {
            Ok(bytes) if array.is_whole => scanner.found(address, Wrapper::Header, bytes),
            Ok(bytes) => scanner.found(address, Wrapper::Other, bytes),
            Err(error) => scanner.emit(Item::Damaged(address, error.to_string())),
        }
    }
    // A file that starts as text may go on with binary containers.
    Ok(Searched::Partly)
}
