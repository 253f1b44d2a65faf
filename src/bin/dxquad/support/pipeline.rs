//! Finds the shaders in the inputs, works on them in parallel, and hands the results on in order.
//!
//! Small files go to the threads in batches. A large or packed file is searched as a stream, and its shaders
//! go in batches of their own. So memory depends on the size of a batch, and not on the number of shaders.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::hint::black_box;
use std::mem;
use std::sync::OnceLock;

use dxquad::Error;
use dxquad::container::Container;
use dxquad::report::Summary;
use dxquad::scan::{self, Found, Item, Wrapper};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::inputs::{Input, Inputs};
pub use super::tally::Event;
use super::tally::{Outcome, Tally, Unsearched};
use super::terminal::Terminal;

/// For results that are small. Where they hold a shader or a listing, a batch is [`Pipeline::heavy`].
const BATCH_FILES: usize = 2048;
const HEAVY_BATCH_FILES: usize = 128;
const BATCH_BYTES: usize = 16 << 20;
/// One thread reads up to this many small files before it works on them, for [`scan::add_digests`].
const GROUP_FILES: usize = 64;
/// Groups are smaller where that is needed to give each thread this many.
const GROUPS_PER_THREAD: usize = 4;
/// A small file that unpacks to more than this is searched again, as a stream.
const SMALL_FILE_BYTES: usize = 1 << 20;
/// About what an item takes beside its container.
const ITEM_BYTES: usize = 256;

pub struct Pipeline<'a> {
    inputs: &'a Inputs,
    batch_files: usize,
    /// Whether a PDB counts even if its shader is an input too.
    pub takes_companions: bool,
    /// Whether the work needs [`Found::digest`].
    takes_digests: bool,
    pool: OnceCell<Option<ThreadPool>>,
    pdb_names: OnceLock<HashSet<Vec<u8>>>,
}

impl<'a> Pipeline<'a> {
    pub fn new(inputs: &'a Inputs) -> Self {
        Self {
            inputs,
            batch_files: BATCH_FILES,
            takes_companions: false,
            takes_digests: false,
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

    pub fn with_digests(self) -> Self {
        Self {
            takes_digests: true,
            ..self
        }
    }

    fn threads(&self) -> usize {
        let jobs = self
            .inputs
            .jobs
            .or_else(|| std::thread::available_parallelism().ok());
        jobs.map_or(1, |jobs| jobs.get().min(256))
    }

    fn groups<'b>(&self, batch: &'b [Input]) -> Vec<&'b [Input]> {
        let size = match batch.len() > GROUPS_PER_THREAD && self.takes_digests {
            true => batch.len() / (GROUPS_PER_THREAD * self.threads()),
            false => 1,
        };
        batch.chunks(size.clamp(1, GROUP_FILES)).collect()
    }

    fn map<I: Send, T: Send>(&self, items: Vec<I>, work: impl Fn(I) -> T + Sync + Send) -> Vec<T> {
        let start = || {
            let threads = self.threads();
            (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads).build().ok())?
        };
        match (items.len() > 1)
            .then(|| self.pool.get_or_init(start).as_ref())
            .flatten()
        {
            Some(pool) => pool.install(|| share(items, work)),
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
            Item::Damaged(address, _)
            | Item::Unopened(address, _)
            | Item::Undecoded(address, _)
                if !input.may_be_spoiled_by(&address) =>
            {
                Outcome::Unrelated
            }
            Item::Unopened(address, problem) if input.is_named => {
                Outcome::Damaged(address, problem)
            }
            Item::Unopened(address, reason) | Item::Undecoded(address, reason) => {
                Outcome::Unsearched(address, reason)
            }
            Item::Damaged(address, problem) => Outcome::Damaged(address, problem),
            Item::Nothing(guess) => Outcome::Nothing(guess),
        };
        // `None` for a file that has to be streamed.
        let small_files = |group: &[Input]| -> Vec<Option<Vec<_>>> {
            let mut contents: Vec<_> = group.iter().map(few_items).collect();
            if group.len() > 1 {
                scan::add_digests(contents.iter_mut().flatten().flatten());
            }
            let process_all = |(input, items): (&Input, Option<Vec<Item>>)| {
                Some(
                    items?
                        .into_iter()
                        .map(|item| process(input, item))
                        .collect(),
                )
            };
            share(group.iter().zip(contents).collect(), process_all)
        };

        if inputs.files.len() > GROUP_FILES {
            keep_freed_memory();
        }
        let (mut summary, mut unsearched, mut done) =
            (Summary::default(), Unsearched::default(), 0);
        for batch in inputs.files.chunks(self.batch_files) {
            let groups = self.map(self.groups(batch), small_files);
            for (input, outcomes) in batch.iter().zip(groups.into_iter().flatten()) {
                let mut tally = Tally::default();
                let mut pass = |terminal: &mut Terminal, summary: &mut Summary, event: Event<T>| {
                    match &event {
                        Event::Skipped(address, skip) => {
                            summary.skipped += 1;
                            if skip.is_unsearched {
                                summary.unsearched += 1;
                                unsearched.add(address, &skip.reason);
                            }
                        }
                        Event::Unreadable(..) => summary.unreadable += 1,
                        Event::Shader(..) | Event::End => {}
                    }
                    emit(terminal, summary, input, event);
                };
                let mut take = |outcomes: Vec<Outcome<T>>| {
                    for event in outcomes
                        .into_iter()
                        .filter_map(|outcome| tally.add(outcome))
                    {
                        pass(terminal, &mut summary, event);
                    }
                    terminal.progress(done, inputs.files.len());
                };
                match outcomes {
                    Some(outcomes) => take(outcomes),
                    None => self.stream(input, &mut |items| {
                        take(self.map(items, |item| process(input, item)))
                    }),
                }
                if let Some(event) = tally.verdict(inputs, input, &mut summary) {
                    pass(terminal, &mut summary, event);
                }
                pass(terminal, &mut summary, Event::End);
                done += 1;
            }
        }
        terminal.progress(done, done);
        unsearched.warn(terminal);
        summary
    }

    fn stream(&self, input: &Input, take: &mut dyn FnMut(Vec<Item>)) {
        let (mut items, mut bytes) = (Vec::new(), 0);
        match input.open() {
            Err(error) => items.push(Item::Damaged(input.address(), error.to_string())),
            Ok(source) => source.scan(input.address().path, &mut |item| {
                bytes += size_of_item(&item);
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

/// Keeps the order of `items`. On a thread of a pool, the idle ones take part of the work.
fn share<I: Send, T: Send>(items: Vec<I>, work: impl Fn(I) -> T + Sync + Send) -> Vec<T> {
    match rayon::current_thread_index() {
        Some(_) => items.into_par_iter().with_max_len(1).map(work).collect(),
        None => items.into_iter().map(work).collect(),
    }
}

/// glibc gives free memory back to the system once it exceeds twice the largest block freed so far. Without
/// this block, each large shader would fault its pages in anew.
fn keep_freed_memory() {
    drop(black_box(Vec::<u8>::with_capacity(4 << 20)));
}

fn size_of_item(item: &Item) -> usize {
    match item {
        Item::Found(found) => ITEM_BYTES + found.bytes.len(),
        _ => ITEM_BYTES,
    }
}

/// All that is in a file, if that takes little memory.
fn few_items(input: &Input) -> Option<Vec<Item>> {
    if input.is_stream() {
        return None;
    }
    let source = match input.open() {
        Ok(source) if source.is_small() => source,
        Ok(_) => return None,
        Err(error) => return Some(vec![Item::Damaged(input.address(), error.to_string())]),
    };
    let (mut items, mut bytes) = (Vec::with_capacity(1), 0);
    source.scan(input.address().path, &mut |item| {
        bytes += size_of_item(&item);
        if bytes <= SMALL_FILE_BYTES {
            items.push(item);
        }
    });
    (bytes <= SMALL_FILE_BYTES).then_some(items)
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
