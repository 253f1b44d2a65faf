//! Conditional constant propagation under one assumption: that the lane is a helper, or that the
//! wave has a given size. It finds the blocks that such a lane can reach.

use rustc_hash::FxHashMap;

use super::calls::{CallGraph, InstanceId, Site};
use super::facts::Facts;
use crate::arena::Arena;
use crate::dxil::{BREAK_CONDITION, DxOp, IS_HELPER};
use crate::ir::{BinaryOp, BlockId, CastOp, InstId, Op, Predicate, Type, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Assumption {
    /// A helper lane that covers no sample.
    Helper,
    /// A helper lane of a shader that runs per sample. Its pixel may cover other samples, so the
    /// `IsHelperLane` that DXC emulates below shader model 6.6, `SV_Coverage == 0`, is false.
    CoveredHelper,
    LaneCount(u32),
}

/// What a lane is sure to do in one function.
pub struct Path<'a> {
    pub facts: &'a Facts<'a>,
    assumption: Assumption,
    known: FxHashMap<InstId, u64>,
    pub is_reached: Arena<BlockId, bool>,
    /// The only successor that it can take.
    pub forced: Arena<BlockId, Option<BlockId>>,
}

pub type Paths<'a> = Arena<InstanceId, Path<'a>>;

pub fn follow<'a>(calls: &CallGraph<'a>, assumption: Assumption) -> Paths<'a> {
    let mut paths = Paths::default();
    for (instance, facts) in calls.instances() {
        let is_reached = |call: &Site| {
            let caller = paths.get(call.instance);
            caller.is_none_or(|path| path.reaches(call.inst))
        };
        let is_entered =
            instance == InstanceId::default() || calls.callers(instance).iter().any(is_reached);
        paths.push(Path::new(facts, assumption, is_entered));
    }
    paths
}

impl<'a> Path<'a> {
    fn new(facts: &'a Facts<'a>, assumption: Assumption, is_entered: bool) -> Self {
        let (body, len) = (facts.code.body, facts.cfg.block_count());
        let mut path = Self {
            facts,
            assumption,
            known: FxHashMap::default(),
            is_reached: Arena::filled(len, false),
            forced: Arena::filled(len, None),
        };
        path.is_reached[facts.cfg.order[0]] = is_entered;
        for &block in &facts.cfg.order {
            // Irreducible flow can enter a block from a later one alone.
            path.is_reached[block] |= is_entered && !facts.cfg.is_reducible;
            if !path.is_reached[block] && !path.makes_helper(block) {
                continue;
            }
            path.is_reached[block] = true;
            for &inst in &body.blocks[block].insts {
                if let Type::Int(bits @ 1..=64) = facts.code.module.types[body.insts[inst].ty]
                    && let Some(value) = path.evaluate(inst, bits)
                {
                    path.known.insert(inst, value & u64::MAX >> (64 - bits));
                }
            }
            path.forced[block] = path.only_successor(block);
            for next in facts.cfg.successors(block) {
                path.is_reached[next] |= path.forced[block].is_none_or(|forced| forced == next);
            }
        }
        path
    }

    pub fn reaches(&self, inst: InstId) -> bool {
        self.is_reached[self.facts.code.block(inst)]
    }

    /// An integer that the assumption decides, or a literal.
    #[inline]
    pub fn value(&self, value: Value) -> Option<u64> {
        match value {
            Value::Inst(inst) => self.known.get(&inst).copied(),
            _ => self.facts.code.module.int(value),
        }
    }

    /// A lane that is discarded becomes a helper, whatever it has passed.
    fn makes_helper(&self, block: BlockId) -> bool {
        let code = self.facts.code;
        let mut insts = code.body.blocks[block].insts.iter();
        !matches!(self.assumption, Assumption::LaneCount(_))
            && insts.any(|&inst| code.op(inst) == Some(DxOp::Discard))
    }

    fn only_successor(&self, block: BlockId) -> Option<BlockId> {
        let body = self.facts.code.body;
        let condition = self.value(body.condition(block)?)?;
        let terminator = body.terminator(block);
        match (body.insts[terminator].op, body.operands(terminator)) {
            (Op::Br, &[_, yes, no]) => if condition != 0 { yes } else { no }.block(),
            (Op::Switch, [_, default, cases @ ..]) => {
                let mut cases = cases.as_chunks().0.iter();
                let case = cases.find(|&&[label, _]| self.value(label) == Some(condition));
                case.map_or(default, |[_, target]| target).block()
            }
            _ => None,
        }
    }

    fn assumed(&self, inst: InstId) -> Option<u64> {
        let code = self.facts.code;
        match (self.assumption, code.op(inst)) {
            (Assumption::LaneCount(count), Some(DxOp::WaveGetLaneCount)) => Some(count.into()),
            (Assumption::LaneCount(_), _) => None,
            (_, Some(DxOp::IsHelperLane)) => Some(1),
            (Assumption::Helper, Some(DxOp::Coverage)) => Some(0),
            (_, None) if code.loads_global_named(inst, IS_HELPER) => {
                Some((self.assumption == Assumption::Helper).into())
            }
            _ => None,
        }
    }

    fn evaluate(&self, inst: InstId, bits: u32) -> Option<u64> {
        let code = self.facts.code;
        let operand = |at| self.value(code.operand(inst, at)?);
        match (code.op(inst), code.body.insts[inst].op) {
            (Some(DxOp::UMin), _) => Some(operand(1)?.min(operand(2)?)),
            (Some(DxOp::UMax), _) => Some(operand(1)?.max(operand(2)?)),
            (_, Op::Load(_)) if code.loads_global_named(inst, BREAK_CONDITION) => Some(0),
            (Some(_), _) | (_, Op::Load(_)) => self.assumed(inst),
            (_, Op::Cast(CastOp::ZExt | CastOp::Trunc)) => operand(0),
            (_, Op::Compare(predicate, _)) => self.compare(inst, predicate).map(u64::from),
            (_, Op::Binary(op, _)) => binary(op, operand(0), operand(1), bits),
            (_, Op::Select) => operand(if operand(0)? != 0 { 1 } else { 2 }),
            (_, Op::Phi) => self.phi(inst),
            _ => None,
        }
    }

    fn compare(&self, inst: InstId, predicate: Predicate) -> Option<bool> {
        let code = self.facts.code;
        let &[left, right] = code.body.operands(inst) else {
            return None;
        };
        if self.assumption == Assumption::CoveredHelper
            && matches!(predicate, Predicate::Eq | Predicate::Ne)
            && [left, right].iter().any(|&side| code.is_zero(side))
            && [left, right]
                .iter()
                .any(|&side| code.op_of(side) == Some(DxOp::Coverage))
        {
            return Some(predicate == Predicate::Ne);
        }
        let (a, b) = (self.value(left)?, self.value(right)?);
        let Type::Int(bits @ 1..=64) = code.module.types[code.module.type_of(code.body, left)?]
        else {
            return None;
        };
        let signed = |number: u64| (number << (64 - bits)) as i64;
        let order = if predicate.is_signed() {
            signed(a).cmp(&signed(b))
        } else {
            a.cmp(&b)
        };
        predicate.holds_for(order)
    }

    /// A value that changes in a loop is not known yet when its phi is, which leaves the phi unknown.
    fn phi(&self, phi: InstId) -> Option<u64> {
        let block = self.facts.code.block(phi);
        let can_come = |from: BlockId| {
            self.facts.cfg.goes_back(from, block)
                || (self.is_reached[from] && self.forced[from].is_none_or(|to| to == block))
        };
        let incoming = self.facts.code.body.incoming(phi);
        let mut values = incoming
            .filter(|&(_, from)| can_come(from))
            .map(|(value, _)| self.value(value));
        let first = values.next()??;
        values.all(|value| value == Some(first)).then_some(first)
    }
}

fn binary(op: BinaryOp, a: Option<u64>, b: Option<u64>, bits: u32) -> Option<u64> {
    match op {
        BinaryOp::And if a == Some(0) || b == Some(0) => Some(0),
        BinaryOp::Or if bits == 1 && (a == Some(1) || b == Some(1)) => Some(1),
        BinaryOp::And => Some(a? & b?),
        BinaryOp::Or => Some(a? | b?),
        BinaryOp::Xor => Some(a? ^ b?),
        BinaryOp::Add => Some(a?.wrapping_add(b?)),
        BinaryOp::Sub => Some(a?.wrapping_sub(b?)),
        BinaryOp::Mul => Some(a?.wrapping_mul(b?)),
        BinaryOp::UDiv => a?.checked_div(b?),
        BinaryOp::URem => a?.checked_rem(b?),
        BinaryOp::Shl if b? < bits.into() => Some(a? << b?),
        BinaryOp::LShr if b? < bits.into() => Some(a? >> b?),
        _ => None,
    }
}
