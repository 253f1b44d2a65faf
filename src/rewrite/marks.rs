//! Sets the mark of `NonUniformResourceIndex`, which changes no result that was defined before.

use std::collections::BTreeMap;

use super::Change;
use super::builder::{Builder, Declarations, with_builder};
use super::flow::Round;
use crate::Rule;
use crate::analysis::Analysis;
use crate::analysis::uniformity::may_have_divergent_index;
use crate::dxil::{DescriptorIndex, Dxil, NON_UNIFORM_KIND, Spot};
use crate::ir::{Attachment, FunctionId, InstId, Metadata, Module};
use crate::limits::Limit;
use crate::rules::unmarked_indices;

const RULE: Rule = Rule::NonUniformIndexUnmarked;

/// Marks each index that can differ within a wave, if `is_wanted` holds for its handle.
pub fn repair(
    dxil: &Dxil,
    round: &mut Round,
    is_wanted: &dyn Fn(Spot, Rule) -> bool,
) -> Result<(), Limit> {
    if !dxil.functions().any(may_have_divergent_index) {
        return Ok(());
    }
    let mut functions = BTreeMap::<FunctionId, BTreeMap<InstId, DescriptorIndex>>::new();
    Analysis::new(dxil)?.for_each_run(false, |run| {
        for found in unmarked_indices(&run) {
            let code = run.facts(found.instance).code;
            if is_wanted(code.spot(found.index.handle), RULE) {
                let indices = functions.entry(code.id).or_default();
                indices.insert(found.index.holder, found.index);
            }
        }
    })?;
    for (function, indices) in functions {
        for index in indices.values() {
            round.changes.push(Change {
                spot: Some(Spot {
                    function,
                    inst: index.handle,
                }),
                ..Change::new(RULE, "marked the descriptor index as non-uniform")
            });
        }
        let module = round.module.get_or_insert_with(|| dxil.module.clone());
        with_builder(module, function, &mut Declarations::default(), |builder| {
            mark(builder, indices.into_values())
        });
    }
    Ok(())
}

fn mark(builder: &mut Builder, indices: impl Iterator<Item = DescriptorIndex>) {
    let mut metadata = None;
    for index in indices {
        if index.holder == index.handle {
            let yes = builder.boolean(true);
            if let Some(mark) = builder.body.operands_mut(index.holder).last_mut() {
                *mark = yes;
            }
            continue;
        }
        let (kind, node) = *metadata.get_or_insert_with(|| {
            let one = builder.int(32, 1);
            let one = builder.module.metadata.nodes.push(Metadata::Value(one));
            (
                attachment_kind(builder.module),
                builder.module.add_tuple([Some(one)]),
            )
        });
        let inst = Some(index.holder);
        builder
            .body
            .attachments
            .push(Attachment { inst, kind, node });
    }
    builder
        .body
        .attachments
        .sort_by_key(|attachment| attachment.inst);
}

/// A module that has no mark yet may lack the name of its kind.
fn attachment_kind(module: &mut Module) -> u64 {
    if let Some(kind) = module.attachment_kind(NON_UNIFORM_KIND) {
        return kind;
    }
    let numbers = module.metadata.kinds.iter().map(|&(kind, _)| kind);
    let kind = numbers.max().map_or(0, |last| last.saturating_add(1));
    let name = module.text.add(NON_UNIFORM_KIND.iter().copied());
    module.metadata.kinds.push((kind, name));
    kind
}
