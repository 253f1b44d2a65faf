//! A function block: everything in it but the instruction records.

use super::*;
use crate::arena::Id;
use crate::ir::codes::{inst as code, metadata, symbol};

/// A function being read.
pub(super) struct Draft {
    pub body: Body,
    /// Operands that name a later value: their place among the operands, and the value's number.
    pub forward: Vec<(usize, u64)>,
    pub void: TypeId,
    pub boolean: Option<TypeId>,
    /// The numbers of the values that are wrapped as metadata.
    pub wrapped: Vec<u64>,
    block_count: usize,
    /// The first instruction of the block being read.
    block_start: InstId,
}

impl Draft {
    #[inline]
    pub fn block(&self, number: u64) -> Result<Value> {
        match number < self.block_count as u64 {
            true => Ok(Value::Block(BlockId::from_index(number as usize))),
            false => Err(Malformed("a basic block does not exist")),
        }
    }
}

impl Reader<'_> {
    pub(super) fn function_block(&mut self, function: FunctionId) -> Result<Body> {
        let module_values = self.values.len();
        let mut draft = Draft {
            body: Body::default(),
            forward: Vec::new(),
            void: self.module.types.intern(Type::Void),
            boolean: None,
            wrapped: Vec::new(),
            block_count: 0,
            block_start: InstId::default(),
        };
        for &ty in self
            .module
            .types
            .signature(self.module.functions[function].ty)
            .map_or(&[][..], |ty| ty.1)
        {
            self.values.push((Value::Arg(draft.body.args.push(ty)), ty));
        }
        self.arguments = limits::RECORDS.check(self.arguments + draft.body.args.len())?;
        let expected = (self.stream.bits_left() / 40).min(1 << 16);
        draft.body.insts.reserve(expected);
        draft.body.operands.0.reserve(3 * expected);
        self.values.reserve(expected);

        let mut buffer = Vec::new();
        loop {
            match self.stream.next(&mut buffer)? {
                Entry::Record(code, fields) => {
                    self.function_record(&mut draft, code, Fields(fields))?
                }
                Entry::Block(id) => self.inner_block(&mut draft, id)?,
                Entry::End => break,
            }
        }
        let Draft {
            mut body,
            forward,
            wrapped,
            block_count,
            block_start,
            ..
        } = draft;
        if body.blocks.is_empty()
            || body.blocks.len() != block_count
            || block_start != body.insts.next_id()
        {
            return Err(Malformed(
                "a function does not have the basic blocks that it declares",
            ));
        }
        for (at, number) in forward {
            body.operands.0[at] = self.value(number)?;
        }
        body.wrapped = wrapped
            .into_iter()
            .map(|number| self.value(number))
            .collect::<Result<_>>()?;
        body.layout = body.blocks.ids().collect();
        body.attachments.sort_by_key(|attachment| attachment.inst);
        self.values.truncate(module_values);
        Ok(body)
    }

    #[inline(always)]
    fn function_record(&mut self, draft: &mut Draft, code: u64, mut fields: Fields) -> Result<()> {
        let first_operand = draft.body.operands.0.len();
        match code {
            code::BLOCK_COUNT if draft.block_count == 0 => {
                draft.block_count = limits::BASIC_BLOCKS.check(fields.next()?)?;
                self.blocks = limits::BASIC_BLOCKS.check(self.blocks + draft.block_count)?;
                draft.body.blocks.reserve(draft.block_count);
            }
            code::LOCATION | code::LOCATION_AGAIN => {
                self.location(&mut draft.body, code, fields)?
            }
            // The commonest kinds each get a copy of `add`, which is then free of tests for the others.
            code::BINARY => {
                let (op, ty) = self.binary(draft, &mut fields)?;
                self.add(draft, op, ty, first_operand)?
            }
            code::CALL => {
                let (op, ty) = self.call(draft, &mut fields)?;
                self.add(draft, op, ty, first_operand)?
            }
            code::EXTRACT_VALUE => {
                let ty = self.extract_value(draft, &mut fields)?;
                self.add(draft, Op::ExtractValue, ty, first_operand)?
            }
            _ => {
                let (op, ty) = self.other_inst(draft, code, fields)?;
                self.add(draft, op, ty, first_operand)?
            }
        }
        Ok(())
    }

    /// Adds an instruction, whose operands are the draft's from `first_operand` on.
    #[inline(always)]
    fn add(&mut self, draft: &mut Draft, op: Op, ty: TypeId, first_operand: usize) -> Result<()> {
        limits::FORWARD_REFERENCES.check(draft.forward.len())?;
        let body = &mut draft.body;
        let (block, operands) = (body.blocks.next_id(), body.operands.since(first_operand));
        let is_before_phi = |last: &Inst| last.block == block && !matches!(last.op, Op::Phi);
        if matches!(op, Op::Phi) && body.insts.values().last().is_some_and(is_before_phi) {
            return Err(Malformed("a phi follows another kind of instruction"));
        }
        let id = body.insts.push(Inst {
            op,
            ty,
            block,
            location: None,
            operands,
        });
        if op.is_terminator() {
            let start = mem::replace(&mut draft.block_start, body.insts.next_id());
            body.blocks.push(Block {
                insts: module::id_range(start, draft.block_start).collect(),
            });
            limits::BASIC_BLOCKS.check(body.blocks.len())?;
        } else if !self.module.types.is_void(ty) {
            self.values.push((Value::Inst(id), ty));
        }
        Ok(())
    }

    fn location(&self, body: &mut Body, code: u64, mut fields: Fields) -> Result<()> {
        if code == code::LOCATION {
            let node = |field: u64| {
                field
                    .checked_sub(1)
                    .map(|number| self.metadata_id(number))
                    .transpose()
            };
            let (line, column) = (fields.small()?, fields.small()?);
            body.locations.push(Location {
                line,
                column,
                scope: node(fields.next()?)?,
                inlined_at: node(fields.next()?)?,
            });
        }
        let inst = body
            .insts
            .values_mut()
            .next_back()
            .ok_or(Malformed("a location has no instruction"))?;
        inst.location = body.locations.ids().next_back();
        Ok(())
    }

    fn inner_block(&mut self, draft: &mut Draft, id: u64) -> Result<()> {
        match id {
            block::CONSTANTS => {
                draft.body.constant_order.extend(self.constants()?);
                Ok(())
            }
            block::METADATA => self.records(|_, code, mut fields| {
                if code != metadata::VALUE {
                    return Err(UnknownRecord("local metadata", code));
                }
                fields.next()?;
                draft.wrapped.push(fields.next()?);
                Ok(())
            }),
            block::SYMBOLS => self.records(|reader, code, mut fields| {
                let value = match code {
                    symbol::VALUE => reader.value(fields.next()?)?,
                    symbol::BLOCK => draft.block(fields.next()?)?,
                    _ => return Err(UnknownRecord("symbol table", code)),
                };
                if !matches!(value, Value::Arg(_) | Value::Inst(_) | Value::Block(_)) {
                    return Err(Malformed("a function names a value that is not its own"));
                }
                draft.body.names.push((value, reader.name(fields)?));
                Ok(())
            }),
            block::ATTACHMENTS => self
                .records(|reader, code, fields| reader.attachments(&mut draft.body, code, fields)),
            block::USE_LISTS => self.use_lists(&mut draft.body.use_lists),
            _ => Err(UnknownBlock(id)),
        }
    }

    fn attachments(&mut self, body: &mut Body, code: u64, mut fields: Fields) -> Result<()> {
        if code != metadata::ATTACHMENT {
            return Err(UnknownRecord("attachment", code));
        }
        let inst = match fields.0.len() % 2 {
            0 => None,
            _ => Some(
                body.insts
                    .checked_id(fields.next()?)
                    .ok_or(Malformed("an attachment has no instruction"))?,
            ),
        };
        self.attachments = limits::RECORDS.check(self.attachments + fields.0.len() / 2)?;
        for &[kind, node] in fields.0.as_chunks().0 {
            body.attachments.push(Attachment {
                inst,
                kind,
                node: self.metadata_id(node)?,
            });
        }
        Ok(())
    }
}
