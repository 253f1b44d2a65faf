//! What the user has asked for single ops: that one stays where it is, or gets another strategy.

use std::collections::{HashMap, HashSet};

use super::flow::Request;
use super::lineage::{Ordinal, ordinals};
use crate::Rule;
use crate::check::locate::Locator;
use crate::dxil::{DebugInfo, Dxil};

#[derive(Debug, Default)]
pub struct Pins {
    allowed: HashSet<(Ordinal, Rule)>,
    requests: HashMap<Ordinal, Request>,
}

impl Pins {
    pub fn from_comments(dxil: &Dxil, debug: &DebugInfo) -> Self {
        let locator = Locator::new(dxil, Some(debug), &|_| None);
        let mut pins = Self::default();
        for (op, spot) in ordinals(dxil) {
            pins.allowed
                .extend(locator.allowed_at(spot).into_iter().map(|rule| (op, rule)));
        }
        pins
    }

    pub fn is_empty(&self) -> bool {
        self.allowed.is_empty()
    }

    /// How to repair `op` for breaking `rule`, where `usual` holds for the shader. `None` if it is to stay.
    pub fn request(&self, op: Ordinal, rule: Rule, usual: Request) -> Option<Request> {
        (!self.allowed.contains(&(op, rule)))
            .then(|| self.requests.get(&op).copied().unwrap_or(usual))
    }
}
