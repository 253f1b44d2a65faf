//! Which op of the original each op is, after any number of edits.

use std::collections::HashMap;

use crate::dxil::{Dxil, Spot};
use crate::ir::InstId;

/// An op by its place among those that a repair reports on. Unlike a [`Spot`], that is the same in the debug build, and after
/// the module has been written and read again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ordinal(usize);

pub fn ordinals(dxil: &Dxil) -> impl Iterator<Item = (Ordinal, Spot)> {
    tracked(dxil)
        .enumerate()
        .map(|(index, spot)| (Ordinal(index), spot))
}

/// Derivatives, quad ops, fetches and the ops that create handles.
fn tracked(dxil: &Dxil) -> impl Iterator<Item = Spot> {
    dxil.functions().flat_map(|code| {
        let is_tracked = move |&inst: &InstId| {
            code.op(inst).is_some_and(|op| {
                op.needs_quad() || op.is_fetch() || op.descriptor_index().is_some()
            })
        };
        code.body
            .code()
            .filter(is_tracked)
            .map(move |inst| code.spot(inst))
    })
}

#[derive(Clone)]
pub struct Lineage {
    originals: Vec<Spot>,
    /// For each op that there is now. `None` for one that a repair made.
    current: Vec<Option<Ordinal>>,
}

impl Lineage {
    pub fn new(original: &Dxil) -> Self {
        let (current, originals) = ordinals(original)
            .map(|(ordinal, spot)| (Some(ordinal), spot))
            .unzip();
        Self { originals, current }
    }

    pub fn original(&self, Ordinal(index): Ordinal) -> Spot {
        self.originals[index]
    }

    /// The ops of the original that are left in `current`.
    pub fn survivors(&self, current: &Dxil) -> HashMap<Spot, Ordinal> {
        tracked(current)
            .zip(&self.current)
            .filter_map(|(spot, &ordinal)| Some((spot, ordinal?)))
            .collect()
    }

    /// `after` is an edit of `before`, in which instructions have kept their handles.
    pub fn follow(&mut self, before: &Dxil, after: &Dxil) {
        let survivors = self.survivors(before);
        self.current = tracked(after)
            .map(|spot| survivors.get(&spot).copied())
            .collect();
    }
}
