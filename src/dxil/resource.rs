//! Resources, and the handles that refer to them.

use std::collections::HashMap;
use std::fmt;

use super::ops::at;
use super::{Code, DxOp};
use crate::arena::Arena;
use crate::coded::coded_enum;
use crate::ir::{GlobalId, InstId, MetadataId, Module, Type, TypeId, Value};
use crate::text;

coded_enum! {
    pub enum ResourceClass { Srv = 0 "t", Uav = 1 "u", Constants = 2 "b", Sampler = 3 "s", }
}

coded_enum! {
    pub enum Shape {
        Texture1D = 1 "Texture1D", Texture2D = 2 "Texture2D", Texture2DMs = 3 "Texture2DMS",
        Texture3D = 4 "Texture3D", TextureCube = 5 "TextureCube", Texture1DArray = 6 "Texture1DArray",
        Texture2DArray = 7 "Texture2DArray", Texture2DMsArray = 8 "Texture2DMSArray",
        TextureCubeArray = 9 "TextureCubeArray", TypedBuffer = 10 "Buffer", RawBuffer = 11 "ByteAddressBuffer",
        StructuredBuffer = 12 "StructuredBuffer", Constants = 13 "cbuffer", Sampler = 14 "SamplerState",
        TextureBuffer = 15 "tbuffer", AccelerationStructure = 16 "RaytracingAccelerationStructure",
        Feedback2D = 17 "FeedbackTexture2D", Feedback2DArray = 18 "FeedbackTexture2DArray",
    }
}

impl Shape {
    pub fn is_multisampled(self) -> bool {
        matches!(self, Self::Texture2DMs | Self::Texture2DMsArray)
    }

    /// How many coordinates are differenced. An array's slice comes after them.
    pub fn dimensions(self) -> Option<usize> {
        match self {
            Self::Texture1D | Self::Texture1DArray => Some(1),
            Self::Texture2D | Self::Texture2DArray => Some(2),
            Self::Texture3D | Self::TextureCube | Self::TextureCubeArray => Some(3),
            _ => None,
        }
    }
}

/// The first register of a resource.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Binding {
    pub class: ResourceClass,
    pub space: u32,
    pub register: u32,
}

impl fmt::Display for Binding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            // A library's resources may be bound when it is linked.
            Self {
                class,
                register: u32::MAX,
                ..
            } => write!(f, "{class} (unbound)"),
            Self {
                class,
                register,
                space: 0,
            } => write!(f, "{class}{register}"),
            Self {
                class,
                register,
                space,
            } => write!(f, "{class}{register}, space{space}"),
        }
    }
}

/// A row of the module's resource table.
#[derive(Debug, Clone, Copy)]
pub struct Resource<'a> {
    module: &'a Module,
    node: Option<MetadataId>,
    class: ResourceClass,
}

impl<'a> Resource<'a> {
    fn list(module: &Module, class: ResourceClass) -> Option<MetadataId> {
        module.member(
            module.named_metadata("dx.resources").first().copied(),
            class.code() as usize,
        )
    }

    pub fn all(module: &'a Module) -> impl Iterator<Item = Self> {
        ResourceClass::ALL.iter().flat_map(move |&class| {
            module
                .tuple(Self::list(module, class))
                .iter()
                .map(move |&node| Self {
                    module,
                    node,
                    class,
                })
        })
    }

    fn number(self, at: usize) -> u32 {
        self.module
            .metadata_int(self.module.member(self.node, at))
            .unwrap_or(0) as u32
    }

    pub fn binding(self) -> Binding {
        Binding {
            class: self.class,
            space: self.number(3),
            register: self.number(4),
        }
    }

    /// `None` for an unbounded array.
    pub fn count(self) -> Option<u32> {
        Some(self.number(5)).filter(|&count| count != u32::MAX)
    }

    pub fn shape(self) -> Option<Shape> {
        match self.class {
            ResourceClass::Constants => Some(Shape::Constants),
            ResourceClass::Sampler => Some(Shape::Sampler),
            _ => Shape::from_code(self.number(6).into()),
        }
    }

    pub fn is_rasterizer_ordered(self) -> bool {
        self.class == ResourceClass::Uav && self.number(9) != 0
    }

    /// How many scalars one element of a typed resource has.
    pub fn components(self) -> u64 {
        let types = &self.module.types;
        let symbol = self.module.metadata_value(self.module.member(self.node, 1));
        let Some(mut ty) = symbol.and_then(|symbol| self.module.global_type(symbol)) else {
            return 0;
        };
        while let Type::Pointer { to: inner, .. } | Type::Array { of: inner, .. } = types[ty] {
            ty = inner;
        }
        types
            .member(ty, Some(0))
            .map_or(0, |element| scalar_count(self.module, element))
    }

    /// Empty in the DXIL part of anything but a library.
    pub fn name(self) -> &'a [u8] {
        self.module
            .metadata_text(self.module.member(self.node, 2))
            .unwrap_or_default()
    }
}

fn scalar_count(module: &Module, ty: TypeId) -> u64 {
    /// Named structs can nest without limit, and hold themselves. A typed element has only a few parts.
    const MOST_PARTS: usize = 64;
    let mut count = 0u64;
    let mut pending = vec![(ty, 1u64)];
    for _ in 0..MOST_PARTS {
        let Some((ty, copies)) = pending.pop() else {
            break;
        };
        match &module.types[ty] {
            Type::Array { len, of } => pending.push((*of, copies.saturating_mul(*len))),
            Type::Vector { len, of } => pending.push((*of, copies.saturating_mul((*len).into()))),
            Type::Struct { fields, .. } => {
                pending.extend(fields.iter().take(MOST_PARTS).map(|&field| (field, copies)));
            }
            _ => count = count.saturating_add(copies),
        }
    }
    count
}

/// In a library, the row of the resource that each variable stands for.
pub(super) type Symbols = Arena<GlobalId, Option<(ResourceClass, Option<MetadataId>)>>;

pub(super) fn symbols(module: &Module) -> Symbols {
    let mut symbols = Symbols::filled(module.globals.len(), None);
    for row in Resource::all(module).take_while(|_| !module.globals.is_empty()) {
        if let Some(global) = module
            .metadata_value(module.member(row.node, 1))
            .and_then(|symbol| module.base_global(symbol))
        {
            symbols[global] = Some((row.class, row.node));
        }
    }
    symbols
}

/// The names that reflection or debug info gives to resources.
#[derive(Debug, Default)]
pub struct ResourceNames(HashMap<Binding, String>);

impl ResourceNames {
    pub fn new(module: &Module) -> Self {
        let named = Resource::all(module)
            .filter(|resource| !resource.name().is_empty())
            .take(crate::limits::GLOBALS.max());
        Self(
            named
                .map(|resource| (resource.binding(), text::display_name(resource.name())))
                .collect(),
        )
    }

    pub fn get(&self, binding: Binding) -> Option<&str> {
        self.0.get(&binding).map(String::as_str)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// What is known of a handle.
#[derive(Debug, Default, Clone, Copy)]
pub struct Handle {
    pub class: Option<ResourceClass>,
    pub shape: Option<Shape>,
    pub binding: Option<Binding>,
    /// Whether it is the same descriptor on every lane, and one that the shader declares.
    pub is_static: bool,
    /// The size that a constant buffer declares.
    pub constant_bytes: Option<u64>,
}

impl<'a> Code<'a> {
    pub fn handle(self, mut value: Value) -> Handle {
        const IS_UAV: u64 = 1 << 12;
        let mut handle = Handle::default();
        // DXC annotates a handle once or twice.
        for _ in 0..4 {
            let Some(inst) = value.inst() else { break };
            if self.op(inst) != Some(DxOp::AnnotateHandle) {
                self.created_handle(inst, &mut handle);
                break;
            }
            if let Some(word) = self
                .operand(inst, at::PROPERTIES)
                .and_then(|properties| self.module.member_int(properties, 0))
            {
                handle.shape = Shape::from_code(word & 0xff);
                let size = self
                    .operand(inst, at::PROPERTIES)
                    .and_then(|properties| self.module.member_int(properties, 1));
                handle.constant_bytes = size.filter(|_| handle.shape == Some(Shape::Constants));
                handle.class = Some(match handle.shape {
                    Some(Shape::Constants) => ResourceClass::Constants,
                    Some(Shape::Sampler) => ResourceClass::Sampler,
                    _ if word & IS_UAV != 0 => ResourceClass::Uav,
                    _ => ResourceClass::Srv,
                });
            }
            value = self.operand(inst, at::VALUE).unwrap_or(value);
        }
        handle
    }

    fn created_handle(self, inst: InstId, handle: &mut Handle) {
        let is_constant = |operand: &Value| matches!(operand, Value::Constant(_));
        handle.is_static = match self.op(inst) {
            Some(DxOp::CreateHandle | DxOp::CreateHandleFromBinding) => {
                self.body.operands(inst).iter().all(is_constant)
            }
            Some(DxOp::CreateHandleForLib) => {
                let load = self.operand(inst, at::VALUE).and_then(Value::inst);
                load.is_some_and(|load| self.loaded_global(load).is_some())
            }
            _ => return,
        };
        if let Some(resource) = self.declared_resource(inst) {
            handle.class = Some(resource.class);
            handle.constant_bytes =
                (resource.class == ResourceClass::Constants).then(|| resource.number(6).into());
            handle.shape = resource.shape().or(handle.shape);
            handle.binding = Some(resource.binding());
        } else if self.op(inst) == Some(DxOp::CreateHandleFromBinding) {
            handle.binding = self.stated_binding(inst);
        }
    }

    fn stated_binding(self, inst: InstId) -> Option<Binding> {
        let field = |index| {
            self.module
                .member_int(self.operand(inst, at::HANDLE_BINDING)?, index)
        };
        Some(Binding {
            class: ResourceClass::from_code(field(3)?)?,
            space: field(2)? as u32,
            register: field(0)? as u32,
        })
    }

    /// The row of the resource table that a `CreateHandle` or a `CreateHandleForLib` names.
    pub fn declared_resource(self, inst: InstId) -> Option<Resource<'a>> {
        let module = self.module;
        let (class, node) = match self.op(inst)? {
            DxOp::CreateHandle => {
                let class = ResourceClass::from_code(self.int_operand(inst, at::HANDLE_CLASS)?)?;
                let range = self.int_operand(inst, at::HANDLE_RANGE)? as usize;
                (class, module.member(Resource::list(module, class), range))
            }
            DxOp::CreateHandleForLib => {
                let pointer = self.operand(self.operand(inst, at::VALUE)?.inst()?, 0)?;
                let base = pointer
                    .inst()
                    .and_then(|address| self.operand(address, 0))
                    .unwrap_or(pointer);
                (*self.symbols.get(module.base_global(base)?)?)?
            }
            _ => return None,
        };
        Some(Resource {
            module,
            node,
            class,
        })
    }

    /// How many scalars an `AnnotateHandle` gives one element of a typed resource.
    pub fn annotated_components(self, inst: InstId) -> Option<u64> {
        let word = self
            .module
            .member_int(self.operand(inst, at::PROPERTIES)?, 1)?;
        Some(word >> 8 & 0xff)
    }

    /// Whether `handle` is an element of `ResourceDescriptorHeap`.
    pub fn is_from_heap(self, handle: Value) -> bool {
        let annotation = handle
            .inst()
            .filter(|&inst| self.op(inst) == Some(DxOp::AnnotateHandle));
        let created = annotation.and_then(|inst| self.operand(inst, at::VALUE)?.inst());
        created.is_some_and(|inst| self.op(inst) == Some(DxOp::CreateHandleFromHeap))
    }

    /// Whether `inst` loads from a resource that is not known to be read-only.
    pub fn may_read_uav(self, inst: InstId) -> bool {
        self.op(inst).is_some_and(DxOp::loads_data)
            && self.operand(inst, at::VALUE).is_none_or(|handle| {
                self.handle(handle)
                    .class
                    .is_none_or(|class| class == ResourceClass::Uav)
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn add_struct(module: &mut Module, fields: &[TypeId]) -> TypeId {
        module.types.intern(Type::Struct {
            name: Some(b"element"[..].into()),
            packed: false,
            fields: fields.into(),
        })
    }

    #[test]
    fn scalars_are_counted_through_structs_arrays_and_vectors() {
        let mut module = Module::default();
        let float = module.types.intern(Type::Float);
        let pair = module.types.intern(Type::Vector { len: 2, of: float });
        let pairs = module.types.intern(Type::Array { len: 3, of: pair });
        let element = add_struct(&mut module, &[float, pairs]);
        assert_eq!(scalar_count(&module, element), 7);
    }

    #[test]
    fn counting_ends_in_a_struct_that_holds_itself() {
        let mut module = Module::default();
        let itself = module.types.all().next_id();
        add_struct(&mut module, &[itself, itself]);
        assert_eq!(scalar_count(&module, itself), 0);
    }
}
