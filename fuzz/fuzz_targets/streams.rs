//! Compressed streams, dictionaries and zip members in the middle of a file.

#![no_main]

use dxquad::scan::{Item, scan_bytes};

const SHADER: &[u8] = include_bytes!("../../dxil-testdata/pdb/shader.dxil");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Whatever comes first, the shader after it is found, or the search says that it is incomplete.
    let items = scan_bytes(&[b"\0pack", bytes, SHADER].concat());
    let accounts_for_it = |item: &Item| match item {
        // A container before it can reach into it.
        Item::Found(found) => found.bytes == SHADER || bytes.windows(4).any(|word| word == b"DXBC"),
        Item::Damaged(..) | Item::Unopened(..) | Item::Undecoded(..) => true,
        Item::Nothing(_) => false,
    };
    assert!(items.iter().any(accounts_for_it));
});
