//! Zip archives.

use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};

use zip::{CompressionMethod, ZipArchive};

use crate::address::Address;
use crate::limits;
use crate::scan::item::Item;
use crate::scan::scanner::{CannotUnpack, Format, Input, Scanner, Searched};

pub const FORMAT: Format = Format {
    recognises: |head| head.starts_with(b"PK\x03\x04"),
    is_packed: true,
    scan,
};

/// What opening a member counts for, so that nested archives of empty members come to an end.
const MEMBER_COST: u64 = 1024;

fn scan(scanner: &mut Scanner, input: &mut Input) -> io::Result<Searched> {
    if let Some(file) = input.file {
        scan_archive(scanner, BufReader::new(file), input.address)?;
    } else if input.buffer()? {
        scan_archive(scanner, Cursor::new(&input.head), input.address)?;
    } else {
        return Err(io::Error::other(limits::BUFFERED_BYTES));
    }
    Ok(Searched::Fully)
}

fn scan_archive(
    scanner: &mut Scanner,
    mut reader: impl Read + Seek,
    address: &Address,
) -> io::Result<()> {
    let size = reader.seek(SeekFrom::End(0))?;
    limits::ZIP_MEMBERS
        .check(claimed_members(&mut reader, size)?)
        .map_err(io::Error::other)?;
    let members = match ZipArchive::new(&mut reader) {
        Ok(mut archive) => {
            let count = limits::ZIP_MEMBERS
                .check(archive.len())
                .map_err(io::Error::other)?;
            for index in 0..count {
                let problem = scan_member(scanner, &mut archive, index, size, address);
                scanner.budget.check()?;
                if let Some(problem) = problem {
                    scanner.emit(problem);
                }
            }
            archive.offset()..archive.central_directory_start()
        }
        Err(error) => {
            scanner.emit(unopened(address.clone(), error.into()));
            0..0
        }
    };
    // A pack can have loose containers before or after an archive.
    for range in [0..members.start, members.end..size] {
        if !range.is_empty() {
            reader.seek(SeekFrom::Start(range.start))?;
            let mut part = reader.by_ref().take(range.end - range.start);
            scanner.search_part(&mut part, range.start, address)?;
        }
    }
    Ok(())
}

/// Returns what to report if the member cannot be read to its end.
fn scan_member(
    scanner: &mut Scanner,
    archive: &mut ZipArchive<impl Read + Seek>,
    index: usize,
    archive_size: u64,
    archive_address: &Address,
) -> Option<Item> {
    let name = archive.name_for_index(index).and_then(Result::ok);
    let address = archive_address.enter(&name.unwrap_or_default());
    // The library leaves this method to a C decoder, so the raw frames go to the zstd format.
    let is_zstd = archive
        .by_index_raw(index)
        .is_ok_and(|member| member.compression() == CompressionMethod::ZSTD);
    let member = if is_zstd {
        archive.by_index_raw(index)
    } else {
        archive.by_index(index)
    };
    scanner.budget.unpacked.add(MEMBER_COST);
    let mut member = match member {
        Ok(member) => member,
        Err(error) => return Some(unopened(address, error.into())),
    };
    if scanner.is_outermost() {
        // Members can overlap, so together they count for no more than the file.
        let uncounted = archive_size.saturating_sub(scanner.budget.packed.get());
        scanner
            .budget
            .packed
            .add(member.compressed_size().min(uncounted));
    }
    match scanner.scan_unpacked(&mut member, &address) {
        Ok(()) => None,
        Err(error) if error.kind() == io::ErrorKind::Unsupported => Some(unopened(address, error)),
        Err(error) => Some(Item::Damaged(address, error.to_string())),
    }
}

fn unopened(address: Address, error: io::Error) -> Item {
    Item::Unopened(address, CannotUnpack(error).to_string())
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
