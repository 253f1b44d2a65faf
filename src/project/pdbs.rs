//! Finds a shader's PDB by the name in its ILDN part.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use walkdir::{DirEntry, WalkDir};

use super::config::Config;
use super::paths::absolute;
use crate::limits;

/// More PDBs of one name than this are not tried.
const MOST_CANDIDATES: usize = 16;

/// Its path, for messages, and its contents.
pub type Pdb = (String, Vec<u8>);

/// Files by their names in lower case.
#[derive(Default)]
struct Listing(HashMap<String, Vec<PathBuf>>);

impl Listing {
    fn new(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        let mut listing = Self::default();
        for path in paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            listing.0.entry(name.to_lowercase()).or_default().push(path);
        }
        listing
    }

    fn of_folder(folder: &Path) -> Self {
        let entries = WalkDir::new(folder).sort_by_file_name().into_iter();
        Self::new(entries.flatten().map(DirEntry::into_path))
    }

    fn named(&self, name: &str) -> &[PathBuf] {
        self.0.get(&name.to_lowercase()).map_or(&[], Vec::as_slice)
    }
}

/// The default lists a folder anew for each search, since a build may still be adding to it.
#[derive(Default)]
pub struct Pdbs {
    /// PDBs or folders, which are tried before those of the config.
    places: Vec<PathBuf>,
    /// The folders that are listed only once, when first needed.
    listings: HashMap<PathBuf, OnceLock<Listing>>,
    among_inputs: Listing,
}

impl Pdbs {
    /// For a run of the command, during which the folders do not change.
    pub fn for_one_run(configs: &[&Config], places: Vec<PathBuf>, inputs: Vec<PathBuf>) -> Self {
        let of_configs = configs.iter().flat_map(|config| &config.pdb);
        let all_places = places.iter().chain(of_configs);
        Self {
            listings: all_places
                .map(|place| (place.clone(), OnceLock::new()))
                .collect(),
            places,
            among_inputs: Listing::new(inputs),
        }
    }

    /// The PDBs that may be those of the shader at `shader`, the likeliest first.
    pub fn find(&self, shader: &Path, config: &Config, name: Option<&[u8]>) -> Vec<Pdb> {
        // Only the last part of the name is used, so a blob cannot send us anywhere else.
        let name = String::from_utf8_lossy(name.unwrap_or_default());
        let name = name.rsplit(['/', '\\', ':']).next().unwrap_or_default();
        let mut seen = HashSet::new();
        self.candidates(shader, config, name)
            .iter()
            .filter(|path| seen.insert(absolute(path)) && is_small_file(path))
            .take(MOST_CANDIDATES)
            .filter_map(|path| {
                Some((
                    path.to_string_lossy().into_owned(),
                    std::fs::read(path).ok()?,
                ))
            })
            .collect()
    }

    fn candidates(&self, shader: &Path, config: &Config, name: &str) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        if let Some(folder) = shader.parent()
            && !name.is_empty()
        {
            paths.push(folder.join(name));
        }
        for place in self.places.iter().chain(&config.pdb) {
            if !place.is_dir() {
                paths.push(place.clone());
            } else if let Some(listing) = self.listings.get(place) {
                let listing = listing.get_or_init(|| Listing::of_folder(place));
                paths.extend_from_slice(listing.named(name));
            } else {
                paths.extend_from_slice(Listing::of_folder(place).named(name));
            }
        }
        let inputs = self.among_inputs.named(name);
        paths.extend(inputs.iter().take(MOST_CANDIDATES).cloned());
        paths
    }
}

fn is_small_file(path: &Path) -> bool {
    let most = limits::BUFFERED_BYTES.max() as u64;
    path.metadata()
        .is_ok_and(|about| about.is_file() && about.len() <= most)
}
