//! The ops that a comment allows, which a repair leaves where they are.

use std::collections::HashSet;

use crate::Rule;
use crate::check::locate::Locator;
use crate::dxil::{DebugInfo, Dxil, Spot};

const FLOW_RULES: [Rule; 5] = [
    Rule::DerivativeInDivergentFlow,
    Rule::QuadOpInDivergentFlow,
    Rule::HelperLanesAttributeMissing,
    Rule::DerivativeNeedsQuadControl,
    Rule::QuadVoteOpportunity,
];

/// Each op by its place among [`Dxil::notable`], with the rule. Unlike a [`Spot`], that is the same in the debug
/// build, and after the module has been written and read again.
#[derive(Debug, Default, Clone)]
pub struct Pins(HashSet<(usize, Rule)>);

impl Pins {
    pub fn from_comments(dxil: &Dxil, debug: &DebugInfo) -> Self {
        let locator = Locator::new(dxil, Some(debug), &|_| None);
        Self::at(dxil, |spot| locator.allowed_at(spot))
    }

    fn at(dxil: &Dxil, rules: impl Fn(Spot) -> Vec<Rule>) -> Self {
        Self(
            dxil.notable()
                .enumerate()
                .flat_map(|(place, (spot, _))| rules(spot).into_iter().map(move |rule| (place, rule)))
                .collect(),
        )
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn spots(&self, dxil: &Dxil) -> HashSet<(Spot, Rule)> {
        let pairs = dxil
            .notable()
            .take_while(|_| !self.is_empty())
            .enumerate()
            .flat_map(|(place, (spot, _))| FLOW_RULES.map(|rule| (place, spot, rule)));
        pairs
            .filter(|&(place, _, rule)| self.0.contains(&(place, rule)))
            .map(|(_, spot, rule)| (spot, rule))
            .collect()
    }

    /// `after` is an edit of `before`, in which instructions have kept their handles.
    pub fn follow(&mut self, before: &Dxil, after: &Dxil) {
        if !self.is_empty() {
            let spots = self.spots(before);
            *self = Self::at(after, |spot| {
                FLOW_RULES.into_iter().filter(|&rule| spots.contains(&(spot, rule))).collect()
            });
        }
    }
}
