//! The HLSL that a debug build embeds.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use crate::container::{slice_at, u32_at, usize_at};
use crate::ir::Module;
use crate::limits;

#[derive(Debug, PartialEq, Eq)]
pub struct SourceFile {
    pub name: String,
    /// In whatever encoding the author used.
    bytes: Vec<u8>,
    line_starts: Vec<u32>,
}

impl SourceFile {
    fn new(name: &[u8], text: &[u8]) -> Self {
        let line_starts = [0]
            .into_iter()
            .chain(memchr::memchr_iter(b'\n', text).map(|at| at as u32 + 1));
        Self {
            name: String::from_utf8_lossy(name).into_owned(),
            line_starts: line_starts.collect(),
            bytes: text.into(),
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// A line, counted from 1, without its end. A very long one counts as missing.
    pub fn line(&self, line: u32) -> Option<Cow<'_, str>> {
        const MOST_BYTES: usize = 2000;
        let index = line.checked_sub(1)? as usize;
        let range: Range<usize> = *self.line_starts.get(index)? as usize
            ..self
                .line_starts
                .get(index + 1)
                .map_or(self.bytes.len(), |&end| end as usize);
        (range.len() <= MOST_BYTES)
            .then(|| String::from_utf8_lossy(self.bytes[range].trim_ascii_end()))
    }
}

#[derive(Debug, Default)]
pub struct Sources {
    pub files: Vec<Arc<SourceFile>>,
    by_key: HashMap<String, usize>,
}

/// DXC spells one path in several ways.
fn key(name: &str) -> String {
    name.split(['/', '\\'])
        .filter(|part| !part.is_empty() && *part != ".")
        .collect::<Vec<_>>()
        .join("/")
}

impl Sources {
    /// From the module's metadata or, failing that, from the SRCI part of a PDB.
    pub fn new(module: Option<&Module>, srci: Option<&[u8]>) -> Self {
        let mut sources = Self::default();
        if let Some(module) = module {
            let rows = ["dx.source.contents", "llvm.dbg.contents"]
                .into_iter()
                .flat_map(|name| module.named_metadata(name));
            let text = |row, at| module.metadata_text(module.member(Some(row), at));
            sources.add(rows.filter_map(|&row| text(row, 0).zip(text(row, 1))));
        }
        if let Some((names, contents)) = srci.filter(|_| sources.files.is_empty()).and_then(unpack)
        {
            sources.add(entries(names, 16).zip(entries(&contents, 12)));
        }
        sources
    }

    fn add<'a>(&mut self, files: impl Iterator<Item = (&'a [u8], &'a [u8])>) {
        let mut room = limits::SOURCE_BYTES.max();
        for (name, text) in files.filter(|(_, text)| !text.is_empty()) {
            // Each file counts for some memory, however short it is.
            let Some(left) = room.checked_sub(name.len() + text.len() + 256) else {
                break;
            };
            room = left;
            let file = SourceFile::new(name, text);
            self.by_key
                .entry(key(&file.name))
                .or_insert(self.files.len());
            self.files.push(file.into());
        }
    }

    pub fn get(&self, name: &str) -> Option<&Arc<SourceFile>> {
        self.by_key.get(&key(name)).map(|&index| &self.files[index])
    }
}

/// The name entries and the content entries of an SRCI part.
fn unpack(part: &[u8]) -> Option<(&[u8], Vec<u8>)> {
    const CONTENTS: u32 = 0;
    const NAMES: u32 = 1;
    const ZLIB: u32 = 1;
    let section = |kind| {
        records(part.get(8..)?, 8)
            .find(|section| u32_at(section, 4).is_some_and(|word| word >> 16 == kind))?
            .get(8..)
    };
    let (names, contents) = (section(NAMES)?.get(10..)?, section(CONTENTS)?);
    let stored = slice_at(contents, 20, usize_at(contents, 8)?)?;
    if u32_at(contents, 4)? >> 16 != ZLIB {
        return Some((names, stored.to_vec()));
    }
    let mut unpacked = Vec::new();
    flate2::read::ZlibDecoder::new(stored)
        .take(limits::SOURCE_BYTES.max() as u64)
        .read_to_end(&mut unpacked)
        .ok()?;
    Some((names, unpacked))
}

/// Records that each start with their own size.
fn records(mut bytes: &[u8], header: usize) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        bytes.split_off(..usize_at(bytes, 0).filter(|&size| size >= header)?)
    })
}

/// The text of each entry. Its length, which counts a final zero, is the entry's third word.
fn entries(bytes: &[u8], header: usize) -> impl Iterator<Item = &[u8]> {
    records(bytes, header)
        .map_while(move |entry| slice_at(entry, header, usize_at(entry, 8)?.saturating_sub(1)))
}
