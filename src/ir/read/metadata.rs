//! The module's metadata blocks.

use super::*;
use crate::arena::Id;
use crate::ir::codes::metadata as code;
use crate::ir::metadata::{FieldKind, LOCATION_SCOPE, reference};

impl Reader<'_> {
    pub(super) fn metadata(&mut self) -> Result<()> {
        let mut name = None;
        // Nodes may refer to later ones, so references are tested at the end.
        let mut needed = 0;
        self.module
            .metadata
            .nodes
            .reserve((self.stream.bits_left() / 48).min(1024));
        self.module.metadata.named.reserve(8);
        self.module.metadata.kinds.reserve(24);
        self.records(|reader, code, mut fields| {
            let node = match code {
                code::STRING => Metadata::String(reader.module.text.add(fields.bytes())),
                code::VALUE => {
                    fields.next()?;
                    Metadata::Value(reader.value(fields.next()?)?)
                }
                code::TUPLE | code::DISTINCT_TUPLE => {
                    let members = fields.0.iter().map(|&field| {
                        needed = needed.max(field);
                        reference(field)
                    });
                    let members = reader.module.metadata.members.add(members);
                    Metadata::Tuple {
                        distinct: code == code::DISTINCT_TUPLE,
                        members,
                    }
                }
                code::NAME => {
                    name = Some(reader.name(fields)?);
                    return Ok(());
                }
                code::NAMED => {
                    let name = name.take().ok_or(Malformed("named metadata has no name"))?;
                    needed = fields
                        .0
                        .iter()
                        .map(|field| field.saturating_add(1))
                        .fold(needed, u64::max);
                    let nodes = fields
                        .0
                        .iter()
                        .map(|&field| MetadataId::from_index(field as usize))
                        .collect();
                    reader
                        .module
                        .metadata
                        .named
                        .push(NamedMetadata { name, nodes });
                    limits::GLOBALS.check(reader.module.metadata.named.len())?;
                    return Ok(());
                }
                code::KIND => {
                    let kind = (fields.next()?, reader.name(fields)?);
                    reader.module.metadata.kinds.push(kind);
                    limits::GLOBALS.check(reader.module.metadata.kinds.len())?;
                    return Ok(());
                }
                _ => reader.debug_node(code, fields, &mut needed)?,
            };
            reader.module.metadata.nodes.push(node);
            Ok(())
        })?;
        needed
            .checked_sub(1)
            .map_or(Ok(()), |last| self.metadata_id(last).map(drop))
    }

    fn debug_node(&mut self, code: u64, mut fields: Fields, needed: &mut u64) -> Result<Metadata> {
        let kind = DebugKind::from_code(code).ok_or(UnknownRecord("metadata", code))?;
        let distinct = fields.next()? != 0;
        let span = self.module.numbers.add(fields.0.iter().copied());
        let fields = &mut self.module.numbers[span];
        if kind == DebugKind::Location {
            let scope = fields
                .get_mut(LOCATION_SCOPE)
                .ok_or(Malformed("a location has no scope"))?;
            *scope = scope.saturating_add(1);
        }
        let references = kind
            .fields()
            .iter()
            .zip(fields)
            .filter(|(field, _)| matches!(field.1, FieldKind::Node(_)));
        *needed = references.map(|(_, field)| *field).fold(*needed, u64::max);
        Ok(Metadata::Debug {
            distinct,
            kind,
            fields: span,
        })
    }
}
