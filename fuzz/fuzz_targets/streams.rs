//! Compressed streams, dictionaries and zip members in the middle of a file.

#![no_main]

use dxquad::scan::{Item, scan_bytes};

const SHADER: &[u8] = include_bytes!("../../dxil-testdata/pdb/shader.dxil");

/// These need no checksum, so a whole one can end anywhere in what follows it.
const CAN_SWALLOW: [&[u8]; 4] = [
    b"DXBC",
    b"\x28\xb5\x2f\xfd",
    b"\x04\x22\x4d\x18",
    b"PK\x03\x04",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let items = scan_bytes(&[b"\0pack", bytes, SHADER].concat());
    if bytes.windows(4).any(|word| CAN_SWALLOW.contains(&word)) {
        return;
    }
    // The shader at the end is found, or the search says that it is incomplete.
    let accounts_for_it = |item: &Item| match item {
        Item::Found(found) => found.bytes == SHADER,
        Item::Damaged(..) | Item::Unopened(..) | Item::Undecoded(..) => true,
        Item::Nothing(_) => false,
    };
    assert!(items.iter().any(accounts_for_it));
});
