//! RenderDoc captures. Each section is a member, and the shaders are in `framecapture`.

use std::io::{self, Read};

use super::{capture, pack};
use crate::scan::budget::OPENING_COST;
use crate::scan::codecs::{Codec, Decoders, lz4};
use crate::scan::item::Item;
use crate::scan::scanner::{Format, Input, Scanner, Searched, cannot_unpack};
use crate::scan::window::{Window, cut_short, invalid};

pub const FORMAT: Format = Format {
    recognises: |head| head.starts_with(MAGIC),
    scan,
};

const MAGIC: &[u8] = b"RDOC\0\0\0\0";
const BLOCK_BYTES: usize = 1 << 20;
const NAME_BYTES: usize = 2048;
const LZ4_FLAG: u32 = 2;
const ZSTD_FLAG: u32 = 4;

struct Section {
    name: String,
    stored_bytes: u64,
    codec: Option<Codec>,
}

fn scan(scanner: &mut Scanner, input: &mut Input) -> io::Result<Searched> {
    let mut decoders = Decoders::new(&scanner.budget);
    let mut next = skip_header(&mut input.window).and_then(|()| Section::read(&mut input.window));
    while let Ok(Some(section)) = &next {
        scanner.budget.spend(OPENING_COST)?;
        let end = input.window.offset().saturating_add(section.stored_bytes);
        section.scan(scanner, input, &mut decoders, end)?;
        next = Section::read(&mut input.window);
    }
    if let Err(error) = next {
        scanner.emit(Item::Unopened(input.address.clone(), cannot_unpack(error)));
        pack::search(scanner, input, &mut |_| None)?;
    }
    Ok(Searched::Fully)
}

fn skip_header(window: &mut Window) -> io::Result<()> {
    let _magic_and_version = window.array::<12>()?;
    let rest = u64::from(window.u32()?).checked_sub(window.offset());
    match rest {
        Some(rest) if window.skip(rest) => Ok(()),
        _ => Err(invalid("the capture's header is corrupt")),
    }
}

fn corrupt() -> io::Error {
    invalid("the header of a section is corrupt")
}

impl Section {
    /// `None` at the end of the file.
    fn read(window: &mut Window) -> io::Result<Option<Self>> {
        match window.fill(1).first() {
            None => Ok(None),
            Some(0) => Self::read_binary(window).map(Some),
            Some(b'A') => Self::read_text(window).map(Some),
            Some(_) => Err(corrupt()),
        }
    }

    fn read_binary(window: &mut Window) -> io::Result<Self> {
        let _zero_and_type = window.array::<8>()?;
        let stored_bytes = window.u64()?;
        let _unpacked_size_and_version = window.array::<16>()?;
        let (flags, name_bytes) = (window.u32()?, window.u32()? as usize);
        if name_bytes > NAME_BYTES {
            return Err(corrupt());
        }
        let codec = if flags & LZ4_FLAG != 0 {
            Some(Codec::Lz4)
        } else {
            (flags & ZSTD_FLAG != 0).then_some(Codec::Zstd)
        };
        Ok(Self {
            name: short_name(window.next_bytes(name_bytes)?),
            stored_bytes,
            codec,
        })
    }

    /// Five lines: `A`, the size, the type, the version and the name.
    fn read_text(window: &mut Window) -> io::Result<Self> {
        let head = window.fill(NAME_BYTES);
        let lines: Vec<_> = head[..head.len().min(NAME_BYTES)]
            .split_inclusive(|&byte| byte == b'\n')
            .take(5)
            .collect();
        let [_, size, _, _, name] = lines[..] else {
            return Err(corrupt());
        };
        let size = String::from_utf8_lossy(size).trim().parse();
        let section = Self {
            name: short_name(name),
            stored_bytes: size.map_err(|_| corrupt())?,
            codec: None,
        };
        let header_bytes = lines.concat().len();
        window.skip(header_bytes as u64);
        Ok(section)
    }

    /// Leaves the window at `end`, or at the end of the file.
    fn scan(
        &self,
        scanner: &mut Scanner,
        input: &mut Input,
        decoders: &mut Decoders,
        end: u64,
    ) -> io::Result<()> {
        let (window, budget) = (&mut input.window, scanner.budget.clone());
        let mut history = lz4::History::default();
        let next_block = |unpacked: &mut Vec<u8>| {
            let left = end.saturating_sub(window.offset());
            if left == 0 {
                return Ok(false);
            }
            let Some(codec) = self.codec else {
                let mut block = window.by_ref().take(left.min(BLOCK_BYTES as u64));
                return match block.read_to_end(unpacked)? {
                    0 => Err(cut_short()),
                    _ => Ok(true),
                };
            };
            let size = window.u32()? as usize;
            if size > 2 * BLOCK_BYTES || 4 + size as u64 > left {
                return Err(invalid("the size of a block is wrong"));
            }
            let block = window.next_bytes(size)?;
            if codec == Codec::Lz4 {
                lz4::unpack(block, BLOCK_BYTES, history.bytes(), unpacked)?;
                history.extend(unpacked);
            } else {
                capture::unpack_frame(decoders.get(codec), &budget, block, BLOCK_BYTES, unpacked)?;
            }
            Ok(true)
        };
        capture::scan_blocks(scanner, &input.address.enter(&self.name), next_block)?;
        window.skip(end.saturating_sub(window.offset()));
        Ok(())
    }
}

/// `framecapture` of `renderdoc/internal/framecapture`.
fn short_name(name: &[u8]) -> String {
    let name = String::from_utf8_lossy(name);
    let name = name.trim_end_matches(['\0', '\r', '\n']);
    name.strip_prefix("renderdoc/internal/")
        .unwrap_or(name)
        .into()
}
