//! What a lane that is absent would have had.
//!
//! A ghost follows its own conditions. If they lead through a block that no lane has run, the ghosts run
//! it alone. When a loop is over, each ghost has the values of the iteration in which it would have left.
//!
//! Its value is *free*, and is not compared, only where there is nothing that it would have had:
//!
//! - its conditions do not lead to the phi, or to the exit after which the value is used;
//! - it would have stayed in a loop after every running lane had left, or entered a loop that none did.

use std::collections::BTreeMap;

use dxquad::ir::{BlockId, InstId};

use super::{Cell, Frame, Machine, Model};

#[derive(Debug, Clone, Copy)]
pub struct Edge {
    from: BlockId,
    to: BlockId,
}

#[derive(Debug, Default, Clone)]
pub enum Progress {
    #[default]
    InLoop,
    /// With the values that it had then.
    Left(Edge, BTreeMap<InstId, Cell>),
    Unknown,
}

impl Machine<'_, '_> {
    /// Makes `active` the running lanes, and gives the phis of `block` their values.
    pub(super) fn enter(&mut self, frame: &mut Frame, block: BlockId, active: Vec<usize>) {
        let (body, shape) = (frame.code.body, frame.shape);
        let mut latches = [None; 4];
        let is_repeat = frame.open_loops.contains(&block);
        while let Some(&header) = frame.open_loops.last() {
            let is_left = !shape.loops[&block].contains(&header);
            if is_left || header == block {
                latches = self.end_iteration(frame, header);
            }
            if !is_left {
                break;
            }
            frame.end_loop(header);
        }
        // A lane that comes back has its own values again, and not those of the rounds that it sat out.
        for &lane in &active {
            for &above in &shape.dominators[&block] {
                for &inst in &body.blocks[above].insts {
                    frame.ghost[lane][inst] = frame.real[lane][inst].clone();
                }
            }
        }
        let edges = std::array::from_fn(|lane| match (active.contains(&lane), is_repeat) {
            (true, _) => frame.came_from[lane],
            // A lane that would have left goes on computing.
            (false, true) => match shape.latches(block)[..] {
                [only] if frame.times.get(&only) >= frame.times.get(&block) => Some(only),
                _ => latches[lane],
            },
            (false, false) => self.ghost_edge(frame, lane, block),
        });
        if shape.is_header(block) && !is_repeat {
            frame.open_loops.push(block);
            frame.progress.insert(block, Default::default());
        }
        if active.len() == 4 {
            self.memory.before_split.clear();
        }
        frame.active = active;
        self.set_phis(frame, block, edges);
    }

    fn set_phis(&mut self, frame: &mut Frame, block: BlockId, edges: [Option<BlockId>; 4]) {
        let body = frame.code.body;
        let any_edge = edges.into_iter().flatten().next();
        let mut values = Vec::new();
        for (lane, phi) in (0..4).flat_map(|lane| body.phis(block).map(move |phi| (lane, phi))) {
            let along = |edge| body.incoming(phi).find(|&(_, from)| Some(from) == edge);
            let (value, _) = along(edges[lane].or(any_edge))
                .or(body.incoming(phi).next())
                .unwrap();
            let mut cell = frame.get(lane, value);
            cell.is_free |= edges[lane].is_none();
            cell.is_unset |= frame.code.module.is_undef(value);
            values.push((lane, phi, cell));
        }
        for (lane, phi, cell) in values {
            frame.set(lane, phi, cell);
        }
        self.clock += 1;
        frame.times.insert(block, self.clock);
    }

    /// Where a ghost would have come from, if its conditions lead to `block`.
    fn ghost_edge(&mut self, frame: &mut Frame, lane: usize, block: BlockId) -> Option<BlockId> {
        let (body, shape) = (frame.code.body, frame.shape);
        body.phis(block).next()?;
        let mut start = shape.dominator(block)?;
        let left = shape.loops[&start]
            .iter()
            .find(|header| !shape.loops[&block].contains(header));
        match (left, &shape.entries(block)[..]) {
            (Some(&header), _) => start = header,
            (None, &[only]) => return Some(only),
            (None, _) => {}
        }
        let is_over = |to: BlockId| shape.position[&to] >= shape.position[&block];
        let edge = self.follow(frame, lane, start, left.is_some(), &is_over)?;
        (edge.to == block).then_some(edge.from)
    }

    /// The first edge of a lane's own way from `start` that goes back, or to a block that `is_over`.
    fn follow(
        &mut self,
        frame: &mut Frame,
        lane: usize,
        start: BlockId,
        starts_with_whole_loop: bool,
        is_over: &dyn Fn(BlockId) -> bool,
    ) -> Option<Edge> {
        let (shape, since) = (frame.shape, *frame.times.get(&start)?);
        let (mut at, mut is_whole_loop) = (start, starts_with_whole_loop);
        loop {
            let edge = if is_whole_loop {
                let Progress::Left(edge, _) = frame.progress.get(&at)?[lane] else {
                    return None;
                };
                edge
            } else {
                let (Some(to), false) = frame.successor(lane, at) else {
                    return None;
                };
                Edge { from: at, to }
            };
            if is_over(edge.to) || shape.dominators[&edge.from].contains(&edge.to) {
                return Some(edge);
            }
            (at, is_whole_loop) = (edge.to, shape.is_header(edge.to));
            if frame.times.get(&at).is_none_or(|&time| time < since) {
                // A stack may still run the block, and with lanes from another iteration.
                if is_whole_loop || self.model == Model::Stack {
                    return None;
                }
                self.run_as_ghosts(frame, at);
            }
        }
    }

    fn run_as_ghosts(&mut self, frame: &mut Frame, block: BlockId) {
        let active = std::mem::take(&mut frame.active);
        let edges = std::array::from_fn(|lane| self.ghost_edge(frame, lane, block));
        self.set_phis(frame, block, edges);
        for inst in frame.instructions(block) {
            self.execute(frame, inst);
        }
        frame.active = active;
    }

    /// Notes which lanes would have left the loop. Returns the latch of each lane that would go round.
    fn end_iteration(&mut self, frame: &mut Frame, header: BlockId) -> [Option<BlockId>; 4] {
        let (body, shape) = (frame.code.body, frame.shape);
        let is_outside = |block: BlockId| !shape.loops[&block].contains(&header);
        let active = std::mem::take(&mut frame.active);
        let latches = std::array::from_fn(|lane| {
            let progress = match self.follow(frame, lane, header, false, &is_outside) {
                Some(edge) if edge.to == header => return Some(edge.from),
                Some(edge) => {
                    let passed = shape.dominators[&edge.from].iter();
                    let insts = passed.flat_map(|&block| &body.blocks[block].insts);
                    let values = insts.map(|&inst| (inst, frame.ghost[lane][inst].clone()));
                    Progress::Left(edge, values.collect())
                }
                None => Progress::Unknown,
            };
            let known = &mut frame.progress.get_mut(&header)?[lane];
            if matches!(known, Progress::InLoop) {
                *known = progress;
            }
            None
        });
        frame.active = active;
        latches
    }
}

impl Frame<'_> {
    fn end_loop(&mut self, header: BlockId) {
        self.open_loops.pop();
        let blocks = self.shape.loops.iter();
        let blocks = blocks.filter(|(_, headers)| headers.contains(&header));
        for &inst in blocks.flat_map(|(&block, _)| &self.code.body.blocks[block].insts) {
            for (lane, progress) in self.progress[&header].iter().enumerate() {
                match progress {
                    Progress::Left(_, values) if values.contains_key(&inst) => {
                        self.ghost[lane][inst] = values[&inst].clone();
                    }
                    _ => self.ghost[lane][inst].is_free = true,
                }
            }
        }
    }
}
