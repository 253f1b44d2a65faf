//! Finds expressions of quad reads that all four lanes compute alike, such as a vote built by hand or a
//! butterfly reduction.
//!
//! Each expression gets four terms: itself as seen from its own lane and from the three others. Terms are
//! normalised and shared, so the expression is symmetric when the four are the same term. Float addition is
//! commutative but not associative, as on hardware.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use crate::analysis::graph::Cfg;
use crate::arena::{Arena, define_id};
use crate::dxil::ops::{QUAD_SWAPS, at};
use crate::dxil::{Code, DxOp};
use crate::ir::{BinaryOp, CastOp, Flags, Inst, InstId, Op, Predicate, Type, TypeId, Value};

/// Symmetric instructions, each with the values that have to be quad-uniform for it to be so.
pub type Symmetric = FxHashMap<InstId, SmallVec<[Value; 2]>>;

/// Bounds the work for one expression, and the depth of its terms.
const MOST_STEPS: usize = 128;

define_id! { TermId; }
type Terms = SmallVec<[TermId; 4]>;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Term {
    /// A value, on the lane whose number differs from ours by these bits.
    Read(Value, usize),
    Same(Value),
    Apply(Kind, Terms),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Int(BinaryOp),
    Float(BinaryOp),
    Dx(DxOp),
    Widen(CastOp, TypeId),
    /// To a bool.
    LowestBit,
    NonZero,
    Not,
    Distance,
    Other(Op, TypeId),
}
const AND: Kind = Kind::Int(BinaryOp::And);
const OR: Kind = Kind::Int(BinaryOp::Or);

#[derive(Debug, Clone)]
struct Expr {
    views: [TermId; 4],
    assumed: SmallVec<[Value; 2]>,
    reads_quad: bool,
    steps: usize,
}

struct Finder<'a> {
    code: Code<'a>,
    terms: Arena<TermId, Term>,
    ids: FxHashMap<Term, TermId>,
    /// The values that some quad read takes from another lane.
    read: FxHashSet<Value>,
    exprs: FxHashMap<Value, Expr>,
}

pub fn find(code: Code, cfg: &Cfg) -> Symmetric {
    let swaps = code.notable().iter().filter(|(_, op)| *op == DxOp::QuadOp);
    let read = swaps.filter_map(|&(inst, _)| code.operand(inst, at::VALUE));
    let read = read.map(|value| behind_conversions(code, value)).collect();
    let mut finder = Finder {
        code,
        terms: Arena::default(),
        ids: FxHashMap::default(),
        read,
        exprs: FxHashMap::default(),
    };
    let mut symmetric = Symmetric::default();
    if finder.read.is_empty() {
        return symmetric;
    }
    // Few instructions have an operand in `read` or `exprs`, and this tells without hashing.
    let mut has_term = Arena::filled(code.body.insts.len(), false);
    for inst in finder.read.iter().filter_map(|value| value.inst()) {
        has_term[inst] = true;
    }
    for inst in cfg.insts(code.body) {
        let may_have_term = |&operand: &Value| match operand {
            Value::Inst(operand) => has_term[operand],
            Value::Arg(_) => true,
            _ => false,
        };
        if code.op(inst) != Some(DxOp::QuadOp)
            && !code.body.operands(inst).iter().any(may_have_term)
        {
            continue;
        }
        let Some(expr) = finder.build(inst) else {
            continue;
        };
        if expr.reads_quad && expr.views.iter().all(|&view| view == expr.views[0]) {
            symmetric.insert(inst, expr.assumed);
        } else if !finder.read.contains(&Value::Inst(inst))
            || (expr.reads_quad && expr.assumed.is_empty())
        {
            finder.exprs.insert(Value::Inst(inst), expr);
            has_term[inst] = true;
        }
    }
    symmetric
}

/// Or a vector of them.
fn is_bool(code: Code, value: Value) -> bool {
    let types = &code.module.types;
    code.module
        .type_of(code.body, value)
        .is_some_and(|ty| types[types.scalar(ty)] == Type::Int(1))
}

/// Quad reads carry a bool as a wider integer or as a float.
fn widened_bool(code: Code, inst: InstId) -> Option<Value> {
    let is_widening = matches!(
        code.body.insts[inst].op,
        Op::Cast(CastOp::ZExt | CastOp::SExt | CastOp::UiToFp | CastOp::SiToFp)
    );
    code.operand(inst, 0)
        .filter(|&value| is_widening && is_bool(code, value))
}

/// Without optimisation, a bool is widened and narrowed several times on its way.
fn behind_conversions(code: Code, value: Value) -> Value {
    let widened = |value: Value| widened_bool(code, value.inst()?);
    let narrowed = |value: Value| match classify(code, value.inst()?)? {
        (Kind::NonZero | Kind::LowestBit, &[wide]) => widened(wide),
        _ => None,
    };
    std::iter::successors(Some(value), |&value| {
        widened(value).or_else(|| narrowed(value))
    })
    .take(8)
    .last()
    .unwrap_or(value)
}

impl Finder<'_> {
    fn intern(&mut self, term: Term) -> TermId {
        *self
            .ids
            .entry(term)
            .or_insert_with_key(|term| self.terms.push(term.clone()))
    }

    fn expr(&mut self, value: Value) -> Expr {
        if let Some(expr) = self.exprs.get(&value) {
            return expr.clone();
        }
        let is_read = self.read.contains(&value);
        let views = if is_read {
            [0, 1, 2, 3].map(|lane| self.intern(Term::Read(value, lane)))
        } else {
            [self.intern(Term::Same(value)); 4]
        };
        let is_assumed = !is_read && matches!(value, Value::Inst(_) | Value::Arg(_));
        Expr {
            views,
            assumed: is_assumed.then_some(value).into_iter().collect(),
            reads_quad: false,
            steps: 1,
        }
    }

    fn build(&mut self, inst: InstId) -> Option<Expr> {
        let code = self.code;
        if code.op(inst) == Some(DxOp::QuadOp) {
            let flip = 1 + code
                .int_operand(inst, at::LANE)
                .filter(|&kind| kind < QUAD_SWAPS.len() as u64)?
                as usize;
            let expr = self.expr(code.operand(inst, at::VALUE)?);
            return Some(Expr {
                views: [0, 1, 2, 3].map(|lane| expr.views[lane ^ flip]),
                reads_quad: true,
                ..expr
            });
        }
        let (kind, operands) = classify(code, inst)?;
        if operands.len() > MOST_STEPS
            || !operands
                .iter()
                .any(|value| self.read.contains(value) || self.exprs.contains_key(value))
        {
            return None;
        }
        let parts: Vec<Expr> = operands.iter().map(|&operand| self.expr(operand)).collect();
        let steps = 1 + parts.iter().map(|part| part.steps).sum::<usize>();
        if steps > MOST_STEPS {
            return None;
        }
        let is_negated = matches!(
            code.body.insts[inst].op,
            Op::Compare(Predicate::Eq | Predicate::FOeq, _)
        ) && kind == Kind::NonZero;
        let views = [0, 1, 2, 3].map(|lane| {
            let term = self.apply(kind, parts.iter().map(|part| part.views[lane]).collect());
            if is_negated {
                self.apply(Kind::Not, smallvec![term])
            } else {
                term
            }
        });
        let assumed = parts
            .iter()
            .flat_map(|part| part.assumed.iter().copied())
            .collect();
        Some(Expr {
            views,
            assumed,
            reads_quad: parts.iter().any(|part| part.reads_quad),
            steps,
        })
    }

    fn apply(&mut self, kind: Kind, mut operands: Terms) -> TermId {
        if let [only] = operands[..]
            && let Some(simpler) = self.simplify(kind, only)
        {
            return simpler;
        }
        let is_bitwise = matches!(kind, AND | OR | Kind::Int(BinaryOp::Xor));
        if is_bitwise && let Some((widen, bools)) = self.all_widened(&operands) {
            let inner = self.apply(kind, bools);
            return self.intern(Term::Apply(widen, smallvec![inner]));
        }
        use DxOp::{FMax, FMin, IMax, IMin, UMax, UMin};
        let is_idempotent = matches!(
            kind,
            AND | OR | Kind::Dx(FMax | FMin | IMax | IMin | UMax | UMin)
        );
        let is_associative =
            is_idempotent || is_bitwise || matches!(kind, Kind::Int(BinaryOp::Add | BinaryOp::Mul));
        if is_associative {
            let flat = |&operand: &TermId| match &self.terms[operand] {
                Term::Apply(inner, parts) if *inner == kind => parts.clone(),
                _ => smallvec![operand],
            };
            operands = operands.iter().flat_map(flat).collect();
        }
        let is_equality = matches!(
            kind,
            Kind::Other(
                Op::Compare(
                    Predicate::Eq | Predicate::Ne | Predicate::FOeq | Predicate::FUne,
                    _
                ),
                _
            )
        );
        if is_associative
            || is_equality
            || matches!(
                kind,
                Kind::Float(BinaryOp::Add | BinaryOp::Mul) | Kind::Distance
            )
        {
            operands.sort_unstable();
        }
        if is_idempotent {
            operands.dedup();
        }
        self.intern(Term::Apply(kind, operands))
    }

    /// Undoes what an optimiser does to the logic around a quad read.
    fn simplify(&mut self, kind: Kind, operand: TermId) -> Option<TermId> {
        let Term::Apply(inner, parts) = self.terms[operand].clone() else {
            return None;
        };
        let outer = match (kind, inner) {
            (Kind::NonZero | Kind::LowestBit, Kind::Widen(..)) | (Kind::Not, Kind::Not) => {
                return parts.first().copied();
            }
            (Kind::Dx(DxOp::FAbs), Kind::Float(BinaryOp::Sub)) => {
                return Some(self.apply(Kind::Distance, parts));
            }
            (Kind::NonZero, OR) | (Kind::Not, AND) => OR,
            (Kind::Not, OR) => AND,
            _ => return None,
        };
        let parts = parts
            .into_iter()
            .map(|part| self.apply(kind, smallvec![part]))
            .collect();
        Some(self.apply(outer, parts))
    }

    /// The bools behind operands that are all widened in the same way.
    fn all_widened(&self, operands: &Terms) -> Option<(Kind, Terms)> {
        let Term::Apply(widen @ Kind::Widen(..), _) = self.terms[*operands.first()?] else {
            return None;
        };
        let inner = |&operand: &TermId| match &self.terms[operand] {
            Term::Apply(kind, parts) if *kind == widen => parts.first().copied(),
            _ => None,
        };
        Some((widen, operands.iter().map(inner).collect::<Option<_>>()?))
    }
}

/// `None` for anything but a function of its operands.
fn classify<'a>(code: Code<'a>, inst: InstId) -> Option<(Kind, &'a [Value])> {
    let Inst { op, ty, .. } = code.body.insts[inst];
    let operands = code.body.operands(inst);
    let is_true = |value| {
        code.module
            .elements(value)
            .is_some_and(|all| all.iter().all(|&bit| bit == 1))
    };
    Some(match (code.op(inst), op) {
        (Some(op), _) if op.is_arithmetic() => (Kind::Dx(op), &operands[1..]),
        (_, Op::Compare(Predicate::Eq | Predicate::Ne | Predicate::FOeq | Predicate::FUne, _))
            if code.is_zero(operands[1]) =>
        {
            (Kind::NonZero, &operands[..1])
        }
        (_, Op::Binary(BinaryOp::Xor, _)) if is_bool(code, operands[0]) && is_true(operands[1]) => {
            (Kind::Not, &operands[..1])
        }
        (_, Op::Binary(op, _)) if code.module.types.is_float(ty) => (Kind::Float(op), operands),
        (_, Op::Binary(op, _)) => (Kind::Int(op), operands),
        (_, Op::Cast(cast)) if widened_bool(code, inst).is_some() => {
            (Kind::Widen(cast, ty), operands)
        }
        (_, Op::Cast(CastOp::Trunc)) if is_bool(code, Value::Inst(inst)) => {
            (Kind::LowestBit, operands)
        }
        (_, Op::Compare(predicate, _)) => {
            (Kind::Other(Op::Compare(predicate, Flags(0)), ty), operands)
        }
        _ if op.is_arithmetic() => (Kind::Other(op, ty), operands),
        _ => return None,
    })
}
