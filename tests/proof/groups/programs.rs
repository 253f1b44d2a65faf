//! Random programs about waves and groups: barriers, wave ops and descriptor indices.

use dxquad::dxil::DxOp::{self, *};
use dxquad::ir::{BinaryOp, Predicate};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::assembler::{PIXEL, Target};
use crate::programs::{Expr, Program, Statement, VARIABLES, nested, pair};

/// Most leaves are uniform, or nearly every branch would split the group.
fn leaf() -> impl Strategy<Value = Expr> {
    prop_oneof![
        5 => select(vec![0, 1, 2, 3, 4, 8, 12, 16]).prop_map(Expr::Number),
        6 => (0..4i64).prop_map(Expr::Constant),
        2 => Just(Expr::Flat),
        3 => (0..3i64).prop_map(Expr::Lane),
        1 => (0..3i64).prop_map(Expr::ThreadInGroup),
        2 => select(vec![WaveGetLaneCount, WaveGetLaneIndex, WaveIsFirstLane]).prop_map(Expr::System),
        6 => (0..VARIABLES).prop_map(Expr::Variable),
    ]
}

fn expr() -> BoxedStrategy<Expr> {
    use {BinaryOp::*, Predicate::*};
    let grow = |inner: BoxedStrategy<Expr>| {
        let one = || inner.clone().prop_map(Box::new);
        let arithmetic = select(vec![
            Add,
            Sub,
            Mul,
            And,
            Or,
            Xor,
            Shl,
            LShr,
            BinaryOp::UDiv,
            URem,
        ]);
        let wave_ops = select(vec![WaveAnyTrue, WaveReadLaneFirst, WavePrefixOp]);
        let reductions = prop_oneof![
            (Just(WaveActiveOp), 0..4i64),
            (Just(WaveActiveBit), 0..3i64)
        ];
        prop_oneof![
            10 => (arithmetic, pair(&inner)).prop_map(|(op, parts)| Expr::Int(op, parts)),
            2 => (select(vec![Add, Sub, Mul]), pair(&inner)).prop_map(|(op, parts)| Expr::Float(op, parts)),
            8 => (select(vec![Eq, Ne, Ult, Ugt, Sge, Sle]), pair(&inner)).prop_map(|(op, parts)| Expr::Compare(op, parts)),
            1 => [inner.clone(), inner.clone(), inner.clone()].prop_map(|parts| Expr::Select(parts.into())),
            4 => (wave_ops, one()).prop_map(|(op, value)| Expr::Wave(op, value)),
            4 => (reductions, one()).prop_map(|((op, kind), value)| Expr::Reduction(op, kind, value)),
            1 => pair(&inner).prop_map(Expr::ReadWaveLane),
            1 => (0..2i64, one()).prop_map(|(kind, value)| Expr::Vote(kind, value)),
            1 => pair(&inner).prop_map(Expr::ReadLane),
            2 => one().prop_map(Expr::Local),
            2 => one().prop_map(Expr::Buffer),
            1 => one().prop_map(Expr::Uav),
            1 => one().prop_map(Expr::Call),
        ]
    };
    leaf().prop_recursive(3, 8, 2, grow).boxed()
}

fn bindless_sample(index: Expr) -> Statement {
    let parts = [Expr::Lane(0), Expr::Lane(1), index];
    Statement::Assign(
        VARIABLES - 1,
        Expr::Sample(DxOp::Sample, true, parts.into()),
    )
}

fn when(predicate: Predicate, sides: [Expr; 2], body: Vec<Statement>) -> Statement {
    Statement::If(Expr::Compare(predicate, sides.into()), body, Vec::new())
}

/// The step of a waterfall loop: the lanes that have the first lane's index use it.
fn for_first_index(variable: usize) -> Statement {
    let index = Expr::Variable(variable);
    let first = Expr::Wave(WaveReadLaneFirst, index.clone().into());
    when(
        Predicate::Eq,
        [first, index.clone()],
        vec![bindless_sample(index)],
    )
}

fn statements() -> BoxedStrategy<Vec<Statement>> {
    let expr = expr();
    let e = || expr.clone();
    let simple = prop_oneof![
            10 => (0..VARIABLES, e()).prop_map(|(variable, value)| Statement::Assign(variable, value)),
            5 => Just(Statement::Barrier),
            3 => e().prop_map(bindless_sample),
            1 => (0..VARIABLES / 2).prop_map(for_first_index),
            1 => (0..3i64).prop_map(|axis| bindless_sample(Expr::Lane(axis))),
    1 => (e(), e(), e()).prop_map(|(a, b, index)| when(Predicate::Eq, [a, b], vec![bindless_sample(index)])),
            2 => (e(), e()).prop_map(|(index, value)| Statement::StoreLocal(index, value)),
            1 => (e(), e()).prop_map(|(index, value)| Statement::StoreUav(index, value)),
            1 => (0..VARIABLES).prop_map(Statement::Atomic),
        ];
    let simple = simple.boxed();
    // In a deep nest nearly everything diverges, which tests little.
    let shallow = (e(), vec(simple.clone(), 1..4))
        .prop_map(|(condition, body)| Statement::If(condition, body, Vec::new()));
    let any = nested(simple, expr.clone());
    // Here the wave may be the whole group.
    let in_wide_waves =
        (select(vec![8, 12, 16]), vec(any.clone(), 1..4)).prop_map(|(least, body)| {
            when(
                Predicate::Uge,
                [Expr::System(WaveGetLaneCount), Expr::Number(least)],
                body,
            )
        });
    vec(
        prop_oneof![3 => any, 1 => in_wide_waves, 3 => shallow],
        1..5,
    )
    .boxed()
}

pub fn program() -> impl Strategy<Value = Program> {
    let groups = [[16, 1, 1], [4, 4, 1], [6, 2, 1], [2, 2, 2], [4, 1, 1]].map(Target::Compute);
    let targets = [&groups[..], &[PIXEL]].concat();
    (select(targets), statements(), statements()).prop_map(|(target, callee, main)| Program {
        target,
        callee,
        main,
    })
}
