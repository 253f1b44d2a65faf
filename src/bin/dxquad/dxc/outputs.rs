//! Tells the files that a run of the compiler made from those that were there before.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::invocation::Invocation;

/// A file to which the compiler is asked to write a shader, as it was before the compiler ran.
pub struct Output {
    pub path: PathBuf,
    before: Option<State>,
    may_be_an_input: bool,
}

/// Enough to see that a file was written: the time alone is coarse on some file systems.
#[derive(PartialEq, Eq)]
struct State {
    modified: Option<SystemTime>,
    contents: Option<Vec<u8>>,
}

impl State {
    /// `None` unless the path is a regular file.
    fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        Some(Self {
            modified: metadata.modified().ok(),
            contents: fs::read(path).ok(),
        })
    }
}

impl Output {
    /// Call this before the compiler runs.
    pub fn watch(path: &Path, invocation: &Invocation) -> Self {
        let target = fs::canonicalize(path).ok();
        let is_named_as_input = target.is_some()
            && invocation
                .inputs
                .iter()
                .any(|input| fs::canonicalize(input).ok() == target);
        Self {
            path: path.into(),
            before: State::of(path),
            may_be_an_input: invocation.has_binary_input || is_named_as_input,
        }
    }

    pub fn was_written(&self) -> bool {
        State::of(&self.path) != self.before
    }

    /// Why the file must stay though it failed the check. `None` if this run made it from source.
    pub fn reason_to_keep(&self) -> Option<&'static str> {
        if self.may_be_an_input {
            Some("it was not compiled from a separate source file")
        } else if !self.was_written() {
            Some("dxc did not write it")
        } else {
            None
        }
    }
}
