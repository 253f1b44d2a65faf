//! Containers: their parts, what `inspect` reads of them, and writing them again.

#![no_main]

use dxquad::container::{Container, DigestState, FourCc, rdat};
use dxquad::dxil::Sources;
use dxquad::view::inspection::Inspection;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Inspection::new(bytes).map(|about| about.to_string());
    let Ok(container) = Container::parse(bytes) else {
        return;
    };
    let _ = container
        .part(FourCc::RDAT)
        .map(|part| rdat::edit_functions(part, |_, _| {}));
    Sources::new(None, container.part(FourCc::SRCI));

    let written = container.to_signed_bytes();
    let again = Container::parse(&written).unwrap();
    assert_eq!(again.digest_state(), DigestState::Valid);
    assert!(
        again
            .parts
            .iter()
            .map(|part| &part.data)
            .eq(container.parts.iter().map(|part| &part.data))
    );
});
