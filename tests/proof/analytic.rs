//! `analytic` against central differences.
//!
//! Each shader takes `ddx_fine(f(a, b))` in a branch, which the repair replaces with the chain rule.
//! Beside it, it writes `(f(a + h da, b + h db) - f(a - h da, b - h db)) / 2h`.

use dxquad::dxil::DxOp;
use dxquad::ir::{BinaryOp, CastOp, ConstantKind, Op, Predicate, Type, Value};
use dxquad::{FixOptions, Strategy};

use crate::common::assembler::{Assembler, PIXEL};
use crate::interpreter::Absent;
use crate::judge;

/// The interpreter computes in doubles.
const STEP: f32 = 1.0 / 1048576.0;

/// A function of two values between 0.1 and 0.9.
#[derive(Debug, Clone, Copy)]
enum Function {
    /// Of `a * b`, which is in the domain of every op.
    Unary(DxOp),
    /// Of `5 * (a - b)`, which lies on either side of the op's kinks and steps.
    Piecewise(DxOp),
    /// With this many operands.
    Nary(DxOp, usize),
    Binary(BinaryOp),
    /// The second operand does not vary.
    ByConstant(BinaryOp),
    Dot2AddHalf,
    ThroughHalf,
    Vectors,
    Select,
    Phi,
    Loop,
}

fn functions() -> Vec<Function> {
    use {BinaryOp::*, DxOp::*, Function::*};
    let smooth = [
        Cos, Sin, Tan, Acos, Asin, Atan, Hcos, Hsin, Htan, Exp, Log, Sqrt, Rsqrt,
    ];
    let mut functions = vec![
        Nary(FMax, 2),
        Nary(FMin, 2),
        Nary(FMad, 3),
        Nary(Dot2, 4),
        Nary(Dot3, 6),
        Nary(Dot4, 8),
        Function::Dot2AddHalf,
        ThroughHalf,
        Vectors,
        Select,
        Phi,
        Loop,
    ];
    functions.extend(smooth.map(Unary));
    functions.extend([FAbs, Saturate, Frc].map(Piecewise));
    functions.extend([Add, Sub, Mul, Div, Rem].map(Binary));
    functions.extend([Add, Sub, Mul, Div, Rem].map(ByConstant));
    functions
}

fn scaled(code: &mut Assembler, value: Value, factor: f32) -> Value {
    let factor = code.real(factor);
    code.binary(BinaryOp::Mul, value, factor)
}

fn call(code: &mut Assembler, op: DxOp, operands: &[Value]) -> Value {
    code.dx(op, &format!("{op}.f32"), code.float, operands)
}

fn to_half(code: &mut Assembler, value: Value) -> Value {
    let half = code.module.types.intern(Type::Half);
    code.inst(Op::Cast(CastOp::FpTrunc), half, &[value])
}

impl Function {
    fn build(self, code: &mut Assembler, a: Value, b: Value) -> Value {
        let product = code.binary(BinaryOp::Mul, a, b);
        match self {
            Self::Unary(op) => call(code, op, &[product]),
            Self::Piecewise(op) => {
                let difference = code.binary(BinaryOp::Sub, a, b);
                let stretched = scaled(code, difference, 5.0);
                call(code, op, &[stretched])
            }
            Self::Nary(op, count) => {
                let operands = (0..count)
                    .map(|at| scaled(code, [a, b, product][at % 3], 1.0 + at as f32 / 8.0));
                let operands: Vec<_> = operands.collect();
                call(code, op, &operands)
            }
            Self::Binary(op) => code.binary(op, a, product),
            Self::ByConstant(op) => {
                let constant = code.real(0.173);
                code.binary(op, product, constant)
            }
            Self::Dot2AddHalf => {
                let [x, y, z] = [a, b, product].map(|value| to_half(code, value));
                call(code, DxOp::Dot2AddHalf, &[b, x, y, z, x])
            }
            Self::ThroughHalf => {
                let half = to_half(code, product);
                let sine = code.dx(DxOp::Sin, "unary.f16", code.type_of(half), &[half]);
                code.inst(Op::Cast(CastOp::FpExt), code.float, &[sine])
            }
            Self::Vectors => vectors(code, a, product),
            Self::Select => {
                let is_less = code.compare(Predicate::FOlt, a, b);
                code.inst(Op::Select, code.float, &[is_less, product, b])
            }
            Self::Phi => {
                let (top, arm, end) = (code.block, code.new_block(), code.new_block());
                let is_less = code.compare(Predicate::FOlt, a, b);
                code.branch(is_less, arm, end);
                code.enter(arm);
                let sine = call(code, DxOp::Sin, &[a]);
                code.jump(end);
                code.enter(end);
                code.phi(&[(product, top), (sine, arm)])
            }
            Self::Loop => until_past_two(code, a, b),
        }
    }
}

fn vectors(code: &mut Assembler, x: Value, y: Value) -> Value {
    let [of_floats, of_ints] =
        [code.float, code.int].map(|of| code.module.types.intern(Type::Vector { len: 2, of }));
    let [zero, one] = [0, 1].map(|index| code.number(index));
    let undef = code.constant(of_floats, ConstantKind::Undef);
    let half_full = code.inst(Op::InsertElement, of_floats, &[undef, x, zero]);
    let vector = code.inst(Op::InsertElement, of_floats, &[half_full, y, one]);
    let order = code.module.values.add([one, zero]);
    let order = code.constant(of_ints, ConstantKind::Aggregate(order));
    let swapped = code.inst(Op::Shuffle, of_floats, &[vector, undef, order]);
    let roots = code.dx(DxOp::Sqrt, "unary.v2f32", of_floats, &[swapped]);
    let dot = code.dx(DxOp::FDot, "dot.v2f32", code.float, &[vector, roots]);
    let first = code.inst(Op::ExtractElement, code.float, &[roots, zero]);
    code.binary(BinaryOp::Add, dot, first)
}

/// `do x += x * b + b; while (x < 2);`
fn until_past_two(code: &mut Assembler, start: Value, b: Value) -> Value {
    let (top, body, end) = (code.block, code.new_block(), code.new_block());
    code.jump(body);
    code.enter(body);
    let x = code.phi(&[(start, top), (start, body)]);
    let step = call(code, DxOp::FMad, &[x, b, b]);
    let next = code.binary(BinaryOp::Add, x, step);
    code.body.operands_mut(x.inst().unwrap())[2] = next;
    let two = code.real(2.0);
    let goes_on = code.compare(Predicate::FOlt, next, two);
    code.branch(goes_on, body, end);
    code.enter(end);
    next
}

fn shader(function: Function, axis: DxOp) -> Vec<u8> {
    let code = &mut Assembler::default();
    // The odd offsets keep the operands off every kink.
    let operands = [(0, 0.1013), (1, 0.1471)].map(|(column, offset)| {
        let (input, offset) = (code.input(0, column), code.real(offset));
        let small = scaled(code, input, 0.3);
        code.binary(BinaryOp::Add, small, offset)
    });
    let slopes = operands.map(|operand| call(code, axis, &[operand]));
    let [ahead, behind] = [STEP, -STEP].map(|step| {
        let [a, b] = [0, 1].map(|at| {
            let shift = scaled(code, slopes[at], step);
            code.binary(BinaryOp::Add, operands[at], shift)
        });
        function.build(code, a, b)
    });
    let rise = code.binary(BinaryOp::Sub, ahead, behind);
    let expected = scaled(code, rise, 0.5 / STEP);

    let (arm, end) = (code.new_block(), code.new_block());
    let (input, edge) = (code.input(0, 2), code.real(0.5));
    let is_inside = code.compare(Predicate::FOgt, input, edge);
    code.branch(is_inside, arm, end);
    code.enter(arm);
    let result = function.build(code, operands[0], operands[1]);
    let actual = call(code, axis, &[result]);
    code.output(0, actual);
    code.output(1, expected);
    code.jump(end);
    code.enter(end);
    code.inst(Op::Ret, code.void, &[]);
    std::mem::take(code).finish(PIXEL)
}

#[test]
fn the_chain_rule_agrees_with_central_differences() {
    let mut options = FixOptions::default();
    options.strategy = Strategy::Analytic;
    for function in functions() {
        for axis in [DxOp::DerivFineX, DxOp::DerivFineY] {
            let fixed = dxquad::fix(&shader(function, axis), &options).unwrap();
            assert!(fixed.changes.iter().any(|change| change.approximate));
            let mut sloped = 0;
            for trace in judge::traces(&fixed.bytes, 48, Absent::Anything) {
                assert!(trace.poison.is_empty(), "{function:?}");
                for writes in trace.writes.iter().filter(|writes| !writes.is_empty()) {
                    let [actual, expected] = [0, 1].map(|at| writes[at].1[3].data.real());
                    assert!(
                        (actual - expected).abs() <= 1e-5 * expected.abs() + 1e-8,
                        "{function:?} along {axis}: {actual}, and not {expected}"
                    );
                    sloped += usize::from(expected.abs() > 1e-4);
                }
            }
            assert!(sloped >= 10, "{function:?} was flat on nearly all inputs");
        }
    }
}
