//! The `PartialEq` of a value that the tree does not show in full, such as an opaque field.

use std::any::{Any, TypeId};
use std::rc::Rc;

use super::{CastOptions, Found, InStatic, ReadNode, Registry, downcast};

/// A node, and the evidence that lets it be cast.
pub(crate) type Castable<'a> = (&'a dyn ReadNode, InStatic);

/// The functions that compare the values of one type.
pub(crate) struct Equality {
    pub(crate) compare: fn(Castable<'_>, Castable<'_>) -> Option<bool>,
    /// Clones a value, so that it can be compared after a patch has replaced it.
    pub(crate) clone: fn(Castable<'_>) -> Option<Rc<dyn Comparable>>,
}

/// An owned value that can be compared with another of its type.
pub(crate) trait Comparable: Any {
    fn equals(&self, other: &dyn Comparable) -> Option<bool>;
}

impl<T: PartialEq + Any> Comparable for T {
    fn equals(&self, other: &dyn Comparable) -> Option<bool> {
        partial_eq(self, (other as &dyn Any).downcast_ref()?)
    }
}

/// A value that holds a NaN is unequal to itself, so its `PartialEq` says nothing.
#[expect(clippy::eq_op, reason = "that is the test for a NaN")]
fn partial_eq<T: PartialEq + ?Sized>(a: &T, b: &T) -> Option<bool> {
    let is_equal = a == b;
    (is_equal || a == a || b == b).then_some(is_equal)
}

pub(crate) fn cast<'a, T: ?Sized + 'static>((node, in_static): Castable<'a>) -> Found<&'a T> {
    downcast(
        node,
        CastOptions {
            in_static,
            ..CastOptions::default()
        },
    )
}

fn compare<T: PartialEq + ?Sized + 'static>(a: Castable<'_>, b: Castable<'_>) -> Option<bool> {
    match (cast::<T>(a), cast::<T>(b)) {
        (Found::Yes(a), Found::Yes(b)) => partial_eq(a, b),
        _ => None,
    }
}

impl Registry {
    pub(crate) fn add_equality<T: PartialEq + ?Sized + 'static>(&mut self) {
        let equality = Equality {
            compare: compare::<T>,
            clone: |_| None,
        };
        self.insert((TypeId::of::<T>(), None), equality);
    }

    pub(crate) fn add_equality_and_clone<T: PartialEq + Clone + 'static>(&mut self) {
        let equality = Equality {
            compare: compare::<T>,
            clone: |value| match cast::<T>(value) {
                Found::Yes(value) => Some(Rc::new(value.clone())),
                _ => None,
            },
        };
        self.insert((TypeId::of::<T>(), None), equality);
    }

    /// Adds the standard types whose nodes do not show all that they hold.
    pub(crate) fn add_standard_equalities(&mut self) {
        self.add_equality_and_clone::<std::time::Instant>();
        self.add_equality::<std::path::Path>();
        self.add_equality::<std::ffi::OsStr>();
        self.add_equality::<std::ffi::CString>();
    }

    /// That of the innermost layer of a node that has one.
    pub(crate) fn equality_of(&self, node: &dyn ReadNode) -> Option<&Equality> {
        let layers = node.node_shape().layers();
        layers
            .filter_map(|layer| self.get((layer.seen_type()?, None)))
            .last()
    }
}
