//! The ops that a comment allows, which a repair leaves where they are.

use std::collections::HashSet;

use super::lineage::{Ordinal, ordinals};
use crate::Rule;
use crate::check::locate::Locator;
use crate::dxil::{DebugInfo, Dxil};

#[derive(Debug, Default)]
pub struct Pins(HashSet<(Ordinal, Rule)>);

impl Pins {
    pub fn from_comments(dxil: &Dxil, debug: &DebugInfo) -> Self {
        let locator = Locator::new(dxil, Some(debug), &|_| None);
        let allowed = |(op, spot)| {
            locator
                .allowed_at(spot)
                .into_iter()
                .map(move |rule| (op, rule))
        };
        Self(ordinals(dxil).flat_map(allowed).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn allows(&self, op: Ordinal, rule: Rule) -> bool {
        self.0.contains(&(op, rule))
    }
}
