//! The DXBC container: a header, a digest and a list of parts.

mod digest;
mod features;
mod hashes;
mod program;
pub mod rdat;

use std::borrow::Cow;
use std::fmt;

use thiserror::Error;

pub use digest::{DigestState, digest_states, sign};
pub use features::{Feature, Features};
pub use hashes::{renodx_hash, vkd3d_hash};
pub use program::{ParseShaderModelError, Program, ShaderModel, Stage, Stages};

use crate::limits::{self, Limit};
use crate::text;

pub const MAGIC: &[u8; 4] = b"DXBC";
/// Magic, digest, version, size and part count.
pub const HEADER_BYTES: usize = 32;
const PART_HEADER_BYTES: usize = 8;
const VERSION: u32 = 1;

/// Why bytes are not a sound container.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
pub enum ContainerError {
    #[error("the container is cut short: it needs {needed} bytes and has {present}")]
    Truncated { needed: usize, present: usize },
    #[error("the container header is damaged: {0}")]
    Header(&'static str),
    #[error("part {0} lies outside the container")]
    PartOutOfBounds(usize),
    #[error("the {0} part overlaps another")]
    PartsOverlap(FourCc),
    #[error("the container has two {0} parts")]
    RepeatedPart(FourCc),
    #[error("the {0} part is damaged: {1}")]
    Part(FourCc, &'static str),
    #[error(transparent)]
    Limit(#[from] Limit),
}

/// The four-letter kind of a part.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FourCc(pub [u8; 4]);

impl FourCc {
    /// The program that the driver runs.
    pub const DXIL: Self = Self(*b"DXIL");
    /// The same program with debug info.
    pub const ILDB: Self = Self(*b"ILDB");
    /// The name of the external PDB.
    pub const ILDN: Self = Self(*b"ILDN");
    /// Any data. `-Qpdb_in_private` puts the PDB there.
    pub const PRIV: Self = Self(*b"PRIV");
    /// Reflection: a module with names and without code.
    pub const STAT: Self = Self(*b"STAT");
    pub const SFI0: Self = Self(*b"SFI0");
    /// Pipeline state validation.
    pub const PSV0: Self = Self(*b"PSV0");
    /// The input, output and patch-constant (or primitive) signatures.
    pub const ISG1: Self = Self(*b"ISG1");
    pub const OSG1: Self = Self(*b"OSG1");
    pub const PSG1: Self = Self(*b"PSG1");
    pub const HASH: Self = Self(*b"HASH");
    /// A library's runtime data.
    pub const RDAT: Self = Self(*b"RDAT");
    /// Compressed source text, in a PDB.
    pub const SRCI: Self = Self(*b"SRCI");
    /// Shader model 4 and 5 bytecode.
    pub const BYTECODE: [Self; 2] = [Self(*b"SHEX"), Self(*b"SHDR")];
}

impl fmt::Display for FourCc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&text::display_name(&self.0))
    }
}

#[derive(Debug, Clone)]
pub struct Part<'a> {
    pub kind: FourCc,
    /// Where the part's header stood when the container was read.
    pub offset: usize,
    pub data: Cow<'a, [u8]>,
}

/// The HASH part, by which tools pair a shader with its PDB.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ShaderHash {
    /// Whether it is a hash of the source, and so outlives a change to the code.
    pub of_source: bool,
    pub value: [u8; 16],
}

#[derive(Debug, Clone)]
pub struct Container<'a> {
    /// The container as read, without anything that follows it.
    pub bytes: &'a [u8],
    pub parts: Vec<Part<'a>>,
}

pub(crate) fn u32_at(bytes: &[u8], offset: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(offset..)?.first_chunk()?))
}

pub(crate) fn usize_at(bytes: &[u8], offset: usize) -> Option<usize> {
    u32_at(bytes, offset).map(|word| word as usize)
}

pub(crate) fn slice_at(bytes: &[u8], offset: usize, len: usize) -> Option<&[u8]> {
    bytes.get(offset..)?.get(..len)
}

/// `stored`, with the bits in which `old` and `new` differ taken from `new`.
pub(crate) const fn follow_bits(stored: u64, old: u64, new: u64) -> u64 {
    let changed = old ^ new;
    stored & !changed | new & changed
}

/// Whether `bytes` are a container, or what is left of one that was cut.
pub fn may_start(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC) || (!bytes.is_empty() && MAGIC.starts_with(bytes))
}

/// The size that the header at the start of `bytes` declares, if the header is sound.
pub fn declared_size(bytes: &[u8]) -> Result<usize, ContainerError> {
    let (Some(version), Some(size), Some(parts)) =
        (u32_at(bytes, 20), usize_at(bytes, 24), usize_at(bytes, 28))
    else {
        return Err(ContainerError::Truncated {
            needed: HEADER_BYTES,
            present: bytes.len(),
        });
    };
    if !bytes.starts_with(MAGIC) || version != VERSION {
        return Err(ContainerError::Header("it is not DXBC version 1.0"));
    }
    if size < HEADER_BYTES + 4 * limits::CONTAINER_PARTS.check(parts)? {
        return Err(ContainerError::Header(
            "its size leaves no room for its parts",
        ));
    }
    Ok(limits::CONTAINER_BYTES.check(size)?)
}

impl<'a> Container<'a> {
    /// Reads the container at the start of `bytes`. Parts may lie at any alignment.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ContainerError> {
        let size = declared_size(bytes)?;
        let bytes = bytes.get(..size).ok_or(ContainerError::Truncated {
            needed: size,
            present: bytes.len(),
        })?;
        let count = usize_at(bytes, 28).unwrap_or(0);
        let part_at = |index: usize| {
            let offset = usize_at(bytes, HEADER_BYTES + 4 * index)
                .filter(|&at| at >= HEADER_BYTES + 4 * count)?;
            let kind = FourCc(*bytes.get(offset..)?.first_chunk()?);
            let data = slice_at(
                bytes,
                offset + PART_HEADER_BYTES,
                usize_at(bytes, offset + 4)?,
            )?;
            Some(Part {
                kind,
                offset,
                data: data.into(),
            })
        };
        let mut parts: Vec<Part<'a>> = Vec::with_capacity(count);
        let mut furthest = 0;
        for index in 0..count {
            let part = part_at(index).ok_or(ContainerError::PartOutOfBounds(index))?;
            let end = |part: &Part| part.offset + PART_HEADER_BYTES + part.data.len();
            let overlaps = |other: &Part| other.offset < end(&part) && part.offset < end(other);
            if part.offset < furthest && parts.iter().any(overlaps) {
                return Err(ContainerError::PartsOverlap(part.kind));
            }
            furthest = furthest.max(end(&part));
            // With two of these, we and the driver might not judge the same one.
            if [FourCc::DXIL, FourCc::SFI0].contains(&part.kind)
                && parts.iter().any(|p| p.kind == part.kind)
            {
                return Err(ContainerError::RepeatedPart(part.kind));
            }
            parts.push(part);
        }
        Ok(Self { bytes, parts })
    }

    pub fn part(&self, kind: FourCc) -> Option<&[u8]> {
        self.parts
            .iter()
            .find(|part| part.kind == kind)
            .map(|part| &*part.data)
    }

    /// The DXIL, ILDB or STAT part.
    pub fn program(&self, kind: FourCc) -> Result<Option<Program<'_>>, ContainerError> {
        self.part(kind)
            .map(|data| Program::parse(data).map_err(|why| ContainerError::Part(kind, why)))
            .transpose()
    }

    /// The stage and shader model of shader model 4 or 5 bytecode, if that is what the container holds.
    pub fn bytecode_version(&self) -> Option<(Option<Stage>, ShaderModel)> {
        let code = FourCc::BYTECODE
            .into_iter()
            .find_map(|kind| self.part(kind))?;
        Some(program::split_version(u32_at(code, 0).unwrap_or(0)))
    }

    pub fn features(&self) -> Result<Option<Features>, ContainerError> {
        let read = |data: &[u8]| match data.first_chunk() {
            Some(&bits) => Ok(Features::from_bits(u64::from_le_bytes(bits))),
            None => Err(ContainerError::Part(
                FourCc::SFI0,
                "it is shorter than 8 bytes",
            )),
        };
        self.part(FourCc::SFI0).map(read).transpose()
    }

    pub fn hash(&self) -> Option<ShaderHash> {
        let data = self.part(FourCc::HASH)?;
        Some(ShaderHash {
            of_source: u32_at(data, 0)? & 1 != 0,
            value: *data.get(4..)?.first_chunk()?,
        })
    }

    /// The name that the compiler gave the external PDB.
    pub fn pdb_name(&self) -> Option<&[u8]> {
        let data = self.part(FourCc::ILDN)?;
        slice_at(data, 4, (u32_at(data, 0)? >> 16) as usize).filter(|name| !name.is_empty())
    }

    /// Whether `debug_data`, the container in a PDB, is of this very build.
    pub fn is_paired_with(&self, debug_data: &Container) -> bool {
        self.hash().zip(debug_data.hash()).map_or_else(
            || self.pdb_name() == debug_data.pdb_name(),
            |(ours, theirs)| ours == theirs,
        )
    }

    pub fn stored_digest(&self) -> [u8; 16] {
        digest::stored(self.bytes)
    }

    pub fn digest_state(&self) -> DigestState {
        DigestState::of(self.bytes)
    }

    /// The name by which tools know the shader: its HASH part, else its digest, in hex.
    pub fn identity(&self) -> String {
        let stored = Some(self.stored_digest())
            .filter(|digest| digest.iter().any(|&byte| byte != digest[0]));
        text::hex(
            &self
                .hash()
                .map(|hash| hash.value)
                .or(stored)
                .unwrap_or_else(|| digest::compute(self.bytes)),
        )
    }

    /// Gives an existing part new contents.
    pub fn replace(&mut self, kind: FourCc, data: Vec<u8>) {
        if let Some(part) = self.parts.iter_mut().find(|part| part.kind == kind) {
            part.data = data.into();
        }
    }

    /// Adds the SFI0 part if there is none.
    pub fn set_features(&mut self, features: Features) {
        if self.part(FourCc::SFI0).is_none() {
            self.parts.insert(
                0,
                Part {
                    kind: FourCc::SFI0,
                    offset: 0,
                    data: Cow::default(),
                },
            );
        }
        let rest = self
            .part(FourCc::SFI0)
            .and_then(|data| data.get(8..))
            .unwrap_or_default();
        self.replace(
            FourCc::SFI0,
            [&features.bits().to_le_bytes(), rest].concat(),
        );
    }

    /// Replaces the bitcode of the DXIL, ILDB or STAT part, and the hash that depends on it.
    pub fn set_bitcode(&mut self, kind: FourCc, bitcode: &[u8]) -> Result<(), ContainerError> {
        let Some(program) = self
            .program(kind)?
            .filter(|program| program.bitcode != bitcode)
        else {
            return Ok(());
        };
        self.replace(kind, program.with_bitcode(bitcode));
        if kind == FourCc::DXIL && self.hash().is_some_and(|hash| !hash.of_source) {
            self.replace(FourCc::HASH, [&[0; 4], &digest::md5(bitcode)[..]].concat());
        }
        Ok(())
    }

    /// Whether any part differs from what was read.
    pub fn is_edited(&self) -> bool {
        let original = |part: &Part| {
            slice_at(
                self.bytes,
                part.offset + PART_HEADER_BYTES,
                usize_at(self.bytes, part.offset + 4)?,
            )
        };
        self.parts
            .iter()
            .any(|part| original(part) != Some(&part.data))
    }

    /// Lays the parts out in their order, and signs the result.
    pub fn to_signed_bytes(&self) -> Vec<u8> {
        assemble(self.parts.iter().map(|part| (part.kind, &*part.data)))
    }
}

/// Gives a container the digest of an unsigned one.
pub fn unsign(container: &mut [u8]) {
    container[4..20].fill(0);
}

/// [`Container::identity`], or the MD5 of bare bitcode, which is what its HASH part would hold.
pub fn identity(shader: &[u8]) -> String {
    Container::parse(shader).map_or_else(
        |_| text::hex(&digest::md5(shader)),
        |container| container.identity(),
    )
}

/// Builds a signed container.
pub fn assemble<'p>(parts: impl Iterator<Item = (FourCc, &'p [u8])> + Clone) -> Vec<u8> {
    fn put(bytes: &mut [u8], offset: usize, word: usize) {
        bytes[offset..offset + 4].copy_from_slice(&(word as u32).to_le_bytes());
    }
    let count = parts.clone().count();
    let mut bytes = vec![0; HEADER_BYTES + 4 * count];
    bytes[..4].copy_from_slice(MAGIC);
    for (index, (kind, data)) in parts.enumerate() {
        let offset = bytes.len();
        put(&mut bytes, HEADER_BYTES + 4 * index, offset);
        bytes.extend_from_slice(&kind.0);
        bytes.extend_from_slice(&(data.len() as u32).to_le_bytes());
        bytes.extend_from_slice(data);
    }
    let size = bytes.len();
    put(&mut bytes, 20, VERSION as usize);
    put(&mut bytes, 24, size);
    put(&mut bytes, 28, count);
    sign(&mut bytes);
    bytes
}
