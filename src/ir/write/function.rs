//! A function block.

use super::codes::{
    ALLOCA_EXPLICIT_TYPE, CALL_EXPLICIT_TYPE, encode_signed, inst as code, metadata,
};
use super::*;

impl Writer<'_> {
    pub(super) fn function(&mut self, body: &Body) {
        let module = self.module;
        let locals = self.numbering.enter(body);
        self.stream.enter(block::FUNCTION, 4);
        self.stream
            .record(code::BLOCK_COUNT, &[body.layout.len() as u64]);
        self.constants(&locals.constants, false);
        if !locals.wrapped.is_empty() {
            self.stream.enter(block::METADATA, 3);
            for &value in &locals.wrapped {
                let ty = module.type_of(body, value).map_or(0, number);
                self.stream
                    .record(metadata::VALUE, &[ty, self.numbering.of(value)]);
            }
            self.stream.exit();
        }

        let numbering = &self.numbering;
        let mut record = Record {
            module,
            body,
            numbering,
            own: locals.first_inst,
            fields: Vec::new(),
            has_type: false,
        };
        let mut last_location = None;
        for inst in body.code() {
            let code = record.encode(inst);
            // A forward reference shifts the fields, which only an array allows.
            let abbreviations = if record.has_type && code != code::GEP {
                &[]
            } else {
                &self.shared.insts[..]
            };
            self.stream
                .first_fitting(abbreviations, code, &record.fields);
            record.own += u32::from(!module.types.is_void(body.insts[inst].ty));

            let Some(location) = body.location(inst) else {
                continue;
            };
            if last_location.replace(location) == Some(location) {
                self.stream.record(code::LOCATION_AGAIN, &[]);
            } else {
                let Location {
                    line,
                    column,
                    scope,
                    inlined_at,
                } = location;
                self.stream.record(
                    code::LOCATION,
                    &[
                        line.into(),
                        column.into(),
                        number_or_zero(scope),
                        number_or_zero(inlined_at),
                    ],
                );
            }
        }
        self.names(body.names.iter().copied());
        self.attachments(body);
        self.use_lists(&body.use_lists);
        self.stream.exit();
        self.numbering.leave(&locals);
    }

    fn attachments(&mut self, body: &Body) {
        if body.attachments.is_empty() {
            return;
        }
        self.stream.enter(block::ATTACHMENTS, 3);
        let insts = (0..)
            .zip(body.code())
            .map(|(position, inst)| (Some(position), Some(inst)));
        for (position, inst) in [(None, None)].into_iter().chain(insts) {
            let attached = body.attachments_of(inst);
            if !attached.is_empty() {
                let pairs = attached
                    .iter()
                    .flat_map(|attachment| [attachment.kind, number(attachment.node)]);
                self.stream.record(
                    metadata::ATTACHMENT,
                    &position.into_iter().chain(pairs).collect::<Vec<_>>(),
                );
            }
        }
        self.stream.exit();
    }
}

/// Builds the record of one instruction after another.
struct Record<'a> {
    module: &'a Module,
    body: &'a Body,
    numbering: &'a Numbering<'a>,
    /// The value number that operands count back from.
    own: u32,
    fields: Vec<u64>,
    /// Whether an operand is defined later, and so is followed by its type.
    has_type: bool,
}

impl Record<'_> {
    fn put(&mut self, fields: impl IntoIterator<Item = u64>) -> &mut Self {
        self.fields.extend(fields);
        self
    }

    fn absolute(&mut self, values: &[Value]) -> &mut Self {
        let numbering = self.numbering;
        self.put(values.iter().map(|&value| numbering.of(value)))
    }

    fn relative(&mut self, value: Value) -> &mut Self {
        self.put([self
            .own
            .wrapping_sub(self.numbering.of(value) as u32)
            .into()])
    }

    fn type_of(&mut self, value: Value) -> &mut Self {
        self.put([self.module.type_of(self.body, value).map_or(0, number)])
    }

    fn typed(&mut self, values: &[Value]) -> &mut Self {
        for &value in values {
            self.relative(value);
            if self.numbering.of(value) >= self.own.into() {
                self.has_type = true;
                self.type_of(value);
            }
        }
        self
    }

    fn flags(&mut self, flags: Flags) -> &mut Self {
        self.put((flags.0 != 0).then_some(flags.0.into()))
    }

    fn atomic(&mut self, access: Access) -> &mut Self {
        self.put([access.ordering.code(), (!access.single_thread).into()])
    }

    fn access(&mut self, access: Access, plain: u64, atomic: u64) -> u64 {
        self.put([access.align.into(), access.volatile.into()]);
        if access.ordering == Ordering::NotAtomic {
            plain
        } else {
            self.atomic(access).end(atomic)
        }
    }

    fn end(&self, code: u64) -> u64 {
        code
    }

    /// Fills in the fields, and returns the record's code.
    fn encode(&mut self, inst: InstId) -> u64 {
        self.fields.clear();
        self.has_type = false;
        let Inst { op, ty, .. } = self.body.insts[inst];
        let all = self.body.operands(inst);
        let (first, rest) = all.split_at(all.len().min(1));
        match op {
            Op::Binary(op, flags) => self
                .typed(first)
                .relative(all[1])
                .put([op.code()])
                .flags(flags)
                .end(code::BINARY),
            Op::Compare(op, flags) => self
                .typed(first)
                .relative(all[1])
                .put([op.code()])
                .flags(flags)
                .end(code::COMPARE),
            Op::Cast(op) => self
                .typed(first)
                .put([number(ty), op.code()])
                .end(code::CAST),
            Op::Select => self
                .typed(&all[1..2])
                .relative(all[2])
                .typed(first)
                .end(code::SELECT),
            Op::Gep { source, inbounds } => self
                .put([inbounds.into(), number(source)])
                .typed(all)
                .end(code::GEP),
            Op::ExtractValue => self.typed(first).absolute(rest).end(code::EXTRACT_VALUE),
            Op::InsertValue => self
                .typed(&all[..2])
                .absolute(&all[2..])
                .end(code::INSERT_VALUE),
            Op::ExtractElement => self.typed(all).end(code::EXTRACT_ELEMENT),
            Op::InsertElement => self
                .typed(first)
                .relative(all[1])
                .typed(&all[2..])
                .end(code::INSERT_ELEMENT),
            Op::Shuffle => self
                .typed(first)
                .relative(all[1])
                .typed(&all[2..])
                .end(code::SHUFFLE),
            Op::Phi => {
                let (own, numbering) = (i64::from(self.own), self.numbering);
                let pairs = self.body.incoming(inst).flat_map(|(value, block)| {
                    [
                        encode_signed(own - numbering.of(value) as i64),
                        numbering.of(Value::Block(block)),
                    ]
                });
                self.put([number(ty)]).put(pairs).end(code::PHI)
            }
            Op::Alloca { of, align } => self
                .put([number(of)])
                .type_of(all[0])
                .absolute(first)
                .put([u64::from(align) | ALLOCA_EXPLICIT_TYPE])
                .end(code::ALLOCA),
            Op::Load(access) => {
                self.typed(all)
                    .put([number(ty)])
                    .access(access, code::LOAD, code::ATOMIC_LOAD)
            }
            Op::Store(access) => self
                .typed(all)
                .access(access, code::STORE, code::ATOMIC_STORE),
            Op::AtomicRmw(op, access) => self
                .typed(first)
                .relative(all[1])
                .put([op.code(), access.volatile.into()])
                .atomic(access)
                .end(code::ATOMIC_RMW),
            Op::CmpXchg {
                access,
                failure,
                weak,
            } => {
                self.typed(&all[..2])
                    .relative(all[2])
                    .put([access.volatile.into()])
                    .atomic(access);
                self.put([failure.code(), weak.into()]).end(code::CMPXCHG)
            }
            Op::Fence(access) => self.atomic(access).end(code::FENCE),
            Op::Call(call) => self.call(call, all),
            Op::Ret => self.typed(all).end(code::RET),
            Op::Br if rest.is_empty() => self.absolute(first).end(code::BR),
            Op::Br => self.absolute(rest).relative(all[0]).end(code::BR),
            Op::Switch => self
                .type_of(all[0])
                .relative(all[0])
                .absolute(rest)
                .end(code::SWITCH),
            Op::Unreachable => code::UNREACHABLE,
        }
    }

    fn call(&mut self, call: Call, arguments: &[Value]) -> u64 {
        let ty = self.module.functions[call.callee].ty;
        self.put([
            number_or_zero(call.attributes),
            u64::from(call.convention) | CALL_EXPLICIT_TYPE,
            number(ty),
        ]);
        self.relative(Value::Function(call.callee));
        let fixed = self
            .module
            .types
            .signature(ty)
            .map_or(0, |(_, params)| params.len());
        let (fixed, variadic) = arguments.split_at(fixed.min(arguments.len()));
        for &argument in fixed {
            self.relative(argument);
        }
        self.typed(variadic).end(code::CALL)
    }
}
