//! Blocks and instructions.

use super::*;
use crate::arena::{Id, Lists};

#[derive(Clone, Copy)]
enum Label {
    Number(u32),
    Name(Span),
}

pub struct FunctionPrinter<'a> {
    printer: &'a Printer<'a>,
    id: FunctionId,
    body: &'a Body,
    args: Arena<ArgId, Label>,
    blocks: Arena<BlockId, Label>,
    insts: Arena<InstId, Label>,
}

impl<'a> FunctionPrinter<'a> {
    pub fn new(printer: &'a Printer<'a>, id: FunctionId, body: &'a Body) -> Self {
        let unnamed = Label::Number(0);
        let mut this = Self {
            printer,
            id,
            body,
            args: Arena::filled(body.args.len(), unnamed),
            blocks: Arena::filled(body.blocks.len(), unnamed),
            insts: Arena::filled(body.insts.len(), unnamed),
        };
        for &(value, name) in body.names.iter().filter(|(_, name)| !name.is_empty()) {
            this.label_mut(value)
                .into_iter()
                .for_each(|label| *label = Label::Name(name));
        }
        let mut numbers = 0..;
        let mut number = |label: &mut Label| {
            if let Label::Number(number) = label {
                *number = numbers.next().unwrap_or_default();
            }
        };
        this.args.values_mut().for_each(&mut number);
        for &block in &body.layout {
            number(&mut this.blocks[block]);
            let has_value = |inst: &&InstId| !printer.module.types.is_void(body.insts[**inst].ty);
            body.blocks[block]
                .insts
                .iter()
                .filter(has_value)
                .for_each(|&inst| number(&mut this.insts[inst]));
        }
        this
    }

    fn label_mut(&mut self, value: Value) -> Option<&mut Label> {
        match value {
            Value::Arg(id) => Some(&mut self.args[id]),
            Value::Block(id) => Some(&mut self.blocks[id]),
            Value::Inst(id) => Some(&mut self.insts[id]),
            _ => None,
        }
    }

    pub(super) fn arg_name(&self, index: usize) -> Option<&[u8]> {
        let Label::Name(name) = *self.args.get(ArgId::from_index(index))? else {
            return None;
        };
        Some(&self.printer.module.text[name])
    }

    pub fn value(&self, value: Value) -> impl Display {
        from_fn(move |f| self.write_value(f, value))
    }

    fn write_value(&self, f: &mut Formatter, value: Value) -> fmt::Result {
        let label = match value {
            Value::Arg(id) => self.args[id],
            Value::Block(id) => self.blocks[id],
            Value::Inst(id) => self.insts[id],
            Value::Field(field) => return field.fmt(f),
            Value::Metadata(id) => return self.printer.reference(Some(id)).fmt(f),
            Value::Wrapped(id) => return self.typed(self.body.wrapped[id]).fmt(f),
            _ => return self.printer.value(value).fmt(f),
        };
        match label {
            Label::Number(number) => write!(f, "%{number}"),
            Label::Name(name) => write!(f, "%{}", identifier(&self.printer.module.text[name])),
        }
    }

    fn type_of(&self, value: Value) -> impl Display {
        from_fn(
            move |f| match self.printer.module.type_of(self.body, value) {
                Some(ty) => self.printer.ty(ty).fmt(f),
                None => f.write_str(if value.block().is_some() {
                    "label"
                } else {
                    "metadata"
                }),
            },
        )
    }

    fn typed(&self, value: Value) -> impl Display {
        from_fn(move |f| match value {
            Value::Field(field) => field.fmt(f),
            _ => write!(f, "{} {}", self.type_of(value), self.value(value)),
        })
    }

    fn all_typed(&self, values: &[Value]) -> impl Display {
        list(values.iter().map(|&value| self.typed(value)))
    }

    /// An instruction without its metadata. A switch takes several lines.
    pub fn inst(&self, id: InstId) -> impl Display {
        from_fn(move |f| {
            let Inst { op, ty, .. } = self.body.insts[id];
            if !self.printer.module.types.is_void(ty) {
                write!(f, "{} = ", self.value(Value::Inst(id)))?;
            }
            self.printer.mnemonic(op, ty).fmt(f)?;
            self.operands(f, id)
        })
    }

    fn operands(&self, f: &mut Formatter, id: InstId) -> fmt::Result {
        let (printer, Inst { op, ty, .. }) = (self.printer, self.body.insts[id]);
        let operands = self.body.operands(id);
        let all = self.all_typed(operands);
        match op {
            Op::Binary(..) | Op::Compare(..) => {
                write!(
                    f,
                    " {}, {}",
                    self.typed(operands[0]),
                    self.value(operands[1])
                )
            }
            Op::Cast(_) => write!(f, " {all} to {}", printer.ty(ty)),
            Op::Gep { source, .. } => write!(f, " {}, {all}", printer.ty(source)),
            Op::Phi => {
                let pair = |(value, block)| {
                    from_fn(move |f| {
                        write!(
                            f,
                            "[ {}, {} ]",
                            self.value(value),
                            self.value(Value::Block(block))
                        )
                    })
                };
                write!(
                    f,
                    " {} {}",
                    printer.ty(ty),
                    list(self.body.incoming(id).map(pair))
                )
            }
            Op::Alloca { of, align } if printer.module.int(operands[0]) == Some(1) => {
                write!(f, " {}{}", printer.ty(of), alignment(align.into()))
            }
            Op::Alloca { of, align } => {
                write!(f, " {}, {all}{}", printer.ty(of), alignment(align.into()))
            }
            Op::Load(how) => write!(f, " {}, {all}{}", printer.ty(ty), access(how)),
            Op::Store(how) => {
                write!(
                    f,
                    " {}, {}{}",
                    self.typed(operands[1]),
                    self.typed(operands[0]),
                    access(how)
                )
            }
            Op::AtomicRmw(_, how) => write!(f, " {all}{}", access(how)),
            Op::CmpXchg {
                access: how,
                failure,
                ..
            } => write!(f, " {all}{} {failure}", access(how)),
            Op::Fence(how) => access(how).fmt(f),
            Op::Call(Call {
                callee,
                attributes,
                convention,
            }) => {
                let arguments = operands.iter().enumerate().map(|(index, &value)| {
                    from_fn(move |f| {
                        write!(
                            f,
                            "{}{} {}",
                            self.type_of(value),
                            printer.attributes_at(attributes, index + 1),
                            self.value(value)
                        )
                    })
                });
                let result = printer.result((convention >> 1 & 0x3ff).into(), attributes, ty);
                write!(
                    f,
                    " {result} {}({}){}",
                    self.value(Value::Function(callee)),
                    list(arguments),
                    printer.attributes_slot(attributes)
                )
            }
            Op::Switch => {
                write!(f, " {} [", self.all_typed(&operands[..2]))?;
                operands[2..]
                    .chunks(2)
                    .try_for_each(|case| write!(f, "\n    {}", self.all_typed(case)))?;
                f.write_str("\n  ]")
            }
            Op::Ret if operands.is_empty() => f.write_str(" void"),
            Op::Unreachable => Ok(()),
            _ => write!(f, " {all}"),
        }
    }

    pub(super) fn definition(&self, f: &mut Formatter, notes: &impl Annotate) -> fmt::Result {
        let (printer, body) = (self.printer, self.body);
        let edges = body
            .layout
            .iter()
            .rev()
            .flat_map(|&from| body.successors(from).map(move |to| (to, from)));
        let predecessors = Lists::group(body.blocks.len(), &edges.collect::<Vec<_>>());
        write!(f, "define {}", printer.prototype(self.id, Some(self)))?;
        body.attachments_of(None)
            .iter()
            .try_for_each(|attached| write!(f, " {}", printer.attachment(attached)))?;
        writeln!(f, " {{")?;
        for (position, &block) in body.layout.iter().enumerate() {
            let label = match self.blocks[block] {
                Label::Name(name) => format!("{}:", identifier(&printer.module.text[name])),
                Label::Number(number) => format!("; <label>:{number}"),
            };
            let note = notes
                .block(self.id, block)
                .map(|note| format!("  ; {note}"))
                .unwrap_or_default();
            if position > 0 {
                let from = list(
                    predecessors[block]
                        .iter()
                        .map(|&from| self.value(Value::Block(from))),
                );
                writeln!(f, "\n{label:<49} ; preds = {from}{note}")?;
            } else if matches!(self.blocks[block], Label::Name(_)) || !note.is_empty() {
                writeln!(f, "{label}{note}")?;
            }
            for &inst in &body.blocks[block].insts {
                write!(f, "  {}", self.inst(inst))?;
                if let Some(location) = body.location(inst) {
                    write!(f, ", !dbg {}", printer.location(location))?;
                }
                body.attachments_of(Some(inst))
                    .iter()
                    .try_for_each(|attached| write!(f, ", {}", printer.attachment(attached)))?;
                notes
                    .inst(self.id, inst)
                    .map_or(Ok(()), |note| write!(f, "  ; {note}"))?;
                writeln!(f)?;
            }
        }
        writeln!(f, "}}")
    }
}

fn access(access: Access) -> impl Display {
    from_fn(move |f| {
        if access.ordering != Ordering::NotAtomic {
            write!(
                f,
                "{} {}",
                when(access.single_thread, " singlethread"),
                access.ordering
            )?;
        }
        alignment(access.align.into()).fmt(f)
    })
}
