//! A block of constants.

use super::codes::{constant as code, encode_signed};
use super::*;

impl Writer<'_> {
    pub(super) fn constants(&mut self, constants: &[ConstantId], of_module: bool) {
        if constants.is_empty() {
            return;
        }
        self.stream.enter(block::CONSTANTS, 4);
        let mut abbreviations = self.shared.constants.to_vec();
        if of_module {
            let shapes = [
                [
                    Literal(code::AGGREGATE),
                    Array,
                    Fixed(width(self.numbering.count.into())),
                ],
                [Literal(code::STRING), Array, Fixed(8)],
                [Literal(code::C_STRING), Array, Fixed(7)],
                [Literal(code::C_STRING), Array, Char6],
            ];
            abbreviations.extend(
                shapes
                    .map(|shape| self.stream.define(&shape))
                    .into_iter()
                    .rev(),
            );
        }
        let mut current = None;
        for &id in constants {
            let constant = self.module.constants[id];
            if current.replace(constant.ty) != Some(constant.ty) {
                self.stream
                    .first_fitting(&abbreviations, code::SET_TYPE, &[number(constant.ty)]);
            }
            let (code, fields) = self.constant(constant);
            self.stream.first_fitting(&abbreviations, code, &fields);
        }
        self.stream.exit();
    }

    fn constant(&self, constant: Constant) -> (u64, Vec<u64>) {
        let module = self.module;
        match constant.kind {
            ConstantKind::Null => (code::NULL, vec![]),
            ConstantKind::Undef => (code::UNDEF, vec![]),
            ConstantKind::Int(value) => (code::INT, vec![encode_signed(value)]),
            ConstantKind::Float(bits) => (code::FLOAT, vec![bits]),
            ConstantKind::Aggregate(members) => (
                code::AGGREGATE,
                module.values[members]
                    .iter()
                    .map(|&member| self.numbering.of(member))
                    .collect(),
            ),
            ConstantKind::Data(form, elements) => {
                let code = match form {
                    DataForm::Elements => code::DATA,
                    DataForm::String => code::STRING,
                    DataForm::CString => code::C_STRING,
                };
                (code, module.numbers[elements].to_vec())
            }
            ConstantKind::Expr(op, operands) => {
                self.expression(op, constant.ty, &module.values[operands])
            }
        }
    }

    fn expression(&self, op: Op, result: TypeId, operands: &[Value]) -> (u64, Vec<u64>) {
        let value = |at: usize| self.numbering.of(operands[at]);
        let ty = |at: usize| self.module.global_type(operands[at]).map_or(0, number);
        match op {
            Op::Gep { source, inbounds } => {
                let typed = (0..operands.len()).flat_map(|at| [ty(at), value(at)]);
                (
                    if inbounds {
                        code::INBOUNDS_GEP
                    } else {
                        code::GEP
                    },
                    [number(source)].into_iter().chain(typed).collect(),
                )
            }
            Op::Cast(op) => (code::CAST, vec![op.code(), ty(0), value(0)]),
            Op::Binary(op, Flags(0)) => (code::BINARY, vec![op.code(), value(0), value(1)]),
            Op::Binary(op, flags) => (
                code::BINARY,
                vec![op.code(), value(0), value(1), flags.0.into()],
            ),
            Op::Compare(predicate, _) => (
                code::COMPARE,
                vec![ty(0), value(0), value(1), predicate.code()],
            ),
            Op::Select => (code::SELECT, vec![value(0), value(1), value(2)]),
            Op::ExtractElement => (
                code::EXTRACT_ELEMENT,
                vec![ty(0), value(0), ty(1), value(1)],
            ),
            Op::InsertElement => (
                code::INSERT_ELEMENT,
                vec![value(0), value(1), ty(2), value(2)],
            ),
            _ if ty(0) == number(result) => (code::SHUFFLE, vec![value(0), value(1), value(2)]),
            _ => (
                code::RESIZING_SHUFFLE,
                vec![ty(0), value(0), value(1), value(2)],
            ),
        }
    }
}
