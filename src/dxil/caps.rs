//! Which instruction needs a device feature.

use super::ops::at;
use super::{Code, DxOp, Dxil, ResourceClass, Spot};
use crate::container::{Feature, Stage};
use crate::ir::{BinaryOp, CastOp, InstId, Op, Type, Value};

impl Dxil {
    /// The first instruction that needs `feature`. Some features come from a signature or a declaration
    /// instead, and have none.
    pub fn first_use(&self, feature: Feature) -> Option<Spot> {
        match feature {
            Feature::WaveOps => self
                .notable()
                .find(|(_, op)| op.needs() == Some(feature))
                .map(|(spot, _)| spot),
            Feature::DerivativesInMeshAndAmpShaders => {
                let entries = self
                    .entries
                    .iter()
                    .filter(|entry| matches!(entry.stage, Stage::Mesh | Stage::Amplification));
                let own = entries
                    .filter_map(|entry| self.code(entry.function))
                    .find_map(|code| {
                        code.notable()
                            .iter()
                            .find(|(_, op)| op.is_derivative())
                            .map(|&(inst, _)| code.spot(inst))
                    });
                own.or_else(|| {
                    self.notable()
                        .find(|(_, op)| op.is_derivative())
                        .map(|(spot, _)| spot)
                })
            }
            _ => self.functions().find_map(|code| {
                code.body
                    .code()
                    .find(|&inst| code.needs(inst, feature))
                    .map(|inst| code.spot(inst))
            }),
        }
    }
}

impl Code<'_> {
    fn needs(self, inst: InstId, feature: Feature) -> bool {
        use Feature::*;
        let (op, dx_op) = (self.body.insts[inst].op, self.op(inst));
        let operands = self.body.operands(inst);
        let touches = |wanted: Type| {
            let types = operands
                .iter()
                .filter_map(|&value| self.module.type_of(self.body, value));
            !self.is_marker(inst)
                && types
                    .chain([self.body.insts[inst].ty])
                    .any(|ty| self.module.types[self.module.types.scalar(ty)] == wanted)
        };
        let is_atomic = matches!(dx_op, Some(DxOp::AtomicBinOp | DxOp::AtomicCompareExchange));
        let reads_uav = || {
            self.operand(inst, at::VALUE)
                .is_some_and(|handle| self.handle(handle).class == Some(ResourceClass::Uav))
        };
        match feature {
            _ if dx_op.and_then(DxOp::needs) == Some(feature) => true,
            Doubles => touches(Type::Double),
            Int64Ops => touches(Type::Int(64)),
            MinimumPrecision | NativeLowPrecision => touches(Type::Half) || touches(Type::Int(16)),
            DoubleExtensions => {
                let converts = matches!(
                    op,
                    Op::Cast(CastOp::UiToFp | CastOp::SiToFp | CastOp::FpToUi | CastOp::FpToSi)
                );
                (converts || matches!(op, Op::Binary(BinaryOp::Div, _)) || dx_op == Some(DxOp::Fma))
                    && touches(Type::Double)
            }
            AtomicInt64OnGroupShared => {
                matches!(op, Op::AtomicRmw(..) | Op::CmpXchg { .. }) && touches(Type::Int(64))
            }
            AtomicInt64OnTypedResource | AtomicInt64OnHeapResource => {
                is_atomic && touches(Type::Int(64))
            }
            TypedUavLoadAdditionalFormats => {
                matches!(dx_op, Some(DxOp::TextureLoad | DxOp::BufferLoad)) && reads_uav()
            }
            WriteableMsaaTextures => dx_op == Some(DxOp::TextureStoreSample),
            ResourceDescriptorHeapIndexing | SamplerDescriptorHeapIndexing => {
                let is_sampler = self.int_operand(inst, at::HEAP_IS_SAMPLER) == Some(1);
                dx_op == Some(DxOp::CreateHandleFromHeap)
                    && is_sampler == (feature == SamplerDescriptorHeapIndexing)
            }
            AdvancedTextureOps => self.has_computed_offsets(inst),
            _ => false,
        }
    }

    /// Whether `inst` is a sample or a texel load whose offsets are not all literals.
    pub fn has_computed_offsets(self, inst: InstId) -> bool {
        let range = self.op(inst).and_then(DxOp::offsets);
        let offsets = range
            .and_then(|range| self.body.operands(inst).get(range))
            .unwrap_or_default();
        offsets
            .iter()
            .any(|offset| !matches!(offset, Value::Constant(_)))
    }
}
