//! Prints a module in LLVM 3.7's text form. The output is ASCII: other bytes in names are escaped.

mod function;
mod metadata;
mod value;

use std::cell::OnceCell;
use std::fmt::{self, Display, Formatter, Write, from_fn};

pub use function::FunctionPrinter;
use metadata::Slots;
use rustc_hash::FxHashMap;

use super::*;

/// Adds comments to a listing.
pub trait Annotate {
    fn block(&self, function: FunctionId, block: BlockId) -> Option<String>;
    fn inst(&self, function: FunctionId, inst: InstId) -> Option<String>;
}

pub struct Printer<'a> {
    module: &'a Module,
    /// The numbers of symbols and of structs that have no name.
    unnamed_symbols: FxHashMap<Value, usize>,
    unnamed_types: FxHashMap<TypeId, usize>,
    slots: OnceCell<Slots>,
}

/// `text`, with each byte that is not plain ASCII as a backslash and two hex digits.
fn escaped(text: &[u8]) -> impl Display {
    from_fn(move |f| {
        text.iter().try_for_each(|&byte| match byte {
            b' '..=b'~' if byte != b'"' && byte != b'\\' => f.write_char(byte.into()),
            _ => write!(f, "\\{byte:02X}"),
        })
    })
}

/// A name, in quotes if it needs them.
fn identifier(name: &[u8]) -> impl Display {
    let is_plain = !name.first().is_some_and(u8::is_ascii_digit)
        && name
            .iter()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(byte));
    from_fn(move |f| {
        if is_plain {
            escaped(name).fmt(f)
        } else {
            write!(f, "\"{}\"", escaped(name))
        }
    })
}

fn separated<T: Display>(separator: &str, items: impl Iterator<Item = T> + Clone) -> impl Display {
    from_fn(move |f| {
        items.clone().enumerate().try_for_each(|(index, item)| {
            write!(f, "{}{item}", if index > 0 { separator } else { "" })
        })
    })
}

fn list<T: Display>(items: impl Iterator<Item = T> + Clone) -> impl Display {
    separated(", ", items)
}

fn when(condition: bool, text: &str) -> &str {
    if condition { text } else { "" }
}

fn alignment(encoded: u64) -> impl Display {
    from_fn(move |f| {
        if (1..=32).contains(&encoded) {
            write!(f, ", align {}", 1u64 << (encoded - 1))
        } else {
            Ok(())
        }
    })
}

fn attribute(attribute: &Attribute) -> impl Display {
    from_fn(move |f| match attribute {
        Attribute::Flag(kind) => write!(f, "{kind}"),
        Attribute::Number(kind @ AttributeKind::Align, value) => write!(f, "{kind} {value}"),
        Attribute::Number(kind, value) => write!(f, "{kind}({value})"),
        Attribute::Text { key, value } if value.is_empty() => write!(f, "\"{}\"", escaped(key)),
        Attribute::Text { key, value } => write!(f, "\"{}\"=\"{}\"", escaped(key), escaped(value)),
    })
}

impl<'a> Printer<'a> {
    pub fn new(module: &'a Module) -> Self {
        let symbols = module
            .globals
            .ids()
            .map(Value::Global)
            .chain(module.aliases.ids().map(Value::Alias));
        let symbols = symbols.chain(module.functions.ids().map(Value::Function));
        let unnamed = symbols.filter(|&value| {
            module
                .symbol(value)
                .is_some_and(|symbol| symbol.name.is_empty())
        });
        let types = module
            .types
            .all()
            .iter()
            .filter(|(_, ty)| ty.name().is_some_and(<[u8]>::is_empty));
        Self {
            module,
            unnamed_symbols: unnamed.zip(0..).collect(),
            unnamed_types: types.map(|(id, _)| id).zip(0..).collect(),
            slots: OnceCell::new(),
        }
    }

    fn slots(&self) -> &Slots {
        self.slots.get_or_init(|| Slots::new(self.module))
    }

    pub fn module(&self, notes: &impl Annotate) -> impl Display {
        from_fn(move |f| {
            self.header(f)?;
            for (id, function) in self
                .module
                .functions
                .iter()
                .filter(|(_, function)| !function.is_deleted)
            {
                writeln!(f)?;
                match &function.body {
                    Some(body) => FunctionPrinter::new(self, id, body).definition(f, notes)?,
                    None => writeln!(f, "declare {}", self.prototype(id, None))?,
                }
            }
            writeln!(f)?;
            for (slot, &list) in self.slots().attributes.iter().enumerate() {
                let attributes = self.module.attributes.of_function(Some(list));
                writeln!(
                    f,
                    "attributes #{slot} = {{ {} }}",
                    separated(" ", attributes.iter().map(attribute))
                )?;
            }
            self.metadata(f)
        })
    }

    fn header(&self, f: &mut Formatter) -> fmt::Result {
        let module = self.module;
        for (code, name) in [
            (codes::module::DATA_LAYOUT, "datalayout"),
            (codes::module::TRIPLE, "triple"),
        ] {
            if let Some(record) = module.header.iter().find(|record| record.code == code) {
                let text: Vec<u8> = module.numbers[record.fields]
                    .iter()
                    .map(|&field| field as u8)
                    .collect();
                writeln!(f, "target {name} = \"{}\"", escaped(&text))?;
            }
        }
        writeln!(f)?;
        for (id, ty) in module
            .types
            .all()
            .iter()
            .filter(|(_, ty)| ty.name().is_some())
        {
            writeln!(f, "{} = type {}", self.ty(id), self.struct_body(ty))?;
        }
        write!(f, "{}", when(!module.globals.is_empty(), "\n"))?;
        module.globals.ids().try_for_each(|id| self.global(f, id))?;
        module
            .aliases
            .iter()
            .try_for_each(|(id, Alias { symbol, target })| {
                writeln!(
                    f,
                    "{} = {}alias {}",
                    self.value(Value::Alias(id)),
                    linkage(symbol),
                    self.typed(*target)
                )
            })
    }

    fn global(&self, f: &mut Formatter, id: GlobalId) -> fmt::Result {
        const UNNAMED_ADDR: usize = 4;
        let Global {
            symbol,
            ty,
            is_constant,
            initializer,
        } = &self.module.globals[id];
        let is_external = initializer.is_none() && symbol.linkage == Linkage::External;
        write!(
            f,
            "{} = {}{}",
            self.value(Value::Global(id)),
            when(is_external, "external "),
            linkage(symbol)
        )?;
        write!(
            f,
            "{}",
            when(self.detail(symbol, UNNAMED_ADDR) != 0, "unnamed_addr ")
        )?;
        if let Type::Pointer {
            space: space @ 1.., ..
        } = self.module.types[symbol.pointer]
        {
            write!(f, "addrspace({space}) ")?;
        }
        write!(
            f,
            "{} {}",
            if *is_constant { "constant" } else { "global" },
            self.ty(*ty)
        )?;
        if let Some(initializer) = initializer {
            write!(f, " {}", self.value(*initializer))?;
        }
        writeln!(f, "{}", alignment(self.detail(symbol, 0)))
    }

    fn detail(&self, symbol: &Symbol, at: usize) -> u64 {
        self.module.numbers[symbol.details]
            .get(at)
            .copied()
            .unwrap_or(0)
    }

    /// The attributes of a result or parameter, each after a space.
    fn attributes_at(&self, attributes: Option<AttributesId>, slot: usize) -> impl Display {
        let attributes = self.module.attributes.at(attributes, slot as u32);
        from_fn(move |f| {
            attributes
                .iter()
                .try_for_each(|each| write!(f, " {}", attribute(each)))
        })
    }

    fn attributes_slot(&self, attributes: Option<AttributesId>) -> impl Display {
        let slot = attributes.and_then(|list| self.slots().attribute_slots.get(&list));
        from_fn(move |f| slot.map_or(Ok(()), |slot| write!(f, " #{slot}")))
    }

    /// The calling convention, the result's attributes and its type.
    fn result(
        &self,
        convention: u64,
        attributes: Option<AttributesId>,
        ty: TypeId,
    ) -> impl Display {
        from_fn(move |f| {
            match convention {
                0 => {}
                8 => f.write_str("fastcc ")?,
                9 => f.write_str("coldcc ")?,
                _ => write!(f, "cc{convention} ")?,
            }
            self.module
                .attributes
                .at(attributes, 0)
                .iter()
                .try_for_each(|each| write!(f, "{} ", attribute(each)))?;
            self.ty(ty).fmt(f)
        })
    }

    fn prototype(&self, id: FunctionId, names: Option<&FunctionPrinter>) -> impl Display {
        const UNNAMED_ADDR: usize = 4;
        from_fn(move |f| {
            let Function {
                symbol,
                ty,
                convention,
                attributes,
                ..
            } = &self.module.functions[id];
            let Type::Function {
                returns,
                params,
                variadic,
            } = &self.module.types[*ty]
            else {
                return Ok(());
            };
            let params = params.iter().enumerate().map(|(index, &ty)| {
                from_fn(move |f| {
                    write!(
                        f,
                        "{}{}",
                        self.ty(ty),
                        self.attributes_at(*attributes, index + 1)
                    )?;
                    names
                        .and_then(|names| names.arg_name(index))
                        .map_or(Ok(()), |name| write!(f, " %{}", identifier(name)))
                })
            });
            let result = self.result(*convention, *attributes, *returns);
            let more = when(*variadic, if params.len() == 0 { "..." } else { ", ..." });
            write!(
                f,
                "{}{result} {}({}{more})",
                linkage(symbol),
                self.value(Value::Function(id)),
                list(params)
            )?;
            write!(
                f,
                "{}{}",
                when(self.detail(symbol, UNNAMED_ADDR) != 0, " unnamed_addr"),
                self.attributes_slot(*attributes)
            )?;
            f.write_str(
                alignment(self.detail(symbol, 0))
                    .to_string()
                    .trim_start_matches(','),
            )
        })
    }
}

fn linkage(symbol: &Symbol) -> impl Display {
    from_fn(move |f| {
        if symbol.linkage == Linkage::External {
            Ok(())
        } else {
            write!(f, "{} ", symbol.linkage)
        }
    })
}
