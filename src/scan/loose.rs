//! Judges what starts with a container's magic: a container, a damaged one, or chance.

use super::encoding::is_text;
use super::window::Window;
use crate::container::{
    self, Container, ContainerError, DigestState, FourCc, HEADER_BYTES, slice_at, usize_at,
};
use crate::limits;

/// A container followed by more than this much padding is taken to be part of something else.
const MOST_PADDING: usize = 4096;

/// What the data around a container is, which decides what a broken container means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Surroundings {
    /// A file or a member. A broken shader in it is damaged.
    File,
    /// What a stream in the middle of a file unpacks to. It may be one block of something longer.
    Block,
    /// Compressed data or a dictionary, in which pieces of containers survive.
    Packed,
}

pub enum Verdict {
    Sound {
        bytes: Vec<u8>,
        /// Whether the data holds nothing else. Any padding is then part of `bytes`.
        is_file: bool,
    },
    Damaged(ContainerError),
    /// The start of a container, at the end of a block.
    Unfinished,
    Chance,
}

pub fn is_sound(bytes: &[u8]) -> bool {
    Container::parse(bytes).is_ok()
}

/// The offsets in the part table, if they all lie in the container.
fn part_offsets(bytes: &[u8]) -> Option<Vec<usize>> {
    let size = container::declared_size(bytes).ok()?;
    (0..usize_at(bytes, 28)?)
        .map(|index| usize_at(bytes, HEADER_BYTES + 4 * index).filter(|&at| at < size))
        .collect()
}

/// Whether a container that cannot be read was a DXIL shader, rather than chance.
pub fn was_shader(bytes: &[u8]) -> bool {
    part_offsets(bytes).is_some_and(|offsets| {
        offsets
            .iter()
            .any(|&at| slice_at(bytes, at, 4) == Some(&FourCc::DXIL.0))
    })
}

/// Judges the bytes at the window's offset. Unless they are chance, the window stays there.
pub fn judge(window: &mut Window, surroundings: Surroundings) -> Verdict {
    let is_first = window.offset() == 0 && surroundings == Surroundings::File;
    let header = window.fill(HEADER_BYTES + 4 * limits::CONTAINER_PARTS.max());
    if !is_first && part_offsets(header).is_none() {
        return Verdict::Chance;
    }
    let size = container::declared_size(header).unwrap_or(0);
    let bytes = window.fill(size + MOST_PADDING + 1);
    let error = match Container::parse(bytes) {
        Ok(container) if container.parts.is_empty() && !is_first => return Verdict::Chance,
        Ok(container) => {
            if surroundings == Surroundings::Packed
                && container.digest_state() == DigestState::Wrong
            {
                // It is passed over whole, since hashing every piece within it would not be linear.
                window.skip(size as u64 - 1);
                return Verdict::Chance;
            }
            // A few stray bytes, such as a line end, or zeros.
            let after = &bytes[size..];
            let is_file = is_first
                && after.len() <= MOST_PADDING
                && (after.len() < HEADER_BYTES || after.iter().all(|&byte| byte == 0));
            let bytes = if is_file { bytes } else { container.bytes }.to_vec();
            return Verdict::Sound { bytes, is_file };
        }
        Err(error) => error,
    };
    // A file that starts with the magic is a container, unless it is text about one.
    let is_damaged_file = is_first && (bytes.len() < HEADER_BYTES || !is_text(bytes));
    match surroundings {
        Surroundings::Packed => Verdict::Chance,
        Surroundings::Block if bytes.len() < size => Verdict::Unfinished,
        _ if is_damaged_file || was_shader(bytes) => Verdict::Damaged(error),
        _ => Verdict::Chance,
    }
}
