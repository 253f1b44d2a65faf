//! Plans are shared terms, found by asking questions whose answers are remembered.
//!
//! An answer usually needs others. Asking for one that is not known yet ends the attempt with
//! [`Stop::Later`], and the question is asked again when it is; so a long chain needs no deep stack.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::obstacle::Obstacle;
use super::survey::Survey;
use crate::Strategy;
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
    /// A copy that runs only where the condition holds.
    Guarded(InstId, Operands, TermId),
    /// A copy of a handle with a computed index. It is made again beside each use, under that one's guard.
    Handle(InstId, Operands),
    /// A select, a compare, logic or an element of a vector.
    New(Op, Operands),
    Not(TermId),
    Vote(TermId),
    Derivative(DxOp, TermId),
    /// Arithmetic just before the repaired op, where the values of its own branch are at hand.
    AtOp(Op, TypeId, Operands),
}

/// What a term inherits from its operands.
#[derive(Debug, Default, Clone, Copy)]
pub struct Marks {
    /// The last block with an op under a vote: the term is right only if some lane gets there.
    pub voted: Option<BlockId>,
    /// It may be per-lane though its original is not, because a phi became a select.
    pub is_widened: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Question {
    Value(InstId),
    /// Whether a lane at the second block, which dominates the first, gets to the first.
    Reaches(BlockId, BlockId, Knowledge),
    /// Whether a value is true (or false) at a branch.
    Holds(Value, bool, InstId, Knowledge),
    /// The derivative of a value, for an op in a loop.
    Slope(Element<InstId>, DxOp, LoopId),
}

/// Which branch conditions an answer may use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Knowledge {
    All,
    Uniform,
}

/// A condition leaves out what cannot be computed, and so holds at least when it should.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Exact,
    Loose,
    /// Something that is the same for the whole quad is left out. That is how an unbound resource is skipped.
    Unguarded,
}

#[derive(Debug, Clone, Copy)]
pub struct Answer {
    pub term: TermId,
    pub fit: Fit,
}

impl From<TermId> for Answer {
    fn from(term: TermId) -> Self {
        Self {
            term,
            fit: Fit::Exact,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Stop {
    Later,
    Never(Obstacle),
}

impl From<Obstacle> for Stop {
    fn from(obstacle: Obstacle) -> Self {
        Self::Never(obstacle)
    }
}

pub type Attempt<T = TermId> = Result<T, Stop>;

/// Tells an obstacle, which the caller may work around, from an answer that is not known yet.
pub fn settled<T>(attempt: Attempt<T>) -> Attempt<Result<T, Obstacle>> {
    match attempt {
        Err(Stop::Later) => Err(Stop::Later),
        Err(Stop::Never(obstacle)) => Ok(Err(obstacle)),
        Ok(answer) => Ok(Ok(answer)),
    }
}

/// Makes every attempt before it gives up, so that all missing answers are asked for at once.
pub fn all<T, C: Default + Extend<T>>(attempts: impl Iterator<Item = Attempt<T>>) -> Attempt<C> {
    let (mut answers, mut stop) = (C::default(), None);
    for attempt in attempts {
        match attempt {
            Ok(answer) => answers.extend([answer]),
            Err(Stop::Later) => stop = Some(Stop::Later),
            Err(never) => stop = stop.or(Some(never)),
        }
    }
    stop.map_or(Ok(answers), Err)
}

pub enum How {
    /// Each instruction is replaced by its term.
    Move(Vec<(InstId, TermId)>),
    /// The sample becomes `op`, with these derivatives in x and then in y.
    Gradients {
        op: DxOp,
        slopes: [Option<TermId>; 6],
    },
    /// The derivative is replaced by a term that is finished at its own place.
    Slope(TermId),
}

pub struct Repair {
    pub inst: InstId,
    pub anchor: BlockId,
    pub strategy: Strategy,
    pub how: How,
}

pub struct Planner<'a> {
    pub survey: &'a Survey<'a>,
    pub code: Code<'a>,
    pub terms: Arena<TermId, Term>,
    pub marks: Arena<TermId, Marks>,
    pub anchor_of: Arena<TermId, BlockId>,
    /// The op being planned for, where, and how.
    pub target: InstId,
    pub anchor: BlockId,
    pub strategy: Strategy,
    /// What chosen repairs compute at an anchor anyway.
    pub moved: FxHashMap<(BlockId, InstId), TermId>,
    /// The cases of each switch, by the block that they lead to.
    pub cases: FxHashMap<(BlockId, BlockId), Vec<Value>>,
    ids: FxHashMap<(BlockId, Term), TermId>,
    answers: FxHashMap<(BlockId, Strategy, Question), Result<Answer, Obstacle>>,
    pending: Vec<Question>,
    is_chosen: Arena<TermId, bool>,
    steps_left: usize,
}

impl Term {
    pub fn operands(&self) -> impl Iterator<Item = TermId> {
        let (list, last): (&[TermId], _) = match self {
            Self::Old(_) | Self::True | Self::Zero(_) | Self::Index(_) => (&[], None),
            Self::Copy(_, list)
            | Self::Handle(_, list)
            | Self::New(_, list)
            | Self::AtOp(_, _, list) => (list, None),
            Self::Guarded(_, list, guard) => (list, Some(*guard)),
            Self::Not(only) | Self::Vote(only) | Self::Derivative(_, only) => (&[], Some(*only)),
        };
        list.iter().copied().chain(last)
    }
}

impl Repair {
    pub fn terms(&self) -> Vec<TermId> {
        match &self.how {
            How::Move(results) => results.iter().map(|&(_, term)| term).collect(),
            How::Gradients { slopes, .. } => slopes.iter().flatten().copied().collect(),
            How::Slope(term) => vec![*term],
        }
    }
}

impl<'a> Planner<'a> {
    pub fn new(survey: &'a Survey<'a>) -> Self {
        let code = survey.facts.code;
        let (terms, marks, anchor_of, is_chosen, target, anchor, strategy) = Default::default();
        let (moved, cases, ids, answers, pending) = Default::default();
        let steps_left = BUDGET * code.body.insts.len();
        Self {
            survey,
            code,
            terms,
            marks,
            anchor_of,
            target,
            anchor,
            strategy,
            moved,
            cases,
            ids,
            answers,
            pending,
            is_chosen,
            steps_left,
        }
    }

    /// A repair that is returned has to be built, since later plans may rely on it.
    pub fn plan(&mut self, inst: InstId, strategy: Strategy) -> Result<Repair, Obstacle> {
        if !self.survey.facts.cfg.is_reducible {
            return Err(Obstacle::Irreducible);
        }
        let anchor = self.survey.anchors[self.code.block(inst)].ok_or(Obstacle::DivergentCall)?;
        (self.target, self.anchor, self.strategy) = (inst, anchor, strategy);
        let how = loop {
            let is_moved = self.moved.contains_key(&(anchor, inst));
            match if strategy == Strategy::Gradient && !is_moved {
                self.with_gradients(inst)
            } else {
                self.move_op(inst)
            } {
                Ok(how) => break how,
                Err(Stop::Never(obstacle)) => return Err(obstacle),
                Err(Stop::Later) => self.answer_pending()?,
            }
        };
        let repair = Repair {
            inst,
            anchor,
            strategy,
            how,
        };
        self.choose(repair.terms());
        Ok(repair)
    }

    fn answer_pending(&mut self) -> Result<(), Obstacle> {
        while let Some(&question) = self.pending.last() {
            let key = (self.anchor, self.strategy, question);
            if self.answers.contains_key(&key) {
                self.pending.pop();
                continue;
            }
            if self.steps_left == 0 {
                self.pending.clear();
                return Err(Obstacle::TooLarge);
            }
            let attempt = match question {
                Question::Value(inst) => self.copy(inst).map(Answer::from),
                Question::Reaches(block, from, knowledge) => self.reaches(block, from, knowledge),
                Question::Holds(value, wanted, branch, knowledge) => {
                    self.holds(value, wanted, branch, knowledge)
                }
                Question::Slope(element, op, within) => {
                    self.slope_of_inst(element, op, within).map(Answer::from)
                }
            };
            if let Ok(answer) = settled(attempt) {
                self.answers.insert(key, answer);
            }
        }
        Ok(())
    }

    pub fn ask(&mut self, question: Question) -> Attempt<Answer> {
        self.steps_left = self.steps_left.saturating_sub(1);
        match self.answers.get(&(self.anchor, self.strategy, question)) {
            Some(&answer) => Ok(answer?),
            None => {
                self.pending.push(question);
                Err(Stop::Later)
            }
        }
    }

    /// Operands come before the terms that use them.
    pub fn term(&mut self, term: Term) -> TermId {
        self.steps_left = self.steps_left.saturating_sub(1);
        *self
            .ids
            .entry((self.anchor, term))
            .or_insert_with_key(|(_, term)| {
                let cfg = &self.survey.facts.cfg;
                let operands = || term.operands().map(|operand| self.marks[operand]);
                let own = match *term {
                    Term::Guarded(inst, _, guard) if matches!(self.terms[guard], Term::Vote(_)) => {
                        Some(self.code.block(inst))
                    }
                    _ => None,
                };
                let voted = operands()
                    .filter_map(|marks| marks.voted)
                    .chain(own)
                    .max_by_key(|&block| cfg.position(block));
                let marks = Marks {
                    voted,
                    is_widened: operands().any(|marks| marks.is_widened),
                };
                self.marks.push(marks);
                self.anchor_of.push(self.anchor);
                self.is_chosen.push(false);
                self.terms.push(term.clone())
            })
    }

    fn choose(&mut self, mut pending: Vec<TermId>) {
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut self.is_chosen[id], true) {
                if let Term::Copy(inst, _) | Term::Guarded(inst, ..) = self.terms[id] {
                    self.moved.entry((self.anchor, inst)).or_insert(id);
                }
                pending.extend(self.terms[id].operands());
            }
        }
    }
}
