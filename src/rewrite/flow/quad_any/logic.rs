//! Writes blocks, flags and votes. It folds constants, and knows which of its flags are quad-uniform.

use rustc_hash::FxHashSet;

use crate::dxil::DxOp;
use crate::ir::{BinaryOp, Block, BlockId, CastOp, InstId, Op, Predicate, Type, Value};
use crate::rewrite::builder::Builder;

/// How `QuadAny` is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum VoteKind {
    /// The op of shader model 6.7.
    Op,
    QuadReads,
    /// Two fine derivatives, which need no wave ops.
    Derivatives,
}

pub struct Writer<'a, 'b> {
    pub builder: &'a mut Builder<'b>,
    /// The block being filled.
    pub block: BlockId,
    /// The blocks so far, in the order in which they are to be laid out.
    pub layout: Vec<BlockId>,
    pub yes: Value,
    pub no: Value,
    vote_kind: VoteKind,
    uniform: FxHashSet<Value>,
    /// Each flag that has been negated, with its negation.
    negations: FxHashSet<(Value, Value)>,
}

impl<'a, 'b> Writer<'a, 'b> {
    pub fn new(builder: &'a mut Builder<'b>, vote_kind: VoteKind) -> Self {
        let (yes, no) = (builder.boolean(true), builder.boolean(false));
        Self {
            builder,
            block: BlockId::default(),
            layout: Vec::new(),
            yes,
            no,
            vote_kind,
            uniform: FxHashSet::default(),
            negations: FxHashSet::default(),
        }
    }

    pub fn is_uniform(&self, value: Value) -> bool {
        matches!(value, Value::Constant(_)) || self.uniform.contains(&value)
    }

    pub fn set_uniform(&mut self, value: Value) {
        self.uniform.insert(value);
    }

    /// Lists an instruction of the original in the current block.
    pub fn keep(&mut self, inst: InstId) {
        self.builder.made.push(inst);
    }

    pub fn new_block(&mut self) -> BlockId {
        self.builder.body.blocks.push(Block::default())
    }

    pub fn enter(&mut self, block: BlockId) {
        self.block = block;
        self.layout.push(block);
    }

    /// Ends the current block. The branch gets no `[flatten]` or `[branch]` hint.
    pub fn terminate(&mut self, op: Op, operands: &[Value]) {
        let builder = &mut *self.builder;
        let void = builder.module.types.intern(Type::Void);
        let terminator = builder.body.create(op, void, operands, self.block);
        builder.body.insts[terminator].location = builder.body.insts[builder.model].location;
        builder.made.push(terminator);
        builder.body.blocks[self.block]
            .insts
            .edit()
            .append(&mut builder.made);
    }

    pub fn jump(&mut self, to: BlockId) {
        self.terminate(Op::Br, &[Value::Block(to)]);
    }

    pub fn branch(&mut self, condition: Value, yes: BlockId, no: BlockId) {
        self.terminate(Op::Br, &[condition, Value::Block(yes), Value::Block(no)]);
    }

    /// A phi, unless all edges bring the same value.
    pub fn merge(&mut self, incoming: &[(Value, BlockId)]) -> Value {
        let (first, _) = incoming[0];
        if incoming.iter().all(|&(value, _)| value == first) {
            first
        } else {
            self.phi(incoming)
        }
    }

    pub fn phi(&mut self, incoming: &[(Value, BlockId)]) -> Value {
        let phi = self
            .builder
            .inst(Op::Phi, self.builder.type_of(incoming[0].0), &[]);
        self.builder.set_incoming(phi, incoming);
        phi
    }

    fn derive(&mut self, result: Value, operands: [Value; 2]) -> Value {
        if operands.iter().all(|&operand| self.is_uniform(operand)) {
            self.set_uniform(result);
        }
        result
    }

    pub fn and(&mut self, a: Value, b: Value) -> Value {
        if a == self.yes || b == self.no || a == b {
            return b;
        }
        if b == self.yes || a == self.no {
            return a;
        }
        let result = self.builder.binary(BinaryOp::And, a, b);
        self.derive(result, [a, b])
    }

    pub fn or(&mut self, a: Value, b: Value) -> Value {
        if a == self.no || b == self.yes || a == b {
            return b;
        }
        if b == self.no || a == self.yes {
            return a;
        }
        if self.negations.contains(&(a, b)) || self.negations.contains(&(b, a)) {
            return self.yes;
        }
        let result = self.builder.binary(BinaryOp::Or, a, b);
        self.derive(result, [a, b])
    }

    pub fn not(&mut self, a: Value) -> Value {
        if a == self.yes || a == self.no {
            return if a == self.yes { self.no } else { self.yes };
        }
        let result = self.builder.not(a);
        self.negations.insert((a, result));
        self.derive(result, [a, a])
    }

    pub fn equals(&mut self, a: Value, b: Value) -> Value {
        let result = self.builder.compare(Predicate::Eq, a, b);
        self.derive(result, [a, b])
    }

    pub fn select(&mut self, condition: Value, a: Value, b: Value) -> Value {
        if condition == self.yes || a == b {
            return a;
        }
        if condition == self.no {
            return b;
        }
        self.builder.select(condition, a, b)
    }

    /// `QuadAny(condition)`.
    pub fn vote(&mut self, condition: Value) -> Value {
        if self.is_uniform(condition) {
            return condition;
        }
        match self.vote_kind {
            VoteKind::Op => self.builder.vote(condition, true),
            VoteKind::QuadReads => self.builder.vote(condition, false),
            VoteKind::Derivatives => {
                let in_row = self.or_neighbour(condition, DxOp::DerivFineX);
                self.or_neighbour(in_row, DxOp::DerivFineY)
            }
        }
    }

    /// A condition holds here or on the neighbour if it holds here, or differs between the two.
    fn or_neighbour(&mut self, condition: Value, derivative: DxOp) -> Value {
        let builder = &mut *self.builder;
        let float = builder.module.types.intern(Type::Float);
        let number = builder.inst(Op::Cast(CastOp::UiToFp), float, &[condition]);
        let (difference, zero) = (
            builder.dx(derivative, float, &[number]),
            builder.zero(float),
        );
        let differs = builder.compare(Predicate::FOne, difference, zero);
        builder.binary(BinaryOp::Or, condition, differs)
    }
}
