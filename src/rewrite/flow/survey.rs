//! What the analysis says of one function, over all the calls and entry points that lead to it.

use rustc_hash::FxHashMap;

use crate::analysis::uniformity::Colour;
use crate::analysis::{Facts, InstanceId, LoopId, Place, Run, Site};
use crate::arena::{Arena, Id, Lists};
use crate::dxil::ops::Effect;
use crate::dxil::{Code, DxOp};
use crate::ir::{BlockId, InstId, Op, Value};
use crate::rules::{computed_coordinates, vote_defect};
use crate::{FixOptions, Profile, Rule, Stage};

#[derive(Clone, Copy)]
pub struct View<'a> {
    run: &'a Run<'a>,
    instance: InstanceId,
    /// What keeps a derivative from being defined.
    difference: Colour,
}

pub fn view_of<'a>(run: &'a Run<'a>, profile: Profile) -> impl Fn(InstanceId) -> View<'a> {
    let needs_primitive = profile == Profile::Vulkan
        && run.entry.stage == Stage::Pixel
        && !run.notable().any(|(_, op)| op == DxOp::QuadVote);
    move |instance| View {
        run,
        instance,
        difference: if needs_primitive {
            Colour::Varying
        } else {
            Colour::PerLane
        },
    }
}

pub struct Survey<'a> {
    pub facts: &'a Facts<'a>,
    views: &'a [View<'a>],
    /// For each block, the nearest dominator that the whole quad runs. It may be the block itself.
    pub anchors: Arena<BlockId, Option<BlockId>>,
    pub users: Lists<InstId, InstId>,
    /// Loads of a local variable that their own block has just set, as at `-Od`, and what they load.
    pub forwarded: FxHashMap<InstId, Value>,
    /// How many writes come before each instruction, and before the end of each loop, in an order that every
    /// path follows.
    writes_before: Arena<InstId, u32>,
    writes_by_end: Arena<LoopId, u32>,
}

impl<'a> Survey<'a> {
    pub fn new(facts: &'a Facts<'a>, views: &'a [View<'a>]) -> Self {
        let (code, body) = (facts.code, facts.code.body);
        let mut anchors = Arena::filled(body.blocks.len(), None);
        for &block in &facts.cfg.order {
            let splits = |view: &View| {
                [view.difference, Colour::WaveUndefined]
                    .iter()
                    .any(|&colour| view.run.flow_cause(colour, view.instance, block).is_some())
            };
            anchors[block] = if views.iter().any(splits) {
                anchors[facts.cfg.dominators.parent(block)]
            } else {
                Some(block)
            };
        }
        let uses = body.code().flat_map(|user| {
            body.operands(user)
                .iter()
                .filter_map(move |operand| Some((operand.inst()?, user)))
        });
        let users = Lists::group(body.insts.len(), &uses.collect::<Vec<_>>());

        let (mut writes_before, mut writes_by_end) = (
            Arena::filled(body.insts.len(), 0),
            Arena::filled(facts.loops.headers.len(), 0),
        );
        let mut writes = 0;
        for place in facts.convergence.places.values() {
            match *place {
                Place::Block(block) => {
                    for &inst in &body.blocks[block].insts {
                        writes_before[inst] = writes;
                        writes += u32::from(may_write(code, inst));
                    }
                }
                Place::LaterRounds(id) => writes_by_end[id] = writes,
                Place::Return => {}
            }
        }
        Self {
            facts,
            views,
            anchors,
            users,
            forwarded: forwarded(code),
            writes_before,
            writes_by_end,
        }
    }

    fn has(&self, colour: impl Fn(&View) -> Colour, value: Value, user: InstId) -> bool {
        self.views.iter().any(|view| {
            view.run
                .value_cause(
                    colour(view),
                    Site {
                        instance: view.instance,
                        inst: user,
                    },
                    value,
                )
                .is_some()
        })
    }

    /// Whether the lanes that are not helpers have one `value` at `user`.
    pub fn agrees(&self, value: Value, user: InstId) -> bool {
        !self.has(|_| Colour::PerLane, value, user)
    }

    /// Whether a branch on `value` at `user` keeps a derivative defined.
    pub fn is_uniform(&self, value: Value, user: InstId) -> bool {
        !self.has(|view| view.difference, value, user) && !self.is_undefined_on_helpers(value, user)
    }

    pub fn is_wave_undefined(&self, value: Value, user: InstId) -> bool {
        self.has(|_| Colour::WaveUndefined, value, user)
    }

    pub fn is_undefined_on_helpers(&self, value: Value, user: InstId) -> bool {
        self.is_wave_undefined(value, user) || self.has(|_| Colour::UavUndefined, value, user)
    }

    /// The block whose branch is the nearest to keep part of the quad from `block`, if all views agree on it.
    pub fn sole_split(&self, block: BlockId) -> Option<BlockId> {
        let causes = self.each_colour().filter_map(|(view, colour)| {
            let site = view.run.flow_cause(colour, view.instance, block)?.site;
            Some((site.instance == view.instance).then(|| self.facts.code.block(site.inst)))
        });
        causes.reduce(|a, b| a.filter(|_| a == b))?
    }

    pub fn is_in_parting_loop(&self, block: BlockId) -> bool {
        self.each_colour().any(|(view, colour)| {
            view.run.has_sources(colour)
                && view.run.is_in_parting_loop(colour, view.instance, block)
        })
    }

    fn each_colour(&self) -> impl Iterator<Item = (&View<'a>, Colour)> {
        self.views
            .iter()
            .flat_map(|view| [(view, view.difference), (view, Colour::WaveUndefined)])
    }

    /// Whether a write may run between the end of `anchor` and `read`, on any lane.
    pub fn crosses_write(&self, anchor: BlockId, read: InstId) -> bool {
        let (code, loops) = (self.facts.code, &self.facts.loops);
        let inner = loops.innermost[code.block(read)];
        let around_both = loops
            .nesting
            .common_ancestor(inner, loops.innermost[anchor]);
        let outermost = loops
            .nesting
            .ancestor_at(inner, loops.nesting.depth(around_both) + 1);
        let end = if outermost == around_both {
            self.writes_before[read]
        } else {
            self.writes_by_end[outermost]
        };
        end != self.writes_before[code.body.terminator(anchor)]
    }

    /// The ops to repair, each after those that it depends on.
    pub fn targets(&self, options: &FixOptions) -> Vec<(InstId, Rule)> {
        let (code, cfg) = (self.facts.code, &self.facts.cfg);
        let ops = code
            .notable()
            .iter()
            .filter(|&&(inst, op)| op.needs_quad() && cfg.is_reachable(code.block(inst)));
        let mut targets: Vec<_> = ops
            .filter_map(|&(inst, op)| Some((inst, self.rule(inst, op, options)?)))
            .collect();
        targets.sort_by_key(|&(inst, _)| (cfg.position(code.block(inst)), inst.index()));
        targets
    }

    fn rule(&self, inst: InstId, op: DxOp, options: &FixOptions) -> Option<Rule> {
        let (code, block) = (self.facts.code, self.facts.code.block(inst));
        let flow = |colour| {
            self.views
                .iter()
                .any(|view| view.run.flow_cause(colour, view.instance, block).is_some())
        };
        if op.is_quad_op() {
            let is_sound = op != DxOp::QuadVote || vote_defect(code, inst).is_none();
            let rules = [
                (Colour::PerLane, Rule::QuadOpInDivergentFlow),
                (Colour::WaveUndefined, Rule::HelperLanesAttributeMissing),
            ];
            return rules
                .into_iter()
                .find(|&(colour, _)| is_sound && flow(colour))
                .map(|(_, rule)| rule);
        }
        let is_split = self.anchors[block] != Some(block);
        let is_harmed = is_split
            && computed_coordinates(code, inst, options.check.profile)
                .next()
                .is_some();
        let mut coordinates = code.coordinates(inst).map(|(_, value)| value);
        if is_harmed && flow(Colour::PerLane) {
            Some(Rule::DerivativeInDivergentFlow)
        } else if (is_harmed && flow(Colour::WaveUndefined))
            || code
                .coordinates(inst)
                .any(|(_, value)| self.is_wave_undefined(value, inst))
        {
            Some(Rule::HelperLanesAttributeMissing)
        } else if is_harmed {
            Some(Rule::DerivativeNeedsQuadControl)
        } else {
            (is_split && options.direct_inputs && !coordinates.all(|value| code.is_fixed(value)))
                .then_some(Rule::QuadVoteOpportunity)
        }
    }

    /// Marks what the coordinates of `targets` are computed from, within divergent flow.
    pub fn feeders(&self, targets: impl Iterator<Item = InstId>) -> Arena<InstId, bool> {
        let code = self.facts.code;
        let mut feeds = Arena::filled(code.body.insts.len(), false);
        let mut pending: Vec<_> = targets
            .flat_map(|target| code.coordinates(target))
            .map(|(_, value)| value)
            .collect();
        while let Some(value) = pending.pop() {
            let is_split =
                |&inst: &InstId| self.anchors[code.block(inst)] != Some(code.block(inst));
            if let Some(inst) = value
                .inst()
                .filter(is_split)
                .filter(|&inst| !std::mem::replace(&mut feeds[inst], true))
            {
                pending.extend(code.body.operands(inst));
            }
        }
        feeds
    }
}

fn may_write(code: Code, inst: InstId) -> bool {
    match (code.op(inst), code.body.insts[inst].op) {
        (Some(op), _) => op.effect() == Effect::Write,
        (_, Op::Call(_)) => !code.is_marker(inst),
        (_, op) => matches!(
            op,
            Op::Store(_) | Op::AtomicRmw(..) | Op::CmpXchg { .. } | Op::Fence(_)
        ),
    }
}

fn forwarded(code: Code) -> FxHashMap<InstId, Value> {
    let is_local = |address: Value| {
        address
            .inst()
            .is_some_and(|inst| matches!(code.body.insts[inst].op, Op::Alloca { .. }))
    };
    let mut loads = FxHashMap::default();
    for block in code.body.blocks.values() {
        let mut stored = FxHashMap::default();
        for &inst in &block.insts {
            match (code.body.insts[inst].op, code.body.operands(inst)) {
                (Op::Store(_), &[address, value]) if is_local(address) => {
                    stored.insert(address, value);
                }
                (Op::Load(access), [address]) if !access.volatile => {
                    loads.extend(stored.get(address).map(|&value| (inst, value)))
                }
                _ if may_write(code, inst) => stored = FxHashMap::default(),
                _ => {}
            }
        }
    }
    loads
}
