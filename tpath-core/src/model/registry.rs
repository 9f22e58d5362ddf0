//! The functions of users' types that a patch or a diff needs, and no vtable has.

use std::any::{Any, TypeId};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Form, TreeForm};
use crate::base::stack;

/// A type, or one of its fields by number.
pub(crate) type Subject = (TypeId, Option<usize>);

/// The functions that read, write and compare the types under one root.
///
/// It is filled by a typed recursion that only a patch or a diff starts. So a program without them
/// never compiles those functions, as it would if they were reached through `dyn`.
#[derive(Debug, Default)]
pub struct Registry {
    /// Each type, and whether it was added for a patch.
    visited: FxHashSet<(TypeId, bool)>,
    /// By subject and by their own type.
    entries: FxHashMap<(Subject, TypeId), Box<dyn Any + Send + Sync>>,
}

impl Registry {
    /// Adds the comparisons of a type and of those under it. `FOR_PATCH` adds their deserializers and
    /// defaults too.
    pub fn add<T: TreeForm + ?Sized, const FOR_PATCH: bool>(&mut self) {
        self.visit(
            (typeid::of::<T>(), FOR_PATCH),
            T::Form::register::<FOR_PATCH>,
        );
    }

    fn visit(&mut self, id: (TypeId, bool), register: fn(&mut Self)) {
        if self.visited.insert(id) {
            stack::grow(|| register(self));
        }
    }

    pub(crate) fn insert<E: Any + Send + Sync>(&mut self, subject: Subject, entry: E) {
        self.entries
            .insert((subject, TypeId::of::<E>()), Box::new(entry));
    }

    pub(crate) fn get<E: Any>(&self, subject: Subject) -> Option<&E> {
        self.entries
            .get(&(subject, TypeId::of::<E>()))?
            .downcast_ref()
    }
}
