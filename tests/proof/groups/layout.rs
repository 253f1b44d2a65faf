//! Which thread each lane is. Four lanes in a row are a quad, and `wave_size` lanes are a wave.

use dxquad::dxil::Entry;

use crate::interpreter::value::hash;

/// In a stage without groups, this many lanes of one draw run.
const LANES_OF_A_DRAW: u32 = 16;

#[derive(Debug)]
pub struct Layout {
    /// Decides the inputs, the contents of resources, and the order of the quads.
    pub seed: u64,
    pub wave_size: usize,
    pub group_shape: [u64; 3],
    /// `SV_GroupThreadID` of each lane.
    pub threads: Vec<[u64; 3]>,
}

impl Layout {
    /// D3D does not say which threads form a wave, so the quads are shuffled.
    pub fn new(entry: &Entry, wave_size: usize, seed: u64) -> Self {
        let shape = entry.threads.filter(|_| !entry.is_thread_launch);
        let group_shape = shape.unwrap_or([LANES_OF_A_DRAW, 1, 1]).map(u64::from);
        let [width, height, depth] = group_shape;
        let thread = |index| {
            [
                index % width,
                index / width % height,
                index / width / height,
            ]
        };
        let mut threads: Vec<_> = (0..width * height * depth).map(thread).collect();
        let has_squares = width % 2 == 0 && height % 2 == 0;
        threads.sort_by_key(|&[x, y, z]| {
            let quad = if has_squares {
                [x / 2, y / 2, z]
            } else {
                [x / 4, y, z]
            };
            hash((seed, quad))
        });
        Self {
            seed,
            wave_size,
            group_shape,
            threads,
        }
    }

    pub fn lanes(&self) -> usize {
        self.threads.len()
    }
}
