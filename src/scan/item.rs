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
    /// Whether it is all of a file or a member, packed or not.
    pub is_whole: bool,
    pub bytes: Vec<u8>,
}

#[derive(Debug, Clone)]
pub enum Item {
    Found(Found),
    Damaged(Address, String),
    /// A file or a member in a known format that cannot be read, and may hold shaders.
    Unopened(Address, String),
    /// What looks like a stream in the middle of a file was not searched, or not to its end. It could be
    /// chance, so this is never an error.
    Undecoded(Address, String),
    /// No container was found in the file, and nothing in it is damaged or unopened.
    Nothing(Foreign),
}
