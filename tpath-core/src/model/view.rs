//! A first look at a node, and how it is shared.

use std::any::TypeId;

use super::{InStatic, Layout};

/// A node's layout, with what was passed on the way through its wrappers.
#[derive(Clone, Copy, Debug)]
pub struct View {
    pub(crate) layout: &'static Layout,
    pub(crate) flags: u16,
    /// The number of `Some`s that were passed.
    pub(crate) somes: u8,
    /// Whether one of its layers is proven `'static`. It is a fact about types alone.
    pub(crate) in_static: InStatic,
}

impl View {
    /// The node is a cell, which has to be opened to see more.
    pub(crate) const CELL: u16 = 1;
    /// It is a secret or a snapshot whose Rust value is a tree.
    pub(crate) const CONCEALS: u16 = 2;

    /// It is behind a counted pointer.
    pub(crate) const COUNTED: u16 = 4;
    /// That pointer has other owners.
    pub(crate) const SHARED: u16 = 8;
    /// It is behind `&`.
    pub(crate) const BORROWED: u16 = 16;
    /// One of its layers follows serde, so it may have several layouts.
    pub(crate) const SERIALIZED: u16 = 32;
    /// It is the content of an alias: a newtype or the like that adds names but no level.
    pub(crate) const ALIASED: u16 = 64;
    /// It can change through `&` while a traversal holds it, as a `Cell` can.
    pub(crate) const VOLATILE: u16 = 128;
    /// It is a leaf or a snapshot that an adapter makes, and may show less than its Rust value holds.
    pub(crate) const ADAPTED: u16 = 256;
    /// It is a snapshot that may hold a secret.
    pub(crate) const WITHHELD: u16 = 512;
    /// It is the content of a `Some`.
    pub(crate) const IN_SOME: u16 = 1024;

    #[inline]
    pub(crate) fn of(layout: &'static Layout) -> Self {
        Self {
            layout,
            flags: 0,
            somes: 0,
            in_static: InStatic::UNKNOWN,
        }
    }

    #[inline]
    pub(crate) fn with(self, flags: u16) -> Self {
        Self {
            flags: self.flags | flags,
            ..self
        }
    }

    #[inline]
    pub(crate) fn in_some(self) -> Self {
        Self {
            somes: self.somes.saturating_add(1),
            ..self.with(Self::IN_SOME)
        }
    }

    #[inline]
    pub(crate) fn proven(self, in_static: InStatic) -> Self {
        Self {
            in_static: self.in_static | in_static,
            ..self
        }
    }

    /// For a value that the next call may find to be of another type, so that its proof says nothing.
    #[inline]
    pub(crate) fn unproven(self) -> Self {
        Self {
            in_static: InStatic::UNKNOWN,
            ..self
        }
    }

    #[inline]
    pub(crate) fn has(self, any_of: u16) -> bool {
        self.flags & any_of != 0
    }

    /// Whether meeting this allocation again counts as a repeat. Leaves behind `&` do not, because
    /// the compiler may or may not merge equal constants.
    #[inline]
    pub(crate) fn may_repeat(self) -> bool {
        self.has(Self::SHARED)
            || self.has(Self::BORROWED) && (self.layout.kind.is_container() || self.has(Self::CELL))
    }
}

/// Who else can reach what a [`Wrapper`](crate::form::Wrapper) holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sharing {
    /// Nobody, as with `Box`.
    Owned,
    /// Anybody, as with `&`.
    Borrowed,
    /// This many owners in all, as with `Rc`.
    Counted(usize),
}

impl Sharing {
    #[inline]
    pub(crate) fn flags(self) -> u16 {
        match self {
            Self::Owned => 0,
            Self::Borrowed => View::BORROWED,
            Self::Counted(0 | 1) => View::COUNTED,
            Self::Counted(_) => View::COUNTED | View::SHARED,
        }
    }
}

/// One value in memory. The type tells a struct from its first field, the size a slice from its
/// prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Identity {
    pub(crate) address: usize,
    size: usize,
    type_id: TypeId,
}

impl Identity {
    #[inline]
    pub(crate) fn of<T: ?Sized>(value: &T) -> Self {
        Self {
            address: std::ptr::from_ref(value).addr(),
            size: size_of_val(value),
            type_id: typeid::of::<T>(),
        }
    }

    /// The identity of what a pointer leads to, with the type of the pointer.
    pub(crate) fn of_allocation<P: std::ops::Deref>(pointer: &P) -> Self {
        Self {
            type_id: typeid::of::<P>(),
            ..Self::of(&**pointer)
        }
    }

    #[inline]
    pub(crate) fn is<T: 'static>(self) -> bool {
        self.type_id == TypeId::of::<T>()
    }

    /// The identity of a copy of the value, which lies at `address`.
    pub(crate) fn copied_to(self, address: usize) -> Self {
        Self { address, ..self }
    }

    pub(crate) fn has_type_of(self, other: Self) -> bool {
        self.type_id == other.type_id
    }

    /// Values of no size share addresses without being the same.
    pub(crate) fn is_unique(self) -> bool {
        self.size > 0
    }
}
