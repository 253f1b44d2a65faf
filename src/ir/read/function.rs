//! A function block: everything in it but the instruction records.

use super::draft::Draft;
use super::*;
use crate::ir::codes::{inst as code, metadata, symbol};

impl Reader<'_> {
    pub(super) fn function_block(
        &mut self,
        function: FunctionId,
        buffer: &mut Vec<u64>,
    ) -> Result<Body> {
        let module_values = self.values.len();
        let mut draft = Draft::new(self.module.types.intern(Type::Void));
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
        draft.calls_and_loads.reserve(expected / 2);
        self.values.reserve(expected);

        loop {
            if self.route == Route::ShortCut {
                self.common_insts(&mut draft)?;
            }
            match self.stream.next(buffer)? {
                Entry::Record(code, fields) => {
                    self.function_record(&mut draft, code, Fields(fields))?
                }
                Entry::Block(id) => self.inner_block(&mut draft, id)?,
                Entry::End => break,
            }
        }
        if !draft.is_complete() {
            return Err(Malformed(
                "a function does not have the basic blocks that it declares",
            ));
        }
        let Draft {
            mut body,
            forward,
            wrapped,
            calls_and_loads,
            ..
        } = draft;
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
        self.calls_and_loads[function] = calls_and_loads;
        Ok(body)
    }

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
            _ => {
                let (op, ty) = self.inst(draft, code, &mut fields)?;
                self.add(draft, op, ty, first_operand)?
            }
        }
        Ok(())
    }

    /// Adds an instruction, whose operands are the draft's from `first_operand` on.
    fn add(&mut self, draft: &mut Draft, op: Op, ty: TypeId, first_operand: usize) -> Result<()> {
        if matches!(op, Op::Phi) && !draft.takes_phi() {
            return Err(Malformed("a phi follows another kind of instruction"));
        }
        let id = draft.add_inst(op, ty, first_operand);
        if op.is_terminator() {
            draft.end_block();
        } else if !self.module.types.is_void(ty) {
            self.values.push((Value::Inst(id), ty));
        }
        draft.check_limits()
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
