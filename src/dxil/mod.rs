//! What a module means as a shader: its ops, entry points, signatures, resources and debug info.

mod barrier;
mod bounds;
mod caps;
mod code;
mod debug;
mod descriptors;
mod entry;
mod flags;
pub mod ops;
pub mod pdb;
mod resource;
mod scope;
mod source;
mod validator;

use thiserror::Error;

pub use barrier::Barrier;
pub use bounds::Bounds;
pub use code::{Code, Spot};
pub use debug::{DebugInfo, Origin, Position};
pub use descriptors::{DescriptorIndex, NON_UNIFORM_KIND};
pub use entry::{
    Component, Element, Entry, HELPER_LANES_ATTRIBUTE, Interpolation, Quads, Signature, SystemValue,
};
pub use flags::ModuleFlags;
pub use ops::DxOp;
pub use resource::{Binding, Handle, Resource, ResourceClass, ResourceNames, Shape};
pub use scope::Scope;
pub use source::{SourceFile, Sources};
pub use validator::Validator;

use crate::arena::Arena;
use crate::container::{ShaderModel, Stage};
use crate::ir::{self, FunctionId, InstId, Module};
use crate::limits::Limit;

/// Below shader model 6.6, the variable behind `IsHelperLane`.
pub const IS_HELPER: &str = "dx.ishelper";
/// A constant zero, on which DXC branches to keep a wave op inside its loop.
pub const BREAK_CONDITION: &str = "dx.break.cond";

/// Why bitcode is not a DXIL module.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
pub enum DxilError {
    #[error(transparent)]
    Read(#[from] ir::ReadError),
    #[error("the bitcode is not DXIL: it has no readable `{0}` metadata")]
    Metadata(&'static str),
    #[error("a call of {0} has the wrong number of operands")]
    Operands(DxOp),
    #[error("a call of a DXIL op has no constant opcode")]
    Opcode,
    #[error(transparent)]
    Limit(#[from] Limit),
}

impl DxilError {
    pub fn is_newer_llvm(&self) -> bool {
        matches!(self, Self::Read(error) if error.is_newer_llvm())
    }
}

/// The ops that one function calls.
#[derive(Debug, Default, Clone)]
struct Calls {
    ops: Arena<InstId, Option<DxOp>>,
    /// Derivatives, and the ops that need a feature.
    notable: Vec<(InstId, DxOp)>,
    /// Loads from resources that may be UAVs.
    data_loads: Vec<InstId>,
    /// The handles whose descriptor may be picked at run time.
    indexed_handles: Vec<InstId>,
    group_ops: Vec<InstId>,
    thread_ids: Vec<InstId>,
    has_memory_loads: bool,
    /// Calls of functions that have a body.
    inner: Vec<(InstId, FunctionId)>,
}

#[derive(Debug, Clone)]
pub struct Dxil {
    pub module: Module,
    pub stage: Stage,
    pub model: ShaderModel,
    /// The validator whose rules the compiler followed.
    pub validator: Validator,
    pub flags: ModuleFlags,
    pub entries: Vec<Entry>,
    /// `None` for a declaration.
    calls: Arena<FunctionId, Option<Box<Calls>>>,
    symbols: resource::Symbols,
}

impl Dxil {
    pub fn read(bitcode: &[u8]) -> Result<Self, DxilError> {
        let (module, calls_and_loads) = ir::read_with_calls(bitcode)?;
        Self::with(module, &calls_and_loads)
    }

    pub fn new(module: Module) -> Result<Self, DxilError> {
        let list = |function: &ir::Function| match &function.body {
            Some(body) => body.insts_where(&body.layout, |inst| inst.op.is_call_or_load()),
            None => Vec::new(),
        };
        let calls_and_loads = module.functions.values().map(list).collect();
        Self::with(module, &calls_and_loads)
    }

    fn with(module: Module, calls_and_loads: &ir::CallsAndLoads) -> Result<Self, DxilError> {
        let (stage, model) = entry::target(&module).ok_or(DxilError::Metadata("dx.shaderModel"))?;
        let validator = Validator::read(&module);
        let entries = entry::read(&module, stage)?;
        let is_op: Arena<FunctionId, bool> = module
            .functions
            .iter()
            .map(|(id, function)| {
                function.body.is_none() && module.function_name(id).starts_with(b"dx.op.")
            })
            .collect();
        let mut calls = Arena::default();
        calls.reserve(module.functions.len());
        for (id, function) in module.functions.iter() {
            let body = function.body.as_deref();
            let own = body.map(|body| Calls::new(&module, body, &calls_and_loads[id], &is_op));
            calls.push(own.transpose()?.map(Box::new));
        }
        Ok(Self {
            flags: ModuleFlags::read(&module),
            stage,
            model,
            validator,
            entries,
            calls,
            symbols: resource::symbols(&module),
            module,
        })
    }

    /// `None` for a declaration.
    pub fn code(&self, id: FunctionId) -> Option<Code<'_>> {
        Some(Code {
            id,
            module: &self.module,
            body: self.module.functions[id].body.as_deref()?,
            calls: self.calls[id].as_deref()?,
            symbols: &self.symbols,
        })
    }

    pub fn functions(&self) -> impl Iterator<Item = Code<'_>> {
        self.module.functions.ids().filter_map(|id| self.code(id))
    }

    /// Every derivative, and every op that needs a feature.
    pub fn notable(&self) -> impl Iterator<Item = (Spot, DxOp)> {
        self.functions().flat_map(|code| {
            code.notable()
                .iter()
                .map(move |&(inst, op)| (code.spot(inst), op))
        })
    }

    pub fn uses(&self, op: DxOp) -> bool {
        self.calls
            .values()
            .flatten()
            .any(|calls| calls.ops.values().any(|&used| used == Some(op)))
    }

    /// Whether this is a `lib_6_x`, which only the linker reads.
    pub fn awaits_linking(&self) -> bool {
        const ANY_MINOR: u8 = 15;
        self.model.minor == ANY_MINOR
    }

    /// The name and version that the compiler left.
    pub fn compiler(&self) -> Option<&[u8]> {
        self.module.metadata_text(
            self.module
                .member(self.module.named_metadata("llvm.ident").first().copied(), 0),
        )
    }
}

impl Calls {
    fn new(
        module: &Module,
        body: &ir::Body,
        calls_and_loads: &[InstId],
        is_op: &Arena<FunctionId, bool>,
    ) -> Result<Self, DxilError> {
        let mut calls = Self {
            ops: Arena::filled(body.insts.len(), None),
            ..Self::default()
        };
        for &inst in calls_and_loads {
            match body.insts[inst].op.callee() {
                None => calls.has_memory_loads = true,
                Some(callee) if is_op[callee] => calls.add_op(module, inst, body.operands(inst))?,
                Some(callee) if module.functions[callee].body.is_some() => {
                    calls.inner.push((inst, callee))
                }
                Some(_) => {}
            }
        }
        Ok(calls)
    }

    fn add_op(
        &mut self,
        module: &Module,
        inst: InstId,
        operands: &[ir::Value],
    ) -> Result<(), DxilError> {
        let op = DxOp::from_code(
            operands
                .first()
                .and_then(|&code| module.int(code))
                .ok_or(DxilError::Opcode)?,
        );
        self.ops[inst] = Some(op);
        // A new list below needs its ops in `DxOp::is_listed` too.
        if op.is_ordinary() {
            return Ok(());
        }
        if op.lanes() == ops::Lanes::ThreadId {
            self.thread_ids.push(inst);
        }
        if op.may_need_group() {
            self.group_ops.push(inst);
        }
        if let Some(position) = op.descriptor_index()
            && matches!(
                operands.get(position),
                Some(ir::Value::Inst(_) | ir::Value::Arg(_))
            )
        {
            self.indexed_handles.push(inst);
        }
        if op.loads_data() {
            self.data_loads.push(inst);
        }
        if op.is_derivative() || op.needs().is_some() {
            if op.arity().is_some_and(|arity| arity != operands.len()) {
                return Err(DxilError::Operands(op));
            }
            self.notable.push((inst, op));
        }
        Ok(())
    }
}
