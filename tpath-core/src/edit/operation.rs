//! What an edit does at each match.

use super::route::VertexId;
use crate::assign::{Assign, has_layer, is_proven};
use crate::cursor::LazyNode;
use crate::error::Error;
use crate::node::{
    Address, Body, Borrow, Change, EditMode, Forester, Kind, Layout, Shape, View, refuse,
};

/// What the route of an edit depends on.
pub(super) trait Aim {
    /// Whether the operation is about the layers outside a value's next cell, and not the cell's
    /// content.
    fn stops_at(&self, _value: &dyn Forester) -> bool {
        false
    }

    /// Whether it is sure to be about a whole list, because it names the list's type.
    fn takes_whole(&self, list: &dyn Forester) -> bool {
        !matches!(list.node_shape().core(), Body::Data(_)) && self.stops_at(list)
    }

    /// Whether there is nothing to do at a match.
    fn passes_over(&self, _node: &LazyNode<'_>) -> bool {
        false
    }

    /// Whether it is sure to succeed at a value that it can borrow mutably.
    fn cannot_fail_at(&self, _value: &dyn Forester) -> bool {
        false
    }

    /// A test for the containers that make the change for their children, as in removing them.
    fn containers(&self) -> Option<fn(&Layout) -> bool> {
        None
    }
}

pub(super) trait Operation: Aim {
    fn apply(
        &mut self,
        target: VertexId,
        node: &mut Borrow<'_>,
        mode: EditMode<'_>,
    ) -> Result<(), Error>;

    /// Makes the change for the children at some addresses, in rising order.
    fn apply_in(
        &mut self,
        container: &mut Borrow<'_>,
        children: &[Address],
        mode: EditMode<'_>,
    ) -> Result<(), Error> {
        remove_children(container, children, mode)
    }
}

pub(super) fn remove_children(
    container: &mut Borrow<'_>,
    children: &[Address],
    mode: EditMode<'_>,
) -> Result<(), Error> {
    let positions: Vec<usize> = children.iter().filter_map(Address::position).collect();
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
pub(super) struct Update<'f, T: ?Sized>(
    pub(super) &'f mut dyn FnMut(&mut T, EditMode<'_>) -> Result<(), Error>,
);

impl<T: ?Sized + 'static> Aim for Update<'_, T> {
    /// Its callback sees what it is given.
    fn takes_whole(&self, list: &dyn Forester) -> bool {
        self.stops_at(list)
    }

    fn stops_at(&self, value: &dyn Forester) -> bool {
        has_layer::<T>(value)
    }

    fn cannot_fail_at(&self, value: &dyn Forester) -> bool {
        is_proven::<T>(value)
    }

    fn passes_over(&self, node: &LazyNode<'_>) -> bool {
        node.kind() == Kind::Null && !node.cell_chain().any(has_layer::<T>)
    }
}

impl<T: ?Sized + 'static> Operation for Update<'_, T> {
    fn apply(
        &mut self,
        _: VertexId,
        node: &mut Borrow<'_>,
        mode: EditMode<'_>,
    ) -> Result<(), Error> {
        let changed = node.with_mut(mode.cast_options(), |value| self.0(value, mode))?;
        changed.unwrap_or_else(|| Err(refuse::wrong_type::<T>(node.node().node_shape())))
    }
}

impl Aim for Assign<'_> {
    fn stops_at(&self, value: &dyn Forester) -> bool {
        self.value.is_some_and(|own| own.is_type_of(value))
    }

    fn cannot_fail_at(&self, value: &dyn Forester) -> bool {
        self.value.is_some_and(|own| own.is_sure_to_replace(value))
    }
}

impl Operation for Assign<'_> {
    fn apply(
        &mut self,
        _: VertexId,
        node: &mut Borrow<'_>,
        mode: EditMode<'_>,
    ) -> Result<(), Error> {
        self.to(node, mode)
    }
}

pub(super) struct Remove;

impl Aim for Remove {
    fn takes_whole(&self, _: &dyn Forester) -> bool {
        false
    }

    fn stops_at(&self, value: &dyn Forester) -> bool {
        value.node_shape().is_clearable()
    }

    fn passes_over(&self, node: &LazyNode<'_>) -> bool {
        node.kind() == Kind::Null
            && node
                .shape()
                .layers()
                .filter(|layer| layer.is_nullable())
                .count()
                == 1
    }

    fn containers(&self) -> Option<fn(&Layout) -> bool> {
        Some(|container| container.resizable)
    }
}

impl Operation for Remove {
    fn apply(
        &mut self,
        _: VertexId,
        node: &mut Borrow<'_>,
        mode: EditMode<'_>,
    ) -> Result<(), Error> {
        let shape = node.node().node_shape();
        let may_be_nullable = |layer: &Shape| layer.is_nullable() || layer.body.is_open();
        if !shape.layers().any(may_be_nullable) && !node.node().node_view().has(View::ALIASED) {
            return Err(refuse::change(shape, Change::Clear));
        }
        node.change(Change::Clear, mode)
    }
}
