//! Everything that Microsoft's validator derives from the code, and compares with what is stored:
//! the module's flags, SFI0, and each function's row in a library's RDAT part.
//!
//! The validator follows the rules of the version that the module names, mistakes included, and so
//! does this. The facts are from `DxilShaderFlags.cpp`, `DxilModule.cpp` and `DxilOperations.cpp`.

mod function;
mod handles;

use std::collections::HashMap;

use crate::arena::{Arena, Lists};
use crate::container::rdat::{self, Needs, USES_DERIVATIVES};
use crate::container::{ContainerError, Features, Stages};
use crate::dxil::{Dxil, Entry, ModuleFlags, Resource, ResourceClass, Shape, Validator};
use crate::ir::FunctionId;
use crate::{Feature, ShaderModel, Stage};

/// More UAVs than this need a cap.
const FEW_UAVS: u32 = 8;

pub struct Derived<'a> {
    dxil: &'a Dxil,
    pub flags: ModuleFlags,
    /// By mangled name, as RDAT has them.
    rows: HashMap<&'a [u8], Needs>,
}

impl<'a> Derived<'a> {
    pub fn new(dxil: &'a Dxil) -> Self {
        let entries: HashMap<_, _> = dxil
            .entries
            .iter()
            .map(|entry| (entry.function, entry))
            .collect();
        let declared = Declared::new(dxil);
        let mut needs = Arena::filled(dxil.module.functions.len(), Needs::NOTHING);
        let mut uses_uav = false;
        for code in dxil.functions() {
            let own = function::derive(dxil, code, entries.get(&code.id).copied(), &declared);
            needs[code.id] = own.needs;
            uses_uav |= own.uses_uav;
        }
        if dxil.validator >= Validator::V1_8 {
            inherit_from_callees(dxil, &mut needs);
        }

        // Older validators take this one from a library's subobjects, which the module has lost.
        let has = |needs: &Needs| needs.features.contains(Feature::RaytracingTier11);
        let subobjects_need_tier = (Validator::V1_5..Validator::V1_8).contains(&dxil.validator)
            && dxil.flags.features().contains(Feature::RaytracingTier11)
            && !needs.values().any(has);

        let mut rows = HashMap::new();
        let mut features = declared.features;
        for code in dxil.functions() {
            let mut row = needs[code.id];
            if subobjects_need_tier {
                row.features.set(Feature::RaytracingTier11, true);
            }
            complete_row(dxil, entries.get(&code.id).copied(), &mut row);
            features = features.union(row.features);
            rows.insert(dxil.module.function_name(code.id), row);
        }
        let promises_no_alias = uses_uav && dxil.model >= ShaderModel::new(6, 7);
        let flags = dxil
            .flags
            .with_derived(features, declared.has_raw_buffer, promises_no_alias);
        Self { dxil, flags, rows }
    }

    /// What a device must support. That is more than the flags say where the validator overlooks
    /// an op, as it does a `SampleCmpGrad` that another sample follows.
    pub fn caps(&self) -> Features {
        let of_ops = self.dxil.notable().filter_map(|(_, op)| op.needs());
        self.flags.features().union(of_ops.collect())
    }

    /// The flags to store once the code has changed from `before` to this.
    ///
    /// A stored bit that `before` does not explain comes from an op or a validator that is newer
    /// than dxquad, and stays.
    pub fn flags_after(&self, before: &Derived) -> ModuleFlags {
        self.dxil.flags.follow(before.flags, self.flags)
    }

    /// The RDAT part `rdat`, once the code has changed from `before` to this.
    pub fn rdat_after(&self, before: &Derived, rdat: &[u8]) -> Result<Vec<u8>, ContainerError> {
        rdat::edit_functions(rdat, |name, stored| {
            if let (Some(&old), Some(&new)) = (before.rows.get(name), self.rows.get(name)) {
                stored.follow(old, new);
            }
        })
    }

    /// The RDAT part `rdat`, with every row as it is derived.
    pub fn rdat(&self, rdat: &[u8]) -> Result<Vec<u8>, ContainerError> {
        rdat::edit_functions(rdat, |name, stored| {
            *stored = self.rows.get(name).copied().unwrap_or(Needs::NOTHING);
        })
    }
}

/// What follows from the module's table of resources, whether or not the code uses them.
struct Declared {
    features: Features,
    has_uav: bool,
    has_multisampled_uav: bool,
    has_raw_buffer: bool,
}

impl Declared {
    fn new(dxil: &Dxil) -> Self {
        let resources = || Resource::all(&dxil.module);
        let uavs = || resources().filter(|resource| resource.binding().class == ResourceClass::Uav);
        let slots = |uav: Resource| {
            if dxil.validator < Validator::V1_6 {
                1
            } else {
                uav.count().unwrap_or(u32::MAX)
            }
        };
        let uav_count = uavs().map(slots).fold(0, u32::saturating_add);
        let stage_lacks_uavs = if dxil.validator < Validator::V1_8 {
            !matches!(dxil.stage, Stage::Pixel | Stage::Compute)
        } else {
            matches!(
                dxil.stage,
                Stage::Vertex | Stage::Hull | Stage::Domain | Stage::Geometry
            )
        };
        let mut features = Features::default();
        features.set(Feature::Rovs, uavs().any(Resource::is_rasterizer_ordered));
        features.set(Feature::SixtyFourUavs, uav_count > FEW_UAVS);
        features.set(Feature::UavsAtEveryStage, uav_count > 0 && stage_lacks_uavs);
        Self {
            features,
            has_uav: uavs().next().is_some(),
            has_multisampled_uav: uavs().any(|uav| uav.shape().is_some_and(Shape::is_multisampled)),
            has_raw_buffer: resources().any(|resource| {
                matches!(
                    resource.shape(),
                    Some(Shape::RawBuffer | Shape::StructuredBuffer)
                )
            }),
        }
    }
}

fn inherit_from_callees(dxil: &Dxil, needs: &mut Arena<FunctionId, Needs>) {
    let mut calls = Vec::new();
    for code in dxil.functions() {
        calls.extend(
            code.inner_calls()
                .iter()
                .map(|&(_, callee)| (callee, code.id)),
        );
    }
    let callers = Lists::group(needs.len(), &calls);
    let mut pending: Vec<_> = needs.ids().collect();
    while let Some(callee) = pending.pop() {
        for &caller in &callers[callee] {
            let merged = needs[caller].merge(needs[callee]);
            if merged != needs[caller] {
                needs[caller] = merged;
                pending.push(caller);
            }
        }
    }
}

/// Adds what depends on the kind of entry point, and on the features that were found.
fn complete_row(dxil: &Dxil, entry: Option<&Entry>, row: &mut Needs) {
    let stages = match entry {
        Some(entry) if entry.stage != Stage::Library => Stages::of(&[entry.stage]),
        _ if dxil.validator < Validator::V1_5 => Stages::up_to(Stage::Callable),
        _ if dxil.validator < Validator::V1_8 => Stages::up_to(Stage::Amplification),
        _ => Stages::ALL,
    };
    row.stages = row.stages.intersection(stages);

    let of_features = row.features.iter().map(least_minor);
    if dxil.validator < Validator::V1_8 {
        row.require(of_features.filter(|&minor| minor <= 2).max().unwrap_or(0));
        return;
    }
    row.require(of_features.max().unwrap_or(0));
    let Some(entry) = entry else { return };
    let is_mesh = matches!(entry.stage, Stage::Mesh | Stage::Amplification);
    if row.features.includes(USES_DERIVATIVES) && (is_mesh || entry.stage == Stage::Compute) {
        row.require(6);
        if is_mesh {
            row.features
                .set(Feature::DerivativesInMeshAndAmpShaders, true);
        }
    }
    if let Some(sizes) = entry.wave_sizes(&dxil.module) {
        row.require(if sizes.start() == sizes.end() { 6 } else { 8 });
    }
    row.require(match entry.stage {
        Stage::Node => 8,
        Stage::Mesh | Stage::Amplification => 5,
        stage if (Stage::RayGeneration..=Stage::Callable).contains(&stage) => 3,
        _ => 0,
    });
}

/// The x of the first shader model 6.x that has `feature`.
fn least_minor(feature: Feature) -> u8 {
    use Feature::*;
    match feature {
        SampleCmpGradientOrBias | ExtendedCommandInfo => 8,
        AdvancedTextureOps | WriteableMsaaTextures => 7,
        AtomicInt64OnTypedResource
        | AtomicInt64OnGroupShared
        | AtomicInt64OnHeapResource
        | ResourceDescriptorHeapIndexing
        | SamplerDescriptorHeapIndexing => 6,
        RaytracingTier11 | SamplerFeedback => 5,
        ShadingRate => 4,
        NativeLowPrecision => 2,
        ViewId | Barycentrics => 1,
        _ => 0,
    }
}
