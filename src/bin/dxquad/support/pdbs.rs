//! Finds a shader's PDB by the name in its ILDN part.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use dxquad::limits;
use walkdir::{DirEntry, WalkDir};

use super::inputs::{Input, Inputs};
use super::policy::{Policies, Policy};

/// More PDBs of one name than this are not tried.
const MOST_CANDIDATES: usize = 16;

/// Files by their names in lower case.
type Listing = HashMap<String, Vec<PathBuf>>;

/// A folder to search is listed when first needed.
pub struct Pdbs<'a> {
    policies: &'a Policies,
    listings: HashMap<&'a Path, OnceLock<Listing>>,
    among_inputs: Listing,
}

impl<'a> Pdbs<'a> {
    pub fn new(policies: &'a Policies, inputs: &Inputs) -> Self {
        let places = policies
            .pdb
            .iter()
            .chain(policies.configs().flat_map(|config| &config.pdb));
        Self {
            policies,
            listings: places
                .map(|place| (place.as_path(), OnceLock::new()))
                .collect(),
            among_inputs: by_name(
                inputs
                    .files
                    .iter()
                    .filter(|input| input.is_pdb())
                    .map(|input| input.path.clone()),
            ),
        }
    }

    /// Only the last part of `name` is used, so a blob cannot send us anywhere else.
    pub fn find(
        &self,
        input: &Input,
        policy: &Policy,
        name: Option<&[u8]>,
    ) -> Vec<(String, Vec<u8>)> {
        let name = name.map(String::from_utf8_lossy).unwrap_or_default();
        let name = name.rsplit(['/', '\\', ':']).next().unwrap_or_default();
        let mut paths: Vec<_> = input
            .path
            .parent()
            .filter(|_| !name.is_empty())
            .map(|folder| folder.join(name))
            .into_iter()
            .collect();
        for place in self.policies.pdb.iter().chain(&policy.config.pdb) {
            match place.is_dir() {
                true => paths.extend(
                    self.listings[place.as_path()]
                        .get_or_init(|| {
                            by_name(
                                WalkDir::new(place)
                                    .sort_by_file_name()
                                    .into_iter()
                                    .flatten()
                                    .map(DirEntry::into_path),
                            )
                        })
                        .get(&name.to_lowercase())
                        .into_iter()
                        .flatten()
                        .cloned(),
                ),
                false => paths.push(place.clone()),
            }
        }
        paths.extend(
            self.among_inputs
                .get(&name.to_lowercase())
                .into_iter()
                .flatten()
                .take(MOST_CANDIDATES)
                .cloned(),
        );
        let mut seen = HashSet::new();
        paths.retain(|path| seen.insert(dxquad::config::absolute(path)));
        let is_readable = |path: &PathBuf| {
            path.metadata().is_ok_and(|about| {
                about.is_file() && about.len() <= limits::BUFFERED_BYTES.max() as u64
            })
        };
        let read = |path: PathBuf| {
            Some((
                path.to_string_lossy().into_owned(),
                std::fs::read(&path).ok()?,
            ))
        };
        paths
            .into_iter()
            .filter(is_readable)
            .take(MOST_CANDIDATES)
            .filter_map(read)
            .collect()
    }
}

fn by_name(paths: impl Iterator<Item = PathBuf>) -> Listing {
    let mut files = Listing::new();
    for path in paths {
        files
            .entry(
                path.file_name()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .to_lowercase(),
            )
            .or_default()
            .push(path);
    }
    files
}
