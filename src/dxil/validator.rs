//! The version of Microsoft's validator that a module names, and is judged by.

use std::fmt;

use crate::ir::Module;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Validator {
    Released(u64, u64),
    /// Version 0.0. The module was not meant to be validated, and follows the latest rules.
    Unbound,
}

impl Validator {
    pub const V1_0: Self = Self::Released(1, 0);
    pub const V1_4: Self = Self::Released(1, 4);
    pub const V1_5: Self = Self::Released(1, 5);
    pub const V1_6: Self = Self::Released(1, 6);
    pub const V1_8: Self = Self::Released(1, 8);
    pub const V1_9: Self = Self::Released(1, 9);

    pub(super) fn read(module: &Module) -> Self {
        let version = module.named_metadata("dx.valver").first().copied();
        let part = |index| module.metadata_int(module.member(version, index));
        match (part(0), part(1)) {
            (Some(0), _) => Self::Unbound,
            (Some(major), Some(minor)) => Self::Released(major, minor),
            _ => Self::V1_0,
        }
    }
}

impl fmt::Display for Validator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Released(major, minor) => write!(f, "{major}.{minor}"),
            Self::Unbound => f.write_str("0.0"),
        }
    }
}
