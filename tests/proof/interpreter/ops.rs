//! DXIL ops. Operand positions are spelled out here, so that a mistake in the op table does not cancel out.

use dxquad::dxil::{Code, DxOp, ResourceClass, Shape};
use dxquad::ir::{InstId, Op, Type, Value};

use super::memory::{level, texel};
use super::value::{self, Cell, Data, hash};
use super::{Absent, Frame, Machine};

/// Elements in every buffer, and textures in every array.
const ELEMENTS: u64 = 4;
const CONSTANT_REGISTERS: u64 = 16;

type Operands = [Vec<Cell>; 4];

fn data(cells: &[Cell]) -> Vec<Data> {
    cells.iter().map(|cell| cell.data.clone()).collect()
}

/// Inputs, literals and fixed constants can be read from a lane that is not running.
fn needs_no_register(code: Code, value: Value) -> bool {
    let Value::Inst(inst) = value else {
        return !matches!(value, Value::Arg(_));
    };
    let is_literal = |at: usize| matches!(code.body.operands(inst)[at], Value::Constant(_));
    match (code.op(inst), code.body.insts[inst].op) {
        (Some(DxOp::LoadInput | DxOp::CBufferLoadLegacy | DxOp::CBufferLoad), _) => is_literal(2),
        (_, Op::ExtractValue | Op::ExtractElement | Op::InsertElement | Op::Shuffle) => code
            .body
            .operands(inst)
            .iter()
            .all(|&part| needs_no_register(code, part)),
        _ => false,
    }
}

/// Whether `inst` reads through a descriptor of the heap, which keeps its bounds check.
fn is_from_heap(code: Code, inst: InstId) -> bool {
    let source = |inst: InstId| code.body.operands(inst).get(1)?.inst();
    source(inst)
        .and_then(source)
        .is_some_and(|created| code.op(created) == Some(DxOp::CreateHandleFromHeap))
}

fn is_widened_bool(code: Code, value: Value) -> bool {
    let Some(inst) = value.inst() else {
        return false;
    };
    let is_bool = |value| {
        code.module
            .type_of(code.body, value)
            .is_some_and(|ty| code.module.types[ty] == Type::Int(1))
    };
    matches!(code.body.insts[inst].op, Op::Cast(_)) && is_bool(code.body.operands(inst)[0])
}

impl Machine<'_, '_> {
    pub(super) fn dx_op(
        &mut self,
        frame: &Frame,
        inst: InstId,
        op: DxOp,
        operands: &Operands,
    ) -> [Cell; 4] {
        use DxOp::*;
        let (code, ty) = (frame.code, frame.code.body.insts[inst].ty);
        match op {
            Sample | SampleBias | SampleCmp | SampleCmpBias | SampleGrad | SampleCmpGrad
            | CalculateLOD => self.sample(frame, inst, op, operands),
            WriteSamplerFeedback | WriteSamplerFeedbackBias | WriteSamplerFeedbackGrad => {
                self.feedback(frame, inst, op, operands)
            }
            DerivCoarseX | DerivCoarseY | DerivFineX | DerivFineY => {
                let values = self.read_quad(frame, inst, 1, operands);
                let step = if matches!(op, DerivCoarseX | DerivFineX) {
                    1
                } else {
                    2
                };
                let first = |lane: usize| {
                    if matches!(op, DerivFineX | DerivFineY) {
                        lane & !step
                    } else {
                        0
                    }
                };
                std::array::from_fn(|lane| {
                    difference(&values[first(lane) + step], &values[first(lane)])
                })
            }
            QuadVote | QuadOp | QuadReadLaneAt => {
                let values = self.read_quad(frame, inst, 1, operands);
                std::array::from_fn(|lane| match (op, operands[lane][2].data.int() as usize) {
                    (QuadOp, kind) => values[lane ^ (kind + 1)].clone(),
                    (QuadReadLaneAt, other @ 4..) if frame.active.contains(&lane) => {
                        self.trace.out_of_range.insert(("lane", other as u64));
                        Cell {
                            is_free: true,
                            ..values[other % 4].clone()
                        }
                    }
                    (QuadReadLaneAt, other) => Cell::derived(
                        values[other % 4].data.clone(),
                        [&values[other % 4], &operands[lane][2]],
                    ),
                    (_, kind) => {
                        let count = values.iter().filter(|cell| cell.data.int() != 0).count();
                        Cell::derived(
                            Data::Int((count > if kind == 0 { 0 } else { 3 }).into()),
                            &values,
                        )
                    }
                })
            }
            _ if op.name().starts_with("Wave") && !op.name().starts_with("WaveGet") => {
                self.wave(frame, inst, op, operands)
            }
            _ => std::array::from_fn(|lane| {
                let cells = &operands[lane][1..];
                let result = value::math(op, &data(cells))
                    .map(|data| Cell::derived(data, cells))
                    .or_else(|| self.resource_op(frame, lane, inst, op, cells));
                result
                    .or_else(|| self.system_value(code, lane, inst, op, cells))
                    .unwrap_or_else(|| {
                        if code.module.types.is_void(ty) {
                            self.write(frame, lane, op, cells);
                        }
                        let made_up = |ty, from: &[Data]| {
                            Data::arbitrary(code.module, ty, Some(hash((self.seed, op, from))))
                        };
                        let result = match code.module.types[ty] {
                            Type::Vector { of, .. } => {
                                value::each(&data(cells), &|scalars| made_up(of, scalars))
                            }
                            _ => made_up(ty, &data(cells)),
                        };
                        Cell::derived(result, cells)
                    })
            }),
        }
    }

    /// One operand of all four lanes.
    fn read_quad(
        &mut self,
        frame: &Frame,
        inst: InstId,
        at: usize,
        operands: &Operands,
    ) -> [Cell; 4] {
        let (code, operand) = (frame.code, frame.code.body.operands(inst)[at]);
        let is_quad_op = matches!(
            code.op(inst),
            Some(DxOp::QuadVote | DxOp::QuadOp | DxOp::QuadReadLaneAt)
        );
        let is_poison = (1..4).contains(&frame.active.len())
            && (is_quad_op || !needs_no_register(code, operand));
        if is_poison {
            self.trace.poison.insert(code.spot(inst));
        }
        // Like a vote, the difference of two bools is at least the same for both lanes.
        let is_fine = matches!(code.op(inst), Some(DxOp::DerivFineX | DxOp::DerivFineY));
        let needs_helpers = !(is_quad_op || is_fine && is_widened_bool(code, operand));
        let is_undefined = |lane: &usize| needs_helpers && operands[*lane][at].is_undefined;
        if frame.active.len() == 4 {
            if frame.active.iter().any(is_undefined) {
                self.trace.undefined.insert(code.spot(inst));
            }
            self.trace.uses_unset |= operands.iter().any(|own| own[at].is_unset);
        }
        let is_anything = is_poison && self.absent == Absent::Anything;
        std::array::from_fn(|lane| {
            let own = &operands[lane][at];
            Cell {
                is_free: own.is_free || own.is_unset || is_undefined(&lane) || is_anything,
                is_undefined: own.is_undefined && !needs_helpers,
                is_unset: false,
                data: own.data.clone(),
            }
        })
    }

    fn sample(&mut self, frame: &Frame, inst: InstId, op: DxOp, operands: &Operands) -> [Cell; 4] {
        use DxOp::*;
        let (code, ty) = (frame.code, frame.code.body.insts[inst].ty);
        let count = match code.handle(code.body.operands(inst)[1]).shape {
            Some(Shape::Texture1D | Shape::Texture1DArray) => 1,
            Some(Shape::Texture2D | Shape::Texture2DArray) => 2,
            _ => 3,
        };
        let is_compare = matches!(op, SampleCmp | SampleCmpBias | SampleCmpGrad);
        let (extra, is_explicit) = (
            10 + usize::from(is_compare),
            matches!(op, SampleGrad | SampleCmpGrad),
        );
        let quad: Vec<_> = (3..3 + count)
            .filter(|_| !is_explicit)
            .map(|at| self.read_quad(frame, inst, at, operands))
            .collect();
        std::array::from_fn(|lane| {
            let own = &operands[lane];
            let explicit = is_explicit.then(|| [0, 3].map(|axis| &own[extra + axis..][..count]));
            let measured = mip_level(
                &quad,
                explicit,
                own.get(extra)
                    .filter(|_| matches!(op, SampleBias | SampleCmpBias)),
            );
            let level = measured.data.real();
            let resource = self.resource(frame, lane, inst, &own[1]);
            self.trace.fetches[lane] += usize::from(frame.active.contains(&lane));
            let result = if op == CalculateLOD {
                Data::Real((level * 1024.0 + 0.371).floor() / 1024.0)
            } else {
                // The slice, the offsets, the compare value and the clamp have to reach the sample unchanged.
                let key = hash((
                    self.seed,
                    resource,
                    data(&own[3 + count..extra]),
                    &own[own.len() - 1].data,
                ));
                let Data::Many(mut fields) = Data::arbitrary(code.module, ty, Some(key)) else {
                    unreachable!()
                };
                (0..4).for_each(|channel| {
                    fields[channel] = Data::Real(texel(
                        hash((key, channel)),
                        &reals(&own[3..3 + count]),
                        level,
                    ))
                });
                Data::Many(fields)
            };
            Cell::derived(result, own.iter().chain([&measured]))
        })
    }

    /// Writes the place and the level that a sample would have used.
    fn feedback(
        &mut self,
        frame: &Frame,
        inst: InstId,
        op: DxOp,
        operands: &Operands,
    ) -> [Cell; 4] {
        let is_explicit = op == DxOp::WriteSamplerFeedbackGrad;
        let quad: Vec<_> = (4..6)
            .filter(|_| !is_explicit)
            .map(|at| self.read_quad(frame, inst, at, operands))
            .collect();
        std::array::from_fn(|lane| {
            let own = &operands[lane];
            let level = mip_level(
                &quad,
                is_explicit.then(|| [&own[8..10], &own[11..13]]),
                own.get(8).filter(|_| op == DxOp::WriteSamplerFeedbackBias),
            );
            self.write(
                frame,
                lane,
                DxOp::WriteSamplerFeedback,
                &[&own[1..8], &own[own.len() - 1..], &[level]].concat(),
            );
            Data::Int(0).into()
        })
    }

    fn wave(&mut self, frame: &Frame, inst: InstId, op: DxOp, operands: &Operands) -> [Cell; 4] {
        let (module, ty) = (frame.code.module, frame.code.body.insts[inst].ty);
        let includes_helpers = self.entry.has_helper_attribute(module);
        let voters: Vec<_> = frame
            .active
            .iter()
            .copied()
            .filter(|&lane| includes_helpers || !self.is_helper[lane])
            .collect();
        let inputs: Vec<_> = voters
            .iter()
            .filter_map(|&lane| operands[lane].get(1).cloned())
            .collect();
        let some = |key: u64| Data::arbitrary(module, ty, Some(key));
        std::array::from_fn(|lane| {
            if frame.active.contains(&lane) && !voters.contains(&lane) {
                return Cell {
                    is_undefined: true,
                    ..some(hash((self.seed, op, lane))).into()
                };
            }
            let is_per_lane = op.name().contains("Prefix")
                || matches!(
                    op,
                    DxOp::WaveIsFirstLane | DxOp::WaveMatch | DxOp::WaveReadLaneAt
                );
            let result = match op {
                DxOp::WaveAnyTrue => {
                    Data::Int(inputs.iter().any(|cell| cell.data.int() != 0).into())
                }
                DxOp::WaveAllTrue => {
                    Data::Int(inputs.iter().all(|cell| cell.data.int() != 0).into())
                }
                DxOp::WaveIsFirstLane => Data::Int((voters.first() == Some(&lane)).into()),
                DxOp::WaveReadLaneFirst if !inputs.is_empty() => inputs[0].data.clone(),
                DxOp::WaveReadLaneAt => some(hash((data(&inputs), &operands[lane][2].data))),
                _ => some(hash((op, data(&inputs), is_per_lane.then_some(lane)))),
            };
            let is_free = inputs.iter().any(|cell| cell.is_free)
                || (!voters.contains(&lane) && (is_per_lane || voters.is_empty()));
            Cell {
                is_free,
                ..result.into()
            }
        })
    }

    /// A handle's value is its index into the resource's range.
    fn resource(&mut self, frame: &Frame, lane: usize, inst: InstId, handle: &Cell) -> u64 {
        let about = frame.code.handle(frame.code.body.operands(inst)[1]);
        let index = handle
            .data
            .int()
            .wrapping_sub(about.binding.map_or(0, |binding| binding.register.into()));
        self.trace.has_wild_read |=
            frame.active.contains(&lane) && (handle.is_free || handle.is_undefined);
        if !about.is_static && index >= ELEMENTS && frame.active.contains(&lane) {
            self.trace.out_of_range.insert(("descriptor", index));
        }
        hash((about.binding, index))
    }

    fn resource_op(
        &mut self,
        frame: &Frame,
        lane: usize,
        inst: InstId,
        op: DxOp,
        cells: &[Cell],
    ) -> Option<Cell> {
        use DxOp::*;
        let (code, ty, is_running) = (
            frame.code,
            frame.code.body.insts[inst].ty,
            frame.active.contains(&lane),
        );
        let element = match op {
            CreateHandle => return Some(cells[2].clone()),
            CreateHandleFromBinding => return Some(cells[1].clone()),
            AnnotateHandle | CreateHandleFromHeap | CreateHandleForLib => {
                return Some(cells[0].clone());
            }
            // No coordinate can fault, but the descriptor can.
            TextureLoad => {
                self.resource(frame, lane, inst, &cells[0]);
                return None;
            }
            AtomicBinOp => cells[2].data.int(),
            CBufferLoadLegacy | BufferLoad | RawBufferLoad | BufferStore | RawBufferStore => {
                cells[1].data.int()
            }
            _ => return None,
        };
        let key = (self.resource(frame, lane, inst, &cells[0]), element);
        self.trace.has_wild_read |= is_running && (cells[1].is_free || cells[1].is_undefined);
        let (stored, storers) = self
            .memory
            .uavs
            .get(&key)
            .cloned()
            .unwrap_or((Data::Int(self.seed).into(), vec![]));
        // Nothing says which arm of a branch runs first.
        let is_race =
            !storers.is_empty() && !storers.iter().any(|lane| frame.active.contains(lane));
        if matches!(op, BufferStore | RawBufferStore | AtomicBinOp)
            && self.write(frame, lane, op, cells)
        {
            self.trace.is_unspecified |= cells[1].is_free;
            let cell = Cell::derived(
                Data::Int(hash((&stored.data, data(cells)))),
                cells.iter().chain([&stored]),
            );
            self.memory.uavs.insert(key, (cell, frame.active.clone()));
        } else if is_running
            && !is_from_heap(code, inst)
            && element
                >= if op == CBufferLoadLegacy {
                    CONSTANT_REGISTERS
                } else {
                    ELEMENTS
                }
        {
            self.trace.out_of_range.insert(("buffer", hash(key)));
        }
        let is_uav = code.handle(code.body.operands(inst)[1]).class == Some(ResourceClass::Uav);
        let result = Data::arbitrary(
            code.module,
            ty,
            Some(hash((
                key,
                &stored.data,
                cells.get(2).map(|offset| &offset.data),
            ))),
        );
        let cell = Cell::derived(result, cells);
        Some(Cell {
            is_undefined: cell.is_undefined || (is_uav && self.is_helper[lane]),
            is_free: cell.is_free
                || stored.is_free
                || is_race
                || (op == AtomicBinOp && !is_running),
            ..cell
        })
    }

    /// Returns whether the lane's writes count.
    fn write(&mut self, frame: &Frame, lane: usize, op: DxOp, cells: &[Cell]) -> bool {
        let counts = frame.active.contains(&lane) && !self.is_helper[lane];
        if counts {
            self.trace.writes[lane].push((op, cells.to_vec()));
            self.trace.uses_unset |= cells.iter().any(|cell| cell.is_unset);
            self.trace.is_unspecified |= op == DxOp::Discard && cells[0].is_free;
            self.is_helper[lane] = op == DxOp::Discard && cells[0].data.int() != 0;
        }
        counts
    }

    fn system_value(
        &self,
        code: Code,
        lane: usize,
        inst: InstId,
        op: DxOp,
        cells: &[Cell],
    ) -> Option<Cell> {
        let (x, y, ty) = (lane as u64 & 1, lane as u64 >> 1, code.body.insts[inst].ty);
        let random = |what: &str, range: u64| hash((self.seed, what, data(cells))) % range;
        let [width, height, _] = self.entry.threads.unwrap_or([4, 1, 1]).map(u64::from);
        let corner = |axis: &str, size: u64, step: u64| {
            hash((self.seed, axis)) % (size / step).max(1) * step
        };
        let thread = if height == 1 {
            [corner("x", width, 4) + lane as u64, 0, 0]
        } else {
            [corner("x", width, 2) + x, corner("y", height, 2) + y, 0]
        };
        let axis = cells.first().map_or(0, |axis| axis.data.int() as usize % 3);
        let value = match op {
            DxOp::LoadInput
                if self
                    .entry
                    .input(code.module, cells[0].data.int())?
                    .is_flat() =>
            {
                Data::arbitrary(code.module, ty, Some(random("flat", !0)))
            }
            DxOp::LoadInput if !code.module.types.is_float(ty) => {
                Data::Int(random("start", 4) + lane as u64)
            }
            DxOp::LoadInput => Data::Real(
                random("start", 32) as f64 / 16.0
                    + (x * random("dx", 9) + y * random("dy", 9)) as f64 / 32.0,
            ),
            DxOp::IsHelperLane => Data::Int(self.is_helper[lane].into()),
            DxOp::Coverage => Data::Int((!self.is_helper[lane]).into()),
            DxOp::WaveGetLaneIndex => Data::Int(lane as u64),
            DxOp::GroupId => Data::Int(random("group", 2)),
            DxOp::ThreadIdInGroup => Data::Int(thread[axis]),
            DxOp::ThreadId => {
                Data::Int(random("group", 2) * [width, height, 1][axis] + thread[axis])
            }
            DxOp::FlattenedThreadIdInGroup => Data::Int(thread[1] * width + thread[0]),
            _ => return None,
        };
        Some(Cell::derived(value, cells))
    }
}

fn difference(a: &Cell, b: &Cell) -> Cell {
    Cell::derived(
        value::each(&[a.data.clone(), b.data.clone()], &|pair| {
            Data::Real(pair[0].real() - pair[1].real())
        }),
        [a, b],
    )
}

fn reals(cells: &[Cell]) -> Vec<f64> {
    cells.iter().map(|cell| cell.data.real()).collect()
}

/// From explicit gradients, or else from each coordinate's value on the four lanes.
fn mip_level(quad: &[[Cell; 4]], explicit: Option<[&[Cell]; 2]>, bias: Option<&Cell>) -> Cell {
    let implicit = || {
        [1, 2].map(|neighbour| {
            quad.iter()
                .map(|values| difference(&values[neighbour], &values[0]))
                .collect()
        })
    };
    let gradients: [Vec<Cell>; 2] =
        explicit.map_or_else(implicit, |explicit| explicit.map(<[Cell]>::to_vec));
    let level = level(
        [&reals(&gradients[0]), &reals(&gradients[1])],
        bias.map_or(0.0, |bias| bias.data.real()),
    );
    Cell::derived(Data::Real(level), gradients.iter().flatten().chain(bias))
}
