//! What an edit does at each match.

use super::route::VertexId;
use crate::assign::{Assign, has_layer};
use crate::cursor::Node;
use crate::error::Error;
use crate::node::{Address, Body, Borrow, Change, EditMode, Forester, Kind, Layout, Shape, View, refuse};

pub(super) trait Operation {
    /// Whether the operation is about the layers outside a value's next cell, and not the cell's content.
    fn stops_at(&self, _value: &dyn Forester) -> bool {
        false
    }

    /// Whether there is nothing to do at a match.
    fn passes_over(&self, _node: &Node<'_>) -> bool {
        false
    }

    /// Whether a container of this layout makes the change for its children, as in removing them.
    fn is_made_by(&self, _container: &Layout) -> bool {
        false
    }

    fn apply(&mut self, target: VertexId, node: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<(), Error>;

    /// Makes the change for the children at some addresses, in rising order.
    fn apply_in(&mut self, container: &mut Borrow<'_>, children: &[Address], mode: EditMode<'_>) -> Result<(), Error> {
        remove_children(container, children, mode)
    }
}

pub(super) fn remove_children(
    container: &mut Borrow<'_>,
    children: &[Address],
    mode: EditMode<'_>,
) -> Result<(), Error> {
    let position = |child: &Address| if let Address::Position(position) = child { Some(*position) } else { None };
    let positions: Vec<usize> = children.iter().filter_map(position).collect();
    if !positions.is_empty() {
        container.change(Change::Remove(&positions), mode)?;
    }
    for child in children {
        if let Address::Key(key) = child {
            container.change(Change::RemoveKey(key), mode)?;
        }
    }
    Ok(())
}

/// Calls a function on each `T`, whether the change is tried or made.
pub(super) struct Update<'f, T: ?Sized>(pub(super) &'f mut dyn FnMut(&mut T, EditMode<'_>) -> Result<(), Error>);

impl<T: ?Sized + 'static> Operation for Update<'_, T> {
    fn stops_at(&self, value: &dyn Forester) -> bool {
        has_layer::<T>(value)
    }

    fn passes_over(&self, node: &Node<'_>) -> bool {
        node.kind() == Kind::Null && !node.cell_chain().any(has_layer::<T>)
    }

    fn apply(&mut self, _: VertexId, node: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<(), Error> {
        match node.get_mut(mode.cast_options())? {
            Some(value) => self.0(value, mode),
            None => Err(refuse::wrong_type::<T>(node.node().node_shape())),
        }
    }
}

impl Operation for Assign<'_> {
    fn stops_at(&self, value: &dyn Forester) -> bool {
        self.value.is_some_and(|own| own.is_type_of(value))
    }

    fn apply(&mut self, _: VertexId, node: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<(), Error> {
        self.to(node, mode)
    }
}

pub(super) struct Remove;

impl Operation for Remove {
    fn stops_at(&self, value: &dyn Forester) -> bool {
        value.node_shape().outer_layers().any(Shape::is_nullable)
    }

    fn passes_over(&self, node: &Node<'_>) -> bool {
        node.kind() == Kind::Null && node.shape().layers().filter(|layer| layer.is_nullable()).count() == 1
    }

    fn is_made_by(&self, container: &Layout) -> bool {
        container.resizable
    }

    fn apply(&mut self, _: VertexId, node: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<(), Error> {
        let shape = node.node().node_shape();
        let may_be_nullable = |layer: &Shape| layer.is_nullable() || matches!(layer.body, Body::Open);
        if !shape.layers().any(may_be_nullable) && !node.node().node_view().has(View::ALIASED) {
            return Err(refuse::change(shape, Change::Clear));
        }
        node.change(Change::Clear, mode)
    }
}
