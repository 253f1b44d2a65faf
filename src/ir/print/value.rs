//! Types and constants.

use super::*;

impl Printer<'_> {
    pub fn ty(&self, id: TypeId) -> impl Display {
        from_fn(move |f| self.write_type(f, id))
    }

    fn write_type(&self, f: &mut Formatter, id: TypeId) -> fmt::Result {
        let ty = &self.module.types[id];
        match (ty.name(), ty) {
            (Some([]), _) => write!(f, "%{}", self.unnamed_types.get(&id).unwrap_or(&0)),
            (Some(name), _) => write!(f, "%{}", identifier(name)),
            (_, Type::Void) => f.write_str("void"),
            (_, Type::Half) => f.write_str("half"),
            (_, Type::Float) => f.write_str("float"),
            (_, Type::Double) => f.write_str("double"),
            (_, Type::Label) => f.write_str("label"),
            (_, Type::Metadata) => f.write_str("metadata"),
            (_, Type::Int(bits)) => write!(f, "i{bits}"),
            (_, &Type::Pointer { to, space: 0 }) => write!(f, "{}*", self.ty(to)),
            (_, &Type::Pointer { to, space }) => write!(f, "{} addrspace({space})*", self.ty(to)),
            (_, &Type::Array { len, of }) => write!(f, "[{len} x {}]", self.ty(of)),
            (_, &Type::Vector { len, of }) => write!(f, "<{len} x {}>", self.ty(of)),
            (_, Type::Struct { .. } | Type::Opaque { .. }) => self.struct_body(ty).fmt(f),
            (
                _,
                Type::Function {
                    returns,
                    params,
                    variadic,
                },
            ) => {
                let more = when(*variadic, if params.is_empty() { "..." } else { ", ..." });
                write!(
                    f,
                    "{} ({}{more})",
                    self.ty(*returns),
                    list(params.iter().map(|&param| self.ty(param)))
                )
            }
        }
    }

    pub(super) fn struct_body(&self, ty: &Type) -> impl Display {
        from_fn(move |f| match ty {
            Type::Struct { packed, fields, .. } => {
                braced(f, *packed, fields.iter().map(|&field| self.ty(field)))
            }
            _ => f.write_str("opaque"),
        })
    }

    /// A symbol or a constant, after its type.
    pub(super) fn typed(&self, value: Value) -> impl Display {
        from_fn(move |f| {
            write!(
                f,
                "{} {}",
                self.ty(self.module.global_type(value).unwrap_or_default()),
                self.value(value)
            )
        })
    }

    /// A symbol or a constant.
    pub(super) fn value(&self, value: Value) -> impl Display {
        from_fn(
            move |f| match (self.module.constant(value), self.module.symbol(value)) {
                (Some(&constant), _) => self.constant(f, constant),
                (_, Some(symbol)) if !symbol.name.is_empty() => {
                    write!(f, "@{}", identifier(&self.module.text[symbol.name]))
                }
                _ => write!(f, "@{}", self.unnamed_symbols.get(&value).unwrap_or(&0)),
            },
        )
    }

    fn constant(&self, f: &mut Formatter, Constant { ty, kind }: Constant) -> fmt::Result {
        let module = self.module;
        match kind {
            ConstantKind::Undef => f.write_str("undef"),
            ConstantKind::Null => match module.types[ty] {
                Type::Int(_) | Type::Half | Type::Float | Type::Double => {
                    scalar(f, &module.types[ty], 0)
                }
                Type::Pointer { .. } => f.write_str("null"),
                _ => f.write_str("zeroinitializer"),
            },
            ConstantKind::Int(value) => scalar(f, &module.types[ty], value as u64),
            ConstantKind::Float(bits) => scalar(f, &module.types[ty], bits),
            ConstantKind::Aggregate(members) => self.aggregate(
                f,
                ty,
                module.values[members]
                    .iter()
                    .map(|&member| self.typed(member)),
            ),
            ConstantKind::Data(DataForm::Elements, elements) => {
                let of = module.types.member(ty, None).unwrap_or(ty);
                let element = |&bits: &u64| {
                    from_fn(move |f| {
                        write!(f, "{} ", self.ty(of))
                            .and_then(|()| scalar(f, &module.types[of], bits))
                    })
                };
                self.aggregate(f, ty, module.numbers[elements].iter().map(element))
            }
            ConstantKind::Data(form, elements) => {
                let text: Vec<u8> = module.numbers[elements]
                    .iter()
                    .map(|&byte| byte as u8)
                    .collect();
                write!(
                    f,
                    "c\"{}{}\"",
                    escaped(&text),
                    when(form == DataForm::CString, "\\00")
                )
            }
            ConstantKind::Expr(op, operands) => {
                write!(f, "{} (", self.mnemonic(op, ty))?;
                if let Op::Gep { source, .. } = op {
                    write!(f, "{}, ", self.ty(source))?;
                }
                list(
                    module.values[operands]
                        .iter()
                        .map(|&operand| self.typed(operand)),
                )
                .fmt(f)?;
                if let Op::Cast(_) = op {
                    write!(f, " to {}", self.ty(ty))?;
                }
                f.write_char(')')
            }
        }
    }

    fn aggregate<T: Display>(
        &self,
        f: &mut Formatter,
        ty: TypeId,
        members: impl ExactSizeIterator<Item = T> + Clone,
    ) -> fmt::Result {
        match self.module.types[ty] {
            Type::Struct { packed, .. } => braced(f, packed, members),
            Type::Vector { .. } => write!(f, "<{}>", list(members)),
            _ => write!(f, "[{}]", list(members)),
        }
    }

    /// An op's name with its flags and predicate.
    pub(super) fn mnemonic(&self, op: Op, ty: TypeId) -> impl Display {
        fn flags(f: &mut Formatter, flags: Flags, names: &[&str]) -> fmt::Result {
            names
                .iter()
                .enumerate()
                .filter(|(bit, _)| flags.0 >> bit & 1 != 0)
                .try_for_each(|(_, name)| write!(f, " {name}"))
        }
        let fast_math = |f: &mut Formatter, set: Flags| match set.0 & 1 {
            1 => f.write_str(" fast"),
            _ => flags(f, set, &["fast", "nnan", "ninf", "nsz", "arcp"]),
        };
        from_fn(move |f| match op {
            Op::Binary(op, set) if self.module.types.is_float(ty) => {
                let name = if matches!(op, BinaryOp::Div | BinaryOp::Rem) {
                    &op.name()[1..]
                } else {
                    op.name()
                };
                write!(f, "f{name}").and_then(|()| fast_math(f, set))
            }
            Op::Binary(op, set) => {
                let wraps = matches!(
                    op,
                    BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::Shl
                );
                op.fmt(f)
                    .and_then(|()| flags(f, set, if wraps { &["nuw", "nsw"] } else { &["exact"] }))
            }
            Op::Compare(predicate, set) if predicate.is_float() => f
                .write_str("fcmp")
                .and_then(|()| fast_math(f, set))
                .and_then(|()| write!(f, " {predicate}")),
            Op::Compare(predicate, _) => write!(f, "icmp {predicate}"),
            Op::Cast(op) => op.fmt(f),
            Op::Gep { inbounds, .. } => write!(f, "getelementptr{}", when(inbounds, " inbounds")),
            Op::Load(access) | Op::Store(access) => {
                let name = if matches!(op, Op::Load(_)) {
                    "load"
                } else {
                    "store"
                };
                write!(
                    f,
                    "{name}{}{}",
                    when(access.ordering != Ordering::NotAtomic, " atomic"),
                    when(access.volatile, " volatile")
                )
            }
            Op::AtomicRmw(op, access) => {
                write!(f, "atomicrmw{} {op}", when(access.volatile, " volatile"))
            }
            Op::CmpXchg { access, weak, .. } => {
                write!(
                    f,
                    "cmpxchg{}{}",
                    when(weak, " weak"),
                    when(access.volatile, " volatile")
                )
            }
            Op::Call(call) => write!(f, "{}call", when(call.convention & 1 != 0, "tail ")),
            Op::Select => f.write_str("select"),
            Op::ExtractValue => f.write_str("extractvalue"),
            Op::InsertValue => f.write_str("insertvalue"),
            Op::ExtractElement => f.write_str("extractelement"),
            Op::InsertElement => f.write_str("insertelement"),
            Op::Shuffle => f.write_str("shufflevector"),
            Op::Phi => f.write_str("phi"),
            Op::Alloca { .. } => f.write_str("alloca"),
            Op::Fence(_) => f.write_str("fence"),
            Op::Ret => f.write_str("ret"),
            Op::Br => f.write_str("br"),
            Op::Switch => f.write_str("switch"),
            Op::Unreachable => f.write_str("unreachable"),
        })
    }
}

fn braced<T: Display>(
    f: &mut Formatter,
    packed: bool,
    members: impl ExactSizeIterator<Item = T> + Clone,
) -> fmt::Result {
    let space = when(members.len() > 0, " ");
    write!(
        f,
        "{}{{{space}{}{space}}}{}",
        when(packed, "<"),
        list(members),
        when(packed, ">")
    )
}

fn scalar(f: &mut Formatter, ty: &Type, bits: u64) -> fmt::Result {
    match *ty {
        Type::Int(1) => write!(f, "{}", bits & 1 != 0),
        Type::Int(width) => {
            let unused = 64 - width.min(64);
            write!(f, "{}", (bits << unused) as i64 >> unused)
        }
        Type::Half => write!(f, "0xH{:04X}", bits as u16),
        // A cast would quieten a signalling NaN.
        Type::Float if f32::from_bits(bits as u32).is_nan() => {
            write!(
                f,
                "0x{:X}",
                (bits >> 31 & 1) << 63 | 0x7ff << 52 | (bits & 0x7f_ffff) << 29
            )
        }
        Type::Float => float(f, f32::from_bits(bits as u32).into()),
        _ => float(f, f64::from_bits(bits)),
    }
}

/// In decimal if seven digits are exact, and as the bits of a double if not.
fn float(f: &mut Formatter, value: f64) -> fmt::Result {
    let decimal = format!("{value:.6e}");
    let parts = decimal
        .split_once('e')
        .and_then(|(digits, exponent)| Some((digits, exponent.parse::<i32>().ok()?)));
    match parts {
        Some((digits, exponent)) if decimal.parse() == Ok(value) => {
            write!(f, "{digits}e{exponent:+03}")
        }
        _ => write!(f, "0x{:X}", value.to_bits()),
    }
}
