//! The ops that tell lanes apart, or read other lanes. Operands are spelled out here, so that a
//! mistake in the op table does not cancel out.

use dxquad::dxil::DxOp::{self, *};

use super::layout::Layout;
use crate::interpreter::Data;
use crate::interpreter::value::{each, hash};

/// System values, handles, and the rounding that makes a screen tile. A handle's value is its index.
pub fn of_lane(op: DxOp, layout: &Layout, lane: usize, operands: &[Data]) -> Option<Data> {
    let (thread, [width, height, _]) = (layout.threads[lane], layout.group_shape);
    let axis = operands.first().map_or(0, |axis| axis.int() as usize % 3);
    let group = hash((layout.seed, axis)) % 3;
    Some(Data::Int(match op {
        RoundNi => return Some(each(operands, &|x| Data::Real(x[0].real().floor()))),
        RoundZ => return Some(each(operands, &|x| Data::Real(x[0].real().trunc()))),
        CreateHandle => operands[2].int(),
        CreateHandleFromBinding => operands[1].int(),
        AnnotateHandle | CreateHandleFromHeap | CreateHandleForLib => operands[0].int(),
        GroupId => group,
        ThreadIdInGroup => thread[axis],
        ThreadId => group * layout.group_shape[axis] + thread[axis],
        FlattenedThreadIdInGroup => (thread[2] * height + thread[1]) * width + thread[0],
        WaveGetLaneIndex => (lane % layout.wave_size) as u64,
        WaveGetLaneCount => layout.wave_size as u64,
        IsHelperLane => 0,
        _ => return None,
    }))
}

/// The result on `lane` of a quad op, a derivative or a wave op that `lanes` run.
pub fn across_lanes(
    op: DxOp,
    layout: &Layout,
    lane: usize,
    lanes: &[usize],
    operands: &[Vec<Data>],
) -> Option<Data> {
    let is_wave_op = op.name().starts_with("Wave") && !op.name().starts_with("WaveGet");
    let size = match op {
        QuadVote | QuadOp | QuadReadLaneAt | DerivCoarseX | DerivCoarseY | DerivFineX
        | DerivFineY => 4,
        _ if is_wave_op => layout.wave_size,
        _ => return None,
    };
    let active = lanes
        .iter()
        .zip(operands)
        .filter(|&(other, _)| other / size == lane / size);
    // By the index within the quad or the wave.
    let values: Vec<_> = active
        .map(|(other, operands)| (other % size, operands.get(1).unwrap_or(&operands[0])))
        .collect();
    let (index, own) = (lane % size, &operands[lanes.binary_search(&lane).unwrap()]);
    let kind = own.get(2).map_or(0, |kind| kind.int() as usize);
    let read = |wanted| {
        values
            .iter()
            .find(|&&(at, _)| at == wanted)
            .unwrap_or(&values[0])
            .1
            .clone()
    };
    let difference = |from: usize, step| {
        each(&[read(from + step), read(from)], &|pair| {
            Data::Real(pair[0].real() - pair[1].real())
        })
    };
    let all = || values.iter().map(|&(_, value)| value);
    let before = || {
        values
            .iter()
            .filter(|&&(at, _)| at < index)
            .map(|&(_, value)| value)
    };
    let is_set = |value: &&Data| value.int() != 0;
    let truth = |holds: bool| Data::Int(holds.into());
    Some(match (op, kind) {
        (DerivCoarseX, _) => difference(0, 1),
        (DerivCoarseY, _) => difference(0, 2),
        (DerivFineX, _) => difference(index & 2, 1),
        (DerivFineY, _) => difference(index & 1, 2),
        (QuadOp, _) => read(index ^ (kind + 1)),
        (QuadReadLaneAt | WaveReadLaneAt, _) => read(kind),
        (QuadVote, 0) | (WaveAnyTrue, _) => truth(all().any(|value| is_set(&value))),
        (QuadVote | WaveAllTrue, _) => truth(all().all(|value| is_set(&value))),
        (WaveIsFirstLane, _) => truth(values[0].0 == index),
        (WaveReadLaneFirst, _) => values[0].1.clone(),
        (WaveActiveAllEqual, _) => truth(all().all(|value| *value == own[1])),
        (WaveAllBitCount, _) => Data::Int(all().filter(is_set).count() as u64),
        (WavePrefixBitCount, _) => Data::Int(before().filter(is_set).count() as u64),
        (WaveActiveBallot, _) => ballot(&values, |value| is_set(&value)),
        (WaveMatch, _) => ballot(&values, |value| *value == own[1]),
        (WaveActiveOp | WaveActiveBit, _) => {
            all().cloned().reduce(|a, b| combine(op, kind, a, b))?
        }
        _ => before()
            .cloned()
            .fold(own[1].clone(), |a, b| combine(WaveActiveOp, 0, a, b)),
    })
}

fn ballot(values: &[(usize, &Data)], votes: impl Fn(&Data) -> bool) -> Data {
    let mut words = [0; 4];
    for &(index, value) in values {
        words[index / 32] |= u64::from(votes(value)) << (index % 32);
    }
    Data::Many(words.map(Data::Int).into())
}

fn combine(op: DxOp, kind: usize, a: Data, b: Data) -> Data {
    each(&[a, b], &|pair| match (op, pair) {
        (WaveActiveBit, [a, b]) => {
            let (a, b) = (a.int(), b.int());
            Data::Int([a & b, a | b, a ^ b][kind])
        }
        (_, &[Data::Real(a), Data::Real(b)]) => {
            Data::Real([a + b, a * b, a.min(b), a.max(b)][kind])
        }
        _ => {
            let (a, b) = (pair[0].int() as u32, pair[1].int() as u32);
            Data::Int([a.wrapping_add(b), a.wrapping_mul(b), a.min(b), a.max(b)][kind].into())
        }
    })
}
