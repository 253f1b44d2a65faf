//! Tar archives, with GNU and pax names.
//!
//! The crate's own loop reads a long name of any size into memory, so only its header is used.

use std::io;

use tar::{EntryType, Header, PaxExtensions};

use super::{archive, pack};
use crate::scan::scanner::{Format, Input, Scanner, Searched};

pub const FORMAT: Format = Format {
    recognises: |head| header(head).is_some(),
    scan,
};

const BLOCK_BYTES: usize = 512;
const MOST_EXTENSION_BYTES: u64 = 64 << 10;

/// The header at the start of `bytes`, if its checksum is right.
fn header(bytes: &[u8]) -> Option<&Header> {
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    let block = bytes.get(..BLOCK_BYTES)?;
    let header = Header::from_byte_slice(block);
    let stored = header.cksum().ok()?;
    let sum = |bytes: &[u8]| bytes.iter().copied().map(u32::from).sum::<u32>();
    (stored == sum(block) - sum(&block[CHECKSUM]) + sum(b"        ")).then_some(header)
}

/// What the entries before a member say of it.
#[derive(Default)]
struct Overrides {
    name: Option<Vec<u8>>,
    size: Option<u64>,
}

impl Overrides {
    fn read_pax(&mut self, records: &[u8]) {
        for record in PaxExtensions::new(records).map_while(Result::ok) {
            match record.key_bytes() {
                b"path" => self.name = Some(record.value_bytes().into()),
                b"size" => self.size = record.value().ok().and_then(|size| size.parse().ok()),
                _ => {}
            }
        }
    }
}

fn scan(scanner: &mut Scanner, input: &mut Input) -> io::Result<Searched> {
    if !scanner.can_enter_stored() {
        return Ok(Searched::Partly);
    }
    let mut overrides = Overrides::default();
    while let Some(header) = header(input.window.fill(BLOCK_BYTES)).cloned()
        && let Ok(size) = header.entry_size()
    {
        input.window.skip(BLOCK_BYTES as u64);
        let kind = header.entry_type();
        if matches!(kind, EntryType::GNULongName | EntryType::XHeader)
            && size <= MOST_EXTENSION_BYTES
        {
            match input.window.next_bytes(size as usize) {
                Ok(records) if kind == EntryType::XHeader => overrides.read_pax(records),
                Ok(name) => overrides.name = name.split(|&byte| byte == 0).next().map(Vec::from),
                Err(_) => break,
            }
        } else {
            let Overrides { name, size: pax } = std::mem::take(&mut overrides);
            let name = name.unwrap_or_else(|| header.path_bytes().into_owned());
            let name = String::from_utf8_lossy(name.strip_prefix(b"./").unwrap_or(&name));
            archive::scan_member(scanner, input, &name, pax.unwrap_or(size))?;
        }
        let offset = input.window.offset();
        input
            .window
            .skip(offset.next_multiple_of(BLOCK_BYTES as u64) - offset);
    }
    // Zeros end an archive. Anything else here is a broken header, or data that was appended.
    pack::search(scanner, input, &mut |_| None)?;
    Ok(Searched::Fully)
}
