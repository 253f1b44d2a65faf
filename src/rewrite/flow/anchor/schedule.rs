//! The code that is added at the end of one anchor: straight runs, with a guarded block between each two.

use rustc_hash::FxHashMap;

use crate::ir::{Block, BlockId, InstId, Op, Type, Value};
use crate::rewrite::builder::Builder;

/// Where a new instruction stands. The first run has no guard.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    Guarded(usize),
    /// After the guarded block of the same number.
    Open(usize),
}

impl Slot {
    pub fn stage(self) -> usize {
        let (Self::Guarded(stage) | Self::Open(stage)) = self;
        stage
    }
}

#[derive(Debug, Default)]
pub struct Stage {
    pub guard: Option<Value>,
    pub guarded: Vec<InstId>,
    /// Each has its value from the guarded block, and the one for lanes that skip it, but no blocks yet.
    pub phis: Vec<InstId>,
    pub open: Vec<InstId>,
}

#[derive(Debug)]
pub struct Schedule {
    pub stages: Vec<Stage>,
    latest: FxHashMap<Value, usize>,
}

impl Default for Schedule {
    fn default() -> Self {
        Self {
            stages: vec![Stage::default()],
            latest: FxHashMap::default(),
        }
    }
}

impl Schedule {
    /// A block under `guard` that comes after the run `after`. Ops with one guard share it where they can.
    pub fn guarded_slot(&mut self, guard: Value, after: usize) -> Slot {
        let latest = self.latest.entry(guard).or_default();
        if *latest <= after {
            *latest = self.stages.len();
            self.stages.push(Stage {
                guard: Some(guard),
                ..Stage::default()
            });
        }
        Slot::Guarded(*latest)
    }

    pub fn list(&mut self, slot: Slot) -> &mut Vec<InstId> {
        match slot {
            Slot::Guarded(stage) => &mut self.stages[stage].guarded,
            Slot::Open(stage) => &mut self.stages[stage].open,
        }
    }

    /// Moves what only one guarded block needs into that block. `is_needed_elsewhere` marks uses in old code.
    pub fn sink(&mut self, builder: &Builder, is_needed_elsewhere: impl Fn(InstId) -> bool) {
        if self.stages.len() == 1 {
            return;
        }
        // For each instruction, the only guarded block that uses it.
        let mut homes: FxHashMap<InstId, Option<usize>> = FxHashMap::default();
        let mut sunk = vec![Vec::new(); self.stages.len()];
        let note = |homes: &mut FxHashMap<_, _>, operands: &[Value], home: Option<usize>| {
            for operand in operands.iter().filter_map(|operand| operand.inst()) {
                homes
                    .entry(operand)
                    .and_modify(|known: &mut Option<usize>| {
                        *known = known.filter(|_| *known == home)
                    })
                    .or_insert(home);
            }
        };
        for (index, stage) in self.stages.iter_mut().enumerate().rev() {
            let mut kept = Vec::new();
            for &inst in stage.open.iter().rev() {
                let home = homes
                    .get(&inst)
                    .copied()
                    .flatten()
                    .filter(|_| !is_needed_elsewhere(inst));
                note(&mut homes, builder.body.operands(inst), home);
                home.map_or(&mut kept, |home| &mut sunk[home]).push(inst);
            }
            kept.reverse();
            stage.open = kept;
            stage
                .guarded
                .iter()
                .for_each(|&inst| note(&mut homes, builder.body.operands(inst), Some(index)));
            note(&mut homes, stage.guard.as_slice(), None);
        }
        for (stage, sunk) in self.stages.iter_mut().zip(sunk) {
            stage.guarded.splice(0..0, sunk.into_iter().rev());
        }
    }

    /// Puts the code before the terminator of `anchor`. Returns the new blocks; the last has that terminator.
    pub fn build(self, builder: &mut Builder, anchor: BlockId) -> Vec<BlockId> {
        let void = builder.module.types.intern(Type::Void);
        let body = &mut *builder.body;
        let terminator = body.blocks[anchor].insts.edit().pop().unwrap_or_default();
        let (mut current, mut added) = (anchor, Vec::new());
        for Stage {
            guard,
            guarded,
            phis,
            open,
        } in self.stages
        {
            if let Some(guard) = guard {
                let (inside, after) = (
                    body.blocks.push(Block {
                        insts: guarded.into(),
                    }),
                    body.blocks.push(Block::default()),
                );
                for (block, operands) in [
                    (
                        current,
                        &[guard, Value::Block(inside), Value::Block(after)][..],
                    ),
                    (inside, &[Value::Block(after)]),
                ] {
                    let branch = body.create(Op::Br, void, operands, block);
                    body.insts[branch].location = body.insts[terminator].location;
                    body.blocks[block].insts.edit().push(branch);
                }
                for &phi in &phis {
                    let &[taken, skipped] = body.operands(phi) else {
                        continue;
                    };
                    body.redefine(
                        phi,
                        Op::Phi,
                        &[taken, Value::Block(inside), skipped, Value::Block(current)],
                    );
                }
                body.blocks[after].insts = phis.into();
                added.extend([inside, after]);
                current = after;
            }
            body.blocks[current].insts.edit().extend(open);
        }
        body.blocks[current].insts.edit().push(terminator);
        added
    }
}
