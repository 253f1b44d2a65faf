//! The flags and variables that take the place of branches and phis.

use rustc_hash::FxHashMap;

use super::{Emitter, State};
use crate::ir::{BlockId, Op, TypeId, Value};
use crate::rewrite::flow::quad_any::nest::{Carried, Destination, Edge, MergeId};

impl Emitter<'_, '_> {
    pub(super) fn offered(&self, carried: Carried, edge: Edge) -> Option<Value> {
        let body = self.code.body;
        let value = match carried {
            Carried::Phi(phi) => *self.incoming.get(&(phi, edge.from))?,
            Carried::LiveOut(inst) => Value::Inst(inst),
            Carried::Result => *body.operands(body.terminator(edge.from)).first()?,
        };
        (!self.code.module.is_undef(value)).then(|| self.operands.at_end(value, edge.from))
    }

    /// Where all edges bring one value from above the region, its uses get that value. No phi or select
    /// then hides that it is the same value, which the analysis may rely on.
    pub(super) fn find_fixed_variables(&mut self) {
        let nest = self.nest;
        let is_from_above = |value: &Value| {
            value
                .inst()
                .is_none_or(|inst| nest.region_of[nest.home[inst]].is_none())
        };
        for (id, merge) in nest.merges.iter() {
            for (index, &carried) in merge.values.iter().enumerate() {
                let mut offers = merge.edges.iter().map(|&edge| self.offered(carried, edge));
                if let Some(first) = offers.next().flatten().filter(is_from_above)
                    && offers.all(|offer| offer == Some(first))
                {
                    self.fixed[id].push((index, first));
                }
            }
        }
    }

    /// The rule of this module. `before` is the state before an edge, and `offered` what the edge brings.
    pub(super) fn arrive(
        &mut self,
        merge: MergeId,
        before: &State,
        takes: Value,
        offered: &[Option<Value>],
    ) {
        for (index, (&old, &new)) in before.values.iter().zip(offered).enumerate() {
            self.states[merge].values[index] = match (old, new) {
                (Some(old), Some(new)) if !self.is_same[merge][index] => {
                    Some(self.out.select(before.taken, old, new))
                }
                _ => new.or(old),
            };
        }
        self.states[merge].taken = self.out.or(before.taken, takes);
    }

    /// A phi of values that some edges may not have.
    pub(super) fn merge_values(&mut self, incoming: &[(Option<Value>, BlockId)]) -> Option<Value> {
        let ty = self
            .out
            .builder
            .type_of(incoming.iter().find_map(|&(value, _)| value)?);
        let undef = self.out.builder.undef(ty);
        let incoming: Vec<_> = incoming
            .iter()
            .map(|&(value, from)| (value.unwrap_or(undef), from))
            .collect();
        Some(self.out.merge(&incoming))
    }

    pub(super) fn type_of_carried(&self, merge: MergeId, index: usize) -> TypeId {
        let module = self.code.module;
        match self.nest.merges[merge].values[index] {
            Carried::Phi(inst) | Carried::LiveOut(inst) => self.code.body.insts[inst].ty,
            Carried::Result => module
                .types
                .signature(module.functions[self.code.id].ty)
                .map(|(returns, _)| returns)
                .unwrap_or_default(),
        }
    }

    /// The variables of `merge`. The validator allows no `undef` as an operand, so 0 stands for it.
    pub(super) fn values(&mut self, merge: MergeId) -> Vec<Value> {
        for &(index, value) in &self.fixed[merge] {
            self.states[merge].values[index] = Some(value);
        }
        let count = self.nest.merges[merge].values.len();
        let value = |index| match self.states[merge].values[index] {
            Some(value) => value,
            None => {
                let ty = self.type_of_carried(merge, index);
                self.out.builder.zero(ty)
            }
        };
        (0..count).map(value).collect()
    }

    /// Replaces the terminator of a shared block, or of the root.
    pub(super) fn take_edges(&mut self, block: BlockId) {
        self.out.builder.model = self.code.body.terminator(block);
        for (edge, takes) in self.edge_conditions(block) {
            for &merge in &self.nest.merges_of_edge[&edge] {
                let offered: Vec<_> = self.nest.merges[merge]
                    .values
                    .iter()
                    .map(|&carried| self.offered(carried, edge))
                    .collect();
                self.arrive(merge, &self.states[merge].clone(), takes, &offered);
            }
        }
    }

    fn edge_conditions(&mut self, block: BlockId) -> Vec<(Edge, Value)> {
        let (body, edges) = (self.code.body, self.nest.edges(block));
        let Some(original) = body.condition(block).filter(|_| edges.len() > 1) else {
            return edges.into_iter().map(|edge| (edge, self.out.yes)).collect();
        };
        let condition = self.operands.at_end(original, block);
        let is_known = self.nest.info.is_whole(block) || self.plan.has_value(original, block);
        if is_known && self.nest.info.has_uniform_branch(block) {
            self.out.set_uniform(condition);
        }
        if body.insts[body.terminator(block)].op == Op::Br {
            return vec![(edges[0], condition), (edges[1], self.out.not(condition))];
        }
        // The first edge of a switch is its default.
        let mut conditions = FxHashMap::<Edge, Value>::default();
        let mut has_other_case = self.out.no;
        for (case, to) in body.cases(block) {
            let edge = self.nest.edge(block, to);
            if edge != edges[0] {
                let matches = self.out.equals(condition, case);
                let earlier = conditions.get(&edge).copied().unwrap_or(self.out.no);
                conditions.insert(edge, self.out.or(earlier, matches));
                has_other_case = self.out.or(has_other_case, matches);
            }
        }
        conditions.insert(edges[0], self.out.not(has_other_case));
        edges
            .into_iter()
            .map(|edge| (edge, conditions[&edge]))
            .collect()
    }

    /// Whether this lane is bound for `unit`, and the values for its phis.
    pub(super) fn entry(&mut self, unit: BlockId) -> (Value, Vec<Value>) {
        self.out.builder.model = self.code.body.terminator(self.nest.tree.parent(unit));
        let Some(merge) = self.nest.merge_to(Destination::Enter(unit)) else {
            return (self.out.no, Vec::new());
        };
        let goes = if self.nest.is_always_reached(unit) {
            self.out.yes
        } else {
            self.states[merge].taken
        };
        (goes, self.values(merge))
    }

    pub(super) fn replace_phis(&mut self, block: BlockId, values: &[Value]) {
        for (phi, &value) in self.code.body.phis(block).zip(values) {
            self.operands.replace(phi, value);
        }
    }

    pub(super) fn record_live_outs(&mut self, unit: BlockId) {
        let nest = self.nest;
        for &merge in &nest.outputs[unit] {
            if nest.merges[merge].to.is_none() && nest.merges[merge].scope == nest.tree.parent(unit)
            {
                for (&carried, value) in nest.merges[merge].values.iter().zip(self.values(merge)) {
                    if let Carried::LiveOut(inst) = carried {
                        self.operands.leave(inst, unit, value);
                    }
                }
            }
        }
    }
}
