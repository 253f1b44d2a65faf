//! GFXReconstruct captures. The input is what follows the magic.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    dxquad::scan::scan_bytes(&[b"GFXR", bytes].concat());
});
