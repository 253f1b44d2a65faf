//! What the archives share that store their members as they are.

use std::io::{self, Read};

use crate::scan::budget::OPENING_COST;
use crate::scan::item::Item;
use crate::scan::scanner::{Input, Scanner};

/// Scans the member at the window's offset, and moves past it.
pub fn scan_member(
    scanner: &mut Scanner,
    input: &mut Input,
    name: &str,
    size: u64,
) -> io::Result<()> {
    // A file's own members are bounded by its size.
    if scanner.is_unpacking() {
        scanner.budget.spend(OPENING_COST)?;
    }
    let address = input.address.enter_stored(name, input.window.offset());
    let mut contents = input.window.by_ref().take(size);
    scanner.scan_stored(&mut contents, &address)?;
    let unread = contents.limit();
    if !input.window.skip(unread) {
        let reason = "the archive ends in the middle of it".into();
        scanner.emit(Item::Unopened(address, reason));
    }
    Ok(())
}
