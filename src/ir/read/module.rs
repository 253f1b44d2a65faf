//! The module block: globals, function declarations and their names.

use super::*;
use crate::ir::codes::{GLOBAL_EXPLICIT_TYPE, module as code, symbol};

/// Positions, in a function's details, of prologue data, prefix data and personality. They name values.
const FUNCTION_VALUES: [usize; 3] = [5, 8, 9];

impl Reader<'_> {
    pub(super) fn module_block(&mut self) -> Result<()> {
        let mut buffer = vec![0; 128];
        match self.stream.next(&mut buffer)? {
            Entry::Block(block::MODULE) => {}
            Entry::Block(id) => return Err(UnknownBlock(id)),
            _ => return Err(Malformed("it holds no module")),
        }
        // Initializers and alias targets are constants that come later.
        let mut later = Vec::new();
        let mut bodies = 0;
        loop {
            match self.stream.next(&mut buffer)? {
                Entry::Record(code, fields) => {
                    self.module_record(code, Fields(fields), &mut later)?
                }
                Entry::Block(block::FUNCTION) => {
                    let function = *self
                        .unread_bodies
                        .get(bodies)
                        .ok_or(Malformed("a body has no function"))?;
                    if self.route == Route::Skip {
                        self.stream.skip_block()?;
                    } else {
                        self.module.functions[function].body =
                            Some(self.function_block(function, &mut buffer)?.into());
                    }
                    bodies += 1;
                }
                Entry::Block(id) => self.table(id)?,
                Entry::End => break,
            }
        }
        if bodies < self.unread_bodies.len() {
            return Err(Malformed("a function's body is missing"));
        }
        for (owner, number) in later {
            let value = self.value(number)?;
            match owner {
                Value::Global(id) => self.module.globals[id].initializer = Some(value),
                Value::Alias(id) => self.module.aliases[id].target = value,
                _ => {}
            }
        }
        Ok(())
    }

    fn table(&mut self, id: u64) -> Result<()> {
        match id {
            block::ATTRIBUTE_GROUPS => self.attribute_groups(),
            block::ATTRIBUTES => self.attribute_lists(),
            block::TYPES => self.types(),
            block::METADATA => self.metadata(),
            block::SYMBOLS => self.records(Self::symbol_name),
            block::CONSTANTS => {
                let constants = self.constants()?;
                self.module.constant_order.extend(constants);
                Ok(())
            }
            block::USE_LISTS => {
                let mut lists = mem::take(&mut self.module.use_lists);
                self.use_lists(&mut lists)?;
                self.module.use_lists = lists;
                Ok(())
            }
            _ => Err(UnknownBlock(id)),
        }
    }

    fn module_record(
        &mut self,
        code: u64,
        mut fields: Fields,
        later: &mut Vec<(Value, u64)>,
    ) -> Result<()> {
        let value = match code {
            code::VERSION if fields.next()? == 1 => return Ok(()),
            code::VERSION => return Err(Malformed("its version is not that of LLVM 3.7")),
            code::TRIPLE | code::DATA_LAYOUT | code::SECTION_NAME | code::COMDAT => {
                let record = self.raw(code, fields);
                self.module.header.push(record);
                return Ok(());
            }
            code::GLOBAL => self.global(fields, later)?,
            code::FUNCTION => self.function(fields)?,
            code::ALIAS => {
                let (pointer, target) = (self.type_id(fields.next()?)?, fields.next()?);
                let symbol = self.symbol(pointer, fields.next()?, fields)?;
                let alias = Value::Alias(self.module.aliases.next_id());
                self.module.aliases.push(Alias {
                    symbol,
                    target: alias,
                });
                later.push((alias, target));
                alias
            }
            _ => return Err(UnknownRecord("module", code)),
        };
        let module = &self.module;
        limits::GLOBALS
            .check(module.globals.len() + module.functions.len() + module.aliases.len())?;
        self.values
            .extend(module.global_type(value).map(|ty| (value, ty)));
        Ok(())
    }

    fn symbol(&mut self, pointer: TypeId, linkage: u64, details: Fields) -> Result<Symbol> {
        let linkage = match linkage {
            // The numbers that these had before comdats.
            1 => Linkage::Weak,
            4 => Linkage::LinkOnce,
            10 => Linkage::WeakOdr,
            11 => Linkage::LinkOnceOdr,
            _ => Linkage::from_code(linkage).ok_or(Malformed("a symbol has an unknown linkage"))?,
        };
        let details = self.module.numbers.add(details.0.iter().copied());
        Ok(Symbol {
            name: Span::default(),
            pointer,
            linkage,
            details,
        })
    }

    fn global(&mut self, mut fields: Fields, later: &mut Vec<(Value, u64)>) -> Result<Value> {
        let (given, bits) = (self.type_id(fields.next()?)?, fields.small::<u32>()?);
        let (ty, space) = match u64::from(bits) & GLOBAL_EXPLICIT_TYPE {
            0 => self.pointee(given)?,
            _ => (given, bits >> 2),
        };
        let pointer = self.module.types.intern(Type::Pointer { to: ty, space });
        let initializer = fields.next()?.checked_sub(1);
        let symbol = self.symbol(pointer, fields.next()?, fields)?;
        let global = Global {
            symbol,
            ty,
            is_constant: bits & 1 != 0,
            initializer: None,
        };
        let global = Value::Global(self.module.globals.push(global));
        later.extend(initializer.map(|number| (global, number)));
        Ok(global)
    }

    fn function(&mut self, mut fields: Fields) -> Result<Value> {
        let given = self.type_id(fields.next()?)?;
        let ty = self.pointee(given).map_or(given, |(to, _)| to);
        let types = &self.module.types;
        let (returns, params) = types
            .signature(ty)
            .ok_or(Malformed("a function has another kind of type"))?;
        self.calls_and_loads.push(Vec::new());
        self.callees.push(Callee {
            returns,
            param_count: params.len(),
            takes_metadata: params
                .iter()
                .any(|&param| matches!(types[param], Type::Metadata)),
        });
        let (convention, is_declaration, linkage) =
            (fields.next()?, fields.next()? != 0, fields.next()?);
        let attributes = self.attributes_id(fields.next()?)?;
        if FUNCTION_VALUES
            .iter()
            .any(|&at| fields.0.get(at).is_some_and(|&value| value != 0))
        {
            return Err(Malformed(
                "a function has prefix data or a personality, which DXIL does not allow",
            ));
        }
        let pointer = self.module.types.intern(Type::Pointer { to: ty, space: 0 });
        let symbol = self.symbol(pointer, linkage, fields)?;
        let id = self.module.functions.push(Function {
            symbol,
            ty,
            convention,
            attributes,
            body: None,
            is_deleted: false,
        });
        if !is_declaration {
            self.unread_bodies.push(id);
        }
        Ok(Value::Function(id))
    }

    fn symbol_name(&mut self, code: u64, mut fields: Fields) -> Result<()> {
        if code != symbol::VALUE {
            return Err(UnknownRecord("symbol table", code));
        }
        let value = self.value(fields.next()?)?;
        let name = self.name(fields)?;
        let symbol = match value {
            Value::Global(id) => &mut self.module.globals[id].symbol,
            Value::Function(id) => &mut self.module.functions[id].symbol,
            Value::Alias(id) => &mut self.module.aliases[id].symbol,
            _ => return Err(Malformed("a constant has a name")),
        };
        if !mem::replace(&mut symbol.name, name).is_empty() || name.is_empty() {
            return Err(Malformed("a symbol has two names, or an empty one"));
        }
        self.module.symbol_order.push(value);
        Ok(())
    }
}
