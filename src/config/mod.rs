//! The files that users write: `dxquad.toml`, device files and baselines.

mod baseline;
mod device;
mod levels;
mod project;
mod table;

use std::io::Read;
use std::path::{Component, Path, PathBuf};

use thiserror::Error;

pub use baseline::Baseline;
pub use device::DeviceFile;
pub use levels::{Action, Directive, Levels, Selector};
pub use project::{Config, FILE_NAME, Settings};

use crate::{limits, text};

/// The newest version of each format. An older one has to stay readable.
const VERSION: i64 = 1;

#[derive(Debug, Error)]
#[error("{}: {problem}", text::printable(&path.to_string_lossy()))]
pub struct ConfigError {
    path: PathBuf,
    problem: String,
}

impl ConfigError {
    fn new(path: &Path, problem: impl ToString) -> Self {
        let lines: Vec<_> = problem
            .to_string()
            .lines()
            .map(|line| text::printable(line).into_owned())
            .collect();
        Self {
            path: path.into(),
            problem: lines.join("\n"),
        }
    }
}

fn check_version(version: i64) -> Result<(), String> {
    match version {
        1..=VERSION => Ok(()),
        _ => Err(format!(
            "it has format version {version}, and this dxquad reads version {VERSION}; a newer dxquad may read it"
        )),
    }
}

/// Reads UTF-8 or UTF-16, with or without a byte order mark, and with any line ends.
pub fn read_text(path: &Path) -> Result<String, ConfigError> {
    let mut bytes = Vec::new();
    let most = limits::SETTINGS_BYTES;
    let read = std::fs::File::open(path)
        .and_then(|file| file.take(most.max() as u64 + 1).read_to_end(&mut bytes));
    most.check(read.map_err(|error| ConfigError::new(path, error))?)
        .map_err(|limit| ConfigError::new(path, limit))?;
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &bytes
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(unit)
                .collect::<Vec<_>>(),
        )
    };
    let text = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(&bytes).into_owned(),
    };
    if let Some(line) = text
        .lines()
        .position(|line| line.contains(char::REPLACEMENT_CHARACTER))
    {
        return Err(ConfigError::new(
            path,
            format!(
                "line {} is neither UTF-8 nor UTF-16; save the file as UTF-8",
                line + 1
            ),
        ));
    }
    Ok(text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// An absolute path without `.` and `..`. Links are not followed, so it is the path that the user sees.
pub fn absolute(path: &Path) -> PathBuf {
    let mut clean = PathBuf::new();
    for part in std::path::absolute(path)
        .unwrap_or_else(|_| path.into())
        .components()
    {
        match part {
            Component::ParentDir => drop(clean.pop()),
            _ => clean.push(part),
        }
    }
    clean
}

/// `path` as seen from the absolute `folder`, with forward slashes on every system.
pub fn relative(path: &Path, folder: &Path) -> String {
    let path = absolute(path);
    let is_same = |a: &Component, b: &Component| {
        a == b || (cfg!(windows) && a.as_os_str().eq_ignore_ascii_case(b.as_os_str()))
    };
    let shared = path
        .components()
        .zip(folder.components())
        .take_while(|(a, b)| is_same(a, b))
        .count();
    // Another drive has nothing in common.
    let up = folder
        .components()
        .skip(shared)
        .take_while(|_| shared > 0)
        .map(|_| "..".into());
    let down = path
        .components()
        .skip(shared)
        .filter(|part| *part != Component::RootDir)
        .map(|part| part.as_os_str().to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/")
}
