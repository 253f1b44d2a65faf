//! What a search finds.

use crate::address::Address;
use crate::container::{self, Container, DigestState};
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
    /// A search leaves this empty. See [`add_digests`].
    pub digest: Option<DigestState>,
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

/// Works out the digests of the containers among `items` together, which is faster than one by one.
pub fn add_digests<'a>(items: impl Iterator<Item = &'a mut Item>) {
    let (mut containers, mut digests) = (Vec::new(), Vec::new());
    for item in items {
        if let Item::Found(Found { bytes, digest, .. }) = item
            && let Ok(container) = Container::parse(bytes)
        {
            containers.push(container);
            digests.push(digest);
        }
    }
    for (digest, state) in digests
        .into_iter()
        .zip(container::digest_states(&containers))
    {
        *digest = Some(state);
    }
}
