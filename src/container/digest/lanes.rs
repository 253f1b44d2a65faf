//! MD5's rounds (RFC 1321) over several messages at once, one in each lane of a vector.
//!
//! Each step of MD5 needs the result of the step before, so a single message leaves most of a core idle.

use std::array;
use std::cmp::Reverse;
use std::sync::LazyLock;

use md5::block_api::compress;
use wide::u32x4;

use super::{Block, MD5_START, State};

const LANES: usize = 4;

/// The constant of each step.
static SINES: LazyLock<[u32x4; 64]> = LazyLock::new(|| {
    array::from_fn(|step| u32x4::splat(((step as f64 + 1.0).sin().abs() * 2f64.powi(32)) as u32))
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
        advance(&mut lanes, &mut states);
        lanes.retain(|lane| !lane.rest.is_empty());
        lanes.extend(waiting.by_ref().take(LANES - lanes.len()));
    }
    for lane in lanes {
        compress(&mut states[lane.message], lane.rest);
    }
    states
}

/// Goes on until the shortest of `lanes` ends.
fn advance(lanes: &mut [Lane], states: &mut [State]) {
    let count = lanes.iter().map(|lane| lane.rest.len()).min().unwrap_or(0);
    // A spare lane repeats the work of another.
    let filled: [Lane; LANES] = array::from_fn(|index| lanes[index % lanes.len()]);
    let mut state =
        array::from_fn(|word| u32x4::from_array(filled.map(|lane| states[lane.message][word])));
    for block in 0..count {
        compress_lanes(&mut state, &words(filled.map(|lane| &lane.rest[block])));
    }
    for (index, lane) in lanes.iter_mut().enumerate() {
        states[lane.message] = state.map(|word| word.to_array()[index]);
        lane.rest = &lane.rest[count..];
    }
}

#[inline(always)]
fn words(blocks: [&Block; LANES]) -> [u32x4; 16] {
    array::from_fn(|word| {
        u32x4::from_array(blocks.map(|block| u32::from_le_bytes(block.as_chunks().0[word])))
    })
}

#[inline(always)]
fn compress_lanes(state: &mut [u32x4; 4], words: &[u32x4; 16]) {
    let sines = SINES.as_chunks().0;
    let mut next = *state;
    round(
        &mut next,
        &sines[0],
        [7, 12, 17, 22],
        |step| words[step],
        |b, c, d| d ^ (b & (c ^ d)),
    );
    round(
        &mut next,
        &sines[1],
        [5, 9, 14, 20],
        |step| words[(5 * step + 1) % 16],
        |b, c, d| (b & d) | (c & !d),
    );
    round(
        &mut next,
        &sines[2],
        [4, 11, 16, 23],
        |step| words[(3 * step + 5) % 16],
        |b, c, d| b ^ (c ^ d),
    );
    round(
        &mut next,
        &sines[3],
        [6, 10, 15, 21],
        |step| words[7 * step % 16],
        |b, c, d| c ^ (b | !d),
    );
    *state = array::from_fn(|word| state[word] + next[word]);
}

#[inline(always)]
fn round(
    state: &mut [u32x4; 4],
    sines: &[u32x4; 16],
    rotations: [u32; 4],
    word: impl Fn(usize) -> u32x4,
    mix: impl Fn(u32x4, u32x4, u32x4) -> u32x4,
) {
    for first in [0, 4, 8, 12] {
        for (step, rotation) in (first..).zip(rotations) {
            let [a, b, c, d] = *state;
            let sum = a + sines[step] + word(step) + mix(b, c, d);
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
        let lengths = [7, 0, 31, 1, 7, 12, 0, 2, 19];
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
