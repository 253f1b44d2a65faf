//! Which reads a write may come before.

use rustc_hash::FxHashMap;

use crate::analysis::{Facts, LoopId, Place};
use crate::arena::Arena;
use crate::dxil::Code;
use crate::dxil::ops::Effect;
use crate::ir::{BlockId, InstId, Op, Value};

/// A write to one kind of memory cannot change the other.
#[derive(Debug, Clone, Copy)]
pub enum Memory {
    Uavs,
    /// Local, static and group-shared variables.
    Variables,
}

/// A count of writes for each kind of [`Memory`].
type Writes = [u32; 2];

/// The writes of a function, counted along one order of its blocks.
pub struct MemoryOrder {
    /// How many writes come before each instruction, and before the end of each loop.
    before: Arena<InstId, Writes>,
    by_end: Arena<LoopId, Writes>,
}

impl MemoryOrder {
    /// Every path has to follow the order of `places`.
    pub fn new(facts: &Facts, places: impl Iterator<Item = Place>) -> Self {
        let code = facts.code;
        let mut before = Arena::filled(code.body.insts.len(), [0; 2]);
        let mut by_end = Arena::filled(facts.loops.headers.len(), [0; 2]);
        let mut writes = [0; 2];
        for place in places {
            match place {
                Place::Block(block) => {
                    for &inst in &code.body.blocks[block].insts {
                        before[inst] = writes;
                        for memory in [Memory::Uavs, Memory::Variables] {
                            writes[memory as usize] += u32::from(may_write(code, inst, memory));
                        }
                    }
                }
                Place::LaterIterations(id) => by_end[id] = writes,
                Place::Return => {}
            }
        }
        Self { before, by_end }
    }

    /// Whether a write may run between the end of `anchor` and `read`, on any lane.
    pub fn is_written_between(
        &self,
        facts: &Facts,
        memory: Memory,
        anchor: BlockId,
        read: InstId,
    ) -> bool {
        let (code, nesting) = (facts.code, &facts.loops.nesting);
        let inner = facts.loops.innermost[code.block(read)];
        let around_both = nesting.common_ancestor(inner, facts.loops.innermost[anchor]);
        // In a loop below the anchor, the writes after the read come before its next iteration.
        let outermost = nesting.ancestor_at(inner, nesting.depth(around_both) + 1);
        let end = if outermost == around_both {
            self.before[read]
        } else {
            self.by_end[outermost]
        };
        end[memory as usize] != self.before[code.body.terminator(anchor)][memory as usize]
    }
}

fn may_write(code: Code, inst: InstId, memory: Memory) -> bool {
    match (code.op(inst), code.body.insts[inst].op, memory) {
        (Some(op), _, Memory::Uavs) => op.effect() == Effect::Write,
        // A barrier shows what other threads have stored, and a traced ray fills its payload.
        (Some(op), _, Memory::Variables) => {
            let has_handle_first = code
                .operand(inst, 1)
                .is_some_and(|operand| code.is_handle(operand));
            let has_pointer = code
                .body
                .operands(inst)
                .iter()
                .any(|&operand| code.is_pointer(operand));
            op.effect() == Effect::Write
                && (!has_handle_first || has_pointer || code.barrier(inst).is_some())
        }
        (None, Op::Call(_), _) => !code.is_marker(inst),
        (None, Op::Fence(_), _) => true,
        (None, Op::Store(_) | Op::AtomicRmw(..) | Op::CmpXchg { .. }, Memory::Variables) => true,
        _ => false,
    }
}

/// What each load gives whose own block has just stored that in a local variable, as at `-Od`.
pub fn forward_stores(code: Code) -> FxHashMap<InstId, Value> {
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
                    if let Some(&value) = stored
                        .get(address)
                        .filter(|&&value| fits_any_operand(code, value))
                    {
                        loads.insert(inst, value);
                    }
                }
                _ if may_write(code, inst, Memory::Variables) => stored = FxHashMap::default(),
                _ => {}
            }
        }
    }
    loads
}

/// The validator checks the range of a literal bias, offset or divisor, and not of a loaded one.
fn fits_any_operand(code: Code, value: Value) -> bool {
    const LARGEST_BIAS: f64 = 15.99;
    const LARGEST_OFFSET: u64 = 7;
    if !matches!(value, Value::Constant(_)) {
        return true;
    }
    code.module
        .float(value)
        .is_some_and(|number| number.abs() <= LARGEST_BIAS)
        || code
            .module
            .int(value)
            .is_some_and(|number| (1..=LARGEST_OFFSET).contains(&number))
}
