//! A file for each format, and the table of them. `archive` and `capture` hold what two formats share.

mod archive;
mod bitcode;
mod c_header;
mod capture;
mod gfxr;
mod image;
mod opaque;
mod pack;
mod pck;
mod pdb;
mod rdc;
mod tar;
mod zip;

use super::codecs::Codec;
use super::scanner::Format;

/// In the order in which an input is offered to them: those with the surest signs first.
pub const ALL: &[Format] = &[
    zip::FORMAT,
    rdc::FORMAT,
    gfxr::FORMAT,
    tar::FORMAT,
    pck::FORMAT,
    bitcode::FORMAT,
    pdb::FORMAT,
    c_header::FORMAT,
    opaque::FORMAT,
    image::FORMAT,
    pack::FORMAT,
];

/// Whether a file that starts so can hold far more than its size.
pub fn is_packed(head: &[u8]) -> bool {
    let is_one = |format: &Format| (format.recognises)(head);
    [zip::FORMAT, rdc::FORMAT, gfxr::FORMAT].iter().any(is_one) || Codec::of_file(head).is_some()
}
