//! Finds the shaders to judge, and what is known of each.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};

use crate::driver::Driver;
use crate::project;
use crate::repair::{Reference, STRATEGIES};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Set {
    Scenes,
    Cases,
    Random,
    /// From `DXQUAD_RENDER_DIR`.
    Extra,
    /// From `DXQUAD_CORPUS`.
    Public,
}

impl Set {
    pub fn name(self) -> &'static str {
        match self {
            Self::Scenes => "scenes",
            Self::Cases => "cases",
            Self::Random => "random",
            Self::Extra => "extra",
            Self::Public => "public",
        }
    }
}

/// A row of `scenes.tsv`. Both lists are exact, so a scene that gains a repair fails until it is listed.
pub struct Expectation {
    /// The strategies that repair the scene completely.
    pub repaired_by: BTreeSet<&'static str>,
    /// The drivers on which the original differs from the correct picture.
    pub seam_on: BTreeSet<Driver>,
}

pub struct Subject {
    pub set: Set,
    pub name: String,
    pub path: PathBuf,
    /// The folder that holds its references.
    references: PathBuf,
    /// Only a scene has one.
    pub expectation: Option<Expectation>,
}

impl Subject {
    pub fn test_name(&self) -> String {
        format!("{}/{}", self.set.name(), self.name)
    }

    pub fn reference(&self, reference: Reference) -> Option<PathBuf> {
        let file = format!("{}{}", self.name, reference.suffix());
        Some(self.references.join(file)).filter(|path| path.is_file())
    }

    /// A public blob needs its own program's data. A debug build has the code of the build beside
    /// it, and comments in its source can allow a fault.
    pub fn is_for_drawing(&self) -> bool {
        self.set != Set::Public && !self.name.ends_with(".debug")
    }
}

pub fn all() -> Result<Vec<Subject>> {
    let scenes = project("dxil-testdata/scenes");
    let mut subjects = in_folder(Set::Scenes, &scenes)?;
    let mut table = read_table(&scenes.join("scenes.tsv"))?;
    for scene in &mut subjects {
        let row = table.remove(&scene.name);
        scene.expectation =
            Some(row.with_context(|| format!("{} has no row in scenes.tsv", scene.name))?);
    }
    if let Some(name) = table.keys().next() {
        bail!("{name} is in scenes.tsv, but is not built: run scripts/build-scenes.py");
    }

    for mut case in in_folder(Set::Cases, &project("dxil-testdata"))? {
        case.references = scenes.join("cases");
        subjects.push(case);
    }
    subjects.extend(in_folder(Set::Random, &scenes.join("random"))?);
    for (set, variable) in [
        (Set::Extra, "DXQUAD_RENDER_DIR"),
        (Set::Public, "DXQUAD_CORPUS"),
    ] {
        match env::var_os(variable) {
            Some(folder) => subjects.extend(in_folder(set, &project("").join(folder))?),
            None => eprintln!("SKIPPED the {} shaders: {variable} is not set", set.name()),
        }
    }
    Ok(subjects)
}

fn in_folder(set: Set, folder: &Path) -> Result<Vec<Subject>> {
    let mut subjects = Vec::new();
    for entry in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
        let file = entry?.file_name().to_string_lossy().into_owned();
        let is_reference = Reference::ALL
            .iter()
            .any(|reference| file.ends_with(reference.suffix()));
        if let Some(name) = file.strip_suffix(".dxil")
            && !is_reference
        {
            subjects.push(Subject {
                set,
                name: name.into(),
                path: folder.join(&file),
                references: folder.into(),
                expectation: None,
            });
        }
    }
    ensure!(!subjects.is_empty(), "{} has no shader", folder.display());
    subjects.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(subjects)
}

fn read_table(path: &Path) -> Result<BTreeMap<String, Expectation>> {
    let strategy = |name: &str| {
        let strategy = STRATEGIES.iter().find(|strategy| strategy.name == name);
        let strategy = strategy.with_context(|| format!("scenes.tsv: no strategy `{name}`"))?;
        Ok(strategy.name)
    };
    let driver = |name: &str| {
        let mut drivers = Driver::ALL.into_iter();
        let driver = drivers.find(|driver| driver.to_string() == name);
        driver.with_context(|| format!("scenes.tsv: no driver `{name}`"))
    };
    let mut table = BTreeMap::new();
    for line in fs::read_to_string(path)?.lines().skip(1) {
        let [name, drivers, strategies] = line.split('\t').collect::<Vec<_>>()[..] else {
            bail!("scenes.tsv: bad row: {line}");
        };
        let expectation = Expectation {
            repaired_by: words(strategies).map(strategy).collect::<Result<_>>()?,
            seam_on: words(drivers).map(driver).collect::<Result<_>>()?,
        };
        table.insert(name.into(), expectation);
    }
    Ok(table)
}

/// An empty list is written `-`.
fn words(list: &str) -> impl Iterator<Item = &str> {
    list.split_whitespace().filter(|&word| word != "-")
}
