//! The bitstream and the IR: whatever can be read can be printed and written.

#![no_main]

use dxquad::dxil::Dxil;
use dxquad::ir;
use dxquad::view::listing;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(module) = ir::read(bytes) else { return };
    let _ = ir::read(&ir::write(&module));
    if let Ok(dxil) = Dxil::new(module) {
        assert!(listing::display(&dxil, None).to_string().is_ascii());
    }
});
