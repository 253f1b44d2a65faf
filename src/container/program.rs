//! The header that stands before the bitcode in a DXIL, ILDB or STAT part.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use thiserror::Error;

use super::{slice_at, u32_at, usize_at};
use crate::coded::coded_enum;

/// The bitcode's offset counts from the `DXIL` magic, which follows the version and the size.
const MAGIC_OFFSET: usize = 8;
const HEADER_BYTES: usize = 24;

coded_enum! {
    /// The kind of a shader or of an entry point.
    #[non_exhaustive]
    pub enum Stage {
        Pixel = 0 "pixel",
        Vertex = 1 "vertex",
        Geometry = 2 "geometry",
        Hull = 3 "hull",
        Domain = 4 "domain",
        Compute = 5 "compute",
        Library = 6 "library",
        RayGeneration = 7 "ray-generation",
        Intersection = 8 "intersection",
        AnyHit = 9 "any-hit",
        ClosestHit = 10 "closest-hit",
        Miss = 11 "miss",
        Callable = 12 "callable",
        Mesh = 13 "mesh",
        Amplification = 14 "amplification",
        Node = 15 "node",
    }
}

impl Stage {
    /// Whether the stage runs in thread groups.
    pub(crate) fn is_compute_like(self) -> bool {
        matches!(
            self,
            Self::Compute | Self::Mesh | Self::Amplification | Self::Node
        )
    }
}

/// A set of [`Stage`]s, as RDAT stores it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stages(pub(super) u32);

impl Stages {
    pub const ALL: Self = Self::up_to(Stage::Node);

    pub const fn up_to(last: Stage) -> Self {
        Self((2 << last.code()) - 1)
    }

    pub fn of(stages: &[Stage]) -> Self {
        Self(
            stages
                .iter()
                .fold(0, |bits, stage| bits | 1 << stage.code()),
        )
    }

    pub fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// A shader model, such as 6.7.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct ShaderModel {
    /// 6 for all DXIL.
    pub major: u8,
    /// The 7 of 6.7.
    pub minor: u8,
}

impl ShaderModel {
    /// Shader model `major`.`minor`.
    pub const fn new(major: u8, minor: u8) -> Self {
        Self { major, minor }
    }
}

impl fmt::Display for ShaderModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.major, self.minor)
    }
}

/// Text that is not a [`ShaderModel`].
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[error("`{0}` is not a shader model; write one such as \"6.6\"")]
pub struct ParseShaderModelError(String);

impl FromStr for ShaderModel {
    type Err = ParseShaderModelError;

    /// Accepts `6.6` and `6_6`.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.trim().split_once(['.', '_']);
        let model = numbers
            .and_then(|(major, minor)| Some(Self::new(major.parse().ok()?, minor.parse().ok()?)));
        model.ok_or_else(|| ParseShaderModelError(text.into()))
    }
}

impl Serialize for ShaderModel {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for ShaderModel {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // As a number, 6.10 could not be told from 6.1.
        let unquoted =
            |_| serde::de::Error::custom("write the shader model in quotes, such as \"6.6\"");
        String::deserialize(deserializer)
            .map_err(unquoted)?
            .parse()
            .map_err(serde::de::Error::custom)
    }
}

/// Splits the version word that DXIL and older bytecode share.
pub(super) fn split_version(word: u32) -> (Option<Stage>, ShaderModel) {
    (
        Stage::from_code(u64::from(word >> 16)),
        ShaderModel::new((word >> 4 & 15) as u8, (word & 15) as u8),
    )
}

#[derive(Debug, Clone, Copy)]
pub struct Program<'a> {
    /// Everything before the bitcode.
    header: &'a [u8],
    pub stage: Option<Stage>,
    pub model: ShaderModel,
    pub bitcode: &'a [u8],
}

impl<'a> Program<'a> {
    pub fn parse(part: &'a [u8]) -> Result<Self, &'static str> {
        let (Some(version), Some(offset), Some(size)) =
            (u32_at(part, 0), usize_at(part, 16), usize_at(part, 20))
        else {
            return Err("it is too short for a program header");
        };
        if slice_at(part, MAGIC_OFFSET, 4) != Some(b"DXIL") {
            return Err("its program header lacks the DXIL magic");
        }
        let start = offset.saturating_add(MAGIC_OFFSET);
        let bitcode = slice_at(part, start, size).filter(|_| start >= HEADER_BYTES);
        let bitcode = bitcode.ok_or("its bitcode lies outside it")?;
        let (stage, model) = split_version(version);
        Ok(Self {
            header: &part[..start],
            stage,
            model,
            bitcode,
        })
    }

    /// The contents of a part with this header and other bitcode.
    pub fn with_bitcode(&self, bitcode: &[u8]) -> Vec<u8> {
        let mut part = [self.header, bitcode].concat();
        part.resize(part.len().next_multiple_of(4), 0);
        let words = (part.len() / 4) as u32;
        part[4..8].copy_from_slice(&words.to_le_bytes());
        part[20..24].copy_from_slice(&(bitcode.len() as u32).to_le_bytes());
        part
    }
}
