//! Runs a shader on a whole thread group, which is cut into waves and quads.
//!
//! The waves advance in step, so a barrier is whole if every thread is active when it runs. There
//! are no helper lanes. Where an op reads a lane that is absent, it gets one that is present.

use std::collections::BTreeMap;

use dxquad::Stage;
use dxquad::arena::Arena;
use dxquad::dxil::{Code, DxOp, Dxil, Entry, SystemValue};
use dxquad::ir::{ArgId, BlockId, FunctionId, InstId, Op, Type, Value};

use super::layout::Layout;
use super::ops;
use crate::interpreter::value::{self, hash};
use crate::interpreter::{Data, Model, Schedule, Shape};

/// A run that takes more blocks is given up.
const MOST_STEPS: usize = 1500;

/// One instruction, as some lanes have just run it together.
pub struct Event<'a> {
    /// The calls that lead to it.
    pub calls: &'a [InstId],
    pub inst: InstId,
    pub lanes: &'a [usize],
    /// These two have an element for each of `lanes`.
    pub operands: &'a [Vec<Data>],
    pub results: &'a [Data],
}

/// The lane, or `None` if the group shares the variable; then the variable and the indices.
type Place = (Option<usize>, Value, Vec<u64>);

pub type Shapes = BTreeMap<FunctionId, Shape>;

struct Machine<'a> {
    dxil: &'a Dxil,
    shapes: &'a Shapes,
    entry: &'a Entry,
    layout: &'a Layout,
    variables: BTreeMap<Place, Data>,
    /// Stands for the contents of all resources, and changes with each write.
    contents: u64,
    locals: u32,
    calls: Vec<InstId>,
    steps: usize,
    observer: &'a mut dyn FnMut(Event),
}

/// One lane's part in one call of a function.
#[derive(Default, Clone)]
struct Registers {
    args: Arena<ArgId, Data>,
    values: BTreeMap<InstId, Data>,
    came_from: Option<BlockId>,
}

impl Registers {
    fn get(&self, code: Code, value: Value) -> Data {
        match value {
            Value::Inst(inst) => self.values[&inst].clone(),
            Value::Arg(arg) => self.args[arg].clone(),
            _ => Data::constant(code.module, value),
        }
    }

    fn operands(&self, code: Code, inst: InstId) -> Vec<Data> {
        if code.body.insts[inst].op == Op::Phi {
            let mut incoming = code.body.incoming(inst);
            let edge = incoming.find(|&(_, from)| Some(from) == self.came_from);
            return vec![self.get(code, edge.unwrap().0)];
        }
        let operands = code.body.operands(inst).iter();
        operands.map(|&operand| self.get(code, operand)).collect()
    }

    fn successor(&self, code: Code, block: BlockId) -> Option<BlockId> {
        let body = code.body;
        let Some(condition) = body.condition(block) else {
            return body.successors(block).next();
        };
        let (condition, terminator) = (self.get(code, condition), body.terminator(block));
        let operands = body.operands(terminator);
        if body.insts[terminator].op == Op::Br {
            return operands[2 - condition.int() as usize].block();
        }
        let mut cases = operands[2..].chunks(2);
        let case = cases.find(|case| self.get(code, case[0]) == condition);
        case.map_or(operands[1], |case| case[1]).block()
    }
}

pub fn run(
    dxil: &Dxil,
    shapes: &Shapes,
    entry: &Entry,
    layout: &Layout,
    observer: &mut dyn FnMut(Event),
) {
    let mut machine = Machine {
        dxil,
        shapes,
        entry,
        layout,
        variables: BTreeMap::new(),
        contents: layout.seed,
        locals: 0,
        calls: Vec::new(),
        steps: 0,
        observer,
    };
    // A ray's payload and attributes are its own.
    let parameters = &dxil.code(entry.function).unwrap().body.args;
    let pointers = parameters
        .ids()
        .map(|arg| Data::Pointer(Value::Arg(arg), Vec::new()));
    let arguments = vec![pointers.collect(); layout.lanes()];
    machine.call(
        entry.function,
        &Vec::from_iter(0..layout.lanes()),
        &arguments,
    );
}

impl Machine<'_> {
    fn call(
        &mut self,
        function: FunctionId,
        callers: &[usize],
        arguments: &[Vec<Data>],
    ) -> Vec<Data> {
        let code = self.dxil.code(function).unwrap();
        let (body, shape) = (code.body, &self.shapes[&function]);
        let mut registers = vec![Registers::default(); self.layout.lanes()];
        for (&lane, arguments) in callers.iter().zip(arguments) {
            registers[lane].args = arguments.iter().cloned().collect();
        }
        let mut returned = vec![Data::Int(0); self.layout.lanes()];
        let mut schedule = Schedule::new(Model::Eager, shape, body.layout[0], callers);
        while let Some((block, lanes)) = schedule.next() {
            self.steps += 1;
            if self.steps > MOST_STEPS {
                break;
            }
            self.run_block(code, block, &lanes, &mut registers);
            let mut moves = Vec::new();
            for &lane in &lanes {
                let own = &mut registers[lane];
                let next = own.successor(code, block);
                if let (None, &[result]) = (next, body.operands(body.terminator(block))) {
                    returned[lane] = own.get(code, result);
                }
                own.came_from = Some(block);
                moves.push((lane, next));
            }
            schedule.advance(block, &moves);
        }
        callers.iter().map(|&lane| returned[lane].clone()).collect()
    }

    fn run_block(
        &mut self,
        code: Code,
        block: BlockId,
        lanes: &[usize],
        registers: &mut [Registers],
    ) {
        let operands = |registers: &[Registers], inst| -> Vec<_> {
            lanes
                .iter()
                .map(|&lane| registers[lane].operands(code, inst))
                .collect()
        };
        // The phis of a block all read the values that it was entered with.
        let insts = &code.body.blocks[block].insts;
        let phis = insts
            .iter()
            .filter(|&&inst| code.body.insts[inst].op == Op::Phi);
        let mut of_phis: BTreeMap<_, _> =
            phis.map(|&phi| (phi, operands(registers, phi))).collect();
        for &inst in insts {
            if code.body.insts[inst].op.is_terminator() || code.is_marker(inst) {
                continue;
            }
            let operands = of_phis
                .remove(&inst)
                .unwrap_or_else(|| operands(registers, inst));
            let results = self.execute(code, inst, lanes, &operands);
            if self.steps <= MOST_STEPS {
                (self.observer)(Event {
                    calls: &self.calls,
                    inst,
                    lanes,
                    operands: &operands,
                    results: &results,
                });
            }
            for (&lane, result) in lanes.iter().zip(results) {
                registers[lane].values.insert(inst, result);
            }
        }
    }

    fn execute(
        &mut self,
        code: Code,
        inst: InstId,
        lanes: &[usize],
        operands: &[Vec<Data>],
    ) -> Vec<Data> {
        if let Op::Call(call) = code.body.insts[inst].op
            && self.dxil.code(call.callee).is_some()
        {
            self.calls.push(inst);
            let results = self.call(call.callee, lanes, operands);
            self.calls.pop();
            return results;
        }
        if let Op::Alloca { .. } = code.body.insts[inst].op {
            self.locals += 1;
        }
        let mut results = Vec::new();
        for (&lane, own) in lanes.iter().zip(operands) {
            let across = code
                .op(inst)
                .and_then(|op| ops::across_lanes(op, self.layout, lane, lanes, operands));
            results.push(across.unwrap_or_else(|| self.on_lane(code, inst, lane, own)));
        }
        results
    }

    fn on_lane(&mut self, code: Code, inst: InstId, lane: usize, operands: &[Data]) -> Data {
        let (module, op, ty) = (
            code.module,
            code.body.insts[inst].op,
            code.body.insts[inst].ty,
        );
        match (code.op(inst), op) {
            (Some(op), _) => self.dx_op(code, inst, op, lane, &operands[1..]),
            (_, Op::Phi) => operands[0].clone(),
            (_, Op::Alloca { .. }) => Data::Pointer(Value::Field(self.locals), Vec::new()),
            (_, Op::Load(_) | Op::Store(_) | Op::AtomicRmw(..) | Op::CmpXchg { .. }) => {
                self.access(code, inst, lane, operands)
            }
            (_, Op::Call(_) | Op::Fence(_)) => Data::arbitrary(module, ty, Some(hash(lane))),
            _ => {
                let first = module.type_of(code.body, code.body.operands(inst)[0]);
                let width = first.map_or(32, |ty| value::width(module, ty));
                value::compute(module, op, ty, width, operands)
            }
        }
    }

    fn access(&mut self, code: Code, inst: InstId, lane: usize, operands: &[Data]) -> Data {
        let (module, op, ty) = (
            code.module,
            code.body.insts[inst].op,
            code.body.insts[inst].ty,
        );
        let Data::Pointer(variable, path) = &operands[0] else {
            // A node's record, or a mesh payload.
            return Data::arbitrary(module, ty, Some(hash(&operands[0])));
        };
        let owner = code.is_private(code.body.operands(inst)[0]).then_some(lane);
        let place = (owner, *variable, path.clone());
        let initial = match *variable {
            // A library loads its resources from variables.
            _ if matches!(module.types[ty], Type::Struct { .. }) => Data::Int(hash(path)),
            Value::Arg(_) => {
                Data::arbitrary(module, ty, Some(hash((self.layout.seed, lane, path))))
            }
            _ => Data::arbitrary(module, ty, None),
        };
        let old = self.variables.get(&place).cloned().unwrap_or(initial);
        match op {
            Op::Load(_) => None,
            Op::Store(_) => self.variables.insert(place, operands[1].clone()),
            _ => self.variables.insert(place, Data::Int(old.int() + 1)),
        };
        old
    }

    fn dx_op(
        &mut self,
        code: Code,
        inst: InstId,
        op: DxOp,
        lane: usize,
        operands: &[Data],
    ) -> Data {
        let ty = code.body.insts[inst].ty;
        let some = |key| Data::arbitrary(code.module, ty, Some(key));
        if let Some(result) =
            value::math(op, operands).or_else(|| ops::of_lane(op, self.layout, lane, operands))
        {
            return result;
        }
        let (seed, quad) = (self.layout.seed, lane / 4);
        let input = match op {
            DxOp::LoadInput if self.entry.stage == Stage::Pixel => {
                self.entry.input(code.module, operands[0].int())
            }
            _ => None,
        };
        let is_position =
            input.is_some_and(|input| input.system_value() == Some(SystemValue::Position));
        match op {
            // Quads start at even pixels.
            DxOp::LoadInput if is_position => {
                let axis = operands[2].int();
                let pixel = hash((seed, quad, axis)) % 32 * 2 + (lane as u64 >> axis & 1);
                Data::Real(pixel as f64 + 0.5)
            }
            // Each quad belongs to a primitive of its own.
            DxOp::LoadInput if input.is_some_and(|input| input.is_flat()) => {
                some(hash((seed, quad, operands)))
            }
            DxOp::PrimitiveID => some(hash((seed, quad))),
            DxOp::LoadInput | DxOp::InstanceID | DxOp::PrimitiveIndex | DxOp::DispatchRaysIndex => {
                some(hash((seed, lane, operands)))
            }
            DxOp::CreateNodeInputRecordHandle if self.entry.is_thread_launch => {
                Data::Int(lane as u64)
            }
            DxOp::AnnotateNodeRecordHandle | DxOp::GetNodeRecordPtr => operands[0].clone(),
            DxOp::CBufferLoadLegacy => some(hash((seed, operands))),
            _ if op.writes_resource() => {
                self.contents = hash((self.contents, operands));
                some(self.contents)
            }
            _ => some(hash((self.contents, op, operands))),
        }
    }
}
