//! What a search finds.

use crate::address::Address;
use crate::error::Foreign;

/// What is around a shader, which decides how a repaired one can be written back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wrapper {
    /// The shader is the file.
    None,
    /// The shader is a whole array of a C file.
    Header,
    Pdb,
    Other,
}

/// A container of any shader model, or bare bitcode.
#[derive(Debug, Clone)]
pub struct Found {
    pub address: Address,
    pub wrapper: Wrapper,
    pub bytes: Vec<u8>,
}

#[derive(Debug, Clone)]
pub enum Item {
    Found(Found),
    Damaged(Address, String),
    /// Packed data that cannot be read, and that is not known to hold a container.
    Unopened(Address, String),
    /// The file holds no container. It is the file's only item.
    Nothing(Foreign),
}
