//! What an operand of the original stands for, once its definition has been rebuilt.

use rustc_hash::FxHashMap;

use super::plan::Plan;
use crate::ir::{BlockId, InstId, Op, Value};
use crate::rewrite::builder::Builder;

pub struct Operands<'a> {
    plan: &'a Plan<'a>,
    /// Phis and forwarded loads that are gone.
    replaced: FxHashMap<InstId, Value>,
    /// For an instruction under a mask, the phi that brings its value out.
    exported: FxHashMap<InstId, Value>,
    /// For a live-out value, what it has become after each unit that it leaves, innermost first.
    after_units: FxHashMap<InstId, Vec<(BlockId, Value)>>,
}

impl<'a> Operands<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        Self {
            plan,
            replaced: FxHashMap::default(),
            exported: FxHashMap::default(),
            after_units: FxHashMap::default(),
        }
    }

    pub fn replace(&mut self, inst: InstId, value: Value) {
        self.replaced.insert(inst, value);
    }

    pub fn export(&mut self, inst: InstId, phi: Value) {
        self.exported.insert(inst, phi);
    }

    pub fn leave(&mut self, inst: InstId, unit: BlockId, value: Value) {
        self.after_units
            .entry(inst)
            .or_default()
            .push((unit, value));
    }

    /// `value`, as the end of the original's `block` has it.
    pub fn at_end(&self, value: Value, block: BlockId) -> Value {
        let Some(inst) = value.inst() else {
            return value;
        };
        let left = self.after_units.get(&inst).into_iter().flatten();
        if let Some(&(_, after)) = left
            .rev()
            .find(|&&(unit, _)| !self.plan.nest.tree.contains(unit, block))
        {
            return after;
        }
        self.replaced
            .get(&inst)
            .or(self.exported.get(&inst))
            .copied()
            .unwrap_or(value)
    }

    /// Gives the original's instructions their new operands.
    pub fn rewrite(
        &self,
        builder: &mut Builder,
        is_masked: impl Fn(InstId) -> bool,
    ) -> FxHashMap<InstId, Vec<InstId>> {
        let (nest, body) = (self.plan.nest, self.plan.nest.info.code.body);
        let mut before = FxHashMap::default();
        for user in nest.info.facts.insts() {
            if self.is_remade(user) || self.replaced.contains_key(&user) {
                continue;
            }
            for (position, &operand) in body.operands(user).iter().enumerate() {
                let new = match (body.insts[user].op, body.operands(user).get(position + 1)) {
                    (Op::Phi, Some(&Value::Block(from))) => self.at_end(operand, from),
                    _ => self.at_use(builder, operand, nest.home[user], is_masked(user)),
                };
                if new != operand {
                    builder.body.operands_mut(user)[position] = new;
                }
            }
            if !builder.made.is_empty() {
                before.insert(user, std::mem::take(&mut builder.made));
            }
        }
        for wrapped in builder.body.wrapped.values_mut() {
            *wrapped = wrapped
                .inst()
                .and_then(|inst| self.replaced.get(&inst))
                .copied()
                .unwrap_or(*wrapped);
        }
        before
    }

    pub fn is_remade(&self, inst: InstId) -> bool {
        let nest = self.plan.nest;
        self.plan.sunk.contains(&inst)
            || (nest.remade.contains(&inst) && self.plan.rebuilds(nest.home[inst]))
    }

    /// The nest and the plan have bounded how deep this recurses.
    fn at_use(
        &self,
        builder: &mut Builder,
        value: Value,
        block: BlockId,
        is_masked: bool,
    ) -> Value {
        let Some(inst) = value.inst() else {
            return value;
        };
        let nest = self.plan.nest;
        if self.is_remade(inst) {
            let operands = nest.info.code.body.operands(inst).iter();
            let operands: Vec<_> = operands
                .map(|&operand| self.at_use(builder, operand, block, is_masked))
                .collect();
            return builder.copy(inst, &operands);
        }
        let is_under_same_mask =
            is_masked && nest.home[inst] == block && self.exported.contains_key(&inst);
        if is_under_same_mask {
            value
        } else {
            self.at_end(value, block)
        }
    }
}
