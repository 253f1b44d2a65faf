//! Entry points and their signatures.

use std::ops::RangeInclusive;

use super::DxilError;
use crate::coded::coded_enum;
use crate::container::{ShaderModel, Stage};
use crate::ir::{Attribute, FunctionId, MetadataId, Module, Value};
use crate::{limits, text};

pub const HELPER_LANES_ATTRIBUTE: &[u8] = b"waveops-include-helper-lanes";

/// Positions in an entry's tuple.
const FUNCTION: usize = 0;
const NAME: usize = 1;
const SIGNATURES: usize = 2;
pub(super) const PROPERTIES: usize = 4;

/// Tags in an entry's list of properties.
mod tag {
    pub const THREADS: u64 = 4;
    pub const STAGE: u64 = 8;
    pub const MESH_STATE: u64 = 9;
    pub const AMPLIFICATION_STATE: u64 = 10;
    pub const WAVE_SIZE: u64 = 11;
    pub const NODE_LAUNCH: u64 = 13;
    pub const WAVE_SIZE_RANGE: u64 = 23;
}
const THREAD_LAUNCH: u64 = 3;

#[derive(Debug, Clone)]
pub struct Entry {
    pub function: FunctionId,
    pub stage: Stage,
    pub threads: Option<[u32; 3]>,
    /// Whether it is a node whose threads form no group.
    pub is_thread_launch: bool,
    node: Option<MetadataId>,
}

coded_enum! {
    /// Which threads form a quad.
    pub enum Quads {
        Pixels = 0 "2x2 pixels",
        Row = 1 "four consecutive threads",
        Square = 2 "2x2 threads",
        /// Below shader model 6.6, where the device decides.
        Lanes = 3 "four consecutive lanes",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Signature {
    Input,
    Output,
    /// Patch constants, or a mesh shader's primitive outputs.
    Extra,
}

pub(super) fn target(module: &Module) -> Option<(Stage, ShaderModel)> {
    let &[kind, major, minor] =
        module.tuple(module.named_metadata("dx.shaderModel").first().copied())
    else {
        return None;
    };
    let stage = match module.metadata_text(kind)? {
        b"ps" => Stage::Pixel,
        b"vs" => Stage::Vertex,
        b"gs" => Stage::Geometry,
        b"hs" => Stage::Hull,
        b"ds" => Stage::Domain,
        b"cs" => Stage::Compute,
        b"lib" => Stage::Library,
        b"ms" => Stage::Mesh,
        b"as" => Stage::Amplification,
        _ => return None,
    };
    let number = |node| u8::try_from(module.metadata_int(node)?).ok();
    Some((stage, ShaderModel::new(number(major)?, number(minor)?)))
}

pub(super) fn property(module: &Module, entry: Option<MetadataId>, tag: u64) -> Option<MetadataId> {
    let pairs = module.tuple(module.member(entry, PROPERTIES)).as_chunks().0;
    pairs
        .iter()
        .find(|&&[key, _]| module.metadata_int(key) == Some(tag))
        .and_then(|&[_, value]| value)
}

pub(super) fn read(module: &Module, module_stage: Stage) -> Result<Vec<Entry>, DxilError> {
    const UNREADABLE: DxilError = DxilError::Metadata("dx.entryPoints");
    let nodes = module.named_metadata("dx.entryPoints");
    // One of them holds the module's flags, even in a library without entry points.
    if nodes.is_empty()
        || nodes
            .iter()
            .any(|&node| module.tuple(Some(node)).len() <= PROPERTIES)
    {
        return Err(UNREADABLE);
    }
    let (mut entries, mut visits) = (Vec::new(), 0);
    for &node in nodes {
        let node = Some(node);
        visits = limits::METADATA_VISITS
            .check(visits + 1 + module.tuple(module.member(node, PROPERTIES)).len())?;
        // A library's first entry has no function, and holds what belongs to the whole module.
        let Some(Value::Function(function)) = module.metadata_value(module.member(node, FUNCTION))
        else {
            continue;
        };
        let property = |tag| property(module, node, tag);
        let stage = match module.metadata_int(property(tag::STAGE)) {
            Some(code) if module_stage == Stage::Library => {
                Stage::from_code(code).ok_or(UNREADABLE)?
            }
            _ => module_stage,
        };
        let state = property(tag::MESH_STATE).or(property(tag::AMPLIFICATION_STATE));
        let threads = property(tag::THREADS).or(module.member(state, 0));
        let size = |axis| {
            module
                .metadata_int(module.member(threads, axis))
                .map(|size| size as u32)
        };
        let threads = size(0)
            .zip(size(1))
            .zip(size(2))
            .map(|((x, y), z)| [x, y, z]);
        let is_thread_launch =
            module.metadata_int(property(tag::NODE_LAUNCH)) == Some(THREAD_LAUNCH);
        entries.push(Entry {
            function,
            stage,
            threads,
            is_thread_launch,
            node,
        });
        limits::GLOBALS.check(entries.len())?;
    }
    if entries.is_empty() && module_stage != Stage::Library {
        Err(UNREADABLE)
    } else {
        Ok(entries)
    }
}

impl Entry {
    /// Stands for the unknown callers of a function that no entry point calls.
    pub fn exported(function: FunctionId, stage: Stage) -> Self {
        Self {
            function,
            stage,
            threads: None,
            is_thread_launch: false,
            node: None,
        }
    }

    /// Whether it came from [`Self::exported`].
    pub fn is_exported(&self) -> bool {
        self.node.is_none()
    }

    pub fn name(&self, module: &Module) -> String {
        text::display_name(
            module
                .metadata_text(module.member(self.node, NAME))
                .unwrap_or(module.function_name(self.function)),
        )
    }

    pub fn quads(&self, model: ShaderModel) -> Option<Quads> {
        match (self.stage, self.threads) {
            // An exported function is given the benefit of the doubt.
            (Stage::Pixel | Stage::Library, _) => Some(Quads::Pixels),
            (stage, _) if !stage.is_compute_like() || self.is_thread_launch => None,
            (_, Some([x, 1, 1])) if x % 4 == 0 => Some(Quads::Row),
            (_, Some([x, y, z])) if model < ShaderModel::new(6, 6) => {
                (x.wrapping_mul(y).wrapping_mul(z) % 4 == 0).then_some(Quads::Lanes)
            }
            (_, Some([x, y, _])) if x % 2 == 0 && y % 2 == 0 => Some(Quads::Square),
            _ => None,
        }
    }

    /// How many threads a group has. `None` in a stage without groups.
    pub fn group_size(&self) -> Option<u64> {
        let threads = self.threads.filter(|_| !self.is_thread_launch)?;
        Some(
            threads
                .into_iter()
                .map(u64::from)
                .fold(1, u64::saturating_mul),
        )
    }

    /// Whether an input makes a pixel shader run once for each sample.
    pub fn runs_per_sample(&self, module: &Module) -> bool {
        use Interpolation::{NoPerspectiveSample, Sample};
        self.elements(module, Signature::Input).any(|input| {
            input.system_value() == Some(SystemValue::SampleIndex)
                || matches!(input.interpolation(), Some(Sample | NoPerspectiveSample))
        })
    }

    /// The sizes that `[WaveSize]` allows.
    pub fn wave_sizes(&self, module: &Module) -> Option<RangeInclusive<u64>> {
        let sizes = property(module, self.node, tag::WAVE_SIZE_RANGE).or(property(
            module,
            self.node,
            tag::WAVE_SIZE,
        ));
        let size = |index| module.metadata_int(module.member(sizes, index));
        let least = size(0).filter(|&least| least > 0)?;
        Some(least..=size(1).unwrap_or(0).max(least))
    }

    pub fn has_helper_attribute(&self, module: &Module) -> bool {
        let attributes = module
            .attributes
            .of_function(module.functions[self.function].attributes);
        attributes.iter().any(
            |attribute| matches!(attribute, Attribute::Text { key, .. } if **key == *HELPER_LANES_ATTRIBUTE),
        )
    }

    pub fn elements<'a>(
        &self,
        module: &'a Module,
        signature: Signature,
    ) -> impl ExactSizeIterator<Item = Element<'a>> + use<'a> {
        let list = module.member(module.member(self.node, SIGNATURES), signature as usize);
        module
            .tuple(list)
            .iter()
            .map(move |&node| Element { module, node })
    }

    pub fn input<'a>(&self, module: &'a Module, id: u64) -> Option<Element<'a>> {
        let list = module.member(
            module.member(self.node, SIGNATURES),
            Signature::Input as usize,
        );
        let element = Element {
            module,
            node: module.member(list, usize::try_from(id).ok()?),
        };
        (element.number(0) == Some(id)).then_some(element)
    }
}

coded_enum! {
    pub enum Interpolation {
        Undefined = 0 "undefined", Constant = 1 "nointerpolation", Linear = 2 "linear", Centroid = 3 "centroid",
        NoPerspective = 4 "noperspective", NoPerspectiveCentroid = 5 "noperspective centroid",
        Sample = 6 "sample", NoPerspectiveSample = 7 "noperspective sample",
    }
}

coded_enum! {
    pub enum Component {
        Bool = 1 "bool", I16 = 2 "int16_t", U16 = 3 "uint16_t", I32 = 4 "int", U32 = 5 "uint",
        I64 = 6 "int64_t", U64 = 7 "uint64_t", F16 = 8 "half", F32 = 9 "float", F64 = 10 "double",
    }
}

coded_enum! {
    /// The system values that dxquad tells apart.
    pub enum SystemValue {
        Position = 3 "SV_Position", RenderTargetArrayIndex = 4 "SV_RenderTargetArrayIndex",
        ViewportArrayIndex = 5 "SV_ViewportArrayIndex", SampleIndex = 12 "SV_SampleIndex",
        Coverage = 14 "SV_Coverage", InnerCoverage = 15 "SV_InnerCoverage", StencilRef = 20 "SV_StencilRef",
        Barycentrics = 28 "SV_Barycentrics", ShadingRate = 29 "SV_ShadingRate",
    }
}

/// One element of a signature.
#[derive(Debug, Clone, Copy)]
pub struct Element<'a> {
    module: &'a Module,
    node: Option<MetadataId>,
}

impl Element<'_> {
    fn number(self, at: usize) -> Option<u64> {
        self.module.metadata_int(self.module.member(self.node, at))
    }

    /// The semantic of one row, with its index unless it is a system value's 0.
    pub fn semantic(self, row: usize) -> String {
        let module = self.module;
        let name = text::display_name(
            module
                .metadata_text(module.member(self.node, 1))
                .unwrap_or_default(),
        );
        match module.metadata_int(module.member(module.member(self.node, 4), row)) {
            Some(index) if index > 0 || self.number(3) == Some(0) => format!("{name}{index}"),
            _ => name,
        }
    }

    pub fn component(self) -> Option<Component> {
        Component::from_code(self.number(2)?)
    }

    pub fn system_value(self) -> Option<SystemValue> {
        SystemValue::from_code(self.number(3)?)
    }

    pub fn interpolation(self) -> Option<Interpolation> {
        Interpolation::from_code(self.number(5)?)
    }

    pub fn rows(self) -> u64 {
        self.number(6).unwrap_or(0)
    }

    pub fn columns(self) -> u64 {
        self.number(7).unwrap_or(0)
    }

    /// Whether all pixels of a primitive get the same value.
    pub fn is_flat(self) -> bool {
        // These are marked as uninterpolated too, but belong to the pixel.
        use SystemValue::{Coverage, InnerCoverage, SampleIndex};
        self.interpolation() == Some(Interpolation::Constant)
            && !matches!(
                self.system_value(),
                Some(SampleIndex | Coverage | InnerCoverage)
            )
    }

    pub fn is_integer(self) -> bool {
        self.component()
            .is_some_and(|component| component < Component::F16)
    }
}
