//! Finds containers in other files. It streams, so memory does not grow with the size of a file.
//!
//! A [`Source`] gives its bytes to the scanner, which offers them to each format in the table of
//! `formats`. A format that unpacks something hands the contents back to the scanner. What no format
//! has dealt with gets a raw search for the container's magic.
//!
//! Each module uses only those listed before it: `item`, `budget`, `encoding`, `raw`, `header`,
//! `scanner`, `formats`, `source`.

mod budget;
mod encoding;
mod formats;
mod header;
mod item;
mod raw;
mod scanner;
mod source;

pub use header::patch;
pub use item::{Found, Item, Wrapper};
pub use source::{Source, scan_bytes};
