//! Puts the arm of a branch under a vote.
//!
//! `if (c) arm` becomes `if (QuadAny(c)) arm`. The branch itself moves behind the arm, and there decides who
//! keeps the results.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{BinaryOp, Block, BlockId, ConstantKind, Flags, InstId, Op, Predicate, Value};
use crate::rewrite::builder::Builder;

pub struct Arm {
    /// Ends with the branch.
    pub anchor: BlockId,
    pub first: BlockId,
    /// The first block of the widened arm around this one.
    pub outer: Option<BlockId>,
    pub blocks: FxHashSet<BlockId>,
    /// Those that lead out of it, all to one block.
    pub leavers: Vec<BlockId>,
}

/// Each arm has to come after the one around it.
pub fn widen(builder: &mut Builder, arms: &[Arm], has_vote_op: bool) {
    let (mut conditions, mut added) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
    for arm in arms {
        builder.model = builder.body.terminator(arm.anchor);
        let mut wanted = arm.condition(builder);
        // A lane that runs the outer arm only for its neighbours has no say.
        if let Some(&outer) = arm.outer.and_then(|outer| conditions.get(&outer)) {
            wanted = logic(builder, BinaryOp::And, outer, wanted);
        }
        conditions.insert(arm.first, wanted);
        let vote = builder.vote(wanted, has_vote_op);
        let test = arm.rewire(builder, wanted, vote);
        added
            .entry(arm.leavers.iter().copied().max())
            .or_default()
            .insert(0, test);
    }
    let with_tests = |&block| {
        [block]
            .into_iter()
            .chain(added.remove(&Some(block)).unwrap_or_default())
    };
    builder.body.layout = builder.body.layout.iter().flat_map(with_tests).collect();
}

fn logic(builder: &mut Builder, op: BinaryOp, a: Value, b: Value) -> Value {
    builder.same_type(Op::Binary(op, Flags(0)), &[a, b])
}

fn rename(operands: &mut [Value], old: BlockId, new: BlockId) {
    operands
        .iter_mut()
        .filter(|operand| **operand == Value::Block(old))
        .for_each(|operand| *operand = Value::Block(new));
}

fn phi_operands(edges: impl IntoIterator<Item = (Value, BlockId)>) -> Vec<Value> {
    edges
        .into_iter()
        .flat_map(|(value, from)| [value, Value::Block(from)])
        .collect()
}

impl Arm {
    /// Whether a lane at the branch takes this arm.
    fn condition(&self, builder: &mut Builder) -> Value {
        let branch = builder.body.terminator(self.anchor);
        let (operands, first) = (
            builder.body.operands(branch).to_vec(),
            Value::Block(self.first),
        );
        let (is_otherwise, matches) = match (builder.body.insts[branch].op, &operands[..]) {
            (Op::Switch, &[value, default, ref cases @ ..]) => {
                let (boolean, is_default) = (builder.int_type(1), default == first);
                let cases = cases
                    .as_chunks()
                    .0
                    .iter()
                    .filter(|[_, to]| (*to == first) != is_default);
                let equals = Op::Compare(Predicate::Eq, Flags(0));
                let tests: Vec<_> = cases
                    .map(|&[case, _]| builder.inst(equals, boolean, &[value, case]))
                    .collect();
                (
                    is_default,
                    tests
                        .into_iter()
                        .reduce(|a, b| logic(builder, BinaryOp::Or, a, b)),
                )
            }
            (_, &[condition, yes, _]) => (yes != first, Some(condition)),
            _ => (true, None),
        };
        match (is_otherwise, matches, builder.int(1, -1)) {
            (false, Some(matches), _) => matches,
            (true, Some(matches), yes) => logic(builder, BinaryOp::Xor, matches, yes),
            (_, None, yes) => yes,
        }
    }

    /// Returns the new block behind the arm.
    fn rewire(&self, builder: &mut Builder, wanted: Value, vote: Value) -> BlockId {
        let body = &mut *builder.body;
        let (branch, test) = (
            body.terminator(self.anchor),
            body.blocks.push(Block::default()),
        );
        let exit = self
            .leavers
            .iter()
            .flat_map(|&leaver| body.successors(leaver))
            .find(|to| !self.blocks.contains(to));
        let end = exit.unwrap_or(self.first);
        let (mut op, mut operands) = (body.insts[branch].op, body.operands(branch).to_vec());
        let others: FxHashSet<_> = body
            .successors(self.anchor)
            .filter(|&to| to != self.first && to != end)
            .collect();
        rename(&mut operands, self.first, end);
        if others.is_empty() {
            (op, operands) = (Op::Br, vec![Value::Block(end)]);
        }

        let insts = &mut body.blocks[self.anchor].insts;
        insts.splice(insts.len() - 1..insts.len() - 1, builder.made.drain(..));
        body.redefine(
            branch,
            Op::Br,
            &[vote, Value::Block(self.first), Value::Block(test)],
        );
        for &leaver in &self.leavers {
            rename(body.operands_mut(body.terminator(leaver)), end, test);
        }
        for phi in others
            .into_iter()
            .flat_map(|other| body.phis(other))
            .collect::<Vec<_>>()
        {
            rename(body.operands_mut(phi), self.anchor, test);
        }
        // A switch can have had several edges to the arm.
        for phi in body.phis(self.first).collect::<Vec<_>>() {
            let entry = body.incoming(phi).find(|&(_, from)| from == self.anchor);
            let edges = entry
                .into_iter()
                .chain(body.incoming(phi).filter(|&(_, from)| from != self.anchor));
            body.redefine(phi, Op::Phi, &phi_operands(edges));
        }
        let edges = operands
            .iter()
            .filter(|&&operand| operand == Value::Block(end))
            .count();
        for phi in body.phis(end).collect::<Vec<_>>() {
            self.carry(builder, phi, wanted, std::iter::repeat_n(test, edges));
        }

        builder.inst(op, builder.body.insts[branch].ty, &operands);
        builder
            .made
            .sort_by_key(|&inst| builder.body.insts[inst].op != Op::Phi);
        builder
            .made
            .iter()
            .for_each(|&inst| builder.body.insts[inst].block = test);
        builder.body.blocks[test].insts = std::mem::take(&mut builder.made);
        test
    }

    /// Brings the arm's result to `phi` along the new `edges`.
    fn carry(
        &self,
        builder: &mut Builder,
        phi: InstId,
        wanted: Value,
        edges: impl Iterator<Item = BlockId>,
    ) {
        let (mut inside, outside): (Vec<_>, Vec<_>) = builder
            .body
            .incoming(phi)
            .partition(|(_, from)| self.blocks.contains(from));
        let (direct, outside): (Vec<_>, Vec<_>) = outside
            .into_iter()
            .partition(|&(_, from)| from == self.anchor);
        let ty = builder.body.insts[phi].ty;
        let is_from_outside = |value: Value| {
            value
                .inst()
                .is_none_or(|inst| !self.blocks.contains(&builder.body.insts[inst].block))
        };
        let mut result = match inside[..] {
            // A value that only passes through the arm stays as uniform as it was.
            [(value, _), ..]
                if is_from_outside(value) && inside.iter().all(|edge| edge.0 == value) =>
            {
                value
            }
            _ => {
                inside.push((builder.constant(ty, ConstantKind::Null), self.anchor));
                builder.inst(Op::Phi, ty, &phi_operands(inside))
            }
        };
        // Without an `else`, both kinds of lane come from the same block.
        if let Some(&(skipped, _)) = direct.first().filter(|edge| edge.0 != result) {
            result = builder.inst(Op::Select, ty, &[wanted, result, skipped]);
        }
        let edges = outside.into_iter().chain(edges.map(|from| (result, from)));
        builder.body.redefine(phi, Op::Phi, &phi_operands(edges));
    }
}
