//! MD5's rounds (RFC 1321) over several messages at once, one in each lane of a vector.
//!
//! Each step of MD5 needs the result of the step before, so a single message leaves most of a core idle.

use std::array;
use std::cmp::Reverse;

use std::sync::LazyLock;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u32x8};
use md5::block_api::compress;

use super::{Block, MD5_START, State};

const LANES: usize = 8;

/// The constant of each step.
static SINES: LazyLock<[u32; 64]> = LazyLock::new(|| {
    array::from_fn(|step| ((step as f64 + 1.0).sin().abs() * 2f64.powi(32)) as u32)
});

/// A message that is being worked on.
#[derive(Clone, Copy)]
struct Lane<'a> {
    message: usize,
    rest: &'a [Block],
}

/// The state after all the blocks of each message.
pub fn states(messages: &[&[Block]]) -> Vec<State> {
    let mut states = vec![MD5_START; messages.len()];
    // Longest first, so that the lanes run dry at about the same time.
    let mut order: Vec<_> = (0..messages.len()).collect();
    order.sort_by_key(|&message| Reverse(messages[message].len()));
    let mut waiting = order.into_iter().map(|message| Lane {
        message,
        rest: messages[message],
    });
    let mut lanes: Vec<_> = waiting.by_ref().take(LANES).collect();
    while lanes.len() > 1 {
        dispatch!(Level::new(), simd => advance(simd, &mut lanes, &mut states));
        lanes.retain(|lane| !lane.rest.is_empty());
        lanes.extend(waiting.by_ref().take(LANES - lanes.len()));
    }
    for lane in lanes {
        compress(&mut states[lane.message], lane.rest);
    }
    states
}

/// Goes on until the shortest of `lanes` ends.
#[inline(always)]
fn advance<S: Simd>(simd: S, lanes: &mut [Lane], states: &mut [State]) {
    let count = lanes.iter().map(|lane| lane.rest.len()).min().unwrap_or(0);
    // A spare lane repeats the work of another.
    let filled: [Lane; LANES] = array::from_fn(|index| lanes[index % lanes.len()]);
    let mut state: [u32x8<S>; 4] = array::from_fn(|word| {
        filled
            .map(|lane| states[lane.message][word])
            .simd_into(simd)
    });
    for block in 0..count {
        compress_lanes(
            &mut state,
            words(simd, filled.map(|lane| &lane.rest[block])).as_flattened(),
        );
    }
    for (index, lane) in lanes.iter_mut().enumerate() {
        states[lane.message] = state.map(|word| word[index]);
        lane.rest = &lane.rest[count..];
    }
}

/// The sixteen words of the blocks, with one block in each lane.
#[inline(always)]
fn words<S: Simd>(simd: S, blocks: [&Block; LANES]) -> [[u32x8<S>; LANES]; 2] {
    let mut halves = [[u32x8::splat(simd, 0); LANES]; 2];
    for (half, rows) in halves.iter_mut().enumerate() {
        for (row, block) in rows.iter_mut().zip(blocks) {
            let words = &block.as_chunks::<4>().0[LANES * half..];
            *row = u32x8::from_fn(simd, |word| u32::from_le_bytes(words[word]));
        }
        // Three perfect shuffles transpose eight rows.
        *rows = shuffle(shuffle(shuffle(*rows)));
    }
    halves
}

#[inline(always)]
fn shuffle<S: Simd>(rows: [u32x8<S>; LANES]) -> [u32x8<S>; LANES] {
    let (a, b) = rows[0].interleave(rows[4]);
    let (c, d) = rows[1].interleave(rows[5]);
    let (e, f) = rows[2].interleave(rows[6]);
    let (g, h) = rows[3].interleave(rows[7]);
    [a, b, c, d, e, f, g, h]
}

#[inline(always)]
fn compress_lanes<S: Simd>(state: &mut [u32x8<S>; 4], words: &[u32x8<S>]) {
    let mut next = *state;
    round::<S, 0>(&mut next, words, [7, 12, 17, 22]);
    round::<S, 1>(&mut next, words, [5, 9, 14, 20]);
    round::<S, 2>(&mut next, words, [4, 11, 16, 23]);
    round::<S, 3>(&mut next, words, [6, 10, 15, 21]);
    for (word, added) in state.iter_mut().zip(next) {
        *word += added;
    }
}

#[inline(always)]
fn round<S: Simd, const ROUND: usize>(
    state: &mut [u32x8<S>; 4],
    words: &[u32x8<S>],
    rotations: [u32; 4],
) {
    let sines = &SINES.as_chunks::<16>().0[ROUND];
    for first in 0..4 {
        for (step, rotation) in (4 * first..).zip(rotations) {
            let [a, b, c, d] = *state;
            let (mixed, word) = match ROUND {
                0 => (d ^ (b & (c ^ d)), step),
                1 => ((b & d) | (c & !d), 5 * step + 1),
                2 => (b ^ (c ^ d), 3 * step + 5),
                _ => (c ^ (b | !d), 7 * step),
            };
            let sum = a + sines[step] + words[word % 16] + mixed;
            *state = [d, b + (sum << rotation | sum >> (32 - rotation)), b, c];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_lane_agrees_with_plain_md5() {
        let blocks: Vec<Block> = (0..40u32)
            .map(|block| {
                array::from_fn(|byte| {
                    ((block * 64 + byte as u32).wrapping_mul(2_654_435_761) >> 24) as u8
                })
            })
            .collect();
        let lengths = [7, 0, 31, 1, 7, 12, 0, 2, 19, 5, 23, 3, 7, 1, 11];
        let messages: Vec<_> = (0..)
            .zip(lengths)
            .map(|(start, len)| &blocks[start..start + len])
            .collect();
        for count in 0..=messages.len() {
            let plain = |message: &&[Block]| {
                let mut state = MD5_START;
                compress(&mut state, message);
                state
            };
            let expected: Vec<_> = messages[..count].iter().map(plain).collect();
            assert_eq!(states(&messages[..count]), expected);
        }
    }
}
