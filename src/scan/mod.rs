//! Finds containers in other files. It streams, so memory does not grow with the size of a file.
//!
//! A [`Source`] gives its bytes to the scanner, which offers them to each format in the table of
//! `formats`. A format that unpacks something hands the contents back to the scanner. The last format
//! takes any data as a pack: it looks for containers, and for the compressed streams of `codecs`, at
//! every offset.
//!
//! Each module uses only those listed before it: `item`, `budget`, `window`, `encoding`, `loose`,
//! `header`, `codecs`, `scanner`, `formats`, `source`.

mod budget;
mod codecs;
mod encoding;
mod formats;
mod header;
mod item;
mod loose;
mod scanner;
mod source;
mod window;

pub use header::patch;
pub use item::{Found, Item, Wrapper, add_digests};
pub use source::{Source, scan_bytes};
