//! A file for each format, and the table of them.

mod bitcode;
mod c_header;
mod gzip;
mod image;
mod pdb;
mod stream;
mod zip;
mod zstd;

use super::scanner::Format;

/// In the order in which an input is offered to them: those with the surest signs first.
pub const ALL: &[Format] = &[
    zip::FORMAT,
    gzip::FORMAT,
    zstd::FORMAT,
    bitcode::FORMAT,
    pdb::FORMAT,
    c_header::FORMAT,
    image::FORMAT,
];

pub fn is_packed(head: &[u8]) -> bool {
    ALL.iter()
        .any(|format| format.is_packed && (format.recognises)(head))
}
