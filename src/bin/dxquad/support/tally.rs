//! Says what has come of each file, and what was not searched.

use dxquad::address::Address;
use dxquad::report::{Skip, Summary};
use dxquad::{Foreign, text};

use super::inputs::{Input, Inputs};
use super::terminal::Terminal;

/// Past so many reasons, the rest are only counted.
const MOST_WARNINGS: usize = 20;

pub enum Event<T> {
    Shader(Address, T),
    Skipped(Address, Skip),
    Unreadable(Address, String),
    /// The file has no more events.
    End,
}

/// What has come of one item of a search.
pub enum Outcome<T> {
    Done(Address, T),
    Damaged(Address, String),
    Unsearched(Address, String),
    /// A container that holds no DXIL.
    Foreign(Foreign),
    /// The file holds no container.
    Nothing(Foreign),
    /// The PDB of a shader that is among the inputs itself.
    Companion,
    Unselected,
    /// A problem in another part of the file than the one that was asked for.
    Unrelated,
}

/// What has come of the file at hand.
#[derive(Default)]
pub struct Tally {
    shaders: usize,
    errors: usize,
    unselected: usize,
    /// The containers without DXIL, and how many there are of each kind.
    foreign: Vec<(Foreign, usize)>,
    /// Why the file as a whole gives nothing.
    reason: Option<String>,
}

impl Tally {
    pub fn add<T>(&mut self, outcome: Outcome<T>) -> Option<Event<T>> {
        match outcome {
            Outcome::Done(address, result) => {
                self.shaders += 1;
                return Some(Event::Shader(address, result));
            }
            Outcome::Damaged(address, problem) => {
                self.errors += 1;
                return Some(Event::Unreadable(address, problem));
            }
            Outcome::Unsearched(address, reason) => {
                let skip = Skip {
                    reason,
                    is_unsearched: true,
                };
                return Some(Event::Skipped(address, skip));
            }
            Outcome::Foreign(kind) => match self.foreign.iter_mut().find(|row| row.0 == kind) {
                Some((_, count)) => *count += 1,
                None => self.foreign.push((kind, 1)),
            },
            Outcome::Nothing(guess) => self.reason = Some(guess.to_string()),
            Outcome::Companion => self.reason = Some("it is the PDB of another input".into()),
            Outcome::Unselected => self.unselected += 1,
            Outcome::Unrelated => {}
        }
        None
    }

    /// What to say of the file as a whole.
    pub fn verdict<T>(
        self,
        inputs: &Inputs,
        input: &Input,
        summary: &mut Summary,
    ) -> Option<Event<T>> {
        let is_needed = input.is_named && self.shaders + self.errors == 0;
        let reason = match (self.contents(input), input.wanted()) {
            (Some(contents), _) => contents,
            (None, _) if !is_needed => return None,
            (None, Some(wanted)) => format!(
                "none of its {} is at `{wanted}`; `dxquad inspect` lists them",
                text::count(self.unselected, "container")
            ),
            (None, _) if inputs.is_selective() && inputs.files.len() == 1 => {
                "no shader in it matches --select; `dxquad inspect` lists them".into()
            }
            (None, _) => return None,
        };
        if is_needed {
            return Some(Event::Unreadable(input.address(), reason));
        }
        if self.shaders + self.errors == 0 {
            summary.skipped_files += 1;
        } else {
            summary.other_containers += self.foreign.iter().map(|row| row.1).sum::<usize>();
        }
        let skip = Skip {
            reason,
            is_unsearched: false,
        };
        Some(Event::Skipped(input.address(), skip))
    }

    /// What it holds other than DXIL shaders, if anything.
    fn contents(&self, input: &Input) -> Option<String> {
        let describe = |&(kind, count): &(Foreign, usize)| match kind {
            Foreign::OldBytecode(model) => format!(
                "{} of shader model {model} (DXBC from fxc)",
                text::count(count, "container")
            ),
            Foreign::LlvmBitcode => {
                format!("{} of other LLVM bitcode", text::count(count, "module"))
            }
            _ => format!("{} without a program", text::count(count, "container")),
        };
        let kinds: Vec<_> = self.foreign.iter().map(describe).collect();
        let kinds = kinds.join(", ");
        let is_whole_file = input.wanted().is_none() && self.unselected == 0;
        match self.foreign[..] {
            [] => self.reason.clone(),
            _ if self.shaders > 0 => Some(format!(
                "{kinds} left out, beside {}",
                text::count(self.shaders, "DXIL shader")
            )),
            _ if self.errors > 0 => Some(format!("{kinds} left out")),
            [(kind, 1)] => Some(kind.to_string()),
            _ if is_whole_file => Some(format!("it holds {kinds}, and no DXIL shader was found")),
            _ => Some(format!("that selects {kinds}, and no DXIL shader")),
        }
    }
}

/// What a run has not searched, by reason. A folder can have thousands of files of one kind.
#[derive(Default)]
pub struct Unsearched {
    kinds: Vec<Kind>,
    others: usize,
}

struct Kind {
    reason: String,
    first: Address,
    more: usize,
}

impl Unsearched {
    pub fn add(&mut self, address: &Address, reason: &str) {
        if let Some(kind) = self.kinds.iter_mut().find(|kind| kind.reason == reason) {
            kind.more += 1;
        } else if self.kinds.len() < MOST_WARNINGS {
            self.kinds.push(Kind {
                reason: reason.into(),
                first: address.clone(),
                more: 0,
            });
        } else {
            self.others += 1;
        }
    }

    pub fn warn(&self, terminal: &mut Terminal) {
        for Kind {
            reason,
            first,
            more,
        } in &self.kinds
        {
            let subject = match more {
                0 => format!("{first} was"),
                more => format!("{first} and {more} more were"),
            };
            terminal.warning(format_args!(
                "{subject} not searched: {}",
                text::printable(reason)
            ));
        }
        if self.others > 0 {
            terminal.warning(format_args!(
                "{} more not searched for other reasons; `check --format json` lists all",
                self.others
            ));
        }
    }
}
