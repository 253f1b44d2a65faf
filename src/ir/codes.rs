//! The block ids and record codes of LLVM 3.7.

/// The fields of a function record after its attributes.
pub const FUNCTION_DETAILS: usize = 10;
/// In a call's convention field: the function type is given.
pub const CALL_EXPLICIT_TYPE: u64 = 1 << 15;
/// In an alloca's alignment field: the type is the one allocated, and not its pointer.
pub const ALLOCA_EXPLICIT_TYPE: u64 = 1 << 6;
/// In a global's second field: the type is the value's, and not its pointer.
pub const GLOBAL_EXPLICIT_TYPE: u64 = 2;

macro_rules! codes {
    ($($group:ident { $($name:ident = $code:literal),* $(,)? })*) => {
        $(pub mod $group { $(pub const $name: u64 = $code;)* })*
    };
}

codes! {
    block {
        MODULE = 8, ATTRIBUTES = 9, ATTRIBUTE_GROUPS = 10, CONSTANTS = 11, FUNCTION = 12,
        IDENTIFICATION = 13, SYMBOLS = 14, METADATA = 15, ATTACHMENTS = 16, TYPES = 17, USE_LISTS = 18,
    }
    module {
        VERSION = 1, TRIPLE = 2, DATA_LAYOUT = 3, SECTION_NAME = 5, GLOBAL = 7, FUNCTION = 8, ALIAS = 9,
        COMDAT = 12,
    }
    attribute { LIST = 2, GROUP = 3, FLAG = 0, NUMBER = 1, KEY = 3, KEY_VALUE = 4 }
    types {
        COUNT = 1, VOID = 2, FLOAT = 3, DOUBLE = 4, LABEL = 5, OPAQUE = 6, INT = 7, POINTER = 8, HALF = 10,
        ARRAY = 11, VECTOR = 12, METADATA = 16, STRUCT = 18, STRUCT_NAME = 19, NAMED_STRUCT = 20, FUNCTION = 21,
    }
    symbol { VALUE = 1, BLOCK = 2 }
    metadata {
        STRING = 1, VALUE = 2, TUPLE = 3, NAME = 4, DISTINCT_TUPLE = 5, KIND = 6, NAMED = 10, ATTACHMENT = 11,
    }
    constant {
        SET_TYPE = 1, NULL = 2, UNDEF = 3, INT = 4, FLOAT = 6, AGGREGATE = 7, STRING = 8, C_STRING = 9,
        BINARY = 10, CAST = 11, GEP = 12, SELECT = 13, EXTRACT_ELEMENT = 14, INSERT_ELEMENT = 15, SHUFFLE = 16,
        COMPARE = 17, RESIZING_SHUFFLE = 19, INBOUNDS_GEP = 20, DATA = 22,
    }
    inst {
        BLOCK_COUNT = 1, BINARY = 2, CAST = 3, EXTRACT_ELEMENT = 6, INSERT_ELEMENT = 7, SHUFFLE = 8, RET = 10,
        BR = 11, SWITCH = 12, UNREACHABLE = 15, PHI = 16, ALLOCA = 19, LOAD = 20, EXTRACT_VALUE = 26,
        INSERT_VALUE = 27, COMPARE = 28, SELECT = 29, LOCATION_AGAIN = 33, CALL = 34, LOCATION = 35, FENCE = 36,
        ATOMIC_RMW = 38, ATOMIC_LOAD = 41, GEP = 43, STORE = 44, ATOMIC_STORE = 45, CMPXCHG = 46,
        // Forms that LLVM 3.7 still reads, and other compilers may write.
        OLD_GEP = 4, OLD_SELECT = 5, OLD_COMPARE = 9, OLD_STORE = 24, OLD_INBOUNDS_GEP = 30, OLD_CMPXCHG = 37,
    }
}

/// The sign moves to the lowest bit, so that small negative numbers stay short.
pub fn encode_signed(value: i64) -> u64 {
    value.unsigned_abs() << 1 | u64::from(value < 0)
}

pub fn decode_signed(field: u64) -> i64 {
    match field {
        1 => i64::MIN,
        _ if field & 1 == 1 => -((field >> 1) as i64),
        _ => (field >> 1) as i64,
    }
}
