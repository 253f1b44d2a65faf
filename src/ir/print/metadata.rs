//! Metadata, and the `!N` and `#N` numbers, which LLVM hands out in order of first use.

use super::*;
use crate::ir::metadata::{FieldKind, reference};

#[derive(Clone, Copy)]
enum Numbered {
    Node(MetadataId),
    /// An instruction's location, which is a node in text and a record of its own in bitcode.
    Location(Location),
}

pub(super) struct Slots {
    order: Vec<Numbered>,
    nodes: Arena<MetadataId, Option<usize>>,
    locations: std::collections::HashMap<Location, usize>,
    kinds: std::collections::HashMap<u64, Span>,
    pub attributes: Vec<AttributesId>,
    pub attribute_slots: FxHashMap<AttributesId, usize>,
}

impl Slots {
    pub fn new(module: &Module) -> Self {
        let mut slots = Self {
            order: Vec::new(),
            nodes: Arena::filled(module.metadata.nodes.len(), None),
            locations: Default::default(),
            kinds: module.metadata.kinds.iter().copied().collect(),
            attributes: Vec::new(),
            attribute_slots: FxHashMap::default(),
        };
        slots.visit(
            module,
            module
                .metadata
                .named
                .iter()
                .flat_map(|named| &named.nodes)
                .copied(),
        );
        let mut lists: Vec<_> = module
            .functions
            .values()
            .filter(|function| !function.is_deleted)
            .map(|function| function.attributes)
            .collect();
        for (_, body) in module.bodies() {
            slots.visit(
                module,
                body.attachments_of(None)
                    .iter()
                    .map(|attached| attached.node),
            );
            for inst in body.code() {
                if let Op::Call(call) = body.insts[inst].op {
                    lists.push(call.attributes);
                }
                slots.visit(
                    module,
                    body.operands(inst)
                        .iter()
                        .filter_map(|&operand| match operand {
                            Value::Metadata(node) => Some(node),
                            _ => None,
                        }),
                );
                if let Some(location) = body
                    .location(inst)
                    .filter(|location| !slots.locations.contains_key(location))
                {
                    slots.locations.insert(location, slots.order.len());
                    slots.order.push(Numbered::Location(location));
                    slots.visit(
                        module,
                        location.scope.into_iter().chain(location.inlined_at),
                    );
                }
                slots.visit(
                    module,
                    body.attachments_of(Some(inst))
                        .iter()
                        .map(|attached| attached.node),
                );
            }
        }
        let mut by_group = FxHashMap::default();
        for list in lists.into_iter().flatten() {
            let attributes = module.attributes.of_function(Some(list));
            if !attributes.is_empty() {
                let slot = *by_group
                    .entry(attributes.as_ptr())
                    .or_insert(slots.attributes.len());
                slots
                    .attributes
                    .extend((slot == slots.attributes.len()).then_some(list));
                slots.attribute_slots.insert(list, slot);
            }
        }
        slots
    }

    /// Numbers nodes depth first.
    fn visit(&mut self, module: &Module, roots: impl DoubleEndedIterator<Item = MetadataId>) {
        let mut stack: Vec<_> = roots.rev().collect();
        while let Some(node) = stack.pop() {
            let distinct = match module.metadata.nodes[node] {
                Metadata::Tuple { distinct, .. } | Metadata::Debug { distinct, .. }
                    if self.nodes[node].is_none() =>
                {
                    distinct
                }
                _ => continue,
            };
            let mut slot = self.order.len();
            if let Some(location) = module.location_node(node).filter(|_| !distinct) {
                slot = *self.locations.entry(location).or_insert(slot);
            }
            self.order
                .extend((slot == self.order.len()).then_some(Numbered::Node(node)));
            self.nodes[node] = Some(slot);
            stack.extend(module.metadata_operands(node).into_iter().rev());
        }
    }
}

impl Printer<'_> {
    pub(super) fn reference(&self, node: Option<MetadataId>) -> impl Display {
        from_fn(
            move |f| match node.map(|node| (node, self.module.metadata.nodes[node])) {
                None => f.write_str("null"),
                Some((_, Metadata::String(text))) => {
                    write!(f, "!\"{}\"", escaped(&self.module.text[text]))
                }
                Some((_, Metadata::Value(value))) => self.typed(value).fmt(f),
                Some((node, _)) => write!(f, "!{}", self.slots().nodes[node].unwrap_or(0)),
            },
        )
    }

    pub(super) fn location(&self, location: Location) -> impl Display {
        from_fn(move |f| {
            write!(
                f,
                "!{}",
                self.slots().locations.get(&location).unwrap_or(&0)
            )
        })
    }

    pub(super) fn attachment(&self, attached: &Attachment) -> impl Display {
        let kind = self
            .slots()
            .kinds
            .get(&attached.kind)
            .map_or(&b"unknown"[..], |&name| &self.module.text[name]);
        from_fn(move |f| {
            write!(
                f,
                "!{} {}",
                escaped(kind),
                self.reference(Some(attached.node))
            )
        })
    }

    pub(super) fn metadata(&self, f: &mut Formatter) -> fmt::Result {
        let module = self.module;
        writeln!(f)?;
        for NamedMetadata { name, nodes } in &module.metadata.named {
            writeln!(
                f,
                "!{} = !{{{}}}",
                escaped(&module.text[*name]),
                list(nodes.iter().map(|&node| self.reference(Some(node))))
            )?;
        }
        writeln!(f)?;
        for (slot, &numbered) in self.slots().order.iter().enumerate() {
            write!(f, "!{slot} = ")?;
            match numbered {
                Numbered::Location(Location {
                    line,
                    column,
                    scope,
                    inlined_at,
                }) => {
                    let node = |node: Option<MetadataId>| {
                        node.map_or(0, |node| crate::arena::Id::index(node) as u64 + 1)
                    };
                    self.debug_node(
                        f,
                        DebugKind::Location,
                        &[line.into(), column.into(), node(scope), node(inlined_at)],
                    )?;
                }
                Numbered::Node(node) => match module.metadata.nodes[node] {
                    Metadata::Debug {
                        distinct,
                        kind,
                        fields,
                    } => {
                        f.write_str(when(distinct, "distinct "))?;
                        self.debug_node(f, kind, &module.numbers[fields])?;
                    }
                    other => {
                        let members = list(
                            module
                                .tuple(Some(node))
                                .iter()
                                .map(|&member| self.reference(member)),
                        );
                        write!(
                            f,
                            "{}!{{{members}}}",
                            when(
                                matches!(other, Metadata::Tuple { distinct: true, .. }),
                                "distinct "
                            )
                        )?;
                    }
                },
            }
            writeln!(f)?;
        }
        Ok(())
    }

    /// Fields come in record order, with DWARF constants as numbers.
    fn debug_node(&self, f: &mut Formatter, kind: DebugKind, fields: &[u64]) -> fmt::Result {
        if kind == DebugKind::Expression {
            return write!(f, "!{kind}({})", list(fields.iter()));
        }
        let set = kind
            .fields()
            .iter()
            .zip(fields)
            .filter(|&(_, &field)| field != 0);
        let fields = set.map(|(&(name, kind), &field)| {
            from_fn(move |f| match kind {
                FieldKind::Number => write!(f, "{name}: {}", field as i64),
                FieldKind::Signed => {
                    write!(f, "{name}: {}", (field >> 1) as i64 ^ -((field & 1) as i64))
                }
                FieldKind::Bool => write!(f, "{name}: true"),
                FieldKind::Node(_) => match self.module.metadata_text(reference(field)) {
                    Some(text) => write!(f, "{name}: \"{}\"", escaped(text)),
                    None => write!(f, "{name}: {}", self.reference(reference(field))),
                },
            })
        });
        write!(f, "!{kind}({})", list(fields))
    }
}
