//! Writes a [`Module`] as bitcode, with the block order and the abbreviations that DXC uses.

mod constants;
mod function;
mod metadata;
mod numbering;
mod tables;

use numbering::Numbering;

use super::codes::{self, GLOBAL_EXPLICIT_TYPE, block, constant, inst, module as code, symbol};
use super::*;
use crate::arena::Id;
use crate::bitstream::Encoding::{Array, Char6, Fixed, Literal, Vbr};
use crate::bitstream::{self, AbbreviationId};

pub fn write(module: &Module) -> Vec<u8> {
    let mut stream = bitstream::Writer::default();
    stream.enter(block::MODULE, 3);
    stream.record(code::VERSION, &[1]);
    let type_width = width(module.types.all().len() as u64);
    let shared = Shared::define(&mut stream, type_width);
    let mut writer = Writer {
        module,
        stream,
        shared,
        type_width,
        numbering: Numbering::new(module),
    };
    let constants = writer.numbering.add_module_constants();
    writer.attributes();
    writer.types();
    writer.raw(&module.header);
    writer.symbols();
    writer.constants(&constants, true);
    writer.metadata();
    writer.names(
        module
            .symbol_order
            .iter()
            .filter_map(|&value| Some((value, module.symbol(value)?.name))),
    );
    writer.use_lists(&module.use_lists);
    for (_, body) in module.bodies() {
        writer.function(body);
    }
    writer.stream.exit();
    writer.stream.finish()
}

/// The bits that the numbers up to `largest` need.
fn width(largest: u64) -> u32 {
    u64::BITS - largest.leading_zeros()
}

fn number(id: impl Id) -> u64 {
    id.index() as u64
}

fn number_or_zero(id: Option<impl Id>) -> u64 {
    id.map_or(0, |id| number(id) + 1)
}

fn widen(text: &[u8]) -> impl Iterator<Item = u64> {
    text.iter().map(|&byte| u64::from(byte))
}

/// The abbreviations of the block info.
struct Shared {
    /// The narrowest first.
    names: [AbbreviationId; 4],
    constants: [AbbreviationId; 3],
    insts: [AbbreviationId; 8],
}

impl Shared {
    fn define(stream: &mut bitstream::Writer, type_width: u32) -> Self {
        let ty = Fixed(type_width);
        stream.enter_block_info();
        let [any, ascii, value6, block6] = [
            [Fixed(3), Vbr(8), Array, Fixed(8)],
            [Literal(symbol::VALUE), Vbr(8), Array, Fixed(7)],
            [Literal(symbol::VALUE), Vbr(8), Array, Char6],
            [Literal(symbol::BLOCK), Vbr(8), Array, Char6],
        ]
        .map(|shape| stream.define_for(block::SYMBOLS, &shape));
        // DXC defines the one for null, and never uses it.
        let [set_type, int, cast, _] = [
            &[Literal(constant::SET_TYPE), ty][..],
            &[Literal(constant::INT), Vbr(8)],
            &[Literal(constant::CAST), Fixed(4), ty, Vbr(8)],
            &[Literal(constant::NULL)],
        ]
        .map(|shape| stream.define_for(block::CONSTANTS, shape));
        let insts = [
            &[Literal(inst::LOAD), Vbr(6), ty, Vbr(4), Fixed(1)][..],
            &[Literal(inst::BINARY), Vbr(6), Vbr(6), Fixed(4)],
            &[Literal(inst::BINARY), Vbr(6), Vbr(6), Fixed(4), Fixed(7)],
            &[Literal(inst::CAST), Vbr(6), ty, Fixed(4)],
            &[Literal(inst::RET)],
            &[Literal(inst::RET), Vbr(6)],
            &[Literal(inst::UNREACHABLE)],
            &[Literal(inst::GEP), Fixed(1), ty, Array, Vbr(6)],
        ]
        .map(|shape| stream.define_for(block::FUNCTION, shape));
        stream.exit();
        Self {
            names: [value6, block6, ascii, any],
            constants: [set_type, int, cast],
            insts,
        }
    }
}

struct Writer<'a> {
    module: &'a Module,
    stream: bitstream::Writer,
    shared: Shared,
    type_width: u32,
    numbering: Numbering<'a>,
}

impl Writer<'_> {
    fn raw(&mut self, records: &[RawRecord]) {
        for record in records {
            self.stream
                .record(record.code, &self.module.numbers[record.fields]);
        }
    }

    fn use_lists(&mut self, records: &[RawRecord]) {
        if !records.is_empty() {
            self.stream.enter(block::USE_LISTS, 3);
            self.raw(records);
            self.stream.exit();
        }
    }

    fn symbols(&mut self) {
        let module = self.module;
        let record =
            |first: &[u64], symbol: &Symbol| [first, &module.numbers[symbol.details]].concat();
        let simple = self.global_abbreviation();
        for global in module.globals.values() {
            let Global {
                symbol,
                ty,
                is_constant,
                initializer,
            } = global;
            let space = if let Type::Pointer { space, .. } = module.types[symbol.pointer] {
                space
            } else {
                0
            };
            let bits = u64::from(space) << 2 | GLOBAL_EXPLICIT_TYPE | u64::from(*is_constant);
            let initializer = initializer.map_or(0, |value| self.numbering.of(value) + 1);
            let fields = record(
                &[number(*ty), bits, initializer, symbol.linkage.code()],
                symbol,
            );
            self.stream
                .first_fitting(simple.as_slice(), code::GLOBAL, &fields);
        }
        for function in module
            .functions
            .values()
            .filter(|function| !function.is_deleted)
        {
            let Function {
                symbol,
                ty,
                convention,
                attributes,
                body,
                ..
            } = function;
            let first = [
                number(*ty),
                *convention,
                body.is_none().into(),
                symbol.linkage.code(),
                number_or_zero(*attributes),
            ];
            self.stream.record(code::FUNCTION, &record(&first, symbol));
        }
        for Alias { symbol, target } in module.aliases.values() {
            let first = [
                number(symbol.pointer),
                self.numbering.of(*target),
                symbol.linkage.code(),
            ];
            self.stream.record(code::ALIAS, &record(&first, symbol));
        }
    }

    fn global_abbreviation(&mut self) -> Option<AbbreviationId> {
        let module = self.module;
        let largest_type = module
            .globals
            .values()
            .map(|global| number(global.ty))
            .max()?;
        let symbols = module.globals.values().map(|global| &global.symbol);
        let symbols = symbols.chain(module.functions.values().map(|function| &function.symbol));
        let align = symbols
            .filter_map(|symbol| module.numbers[symbol.details].first().copied())
            .max()
            .unwrap_or(0);
        let sections = module
            .header
            .iter()
            .filter(|record| record.code == code::SECTION_NAME)
            .count() as u64;
        let optional = |largest: u64| {
            if largest == 0 {
                Literal(0)
            } else {
                Fixed(width(largest).min(32))
            }
        };
        let shape = [
            Literal(code::GLOBAL),
            Fixed(width(largest_type)),
            Vbr(6),
            Vbr(6),
            Fixed(5),
            optional(align),
            optional(sections),
        ];
        Some(self.stream.define(&shape))
    }

    fn names(&mut self, names: impl Iterator<Item = (Value, Span)>) {
        let numbered = |(value, name)| Some((value, self.numbering.get(value)?, name));
        let names: Vec<_> = names.filter_map(numbered).collect();
        if names.is_empty() {
            return;
        }
        self.stream.enter(block::SYMBOLS, 4);
        for (value, number, name) in names {
            let fields: Vec<_> = [number]
                .into_iter()
                .chain(widen(&self.module.text[name]))
                .collect();
            let code = if value.block().is_some() {
                symbol::BLOCK
            } else {
                symbol::VALUE
            };
            self.stream.first_fitting(&self.shared.names, code, &fields);
        }
        self.stream.exit();
    }
}
