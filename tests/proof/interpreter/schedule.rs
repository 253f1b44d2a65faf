//! Decides which lanes run a block together.

use std::collections::BTreeMap;

use dxquad::ir::BlockId;

use super::shape::Shape;

/// Two ways in which hardware brings lanes together again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    /// At any block that they reach in the same round of every loop around it.
    Eager,
    /// Only at the immediate post-dominator of the branch that parted them.
    Stack,
}

#[derive(Default, Clone)]
struct Lane {
    /// `None` once it has returned.
    at: Option<BlockId>,
    rounds: BTreeMap<BlockId, usize>,
}

pub struct Schedule<'a> {
    model: Model,
    shape: &'a Shape,
    lanes: Vec<Lane>,
    /// Groups of lanes, and where each waits for the one below it.
    stack: Vec<(Vec<usize>, Option<BlockId>)>,
}

impl<'a> Schedule<'a> {
    pub fn new(model: Model, shape: &'a Shape, entry: BlockId, active: &[usize]) -> Self {
        let mut lanes = vec![Lane::default(); active.iter().max().map_or(0, |last| last + 1)];
        for &lane in active {
            lanes[lane].at = Some(entry);
        }
        Self {
            model,
            shape,
            lanes,
            stack: vec![(active.to_vec(), None)],
        }
    }

    pub fn next(&mut self) -> Option<(BlockId, Vec<usize>)> {
        let lanes = match self.model {
            Model::Eager => self.earliest(),
            Model::Stack => loop {
                let (lanes, wait) = self.stack.last()?;
                let running: Vec<_> = lanes
                    .iter()
                    .copied()
                    .filter(|&lane| self.lanes[lane].at.is_some() && self.lanes[lane].at != *wait)
                    .collect();
                if !running.is_empty() {
                    break running;
                }
                self.stack.pop();
            },
        };
        Some((self.lanes[*lanes.first()?].at?, lanes))
    }

    /// A loop counts as one step at its header's position, so all lanes leave it before any goes on.
    fn earliest(&self) -> Vec<usize> {
        let time = |lane: usize| {
            let (lane, position) = (&self.lanes[lane], &self.shape.position);
            let rounds = self.shape.loops[&lane.at?]
                .iter()
                .map(|header| (position[header], lane.rounds[header]));
            Some(rounds.chain([(position[&lane.at?], 0)]).collect::<Vec<_>>())
        };
        let times: Vec<_> = (0..self.lanes.len()).map(time).collect();
        let first = times.iter().flatten().min();
        (0..times.len())
            .filter(|&lane| first.is_some() && times[lane].as_ref() == first)
            .collect()
    }

    pub fn advance(&mut self, from: BlockId, moves: &[(usize, Option<BlockId>)]) {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for &(lane, to) in moves {
            self.lanes[lane].at = to;
            if let Some(to) = to {
                let round = self.lanes[lane].rounds.entry(to).or_default();
                *round = if self.shape.loops[&from].contains(&to) {
                    *round + 1
                } else {
                    0
                };
                groups.entry(to).or_default().push(lane);
            }
        }
        if groups.len() > 1 {
            self.stack.extend(
                groups
                    .into_values()
                    .map(|lanes| (lanes, self.shape.post_dominator(from))),
            );
        }
    }
}
