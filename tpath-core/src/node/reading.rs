//! What a patch needs to know about deserializing: which types can be, and what their attributes
//! say.

use std::any::{Any, TypeId};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Form, TreeForm};
use crate::stack;

/// How serde reads a struct or variant. The lists hold the keys of fields.
#[derive(Debug)]
pub struct Reading {
    /// A change to one part may make it another value, or none: it is untagged, or has `try_from`
    /// or the like.
    pub is_whole: bool,
    /// The keys that it reads cannot be told from those that it writes.
    pub has_other_keys: bool,
    /// It is marked `#[tree(from_str)]`.
    pub has_from_str: bool,
    /// With `deserialize_with` or `with`.
    pub custom: &'static [&'static str],
    /// With a `default`.
    pub defaulted: &'static [&'static str],
    /// With `skip_deserializing`.
    pub unread: &'static [&'static str],
    /// Further names that it reads.
    pub aliases: &'static [&'static str],
    /// The names of the fields that are no part of the tree.
    pub skipped: &'static [&'static str],
}

impl Reading {
    pub(crate) const PLAIN: Self = Self {
        is_whole: false,
        has_other_keys: false,
        has_from_str: false,
        custom: &[],
        defaulted: &[],
        unread: &[],
        aliases: &[],
        skipped: &[],
    };
}

/// The deserializers of the types under one root.
///
/// It is filled by a typed recursion that only a patch starts. So a program without patches never
/// compiles those deserializers, as it would if they were reached through `dyn`.
#[derive(Debug, Default)]
pub struct Registry {
    visited: FxHashSet<TypeId>,
    #[cfg_attr(
        not(feature = "serde_json"),
        expect(dead_code, reason = "only JSON is deserialized")
    )]
    pub(crate) readers: FxHashMap<TypeId, Box<dyn Any + Send + Sync>>,
}

impl Registry {
    /// Adds a type and those under it.
    #[inline]
    pub fn add<T: TreeForm + ?Sized>(&mut self) {
        self.visit(typeid::of::<T>(), T::Form::register);
    }

    fn visit(&mut self, id: TypeId, register: fn(&mut Self)) {
        if self.visited.insert(id) {
            stack::grow(|| register(self));
        }
    }
}

/// Swaps the skipped fields of two values, at any depth. Doing it again swaps them back.
#[inline]
pub fn swap_skipped<T: TreeForm + ?Sized>(a: &mut T, b: &mut T) {
    stack::grow(|| T::Form::swap_skipped(a, b));
}
