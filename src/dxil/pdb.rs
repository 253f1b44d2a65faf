//! The PDB of `dxc -Zi -Fd`: a container with the debug parts, in one stream of an MSF file.

use std::io;

use pdb2::{PDB, Source, SourceSlice, SourceView, StreamIndex};

pub const MAGIC: &[u8] = b"Microsoft C/C++ MSF 7.00\r\n";
const CONTAINER_STREAM: StreamIndex = StreamIndex(5);

/// The container in a shader's PDB. `None` for any other PDB.
pub fn container(pdb: &[u8]) -> Result<Option<Vec<u8>>, pdb2::Error> {
    // Some tools store the bare container under this name.
    if pdb.starts_with(crate::container::MAGIC) {
        return Ok(Some(pdb.to_vec()));
    }
    if !pdb.starts_with(MAGIC) {
        return Err(pdb2::Error::UnrecognizedFileFormat);
    }
    // The library asks for this much as the header, and a PDB of small pages can be shorter.
    const HEADER_BYTES: usize = 4096;
    let padded =
        (pdb.len() < HEADER_BYTES && is_whole(pdb)).then(|| [pdb, &[0; HEADER_BYTES]].concat());
    match PDB::open(Bounded(padded.as_deref().unwrap_or(pdb)))?.raw_stream(CONTAINER_STREAM) {
        Ok(stream) => Ok(stream
            .map(|stream| stream.as_slice().to_vec())
            .filter(|bytes| bytes.starts_with(crate::container::MAGIC))),
        Err(pdb2::Error::StreamNotFound(_)) => Ok(None),
        Err(error) => Err(error),
    }
}

/// Whether the file has all the pages that its header counts.
fn is_whole(pdb: &[u8]) -> bool {
    let (page_size, pages) = (
        crate::container::usize_at(pdb, 32),
        crate::container::usize_at(pdb, 40),
    );
    page_size
        .zip(pages)
        .is_some_and(|(page_size, pages)| page_size.saturating_mul(pages) <= pdb.len())
}

/// The library's own source allocates whatever size a stream claims.
#[derive(Debug)]
struct Bounded<'a>(&'a [u8]);

#[derive(Debug)]
struct View(Vec<u8>);

impl<'a> Source<'a> for Bounded<'a> {
    fn view(
        &mut self,
        slices: &[SourceSlice],
    ) -> io::Result<Box<dyn SourceView<'a> + Send + Sync>> {
        let mut bytes = Vec::new();
        for &SourceSlice { offset, size } in slices {
            let part = usize::try_from(offset)
                .ok()
                .and_then(|offset| crate::container::slice_at(self.0, offset, size));
            match part.filter(|_| bytes.len() + size <= self.0.len()) {
                Some(part) => bytes.extend_from_slice(part),
                None => return Err(io::Error::other("a stream lies outside the file")),
            }
        }
        Ok(Box::new(View(bytes)))
    }
}

impl SourceView<'_> for View {
    fn as_slice(&self) -> &[u8] {
        &self.0
    }
}
