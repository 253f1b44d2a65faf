//! Computes values at the end of an anchor, for `hoist` and `gradient`.
//!
//! The [`Planner`] touches no code. It builds a graph of [`Term`]s, and [`emit`] turns those of the
//! chosen repairs into instructions, so a refusal leaves nothing behind.
//!
//! The term for a value is made of the terms for its operands, which is a recursion. A shader can
//! chain a million values, so the recursion runs on a stack of [`Query`]s instead: a function that
//! needs an answer which is not known yet pushes the query and returns [`Stop::Deferred`], and is
//! called again when the answer is there.

mod conditions;
mod emit;
mod schedule;
mod values;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use emit::emit;

use super::explicit::GradientForm;
use super::info::FunctionInfo;
use super::obstacle::Obstacle;
use crate::analysis::{Element, LoopId};
use crate::arena::{Arena, define_id};
use crate::dxil::{Code, DxOp};
use crate::ir::{BlockId, InstId, Op, TypeId, Value};

/// Steps for each instruction of the function.
const BUDGET: usize = 256;

define_id! { TermId; }
pub type Operands = SmallVec<[TermId; 3]>;

/// Something to compute. Unless it says otherwise, at the end of an anchor.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Term {
    /// A value that is there already.
    Old(Value),
    /// A condition that always holds.
    True,
    Zero(TypeId),
    /// The number of a vector's element.
    Index(u32),
    Copy(InstId, Operands),
    /// A copy that runs only where a quad-uniform condition holds.
    Guarded(InstId, Operands, TermId),
    /// A copy of a handle with a computed index. It is made again beside each use, under that one's guard.
    Handle(InstId, Operands),
    /// A select, a compare, logic or an element of a vector.
    New(Op, Operands),
    Not(TermId),
    Derivative(DxOp, TermId),
    /// Arithmetic just before the repaired op, where the values of its own branch are at hand.
    AtOp(Op, TypeId, Operands),
}

/// Whether a plan may make lanes fetch texels that they used to skip.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fetches {
    #[default]
    Refused,
    Allowed,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Query {
    Value(InstId),
    /// Whether a lane at `top`, which dominates `block`, gets there.
    Reaches {
        block: BlockId,
        top: BlockId,
        using: Conditions,
    },
    /// Whether `value` is `wanted` at `branch`.
    Holds {
        value: Value,
        wanted: bool,
        branch: InstId,
        using: Conditions,
    },
    /// The derivative of a value, for an op in the loop `user`.
    Slope {
        of: Element<InstId>,
        axis: DxOp,
        user: LoopId,
    },
}

/// Which branch conditions an answer may use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Conditions {
    All,
    QuadUniform,
}

/// How a computed condition compares with the real one. It is true wherever the real one is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    Exact,
    /// A per-lane test is left out, so it is true for more lanes.
    LacksPerLaneTest,
    /// A quad-uniform test is left out. That test may say whether a resource is bound, so the caller
    /// must not read a resource under this condition.
    LacksUniformTest,
}

#[derive(Debug, Clone, Copy)]
pub struct Answer {
    pub term: TermId,
    pub precision: Precision,
}

impl From<TermId> for Answer {
    fn from(term: TermId) -> Self {
        Self {
            term,
            precision: Precision::Exact,
        }
    }
}

/// Why a function returned without a result.
#[derive(Debug, Clone, Copy)]
pub enum Stop {
    /// It has pushed the queries that it needs, and must be called again.
    Deferred,
    Refused(Obstacle),
}

impl From<Obstacle> for Stop {
    fn from(obstacle: Obstacle) -> Self {
        Self::Refused(obstacle)
    }
}

pub type Attempt<T = TermId> = Result<T, Stop>;

/// Passes a deferral on, and hands an obstacle to a caller that may work round it.
pub fn catch<T>(attempt: Attempt<T>) -> Attempt<Result<T, Obstacle>> {
    match attempt {
        Ok(answer) => Ok(Ok(answer)),
        Err(Stop::Refused(obstacle)) => Ok(Err(obstacle)),
        Err(Stop::Deferred) => Err(Stop::Deferred),
    }
}

/// Makes every attempt before it gives up, so that all missing answers are asked for at once.
pub fn all<T, C: Default + Extend<T>>(attempts: impl Iterator<Item = Attempt<T>>) -> Attempt<C> {
    let (mut answers, mut stop) = (C::default(), None);
    for attempt in attempts {
        match attempt {
            Ok(answer) => answers.extend([answer]),
            Err(Stop::Deferred) => stop = Some(Stop::Deferred),
            Err(refused) => stop = stop.or(Some(refused)),
        }
    }
    stop.map_or(Ok(answers), Err)
}

/// What becomes of the repaired op.
pub enum Outcome {
    /// It is replaced by its copy at the anchor.
    Moved(TermId),
    /// It stays, and is given these gradients.
    Gradients(GradientForm, Vec<TermId>),
    /// The derivative is replaced by a term that is finished at its own place.
    Slope(TermId),
}

pub struct Repair {
    pub inst: InstId,
    pub anchor: BlockId,
    pub outcome: Outcome,
    /// The reads of resources that move to the anchor for its sake. It may be one of them.
    pub moved_reads: Vec<InstId>,
    /// How many of those reads more lanes then run.
    pub widened_fetches: usize,
    /// The terms for the results of those reads, so that no original is left to read again.
    results: Vec<TermId>,
}

impl Repair {
    fn terms(&self) -> Vec<TermId> {
        let own = match &self.outcome {
            Outcome::Moved(term) | Outcome::Slope(term) => std::slice::from_ref(term),
            Outcome::Gradients(_, slopes) => slopes,
        };
        [own, &self.results].concat()
    }
}

pub struct Planner<'a> {
    pub info: &'a FunctionInfo<'a>,
    pub code: Code<'a>,
    pub terms: Arena<TermId, Term>,
    /// The op being planned for, where, and how.
    pub target: InstId,
    pub anchor: BlockId,
    pub fetches: Fetches,
    /// Whether a term may be per-lane though its original is not, because a phi became a select.
    may_diverge: Arena<TermId, bool>,
    anchor_of: Arena<TermId, BlockId>,
    /// What chosen repairs compute at an anchor anyway.
    moved: FxHashMap<(BlockId, InstId), TermId>,
    /// For each switch, its cases by the block that they lead to.
    cases: FxHashMap<BlockId, FxHashMap<BlockId, Vec<Value>>>,
    ids: FxHashMap<(BlockId, Term), TermId>,
    answers: FxHashMap<(BlockId, Fetches, Query), Result<Answer, Obstacle>>,
    pending: Vec<Query>,
    is_chosen: Arena<TermId, bool>,
    steps_left: usize,
}

impl Term {
    fn operands(&self) -> impl Iterator<Item = TermId> {
        let (list, last): (&[TermId], _) = match self {
            Self::Old(_) | Self::True | Self::Zero(_) | Self::Index(_) => (&[], None),
            Self::Copy(_, list)
            | Self::Handle(_, list)
            | Self::New(_, list)
            | Self::AtOp(_, _, list) => (list, None),
            Self::Guarded(_, list, guard) => (list, Some(*guard)),
            Self::Not(only) | Self::Derivative(_, only) => (&[], Some(*only)),
        };
        list.iter().copied().chain(last)
    }
}

impl<'a> Planner<'a> {
    pub fn new(info: &'a FunctionInfo<'a>) -> Self {
        Self {
            info,
            code: info.code,
            terms: Arena::default(),
            target: InstId::default(),
            anchor: BlockId::default(),
            fetches: Fetches::default(),
            may_diverge: Arena::default(),
            anchor_of: Arena::default(),
            moved: FxHashMap::default(),
            cases: FxHashMap::default(),
            ids: FxHashMap::default(),
            answers: FxHashMap::default(),
            pending: Vec::new(),
            is_chosen: Arena::default(),
            steps_left: BUDGET * info.code.body.insts.len(),
        }
    }

    /// Runs `strategy` for `inst`. A repair that is returned has to be built, since later plans may
    /// rely on it.
    pub fn plan(
        &mut self,
        inst: InstId,
        fetches: Fetches,
        strategy: fn(&mut Self) -> Attempt<Outcome>,
    ) -> Result<Repair, Obstacle> {
        if !self.info.facts.cfg.is_reducible {
            return Err(Obstacle::Irreducible);
        }
        let anchor = self.info.anchors[self.code.block(inst)].ok_or(Obstacle::DivergentCall)?;
        (self.target, self.anchor, self.fetches) = (inst, anchor, fetches);
        let outcome = self.solve(strategy)?;
        let mut repair = Repair {
            inst,
            anchor,
            outcome,
            moved_reads: Vec::new(),
            widened_fetches: 0,
            results: Vec::new(),
        };
        repair.moved_reads = self.choose(repair.terms());
        for &read in &repair.moved_reads {
            repair.widened_fetches += usize::from(!self.info.is_whole(self.code.block(read)));
            for part in self.parts_of_result(read) {
                repair
                    .results
                    .extend(self.solve(|planner| planner.value(Value::Inst(part))).ok());
            }
        }
        self.choose(repair.results.clone());
        Ok(repair)
    }

    /// Whether an earlier repair has moved the op being planned for.
    pub fn is_target_moved(&self) -> bool {
        self.moved.contains_key(&(self.anchor, self.target))
    }

    /// Calls `attempt` until it defers no more.
    fn solve<T>(&mut self, attempt: impl Fn(&mut Self) -> Attempt<T>) -> Result<T, Obstacle> {
        loop {
            match attempt(self) {
                Ok(result) => return Ok(result),
                Err(Stop::Refused(obstacle)) => return Err(obstacle),
                Err(Stop::Deferred) => self.answer_pending()?,
            }
        }
    }

    fn answer_pending(&mut self) -> Result<(), Obstacle> {
        while let Some(&query) = self.pending.last() {
            let key = (self.anchor, self.fetches, query);
            if self.answers.contains_key(&key) {
                self.pending.pop();
                continue;
            }
            if self.steps_left == 0 {
                self.pending.clear();
                return Err(Obstacle::TooLarge);
            }
            let attempt = match query {
                Query::Value(inst) => self.copy(inst).map(Answer::from),
                Query::Reaches { block, top, using } => self.reaches(block, top, using),
                Query::Holds {
                    value,
                    wanted,
                    branch,
                    using,
                } => self.holds(value, wanted, branch, using),
                Query::Slope { of, axis, user } => {
                    self.slope_of_inst(of, axis, user).map(Answer::from)
                }
            };
            if let Ok(answer) = catch(attempt) {
                self.answers.insert(key, answer);
            }
        }
        Ok(())
    }

    pub fn ask(&mut self, query: Query) -> Attempt<Answer> {
        self.steps_left = self.steps_left.saturating_sub(1);
        if let Some(&answer) = self.answers.get(&(self.anchor, self.fetches, query)) {
            return Ok(answer?);
        }
        self.pending.push(query);
        Err(Stop::Deferred)
    }

    /// Equal terms at one anchor are one term. Operands come before the terms that use them.
    pub fn term(&mut self, term: Term) -> TermId {
        self.steps_left = self.steps_left.saturating_sub(1);
        *self
            .ids
            .entry((self.anchor, term))
            .or_insert_with_key(|(_, term)| {
                let may_diverge = term.operands().any(|operand| self.may_diverge[operand]);
                self.may_diverge.push(may_diverge);
                self.anchor_of.push(self.anchor);
                self.is_chosen.push(false);
                self.terms.push(term.clone())
            })
    }

    /// Commits to building these terms. Returns the reads of resources that this moves.
    fn choose(&mut self, mut pending: Vec<TermId>) -> Vec<InstId> {
        let mut reads = Vec::new();
        while let Some(id) = pending.pop() {
            if self.is_chosen[id] {
                continue;
            }
            self.is_chosen[id] = true;
            if let Term::Copy(inst, _) | Term::Guarded(inst, ..) = self.terms[id] {
                self.moved.entry((self.anchor, inst)).or_insert(id);
                if self.code.op(inst).is_some_and(DxOp::is_fetch) {
                    reads.push(inst);
                }
            }
            pending.extend(self.terms[id].operands());
        }
        reads
    }
}
