//! The data that shaders read. Registers and layouts are those of `dxil-testdata/common.hlsli`.

use std::f32::consts::TAU;

/// `shadowSmp`
pub const COMPARISON_SAMPLER: u32 = 1;
/// `depth`
pub const DEPTH_TEXTURE: u32 = 4;
/// `results`, which is part of the picture.
pub const RESULTS_BUFFER: u32 = 1;
/// How many textures an array without a bound has.
pub const UNBOUNDED_LENGTH: u32 = 8;

/// The scalars of `cbuffer Frame`.
pub struct Frame {
    edge: f32,
    scale: f32,
    count: u32,
    mode: u32,
}

/// Each shader is drawn once with each. Some compare `edge` with a position and some with a
/// coordinate, and one of the frames splits quads for either.
pub const FRAMES: [Frame; 2] = [
    Frame {
        edge: 20.7,
        scale: 1.5,
        count: 3,
        mode: 1,
    },
    Frame {
        edge: 0.33,
        scale: 2.7,
        count: 5,
        mode: 2,
    },
];

impl Frame {
    pub fn bytes(&self) -> Vec<u8> {
        let scalars = [
            self.edge.to_bits(),
            self.scale.to_bits(),
            self.count,
            self.mode,
        ];
        let mut bytes = scalars.map(u32::to_ne_bytes).concat();
        bytes.extend(table());
        bytes
    }
}

/// What every read-only buffer holds: floats from 0.2 to 1.4, in no order.
pub fn table() -> Vec<u8> {
    let value = |index: u16| 0.2 + 0.075 * f32::from(index * 7 % 17);
    (0..1024)
        .flat_map(|index| value(index).to_ne_bytes())
        .collect()
}

/// Each mip level has a hue of its own, so that a wrong derivative shows. It is shaded by a smooth
/// wave, so that a wrong coordinate shows too, and rounding does not.
///
/// `at` is the texel's centre, from 0 to 1. `phase` tells textures, layers and slices apart.
pub fn texel(level: u32, at: [f32; 2], phase: u32) -> [f32; 4] {
    const HUES: [[f32; 3]; 7] = [
        [0.15, 0.45, 0.85],
        [0.2, 0.9, 0.7],
        [1.0, 0.85, 0.2],
        [1.0, 0.45, 0.1],
        [0.55, 0.1, 0.9],
        [1.0, 0.1, 0.6],
        [1.0, 0.1, 0.1],
    ];
    let wave = (TAU * at[0] + phase as f32).sin() * (TAU * at[1]).cos();
    let shade = 0.8 + 0.2 * wave;
    let [red, green, blue] = HUES[level as usize].map(|channel| channel * shade);
    [red, green, blue, 0.5 + 0.4 * wave]
}

/// Odd and even levels lie on either side of the triangle's depth.
pub fn depth_texel(level: u32, at: [f32; 2]) -> f32 {
    let [.., height] = texel(level, at, 0);
    0.5 * height + 0.35 * (level % 2) as f32
}
