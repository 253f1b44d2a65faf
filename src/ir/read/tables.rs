//! The tables of types and attributes.

use super::*;
use crate::arena::Id;
use crate::ir::codes::{attribute, types as code};

impl Reader<'_> {
    pub(super) fn types(&mut self) -> Result<()> {
        if !self.module.types.all().is_empty() {
            return Err(Malformed("it has two type tables"));
        }
        let mut name = Box::default();
        self.records(|reader, code, mut fields| {
            match code {
                code::COUNT => reader
                    .module
                    .types
                    .reserve(fields.next()?.min(256) as usize),
                code::STRUCT_NAME => {
                    limits::NAME_BYTES.check(fields.0.len())?;
                    name = fields.bytes().collect();
                }
                _ => {
                    let id = reader
                        .module
                        .types
                        .push(type_record(code, fields, &mut name)?);
                    limits::TYPES.check(id.index() + 1)?;
                }
            }
            Ok(())
        })?;
        self.listed_types = self.module.types.all().len() as u64;
        check_types(self.module.types.all())
    }

    pub(super) fn attribute_groups(&mut self) -> Result<()> {
        self.records(|reader, code, mut fields| {
            if code != attribute::GROUP {
                return Err(UnknownRecord("attribute", code));
            }
            let groups = &mut reader.module.attributes.groups;
            if fields.next()? != limits::GLOBALS.check(groups.len() + 1)? as u64 {
                return Err(Malformed("attribute groups are out of order"));
            }
            let mut group = AttributeGroup {
                slot: fields.small()?,
                attributes: Vec::new(),
            };
            while let Some(form) = fields.optional() {
                group.attributes.push(match form {
                    attribute::FLAG => Attribute::Flag(fields.coded(AttributeKind::from_code)?),
                    attribute::NUMBER => {
                        Attribute::Number(fields.coded(AttributeKind::from_code)?, fields.next()?)
                    }
                    attribute::KEY => Attribute::Text {
                        key: terminated(&mut fields)?,
                        value: Box::default(),
                    },
                    attribute::KEY_VALUE => Attribute::Text {
                        key: terminated(&mut fields)?,
                        value: terminated(&mut fields)?,
                    },
                    _ => return Err(Malformed("an attribute has an unknown form")),
                });
                limits::ATTRIBUTES.check(group.attributes.len())?;
            }
            reader.attribute_count =
                limits::GLOBALS.check(reader.attribute_count + group.attributes.len())?;
            groups.push(group);
            Ok(())
        })
    }

    pub(super) fn attribute_lists(&mut self) -> Result<()> {
        self.records(|reader, code, fields| {
            if code != attribute::LIST {
                return Err(UnknownRecord("attribute", code));
            }
            let Attributes { groups, lists } = &mut reader.module.attributes;
            limits::PARAMETERS.check(fields.0.len())?;
            limits::GLOBALS.check(lists.len())?;
            let list = fields
                .0
                .iter()
                .map(|number| groups.checked_id(number.checked_sub(1)?));
            lists.push(
                list.collect::<Option<_>>()
                    .ok_or(Malformed("an attribute group does not exist"))?,
            );
            Ok(())
        })
    }
}

fn terminated(fields: &mut Fields) -> Result<Box<[u8]>> {
    let len = fields
        .0
        .iter()
        .position(|&field| field == 0)
        .ok_or(Malformed("an attribute's text has no end"))?;
    let text = Fields(&fields.0[..limits::NAME_BYTES.check(len)?])
        .bytes()
        .collect();
    fields.0 = &fields.0[len + 1..];
    Ok(text)
}

fn type_record(code: u64, mut fields: Fields, name: &mut Box<[u8]>) -> Result<Type> {
    // A type may refer to a later one, so `check_types` tests the range.
    let id = |number: u64| -> Result<_> { Ok(TypeId::from_index(limits::TYPES.check(number)?)) };
    let ids = |fields: Fields| -> Result<TypeList> {
        let mut ids = TypeList::from_elem(TypeId::default(), fields.0.len());
        for (part, &number) in ids.iter_mut().zip(fields.0) {
            *part = id(number)?;
        }
        Ok(ids)
    };
    Ok(match code {
        code::VOID => Type::Void,
        code::HALF => Type::Half,
        code::FLOAT => Type::Float,
        code::DOUBLE => Type::Double,
        code::LABEL => Type::Label,
        code::METADATA => Type::Metadata,
        code::INT => match fields.small()? {
            0 => return Err(Malformed("an integer type has no bits")),
            bits => Type::Int(bits),
        },
        code::POINTER => Type::Pointer {
            to: id(fields.next()?)?,
            space: if fields.is_empty() {
                0
            } else {
                fields.small()?
            },
        },
        code::ARRAY => Type::Array {
            len: fields.next()?,
            of: id(fields.next()?)?,
        },
        code::VECTOR => Type::Vector {
            len: fields.small()?,
            of: id(fields.next()?)?,
        },
        code::OPAQUE => Type::Opaque {
            name: mem::take(name),
        },
        code::STRUCT | code::NAMED_STRUCT => Type::Struct {
            name: (code == code::NAMED_STRUCT).then(|| mem::take(name)),
            packed: fields.next()? != 0,
            fields: ids(fields)?,
        },
        code::FUNCTION => {
            let (variadic, returns) = (fields.next()? != 0, id(fields.next()?)?);
            limits::PARAMETERS.check(fields.0.len())?;
            Type::Function {
                returns,
                params: ids(fields)?,
                variadic,
            }
        }
        _ => return Err(UnknownRecord("type", code)),
    })
}

/// Bounds what it takes to spell a type. A named struct is spelled by its name, so it may come later.
fn check_types(types: &Arena<TypeId, Type>) -> Result<()> {
    let mut measures: Arena<TypeId, (usize, usize)> = Arena::default();
    measures.reserve(types.len());
    for ty in types.values() {
        let (mut depth, mut size) = (1, 1);
        for part in ty.parts() {
            let named = || types.get(part).and_then(Type::name).map(|_| (1, 1));
            let part = measures
                .get(part)
                .copied()
                .or_else(named)
                .ok_or(Malformed("a type does not exist"))?;
            depth = depth.max(part.0 + 1);
            size = part.1.saturating_add(size);
        }
        measures.push(match ty.name() {
            Some(_) => (1, 1),
            None => (
                limits::NESTING.check(depth)?,
                limits::SPELLED_TYPE.check(size)?,
            ),
        });
    }
    Ok(())
}
