//! Any data, searched for containers and compressed streams at every offset.
//!
//! A stream at the very start is the file's own compression, and what it holds has the file's address.
//! One further on is a member, named for its codec and its offset: `game.pak!zstd-0x4f20@0x0`.
//!
//! Two bytes start a zlib stream, so most candidates are chance. When one fails, the search goes back
//! and looks at the same bytes as loose data.

mod retries;
mod signs;

use std::io::{self, Read};

use retries::Retries;
use signs::Sign;

use super::opaque;
use crate::address::Address;
use crate::container;
use crate::limits;
use crate::scan::codecs::run::{Failure, Joining, Run};
use crate::scan::codecs::{Codec, Decoders, HEADER_BYTES, zip_member};
use crate::scan::item::{Item, Wrapper};
use crate::scan::loose::{self, Surroundings, Verdict};
use crate::scan::scanner::{Format, HEAD_BYTES, Input, Scanner, Searched, cannot_unpack};
use crate::scan::window::Window;

pub const FORMAT: Format = Format {
    recognises: |_| true,
    scan: |scanner, input| search(scanner, input, &mut |_| None).map(|()| Searched::Fully),
};

/// A decoder that gets this far past a sure magic has met a stream, and no constant in a program.
const CONVINCING_BYTES: u64 = 256;
/// Undecoded streams are listed by their reason. Past so many reasons, they join the last.
const MOST_REASONS: usize = 16;

/// Names the section or resource at an offset.
pub type Places<'a> = &'a mut dyn FnMut(u64) -> Option<String>;

/// Searches the input from its window's offset to its end.
pub fn search(scanner: &mut Scanner, input: &mut Input, places: Places) -> io::Result<()> {
    let is_from_broken_stream =
        scanner.is_unpacking() && input.surroundings == Surroundings::Packed;
    let mut pack = Pack {
        decoders: Decoders::new(&scanner.budget),
        scanner,
        window: &mut input.window,
        address: input.address,
        surroundings: input.surroundings,
        places,
        retries: Retries::new(is_from_broken_stream),
        packed_until: 0,
        dictionary_end: 0,
        undecoded: Vec::new(),
    };
    let result = pack.search();
    if pack.dictionary_end > 0 {
        pack.scanner.release_shadowed();
    }
    pack.list_undecoded();
    result
}

/// Searches a part of an input that starts at `offset`, such as what lies between two members.
pub fn search_part(
    scanner: &mut Scanner,
    mut part: impl Read,
    offset: u64,
    address: &Address,
    places: Places,
) -> io::Result<()> {
    let mut input = Input::new(address, Window::at(offset, &mut part));
    search(scanner, &mut input, places)?;
    input.window.finish()
}

/// Streams that were not searched, for one reason.
struct Undecoded {
    first: Address,
    reason: String,
    more: usize,
}

struct Pack<'p, 's, 'w> {
    scanner: &'p mut Scanner<'s>,
    window: &'p mut Window<'w>,
    address: &'p Address,
    surroundings: Surroundings,
    places: Places<'p>,
    decoders: Decoders,
    retries: Retries,
    /// The end of the last dictionary or broken stream. A broken container before it is a piece.
    packed_until: u64,
    dictionary_end: u64,
    undecoded: Vec<Undecoded>,
}

/// What a stream is to the data around it.
#[derive(Clone, Copy)]
enum Role<'a> {
    /// Its compression as a whole.
    File,
    /// A zip member, with its name.
    Member(&'a [u8]),
    Stream,
}

impl Role<'_> {
    fn address(self, outer: &Address, places: Places, codec: Codec, start: u64) -> Address {
        match self {
            Self::File => outer.clone(),
            Self::Member(name) => place(outer, places, start).enter(&String::from_utf8_lossy(name)),
            Self::Stream => place(outer, places, start).enter_stream(codec.name(), start),
        }
    }
}

fn place(outer: &Address, places: Places, offset: u64) -> Address {
    Address {
        offset,
        section: places(offset).or_else(|| outer.section.clone()),
        ..outer.clone()
    }
}

/// What came of a try at a stream.
struct Attempt {
    failure: Option<Failure>,
    /// Of the search in what it unpacked to.
    result: io::Result<()>,
}

impl Pack<'_, '_, '_> {
    fn search(&mut self) -> io::Result<()> {
        if self.window.offset() == 0 {
            let head = self.window.fill(HEADER_BYTES);
            if let Some(codec) = Codec::of_file(head) {
                self.whole_file(codec)?;
            } else if head.len() < container::MAGIC.len() && container::may_start(head) {
                self.container();
            }
        }
        let mut is_cut_off = false;
        while let Some(sign) = signs::next(self.window) {
            let start = self.window.offset();
            match sign {
                Sign::Container => self.container(),
                Sign::SevenZip => self.seven_zip(),
                // Loose containers cost nothing to find, so the search for those goes on.
                _ if self.scanner.budget.is_spent() => {}
                Sign::ZstdDictionary => self.dictionary(),
                Sign::Stream(codec) => self.stream(codec),
            }
            is_cut_off |= self.scanner.budget.is_spent() && sign != Sign::Container;
            if self.window.offset() == start {
                self.window.skip(1);
            }
            if self.scanner.is_unpacking() {
                self.scanner.budget.check()?;
            }
        }
        if is_cut_off {
            let reason = cannot_unpack(limits::UNPACKED_BYTES);
            self.scanner
                .emit(Item::Unopened(self.address.clone(), reason));
        }
        Ok(())
    }

    fn address_at(&mut self, offset: u64) -> Address {
        place(self.address, self.places, offset)
    }

    fn container(&mut self) {
        let offset = self.window.offset();
        let surroundings = if offset < self.packed_until {
            Surroundings::Packed
        } else {
            self.surroundings
        };
        match loose::judge(self.window, surroundings) {
            Verdict::Sound { bytes, is_file } => {
                self.window.skip(bytes.len() as u64);
                let end = self.window.offset();
                let wrapper = if is_file {
                    Wrapper::None
                } else {
                    Wrapper::Other
                };
                let address = self.address_at(offset);
                if end <= self.dictionary_end {
                    self.scanner.found_in_dictionary(address, bytes);
                } else {
                    self.scanner.found(address, wrapper, bytes);
                }
            }
            // The limit has cut it, and is the error.
            _ if self.scanner.is_unpacking() && self.scanner.budget.is_spent() => {}
            Verdict::Damaged(error) => {
                let address = self.address_at(offset);
                self.scanner.emit(Item::Damaged(address, error.to_string()));
            }
            Verdict::Unfinished => {
                let address = self.address_at(offset);
                self.note(
                    address,
                    "the stream ends in the middle of a container".into(),
                );
            }
            Verdict::Chance => {}
        }
    }

    fn seven_zip(&mut self) {
        let offset = self.window.offset();
        // At the start, it has been named as the file's format.
        if offset > 0 && opaque::has_7z_header(self.window.fill(HEADER_BYTES)) {
            let address = self.address_at(offset);
            self.scanner
                .emit(Item::Unopened(address, opaque::SEVEN_ZIP.into()));
        }
    }

    fn dictionary(&mut self) {
        if let Some(size) = self.decoders.zstd.load_dictionary(self.window) {
            self.dictionary_end = self.window.offset() + size as u64;
            self.packed_until = self.packed_until.max(self.dictionary_end);
        }
    }

    /// The file is compressed as a whole, so it matters if that cannot be undone.
    fn whole_file(&mut self, codec: Codec) -> io::Result<()> {
        let results = self.scanner.results();
        let attempt = self.attempt(codec, Role::File);
        self.scanner.budget.check()?;
        attempt.result?;
        let is_real = |failure: &Failure| codec != Codec::Zlib || failure.has_container;
        if let Some(failure) = self.recover(codec, attempt.failure, is_real) {
            let (address, reason) = (self.address.clone(), cannot_unpack(failure.error));
            self.scanner.emit(if self.scanner.results() > results {
                Item::Damaged(address, reason)
            } else {
                Item::Unopened(address, reason)
            });
        }
        Ok(())
    }

    fn stream(&mut self, codec: Codec) {
        let start = self.window.offset();
        let head = self.window.fill(HEADER_BYTES);
        if !codec.has_header(head) || !self.retries.allow(codec, start, head) {
            return;
        }
        let member = zip_member::Header::parse(head).map(|header| header.name.to_vec());
        let role = member.as_deref().map_or(Role::Stream, Role::Member);
        let attempt = self.attempt(codec, role);
        if self.scanner.budget.is_spent() {
            return;
        }
        let is_real = |failure: &Failure| {
            failure.has_container
                || failure.error.kind() == io::ErrorKind::Unsupported
                || (codec != Codec::Zlib && failure.end - failure.start >= CONVINCING_BYTES)
        };
        let failure = self.recover(codec, attempt.failure, is_real);
        let Some(error) = failure
            .map(|failure| failure.error)
            .or(attempt.result.err())
        else {
            return;
        };
        let address = role.address(self.address, self.places, codec, start);
        if member.is_some() {
            self.scanner
                .emit(Item::Unopened(address, cannot_unpack(error)));
        } else {
            self.note(address, cannot_unpack(error));
        }
    }

    /// Unpacks and scans the stream at the window's offset.
    fn attempt(&mut self, codec: Codec, role: Role) -> Attempt {
        let (joining, mut surroundings) = match role {
            Role::File => (Joining::Adjacent, Surroundings::File),
            Role::Member(_) => (Joining::Never, Surroundings::File),
            Role::Stream => (Joining::Needed, Surroundings::Block),
        };
        let (start, budget) = (self.window.offset(), self.scanner.budget.clone());
        let decoder = self.decoders.get(codec);
        let mut run = Run::new(self.window, decoder, codec, joining, &budget);
        let mut head = Vec::new();
        let mut result = (&mut run)
            .take(HEAD_BYTES as u64)
            .read_to_end(&mut head)
            .map(drop);

        let is_empty_failure = |failure: &Failure| run.whole_frames == 0 && !failure.has_container;
        if run.failure.as_ref().is_some_and(is_empty_failure) {
            result = budget.spend(head.len() as u64);
        } else if !head.is_empty() {
            // The last bytes before a failure can be anything.
            if run.failure.is_some() && surroundings == Surroundings::Block {
                surroundings = Surroundings::Packed;
            }
            let address = role.address(self.address, self.places, codec, start);
            let contents = head.as_slice().chain(&mut run);
            result = match self.scanner.check_depth() {
                Ok(()) => self.scanner.scan_unpacked(contents, &address, surroundings),
                Err(limit) => budget
                    .spend(head.len() as u64)
                    .and(Err(io::Error::other(limit))),
            };
        }
        let failure = run.failure;
        self.window.unmark();
        Attempt { failure, result }
    }

    /// Moves past the start of a frame that failed. Returns the failure, unless the frame was chance.
    fn recover(
        &mut self,
        codec: Codec,
        failure: Option<Failure>,
        is_real: impl FnOnce(&Failure) -> bool,
    ) -> Option<Failure> {
        let failure = failure?;
        let is_real = is_real(&failure);
        if is_real {
            self.packed_until = self.packed_until.max(failure.end);
        }
        if self.window.offset() == failure.start {
            let chance = (!is_real).then(|| self.window.ahead());
            self.retries.record(codec, &failure, chance);
            self.window.skip(1);
        }
        is_real.then_some(failure)
    }

    fn note(&mut self, address: Address, reason: String) {
        let count = self.undecoded.len();
        let same = self.undecoded.iter().position(|it| it.reason == reason);
        match same.or((count == MOST_REASONS).then(|| count - 1)) {
            Some(at) => self.undecoded[at].more += 1,
            None => self.undecoded.push(Undecoded {
                first: address,
                reason,
                more: 0,
            }),
        }
    }

    fn list_undecoded(self) {
        for Undecoded {
            first,
            mut reason,
            more,
        } in self.undecoded
        {
            if more > 0 {
                reason += &format!(" (and {more} more in this file)");
            }
            self.scanner.emit(Item::Undecoded(first, reason));
        }
    }
}
