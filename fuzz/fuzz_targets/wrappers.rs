//! PDBs, C headers, archives and images, and patching a header.

#![no_main]

use std::collections::HashMap;

use dxquad::scan::{Item, Wrapper, patch, scan_bytes};

const SHADER: &[u8] = include_bytes!("../../dxil-testdata/pdb/shader.dxil");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(dxquad::dxil::pdb::MAGIC) {
        dxquad::check_with_pdb(SHADER, bytes, &Default::default()).unwrap();
    }
    let arrays = scan_bytes(bytes).into_iter().filter_map(|item| match item {
        Item::Found(found) if found.wrapper == Wrapper::Header => {
            Some((found.address.offset, SHADER))
        }
        _ => None,
    });
    let replacements: HashMap<_, _> = arrays.collect();
    if !replacements.is_empty()
        && let Ok(patched) = patch::patch(bytes, &replacements)
    {
        let found = scan_bytes(&patched);
        assert!(
            found
                .iter()
                .any(|item| matches!(item, Item::Found(found) if found.bytes == SHADER))
        );
    }
});
