//! A short cut for the eight kinds of instruction that nearly all of a shader is made of.
//!
//! It takes only what is plainly right: the usual fields, small numbers, and operands that are already
//! defined. It stops at anything else, and leaves that record, and every error, to `inst`.

use super::draft::Draft;
use super::*;
use crate::arena::Id;
use crate::bitstream::{Glance, Lookahead};
use crate::ir::codes::{CALL_EXPLICIT_TYPE, decode_signed, inst as code};

struct CommonReader<'a> {
    records: Lookahead<'a>,
    module: &'a Module,
    callees: &'a Arena<FunctionId, Callee>,
    listed_types: u64,
    values: &'a mut Vec<(Value, TypeId)>,
    draft: &'a mut Draft,
    /// Where the operands of the instruction at hand start.
    first_operand: usize,
}

impl Reader<'_> {
    /// Reads instructions for as long as they are common ones.
    #[inline(never)]
    pub(super) fn common_insts(&mut self, draft: &mut Draft) -> Result<()> {
        let mut reader = CommonReader {
            records: self.stream.look_ahead(),
            module: &self.module,
            callees: &self.callees,
            listed_types: self.listed_types,
            values: &mut self.values,
            first_operand: draft.body.operands.0.len(),
            draft,
        };
        while reader.inst().is_some() {
            reader.records.accept();
            reader.first_operand = reader.draft.body.operands.0.len();
        }
        let (progress, first_operand) = (reader.records.progress(), reader.first_operand);
        draft.drop_operands(first_operand);
        self.stream.catch_up(progress)?;
        draft.check_limits()
    }
}

impl CommonReader<'_> {
    #[inline(always)]
    fn inst(&mut self) -> Option<()> {
        match self.records.record()? {
            Glance::Binary {
                code: code::BINARY,
                wide,
                narrow: [op, flags],
            } => {
                let ty = self.two_operands(wide)?;
                self.add(
                    Op::Binary(BinaryOp::from_code(op.into())?, Flags(flags)),
                    ty,
                )
            }
            Glance::Unary {
                code: code::CAST,
                wide,
                narrow: [ty, op],
            } => {
                self.operand(wide)?;
                self.add(
                    Op::Cast(CastOp::from_code(op.into())?),
                    self.type_id(ty.into())?,
                )
            }
            Glance::Unabbreviated { code, len } => match (code, len) {
                (code::CALL, _) => self.call(len),
                (code::EXTRACT_VALUE, 2) => self.extract_value(),
                (code::COMPARE, 3 | 4) => self.compare(len),
                (code::SELECT, 3) => self.select(),
                (code::PHI, _) => self.phi(len),
                (code::BR, _) => self.branch(len),
                _ => None,
            },
            _ => None,
        }
    }

    #[inline(always)]
    fn call(&mut self, len: usize) -> Option<()> {
        const FIELDS_BEFORE_ARGUMENTS: usize = 4;
        let attributes = self.records.tag_before::<CALL_EXPLICIT_TYPE>()?;
        let attributes = match attributes.checked_sub(1) {
            Some(number) => Some(self.module.attributes.lists.checked_id(number.into())?),
            None => None,
        };
        let [_function_type, callee] = self.records.distances()?;
        let Value::Function(callee) = self.value(callee)?.0 else {
            return None;
        };
        let signature = self.callees[callee];
        if signature.takes_metadata || len != FIELDS_BEFORE_ARGUMENTS + signature.param_count {
            return None;
        }
        for _ in 0..signature.param_count / 2 {
            let arguments = self.records.distances()?;
            self.two_operands(arguments)?;
        }
        if signature.param_count % 2 == 1 {
            let [argument] = self.records.distances()?;
            self.operand(argument)?;
        }
        self.add(
            Op::Call(Call {
                attributes,
                ..Call::plain(callee)
            }),
            signature.returns,
        )
    }

    #[inline(always)]
    fn extract_value(&mut self) -> Option<()> {
        let [aggregate, field] = self.records.tags()?;
        let (aggregate, ty) = self.value(aggregate)?;
        self.push([aggregate, Value::Field(field)]);
        self.add(
            Op::ExtractValue,
            self.module.types.member(ty, Some(field.into()))?,
        )
    }

    #[inline(always)]
    fn compare(&mut self, len: usize) -> Option<()> {
        let operands = self.records.distances()?;
        let compared = self.two_operands(operands)?;
        if matches!(self.module.types[compared], Type::Vector { .. }) {
            return None;
        }
        let [predicate, flags] = match len {
            3 => [self.records.distances::<1>()?[0], 0],
            _ => self.records.tags()?,
        };
        let op = Op::Compare(
            Predicate::from_code(predicate.into())?,
            Flags(flags.try_into().ok()?),
        );
        self.add(op, self.draft.boolean?)
    }

    #[inline(always)]
    fn select(&mut self) -> Option<()> {
        let [if_true, if_false, condition] = self.records.distances()?;
        self.operand(condition)?;
        let ty = self.two_operands([if_true, if_false])?;
        self.add(Op::Select, ty)
    }

    /// Alone of these, it often has an operand that is defined later.
    #[inline(always)]
    fn phi(&mut self, len: usize) -> Option<()> {
        if len.is_multiple_of(2) || !self.draft.takes_phi() {
            return None;
        }
        let [ty] = self.records.distances()?;
        for _ in 0..len / 2 {
            let [distance, block] = self.records.distances()?;
            let number =
                (self.values.len() as u64).wrapping_sub(decode_signed(distance.into()) as u64);
            self.draft.push_value(self.values, number);
            self.push([self.block(block)?]);
        }
        self.add(Op::Phi, self.type_id(ty)?)
    }

    #[inline(always)]
    fn branch(&mut self, len: usize) -> Option<()> {
        match len {
            1 => {
                let [target] = self.records.distances()?;
                self.push([self.block(target)?]);
            }
            3 => {
                let [if_true, if_false, condition] = self.records.distances()?;
                self.push([
                    self.value(condition)?.0,
                    self.block(if_true)?,
                    self.block(if_false)?,
                ]);
            }
            _ => return None,
        }
        self.draft
            .add_inst(Op::Br, self.draft.void, self.first_operand);
        self.draft.end_block();
        Some(())
    }

    #[inline(always)]
    fn value(&self, distance: u32) -> Option<(Value, TypeId)> {
        let number = self.values.len().wrapping_sub(distance as usize);
        self.values.get(number).copied()
    }

    #[inline(always)]
    fn block(&self, number: u32) -> Option<Value> {
        self.draft.block(number.into()).ok()
    }

    #[inline(always)]
    fn type_id(&self, number: u32) -> Option<TypeId> {
        (u64::from(number) < self.listed_types).then(|| TypeId::from_index(number as usize))
    }

    #[inline(always)]
    fn push<const N: usize>(&mut self, operands: [Value; N]) {
        self.draft.body.operands.0.extend_from_slice(&operands);
    }

    #[inline(always)]
    fn operand(&mut self, distance: u32) -> Option<()> {
        self.draft.body.operands.0.push(self.value(distance)?.0);
        Some(())
    }

    /// Returns the type of the first.
    #[inline(always)]
    fn two_operands(&mut self, [first, second]: [u32; 2]) -> Option<TypeId> {
        let (first, ty) = self.value(first)?;
        self.push([first, self.value(second)?.0]);
        Some(ty)
    }

    #[inline(always)]
    fn add(&mut self, op: Op, ty: TypeId) -> Option<()> {
        let id = self.draft.add_inst(op, ty, self.first_operand);
        if !self.module.types.is_void(ty) {
            self.values.push((Value::Inst(id), ty));
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use super::*;
    use crate::container::{Container, FourCc};

    fn code_by(route: Route, bitcode: &[u8]) -> Result<String, ReadError> {
        read_by(route, bitcode).map(|(module, calls)| format!("{:?} {calls:?}", module.functions))
    }

    #[test]
    fn the_short_cut_changes_no_result_and_no_error() {
        const FLIPS: usize = 48;
        let (mut changed, mut refused) = (0, 0);
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("dxil-testdata");
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let bytes = fs::read(&path).unwrap_or_default();
            let Ok(container) = Container::parse(&bytes) else {
                continue;
            };
            for kind in [FourCc::DXIL, FourCc::ILDB] {
                let Ok(Some(program)) = container.program(kind) else {
                    continue;
                };
                let whole = code_by(Route::General, program.bitcode);
                assert_eq!(code_by(Route::ShortCut, program.bitcode), whole, "{path:?}");
                // Function bodies come last.
                let bit_count = 8 * program.bitcode.len();
                for flip in 0..FLIPS {
                    let bit = bit_count - 1 - flip * 7919 % (bit_count / 8);
                    let mut spoiled = program.bitcode.to_vec();
                    spoiled[bit / 8] ^= 1 << (bit % 8);
                    let expected = code_by(Route::General, &spoiled);
                    assert_eq!(
                        code_by(Route::ShortCut, &spoiled),
                        expected,
                        "{path:?}, bit {bit}"
                    );
                    refused += usize::from(expected.is_err());
                    changed += usize::from(expected.is_ok() && expected != whole);
                }
            }
        }
        assert!(changed > 1000 && refused > 1000, "{changed}, {refused}");
    }
}
