//! Reads TOML key by key, so that a wrong key gets a suggestion.

use std::str::FromStr;

use toml::{Table, Value};

use super::text_file::check_version;
use crate::UnknownName;
use crate::coded::same_name;

pub type Problem = String;

/// Of config and device files.
const VERSION: i64 = 1;

/// Parses a file's text, checks its version, and returns the other keys.
pub fn parse(text: &str) -> Result<Table, Problem> {
    let mut table = text.parse::<Table>().map_err(|error| error.to_string())?;
    let key = table.keys().find(|key| same_name(key, "version")).cloned();
    let version = match key.and_then(|key| table.remove(&key)) {
        Some(version) => version
            .as_integer()
            .ok_or("`version` must be a whole number")?,
        // A file without one was written for the first.
        None => 1,
    };
    check_version(version, VERSION)?;
    Ok(table)
}

/// Calls `read` with each key as `known` spells it.
pub fn each_key(
    table: Table,
    known: &[&'static str],
    mut read: impl FnMut(&'static str, Value) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let mut seen = Vec::new();
    for (written, value) in table {
        let key = known.iter().find(|key| same_name(key, &written));
        let key = *key.ok_or_else(|| {
            UnknownName::new("key", &written, known.iter().copied().chain(["version"])).to_string()
        })?;
        if seen.contains(&key) {
            return Err(format!("`{key}` is set twice"));
        }
        seen.push(key);
        read(key, value).map_err(|problem| format!("in `{key}`: {problem}"))?;
    }
    Ok(())
}

pub fn text(value: Value) -> Result<String, Problem> {
    match value {
        Value::String(text) => Ok(text),
        other => Err(format!(
            "expected text in quotes, and found the {} {other}",
            other.type_str()
        )),
    }
}

pub fn boolean(value: Value) -> Result<bool, Problem> {
    value.as_bool().ok_or_else(|| {
        format!(
            "expected true or false, and found the {} {value}",
            value.type_str()
        )
    })
}

pub fn parsed<T: FromStr<Err: ToString>>(value: Value) -> Result<T, Problem> {
    text(value)?
        .parse()
        .map_err(|error: T::Err| error.to_string())
}

/// One item may stand for a list of one.
pub fn list<T>(
    value: Value,
    item: impl FnMut(Value) -> Result<T, Problem>,
) -> Result<Vec<T>, Problem> {
    match value {
        Value::Array(items) => items,
        only => vec![only],
    }
    .into_iter()
    .map(item)
    .collect()
}

pub fn table(value: Value) -> Result<Table, Problem> {
    match value {
        Value::Table(table) => Ok(table),
        other => Err(format!(
            "expected a table, and found the {} {other}",
            other.type_str()
        )),
    }
}
