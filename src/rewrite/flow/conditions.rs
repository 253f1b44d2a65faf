//! Computes at the anchor whether a lane will get to a block.

use smallvec::smallvec;

use super::plan::{Answer, Attempt, Fit, Knowledge, Planner, Question, Term, TermId, all, settled};
use crate::ir::{BinaryOp, BlockId, Flags, InstId, Op, Predicate, Value};

impl Planner<'_> {
    fn always(&mut self, fit: Fit) -> Answer {
        Answer {
            term: self.term(Term::True),
            fit,
        }
    }

    fn combine(&mut self, op: BinaryOp, a: Answer, b: Answer) -> Answer {
        let term = match (&self.terms[a.term], &self.terms[b.term], op) {
            (Term::True, _, BinaryOp::And) | (_, Term::True, BinaryOp::Or) => b.term,
            (Term::True, ..) | (_, Term::True, _) => a.term,
            _ if a.term == b.term => a.term,
            _ => self.term(Term::New(
                Op::Binary(op, Flags(0)),
                smallvec![a.term, b.term],
            )),
        };
        Answer {
            term,
            fit: a.fit.max(b.fit),
        }
    }

    fn fold(&mut self, op: BinaryOp, answers: Vec<Answer>) -> Answer {
        let folded = answers.into_iter().reduce(|a, b| self.combine(op, a, b));
        folded.unwrap_or_else(|| self.always(Fit::Exact))
    }

    /// Whether a lane at `top`, which dominates `block`, gets there.
    pub fn reached(
        &mut self,
        block: BlockId,
        top: BlockId,
        knowledge: Knowledge,
    ) -> Attempt<Answer> {
        if block == top {
            Ok(self.always(Fit::Exact))
        } else {
            self.ask(Question::Reaches(block, top, knowledge))
        }
    }

    pub(super) fn reaches(
        &mut self,
        block: BlockId,
        top: BlockId,
        knowledge: Knowledge,
    ) -> Attempt<Answer> {
        let facts = self.survey.facts;
        let parent = facts.cfg.dominators.parent(block);
        if parent != top {
            let halves = all([(parent, top), (block, parent)]
                .into_iter()
                .map(|(to, from)| self.reached(to, from, knowledge)))?;
            return Ok(self.fold(BinaryOp::And, halves));
        }
        if facts.convergence.always_reaches(top, block) {
            return Ok(self.always(Fit::Exact));
        }
        let entries = facts
            .cfg
            .predecessors(block)
            .filter(|&from| !facts.cfg.goes_back(from, block));
        let edges = all(entries.map(|from| self.arrives(from, block, top, knowledge)))?;
        Ok(self.fold(BinaryOp::Or, edges))
    }

    /// Whether a lane at `top` takes the edge between `from` and `to`.
    pub fn arrives(
        &mut self,
        from: BlockId,
        to: BlockId,
        top: BlockId,
        knowledge: Knowledge,
    ) -> Attempt<Answer> {
        let halves = all([
            self.reached(from, top, knowledge),
            self.takes(from, to, knowledge),
        ]
        .into_iter())?;
        Ok(self.fold(BinaryOp::And, halves))
    }

    fn takes(&mut self, from: BlockId, to: BlockId, knowledge: Knowledge) -> Attempt<Answer> {
        let (body, cfg) = (self.code.body, &self.survey.facts.cfg);
        let branch = body.terminator(from);
        let Some(condition) = body
            .condition(from)
            .filter(|_| cfg.successors(from).nth(1).is_some())
        else {
            return Ok(self.always(Fit::Exact));
        };
        let operands = body.operands(branch);
        let is_first = operands[1] == Value::Block(to);
        if body.insts[branch].op == Op::Br {
            return self.ask(Question::Holds(condition, is_first, branch, knowledge));
        }
        let (value, fit) = match self.known(condition, branch, knowledge)? {
            Ok(known) => known,
            Err(fit) => return Ok(self.always(fit)),
        };
        let cases = operands[2..]
            .as_chunks()
            .0
            .iter()
            .filter_map(|&[case, target]| Some((case, target.block()?)));
        if self
            .cases
            .insert((from, body.layout[0]), Vec::new())
            .is_none()
        {
            cases.clone().for_each(|(case, target)| {
                self.cases.entry((from, target)).or_default().push(case)
            });
        }
        // The first successor of a switch is its default.
        let (predicate, joint, cases) = match is_first {
            true => (
                Predicate::Ne,
                BinaryOp::And,
                cases
                    .filter(|&(_, target)| target != to)
                    .map(|(case, _)| case)
                    .collect(),
            ),
            false => (
                Predicate::Eq,
                BinaryOp::Or,
                self.cases.get(&(from, to)).cloned().unwrap_or_default(),
            ),
        };
        let mut compare = |case| {
            let case = self.term(Term::Old(case));
            Answer {
                term: self.term(Term::New(
                    Op::Compare(predicate, Flags(0)),
                    smallvec![value, case],
                )),
                fit,
            }
        };
        let compares = cases.into_iter().map(&mut compare).collect();
        Ok(self.fold(joint, compares))
    }

    /// The term of a branch's operand, or how much is lost without it.
    fn known(
        &mut self,
        value: Value,
        branch: InstId,
        knowledge: Knowledge,
    ) -> Attempt<Result<(TermId, Fit), Fit>> {
        let is_uniform = self.survey.is_uniform(value, branch);
        if knowledge == Knowledge::Uniform && !is_uniform {
            return Ok(Err(Fit::Loose));
        }
        let term = settled(self.value(value))?
            .ok()
            .filter(|&term| knowledge == Knowledge::All || !self.marks[term].is_widened);
        let fit = if self.survey.is_undefined_on_helpers(value, branch) {
            Fit::Loose
        } else {
            Fit::Exact
        };
        Ok(term.map(|term| (term, fit)).ok_or(if is_uniform {
            Fit::Unguarded
        } else {
            Fit::Loose
        }))
    }

    pub(super) fn holds(
        &mut self,
        value: Value,
        wanted: bool,
        branch: InstId,
        knowledge: Knowledge,
    ) -> Attempt<Answer> {
        let lost = match self.known(value, branch, knowledge)? {
            Ok((term, fit)) => {
                return Ok(Answer {
                    term: if wanted {
                        term
                    } else {
                        self.term(Term::Not(term))
                    },
                    fit,
                });
            }
            Err(lost) => lost,
        };
        // An optimiser merges nested conditions into one, and some parts of it may still be known.
        let code = self.code;
        let mut part = |value, wanted| self.ask(Question::Holds(value, wanted, branch, knowledge));
        match value
            .inst()
            .map(|inst| (code.body.insts[inst].op, code.body.operands(inst)))
        {
            Some((Op::Binary(BinaryOp::Xor, _), &[inner, one]))
                if code.module.int(one) == Some(1) =>
            {
                part(inner, !wanted)
            }
            Some((Op::Binary(op @ (BinaryOp::And | BinaryOp::Or), _), &[a, b])) => {
                let parts = all([a, b].into_iter().map(|value| part(value, wanted)))?;
                Ok(self.fold(
                    if (op == BinaryOp::And) == wanted {
                        BinaryOp::And
                    } else {
                        BinaryOp::Or
                    },
                    parts,
                ))
            }
            _ => Ok(self.always(lost)),
        }
    }
}
