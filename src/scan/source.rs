//! Opens a file or a stream for a search.

use std::fs::File;
use std::io::{self, Cursor, Read};

use super::budget::Earning;
use super::item::{Found, Item, Wrapper};
use super::scanner::{HEAD_BYTES, Input, Scanner};
use super::window::Window;
use super::{formats, loose};
use crate::address::Address;
use crate::container;
use crate::error::Foreign;

/// An input whose first bytes have been read.
pub struct Source {
    head: Vec<u8>,
    rest: Rest,
}

enum Rest {
    Nothing,
    File { file: File, size: u64 },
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
        // A small file of known size needs no second read to find its end.
        let head = match about.len() {
            size @ 1.. if about.is_file() && size < HEAD_BYTES as u64 => {
                read_head((&file).take(size), size)?
            }
            size => read_head(&file, size)?,
        };
        let rest = if head.len() < HEAD_BYTES {
            Rest::Nothing
        } else if about.is_file() {
            Rest::File {
                file,
                size: about.len(),
            }
        } else {
            Rest::Stream(Box::new(file))
        };
        Ok(Self { head, rest })
    }

    pub fn stream(mut reader: impl Read + Send + 'static) -> io::Result<Self> {
        Ok(Self {
            head: read_head(&mut reader, 0)?,
            rest: Rest::Stream(Box::new(reader)),
        })
    }

    /// Whether all of it has been read, and it does not start with packed data.
    pub fn is_small(&self) -> bool {
        matches!(self.rest, Rest::Nothing) && !formats::is_packed(&self.head)
    }

    /// Passes on what the input holds, in its order.
    pub fn scan(self, path: String, sink: &mut dyn FnMut(Item)) {
        let Self { head, rest } = self;
        let address = Address::of_file(path);
        let is_whole = matches!(rest, Rest::Nothing);
        if is_whole && container::declared_size(&head) == Ok(head.len()) && loose::is_sound(&head) {
            return sink(Item::Found(Found {
                address,
                wrapper: Wrapper::None,
                is_whole: true,
                bytes: head,
                digest: None,
            }));
        }
        let guess = Foreign::guess(&head);
        let mut scanner = Scanner::new(formats::ALL, sink);
        let budget = scanner.budget.clone();
        let result = match rest {
            Rest::Nothing => scanner.scan(Input::new(&address, Window::whole(head))),
            Rest::File { file, size } => {
                budget.earn(size);
                scanner.scan(Input {
                    file: Some(&file),
                    ..Input::new(&address, Window::new(head, &mut &file))
                })
            }
            Rest::Stream(stream) => {
                budget.earn(head.len() as u64);
                let mut stream = Earning(stream, budget);
                scanner.scan(Input::new(&address, Window::new(head, &mut stream)))
            }
        };
        match result {
            Err(error) => scanner.emit(Item::Damaged(address, error.to_string())),
            Ok(()) if scanner.results() == 0 => scanner.emit(Item::Nothing(guess)),
            Ok(()) => {}
        }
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
