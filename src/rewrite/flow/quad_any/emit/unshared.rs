//! A unit that only live lanes run. It keeps its own control flow, and all its exits lead to one block.

use rustc_hash::FxHashMap;

use super::{Emitter, PhiEdit};
use crate::ir::{BlockId, Op, Value};
use crate::rewrite::flow::quad_any::nest::{Destination, Edge};

impl Emitter<'_, '_> {
    pub(super) fn unit_for_live_lanes(&mut self, unit: BlockId) {
        let nest = self.nest;
        let (goes, phi_values) = self.entry(unit);
        let runs = self.out.and(self.live, goes);
        let (skipping, after) = (self.out.block, self.out.new_block());
        // The edges into `after`, each with the edge of the original that it stands for.
        let mut arrivals: Vec<(Option<Edge>, BlockId)> = Vec::new();
        if runs == self.out.yes {
            self.out.jump(unit);
        } else {
            self.out.branch(runs, unit, after);
            arrivals.push((None, skipping));
        }
        let mut blocks = nest.blocks(unit);
        blocks.sort_by_key(|&block| nest.info.facts.cfg.position(block));
        for &block in &blocks {
            let is_gone = |inst| {
                self.operands.is_remade(inst)
                    || (block == unit
                        && !nest.is_loop(unit)
                        && self.code.body.insts[inst].op == Op::Phi)
            };
            self.out.builder.body.blocks[block].insts = nest.insts[block]
                .iter()
                .copied()
                .filter(|&inst| !is_gone(inst))
                .collect();
            self.out.layout.push(block);
            self.redirect_exits(unit, block, after, &mut arrivals);
        }
        match nest.merge_to(Destination::Enter(unit)) {
            Some(merge) if nest.is_loop(unit) => self.phi_edits.push(PhiEdit {
                merge,
                values: phi_values,
                from: skipping,
            }),
            _ => self.replace_phis(unit, &phi_values),
        }

        self.out.enter(after);
        if arrivals.is_empty() {
            return;
        }
        let mut passed_flags = Vec::new();
        for &merge in &nest.outputs[unit] {
            let before = self.states[merge].clone();
            let is_own = |edge: &Edge| nest.merges_of_edge[edge].contains(&merge);
            let arrivals: Vec<_> = arrivals
                .iter()
                .map(|&(edge, from)| (edge.filter(is_own), from))
                .collect();
            for (index, &carried) in nest.merges[merge].values.iter().enumerate() {
                let along = |edge: Option<Edge>| {
                    edge.and_then(|edge| self.offered(carried, edge))
                        .or(before.values[index])
                };
                let incoming: Vec<_> = arrivals
                    .iter()
                    .map(|&(edge, from)| (along(edge), from))
                    .collect();
                self.states[merge].values[index] = self.merge_values(&incoming);
            }
            if nest.always_leaves_by(unit, merge) {
                passed_flags.push(merge);
            } else {
                let flag = |edge: Option<Edge>| {
                    if edge.is_some() {
                        self.out.yes
                    } else {
                        before.taken
                    }
                };
                let incoming: Vec<_> = arrivals
                    .iter()
                    .map(|&(edge, from)| (flag(edge), from))
                    .collect();
                self.states[merge].taken = self.out.merge(&incoming);
            }
        }
        // These come after the phis.
        for merge in passed_flags {
            self.states[merge].taken = self.out.or(self.states[merge].taken, goes);
        }
        self.record_live_outs(unit);
    }

    /// Sends the edges by which `block` leaves `unit` to `after`.
    fn redirect_exits(
        &mut self,
        unit: BlockId,
        block: BlockId,
        after: BlockId,
        arrivals: &mut Vec<(Option<Edge>, BlockId)>,
    ) {
        let (nest, body) = (self.nest, self.code.body);
        let terminator = body.terminator(block);
        self.out.builder.model = terminator;
        if body.insts[terminator].op == Op::Ret {
            self.out.builder.body.blocks[block].insts.edit().pop();
            self.out.block = block;
            self.out.jump(after);
            return arrivals.push((
                Some(Edge {
                    from: block,
                    to: Destination::Return,
                }),
                block,
            ));
        }
        let exit_at = |(position, operand): (usize, &Value)| {
            Some((position, nest.edge(block, operand.block()?)))
        };
        let exits: Vec<_> = body
            .operands(terminator)
            .iter()
            .enumerate()
            .filter_map(exit_at)
            .filter(|&(_, edge)| nest.leaves(edge, unit))
            .collect();
        // A phi cannot tell two edges from one block apart, so each gets a block of its own.
        let mut stepping_stones = FxHashMap::default();
        for &(position, edge) in &exits {
            let to = if exits.len() == 1 {
                arrivals.push((Some(edge), block));
                after
            } else {
                *stepping_stones.entry(edge).or_insert_with(|| {
                    let stone = self.out.new_block();
                    self.out.enter(stone);
                    self.out.jump(after);
                    arrivals.push((Some(edge), stone));
                    stone
                })
            };
            self.out.builder.body.operands_mut(terminator)[position] = Value::Block(to);
        }
    }
}
