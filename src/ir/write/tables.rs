//! The tables of attributes and types.

use super::codes::{attribute, types as code};
use super::*;

impl Writer<'_> {
    pub(super) fn attributes(&mut self) {
        let Attributes { groups, lists } = &self.module.attributes;
        if groups.is_empty() && lists.is_empty() {
            return;
        }
        self.stream.enter(block::ATTRIBUTE_GROUPS, 3);
        for (id, group) in groups.iter() {
            let mut fields = vec![number(id) + 1, group.slot.into()];
            for attribute in &group.attributes {
                match attribute {
                    Attribute::Flag(kind) => fields.extend([attribute::FLAG, kind.code()]),
                    Attribute::Number(kind, value) => {
                        fields.extend([attribute::NUMBER, kind.code(), *value])
                    }
                    Attribute::Text { key, value } => {
                        fields.push(if value.is_empty() {
                            attribute::KEY
                        } else {
                            attribute::KEY_VALUE
                        });
                        fields.extend(widen(key).chain([0]));
                        fields.extend(widen(value).chain((!value.is_empty()).then_some(0)));
                    }
                }
            }
            self.stream.record(attribute::GROUP, &fields);
        }
        self.stream.exit();
        self.stream.enter(block::ATTRIBUTES, 3);
        for list in lists.values() {
            let fields: Vec<_> = list.iter().map(|&group| number(group) + 1).collect();
            self.stream.record(attribute::LIST, &fields);
        }
        self.stream.exit();
    }

    pub(super) fn types(&mut self) {
        let ty = Fixed(self.type_width);
        self.stream.enter(block::TYPES, 4);
        let shapes = [
            &[Literal(code::POINTER), ty, Literal(0)][..],
            &[Literal(code::FUNCTION), Fixed(1), Array, ty],
            &[Literal(code::STRUCT), Fixed(1), Array, ty],
            &[Literal(code::STRUCT_NAME), Array, Char6],
            &[Literal(code::NAMED_STRUCT), Fixed(1), Array, ty],
            &[Literal(code::ARRAY), Vbr(8), ty],
        ];
        let abbreviations = shapes.map(|shape| self.stream.define(shape));
        self.stream
            .record(code::COUNT, &[self.module.types.all().len() as u64]);
        for ty in self.module.types.all().values() {
            if let Some(name) = ty.name().filter(|name| !name.is_empty()) {
                self.stream.first_fitting(
                    &abbreviations,
                    code::STRUCT_NAME,
                    &widen(name).collect::<Vec<_>>(),
                );
            }
            let (code, first) = match *ty {
                Type::Void => (code::VOID, None),
                Type::Half => (code::HALF, None),
                Type::Float => (code::FLOAT, None),
                Type::Double => (code::DOUBLE, None),
                Type::Label => (code::LABEL, None),
                Type::Metadata => (code::METADATA, None),
                Type::Int(bits) => (code::INT, Some(bits.into())),
                Type::Pointer { .. } => (code::POINTER, None),
                Type::Array { len, .. } => (code::ARRAY, Some(len)),
                Type::Vector { len, .. } => (code::VECTOR, Some(len.into())),
                Type::Struct {
                    name: None, packed, ..
                } => (code::STRUCT, Some(packed.into())),
                Type::Struct { packed, .. } => (code::NAMED_STRUCT, Some(packed.into())),
                Type::Opaque { .. } => (code::OPAQUE, Some(0)),
                Type::Function { variadic, .. } => (code::FUNCTION, Some(variadic.into())),
            };
            let last = if let Type::Pointer { space, .. } = *ty {
                Some(space.into())
            } else {
                None
            };
            let fields: Vec<u64> = first
                .into_iter()
                .chain(ty.parts().map(number))
                .chain(last)
                .collect();
            self.stream.first_fitting(&abbreviations, code, &fields);
        }
        self.stream.exit();
    }
}
