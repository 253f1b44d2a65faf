//! The attributes of functions, of their results and parameters, and of calls.

use smallvec::SmallVec;

use crate::arena::{Arena, define_id};
use crate::coded::coded_enum;

define_id! {
    /// The groups of one function or call.
    AttributesId;
    GroupId;
}

coded_enum! {
    pub enum AttributeKind {
        Align = 1 "align", AlwaysInline = 2 "alwaysinline", ByVal = 3 "byval", InlineHint = 4 "inlinehint",
        InReg = 5 "inreg", MinSize = 6 "minsize", Naked = 7 "naked", Nest = 8 "nest", NoAlias = 9 "noalias",
        NoBuiltin = 10 "nobuiltin", NoCapture = 11 "nocapture", NoDuplicate = 12 "noduplicate",
        NoImplicitFloat = 13 "noimplicitfloat", NoInline = 14 "noinline", NonLazyBind = 15 "nonlazybind",
        NoRedZone = 16 "noredzone", NoReturn = 17 "noreturn", NoUnwind = 18 "nounwind", OptSize = 19 "optsize",
        ReadNone = 20 "readnone", ReadOnly = 21 "readonly", Returned = 22 "returned",
        ReturnsTwice = 23 "returns_twice", SignExt = 24 "signext", AlignStack = 25 "alignstack", Ssp = 26 "ssp",
        SspReq = 27 "sspreq", SspStrong = 28 "sspstrong", StructRet = 29 "sret",
        SanitizeAddress = 30 "sanitize_address", SanitizeThread = 31 "sanitize_thread",
        SanitizeMemory = 32 "sanitize_memory", UwTable = 33 "uwtable", ZeroExt = 34 "zeroext",
        Builtin = 35 "builtin", Cold = 36 "cold", OptNone = 37 "optnone", InAlloca = 38 "inalloca",
        NonNull = 39 "nonnull", JumpTable = 40 "jumptable", Dereferenceable = 41 "dereferenceable",
        DereferenceableOrNull = 42 "dereferenceable_or_null", Convergent = 43 "convergent",
        SafeStack = 44 "safestack", ArgMemOnly = 45 "argmemonly",
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Attribute {
    Flag(AttributeKind),
    Number(AttributeKind, u64),
    Text { key: Box<[u8]>, value: Box<[u8]> },
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AttributeGroup {
    /// 0 for the result, 1 for the first parameter, or [`Self::FUNCTION`].
    pub slot: u32,
    pub attributes: Vec<Attribute>,
}

impl AttributeGroup {
    pub const FUNCTION: u32 = u32::MAX;
}

#[derive(Debug, Default, Clone)]
pub struct Attributes {
    pub(super) groups: Arena<GroupId, AttributeGroup>,
    pub(super) lists: Arena<AttributesId, SmallVec<[GroupId; 4]>>,
}

impl Attributes {
    pub fn at(&self, list: Option<AttributesId>, slot: u32) -> &[Attribute] {
        let mut groups = list
            .iter()
            .flat_map(|&list| &self.lists[list])
            .map(|&group| &self.groups[group]);
        groups
            .find(|group| group.slot == slot)
            .map_or(&[], |group| &group.attributes)
    }

    pub fn of_function(&self, list: Option<AttributesId>) -> &[Attribute] {
        self.at(list, AttributeGroup::FUNCTION)
    }

    /// A list like `list`, with other attributes on the function itself.
    pub fn with_function(
        &mut self,
        list: Option<AttributesId>,
        attributes: Vec<Attribute>,
    ) -> Option<AttributesId> {
        let mut groups = list
            .map(|list| self.lists[list].clone())
            .unwrap_or_default();
        groups.retain(|&mut group| self.groups[group].slot != AttributeGroup::FUNCTION);
        if !attributes.is_empty() {
            groups.push(self.groups.intern(AttributeGroup {
                slot: AttributeGroup::FUNCTION,
                attributes,
            }));
        }
        (!groups.is_empty()).then(|| self.lists.intern(groups))
    }
}
