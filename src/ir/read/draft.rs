//! A function being read.

use super::*;
use crate::arena::Id;

pub(super) struct Draft {
    pub body: Body,
    /// Operands that name a later value: their place among the operands, and the value's number.
    pub forward: Vec<(usize, u64)>,
    pub void: TypeId,
    pub boolean: Option<TypeId>,
    /// The numbers of the values that are wrapped as metadata.
    pub wrapped: Vec<u64>,
    pub calls_and_loads: Vec<InstId>,
    /// As the function declares it.
    pub block_count: usize,
    /// The block being read, and its first instruction.
    block: BlockId,
    block_start: InstId,
}

impl Draft {
    pub fn new(void: TypeId) -> Self {
        Self {
            body: Body::default(),
            forward: Vec::new(),
            void,
            boolean: None,
            wrapped: Vec::new(),
            calls_and_loads: Vec::new(),
            block_count: 0,
            block: BlockId::default(),
            block_start: InstId::default(),
        }
    }

    /// Whether it has the blocks that it declares, and no instruction after the last.
    pub fn is_complete(&self) -> bool {
        let Body { blocks, insts, .. } = &self.body;
        !blocks.is_empty()
            && blocks.len() == self.block_count
            && self.block_start == insts.next_id()
    }

    #[inline]
    pub fn block(&self, number: u64) -> Result<Value> {
        match number < self.block_count as u64 {
            true => Ok(Value::Block(BlockId::from_index(number as usize))),
            false => Err(Malformed("a basic block does not exist")),
        }
    }

    /// Adds an operand, which may be defined later than `values`.
    #[inline(always)]
    pub fn push_value(&mut self, values: &[(Value, TypeId)], number: u64) {
        let operands = &mut self.body.operands.0;
        match usize::try_from(number).ok().and_then(|at| values.get(at)) {
            Some(&(value, _)) => operands.push(value),
            None => {
                self.forward.push((operands.len(), number));
                operands.push(Value::Field(0));
            }
        }
    }

    /// Takes back the operands from `first` on.
    pub fn drop_operands(&mut self, first: usize) {
        self.body.operands.0.truncate(first);
        while self.forward.pop_if(|&mut (at, _)| at >= first).is_some() {}
    }

    /// Whether the block being read has only phis so far.
    #[inline(always)]
    pub fn takes_phi(&self) -> bool {
        let last = self.body.insts.values().last();
        last.is_none_or(|last| last.block != self.block || matches!(last.op, Op::Phi))
    }

    /// Its operands are those from `first_operand` on.
    #[inline(always)]
    pub fn add_inst(&mut self, op: Op, ty: TypeId, first_operand: usize) -> InstId {
        if op.is_call_or_load() {
            self.calls_and_loads.push(self.body.insts.next_id());
        }
        self.body.insts.push(Inst {
            op,
            ty,
            block: self.block,
            location: None,
            operands: self.body.operands.since(first_operand),
        })
    }

    pub fn end_block(&mut self) {
        let start = mem::replace(&mut self.block_start, self.body.insts.next_id());
        self.body.blocks.push(Block {
            insts: InstList::consecutive(start..self.block_start),
        });
        self.block = self.body.blocks.next_id();
    }

    #[inline]
    pub fn check_limits(&self) -> Result<()> {
        limits::FORWARD_REFERENCES.check(self.forward.len())?;
        limits::BASIC_BLOCKS.check(self.body.blocks.len())?;
        Ok(())
    }
}
