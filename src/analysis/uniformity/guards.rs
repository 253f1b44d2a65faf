//! What the branches above a block have established for every lane that runs it.
//!
//! Under `if (a && b == 0)`, the guards are that `a` is not zero and that `b` is.

use smallvec::SmallVec;

use super::facts::Facts;
use crate::dxil::Code;
use crate::ir::{BinaryOp, BlockId, CastOp, InstId, Op, Predicate, Value};

/// Bounds the search for one block. Guards beyond it stay unknown.
const MOST_STEPS: usize = 256;
/// Without optimisation, a bool is widened and tested several times on its way.
const MOST_CONVERSIONS: usize = 16;

/// A statement about an integer or a bool.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Guard {
    pub value: Value,
    /// Whether it is other than zero.
    pub holds: bool,
}

pub type Guards = SmallVec<[Guard; 8]>;

impl Guard {
    /// The same statement, about what is behind negations, widenings and comparisons with zero.
    pub fn plain(mut self, code: Code) -> Self {
        for _ in 0..MOST_CONVERSIONS {
            let Some(inst) = self.value.inst() else { break };
            let (value, is_negated) = match (code.body.insts[inst].op, code.body.operands(inst)) {
                (Op::Cast(CastOp::ZExt | CastOp::SExt), &[value]) => (value, false),
                (Op::Compare(test @ (Predicate::Eq | Predicate::Ne), _), &[a, b]) => {
                    match (code.is_zero(a), code.is_zero(b)) {
                        (_, true) => (a, test == Predicate::Eq),
                        (true, _) => (b, test == Predicate::Eq),
                        _ => break,
                    }
                }
                (Op::Binary(BinaryOp::Xor, _), &[value, one])
                    if code.is_bool(one) && code.module.int(one) == Some(1) =>
                {
                    (value, true)
                }
                _ => break,
            };
            self = Self {
                value,
                holds: self.holds != is_negated,
            };
        }
        self
    }

    /// The two integers that it says are equal.
    pub fn equality(self, code: Code) -> Option<[Value; 2]> {
        let inst = self.value.inst()?;
        match (
            code.body.insts[inst].op,
            code.body.operands(inst),
            self.holds,
        ) {
            (Op::Compare(Predicate::Eq, _), &[a, b], true)
            | (Op::Compare(Predicate::Ne, _), &[a, b], false) => Some([a, b]),
            _ => None,
        }
    }

    /// An integer, and a literal that it is said to be below.
    pub fn upper_bound(self, code: Code) -> Option<(Value, u64)> {
        use Predicate::*;
        let inst = self.value.inst()?;
        let (Op::Compare(predicate, _), &[value, bound]) =
            (code.body.insts[inst].op, code.body.operands(inst))
        else {
            return None;
        };
        let bound = code.module.int(bound)?;
        match (predicate, self.holds) {
            (Ult | Slt, true) | (Uge | Sge, false) => Some((value, bound)),
            (Ule | Sle, true) | (Ugt | Sgt, false) => Some((value, bound.checked_add(1)?)),
            _ => None,
        }
    }
}

/// What holds whenever `from` goes to `to`, because of its branch.
fn on_edge(code: Code, from: BlockId, to: BlockId) -> Option<Guard> {
    let terminator = code.body.terminator(from);
    match (
        code.body.insts[terminator].op,
        code.body.operands(terminator),
    ) {
        (Op::Br, &[value, yes, no]) if yes != no => Some(Guard {
            value,
            holds: yes == Value::Block(to),
        }),
        _ => None,
    }
}

enum Pending {
    Block(BlockId),
    Guard(Guard),
}

impl Facts<'_> {
    /// The guards of `block`, nearest first.
    pub fn guards(&self, block: BlockId) -> Guards {
        self.search_guards(Pending::Block(block))
    }

    /// What follows if `value` is true.
    pub fn implied_by(&self, value: Value) -> Guards {
        self.search_guards(Pending::Guard(Guard { value, holds: true }))
    }

    fn search_guards(&self, start: Pending) -> Guards {
        let (mut guards, mut pending) = (Guards::new(), vec![start]);
        let mut seen = SmallVec::<[BlockId; 16]>::new();
        // Irreducible flow has no exact dominators.
        let steps = if self.cfg.is_reducible { MOST_STEPS } else { 0 };
        for _ in 0..steps {
            match pending.pop() {
                None => break,
                Some(Pending::Block(block)) if seen.contains(&block) => {}
                Some(Pending::Block(block)) => {
                    seen.push(block);
                    let above = self.cfg.dominators.parent(block);
                    pending.push(Pending::Block(above));
                    let mut predecessors = self.cfg.predecessors(block).take(MOST_STEPS);
                    if predecessors.all(|from| from == above || self.cfg.goes_back(from, block)) {
                        let guard = on_edge(self.code, above, block).filter(|_| above != block);
                        pending.extend(guard.map(Pending::Guard));
                    }
                }
                Some(Pending::Guard(guard)) => {
                    let guard = guard.plain(self.code);
                    if let Some(inst) = guard.value.inst() {
                        guards.push(guard);
                        self.push_parts(inst, guard.holds, &mut pending);
                    }
                }
            }
        }
        guards
    }

    fn push_parts(&self, inst: InstId, holds: bool, pending: &mut Vec<Pending>) {
        let code = self.code;
        let part = |value| Pending::Guard(Guard { value, holds });
        let is_ruled_out = |value| code.module.int(value).is_some_and(|n| (n != 0) != holds);
        match (code.body.insts[inst].op, code.body.operands(inst), holds) {
            (Op::Binary(BinaryOp::And, _), &[a, b], true)
            | (Op::Binary(BinaryOp::Or, _), &[a, b], false) => pending.extend([part(a), part(b)]),
            (Op::Select, &[value, yes, no], _) if is_ruled_out(yes) != is_ruled_out(no) => {
                let holds = is_ruled_out(no);
                pending.push(Pending::Guard(Guard { value, holds }));
                pending.push(part(if holds { yes } else { no }));
            }
            // `&&` and `||` leave a phi in which only one edge can give the result.
            (Op::Phi, operands, _) if operands.len() <= MOST_STEPS => {
                let mut edges = code.body.incoming(inst);
                let block = code.block(inst);
                if let Some((value, from)) = edges.find(|&(value, _)| !is_ruled_out(value))
                    && edges.all(|(value, _)| is_ruled_out(value))
                    && !self.cfg.goes_back(from, block)
                {
                    pending.extend([Pending::Block(from), part(value)]);
                    pending.extend(on_edge(code, from, block).map(Pending::Guard));
                }
            }
            _ => {}
        }
    }
}
