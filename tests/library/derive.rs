//! What the validator derives from the code, and what other readers need of a rewritten container.

use dxquad::container::{Container, DigestState, FourCc};
use dxquad::dxil::DxOp;
use dxquad::ir::{self, Metadata};
use dxquad::rewrite::derive::Derived;
use dxquad::shader::Shader;
use dxquad::{Edit, Feature, FixOptions, Rule, Strategy};

use crate::common::{blob, cases, container, corpus};

/// What the shader stores otherwise than it is derived.
fn stale(bytes: &[u8]) -> Option<String> {
    let shader = Shader::load(bytes).unwrap();
    let derived = Derived::new(&shader.dxil);
    let rdat = shader.container.as_ref().unwrap().part(FourCc::RDAT);
    if derived.flags != shader.dxil.flags {
        Some(format!(
            "stores {:x?}, and needs {:x?}",
            shader.dxil.flags, derived.flags
        ))
    } else if shader
        .declared
        .is_some_and(|declared| declared != derived.flags.features())
    {
        Some("SFI0".into())
    } else if rdat.is_some_and(|rdat| derived.rdat(rdat).unwrap() != rdat) {
        Some("RDAT".into())
    } else {
        None
    }
}

fn fix(shader: &[u8], strategy: Strategy) -> dxquad::Rewritten {
    let mut options = FixOptions::default();
    options.strategy = strategy;
    dxquad::fix(shader, &options).unwrap()
}

fn digest(shader: &[u8]) -> DigestState {
    Container::parse(shader).unwrap().digest_state()
}

fn without(shader: &[u8], kind: FourCc) -> Vec<u8> {
    let parts = Container::parse(shader).unwrap().parts;
    let kept = parts.iter().filter(|part| part.kind != kind);
    container(
        &kept
            .map(|part| (&part.kind.0, &*part.data))
            .collect::<Vec<_>>(),
    )
}

#[test]
fn deriving_gives_what_each_case_and_each_repair_stores() {
    for case in cases()
        .iter()
        .filter(|case| !case.file.starts_with("edited"))
    {
        assert_eq!(stale(&case.bytes()), None, "{}", case.file);
        for &strategy in Strategy::ALL {
            let fixed = fix(&case.bytes(), strategy).bytes;
            assert_eq!(stale(&fixed), None, "{} after {strategy}", case.file);
            let module = Shader::load(&fixed).unwrap().dxil.module;
            assert!(
                !module.has_forward_shader_metadata(),
                "{} after {strategy}",
                case.file
            );
        }
    }
    assert!(stale(&blob("edited/waveops-flag-cleared-in-module-too.dxil")).is_some());
}

#[test]
fn deriving_gives_what_each_public_blob_stores() {
    let blobs = corpus("deriving_gives_what_each_public_blob_stores");
    let wrong: Vec<_> = blobs
        .iter()
        .filter_map(|(name, shader)| Some((name, stale(shader)?)))
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_new_cap_is_reported_whatever_brings_it() {
    let caps = |file, strategy| fix(&blob(file), strategy).new_features;
    assert_eq!(
        caps("half-vector-gradient.dxil", Strategy::Gradient),
        [Feature::NativeLowPrecision]
    );
    assert_eq!(
        caps("unlinked-library.dxil", Strategy::QuadAny),
        [Feature::WaveOps]
    );
    assert_eq!(caps("clamp-becomes-literal.dxil", Strategy::Hoist), []);
}

#[test]
fn reencoding_mends_metadata_that_refers_forward() {
    let shader = blob("keeps-group-size.dxil");
    let mut parts = Container::parse(&shader).unwrap();
    let mut module = ir::read(parts.program(FourCc::DXIL).unwrap().unwrap().bitcode).unwrap();
    let entry = module.named_metadata("dx.entryPoints")[0];
    let properties = module.tuple(module.member(Some(entry), 4)).to_vec();
    let later = module.add_tuple(properties);
    let Metadata::Tuple { members, .. } = module.metadata.nodes[entry] else {
        panic!("an entry is a tuple")
    };
    module.metadata.members[members][4] = Some(later);
    assert!(module.has_forward_shader_metadata());
    parts
        .set_bitcode(FourCc::DXIL, &ir::write(&module))
        .unwrap();

    let mut reencode = Edit::default();
    reencode.reencode = true;
    let mended = dxquad::edit(&parts.to_signed_bytes(), &reencode)
        .unwrap()
        .bytes;
    let dxil = Shader::load(&mended).unwrap().dxil;
    assert!(!dxil.module.has_forward_shader_metadata());
    assert_eq!(dxil.entries[0].threads, Some([2, 2, 1]));
}

#[test]
fn a_container_that_lacks_a_part_is_reported_and_not_signed() {
    for (file, kind) in [
        ("early-return.dxil", FourCc::PSV0),
        ("early-return.dxil", FourCc::ISG1),
        ("early-return.dxil", FourCc::OSG1),
        ("mesh-vote.dxil", FourCc::PSV0),
        ("feedback-in-export.dxil", FourCc::RDAT),
    ] {
        let mut shader = without(&blob(file), kind);
        let findings = dxquad::check(&shader, &Default::default())
            .unwrap()
            .findings;
        assert_eq!(
            findings[0].rule,
            Rule::ContainerPartMissing,
            "{file} without {kind}"
        );
        assert!(findings[0].message.contains(&kind.to_string()));

        let fixed = fix(&shader, Strategy::Auto);
        assert!(fixed.bytes == shader || digest(&fixed.bytes) == DigestState::Zero);
        assert!(
            fixed
                .unrepaired
                .iter()
                .any(|left| left.finding.rule == Rule::ContainerPartMissing)
        );
        shader[4..20].fill(0);
        assert_eq!(
            digest(&fix(&shader, Strategy::Auto).bytes),
            DigestState::Zero
        );
    }
}

#[test]
fn a_missing_sfi0_is_one_finding_and_is_rebuilt() {
    let whole = blob("quadany-guard.dxil");
    let shader = without(&whole, FourCc::SFI0);
    let findings = dxquad::check(&shader, &Default::default())
        .unwrap()
        .findings;
    let rules: Vec<_> = findings.iter().map(|finding| finding.rule).collect();
    assert_eq!(rules, [Rule::ContainerPartMissing]);
    assert!(fix(&shader, Strategy::Auto).bytes == whole);
}

#[test]
fn what_the_validator_would_not_sign_stays_unsigned() {
    let fixed = fix(&blob("unlinked-library.dxil"), Strategy::QuadAny);
    assert!(!fixed.changes.is_empty() && fixed.unrepaired.is_empty());
    assert_eq!(digest(&fixed.bytes), DigestState::Zero);

    // A vote of no known kind cannot become the quad reads that shader model 6.6 would need.
    let shader = blob("edited/vote-in-sm66.dxil");
    let mut parts = Container::parse(&shader).unwrap();
    let mut dxil = Shader::load(&shader).unwrap().dxil;
    let (vote, _) = dxil
        .notable()
        .find(|&(_, op)| op == DxOp::QuadVote)
        .unwrap();
    let byte = dxil.module.types.intern(ir::Type::Int(8));
    let kind = dxil.module.add_constant(byte, ir::ConstantKind::Int(2));
    dxil.module.functions[vote.function]
        .body
        .as_mut()
        .unwrap()
        .operands_mut(vote.inst)[2] = kind;
    dxil.module.forget_use_lists();
    parts
        .set_bitcode(FourCc::DXIL, &ir::write(&dxil.module))
        .unwrap();
    let mut rejected = parts.to_signed_bytes();
    rejected[4..20].fill(0);

    let fixed = fix(&rejected, Strategy::Auto);
    assert!(fixed.bytes == rejected && fixed.changes.is_empty());
    let reasons: Vec<_> = fixed.unrepaired.iter().map(|left| &left.reason).collect();
    assert!(
        reasons
            .iter()
            .any(|reason| reason.contains("validator rejects")),
        "{reasons:?}"
    );
}
