//! Runs a shader on one quad. It shares no logic with the analysis, and is its judge.
//!
//! Reading a computed value from a lane that is absent is *poison*, and is recorded in the [`Trace`]. The run
//! goes on with what that lane would have had: every lane runs every block, the absent ones as *ghosts* that
//! write nothing. That is the meaning which a repair has to keep.

mod ghosts;
mod memory;
mod ops;
mod schedule;
mod shape;
pub mod value;

use std::collections::{BTreeMap, BTreeSet};

use dxquad::arena::Arena;
use dxquad::dxil::{Code, DxOp, Dxil, Entry, Spot};
use dxquad::ir::{ArgId, BlockId, FunctionId, InstId, Op, Value};
use ghosts::Progress;
use memory::Memory;
pub use schedule::{Model, Schedule};
pub use shape::Shape;
use value::hash;
pub use value::{Cell, Data};

/// A run that takes more blocks is given up.
const MOST_STEPS: usize = 600;

#[derive(Debug, Default)]
pub struct Trace {
    /// The ops that read an absent lane.
    pub poison: BTreeSet<Spot>,
    /// The derivatives of a value that is undefined on a helper.
    pub undefined: BTreeSet<Spot>,
    /// The outputs and stores of each lane that is not a helper, in order.
    pub writes: [Vec<(DxOp, Vec<Cell>)>; 4],
    pub out_of_range: BTreeSet<(&'static str, u64)>,
    /// Whether nothing says where some read went, so that any place may have been read.
    pub has_wild_read: bool,
    pub fetches: [usize; 4],
    /// How often the quad has gone round a loop.
    pub iterations: usize,
    /// Whether a phi's `undef` has reached a branch, a write, or another lane.
    pub uses_unset: bool,
    /// Whether nothing says which way the run should have gone, or it did not end.
    pub is_unspecified: bool,
}

/// Sees each result: the calls that lead to it, the instruction, and its value on each running lane.
pub type Observer<'a> = &'a mut dyn FnMut(&[InstId], InstId, &[&Cell]);

/// What an op gets from a lane that is absent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Absent {
    /// What that lane would have had.
    Imagined,
    /// A value that is free, as on hardware.
    Anything,
}

pub struct Interpreter<'a> {
    dxil: &'a Dxil,
    absent: Absent,
    shapes: BTreeMap<FunctionId, Shape>,
}

struct Machine<'a, 'b> {
    dxil: &'a Dxil,
    shapes: &'a BTreeMap<FunctionId, Shape>,
    entry: &'a Entry,
    model: Model,
    absent: Absent,
    seed: u64,
    is_helper: [bool; 4],
    /// Whether a helper has branched on a value that is undefined on it.
    has_strayed: [bool; 4],
    memory: Memory,
    calls: Vec<InstId>,
    steps: usize,
    /// Counts the blocks that ghosts run alone too.
    clock: usize,
    trace: Trace,
    observer: Observer<'b>,
}

/// One call of a function.
struct Frame<'a> {
    code: Code<'a>,
    shape: &'a Shape,
    args: [Arena<ArgId, Cell>; 4],
    real: [Arena<InstId, Cell>; 4],
    /// As `real` while a lane runs, and a ghost's values while it does not.
    ghost: [Arena<InstId, Cell>; 4],
    came_from: [Option<BlockId>; 4],
    active: Vec<usize>,
    /// When each block last ran.
    times: BTreeMap<BlockId, usize>,
    /// The headers of the loops that are running, outermost first.
    open_loops: Vec<BlockId>,
    /// How far each lane has got in the latest run of each loop, by its own conditions.
    progress: BTreeMap<BlockId, [Progress; 4]>,
}

impl Frame<'_> {
    fn get(&self, lane: usize, value: Value) -> Cell {
        match value {
            Value::Inst(inst) if self.active.contains(&lane) => self.real[lane][inst].clone(),
            Value::Inst(inst) => self.ghost[lane][inst].clone(),
            Value::Arg(arg) => self.args[lane][arg].clone(),
            _ => Data::constant(self.code.module, value).into(),
        }
    }

    fn successor(&self, lane: usize, block: BlockId) -> (Option<BlockId>, bool) {
        let body = self.code.body;
        let (operands, Some(condition)) =
            (body.operands(body.terminator(block)), body.condition(block))
        else {
            return (body.successors(block).next(), false);
        };
        let condition = self.get(lane, condition);
        let target = match body.insts[body.terminator(block)].op {
            Op::Br => operands[2 - condition.data.int() as usize],
            _ => operands[2..]
                .chunks(2)
                .find(|case| self.get(lane, case[0]).data == condition.data)
                .map_or(operands[1], |case| case[1]),
        };
        (target.block(), condition.is_free)
    }

    /// All of a block but its terminator and its markers.
    fn instructions(&self, block: BlockId) -> Vec<InstId> {
        let (code, body) = (self.code, self.code.body);
        let insts = body.blocks[block].insts.iter().copied();
        insts
            .filter(|&inst| !body.insts[inst].op.is_terminator() && !code.is_marker(inst))
            .collect()
    }

    fn set(&mut self, lane: usize, inst: InstId, cell: Cell) {
        if self.active.contains(&lane) {
            self.real[lane][inst] = cell.clone();
        }
        self.ghost[lane][inst] = cell;
    }
}

impl<'a> Interpreter<'a> {
    pub fn new(dxil: &'a Dxil, absent: Absent) -> Self {
        Self {
            dxil,
            absent,
            shapes: dxil
                .functions()
                .map(|code| (code.id, Shape::new(code.body)))
                .collect(),
        }
    }

    /// `seed` decides the inputs, the contents of resources, and which lanes are helpers.
    pub fn run(&self, entry: &Entry, model: Model, seed: u64, observer: Observer) -> Trace {
        let has_helpers = entry.stage == dxquad::Stage::Pixel && seed % 2 == 1;
        let is_helper = std::array::from_fn(|lane| {
            has_helpers && lane as u64 != hash(seed) % 4 && hash((seed, lane)).is_multiple_of(2)
        });
        let (has_strayed, memory, calls, trace) = Default::default();
        let mut machine = Machine {
            dxil: self.dxil,
            shapes: &self.shapes,
            entry,
            model,
            absent: self.absent,
            seed,
            is_helper,
            has_strayed,
            memory,
            calls,
            steps: 0,
            clock: 0,
            trace,
            observer,
        };
        machine.call(entry.function, Default::default(), &[0, 1, 2, 3]);
        machine.trace
    }
}

impl Machine<'_, '_> {
    fn call(
        &mut self,
        function: FunctionId,
        args: [Arena<ArgId, Cell>; 4],
        active: &[usize],
    ) -> [Cell; 4] {
        let (code, shape) = (self.dxil.code(function).unwrap(), &self.shapes[&function]);
        let body = code.body;
        let unset = |ty| Cell {
            is_free: true,
            ..Data::arbitrary(code.module, ty, None).into()
        };
        let registers: [Arena<_, _>; 4] =
            std::array::from_fn(|_| body.insts.values().map(|inst| unset(inst.ty)).collect());
        let mut frame = Frame {
            code,
            shape,
            args,
            real: registers.clone(),
            ghost: registers,
            came_from: [None; 4],
            active: Vec::new(),
            times: BTreeMap::new(),
            open_loops: Vec::new(),
            progress: BTreeMap::new(),
        };
        let returns = code
            .module
            .types
            .signature(code.module.functions[function].ty)
            .unwrap()
            .0;
        let mut results = std::array::from_fn(|_| unset(returns));
        let mut schedule = Schedule::new(self.model, shape, body.layout[0], active);
        while let Some((block, lanes)) = schedule.next() {
            self.steps += 1;
            if self.steps > MOST_STEPS {
                self.trace.is_unspecified = true;
                break;
            }
            let is_repeat = |&lane: &usize| {
                frame.came_from[lane].is_some_and(|from| shape.dominators[&from].contains(&block))
            };
            self.trace.iterations += usize::from(lanes.iter().any(is_repeat));
            self.enter(&mut frame, block, lanes);
            for inst in frame.instructions(block) {
                self.execute(&mut frame, inst);
                if self.steps <= MOST_STEPS && !code.module.types.is_void(body.insts[inst].ty) {
                    (self.observer)(
                        &self.calls,
                        inst,
                        &frame
                            .active
                            .iter()
                            .map(|&lane| &frame.real[lane][inst])
                            .collect::<Vec<_>>(),
                    );
                }
            }
            let mut moves = Vec::new();
            for &lane in &frame.active {
                let (next, is_free) = frame.successor(lane, block);
                if let (None, Some(&result)) = (next, body.operands(body.terminator(block)).first())
                {
                    results[lane] = frame.get(lane, result);
                }
                self.trace.is_unspecified |= is_free && !self.has_strayed[lane];
                self.trace.uses_unset |= body
                    .condition(block)
                    .is_some_and(|condition| frame.get(lane, condition).is_unset);
                self.has_strayed[lane] |= body
                    .condition(block)
                    .is_some_and(|condition| frame.get(lane, condition).is_undefined);
                frame.came_from[lane] = Some(block);
                moves.push((lane, next));
            }
            schedule.advance(block, &moves);
        }
        results
    }

    fn execute(&mut self, frame: &mut Frame, inst: InstId) {
        let (code, op, ty) = (
            frame.code,
            frame.code.body.insts[inst].op,
            frame.code.body.insts[inst].ty,
        );

        let operands: [Vec<Cell>; 4] = std::array::from_fn(|lane| {
            code.body
                .operands(inst)
                .iter()
                .map(|&operand| frame.get(lane, operand))
                .collect()
        });
        let mut results = match (code.op(inst), op) {
            (Some(op), _) => self.dx_op(frame, inst, op, &operands),
            (_, Op::Phi) => std::array::from_fn(|lane| frame.get(lane, Value::Inst(inst))),
            (_, Op::Call(call)) => {
                self.calls.push(inst);
                let results = self.call(
                    call.callee,
                    operands.map(|operands| operands.into_iter().collect()),
                    &frame.active,
                );
                self.calls.pop();
                results
            }
            (_, Op::Alloca { .. } | Op::Load(_) | Op::Store(_) | Op::Fence(_)) => {
                std::array::from_fn(|lane| self.access(frame, lane, inst, &operands[lane]))
            }
            _ => std::array::from_fn(|lane| {
                let data: Vec<_> = operands[lane]
                    .iter()
                    .map(|cell| cell.data.clone())
                    .collect();
                if matches!(
                    op,
                    Op::Binary(dxquad::ir::BinaryOp::UDiv | dxquad::ir::BinaryOp::URem, _)
                ) && data[1] == Data::Int(0)
                    && frame.active.contains(&lane)
                {
                    self.trace.out_of_range.insert(("division", 0));
                }
                let from = code
                    .module
                    .type_of(code.body, code.body.operands(inst)[0])
                    .map_or(32, |ty| value::width(code.module, ty));
                Cell::derived(
                    value::compute(code.module, op, ty, from, &data),
                    value::deciding(op, from, &operands[lane]),
                )
            }),
        };
        // What the whole quad agrees on cannot disturb a derivative.
        let lanes = if code.op(inst).is_some_and(DxOp::is_quad_op) {
            &frame.active[..]
        } else {
            &[0, 1, 2, 3]
        };
        if lanes
            .iter()
            .all(|&lane| results[lane].data.is_close(&results[lanes[0]].data))
        {
            frame
                .active
                .iter()
                .for_each(|&lane| results[lane].is_undefined = false);
        } else if code.op(inst).is_none() && matches!(op, Op::Phi | Op::Call(_) | Op::Load(_)) {
            // These tell which way a lane came, and for a helper that strayed any way is right.
            (0..4).for_each(|lane| results[lane].is_free |= self.has_strayed[lane]);
        }
        results
            .into_iter()
            .enumerate()
            .for_each(|(lane, cell)| frame.set(lane, inst, cell));
    }
}
