//! Vectors indexed by typed 32-bit handles.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

/// A handle into an [`Arena`].
pub trait Id: Copy {
    fn from_index(index: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! define_id {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        // Stored as one more than the index, so that an `Option` of it is no larger.
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(std::num::NonZeroU32);

        impl $name {
            // The limits keep every arena far below 2^32 items.
            #[inline]
            pub(crate) const fn nth(index: usize) -> Self {
                Self(std::num::NonZeroU32::MIN.saturating_add(index as u32))
            }
        }

        impl $crate::arena::Id for $name {
            #[inline]
            fn from_index(index: usize) -> Self {
                Self::nth(index)
            }

            #[inline]
            fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self(std::num::NonZeroU32::MIN)
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, "{}({})", stringify!($name), $crate::arena::Id::index(*self))
            }
        }
    )*};
}
pub(crate) use define_id;

/// Owns items, or holds one fact for each item of another arena.
#[derive(Debug, Clone, PartialEq)]
pub struct Arena<I, T> {
    items: Vec<T>,
    id: PhantomData<I>,
}

impl<I: Id, T> Arena<I, T> {
    pub fn filled(len: usize, item: T) -> Self
    where
        T: Clone,
    {
        Self {
            items: vec![item; len],
            id: PhantomData,
        }
    }

    #[inline]
    pub fn push(&mut self, item: T) -> I {
        let id = self.next_id();
        self.items.push(item);
        id
    }

    /// Finds an equal item by a linear search, or adds this one.
    pub fn intern(&mut self, item: T) -> I
    where
        T: PartialEq,
    {
        let known = self.items.iter().position(|other| *other == item);
        known.map_or_else(|| self.push(item), I::from_index)
    }

    /// Pads it to `len` items.
    pub fn grow(&mut self, len: usize, item: T)
    where
        T: Clone,
    {
        self.items.resize(len.max(self.items.len()), item);
    }

    pub fn reserve(&mut self, additional: usize) {
        self.items.reserve(additional);
    }

    #[inline]
    pub fn next_id(&self) -> I {
        I::from_index(self.items.len())
    }

    /// The handle for a number from a file, if it is in range.
    #[inline]
    pub fn checked_id(&self, number: u64) -> Option<I> {
        (number < self.items.len() as u64).then(|| I::from_index(number as usize))
    }

    pub fn get(&self, id: I) -> Option<&T> {
        self.items.get(id.index())
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + use<I, T> {
        (0..self.items.len()).map(I::from_index)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (I, &T)> {
        self.items
            .iter()
            .enumerate()
            .map(|(index, item)| (I::from_index(index), item))
    }

    pub fn values(&self) -> std::slice::Iter<'_, T> {
        self.items.iter()
    }

    pub fn values_mut(&mut self) -> std::slice::IterMut<'_, T> {
        self.items.iter_mut()
    }
}

impl<I, T> Default for Arena<I, T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            id: PhantomData,
        }
    }
}

impl<I, T> FromIterator<T> for Arena<I, T> {
    fn from_iter<S: IntoIterator<Item = T>>(items: S) -> Self {
        Self {
            items: items.into_iter().collect(),
            id: PhantomData,
        }
    }
}

impl<I: Id, T> Index<I> for Arena<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.items[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for Arena<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.items[id.index()]
    }
}

/// A list of items for each handle, in two allocations.
#[derive(Debug)]
pub struct Lists<I, T> {
    starts: Vec<u32>,
    items: Vec<T>,
    id: PhantomData<I>,
}

impl<I: Id, T: Copy> Lists<I, T> {
    /// Groups `pairs` by their handle, which is below `len`, and keeps their order.
    pub fn group(len: usize, pairs: &[(I, T)]) -> Self {
        let mut starts = vec![0u32; len + 2];
        for (id, _) in pairs {
            starts[id.index() + 2] += 1;
        }
        for index in 2..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut items = pairs
            .first()
            .map_or_else(Vec::new, |pair| vec![pair.1; pairs.len()]);
        for &(id, item) in pairs {
            let next = &mut starts[id.index() + 1];
            items[*next as usize] = item;
            *next += 1;
        }
        Self {
            starts,
            items,
            id: PhantomData,
        }
    }
}

impl<I: Id, T> Index<I> for Lists<I, T> {
    type Output = [T];

    #[inline]
    fn index(&self, id: I) -> &[T] {
        &self.items[self.starts[id.index()] as usize..self.starts[id.index() + 1] as usize]
    }
}

/// A run of items in a [`Pool`].
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}

/// Many short lists in one allocation.
#[derive(Debug, Clone)]
pub struct Pool<T>(pub Vec<T>);

impl<T> Pool<T> {
    pub fn add(&mut self, items: impl IntoIterator<Item = T>) -> Span {
        let start = self.0.len();
        self.0.extend(items);
        self.since(start)
    }

    /// Everything added since the pool had `start` items.
    #[inline]
    pub fn since(&self, start: usize) -> Span {
        Span {
            start: start as u32,
            end: self.0.len() as u32,
        }
    }
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Index<Span> for Pool<T> {
    type Output = [T];

    #[inline]
    fn index(&self, span: Span) -> &[T] {
        &self.0[span.start as usize..span.end as usize]
    }
}

impl<T> IndexMut<Span> for Pool<T> {
    fn index_mut(&mut self, span: Span) -> &mut [T] {
        &mut self.0[span.start as usize..span.end as usize]
    }
}
