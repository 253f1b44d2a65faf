//! Follows which bits of a thread id differ within a quad, so that `id.x / 2` or `index < 64` is
//! known to be the same for all four lanes. The same goes for a group, and for a pixel's number.
//!
//! The elements of a vector are followed together. Everything else is taken to be uniform here.
//! Where it is not, the general analysis says so.

use super::facts::Facts;
use super::ranges;
use super::screen_tiles::{Rounded, Roundings};
use crate::arena::Arena;
use crate::dxil::ops::{Lanes, at};
use crate::dxil::{Bounds, DxOp, Quads};
use crate::ir::{BinaryOp, CastOp, InstId, Op, Predicate, Type, Value};

/// Loops settle in a few passes. If these do not, their phis are not followed.
const MOST_PASSES: usize = 8;

/// The bits that are 0 in a positive integer of any width, if it is as small as a pixel's number.
const SIGNS: u64 = !0 << 15;

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
struct Bits {
    /// Those that can differ among the lanes.
    varying: u64,
    /// Those that are 0 on every lane.
    zeros: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Followed {
    bits: Bits,
    /// The thread id behind the varying bits.
    source: Option<InstId>,
}

#[derive(Debug, Default)]
pub struct ThreadBits(Arena<InstId, Option<Followed>>);

impl ThreadBits {
    pub fn new(facts: &Facts, masks: Masks, roundings: &Roundings, bounds: &Bounds) -> Self {
        let code = facts.code;
        if !code.has_thread_ids() && roundings.is_empty() {
            return Self::default();
        }
        let slice = &slice(facts, roundings);
        let start = || Pass {
            facts,
            slice,
            masks,
            roundings,
            bounds,
            known: Self(Arena::filled(code.body.insts.len(), None)),
        };
        let mut pass = start();
        let has_loops = facts.loops.headers.len() > 1;
        for _ in 0..MOST_PASSES {
            let has_changed = pass.run(LoopPhis::Followed);
            if !has_changed || !has_loops {
                return pass.known;
            }
        }
        let mut pass = start();
        pass.run(LoopPhis::Skipped);
        pass.known
    }

    /// Whether what `inst` takes from thread ids is accounted for here.
    pub fn follows(&self, inst: InstId) -> bool {
        matches!(self.0.get(inst), Some(Some(_)))
    }

    /// The thread id that makes `inst` differ within a quad.
    pub fn source(&self, inst: InstId) -> Option<InstId> {
        (*self.0.get(inst)?)?.source
    }

    /// Each value that differs within a quad, with the thread id behind it.
    pub fn varying(&self) -> impl Iterator<Item = (InstId, InstId)> {
        self.0
            .ids()
            .filter_map(|inst| Some((inst, self.source(inst)?)))
    }
}

/// The bits of each thread id that can differ among the lanes in question.
#[derive(Debug, Clone, Copy)]
pub struct Masks {
    in_dispatch: [u64; 3],
    in_group: [u64; 3],
    flattened: u64,
}

impl Masks {
    pub fn of_quad(quads: Option<Quads>, threads: Option<[u32; 3]>) -> Self {
        let [x, y, z] = threads.unwrap_or([u32::MAX; 3]).map(u64::from);
        let of_square = if x.is_power_of_two() { 1 | x } else { !0 };
        let any = |size| if size == 1 { 0 } else { !0 };
        let (axes, flattened) = match quads {
            Some(Quads::Row) => ([3, 0, 0], 3),
            Some(Quads::Square) => ([1, 1, 0], of_square),
            // A device may number its lanes by rows or by squares.
            Some(Quads::Lanes) if x % 4 == 0 && y % 2 == 0 => ([3, 1, 0], 3 | of_square),
            Some(Quads::Lanes) if x % 4 == 0 => ([3, 0, 0], 3),
            Some(Quads::Lanes) if x == 2 && y % 2 == 0 => ([1, 1, 0], 3),
            _ => ([any(x), any(y), any(z)], !0),
        };
        Self {
            in_dispatch: axes,
            in_group: axes,
            flattened,
        }
    }

    /// These hold for a wave too, since D3D does not say which threads of a group form one.
    pub fn of_group(threads: Option<[u32; 3]>) -> Self {
        let Some(sizes) = threads.map(|sizes| sizes.map(u64::from)) else {
            return Self::of_quad(None, None);
        };
        let below = |size: u64| up_to(size.wrapping_sub(1));
        Self {
            in_dispatch: sizes.map(|size| {
                if size.is_power_of_two() {
                    below(size)
                } else {
                    !0
                }
            }),
            in_group: sizes.map(below),
            flattened: below(sizes.into_iter().fold(1, u64::saturating_mul)),
        }
    }
}

/// The integers that are computed from a thread id or a pixel's number, and those that go into them,
/// in reverse postorder.
fn slice(facts: &Facts, roundings: &Roundings) -> Vec<InstId> {
    let code = facts.code;
    let types = &code.module.types;
    let is_followed = |inst: InstId| {
        let own = code.body.insts[inst];
        let is_computed = match code.op(inst) {
            Some(op) => op.is_arithmetic() || op.lanes() == Lanes::ThreadId,
            None => own.op == Op::Phi || (own.op.is_arithmetic() && own.op != Op::ExtractValue),
        };
        is_computed && matches!(types[types.scalar(own.ty)], Type::Int(_))
    };
    let mut is_in_slice = Arena::filled(code.body.insts.len(), false);
    let mut add = |inst: InstId, found: &mut Vec<InstId>| {
        if !is_in_slice[inst] && is_followed(inst) {
            is_in_slice[inst] = true;
            found.push(inst);
        }
    };
    let mut found = Vec::new();
    for &source in code.thread_ids().iter().chain(roundings.keys()) {
        add(source, &mut found);
    }
    let mut next = 0;
    while let Some(&inst) = found.get(next) {
        next += 1;
        for used in facts.uses().of_inst.of(inst) {
            add(used.user, &mut found);
        }
    }
    while let Some(inst) = found.pop() {
        for operand in code
            .body
            .operands(inst)
            .iter()
            .filter_map(|operand| operand.inst())
        {
            add(operand, &mut found);
        }
    }
    facts.insts().filter(|&inst| is_in_slice[inst]).collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum LoopPhis {
    Followed,
    Skipped,
}

struct Pass<'a> {
    facts: &'a Facts<'a>,
    slice: &'a [InstId],
    masks: Masks,
    roundings: &'a Roundings,
    bounds: &'a Bounds<'a>,
    known: ThreadBits,
}

impl Pass<'_> {
    /// Returns whether anything changed.
    fn run(&mut self, loop_phis: LoopPhis) -> bool {
        let (facts, code) = (self.facts, self.facts.code);
        let mut changed = false;
        for &inst in self.slice {
            let Type::Int(width @ ..=64) =
                code.module.types[code.module.types.scalar(code.body.insts[inst].ty)]
            else {
                continue;
            };
            let is_loop_phi = code.body.insts[inst].op == Op::Phi
                && facts.cfg.latches(code.block(inst)).next().is_some();
            if (is_loop_phi && loop_phis == LoopPhis::Skipped)
                || facts.uses().symmetric.contains_key(&inst)
            {
                continue;
            }
            let Some(Bits { mut varying, zeros }) = self.transfer(inst) else {
                continue;
            };
            if varying != 0 && ranges::is_decided(code, self.bounds, inst) {
                varying = 0;
            }
            let all = u64::MAX >> (64 - width);
            let bits = Bits {
                varying: varying & !zeros & all,
                zeros: zeros | !all,
            };
            let inherited = || {
                code.body
                    .operands(inst)
                    .iter()
                    .find_map(|operand| self.known.source(operand.inst()?))
            };
            let source = (bits.varying != 0)
                .then(|| self.known.source(inst).or_else(inherited).unwrap_or(inst));
            let followed = Some(Followed { bits, source });
            changed |= self.known.0[inst] != followed;
            self.known.0[inst] = followed;
        }
        changed
    }

    fn bits(&self, value: Value) -> Bits {
        if let Some(inst) = value.inst()
            && let Some(followed) = self.known.0[inst]
        {
            return followed.bits;
        }
        if let Some(literal) = self.facts.code.module.int(value) {
            return Bits {
                varying: 0,
                zeros: !literal,
            };
        }
        let zeros = match self.facts.code.module.elements(value) {
            Some(elements) => !elements.iter().fold(0, |ones, element| ones | element),
            None => 0,
        };
        Bits { varying: 0, zeros }
    }

    fn transfer(&self, inst: InstId) -> Option<Bits> {
        let code = self.facts.code;
        let operands = code.body.operands(inst);
        let either = |a: Bits, b: Bits| Bits {
            varying: a.varying | b.varying,
            zeros: a.zeros & b.zeros,
        };
        let splat = |value| {
            code.module.elements(value).and_then(|all| {
                all.first()
                    .copied()
                    .filter(|first| all.iter().all(|element| element == first))
            })
        };
        let parts = |parts: &[Value]| {
            parts
                .iter()
                .filter(|&&part| !code.module.is_undef(part))
                .map(|&part| self.bits(part))
                .reduce(either)
        };
        match (code.op(inst), code.body.insts[inst].op) {
            (_, Op::InsertElement | Op::ExtractElement | Op::Shuffle) => match operands {
                [vectors @ .., Value::Constant(_)] => parts(vectors),
                _ => None,
            },
            (Some(DxOp::VectorReduceAnd | DxOp::VectorReduceOr), _) => parts(&operands[1..]),
            (Some(DxOp::UMin | DxOp::UMax | DxOp::IMin | DxOp::IMax), _) => parts(&operands[1..])
                .map(|bits| Bits {
                    varying: if bits.varying >> 15 == 0 {
                        up_to(bits.varying)
                    } else {
                        !0
                    },
                    ..bits
                }),
            (Some(DxOp::FlattenedThreadIdInGroup), _) => Some(Bits {
                varying: self.masks.flattened,
                zeros: 0,
            }),
            (Some(op), _) if op.lanes() == Lanes::ThreadId => {
                let axis = code
                    .int_operand(inst, at::COMPONENT)
                    .filter(|&axis| axis < 3);
                let masks = if op == DxOp::ThreadId {
                    self.masks.in_dispatch
                } else {
                    self.masks.in_group
                };
                Some(Bits {
                    varying: axis.map_or(!0, |axis| masks[axis as usize]),
                    zeros: 0,
                })
            }
            (_, Op::Binary(op, _)) => Some(binary(
                op,
                self.bits(operands[0]),
                self.bits(operands[1]),
                splat(operands[1]),
            )),
            (_, Op::Compare(predicate, _)) if !predicate.is_float() => {
                let holds_alike = compares_alike(
                    predicate,
                    self.bits(operands[0]),
                    self.bits(operands[1]),
                    splat(operands[1]),
                );
                Some(Bits {
                    varying: (!holds_alike).into(),
                    zeros: 0,
                })
            }
            (_, Op::Cast(_)) if self.roundings.get(&inst) == Some(&Rounded::Pixel) => Some(Bits {
                varying: 1,
                zeros: SIGNS,
            }),
            (_, Op::Cast(CastOp::Trunc | CastOp::ZExt)) => Some(self.bits(operands[0])),
            (_, Op::Select) => {
                let arms = either(self.bits(operands[1]), self.bits(operands[2]));
                Some(if self.bits(operands[0]).varying == 0 {
                    arms
                } else {
                    Bits {
                        varying: !0,
                        ..arms
                    }
                })
            }
            (_, Op::Phi) => {
                // Optimistic: the first pass ignores back edges, and later passes only add varying bits.
                let before = self.known.0[inst].map(|followed| followed.bits);
                let is_ready =
                    |from| before.is_some() || !self.facts.cfg.goes_back(from, code.block(inst));
                let incoming = code.body.incoming(inst).filter(|&(_, from)| is_ready(from));
                incoming
                    .map(|(value, _)| self.bits(value))
                    .chain(before)
                    .reduce(either)
            }
            _ => None,
        }
    }
}

/// The bits up to the highest of `bits`.
fn up_to(bits: u64) -> u64 {
    u64::MAX.checked_shr(bits.leading_zeros()).unwrap_or(0)
}

/// The bits from the lowest of `bits` on.
fn from(bits: u64) -> u64 {
    bits | bits.wrapping_neg()
}

fn binary(op: BinaryOp, a: Bits, b: Bits, constant: Option<u64>) -> Bits {
    let varying = a.varying | b.varying;
    let low = up_to(varying);
    let low_zeros = |count: u32| !u64::MAX.checked_shl(count).unwrap_or(0);
    let common_zeros = low_zeros((a.zeros & b.zeros).trailing_ones());
    // Whether the right side is the same on all lanes, and a multiple of the span that the left varies in.
    let is_aligned = b.varying == 0 && b.zeros & low == low;
    let (varying, zeros) = match (op, constant) {
        (BinaryOp::And, _) => (varying, a.zeros | b.zeros),
        (BinaryOp::Or, Some(ones)) => (varying & !ones, a.zeros & b.zeros),
        (BinaryOp::Or | BinaryOp::Xor, _) => (varying, a.zeros & b.zeros),
        (BinaryOp::Add, _) if (a.zeros | b.zeros) & low == low => (varying, common_zeros),
        (BinaryOp::Sub, _) if is_aligned => (varying, common_zeros),
        (BinaryOp::Add | BinaryOp::Sub, _) => (from(varying), common_zeros),
        (BinaryOp::Mul, _) => (
            from(varying),
            low_zeros(a.zeros.trailing_ones() + b.zeros.trailing_ones()),
        ),
        (BinaryOp::Shl, Some(by @ ..32)) => (a.varying << by, a.zeros << by | low_zeros(by as u32)),
        (BinaryOp::LShr, Some(by @ ..32)) => (a.varying >> by, a.zeros >> by),
        (BinaryOp::AShr, Some(by @ ..32)) => (from(a.varying >> by), 0),
        (BinaryOp::UDiv | BinaryOp::Div, _)
            if is_aligned && (op == BinaryOp::UDiv || a.zeros & SIGNS == SIGNS) =>
        {
            (0, 0)
        }
        (BinaryOp::URem, _) if is_aligned => (varying, 0),
        _ => (if varying == 0 { 0 } else { !0 }, 0),
    };
    Bits { varying, zeros }
}

fn compares_alike(predicate: Predicate, a: Bits, b: Bits, constant: Option<u64>) -> bool {
    use Predicate::*;
    let low = up_to(a.varying | b.varying);
    let is_aligned = |bound: Bits| bound.varying == 0 && bound.zeros & low == low;
    match predicate {
        _ if low == 0 => true,
        // The varying bits must stay below the sign, in integers of 16 bits too.
        Slt | Sge | Sgt | Sle if low >> 15 != 0 => false,
        Ult | Uge | Slt | Sge => is_aligned(b),
        Ugt | Ule | Sgt | Sle => is_aligned(a) || constant.is_some_and(|bound| bound & low == low),
        _ => false,
    }
}
