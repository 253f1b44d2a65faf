//! What the translator makes of a shader's metadata.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use spirv::{Capability, ExecutionMode, Op};

/// A vote adds these, so they follow from the code and not from the entry.
const MODES_OF_CODE: [ExecutionMode; 3] = [
    ExecutionMode::QuadDerivativesKHR,
    ExecutionMode::RequireFullQuadsKHR,
    ExecutionMode::MaximallyReconvergesKHR,
];

/// These show whether `half` is taken as 16 bits wide.
const CAPABILITIES_OF_HALF: [Capability; 3] = [
    Capability::Float16,
    Capability::StorageBuffer16BitAccess,
    Capability::StorageInputOutput16,
];

const HEADER_WORDS: usize = 5;

/// Facts that no repair may change, each in words, such as `main: LocalSize [8, 8, 1]`.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Properties(BTreeSet<String>);

impl Properties {
    pub fn add(&mut self, entry: &str, fact: std::fmt::Arguments) {
        self.0.insert(format!("{entry}: {fact}"));
    }

    /// Adds what the SPIR-V module of an entry declares.
    pub fn add_module(&mut self, entry: &str, module: &[u32]) {
        for (op, operands) in instructions(module) {
            if let (Op::ExecutionMode, [_, mode, operands @ ..]) = (op, operands) {
                if *mode == ExecutionMode::LocalSize as u32 {
                    let threads: u32 = operands.iter().product();
                    self.add(entry, format_args!("{threads} threads"));
                }
                match ExecutionMode::from_u32(*mode) {
                    Some(mode) if MODES_OF_CODE.contains(&mode) => {}
                    Some(mode) => self.add(entry, format_args!("{mode:?} {operands:?}")),
                    None => self.add(entry, format_args!("mode {mode} {operands:?}")),
                }
            }
        }
        for capability in capabilities(module) {
            if CAPABILITIES_OF_HALF.contains(&capability) {
                self.add(entry, format_args!("{capability:?}"));
            }
        }
    }

    /// The translator reshapes a group into rows of quads, and stops when the last derivative is gone.
    pub fn without_quad_layout(&self) -> Self {
        let is_layout =
            |fact: &&String| fact.contains(": LocalSize ") || fact.contains(": DerivativeGroup");
        Self(
            self.0
                .iter()
                .filter(|fact| !is_layout(fact))
                .cloned()
                .collect(),
        )
    }

    pub fn ensure_kept_by(&self, repair: &Self) -> Result<()> {
        let lost: Vec<_> = self.0.difference(&repair.0).collect();
        let gained: Vec<_> = repair.0.difference(&self.0).collect();
        ensure!(
            lost.is_empty() && gained.is_empty(),
            "to the translator, the repair loses {lost:?} and gains {gained:?}"
        );
        Ok(())
    }
}

pub fn capabilities(module: &[u32]) -> impl Iterator<Item = Capability> {
    instructions(module)
        .into_iter()
        .filter(|&(op, _)| op == Op::Capability)
        .filter_map(|(_, operands)| Capability::from_u32(operands[0]))
}

/// The first word of an instruction holds its length and its opcode.
fn instructions(module: &[u32]) -> Vec<(Op, &[u32])> {
    let mut instructions = Vec::new();
    let mut rest = &module[HEADER_WORDS..];
    while let Some(&first) = rest.first() {
        let (instruction, after) = rest.split_at((first >> 16) as usize);
        if let Some(op) = Op::from_u32(first & 0xffff) {
            instructions.push((op, &instruction[1..]));
        }
        rest = after;
    }
    instructions
}
