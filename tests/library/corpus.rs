//! Shaders from many compilers, which are not stored here. `docs/proof.md` says where they come from.

use dxquad::{Edit, FixOptions, Rule};

use crate::common::corpus;

#[test]
fn every_public_blob_loads_and_has_sound_flags() {
    const OF_FLAGS: [Rule; 5] = [
        Rule::WaveOpsFlagMissing,
        Rule::WaveOpsFlagUnused,
        Rule::FeatureFlagsMismatch,
        Rule::HelperLanesFlagMismatch,
        Rule::ContainerDigestMismatch,
    ];
    let mut reencode = Edit::default();
    reencode.reencode = true;
    for (name, shader) in corpus("every_public_blob_loads_and_has_sound_flags") {
        let report = dxquad::check(&shader, &Default::default())
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        assert!(
            !report
                .findings
                .iter()
                .any(|finding| OF_FLAGS.contains(&finding.rule)),
            "{name}"
        );
        assert!(
            dxquad::edit(&shader, &reencode).unwrap().bytes == shader,
            "{name}"
        );
        let fixed = dxquad::fix(&shader, &FixOptions::default()).unwrap();
        assert_eq!(
            dxquad::fix(&fixed.bytes, &FixOptions::default())
                .unwrap()
                .changes,
            [],
            "{name}"
        );
    }
}
