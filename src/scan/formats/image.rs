//! Executables, object files and static libraries. They are searched as packs, and each shader gets
//! the name of its section, resource or member.

use std::io;

use object::read::archive::ArchiveFile;
use object::read::pe::{
    ImageNtHeaders, PeFile, ResourceDirectory, ResourceDirectoryEntryData, ResourceDirectoryTable,
    ResourceNameOrId,
};
use object::{LittleEndian, Object, ObjectSection, ReadCache, ReadRef};

use super::pack;
use crate::scan::scanner::{Format, Input, Scanner, Searched, aside};
use crate::{limits, text};

pub const FORMAT: Format = Format { recognises, scan };

/// Real files have far fewer. Past this, places go unnamed.
const MOST_PLACES: usize = 200_000;

fn recognises(head: &[u8]) -> bool {
    const COFF_MACHINES: [&[u8]; 3] = [b"\x64\x86", b"\x4c\x01", b"\x64\xaa"];
    [&b"MZ"[..], b"\x7fELF", b"!<arch>\n"]
        .iter()
        .chain(&COFF_MACHINES)
        .any(|magic| head.starts_with(magic))
}

fn scan(scanner: &mut Scanner, input: &mut Input) -> io::Result<Searched> {
    let mut places = place_names(input);
    pack::search(scanner, input, &mut places)?;
    Ok(Searched::Fully)
}

/// Names the place at an offset. The input's window must be at the start.
pub fn place_names<'a>(input: &mut Input<'a>) -> impl FnMut(u64) -> Option<String> + use<'a> {
    let file = input.file;
    // A file's headers are read at the first hit, since most files have none.
    let mut places = match file {
        Some(_) => None,
        None => input.buffered().map(Places::read),
    };
    let read = |file| aside(file, |file| Places::read(Modest(&ReadCache::new(file)))).ok();
    move |offset| {
        let places = places.get_or_insert_with(|| file.and_then(read).unwrap_or_default());
        places.name(offset)
    }
}

/// A named range of the file.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    start: u64,
    size: u64,
    name: String,
}

/// Each list is sorted.
#[derive(Debug, Default)]
struct Places {
    /// Sections, or the members of a library.
    outer: Vec<Place>,
    resources: Vec<Place>,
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
    fn read<'a>(data: impl ReadRef<'a>) -> Self {
        let mut places = Self::default();
        if let Ok(archive) = ArchiveFile::parse(data) {
            for member in archive.members().map_while(Result::ok).take(MOST_PLACES) {
                let (start, size) = member.file_range();
                let name = format!("member {}", text::display_name(member.name()));
                places.outer.push(Place { start, size, name });
            }
        } else if let Ok(file) = object::File::parse(data) {
            for section in file.sections().take(MOST_PLACES) {
                let name = text::display_name(section.name_bytes().unwrap_or_default());
                if let Some((start, size @ 1..)) = section.file_range() {
                    let name = format!("section {name}");
                    places.outer.push(Place { start, size, name });
                }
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

    fn name(&self, offset: u64) -> Option<String> {
        let find = |places: &[Place]| {
            let place = places[..places.partition_point(|place| place.start <= offset)].last()?;
            (offset - place.start < place.size).then(|| place.name.clone())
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
) -> Option<Vec<Place>> {
    let sections = file.section_table();
    let directory = file
        .data_directories()
        .resource_directory(file.data(), &sections)
        .ok()??;
    let (mut found, mut visits) = (Vec::new(), 0);
    let mut pending: Vec<(ResourceDirectoryTable, String, usize)> =
        vec![(directory.root().ok()?, "resource ".into(), 0)];
    while visits < MOST_PLACES
        && let Some((table, path, depth)) = pending.pop()
    {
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
                    let address = data.offset_to_data.get(LittleEndian);
                    if let Some((start, _)) = sections.pe_file_range_at(address) {
                        found.push(Place {
                            start: start.into(),
                            size: data.size.get(LittleEndian).into(),
                            name: path.clone(),
                        });
                    }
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
