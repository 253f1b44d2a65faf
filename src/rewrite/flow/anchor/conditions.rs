//! Computes at the anchor whether a lane will get to a block.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::{Answer, Attempt, Conditions, Planner, Precision, Query, Term, all, catch};
use crate::ir::{BinaryOp, BlockId, Flags, InstId, Op, Predicate, Value};

/// A branch's operand, as far as the anchor can know it.
enum Operand {
    Known(Answer),
    /// What a condition loses by leaving it out.
    Unknown(Precision),
}

impl Planner<'_> {
    fn always(&mut self, precision: Precision) -> Answer {
        Answer {
            term: self.term(Term::True),
            precision,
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
            precision: a.precision.max(b.precision),
        }
    }

    fn fold(&mut self, op: BinaryOp, answers: Vec<Answer>) -> Answer {
        let folded = answers.into_iter().reduce(|a, b| self.combine(op, a, b));
        folded.unwrap_or_else(|| self.always(Precision::Exact))
    }

    /// Whether a lane at `top`, which dominates `block`, gets there.
    pub(super) fn reached(
        &mut self,
        block: BlockId,
        top: BlockId,
        using: Conditions,
    ) -> Attempt<Answer> {
        if block == top {
            return Ok(self.always(Precision::Exact));
        }
        self.ask(Query::Reaches { block, top, using })
    }

    pub(super) fn reaches(
        &mut self,
        block: BlockId,
        top: BlockId,
        using: Conditions,
    ) -> Attempt<Answer> {
        let facts = self.info.facts;
        let parent = facts.cfg.dominators.parent(block);
        if parent != top {
            let halves = [
                self.reached(parent, top, using),
                self.reached(block, parent, using),
            ];
            let halves = all(halves.into_iter())?;
            return Ok(self.fold(BinaryOp::And, halves));
        }
        if facts.convergence.always_reaches(top, block) {
            return Ok(self.always(Precision::Exact));
        }
        let entries = facts
            .cfg
            .predecessors(block)
            .filter(|&from| !facts.cfg.goes_back(from, block));
        let edges = all(entries.map(|from| self.arrives(from, block, top, using)))?;
        Ok(self.fold(BinaryOp::Or, edges))
    }

    /// Whether a lane at `top` takes the edge between `from` and `to`.
    pub(super) fn arrives(
        &mut self,
        from: BlockId,
        to: BlockId,
        top: BlockId,
        using: Conditions,
    ) -> Attempt<Answer> {
        let halves =
            all([self.reached(from, top, using), self.takes(from, to, using)].into_iter())?;
        Ok(self.fold(BinaryOp::And, halves))
    }

    /// Whether a lane at `from` goes on to `to`.
    fn takes(&mut self, from: BlockId, to: BlockId, using: Conditions) -> Attempt<Answer> {
        let (body, cfg) = (self.code.body, &self.info.facts.cfg);
        let branch = body.terminator(from);
        let has_choice = cfg.successors(from).nth(1).is_some();
        let Some(value) = body.condition(from).filter(|_| has_choice) else {
            return Ok(self.always(Precision::Exact));
        };
        // The first successor of a switch is its default.
        let is_first = body.operands(branch)[1] == Value::Block(to);
        if body.insts[branch].op == Op::Br {
            return self.ask(Query::Holds {
                value,
                wanted: is_first,
                branch,
                using,
            });
        }
        let selector = match self.operand(value, branch, using)? {
            Operand::Known(selector) => selector,
            Operand::Unknown(precision) => return Ok(self.always(precision)),
        };
        let (predicate, joint, cases) = if is_first {
            let others = body.cases(from).filter(|&(_, target)| target != to);
            (
                Predicate::Ne,
                BinaryOp::And,
                others.map(|(case, _)| case).collect(),
            )
        } else {
            (Predicate::Eq, BinaryOp::Or, self.cases_toward(from, to))
        };
        let mut compares = Vec::new();
        for case in cases {
            let case = self.term(Term::Old(case));
            let term = self.term(Term::New(
                Op::Compare(predicate, Flags(0)),
                smallvec![selector.term, case],
            ));
            compares.push(Answer { term, ..selector });
        }
        Ok(self.fold(joint, compares))
    }

    fn cases_toward(&mut self, switch: BlockId, to: BlockId) -> Vec<Value> {
        let by_target = self.cases.entry(switch).or_insert_with(|| {
            let mut by_target = FxHashMap::<_, Vec<_>>::default();
            for (case, target) in self.code.body.cases(switch) {
                by_target.entry(target).or_default().push(case);
            }
            by_target
        });
        by_target.get(&to).cloned().unwrap_or_default()
    }

    fn operand(&mut self, value: Value, branch: InstId, using: Conditions) -> Attempt<Operand> {
        let is_uniform = self.info.is_uniform(value, branch);
        let unknown = Operand::Unknown(if is_uniform {
            Precision::LacksUniformTest
        } else {
            Precision::LacksPerLaneTest
        });
        if using == Conditions::QuadUniform && !is_uniform {
            return Ok(unknown);
        }
        let Ok(term) = catch(self.value(value))? else {
            return Ok(unknown);
        };
        if using == Conditions::QuadUniform && self.may_diverge[term] {
            return Ok(unknown);
        }
        let precision = if self.info.is_undefined_on_helpers(value, branch) {
            Precision::LacksPerLaneTest
        } else {
            Precision::Exact
        };
        Ok(Operand::Known(Answer { term, precision }))
    }

    pub(super) fn holds(
        &mut self,
        value: Value,
        wanted: bool,
        branch: InstId,
        using: Conditions,
    ) -> Attempt<Answer> {
        let lost = match self.operand(value, branch, using)? {
            Operand::Known(answer) if wanted => return Ok(answer),
            Operand::Known(answer) => {
                return Ok(Answer {
                    term: self.term(Term::Not(answer.term)),
                    ..answer
                });
            }
            Operand::Unknown(lost) => lost,
        };
        // An optimiser merges nested conditions into one, and some parts of it may still be known.
        let code = self.code;
        let Some(inst) = value.inst() else {
            return Ok(self.always(lost));
        };
        let mut part = |value, wanted| {
            self.ask(Query::Holds {
                value,
                wanted,
                branch,
                using,
            })
        };
        match (code.body.insts[inst].op, code.body.operands(inst)) {
            (Op::Binary(BinaryOp::Xor, _), &[inner, one]) if code.module.int(one) == Some(1) => {
                part(inner, !wanted)
            }
            (Op::Binary(op @ (BinaryOp::And | BinaryOp::Or), _), &[a, b]) => {
                let parts = all([part(a, wanted), part(b, wanted)].into_iter())?;
                let needs_both = (op == BinaryOp::And) == wanted;
                Ok(self.fold(
                    if needs_both {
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
