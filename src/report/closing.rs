//! The end of a run, for people: where to start, and what to paste into `dxquad.toml`.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::groups::{Group, Groups, Reach};
use crate::address::Address;
use crate::check::source_path;
use crate::{Finding, Level, Rule, SourceLocation, text};

/// A run with fewer faults can be read whole.
const LEAST_RANKED: usize = 6;
const MOST_ROWS: usize = 5;
const MOST_NAMES: usize = 48;
const WIDTH: usize = 100;

/// The groups in one source file or, without debug info, in one shader.
#[derive(Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Counts {
    errors: usize,
    warnings: usize,
}

#[derive(Default)]
pub struct Closing {
    files: BTreeMap<String, Counts>,
    /// Textures that are sampled in divergent flow, by what an override can know them by.
    names: BTreeSet<String>,
    unnamed_in: BTreeSet<String>,
    /// The first shader that has only registers, and those.
    registers: Option<(String, BTreeSet<String>)>,
}

/// A pattern for `sources`. An absolute path would hold on one machine only.
fn source_pattern(place: &SourceLocation) -> String {
    if source_path::is_absolute(&place.file) {
        return place.file_name().into();
    }
    source_path::parts(&place.file).join("/")
}

impl Closing {
    pub fn count(&mut self, group: &Group) {
        let file = match &group.finding.source {
            Some(place) => place.file.clone(),
            None => group.address.to_string(),
        };
        match group.finding.level {
            Level::Error => self.files.entry(file).or_default().errors += 1,
            Level::Warning => self.files.entry(file).or_default().warnings += 1,
            Level::Note => {}
        }
    }

    pub fn note_textures(&mut self, address: &Address, findings: &[Finding]) {
        for finding in findings {
            let is_sample = finding.op.is_some_and(|op| op.starts_with("Sample"));
            if finding.rule != Rule::DerivativeInDivergentFlow || !is_sample {
                continue;
            }
            let register = finding.register.map(|register| register.to_string());
            // To allow a bindless array would be to allow every texture.
            let resource = finding
                .resource
                .as_ref()
                .filter(|_| finding.is_one_resource);
            match (resource, &finding.source) {
                (Some(name), _) if Some(name) != register.as_ref() => add(&mut self.names, name),
                (_, Some(place)) => add(&mut self.unnamed_in, &source_pattern(place)),
                (Some(register), None) if address.member.is_none() && address.offset == 0 => {
                    let shader = source_path::parts(&address.path).pop().unwrap_or_default();
                    let (first, registers) = self
                        .registers
                        .get_or_insert_with(|| (shader.into(), BTreeSet::new()));
                    if first == shader {
                        add(registers, register);
                    }
                }
                _ => {}
            }
        }
    }

    pub fn text(&self, groups: &Groups) -> String {
        self.overrides() + &self.ranking(groups)
    }

    /// It has no word that MSBuild would take for the start of an error.
    fn ranking(&self, groups: &Groups) -> String {
        let mut files: Vec<_> = self.files.iter().collect();
        let total: usize = files
            .iter()
            .map(|(_, counts)| counts.errors + counts.warnings)
            .sum();
        if total < LEAST_RANKED {
            return String::new();
        }
        files.sort_by_key(|&(_, counts)| Reverse(*counts));
        let file_row = |(file, counts): (&String, &Counts)| {
            let counts = [(counts.errors, "error"), (counts.warnings, "warning")];
            let counts = counts.iter().filter(|(count, _)| *count > 0);
            let counts: Vec<_> = counts
                .map(|&(count, noun)| text::count(count, noun))
                .collect();
            (counts.join(", "), file.clone())
        };
        let reaches = groups.reaches().iter();
        let mut lines: Vec<_> = reaches.filter(|reach| reach.level > Level::Note).collect();
        lines.sort_by_key(|reach| Reverse((reach.level, reach.shaders.len(), reach.ops)));
        let line_row = |reach: &Reach| {
            let place = format!("{}:{} ({})", reach.place.file, reach.place.line, reach.rule);
            (text::count(reach.shaders.len(), "shader"), place)
        };
        table(
            "Files with the most faults",
            files.into_iter().map(file_row),
        ) + &table(
            "Lines that reach the most shaders",
            lines.into_iter().map(line_row),
        )
    }

    fn overrides(&self) -> String {
        const ONE_LEVEL: &str = "A texture with one mip level, such as a shadow map or a render \
            target, has no wrong level to pick.\nDelete the other textures from this list, and \
            paste it into dxquad.toml:";
        const NO_NAME: &str = "A bindless texture has no name to match. If it has one mip level, put\n\
            `// dxquad: allow(derivative-in-divergent-flow)` on the line. For a file that samples no \
            others,\nkeep it in this list, and paste that into dxquad.toml:";
        let block = |why: &str, keys: String| {
            let rule = Rule::DerivativeInDivergentFlow;
            format!("{why}\n\n[[overrides]]\n{keys}allow = [\"{rule}\"]\n\n")
        };
        let mut blocks = String::new();
        if !self.names.is_empty() {
            blocks += &block(ONE_LEVEL, array("resources", &self.names));
        } else if let Some((shader, registers)) = &self.registers {
            let keys = array("paths", [shader]) + &array("resources", registers);
            blocks += &block(ONE_LEVEL, keys);
        }
        if !self.unnamed_in.is_empty() {
            blocks += &block(NO_NAME, array("sources", &self.unnamed_in));
        }
        blocks
    }
}

fn add(names: &mut BTreeSet<String>, name: &str) {
    if names.len() < MOST_NAMES {
        names.insert(name.into());
    }
}

fn table(title: &str, rows: impl Iterator<Item = (String, String)>) -> String {
    let rows: Vec<_> = rows.take(MOST_ROWS).collect();
    let Some(width) = rows.iter().map(|(amount, _)| amount.len()).max() else {
        return String::new();
    };
    let row = |(amount, place): &(String, String)| format!("  {amount:>width$}  {place}\n");
    format!("{title}:\n{}\n", rows.iter().map(row).collect::<String>())
}

/// A TOML key with patterns that match exactly these names.
fn array<'a>(key: &str, names: impl IntoIterator<Item = &'a String>) -> String {
    let mut lines = vec![format!("{key} = [")];
    for (index, name) in names.into_iter().enumerate() {
        let pattern = globset::escape(&text::printable(name));
        // JSON's escapes are TOML's too.
        let quoted = serde_json::Value::from(pattern).to_string();
        match lines.last_mut() {
            Some(line) if index == 0 => *line += &quoted,
            Some(line) if line.len() + quoted.len() + 3 < WIDTH => *line += &format!(", {quoted}"),
            _ => lines.push(format!("    {quoted}")),
        }
    }
    lines.join(",\n") + "]\n"
}
