//! Turns the paths on a command line into a sorted list of files.

use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use dxquad::address::Address;
use dxquad::container::{self, Container};
use dxquad::project::Blob;
use dxquad::scan::{Found, Source};
use dxquad::text;
use walkdir::WalkDir;

use super::files::TEMPORARY_PREFIX;

/// A shorter one could be an offset, or match by chance.
const LEAST_HASH_DIGITS: usize = 6;

#[derive(clap::Args, Default)]
pub struct InputArgs {
    /// Files, folders, glob patterns, or - for standard input; FILE!MEMBER@OFFSET names one shader in a file
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Take only the shaders with this offset, start of a hash (RenderDoc's, RenoDX's or vkd3d-proton's), or name of a member, section or resource
    #[arg(long, value_name = "WHICH")]
    pub select: Vec<String>,
    /// How many threads to use [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

#[derive(Debug)]
pub struct Input {
    pub path: PathBuf,
    /// A file that was named has to hold a shader. One that was come across need not.
    pub is_named: bool,
    is_stream: bool,
    /// How many parts of the path lie below the folder that was named.
    depth: usize,
    /// What follows the path in an address.
    suffix: Option<String>,
    /// Why it could not even be listed.
    problem: Option<String>,
}

pub struct Inputs {
    pub files: Vec<Input>,
    pub jobs: Option<NonZeroUsize>,
    select: Vec<String>,
}

impl Input {
    pub fn blob<'a>(&'a self, found: &'a Found) -> Blob<'a> {
        Blob::new(&self.path, &found.bytes).with_known_digest(found.digest)
    }

    fn new(path: PathBuf, is_named: bool) -> Self {
        Self {
            path,
            is_named,
            is_stream: false,
            depth: 1,
            suffix: None,
            problem: None,
        }
    }

    pub fn is_stdin(&self) -> bool {
        self.path.as_os_str() == "-"
    }

    /// Whether it can be read only once, as standard input and a pipe can.
    pub fn is_stream(&self) -> bool {
        self.is_stream
    }

    pub fn is_pdb(&self) -> bool {
        self.path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("pdb"))
    }

    pub fn address(&self) -> Address {
        Address::of_file(if self.is_stdin() {
            "<stdin>".into()
        } else {
            self.path.to_string_lossy().into_owned()
        })
    }

    /// Its path from the folder that was named, or its name. A stream has none.
    pub fn relative_path(&self) -> Option<String> {
        let parts: Vec<_> = self
            .path
            .iter()
            .map(|part| part.to_string_lossy())
            .collect();
        (!self.is_stream).then(|| parts[parts.len().saturating_sub(self.depth)..].join("/"))
    }

    pub fn open(&self) -> io::Result<Source> {
        match &self.problem {
            Some(problem) => Err(io::Error::other(problem.clone())),
            None if self.is_stdin() => Source::stream(io::stdin()),
            None => Source::open(&self.path),
        }
    }

    /// What was asked for, if that is one shader of the file.
    pub fn wanted(&self) -> Option<&str> {
        self.suffix.as_deref()
    }

    /// Whether a problem at `address` could be in what was asked for, or have hidden it.
    pub fn may_be_spoiled_by(&self, address: &Address) -> bool {
        let Some(suffix) = self.wanted() else {
            return true;
        };
        let (member, place) = split(suffix, address);
        let is_around = address.offset == 0
            && address
                .member
                .as_ref()
                .is_none_or(|outer| suffix[1..].starts_with(outer));
        // A hash could be that of a shader anywhere.
        let is_in_member = member.is_none_or(|member| address.is_in(member));
        is_around
            || (is_in_member
                && place
                    .and_then(offset)
                    .is_none_or(|at| is_at(address, member, at) || could_be_hash(place)))
    }

    /// Whether its address has an offset, and so names one shader.
    pub fn has_offset(&self) -> bool {
        self.wanted()
            .and_then(|suffix| offset(suffix.rsplit_once('@')?.1))
            .is_some()
    }
}

fn offset(text: &str) -> Option<u64> {
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(hex) => u64::from_str_radix(hex, 16).ok(),
        None => text.parse().ok(),
    }
}

/// The member and the place of `!member@place`. A member's name can have an `@` too.
fn split<'a>(suffix: &'a str, address: &Address) -> (Option<&'a str>, Option<&'a str>) {
    let member = |text: &'a str| text.strip_prefix('!');
    match suffix.rsplit_once('@') {
        Some((named, place)) if !member(suffix).is_some_and(|name| address.is_in(name)) => {
            (member(named), Some(place).filter(|place| !place.is_empty()))
        }
        _ => (member(suffix), None),
    }
}

/// Offsets start again in each stream, so one in a stream counts only if `member` names that.
fn is_at(address: &Address, member: Option<&str>, offset: u64) -> bool {
    let in_archive = address
        .archive
        .as_ref()
        .map(|archive| archive.start + address.offset);
    let is_innermost = member
        .zip(address.member.as_ref())
        .is_some_and(|(named, own)| own.ends_with(named));
    (address.offset == offset && (is_innermost || !address.is_in_stream()))
        || (in_archive == Some(offset) && !is_innermost)
}

fn could_be_hash(place: Option<&str>) -> bool {
    place.is_some_and(|place| place.len() >= LEAST_HASH_DIGITS && !place.starts_with("0x"))
}

/// Whether `which` is the start of any hash that a tool knows the shader by.
fn has_hash(found: &Found, which: &str) -> bool {
    let (bytes, which) = (&found.bytes, which.to_ascii_lowercase());
    if which.len() < LEAST_HASH_DIGITS {
        return false;
    }
    let renodx = container::renodx_hash(bytes).to_ascii_lowercase();
    // With `0x`, only the whole of RenoDX's hash counts, since the start of it could be an offset.
    if !which.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        return renodx == which;
    }
    let digest = Container::parse(bytes).map(|container| text::hex(&container.stored_digest()));
    container::identity(bytes).starts_with(&which)
        || digest.is_ok_and(|digest| digest.starts_with(&which))
        || renodx["0x".len()..].starts_with(&which)
        || container::vkd3d_hash(bytes).starts_with(&which)
}

impl Inputs {
    pub fn new(args: InputArgs) -> Self {
        let mut files = Vec::new();
        for path in args.paths {
            add(path, &mut files);
        }
        fn key(input: &Input) -> (&std::ffi::OsStr, &Option<String>) {
            (input.path.as_os_str(), &input.suffix)
        }
        files.sort_unstable_by(|a, b| key(a).cmp(&key(b)).then(b.is_named.cmp(&a.is_named)));
        files.dedup_by(|a, b| key(a) == key(b));
        Self {
            files,
            jobs: args.jobs,
            select: args.select,
        }
    }

    pub fn is_selective(&self) -> bool {
        !self.select.is_empty()
    }

    pub fn selects(&self, input: &Input, found: &Found) -> bool {
        let at = found.address.offset;
        let is_addressed = |suffix: &String| {
            let (member, place) = split(suffix, &found.address);
            let is_there = |place| {
                offset(place).is_some_and(|at| is_at(&found.address, member, at))
                    || has_hash(found, place)
            };
            member.is_none_or(|member| found.address.is_in(member)) && place.is_none_or(is_there)
        };
        let is_selected = |which: &String| {
            offset(which) == Some(at) || found.address.is_in(which) || has_hash(found, which)
        };
        input.suffix.as_ref().is_none_or(is_addressed)
            && (self.select.is_empty() || self.select.iter().any(is_selected))
    }
}

fn add(path: PathBuf, files: &mut Vec<Input>) {
    match (path.metadata(), path.to_str()) {
        (_, Some("-")) => files.push(Input {
            is_stream: true,
            ..Input::new(path, true)
        }),
        (Ok(about), _) if about.is_dir() => walk(&path, files),
        (Err(_), Some(text)) => {
            let cut = text
                .match_indices(['!', '@'])
                .map(|(at, _)| at)
                .find(|&at| Path::new(&text[..at]).is_file());
            if let Some(at) = cut {
                files.push(Input {
                    suffix: Some(text[at..].into()),
                    ..Input::new(text[..at].into(), true)
                });
            } else if !text.contains(['*', '?', '[']) || !expand(text, files) {
                files.push(Input {
                    problem: text
                        .contains('*')
                        .then(|| "no file matches the pattern".into()),
                    ..Input::new(path, true)
                });
            }
        }
        (about, _) => files.push(Input {
            is_stream: !about.is_ok_and(|about| about.is_file()),
            ..Input::new(path, true)
        }),
    }
}

/// Windows shells leave patterns to the program. Returns whether any path matches.
fn expand(pattern: &str, files: &mut Vec<Input>) -> bool {
    let options = glob::MatchOptions {
        case_sensitive: !cfg!(windows),
        ..glob::MatchOptions::new()
    };
    let mut has_match = false;
    for entry in glob::glob_with(pattern, options).into_iter().flatten() {
        has_match = true;
        match entry {
            Ok(path) if path.is_dir() => walk(&path, files),
            Ok(path) => files.extend(path.is_file().then(|| Input::new(path, false))),
            Err(error) => files.push(Input {
                problem: Some(error.error().to_string()),
                ..Input::new(error.path().into(), false)
            }),
        }
    }
    has_match
}

/// Follows links to files, and not to folders, which could lead anywhere.
fn walk(folder: &Path, files: &mut Vec<Input>) {
    let is_wanted = |entry: &walkdir::DirEntry| {
        entry.depth() == 0
            || (entry.file_name() != ".git"
                && !entry
                    .file_name()
                    .as_encoded_bytes()
                    .starts_with(TEMPORARY_PREFIX.as_bytes()))
    };
    for entry in WalkDir::new(folder).into_iter().filter_entry(is_wanted) {
        match entry {
            Ok(entry)
                if entry.file_type().is_file()
                    || (entry.path_is_symlink() && entry.path().is_file()) =>
            {
                files.push(Input {
                    depth: entry.depth(),
                    ..Input::new(entry.into_path(), false)
                })
            }
            Ok(_) => {}
            Err(error) => {
                let problem = error
                    .io_error()
                    .map_or_else(|| error.to_string(), io::Error::to_string);
                files.push(Input {
                    problem: Some(problem),
                    ..Input::new(error.path().unwrap_or(folder).into(), false)
                });
            }
        }
    }
}
