//! Finds containers in other files. It streams, so memory does not grow with the size of a file.

pub mod arrays;
mod image;
mod packing;
pub mod patch;
mod raw;
mod sizes;
mod unpack;

use std::cell::OnceCell;
use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read};

use packing::Packing;
use serde::Serialize;
use unpack::{Budget, CannotUnpack};

use crate::dxil::pdb;
use crate::error::Foreign;
use crate::{container, limits, shader, text};

/// Enough to tell what kind of file it is, and all of most shaders.
const HEAD_BYTES: usize = 256 << 10;

/// Where something is.
#[derive(Debug, Default, Clone, PartialEq, Eq, Serialize)]
pub struct Address {
    pub path: String,
    /// In the member if that is packed, and else in the file.
    pub offset: u64,
    /// Zip members and a C array's name, joined by `!`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub member: Option<String>,
    /// The section, resource or archive member of an executable or library.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
}

impl Address {
    pub fn of_file(path: String) -> Self {
        Self {
            path,
            ..Self::default()
        }
    }

    /// Whether `name` is that of its array, or of a member, section or resource around it.
    pub fn is_in(&self, name: &str) -> bool {
        let members = self
            .member
            .iter()
            .flat_map(|member| member.split('!').chain([member.as_str()]));
        let places = self.section.iter().flat_map(|places| places.split(", "));
        members
            .chain(places.filter_map(|place| Some(place.split_once(' ')?.1)))
            .any(|own| own == name)
    }

    fn enter(&self, member: &str) -> Self {
        let member = text::display_name(member.as_bytes());
        Self {
            member: Some(
                self.member
                    .as_ref()
                    .map_or_else(|| member.clone(), |outer| format!("{outer}!{member}")),
            ),
            ..self.clone()
        }
    }
}

/// `file!member@offset`, which the commands accept as a path.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text::printable(&self.path))?;
        self.member
            .iter()
            .try_for_each(|member| write!(f, "!{member}"))?;
        if self.offset > 0 {
            write!(f, "@{:#x}", self.offset)
        } else {
            Ok(())
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wrapper {
    /// The shader is the file.
    None,
    /// The shader is a whole array of a C file.
    Header,
    Pdb,
    Other,
}

/// A container of any shader model, or bare bitcode.
#[derive(Debug, Clone)]
pub struct Found {
    pub address: Address,
    pub wrapper: Wrapper,
    pub bytes: Vec<u8>,
}

#[derive(Debug, Clone)]
pub enum Item {
    Found(Found),
    Damaged(Address, String),
    /// Packed data that cannot be read, and that is not known to hold a container.
    Unopened(Address, String),
    /// The file holds no container. It is the file's only item.
    Nothing(Foreign),
}

struct Scanner<'a> {
    sink: &'a mut dyn FnMut(Item),
    budget: Budget,
    depth: usize,
    is_empty: bool,
}

/// An input whose first bytes have been read.
pub struct Source {
    head: Vec<u8>,
    rest: Rest,
}

enum Rest {
    Nothing,
    File(File),
    Stream(Box<dyn Read + Send>),
}

fn read_head(reader: impl Read, expected: u64) -> io::Result<Vec<u8>> {
    let mut head = Vec::with_capacity((expected as usize).min(HEAD_BYTES) + 1);
    reader.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
    Ok(head)
}

impl Source {
    pub fn open(path: &std::path::Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let about = file.metadata()?;
        let head = read_head(&file, about.len())?;
        let rest = match head.len() < HEAD_BYTES {
            true => Rest::Nothing,
            false if about.is_file() => Rest::File(file),
            false => Rest::Stream(Box::new(file)),
        };
        Ok(Self { head, rest })
    }

    pub fn stream(mut reader: impl Read + Send + 'static) -> io::Result<Self> {
        Ok(Self {
            head: read_head(&mut reader, 0)?,
            rest: Rest::Stream(Box::new(reader)),
        })
    }

    /// Whether what it holds is sure to take little memory.
    pub fn is_small(&self) -> bool {
        matches!(self.rest, Rest::Nothing) && Packing::of(&self.head).is_none()
    }

    /// Passes on what the input holds, in its order.
    pub fn scan(self, path: String, sink: &mut dyn FnMut(Item)) {
        let (Self { head, rest }, address) = (self, Address::of_file(path));
        let is_whole = matches!(rest, Rest::Nothing);
        if is_whole && container::declared_size(&head) == Ok(head.len()) && raw::is_sound(&head) {
            return sink(Item::Found(Found {
                address,
                wrapper: Wrapper::None,
                bytes: head,
            }));
        }
        let guess = Foreign::guess(&head);
        let mut scanner = Scanner {
            sink,
            budget: Budget::default(),
            depth: 0,
            is_empty: true,
        };
        let result = match rest {
            Rest::Nothing => scanner.contents(head, &mut io::empty(), None, &address),
            Rest::File(file) => scanner.contents(head, &mut &file, Some(&file), &address),
            Rest::Stream(mut stream) => scanner.contents(head, &mut stream, None, &address),
        };
        match result {
            Err(error) if scanner.is_empty && unpack::has_cause::<CannotUnpack>(&error) => {
                scanner.emit(Item::Unopened(address, error.to_string()))
            }
            Err(error) => scanner.emit(Item::Damaged(address, error.to_string())),
            Ok(()) if scanner.is_empty => scanner.emit(Item::Nothing(guess)),
            Ok(()) => {}
        }
    }
}

/// Reads on after `head`, up to one byte past the limit. Returns whether that was all.
fn buffer(head: &mut Vec<u8>, rest: &mut dyn Read) -> io::Result<bool> {
    let most = limits::BUFFERED_BYTES.max();
    rest.take((most + 1).saturating_sub(head.len()) as u64)
        .read_to_end(head)?;
    Ok(head.len() <= most)
}

impl Scanner<'_> {
    fn emit(&mut self, item: Item) {
        self.is_empty = false;
        (self.sink)(item);
    }

    fn found(&mut self, address: Address, wrapper: Wrapper, bytes: Vec<u8>) {
        self.emit(Item::Found(Found {
            address,
            wrapper: if self.depth > 0 && wrapper != Wrapper::Pdb {
                Wrapper::Other
            } else {
                wrapper
            },
            bytes,
        }));
    }

    /// `file` is the same data, if it can be read out of order.
    fn contents(
        &mut self,
        mut head: Vec<u8>,
        rest: &mut dyn Read,
        file: Option<&File>,
        address: &Address,
    ) -> io::Result<()> {
        if let Some(packing) = Packing::of(&head) {
            return self.unpack(packing, head, rest, file, address);
        }
        let is_image = image::is_image(&head);
        let is_bare = shader::is_bare(&head);
        let is_text = arrays::is_text(&head);
        let needs_all =
            is_bare || is_text || head.starts_with(pdb::MAGIC) || (is_image && file.is_none());
        // A large file of text is searched as any other, unless it does start with arrays.
        let is_large = file.is_some_and(|file| {
            file.metadata()
                .is_ok_and(|about| about.len() > limits::BUFFERED_BYTES.max() as u64)
        });
        let is_whole = needs_all && !is_large && buffer(&mut head, rest)?;
        if is_bare && !is_whole {
            return Err(io::Error::other(limits::CONTAINER_BYTES));
        } else if is_bare {
            self.found(address.clone(), Wrapper::None, head);
            return Ok(());
        } else if is_whole && head.starts_with(pdb::MAGIC) {
            let container = pdb::container(&head)
                .map_err(|error| io::Error::other(format!("the PDB is damaged: {error}")))?;
            container
                .into_iter()
                .for_each(|bytes| self.found(address.clone(), Wrapper::Pdb, bytes));
            return Ok(());
        } else if is_text {
            self.arrays(&head, is_whole, address)?;
        }

        let image = (is_image && is_whole).then(|| image::Places::of_bytes(&head));
        let places = image.map_or_else(OnceCell::new, OnceCell::from);
        let section = |offset| {
            places
                .get_or_init(|| {
                    file.filter(|_| is_image)
                        .map(image::Places::of_file)
                        .unwrap_or_default()
                })
                .name(offset)
        };
        raw::search(head, rest, 0, |hit| {
            self.hit(
                &Address {
                    section: section(hit.offset),
                    ..address.clone()
                },
                hit,
            )
        })
    }

    fn hit(&mut self, address: &Address, hit: raw::Hit) {
        let address = Address {
            offset: hit.offset,
            ..address.clone()
        };
        match hit.container {
            Ok(bytes) => self.found(
                address,
                if hit.is_file {
                    Wrapper::None
                } else {
                    Wrapper::Other
                },
                bytes.to_vec(),
            ),
            Err(error) => self.emit(Item::Damaged(address, error.to_string())),
        }
    }

    fn arrays(&mut self, bytes: &[u8], is_whole: bool, address: &Address) -> io::Result<()> {
        let text = arrays::Text::new(bytes);
        for array in text.arrays() {
            if !is_whole {
                return Err(io::Error::other(limits::BUFFERED_BYTES));
            }
            let named = array
                .name
                .as_ref()
                .map_or_else(|| address.clone(), |name| address.enter(name));
            let address = Address {
                offset: array.offset,
                ..named
            };
            match array.container {
                Ok(bytes) => self.found(
                    address,
                    if array.is_whole {
                        Wrapper::Header
                    } else {
                        Wrapper::Other
                    },
                    bytes,
                ),
                Err(error) => self.emit(Item::Damaged(address, error.to_string())),
            }
        }
        Ok(())
    }
}

/// Everything in `bytes`, for tests and fuzzing.
pub fn scan_bytes(bytes: &[u8]) -> Vec<Item> {
    let mut items = Vec::new();
    if let Ok(source) = Source::stream(Cursor::new(bytes.to_vec())) {
        source.scan(String::new(), &mut |item| items.push(item));
    }
    items
}
