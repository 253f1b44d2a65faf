//! Finds the shaders in the inputs, works on them in parallel, and hands the results on in order.
//!
//! Small files go to the threads in batches. A large or packed file is searched as a stream, and its shaders
//! go in batches of their own. So memory depends on the size of a batch, and not on the number of shaders.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::mem;
use std::sync::OnceLock;

use dxquad::address::Address;
use dxquad::container::Container;
use dxquad::report::Summary;
use dxquad::scan::{Found, Item, Source, Wrapper};
use dxquad::{Error, Foreign, text};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::inputs::{Input, Inputs};
use super::terminal::Terminal;

/// For results that are small. Where they hold a shader or a listing, a batch is [`Pipeline::heavy`].
const BATCH_FILES: usize = 2048;
const HEAVY_BATCH_FILES: usize = 128;
const BATCH_BYTES: usize = 16 << 20;

pub enum Event<T> {
    Shader(Address, T),
    Skipped(Address, String),
    Unreadable(Address, String),
    /// The file has no more events.
    End,
}

enum Outcome<T> {
    Done(Address, T),
    Damaged(Address, String),
    Unopened(Address, String),
    Foreign(Foreign),
    /// The PDB of a shader that is among the inputs itself.
    Companion,
    Unselected,
}

/// What has come of the file at hand.
#[derive(Default)]
struct Tally {
    results: usize,
    unselected: usize,
    foreign: usize,
    reason: Option<String>,
}

pub struct Pipeline<'a> {
    inputs: &'a Inputs,
    batch_files: usize,
    /// Whether a PDB counts even if its shader is an input too.
    pub takes_companions: bool,
    pool: OnceCell<Option<ThreadPool>>,
    pdb_names: OnceLock<HashSet<Vec<u8>>>,
}

impl<'a> Pipeline<'a> {
    pub fn new(inputs: &'a Inputs) -> Self {
        Self {
            inputs,
            batch_files: BATCH_FILES,
            takes_companions: false,
            pool: OnceCell::new(),
            pdb_names: OnceLock::new(),
        }
    }

    pub fn heavy(inputs: &'a Inputs) -> Self {
        Self {
            batch_files: HEAVY_BATCH_FILES,
            ..Self::new(inputs)
        }
    }

    fn map<I: Send, T: Send>(&self, items: Vec<I>, work: impl Fn(I) -> T + Sync + Send) -> Vec<T> {
        let start = || {
            let threads = self
                .inputs
                .jobs
                .or_else(|| std::thread::available_parallelism().ok())
                .map_or(1, |jobs| jobs.get().min(256));
            (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads).build().ok())?
        };
        match (items.len() > 1)
            .then(|| self.pool.get_or_init(start).as_ref())
            .flatten()
        {
            Some(pool) => {
                pool.install(|| items.into_par_iter().with_max_len(4).map(work).collect())
            }
            None => items.into_iter().map(work).collect(),
        }
    }

    /// Returns the counts of what was skipped or unreadable, and whatever `emit` has added.
    pub fn run<T: Send>(
        &self,
        terminal: &mut Terminal,
        work: impl Fn(&Input, &Found) -> Result<T, Error> + Sync,
        mut emit: impl FnMut(&mut Terminal, &mut Summary, &Input, Event<T>),
    ) -> Summary {
        let (inputs, pdb_names, takes_companions) =
            (self.inputs, &self.pdb_names, self.takes_companions);
        let process = |input: &Input, item: Item| match item {
            Item::Found(found) if !inputs.selects(input, &found) => Outcome::Unselected,
            Item::Found(found)
                if !takes_companions && is_companion(inputs, pdb_names, input, &found) =>
            {
                Outcome::Companion
            }
            Item::Found(found) => match work(input, &found) {
                Ok(result) => Outcome::Done(found.address, result),
                Err(Error::NotDxil(foreign)) => Outcome::Foreign(foreign),
                Err(error) => Outcome::Damaged(found.address, error.to_string()),
            },
            Item::Unopened(address, problem) if !input.is_named => {
                Outcome::Unopened(address, problem)
            }
            Item::Damaged(address, problem) | Item::Unopened(address, problem) => {
                Outcome::Damaged(address, problem)
            }
            Item::Nothing(foreign) => Outcome::Foreign(foreign),
        };
        // `None` if the file has to be streamed.
        let small = |input: &Input| match (!input.is_stream()).then(|| input.open()).transpose() {
            Err(error) => Some(vec![Outcome::Damaged(input.address(), error.to_string())]),
            Ok(source) => source.filter(Source::is_small).map(|source| {
                let mut outcomes = Vec::with_capacity(1);
                source.scan(input.address().path, &mut |item| {
                    outcomes.push(process(input, item))
                });
                outcomes
            }),
        };

        let (mut summary, mut done) = (Summary::default(), 0);
        for batch in inputs.files.chunks(self.batch_files) {
            for (input, outcomes) in batch.iter().zip(self.map(batch.iter().collect(), small)) {
                let mut tally = Tally::default();
                let mut pass = |terminal: &mut Terminal, event: Event<T>| {
                    summary.skipped += usize::from(matches!(event, Event::Skipped(..)));
                    summary.unreadable += usize::from(matches!(event, Event::Unreadable(..)));
                    emit(terminal, &mut summary, input, event);
                };
                let mut take = |outcomes: Vec<Outcome<T>>| {
                    outcomes
                        .into_iter()
                        .filter_map(|outcome| tally.add(outcome))
                        .for_each(|event| pass(terminal, event));
                    terminal.progress(done, inputs.files.len());
                };
                match outcomes {
                    Some(outcomes) => take(outcomes),
                    None => self.stream(input, &mut |items| {
                        take(self.map(items, |item| process(input, item)))
                    }),
                }
                tally
                    .verdict(inputs, input)
                    .into_iter()
                    .chain([Event::End])
                    .for_each(|event| pass(terminal, event));
                done += 1;
            }
        }
        terminal.progress(done, done);
        summary
    }

    fn stream(&self, input: &Input, take: &mut dyn FnMut(Vec<Item>)) {
        let (mut items, mut bytes) = (Vec::new(), 0);
        match input.open() {
            Err(error) => items.push(Item::Damaged(input.address(), error.to_string())),
            Ok(source) => source.scan(input.address().path, &mut |item| {
                bytes += if let Item::Found(found) = &item {
                    found.bytes.len()
                } else {
                    0
                };
                items.push(item);
                if bytes >= BATCH_BYTES || items.len() >= self.batch_files {
                    take(mem::take(&mut items));
                    bytes = 0;
                }
            }),
        }
        take(items);
    }
}

/// A PDB that is come across beside its shader would repeat the findings, even after the shader is repaired.
fn is_companion(
    inputs: &Inputs,
    pdb_names: &OnceLock<HashSet<Vec<u8>>>,
    input: &Input,
    found: &Found,
) -> bool {
    let pdb_name = |found: &Found| {
        Container::parse(&found.bytes)
            .ok()?
            .pdb_name()
            .map(<[u8]>::to_vec)
    };
    let named_by_shaders = || {
        let mut names = HashSet::new();
        for source in inputs
            .files
            .iter()
            .filter(|input| !input.is_pdb() && !input.is_stream())
            .filter_map(|input| input.open().ok())
        {
            source.scan(String::new(), &mut |item| {
                if let Item::Found(
                    found @ Found {
                        wrapper: Wrapper::None | Wrapper::Header | Wrapper::Other,
                        ..
                    },
                ) = item
                {
                    names.extend(pdb_name(&found));
                }
            });
        }
        names
    };
    found.wrapper == Wrapper::Pdb
        && !input.is_named
        && pdb_name(found)
            .is_some_and(|name| pdb_names.get_or_init(named_by_shaders).contains(&name))
}

impl Tally {
    fn add<T>(&mut self, outcome: Outcome<T>) -> Option<Event<T>> {
        let reason = match outcome {
            Outcome::Done(address, result) => Ok(Event::Shader(address, result)),
            Outcome::Damaged(address, problem) => Ok(Event::Unreadable(address, problem)),
            Outcome::Unopened(address, problem) => Ok(Event::Skipped(address, problem)),
            Outcome::Foreign(foreign) => Err(foreign.to_string()),
            Outcome::Companion => Err("it is the PDB of another input".into()),
            Outcome::Unselected => {
                self.unselected += 1;
                return None;
            }
        };
        self.results += usize::from(reason.is_ok());
        self.foreign += usize::from(reason.is_err());
        reason
            .map_err(|reason| self.reason.get_or_insert(reason))
            .ok()
    }

    /// What to say of the file as a whole.
    fn verdict<T>(self, inputs: &Inputs, input: &Input) -> Option<Event<T>> {
        let is_needed = input.is_named && self.results == 0;
        let reason = match (self.reason, input.wanted()) {
            (Some(reason), _) if self.results > 0 => format!(
                "{} in it left out, the first because {reason}",
                text::count(self.foreign, "container")
            ),
            (Some(reason), _) => reason,
            (None, Some(wanted)) if is_needed => format!(
                "none of its {} is at `{wanted}`; `dxquad inspect` lists them",
                text::count(self.unselected, "container")
            ),
            (None, _) if is_needed && inputs.is_selective() && inputs.files.len() == 1 => {
                "no shader in it matches --select; `dxquad inspect` lists them".into()
            }
            (None, _) => return None,
        };
        Some(if is_needed {
            Event::Unreadable(input.address(), reason)
        } else {
            Event::Skipped(input.address(), reason)
        })
    }
}
