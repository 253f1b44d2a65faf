//! A block of constants, of the module or of a function.

use super::*;
use crate::arena::Id;
use crate::ir::codes::{constant as code, decode_signed};

/// Where the block starts. A constant may refer to a later one of the same block.
#[derive(Clone, Copy)]
struct Start {
    number: usize,
    id: ConstantId,
}

impl Reader<'_> {
    pub(super) fn constants(&mut self) -> Result<impl Iterator<Item = ConstantId> + use<>> {
        let start = Start {
            number: self.values.len(),
            id: self.module.constants.next_id(),
        };
        let first_operand = self.module.values.0.len();
        self.module
            .constants
            .reserve((self.stream.bits_left() / 16).min(1024));
        let mut current = None;
        self.records(|reader, code, mut fields| {
            if code == code::SET_TYPE {
                current = Some(reader.type_id(fields.next()?)?);
                return Ok(());
            }
            let ty = current.unwrap_or_else(|| reader.module.types.intern(Type::Int(32)));
            let kind = reader.constant(code, fields, start)?;
            let value = reader.module.add_constant(ty, kind);
            reader.values.push((value, ty));
            limits::CONSTANTS.check(reader.module.constants.len())?;
            Ok(())
        })?;
        let end = self.module.constants.next_id();
        let operands = &self.module.values.0[first_operand..];
        if operands
            .iter()
            .any(|&operand| matches!(operand, Value::Constant(id) if id >= end))
        {
            return Err(Malformed("a constant does not exist"));
        }

        if !operands.is_empty() {
            self.measures.grow(end.index(), None);
            for id in id_range(start.id, end) {
                measure(&self.module, Value::Constant(id), 1, &mut self.measures)?;
            }
        }
        Ok(id_range(start.id, end))
    }

    #[inline]
    fn constant(&mut self, code: u64, mut fields: Fields, start: Start) -> Result<ConstantKind> {
        let mut data =
            |form| ConstantKind::Data(form, self.module.numbers.add(fields.0.iter().copied()));
        Ok(match code {
            code::NULL => ConstantKind::Null,
            code::UNDEF => ConstantKind::Undef,
            code::DATA => data(DataForm::Elements),
            code::STRING => data(DataForm::String),
            code::C_STRING => data(DataForm::CString),
            code::INT => ConstantKind::Int(decode_signed(fields.next()?)),
            code::FLOAT => ConstantKind::Float(fields.next()?),
            code::AGGREGATE => {
                ConstantKind::Aggregate(self.constant_operands(fields.0.iter().copied(), start)?)
            }
            _ => self.expression(code, fields, start)?,
        })
    }

    fn expression(&mut self, code: u64, mut fields: Fields, start: Start) -> Result<ConstantKind> {
        // Which fields are operands. The others give types that the operands have themselves.
        let (op, at): (_, &[usize]) = match code {
            code::GEP | code::INBOUNDS_GEP => {
                let source = match fields.0.len() % 2 {
                    1 => self.type_id(fields.next()?)?,
                    _ => self.pointee(self.type_id({ fields }.next()?)?)?.0,
                };
                fields.next()?;
                let operands =
                    self.constant_operands(fields.0.iter().copied().step_by(2), start)?;
                return Ok(ConstantKind::Expr(
                    Op::Gep {
                        source,
                        inbounds: code == code::INBOUNDS_GEP,
                    },
                    operands,
                ));
            }
            code::CAST => (Op::Cast(fields.coded(CastOp::from_code)?), &[1]),
            code::BINARY => {
                let op = fields.coded(BinaryOp::from_code)?;
                (
                    Op::Binary(op, Fields(fields.0.get(2..).unwrap_or_default()).flags()?),
                    &[0, 1],
                )
            }
            code::COMPARE => {
                let predicate =
                    Fields(fields.0.get(3..).unwrap_or_default()).coded(Predicate::from_code)?;
                (Op::Compare(predicate, Flags(0)), &[1, 2])
            }
            code::SELECT => (Op::Select, &[0, 1, 2]),
            code::EXTRACT_ELEMENT => (Op::ExtractElement, &[1, 3]),
            code::INSERT_ELEMENT => (Op::InsertElement, &[0, 1, 3]),
            code::SHUFFLE => (Op::Shuffle, &[0, 1, 2]),
            code::RESIZING_SHUFFLE => (Op::Shuffle, &[1, 2, 3]),
            _ => return Err(UnknownRecord("constant", code)),
        };
        if at.iter().any(|&at| at >= fields.0.len()) {
            return Err(Malformed("a record is too short"));
        }
        Ok(ConstantKind::Expr(
            op,
            self.constant_operands(at.iter().map(|&at| fields.0[at]), start)?,
        ))
    }

    fn constant_operands(
        &mut self,
        numbers: impl Iterator<Item = u64>,
        start: Start,
    ) -> Result<Span> {
        let first = self.module.values.0.len();
        for number in numbers {
            let value = match number.checked_sub(start.number as u64) {
                Some(ahead) => Value::Constant(ConstantId::from_index(
                    start.id.index() + limits::CONSTANTS.check(ahead)?,
                )),
                None => self.value(number)?,
            };
            if matches!(value, Value::Arg(_) | Value::Inst(_)) {
                return Err(Malformed("a constant depends on a computed value"));
            }
            self.module.values.0.push(value);
        }
        Ok(self.module.values.since(first))
    }
}

/// The handles from `first` up to `end`.
fn id_range(first: ConstantId, end: ConstantId) -> impl Iterator<Item = ConstantId> {
    (first.index()..end.index()).map(ConstantId::from_index)
}

/// The depth of a constant, and its size when spelled out.
pub(super) type Measure = (u32, u32);

/// Bounds what it takes to spell a constant. A cycle passes the limit on depth.
fn measure(
    module: &Module,
    value: Value,
    level: usize,
    known: &mut Arena<ConstantId, Option<Measure>>,
) -> Result<Measure> {
    let Value::Constant(id) = value else {
        return Ok((1, 1));
    };
    if let Some(measure) = known[id] {
        return Ok(measure);
    }
    limits::NESTING.check(level)?;
    let (mut depth, mut size) = (1, 1);
    if let ConstantKind::Data(_, elements) = module.constants[id].kind {
        size = module.numbers[elements].len() as u32;
    }
    for &operand in module.constant_operands(value) {
        let part = measure(module, operand, level + 1, known)?;
        depth = limits::NESTING.check(depth.max(part.0 + 1))? as u32;
        size = limits::SPELLED_CONSTANT.check(size + part.1)? as u32;
    }
    known[id] = Some((depth, size));
    Ok((depth, size))
}
