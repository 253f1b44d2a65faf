//! The type table.

use std::ops::Index;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::TypeId;
use crate::arena::Arena;

pub type TypeList = SmallVec<[TypeId; 8]>;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Type {
    Void,
    Half,
    Float,
    Double,
    Label,
    Metadata,
    Int(u32),
    Pointer {
        to: TypeId,
        space: u32,
    },
    Array {
        len: u64,
        of: TypeId,
    },
    Vector {
        len: u32,
        of: TypeId,
    },
    /// Without a name it is a literal struct. A name may be empty.
    Struct {
        name: Option<Box<[u8]>>,
        packed: bool,
        fields: TypeList,
    },
    Opaque {
        name: Box<[u8]>,
    },
    Function {
        returns: TypeId,
        params: TypeList,
        variadic: bool,
    },
}

impl Type {
    pub fn name(&self) -> Option<&[u8]> {
        match self {
            Self::Struct { name, .. } => name.as_deref(),
            Self::Opaque { name } => Some(name),
            _ => None,
        }
    }

    /// The types that it is made of.
    pub fn parts(&self) -> impl Iterator<Item = TypeId> {
        let (first, rest): (_, &[TypeId]) = match self {
            Self::Pointer { to: part, .. }
            | Self::Array { of: part, .. }
            | Self::Vector { of: part, .. } => (Some(*part), &[]),
            Self::Struct { fields, .. } => (None, fields),
            Self::Function {
                returns, params, ..
            } => (Some(*returns), params),
            _ => (None, &[]),
        };
        first.into_iter().chain(rest.iter().copied())
    }

    #[inline(always)]
    fn key(&self) -> Option<Key> {
        Some(match *self {
            Self::Void => Key::Void,
            Self::Int(bits) => Key::Int(bits),
            Self::Pointer { to, space } => Key::Pointer(to, space),
            Self::Vector { len, of } => Key::Vector(of, len),
            Self::Struct {
                name: None,
                packed: false,
                ref fields,
            } if fields.len() == 2 => Key::Pair(fields[0], fields[1]),
            _ => return None,
        })
    }
}

/// A type that an instruction can give its result, so that reading looks it up. The others are rare.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Void,
    Int(u32),
    Pointer(TypeId, u32),
    Vector(TypeId, u32),
    /// The result of `cmpxchg`.
    Pair(TypeId, TypeId),
}

#[derive(Debug, Default, Clone)]
pub struct Types {
    types: Arena<TypeId, Type>,
    index: HashMap<Key, TypeId>,
}

impl Types {
    pub fn all(&self) -> &Arena<TypeId, Type> {
        &self.types
    }

    pub(super) fn reserve(&mut self, count: usize) {
        self.types.reserve(count);
        self.index.reserve(count);
    }

    #[inline(always)]
    pub(super) fn push(&mut self, ty: Type) -> TypeId {
        if let Some(key) = ty.key() {
            self.index.entry(key).or_insert(self.types.next_id());
        }
        self.types.push(ty)
    }

    /// Finds a type, or adds it.
    pub fn intern(&mut self, ty: Type) -> TypeId {
        let known = match ty.key() {
            Some(key) => self.index.get(&key).copied(),
            None => self.types.ids().find(|&id| self.types[id] == ty),
        };
        known.unwrap_or_else(|| self.push(ty))
    }

    /// The element of a vector, or the type itself.
    pub fn scalar(&self, ty: TypeId) -> TypeId {
        if let Type::Vector { of, .. } = self[ty] {
            of
        } else {
            ty
        }
    }

    pub fn is_float(&self, ty: TypeId) -> bool {
        matches!(
            self[self.scalar(ty)],
            Type::Half | Type::Float | Type::Double
        )
    }

    #[inline]
    pub fn is_void(&self, ty: TypeId) -> bool {
        matches!(self[ty], Type::Void)
    }

    #[inline]
    pub fn is_pointer(&self, ty: TypeId) -> bool {
        matches!(self[ty], Type::Pointer { .. })
    }

    /// The type of a struct's field, or of any element of an array or vector.
    #[inline]
    pub fn member(&self, ty: TypeId, index: Option<u64>) -> Option<TypeId> {
        match &self[ty] {
            Type::Struct { fields, .. } => fields.get(usize::try_from(index?).ok()?).copied(),
            Type::Array { of, .. } | Type::Vector { of, .. } => Some(*of),
            _ => None,
        }
    }

    /// A function type's result and parameters.
    #[inline]
    pub fn signature(&self, ty: TypeId) -> Option<(TypeId, &[TypeId])> {
        if let Type::Function {
            returns, params, ..
        } = &self[ty]
        {
            Some((*returns, params))
        } else {
            None
        }
    }
}

impl Index<TypeId> for Types {
    type Output = Type;

    #[inline]
    fn index(&self, id: TypeId) -> &Type {
        &self.types[id]
    }
}
