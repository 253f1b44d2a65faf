//! Writes a region's units out one after another.
//!
//! One rule gives every variable its value: **a lane that has taken an edge of a merge keeps what it
//! brought, and any other lane takes what the latest edge offers.** So a live lane gets what its phi
//! gave it, and a riding lane gets a true value, never a placeholder. A whole unit, and one iteration
//! of a loop, count as one edge to the code around them.

mod loops;
mod merges;
mod shared;
mod unshared;

use rustc_hash::{FxHashMap, FxHashSet};

use shared::Open;

use super::logic::{VoteKind, Writer};
use super::nest::{Carried, Destination, MergeId, Nest, Region};
use super::operands::Operands;
use super::plan::Plan;
use crate::arena::{Arena, Id};
use crate::dxil::Code;
use crate::ir::{BlockId, InstId, Op, Value};
use crate::rewrite::builder::Builder;
use crate::rewrite::flow::explicit::GradientForm;

/// The flag and the variables of a merge, at some point of the new code.
#[derive(Debug, Clone)]
struct State {
    /// Whether this lane has taken one of the edges.
    taken: Value,
    /// `None` until an edge has offered a value.
    values: Vec<Option<Value>>,
}

/// New incoming values for the phis of a block that stays.
struct PhiEdit {
    merge: MergeId,
    values: Vec<Value>,
    from: BlockId,
}

struct Emitter<'a, 'b> {
    out: Writer<'a, 'b>,
    plan: &'a Plan<'a>,
    nest: &'a Nest<'a>,
    code: Code<'a>,
    operands: Operands<'a>,
    states: Arena<MergeId, State>,
    /// For each merge and value, whether all lanes bring the same.
    is_same: Arena<MergeId, Vec<bool>>,
    /// For each merge, the variables that have one value throughout.
    fixed: Arena<MergeId, Vec<(usize, Value)>>,
    /// The value of each phi along the edge from a block.
    incoming: FxHashMap<(InstId, BlockId), Value>,
    /// Whether this lane runs the current unit in the original.
    live: Value,
    masked: FxHashSet<InstId>,
    phi_edits: Vec<PhiEdit>,
    gradients: Vec<(InstId, GradientForm, Vec<Value>)>,
    widened_fetches: usize,
}

/// Returns how many fetches more lanes now run.
pub fn emit(builder: &mut Builder, plan: &Plan, vote_kind: VoteKind) -> usize {
    let (nest, code) = (plan.nest, plan.nest.info.code);
    let out = Writer::new(builder, vote_kind);
    let fresh = |count| State {
        taken: out.no,
        values: vec![None; count],
    };
    let mut emitter = Emitter {
        plan,
        nest,
        code,
        operands: Operands::new(plan),
        states: nest
            .merges
            .values()
            .map(|merge| fresh(merge.values.len()))
            .collect(),
        is_same: Arena::filled(nest.merges.len(), Vec::new()),
        fixed: Arena::filled(nest.merges.len(), Vec::new()),
        incoming: FxHashMap::default(),
        live: out.yes,
        masked: FxHashSet::default(),
        phi_edits: Vec::new(),
        gradients: Vec::new(),
        widened_fetches: 0,
        out,
    };
    for (id, merge) in nest.merges.iter() {
        emitter.is_same[id] = merge
            .values
            .iter()
            .map(|&carried| plan.is_same_on_all_lanes(id, carried))
            .collect();
    }
    for phi in nest
        .info
        .facts
        .cfg
        .order
        .iter()
        .flat_map(|&block| code.body.phis(block))
    {
        emitter.incoming.extend(
            code.body
                .incoming(phi)
                .map(|(value, from)| ((phi, from), value)),
        );
    }
    emitter.find_fixed_variables();
    let mut layouts = FxHashMap::default();
    for region in nest
        .regions
        .values()
        .filter(|region| plan.rebuilds(region.units[0]))
    {
        layouts.insert(region.root, emitter.region(region));
    }
    let mut layout = Vec::new();
    for &block in code
        .body
        .layout
        .iter()
        .filter(|&&block| !plan.rebuilds(block) && nest.info.facts.cfg.is_reachable(block))
    {
        layout.extend(layouts.remove(&block).unwrap_or_else(|| vec![block]));
    }
    emitter.finish(layout)
}

impl Emitter<'_, '_> {
    /// Returns the blocks that take the place of the region and its root.
    fn region(&mut self, region: &Region) -> Vec<BlockId> {
        enum Step {
            Unit(BlockId),
            Close(Open),
        }
        self.live = self.out.yes;
        self.out.enter(region.root);
        self.out.builder.body.blocks[region.root].insts.edit().pop();
        self.take_edges(region.root);
        let mut steps: Vec<_> = region
            .units
            .iter()
            .rev()
            .map(|&unit| Step::Unit(unit))
            .collect();
        while let Some(step) = steps.pop() {
            match step {
                Step::Unit(unit) => match self.plan.sharing[unit] {
                    Some(sharing) => {
                        steps.push(Step::Close(self.open(unit, sharing)));
                        steps.extend(
                            self.nest.children[unit]
                                .iter()
                                .rev()
                                .map(|&inner| Step::Unit(inner)),
                        );
                    }
                    None => self.unit_for_live_lanes(unit),
                },
                Step::Close(open) => self.close(open),
            }
        }
        self.leave_region(region);
        std::mem::take(&mut self.out.layout)
    }

    /// Sends each lane on to where its flags say.
    fn leave_region(&mut self, region: &Region) {
        self.out.builder.model = self.code.body.terminator(region.root);
        let mut returns = None;
        let mut targets = Vec::new();
        for &merge in &region.exits {
            targets.push(match self.nest.merges[merge].to {
                Some(Destination::Enter(block) | Destination::Repeat(block)) => block,
                _ => returns.insert((self.out.new_block(), self.values(merge))).0,
            });
        }
        for (index, &merge) in region.exits.iter().enumerate() {
            let values = self.values(merge);
            self.phi_edits.push(PhiEdit {
                merge,
                values,
                from: self.out.block,
            });
            match targets[index + 1..] {
                [] if index == 0 => self.out.jump(targets[index]),
                [] => {}
                [last] => self
                    .out
                    .branch(self.states[merge].taken, targets[index], last),
                _ => {
                    let next = self.out.new_block();
                    self.out
                        .branch(self.states[merge].taken, targets[index], next);
                    self.out.enter(next);
                }
            }
        }
        if let Some((block, result)) = returns {
            self.out.enter(block);
            self.out.terminate(Op::Ret, &result);
        }
    }

    fn finish(self, layout: Vec<BlockId>) -> usize {
        let (nest, code, builder) = (self.nest, self.code, self.out.builder);
        // A field of a result has moved to the result's block, from one that is otherwise untouched.
        for &block in layout
            .iter()
            .filter(|&&block| block.index() < code.body.blocks.len() && !self.plan.rebuilds(block))
        {
            let has_moved = |inst: InstId| {
                nest.home.get(inst).is_some_and(|&home| {
                    home != block && code.block(inst) == block && self.plan.rebuilds(home)
                })
            };
            builder.body.blocks[block]
                .insts
                .edit()
                .retain(|&inst| !has_moved(inst));
        }
        let mut before = self
            .operands
            .rewrite(builder, |inst| self.masked.contains(&inst));
        for (inst, form, gradients) in &self.gradients {
            form.apply(builder, gradients);
            before.entry(*inst).or_default().append(&mut builder.made);
        }
        for PhiEdit {
            merge,
            values,
            from,
        } in &self.phi_edits
        {
            let merge = &nest.merges[*merge];
            let sources: FxHashSet<_> = merge.edges.iter().map(|edge| edge.from).collect();
            for (&carried, &value) in merge.values.iter().zip(values) {
                let Carried::Phi(phi) = carried else { continue };
                let mut incoming: Vec<_> = builder
                    .body
                    .incoming(phi)
                    .filter(|(_, source)| !sources.contains(source))
                    .collect();
                incoming.push((value, *from));
                builder.set_incoming(Value::Inst(phi), &incoming);
            }
        }
        builder.set_layout(layout);
        builder.forget_edges_from(|block| {
            block.index() < code.body.blocks.len() && !nest.info.facts.cfg.is_reachable(block)
        });
        builder.insert_before(&before);
        let is_new = |inst: &InstId| inst.index() >= code.body.insts.len();
        let new: Vec<_> = builder
            .body
            .code()
            .filter(is_new)
            .filter(|&inst| !builder.body.insts[inst].op.is_terminator())
            .collect();
        builder.remove_unused(new.into_iter());
        self.widened_fetches
    }
}
