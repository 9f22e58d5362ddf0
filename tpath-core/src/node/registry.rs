//! What a patch knows about the types under one root.

use std::any::{Any, TypeId};

use rustc_hash::FxHashMap;

use super::{Form, Shape, TreeForm, shape_of};
use crate::stack;

/// A type, or one of its fields by number.
pub(crate) type Subject = (TypeId, Option<usize>);

/// The types under one root, and the functions that read and write them.
///
/// It is filled by a typed recursion that only a patch starts. So a program without patches never
/// compiles those functions, as it would if they were reached through `dyn`.
#[derive(Debug, Default)]
pub struct Registry {
    pub(crate) shapes: FxHashMap<TypeId, &'static Shape>,
    /// By subject and by their own type.
    entries: FxHashMap<(Subject, TypeId), Box<dyn Any + Send + Sync>>,
}

impl Registry {
    /// Adds a type and those under it.
    #[inline]
    pub fn add<T: TreeForm + ?Sized>(&mut self) {
        self.visit(shape_of::<T>(), T::Form::register);
    }

    fn visit(&mut self, shape: &'static Shape, register: fn(&mut Self)) {
        if self.shapes.insert(shape.id(), shape).is_none() {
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
