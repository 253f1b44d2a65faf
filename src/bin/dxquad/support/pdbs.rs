//! Finds a shader's PDB by the name in its ILDN part.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use dxquad::limits;
use walkdir::WalkDir;

use super::inputs::Input;
use super::policy::{Policies, Policy};

/// More PDBs of one name than this are not tried.
const MOST_CANDIDATES: usize = 16;

/// The files under each folder to search, by their names in lower case. A folder is listed when first needed.
pub struct Pdbs<'a> {
    policies: &'a Policies,
    listings: HashMap<&'a Path, OnceLock<HashMap<String, Vec<PathBuf>>>>,
}

impl<'a> Pdbs<'a> {
    pub fn new(policies: &'a Policies) -> Self {
        let places = policies.pdb.iter().chain(policies.configs().flat_map(|config| &config.pdb));
        Self { policies, listings: places.map(|place| (place.as_path(), OnceLock::new())).collect() }
    }

    /// Only the last part of `name` is used, so a blob cannot send us anywhere else.
    pub fn find(&self, input: &Input, policy: &Policy, name: Option<&[u8]>) -> Vec<(String, Vec<u8>)> {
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
                        .get_or_init(|| list(place))
                        .get(&name.to_lowercase())
                        .into_iter()
                        .flatten()
                        .cloned(),
                ),
                false => paths.push(place.clone()),
            }
        }
        paths.dedup_by(|a, b| dxquad::config::absolute(a) == dxquad::config::absolute(b));
        let is_readable = |path: &PathBuf| {
            path.metadata()
                .is_ok_and(|about| about.is_file() && about.len() <= limits::BUFFERED_BYTES.max() as u64)
        };
        let read = |path: PathBuf| Some((path.to_string_lossy().into_owned(), std::fs::read(&path).ok()?));
        paths.into_iter().filter(is_readable).take(MOST_CANDIDATES).filter_map(read).collect()
    }
}

fn list(folder: &Path) -> HashMap<String, Vec<PathBuf>> {
    let mut files = HashMap::<_, Vec<_>>::new();
    for entry in WalkDir::new(folder).sort_by_file_name().into_iter().flatten() {
        files.entry(entry.file_name().to_string_lossy().to_lowercase()).or_default().push(entry.into_path());
    }
    files
}
