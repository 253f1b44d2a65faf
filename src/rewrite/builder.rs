//! Adds instructions to a function, with the types, constants and declarations that they need.

use rustc_hash::FxHashMap;

use crate::arena::Arena;
use crate::dxil::DxOp;
use crate::dxil::ops::{Effect, QUAD_SWAPS, VOTE_ANY};
use crate::ir::*;

pub struct Builder<'a> {
    pub module: &'a mut Module,
    pub body: &'a mut Body,
    /// The instruction whose location new ones get.
    pub model: InstId,
    /// What has been made since the caller last took it, in order.
    pub made: Vec<InstId>,
    constants: FxHashMap<Constant, Value>,
    declarations: &'a mut Declarations,
}

/// The most elements that shader model 6.9 allows.
const LONGEST_VECTOR: u32 = 1024;

/// The ops that builders have looked up in one module.
pub type Declarations = FxHashMap<String, FunctionId>;

/// Lends the body of `function` to a builder.
pub fn with_builder<T>(
    module: &mut Module,
    function: FunctionId,
    declarations: &mut Declarations,
    build: impl FnOnce(&mut Builder) -> T,
) -> Option<T> {
    let mut body = module.functions[function].body.take()?;
    let used = body
        .code()
        .flat_map(|inst| body.operands(inst))
        .filter_map(|&value| Some((*module.constant(value)?, value)));
    let constants = used.filter(|(constant, _)| is_common(constant)).collect();
    let (model, made) = Default::default();
    let result = build(&mut Builder {
        module,
        body: &mut body,
        model,
        made,
        constants,
        declarations,
    });
    module.functions[function].body = Some(body);
    Some(result)
}

/// Whether a repair is likely to ask for it. A second copy of any other would do no harm.
fn is_common(constant: &Constant) -> bool {
    matches!(
        constant.kind,
        ConstantKind::Null | ConstantKind::Undef | ConstantKind::Int(-1..=255)
    )
}

/// The validator rejects a declaration that nothing calls.
pub fn delete_unused_ops(module: &mut Module) {
    let mut is_called = Arena::filled(module.functions.len(), false);
    for callee in module
        .bodies()
        .flat_map(|(_, body)| body.code().filter_map(|inst| body.insts[inst].op.callee()))
    {
        is_called[callee] = true;
    }
    for id in module.functions.ids().filter(|&id| !is_called[id]) {
        module.functions[id].is_deleted |=
            module.functions[id].body.is_none() && module.function_name(id).starts_with(b"dx.op.");
    }
}

impl Builder<'_> {
    pub fn constant(&mut self, ty: TypeId, kind: ConstantKind) -> Value {
        *self
            .constants
            .entry(Constant { ty, kind })
            .or_insert_with(|| self.module.add_constant(ty, kind))
    }

    pub fn int_type(&mut self, bits: u32) -> TypeId {
        self.module.types.intern(Type::Int(bits))
    }

    pub fn int(&mut self, bits: u32, value: i64) -> Value {
        let ty = self.int_type(bits);
        self.constant(ty, ConstantKind::int(value))
    }

    pub fn boolean(&mut self, value: bool) -> Value {
        self.int(1, -i64::from(value))
    }

    pub fn zero(&mut self, ty: TypeId) -> Value {
        self.constant(ty, ConstantKind::Null)
    }

    pub fn undef(&mut self, ty: TypeId) -> Value {
        self.constant(ty, ConstantKind::Undef)
    }

    /// A `half` or a `float`, or a vector that repeats one. `value` is a normal number in both.
    pub fn float(&mut self, ty: TypeId, value: f64) -> Value {
        let single = u64::from((value as f32).to_bits());
        let bits = match self.module.types[self.module.types.scalar(ty)] {
            Type::Half => {
                const EXPONENT_BIAS_DIFFERENCE: u64 = (127 - 15) << 10;
                let rounded = ((single & 0x7fff_ffff) + (1 << 12)) >> 13;
                (single >> 31 << 15) | rounded.saturating_sub(EXPONENT_BIAS_DIFFERENCE)
            }
            _ => single,
        };
        let Type::Vector { len, .. } = self.module.types[ty] else {
            return self.constant(ty, ConstantKind::Float(bits));
        };
        let elements = self
            .module
            .numbers
            .add(std::iter::repeat_n(bits, len.min(LONGEST_VECTOR) as usize));
        self.constant(ty, ConstantKind::Data(DataForm::Elements, elements))
    }

    pub fn type_of(&self, value: Value) -> TypeId {
        self.module.type_of(self.body, value).unwrap_or_default()
    }

    pub fn inst(&mut self, op: Op, ty: TypeId, operands: &[Value]) -> Value {
        let inst = self.body.create_like(
            self.model,
            op,
            ty,
            operands,
            self.body.insts[self.model].block,
        );
        self.made.push(inst);
        Value::Inst(inst)
    }

    /// Another `inst`, with its location and its metadata, and these operands.
    pub fn copy(&mut self, inst: InstId, operands: &[Value]) -> Value {
        self.model = inst;
        let original = self.body.insts[inst];
        self.inst(original.op, original.ty, operands)
    }

    /// Without fast-math or wrap flags.
    pub fn binary_op(op: BinaryOp) -> Op {
        Op::Binary(op, Flags(0))
    }

    pub fn binary(&mut self, op: BinaryOp, a: Value, b: Value) -> Value {
        self.same_type(Self::binary_op(op), &[a, b])
    }

    pub fn not(&mut self, condition: Value) -> Value {
        let yes = self.boolean(true);
        self.binary(BinaryOp::Xor, condition, yes)
    }

    pub fn select(&mut self, condition: Value, yes: Value, no: Value) -> Value {
        self.same_type(Op::Select, &[condition, yes, no])
    }

    pub fn compare(&mut self, predicate: Predicate, a: Value, b: Value) -> Value {
        let mut ty = self.int_type(1);
        if let Type::Vector { len, .. } = self.module.types[self.type_of(a)] {
            ty = self.module.types.intern(Type::Vector { len, of: ty });
        }
        self.inst(Op::Compare(predicate, Flags(0)), ty, &[a, b])
    }

    pub fn set_incoming(&mut self, phi: Value, incoming: &[(Value, BlockId)]) {
        let operands: Vec<_> = incoming
            .iter()
            .flat_map(|&(value, from)| [value, Value::Block(from)])
            .collect();
        if let Value::Inst(phi) = phi {
            self.body.redefine(phi, Op::Phi, &operands);
        }
    }

    /// An op whose result has the type of its last operand.
    pub fn same_type(&mut self, op: Op, operands: &[Value]) -> Value {
        self.inst(op, self.type_of(operands[operands.len() - 1]), operands)
    }

    /// The op and the operands of a call of `op`, which is declared if need be.
    pub fn dx_call(&mut self, op: DxOp, returns: TypeId, arguments: &[Value]) -> (Op, Vec<Value>) {
        let operands = [&[self.int(32, op.code().unwrap_or(0).into())], arguments].concat();
        let name = format!("dx.op.{}{}", op.class(), self.overload(returns));
        let callee = match self.declarations.get(&name) {
            Some(&callee) => callee,
            None => {
                let callee = self
                    .module
                    .function_named(name.as_bytes())
                    .unwrap_or_else(|| self.declare(op, &name, returns, &operands));
                *self.declarations.entry(name).or_insert(callee)
            }
        };
        (Op::Call(Call::plain(callee)), operands)
    }

    pub fn dx(&mut self, op: DxOp, returns: TypeId, arguments: &[Value]) -> Value {
        let (op, operands) = self.dx_call(op, returns, arguments);
        self.inst(op, returns, &operands)
    }

    /// The end of an op's name. A sample returns a struct, and is named for its first field.
    fn overload(&self, returns: TypeId) -> String {
        let types = &self.module.types;
        let (elements, scalar) = match types[returns] {
            Type::Vector { len, of } => (format!("v{len}"), of),
            _ => (
                String::new(),
                types.member(returns, Some(0)).unwrap_or(returns),
            ),
        };
        match types[scalar] {
            Type::Half => format!(".{elements}f16"),
            Type::Float => format!(".{elements}f32"),
            Type::Int(bits) => format!(".{elements}i{bits}"),
            _ => String::new(),
        }
    }

    fn declare(&mut self, op: DxOp, name: &str, returns: TypeId, operands: &[Value]) -> FunctionId {
        let params = operands
            .iter()
            .map(|&operand| self.type_of(operand))
            .collect();
        let ty = self.module.types.intern(Type::Function {
            returns,
            params,
            variadic: false,
        });
        let memory = match op.effect() {
            Effect::Pure if !op.is_quad_op() => Some(AttributeKind::ReadNone),
            Effect::Read => Some(AttributeKind::ReadOnly),
            _ => None,
        };
        let attributes = [AttributeKind::NoUnwind]
            .into_iter()
            .chain(memory)
            .map(Attribute::Flag)
            .collect();
        let attributes = self.module.attributes.with_function(None, attributes);
        self.module.declare(name.as_bytes(), ty, attributes)
    }

    /// `QuadAny`, as the op of shader model 6.7 or as quad reads.
    pub fn vote(&mut self, condition: Value, as_op: bool) -> Value {
        let boolean = self.int_type(1);
        if as_op {
            let kind = self.int(8, VOTE_ANY as i64);
            return self.dx(DxOp::QuadVote, boolean, &[condition, kind]);
        }
        let wide = self.wide_vote(VOTE_ANY, condition);
        self.inst(Op::Cast(CastOp::Trunc), boolean, &[wide])
    }

    /// A vote as DXC writes it below shader model 6.7. The caller makes the last step, a `trunc` to `i1`.
    pub fn wide_vote(&mut self, kind: u64, condition: Value) -> Value {
        let int = self.int_type(32);
        let own = self.inst(Op::Cast(CastOp::SExt), int, &[condition]);
        let combine = Op::Binary(
            if kind == VOTE_ANY {
                BinaryOp::Or
            } else {
                BinaryOp::And
            },
            Flags(0),
        );
        (0..QUAD_SWAPS.len() as i64).fold(own, |so_far, swap| {
            let swap = self.int(8, swap);
            let other = self.dx(DxOp::QuadOp, int, &[own, swap]);
            self.same_type(combine, &[so_far, other])
        })
    }

    /// Gives the function these blocks, and tells each instruction which of them lists it.
    pub fn set_layout(&mut self, layout: Vec<BlockId>) {
        for &block in &layout {
            for &inst in &self.body.blocks[block].insts {
                self.body.insts[inst].block = block;
            }
        }
        self.body.layout = layout;
    }

    /// Takes the blocks that are gone out of every phi.
    pub fn forget_edges_from(&mut self, is_gone: impl Fn(BlockId) -> bool) {
        let body = &*self.body;
        let phis = body.layout.iter().flat_map(|&block| body.phis(block));
        let phis: Vec<_> = phis
            .filter(|&phi| body.incoming(phi).any(|(_, from)| is_gone(from)))
            .collect();
        for phi in phis {
            let left: Vec<_> = self
                .body
                .incoming(phi)
                .filter(|&(_, from)| !is_gone(from))
                .collect();
            self.set_incoming(Value::Inst(phi), &left);
        }
    }

    /// Removes those of `candidates` that nothing else uses, and what tells a debugger of anything
    /// that is gone.
    pub fn remove_unused(&mut self, candidates: impl Iterator<Item = InstId>) {
        let body = &mut *self.body;
        let mut is_candidate = Arena::filled(body.insts.len(), false);
        for inst in candidates {
            is_candidate[inst] = true;
        }
        let mut is_kept = Arena::filled(body.insts.len(), false);
        let mut pending: Vec<_> = body.code().filter(|&inst| !is_candidate[inst]).collect();
        while let Some(inst) = pending.pop() {
            if !is_kept[inst] {
                is_kept[inst] = true;
                pending.extend(
                    body.operands(inst)
                        .iter()
                        .filter_map(|operand| operand.inst()),
                );
            }
        }
        let describes_removed = |operand: &Value| match *operand {
            Value::Wrapped(id) => body.wrapped[id].inst().is_some_and(|inst| !is_kept[inst]),
            _ => false,
        };
        let stays = |inst| is_kept[inst] && !body.operands(inst).iter().any(describes_removed);
        let stays: Arena<InstId, bool> = body.insts.ids().map(stays).collect();
        for block in body.blocks.values_mut() {
            block.insts.edit().retain(|&inst| stays[inst]);
        }
    }

    /// Lists each of `additions` just before the instruction that it is keyed by.
    pub fn insert_before(&mut self, additions: &FxHashMap<InstId, Vec<InstId>>) {
        let mut blocks: Vec<_> = additions
            .keys()
            .map(|&inst| self.body.insts[inst].block)
            .collect();
        blocks.sort_unstable();
        blocks.dedup();
        for block in blocks {
            let with_additions = |inst: &InstId| {
                additions
                    .get(inst)
                    .into_iter()
                    .flatten()
                    .copied()
                    .chain([*inst])
            };
            self.body.blocks[block].insts = self.body.blocks[block]
                .insts
                .iter()
                .flat_map(with_additions)
                .collect();
        }
    }
}
