//! What an edit does at each match.

use super::route::{EditTarget, VertexId};
use crate::base::error::Error;
use crate::cursor::LazyNode;
use crate::model::assign::{Assign, has_layer, is_proven};
use crate::model::{
    Address, Borrow, EditMode, Kind, Layout, Mutation, ReadNode, Shape, View, refuse,
};

pub(super) trait Operation: EditTarget {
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
        container.change(Mutation::Remove(&positions), mode)?;
    }
    for child in children {
        if let Address::Key(key) = child {
            container.change(Mutation::RemoveKey(key), mode)?;
        }
    }
    Ok(())
}

/// Calls a function on each `T`, whether the change is tried or made.
pub(super) struct Update<'f, T: ?Sized>(
    pub(super) &'f mut dyn FnMut(&mut T, EditMode<'_>) -> Result<(), Error>,
);

impl<T: ?Sized + 'static> EditTarget for Update<'_, T> {
    /// Its callback sees what it is given.
    fn takes_whole(&self, list: &dyn ReadNode) -> bool {
        self.stops_at(list)
    }

    fn stops_at(&self, value: &dyn ReadNode) -> bool {
        has_layer::<T>(value)
    }

    fn cannot_fail_at(&self, value: &dyn ReadNode) -> bool {
        is_proven::<T>(value)
    }

    fn passes_over(&self, node: &LazyNode<'_>) -> bool {
        node.kind() == Kind::Null && !node.node().cell_chain().any(has_layer::<T>)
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

impl EditTarget for Assign<'_> {
    fn stops_at(&self, value: &dyn ReadNode) -> bool {
        self.value.is_some_and(|own| own.is_type_of(value))
    }

    fn cannot_fail_at(&self, value: &dyn ReadNode) -> bool {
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

impl EditTarget for Remove {
    fn takes_whole(&self, _: &dyn ReadNode) -> bool {
        false
    }

    fn stops_at(&self, value: &dyn ReadNode) -> bool {
        value.node_shape().is_clearable()
    }

    fn passes_over(&self, node: &LazyNode<'_>) -> bool {
        node.kind() == Kind::Null
            && node
                .node()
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
            return Err(refuse::change(shape, Mutation::Clear));
        }
        node.change(Mutation::Clear, mode)
    }
}
