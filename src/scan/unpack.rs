//! Opens zip, gzip and zstd data, within the limits on size and nesting.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::rc::Rc;

use super::packing::{Frames, Members, Packing};
use super::{Address, HEAD_BYTES, Item, Scanner, buffer, raw};
use crate::limits::{self, Limit};

/// How much of one file has been read, and how much has come out of it.
#[derive(Debug, Default, Clone)]
pub struct Budget {
    packed: Rc<Cell<u64>>,
    unpacked: Rc<Cell<u64>>,
}

impl Budget {
    fn check(&self) -> io::Result<()> {
        let most = (limits::UNPACKED_BYTES.max() as u64)
            .max(self.packed.get().saturating_mul(limits::UNPACK_RATIO));
        if self.unpacked.get() > most {
            Err(io::Error::other(limits::UNPACKED_BYTES))
        } else {
            Ok(())
        }
    }
}

struct Counted<R> {
    inner: R,
    count: Rc<Cell<u64>>,
    budget: Budget,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.count.set(self.count.get() + count as u64);
        self.budget.check().map(|()| count)
    }
}

impl Scanner<'_> {
    pub(super) fn unpack(
        &mut self,
        packing: Packing,
        mut head: Vec<u8>,
        rest: &mut dyn Read,
        file: Option<&File>,
        address: &Address,
    ) -> io::Result<()> {
        limits::WRAPPER_NESTING
            .check(self.depth + 1)
            .map_err(io::Error::other)?;
        if packing == Packing::Zip {
            return match file {
                Some(file) => self.zip(BufReader::new(file), address),
                None if buffer(&mut head, rest)? => self.zip(Cursor::new(head), address),
                None => Err(io::Error::other(limits::BUFFERED_BYTES)),
            };
        }
        let count = if self.depth == 0 {
            self.budget.packed.clone()
        } else {
            Rc::default()
        };
        let inner = Cursor::new(head).chain(rest);
        let mut packed = BufReader::new(Counted {
            inner,
            count: count.clone(),
            budget: self.budget.clone(),
        });
        let result = match packing {
            Packing::Gzip => self.member(&mut Members::new(&mut packed), address),
            _ => self.member(&mut Frames::new(&mut packed), address),
        };
        self.budget.check()?;
        result.map_err(|error| {
            if has_cause::<Limit>(&error) {
                error
            } else {
                io::Error::other(CannotUnpack(error))
            }
        })?;
        let offset = count.get() - packed.buffer().len() as u64;
        self.beside(&mut packed, offset, address)
    }

    /// A pack can start with packed data, and go on with more.
    fn beside(&mut self, stream: &mut dyn Read, offset: u64, address: &Address) -> io::Result<()> {
        raw::search(Vec::new(), stream, offset, |hit| {
            self.hit(
                address,
                raw::Hit {
                    is_file: false,
                    ..hit
                },
            )
        })
    }

    fn member(&mut self, contents: &mut dyn Read, address: &Address) -> io::Result<()> {
        let mut contents = Counted {
            inner: contents,
            count: self.budget.unpacked.clone(),
            budget: self.budget.clone(),
        };
        let mut head = Vec::new();
        if let Err(error) = (&mut contents)
            .take(HEAD_BYTES as u64)
            .read_to_end(&mut head)
        {
            // What came out may show that a container was cut.
            return self.beside(&mut &head[..], 0, address).and(Err(error));
        }
        self.depth += 1;
        let result = self.contents(head, &mut contents, None, address);
        self.depth -= 1;
        result
    }

    fn zip(&mut self, mut reader: impl Read + Seek, address: &Address) -> io::Result<()> {
        let size = reader.seek(SeekFrom::End(0))?;
        limits::ZIP_MEMBERS
            .check(claimed_members(&mut reader, size)?)
            .map_err(io::Error::other)?;
        let members = match zip::ZipArchive::new(&mut reader) {
            Ok(mut archive) => {
                self.zip_members(&mut archive, size, address)?;
                archive.offset()..archive.central_directory_start()
            }
            Err(error) => {
                self.emit(Item::Unopened(
                    address.clone(),
                    CannotUnpack(error.into()).to_string(),
                ));
                0..0
            }
        };
        for range in [0..members.start, members.end..size]
            .into_iter()
            .filter(|range| !range.is_empty())
        {
            reader.seek(SeekFrom::Start(range.start))?;
            self.beside(
                &mut (&mut reader).take(range.end - range.start),
                range.start,
                address,
            )?;
        }
        Ok(())
    }

    fn zip_members(
        &mut self,
        archive: &mut zip::ZipArchive<impl Read + Seek>,
        size: u64,
        address: &Address,
    ) -> io::Result<()> {
        for index in 0..limits::ZIP_MEMBERS
            .check(archive.len())
            .map_err(io::Error::other)?
        {
            let name = archive
                .name_for_index(index)
                .and_then(Result::ok)
                .unwrap_or_default();
            let address = address.enter(&name);
            // The library leaves this method to a C decoder.
            let is_zstd = archive
                .by_index_raw(index)
                .is_ok_and(|member| member.compression() == zip::CompressionMethod::ZSTD);
            let member = if is_zstd {
                archive.by_index_raw(index)
            } else {
                archive.by_index(index)
            };
            self.budget
                .unpacked
                .set(self.budget.unpacked.get() + MEMBER_COST);
            let problem = match member {
                Ok(mut member) => {
                    // Members can overlap, so together they count for no more than the file.
                    if self.depth == 0 {
                        let packed = &self.budget.packed;
                        packed.set(
                            packed
                                .get()
                                .saturating_add(member.compressed_size())
                                .min(size),
                        );
                    }
                    self.member(&mut member, &address)
                        .err()
                        .map(|error| match error.kind() {
                            io::ErrorKind::Unsupported => {
                                Item::Unopened(address, CannotUnpack(error).to_string())
                            }
                            _ => Item::Damaged(address, error.to_string()),
                        })
                }
                Err(error) => Some(Item::Unopened(
                    address,
                    CannotUnpack(error.into()).to_string(),
                )),
            };
            self.budget.check()?;
            problem.into_iter().for_each(|problem| self.emit(problem));
        }
        Ok(())
    }
}

#[derive(Debug, thiserror::Error)]
#[error("it cannot be unpacked: {0}")]
pub struct CannotUnpack(io::Error);

pub fn has_cause<E: std::error::Error + 'static>(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|cause| cause.is::<E>())
}

/// What opening a member counts for, so that nested archives of empty members come to an end.
const MEMBER_COST: u64 = 1024;

/// The count in a zip64 end record. The library reads that many entries before we could stop it.
fn claimed_members(reader: &mut (impl Read + Seek), size: u64) -> io::Result<u64> {
    const TAIL_BYTES: u64 = 66 << 10;
    const COUNT: usize = 32;
    let mut tail = Vec::new();
    reader.seek(SeekFrom::Start(size.saturating_sub(TAIL_BYTES)))?;
    reader.take(TAIL_BYTES).read_to_end(&mut tail)?;
    let locator = memchr::memmem::rfind(&tail, b"PK\x06\x07");
    let record = locator.and_then(|end| memchr::memmem::rfind(&tail[..end], b"PK\x06\x06"));
    Ok(record
        .and_then(|at| tail.get(at + COUNT..)?.first_chunk())
        .map_or(0, |&count| u64::from_le_bytes(count)))
}
