//! Cuts the code below an anchor into units, and finds how lanes and values pass between them.
//!
//! A *unit* is a block with all that it dominates, and is named by that block. A loop is the unit of
//! its header; what follows the loop is put beside it, not in it. A unit has one entry, and every
//! edge out of it leads to a later unit, or back to a header around it. So the units in a unit can
//! simply run in reverse postorder, each for the lanes that are bound for it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::graph::{Place, Tree};
use crate::arena::{Arena, Lists, define_id};
use crate::dxil::Code;
use crate::ir::{BlockId, InstId, Op, Value};
use crate::rewrite::flow::info::FunctionInfo;
use crate::rewrite::flow::memory::MemoryOrder;
use crate::rewrite::flow::obstacle::Obstacle;

/// Steps for each instruction of the function. Each step is also an instruction or two of output.
const BUDGET: usize = 32;
/// How many instructions a handle or an address may be made of.
pub const MOST_REMADE: usize = 8;

define_id! { MergeId; RegionId; }

/// Where an edge leads.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Destination {
    Enter(BlockId),
    /// Back to a loop's header.
    Repeat(BlockId),
    Return,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Edge {
    pub from: BlockId,
    pub to: Destination,
}

/// A value that lanes take with them along the edges of a merge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Carried {
    Phi(InstId),
    /// It is defined in a unit, and used after it.
    LiveOut(InstId),
    /// The function's result.
    Result,
}

/// A set of edges. Once the branches are gone, a flag tells whether a lane has taken one of them, and
/// a variable for each carried value holds what it took along.
#[derive(Debug)]
pub struct Merge {
    /// `None` for the edges by which live-out values leave a unit.
    pub to: Option<Destination>,
    /// The innermost unit, or the region's root, that holds both ends of all edges.
    pub scope: BlockId,
    pub edges: Vec<Edge>,
    pub values: Vec<Carried>,
    /// The units that its edges leave.
    pub units: Vec<BlockId>,
}

/// A block that the whole quad runs, and the units below it up to the last that holds a target.
#[derive(Debug)]
pub struct Region {
    pub root: BlockId,
    pub units: Vec<BlockId>,
    /// The merges that lead out of it.
    pub exits: Vec<MergeId>,
    pub obstacle: Option<Obstacle>,
}

#[derive(Debug, Clone, Copy)]
struct LiveOut {
    unit: BlockId,
    merge: MergeId,
}

pub struct Nest<'a> {
    pub info: &'a FunctionInfo<'a>,
    pub tree: Tree<BlockId>,
    /// In reverse postorder.
    pub children: Lists<BlockId, BlockId>,
    /// In the order in which units are written. A lane that rides along in one arm has by then stored
    /// what it stores in the arms before.
    pub memory: MemoryOrder,
    pub regions: Arena<RegionId, Region>,
    /// A root is not in its region.
    pub region_of: Arena<BlockId, Option<RegionId>>,
    pub merges: Arena<MergeId, Merge>,
    /// For each unit, the merges that leave it.
    pub outputs: Arena<BlockId, Vec<MergeId>>,
    pub merges_of_edge: FxHashMap<Edge, Vec<MergeId>>,
    /// For each value, the units that it leaves, innermost first.
    live_outs: FxHashMap<InstId, Vec<LiveOut>>,
    /// Handles and addresses that leave a unit. No phi may carry them, so they are made again at each use.
    pub remade: FxHashSet<InstId>,
    /// The block that each instruction counts to. A field of a result counts to the result's block,
    /// because no phi may carry the whole result.
    pub home: Arena<InstId, BlockId>,
    /// The instructions that count to each block, in order.
    pub insts: Lists<BlockId, InstId>,
    by_destination: FxHashMap<(RegionId, Destination), MergeId>,
    steps_left: usize,
}

impl<'a> Nest<'a> {
    /// `targets` are the blocks that are to run with the whole quad. The flow must be reducible.
    pub fn new(info: &'a FunctionInfo<'a>, targets: impl Iterator<Item = BlockId>) -> Self {
        let (body, cfg) = (info.code.body, &info.facts.cfg);
        let tree = unit_tree(info);
        let pairs: Vec<_> = cfg.order[1..]
            .iter()
            .map(|&block| (tree.parent(block), block))
            .collect();
        let children = Lists::group(body.blocks.len(), &pairs);
        let mut nest = Self {
            info,
            memory: MemoryOrder::new(info.facts, written_order(info, &children)),
            children,
            tree,
            regions: Arena::default(),
            region_of: Arena::filled(body.blocks.len(), None),
            merges: Arena::default(),
            outputs: Arena::filled(body.blocks.len(), Vec::new()),
            merges_of_edge: FxHashMap::default(),
            live_outs: FxHashMap::default(),
            remade: FxHashSet::default(),
            home: body.insts.values().map(|inst| inst.block).collect(),
            insts: Lists::group(0, &[]),
            by_destination: FxHashMap::default(),
            steps_left: BUDGET * body.insts.len(),
        };
        nest.find_regions(targets);
        nest.find_homes();
        for region in nest.regions.ids() {
            nest.regions[region].obstacle = nest.find_merges(region).err();
        }
        nest.find_live_outs();

        nest
    }

    pub fn is_loop(&self, unit: BlockId) -> bool {
        self.info.facts.cfg.latches(unit).next().is_some()
    }

    /// Whether every lane in the unit around `unit` gets to it.
    pub fn is_always_reached(&self, unit: BlockId) -> bool {
        self.info
            .facts
            .convergence
            .always_reaches(self.tree.parent(unit), unit)
    }

    /// Whether every lane in `unit` leaves it through `merge`.
    pub fn always_leaves_by(&self, unit: BlockId, merge: MergeId) -> bool {
        let mut exits = self.outputs[unit]
            .iter()
            .filter(|&&exit| self.merges[exit].to.is_some());
        exits.next() == Some(&merge) && exits.next().is_none()
    }

    /// The merge that leads to a block of a region.
    pub fn merge_to(&self, to: Destination) -> Option<MergeId> {
        let (Destination::Enter(block) | Destination::Repeat(block)) = to else {
            return None;
        };
        self.by_destination
            .get(&(self.region_of[block]?, to))
            .copied()
    }

    /// The merge that brings `value` to a use in `block`, if it leaves a unit on the way.
    pub fn live_out_to(&self, value: InstId, block: BlockId) -> Option<MergeId> {
        let live_outs = self.live_outs.get(&value)?;
        let left = live_outs.partition_point(|live_out| !self.tree.contains(live_out.unit, block));
        Some(live_outs[..left].last()?.merge)
    }

    /// The blocks of a unit, each after its parent.
    pub fn blocks(&self, unit: BlockId) -> Vec<BlockId> {
        let (mut blocks, mut pending) = (Vec::new(), vec![unit]);
        while let Some(block) = pending.pop() {
            blocks.push(block);
            pending.extend(self.children[block].iter().rev());
        }
        blocks
    }

    pub fn blocks_of_region(&self, region: RegionId) -> Vec<BlockId> {
        self.regions[region]
            .units
            .iter()
            .flat_map(|&unit| self.blocks(unit))
            .collect()
    }

    /// Each edge out of `from`, once.
    pub fn edges(&self, from: BlockId) -> Vec<Edge> {
        let body = self.info.code.body;
        if body.insts[body.terminator(from)].op == Op::Ret {
            return vec![Edge {
                from,
                to: Destination::Return,
            }];
        }
        let mut seen = FxHashSet::default();
        body.successors(from)
            .filter(|&to| seen.insert(to))
            .map(|to| self.edge(from, to))
            .collect()
    }

    pub fn edge(&self, from: BlockId, to: BlockId) -> Edge {
        let goes_back = self.info.facts.cfg.goes_back(from, to);
        Edge {
            from,
            to: if goes_back {
                Destination::Repeat(to)
            } else {
                Destination::Enter(to)
            },
        }
    }

    pub fn leaves(&self, edge: Edge, unit: BlockId) -> bool {
        match edge.to {
            Destination::Enter(block) | Destination::Repeat(block) => {
                !self.tree.contains(unit, block)
            }
            Destination::Return => true,
        }
    }

    /// Each operand of `inst` that is an instruction, with the block in which it is used.
    pub fn uses(&self, inst: InstId) -> Vec<(InstId, BlockId)> {
        let body = self.info.code.body;
        if body.insts[inst].op == Op::Phi {
            return body
                .incoming(inst)
                .filter(|&(_, from)| self.info.facts.cfg.is_reachable(from))
                .filter_map(|(value, from)| Some((value.inst()?, from)))
                .collect();
        }
        body.operands(inst)
            .iter()
            .filter_map(|operand| Some((operand.inst()?, self.home[inst])))
            .collect()
    }

    fn spend(&mut self, steps: usize) -> Result<(), Obstacle> {
        self.steps_left = self
            .steps_left
            .checked_sub(steps)
            .ok_or(Obstacle::TooLarge)?;
        Ok(())
    }

    fn find_regions(&mut self, targets: impl Iterator<Item = BlockId>) {
        let (info, order) = (self.info, &self.info.facts.cfg.order);
        // Whether a unit holds a target with no whole block in between.
        let mut needs_root = Arena::filled(self.region_of.len(), false);
        for block in targets {
            needs_root[block] = !info.is_whole(block);
        }
        for &block in order[1..].iter().rev() {
            let parent = self.tree.parent(block);
            needs_root[parent] |= needs_root[block] && !info.is_whole(parent);
        }
        for &root in order.iter().filter(|&&block| info.is_whole(block)) {
            let last = self.children[root]
                .iter()
                .rposition(|&unit| needs_root[unit]);
            let (Some(last), None) = (last, self.region_of[root]) else {
                continue;
            };
            let units = self.children[root][..=last].to_vec();
            let region = self.regions.push(Region {
                root,
                units,
                exits: Vec::new(),
                obstacle: None,
            });
            for block in self.blocks_of_region(region) {
                self.region_of[block] = Some(region);
            }
        }
    }

    fn find_homes(&mut self) {
        let (code, facts) = (self.info.code, self.info.facts);
        let mut parts_of = FxHashMap::<InstId, Vec<InstId>>::default();
        let mut is_part = Arena::filled(code.body.insts.len(), false);
        for inst in facts.insts() {
            let Some(whole) = whole_result(code, inst) else {
                continue;
            };
            if self.region_of[code.block(whole)].is_some() {
                self.home[inst] = code.block(whole);
                parts_of.entry(whole).or_default().push(inst);
                is_part[inst] = true;
            }
        }
        let mut listed = Vec::new();
        for inst in facts.insts().filter(|&inst| !is_part[inst]) {
            listed.push((self.home[inst], inst));
            listed.extend(
                parts_of
                    .get(&inst)
                    .into_iter()
                    .flatten()
                    .map(|&part| (self.home[inst], part)),
            );
        }
        self.insts = Lists::group(code.body.blocks.len(), &listed);
    }

    fn find_merges(&mut self, region: RegionId) -> Result<(), Obstacle> {
        let (code, root) = (self.info.code, self.regions[region].root);
        for from in [root].into_iter().chain(self.blocks_of_region(region)) {
            let ends = |block| code.body.insts[code.body.terminator(block)].op == Op::Unreachable;
            if ends(from) || code.body.successors(from).any(ends) {
                return Err(Obstacle::Unstructured);
            }
            for edge in self.edges(from) {
                let merge = match self.by_destination.get(&(region, edge.to)) {
                    Some(&merge) => merge,
                    None => self.add_merge(region, edge)?,
                };
                self.add_edge(merge, edge)?;
            }
        }
        if self.regions[region].exits.is_empty() {
            Err(Obstacle::Unstructured)
        } else {
            Ok(())
        }
    }

    fn add_merge(
        &mut self,
        region: RegionId,
        Edge { from, to }: Edge,
    ) -> Result<MergeId, Obstacle> {
        let code = self.info.code;
        let is_inside = |block| self.region_of[block] == Some(region);
        let scope = match to {
            Destination::Enter(block) if is_inside(block) => Some(self.tree.parent(block)),
            Destination::Repeat(header) if is_inside(header) => Some(header),
            _ => None,
        };
        let (values, examples): (Vec<_>, Vec<_>) = match to {
            Destination::Enter(block) | Destination::Repeat(block) => code
                .body
                .phis(block)
                .map(|phi| (Carried::Phi(phi), Value::Inst(phi)))
                .unzip(),
            Destination::Return => code
                .body
                .operands(code.body.terminator(from))
                .iter()
                .map(|&result| (Carried::Result, result))
                .unzip(),
        };
        if !examples.into_iter().all(|value| code.can_merge(value)) {
            return Err(Obstacle::Unstructured);
        }
        let root = self.regions[region].root;
        let merge = self.merges.push(Merge {
            to: Some(to),
            scope: scope.unwrap_or(root),
            edges: Vec::new(),
            values,
            units: Vec::new(),
        });
        self.by_destination.insert((region, to), merge);
        if scope.is_none() {
            self.regions[region].exits.push(merge);
        }
        Ok(merge)
    }

    fn add_edge(&mut self, merge: MergeId, edge: Edge) -> Result<(), Obstacle> {
        self.merges[merge].edges.push(edge);
        self.merges_of_edge.entry(edge).or_default().push(merge);
        let mut unit = edge.from;
        while unit != self.merges[merge].scope {
            self.spend(1 + self.merges[merge].values.len() + self.outputs[unit].len() / 8)?;
            if self.outputs[unit].contains(&merge) {
                break;
            }
            self.outputs[unit].push(merge);
            self.merges[merge].units.push(unit);
            unit = self.tree.parent(unit);
        }
        Ok(())
    }

    fn find_live_outs(&mut self) {
        // The values of one block leave a unit by the same edges.
        let mut merges = FxHashMap::default();
        for user in self.info.facts.insts() {
            for (value, place) in self.uses(user) {
                if let Some(region) = self.region_of[self.home[value]]
                    && self.regions[region].obstacle.is_none()
                {
                    self.regions[region].obstacle = self.add_use(value, place, &mut merges).err();
                }
            }
        }
    }

    /// Makes `value` reach a use in `place`.
    fn add_use(
        &mut self,
        value: InstId,
        place: BlockId,
        merges: &mut FxHashMap<(BlockId, BlockId), MergeId>,
    ) -> Result<(), Obstacle> {
        let code = self.info.code;
        let region = self.region_of[self.home[value]];
        let mut pending = vec![value];
        let mut remade = 0;
        while let Some(value) = pending.pop() {
            let block = self.home[value];
            if self.tree.contains(block, place) || self.region_of[block] != region {
                continue;
            }
            if !code.can_merge(Value::Inst(value)) {
                remade += 1;
                if remade > MOST_REMADE || !code.can_remake(value) {
                    return Err(Obstacle::Unstructured);
                }
                self.remade.insert(value);
                pending.extend(
                    code.body
                        .operands(value)
                        .iter()
                        .filter_map(|operand| operand.inst()),
                );
                continue;
            }
            for (level, unit) in self.units_left(block, place)?.into_iter().enumerate() {
                let merge = match merges.get(&(unit, block)) {
                    Some(&merge) => merge,
                    None => *merges
                        .entry((unit, block))
                        .or_insert(self.add_live_out_merge(unit, block)?),
                };
                let live_outs = self.live_outs.entry(value).or_default();
                if live_outs.len() == level {
                    live_outs.push(LiveOut { unit, merge });
                    self.merges[merge].values.push(Carried::LiveOut(value));
                    self.spend(self.merges[merge].units.len())?;
                }
            }
        }
        Ok(())
    }

    /// The loops around `block` that do not hold `place`, and the outermost unit that does not.
    fn units_left(&mut self, block: BlockId, place: BlockId) -> Result<Vec<BlockId>, Obstacle> {
        let mut units = Vec::new();
        let mut unit = block;
        while self.region_of[unit] == self.region_of[block] && !self.tree.contains(unit, place) {
            self.spend(1)?;
            let parent = self.tree.parent(unit);
            if self.is_loop(unit) || self.region_of[parent].is_none() {
                units.push(unit);
            }
            unit = parent;
        }
        Ok(units)
    }

    fn add_live_out_merge(&mut self, unit: BlockId, block: BlockId) -> Result<MergeId, Obstacle> {
        let dominators = &self.info.facts.cfg.dominators;
        let scope = self.tree.parent(unit);
        let merge = self.merges.push(Merge {
            to: None,
            scope,
            edges: Vec::new(),
            values: Vec::new(),
            units: Vec::new(),
        });
        for exit in self.outputs[unit].clone() {
            if self.merges[exit].to.is_none() {
                continue;
            }
            self.spend(self.merges[exit].edges.len())?;
            for edge in self.merges[exit].edges.clone() {
                if self.tree.contains(unit, edge.from) && dominators.contains(block, edge.from) {
                    self.add_edge(merge, edge)?;
                }
            }
        }
        Ok(merge)
    }
}

/// The dominator tree, with each block that follows a loop moved up beside the loop's header.
fn unit_tree(info: &FunctionInfo) -> Tree<BlockId> {
    let (cfg, loops) = (&info.facts.cfg, &info.facts.loops);
    let mut tree = Tree::new(cfg.block_count(), cfg.order[0]);
    for &block in &cfg.order[1..] {
        let mut parent = cfg.dominators.parent(block);
        let inner = loops.innermost[parent];
        let around_both = loops.nesting.common_ancestor(inner, loops.innermost[block]);
        if inner != around_both {
            let left = loops
                .nesting
                .ancestor_at(inner, loops.nesting.depth(around_both) + 1);
            parent = tree.parent(loops.headers[left]);
        }
        tree.attach(block, parent);
    }
    tree
}

/// Each block before the units in it, and the end of a loop after all of its unit.
fn written_order(
    info: &FunctionInfo,
    children: &Lists<BlockId, BlockId>,
) -> impl Iterator<Item = Place> {
    let (cfg, loops) = (&info.facts.cfg, &info.facts.loops);
    let mut pending = vec![Place::Block(cfg.order[0])];
    std::iter::from_fn(move || {
        let place = pending.pop()?;
        if let Place::Block(block) = place {
            if cfg.latches(block).next().is_some() {
                pending.push(Place::LaterIterations(loops.innermost[block]));
            }
            pending.extend(children[block].iter().rev().copied().map(Place::Block));
        }
        Some(place)
    })
}

/// The call whose result `inst` takes a field of, or tests the status of.
fn whole_result(code: Code, inst: InstId) -> Option<InstId> {
    let field = match code.body.insts[inst].op {
        Op::ExtractValue => inst,
        _ if code.is_part_of_result(inst) => code.operand(inst, 1)?.inst()?,
        _ => return None,
    };
    let whole = code.operand(field, 0)?.inst()?;
    let is_made_here = !matches!(code.body.insts[whole].op, Op::Phi | Op::ExtractValue);
    (code.body.insts[field].op == Op::ExtractValue && is_made_here).then_some(whole)
}
