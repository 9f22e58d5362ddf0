//! What an edit does at each match.

use crate::assign::{Assign, has_layer};
use crate::cursor::Node;
use crate::error::Error;
use crate::node::{Body, Borrow, CastOptions, Change, Forester, Kind, Shape, refuse};

pub(super) trait Operation {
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

    fn apply(&mut self, node: &mut Borrow<'_>, options: CastOptions, commit: bool) -> Result<(), Error>;
}

pub(super) struct Update<'f, T: ?Sized>(pub(super) &'f mut dyn FnMut(&mut T));

impl<T: ?Sized + 'static> Operation for Update<'_, T> {
    fn stops_at(&self, stretch: &dyn Forester) -> bool {
        has_layer::<T>(stretch)
    }

    fn passes_over(&self, node: &Node<'_>) -> bool {
        node.kind() == Kind::Null && !node.stretches().any(has_layer::<T>)
    }

    fn apply(&mut self, node: &mut Borrow<'_>, options: CastOptions, commit: bool) -> Result<(), Error> {
        let shape = node.node().node_shape();
        let value = node.get_mut(options)?.ok_or_else(|| refuse::wrong_type::<T>(shape))?;
        if commit {
            self.0(value);
        }
        Ok(())
    }
}

impl Operation for Assign<'_> {
    fn stops_at(&self, stretch: &dyn Forester) -> bool {
        self.own_type.is_some_and(|value| value.is_in(stretch))
    }

    fn apply(&mut self, node: &mut Borrow<'_>, options: CastOptions, commit: bool) -> Result<(), Error> {
        self.to(node, options, commit)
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

    fn apply(&mut self, node: &mut Borrow<'_>, options: CastOptions, commit: bool) -> Result<(), Error> {
        let shape = node.node().node_shape();
        if !shape.layers().any(|layer| layer.is_nullable() || matches!(layer.body, Body::Open)) {
            return Err(refuse::change(shape, Change::Clear));
        }
        Change::Clear.apply(node, options, commit)
    }
}

impl Operation for Change<'_> {
    fn stops_at(&self, _: &dyn Forester) -> bool {
        false
    }

    fn apply(&mut self, node: &mut Borrow<'_>, options: CastOptions, commit: bool) -> Result<(), Error> {
        node.change(*self, options, commit)
    }
}
