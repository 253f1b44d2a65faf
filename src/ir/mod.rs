//! The LLVM 3.7 module, as arenas with typed handles.
//!
//! The model keeps the order in which the compiler wrote things, so that writing an unchanged module gives
//! the same bytes. The reader guarantees that every handle is in range, that every block ends in its only
//! terminator, and that each instruction has the operands that [`Op`] lists. It does not check types or
//! dominance, so nothing may rely on them for safety.

mod attributes;
mod body;
mod codes;
mod constant;
mod inst;
mod inst_list;
mod metadata;
mod metadata_order;
pub mod print;
mod read;
mod types;
mod write;

pub use attributes::{Attribute, AttributeGroup, AttributeKind, Attributes, AttributesId};
pub use body::{Attachment, Block, Body, Location};
pub use constant::{Constant, ConstantKind, DataForm};
pub use inst::{Access, BinaryOp, Call, CastOp, Flags, Inst, Op, Ordering, Predicate, RmwOp};
pub use inst_list::InstList;
pub use metadata::{DebugKind, Metadata, MetadataTable, NamedMetadata};
pub use read::{CallsAndLoads, ReadError, read, read_with_calls, read_without_bodies};
pub use types::{Type, TypeList, Types};
pub use write::write;

use crate::arena::{Arena, Pool, Span, define_id};
use crate::coded::coded_enum;

define_id! {
    TypeId;
    GlobalId;
    FunctionId;
    AliasId;
    ConstantId;
    MetadataId;
    /// A parameter of the function at hand.
    ArgId;
    InstId;
    BlockId;
    LocationId;
    /// A value of the function at hand, wrapped as metadata for a debug intrinsic.
    WrappedId;
}

/// An operand.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Global(GlobalId),
    Function(FunctionId),
    Alias(AliasId),
    Constant(ConstantId),
    Arg(ArgId),
    Inst(InstId),
    Block(BlockId),
    /// A field number of `extractvalue` or `insertvalue`.
    Field(u32),
    Metadata(MetadataId),
    Wrapped(WrappedId),
}

impl Value {
    #[inline]
    pub fn inst(self) -> Option<InstId> {
        if let Self::Inst(inst) = self {
            Some(inst)
        } else {
            None
        }
    }

    #[inline]
    pub fn block(self) -> Option<BlockId> {
        if let Self::Block(block) = self {
            Some(block)
        } else {
            None
        }
    }
}

coded_enum! {
    pub enum Linkage {
        External = 0 "external",
        Appending = 2 "appending",
        Internal = 3 "internal",
        ExternWeak = 7 "extern_weak",
        Common = 8 "common",
        Private = 9 "private",
        AvailableExternally = 12 "available_externally",
        Weak = 16 "weak",
        WeakOdr = 17 "weak_odr",
        LinkOnce = 18 "linkonce",
        LinkOnceOdr = 19 "linkonce_odr",
    }
}

/// What global variables, functions and aliases have in common.
#[derive(Debug, Clone)]
pub struct Symbol {
    /// In [`Module::text`].
    pub name: Span,
    /// The type of its address.
    pub pointer: TypeId,
    pub linkage: Linkage,
    /// The end of its record: alignment, section, visibility and the like, which are only passed through.
    pub details: Span,
}

#[derive(Debug, Clone)]
pub struct Global {
    pub symbol: Symbol,
    pub ty: TypeId,
    pub is_constant: bool,
    pub initializer: Option<Value>,
}

#[derive(Debug, Clone)]
pub struct Function {
    pub symbol: Symbol,
    pub ty: TypeId,
    pub convention: u64,
    pub attributes: Option<AttributesId>,
    pub body: Option<Box<Body>>,
    /// Handles stay valid, so a deleted function is only marked.
    pub is_deleted: bool,
}

#[derive(Debug, Clone)]
pub struct Alias {
    pub symbol: Symbol,
    pub target: Value,
}

/// A record that is only passed through. Its fields are in [`Module::numbers`].
#[derive(Debug, Clone, Copy)]
pub struct RawRecord {
    code: u64,
    fields: Span,
}

#[derive(Debug, Default, Clone)]
pub struct Module {
    pub types: Types,
    pub attributes: Attributes,
    pub globals: Arena<GlobalId, Global>,
    pub functions: Arena<FunctionId, Function>,
    pub aliases: Arena<AliasId, Alias>,
    /// The constants of the module and of all its functions.
    pub constants: Arena<ConstantId, Constant>,
    pub metadata: MetadataTable,
    pub text: Pool<u8>,
    pub numbers: Pool<u64>,
    /// The operands of constants.
    pub values: Pool<Value>,
    /// The triple, the data layout, comdats and section names.
    header: Vec<RawRecord>,
    constant_order: Vec<ConstantId>,
    symbol_order: Vec<Value>,
    use_lists: Vec<RawRecord>,
}

impl Module {
    pub fn symbol(&self, value: Value) -> Option<&Symbol> {
        match value {
            Value::Global(id) => Some(&self.globals[id].symbol),
            Value::Function(id) => Some(&self.functions[id].symbol),
            Value::Alias(id) => Some(&self.aliases[id].symbol),
            _ => None,
        }
    }

    pub fn function_name(&self, function: FunctionId) -> &[u8] {
        &self.text[self.functions[function].symbol.name]
    }

    pub fn global_name(&self, global: GlobalId) -> &[u8] {
        &self.text[self.globals[global].symbol.name]
    }

    pub fn bodies(&self) -> impl Iterator<Item = (FunctionId, &Body)> {
        self.functions
            .iter()
            .filter_map(|(id, function)| Some((id, function.body.as_deref()?)))
    }

    pub fn function_named(&self, name: &[u8]) -> Option<FunctionId> {
        self.functions
            .ids()
            .find(|&id| !self.functions[id].is_deleted && self.function_name(id) == name)
    }

    /// The type of a global, a function, an alias or a constant.
    #[inline]
    pub fn global_type(&self, value: Value) -> Option<TypeId> {
        match value {
            Value::Constant(id) => Some(self.constants[id].ty),
            _ => self.symbol(value).map(|symbol| symbol.pointer),
        }
    }

    /// `None` for blocks, fields and metadata.
    #[inline]
    pub fn type_of(&self, body: &Body, value: Value) -> Option<TypeId> {
        match value {
            Value::Inst(id) => Some(body.insts[id].ty),
            Value::Arg(id) => Some(body.args[id]),
            _ => self.global_type(value),
        }
    }

    /// Adds an external function of the function type `ty`.
    pub fn declare(
        &mut self,
        name: &[u8],
        ty: TypeId,
        attributes: Option<AttributesId>,
    ) -> FunctionId {
        let symbol = Symbol {
            name: self.text.add(name.iter().copied()),
            pointer: self.types.intern(Type::Pointer { to: ty, space: 0 }),
            linkage: Linkage::External,
            details: self.numbers.add([0; codes::FUNCTION_DETAILS]),
        };
        let id = self.functions.push(Function {
            symbol,
            ty,
            convention: 0,
            attributes,
            body: None,
            is_deleted: false,
        });
        self.symbol_order.push(Value::Function(id));
        id
    }

    /// Must precede any edit. The records only restore the order of use lists in memory, and name values by
    /// numbers that an edit changes.
    pub fn forget_use_lists(&mut self) {
        self.use_lists.clear();
        for body in self
            .functions
            .values_mut()
            .filter_map(|function| function.body.as_mut())
        {
            body.use_lists.clear();
        }
    }
}
