//! Where `SV_Position` becomes the number of a pixel or of a screen tile.
//!
//! If quads start at even pixels, the lanes of one differ only in the lowest bit of a pixel's
//! number, and agree on a tile of an even size.

use rustc_hash::FxHashMap;

use super::facts::Facts;
use crate::dxil::ops::at;
use crate::dxil::{Code, DxOp, Entry, SystemValue};
use crate::ir::{BinaryOp, CastOp, InstId, Op, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rounded {
    /// An integer x or y.
    Pixel,
    /// An integer or a float that is the same for the quad.
    Tile,
}

pub type Roundings = FxHashMap<InstId, Rounded>;

/// A float on its way there.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Position {
    /// What it has been divided by.
    divisor: f64,
    /// Whether it is at the pixel's corner, and so exactly on the edge of a tile.
    is_at_corner: bool,
}

pub fn find(entry: &Entry, facts: &Facts) -> Roundings {
    let code = facts.code;
    let mut positions = FxHashMap::<InstId, Position>::default();
    let mut found = Roundings::default();
    for inst in facts.insts() {
        let position = |value: Value| positions.get(&value.inst()?).copied();
        let operands = code.body.operands(inst);
        let next = match (code.op(inst), code.body.insts[inst].op, operands) {
            (Some(DxOp::LoadInput), ..) if is_position(entry, code, inst) => Some(Position {
                divisor: 1.0,
                is_at_corner: false,
            }),
            (Some(DxOp::RoundNi | DxOp::RoundZ), _, &[_, value]) => match position(value) {
                Some(position) if position.is_in_even_tiles() => {
                    found.insert(inst, Rounded::Tile);
                    None
                }
                position => position.and_then(Position::at_corner),
            },
            (_, Op::Cast(CastOp::FpToUi | CastOp::FpToSi), &[value]) => {
                match position(value) {
                    Some(position) if position.divisor == 1.0 => found.insert(inst, Rounded::Pixel),
                    Some(position) if position.is_in_even_tiles() => {
                        found.insert(inst, Rounded::Tile)
                    }
                    _ => None,
                };
                None
            }
            (_, Op::Binary(op, _), &[value, other]) => {
                position(value).and_then(|position| position.with(op, splat(code, other)?))
            }
            (_, Op::ExtractElement, &[vector, Value::Constant(_)]) => position(vector),
            (_, Op::InsertElement, &[vector, value, Value::Constant(_)]) => position(value)
                .filter(|&new| code.module.is_undef(vector) || position(vector) == Some(new)),
            _ => None,
        };
        positions.extend(next.map(|position| (inst, position)));
    }
    found
}

impl Position {
    fn at_corner(self) -> Option<Self> {
        let is_at_corner = true;
        (self.divisor == 1.0).then_some(Self {
            is_at_corner,
            ..self
        })
    }

    fn with(self, op: BinaryOp, literal: f64) -> Option<Self> {
        let divisor = match op {
            BinaryOp::Mul => self.divisor / literal,
            BinaryOp::Div => self.divisor * literal,
            BinaryOp::Add if literal == -0.5 && !self.is_at_corner => return self.at_corner(),
            BinaryOp::Sub if literal == 0.5 && !self.is_at_corner => return self.at_corner(),
            _ => return None,
        };
        Some(Self { divisor, ..self })
    }

    /// DXC multiplies by a rounded reciprocal. A pixel's centre is too far from an edge for that to matter.
    fn is_in_even_tiles(self) -> bool {
        let size = self.divisor.round();
        let is_close = if self.is_at_corner {
            self.divisor == size && (size as u64).is_power_of_two()
        } else {
            (self.divisor / size - 1.0).abs() < 1e-6
        };
        is_close && size >= 2.0 && size % 2.0 == 0.0
    }
}

fn is_position(entry: &Entry, code: Code, load: InstId) -> bool {
    let element = code
        .int_operand(load, at::ELEMENT)
        .and_then(|id| entry.input(code.module, id));
    element.is_some_and(|element| element.system_value() == Some(SystemValue::Position))
        && matches!(code.int_operand(load, at::ELEMENT_COLUMN), Some(0 | 1))
}

/// A float literal, or a pair of the same one.
fn splat(code: Code, value: Value) -> Option<f64> {
    let module = code.module;
    if let Some(scalar) = module.float(value) {
        return Some(scalar);
    }
    let bits = module.member_int(value, 0)?;
    let is_pair =
        module.member_int(value, 1) == Some(bits) && module.member_int(value, 2).is_none();
    is_pair.then(|| f32::from_bits(bits as u32).into())
}
