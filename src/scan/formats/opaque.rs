//! Formats that can hold shaders, and that dxquad cannot open. They are named, so that nobody takes
//! them for clean. What lies loose in them is still found.

use std::io;

use memchr::memmem;

use super::pack;
use crate::container::u32_at;
use crate::scan::item::Item;
use crate::scan::loose::Surroundings;
use crate::scan::scanner::{Format, Input, Scanner, Searched};

pub const FORMAT: Format = Format {
    recognises: |_| true,
    scan,
};

const UNREAL: &str = "it is Unreal Engine content, whose shaders are compressed, mostly with the proprietary Oodle; capture a frame with RenderDoc, and check the capture";
const UNITY: &str = "it is Unity content, whose shaders take Unity's type trees to read; capture a frame with RenderDoc, and check the capture";
const PIX: &str = "it is a PIX capture, whose format is not public; capture a frame with RenderDoc, and check the capture";
pub const SEVEN_ZIP: &str = "it is a 7z archive; unpack it with `7z x`, and check the folder";
pub const SEVEN_ZIP_MAGIC: &[u8] = b"7z\xbc\xaf\x27\x1c";

const BY_MAGIC: &[(&[u8], &str)] = &[
    (b"-==--==--==--==-", UNREAL),
    (b"UnityFS", UNITY),
    (b"UnityWeb", UNITY),
    (SEVEN_ZIP_MAGIC, SEVEN_ZIP),
    (
        b"Rar!\x1a\x07",
        "it is a RAR archive; unpack it with `unrar x`, and check the folder",
    ),
    (
        b"MSCF\0\0\0\0",
        "it is a cabinet; unpack it with `7z x`, and check the folder",
    ),
    (
        b"\x02\x21\x4c\x18",
        "it is in LZ4's legacy format; unpack it with `lz4 -d`, and check the result",
    ),
];
const BZIP2: &str = "it is compressed with bzip2; unpack it with `bunzip2`, and check the result";

const BY_EXTENSION: &[(&str, &str)] = &[
    ("uexp", UNREAL),
    ("ushaderbytecode", UNREAL),
    ("utoc", UNREAL),
    ("ucas", UNREAL),
    ("assets", UNITY),
    ("wpix", PIX),
];
/// In the footer of an Unreal `.pak`. Many other formats have that extension.
const PAK_MAGIC: &[u8] = b"\xe1\x12\x6f\x5a";

/// For the middle of a file, where the magic alone could be a constant in a program.
pub fn has_7z_header(head: &[u8]) -> bool {
    head.get(12..32)
        .is_some_and(|fields| u32_at(head, 8) == Some(crc32fast::hash(fields)))
}

fn by_start(head: &[u8], extension: &str) -> Option<&'static str> {
    if matches!(head, [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..]) {
        return Some(BZIP2);
    }
    let by_magic = BY_MAGIC.iter().find(|(magic, _)| head.starts_with(magic));
    let by_extension = BY_EXTENSION.iter().find(|&&(own, _)| own == extension);
    by_magic.map(|row| row.1).or(by_extension.map(|row| row.1))
}

fn is_unreal_pak(input: &Input) -> io::Result<bool> {
    let tail = input.tail()?.unwrap_or_default();
    Ok(memmem::find(&tail, PAK_MAGIC).is_some())
}

fn scan(scanner: &mut Scanner, input: &mut Input) -> io::Result<Searched> {
    let extension = input.address.extension();
    let mut reason = by_start(input.window.ahead(), &extension);
    if reason.is_none() && extension != "pak" {
        return Ok(Searched::Partly);
    }
    if reason.is_some() || is_unreal_pak(input)? {
        input.surroundings = Surroundings::Packed;
    }
    pack::search(scanner, input, &mut |_| None)?;
    // The footer of a `.pak` in an archive can be seen only now.
    if reason.is_none() && is_unreal_pak(input)? {
        reason = Some(UNREAL);
    }
    if let Some(reason) = reason {
        scanner.emit(Item::Unopened(input.address.clone(), reason.into()));
    }
    Ok(Searched::Fully)
}
