//! Turns blocks and records into bits.

use super::bits::BitWriter;
use super::*;

/// An abbreviation's place among those of the current block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AbbreviationId(usize);

#[derive(Debug)]
struct Scope {
    id_width: u32,
    /// Where the block's contents start, just after its length.
    start: usize,
    abbreviations: Vec<Vec<Encoding>>,
}

#[derive(Debug)]
pub struct Writer {
    bits: BitWriter,
    scope: Scope,
    outer_scopes: Vec<Scope>,
    inherited: Vec<(u64, Vec<Encoding>)>,
}

impl Default for Writer {
    fn default() -> Self {
        let mut bits = BitWriter::default();
        bits.bytes.extend_from_slice(&MAGIC);
        let scope = Scope {
            id_width: TOP_LEVEL_ID_WIDTH,
            start: 0,
            abbreviations: Vec::new(),
        };
        Self {
            bits,
            scope,
            outer_scopes: Vec::new(),
            inherited: Vec::new(),
        }
    }
}

impl Writer {
    pub fn enter(&mut self, block: u64, id_width: u32) {
        self.bits.fixed(ENTER_BLOCK, self.scope.id_width);
        self.bits.vbr(block, 8);
        self.bits.vbr(id_width.into(), 4);
        self.bits.align();
        self.bits.fixed(0, 32);
        let inherited = self.inherited.iter().filter(|(id, _)| *id == block);
        let abbreviations = inherited.map(|(_, encodings)| encodings.clone()).collect();
        let scope = Scope {
            id_width,
            start: self.bits.bytes.len(),
            abbreviations,
        };
        self.outer_scopes
            .push(std::mem::replace(&mut self.scope, scope));
    }

    pub fn exit(&mut self) {
        let Some(outer) = self.outer_scopes.pop() else {
            return;
        };
        let Scope {
            id_width, start, ..
        } = std::mem::replace(&mut self.scope, outer);
        self.bits.fixed(END_BLOCK, id_width);
        self.bits.align();
        let words = ((self.bits.bytes.len() - start) / 4) as u32;
        self.bits.bytes[start - 4..start].copy_from_slice(&words.to_le_bytes());
    }

    /// Starts the block in which [`Self::define_for`] may be called. [`Self::exit`] ends it.
    pub fn enter_block_info(&mut self) {
        self.enter(BLOCK_INFO, 2);
    }

    /// Defines an abbreviation for every later block with the id `block`.
    pub fn define_for(&mut self, block: u64, encodings: &[Encoding]) -> AbbreviationId {
        if self.inherited.last().is_none_or(|(last, _)| *last != block) {
            self.record(SET_BLOCK, &[block]);
        }
        self.definition(encodings);
        let id = AbbreviationId(self.inherited.iter().filter(|(id, _)| *id == block).count());
        self.inherited.push((block, encodings.to_vec()));
        id
    }

    /// Defines an abbreviation for the rest of the current block.
    pub fn define(&mut self, encodings: &[Encoding]) -> AbbreviationId {
        self.definition(encodings);
        self.scope.abbreviations.push(encodings.to_vec());
        AbbreviationId(self.scope.abbreviations.len() - 1)
    }

    fn definition(&mut self, encodings: &[Encoding]) {
        self.bits.fixed(DEFINE_ABBREVIATION, self.scope.id_width);
        self.bits.vbr(encodings.len() as u64, 5);
        for &encoding in encodings {
            let (kind, width) = match encoding {
                Encoding::Literal(value) => {
                    self.bits.fixed(1, 1);
                    self.bits.vbr(value, 8);
                    continue;
                }
                Encoding::Fixed(width) => (1, Some(width)),
                Encoding::Vbr(width) => (2, Some(width)),
                Encoding::Array => (3, None),
                Encoding::Char6 => (4, None),
                Encoding::Blob => (5, None),
            };
            self.bits.fixed(kind << 1, 4);
            if let Some(width) = width {
                self.bits.vbr(width.into(), 5);
            }
        }
    }

    pub fn record(&mut self, code: u64, fields: &[u64]) {
        self.bits.fixed(UNABBREVIATED, self.scope.id_width);
        self.bits.vbr(code, 6);
        self.bits.vbr(fields.len() as u64, 6);
        for &field in fields {
            self.bits.vbr(field, 6);
        }
    }

    /// Writes a record with the abbreviation if it fits, and in full if not.
    pub fn abbreviated(&mut self, id: AbbreviationId, code: u64, fields: &[u64]) {
        self.first_fitting(&[id], code, fields);
    }

    /// Writes a record with the first of the abbreviations that fits, and in full if none does.
    pub fn first_fitting(&mut self, ids: &[AbbreviationId], code: u64, fields: &[u64]) {
        let mut shapes = ids
            .iter()
            .map(|id| (id, Shape::of(&self.scope.abbreviations[id.0])));
        let Some((id, shape)) = shapes.find(|(_, shape)| shape.fits(code, fields)) else {
            return self.record(code, fields);
        };
        self.bits
            .fixed(FIRST_ABBREVIATION + id.0 as u64, self.scope.id_width);
        for (&encoding, &value) in shape.scalars.iter().zip([&code].into_iter().chain(fields)) {
            scalar(&mut self.bits, encoding, value);
        }
        if let Some(element) = shape.element {
            let rest = &fields[shape.scalars.len() - 1..];
            self.bits.vbr(rest.len() as u64, 6);
            rest.iter()
                .for_each(|&value| scalar(&mut self.bits, element, value));
        }
    }

    pub fn finish(self) -> Vec<u8> {
        self.bits.bytes
    }
}

/// An abbreviation as its leading fields and the element of its array.
struct Shape<'a> {
    scalars: &'a [Encoding],
    element: Option<Encoding>,
}

impl<'a> Shape<'a> {
    fn of(encodings: &'a [Encoding]) -> Self {
        match encodings {
            [scalars @ .., Encoding::Array, element] => Self {
                scalars,
                element: Some(*element),
            },
            scalars => Self {
                scalars,
                element: None,
            },
        }
    }

    fn fits(&self, code: u64, fields: &[u64]) -> bool {
        let mut values = [&code].into_iter().chain(fields);
        self.scalars
            .iter()
            .all(|&encoding| values.next().is_some_and(|&value| holds(encoding, value)))
            && values.all(|&value| self.element.is_some_and(|element| holds(element, value)))
    }
}

fn char6(value: u64) -> Option<usize> {
    CHAR6.iter().position(|&c| u64::from(c) == value)
}

fn holds(encoding: Encoding, value: u64) -> bool {
    match encoding {
        Encoding::Literal(literal) => value == literal,
        Encoding::Fixed(width) => value >> width == 0,
        Encoding::Vbr(_) => true,
        Encoding::Char6 => char6(value).is_some(),
        Encoding::Array | Encoding::Blob => false,
    }
}

fn scalar(bits: &mut BitWriter, encoding: Encoding, value: u64) {
    match encoding {
        Encoding::Fixed(width) => bits.fixed(value, width),
        Encoding::Vbr(width) => bits.vbr(value, width),
        Encoding::Char6 => bits.fixed(char6(value).unwrap_or(0) as u64, 6),
        Encoding::Literal(_) | Encoding::Array | Encoding::Blob => {}
    }
}
