//! Metadata: strings, constants, tuples and debug info.

use smallvec::SmallVec;

use super::{Location, MetadataId, Module, Value};
use crate::arena::{Arena, Id, Pool, Span};
use crate::coded::coded_enum;

#[derive(Debug, Clone, Copy)]
pub enum Metadata {
    /// In [`Module::text`].
    String(Span),
    Value(Value),
    /// The members are in [`MetadataTable::members`].
    Tuple {
        distinct: bool,
        members: Span,
    },
    /// The fields that `DebugKind::fields` names, in [`Module::numbers`]. A reference is one more than its
    /// target's index, or 0.
    Debug {
        distinct: bool,
        kind: DebugKind,
        fields: Span,
    },
}

#[derive(Debug, Clone)]
pub struct NamedMetadata {
    pub name: Span,
    pub nodes: SmallVec<[MetadataId; 4]>,
}

#[derive(Debug, Default, Clone)]
pub struct MetadataTable {
    pub nodes: Arena<MetadataId, Metadata>,
    pub members: Pool<Option<MetadataId>>,
    pub named: Vec<NamedMetadata>,
    /// The numbers and names of attachment kinds.
    pub kinds: Vec<(u64, Span)>,
}

coded_enum! {
    pub enum DebugKind {
        Location = 7 "DILocation", Subrange = 13 "DISubrange", Enumerator = 14 "DIEnumerator",
        BasicType = 15 "DIBasicType", File = 16 "DIFile", DerivedType = 17 "DIDerivedType",
        CompositeType = 18 "DICompositeType", SubroutineType = 19 "DISubroutineType",
        CompileUnit = 20 "DICompileUnit", Subprogram = 21 "DISubprogram", LexicalBlock = 22 "DILexicalBlock",
        LexicalBlockFile = 23 "DILexicalBlockFile", Namespace = 24 "DINamespace",
        TemplateType = 25 "DITemplateTypeParameter", TemplateValue = 26 "DITemplateValueParameter",
        GlobalVariable = 27 "DIGlobalVariable", LocalVariable = 28 "DILocalVariable",
        Expression = 29 "DIExpression", ImportedEntity = 31 "DIImportedEntity",
    }
}

/// How to read a field of a debug node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FieldKind {
    Number,
    /// Rotated left by one bit, and inverted if negative.
    Signed,
    Bool,
    /// A reference, and its rank among the node's operands in LLVM's memory, which decides `!N` numbers.
    Node(u8),
}

impl DebugKind {
    /// In record order. An expression has any number of fields, and no names.
    #[rustfmt::skip]
    pub(super) fn fields(self) -> &'static [(&'static str, FieldKind)] {
        use FieldKind::{Bool, Node, Number as N, Signed};
        match self {
            Self::Location => &[("line", N), ("column", N), ("scope", Node(0)), ("inlinedAt", Node(1))],
            Self::Subrange => &[("count", N), ("lowerBound", Signed)],
            Self::Enumerator => &[("value", Signed), ("name", Node(0))],
            Self::BasicType => &[("tag", N), ("name", Node(0)), ("size", N), ("align", N), ("encoding", N)],
            Self::File => &[("filename", Node(0)), ("directory", Node(1))],
            Self::DerivedType => &[
                ("tag", N), ("name", Node(2)), ("file", Node(0)), ("line", N), ("scope", Node(1)),
                ("baseType", Node(3)), ("size", N), ("align", N), ("offset", N), ("flags", N),
                ("extraData", Node(4)),
            ],
            Self::CompositeType => &[
                ("tag", N), ("name", Node(2)), ("file", Node(0)), ("line", N), ("scope", Node(1)),
                ("baseType", Node(3)), ("size", N), ("align", N), ("offset", N), ("flags", N),
                ("elements", Node(4)), ("runtimeLang", N), ("vtableHolder", Node(5)),
                ("templateParams", Node(6)), ("identifier", Node(7)),
            ],
            Self::SubroutineType => &[("flags", N), ("types", Node(0))],
            Self::CompileUnit => &[
                ("language", N), ("file", Node(0)), ("producer", Node(1)), ("isOptimized", Bool),
                ("flags", Node(2)), ("runtimeVersion", N), ("splitDebugFilename", Node(3)), ("emissionKind", N),
                ("enums", Node(4)), ("retainedTypes", Node(5)), ("subprograms", Node(6)), ("globals", Node(7)),
                ("imports", Node(8)), ("dwoId", N),
            ],
            Self::Subprogram => &[
                ("scope", Node(1)), ("name", Node(2)), ("linkageName", Node(3)), ("file", Node(0)), ("line", N),
                ("type", Node(4)), ("isLocal", Bool), ("isDefinition", Bool), ("scopeLine", N),
                ("containingType", Node(5)), ("virtuality", N), ("virtualIndex", N), ("flags", N),
                ("isOptimized", Bool), ("function", Node(6)), ("templateParams", Node(7)),
                ("declaration", Node(8)), ("variables", Node(9)),
            ],
            Self::LexicalBlock => &[("scope", Node(1)), ("file", Node(0)), ("line", N), ("column", N)],
            Self::LexicalBlockFile => &[("scope", Node(1)), ("file", Node(0)), ("discriminator", N)],
            Self::Namespace => &[("scope", Node(1)), ("file", Node(0)), ("name", Node(2)), ("line", N)],
            Self::TemplateType => &[("name", Node(0)), ("type", Node(1))],
            Self::TemplateValue => &[("tag", N), ("name", Node(0)), ("type", Node(1)), ("value", Node(2))],
            Self::GlobalVariable => &[
                ("scope", Node(0)), ("name", Node(1)), ("linkageName", Node(4)), ("file", Node(2)), ("line", N),
                ("type", Node(3)), ("isLocal", Bool), ("isDefinition", Bool), ("variable", Node(5)),
                ("declaration", Node(6)),
            ],
            Self::LocalVariable => &[
                ("tag", N), ("scope", Node(0)), ("name", Node(1)), ("file", Node(2)), ("line", N),
                ("type", Node(3)), ("arg", N), ("flags", N),
            ],
            Self::Expression => &[],
            Self::ImportedEntity => &[
                ("tag", N), ("scope", Node(0)), ("entity", Node(1)), ("line", N), ("name", Node(2)),
            ],
        }
    }
}

/// The position of a location's scope among its fields. Alone of all references, it is stored without the 1.
pub(super) const LOCATION_SCOPE: usize = 2;

pub(super) fn reference(field: u64) -> Option<MetadataId> {
    field
        .checked_sub(1)
        .map(|index| MetadataId::from_index(index as usize))
}

impl Module {
    pub fn named_metadata(&self, name: &str) -> &[MetadataId] {
        let named = self
            .metadata
            .named
            .iter()
            .find(|named| &self.text[named.name] == name.as_bytes());
        named.map_or(&[], |named| &named.nodes)
    }

    /// The members of a tuple; none for anything else.
    pub fn tuple(&self, node: Option<MetadataId>) -> &[Option<MetadataId>] {
        match node.map(|node| self.metadata.nodes[node]) {
            Some(Metadata::Tuple { members, .. }) => &self.metadata.members[members],
            _ => &[],
        }
    }

    pub fn member(&self, node: Option<MetadataId>, index: usize) -> Option<MetadataId> {
        *self.tuple(node).get(index)?
    }

    pub fn metadata_text(&self, node: Option<MetadataId>) -> Option<&[u8]> {
        if let Metadata::String(text) = self.metadata.nodes[node?] {
            Some(&self.text[text])
        } else {
            None
        }
    }

    pub fn metadata_value(&self, node: Option<MetadataId>) -> Option<Value> {
        if let Metadata::Value(value) = self.metadata.nodes[node?] {
            Some(value)
        } else {
            None
        }
    }

    pub fn metadata_int(&self, node: Option<MetadataId>) -> Option<u64> {
        self.int(self.metadata_value(node)?)
    }

    /// The number that attachments of the kind `name` have.
    pub fn attachment_kind(&self, name: &[u8]) -> Option<u64> {
        let mut kinds = self.metadata.kinds.iter();
        kinds
            .find(|&&(_, known)| self.text[known] == *name)
            .map(|&(kind, _)| kind)
    }

    pub fn add_tuple(
        &mut self,
        members: impl IntoIterator<Item = Option<MetadataId>>,
    ) -> MetadataId {
        let members = self.metadata.members.add(members);
        self.metadata.nodes.push(Metadata::Tuple {
            distinct: false,
            members,
        })
    }

    pub fn debug_kind(&self, node: MetadataId) -> Option<DebugKind> {
        if let Metadata::Debug { kind, .. } = self.metadata.nodes[node] {
            Some(kind)
        } else {
            None
        }
    }

    /// A field of a debug node, by the name that LLVM's text gives it.
    pub fn debug_number(&self, node: MetadataId, name: &str) -> Option<u64> {
        let Metadata::Debug { kind, fields, .. } = self.metadata.nodes[node] else {
            return None;
        };
        self.numbers[fields]
            .get(kind.fields().iter().position(|field| field.0 == name)?)
            .copied()
    }

    pub fn debug_node(&self, node: MetadataId, name: &str) -> Option<MetadataId> {
        self.metadata
            .nodes
            .checked_id(self.debug_number(node, name)?.checked_sub(1)?)
    }

    /// The location that a `DILocation` node holds.
    pub fn location_node(&self, node: MetadataId) -> Option<Location> {
        let number = |name| self.debug_number(node, name).map(|number| number as u32);
        self.debug_kind(node)
            .filter(|&kind| kind == DebugKind::Location)?;
        let (scope, inlined_at) = (
            self.debug_node(node, "scope"),
            self.debug_node(node, "inlinedAt"),
        );
        Some(Location {
            line: number("line")?,
            column: number("column")?,
            scope,
            inlined_at,
        })
    }

    /// What a node refers to, in the order of LLVM's operands.
    pub(super) fn metadata_operands(&self, node: MetadataId) -> SmallVec<[MetadataId; 10]> {
        let Metadata::Debug { kind, fields, .. } = self.metadata.nodes[node] else {
            return self.tuple(Some(node)).iter().flatten().copied().collect();
        };
        let mut ranked = [None; 10];
        for (&(_, kind), &field) in kind.fields().iter().zip(&self.numbers[fields]) {
            if let FieldKind::Node(rank) = kind {
                ranked[usize::from(rank)] = reference(field);
            }
        }
        ranked.into_iter().flatten().collect()
    }
}
