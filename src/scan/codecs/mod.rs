//! The compressed streams that can stand at any offset of a file: a file for each, and the table of them.

mod deflate;
pub mod lz4;
pub mod run;
mod xz;
pub mod zip_member;
pub mod zstd;

use std::io::{self, Read};

use super::budget::Budget;
use super::window::Window;

/// Enough for the header of any codec.
pub const HEADER_BYTES: usize = 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    Zlib,
    Gzip,
    Zstd,
    Lz4,
    Xz,
    /// Found by its local header, where the archive's directory is not at hand.
    ZipMember,
}

/// Decodes one frame after another. It never reads past the end of a frame.
pub trait Decoder {
    /// Begins the frame at the window's offset.
    fn start(&mut self, packed: &mut Window) -> io::Result<()>;

    /// Returns 0 at the end of the frame. `unpacked` is not empty.
    fn read(&mut self, packed: &mut Window, unpacked: &mut [u8]) -> io::Result<usize>;
}

impl Codec {
    pub const ALL: [Self; 6] = [
        Self::Zlib,
        Self::Gzip,
        Self::Zstd,
        Self::Lz4,
        Self::Xz,
        Self::ZipMember,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Zlib => "zlib",
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Lz4 => "lz4",
            Self::Xz => "xz",
            Self::ZipMember => "zip",
        }
    }

    /// What to look for in the middle of a file.
    pub fn magics(self) -> &'static [&'static [u8]] {
        match self {
            Self::Zlib => deflate::ZLIB_MAGICS,
            Self::Gzip => &[deflate::GZIP_MAGIC],
            Self::Zstd => &[zstd::MAGIC],
            Self::Lz4 => &[lz4::MAGIC],
            Self::Xz => &[xz::MAGIC],
            Self::ZipMember => &[zip_member::MAGIC],
        }
    }

    /// Whether a frame that starts with `head` is worth a try. It may still be chance.
    pub fn has_header(self, head: &[u8]) -> bool {
        match self {
            Self::Zlib => deflate::has_zlib_header(head),
            Self::Gzip => deflate::has_gzip_header(head),
            Self::Zstd => zstd::has_header(head),
            Self::Lz4 => lz4::has_header(head),
            Self::Xz => xz::has_header(head),
            Self::ZipMember => zip_member::Header::parse(head).is_some(),
        }
    }

    /// Whether `head` goes on with the codec, at the start of a file or right after a frame.
    pub fn is_next(self, head: &[u8]) -> bool {
        match self {
            Self::Zlib => self.has_header(head),
            Self::ZipMember => false,
            Self::Zstd if zstd::skippable_bytes(head).is_some() => true,
            _ => self.magics().iter().any(|magic| head.starts_with(magic)),
        }
    }

    /// The codec of a file that is compressed as a whole.
    pub fn of_file(head: &[u8]) -> Option<Self> {
        Self::ALL.into_iter().find(|codec| codec.is_next(head))
    }
}

/// A decoder of each codec. They allocate on first use, and are used again for each frame.
pub struct Decoders {
    zlib: deflate::Inflater,
    gzip: deflate::Inflater,
    pub zstd: zstd::Frames,
    lz4: lz4::Frames,
    xz: xz::Streams,
    zip_member: zip_member::Members,
}

impl Decoders {
    pub fn new(budget: &Budget) -> Self {
        Self {
            zlib: deflate::Inflater::new(deflate::Framing::Zlib),
            gzip: deflate::Inflater::new(deflate::Framing::Gzip),
            zstd: zstd::Frames::new(budget),
            lz4: lz4::Frames::default(),
            xz: xz::Streams::default(),
            zip_member: zip_member::Members::new(budget),
        }
    }

    pub fn get(&mut self, codec: Codec) -> &mut dyn Decoder {
        match codec {
            Codec::Zlib => &mut self.zlib,
            Codec::Gzip => &mut self.gzip,
            Codec::Zstd => &mut self.zstd,
            Codec::Lz4 => &mut self.lz4,
            Codec::Xz => &mut self.xz,
            Codec::ZipMember => &mut self.zip_member,
        }
    }
}

/// Unpacked bytes that wait to be read.
#[derive(Default)]
pub struct Pending {
    pub bytes: Vec<u8>,
    position: usize,
}

impl Pending {
    pub fn is_empty(&self) -> bool {
        self.position == self.bytes.len()
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.position = 0;
    }
}

impl Read for Pending {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (&self.bytes[self.position..]).read(buffer)?;
        self.position += count;
        Ok(count)
    }
}
