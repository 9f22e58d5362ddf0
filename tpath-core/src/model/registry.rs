//! What a patch knows about the types under one root.

use std::any::{Any, TypeId};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Form, TreeForm};
use crate::base::stack;

/// A type, or one of its fields by number.
pub(crate) type Subject = (TypeId, Option<usize>);

/// The functions that read and write the types under one root.
///
/// It is filled by a typed recursion that only a patch starts. So a program without patches never
/// compiles those functions, as it would if they were reached through `dyn`.
#[derive(Debug, Default)]
pub struct Registry {
    visited: FxHashSet<TypeId>,
    /// By subject and by their own type.
    entries: FxHashMap<(Subject, TypeId), Box<dyn Any + Send + Sync>>,
}

impl Registry {
    /// Adds a type and those under it.
    pub fn add<T: TreeForm + ?Sized>(&mut self) {
        self.visit(typeid::of::<T>(), T::Form::register);
    }

    fn visit(&mut self, id: TypeId, register: fn(&mut Self)) {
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
