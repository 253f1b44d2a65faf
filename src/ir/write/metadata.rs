//! The module's metadata, and the names of its kinds.

use super::codes::metadata as code;
use super::*;
use crate::ir::metadata::LOCATION_SCOPE;

impl Writer<'_> {
    pub(super) fn metadata(&mut self) {
        let MetadataTable {
            nodes,
            named,
            kinds,
            ..
        } = &self.module.metadata;
        if !nodes.is_empty() || !named.is_empty() {
            self.stream.enter(block::METADATA, 3);
            self.nodes();
            self.stream.exit();
        }
        if !kinds.is_empty() {
            self.stream.enter(block::METADATA, 3);
            for &(kind, name) in kinds {
                let fields: Vec<_> = [kind]
                    .into_iter()
                    .chain(widen(&self.module.text[name]))
                    .collect();
                self.stream.record(code::KIND, &fields);
            }
            self.stream.exit();
        }
    }

    fn nodes(&mut self) {
        let module = self.module;
        let MetadataTable {
            nodes,
            named,
            members: pool,
            ..
        } = &module.metadata;
        let has_strings = nodes
            .values()
            .any(|node| matches!(node, Metadata::String(_)));
        let has_locations = nodes
            .ids()
            .any(|node| module.debug_kind(node) == Some(DebugKind::Location));
        let shapes = [
            (has_strings, &[Literal(code::STRING), Array, Fixed(8)][..]),
            (
                has_locations,
                &[
                    Literal(DebugKind::Location.code()),
                    Fixed(1),
                    Vbr(6),
                    Vbr(8),
                    Vbr(6),
                    Vbr(6),
                ],
            ),
            (!named.is_empty(), &[Literal(code::NAME), Array, Fixed(8)]),
        ];
        let abbreviations: Vec<_> = shapes
            .iter()
            .filter(|shape| shape.0)
            .map(|shape| self.stream.define(shape.1))
            .collect();
        for node in nodes.values() {
            let (code, fields): (_, Vec<u64>) = match *node {
                Metadata::String(text) => (code::STRING, widen(&module.text[text]).collect()),
                Metadata::Value(value) => (
                    code::VALUE,
                    vec![
                        module.global_type(value).map_or(0, number),
                        self.numbering.of(value),
                    ],
                ),
                Metadata::Tuple { distinct, members } => (
                    if distinct {
                        code::DISTINCT_TUPLE
                    } else {
                        code::TUPLE
                    },
                    pool[members]
                        .iter()
                        .map(|&member| number_or_zero(member))
                        .collect(),
                ),
                Metadata::Debug {
                    distinct,
                    kind,
                    fields,
                } => {
                    let mut fields = [&[distinct.into()], &module.numbers[fields]].concat();
                    if kind == DebugKind::Location {
                        fields[1 + LOCATION_SCOPE] -= 1;
                    }
                    (kind.code(), fields)
                }
            };
            self.stream.first_fitting(&abbreviations, code, &fields);
        }
        for NamedMetadata { name, nodes } in named {
            self.stream.first_fitting(
                &abbreviations,
                code::NAME,
                &widen(&module.text[*name]).collect::<Vec<_>>(),
            );
            self.stream.record(
                code::NAMED,
                &nodes.iter().map(|&node| number(node)).collect::<Vec<_>>(),
            );
        }
    }
}
