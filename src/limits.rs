//! Every bound on untrusted input. `docs/limits.md` lists the same figures.
//!
//! Bitcode can spell a record in two bits, so a size limit alone does not bound memory or time.

use thiserror::Error;

const MIB: usize = 1 << 20;

/// A bound on input. As an error, it is the bound that the input passed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Error)]
#[error("past the limit of {} {what}", self.amount())]
pub struct Limit {
    pub(crate) max: usize,
    what: &'static str,
}

impl Limit {
    /// The largest amount that is accepted.
    pub const fn max(self) -> usize {
        self.max
    }

    /// The bound as people write it.
    pub fn amount(self) -> String {
        let digits = self.max.to_string();
        digits
            .as_bytes()
            .rchunks(3)
            .rev()
            .map(String::from_utf8_lossy)
            .collect::<Vec<_>>()
            .join(",")
    }

    pub const fn what(self) -> &'static str {
        self.what
    }

    #[inline]
    pub(crate) fn check(self, amount: impl TryInto<usize>) -> Result<usize, Self> {
        amount
            .try_into()
            .ok()
            .filter(|&amount| amount <= self.max)
            .ok_or(self)
    }
}

macro_rules! limits {
    ($($(#[$doc:meta])* $name:ident = $max:expr, $what:literal;)*) => {
        $($(#[$doc])* pub const $name: Limit = Limit { max: $max, what: $what };)*
        pub const ALL: &[Limit] = &[$($name),*];
    };
}

pub const UNPACK_RATIO: u64 = 200;

limits! {
    CONTAINER_BYTES = 64 * MIB, "bytes in a container";
    CONTAINER_PARTS = 256, "parts in a container";

    RECORDS = 2_000_000, "records in a module";
    FIELDS = 12_000_000, "record fields in a module";
    RECORD_FIELDS = 4_000_000, "fields in a record";
    BITSTREAM_NESTING = 8, "nested bitstream blocks";
    ABBREVIATIONS = 64, "abbreviations in a block";
    ABBREVIATION_FIELDS = 64, "fields in an abbreviation";

    TYPES = 200_000, "types in a module";
    GLOBALS = 100_000, "functions and global variables in a module";
    PARAMETERS = 1024, "parameters of a function";
    ATTRIBUTES = 256, "attributes in a group";
    CONSTANTS = 1_000_000, "constants in a module";
    BASIC_BLOCKS = 400_000, "basic blocks in a module";
    FORWARD_REFERENCES = 1_000_000, "uses of a value before its definition in a function";
    NESTING = 64, "levels of nesting in a type or constant";
    SPELLED_TYPE = 16_384, "parts in one type";
    SPELLED_CONSTANT = 4_000_000, "parts in one constant";
    NAME_BYTES = 65_536, "bytes in a name";

    METADATA_VISITS = 2_000_000, "entry point, signature and resource fields";
    SOURCE_BYTES = 32 * MIB, "bytes of embedded source";
    LOOP_EXITS = 1_000_000, "loop exits in a function";
    ANALYSED_INSTRUCTIONS = 8_000_000, "instructions over all entry points";
    FINDINGS = 50_000, "findings in a shader";

    BUFFERED_BYTES = 64 * MIB, "bytes in a C header or a PDB";
    WRAPPER_NESTING = 4, "levels of archives and compression";
    DECODER_WINDOW = 128 * MIB, "bytes in a zstd or xz window";
    ZSTD_DICTIONARY = 4 * MIB, "bytes in a zstd dictionary";
    CAPTURE_BLOCK = 64 * MIB, "bytes in a packed call of a GFXReconstruct capture";
    ARCHIVE_MEMBERS = 250_000, "members in a zip file";
    /// Any file may unpack to this much; after that, to [`UNPACK_RATIO`] times its size.
    UNPACKED_BYTES = 256 * MIB, "unpacked bytes (or 200 times the packed bytes)";
    SETTINGS_BYTES = 64 * MIB, "bytes in a config, device, baseline or response file";
}
