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
        match types[types.member(returns, Some(0)).unwrap_or(returns)] {
            Type::Half => ".f16".into(),
            Type::Float => ".f32".into(),
            Type::Int(bits) => format!(".i{bits}"),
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
