//! The one table of facts about DXIL ops. No other file knows an opcode or an operand's position.

use std::fmt;

use crate::container::Feature::{self, *};
use crate::container::{Stage, Stages};

/// How an op's result can differ among the lanes of a quad.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lanes {
    /// Only if an operand does.
    Operands,
    PerLane,
    /// If the signature element is interpolated.
    Input,
    /// In the bits that the group's shape decides.
    ThreadId,
    /// Never.
    Quad,
    /// If the lane that it reads does.
    QuadRead,
    /// Only on helpers that take no part.
    Wave,
    /// As `Wave`, and if the lane that it reads does.
    WaveRead,
    /// Always, and it is undefined on helpers that take no part.
    WavePerLane,
}

/// What decides whether an op may move.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// Any lane may run it anywhere.
    Pure,
    /// Picks a descriptor, which has to exist.
    Handle,
    /// Reads the resource of its first operand.
    Read,
    /// Depends on, or changes, state that is not in a resource. Which lanes are active is such state.
    State,
    /// May change a resource, or let changes by other threads be seen.
    Write,
}

macro_rules! ops {
    ($([$lanes:ident, $effect:ident, $needs:expr] $($name:ident = $code:literal),*;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum DxOp {
            $($($name,)*)*
            /// Assumed to be per-lane, and to write.
            Unknown,
        }

        impl DxOp {
            #[inline]
            pub fn from_code(code: u64) -> Self {
                // A table, since a `match` would compile to a jump that is hard to predict.
                const USUAL: [DxOp; 512] = {
                    let (mut ops, mut code) = ([DxOp::Unknown; 512], 0);
                    while code < ops.len() {
                        ops[code] = DxOp::from_any_code(code as u64);
                        code += 1;
                    }
                    ops
                };
                match usize::try_from(code).ok().and_then(|code| USUAL.get(code)) {
                    Some(&op) => op,
                    None => Self::from_any_code(code),
                }
            }

            const fn from_any_code(code: u64) -> Self {
                match code {
                    $($($code => Self::$name,)*)*
                    _ => Self::Unknown,
                }
            }

            pub fn code(self) -> Option<u32> {
                match self {
                    $($(Self::$name => Some($code),)*)*
                    Self::Unknown => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $($(Self::$name => stringify!($name),)*)*
                    Self::Unknown => "UnknownOp",
                }
            }

            /// Whether it is none of the kinds of op that a function keeps a list of.
            #[inline]
            pub fn is_ordinary(self) -> bool {
                const ANSWERS: &[bool] = &[$($(!DxOp::$name.is_listed(),)*)* !DxOp::Unknown.is_listed()];
                ANSWERS[self as usize]
            }

            #[inline]
            const fn row(self) -> (Lanes, Effect, Option<Feature>) {
                const ROWS: &[(Lanes, Effect, Option<Feature>)] = &[
                    $($({ let _ = DxOp::$name; (Lanes::$lanes, Effect::$effect, $needs) },)*)*
                    (Lanes::PerLane, Effect::Write, None),
                ];
                ROWS[self as usize]
            }
        }
    };
}

ops! {
    // Arithmetic.
    [Operands, Pure, None] FAbs = 6, Saturate = 7, IsNaN = 8, IsInf = 9, IsFinite = 10, IsNormal = 11,
        Cos = 12, Sin = 13, Tan = 14, Acos = 15, Asin = 16, Atan = 17, Hcos = 18, Hsin = 19, Htan = 20,
        Exp = 21, Frc = 22, Log = 23, Sqrt = 24, Rsqrt = 25, RoundNe = 26, RoundNi = 27, RoundPi = 28,
        RoundZ = 29, Bfrev = 30, Countbits = 31, FirstbitLo = 32, FirstbitHi = 33, FirstbitSHi = 34,
        FMax = 35, FMin = 36, IMax = 37, IMin = 38, UMax = 39, UMin = 40, IMul = 41, UMul = 42, UDiv = 43,
        UAddc = 44, USubb = 45, FMad = 46, Fma = 47, IMad = 48, UMad = 49, Ibfe = 51, Ubfe = 52, Bfi = 53,
        Dot2 = 54, Dot3 = 55, Dot4 = 56, MakeDouble = 101, SplitDouble = 102, BitcastI16toF16 = 124,
        BitcastF16toI16 = 125, BitcastI32toF32 = 126, BitcastF32toI32 = 127, BitcastI64toF64 = 128,
        BitcastF64toI64 = 129, LegacyF32ToF16 = 130, LegacyF16ToF32 = 131, LegacyDoubleToFloat = 132,
        LegacyDoubleToSInt32 = 133, LegacyDoubleToUInt32 = 134, Dot2AddHalf = 162, Dot4AddI8Packed = 163,
        Dot4AddU8Packed = 164, Unpack4x8 = 219, Pack4x8 = 220, VectorReduceAnd = 309, VectorReduceOr = 310,
        FDot = 311;
    [Operands, Pure, Some(ShaderExtensions)] Msad = 50;

    // Inputs and system values.
    [Input, Pure, None] LoadInput = 4, EvalSnapped = 87, EvalSampleIndex = 88, EvalCentroid = 89;
    [Operands, Pure, Some(Barycentrics)] AttributeAtVertex = 137;
    [Operands, Pure, Some(ViewId)] ViewID = 138;
    [Operands, Pure, Some(ExtendedCommandInfo)] StartVertexLocation = 256, StartInstanceLocation = 257;
    [Operands, Pure, None] RenderTargetGetSamplePosition = 76, RenderTargetGetSampleCount = 77, GroupId = 94,
        PrimitiveID = 108, GetMeshPayload = 170, GetNodeRecordPtr = 239, GetInputRecordCount = 242,
        CreateNodeOutputHandle = 247, IndexNodeHandle = 248, AnnotateNodeHandle = 249,
        CreateNodeInputRecordHandle = 250, AnnotateNodeRecordHandle = 251, NodeOutputIsValid = 252,
        GetRemainingRecursionLevels = 253;
    [ThreadId, Pure, None] ThreadId = 93, ThreadIdInGroup = 95, FlattenedThreadIdInGroup = 96;
    [PerLane, Pure, None] SampleIndex = 90, Coverage = 91, GSInstanceID = 100, DomainLocation = 105,
        OutputControlPointID = 107, InstanceID = 141, InstanceIndex = 142, HitKind = 143, RayFlags = 144,
        DispatchRaysIndex = 145, DispatchRaysDimensions = 146, WorldRayOrigin = 147, WorldRayDirection = 148,
        ObjectRayOrigin = 149, ObjectRayDirection = 150, ObjectToWorld = 151, WorldToObject = 152,
        RayTMin = 153, PrimitiveIndex = 161;
    [PerLane, Pure, Some(InnerCoverage)] InnerCoverage = 92;
    [PerLane, Pure, Some(RaytracingTier11)] GeometryIndex = 213;
    [PerLane, State, None] LoadOutputControlPoint = 103, LoadPatchConstant = 104, CycleCounterLegacy = 109,
        RayTCurrent = 154, IsHelperLane = 221;

    // Resources.
    [Operands, Handle, None] CreateHandle = 57, CreateHandleForLib = 160, AnnotateHandle = 216,
        CreateHandleFromBinding = 217, CreateHandleFromHeap = 218;
    [Operands, Read, None] CBufferLoad = 58, CBufferLoadLegacy = 59, Sample = 60, SampleBias = 61,
        SampleLevel = 62, SampleGrad = 63, SampleCmp = 64, SampleCmpLevelZero = 65, TextureLoad = 66,
        BufferLoad = 68, GetDimensions = 72, TextureGather = 73, TextureGatherCmp = 74,
        Texture2DMSGetSamplePosition = 75, RawBufferLoad = 139, RawBufferVectorLoad = 303;
    [Operands, Read, Some(AdvancedTextureOps)] TextureGatherRaw = 223, SampleCmpLevel = 224;
    [Operands, Read, Some(SampleCmpGradientOrBias)] SampleCmpGrad = 254, SampleCmpBias = 255;
    [Operands, Pure, Some(TiledResources)] CheckAccessFullyMapped = 71;
    [PerLane, Write, None] TextureStore = 67, BufferStore = 69, BufferUpdateCounter = 70, AtomicBinOp = 78,
        AtomicCompareExchange = 79, Barrier = 80, RawBufferStore = 140, RawBufferVectorStore = 304,
        BarrierByMemoryType = 244, BarrierByMemoryHandle = 245, BarrierByNodeRecordHandle = 246;
    [PerLane, Write, Some(AdvancedTextureOps)] TextureStoreSample = 225;
    [PerLane, Write, Some(SamplerFeedback)] WriteSamplerFeedback = 174, WriteSamplerFeedbackBias = 175,
        WriteSamplerFeedbackLevel = 176, WriteSamplerFeedbackGrad = 177;

    // Derivatives and quads.
    [Operands, Read, None] CalculateLOD = 81;
    [Quad, Pure, None] DerivCoarseX = 83, DerivCoarseY = 84;
    [Operands, Pure, None] DerivFineX = 85, DerivFineY = 86;
    [Quad, Pure, Some(WaveOps)] QuadVote = 222;
    [QuadRead, Pure, Some(WaveOps)] QuadReadLaneAt = 122;
    [Operands, Pure, Some(WaveOps)] QuadOp = 123;

    // Waves.
    [Wave, State, Some(WaveOps)] WaveAnyTrue = 113, WaveAllTrue = 114, WaveActiveAllEqual = 115,
        WaveActiveBallot = 116, WaveReadLaneFirst = 118, WaveActiveOp = 119, WaveActiveBit = 120,
        WaveAllBitCount = 135;
    [WaveRead, State, Some(WaveOps)] WaveReadLaneAt = 117;
    [WavePerLane, State, Some(WaveOps)] WaveIsFirstLane = 110, WavePrefixOp = 121, WavePrefixBitCount = 136,
        WaveMatch = 165, WaveMultiPrefixOp = 166, WaveMultiPrefixBitCount = 167;
    [PerLane, Pure, Some(WaveOps)] WaveGetLaneIndex = 111;
    [Operands, Pure, Some(WaveOps)] WaveGetLaneCount = 112, GetGroupWaveIndex = 0x8000_0001,
        GetGroupWaveCount = 0x8000_0002;

    // Outputs, and ops that steer the pipeline.
    [PerLane, State, None] StoreOutput = 5, Discard = 82, EmitStream = 97, CutStream = 98,
        EmitThenCutStream = 99, StorePatchConstant = 106, SetMeshOutputCounts = 168, EmitIndices = 169,
        StoreVertexOutput = 171, StorePrimitiveOutput = 172;
    [PerLane, Write, None] IgnoreHit = 155, AcceptHitAndEndSearch = 156, TraceRay = 157, ReportHit = 158,
        CallShader = 159, DispatchMesh = 173, AllocateNodeOutputRecords = 238, IncrementOutputCount = 240,
        OutputComplete = 241, FinishedCrossGroupSharing = 243;

    // Ray queries and hit objects.
    [PerLane, State, Some(RaytracingTier11)] AllocateRayQuery = 178, AllocateRayQuery2 = 258;
    [PerLane, State, None] RayQueryTraceRayInline = 179, RayQueryProceed = 180, RayQueryAbort = 181,
        RayQueryCommitNonOpaqueTriangleHit = 182, RayQueryCommitProceduralPrimitiveHit = 183,
        RayQueryCommittedStatus = 184, RayQueryCandidateType = 185, RayQueryCandidateObjectToWorld3x4 = 186,
        RayQueryCandidateWorldToObject3x4 = 187, RayQueryCommittedObjectToWorld3x4 = 188,
        RayQueryCommittedWorldToObject3x4 = 189, RayQueryCandidateProceduralPrimitiveNonOpaque = 190,
        RayQueryCandidateTriangleFrontFace = 191, RayQueryCommittedTriangleFrontFace = 192,
        RayQueryCandidateTriangleBarycentrics = 193, RayQueryCommittedTriangleBarycentrics = 194,
        RayQueryRayFlags = 195, RayQueryWorldRayOrigin = 196, RayQueryWorldRayDirection = 197,
        RayQueryRayTMin = 198, RayQueryCandidateTriangleRayT = 199, RayQueryCommittedRayT = 200,
        RayQueryCandidateInstanceIndex = 201, RayQueryCandidateInstanceID = 202,
        RayQueryCandidateGeometryIndex = 203, RayQueryCandidatePrimitiveIndex = 204,
        RayQueryCandidateObjectRayOrigin = 205, RayQueryCandidateObjectRayDirection = 206,
        RayQueryCommittedInstanceIndex = 207, RayQueryCommittedInstanceID = 208,
        RayQueryCommittedGeometryIndex = 209, RayQueryCommittedPrimitiveIndex = 210,
        RayQueryCommittedObjectRayOrigin = 211, RayQueryCommittedObjectRayDirection = 212,
        RayQueryCandidateInstanceContributionToHitGroupIndex = 214,
        RayQueryCommittedInstanceContributionToHitGroupIndex = 215, HitObjectFromRayQuery = 263,
        HitObjectFromRayQueryWithAttrs = 264, HitObjectMakeMiss = 265, HitObjectMakeNop = 266,
        HitObjectIsMiss = 269, HitObjectIsHit = 270, HitObjectIsNop = 271, HitObjectRayFlags = 272,
        HitObjectRayTMin = 273, HitObjectRayTCurrent = 274, HitObjectWorldRayOrigin = 275,
        HitObjectWorldRayDirection = 276, HitObjectObjectRayOrigin = 277, HitObjectObjectRayDirection = 278,
        HitObjectObjectToWorld3x4 = 279, HitObjectWorldToObject3x4 = 280, HitObjectGeometryIndex = 281,
        HitObjectInstanceIndex = 282, HitObjectInstanceID = 283, HitObjectPrimitiveIndex = 284,
        HitObjectHitKind = 285, HitObjectShaderTableIndex = 286, HitObjectSetShaderTableIndex = 287,
        HitObjectLoadLocalRootTableConstant = 288, HitObjectAttributes = 289;
    [PerLane, Write, None] HitObjectTraceRay = 262, HitObjectInvoke = 267, MaybeReorderThread = 268;
}

/// Positions among a call's operands. The opcode is at 0.
pub mod at {
    use std::ops::Range;

    /// What a derivative, a quad op or a wave op works on; the resource of a read; the annotated handle.
    pub const VALUE: usize = 1;
    /// The lane of a quad or wave read; the kind of a vote or swap.
    pub const LANE: usize = 2;
    pub const ELEMENT: usize = 1;
    pub const ELEMENT_ROW: usize = 2;
    pub const ELEMENT_COLUMN: usize = 3;
    pub const COMPONENT: usize = 1;
    pub const CONSTANT_REGISTER: usize = 2;
    /// The first operand that says where in its resource a read or a write goes.
    pub const ADDRESS: usize = 2;
    pub const PROPERTIES: usize = 2;
    pub const HANDLE_CLASS: usize = 1;
    pub const HANDLE_RANGE: usize = 2;
    pub const HANDLE_BINDING: usize = 1;
    pub const HEAP_IS_SAMPLER: usize = 2;
    /// The kind of a wave reduction.
    pub const REDUCTION: usize = 2;
    /// Whether each thread gets output records of its own.
    pub const RECORDS_PER_THREAD: usize = 3;
    pub const BARRIER_MEMORY: usize = 1;
    pub const BARRIER_SEMANTICS: usize = 2;
    pub const SAMPLE_OFFSETS: Range<usize> = 7..10;
    pub const LOAD_OFFSETS: Range<usize> = 6..9;
}

/// The operands of an op that picks a mip level from its coordinates' derivatives.
#[derive(Debug, Clone, Copy)]
pub struct Sampling {
    pub texture: usize,
    pub first_coordinate: usize,
    /// The clamp is last, where there is one.
    pub operands: usize,
    /// A bias stands just before the clamp.
    pub has_bias: bool,
    /// The same op with six gradients in place of the bias.
    pub with_gradients: Option<DxOp>,
    /// The same op with a level in place of the bias and the clamp, or with neither.
    pub at_level_zero: Option<DxOp>,
}

/// An operand that selects one of several things.
#[derive(Debug, Clone, Copy)]
pub struct Index {
    pub position: usize,
    /// How many there are, if that is the same in every shader.
    pub count: Option<u64>,
}

pub const VOTE_NAME: &str = "dx.op.quadVote.i1";
/// The kinds of a [`DxOp::QuadVote`].
pub const VOTE_ANY: u64 = 0;
pub const VOTE_ALL: u64 = 1;
/// The kinds of a [`DxOp::QuadOp`]. Each reads the lane whose number differs by one more than the kind.
pub const QUAD_SWAPS: [&str; 3] = [
    "QuadReadAcrossX",
    "QuadReadAcrossY",
    "QuadReadAcrossDiagonal",
];

/// The kinds of a [`DxOp::WaveActiveOp`], and then of a [`DxOp::WaveActiveBit`].
pub mod reduction {
    pub const SUM: u64 = 0;
    pub const MIN: u64 = 2;
    pub const MAX: u64 = 3;
    pub const BIT_AND: u64 = 0;
    pub const BIT_XOR: u64 = 2;
}

impl DxOp {
    #[inline]
    pub const fn lanes(self) -> Lanes {
        self.row().0
    }

    #[inline]
    pub fn effect(self) -> Effect {
        self.row().1
    }

    /// The feature that any use of it needs.
    #[inline]
    pub const fn needs(self) -> Option<Feature> {
        self.row().2
    }

    #[inline]
    pub const fn sampling(self) -> Option<Sampling> {
        let (texture, first_coordinate, operands, has_bias, with_gradients) = match self {
            Self::Sample => (1, 3, 11, false, Some(Self::SampleGrad)),
            Self::SampleBias => (1, 3, 12, true, Some(Self::SampleGrad)),
            Self::SampleCmp => (1, 3, 12, false, Some(Self::SampleCmpGrad)),
            Self::SampleCmpBias => (1, 3, 13, true, Some(Self::SampleCmpGrad)),
            Self::CalculateLOD => (1, 3, 7, false, None),
            Self::WriteSamplerFeedback => (2, 4, 9, false, Some(Self::WriteSamplerFeedbackGrad)),
            Self::WriteSamplerFeedbackBias => {
                (2, 4, 10, true, Some(Self::WriteSamplerFeedbackGrad))
            }
            _ => return None,
        };
        let at_level_zero = match with_gradients {
            Some(Self::SampleGrad) => Some(Self::SampleLevel),
            Some(Self::SampleCmpGrad) => Some(Self::SampleCmpLevelZero),
            Some(_) => Some(Self::WriteSamplerFeedbackLevel),
            None => None,
        };
        Some(Sampling {
            texture,
            first_coordinate,
            operands,
            has_bias,
            with_gradients,
            at_level_zero,
        })
    }

    const fn is_listed(self) -> bool {
        matches!(self.lanes(), Lanes::ThreadId)
            || self.may_need_group()
            || self.descriptor_index().is_some()
            || self.loads_data()
            || self.is_derivative()
            || self.needs().is_some()
    }

    /// Whether it stands for a parameter of the entry point, and for no expression in its body.
    pub fn reads_parameter(self) -> bool {
        self.lanes() == Lanes::ThreadId
            || matches!(
                self,
                Self::LoadInput
                    | Self::GroupId
                    | Self::SampleIndex
                    | Self::Coverage
                    | Self::InnerCoverage
                    | Self::PrimitiveID
                    | Self::ViewID
            )
    }

    /// `ddx` or `ddy` in either form.
    #[inline]
    pub const fn is_plain_derivative(self) -> bool {
        matches!(
            self,
            Self::DerivCoarseX | Self::DerivCoarseY | Self::DerivFineX | Self::DerivFineY
        )
    }

    #[inline]
    pub const fn is_derivative(self) -> bool {
        self.is_plain_derivative() || self.sampling().is_some()
    }

    /// A vote or a quad read.
    #[inline]
    pub fn is_quad_op(self) -> bool {
        matches!(self, Self::QuadVote | Self::QuadOp | Self::QuadReadLaneAt)
    }

    /// Whether it reads the other lanes of its quad.
    #[inline]
    pub fn needs_quad(self) -> bool {
        self.is_derivative() || self.is_quad_op()
    }

    /// Whether the result depends on this lane's operands alone.
    pub fn is_arithmetic(self) -> bool {
        self.lanes() == Lanes::Operands && self.effect() == Effect::Pure && !self.needs_quad()
    }

    /// Whether it is a barrier, or a node call that all threads of a group have to make together.
    #[inline]
    pub const fn may_need_group(self) -> bool {
        use DxOp::*;
        matches!(
            self,
            Barrier
                | BarrierByMemoryType
                | BarrierByMemoryHandle
                | BarrierByNodeRecordHandle
                | AllocateNodeOutputRecords
                | IncrementOutputCount
                | OutputComplete
                | FinishedCrossGroupSharing
        )
    }

    /// The operand that picks a handle's descriptor: an index, or in a library the loaded resource.
    /// Where it is an index, the last operand is the mark of `NonUniformResourceIndex`.
    #[inline]
    pub const fn descriptor_index(self) -> Option<usize> {
        match self {
            Self::CreateHandle => Some(3),
            Self::CreateHandleFromBinding => Some(2),
            Self::CreateHandleFromHeap | Self::CreateHandleForLib => Some(1),
            _ => None,
        }
    }

    /// Whether it stores to a resource, which a helper lane does not get to do.
    pub fn writes_resource(self) -> bool {
        use DxOp::*;
        matches!(
            self,
            TextureStore
                | TextureStoreSample
                | BufferStore
                | RawBufferStore
                | RawBufferVectorStore
                | BufferUpdateCounter
                | AtomicBinOp
                | AtomicCompareExchange
                | WriteSamplerFeedback
                | WriteSamplerFeedbackBias
                | WriteSamplerFeedbackLevel
                | WriteSamplerFeedbackGrad
        )
    }

    /// Whether helper lanes take part only on request.
    #[inline]
    pub fn skips_helpers(self) -> bool {
        matches!(
            self.lanes(),
            Lanes::Wave | Lanes::WaveRead | Lanes::WavePerLane
        )
    }

    /// The x of the first shader model 6.x that a library with this op can be linked for, and the
    /// stages that may use it. The linker can translate some ops for an earlier model.
    pub fn availability(self) -> (u8, Stages) {
        use Stage::*;
        let Some(code) = self.code() else {
            return (0, Stages::ALL);
        };
        let minor = match code {
            137 | 138 => 1,
            141..=159 | 161 => 3,
            162..=164 => 4,
            165..=215 => 5,
            218..=221 => 6,
            223..=225 => 7,
            238..=243 | 245..=257 => 8,
            258..=304 => 9,
            0x8000_0000.. => 10,
            _ => 0,
        };
        let stages: &[Stage] = match code {
            60 | 61 | 64 | 81 | 83..=86 | 122 | 123 | 222 | 255 => {
                &[Library, Pixel, Compute, Mesh, Amplification, Node]
            }
            76 | 77 | 82 | 87..=92 | 137 => &[Pixel],
            93..=96 | 0x8000_0000.. => &[Compute, Mesh, Amplification, Node],
            97..=100 => &[Geometry],
            103 | 104 => &[Hull, Domain],
            105 => &[Domain],
            106 | 107 => &[Hull],
            108 => &[Geometry, Hull, Domain],
            138 => &[Vertex, Hull, Domain, Geometry, Pixel, Mesh],
            141..=143 | 149..=152 | 161 | 213 => &[Library, Intersection, AnyHit, ClosestHit],
            144 | 147 | 148 | 153 | 154 => &[Library, Intersection, AnyHit, ClosestHit, Miss],
            145 | 146 => &[
                Library,
                RayGeneration,
                Intersection,
                AnyHit,
                ClosestHit,
                Miss,
                Callable,
            ],
            155 | 156 => &[AnyHit],
            157 | 262..=267 | 269..=289 => &[Library, RayGeneration, ClosestHit, Miss],
            158 => &[Library, Intersection],
            159 => &[Library, RayGeneration, ClosestHit, Miss, Callable],
            168..=172 => &[Mesh],
            173 => &[Amplification],
            174 | 175 => &[Library, Pixel],
            238..=243 | 246..=253 => &[Node],
            256 | 257 => &[Vertex],
            268 => &[Library, RayGeneration],
            _ => Stage::ALL,
        };
        (minor, Stages::of(stages))
    }

    /// The operands of a pure op that select one of several things, and so can be out of range.
    pub fn indices(self) -> &'static [Index] {
        use DxOp::*;
        const ROW: Index = Index {
            position: at::ELEMENT_ROW,
            count: None,
        };
        const FIRST: Index = Index {
            position: 1,
            count: None,
        };
        const SECOND: Index = Index {
            position: 2,
            count: None,
        };
        match self {
            // The fourth operand is a vertex, or a sample.
            LoadInput | EvalSampleIndex => &[
                ROW,
                Index {
                    position: 4,
                    count: None,
                },
            ],
            AttributeAtVertex => &[
                ROW,
                Index {
                    position: 4,
                    count: Some(3),
                },
            ],
            EvalSnapped | EvalCentroid => &[ROW],
            QuadReadLaneAt => &[Index {
                position: at::LANE,
                count: Some(4),
            }],
            RenderTargetGetSamplePosition
            | ThreadId
            | ThreadIdInGroup
            | GroupId
            | DomainLocation
            | DispatchRaysIndex
            | DispatchRaysDimensions
            | WorldRayOrigin
            | WorldRayDirection
            | ObjectRayOrigin
            | ObjectRayDirection
            | CreateNodeOutputHandle
            | CreateNodeInputRecordHandle => &[FIRST],
            ObjectToWorld | WorldToObject => &[FIRST, SECOND],
            IndexNodeHandle | GetNodeRecordPtr => &[SECOND],
            _ => &[],
        }
    }

    /// Whether it is a sample whose last operand clamps the level.
    pub fn has_clamp(self) -> bool {
        use DxOp::*;
        matches!(
            self,
            Sample | SampleBias | SampleGrad | SampleCmp | SampleCmpBias | SampleCmpGrad
        )
    }

    /// Whether it reads texels, or a buffer other than a constant one.
    pub fn is_fetch(self) -> bool {
        let is_query = matches!(
            self,
            Self::CalculateLOD | Self::GetDimensions | Self::Texture2DMSGetSamplePosition
        );
        self.effect() == Effect::Read && !is_query && !self.is_constant_load()
    }

    pub fn is_constant_load(self) -> bool {
        matches!(self, Self::CBufferLoad | Self::CBufferLoadLegacy)
    }

    /// Whether its result is the contents of a resource that may be a UAV.
    pub const fn loads_data(self) -> bool {
        use DxOp::*;
        matches!(
            self,
            TextureLoad
                | BufferLoad
                | RawBufferLoad
                | RawBufferVectorLoad
                | AtomicBinOp
                | AtomicCompareExchange
        )
    }

    /// Whether it goes through a sampler, so that no coordinate is out of range.
    pub fn uses_sampler(self) -> bool {
        self.offsets() == Some(at::SAMPLE_OFFSETS)
            || matches!(
                self,
                Self::CalculateLOD
                    | Self::TextureGather
                    | Self::TextureGatherCmp
                    | Self::TextureGatherRaw
            )
    }

    /// The texel offsets, which need `AdvancedTextureOps` unless they are constant.
    pub fn offsets(self) -> Option<std::ops::Range<usize>> {
        use DxOp::*;
        match self {
            Sample | SampleBias | SampleLevel | SampleGrad | SampleCmp | SampleCmpLevelZero
            | SampleCmpLevel | SampleCmpGrad | SampleCmpBias => Some(at::SAMPLE_OFFSETS),
            TextureLoad => Some(at::LOAD_OFFSETS),
            _ => None,
        }
    }

    /// The number of operands, for the ops whose operands the rules rely on.
    #[inline]
    pub fn arity(self) -> Option<usize> {
        match self {
            Self::QuadOp | Self::QuadReadLaneAt => Some(3),
            _ if self.is_plain_derivative() => Some(2),
            _ => self.sampling().map(|sampling| sampling.operands),
        }
    }

    /// The middle of the callee's name, for the ops that repairs create.
    pub fn class(self) -> &'static str {
        match self {
            Self::SampleLevel => "sampleLevel",
            Self::SampleCmpLevelZero => "sampleCmpLevelZero",
            Self::WriteSamplerFeedbackLevel => "writeSamplerFeedbackLevel",
            Self::SampleGrad => "sampleGrad",
            Self::SampleCmpGrad => "sampleCmpGrad",
            Self::WriteSamplerFeedbackGrad => "writeSamplerFeedbackGrad",
            Self::QuadVote => "quadVote",
            Self::QuadOp => "quadOp",
            _ => "unary",
        }
    }

    /// What a shader author calls it.
    pub fn hlsl_name(self) -> &'static str {
        match self {
            Self::DerivCoarseX => "ddx",
            Self::DerivCoarseY => "ddy",
            Self::DerivFineX => "ddx_fine",
            Self::DerivFineY => "ddy_fine",
            Self::CalculateLOD => "CalculateLevelOfDetail",
            Self::Discard => "discard",
            Self::WaveAnyTrue => "WaveActiveAnyTrue",
            Self::WaveAllTrue => "WaveActiveAllTrue",
            Self::WaveAllBitCount => "WaveActiveCountBits",
            Self::WavePrefixBitCount => "WavePrefixCountBits",
            Self::PrimitiveID => "SV_PrimitiveID",
            Self::ViewID => "SV_ViewID",
            Self::AttributeAtVertex => "GetAttributeAtVertex",
            Self::ThreadId => "SV_DispatchThreadID",
            Self::ThreadIdInGroup => "SV_GroupThreadID",
            Self::FlattenedThreadIdInGroup => "SV_GroupIndex",
            Self::Coverage => "SV_Coverage",
            Self::InnerCoverage => "SV_InnerCoverage",
            Self::SampleIndex => "SV_SampleIndex",
            _ => self.name(),
        }
    }
}

impl fmt::Display for DxOp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
