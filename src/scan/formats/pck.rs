//! Godot's `.pck`, versions 1 to 4: by itself, or at the end of an executable.
//!
//! The directory only gives names. Without it, the file is searched as a pack.

use std::io::{self, Read, SeekFrom};

use super::{archive, image, pack};
use crate::limits;
use crate::scan::item::Item;
use crate::scan::scanner::{Format, Input, ReadSeek, Scanner, Searched};
use crate::scan::window::{Window, invalid};

pub const FORMAT: Format = Format {
    recognises: |head| head.starts_with(MAGIC) || (image::FORMAT.recognises)(head),
    scan,
};

const MAGIC: &[u8] = b"GDPC";
const ENCRYPTED: &str =
    "it is encrypted with the game's key; capture a frame with RenderDoc, and check the capture";
/// The flags of a pack. The first is also a flag of a member.
const IS_ENCRYPTED: u32 = 1;
const HAS_RELATIVE_BASE: u32 = 2;
const HAS_MEMBERS_ELSEWHERE: u32 = 4;
const RESERVED_BYTES: u64 = 64;
const MOST_NAME_BYTES: usize = 4096;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    start: u64,
    size: u64,
    name: String,
    is_encrypted: bool,
}

enum Directory {
    /// In the order of their offsets.
    Members(Vec<Member>),
    Encrypted,
}

fn scan(scanner: &mut Scanner, input: &mut Input) -> io::Result<Searched> {
    let is_embedded = !input.window.ahead().starts_with(MAGIC);
    if is_embedded && input.file.is_none() {
        input.buffered();
    }
    let has_footer = |tail: Vec<u8>| tail.ends_with(MAGIC);
    if !scanner.can_enter_stored() || (is_embedded && !input.tail()?.is_some_and(has_footer)) {
        return Ok(Searched::Partly);
    }
    // The header says so even where the directory is out of reach.
    let is_encrypted = !is_embedded
        && matches!(input.window.ahead().get(4..21), Some(&[2..=4, .., flags]) if u32::from(flags) & IS_ENCRYPTED != 0);
    let directory = if is_encrypted {
        Some(Ok(Directory::Encrypted))
    } else {
        input.out_of_order(|file| read_directory(file, is_embedded))?
    };
    let members = match directory {
        Some(Ok(Directory::Members(members))) => members,
        Some(Ok(Directory::Encrypted)) => {
            scanner.emit(Item::Unopened(input.address.clone(), ENCRYPTED.into()));
            return Ok(Searched::Partly);
        }
        Some(Err(_)) | None => return Ok(Searched::Partly),
    };

    let mut places = image::place_names(input);
    for member in members {
        let offset = input.window.offset();
        // Members with the same contents can share them.
        let Some(gap) = member.start.checked_sub(offset) else {
            continue;
        };
        let gap = input.window.by_ref().take(gap);
        pack::search_part(scanner, gap, offset, input.address, &mut places)?;
        if member.is_encrypted {
            let address = input.address.enter(&member.name);
            scanner.emit(Item::Unopened(address, ENCRYPTED.into()));
        } else {
            archive::scan_member(scanner, input, &member.name, member.size)?;
        }
    }
    pack::search(scanner, input, &mut places)?;
    Ok(Searched::Fully)
}

/// An embedded pack is followed by its size and the magic.
fn embedded_start(file: &mut dyn ReadSeek) -> io::Result<u64> {
    let footer = file.seek(SeekFrom::End(-12))?;
    let size = Window::new(Vec::new(), &mut &mut *file).u64()?;
    footer.checked_sub(size).ok_or_else(corrupt)
}

fn corrupt() -> io::Error {
    invalid("the directory is corrupt")
}

fn read_directory(mut file: &mut dyn ReadSeek, is_embedded: bool) -> io::Result<Directory> {
    let start = if is_embedded {
        embedded_start(file)?
    } else {
        0
    };
    file.seek(SeekFrom::Start(start))?;
    let mut window = Window::at(start, &mut file);
    let (magic, version) = (window.array::<4>()?, window.u32()?);
    if magic != MAGIC || !(1..=4).contains(&version) {
        return Err(corrupt());
    }
    let _engine_version = window.array::<12>()?;
    let (flags, mut base) = match version {
        1 => (0, 0),
        _ => (window.u32()?, window.u64()?),
    };
    if flags & IS_ENCRYPTED != 0 {
        return Ok(Directory::Encrypted);
    }
    if flags & HAS_MEMBERS_ELSEWHERE != 0 {
        return Ok(Directory::Members(Vec::new()));
    }
    if version >= 3 || flags & HAS_RELATIVE_BASE != 0 {
        base = base.saturating_add(start);
    }
    let directory = match version {
        1 | 2 => window.offset() + RESERVED_BYTES,
        _ => window.u64()?.saturating_add(start),
    };
    file.seek(SeekFrom::Start(directory))?;
    let mut file = file.take(limits::BUFFERED_BYTES.max() as u64);
    read_members(&mut Window::at(directory, &mut file), version, base).map(Directory::Members)
}

fn read_members(window: &mut Window, version: u32, base: u64) -> io::Result<Vec<Member>> {
    let count = limits::ARCHIVE_MEMBERS
        .check(window.u32()?)
        .map_err(io::Error::other)?;
    let mut members = Vec::new();
    for _ in 0..count {
        let name_bytes = window.u32()? as usize;
        if name_bytes > MOST_NAME_BYTES {
            return Err(corrupt());
        }
        let name = String::from_utf8_lossy(window.next_bytes(name_bytes)?);
        let name = name
            .trim_end_matches('\0')
            .trim_start_matches("res://")
            .into();
        let (start, size) = (window.u64()?.saturating_add(base), window.u64()?);
        let _md5 = window.array::<16>()?;
        let flags = if version > 1 { window.u32()? } else { 0 };
        if size > 0 {
            members.push(Member {
                start,
                size,
                name,
                is_encrypted: flags & IS_ENCRYPTED != 0,
            });
        }
    }
    members.sort();
    Ok(members)
}
