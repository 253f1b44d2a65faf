//! Names the place of an offset in an executable, an object file or a static library.

use std::fs::File;
use std::io::{Seek, SeekFrom};

use object::read::archive::ArchiveFile;
use object::read::pe::{
    ImageNtHeaders, PeFile, ResourceDirectory, ResourceDirectoryEntryData, ResourceDirectoryTable,
    ResourceNameOrId,
};
use object::{LittleEndian, Object, ObjectSection, ReadCache, ReadRef};

use crate::{limits, text};

/// Real files have far fewer. Past this, places go unnamed.
const MOST_PLACES: usize = 200_000;

pub fn is_image(head: &[u8]) -> bool {
    const COFF_MACHINES: [&[u8]; 3] = [b"\x64\x86", b"\x4c\x01", b"\x64\xaa"];
    [&b"MZ"[..], b"\x7fELF", b"!<arch>\n"]
        .iter()
        .chain(&COFF_MACHINES)
        .any(|magic| head.starts_with(magic))
}

/// Each list is sorted, and holds the start, the size and the name.
#[derive(Debug, Default)]
pub struct Places {
    outer: Vec<(u64, u64, String)>,
    resources: Vec<(u64, u64, String)>,
}

/// Refuses a read that is too large to keep in memory, whatever a header claims.
#[derive(Clone, Copy)]
struct Modest<R>(R);

impl<'a, R: ReadRef<'a>> ReadRef<'a> for Modest<R> {
    fn len(self) -> Result<u64, ()> {
        self.0.len()
    }

    fn read_bytes_at(self, offset: u64, size: u64) -> Result<&'a [u8], ()> {
        limits::BUFFERED_BYTES.check(size).map_err(drop)?;
        self.0.read_bytes_at(offset, size)
    }

    fn read_bytes_at_until(
        self,
        range: std::ops::Range<u64>,
        delimiter: u8,
    ) -> Result<&'a [u8], ()> {
        self.0.read_bytes_at_until(range, delimiter)
    }
}

impl Places {
    /// Leaves the file's position as it was, since the search goes on from there.
    pub fn of_file(mut file: &File) -> Self {
        let Ok(position) = file.stream_position() else {
            return Self::default();
        };
        let places = Self::read(Modest(&ReadCache::new(file)));
        file.seek(SeekFrom::Start(position))
            .map_or_else(|_| Self::default(), |_| places)
    }

    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self::read(bytes)
    }

    fn read<'a>(data: impl ReadRef<'a>) -> Self {
        let mut places = Self::default();
        if let Ok(archive) = ArchiveFile::parse(data) {
            for member in archive.members().map_while(Result::ok).take(MOST_PLACES) {
                let (start, size) = member.file_range();
                places.outer.push((
                    start,
                    size,
                    format!("member {}", text::display_name(member.name())),
                ));
            }
        } else if let Ok(file) = object::File::parse(data) {
            for section in file.sections().take(MOST_PLACES) {
                let name = text::display_name(section.name_bytes().unwrap_or_default());
                places.outer.extend(
                    section
                        .file_range()
                        .filter(|range| range.1 > 0)
                        .map(|(start, size)| (start, size, format!("section {name}"))),
                );
            }
            places.resources = match &file {
                object::File::Pe32(file) => resources(file),
                object::File::Pe64(file) => resources(file),
                _ => None,
            }
            .unwrap_or_default();
        }
        places.outer.sort();
        places.resources.sort();
        places
    }

    pub fn name(&self, offset: u64) -> Option<String> {
        let find = |places: &[(u64, u64, String)]| {
            let (start, size, name) =
                places[..places.partition_point(|place| place.0 <= offset)].last()?;
            (offset - start < *size).then(|| name.clone())
        };
        let names: Vec<_> = [find(&self.outer), find(&self.resources)]
            .into_iter()
            .flatten()
            .collect();
        (!names.is_empty()).then(|| names.join(", "))
    }
}

/// Resources are listed by type, then by name, then by language.
fn resources<'a, Pe: ImageNtHeaders, R: ReadRef<'a>>(
    file: &PeFile<'a, Pe, R>,
) -> Option<Vec<(u64, u64, String)>> {
    let sections = file.section_table();
    let directory = file
        .data_directories()
        .resource_directory(file.data(), &sections)
        .ok()??;
    let (mut found, mut visits) = (Vec::new(), 0);
    let mut pending: Vec<(ResourceDirectoryTable, String, usize)> =
        vec![(directory.root().ok()?, "resource ".into(), 0)];
    while let Some((table, path, depth)) = pending.pop().filter(|_| visits < MOST_PLACES) {
        visits += table.entries.len();
        for entry in table.entries {
            match entry.data(directory) {
                Ok(ResourceDirectoryEntryData::Table(inner)) if depth < 2 => {
                    let name = resource_name(entry.name_or_id(), directory, depth);
                    pending.push((
                        inner,
                        format!("{path}{}{name}", if depth > 0 { "/" } else { "" }),
                        depth + 1,
                    ));
                }
                Ok(ResourceDirectoryEntryData::Data(data)) => {
                    let start = sections.pe_file_range_at(data.offset_to_data.get(LittleEndian));
                    found.extend(start.map(|(start, _)| {
                        (
                            start.into(),
                            data.size.get(LittleEndian).into(),
                            path.clone(),
                        )
                    }));
                }
                _ => {}
            }
        }
    }
    Some(found)
}

fn resource_name(name: ResourceNameOrId, directory: ResourceDirectory, depth: usize) -> String {
    match name {
        ResourceNameOrId::Id(id) if depth == 0 && id == object::pe::RT_RCDATA => "RCDATA".into(),
        ResourceNameOrId::Id(id) => id.to_string(),
        ResourceNameOrId::Name(name) => {
            let units = name
                .data(directory)
                .unwrap_or_default()
                .iter()
                .take(64)
                .map(|unit| unit.get(LittleEndian));
            text::display_name(String::from_utf16_lossy(&units.collect::<Vec<_>>()).as_bytes())
        }
    }
}
