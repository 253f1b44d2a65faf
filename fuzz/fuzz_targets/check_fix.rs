//! `check` with its output, and then `fix`, whose result has to be a fixed point.

#![no_main]

use dxquad::report::Format;
use dxquad::shader::Shader;
use dxquad::view::html;
use dxquad::{FixOptions, Profile, Strategy};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A mutation breaks the digest, and `fix` would stop there.
    let shader = dxquad::sign(bytes).map_or_else(|_| bytes.to_vec(), |signed| signed.bytes);
    let choice = bytes.iter().map(|&byte| usize::from(byte)).sum::<usize>();
    let mut options = FixOptions::default();
    (
        options.check.profile,
        options.strategy,
        options.direct_inputs,
    ) = (
        Profile::ALL[choice % 3],
        Strategy::ALL[choice % 4],
        choice % 5 == 0,
    );

    let Ok(report) = dxquad::check(&shader, &options.check) else {
        return;
    };
    let text = Format::ALL[choice % Format::ALL.len()]
        .reporter(false)
        .shader(&Default::default(), &report);
    assert!(!text.contains('\x1b'));
    html::picture(&Shader::load(&shader).unwrap(), &options.check);

    let Ok(fixed) = dxquad::fix(&shader, &options) else {
        return;
    };
    assert_eq!(
        dxquad::fix(&fixed.bytes, &options).map(|again| again.changes),
        Ok(Vec::new())
    );
});
