//! Comparisons with a literal that a known range decides, such as `float(flag) >= 0`, or
//! `SV_GroupIndex < 64` in a group of 64. All lanes agree on them, whatever they compare.

use std::cmp::Ordering;

use crate::dxil::{Bounds, Code, DxOp};
use crate::ir::{BinaryOp, CastOp, InstId, Op, Value};

const MOST_DEPTH: u32 = 4;
/// Every float type holds the integers up to this.
const EXACT: f64 = 2048.0;

#[derive(Debug, Clone, Copy)]
struct Range {
    least: f64,
    most: f64,
}

impl Range {
    fn new(least: f64, most: f64) -> Self {
        Self { least, most }
    }

    fn union(self, other: Self) -> Self {
        Self::new(self.least.min(other.least), self.most.max(other.most))
    }

    /// `None` if rounding could take a result past an end.
    fn if_exact(self) -> Option<Self> {
        let is_exact = |end: f64| end.fract() == 0.0 && end.abs() <= EXACT;
        (is_exact(self.least) && is_exact(self.most)).then_some(self)
    }
}

pub fn is_decided(code: Code, bounds: &Bounds, compare: InstId) -> bool {
    let (Op::Compare(predicate, _), &[left, right]) =
        (code.body.insts[compare].op, code.body.operands(compare))
    else {
        return false;
    };
    if !matches!(left, Value::Constant(_)) && !matches!(right, Value::Constant(_)) {
        return false;
    }
    let range = |value| {
        if predicate.is_float() {
            return of_float(code, bounds, value, MOST_DEPTH);
        }
        // The sign of a bool is its only bit.
        if predicate.is_signed() && code.is_bool(value) {
            return None;
        }
        of_integer(code, bounds, value)
    };
    let Some((a, b)) = range(left).and_then(|a| Some((a, range(right)?))) else {
        return false;
    };
    let orders = [
        (Ordering::Less, a.least < b.most),
        (Ordering::Equal, a.least <= b.most && b.least <= a.most),
        (Ordering::Greater, a.most > b.least),
    ];
    let mut results = orders
        .into_iter()
        .filter(|&(_, is_possible)| is_possible)
        .map(|(order, _)| predicate.holds_for(order));
    let first = results.next().flatten();
    first.is_some() && results.all(|result| result == first)
}

fn of_integer(code: Code, bounds: &Bounds, value: Value) -> Option<Range> {
    let most = bounds.largest(value)? as f64;
    let is_literal = code.module.int(value).is_some();
    Some(Range::new(if is_literal { most } else { 0.0 }, most))
}

/// `None` also if the value can be NaN.
fn of_float(code: Code, bounds: &Bounds, value: Value, depth: u32) -> Option<Range> {
    let Value::Inst(inst) = value else {
        let literal = code.module.float(value).filter(|number| !number.is_nan())?;
        return Some(Range::new(literal, literal));
    };
    let depth = depth.checked_sub(1)?;
    let range = |value| of_float(code, bounds, value, depth);
    match (
        code.op(inst),
        code.body.insts[inst].op,
        code.body.operands(inst),
    ) {
        (Some(DxOp::Saturate), ..) => Some(Range::new(0.0, 1.0)),
        // These give the other operand in place of a NaN.
        (Some(op @ (DxOp::FMax | DxOp::FMin)), _, &[_, a, b]) => {
            let (a, b) = (range(a), range(b));
            let any = Range::new(f64::NEG_INFINITY, f64::INFINITY);
            let (a, b) = (a.or(b)?, a.and(b).unwrap_or(any));
            let pick = if op == DxOp::FMax { f64::max } else { f64::min };
            Some(Range::new(pick(a.least, b.least), pick(a.most, b.most)))
        }
        (_, Op::Cast(CastOp::UiToFp), &[a]) if code.is_bool(a) => Some(Range::new(0.0, 1.0)),
        (_, Op::Cast(CastOp::UiToFp), &[a]) => {
            let exact = of_integer(code, bounds, a).and_then(Range::if_exact);
            Some(exact.unwrap_or(Range::new(0.0, f64::INFINITY)))
        }
        (_, Op::Cast(CastOp::SiToFp), &[a]) if !code.is_bool(a) => {
            of_integer(code, bounds, a)?.if_exact()
        }
        (_, Op::Cast(CastOp::FpExt), &[a]) => range(a),
        (_, Op::Cast(CastOp::FpTrunc), &[a]) => range(a)?.if_exact(),
        (_, Op::Select, &[_, a, b]) | (_, Op::Phi, &[a, _, b, _]) => {
            Some(range(a)?.union(range(b)?))
        }
        (_, Op::Binary(op @ (BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul), _), &[a, b]) => {
            let (a, b) = (range(a)?.if_exact()?, range(b)?.if_exact()?);
            match op {
                BinaryOp::Add => Range::new(a.least + b.least, a.most + b.most),
                BinaryOp::Sub => Range::new(a.least - b.most, a.most - b.least),
                _ if a.least < 0.0 || b.least < 0.0 => return None,
                _ => Range::new(a.least * b.least, a.most * b.most),
            }
            .if_exact()
        }
        _ => None,
    }
}
