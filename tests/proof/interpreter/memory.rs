//! Variables, and the contents of buffers and textures.

use std::collections::BTreeMap;

use dxquad::ir::{InstId, Op, Type, Value};

use super::value::{Cell, Data, hash};
use super::{Frame, Machine};

const MIP_LEVELS: u32 = 7;

/// The lane, or `None` if the group shares it; then the variable and the indices.
type Place = (Option<usize>, Value, Vec<u64>);

#[derive(Debug, Default)]
pub struct Memory {
    /// Each value comes with the lanes that were running when it was stored.
    variables: BTreeMap<Place, (Cell, Vec<usize>)>,
    /// What a lane's own variables held when the quad was last whole, if it has stored in them since.
    /// A ghost sees this, and not what its lane has stored in the other arm of a branch.
    pub before_split: BTreeMap<Place, Option<Cell>>,
    /// What a ghost has stored, which only it sees, and only in the same run of a block.
    imagined: BTreeMap<(usize, Place), Cell>,
    /// By resource and element, and with the running lanes too.
    pub uavs: BTreeMap<(u64, u64), (Cell, Vec<usize>)>,
    locals: u32,
}

impl Machine<'_, '_> {
    pub(super) fn access(
        &mut self,
        frame: &Frame,
        lane: usize,
        inst: InstId,
        operands: &[Cell],
    ) -> Cell {
        let (code, module, is_running) =
            (frame.code, frame.code.module, frame.active.contains(&lane));
        let (op, ty) = (code.body.insts[inst].op, code.body.insts[inst].ty);
        if let Op::Alloca { .. } = op {
            self.memory.locals += u32::from(lane == 0);
            return Data::Pointer(Value::Field(self.memory.locals), Vec::new()).into();
        }
        let Some(Data::Pointer(variable, path)) = operands.first().map(|cell| &cell.data) else {
            return Cell {
                is_free: true,
                ..Data::arbitrary(module, ty, None).into()
            };
        };
        let address = code.body.operands(inst)[0];
        if let Some(Op::Gep { source, .. }) =
            address.inst().map(|address| code.body.insts[address].op)
            && let (Type::Array { len, .. }, Some(&index)) = (&module.types[source], path.last())
            && index >= *len
            && is_running
        {
            self.trace.out_of_range.insert(("array", index));
        }
        let key = (
            code.is_private(address).then_some(lane),
            *variable,
            path.clone(),
        );
        if let [address, value] = operands {
            self.trace.is_unspecified |= is_running && address.is_free;
            if is_running {
                let stored = (value.clone(), frame.active.clone());
                let old = self.memory.variables.insert(key.clone(), stored);
                if frame.active.len() == 4 {
                    self.memory.before_split.remove(&key);
                } else if key.0.is_some() {
                    self.memory
                        .before_split
                        .entry(key)
                        .or_insert(old.map(|(cell, _)| cell));
                }
            } else if key.0.is_some() {
                self.memory
                    .imagined
                    .insert((self.clock, key), value.clone());
            }
            return Data::Int(0).into();
        }
        self.trace.has_wild_read |= is_running && operands[0].is_free;
        if let Some(cell) = self.memory.imagined.get(&(self.clock, key.clone())) {
            return Cell::derived(cell.data.clone(), [cell, &operands[0]]);
        }
        let initial = || {
            let Value::Global(global) = *variable else {
                return None;
            };
            let whole = Data::constant(module, module.globals[global].initializer?);
            let found = path
                .iter()
                .try_fold(&whole, |data, &index| data.parts().get(index as usize))?;
            Some(found.clone()).filter(|found| *found != Data::Int(0))
        };
        let before_split = self.memory.before_split.get(&key).filter(|_| !is_running);
        let stored = match (before_split, self.memory.variables.get(&key)) {
            (Some(cell), _) => cell.clone(),
            (None, Some((cell, lanes))) => {
                // The arms of a branch race for shared memory.
                let is_race = key.0.is_none()
                    && !is_running
                    && !lanes.iter().any(|lane| frame.active.contains(lane));
                Some(Cell {
                    is_free: cell.is_free || is_race,
                    ..cell.clone()
                })
            }
            (None, None) => None,
        };
        let stored = stored.unwrap_or_else(|| {
            initial()
                .unwrap_or_else(|| Data::arbitrary(module, ty, None))
                .into()
        });
        Cell::derived(stored.data.clone(), [&stored, &operands[0]])
    }
}

/// Where the gradients put a sample in a texture of 64 by 64 texels.
pub fn level(gradients: [&[f64]; 2], bias: f64) -> f64 {
    let longest = gradients
        .iter()
        .map(|gradient| gradient.iter().map(|part| part * part).sum::<f64>().sqrt())
        .fold(0.0, f64::max);
    let level = (longest * f64::from(1 << (MIP_LEVELS - 1))).log2() + bias;
    if level.is_nan() {
        0.0
    } else {
        level.clamp(0.0, f64::from(MIP_LEVELS - 1))
    }
}

/// Takes the nearest texel of two levels, and blends them. `key` stands for all else that decides the result.
pub fn texel(key: u64, coordinates: &[f64], level: f64) -> f64 {
    let at = |level: f64| {
        let size = f64::from(1 << (MIP_LEVELS - 1)) / level.exp2();
        let texel: Vec<_> = coordinates
            .iter()
            .map(|coordinate| {
                (coordinate * size + 0.013)
                    .floor()
                    .rem_euclid(size.max(1.0)) as i64
            })
            .collect();
        (hash((key, level as u32, texel)) % 64) as f64 / 32.0
    };
    let blended =
        at(level.floor()) * (1.0 - level.fract()) + at(level.floor() + 1.0) * level.fract();
    (blended * 1024.0 + 0.371).floor() / 1024.0
}
