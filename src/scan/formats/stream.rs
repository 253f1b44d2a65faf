//! What the formats that compress one stream share.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::mem;

use crate::limits::Limit;
use crate::scan::budget::Counter;
use crate::scan::scanner::{CannotUnpack, Input, Scanner, Searched, has_cause};

/// Makes a reader that stops where the compressed data ends, and leaves what follows unread.
pub type Decoder = for<'a> fn(&'a mut dyn BufRead) -> Box<dyn Read + 'a>;

/// Scans what the input unpacks to, and then any bytes that follow the compressed data.
pub fn scan(scanner: &mut Scanner, input: &mut Input, decoder: Decoder) -> io::Result<Searched> {
    // Only the file's own bytes earn it a larger budget.
    let read = if scanner.is_outermost() {
        scanner.budget.packed.clone()
    } else {
        Counter::default()
    };
    let bytes = Cursor::new(mem::take(&mut input.head)).chain(&mut input.rest);
    let mut packed = BufReader::new(scanner.budget.count(bytes, &read));
    let result = scanner.scan_unpacked(&mut decoder(&mut packed), input.address);
    scanner.budget.check()?;
    match result {
        Ok(()) => {}
        Err(error) if has_cause::<Limit>(&error) => return Err(error),
        Err(error) => return Err(io::Error::other(CannotUnpack(error))),
    }
    let offset = read.get() - packed.buffer().len() as u64;
    scanner.search_part(&mut packed, offset, input.address)?;
    Ok(Searched::Fully)
}

/// Whether another gzip member or zstd frame comes next. If too little is buffered to tell, the
/// decoder will.
pub fn goes_on(packed: &mut impl BufRead, recognises: fn(&[u8]) -> bool) -> io::Result<bool> {
    let next = packed.fill_buf()?;
    Ok(match next {
        [first, ..] if next.len() < 4 => matches!(first, 0x1f | 0x28 | 0x50..=0x5f),
        _ => recognises(next),
    })
}
