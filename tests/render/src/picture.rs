//! What a shader drew.

use std::path::{Path, PathBuf};
use std::{fmt, fs};

use anyhow::Result;

/// The width and height of the target.
pub const SIDE: usize = 64;

/// The most that a channel may differ by: half a step of an 8-bit target. A compiler may round
/// equal expressions differently, while neighbouring mip levels differ by 0.4 or more.
const TOLERANCE: f32 = 1.0 / 512.0;

pub type Pixel = [f32; 4];

/// Squares of `SIDE` pixels, one below the other. For each frame there is the target, and then the
/// buffer that shaders store to.
#[derive(Clone)]
pub struct Picture {
    pixels: Vec<Pixel>,
}

pub struct Difference {
    pub pixels: usize,
    largest: f32,
}

impl fmt::Display for Difference {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { pixels, largest } = self;
        write!(formatter, "{pixels} pixels differ by up to {largest:.3}")
    }
}

impl Picture {
    /// From four floats for each pixel.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let (words, _) = bytes.as_chunks();
        let floats: Vec<_> = words.iter().map(|&word| f32::from_ne_bytes(word)).collect();
        let (pixels, _) = floats.as_chunks();
        Self {
            pixels: pixels.to_vec(),
        }
    }

    /// The target of the first frame.
    pub fn first_target(mut self) -> Self {
        self.pixels.truncate(SIDE * SIDE);
        self
    }

    /// For each pixel, the nearest of the candidates'. A repair may turn only some of its samples
    /// into `SampleGrad`, and then no one reference is right everywhere.
    pub fn nearest_in(&self, candidates: &[Self]) -> Self {
        let mut nearest = candidates[0].clone();
        for candidate in &candidates[1..] {
            for (index, pixel) in self.pixels.iter().enumerate() {
                let (best, other) = (&mut nearest.pixels[index], candidate.pixels[index]);
                if distance(pixel, &other) < distance(pixel, best) {
                    *best = other;
                }
            }
        }
        nearest
    }

    pub fn difference(&self, other: &Self) -> Difference {
        assert_eq!(self.pixels.len(), other.pixels.len());
        let mut difference = Difference {
            pixels: 0,
            largest: 0.0,
        };
        for (a, b) in self.pixels.iter().zip(&other.pixels) {
            let distance = distance(a, b);
            if distance > TOLERANCE {
                difference.pixels += 1;
                difference.largest = difference.largest.max(distance);
            }
        }
        difference
    }
}

/// Infinite if only one of the two is a number.
fn distance(a: &Pixel, b: &Pixel) -> f32 {
    let mut largest = 0.0;
    for (&a, &b) in a.iter().zip(b) {
        if a.is_nan() != b.is_nan() {
            return f32::INFINITY;
        }
        // `max` passes over the NaN that two NaNs or two equal infinities give.
        largest = f32::max(largest, (a - b).abs());
    }
    largest
}

/// An 8-bit RGB image.
pub struct Image {
    pub width: usize,
    pub bytes: Vec<u8>,
}

impl Image {
    /// The pictures from left to right, enlarged, with a white gap between them.
    pub fn side_by_side(pictures: &[&Picture]) -> Self {
        const ZOOM: usize = 4;
        const GAP: usize = 16;
        let mut bytes = Vec::new();
        for y in 0..pictures[0].pixels.len() / SIDE {
            let mut row = Vec::new();
            for picture in pictures {
                if !row.is_empty() {
                    row.extend([u8::MAX; 3 * GAP]);
                }
                for &[red, green, blue, _] in &picture.pixels[y * SIDE..][..SIDE] {
                    let color = [red, green, blue].map(|channel| (channel * 255.0).round() as u8);
                    row.extend(color.repeat(ZOOM));
                }
            }
            bytes.extend(row.repeat(ZOOM));
        }
        Self {
            width: pictures.len() * (SIDE * ZOOM + GAP) - GAP,
            bytes,
        }
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        let height = self.bytes.len() / 3 / self.width;
        let mut encoder = png::Encoder::new(
            fs::File::create(path)?,
            self.width.try_into()?,
            height.try_into()?,
        );
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.bytes)?;
        Ok(writer.finish()?)
    }
}

/// Writes what was drawn, what was expected, and in white where they differ.
pub fn save_mismatch(name: &str, drawn: &Picture, expected: &Picture) -> Result<PathBuf> {
    let pairs = drawn.pixels.iter().zip(&expected.pixels);
    let marks = pairs.map(|(a, b)| [f32::from(distance(a, b) > TOLERANCE); 4]);
    let marks = Picture {
        pixels: marks.collect(),
    };
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.png"));
    Image::side_by_side(&[drawn, expected, &marks]).save(&path)?;
    Ok(path)
}
