//! Loops that count up to a bound: `for (i = start; i < bound; i++)`.
//!
//! Such a loop ends for any lane, whatever else it tests, and its counter has a known range.

use smallvec::SmallVec;

use crate::analysis::{Facts, LoopId};
use crate::arena::Arena;
use crate::dxil::{Bounds, Code};
use crate::ir::{BinaryOp, BlockId, InstId, Op, Predicate, Value};

/// How many tests an exit condition may be made of.
const MOST_TESTS: usize = 16;
/// Far from the point where a counter wraps.
const LARGEST_STEP: u64 = 1 << 10;

#[derive(Debug, Clone, Copy)]
pub struct Counter {
    pub phi: InstId,
    pub start: Value,
    /// It does not change in the loop.
    pub bound: Value,
    /// The compare, which every iteration passes before the next begins.
    pub test: InstId,
    step: u64,
    goes_on_while: Test,
    /// Whether the test is on `i + step`, as DXC's optimiser leaves it, and not on `i`.
    tests_next: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Test {
    Below,
    AtMost,
    NotEqual,
}

pub struct Counters(Arena<LoopId, Option<Counter>>);

impl Counters {
    pub fn new(facts: &Facts) -> Self {
        let mut counters = Arena::filled(facts.loops.headers.len(), None);
        if facts.cfg.is_reducible {
            for &block in &facts.cfg.order {
                let id = facts.loops.innermost[block];
                if id != LoopId::default() && counters[id].is_none() {
                    counters[id] = counter_tested_in(facts, id, block);
                }
            }
        }
        Self(counters)
    }

    pub fn of(&self, id: LoopId) -> Option<Counter> {
        self.0[id]
    }

    /// Tells `bounds` the largest value of each counter, outer loops first.
    pub fn add_limits(&self, code: Code, bounds: &mut Bounds) {
        for counter in self.0.values().flatten() {
            if let Some(largest) = counter.largest(code, bounds) {
                bounds.limit(counter.phi, largest);
            }
        }
    }
}

impl Counter {
    /// It holds anywhere in the loop, so it allows for the iteration that fails the test.
    fn largest(&self, code: Code, bounds: &Bounds) -> Option<u64> {
        let start = code.module.int(self.start)?;
        let largest_passing = match self.goes_on_while {
            Test::Below => bounds.largest(self.bound)?.saturating_sub(1),
            Test::AtMost => bounds.largest(self.bound)?,
            Test::NotEqual => code.module.int(self.bound).filter(|&bound| start < bound)? - 1,
        };
        let overshoot = if self.tests_next { 0 } else { self.step };
        Some(start.max(largest_passing + overshoot))
    }
}

fn counter_tested_in(facts: &Facts, id: LoopId, block: BlockId) -> Option<Counter> {
    let (code, body) = (facts.code, facts.code.body);
    let branch = body.terminator(block);
    let (Op::Br, &[condition, Value::Block(yes), Value::Block(no)]) =
        (body.insts[branch].op, body.operands(branch))
    else {
        return None;
    };
    let stays_if = facts.loops.contains(id, yes);
    if stays_if == facts.loops.contains(id, no) {
        return None;
    }
    // All of these must hold for the loop to go on.
    let mut pending = SmallVec::<[Value; 4]>::from_slice(&[condition]);
    let conjunction = if stays_if {
        BinaryOp::And
    } else {
        BinaryOp::Or
    };
    for _ in 0..MOST_TESTS {
        let Some(test) = pending.pop()?.inst() else {
            continue;
        };
        match (body.insts[test].op, body.operands(test)) {
            (Op::Binary(op, _), parts) if op == conjunction => pending.extend_from_slice(parts),
            (Op::Compare(predicate, _), &[left, right]) => {
                for (counted, bound, is_left) in [(left, right, true), (right, left, false)] {
                    let Some(goes_on_while) = normalise(predicate, is_left, stays_if) else {
                        continue;
                    };
                    let Some(counter) =
                        counter(facts, id, block, test, counted, bound, goes_on_while)
                    else {
                        continue;
                    };
                    let can_skip_bound = goes_on_while == Test::NotEqual && counter.step != 1;
                    let can_wrap = goes_on_while == Test::AtMost
                        && code.module.int(bound).is_none_or(|bound| bound >= 1 << 30);
                    if !can_skip_bound && !can_wrap {
                        return Some(counter);
                    }
                }
            }
            _ => {}
        }
    }
    None
}

/// The test with the counter on the left, for a loop that goes on while it is true.
fn normalise(predicate: Predicate, counter_is_left: bool, stays_if: bool) -> Option<Test> {
    use Predicate::*;
    match (predicate, counter_is_left, stays_if) {
        (Ne, _, true) | (Eq, _, false) => Some(Test::NotEqual),
        (Ult | Slt, true, true)
        | (Ugt | Sgt, false, true)
        | (Uge | Sge, true, false)
        | (Ule | Sle, false, false) => Some(Test::Below),
        (Ule | Sle, true, true)
        | (Uge | Sge, false, true)
        | (Ugt | Sgt, true, false)
        | (Ult | Slt, false, false) => Some(Test::AtMost),
        _ => None,
    }
}

fn counter(
    facts: &Facts,
    id: LoopId,
    exiting: BlockId,
    test: InstId,
    counted: Value,
    bound: Value,
    goes_on_while: Test,
) -> Option<Counter> {
    let (code, body) = (facts.code, facts.code.body);
    let counted = counted.inst()?;
    let tests_next = body.insts[counted].op != Op::Phi;
    let phi = if tests_next {
        code.operand(counted, 0)?.inst()?
    } else {
        counted
    };
    if body.insts[phi].op != Op::Phi || code.block(phi) != facts.loops.headers[id] {
        return None;
    }
    let &[
        first,
        Value::Block(first_from),
        second,
        Value::Block(second_from),
    ] = body.operands(phi)
    else {
        return None;
    };
    let (start, next, latch) = if facts.loops.contains(id, first_from) {
        (second, first, first_from)
    } else {
        (first, second, second_from)
    };
    let next = next.inst().filter(|&next| !tests_next || next == counted)?;
    let (Op::Binary(BinaryOp::Add, _), &[Value::Inst(stepped), step]) =
        (body.insts[next].op, body.operands(next))
    else {
        return None;
    };
    let step = code
        .module
        .int(step)
        .filter(|step| (1..=LARGEST_STEP).contains(step))?;
    let is_invariant = code.is_fixed(bound)
        || bound
            .inst()
            .is_none_or(|bound| !facts.loops.contains(id, code.block(bound)));
    let counts = stepped == phi && is_invariant && facts.cfg.dominators.contains(exiting, latch);
    counts.then_some(Counter {
        phi,
        start,
        bound,
        test,
        step,
        goes_on_while,
        tests_next,
    })
}
