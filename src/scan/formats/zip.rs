//! Zip archives, read by their directory. Where that is out of reach, the search of a pack finds the
//! members by their own headers.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use zip::{CompressionMethod, ZipArchive};

use super::pack;
use crate::address::Address;
use crate::limits;
use crate::scan::budget::OPENING_COST;
use crate::scan::codecs::zip_member;
use crate::scan::item::Item;
use crate::scan::loose::Surroundings;
use crate::scan::scanner::{Format, Input, Scanner, Searched, cannot_unpack};

pub const FORMAT: Format = Format {
    recognises: |head| head.starts_with(zip_member::MAGIC),
    scan,
};

fn scan(scanner: &mut Scanner, input: &mut Input) -> io::Result<Searched> {
    scanner.check_depth().map_err(io::Error::other)?;
    let address = input.address;
    let result = input.out_of_order(|file| scan_archive(scanner, BufReader::new(file), address))?;
    result.unwrap_or(Ok(Searched::Partly))
}

fn scan_archive(
    scanner: &mut Scanner,
    mut reader: impl Read + Seek,
    address: &Address,
) -> io::Result<Searched> {
    let size = reader.seek(SeekFrom::End(0))?;
    limits::ARCHIVE_MEMBERS
        .check(claimed_members(&mut reader, size)?)
        .map_err(io::Error::other)?;
    let members = match ZipArchive::new(&mut reader) {
        Ok(mut archive) => {
            let count = limits::ARCHIVE_MEMBERS
                .check(archive.len())
                .map_err(io::Error::other)?;
            for index in 0..count {
                let problem = scan_member(scanner, &mut archive, index, address);
                scanner.budget.check()?;
                if let Some(problem) = problem {
                    scanner.emit(problem);
                }
            }
            archive.offset()..archive.central_directory_start()
        }
        Err(error) => {
            scanner.emit(Item::Unopened(address.clone(), cannot_unpack(error)));
            return Ok(Searched::Partly);
        }
    };
    // A pack can have loose containers before or after an archive.
    for range in [0..members.start, members.end..size] {
        if !range.is_empty() {
            reader.seek(SeekFrom::Start(range.start))?;
            let part = reader.by_ref().take(range.end - range.start);
            pack::search_part(scanner, part, range.start, address, &mut |_| None)?;
        }
    }
    Ok(Searched::Fully)
}

/// Returns what to report if the member cannot be read to its end.
fn scan_member(
    scanner: &mut Scanner,
    archive: &mut ZipArchive<impl Read + Seek>,
    index: usize,

    archive_address: &Address,
) -> Option<Item> {
    let name = archive.name_for_index(index).and_then(Result::ok);
    let address = archive_address.enter(&name.unwrap_or_default());
    scanner.budget.spend(OPENING_COST).ok()?;
    let about = archive
        .by_index_raw(index)
        .map(|member| (member.encrypted(), member.compression()));
    let member = match about {
        Ok((true, _)) => {
            return Some(Item::Unopened(
                address,
                cannot_unpack(zip_member::ENCRYPTED),
            ));
        }
        // The library leaves these methods to other decoders, so the raw frames go to ours.
        Ok((_, CompressionMethod::ZSTD | CompressionMethod::XZ)) => archive.by_index_raw(index),
        _ => archive.by_index(index),
    };
    let member = match member {
        Ok(member) => member,
        Err(error) => return Some(Item::Unopened(address, cannot_unpack(error))),
    };
    match scanner.scan_unpacked(member, &address, Surroundings::File) {
        Ok(()) => None,
        Err(error) if error.kind() == io::ErrorKind::Unsupported => {
            Some(Item::Unopened(address, cannot_unpack(error)))
        }
        Err(error) => Some(Item::Damaged(address, error.to_string())),
    }
}

/// The count in a zip64 end record. The library reads that many entries before we could stop it.
fn claimed_members(reader: &mut (impl Read + Seek), size: u64) -> io::Result<u64> {
    const TAIL_BYTES: u64 = 66 << 10;
    const COUNT: usize = 32;
    let mut tail = Vec::new();
    reader.seek(SeekFrom::Start(size.saturating_sub(TAIL_BYTES)))?;
    reader.take(TAIL_BYTES).read_to_end(&mut tail)?;
    let locator = memchr::memmem::rfind(&tail, b"PK\x06\x07");
    let record = locator.and_then(|end| memchr::memmem::rfind(&tail[..end], b"PK\x06\x06"));
    Ok(record
        .and_then(|at| tail.get(at + COUNT..)?.first_chunk())
        .map_or(0, |&count| u64::from_le_bytes(count)))
}
