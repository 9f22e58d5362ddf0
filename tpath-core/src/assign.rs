//! Giving one node a new value, as edits and mutable walks both do.

use std::any::{Any, type_name};

use crate::error::Error;
use crate::impls::scalar_of_primitive;
use crate::node::{Borrow, CastOptions, Change, ErasedValue, Forester, Found, Input, downcast};

/// Whether one of the layers outside the next cell is a `T`, proven or not.
pub(crate) fn has_layer<T: ?Sized + 'static>(stretch: &dyn Forester) -> bool {
    !matches!(downcast::<T>(stretch, CastOptions::default()), Found::No)
}

/// A caller's value, for the nodes that are of its very type.
pub(crate) trait OwnType {
    fn is_in(&self, stretch: &dyn Forester) -> bool;
    /// Returns whether the node is of that type.
    fn assign(&self, node: &mut Borrow<'_>, options: CastOptions, commit: bool) -> Result<bool, Error>;
}

impl<V: Clone + 'static> OwnType for V {
    fn is_in(&self, stretch: &dyn Forester) -> bool {
        has_layer::<V>(stretch)
    }

    fn assign(&self, node: &mut Borrow<'_>, options: CastOptions, commit: bool) -> Result<bool, Error> {
        // A place that may borrow can still be text, which is set by conversion.
        if matches!(downcast::<V>(node.node(), options), Found::Unproven) {
            return Ok(false);
        }
        Ok(node.get_mut::<V>(options)?.map(|place| commit.then(|| place.clone_from(self))).is_some())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Assign<'a> {
    pub(crate) input: Input<'a>,
    pub(crate) own_type: Option<&'a dyn OwnType>,
}

/// Runs `then` with the assignment of `value`.
pub(crate) fn with_value<V: Clone + 'static, R>(value: &V, then: impl FnOnce(&mut Assign<'_>) -> R) -> R {
    let (scalar, copy) = (scalar_of_primitive(value), || Box::new(Box::new(value.clone())) as Box<dyn Any>);
    let erased = ErasedValue { copy: &copy, type_name: type_name::<V>(), scalar: scalar.as_ref(), in_static: false };
    then(&mut Assign { input: Input::Value(erased), own_type: Some(value) })
}

impl<'a> Assign<'a> {
    pub(crate) fn text(text: &'a str) -> Self {
        Self { input: Input::Text(text), own_type: None }
    }

    pub(crate) fn to(self, node: &mut Borrow<'_>, options: CastOptions, commit: bool) -> Result<(), Error> {
        match self.own_type {
            Some(value) if value.assign(node, options, commit)? => Ok(()),
            _ => node.change(Change::Assign(self.input), options, commit),
        }
    }
}
