//! The container digest: MD5's rounds over the bytes after it, with a final block of its own.

mod lanes;

use std::ops::Range;

use md5::block_api::compress;
use md5::{Digest, Md5};

use super::Container;
use crate::coded::coded_enum;

type Block = [u8; 64];
type State = [u32; 4];

const FIELD: Range<usize> = 4..20;
const MD5_START: State = [0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476];

coded_enum! {
    /// What a container's digest field holds.
    #[non_exhaustive]
    pub enum DigestState {
        /// The digest of the contents.
        Valid = 0 "valid",
        /// All zeros, as written without a validator.
        Zero = 1 "zero",
        /// Sixteen 0x01 bytes.
        Bypass = 2 "bypass",
        /// Sixteen 0x02 bytes.
        PreviewBypass = 3 "preview-bypass",
        /// Anything else.
        Wrong = 4 "wrong",
    }
}

impl DigestState {
    pub(super) fn of(container: &[u8]) -> Self {
        Self::judge(container, || compute(container))
    }

    fn judge(container: &[u8], right_digest: impl FnOnce() -> [u8; 16]) -> Self {
        match stored(container) {
            digest if digest == [0; 16] => Self::Zero,
            digest if digest == [1; 16] => Self::Bypass,
            digest if digest == [2; 16] => Self::PreviewBypass,
            digest if digest == right_digest() => Self::Valid,
            _ => Self::Wrong,
        }
    }
}

/// [`Container::digest_state`] of each, several times as fast.
pub fn digest_states(containers: &[Container]) -> Vec<DigestState> {
    let messages: Vec<_> = containers
        .iter()
        .map(|container| whole_blocks(container.bytes))
        .collect();
    let states = containers.iter().zip(lanes::states(&messages));
    states
        .map(|(container, state)| {
            DigestState::judge(container.bytes, || finish(container.bytes, state))
        })
        .collect()
}

pub(super) fn stored(container: &[u8]) -> [u8; 16] {
    container[FIELD].try_into().unwrap_or_default()
}

pub(super) fn compute(container: &[u8]) -> [u8; 16] {
    let mut state = MD5_START;
    compress(&mut state, whole_blocks(container));
    finish(container, state)
}

fn whole_blocks(container: &[u8]) -> &[Block] {
    container[FIELD.end..].as_chunks().0
}

/// `state` is that after the whole blocks.
fn finish(container: &[u8], mut state: State) -> [u8; 16] {
    let hashed = &container[FIELD.end..];
    let rest = hashed.as_chunks::<64>().1;

    // The bit count opens the last block. The leftover bytes follow it if they fit, or get a block before it.
    let mut tail = [[0u8; 64]; 2];
    let fits = rest.len() < 56;
    let (block, at) = if fits { (1, 4) } else { (0, 0) };
    tail[block][at..at + rest.len()].copy_from_slice(rest);
    tail[block][at + rest.len()] = 0x80;
    let len = hashed.len() as u32;
    tail[1][..4].copy_from_slice(&(len << 3).to_le_bytes());
    tail[1][60..].copy_from_slice(&(len << 1 | 1).to_le_bytes());
    compress(&mut state, &tail[block..]);

    std::array::from_fn(|index| state[index / 4].to_le_bytes()[index % 4])
}

/// Stores the right digest in a whole, parsed container.
pub fn sign(container: &mut [u8]) {
    let digest = compute(container);
    container[FIELD].copy_from_slice(&digest);
}

pub(super) fn md5(bytes: &[u8]) -> [u8; 16] {
    Md5::digest(bytes).into()
}
