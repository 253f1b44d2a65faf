//! Shows each fault once, however many permutations and calls reach its line.
//!
//! A fault can be printed with all its shaders only after they have been checked, and output must not wait
//! for the end of a large run. So groups are held for at most `WINDOW` shaders. A shader that comes after
//! its group was printed is added to the group's [`Reach`], and each format says so at the end.

use std::collections::HashMap;
use std::sync::Arc;

use twox_hash::XxHash3_128;

use super::Diagnostics;
use crate::address::Address;
use crate::check::source_path;
use crate::dxil::SourceFile;
use crate::{Finding, Level, Rule, SourceLocation};

const WINDOW: usize = 2048;
/// Of each kind of detail, a group keeps no more than this.
const MOST_DETAILS: usize = 32;

/// Counts the groups of a run from 0, in the order in which they are printed.
pub type GroupId = usize;

/// The findings that are shown as one.
pub struct Group {
    pub id: GroupId,
    /// The first of them, and its shader.
    pub finding: Finding,
    pub address: Address,
    pub shaders: Vec<Arc<str>>,
    /// Compiled ops, over all its shaders.
    pub ops: usize,
    /// Each chain of calls, innermost first.
    chains: Vec<Vec<SourceLocation>>,
    /// The other ops that are written on the line, such as "`Sample` of `normals`".
    pub other_ops: Vec<String>,
    /// The other lines that the same wave op spoils.
    pub other_lines: Vec<SourceLocation>,
}

/// What is remembered of a faulty source line until the end of the run.
pub struct Reach {
    pub id: GroupId,
    pub rule: Rule,
    pub level: Level,
    pub place: SourceLocation,
    /// The place that identifies the group: `place`, or that of its wave op.
    key_file: String,
    pub shaders: Vec<Arc<str>>,
    pub ops: usize,
    /// The outermost calls.
    pub calls: Vec<SourceLocation>,
    state: State,
}

enum State {
    /// Its group has this index in [`Groups::waiting`].
    Waiting(usize),
    /// It was printed with this many of its shaders and calls.
    Printed { shaders: usize, calls: usize },
}

pub enum Item {
    Group(Box<Group>),
    /// Output that has to keep its place among the groups.
    Text(String),
}

#[derive(PartialEq, Eq, Hash)]
struct Key {
    rule: Rule,
    level: Level,
    /// What else keeps two findings on one line apart.
    detail: String,
    file_name: String,
    /// Projects share file names, so the contents have to agree too.
    contents: Option<u128>,
    line: u32,
}

#[derive(Default)]
pub struct Groups {
    waiting: Vec<Item>,
    /// How many shaders have come since the oldest waiting group that can still grow.
    age: Option<usize>,
    reaches: Vec<Reach>,
    /// Indices of `reaches`. There are several where equal files lie in different folders.
    by_key: HashMap<Key, Vec<usize>>,
    count: usize,
}

fn is_same_place(a: &SourceLocation, b: &SourceLocation) -> bool {
    (a.line, a.column) == (b.line, b.column) && source_path::may_be_same(&a.file, &b.file)
}

/// So that a long run does not keep every shader's source in memory.
fn without_text(place: &SourceLocation) -> SourceLocation {
    SourceLocation {
        text: None,
        ..place.clone()
    }
}

fn add_new<T>(list: &mut Vec<T>, item: T, is_same: impl Fn(&T, &T) -> bool) {
    if list.len() < MOST_DETAILS && !list.iter().any(|known| is_same(known, &item)) {
        list.push(item);
    }
}

fn op_name(finding: &Finding) -> Option<String> {
    Some(match (finding.op?, &finding.resource) {
        (op, Some(resource)) => format!("`{op}` of `{resource}`"),
        (op, None) => format!("`{op}`"),
    })
}

impl Group {
    fn add(&mut self, finding: &Finding) {
        if !finding.inlined_at.is_empty() {
            add_new(&mut self.chains, finding.inlined_at.clone(), |a, b| {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same_place(a, b))
            });
        }
        let is_same_line = |a: &SourceLocation, b: &SourceLocation| {
            a.line == b.line && source_path::may_be_same(&a.file, &b.file)
        };
        match (&self.finding.source, &finding.source) {
            (Some(first), Some(place)) if !is_same_line(first, place) => {
                add_new(&mut self.other_lines, place.clone(), is_same_line);
            }
            _ if let Some(name) = op_name(finding)
                && Some(&name) != op_name(&self.finding).as_ref() =>
            {
                add_new(&mut self.other_ops, name, String::eq);
            }
            _ => {}
        }
        for note in &finding.notes {
            add_new(&mut self.finding.notes, note.clone(), String::eq);
        }
    }

    pub fn has_one_chain(&self) -> bool {
        self.chains.len() <= 1
    }

    /// The calls that a reader has to look at: the outermost that all chains share, and then, of each
    /// chain, the first that they do not.
    pub fn calls(&self) -> Vec<&SourceLocation> {
        let mut calls: Vec<&SourceLocation> = Vec::new();
        let Some(first) = self.chains.first() else {
            return calls;
        };
        let in_common = |chain: &Vec<SourceLocation>| {
            let pairs = chain.iter().rev().zip(first.iter().rev());
            pairs.take_while(|(a, b)| is_same_place(a, b)).count()
        };
        let shared = self.chains.iter().map(in_common).min().unwrap_or(0);
        calls.extend(first.last().filter(|_| shared > 0));
        for call in self
            .chains
            .iter()
            .filter_map(|chain| chain.iter().rev().nth(shared))
        {
            add_new(&mut calls, call, |a, b| is_same_place(a, b));
        }
        calls
    }
}

impl Reach {
    /// The shaders and the calls that came after its group was printed.
    pub fn latecomers(&self) -> (&[Arc<str>], &[SourceLocation]) {
        match self.state {
            State::Waiting(_) => (&[], &[]),
            State::Printed { shaders, calls } => (&self.shaders[shaders..], &self.calls[calls..]),
        }
    }
}

impl Groups {
    /// Returns the groups that the shader's findings are in.
    pub fn add(&mut self, address: &Address, findings: &[Finding]) -> Vec<GroupId> {
        if let Some(age) = &mut self.age {
            *age += 1;
        }
        if findings.is_empty() {
            return Vec::new();
        }
        let shader: Arc<str> = match &address.section {
            Some(section) => format!("{address} ({section})").into(),
            None => address.to_string().into(),
        };
        let mut hashes = HashMap::new();
        let mut ids = Vec::new();
        // Findings come in the order of the compiled code, and are read in that of the source.
        let mut all_folded = Diagnostics::fold(findings, |finding| finding);
        all_folded.sort_by_key(|folded| {
            let place = folded[0].source.as_ref()?;
            Some((&place.file, place.line, place.column))
        });
        for folded in all_folded {
            let (finding, ops) = (folded[0], folded.iter().map(|finding| finding.count).sum());
            let Some(place) = &finding.source else {
                let index = self.open(address, finding);
                if let Item::Group(group) = &mut self.waiting[index] {
                    (group.shaders, group.ops) = (vec![shader.clone()], ops);
                    folded.iter().for_each(|finding| group.add(finding));
                    ids.push(group.id);
                }
                continue;
            };
            let index = self.find_or_open(address, finding, place, &mut hashes);
            let reach = &mut self.reaches[index];
            if !reach
                .shaders
                .last()
                .is_some_and(|last| Arc::ptr_eq(last, &shader))
            {
                reach.shaders.push(shader.clone());
                ids.push(reach.id);
            }
            reach.ops += ops;
            if let Some(call) = finding.inlined_at.last() {
                add_new(&mut reach.calls, without_text(call), is_same_place);
            }
            if let State::Waiting(index) = reach.state
                && let Item::Group(group) = &mut self.waiting[index]
            {
                group.add(finding);
            }
        }
        ids
    }

    /// Returns its index in `waiting`.
    fn open(&mut self, address: &Address, finding: &Finding) -> usize {
        self.waiting.push(Item::Group(Box::new(Group {
            id: self.count,
            finding: finding.clone(),
            address: address.clone(),
            shaders: Vec::new(),
            ops: 0,
            chains: Vec::new(),
            other_ops: Vec::new(),
            other_lines: Vec::new(),
        })));
        self.count += 1;
        self.waiting.len() - 1
    }

    /// Returns an index of `reaches`. `hashes` holds those of this shader's source files.
    fn find_or_open(
        &mut self,
        address: &Address,
        finding: &Finding,
        place: &SourceLocation,
        hashes: &mut HashMap<*const SourceFile, u128>,
    ) -> usize {
        let wave_op = Diagnostics::wave_op(finding).and_then(|cause| cause.source.as_ref());
        let key_place = wave_op.unwrap_or(place);
        let mut hash = |file: &Arc<SourceFile>| {
            let known = hashes.entry(Arc::as_ptr(file));
            *known.or_insert_with(|| XxHash3_128::oneshot(file.bytes()))
        };
        let key = Key {
            rule: finding.rule,
            level: finding.level,
            detail: match finding.rule {
                Rule::DeviceCapMissing => finding.label.clone(),
                _ => String::new(),
            },
            file_name: key_place.file_name().to_lowercase(),
            contents: key_place.text.as_ref().map(&mut hash),
            line: key_place.line,
        };
        let is_same_file = |&index: &usize| {
            source_path::may_be_same(&self.reaches[index].key_file, &key_place.file)
        };
        let candidates = self.by_key.get(&key).into_iter().flatten().copied();
        if let Some(index) = candidates.take(MOST_DETAILS).find(is_same_file) {
            return index;
        }
        let (id, index) = (self.count, self.reaches.len());
        let state = State::Waiting(self.open(address, finding));
        self.reaches.push(Reach {
            id,
            rule: finding.rule,
            level: finding.level,
            place: without_text(place),
            key_file: key_place.file.clone(),
            shaders: Vec::new(),
            ops: 0,
            calls: Vec::new(),
            state,
        });
        self.by_key.entry(key).or_default().push(index);
        self.age.get_or_insert(1);
        index
    }

    /// Puts `text` after the groups so far.
    pub fn add_text(&mut self, text: String) {
        if !text.is_empty() {
            self.waiting.push(Item::Text(text));
        }
    }

    /// Adds notes to a group, unless it has been printed.
    pub fn add_notes(&mut self, id: GroupId, notes: &[String]) {
        for item in self.waiting.iter_mut().rev() {
            if let Item::Group(group) = item
                && group.id == id
            {
                return group.finding.notes.extend_from_slice(notes);
            }
        }
    }

    /// What is to be printed now.
    pub fn take_due(&mut self) -> Vec<Item> {
        match self.age {
            Some(age) if age < WINDOW => Vec::new(),
            _ => self.take_all(),
        }
    }

    pub fn take_all(&mut self) -> Vec<Item> {
        self.age = None;
        for reach in self.reaches.iter_mut().rev() {
            let State::Waiting(index) = reach.state else {
                break;
            };
            if let Item::Group(group) = &mut self.waiting[index] {
                (group.shaders, group.ops) = (reach.shaders.clone(), reach.ops);
            }
            reach.state = State::Printed {
                shaders: reach.shaders.len(),
                calls: reach.calls.len(),
            };
        }
        std::mem::take(&mut self.waiting)
    }

    pub fn reaches(&self) -> &[Reach] {
        &self.reaches
    }

    /// How many groups there have been.
    pub fn count(&self) -> usize {
        self.count
    }
}

/// Draws the groups, and keeps the texts.
pub fn draw(items: Vec<Item>, mut group: impl FnMut(&Group) -> String) -> String {
    let text = |item| match item {
        Item::Group(found) => group(&found),
        Item::Text(text) => text,
    };
    items.into_iter().map(text).collect()
}

/// "a", "a and b", or "a, b and 5 more".
pub fn list(items: &[impl std::fmt::Display]) -> String {
    const MOST: usize = 8;
    let mut words: Vec<_> = items.iter().take(MOST).map(ToString::to_string).collect();
    if items.len() > MOST {
        words.push(format!("{} more", items.len() - MOST));
    }
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => words.concat(),
    }
}

/// "a.dxil", or "2 shaders: a.dxil and b.dxil".
pub fn shaders(names: &[Arc<str>]) -> String {
    match names {
        [only] => only.to_string(),
        _ => format!("{} shaders: {}", names.len(), list(names)),
    }
}

impl Reach {
    /// `None` if its group was printed with all there is to say.
    pub fn postscript(&self) -> Option<String> {
        let (late_shaders, late_calls) = self.latecomers();
        if late_shaders.is_empty() {
            return None;
        }
        let calls = match late_calls {
            [] => String::new(),
            calls => format!(", also through {}", list(calls)),
        };
        Some(format!(
            "{} is also in {}{calls}",
            self.rule,
            shaders(late_shaders)
        ))
    }
}
