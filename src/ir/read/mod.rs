//! Reads bitcode into a [`Module`]. A record or block that it does not know is an error.

mod common;
mod constants;
mod draft;
mod function;
mod inst;
mod metadata;
mod module;
mod tables;

use std::mem;

use thiserror::Error;

use super::codes::block;
use super::*;
use crate::bitstream::{self, BitstreamError, Entry};
use crate::limits::{self, Limit};

#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[error("the bitcode cannot be read near its byte {offset}: {cause}")]
pub struct ReadError {
    offset: usize,
    cause: Cause,
}

impl ReadError {
    /// Whether the bitcode opens with the block in which LLVM has named itself since 3.8.
    pub fn is_newer_llvm(&self) -> bool {
        self.cause == UnknownBlock(block::IDENTIFICATION)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Error)]
enum Cause {
    #[error(transparent)]
    Bitstream(#[from] BitstreamError),
    #[error(transparent)]
    Limit(#[from] Limit),
    #[error("{0} record {1} is not part of DXIL")]
    UnknownRecord(&'static str, u64),
    #[error("block {0} is not part of DXIL, which is LLVM 3.7 bitcode")]
    UnknownBlock(u64),
    #[error("{0}")]
    Malformed(&'static str),
}
use Cause::{Malformed, UnknownBlock, UnknownRecord};

type Result<T, E = Cause> = std::result::Result<T, E>;

/// How function bodies are read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Route {
    ShortCut,
    /// Without the short cut, which has to give the same.
    #[cfg(test)]
    General,
    Skip,
}

/// The calls and loads of each function, in order.
pub type CallsAndLoads = Arena<FunctionId, Vec<InstId>>;

pub fn read(bitcode: &[u8]) -> Result<Module, ReadError> {
    read_with_calls(bitcode).map(|(module, _)| module)
}

/// Listing them here spares the caller a pass over all instructions.
pub fn read_with_calls(bitcode: &[u8]) -> Result<(Module, CallsAndLoads), ReadError> {
    read_by(Route::ShortCut, bitcode)
}

/// For metadata alone: every function comes back as a declaration.
pub fn read_without_bodies(bitcode: &[u8]) -> Result<Module, ReadError> {
    read_by(Route::Skip, bitcode).map(|(module, _)| module)
}

fn read_by(route: Route, bitcode: &[u8]) -> Result<(Module, CallsAndLoads), ReadError> {
    let stream = bitstream::Reader::new(bitcode).map_err(|cause| ReadError {
        offset: 0,
        cause: cause.into(),
    })?;
    let mut reader = Reader {
        stream,
        route,
        buffer: Vec::new(),
        module: Module::default(),
        values: Vec::with_capacity((bitcode.len() / 5).min(1 << 16)),
        listed_types: 0,
        unread_bodies: Vec::new(),
        callees: Arena::default(),
        calls_and_loads: Arena::default(),
        measures: Arena::default(),
        blocks: 0,
        arguments: 0,
        attachments: 0,
        attribute_count: 0,
    };
    reader.module.text.0.reserve(2048);
    reader.module.numbers.0.reserve(512);
    reader.module.metadata.members.0.reserve(256);
    reader.module.functions.reserve(32);
    reader.module.symbol_order.reserve(32);
    reader.callees.reserve(32);
    reader.calls_and_loads.reserve(32);

    match reader.module_block() {
        Ok(()) => Ok((reader.module, reader.calls_and_loads)),
        Err(cause) => Err(ReadError {
            offset: reader.stream.byte_offset(),
            cause,
        }),
    }
}

struct Reader<'a> {
    stream: bitstream::Reader<'a>,
    route: Route,
    /// For the fields of records.
    buffer: Vec<u64>,
    module: Module,
    /// By value number: the module's values, then those of the function being read.
    values: Vec<(Value, TypeId)>,
    listed_types: u64,
    unread_bodies: Vec<FunctionId>,
    callees: Arena<FunctionId, Callee>,
    calls_and_loads: CallsAndLoads,
    measures: Arena<ConstantId, Option<constants::Measure>>,
    // Totals that limits apply to.
    blocks: usize,
    arguments: usize,
    attachments: usize,
    attribute_count: usize,
}

/// What it takes to read a call of a function.
#[derive(Clone, Copy)]
struct Callee {
    returns: TypeId,
    param_count: usize,
    /// Only debug intrinsics do.
    takes_metadata: bool,
}

impl Reader<'_> {
    /// Passes each record of a block that holds no other block to `record`.
    #[inline(never)]
    fn records(
        &mut self,
        mut record: impl FnMut(&mut Self, u64, Fields) -> Result<()>,
    ) -> Result<()> {
        let mut buffer = mem::take(&mut self.buffer);
        loop {
            match self.stream.next(&mut buffer)? {
                Entry::Record(code, fields) => record(self, code, Fields(fields))?,
                Entry::Block(id) => return Err(UnknownBlock(id)),
                Entry::End => break,
            }
        }
        self.buffer = buffer;
        Ok(())
    }

    #[inline]
    fn type_id(&self, number: u64) -> Result<TypeId> {
        // The types that results add come later, and stay out of reach, or each could be made a level deeper.
        let listed = self
            .module
            .types
            .all()
            .checked_id(number)
            .filter(|_| number < self.listed_types);
        listed.ok_or(Malformed("a type does not exist"))
    }

    #[inline]
    fn value(&self, number: u64) -> Result<Value> {
        let known = usize::try_from(number)
            .ok()
            .and_then(|number| self.values.get(number));
        known
            .map(|known| known.0)
            .ok_or(Malformed("a value does not exist"))
    }

    fn metadata_id(&self, number: u64) -> Result<MetadataId> {
        self.module
            .metadata
            .nodes
            .checked_id(number)
            .ok_or(Malformed("a metadata node does not exist"))
    }

    #[inline]
    fn attributes_id(&self, field: u64) -> Result<Option<AttributesId>> {
        let Some(number) = field.checked_sub(1) else {
            return Ok(None);
        };
        self.module
            .attributes
            .lists
            .checked_id(number)
            .map(Some)
            .ok_or(Malformed("an attribute list does not exist"))
    }

    fn pointee(&self, pointer: TypeId) -> Result<(TypeId, u32)> {
        match self.module.types[pointer] {
            Type::Pointer { to, space } => Ok((to, space)),
            _ => Err(Malformed("an address is not a pointer")),
        }
    }

    fn name(&mut self, fields: Fields) -> Result<Span> {
        limits::NAME_BYTES.check(fields.0.len())?;
        Ok(self.module.text.add(fields.bytes()))
    }

    fn raw(&mut self, code: u64, fields: Fields) -> RawRecord {
        RawRecord {
            code,
            fields: self.module.numbers.add(fields.0.iter().copied()),
        }
    }

    fn use_lists(&mut self, lists: &mut Vec<RawRecord>) -> Result<()> {
        self.records(|reader, code, fields| {
            lists.push(reader.raw(code, fields));
            Ok(())
        })
    }
}

/// What is left of a record.
#[derive(Clone, Copy)]
struct Fields<'a>(&'a [u64]);

impl Fields<'_> {
    #[inline(always)]
    fn next(&mut self) -> Result<u64> {
        self.optional().ok_or(Malformed("a record is too short"))
    }

    #[inline(always)]
    fn optional(&mut self) -> Option<u64> {
        self.0.split_off_first().copied()
    }

    #[inline(always)]
    fn small<T: TryFrom<u64>>(&mut self) -> Result<T> {
        T::try_from(self.next()?).map_err(|_| Malformed("a field is out of range"))
    }

    #[inline(always)]
    fn coded<T>(&mut self, from_code: fn(u64) -> Option<T>) -> Result<T> {
        from_code(self.next()?).ok_or(Malformed(
            "a record names an operation or kind that does not exist",
        ))
    }

    #[inline(always)]
    fn flags(&mut self) -> Result<Flags> {
        Ok(Flags(if self.is_empty() { 0 } else { self.small()? }))
    }

    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn bytes(self) -> impl Iterator<Item = u8> {
        self.0.iter().map(|&field| field as u8)
    }
}
