//! Folds the blocks of a graph that do not bear on a finding.

use super::graph::{Graph, Mark, Node};

impl Graph {
    /// Keeps the blocks that bear on a finding, and the branches and loop headers that they stand under.
    /// The others are folded into regions, each of which is entered only at its first block, or only
    /// from the block before it. So no path appears between kept blocks that was not there.
    pub fn fold(self) -> Self {
        let is_kept = self.kept();
        let mut first_predecessor: Vec<_> = (0..self.nodes.len()).collect();
        for (at, node) in self.nodes.iter().enumerate() {
            for &next in &node.successors {
                first_predecessor[next] = first_predecessor[next].min(at);
            }
        }
        // The earliest block that may lead into the region at hand.
        let mut region = None;
        let mut joins_previous = Vec::with_capacity(self.nodes.len());
        for (at, &is_kept) in is_kept.iter().enumerate() {
            let joins = !is_kept && region.is_some_and(|start| first_predecessor[at] >= start);
            if !joins {
                let follows_one = first_predecessor[at] + 1 == at;
                region = (!is_kept).then_some(at - usize::from(follows_one));
            }
            joins_previous.push(joins);
        }
        self.merge(&joins_previous)
    }

    fn kept(&self) -> Vec<bool> {
        let mut is_kept: Vec<_> = self
            .nodes
            .iter()
            .map(|node| node.bears_on_finding)
            .collect();
        // For each loop header, the last block that goes back to it.
        let mut latch = vec![None; self.nodes.len()];
        let mut next_kept = None;
        for (at, node) in self.nodes.iter().enumerate().rev() {
            for &header in node.successors.iter().filter(|&&next| next <= at) {
                latch[header].get_or_insert(at);
            }
            is_kept[at] |= latch[at]
                .zip(next_kept)
                .is_some_and(|(latch, kept)| kept <= latch);
            if is_kept[at] {
                next_kept = Some(at);
                node.branch.inspect(|&branch| is_kept[branch] = true);
            }
        }
        is_kept
    }

    /// At most `most` nodes around the first fault, and one for all before them and for all after.
    pub fn excerpt(self, most: usize) -> Self {
        let count = self.nodes.len();
        let fault = self.nodes.iter().position(|node| node.has(Mark::Fault));
        let start = fault
            .unwrap_or(0)
            .saturating_sub(most / 2)
            .min(count.saturating_sub(most));
        let joins_previous: Vec<_> = (0..count)
            .map(|at| (1..start).contains(&at) || at > start + most)
            .collect();
        self.merge(&joins_previous)
    }

    fn merge(self, joins_previous: &[bool]) -> Self {
        let (mut nodes, mut index) = (Vec::<Node>::new(), Vec::new());
        for (node, &joins) in self.nodes.into_iter().zip(joins_previous) {
            match nodes.last_mut().filter(|_| joins) {
                Some(fold) => fold.absorb(node),
                None => nodes.push(node),
            }
            index.push(nodes.len() - 1);
        }
        for (at, node) in nodes.iter_mut().enumerate() {
            node.branch = node.branch.map(|branch| index[branch]);
            for next in &mut node.successors {
                *next = index[*next];
            }
            if node.is_fold() {
                node.successors.retain(|&next| next != at);
            }
            node.successors.sort_unstable();
            node.successors.dedup();
        }
        Self { nodes, ..self }
    }
}

impl Node {
    fn absorb(&mut self, next: Self) {
        let has_fault = self.has(Mark::Fault) || next.has(Mark::Fault);
        self.lines.clear();
        if has_fault {
            self.lines.push((
                Mark::Fault,
                "more faults; `dxquad cfg --fold` draws them".into(),
            ));
        }
        self.blocks += next.blocks;
        self.is_divergent &= next.is_divergent;
        self.bears_on_finding |= next.bears_on_finding;
        self.successors.extend(next.successors);
    }
}
