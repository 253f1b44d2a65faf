//! Random programs. Labelled blocks and jumps out of several levels give any reducible control flow.

use dxquad::dxil::DxOp;
use dxquad::ir::{BinaryOp, Predicate};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::assembler::Target;

/// The first half are integers, and the rest floats.
pub const VARIABLES: usize = 4;

/// Operands are converted to the type that an operation needs.
#[derive(Debug, Clone)]
pub enum Expr {
    Number(i64),
    Constant(i64),
    /// An uninterpolated input, or the group's id.
    Flat,
    /// An interpolated input, or a thread id.
    Lane(i64),
    IsHelper,
    Variable(usize),
    Int(BinaryOp, Box<[Expr; 2]>),
    Float(BinaryOp, Box<[Expr; 2]>),
    Compare(Predicate, Box<[Expr; 2]>),
    Select(Box<[Expr; 3]>),
    Vote(i64, Box<Expr>),
    Swap(i64, Box<Expr>),
    /// Folds in the quad reads of these kinds, each of the original value or of the result so far.
    Reduce(BinaryOp, Vec<i64>, bool, Box<Expr>),
    ReadLane(Box<[Expr; 2]>),
    Wave(DxOp, Box<Expr>),
    /// A wave reduction of this kind.
    Reduction(DxOp, i64, Box<Expr>),
    ReadWaveLane(Box<[Expr; 2]>),
    /// A wave op without operands.
    System(DxOp),
    /// An axis of `SV_GroupThreadID`, or an input.
    ThreadInGroup(i64),
    Local(Box<Expr>),
    Buffer(Box<Expr>),
    Uav(Box<Expr>),
    /// An element of a buffer from the descriptor heap.
    Heap(Box<Expr>),
    Texel(Box<Expr>),
    Call(Box<Expr>),
    Derivative(DxOp, Box<Expr>),
    /// Two coordinates, and what serves as bias, compare value and texture index.
    Sample(DxOp, bool, Box<[Expr; 3]>),
}

#[derive(Debug, Clone)]
pub enum Statement {
    Assign(usize, Expr),
    StoreLocal(Expr, Expr),
    StoreUav(Expr, Expr),
    Atomic(usize),
    Barrier,
    Discard(Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    Switch(Expr, Vec<Vec<Statement>>),
    /// The count of rounds, and whether it is tested only at the end.
    Loop(Expr, bool, Vec<Statement>),
    Block(Vec<Statement>),
    /// If the condition holds, runs the statements, and jumps.
    Jump(Expr, Vec<Statement>, Destination),
}

#[derive(Debug, Clone, Copy)]
pub enum Destination {
    /// Past the end of a loop or block, counted from the innermost.
    Break(usize),
    Continue(usize),
    Return,
}

#[derive(Debug, Clone)]
pub struct Program {
    pub target: Target,
    pub callee: Vec<Statement>,
    pub main: Vec<Statement>,
}

fn leaf() -> impl Strategy<Value = Expr> {
    prop_oneof![
        3 => select(vec![0, 1, 2, 3, 4, 7, 8]).prop_map(Expr::Number),
        4 => (0..4i64).prop_map(Expr::Constant),
        1 => Just(Expr::Flat),
        5 => (0..3i64).prop_map(Expr::Lane),
        6 => (0..VARIABLES).prop_map(Expr::Variable),
    ]
}

pub fn pair(inner: &BoxedStrategy<Expr>) -> impl Strategy<Value = Box<[Expr; 2]>> + use<> {
    [inner.clone(), inner.clone()].prop_map(Box::new)
}

fn sample(inner: &BoxedStrategy<Expr>) -> impl Strategy<Value = Expr> + use<> {
    use DxOp::*;
    let parts = [inner.clone(), inner.clone(), leaf().boxed()].prop_map(Box::new);
    (
        select(vec![Sample, Sample, SampleBias, SampleCmp]),
        prop::bool::weighted(0.15),
        parts,
    )
        .prop_map(|(op, is_bindless, parts)| Expr::Sample(op, is_bindless, parts))
}

fn expr() -> BoxedStrategy<Expr> {
    use {BinaryOp::*, DxOp::*, Predicate::*};
    let grow = |inner: BoxedStrategy<Expr>| {
        let one = || inner.clone().prop_map(Box::new);
        let reduce = (
            select(vec![Or, And, Add, Xor, Sub]),
            vec(0..3i64, 1..4),
            any::<bool>(),
            one(),
        );
        prop_oneof![
            12 => (select(vec![Add, Sub, Mul, And, Or, Xor, Shl, LShr, BinaryOp::UDiv, URem]), pair(&inner)).prop_map(|(op, parts)| Expr::Int(op, parts)),
            12 => (select(vec![Add, Sub, Mul]), pair(&inner)).prop_map(|(op, parts)| Expr::Float(op, parts)),
            8 => (select(vec![Eq, Ne, Ult, Ugt, Sge, Sle]), pair(&inner)).prop_map(|(op, parts)| Expr::Compare(op, parts)),
            1 => [inner.clone(), inner.clone(), inner.clone()].prop_map(|parts| Expr::Select(parts.into())),
            1 => Just(Expr::IsHelper),
            2 => (0..2i64, one()).prop_map(|(kind, value)| Expr::Vote(kind, value)),
            1 => (0..3i64, one()).prop_map(|(kind, value)| Expr::Swap(kind, value)),
            2 => reduce.prop_map(|(op, kinds, is_chained, value)| Expr::Reduce(op, kinds, is_chained, value)),
            1 => pair(&inner).prop_map(Expr::ReadLane),
            2 => (select(vec![WaveAnyTrue, WaveReadLaneFirst, WaveActiveOp, WavePrefixOp]), one()).prop_map(|(op, value)| Expr::Wave(op, value)),
            3 => one().prop_map(Expr::Local),
            3 => one().prop_map(Expr::Buffer),
            1 => one().prop_map(Expr::Uav),
            2 => one().prop_map(Expr::Heap),
            2 => one().prop_map(Expr::Texel),
            1 => one().prop_map(Expr::Call),
            2 => (select(vec![DerivCoarseX, DerivCoarseY, DerivFineX, DerivFineY]), one()).prop_map(|(op, value)| Expr::Derivative(op, value)),
            2 => sample(&inner),
        ]
    };
    leaf().prop_recursive(3, 8, 2, grow).boxed()
}

fn statements() -> BoxedStrategy<Vec<Statement>> {
    let expr = expr();
    let (e, coordinate) = (
        || expr.clone(),
        (
            select(vec![BinaryOp::Add, BinaryOp::Mul]),
            0..2i64,
            expr.clone(),
        ),
    );
    // Most real coordinates are an input, scaled or moved.
    let coordinate = prop_oneof![
        coordinate.prop_map(|(op, axis, by)| Expr::Float(op, [Expr::Lane(axis), by].into())),
        e()
    ]
    .boxed();
    let simple = prop_oneof![
        10 => (0..VARIABLES, e()).prop_map(|(variable, value)| Statement::Assign(variable, value)),
        5 => (VARIABLES / 2..VARIABLES, sample(&coordinate)).prop_map(|(variable, value)| Statement::Assign(variable, value)),
        2 => (e(), e()).prop_map(|(index, value)| Statement::StoreLocal(index, value)),
        1 => (e(), e()).prop_map(|(index, value)| Statement::StoreUav(index, value)),
        1 => prop_oneof![(0..VARIABLES).prop_map(Statement::Atomic), e().prop_map(Statement::Discard)],
    ];
    vec(nested(simple.boxed(), expr), 1..5).boxed()
}

/// Control flow around `simple` statements, with conditions from `expr`.
pub fn nested(
    simple: BoxedStrategy<Statement>,
    expr: BoxedStrategy<Expr>,
) -> BoxedStrategy<Statement> {
    let nested = simple.prop_recursive(4, 32, 3, move |inner| {
        let (e, body) = (|| expr.clone(), |most| vec(inner.clone(), 0..most));
        let destination = prop_oneof![3 => (0..3usize).prop_map(Destination::Break), 2 => (0..2usize).prop_map(Destination::Continue), 1 => Just(Destination::Return)];
        prop_oneof![
            5 => (e(), body(4), body(3)).prop_map(|(condition, yes, no)| Statement::If(condition, yes, no)),
            1 => (e(), vec(body(3), 1..4)).prop_map(|(value, arms)| Statement::Switch(value, arms)),
            3 => (e(), any::<bool>(), body(5)).prop_map(|(count, is_late, body)| Statement::Loop(count, is_late, body)),
            1 => body(5).prop_map(Statement::Block),
            3 => (e(), body(2), destination).prop_map(|(condition, body, to)| Statement::Jump(condition, body, to)),
        ]
    });
    nested.boxed()
}

pub fn program() -> impl Strategy<Value = Program> {
    let pixel = |minor, includes_helpers| Target::Pixel {
        minor,
        includes_helpers,
    };
    let targets = vec![
        pixel(6, false),
        pixel(7, false),
        pixel(7, true),
        pixel(8, true),
        Target::Compute([64, 1, 1]),
        Target::Compute([8, 8, 1]),
    ];
    (select(targets), statements(), statements()).prop_map(|(target, callee, main)| Program {
        target,
        callee,
        main,
    })
}
