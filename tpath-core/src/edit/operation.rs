//! What an edit does at each match.

use std::any::{Any, type_name};

use crate::cursor::Node;
use crate::error::Error;
use crate::impls::scalar_of_primitive;
use crate::node::{Borrow, Change, Edit, Forester, Found, Input, Kind, Shape, Supply, Terms, downcast, refuse};

pub(crate) trait Operation {
    /// Whether the operation is about the layers outside a node's next cell, and not its content.
    fn stops_at(&self, stretch: &dyn Forester) -> bool;

    /// Whether there is nothing to do at a match.
    fn passes_over(&self, _node: &Node<'_>) -> bool {
        false
    }

    /// Whether a match is to be taken out of its container, where that can shrink.
    fn removes(&self) -> bool {
        false
    }

    fn apply(&mut self, node: &mut Borrow<'_>, terms: Terms, commit: bool) -> Result<(), Error>;
}

fn has_layer<T: ?Sized + 'static>(stretch: &dyn Forester) -> bool {
    !matches!(downcast::<T>(stretch, Terms::default()), Found::No)
}

pub(super) struct Update<'f, T: ?Sized>(pub(super) &'f mut dyn FnMut(&mut T));

impl<T: ?Sized + 'static> Operation for Update<'_, T> {
    fn stops_at(&self, stretch: &dyn Forester) -> bool {
        has_layer::<T>(stretch)
    }

    fn passes_over(&self, node: &Node<'_>) -> bool {
        node.kind() == Kind::Null && !node.stretches().any(has_layer::<T>)
    }

    fn apply(&mut self, node: &mut Borrow<'_>, terms: Terms, commit: bool) -> Result<(), Error> {
        let shape = node.node().node_shape();
        let value = node.get_mut(terms)?.ok_or_else(|| refuse::wrong_type::<T>(shape))?;
        if commit {
            self.0(value);
        }
        Ok(())
    }
}

/// A caller's value, for the nodes that are of its very type.
pub(crate) trait OwnType {
    fn is_in(&self, stretch: &dyn Forester) -> bool;
    /// Returns whether the node is of that type.
    fn assign(&self, node: &mut Borrow<'_>, terms: Terms, commit: bool) -> Result<bool, Error>;
}

impl<V: Clone + 'static> OwnType for V {
    fn is_in(&self, stretch: &dyn Forester) -> bool {
        has_layer::<V>(stretch)
    }

    fn assign(&self, node: &mut Borrow<'_>, terms: Terms, commit: bool) -> Result<bool, Error> {
        // A place that may borrow can still be text, which is set by conversion.
        if matches!(downcast::<V>(node.node(), terms), Found::Unproven) {
            return Ok(false);
        }
        Ok(node.get_mut::<V>(terms)?.map(|place| commit.then(|| place.clone_from(self))).is_some())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Assign<'a> {
    pub(crate) input: Input<'a>,
    pub(crate) own_type: Option<&'a dyn OwnType>,
}

/// Runs `then` with the operation that assigns `value`.
pub(crate) fn with_supply<V: Clone + 'static, R>(value: &V, then: impl FnOnce(&mut Assign<'_>) -> R) -> R {
    let (scalar, copy) = (scalar_of_primitive(value), || Box::new(Box::new(value.clone())) as Box<dyn Any>);
    let supply = Supply { copy: &copy, type_name: type_name::<V>(), scalar: scalar.as_ref(), in_static: false };
    then(&mut Assign { input: Input::Value(supply), own_type: Some(value) })
}

impl Operation for Assign<'_> {
    fn stops_at(&self, stretch: &dyn Forester) -> bool {
        self.own_type.is_some_and(|value| value.is_in(stretch))
    }

    fn apply(&mut self, node: &mut Borrow<'_>, terms: Terms, commit: bool) -> Result<(), Error> {
        match self.own_type {
            Some(value) if value.assign(node, terms, commit)? => Ok(()),
            _ => Change::Assign(self.input).apply(node, terms, commit),
        }
    }
}

pub(super) struct Remove;

impl Operation for Remove {
    fn stops_at(&self, stretch: &dyn Forester) -> bool {
        stretch.node_shape().outer_layers().any(Shape::is_nullable)
    }

    fn passes_over(&self, node: &Node<'_>) -> bool {
        node.kind() == Kind::Null && node.shape().layers().filter(|layer| layer.is_nullable()).count() == 1
    }

    fn removes(&self) -> bool {
        true
    }

    fn apply(&mut self, node: &mut Borrow<'_>, terms: Terms, commit: bool) -> Result<(), Error> {
        let shape = node.node().node_shape();
        if !shape.layers().any(|layer| layer.is_nullable() || matches!(layer.body, crate::node::Body::Open)) {
            return Err(refuse::change(shape, Change::Clear));
        }
        Change::Clear.apply(node, terms, commit)
    }
}

impl Operation for Change<'_> {
    fn stops_at(&self, _: &dyn Forester) -> bool {
        false
    }

    fn apply(&mut self, node: &mut Borrow<'_>, terms: Terms, commit: bool) -> Result<(), Error> {
        node.mutable()?.node_edit(Edit { change: *self, commit }.in_static(terms.in_static))
    }
}
