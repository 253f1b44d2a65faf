//! The module's own shader flags, from which the compiler derives SFI0.

use super::entry::{PROPERTIES, property};
use crate::container::{Feature, Features, follow_bits};
use crate::ir::{ConstantKind, Metadata, MetadataId, Module, Type};

const FLAGS_TAG: u64 = 0;
const RAW_BUFFERS: u64 = 1 << 4;
const LOW_PRECISION: u64 = 1 << 5;
const NATIVE_LOW_PRECISION: u64 = 1 << 23;
const RESOURCES_DO_NOT_ALIAS: u64 = 1 << 33;

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct ModuleFlags(u64);

/// The two kinds of low precision share a bit, and have none here.
fn bit(feature: Feature) -> Option<u64> {
    use Feature::*;
    let position = match feature {
        MinimumPrecision | NativeLowPrecision => return None,
        Doubles => 2,
        DoubleExtensions => 6,
        ShaderExtensions => 7,
        ViewportAndRtArrayIndex => 9,
        InnerCoverage => 10,
        StencilRef => 11,
        TiledResources => 12,
        TypedUavLoadAdditionalFormats => 13,
        Level9ComparisonFiltering => 14,
        SixtyFourUavs => 15,
        UavsAtEveryStage => 16,
        RawBuffersViaShader4x => 17,
        Rovs => 18,
        WaveOps => 19,
        Int64Ops => 20,
        ViewId => 21,
        Barycentrics => 22,
        ShadingRate => 24,
        RaytracingTier11 => 25,
        SamplerFeedback => 26,
        AtomicInt64OnTypedResource => 27,
        AtomicInt64OnGroupShared => 28,
        DerivativesInMeshAndAmpShaders => 29,
        ResourceDescriptorHeapIndexing => 30,
        SamplerDescriptorHeapIndexing => 31,
        AtomicInt64OnHeapResource => 32,
        AdvancedTextureOps => 34,
        WriteableMsaaTextures => 35,
        SampleCmpGradientOrBias => 37,
        ExtendedCommandInfo => 38,
    };
    Some(1 << position)
}

/// The only entry of a shader, or the one of a library that has no function.
fn holder(module: &Module) -> Option<MetadataId> {
    let entries = module.named_metadata("dx.entryPoints");
    entries
        .iter()
        .find(|&&entry| module.member(Some(entry), 0).is_none())
        .or(entries.first())
        .copied()
}

impl ModuleFlags {
    pub fn read(module: &Module) -> Self {
        Self(
            module
                .metadata_int(property(module, holder(module), FLAGS_TAG))
                .unwrap_or(0),
        )
    }

    pub fn features(self) -> Features {
        let has = |feature: &Feature| match bit(*feature) {
            Some(bit) => self.0 & bit != 0,
            None => {
                self.0 & LOW_PRECISION != 0
                    && (self.0 & NATIVE_LOW_PRECISION != 0)
                        == (*feature == Feature::NativeLowPrecision)
            }
        };
        Feature::ALL.iter().copied().filter(has).collect()
    }

    pub fn has_unnamed_bits(self) -> bool {
        // Bit 36 belonged to a preview feature.
        self.0 >> 39 != 0 || self.0 & 1 << 36 != 0
    }

    /// The feature that a 16-bit value needs, which a compiler option decides.
    pub fn low_precision(self) -> Feature {
        if self.0 & NATIVE_LOW_PRECISION != 0 {
            Feature::NativeLowPrecision
        } else {
            Feature::MinimumPrecision
        }
    }

    pub fn set(&mut self, feature: Feature, on: bool) {
        match bit(feature) {
            Some(bit) => self.set_bit(bit, on),
            None if feature == self.low_precision() => self.set_bit(LOW_PRECISION, on),
            None => {}
        }
    }

    fn set_bit(&mut self, bit: u64, on: bool) {
        self.0 = if on { self.0 | bit } else { self.0 & !bit };
    }

    /// These flags, with every bit replaced that does not record a compiler option.
    pub fn with_derived(
        self,
        features: Features,
        has_raw_buffer: bool,
        can_promise_no_alias: bool,
    ) -> Self {
        let mut flags = self;
        for &feature in Feature::ALL {
            flags.set(feature, features.contains(feature));
        }
        flags.set_bit(RAW_BUFFERS, has_raw_buffer);
        // `-res-may-alias` shows only as this bit's absence, and only among other flags.
        let may_alias = flags.0 != 0 && self.0 & RESOURCES_DO_NOT_ALIAS == 0;
        flags.set_bit(RESOURCES_DO_NOT_ALIAS, can_promise_no_alias && !may_alias);
        flags
    }

    /// Takes from `new` the bits in which it differs from `old`.
    pub fn follow(self, old: Self, new: Self) -> Self {
        Self(follow_bits(self.0, old.0, new.0))
    }

    /// Stores the flags. As in DXC's output, they come first among the properties, and are absent when 0.
    pub fn write(self, module: &mut Module) {
        let Some(entry) = holder(module).filter(|_| Self::read(module) != self) else {
            return;
        };
        let pairs = module
            .tuple(module.member(Some(entry), PROPERTIES))
            .as_chunks::<2>()
            .0;
        let others: Vec<_> = pairs
            .iter()
            .filter(|pair| module.metadata_int(pair[0]) != Some(FLAGS_TAG))
            .flatten()
            .copied()
            .collect();
        let mut int = |bits, value: u64| {
            let ty = module.types.intern(Type::Int(bits));
            let value = module.add_constant(ty, ConstantKind::int(value as i64));
            Some(module.metadata.nodes.push(Metadata::Value(value)))
        };
        let flags = if self.0 == 0 {
            vec![]
        } else {
            vec![int(32, FLAGS_TAG), int(64, self.0)]
        };
        let members = [flags, others].concat();
        let properties = (!members.is_empty()).then(|| module.add_tuple(members));
        if let Metadata::Tuple { members, .. } = module.metadata.nodes[entry]
            && let Some(slot) = module.metadata.members[members].get_mut(PROPERTIES)
        {
            *slot = properties;
        }
    }
}
