//! Every bound on untrusted input. `docs/limits.md` lists the same figures.
//!
//! Bitcode can spell a record in two bits, so a size limit alone does not bound memory or time.

use thiserror::Error;

const MIB: usize = 1 << 20;

/// A bound on input. As an error, it is the bound that the input passed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Error)]
#[error("past the limit of {max} {what}")]
pub struct Limit {
    pub(crate) max: usize,
    what: &'static str,
}

impl Limit {
    const fn new(max: usize, what: &'static str) -> Self {
        Self { max, what }
    }

    /// The largest amount that is accepted.
    pub const fn max(self) -> usize {
        self.max
    }

    #[inline]
    pub(crate) fn check(self, amount: impl TryInto<usize>) -> Result<usize, Self> {
        amount.try_into().ok().filter(|&amount| amount <= self.max).ok_or(self)
    }
}

pub const CONTAINER_BYTES: Limit = Limit::new(64 * MIB, "bytes in a container");
pub const CONTAINER_PARTS: Limit = Limit::new(256, "parts in a container");

pub const RECORDS: Limit = Limit::new(2_000_000, "records in a module");
pub const FIELDS: Limit = Limit::new(12_000_000, "record fields in a module");
pub const RECORD_FIELDS: Limit = Limit::new(4_000_000, "fields in a record");
pub const BITSTREAM_NESTING: Limit = Limit::new(8, "nested bitstream blocks");
pub const ABBREVIATIONS: Limit = Limit::new(64, "abbreviations in a block");
pub const ABBREVIATION_FIELDS: Limit = Limit::new(64, "fields in an abbreviation");

pub const TYPES: Limit = Limit::new(200_000, "types in a module");
pub const GLOBALS: Limit = Limit::new(100_000, "functions and global variables in a module");
pub const PARAMETERS: Limit = Limit::new(1024, "parameters of a function");
pub const ATTRIBUTES: Limit = Limit::new(256, "attributes in a group");
pub const CONSTANTS: Limit = Limit::new(1_000_000, "constants in a module");
pub const BASIC_BLOCKS: Limit = Limit::new(400_000, "basic blocks in a module");
pub const NESTING: Limit = Limit::new(64, "levels of nesting in a type or constant");
pub const SPELLED_TYPE: Limit = Limit::new(16_384, "parts in one type");
pub const SPELLED_CONSTANT: Limit = Limit::new(4_000_000, "parts in one constant");
pub const NAME_BYTES: Limit = Limit::new(65_536, "bytes in a name");

pub const METADATA_VISITS: Limit = Limit::new(2_000_000, "entry point, signature and resource fields");
pub const SOURCE_BYTES: Limit = Limit::new(32 * MIB, "bytes of embedded source");
pub const LOOP_EXITS: Limit = Limit::new(1_000_000, "loop exits in a function");
pub const ANALYSED_INSTRUCTIONS: Limit = Limit::new(8_000_000, "instructions over all entry points");
pub const FINDINGS: Limit = Limit::new(100_000, "findings in a shader");

pub const BUFFERED_BYTES: Limit = Limit::new(64 * MIB, "bytes in a C header, a PDB or a nested zip file");
pub const WRAPPER_NESTING: Limit = Limit::new(4, "levels of archives and compression");
pub const ZSTD_WINDOW: Limit = Limit::new(128 * MIB, "bytes in a zstd window");
pub const ZIP_MEMBERS: Limit = Limit::new(250_000, "members in a zip file");
/// Any file may unpack to this much; after that, to [`UNPACK_RATIO`] times what has been read of it.
pub const UNPACKED_BYTES: Limit = Limit::new(256 * MIB, "unpacked bytes (or 200 times the packed bytes)");
pub const UNPACK_RATIO: u64 = 200;
pub const SETTINGS_BYTES: Limit =
    Limit::new(64 * MIB, "bytes in a config, device, baseline or response file");
