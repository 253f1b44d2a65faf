//! Finds quad votes that are made of derivatives, such as
//!
//! ```text
//! float x = mine;
//! float row = x + abs(ddx_fine(x)) > 0;
//! bool any = row + abs(ddy_fine(row)) > 0;
//! ```
//!
//! No pattern is matched. An expression of one per-lane bool, literals and derivatives is evaluated
//! on all 16 quads that the bool can make, and is quad-uniform if the lanes agree on each of them.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::analysis::graph::Cfg;
use crate::dxil::ops::at;
use crate::dxil::{Code, DxOp};
use crate::ir::{BinaryOp, CastOp, InstId, Op, Predicate, Type, Value};

/// How many conversions may lie between the bool and a derivative.
const MOST_STEPS: usize = 16;

/// A value on each lane of each quad: entry `4 * quad + lane`, where the bool is bit `lane` of `quad`.
/// Integers are signed, so `true` is -1.
type Table = [f32; 64];

#[derive(Debug, Default)]
pub struct DerivativeVotes {
    /// The instructions on which all four lanes agree.
    pub results: Vec<InstId>,
    /// The derivatives that they are made of.
    pub parts: FxHashSet<InstId>,
}

struct Evaluated {
    /// The value with two states that all this is computed from.
    source: Value,
    table: Table,
    derivatives: SmallVec<[InstId; 2]>,
}

pub fn find(code: Code, cfg: &Cfg) -> DerivativeVotes {
    let mut votes = DerivativeVotes::default();
    let fine = code
        .notable()
        .iter()
        .filter(|(_, op)| matches!(op, DxOp::DerivFineX | DxOp::DerivFineY));
    let sources: FxHashSet<_> = fine
        .filter_map(|&(inst, _)| code.operand(inst, at::VALUE))
        .flat_map(|value| sources_of(code, value))
        .collect();
    if sources.is_empty() {
        return votes;
    }
    let mut known = FxHashMap::<Value, Evaluated>::default();
    for value in code
        .body
        .args
        .ids()
        .map(Value::Arg)
        .chain(cfg.insts(code.body).map(Value::Inst))
    {
        let evaluated = value.inst().and_then(|inst| evaluate(code, inst, &known));
        match (evaluated, value) {
            (Some(result), Value::Inst(inst))
                if !result.derivatives.is_empty() && lanes_agree(&result.table) =>
            {
                votes.results.push(inst);
                votes.parts.extend(&result.derivatives);
                known.insert(value, result);
            }
            (Some(evaluated), _) => {
                known.insert(value, evaluated);
            }
            (None, _) if sources.contains(&value) => {
                let Some(states) = two_states(code, value) else {
                    continue;
                };
                let table = std::array::from_fn(|entry| states[(entry / 4) >> (entry % 4) & 1]);
                known.insert(
                    value,
                    Evaluated {
                        source: value,
                        table,
                        derivatives: SmallVec::new(),
                    },
                );
            }
            (None, _) => {}
        }
    }
    votes
}

fn lanes_agree(table: &Table) -> bool {
    table
        .chunks(4)
        .all(|quad| quad.iter().all(|&lane| lane == quad[0]))
}

/// The values with two states that `value` is a function of. A later one serves as the source where
/// it cannot be evaluated from an earlier one.
fn sources_of(code: Code, mut value: Value) -> SmallVec<[Value; 2]> {
    let mut sources = SmallVec::new();
    for _ in 0..MOST_STEPS {
        if two_states(code, value).is_some() {
            sources.push(value);
        }
        let Some(inst) = value.inst().filter(|&inst| is_arithmetic(code, inst)) else {
            break;
        };
        let mut computed = code
            .body
            .operands(inst)
            .iter()
            .filter(|operand| !matches!(operand, Value::Constant(_)));
        match (computed.next(), computed.next()) {
            (Some(&only), None) => value = only,
            _ => break,
        }
    }
    sources
}

fn is_arithmetic(code: Code, inst: InstId) -> bool {
    let is_plain = matches!(
        code.body.insts[inst].op,
        Op::Binary(..) | Op::Cast(_) | Op::Compare(..) | Op::Select
    );
    is_plain
        || matches!(
            code.op(inst),
            Some(DxOp::FAbs | DxOp::Saturate | DxOp::FMax | DxOp::FMin)
        )
}

/// What a bool, or a phi of two literals, can be.
fn two_states(code: Code, value: Value) -> Option<[f32; 2]> {
    if bits(code, value) == Some(1) && !matches!(value, Value::Constant(_)) {
        return Some([0.0, -1.0]);
    }
    let phi = value
        .inst()
        .filter(|&inst| code.body.insts[inst].op == Op::Phi)?;
    let &[first, _, second, _] = code.body.operands(phi) else {
        return None;
    };
    Some([literal(code, first)?, literal(code, second)?])
}

/// The width of a scalar integer.
fn bits(code: Code, value: Value) -> Option<u32> {
    match code.module.types[code.module.type_of(code.body, value)?] {
        Type::Int(bits) => Some(bits),
        _ => None,
    }
}

fn literal(code: Code, value: Value) -> Option<f32> {
    match bits(code, value) {
        Some(bits @ 1..=32) => Some(wrap(code.module.int(value)? as i64, bits) as f32)
            .filter(|&number| is_exact(number)),
        Some(_) => None,
        None => code.module.float(value).map(|number| number as f32),
    }
}

fn wrap(number: i64, bits: u32) -> i64 {
    number << (64 - bits) >> (64 - bits)
}

/// Whether every precision holds it, so that no rounding can make lanes differ.
fn is_exact(number: f32) -> bool {
    number.abs() <= 64.0 && (number * 16.0).fract() == 0.0
}

fn evaluate(code: Code, inst: InstId, known: &FxHashMap<Value, Evaluated>) -> Option<Evaluated> {
    let is_derivative = code.op(inst).is_some_and(DxOp::is_plain_derivative);
    if !is_derivative && !is_arithmetic(code, inst) {
        return None;
    }
    let operands = &code.body.operands(inst)[usize::from(code.op(inst).is_some())..];
    let source = operands
        .iter()
        .find_map(|operand| known.get(operand))?
        .source;
    let mut derivatives = SmallVec::new();
    let mut tables = SmallVec::<[Table; 3]>::new();
    for operand in operands {
        match known.get(operand) {
            Some(evaluated) if evaluated.source == source => {
                tables.push(evaluated.table);
                derivatives.extend_from_slice(&evaluated.derivatives);
            }
            _ => tables.push([literal(code, *operand)?; 64]),
        }
    }
    derivatives.extend(is_derivative.then_some(inst));
    derivatives.sort_unstable();
    derivatives.dedup();
    let mut table = [0.0; 64];
    for (entry, result) in table.iter_mut().enumerate() {
        let lane: SmallVec<[f32; 3]> = tables.iter().map(|table| table[entry]).collect();
        *result = match code.op(inst) {
            Some(op) if is_derivative => difference(op, &tables[0], entry)?,
            _ => on_one_lane(code, inst, &lane)?,
        };
    }
    let is_usable = derivatives.len() <= MOST_STEPS && table.iter().all(|&number| is_exact(number));
    is_usable.then_some(Evaluated {
        source,
        table,
        derivatives,
    })
}

fn difference(op: DxOp, table: &Table, entry: usize) -> Option<f32> {
    let step = if matches!(op, DxOp::DerivFineX | DxOp::DerivCoarseX) {
        1
    } else {
        2
    };
    let at = |entry: usize| table[entry | step] - table[entry & !step];
    // Hardware may take a coarse derivative from either row or column.
    let is_fine = matches!(op, DxOp::DerivFineX | DxOp::DerivFineY);
    (is_fine || at(entry) == at(entry ^ (3 - step))).then(|| at(entry))
}

fn on_one_lane(code: Code, inst: InstId, operands: &[f32]) -> Option<f32> {
    let result_bits = bits(code, Value::Inst(inst)).filter(|bits| (1..=32).contains(bits));
    let operand_bits = bits(code, code.operand(inst, 0)?).filter(|bits| (1..=32).contains(bits));
    let unsigned = |number: f32| Some(number as i64 & (u64::MAX >> (64 - operand_bits?)) as i64);
    let integer = |number: i64| Some(wrap(number, result_bits?) as f32);
    let is_float = code.module.types.is_float(code.body.insts[inst].ty);
    match (code.op(inst), code.body.insts[inst].op, operands) {
        (Some(DxOp::FAbs), _, &[a]) => Some(a.abs()),
        (Some(DxOp::Saturate), _, &[a]) => Some(a.clamp(0.0, 1.0)),
        (Some(DxOp::FMax), _, &[a, b]) => Some(a.max(b)),
        (Some(DxOp::FMin), _, &[a, b]) => Some(a.min(b)),
        (_, Op::Select, &[condition, yes, no]) => Some(if condition != 0.0 { yes } else { no }),
        (_, Op::Binary(op, _), &[a, b]) => match op {
            BinaryOp::Add if is_float => Some(a + b),
            BinaryOp::Sub if is_float => Some(a - b),
            BinaryOp::Mul if is_float => Some(a * b),
            BinaryOp::Add => integer(a as i64 + b as i64),
            BinaryOp::Sub => integer(a as i64 - b as i64),
            BinaryOp::Mul => integer(a as i64 * b as i64),
            BinaryOp::And => integer(a as i64 & b as i64),
            BinaryOp::Or => integer(a as i64 | b as i64),
            BinaryOp::Xor => integer(a as i64 ^ b as i64),
            _ => None,
        },
        (_, Op::Cast(cast), &[a]) => match cast {
            CastOp::FpExt | CastOp::FpTrunc | CastOp::SiToFp => Some(a),
            CastOp::UiToFp => Some(unsigned(a)? as f32),
            CastOp::ZExt => integer(unsigned(a)?),
            CastOp::SExt | CastOp::Trunc | CastOp::FpToSi => integer(a as i64),
            CastOp::FpToUi if a >= 0.0 => integer(a as i64),
            _ => None,
        },
        (_, Op::Compare(predicate, _), &[a, b]) => {
            use Predicate::*;
            let order = match predicate {
                Ugt | Uge | Ult | Ule => unsigned(a)?.cmp(&unsigned(b)?),
                _ => a.partial_cmp(&b)?,
            };
            let holds = predicate.holds_for(order)?;
            Some(if holds { -1.0 } else { 0.0 })
        }
        _ => None,
    }
}
