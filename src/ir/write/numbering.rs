//! The numbers by which records refer to values.

use super::*;

pub(super) struct Numbering<'a> {
    module: &'a Module,
    functions: Arena<FunctionId, Option<u32>>,
    first_alias: u32,
    constants: Arena<ConstantId, Option<u32>>,
    /// The number of the next value.
    pub count: u32,
    // Of the function being written.
    first_arg: u32,
    insts: Arena<InstId, Option<u32>>,
    blocks: Arena<BlockId, Option<u32>>,
    wrapped: Arena<WrappedId, Option<u32>>,
}

/// What a function adds to the module's values.
pub(super) struct Locals {
    pub constants: Vec<ConstantId>,
    pub wrapped: Vec<Value>,
    pub first_inst: u32,
}

fn take(counter: &mut u32) -> u32 {
    *counter += 1;
    *counter - 1
}

impl<'a> Numbering<'a> {
    pub fn new(module: &'a Module) -> Self {
        let mut count = module.globals.len() as u32;
        let functions = module
            .functions
            .values()
            .map(|function| (!function.is_deleted).then(|| take(&mut count)));
        Self {
            module,
            functions: functions.collect(),
            first_alias: count,
            constants: Arena::filled(module.constants.len(), None),
            count: count + module.aliases.len() as u32,
            first_arg: 0,
            insts: Arena::default(),
            blocks: Arena::default(),
            wrapped: Arena::default(),
        }
    }

    /// `None` for something that an edit has removed.
    pub fn get(&self, value: Value) -> Option<u64> {
        let number = match value {
            Value::Global(id) => Some(id.index() as u32),
            Value::Function(id) => self.functions[id],
            Value::Alias(id) => Some(self.first_alias + id.index() as u32),
            Value::Constant(id) => self.constants[id],
            Value::Arg(id) => Some(self.first_arg + id.index() as u32),
            Value::Inst(id) => self.insts[id],
            Value::Block(id) => self.blocks[id],
            Value::Field(field) => Some(field),
            Value::Metadata(id) => Some(id.index() as u32),
            Value::Wrapped(id) => self.wrapped[id],
        };
        number.map(u64::from)
    }

    /// A use of something removed gets a number that no reader accepts, so reading the output back finds it.
    pub fn of(&self, value: Value) -> u64 {
        self.get(value).unwrap_or(i32::MAX as u64)
    }

    pub fn add_module_constants(&mut self) -> Vec<ConstantId> {
        let module = self.module;
        let in_metadata = module
            .metadata
            .nodes
            .ids()
            .filter_map(|node| module.metadata_value(Some(node)));
        let initializers = module
            .globals
            .values()
            .filter_map(|global| global.initializer);
        self.add_constants(&module.constant_order, in_metadata.chain(initializers))
    }

    /// Numbers the constants that were read, in their order, and then any that an edit has added.
    fn add_constants(
        &mut self,
        order: &[ConstantId],
        used: impl Iterator<Item = Value>,
    ) -> Vec<ConstantId> {
        let mut added = Vec::new();
        for value in order.iter().map(|&id| Value::Constant(id)).chain(used) {
            self.add_constant(value, &mut added);
        }
        let mut next = 0;
        while let Some(&id) = added.get(next) {
            for &operand in self.module.constant_operands(Value::Constant(id)) {
                self.add_constant(operand, &mut added);
            }
            next += 1;
        }
        added
    }

    fn add_constant(&mut self, value: Value, added: &mut Vec<ConstantId>) {
        if let Value::Constant(id) = value
            && self.constants[id].is_none()
        {
            self.constants[id] = Some(take(&mut self.count));
            added.push(id);
        }
    }

    pub fn enter(&mut self, body: &Body) -> Locals {
        self.first_arg = self.count;
        self.count += body.args.len() as u32;
        let operands = || body.code().flat_map(|inst| body.operands(inst)).copied();
        let constants = self.add_constants(
            &body.constant_order,
            operands().chain(body.wrapped.values().copied()),
        );
        let first_inst = self.count;
        self.insts = Arena::filled(body.insts.len(), None);
        for inst in body
            .code()
            .filter(|&inst| !self.module.types.is_void(body.insts[inst].ty))
        {
            self.insts[inst] = Some(take(&mut self.count));
        }
        self.blocks = Arena::filled(body.blocks.len(), None);
        for (number, &block) in (0..).zip(&body.layout) {
            self.blocks[block] = Some(number);
        }
        let mut next = self.module.metadata.nodes.len() as u32;
        let kept = |&value: &Value| self.get(value).map(|_| value);
        let wrapped: Vec<_> = body.wrapped.values().map(kept).collect();
        self.wrapped = wrapped
            .iter()
            .map(|value| value.map(|_| take(&mut next)))
            .collect();
        Locals {
            constants,
            wrapped: wrapped.into_iter().flatten().collect(),
            first_inst,
        }
    }

    pub fn leave(&mut self, locals: &Locals) {
        self.count = self.first_arg;
        for &id in &locals.constants {
            self.constants[id] = None;
        }
    }
}
