//! Checks each distinct shader once. Builds and packs hold many copies.

use std::cell::Cell;
use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use twox_hash::XxHash3_128;

use super::blob::Blob;
use crate::check::check_shader;
use crate::shader::FindPdb;
use crate::{Error, Options, Report};

/// Past about this much memory, no more results are remembered.
const MOST_BYTES: usize = 96 << 20;
const ENTRY_BYTES: usize = 320;
const FINDING_BYTES: usize = 2048;

type Outcome = Result<Report, Error>;

/// Whether the result for one copy of a shader holds for another, which may have other PDBs at hand.
enum Reuse {
    /// The check asked for no PDB.
    Always(Outcome),
    /// It found no PDB of this name.
    WithoutPdb {
        name: Option<Vec<u8>>,
        outcome: Outcome,
    },
    /// It read a PDB.
    Never,
}

/// What came of a check's search for PDBs.
enum Search {
    NotNeeded,
    Failed { name: Option<Vec<u8>> },
    Found,
}

/// The first thread to come fills it, and any others wait for that one.
type Slot = Arc<OnceLock<Reuse>>;

pub struct Duplicates {
    slots: Mutex<HashMap<(u128, Options), Slot>>,
    bytes: AtomicUsize,
    /// Differs from run to run, so that no shader can be made to pass for another.
    seed: u64,
}

impl Default for Duplicates {
    fn default() -> Self {
        Self {
            slots: Mutex::default(),
            bytes: AtomicUsize::new(0),
            seed: RandomState::new().hash_one(0),
        }
    }
}

impl Duplicates {
    pub fn check(&self, blob: Blob, options: &Options, find_pdb: FindPdb) -> Outcome {
        let slot = self.slot(blob.bytes, options);
        let mut first_outcome = None;
        let reuse = slot.get_or_init(|| {
            let (outcome, search) = check_and_watch(blob, options, find_pdb);
            self.bytes
                .fetch_add(memory_of(blob.bytes, &outcome), Ordering::Relaxed);
            first_outcome = Some(outcome.clone());
            match search {
                Search::NotNeeded => Reuse::Always(outcome),
                Search::Failed { name } => Reuse::WithoutPdb { name, outcome },
                Search::Found => Reuse::Never,
            }
        });
        if let Some(outcome) = first_outcome {
            return outcome;
        }
        match reuse {
            Reuse::Always(outcome) => outcome.clone(),
            Reuse::WithoutPdb { name, outcome } if find_pdb(name.as_deref()).is_empty() => {
                outcome.clone()
            }
            Reuse::WithoutPdb { .. } | Reuse::Never => check(blob, options, find_pdb),
        }
    }

    /// Once there is no more room, a new shader gets a slot that is not kept.
    fn slot(&self, shader: &[u8], options: &Options) -> Slot {
        let key = (
            XxHash3_128::oneshot_with_seed(self.seed, shader),
            options.clone(),
        );
        let mut slots = self.slots.lock().unwrap_or_else(PoisonError::into_inner);
        if self.bytes.load(Ordering::Relaxed) < MOST_BYTES {
            slots.entry(key).or_default().clone()
        } else {
            slots.get(&key).cloned().unwrap_or_default()
        }
    }
}

fn check(blob: Blob, options: &Options, find_pdb: FindPdb) -> Outcome {
    check_shader(&blob.load()?, options, find_pdb)
}

fn check_and_watch(blob: Blob, options: &Options, find_pdb: FindPdb) -> (Outcome, Search) {
    let search = Cell::new(Search::NotNeeded);
    let outcome = check(blob, options, &|name| {
        let pdbs = find_pdb(name);
        if pdbs.is_empty() {
            let name = name.map(<[u8]>::to_vec);
            search.set(Search::Failed { name });
        } else {
            search.set(Search::Found);
        }
        pdbs
    });
    (outcome, search.into_inner())
}

/// An estimate. Findings keep the shader's embedded source alive.
fn memory_of(shader: &[u8], outcome: &Outcome) -> usize {
    match outcome {
        Ok(report) if !report.findings.is_empty() => {
            ENTRY_BYTES + report.findings.len() * FINDING_BYTES + shader.len()
        }
        _ => ENTRY_BYTES,
    }
}
