//! Instructions: the subset of LLVM's that DXIL allows.

use super::{AttributesId, BlockId, FunctionId, LocationId, TypeId};
use crate::arena::Span;
use crate::coded::coded_enum;

#[derive(Debug, Clone, Copy)]
pub struct Inst {
    pub op: Op,
    /// Of the result; `void` if there is none.
    pub ty: TypeId,
    pub block: BlockId,
    pub location: Option<LocationId>,
    pub(super) operands: Span,
}

/// What an instruction does. Each comment lists the operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Op {
    /// left, right
    Binary(BinaryOp, Flags),
    /// value
    Cast(CastOp),
    /// left, right
    Compare(Predicate, Flags),
    /// condition, if true, if false
    Select,
    /// pointer, indices
    Gep { source: TypeId, inbounds: bool },
    /// aggregate, fields
    ExtractValue,
    /// aggregate, value, fields
    InsertValue,
    /// vector, index
    ExtractElement,
    /// vector, value, index
    InsertElement,
    /// vector, vector, mask
    Shuffle,
    /// pairs of value and block
    Phi,
    /// count
    Alloca { of: TypeId, align: u8 },
    /// pointer
    Load(Access),
    /// pointer, value
    Store(Access),
    /// pointer, value
    AtomicRmw(RmwOp, Access),
    /// pointer, expected, new
    CmpXchg {
        access: Access,
        failure: Ordering,
        weak: bool,
    },
    /// none
    Fence(Access),
    /// arguments
    Call(Call),
    /// none, or the result
    Ret,
    /// block; or condition, block if true, block if false
    Br,
    /// value, default block, pairs of constant and block
    Switch,
    /// none
    Unreachable,
}

impl Op {
    #[inline]
    pub fn is_terminator(self) -> bool {
        matches!(
            self,
            Self::Ret | Self::Br | Self::Switch | Self::Unreachable
        )
    }

    #[inline]
    pub fn is_call_or_load(self) -> bool {
        matches!(self, Self::Call(_) | Self::Load(_))
    }

    #[inline]
    pub fn callee(self) -> Option<FunctionId> {
        if let Self::Call(call) = self {
            Some(call.callee)
        } else {
            None
        }
    }

    /// Whether the result depends on the operands alone.
    pub fn is_arithmetic(self) -> bool {
        use Op::*;
        matches!(
            self,
            Binary(..)
                | Cast(_)
                | Compare(..)
                | Select
                | Gep { .. }
                | ExtractValue
                | InsertValue
                | ExtractElement
                | InsertElement
                | Shuffle
        )
    }
}

/// Packed, so that an [`Op`] takes 12 bytes and an [`Inst`] 32.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(C, packed(2))]
pub struct Call {
    /// The calling convention and the tail-call marks, packed as in the record.
    pub convention: u16,
    pub callee: FunctionId,
    pub attributes: Option<AttributesId>,
}

impl Call {
    pub fn plain(callee: FunctionId) -> Self {
        Self {
            callee,
            attributes: None,
            convention: 0,
        }
    }
}

/// Fast-math, wrap or exact flags. Which of them depends on the op and its type.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Flags(pub u8);

/// How memory is accessed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Access {
    /// One more than the alignment's logarithm; 0 for none.
    pub align: u8,
    pub volatile: bool,
    pub ordering: Ordering,
    pub single_thread: bool,
}

coded_enum! {
    pub enum Ordering {
        NotAtomic = 0 "", Unordered = 1 "unordered", Monotonic = 2 "monotonic", Acquire = 3 "acquire",
        Release = 4 "release", AcquireRelease = 5 "acq_rel", Sequential = 6 "seq_cst",
    }
}

coded_enum! {
    /// On floats, `Add`, `Sub`, `Mul`, `Div` and `Rem` are the float operations.
    pub enum BinaryOp {
        Add = 0 "add", Sub = 1 "sub", Mul = 2 "mul", UDiv = 3 "udiv", Div = 4 "sdiv", URem = 5 "urem",
        Rem = 6 "srem", Shl = 7 "shl", LShr = 8 "lshr", AShr = 9 "ashr", And = 10 "and", Or = 11 "or",
        Xor = 12 "xor",
    }
}

coded_enum! {
    pub enum CastOp {
        Trunc = 0 "trunc", ZExt = 1 "zext", SExt = 2 "sext", FpToUi = 3 "fptoui", FpToSi = 4 "fptosi",
        UiToFp = 5 "uitofp", SiToFp = 6 "sitofp", FpTrunc = 7 "fptrunc", FpExt = 8 "fpext",
        PtrToInt = 9 "ptrtoint", IntToPtr = 10 "inttoptr", BitCast = 11 "bitcast",
        AddrSpace = 12 "addrspacecast",
    }
}

coded_enum! {
    pub enum Predicate {
        False = 0 "false", FOeq = 1 "oeq", FOgt = 2 "ogt", FOge = 3 "oge", FOlt = 4 "olt", FOle = 5 "ole",
        FOne = 6 "one", FOrd = 7 "ord", FUno = 8 "uno", FUeq = 9 "ueq", FUgt = 10 "ugt", FUge = 11 "uge",
        FUlt = 12 "ult", FUle = 13 "ule", FUne = 14 "une", True = 15 "true",
        Eq = 32 "eq", Ne = 33 "ne", Ugt = 34 "ugt", Uge = 35 "uge", Ult = 36 "ult", Ule = 37 "ule",
        Sgt = 38 "sgt", Sge = 39 "sge", Slt = 40 "slt", Sle = 41 "sle",
    }
}

impl Predicate {
    pub fn is_float(self) -> bool {
        self <= Self::True
    }

    pub fn is_signed(self) -> bool {
        self >= Self::Sgt
    }

    /// The result for operands in this order, neither of which is NaN.
    pub fn holds_for(self, order: std::cmp::Ordering) -> Option<bool> {
        use Predicate::*;
        Some(match self {
            Eq | FOeq | FUeq => order.is_eq(),
            Ne | FOne | FUne => order.is_ne(),
            Ugt | Sgt | FOgt | FUgt => order.is_gt(),
            Uge | Sge | FOge | FUge => order.is_ge(),
            Ult | Slt | FOlt | FUlt => order.is_lt(),
            Ule | Sle | FOle | FUle => order.is_le(),
            True | False | FOrd | FUno => return None,
        })
    }
}

coded_enum! {
    pub enum RmwOp {
        Exchange = 0 "xchg", Add = 1 "add", Sub = 2 "sub", And = 3 "and", Nand = 4 "nand", Or = 5 "or",
        Xor = 6 "xor", Max = 7 "max", Min = 8 "min", UMax = 9 "umax", UMin = 10 "umin",
    }
}
