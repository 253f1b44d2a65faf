//! Repairs flow round by round, since one repair can make another possible.

use std::collections::{HashMap, HashSet};

use super::flow::{self, Round, Votes};
use super::lineage::{Lineage, Ordinal};
use super::pins::Pins;
use super::repack::{Draft, require_sound};
use super::{FixOptions, builder, flags, marks};
use crate::Error;
use crate::dxil::{Dxil, Spot};
use crate::error::Detail;
use crate::rules::HelperBit;

const MOST_ROUNDS: usize = 64;

pub struct FlowRepairer<'a> {
    pub original: &'a Dxil,
    pub options: &'a FixOptions,
    pub pins: &'a Pins,
}

/// A version of the shader, and the round that is planned for it.
struct Version {
    draft: Draft,
    lineage: Lineage,
    survivors: HashMap<Spot, Ordinal>,
    round: Round,
}

impl Version {
    /// `None` stands for an op that a repair made.
    fn faulty(&self) -> HashSet<Option<Ordinal>> {
        let spots = self.round.faulty.iter();
        spots
            .map(|spot| self.survivors.get(spot).copied())
            .collect()
    }
}

impl FlowRepairer<'_> {
    pub fn run(&self, draft: Draft, lineage: Lineage) -> Result<Draft, Error> {
        let mut current = self.plan(draft, lineage, Votes::Allowed)?;
        let mut votes = Votes::Allowed;
        for _ in 0..MOST_ROUNDS {
            let Some((draft, lineage)) = self.build(&mut current)? else {
                return Ok(Draft {
                    reasons: current.round.reasons,
                    ..current.draft
                });
            };
            let mut next = self.plan(draft, lineage, Votes::Allowed)?;
            if next.faulty().is_subset(&current.faulty()) {
                current.draft.changes.append(&mut next.draft.changes);
                next.draft.changes = current.draft.changes;
                (current, votes) = (next, Votes::Allowed);
            } else if votes == Votes::Allowed {
                // A vote rebuilds control flow, after which a uniform value may no longer be seen to be so.
                votes = Votes::Refused;
                current = self.plan(current.draft, current.lineage, votes)?;
            } else {
                return Err(Error::SelfCheck(Detail::new(
                    "a repair put another op in divergent flow",
                )));
            }
        }
        Err(Error::SelfCheck(Detail::new(
            "the repairs do not come to an end",
        )))
    }

    fn plan(&self, draft: Draft, lineage: Lineage, votes: Votes) -> Result<Version, Error> {
        let (options, dxil) = (self.options, draft.current(self.original));
        if draft.rewritten.is_none() {
            require_sound(dxil)?;
        }
        let helpers_for_all = HelperBit::read(dxil, draft.declared) == HelperBit::Unexplained;
        let survivors = lineage.survivors(dxil);
        let usual = flow::Request {
            strategy: options.strategy,
            approximate: options.approximate,
        };
        let request = |spot, rule| match survivors.get(&spot) {
            _ if options.allowed.contains(&rule) => None,
            Some(&op) => self.pins.request(op, rule, usual),
            None => Some(usual),
        };
        let mut round = flow::repair(dxil, helpers_for_all, options, votes, &request)?;
        // Last, since moving a handle can make its index differ.
        if round.module.is_none() {
            marks::repair(dxil, &mut round, &|spot, rule| {
                request(spot, rule).is_some()
            })?;
        }
        Ok(Version {
            draft,
            lineage,
            survivors,
            round,
        })
    }

    /// What the planned round makes of `version`, with the changes of that round alone. `None` if it repairs nothing.
    fn build(&self, version: &mut Version) -> Result<Option<(Draft, Lineage)>, Error> {
        let Version {
            draft,
            lineage,
            survivors,
            round,
        } = version;
        let Some(mut module) = round.module.take() else {
            return Ok(None);
        };
        builder::delete_unused_ops(&mut module);
        let (before, mut after) = (draft.current(self.original), Dxil::new(module)?);
        let mut next = Draft {
            declared: draft.declared,
            changes: std::mem::take(&mut round.changes),
            widened_fetches: draft.widened_fetches + round.widened_fetches,
            lengthened_loops: draft.lengthened_loops + round.lengthened_loops,
            has_pins: draft.has_pins,
            ..Draft::default()
        };
        // Only spots in the original module have a place in the source.
        if draft.rewritten.is_some() {
            for change in &mut next.changes {
                change.spot = change
                    .spot
                    .and_then(|spot| Some(lineage.original(*survivors.get(&spot)?)));
            }
        }
        let mut lineage = lineage.clone();
        lineage.follow(before, &after);
        flags::follow(before, &mut after, &mut next.declared);
        next.store_edited(self.original, after.module)?;
        Ok(Some((next, lineage)))
    }
}
