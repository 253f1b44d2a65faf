//! Constants and constant expressions.

use smallvec::{SmallVec, smallvec};

use super::{GlobalId, Module, Op, Type, TypeId, Value};
use crate::arena::Span;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Constant {
    pub ty: TypeId,
    pub kind: ConstantKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ConstantKind {
    /// Zero, of any type.
    Null,
    Undef,
    /// Sign-extended from the type's width.
    Int(i64),
    /// The bits, in the type's own format.
    Float(u64),
    /// The members, in [`Module::values`].
    Aggregate(Span),
    /// The elements' bits, in [`Module::numbers`].
    Data(DataForm, Span),
    /// The operands are in [`Module::values`], in the order of an instruction's.
    Expr(Op, Span),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum DataForm {
    Elements,
    String,
    /// A final zero is implied.
    CString,
}

impl Module {
    #[inline]
    pub fn constant(&self, value: Value) -> Option<&Constant> {
        if let Value::Constant(id) = value {
            Some(&self.constants[id])
        } else {
            None
        }
    }

    pub fn add_constant(&mut self, ty: TypeId, kind: ConstantKind) -> Value {
        Value::Constant(self.constants.push(Constant { ty, kind }))
    }

    /// The value of an integer constant, zero-extended.
    #[inline]
    pub fn int(&self, value: Value) -> Option<u64> {
        let constant = self.constant(value)?;
        match (constant.kind, &self.types[constant.ty]) {
            (ConstantKind::Null, Type::Int(_)) => Some(0),
            (ConstantKind::Int(value), &Type::Int(bits)) => {
                Some(value as u64 & u64::MAX >> (64 - bits.min(64)))
            }
            _ => None,
        }
    }

    /// The value of a `half`, `float` or `double` constant.
    pub fn float(&self, value: Value) -> Option<f64> {
        let constant = self.constant(value)?;
        match (constant.kind, &self.types[constant.ty]) {
            (ConstantKind::Null, Type::Half | Type::Float | Type::Double) => Some(0.0),
            (ConstantKind::Float(bits), Type::Half) => Some(half_value(bits)),
            (ConstantKind::Float(bits), Type::Float) => Some(f32::from_bits(bits as u32).into()),
            (ConstantKind::Float(bits), Type::Double) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// The value of an integer constant, or the elements of a constant vector of integers.
    pub fn elements(&self, value: Value) -> Option<SmallVec<[u64; 4]>> {
        let constant = self.constant(value)?;
        match (constant.kind, &self.types[constant.ty]) {
            (ConstantKind::Null, Type::Vector { .. }) => Some(smallvec![0]),
            (ConstantKind::Data(_, span), &Type::Vector { len: ..=16, of })
                if !self.types.is_float(of) =>
            {
                Some(self.numbers[span].iter().take(16).copied().collect())
            }
            (ConstantKind::Aggregate(span), Type::Vector { len: ..=16, .. }) => self.values[span]
                .iter()
                .take(16)
                .map(|&member| self.int(member))
                .collect(),
            _ => Some(smallvec![self.int(value)?]),
        }
    }

    pub fn is_undef(&self, value: Value) -> bool {
        self.constant(value)
            .is_some_and(|constant| constant.kind == ConstantKind::Undef)
    }

    /// The members of an aggregate constant, or the operands of a constant expression.
    pub fn constant_operands(&self, value: Value) -> &[Value] {
        match self.constant(value).map(|constant| constant.kind) {
            Some(ConstantKind::Aggregate(span) | ConstantKind::Expr(_, span)) => &self.values[span],
            _ => &[],
        }
    }

    /// The global that a constant address points into.
    pub fn base_global(&self, mut pointer: Value) -> Option<GlobalId> {
        // The reader has bounded the depth of constants.
        while let Some(&base) = self.constant_operands(pointer).first() {
            pointer = base;
        }
        if let Value::Global(global) = pointer {
            Some(global)
        } else {
            None
        }
    }

    /// An integer member of a constant struct, array or vector.
    pub fn member_int(&self, value: Value, index: usize) -> Option<u64> {
        match self.constant(value)?.kind {
            ConstantKind::Null => Some(0),
            ConstantKind::Aggregate(span) => self.int(*self.values[span].get(index)?),
            ConstantKind::Data(_, span) => self.numbers[span].get(index).copied(),
            _ => None,
        }
    }
}

fn half_value(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, (bits & 1023) as f64 / 1024.0);
    let magnitude = match exponent {
        0 => fraction * 2f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if bits >> 15 & 1 == 1 {
        -magnitude
    } else {
        magnitude
    }
}

impl ConstantKind {
    /// The form in which LLVM writes an integer.
    pub fn int(value: i64) -> Self {
        if value == 0 {
            Self::Null
        } else {
            Self::Int(value)
        }
    }
}
