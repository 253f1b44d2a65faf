//! zstd frames, and the dictionaries that stand before them in a file.

use std::io::{self, Read};

use memchr::memmem;
use ruzstd::decoding::errors::FrameDecoderError;
use ruzstd::decoding::{BlockDecodingStrategy, Dictionary, FrameDecoder};

use super::Decoder;
use crate::container::{self, u32_at, usize_at};
use crate::limits;
use crate::scan::budget::{Budget, OPENING_COST};
use crate::scan::window::{Window, cut_short, invalid};

pub const MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
pub const DICTIONARY_MAGIC: &[u8] = b"\x37\xa4\x30\xec";
const BLOCK_BYTES: u64 = 128 << 10;
/// Copying or searching this many bytes takes no longer than unpacking one.
const COPIES_PER_BYTE: u64 = 32;

/// The size of a skippable frame that has no room for a container, such as those of `pzstd`.
pub fn skippable_bytes(head: &[u8]) -> Option<usize> {
    let is_skippable = matches!(head, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]);
    let size = usize_at(head, 4)?;
    (is_skippable && size < container::HEADER_BYTES).then_some(8 + size)
}

struct Header {
    bytes: usize,
    /// 0 if the frame names none.
    dictionary: u32,
}

impl Header {
    fn parse(head: &[u8]) -> Option<Self> {
        const RESERVED: u8 = 0x18;
        let &flags = head.strip_prefix(MAGIC)?.first()?;
        let has_window = flags & 0x20 == 0;
        let id_at = MAGIC.len() + 1 + usize::from(has_window);
        let id_bytes = [0, 1, 2, 4][usize::from(flags & 3)];
        let size_bytes = [usize::from(!has_window), 2, 4, 8][usize::from(flags >> 6)];
        let mut id = [0; 4];
        id[..id_bytes].copy_from_slice(container::slice_at(head, id_at, id_bytes)?);
        (flags & RESERVED == 0).then_some(Self {
            bytes: id_at + id_bytes + size_bytes,
            dictionary: u32::from_le_bytes(id),
        })
    }
}

struct Block {
    /// With its header.
    bytes: u64,
    is_last: bool,
}

impl Block {
    fn parse(head: &[u8]) -> Option<Self> {
        let &[low, middle, high] = head.first_chunk()?;
        let size = u64::from(u32::from_le_bytes([low, middle, high, 0]) >> 3);
        let stored = match low >> 1 & 3 {
            1 => 1,
            3 => return None,
            _ => size,
        };
        (size <= BLOCK_BYTES).then_some(Self {
            bytes: 3 + stored,
            is_last: low & 1 == 1,
        })
    }
}

pub fn has_header(head: &[u8]) -> bool {
    Header::parse(head)
        .is_some_and(|header| head.get(header.bytes..).and_then(Block::parse).is_some())
}

/// Passes over a frame by its block headers. This tells a frame that cannot be decoded from chance.
fn skip_frame(packed: &mut Window) -> io::Result<()> {
    let corrupt = || invalid("it is corrupt");
    let header = Header::parse(packed.ahead()).ok_or_else(corrupt)?;
    packed.skip(header.bytes as u64);
    loop {
        let block = Block::parse(packed.fill(3)).ok_or_else(corrupt)?;
        if !packed.skip(block.bytes) {
            return Err(cut_short());
        }
        if block.is_last {
            return Ok(());
        }
    }
}

pub struct Frames {
    decoder: Box<FrameDecoder>,
    budget: Budget,
    /// Of all that the decoder holds.
    dictionary_bytes: usize,
    largest_dictionary: usize,
    is_skippable: bool,
    /// How much of the frame has been returned.
    returned: u64,
}

impl Frames {
    pub fn new(budget: &Budget) -> Self {
        let mut decoder = Box::new(FrameDecoder::new());
        decoder.set_max_window_size(limits::DECODER_WINDOW.max() as u64);
        Self {
            decoder,
            budget: budget.clone(),
            dictionary_bytes: 0,
            largest_dictionary: 0,
            is_skippable: false,
            returned: 0,
        }
    }

    /// Takes in the dictionary at the window's offset, and returns its size. A dictionary has no
    /// length, so it is taken to end at the first frame that names it.
    pub fn load_dictionary(&mut self, window: &mut Window) -> Option<usize> {
        self.budget.spend(OPENING_COST).ok()?;
        let head = window.fill(super::HEADER_BYTES);
        let id = u32_at(head, 4).filter(|&id| id != 0)?;
        // Its tables rule out chance before the long search for its end.
        Dictionary::decode_dict(&head[..head.len().min(super::HEADER_BYTES)]).ok()?;

        let most = limits::ZSTD_DICTIONARY.max();
        let bytes = window.fill(most + super::HEADER_BYTES);
        let names_it = |&at: &usize| {
            // Each frame that is looked at takes about as long as unpacking a few bytes.
            self.budget.spend(MAGIC.len() as u64).is_err()
                || Header::parse(&bytes[at..]).is_some_and(|header| header.dictionary == id)
        };
        let searched = &bytes[..bytes.len().min(most + MAGIC.len())];
        let size = memmem::find_iter(searched, MAGIC).find(names_it);
        let cost = size.unwrap_or(searched.len()) as u64 / COPIES_PER_BYTE;
        self.budget.spend(cost).ok()?;
        let size = size?;
        let dictionary = Dictionary::decode_dict(&bytes[..size]).ok()?;

        if self.dictionary_bytes > limits::BUFFERED_BYTES.max() {
            *self = Self::new(&self.budget);
        }
        self.decoder.add_dict(dictionary).ok()?;
        // Its tables take room too.
        self.dictionary_bytes += size + (16 << 10);
        self.largest_dictionary = self.largest_dictionary.max(size);
        Some(size)
    }

    /// The decoder holds back a window of its output, which nobody else has counted.
    fn fail(&self, error: io::Error) -> io::Error {
        let decoded = self.decoder.blocks_decoded() as u64 * BLOCK_BYTES;
        let held_back = decoded.saturating_sub(self.returned);
        let cost = held_back.min(limits::DECODER_WINDOW.max() as u64);
        self.budget.spend(cost).err().unwrap_or(error)
    }
}

impl Decoder for Frames {
    fn start(&mut self, packed: &mut Window) -> io::Result<()> {
        let head = packed.fill(super::HEADER_BYTES);
        let skippable = skippable_bytes(head);
        (self.is_skippable, self.returned) = (skippable.is_some(), 0);
        if let Some(size) = skippable {
            return packed.next_bytes(size).map(drop);
        }
        let why = match self.decoder.reset(head) {
            Ok(()) => {
                // The decoder copies the dictionary for each frame.
                if Header::parse(head).is_some_and(|header| header.dictionary != 0) {
                    self.budget
                        .spend(self.largest_dictionary as u64 / COPIES_PER_BYTE)?;
                }
                packed.skip(self.decoder.bytes_read_from_source());
                return Ok(());
            }
            Err(FrameDecoderError::DictNotProvided { dict_id }) => format!(
                "it needs dictionary {dict_id}, which does not stand before it; unpack it with `zstd -d -D DICTIONARY`"
            ),
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => limits::DECODER_WINDOW.to_string(),
            Err(_) => return Err(invalid("its header is corrupt")),
        };
        skip_frame(packed)?;
        Err(io::Error::new(io::ErrorKind::Unsupported, why))
    }

    fn read(&mut self, packed: &mut Window, unpacked: &mut [u8]) -> io::Result<usize> {
        if self.is_skippable {
            return Ok(0);
        }
        while self.decoder.can_collect() == 0 && !self.decoder.is_finished() {
            let one_block = BlockDecodingStrategy::UptoBlocks(1);
            if self.decoder.decode_blocks(&mut *packed, one_block).is_err() {
                return Err(self.fail(match packed.fill(1) {
                    [] => cut_short(),
                    _ => invalid("it is corrupt"),
                }));
            }
        }
        let count = self.decoder.read(unpacked)?;
        self.returned += count as u64;
        let stored = self.decoder.get_checksum_from_data();
        if count == 0 && stored.is_some() && stored != self.decoder.get_calculated_checksum() {
            return Err(invalid("its checksum is wrong"));
        }
        Ok(count)
    }
}
