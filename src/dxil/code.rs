//! A function's body, seen as DXIL.

use super::ops::{Effect, QUAD_SWAPS, VOTE_ALL, at};
use super::{Calls, DxOp, Shape};
use crate::ir::{
    BlockId, Body, ConstantKind, FunctionId, GlobalId, InstId, Module, Op, Type, Value,
};
use crate::text;

/// An instruction of a module.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Spot {
    pub function: FunctionId,
    pub inst: InstId,
}

#[derive(Debug, Clone, Copy)]
pub struct Code<'a> {
    pub id: FunctionId,
    pub module: &'a Module,
    pub body: &'a Body,
    pub(super) calls: &'a Calls,
    pub(super) symbols: &'a super::resource::Symbols,
}

impl<'a> Code<'a> {
    pub fn spot(self, inst: InstId) -> Spot {
        Spot {
            function: self.id,
            inst,
        }
    }

    #[inline]
    pub fn op(self, inst: InstId) -> Option<DxOp> {
        self.calls.ops[inst]
    }

    /// The op that computes `value`.
    #[inline]
    pub fn op_of(self, value: Value) -> Option<DxOp> {
        self.op(value.inst()?)
    }

    #[inline]
    pub fn block(self, inst: InstId) -> BlockId {
        self.body.insts[inst].block
    }

    /// Derivatives, and the ops that need a feature.
    pub fn notable(self) -> &'a [(InstId, DxOp)] {
        &self.calls.notable
    }

    /// The ops that load from a resource that may be a UAV.
    pub fn data_loads(self) -> &'a [InstId] {
        &self.calls.data_loads
    }

    /// The barriers, and the node calls that need the whole group.
    pub fn group_ops(self) -> &'a [InstId] {
        &self.calls.group_ops
    }

    pub fn has_thread_ids(self) -> bool {
        !self.calls.thread_ids.is_empty()
    }

    pub fn thread_ids(self) -> &'a [InstId] {
        &self.calls.thread_ids
    }

    pub fn has_memory_loads(self) -> bool {
        self.calls.has_memory_loads
    }

    /// The calls of functions that have a body.
    pub fn inner_calls(self) -> &'a [(InstId, FunctionId)] {
        &self.calls.inner
    }

    #[inline]
    pub fn operand(self, inst: InstId, at: usize) -> Option<Value> {
        self.body.operands(inst).get(at).copied()
    }

    #[inline]
    pub fn int_operand(self, inst: InstId, at: usize) -> Option<u64> {
        self.module.int(self.operand(inst, at)?)
    }

    /// The function's name, without its mangling.
    pub fn name(self) -> String {
        let name = self.module.function_name(self.id);
        let mangled = name
            .strip_prefix(b"\x01?")
            .and_then(|rest| rest.split(|&byte| byte == b'@').next());
        text::display_name(mangled.unwrap_or(name))
    }

    /// What a shader author calls the op of `inst`.
    pub fn hlsl_name(self, inst: InstId) -> Option<&'static str> {
        let kind = self.int_operand(inst, at::LANE);
        Some(match self.op(inst)? {
            DxOp::QuadVote if kind == Some(VOTE_ALL) => "QuadAll",
            DxOp::QuadVote => "QuadAny",
            DxOp::QuadOp => kind
                .and_then(|kind| QUAD_SWAPS.get(kind as usize))
                .unwrap_or(&"QuadReadAcross"),
            op => op.hlsl_name(),
        })
    }

    /// Whether `inst` calls an intrinsic that only informs debuggers and optimisers.
    pub fn is_marker(self, inst: InstId) -> bool {
        let callee = self.body.insts[inst]
            .op
            .callee()
            .filter(|_| self.op(inst).is_none());
        let name = callee
            .filter(|&callee| self.module.functions[callee].body.is_none())
            .map(|callee| self.module.function_name(callee));
        name.is_some_and(|name| {
            name.starts_with(b"llvm.dbg.") || name.starts_with(b"llvm.lifetime.")
        })
    }

    /// Whether `inst` only tells a debugger where a variable is. The DXIL part has none of these.
    pub fn is_debug_marker(self, inst: InstId) -> bool {
        let is_metadata =
            |operand: &Value| matches!(operand, Value::Wrapped(_) | Value::Metadata(_));
        self.body.operands(inst).iter().any(is_metadata) && self.is_marker(inst)
    }

    /// The global that `inst` loads at a constant address.
    pub fn loaded_global(self, inst: InstId) -> Option<GlobalId> {
        matches!(self.body.insts[inst].op, Op::Load(_))
            .then(|| self.module.base_global(self.operand(inst, 0)?))?
    }

    pub fn loads_global_named(self, inst: InstId, name: &str) -> bool {
        self.loaded_global(inst)
            .is_some_and(|global| self.module.global_name(global) == name.as_bytes())
    }

    /// Whether each thread has its own copy of what `pointer` points to.
    pub fn is_private(self, pointer: Value) -> bool {
        self.module
            .type_of(self.body, pointer)
            .is_some_and(|ty| matches!(self.module.types[ty], Type::Pointer { space: 0, .. }))
    }

    /// Whether the result is the same whenever the operands are, on any lane and at any time.
    pub fn is_repeatable(self, inst: InstId) -> bool {
        match self.op(inst) {
            Some(op) if op.needs_quad() => false,
            Some(op) if op.loads_data() => op.effect() == Effect::Read && !self.may_read_uav(inst),
            Some(op) => matches!(op.effect(), Effect::Pure | Effect::Handle | Effect::Read),
            None => {
                self.body.insts[inst].op.is_arithmetic()
                    || self
                        .loaded_global(inst)
                        .is_some_and(|global| self.module.globals[global].is_constant)
            }
        }
    }

    /// The operands that a derivative op differences, with their positions.
    pub fn coordinates(self, inst: InstId) -> impl Iterator<Item = (usize, Value)> + use<'a> {
        let range = match self.op(inst).and_then(DxOp::sampling) {
            Some(sampling) => {
                let shape = self
                    .operand(inst, sampling.texture)
                    .and_then(|texture| self.handle(texture).shape);
                sampling.first_coordinate
                    ..sampling.first_coordinate + shape.and_then(Shape::dimensions).unwrap_or(3)
            }
            None => at::VALUE..at::VALUE + 1,
        };
        range.filter_map(move |at| {
            Some((
                at,
                self.operand(inst, at)
                    .filter(|&value| !self.module.is_undef(value))?,
            ))
        })
    }

    /// Whether `value` is a literal, or an element of a constant buffer at a fixed place.
    pub fn is_fixed(self, value: Value) -> bool {
        self.all_parts(value, &|inst| {
            let is_static = || {
                self.int_operand(inst, at::CONSTANT_REGISTER).is_some()
                    && self
                        .operand(inst, at::VALUE)
                        .is_some_and(|buffer| self.handle(buffer).is_static)
            };
            self.op(inst).is_some_and(DxOp::is_constant_load) && is_static()
        })
    }

    /// Whether hardware can read `value` from a lane that is not running: it is fixed, or a shader input.
    pub fn is_direct(self, value: Value) -> bool {
        let is_input = |inst| {
            self.op(inst) == Some(DxOp::LoadInput)
                && self.int_operand(inst, at::ELEMENT_ROW).is_some()
        };
        self.all_parts(value, &|inst| {
            is_input(inst) || self.is_fixed(Value::Inst(inst))
        })
    }

    /// Whether `test` holds for each instruction that `value` is only put together from.
    fn all_parts(self, value: Value, test: &dyn Fn(InstId) -> bool) -> bool {
        // Enough for a vector of 16.
        const MOST_STEPS: usize = 64;
        let mut pending = smallvec::SmallVec::<[Value; 8]>::from_slice(&[value]);
        for _ in 0..MOST_STEPS {
            match pending.pop() {
                None => return true,
                Some(Value::Constant(_) | Value::Field(_)) => {}
                Some(Value::Inst(inst)) => {
                    match (self.body.insts[inst].op, self.body.operands(inst)) {
                        (Op::ExtractValue | Op::Shuffle, parts) => pending.extend_from_slice(parts),
                        (
                            Op::InsertElement | Op::ExtractElement,
                            [parts @ .., Value::Constant(_)],
                        ) => pending.extend_from_slice(parts),
                        _ if test(inst) => {}
                        _ => return false,
                    }
                }
                Some(_) => return false,
            }
        }
        false
    }

    pub fn is_bool(self, value: Value) -> bool {
        self.module
            .type_of(self.body, value)
            .is_some_and(|ty| self.module.types[ty] == Type::Int(1))
    }

    pub fn is_handle(self, value: Value) -> bool {
        self.module
            .type_of(self.body, value)
            .is_some_and(|ty| self.module.types[ty].name() == Some(b"dx.types.Handle"))
    }

    pub fn is_pointer(self, value: Value) -> bool {
        self.module
            .type_of(self.body, value)
            .is_some_and(|ty| self.module.types.is_pointer(ty))
    }

    /// Whether the validator allows a phi or a select of `value`: it is a number, or a vector.
    pub fn can_merge(self, value: Value) -> bool {
        let ty = self
            .module
            .type_of(self.body, value)
            .map(|ty| &self.module.types[ty]);
        matches!(
            ty,
            Some(Type::Int(_) | Type::Half | Type::Float | Type::Double | Type::Vector { .. })
        )
    }

    /// Whether `inst` only names a resource or an address, so that a copy anywhere gives the same.
    pub fn can_remake(self, inst: InstId) -> bool {
        match (self.op(inst), self.body.insts[inst].op) {
            (Some(op), _) => {
                matches!(op.effect(), Effect::Pure | Effect::Handle) && !op.needs_quad()
            }
            // In a library, resources are variables that nothing writes.
            (None, Op::Load(_)) => {
                let address = self.body.operands(inst)[0];
                let base = address
                    .inst()
                    .and_then(|address| self.operand(address, 0))
                    .unwrap_or(address);
                self.module
                    .base_global(base)
                    .is_some_and(|global| self.symbols[global].is_some())
            }
            (None, op) => matches!(op, Op::Gep { .. } | Op::Cast(_)),
        }
    }

    /// Whether `inst` takes a field of a result, or tests the status in one.
    pub fn is_part_of_result(self, inst: InstId) -> bool {
        self.body.insts[inst].op == Op::ExtractValue
            || self.op(inst) == Some(DxOp::CheckAccessFullyMapped)
    }

    pub fn is_aggregate(self, inst: InstId) -> bool {
        matches!(
            self.module.types[self.body.insts[inst].ty],
            Type::Struct { .. } | Type::Array { .. }
        )
    }

    /// Whether `value` is an integer or float zero.
    pub fn is_zero(self, value: Value) -> bool {
        self.module.constant(value).is_some_and(|constant| {
            matches!(
                constant.kind,
                ConstantKind::Null | ConstantKind::Int(0) | ConstantKind::Float(0)
            )
        })
    }
}
