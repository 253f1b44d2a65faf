//! A program written against version 0.1.0. It uses each item, field, variant and trait that
//! `cargo doc` showed then, and no Cargo feature.
//!
//! Never edit it to make a change pass: users cannot edit theirs. It shares nothing with the other
//! tests, so that it also builds against 0.1.0 itself.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;

use dxquad::{
    Cause, Change, Detail, Device, Edit, Error, Feature, Finding, FixOptions, Foreign,
    HelperLanesFlag, Level, Mapping, Options, ParseShaderModelError, Profile, Report, Rewritten,
    Rule, ShaderModel, SourceLocation, Stage, Strategy, UnknownName, Unrepaired, VulkanNeeds,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

type Outcome<T> = Result<T, Error>;

const CHECK: fn(&[u8], &Options) -> Outcome<Report> = dxquad::check;
const CHECK_WITH_PDB: fn(&[u8], &[u8], &Options) -> Outcome<Report> = dxquad::check_with_pdb;
const FIX: fn(&[u8], &FixOptions) -> Outcome<Rewritten> = dxquad::fix;
const EDIT: fn(&[u8], &Edit) -> Outcome<Rewritten> = dxquad::edit;
const SIGN: fn(&[u8]) -> Outcome<Rewritten> = dxquad::sign;

/// Fails to compile unless each type meets the bounds.
macro_rules! implement {
    ($bounds:tt: $($kind:ty),+) => { $(implement!(@one $bounds $kind);)+ };
    (@one [$($bounds:tt)+] $kind:ty) => {
        const _: () = {
            const fn require<T>()
            where
                T: $($bounds)+ + Debug + Clone + Eq,
                T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static,
            {}
            require::<$kind>()
        };
    };
}

implement!([Default]: Options, Device, FixOptions, Edit, VulkanNeeds);
implement!([Default]: Profile, HelperLanesFlag, Strategy);
implement!([Hash]: Options, Device);
implement!([Serialize]: Report, Finding, Cause, SourceLocation, VulkanNeeds, Mapping);
implement!([Serialize]: Rewritten, Change, Unrepaired);
implement!([Display]: Finding, SourceLocation, Detail);
implement!([std::error::Error]: Error, UnknownName, ParseShaderModelError);
implement!([std::error::Error + Copy]: Foreign);
implement!([Copy + Ord + Hash + Display + Serialize]:
    Rule, Level, Feature, Stage, Profile, HelperLanesFlag, Strategy, ShaderModel);
implement!([FromStr<Err = UnknownName> + DeserializeOwned]:
    Rule, Feature, Profile, HelperLanesFlag, Strategy);
implement!([FromStr<Err = ParseShaderModelError> + DeserializeOwned]: ShaderModel);

// These can be called in a constant.
const SM_6_6: ShaderModel = ShaderModel::new(6, 6);
const _: Level = Rule::ContainerUnsigned.level();
const _: u64 = Feature::WaveOps.mask();
const _: [&str; 7] = [
    Rule::ContainerUnsigned.name(),
    Level::Note.name(),
    Feature::WaveOps.name(),
    Stage::Pixel.name(),
    Profile::D3d12.name(),
    HelperLanesFlag::Dxc.name(),
    Strategy::Auto.name(),
];

fn blob(name: &str) -> Vec<u8> {
    std::fs::read(format!(
        "{}/dxil-testdata/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

#[track_caller]
fn assert_named<T: FromStr<Err = UnknownName> + Display + Debug + Eq>(item: T, name: &str) {
    assert_eq!(item.to_string(), name);
    assert_eq!(name.parse(), Ok(item));
}

#[test]
fn a_finding_has_its_fields() {
    let report = CHECK(
        &blob("computed-before-branch.debug.dxil"),
        &Options::default(),
    )
    .unwrap();
    assert!(report.has_errors());
    let Report {
        stage,
        shader_model,
        findings,
        notes,
        vulkan,
        ..
    } = report;
    assert_eq!(
        (stage, shader_model.major, vulkan),
        (Stage::Pixel, 6u8, None)
    );
    assert_eq!(notes, Vec::<String>::new());

    let findings: Vec<Finding> = findings;
    let finding = findings[0].clone();
    assert_eq!(finding.rule, Rule::DerivativeInDivergentFlow);
    assert_eq!((finding.level, finding.count), (Level::Error, 1usize));
    assert_eq!(finding.op, Some("Sample"));
    assert_eq!(finding.function, Some(String::from("main")));
    assert_eq!(finding.resource, Some(String::from("tex")));
    assert_eq!(finding.inlined_at, Vec::<SourceLocation>::new());
    let _: Vec<String> = finding.notes;

    let causes: Vec<Cause> = finding.causes;
    let Cause {
        message,
        source,
        ir,
        ..
    } = causes[0].clone();
    let texts: [String; 5] = [
        finding.message,
        finding.help,
        finding.ir.unwrap(),
        message,
        ir,
    ];
    assert!(texts.iter().all(|text| !text.is_empty()));

    let [op, branch]: [SourceLocation; 2] = [finding.source.unwrap(), source.unwrap()];
    let (file, line, column): (&String, u32, u32) = (&op.file, op.line, op.column);
    assert!(file.ends_with("computed-before-branch.hlsl") && branch.line < line);
    assert_eq!(op.function, String::from("main"));
    assert_eq!(op.to_string(), format!("{file}:{line}:{column}"));
    let start = format!("{op}: error[derivative-in-divergent-flow]: ");
    assert!(findings[0].to_string().starts_with(&start));
}

#[test]
fn a_pdb_gives_lines() {
    let (shader, pdb) = (blob("pdb/shader.dxil"), blob("pdb/shader.pdb"));
    let report = CHECK_WITH_PDB(&shader, &pdb, &Options::default()).unwrap();
    assert!(report.findings[0].source.is_some());
}

#[test]
fn options_choose_a_profile_and_a_device() {
    let shader = blob("quadany-guard.dxil");
    let mut options = Options::default();
    assert_eq!(
        (options.profile, options.helper_lanes_flag),
        (Profile::D3d12, HelperLanesFlag::Dxc)
    );
    options.profile = Profile::Vulkan;
    let report = CHECK(&shader, &options).unwrap();
    assert!(!report.has_errors());
    let VulkanNeeds {
        capabilities,
        execution_modes,
        mappings,
        ..
    } = report.vulkan.unwrap();
    let names: [Vec<&'static str>; 2] = [capabilities, execution_modes];
    assert!(names.concat().contains(&"QuadControlKHR"));
    let mappings: Vec<Mapping> = mappings;
    let Mapping {
        op, spirv, count, ..
    } = mappings[0];
    assert_eq!(
        (op, spirv, count),
        ("QuadAny", "OpGroupNonUniformQuadAnyKHR", 1usize)
    );

    let (mut old, mut without_waves) = (Device::default(), Device::default());
    old.shader_model = Some(SM_6_6);
    without_waves.set(Feature::WaveOps, false);
    for device in [old, without_waves] {
        options.device = device;
        let findings = CHECK(&shader, &options).unwrap().findings;
        assert_eq!(findings[0].rule, Rule::DeviceCapMissing);
    }
}

#[test]
fn a_repair_lists_its_changes() {
    let shader = blob("computed-before-branch.debug.dxil");
    let mut options = FixOptions::default();
    assert_eq!(
        (options.strategy, options.direct_inputs),
        (Strategy::Auto, false)
    );
    options.strategy = Strategy::QuadAny;
    let Rewritten {
        bytes,
        changes,
        instructions_added,
        new_features,
        unrepaired,
        notes,
        ..
    } = FIX(&shader, &options).unwrap();
    let (bytes, changes, _): (Vec<u8>, Vec<Change>, Vec<String>) = (bytes, changes, notes);
    assert!(!CHECK(&bytes, &options.check).unwrap().has_errors());
    assert!(instructions_added > 0i64);
    assert_eq!(new_features, vec![Feature::WaveOps]);
    assert_eq!(unrepaired, Vec::<Unrepaired>::new());
    let Change {
        rule,
        strategy,
        message,
        source,
        ..
    } = changes[0].clone();
    assert_eq!(rule, Some(Rule::DerivativeInDivergentFlow));
    assert_eq!(strategy, Some(Strategy::QuadAny));
    let (message, source): (String, Option<SourceLocation>) = (message, source);
    assert!(!message.is_empty() && source.is_some());

    options.allowed = vec![Rule::DerivativeInDivergentFlow];
    let left = FIX(&shader, &options).unwrap();
    assert_eq!(left.bytes, shader);
    let Unrepaired {
        finding, reason, ..
    } = left.unrepaired[0].clone();
    assert_eq!(finding.rule, Rule::DerivativeInDivergentFlow);
    assert_ne!(reason, String::new());
}

#[test]
fn edit_and_sign_rewrite() {
    let shader = blob("quadany-guard.dxil");
    let mut edit = Edit::default();
    edit.reencode = true;
    assert_eq!(EDIT(&shader, &edit).unwrap().bytes, shader);
    edit.helper_lanes = Some(true);
    edit.helper_lanes_flag = HelperLanesFlag::Spec;
    assert_ne!(EDIT(&shader, &edit).unwrap().bytes, shader);

    let wrong = blob("edited/wrong-digest.dxil");
    assert_eq!(EDIT(&wrong, &edit), Err(Error::WrongDigest));
    assert_ne!(SIGN(&wrong).unwrap().bytes, wrong);
}

#[test]
fn errors_can_be_told_apart() {
    let kind = |bytes: &[u8]| match CHECK(bytes, &Options::default()).unwrap_err() {
        Error::NotDxil(Foreign::Empty) => "empty",
        Error::NotDxil(Foreign::HlslSource | Foreign::LlvmText) => "text",
        Error::NotDxil(Foreign::OldBytecode(ShaderModel { major: 5, .. })) => "old",
        Error::NotDxil(Foreign::LlvmBitcode | Foreign::Spirv | Foreign::NoProgram) => "other",
        Error::NotDxil(Foreign::Unknown) => "unknown",
        Error::Damaged(Detail { .. }) => "damaged",
        Error::Unsupported(Detail { .. }) | Error::SelfCheck(Detail { .. }) => "refused",
        _ => "new",
    };
    assert_eq!(kind(b""), "empty");
    assert_eq!(kind(b"float4 main() : SV_Target { return 0; }"), "text");
    assert_eq!(kind(&[3, 2, 0x23, 7]), "other");
    assert_eq!(kind(&[0xee; 64]), "unknown");
    assert_eq!(kind(&blob("quadany-guard.dxil")[..100]), "damaged");
}

#[test]
fn rules_keep_their_ids_and_levels() {
    let rules = [
        (
            Rule::DerivativeInDivergentFlow,
            "derivative-in-divergent-flow",
            Level::Error,
        ),
        (
            Rule::QuadOpInDivergentFlow,
            "quad-op-in-divergent-flow",
            Level::Error,
        ),
        (
            Rule::QuadOpNonQuadStage,
            "quadany-quadall-non-quad-stage",
            Level::Error,
        ),
        (
            Rule::DerivativeNonQuadStage,
            "derivative-non-quad-stage",
            Level::Error,
        ),
        (Rule::QuadVoteMalformed, "quad-vote-malformed", Level::Error),
        (Rule::QuadVoteMisnamed, "quad-vote-misnamed", Level::Error),
        (
            Rule::QuadVoteShaderModel,
            "quad-vote-shader-model",
            Level::Error,
        ),
        (
            Rule::WaveOpsFlagMissing,
            "waveops-flag-missing",
            Level::Error,
        ),
        (
            Rule::WaveOpsFlagUnused,
            "waveops-flag-unused",
            Level::Warning,
        ),
        (
            Rule::FeatureFlagsMismatch,
            "feature-flags-mismatch",
            Level::Error,
        ),
        (Rule::DeviceCapMissing, "device-cap-missing", Level::Error),
        (
            Rule::HelperLanesFlagMismatch,
            "helper-lanes-flag-mismatch",
            Level::Error,
        ),
        (
            Rule::HelperLanesOnNonPixel,
            "waveops-include-helper-lanes-on-non-pixel",
            Level::Error,
        ),
        (
            Rule::HelperLanesShaderModel,
            "helper-lanes-shader-model",
            Level::Error,
        ),
        (
            Rule::HelperLanesInLibrary,
            "helper-lanes-in-library",
            Level::Error,
        ),
        (
            Rule::HelperLanesAttributeMissing,
            "helper-lanes-attribute-missing",
            Level::Warning,
        ),
        (
            Rule::HelperLaneLoopHang,
            "helper-lane-loop-hang",
            Level::Warning,
        ),
        (
            Rule::DerivativeOfUavValue,
            "derivative-of-uav-value",
            Level::Warning,
        ),
        (
            Rule::ContainerUnsigned,
            "container-unsigned",
            Level::Warning,
        ),
        (
            Rule::ContainerDigestMismatch,
            "container-digest-mismatch",
            Level::Error,
        ),
        (
            Rule::QuadVoteOpportunity,
            "quadany-quadall-opportunity",
            Level::Note,
        ),
        (
            Rule::QuadVoteReplaceable,
            "quadany-replaceable-with-derivative-uniform-branch",
            Level::Note,
        ),
        (
            Rule::HelperLanesAttributeUnused,
            "helper-lanes-attribute-unused",
            Level::Note,
        ),
        (
            Rule::DerivativeNeedsQuadControl,
            "derivative-needs-quad-control",
            Level::Warning,
        ),
    ];
    for (rule, id, level) in rules {
        assert_named(rule, id);
        assert_eq!(rule.level(), level);
        assert!(Rule::all().any(|other| other == rule));
    }
    assert!(Level::Note < Level::Warning && Level::Warning < Level::Error);
    let levels = [Level::Note, Level::Warning, Level::Error];
    assert_eq!(levels.map(Level::name), ["note", "warning", "error"]);
}

#[test]
fn features_keep_their_names_and_bits() {
    let features = [
        (Feature::Doubles, "doubles", 0),
        (
            Feature::RawBuffersViaShader4x,
            "raw-buffers-via-shader-4x",
            1,
        ),
        (Feature::UavsAtEveryStage, "uavs-at-every-stage", 2),
        (Feature::SixtyFourUavs, "64-uavs", 3),
        (Feature::MinimumPrecision, "minimum-precision", 4),
        (Feature::DoubleExtensions, "double-extensions", 5),
        (Feature::ShaderExtensions, "shader-extensions", 6),
        (
            Feature::Level9ComparisonFiltering,
            "level-9-comparison-filtering",
            7,
        ),
        (Feature::TiledResources, "tiled-resources", 8),
        (Feature::StencilRef, "stencil-ref", 9),
        (Feature::InnerCoverage, "inner-coverage", 10),
        (
            Feature::TypedUavLoadAdditionalFormats,
            "typed-uav-load-additional-formats",
            11,
        ),
        (Feature::Rovs, "rovs", 12),
        (
            Feature::ViewportAndRtArrayIndex,
            "viewport-and-rt-array-index",
            13,
        ),
        (Feature::WaveOps, "wave-ops", 14),
        (Feature::Int64Ops, "int64-ops", 15),
        (Feature::ViewId, "view-id", 16),
        (Feature::Barycentrics, "barycentrics", 17),
        (Feature::NativeLowPrecision, "native-low-precision", 18),
        (Feature::ShadingRate, "shading-rate", 19),
        (Feature::RaytracingTier11, "raytracing-tier-1-1", 20),
        (Feature::SamplerFeedback, "sampler-feedback", 21),
        (
            Feature::AtomicInt64OnTypedResource,
            "atomic-int64-on-typed-resource",
            22,
        ),
        (
            Feature::AtomicInt64OnGroupShared,
            "atomic-int64-on-group-shared",
            23,
        ),
        (
            Feature::DerivativesInMeshAndAmpShaders,
            "derivatives-in-mesh-and-amp-shaders",
            24,
        ),
        (
            Feature::ResourceDescriptorHeapIndexing,
            "resource-descriptor-heap-indexing",
            25,
        ),
        (
            Feature::SamplerDescriptorHeapIndexing,
            "sampler-descriptor-heap-indexing",
            26,
        ),
        (
            Feature::AtomicInt64OnHeapResource,
            "atomic-int64-on-heap-resource",
            28,
        ),
        (Feature::AdvancedTextureOps, "advanced-texture-ops", 29),
        (
            Feature::WriteableMsaaTextures,
            "writeable-msaa-textures",
            30,
        ),
        (
            Feature::SampleCmpGradientOrBias,
            "sample-cmp-gradient-or-bias",
            31,
        ),
        (Feature::ExtendedCommandInfo, "extended-command-info", 32),
    ];
    for (feature, name, bit) in features {
        assert_named(feature, name);
        assert_eq!(feature.mask(), 1 << bit);
    }
}

#[test]
fn the_other_names_stay() {
    let stages = [
        (Stage::Pixel, "pixel"),
        (Stage::Vertex, "vertex"),
        (Stage::Geometry, "geometry"),
        (Stage::Hull, "hull"),
        (Stage::Domain, "domain"),
        (Stage::Compute, "compute"),
        (Stage::Library, "library"),
        (Stage::RayGeneration, "ray-generation"),
        (Stage::Intersection, "intersection"),
        (Stage::AnyHit, "any-hit"),
        (Stage::ClosestHit, "closest-hit"),
        (Stage::Miss, "miss"),
        (Stage::Callable, "callable"),
        (Stage::Mesh, "mesh"),
        (Stage::Amplification, "amplification"),
        (Stage::Node, "node"),
    ];
    for (stage, name) in stages {
        assert_eq!(stage.name(), name);
    }
    assert_named(Profile::D3d12, "d3d12");
    assert_named(Profile::Vulkan, "vulkan");
    assert_named(Profile::Pedantic, "pedantic");
    assert_named(HelperLanesFlag::Dxc, "dxc");
    assert_named(HelperLanesFlag::Spec, "spec");
    assert_named(Strategy::Auto, "auto");
    assert_named(Strategy::Gradient, "gradient");
    assert_named(Strategy::Hoist, "hoist");
    assert_named(Strategy::QuadAny, "quad-any");
    assert_eq!("6_6".parse(), Ok(SM_6_6));
    assert_eq!((SM_6_6.to_string(), SM_6_6.minor), ("6.6".into(), 6u8));
}
