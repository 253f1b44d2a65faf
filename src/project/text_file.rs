//! What the files that users write have in common: encodings, a version, and errors.

use std::io::Read;
use std::path::{Path, PathBuf};

use thiserror::Error;

use crate::{limits, text};

/// A config, device or baseline file that cannot be used. Its message names the file and the cause.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[error("{}: {problem}", text::printable(&path.to_string_lossy()))]
pub struct ConfigError {
    path: PathBuf,
    problem: String,
}

impl ConfigError {
    pub(super) fn new(path: &Path, problem: impl ToString) -> Self {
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

/// Every version up to the `newest` of a format has to stay readable.
pub fn check_version(version: i64, newest: i64) -> Result<(), String> {
    if (1..=newest).contains(&version) {
        return Ok(());
    }
    Err(format!(
        "it has format version {version}, and this dxquad reads up to version {newest}; a newer dxquad may read it"
    ))
}

#[doc(hidden)]
pub fn read_text(path: &Path) -> Result<String, ConfigError> {
    let mut bytes = Vec::new();
    let past_limit = limits::SETTINGS_BYTES.max() as u64 + 1;
    std::fs::File::open(path)
        .and_then(|file| file.take(past_limit).read_to_end(&mut bytes))
        .map_err(|error| ConfigError::new(path, error))?;
    decode(path, &bytes)
}

/// Accepts UTF-8 or UTF-16, with or without a byte order mark, and with any line ends.
pub fn decode(path: &Path, bytes: &[u8]) -> Result<String, ConfigError> {
    limits::SETTINGS_BYTES
        .check(bytes.len())
        .map_err(|limit| ConfigError::new(path, limit))?;
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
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
