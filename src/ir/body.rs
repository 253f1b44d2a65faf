//! The code of a function.

use super::*;

#[derive(Debug, Default, Clone)]
pub struct Block {
    /// Phis first, and the terminator last.
    pub insts: InstList,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Location {
    pub line: u32,
    pub column: u32,
    pub scope: Option<MetadataId>,
    pub inlined_at: Option<MetadataId>,
}

/// Metadata other than a location, on an instruction or on the function itself.
#[derive(Debug, Clone, Copy)]
pub struct Attachment {
    pub inst: Option<InstId>,
    /// A number of [`MetadataTable::kinds`].
    pub kind: u64,
    pub node: MetadataId,
}

#[derive(Debug, Default, Clone)]
pub struct Body {
    pub args: Arena<ArgId, TypeId>,
    /// An instruction that no block lists has been removed.
    pub insts: Arena<InstId, Inst>,
    pub blocks: Arena<BlockId, Block>,
    /// The order in which blocks are written. The first is the entry.
    pub layout: Vec<BlockId>,
    pub locations: Arena<LocationId, Location>,
    pub wrapped: Arena<WrappedId, Value>,
    /// The names are in [`Module::text`].
    pub names: Vec<(Value, Span)>,
    /// Sorted by instruction.
    pub attachments: Vec<Attachment>,
    pub(super) operands: Pool<Value>,
    pub(super) constant_order: Vec<ConstantId>,
    pub(super) use_lists: Vec<RawRecord>,
}

impl Body {
    #[inline]
    pub fn operands(&self, inst: InstId) -> &[Value] {
        &self.operands[self.insts[inst].operands]
    }

    pub fn operand_count(&self) -> usize {
        self.operands.0.len()
    }

    pub fn operands_mut(&mut self, inst: InstId) -> &mut [Value] {
        &mut self.operands[self.insts[inst].operands]
    }

    /// The instructions in the order in which they are written.
    pub fn code(&self) -> impl Iterator<Item = InstId> {
        self.layout
            .iter()
            .flat_map(|&block| self.blocks[block].insts.iter().copied())
    }

    /// The instructions of `blocks` that pass `test`, in order. No branch depends on the test, so
    /// this is several times faster than `filter` where the outcome is hard to predict.
    #[inline]
    pub fn insts_where(&self, blocks: &[BlockId], test: impl Fn(&Inst) -> bool) -> Vec<InstId> {
        let total = blocks
            .iter()
            .map(|&block| self.blocks[block].insts.len())
            .sum();
        let (mut passed, mut count) = (vec![InstId::default(); total], 0);
        for &block in blocks {
            for &inst in &self.blocks[block].insts {
                passed[count] = inst;
                count += usize::from(test(&self.insts[inst]));
            }
        }
        passed.truncate(count);
        passed
    }

    #[inline]
    pub fn terminator(&self, block: BlockId) -> InstId {
        self.blocks[block].insts.last().copied().unwrap_or_default()
    }

    /// Once for each edge, so a block may come twice.
    pub fn successors(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        self.operands(self.terminator(block))
            .iter()
            .filter_map(|operand| operand.block())
    }

    /// The value that picks among a block's successors.
    #[inline]
    pub fn condition(&self, block: BlockId) -> Option<Value> {
        let terminator = self.terminator(block);
        match (self.insts[terminator].op, self.operands(terminator)) {
            (Op::Br | Op::Switch, &[condition, _, ..]) => Some(condition),
            _ => None,
        }
    }

    /// The cases of the switch that ends `block`, without its default.
    pub fn cases(&self, block: BlockId) -> impl Iterator<Item = (Value, BlockId)> {
        let cases = self
            .operands(self.terminator(block))
            .get(2..)
            .unwrap_or_default();
        cases
            .as_chunks()
            .0
            .iter()
            .filter_map(|&[case, to]| Some((case, to.block()?)))
    }

    pub fn phis(&self, block: BlockId) -> impl Iterator<Item = InstId> {
        self.blocks[block]
            .insts
            .iter()
            .copied()
            .take_while(|&inst| matches!(self.insts[inst].op, Op::Phi))
    }

    pub fn incoming(&self, phi: InstId) -> impl Iterator<Item = (Value, BlockId)> + Clone {
        self.operands(phi)
            .as_chunks()
            .0
            .iter()
            .filter_map(|&[value, block]| Some((value, block.block()?)))
    }

    pub fn location(&self, inst: InstId) -> Option<Location> {
        self.insts[inst].location.map(|id| self.locations[id])
    }

    pub fn attachments_of(&self, inst: Option<InstId>) -> &[Attachment] {
        let rest = &self.attachments[self
            .attachments
            .partition_point(|attachment| attachment.inst < inst)..];
        &rest[..rest.partition_point(|attachment| attachment.inst == inst)]
    }

    /// Makes an instruction for `block`, which the caller lists there.
    pub fn create(&mut self, op: Op, ty: TypeId, operands: &[Value], block: BlockId) -> InstId {
        let operands = self.operands.add(operands.iter().copied());
        self.insts.push(Inst {
            op,
            ty,
            block,
            location: None,
            operands,
        })
    }

    /// Like [`Self::create`], with the location of `model`, and its metadata too if this is a copy.
    pub fn create_like(
        &mut self,
        model: InstId,
        op: Op,
        ty: TypeId,
        operands: &[Value],
        block: BlockId,
    ) -> InstId {
        let inst = self.create(op, ty, operands, block);
        self.insts[inst].location = self.insts[model].location;
        if (op, ty) == (self.insts[model].op, self.insts[model].ty) {
            let copies: Vec<_> = self
                .attachments_of(Some(model))
                .iter()
                .map(|&old| Attachment {
                    inst: Some(inst),
                    ..old
                })
                .collect();
            self.attachments.extend(copies);
        }
        inst
    }

    /// Changes what an instruction does, and keeps its place, name and uses.
    pub fn redefine(&mut self, inst: InstId, op: Op, operands: &[Value]) {
        self.insts[inst].op = op;
        self.insts[inst].operands = self.operands.add(operands.iter().copied());
    }
}
