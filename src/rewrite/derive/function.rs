//! What one function needs, by its own instructions and signature.

use super::Declared;
use super::handles::{self, Properties};
use crate::container::Stages;
use crate::container::rdat::{Needs, REQUIRES_GROUP, USES_DERIVATIVES};
use crate::dxil::ops::at;
use crate::dxil::{Code, DxOp, Dxil, Entry, Signature, SystemValue, Validator};
use crate::ir::{BinaryOp, CastOp, InstId, Op, Type, Value};
use crate::{Feature, Stage};

const GROUP_SHARED_SPACE: u32 = 3;

pub struct Own {
    pub needs: Needs,
    pub uses_uav: bool,
}

struct Scan<'a> {
    dxil: &'a Dxil,
    code: Code<'a>,
    needs: Needs,
    uses_uav: bool,
    takes_derivatives: bool,
    requires_group: bool,
}

pub fn derive(dxil: &Dxil, code: Code, entry: Option<&Entry>, declared: &Declared) -> Own {
    let mut scan = Scan {
        dxil,
        code,
        needs: Needs::NOTHING,
        uses_uav: false,
        takes_derivatives: false,
        requires_group: false,
    };
    for inst in code.body.code() {
        match (code.op(inst), code.body.insts[inst].op) {
            (Some(op), _) => {
                scan.types(inst);
                scan.features_of_op(inst, op);
                scan.target_of_op(inst, op);
            }
            // The validator does not look at these, so a vector of `half` sets no flag.
            (None, Op::Call(_) | Op::ExtractElement | Op::InsertElement) => {}
            (None, _) => scan.types(inst),
        }
    }
    if let Some(entry) = entry {
        scan.signature(entry);
    }

    let is_mesh = |stage| matches!(stage, Stage::Mesh | Stage::Amplification);
    if dxil.validator < Validator::V1_8 {
        scan.uses_uav |= declared.has_uav;
        scan.add_if(
            declared.has_multisampled_uav,
            Feature::WriteableMsaaTextures,
        );
        let in_mesh = scan.takes_derivatives && entry.is_some() && is_mesh(dxil.stage);
        scan.add_if(in_mesh, Feature::DerivativesInMeshAndAmpShaders);
    } else {
        for (holds, mark) in [
            (scan.takes_derivatives, USES_DERIVATIVES),
            (scan.requires_group, REQUIRES_GROUP),
        ] {
            if holds {
                scan.needs.features = scan.needs.features.union(mark);
            }
        }
    }
    if dxil.validator < Validator::V1_6 {
        scan.needs.features.set(Feature::Barycentrics, false);
    }
    Own {
        needs: scan.needs,
        uses_uav: scan.uses_uav,
    }
}

impl Scan<'_> {
    fn add_if(&mut self, holds: bool, feature: Feature) {
        if holds {
            self.needs.features.set(feature, true);
        }
    }

    fn types(&mut self, inst: InstId) {
        let code = self.code;
        let op = code.body.insts[inst].op;
        for &value in [Value::Inst(inst)].iter().chain(code.body.operands(inst)) {
            let Some(ty) = code.module.type_of(code.body, value) else {
                continue;
            };
            match code.module.types[ty] {
                Type::Half | Type::Int(16) => self.add_if(true, self.dxil.flags.low_precision()),
                Type::Double => {
                    self.add_if(true, Feature::Doubles);
                    let is_extension = matches!(
                        op,
                        Op::Binary(BinaryOp::Div, _)
                            | Op::Cast(
                                CastOp::UiToFp | CastOp::SiToFp | CastOp::FpToUi | CastOp::FpToSi
                            )
                    );
                    self.add_if(
                        is_extension || code.op(inst) == Some(DxOp::Fma),
                        Feature::DoubleExtensions,
                    );
                }
                Type::Int(64) => {
                    self.add_if(true, Feature::Int64Ops);
                    let is_atomic = matches!(op, Op::AtomicRmw(..) | Op::CmpXchg { .. });
                    self.add_if(is_atomic, Feature::AtomicInt64OnGroupShared);
                }
                Type::Pointer {
                    space: GROUP_SHARED_SPACE,
                    ..
                } => self.requires_group = true,
                _ => {}
            }
        }
    }

    fn features_of_op(&mut self, inst: InstId, op: DxOp) {
        use DxOp::*;
        let (code, validator) = (self.code, self.dxil.validator);
        match op.needs() {
            // Releases of validator 1.9 differ on this one, so the stored flag decides.
            Some(feature @ Feature::SamplerFeedback) => {
                self.add_if(
                    validator >= Validator::V1_9 && self.dxil.flags.features().contains(feature),
                    feature,
                );
                return;
            }
            Some(feature) => self.add_if(true, feature),
            None => {}
        }
        self.takes_derivatives |= op.is_derivative();
        self.add_if(code.has_computed_offsets(inst), Feature::AdvancedTextureOps);
        if op.has_clamp() {
            // Each such sample overwrites the flag, so the last one decides.
            self.needs
                .features
                .set(Feature::SampleCmpGradientOrBias, op.needs().is_some());
            self.add_if(
                validator >= Validator::V1_8 && clamps(code, inst),
                Feature::TiledResources,
            );
        }

        let resource = code.operand(inst, at::VALUE);
        let properties = || resource.and_then(|handle| Properties::of(code, handle));
        match op {
            TextureLoad | BufferLoad => {
                let uav = properties().filter(|properties| properties.is_uav);
                let is_wide =
                    uav.is_some_and(|uav| validator == Validator::V1_0 || uav.components > 1);
                self.add_if(is_wide, Feature::TypedUavLoadAdditionalFormats);
            }
            AtomicBinOp | AtomicCompareExchange if self.returns_int64(inst) => {
                self.add_if(
                    properties().is_some_and(Properties::is_typed),
                    Feature::AtomicInt64OnTypedResource,
                );
                let is_bound =
                    resource.is_some_and(|handle| handles::is_annotated_binding(code, handle));
                self.add_if(!is_bound, Feature::AtomicInt64OnHeapResource);
            }
            CreateHandleFromHeap => {
                let is_sampler = code.int_operand(inst, at::HEAP_IS_SAMPLER) == Some(1);
                self.add_if(is_sampler, Feature::SamplerDescriptorHeapIndexing);
                self.add_if(!is_sampler, Feature::ResourceDescriptorHeapIndexing);
            }
            CreateHandle | CreateHandleForLib | AnnotateHandle => {
                if let Some(uav) = Properties::of(code, Value::Inst(inst)).filter(|own| own.is_uav)
                {
                    self.uses_uav = true;
                    self.add_if(
                        validator >= Validator::V1_8 && uav.is_multisampled(),
                        Feature::WriteableMsaaTextures,
                    );
                }
            }
            TextureStoreSample => self.add_if(true, Feature::WriteableMsaaTextures),
            GetGroupWaveIndex | GetGroupWaveCount => self.requires_group = true,
            _ => {
                self.requires_group |= code
                    .barrier(inst)
                    .is_some_and(|barrier| barrier.needs_group())
            }
        }
    }

    /// The stages and the least shader model that the op allows.
    fn target_of_op(&mut self, inst: InstId, op: DxOp) {
        use Stage::*;
        let validator = self.dxil.validator;
        let (mut minor, mut stages) = op.availability();
        let is_old_derivative = op.is_derivative() && op.needs().is_none();
        if validator < Validator::V1_8 && is_old_derivative {
            stages = Stages::of(&[Library, Pixel, Node]);
        } else if validator < Validator::V1_5 {
            if op.needs() == Some(Feature::WaveOps) {
                stages = Stages::up_to(Callable);
            }
        } else if let Some(barrier) = self.code.barrier(inst) {
            if op == DxOp::BarrierByMemoryType && !barrier.has_old_form() {
                minor = 8;
            }
            if barrier.orders_rays() {
                minor = 9;
                stages = stages.intersection(Stages::of(&[Library, RayGeneration]));
            } else if barrier.needs_node() {
                stages = stages.intersection(Stages::of(&[Library, Node]));
            } else if barrier.needs_group() {
                stages =
                    stages.intersection(Stages::of(&[Library, Compute, Mesh, Amplification, Node]));
            }
        } else {
            match op {
                DxOp::AtomicBinOp | DxOp::AtomicCompareExchange if self.returns_int64(inst) => {
                    minor = 6
                }
                DxOp::AnnotateHandle | DxOp::CreateHandleFromBinding
                    if validator == Validator::V1_6 =>
                {
                    minor = 6
                }
                _ => {}
            }
        }
        self.needs.require(minor);
        self.needs.stages = self.needs.stages.intersection(stages);
    }

    fn returns_int64(&self, inst: InstId) -> bool {
        self.code.module.types[self.code.body.insts[inst].ty] == Type::Int(64)
    }

    fn signature(&mut self, entry: &Entry) {
        use Stage::*;
        for signature in [Signature::Input, Signature::Output] {
            let is_input = signature == Signature::Input;
            let picks_target_early = match entry.stage {
                Geometry => is_input,
                Vertex => !is_input,
                Hull | Domain => !is_input || self.dxil.validator >= Validator::V1_4,
                _ => false,
            };
            let is_pixel_output = entry.stage == Pixel && !is_input;
            for element in entry.elements(self.code.module, signature) {
                match element.system_value() {
                    Some(SystemValue::RenderTargetArrayIndex | SystemValue::ViewportArrayIndex) => {
                        self.add_if(picks_target_early, Feature::ViewportAndRtArrayIndex);
                    }
                    Some(SystemValue::ShadingRate) => self.add_if(true, Feature::ShadingRate),
                    Some(SystemValue::Barycentrics) => self.add_if(is_input, Feature::Barycentrics),
                    Some(SystemValue::StencilRef) => {
                        self.add_if(is_pixel_output, Feature::StencilRef)
                    }
                    Some(SystemValue::InnerCoverage) => {
                        self.add_if(is_pixel_output, Feature::InnerCoverage)
                    }
                    _ => {}
                }
            }
        }
    }
}

/// Whether the last operand of a sample is anything but `undef` or a literal zero.
fn clamps(code: Code, sample: InstId) -> bool {
    let clamp = code.body.operands(sample).last().copied();
    clamp.is_some_and(|clamp| !code.module.is_undef(clamp) && code.module.float(clamp) != Some(0.0))
}
