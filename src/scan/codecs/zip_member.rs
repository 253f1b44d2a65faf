//! A zip member, read from its local header. That opens a zip behind an executable or in a resource,
//! one that is too large to buffer, and one that has lost its directory.

use std::io::{self, Read};

use super::deflate::{Framing, Inflater};
use super::{Decoder, zstd};
use crate::container::{slice_at, u32_at};
use crate::scan::budget::Budget;
use crate::scan::window::{Window, cut_short, invalid};

pub const MAGIC: &[u8] = b"PK\x03\x04";
pub const ENCRYPTED: &str = "it is encrypted; unpack it with its password";
const FIXED_BYTES: usize = 30;
/// The latest version of the format, 6.3.
const MOST_VERSION: u16 = 63;

#[derive(Debug, Clone, Copy)]
enum Method {
    /// With the bytes that are left.
    Stored(u64),
    Deflate,
    Zstd,
    Encrypted,
    Other(u16),
}

pub struct Header<'a> {
    pub name: &'a [u8],
    bytes: usize,
    method: Method,
}

impl<'a> Header<'a> {
    /// `None` also for a stored member of unknown size, which the search finds as loose data.
    pub fn parse(head: &'a [u8]) -> Option<Self> {
        let fixed = head.first_chunk::<FIXED_BYTES>()?;
        let field = |at: usize| u16::from_le_bytes([fixed[at], fixed[at + 1]]);
        let name = slice_at(head, FIXED_BYTES, field(26).into())?;
        let is_plausible = fixed.starts_with(MAGIC)
            && field(4) & 0xff <= MOST_VERSION
            && !name.is_empty()
            && !name.iter().any(u8::is_ascii_control);
        let method = match (field(8), u32_at(fixed, 18)?) {
            _ if !is_plausible => return None,
            (100.., _) => return None,
            _ if field(6) & 1 == 1 => Method::Encrypted,
            (0, 0 | u32::MAX) => return None,
            (0, size) => Method::Stored(size.into()),
            (8, _) => Method::Deflate,
            (93, _) => Method::Zstd,
            (other, _) => Method::Other(other),
        };
        Some(Self {
            name,
            bytes: FIXED_BYTES + name.len() + usize::from(field(28)),
            method,
        })
    }
}

pub struct Members {
    method: Method,
    deflate: Inflater,
    zstd: zstd::Frames,
}

impl Members {
    pub fn new(budget: &Budget) -> Self {
        Self {
            method: Method::Stored(0),
            deflate: Inflater::new(Framing::Bare),
            zstd: zstd::Frames::new(budget),
        }
    }
}

impl Decoder for Members {
    fn start(&mut self, packed: &mut Window) -> io::Result<()> {
        let Header { bytes, method, .. } = Header::parse(packed.fill(super::HEADER_BYTES))
            .ok_or_else(|| invalid("its header is corrupt"))?;
        packed.skip(bytes as u64);
        self.method = method;
        let why = match method {
            Method::Stored(_) => return Ok(()),
            Method::Deflate => return self.deflate.start(packed),
            Method::Zstd => return self.zstd.start(packed),
            Method::Encrypted => ENCRYPTED.into(),
            Method::Other(method) => format!("it uses zip method {method}; unpack it with 7-Zip"),
        };
        Err(io::Error::new(io::ErrorKind::Unsupported, why))
    }

    fn read(&mut self, packed: &mut Window, unpacked: &mut [u8]) -> io::Result<usize> {
        match &mut self.method {
            Method::Deflate => self.deflate.read(packed, unpacked),
            Method::Zstd => self.zstd.read(packed, unpacked),
            Method::Stored(left @ 1..) => match packed.take(*left).read(unpacked)? {
                0 => Err(cut_short()),
                count => {
                    *left -= count as u64;
                    Ok(count)
                }
            },
            _ => Ok(0),
        }
    }
}
