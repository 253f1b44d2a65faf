//! Values, and the arithmetic of one lane.

use std::hash::{DefaultHasher, Hash, Hasher};

use dxquad::dxil::DxOp;
use dxquad::ir::{BinaryOp, CastOp, ConstantKind, Module, Op, Predicate, Type, TypeId, Value};

/// Floats are kept as doubles, so that two ways to one derivative agree to many digits.
#[derive(Debug, Clone, PartialEq)]
pub enum Data {
    Int(u64),
    Real(f64),
    Many(Vec<Data>),
    /// The variable, and the indices into it.
    Pointer(Value, Vec<u64>),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Cell {
    pub data: Data,
    /// It comes from what a helper lane got from a wave op or a UAV.
    pub is_undefined: bool,
    /// It comes from a lane that would not have got there, so nothing says what it should be.
    pub is_free: bool,
    /// It comes from the `undef` of a phi.
    pub is_unset: bool,
}

impl From<Data> for Cell {
    fn from(data: Data) -> Self {
        Self {
            data,
            is_undefined: false,
            is_free: false,
            is_unset: false,
        }
    }
}

impl Cell {
    pub fn derived<'a>(data: Data, from: impl IntoIterator<Item = &'a Cell> + Clone) -> Self {
        Self {
            data,
            is_undefined: from.clone().into_iter().any(|cell| cell.is_undefined),
            is_free: from.clone().into_iter().any(|cell| cell.is_free),
            is_unset: from.into_iter().any(|cell| cell.is_unset),
        }
    }
}

/// The operands that the result depends on. `bits` is the width of the first.
pub fn deciding(op: Op, bits: u32, operands: &[Cell]) -> Vec<&Cell> {
    let settled_by = |value| {
        let is_set = |cell: &&Cell| !cell.is_unset && cell.data == Data::Int(value);
        operands
            .iter()
            .filter(is_set)
            .min_by_key(|cell| (cell.is_free, cell.is_undefined))
    };
    let decisive = match (op, operands) {
        (Op::Select, [condition, yes, no]) if matches!(condition.data, Data::Int(_)) => {
            return vec![condition, if condition.data.int() != 0 { yes } else { no }];
        }
        (Op::Binary(BinaryOp::And, _), _) if bits == 1 => settled_by(0),
        (Op::Binary(BinaryOp::Or, _), _) if bits == 1 => settled_by(1),
        _ => None,
    };
    decisive.map_or_else(|| operands.iter().collect(), |cell| vec![cell])
}

pub fn hash(of: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    of.hash(&mut hasher);
    hasher.finish()
}

impl Hash for Data {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Int(value) => value.hash(state),
            // The odd offset keeps round numbers away from the steps.
            Self::Real(value) => ((value * 4096.0 + 0.371).floor() as i64).hash(state),
            Self::Many(parts) => parts.hash(state),
            Self::Pointer(_, path) => path.hash(state),
        }
    }
}

impl Data {
    pub fn int(&self) -> u64 {
        if let Self::Int(value) = self {
            *value
        } else {
            0
        }
    }

    pub fn real(&self) -> f64 {
        if let Self::Real(value) = self {
            *value
        } else {
            0.0
        }
    }

    pub fn parts(&self) -> &[Data] {
        if let Self::Many(parts) = self {
            parts
        } else {
            std::slice::from_ref(self)
        }
    }

    pub fn is_close(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Real(a), Self::Real(b)) => {
                a.to_bits() == b.to_bits()
                    || (a.is_nan() && b.is_nan())
                    || (a - b).abs() <= 1e-6 * (1.0 + a.abs())
            }
            (Self::Many(a), Self::Many(b)) => a.iter().zip(b).all(|(a, b)| a.is_close(b)),
            _ => self == other,
        }
    }

    /// A small value of a type, chosen by `key`; zero without one.
    pub fn arbitrary(module: &Module, ty: TypeId, key: Option<u64>) -> Self {
        let part = |(index, ty)| Self::arbitrary(module, ty, key.map(|key| hash((key, index))));
        match &module.types[ty] {
            Type::Half | Type::Float | Type::Double => {
                Self::Real(key.map_or(0.0, |key| (key % 32) as f64 / 16.0))
            }
            Type::Struct { fields, .. } if module.types[ty].name() != Some(b"dx.types.Handle") => {
                Self::Many(fields.iter().copied().enumerate().map(part).collect())
            }
            &Type::Vector { len, of } => {
                Self::Many((0..len as usize).map(|index| part((index, of))).collect())
            }
            &Type::Int(bits) => Self::Int(truncate(key.map_or(0, |key| key % 6), bits)),
            _ => Self::Int(0),
        }
    }

    pub fn constant(module: &Module, value: Value) -> Self {
        let Some(constant) = module.constant(value) else {
            return if let Value::Field(field) = value {
                Self::Int(field.into())
            } else {
                Self::Pointer(value, Vec::new())
            };
        };
        let scalar = |ty: TypeId, bits: u64| match module.types[ty] {
            Type::Int(width) => Self::Int(truncate(bits, width)),
            Type::Double => Self::Real(f64::from_bits(bits)),
            Type::Half => Self::Real(half(bits)),
            _ => Self::Real(f32::from_bits(bits as u32).into()),
        };
        let operands: Vec<_> = module
            .constant_operands(value)
            .iter()
            .map(|&operand| Self::constant(module, operand))
            .collect();
        match constant.kind {
            ConstantKind::Null | ConstantKind::Undef => Self::arbitrary(module, constant.ty, None),
            ConstantKind::Int(value) => scalar(constant.ty, value as u64),
            ConstantKind::Float(bits) => scalar(constant.ty, bits),
            ConstantKind::Aggregate(_) => Self::Many(operands),
            ConstantKind::Data(_, span) => Self::Many(
                module.numbers[span]
                    .iter()
                    .map(|&bits| scalar(module.types.member(constant.ty, None).unwrap(), bits))
                    .collect(),
            ),
            ConstantKind::Expr(op, _) => compute(module, op, constant.ty, 32, &operands),
        }
    }
}

fn half(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, (bits & 1023) as f64 / 1024.0);
    (if bits >> 15 == 1 { -1.0 } else { 1.0 })
        * if exponent == 0 {
            fraction / 16384.0
        } else {
            (1.0 + fraction) * 2f64.powi(exponent - 15)
        }
}

pub fn truncate(value: u64, bits: u32) -> u64 {
    value & u64::MAX >> (64 - bits)
}

fn signed(value: u64, bits: u32) -> i64 {
    (value << (64 - bits)) as i64 >> (64 - bits)
}

pub fn width(module: &Module, ty: TypeId) -> u32 {
    if let Type::Int(bits) = module.types[module.types.scalar(ty)] {
        bits
    } else {
        32
    }
}

/// Applies `scalar` to each element, where operands are vectors.
pub fn each(operands: &[Data], scalar: &dyn Fn(&[Data]) -> Data) -> Data {
    let Some(len) = operands.iter().find_map(|operand| {
        if let Data::Many(parts) = operand {
            Some(parts.len())
        } else {
            None
        }
    }) else {
        return scalar(operands);
    };
    Data::Many(
        (0..len)
            .map(|at| {
                scalar(
                    &operands
                        .iter()
                        .map(|operand| operand.parts().get(at).unwrap_or(operand).clone())
                        .collect::<Vec<_>>(),
                )
            })
            .collect(),
    )
}

/// An instruction that depends on its operands alone. `from` is the width of the first.
pub fn compute(module: &Module, op: Op, ty: TypeId, from: u32, operands: &[Data]) -> Data {
    let part = |of: &Data, at: &Data| {
        of.parts()
            .get(at.int() as usize)
            .cloned()
            .unwrap_or(Data::Int(0))
    };
    match (op, operands) {
        (Op::Gep { .. }, [Data::Pointer(variable, path), _, indices @ ..]) => Data::Pointer(
            *variable,
            path.iter()
                .copied()
                .chain(indices.iter().map(Data::int))
                .collect(),
        ),
        (Op::Gep { .. }, _) | (Op::Cast(_), [Data::Pointer(..)]) => operands[0].clone(),
        (Op::ExtractValue | Op::ExtractElement, [whole, fields @ ..]) => fields
            .iter()
            .fold(whole.clone(), |whole, field| part(&whole, field)),
        (Op::InsertValue | Op::InsertElement, [whole, new, at]) => Data::Many(
            (0..)
                .zip(whole.parts())
                .map(|(index, old)| if index == at.int() { new } else { old }.clone())
                .collect(),
        ),
        (Op::Shuffle, [a, b, mask]) => Data::Many(
            mask.parts()
                .iter()
                .map(|at| part(&Data::Many([a.parts(), b.parts()].concat()), at))
                .collect(),
        ),
        (Op::Select, [Data::Int(condition), yes, no]) => {
            if *condition != 0 { yes } else { no }.clone()
        }
        _ => each(operands, &|scalars| {
            scalar(
                op,
                module.types.is_float(ty),
                from,
                width(module, ty),
                scalars,
            )
        }),
    }
}

fn scalar(op: Op, is_float: bool, from: u32, to: u32, operands: &[Data]) -> Data {
    let int = |value: u64| Data::Int(truncate(value, to));
    match (op, operands) {
        (Op::Select, [condition, yes, no]) => if condition.int() != 0 { yes } else { no }.clone(),
        (Op::Binary(op, _), &[Data::Real(a), Data::Real(b)]) => Data::Real(match op {
            BinaryOp::Add => a + b,
            BinaryOp::Sub => a - b,
            BinaryOp::Mul => a * b,
            BinaryOp::Div => a / b,
            _ => a % b,
        }),
        (Op::Binary(op, _), &[Data::Int(a), Data::Int(b)]) => int(match op {
            BinaryOp::Add => a.wrapping_add(b),
            BinaryOp::Sub => a.wrapping_sub(b),
            BinaryOp::Mul => a.wrapping_mul(b),
            BinaryOp::UDiv => a.checked_div(b).unwrap_or(!0),
            BinaryOp::URem => a.checked_rem(b).unwrap_or(!0),
            BinaryOp::Div => signed(a, to).checked_div(signed(b, to)).unwrap_or(-1) as u64,
            BinaryOp::Rem => signed(a, to).checked_rem(signed(b, to)).unwrap_or(-1) as u64,
            BinaryOp::Shl => a << (b % u64::from(to)),
            BinaryOp::LShr => a >> (b % u64::from(to)),
            BinaryOp::AShr => (signed(a, to) >> (b % u64::from(to))) as u64,
            BinaryOp::And => a & b,
            BinaryOp::Or => a | b,
            BinaryOp::Xor => a ^ b,
        }),
        (Op::Compare(predicate, _), [a, b]) => Data::Int(holds(predicate, a, b, from).into()),
        (Op::Cast(cast), [value]) => match (cast, value) {
            (CastOp::SExt, _) => int(signed(value.int(), from) as u64),
            (CastOp::UiToFp, _) => Data::Real(value.int() as f64),
            (CastOp::SiToFp, _) => Data::Real(signed(value.int(), from) as f64),
            (CastOp::FpToUi | CastOp::FpToSi, _) => int((value.real() + 1e-9) as i64 as u64),
            (_, Data::Int(bits)) if is_float => Data::Real(f32::from_bits(*bits as u32).into()),
            (_, Data::Real(real)) if !is_float => int((*real as f32).to_bits().into()),
            (_, Data::Int(bits)) => int(*bits),
            _ => value.clone(),
        },
        _ => panic!("cannot compute {op:?} of {operands:?}"),
    }
}

fn holds(predicate: Predicate, a: &Data, b: &Data, bits: u32) -> bool {
    use Predicate::*;
    let order = match predicate {
        Sgt | Sge | Slt | Sle => Some(signed(a.int(), bits).cmp(&signed(b.int(), bits))),
        _ if !predicate.is_float() => Some(a.int().cmp(&b.int())),
        _ if (a.real() - b.real()).abs() < 1e-9 => Some(std::cmp::Ordering::Equal),
        _ => a.real().partial_cmp(&b.real()),
    };
    let Some(order) = order else {
        return predicate >= FUno;
    };
    match predicate {
        Eq | FOeq | FUeq => order.is_eq(),
        Ne | FOne | FUne => order.is_ne(),
        Ugt | Sgt | FOgt | FUgt => order.is_gt(),
        Uge | Sge | FOge | FUge => order.is_ge(),
        Ult | Slt | FOlt | FUlt => order.is_lt(),
        Ule | Sle | FOle | FUle => order.is_le(),
        FOrd | True => true,
        FUno | False => false,
    }
}

/// Of the first half and the second.
fn dot(operands: &[Data]) -> Data {
    let (a, b) = operands.split_at(operands.len() / 2);
    Data::Real(a.iter().zip(b).map(|(a, b)| a.real() * b.real()).sum())
}

/// The ops whose exact meaning a repair or the analysis relies on. Any other is just some function.
pub fn math(op: DxOp, operands: &[Data]) -> Option<Data> {
    let function: fn(&[Data]) -> Data = match op {
        DxOp::FAbs => |x| Data::Real(x[0].real().abs()),
        DxOp::Exp => |x| Data::Real(x[0].real().exp2()),
        DxOp::Log => |x| Data::Real(x[0].real().log2()),
        DxOp::Sqrt => |x| Data::Real(x[0].real().sqrt()),
        DxOp::Rsqrt => |x| Data::Real(x[0].real().sqrt().recip()),
        DxOp::Frc => |x| Data::Real(x[0].real() - (x[0].real() + 1e-9).floor()),
        DxOp::Saturate => |x| Data::Real(x[0].real().clamp(0.0, 1.0)),
        DxOp::Sin => |x| Data::Real(x[0].real().sin()),
        DxOp::Cos => |x| Data::Real(x[0].real().cos()),
        DxOp::Tan => |x| Data::Real(x[0].real().tan()),
        DxOp::Asin => |x| Data::Real(x[0].real().asin()),
        DxOp::Acos => |x| Data::Real(x[0].real().acos()),
        DxOp::Atan => |x| Data::Real(x[0].real().atan()),
        DxOp::Hsin => |x| Data::Real(x[0].real().sinh()),
        DxOp::Hcos => |x| Data::Real(x[0].real().cosh()),
        DxOp::Htan => |x| Data::Real(x[0].real().tanh()),
        DxOp::Dot2 | DxOp::Dot3 | DxOp::Dot4 => dot,
        DxOp::Dot2AddHalf => |x| Data::Real(x[0].real() + dot(&x[1..]).real()),
        DxOp::FDot => return Some(dot(&[operands[0].parts(), operands[1].parts()].concat())),
        DxOp::FMad => |x| Data::Real(x[0].real() * x[1].real() + x[2].real()),
        DxOp::FMax => |x| Data::Real(x[0].real().max(x[1].real())),
        DxOp::FMin => |x| Data::Real(x[0].real().min(x[1].real())),
        DxOp::UMax => |x| Data::Int(x[0].int().max(x[1].int())),
        DxOp::UMin => |x| Data::Int(x[0].int().min(x[1].int())),
        DxOp::IMax => |x| Data::Int((x[0].int() as i32).max(x[1].int() as i32) as u32 as u64),
        DxOp::IMin => |x| Data::Int((x[0].int() as i32).min(x[1].int() as i32) as u32 as u64),
        DxOp::VectorReduceAnd => {
            return operands[0]
                .parts()
                .iter()
                .map(Data::int)
                .reduce(|a, b| a & b)
                .map(Data::Int);
        }
        _ => return None,
    };
    Some(each(operands, &function))
}
