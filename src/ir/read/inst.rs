//! Instruction records. Operands are numbered back from the instruction itself.
//!
//! Each reader adds the operands to the draft's, and returns the op and the type of its result. This
//! file reads every form, and `common` has a short cut for the usual ones.

use super::draft::Draft;
use super::*;
use crate::arena::Id;
use crate::ir::codes::{ALLOCA_EXPLICIT_TYPE, CALL_EXPLICIT_TYPE, decode_signed, inst as code};

const PLAIN: Access = Access {
    align: 0,
    volatile: false,
    ordering: Ordering::NotAtomic,
    single_thread: false,
};
const WRONG_TYPE: Cause = Malformed("an operand has the wrong type");

impl Reader<'_> {
    pub(super) fn inst(
        &mut self,
        draft: &mut Draft,
        code: u64,
        fields: &mut Fields,
    ) -> Result<(Op, TypeId)> {
        Ok(match code {
            code::BINARY => {
                let ty = self.typed(draft, fields)?;
                self.operand(draft, fields)?;
                (
                    Op::Binary(fields.coded(BinaryOp::from_code)?, fields.flags()?),
                    ty,
                )
            }
            code::CAST => {
                self.typed(draft, fields)?;
                let ty = self.type_id(fields.next()?)?;
                (Op::Cast(fields.coded(CastOp::from_code)?), ty)
            }
            code::CALL => self.call(draft, fields)?,
            code::EXTRACT_VALUE => {
                let aggregate = self.typed(draft, fields)?;
                (Op::ExtractValue, self.members(draft, aggregate, fields)?)
            }
            code::COMPARE | code::OLD_COMPARE => {
                let compared = self.typed(draft, fields)?;
                self.operand(draft, fields)?;
                let types = &mut self.module.types;
                let of = *draft
                    .boolean
                    .get_or_insert_with(|| types.intern(Type::Int(1)));
                let ty = if let Type::Vector { len, .. } = types[compared] {
                    types.intern(Type::Vector { len, of })
                } else {
                    of
                };
                (
                    Op::Compare(fields.coded(Predicate::from_code)?, fields.flags()?),
                    ty,
                )
            }
            code::SELECT | code::OLD_SELECT => {
                // The condition is written last.
                let mut ahead = *fields;
                let is_forward = self.number(ahead.next()?) >= self.values.len() as u64;
                ahead.0 = ahead
                    .0
                    .get(1 + usize::from(is_forward)..)
                    .unwrap_or_default();
                self.operand(draft, &mut ahead)?;
                let ty = self.typed(draft, fields)?;
                self.operand(draft, fields)?;
                (Op::Select, ty)
            }
            code::PHI => {
                let ty = self.type_id(fields.next()?)?;
                while let Some(distance) = fields.optional() {
                    self.push(
                        draft,
                        (self.values.len() as u64).wrapping_sub(decode_signed(distance) as u64),
                    );
                    push_block(draft, fields.next()?)?;
                }
                (Op::Phi, ty)
            }
            code::BR => {
                let first = fields.next()?;
                let second = fields.optional();
                if second.is_some() {
                    self.operand(draft, fields)?;
                }
                [first]
                    .into_iter()
                    .chain(second)
                    .try_for_each(|block| push_block(draft, block))?;
                (Op::Br, draft.void)
            }
            _ => self.rare_inst(draft, code, fields)?,
        })
    }

    fn rare_inst(
        &mut self,
        draft: &mut Draft,
        code: u64,
        fields: &mut Fields,
    ) -> Result<(Op, TypeId)> {
        Ok(match code {
            code::RET => {
                if !fields.is_empty() {
                    self.typed(draft, fields)?;
                }
                (Op::Ret, draft.void)
            }
            code::UNREACHABLE => (Op::Unreachable, draft.void),
            code::SWITCH => {
                fields.next()?;
                self.operand(draft, fields)?;
                push_block(draft, fields.next()?)?;
                while let Some(case) = fields.optional() {
                    draft.body.operands.0.push(self.value(case)?);
                    push_block(draft, fields.next()?)?;
                }
                (Op::Switch, draft.void)
            }
            code::INSERT_VALUE => {
                let ty = self.typed(draft, fields)?;
                self.typed(draft, fields)?;
                self.members(draft, ty, fields)?;
                (Op::InsertValue, ty)
            }
            code::EXTRACT_ELEMENT => {
                let vector = self.typed(draft, fields)?;
                self.typed(draft, fields)?;
                (
                    Op::ExtractElement,
                    self.module.types.member(vector, None).ok_or(WRONG_TYPE)?,
                )
            }
            code::INSERT_ELEMENT => {
                let ty = self.typed(draft, fields)?;
                self.operand(draft, fields)?;
                self.typed(draft, fields)?;
                (Op::InsertElement, ty)
            }
            code::SHUFFLE => {
                let vector = self.typed(draft, fields)?;
                self.operand(draft, fields)?;
                let mask = self.typed(draft, fields)?;
                let types = &mut self.module.types;
                let (&Type::Vector { of, .. }, &Type::Vector { len, .. }) =
                    (&types[vector], &types[mask])
                else {
                    return Err(WRONG_TYPE);
                };
                (Op::Shuffle, self.derived(Type::Vector { len, of })?)
            }
            code::GEP | code::OLD_GEP | code::OLD_INBOUNDS_GEP => self.gep(draft, code, fields)?,
            _ => self.memory_inst(draft, code, fields)?,
        })
    }

    fn memory_inst(
        &mut self,
        draft: &mut Draft,
        code: u64,
        fields: &mut Fields,
    ) -> Result<(Op, TypeId)> {
        Ok(match code {
            code::ALLOCA => {
                let (given, _) = (self.type_id(fields.next()?)?, fields.next()?);
                self.push(draft, fields.next()?);
                let bits = fields.next()?;
                let of = if bits & ALLOCA_EXPLICIT_TYPE != 0 {
                    given
                } else {
                    self.pointee(given)?.0
                };
                (
                    Op::Alloca {
                        of,
                        align: bits as u8 & 31,
                    },
                    self.derived(Type::Pointer { to: of, space: 0 })?,
                )
            }
            code::LOAD | code::ATOMIC_LOAD => {
                let pointer = self.typed(draft, fields)?;
                // The type is optional, and makes the count odd.
                let ty = if fields.0.len() % 2 == 1 {
                    self.type_id(fields.next()?)?
                } else {
                    self.pointee(pointer)?.0
                };
                (Op::Load(access(fields, code == code::ATOMIC_LOAD)?), ty)
            }
            code::STORE | code::ATOMIC_STORE | code::OLD_STORE => {
                self.typed(draft, fields)?;
                self.typed_unless(code == code::OLD_STORE, draft, fields)?;
                (
                    Op::Store(access(fields, code == code::ATOMIC_STORE)?),
                    draft.void,
                )
            }
            code::ATOMIC_RMW => {
                let pointer = self.typed(draft, fields)?;
                self.operand(draft, fields)?;
                let op = fields.coded(RmwOp::from_code)?;
                let volatile = fields.next()? != 0;
                (
                    Op::AtomicRmw(op, atomic(fields, Access { volatile, ..PLAIN })?),
                    self.pointee(pointer)?.0,
                )
            }
            code::CMPXCHG | code::OLD_CMPXCHG => {
                let pointer = self.typed(draft, fields)?;
                self.typed_unless(code == code::OLD_CMPXCHG, draft, fields)?;
                self.operand(draft, fields)?;
                let volatile = fields.next()? != 0;
                let access = atomic(fields, Access { volatile, ..PLAIN })?;
                let op = Op::CmpXchg {
                    access,
                    failure: fields.coded(Ordering::from_code)?,
                    weak: fields.next()? != 0,
                };
                let fields = [self.pointee(pointer)?.0, self.derived(Type::Int(1))?][..].into();
                (
                    op,
                    self.derived(Type::Struct {
                        name: None,
                        packed: false,
                        fields,
                    })?,
                )
            }
            code::FENCE => (Op::Fence(atomic(fields, PLAIN)?), draft.void),
            _ => return Err(UnknownRecord("instruction", code)),
        })
    }

    fn gep(&mut self, draft: &mut Draft, code: u64, fields: &mut Fields) -> Result<(Op, TypeId)> {
        let mut inbounds = code == code::OLD_INBOUNDS_GEP;
        if code == code::GEP {
            inbounds = fields.next()? != 0;
            fields.next()?;
        }
        let pointer = self.typed(draft, fields)?;
        let (source, space) = self.pointee(pointer)?;
        let mut to = None;
        while !fields.is_empty() {
            self.typed(draft, fields)?;
            let index = draft
                .body
                .operands
                .0
                .last()
                .and_then(|&index| self.module.int(index));
            // The first index steps over the pointer itself.
            to = Some(
                to.map_or(Some(source), |outer| self.module.types.member(outer, index))
                    .ok_or(WRONG_TYPE)?,
            );
        }
        Ok((
            Op::Gep { source, inbounds },
            self.derived(Type::Pointer {
                to: to.unwrap_or(source),
                space,
            })?,
        ))
    }

    fn call(&mut self, draft: &mut Draft, fields: &mut Fields) -> Result<(Op, TypeId)> {
        let attributes = self.attributes_id(fields.next()?)?;
        let bits = u64::from(fields.small::<u16>()?);
        if bits & CALL_EXPLICIT_TYPE != 0 {
            fields.next()?;
        }
        let Ok(Value::Function(callee)) = self.value(self.number(fields.next()?)) else {
            return Err(Malformed(
                "it has an indirect call, which DXIL does not allow",
            ));
        };
        let types = &self.module.types;
        let (returns, params) = types
            .signature(self.module.functions[callee].ty)
            .ok_or(WRONG_TYPE)?;
        let (fixed, rest) = fields
            .0
            .split_at_checked(params.len())
            .ok_or(Malformed("a call lacks arguments"))?;
        for (&param, &field) in params.iter().zip(fixed) {
            match types[param] {
                Type::Metadata => {
                    let operand = self.metadata_operand(draft, field)?;
                    draft.body.operands.0.push(operand);
                }
                _ => self.push(draft, self.number(field)),
            }
        }
        fields.0 = rest;
        while !fields.is_empty() {
            self.typed(draft, fields)?;
        }
        Ok((
            Op::Call(Call {
                callee,
                attributes,
                convention: (bits & !CALL_EXPLICIT_TYPE) as u16,
            }),
            returns,
        ))
    }

    /// A function's own metadata is numbered after the module's.
    fn metadata_operand(&self, draft: &Draft, field: u64) -> Result<Value> {
        let number = self.number(field);
        match number.checked_sub(self.module.metadata.nodes.len() as u64) {
            Some(local) if local < draft.wrapped.len() as u64 => {
                Ok(Value::Wrapped(WrappedId::from_index(local as usize)))
            }
            _ => self.metadata_id(number).map(Value::Metadata),
        }
    }

    fn members(&self, draft: &mut Draft, mut ty: TypeId, fields: &mut Fields) -> Result<TypeId> {
        loop {
            let field: u32 = fields.small()?;
            draft.body.operands.0.push(Value::Field(field));
            ty = self
                .module
                .types
                .member(ty, Some(field.into()))
                .ok_or(WRONG_TYPE)?;
            if fields.is_empty() {
                return Ok(ty);
            }
        }
    }

    /// The type of a result. DXC lists them all, but other files need not.
    fn derived(&mut self, ty: Type) -> Result<TypeId> {
        let id = self.module.types.intern(ty);
        limits::TYPES.check(id.index() + 1)?;
        Ok(id)
    }

    fn number(&self, distance: u64) -> u64 {
        (self.values.len() as u32)
            .wrapping_sub(distance as u32)
            .into()
    }

    fn push(&self, draft: &mut Draft, number: u64) {
        draft.push_value(&self.values, number);
    }

    fn operand(&self, draft: &mut Draft, fields: &mut Fields) -> Result<()> {
        self.push(draft, self.number(fields.next()?));
        Ok(())
    }

    /// An operand whose type follows it if it is not defined yet.
    fn typed(&self, draft: &mut Draft, fields: &mut Fields) -> Result<TypeId> {
        let number = self.number(fields.next()?);
        if let Some(&(value, ty)) = self.values.get(number as usize) {
            draft.body.operands.0.push(value);
            return Ok(ty);
        }
        self.push(draft, number);
        self.type_id(fields.next()?)
    }

    fn typed_unless(&self, untyped: bool, draft: &mut Draft, fields: &mut Fields) -> Result<()> {
        if untyped {
            self.operand(draft, fields)
        } else {
            self.typed(draft, fields).map(drop)
        }
    }
}

#[inline]
fn push_block(draft: &mut Draft, number: u64) -> Result<()> {
    let block = draft.block(number)?;
    draft.body.operands.0.push(block);
    Ok(())
}

fn access(fields: &mut Fields, is_atomic: bool) -> Result<Access> {
    let align = fields
        .small()
        .ok()
        .filter(|&align| align < 32)
        .ok_or(Malformed("an alignment is impossible"))?;
    let access = Access {
        align,
        volatile: fields.next()? != 0,
        ..PLAIN
    };
    if is_atomic {
        atomic(fields, access)
    } else {
        Ok(access)
    }
}

fn atomic(fields: &mut Fields, access: Access) -> Result<Access> {
    Ok(Access {
        ordering: fields.coded(Ordering::from_code)?,
        single_thread: fields.next()? == 0,
        ..access
    })
}
