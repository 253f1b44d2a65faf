//! SFI0: the optional device features that a shader needs.

use crate::coded::{coded_enum, parsed_by_name};

coded_enum! {
    /// One bit of the SFI0 part.
    #[non_exhaustive]
    pub enum Feature {
        Doubles = 0 "doubles",
        RawBuffersViaShader4x = 1 "raw-buffers-via-shader-4x",
        UavsAtEveryStage = 2 "uavs-at-every-stage",
        SixtyFourUavs = 3 "64-uavs",
        MinimumPrecision = 4 "minimum-precision",
        DoubleExtensions = 5 "double-extensions",
        ShaderExtensions = 6 "shader-extensions",
        Level9ComparisonFiltering = 7 "level-9-comparison-filtering",
        TiledResources = 8 "tiled-resources",
        StencilRef = 9 "stencil-ref",
        InnerCoverage = 10 "inner-coverage",
        TypedUavLoadAdditionalFormats = 11 "typed-uav-load-additional-formats",
        Rovs = 12 "rovs",
        ViewportAndRtArrayIndex = 13 "viewport-and-rt-array-index",
        WaveOps = 14 "wave-ops",
        Int64Ops = 15 "int64-ops",
        ViewId = 16 "view-id",
        Barycentrics = 17 "barycentrics",
        NativeLowPrecision = 18 "native-low-precision",
        ShadingRate = 19 "shading-rate",
        RaytracingTier11 = 20 "raytracing-tier-1-1",
        SamplerFeedback = 21 "sampler-feedback",
        AtomicInt64OnTypedResource = 22 "atomic-int64-on-typed-resource",
        AtomicInt64OnGroupShared = 23 "atomic-int64-on-group-shared",
        DerivativesInMeshAndAmpShaders = 24 "derivatives-in-mesh-and-amp-shaders",
        ResourceDescriptorHeapIndexing = 25 "resource-descriptor-heap-indexing",
        SamplerDescriptorHeapIndexing = 26 "sampler-descriptor-heap-indexing",
        AtomicInt64OnHeapResource = 28 "atomic-int64-on-heap-resource",
        /// The helper-lanes specification gives this bit another meaning.
        AdvancedTextureOps = 29 "advanced-texture-ops",
        WriteableMsaaTextures = 30 "writeable-msaa-textures",
        SampleCmpGradientOrBias = 31 "sample-cmp-gradient-or-bias",
        ExtendedCommandInfo = 32 "extended-command-info",
    }
}
parsed_by_name!(Feature, "feature");

impl Feature {
    /// Its bit in SFI0.
    pub const fn mask(self) -> u64 {
        1 << self.code()
    }
}

/// A set of [`Feature`]s. It keeps bits that have no name.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Features(u64);

impl Features {
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    pub const fn bits(self) -> u64 {
        self.0
    }

    pub const fn contains(self, feature: Feature) -> bool {
        self.0 & feature.mask() != 0
    }

    pub fn set(&mut self, feature: Feature, on: bool) {
        self.0 = if on {
            self.0 | feature.mask()
        } else {
            self.0 & !feature.mask()
        };
    }

    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub const fn includes(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// Takes from `new` the bits in which it differs from `old`.
    pub const fn follow(self, old: Self, new: Self) -> Self {
        Self(super::follow_bits(self.0, old.0, new.0))
    }

    pub fn iter(self) -> impl Iterator<Item = Feature> {
        Feature::ALL
            .iter()
            .copied()
            .filter(move |&feature| self.contains(feature))
    }

    pub fn unnamed_bits(self) -> u64 {
        self.without(self.iter().collect()).0
    }
}

impl FromIterator<Feature> for Features {
    fn from_iter<I: IntoIterator<Item = Feature>>(features: I) -> Self {
        Self(
            features
                .into_iter()
                .fold(0, |bits, feature| bits | feature.mask()),
        )
    }
}
