//! The derivative of each differentiable instruction, from those of its operands.

use std::f64::consts::LN_2;

use crate::dxil::{Code, DxOp};
use crate::ir::{BinaryOp, CastOp, InstId, Op, Predicate, TypeId, Value};
use crate::rewrite::builder::Builder;

/// `None` is zero.
type Tangent = Option<Value>;

/// Whether the result of `inst` varies smoothly with its float operands.
pub fn applies(code: Code, inst: InstId) -> bool {
    use DxOp::*;
    match (code.op(inst), code.body.insts[inst].op) {
        (Some(op), _) => matches!(
            op,
            FAbs | Saturate
                | Cos
                | Sin
                | Tan
                | Acos
                | Asin
                | Atan
                | Hcos
                | Hsin
                | Htan
                | Exp
                | Frc
                | Log
                | Sqrt
                | Rsqrt
                | FMax
                | FMin
                | FMad
                | Dot2
                | Dot3
                | Dot4
                | Dot2AddHalf
                | FDot
        ),
        (None, op) => matches!(
            op,
            Op::Binary(..)
                | Op::Cast(CastOp::FpExt | CastOp::FpTrunc)
                | Op::Select
                | Op::Phi
                | Op::ExtractElement
                | Op::InsertElement
                | Op::Shuffle
        ),
    }
}

/// Whether the derivative can be infinite or undefined for some operand.
pub fn has_pole(code: Code, inst: InstId) -> bool {
    use DxOp::*;
    matches!(code.op(inst), Some(Tan | Acos | Asin | Log | Sqrt | Rsqrt))
        || matches!(
            code.body.insts[inst].op,
            Op::Binary(BinaryOp::Div | BinaryOp::Rem, _)
        )
}

/// The tangent of `inst` along each axis, given those of all its operands along that axis.
pub fn tangents(
    builder: &mut Builder,
    code: Code,
    inst: InstId,
    axes: &[Vec<Tangent>],
) -> Vec<Tangent> {
    let mut rule = Rule {
        builder,
        ty: code.body.insts[inst].ty,
        result: Value::Inst(inst),
        operands: code.body.operands(inst),
    };
    let linear = match code.op(inst) {
        Some(op) => rule.of_dx_op(op),
        None => rule.of_instruction(code.body.insts[inst].op, &axes[0]),
    };
    axes.iter()
        .map(|tangents| rule.apply(&linear, tangents))
        .collect()
}

/// A tangent as a function of the operands' tangents. It is the same along every axis.
enum Linear {
    /// The sum of each operand's tangent times a factor.
    Sum(Vec<(usize, Factor)>),
    /// The tangent of one operand or of another. `None` is zero.
    Choice {
        condition: Value,
        yes: Option<usize>,
        no: Option<usize>,
    },
    /// The instruction itself, on the tangents of the float operands.
    Same(Op),
    VectorDot,
}

#[derive(Clone, Copy)]
enum Factor {
    One,
    MinusOne,
    Times(Value),
    Over(Value),
}

struct Rule<'a, 'b> {
    builder: &'a mut Builder<'b>,
    ty: TypeId,
    result: Value,
    operands: &'a [Value],
}

impl Rule<'_, '_> {
    /// `sample` shows which operands vary, so that no factor is computed for the others.
    fn of_instruction(&mut self, op: Op, sample: &[Tangent]) -> Linear {
        use Factor::*;
        let (Op::Binary(op, _), &[a, b]) = (op, self.operands) else {
            return Linear::Same(op);
        };
        Linear::Sum(match op {
            BinaryOp::Add => vec![(0, One), (1, One)],
            BinaryOp::Sub => vec![(0, One), (1, MinusOne)],
            BinaryOp::Mul => vec![(0, Times(b)), (1, Times(a))],
            BinaryOp::Div if sample[1].is_none() => vec![(0, Over(b))],
            BinaryOp::Div => {
                let ratio = self.builder.binary(BinaryOp::Div, self.result, b);
                vec![(0, Over(b)), (1, Times(self.scaled(ratio, -1.0)))]
            }
            _ if sample[1].is_none() => vec![(0, One)],
            // `a % b` is `a - n * b` for a whole number n.
            _ => {
                let taken = self.builder.binary(BinaryOp::Sub, self.result, a);
                vec![
                    (0, One),
                    (1, Times(self.builder.binary(BinaryOp::Div, taken, b))),
                ]
            }
        })
    }

    fn of_dx_op(&mut self, op: DxOp) -> Linear {
        use {DxOp::*, Factor::*};
        let (operands, result) = (self.operands, self.result);
        let products = |first: usize, count: usize| {
            let pairs = (first..first + count)
                .flat_map(move |left| [(left, left + count), (left + count, left)]);
            pairs.filter_map(|(varied, other)| Some((varied, Times(*operands.get(other)?))))
        };
        let factor = match (op, operands) {
            (FMad, _) => return Linear::Sum(products(1, 1).chain([(3, One)]).collect()),
            (Dot2, _) => return Linear::Sum(products(1, 2).collect()),
            (Dot3, _) => return Linear::Sum(products(1, 3).collect()),
            (Dot4, _) => return Linear::Sum(products(1, 4).collect()),
            (Dot2AddHalf, _) => return Linear::Sum(products(2, 2).chain([(1, One)]).collect()),
            (FDot, [_, _, _]) => return Linear::VectorDot,
            (FMax | FMin, &[_, a, _]) => {
                return Linear::Choice {
                    condition: self.compare(Predicate::FOeq, result, a),
                    yes: Some(1),
                    no: Some(2),
                };
            }
            (Saturate, &[_, x]) => {
                return Linear::Choice {
                    condition: self.compare(Predicate::FOeq, result, x),
                    yes: Some(1),
                    no: None,
                };
            }
            (Frc, _) => One,
            (FAbs, &[_, x]) => {
                let is_positive = self.compare(Predicate::FOeq, result, x);
                let (plus, minus) = (self.number(1.0), self.number(-1.0));
                Times(self.builder.select(is_positive, plus, minus))
            }
            (Sin, &[_, x]) => Times(self.call(Cos, x)),
            (Cos, &[_, x]) => {
                let sine = self.call(Sin, x);
                Times(self.scaled(sine, -1.0))
            }
            (Tan, _) => Times(self.one_and_square(BinaryOp::Add, result)),
            (Asin | Acos, &[_, x]) => {
                let squared_cosine = self.one_and_square(BinaryOp::Sub, x);
                let slope = self.call(Rsqrt, squared_cosine);
                Times(if op == Asin {
                    slope
                } else {
                    self.scaled(slope, -1.0)
                })
            }
            (Atan, &[_, x]) => Over(self.one_and_square(BinaryOp::Add, x)),
            (Hsin, &[_, x]) => Times(self.call(Hcos, x)),
            (Hcos, &[_, x]) => Times(self.call(Hsin, x)),
            (Htan, _) => Times(self.one_and_square(BinaryOp::Sub, result)),
            // DXIL's `Exp` and `Log` are to base 2.
            (Exp, _) => Times(self.scaled(result, LN_2)),
            (Log, &[_, x]) => Over(self.scaled(x, LN_2)),
            (Sqrt, _) => Over(self.scaled(result, 2.0)),
            (Rsqrt, &[_, x]) => {
                let ratio = self.builder.binary(BinaryOp::Div, result, x);
                Times(self.scaled(ratio, -0.5))
            }
            _ => return Linear::Sum(Vec::new()),
        };
        Linear::Sum(vec![(1, factor)])
    }

    fn apply(&mut self, linear: &Linear, tangents: &[Tangent]) -> Tangent {
        let of = |position: usize| tangents.get(position).copied().flatten();
        match *linear {
            Linear::Sum(ref terms) => {
                let mut sum = None;
                for &(position, factor) in terms {
                    if let Some(tangent) = of(position) {
                        sum = Some(self.add_term(sum, tangent, factor));
                    }
                }
                sum
            }
            Linear::Choice { condition, yes, no } => {
                let zero = self.builder.zero(self.ty);
                Some(self.builder.select(
                    condition,
                    yes.and_then(of).unwrap_or(zero),
                    no.and_then(of).unwrap_or(zero),
                ))
            }
            Linear::Same(op) => {
                let mut operands = self.operands.to_vec();
                for (position, operand) in operands.iter_mut().enumerate() {
                    let ty = self.builder.type_of(*operand);
                    if self.builder.module.types.is_float(ty) {
                        *operand = of(position).unwrap_or_else(|| self.builder.zero(ty));
                    }
                }
                Some(self.builder.inst(op, self.ty, &operands))
            }
            Linear::VectorDot => {
                let mut sum = None;
                for (varied, other) in [(1, 2), (2, 1)] {
                    if let (Some(tangent), Value::Inst(dot)) = (of(varied), self.result) {
                        let term = self
                            .builder
                            .copy(dot, &[self.operands[0], tangent, self.operands[other]]);
                        sum = Some(self.add_term(sum, term, Factor::One));
                    }
                }
                sum
            }
        }
    }

    fn add_term(&mut self, sum: Tangent, tangent: Value, factor: Factor) -> Value {
        let term = match (factor, sum) {
            (Factor::MinusOne, Some(sum)) => {
                return self.builder.binary(BinaryOp::Sub, sum, tangent);
            }
            (Factor::MinusOne, None) => self.scaled(tangent, -1.0),
            (Factor::One, _) => tangent,
            (Factor::Times(factor), _) => self.builder.binary(BinaryOp::Mul, tangent, factor),
            (Factor::Over(divisor), _) => self.builder.binary(BinaryOp::Div, tangent, divisor),
        };
        // `Dot2AddHalf` multiplies halves, and adds floats.
        let term = if self.builder.type_of(term) == self.ty {
            term
        } else {
            self.builder.inst(Op::Cast(CastOp::FpExt), self.ty, &[term])
        };
        match sum {
            Some(sum) => self.builder.binary(BinaryOp::Add, sum, term),
            None => term,
        }
    }

    fn number(&mut self, value: f64) -> Value {
        self.builder.float(self.ty, value)
    }

    fn scaled(&mut self, value: Value, factor: f64) -> Value {
        let factor = self.number(factor);
        self.builder.binary(BinaryOp::Mul, value, factor)
    }

    /// `1 + x * x`, or `1 - x * x`.
    fn one_and_square(&mut self, op: BinaryOp, x: Value) -> Value {
        let (one, square) = (self.number(1.0), self.builder.binary(BinaryOp::Mul, x, x));
        self.builder.binary(op, one, square)
    }

    fn call(&mut self, op: DxOp, x: Value) -> Value {
        self.builder.dx(op, self.ty, &[x])
    }

    fn compare(&mut self, predicate: Predicate, a: Value, b: Value) -> Value {
        self.builder.compare(predicate, a, b)
    }
}
