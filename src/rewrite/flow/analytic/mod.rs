//! The `analytic` strategy: gradients by forward-mode differentiation.
//!
//! The whole quad takes `ddx` and `ddy` of the values that it computes together: the *seeds*. Each
//! lane then carries those through its own arithmetic, selects and phis by the chain rule.
//!
//! ```text
//!                                          %dx = ddx(%world)
//! loop:                                    loop:
//!   %s  = load stamps[%i]                    %s   = load stamps[%i]
//!   %at = fmul %world, %s                    %at  = fmul %world, %s
//!                                            %dat = fmul %dx, %s
//!   Sample(%at)                              SampleGrad(%at, %dat, ...)
//! ```
//!
//! Nothing runs for an absent lane, so nothing can fault. It is approximate: what is loaded, sampled,
//! rounded or made of integers in divergent flow counts as constant, and a curve counts as its tangent.

mod chain_rule;

use rustc_hash::{FxHashMap, FxHashSet};

use super::explicit::GradientForm;
use super::info::FunctionInfo;
use super::obstacle::Obstacle;
use crate::arena::Arena;
use crate::dxil::ops::{Lanes, at};
use crate::dxil::{Code, DxOp};
use crate::ir::{BinaryOp, CastOp, InstId, Op, Predicate, Type, Value};
use crate::rewrite::builder::Builder;

/// A gradient beyond this came from a pole, as `sqrt` has at 0, and is replaced with 0.
const LARGEST_GRADIENT: f64 = 60000.0;

#[derive(Debug, Clone, Copy)]
pub enum Plan {
    Sample(GradientForm),
    /// A `ddx` or `ddy` is replaced by the derivative that the chain rule gives.
    Derivative(DxOp),
}

pub fn plan(info: &FunctionInfo, inst: InstId, op: DxOp) -> Result<Plan, Obstacle> {
    let plan = if op.is_plain_derivative() {
        Plan::Derivative(op)
    } else {
        Plan::Sample(GradientForm::of(info.code, inst)?)
    };
    if !info.facts.cfg.is_reducible {
        return Err(Obstacle::Irreducible);
    }
    info.anchors[info.code.block(inst)].ok_or(Obstacle::DivergentCall)?;
    // An argument can only be a seed, and helper lanes have to hold a seed.
    let (types, args) = (&info.code.module.types, &info.code.body.args);
    let is_bad_seed =
        |(arg, &ty)| types.is_float(ty) && info.is_undefined_on_helpers(Value::Arg(arg), inst);
    if args.iter().any(is_bad_seed) {
        return Err(Obstacle::WaveValue);
    }
    Ok(plan)
}

/// Where a value gets its derivative from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Source {
    Constant,
    /// The whole quad has the value, so the hardware can difference it.
    Seed,
    /// An input, or a thread id as a float, that is read in divergent flow. It is read again at the top, and is a seed there.
    Input,
    ChainRule,
}

/// A value, and the derivative op that names an axis.
type Key = (Value, DxOp);

struct Differentiator<'a, 'b> {
    builder: &'a mut Builder<'b>,
    info: &'a FunctionInfo<'a>,
    /// A value that is missing has the derivative 0.
    tangents: FxHashMap<Key, Value>,
    /// The values whose derivative can be infinite where they are finite.
    has_pole: FxHashSet<Value>,
    before: FxHashMap<InstId, Vec<InstId>>,
}

pub fn emit(builder: &mut Builder, info: &FunctionInfo, plans: &[(InstId, Plan)]) {
    let code = info.code;
    let wanted_by = |&(inst, plan): &(InstId, Plan)| -> Vec<Key> {
        match plan {
            Plan::Sample(form) => form.derivatives(code).collect(),
            Plan::Derivative(axis) => vec![(code.body.operands(inst)[at::VALUE], axis)],
        }
    };
    let mut this = Differentiator {
        builder,
        info,
        tangents: FxHashMap::default(),
        has_pole: FxHashSet::default(),
        before: FxHashMap::default(),
    };
    let needed = this.varying_keys(plans.iter().flat_map(wanted_by).collect());
    if let Some(&(first, _)) = plans.first() {
        this.builder.model = first;
    }
    this.differentiate(&needed);

    for repair @ &(inst, plan) in plans {
        this.builder.model = inst;
        let gradients: Vec<_> = wanted_by(repair)
            .into_iter()
            .map(|key| this.finite_tangent(key))
            .collect();
        match plan {
            Plan::Sample(form) => form.apply(this.builder, &gradients),
            Plan::Derivative(_) => {
                let one = this.builder.float(code.body.insts[inst].ty, 1.0);
                this.builder.body.redefine(
                    inst,
                    Builder::binary_op(BinaryOp::Mul),
                    &[gradients[0], one],
                );
            }
        }
        this.place_before(inst);
    }
    this.builder.insert_before(&this.before);
}

impl Differentiator<'_, '_> {
    fn source(&self, value: Value) -> Source {
        let (info, code) = (self.info, self.info.code);
        let types = &code.module.types;
        let is_real = code
            .module
            .type_of(code.body, value)
            .is_some_and(|ty| matches!(types[types.scalar(ty)], Type::Half | Type::Float));
        let inst = match value {
            Value::Arg(_) if is_real => return Source::Seed,
            Value::Inst(inst) if is_real && !info.agrees(value, inst) => inst,
            _ => return Source::Constant,
        };

        if info.is_whole(code.block(inst))
            && !info.is_partial(value)
            && !info.is_undefined_on_helpers(value, inst)
        {
            Source::Seed
        } else if is_input(code, inst) || converted_thread_id(code, inst).is_some() {
            Source::Input
        } else {
            Source::ChainRule
        }
    }

    /// The operands whose derivatives that of `inst` is made of.
    fn inputs(&self, inst: InstId) -> Vec<Value> {
        match self.info.forwarded(inst) {
            Some(stored) => vec![stored],
            None if chain_rule::applies(self.info.code, inst) => {
                self.info.code.body.operands(inst).to_vec()
            }
            None => Vec::new(),
        }
    }

    /// Of all that `wanted` is computed from, what depends on a seed: for each value, its axes.
    fn varying_keys(&self, mut wanted: Vec<Key>) -> FxHashMap<Value, Vec<DxOp>> {
        let (mut slice, mut seeds) = (FxHashSet::default(), Vec::new());
        let mut dependants = FxHashMap::<Key, Vec<Key>>::default();
        while let Some(key @ (value, axis)) = wanted.pop() {
            if !slice.insert(key) {
                continue;
            }
            match (self.source(value), value) {
                (Source::Seed | Source::Input, _) => seeds.push(key),
                (Source::ChainRule, Value::Inst(inst)) => {
                    for input in self.inputs(inst) {
                        dependants.entry((input, axis)).or_default().push(key);
                        wanted.push((input, axis));
                    }
                }
                _ => {}
            }
        }
        let mut varying = FxHashMap::<Value, Vec<DxOp>>::default();
        while let Some(key @ (value, axis)) = seeds.pop() {
            let axes = varying.entry(value).or_default();
            if !axes.contains(&axis) {
                axes.push(axis);
                axes.sort();
                seeds.extend(dependants.remove(&key).unwrap_or_default());
            }
        }
        varying
    }

    fn differentiate(&mut self, varying: &FxHashMap<Value, Vec<DxOp>>) {
        let (info, body) = (self.info, self.info.code.body);
        let Some(top) = info.facts.insts().next() else {
            return;
        };
        self.take_location(top);
        for argument in body.args.ids().map(Value::Arg) {
            for &axis in varying.get(&argument).into_iter().flatten() {
                self.seed(argument, argument, axis);
            }
        }
        self.place_before(top);

        let mut successor = Arena::filled(body.insts.len(), top);
        for block in body.blocks.values() {
            let first_after_phis = block
                .insts
                .iter()
                .position(|&inst| body.insts[inst].op != Op::Phi)
                .unwrap_or(0);
            for (position, &inst) in block.insts.iter().enumerate() {
                successor[inst] = block
                    .insts
                    .get(first_after_phis.max(position + 1))
                    .copied()
                    .unwrap_or(inst);
            }
        }
        let mut phis = Vec::new();
        for inst in info.facts.insts() {
            let value = Value::Inst(inst);
            let Some(axes) = varying.get(&value) else {
                continue;
            };
            self.take_location(inst);
            match self.source(value) {
                Source::Input => {
                    let model = self.builder.model;
                    let copy = match converted_thread_id(info.code, inst) {
                        Some(id) => {
                            let id = self.builder.copy(id, body.operands(id));
                            self.builder.copy(inst, &[id])
                        }
                        None => self.builder.copy(inst, body.operands(inst)),
                    };
                    self.builder.model = model;
                    axes.iter().for_each(|&axis| self.seed(value, copy, axis));
                    self.place_before(top);
                }
                Source::ChainRule if body.insts[inst].op == Op::Phi => {
                    for &axis in axes {
                        let tangent = self.builder.inst(Op::Phi, body.insts[inst].ty, &[]);
                        self.tangents.insert((value, axis), tangent);
                        phis.push((inst, axis, tangent));
                    }
                    // What comes round the loop is not known yet.
                    self.has_pole.insert(value);
                    self.place_before(inst);
                }
                Source::ChainRule => {
                    self.apply_chain_rule(inst, axes);
                    self.place_before(successor[inst]);
                }
                Source::Seed | Source::Constant => {
                    axes.iter().for_each(|&axis| self.seed(value, value, axis));
                    self.place_before(successor[inst]);
                }
            }
        }
        for (phi, axis, tangent) in phis {
            let incoming: Vec<_> = body
                .incoming(phi)
                .map(|(value, from)| (self.tangent((value, axis)), from))
                .collect();
            self.builder.set_incoming(tangent, &incoming);
        }
    }

    /// New instructions keep the last location if `inst` has none.
    fn take_location(&mut self, inst: InstId) {
        if self.info.code.body.insts[inst].location.is_some() {
            self.builder.model = inst;
        }
    }

    fn seed(&mut self, value: Value, differenced: Value, axis: DxOp) {
        let tangent = self
            .builder
            .dx(axis, self.builder.type_of(value), &[differenced]);
        self.tangents.insert((value, axis), tangent);
    }

    fn apply_chain_rule(&mut self, inst: InstId, axes: &[DxOp]) {
        let (code, value, inputs) = (self.info.code, Value::Inst(inst), self.inputs(inst));
        if chain_rule::has_pole(code, inst)
            || inputs.iter().any(|input| self.has_pole.contains(input))
        {
            self.has_pole.insert(value);
        }
        let of_inputs = |axis: &DxOp| {
            inputs
                .iter()
                .map(|&input| self.tangents.get(&(input, *axis)).copied())
                .collect()
        };
        let of_inputs: Vec<Vec<Option<Value>>> = axes.iter().map(of_inputs).collect();
        let tangents = match self.info.forwarded(inst) {
            Some(_) => of_inputs.iter().map(|of_stored| of_stored[0]).collect(),
            None => chain_rule::tangents(self.builder, code, inst, &of_inputs),
        };
        for (&axis, tangent) in axes.iter().zip(tangents) {
            self.tangents
                .extend(tangent.map(|tangent| ((value, axis), tangent)));
        }
    }

    fn tangent(&mut self, key: Key) -> Value {
        match self.tangents.get(&key) {
            Some(&tangent) => tangent,
            None => self.builder.zero(self.builder.type_of(key.0)),
        }
    }

    fn finite_tangent(&mut self, key: Key) -> Value {
        let tangent = self.tangent(key);
        if !self.has_pole.contains(&key.0) || !self.tangents.contains_key(&key) {
            return tangent;
        }
        let ty = self.builder.type_of(tangent);
        let magnitude = self.builder.dx(DxOp::FAbs, ty, &[tangent]);
        let (limit, zero) = (
            self.builder.float(ty, LARGEST_GRADIENT),
            self.builder.zero(ty),
        );
        let is_finite = self.builder.compare(Predicate::FOlt, magnitude, limit);
        self.builder.select(is_finite, tangent, zero)
    }

    fn place_before(&mut self, inst: InstId) {
        if !self.builder.made.is_empty() {
            self.before
                .entry(inst)
                .or_default()
                .append(&mut self.builder.made);
        }
    }
}

fn has_literal_operands(code: Code, inst: InstId) -> bool {
    code.body
        .operands(inst)
        .iter()
        .all(|operand| matches!(operand, Value::Constant(_)))
}

fn is_input(code: Code, inst: InstId) -> bool {
    code.op(inst).is_some_and(|op| op.lanes() == Lanes::Input) && has_literal_operands(code, inst)
}

/// The thread id that `inst` turns into a float. It is an integer, but it is where a compute shader's coordinates come from.
fn converted_thread_id(code: Code, inst: InstId) -> Option<InstId> {
    let Op::Cast(CastOp::UiToFp | CastOp::SiToFp) = code.body.insts[inst].op else {
        return None;
    };
    let id = code.operand(inst, 0)?.inst()?;
    let is_thread_id = matches!(code.op(id), Some(DxOp::ThreadId | DxOp::ThreadIdInGroup));
    (is_thread_id && has_literal_operands(code, id)).then_some(id)
}
