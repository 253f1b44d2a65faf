//! Keeps the metadata that describes a shader free of references to later records.
//!
//! LLVM allows such references, and debug info needs them. DXC writes none under `!dx.*`, and
//! dxil-spirv reads one there as null: an entry point would lose its properties under Proton.

use super::{Metadata, MetadataId, Module};
use crate::arena::Arena;

impl Module {
    /// The nodes that `!dx.*` names.
    fn shader_metadata(&self) -> Vec<MetadataId> {
        let named = self
            .metadata
            .named
            .iter()
            .filter(|named| self.text[named.name].starts_with(b"dx."));
        named
            .flat_map(|named| named.nodes.iter().copied())
            .collect()
    }

    pub fn has_forward_shader_metadata(&self) -> bool {
        let mut is_seen = Arena::filled(self.metadata.nodes.len(), false);
        let mut pending = self.shader_metadata();
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut is_seen[node], true) {
                continue;
            }
            for &member in self.tuple(Some(node)).iter().flatten() {
                if member >= node {
                    return true;
                }
                pending.push(member);
            }
        }
        false
    }

    /// Replaces each tuple that refers to a later record with a copy at the end. A cycle stays.
    pub fn order_shader_metadata(&mut self) {
        if !self.has_forward_shader_metadata() {
            return;
        }
        let mut replacement: Arena<MetadataId, MetadataId> = self.metadata.nodes.ids().collect();
        for node in self.shader_metadata_in_postorder() {
            let old = self.tuple(Some(node));
            let members: Vec<_> = old
                .iter()
                .map(|member| member.map(|member| replacement[member]))
                .collect();
            if members.iter().flatten().any(|&member| member > node) {
                replacement[node] = self.add_tuple(members);
                // Nothing uses the old record now, but a reader would still meet it.
                self.metadata.nodes[node] = Metadata::Tuple {
                    distinct: false,
                    members: Default::default(),
                };
            }
        }
        for node in self
            .metadata
            .named
            .iter_mut()
            .flat_map(|named| &mut named.nodes)
        {
            *node = replacement[*node];
        }
        for member in self.metadata.members.0.iter_mut().flatten() {
            *member = replacement.get(*member).copied().unwrap_or(*member);
        }
        for body in self
            .functions
            .values_mut()
            .filter_map(|function| function.body.as_mut())
        {
            for attachment in &mut body.attachments {
                attachment.node = replacement[attachment.node];
            }
        }
    }

    fn shader_metadata_in_postorder(&self) -> Vec<MetadataId> {
        enum Step {
            Enter(MetadataId),
            Leave(MetadataId),
        }
        let mut is_seen = Arena::filled(self.metadata.nodes.len(), false);
        let mut order = Vec::new();
        let mut steps: Vec<_> = self
            .shader_metadata()
            .into_iter()
            .map(Step::Enter)
            .collect();
        while let Some(step) = steps.pop() {
            match step {
                Step::Enter(node) if !is_seen[node] => {
                    is_seen[node] = true;
                    steps.push(Step::Leave(node));
                    steps.extend(
                        self.tuple(Some(node))
                            .iter()
                            .flatten()
                            .copied()
                            .map(Step::Enter),
                    );
                }
                Step::Enter(_) => {}
                Step::Leave(node) => order.push(node),
            }
        }
        order
    }
}
