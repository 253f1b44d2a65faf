//! Checks shaders for the commands: a duplicate once, and each under its own policy and baseline.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use dxquad::address::Address;
use dxquad::check::check_shader;
use dxquad::config::Baseline;
use dxquad::scan::Found;
use dxquad::shader::Shader;
use dxquad::{Error, Options, Report};
use twox_hash::XxHash3_128;

use super::Failure;
use super::inputs::{Input, Inputs};
use super::pdbs::Pdbs;
use super::policy::{Policies, Policy};

/// Past about this much memory, no more results are remembered.
const MOST_BYTES: usize = 96 << 20;
const ENTRY_BYTES: usize = 320;

struct Remembered {
    report: Result<Report, Error>,
    /// The name of the PDB that was looked for in vain. A copy elsewhere may have it at hand.
    missing_pdb: Option<Option<Vec<u8>>>,
}

type Slot = Arc<OnceLock<Option<Remembered>>>;

pub struct Checker<'a> {
    pub policies: &'a Policies,
    pub pdbs: Pdbs<'a>,
    known: Mutex<HashMap<(u128, Options), Slot>>,
    bytes: AtomicUsize,
    /// Differs from run to run, so that no shader can be made to pass for another.
    seed: u64,
}

impl<'a> Checker<'a> {
    pub fn new(policies: &'a Policies, inputs: &Inputs) -> Self {
        Self {
            policies,
            pdbs: Pdbs::new(policies, inputs),
            known: Mutex::default(),
            bytes: AtomicUsize::new(0),
            seed: RandomState::new().hash_one(0),
        }
    }

    pub fn check(&self, input: &Input, found: &Found) -> Result<Report, Error> {
        let policy = self.policies.of(input);
        let mut report = self.remembered_or_fresh(input, found, &policy)?;
        report
            .findings
            .retain_mut(|finding| policy.levels.relevel(finding));
        Ok(report)
    }

    fn remembered_or_fresh(
        &self,
        input: &Input,
        found: &Found,
        policy: &Policy,
    ) -> Result<Report, Error> {
        let key = (
            XxHash3_128::oneshot_with_seed(self.seed, &found.bytes),
            policy.options.clone(),
        );
        let has_room = self.bytes.load(Ordering::Relaxed) < MOST_BYTES;
        let slot = {
            let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
            if has_room {
                known.entry(key).or_default().clone()
            } else {
                known.get(&key).cloned().unwrap_or_default()
            }
        };
        // The name that was asked for, and whether any PDB had it.
        let lookup = RefCell::new(None);
        let find_pdb = |name: Option<&[u8]>| {
            let pdbs = self.pdbs.find(input, policy, name);
            lookup.replace(Some((name.map(<[u8]>::to_vec), !pdbs.is_empty())));
            pdbs
        };
        let fresh = || check_shader(&Shader::load(&found.bytes)?, &policy.options, &find_pdb);
        let mut own = None;
        let remembered = slot.get_or_init(|| {
            let report = own.insert(fresh()).clone();
            let findings = report.as_ref().map_or(0, |report| report.findings.len());
            // Findings keep the embedded source alive.
            self.bytes.fetch_add(
                ENTRY_BYTES + findings * 2048 + findings.min(1) * found.bytes.len(),
                Ordering::Relaxed,
            );
            let (missing_pdb, had_pdb) = lookup.take().unzip();
            (had_pdb != Some(true)).then_some(Remembered {
                report,
                missing_pdb,
            })
        });
        let still_holds = |known: &&Remembered| {
            known
                .missing_pdb
                .as_ref()
                .is_none_or(|name| find_pdb(name.as_deref()).is_empty())
        };
        own.or_else(|| {
            remembered
                .as_ref()
                .filter(still_holds)
                .map(|known| known.report.clone())
        })
        .unwrap_or_else(fresh)
    }
}

/// The baseline of the command line, or else those of the configs.
pub struct Baselines<'a> {
    policies: &'a Policies,
    fixed: Option<&'a Path>,
    by_path: HashMap<PathBuf, Baseline>,
}

impl<'a> Baselines<'a> {
    pub fn read(policies: &'a Policies, fixed: Option<&'a Path>) -> Result<Self, Failure> {
        let mut by_path = HashMap::new();
        for path in policies
            .configs()
            .filter_map(|config| fixed.or(config.baseline.as_deref()))
        {
            if !by_path.contains_key(path) {
                by_path.insert(path.into(), Baseline::read(path)?);
            }
        }
        Ok(Self {
            policies,
            fixed,
            by_path,
        })
    }

    /// Removes the known findings, and returns how many there were.
    pub fn filter(&mut self, input: &Input, address: &Address, report: &mut Report) -> usize {
        if self.by_path.is_empty() || report.findings.is_empty() {
            return 0;
        }
        let path = self
            .fixed
            .or(self.policies.of(input).config.baseline.as_deref());
        path.and_then(|path| self.by_path.get_mut(path))
            .map_or(0, |baseline| baseline.filter(address, &mut report.findings))
    }
}
