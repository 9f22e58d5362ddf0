//! What an edit does at each match.

use super::route::VertexId;
use crate::assign::{Assign, has_layer, is_proven};
use crate::cursor::LazyNode;
use crate::error::{Error, ErrorKind};
use crate::node::{
    Address, Body, Borrow, Change, Edit, EditMode, Forester, Input, Kind, Layout, Shape, Slot,
    View, refuse,
};

pub(super) trait Operation {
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
    let position = |child: &Address| match child {
        Address::Position(position) => Some(*position),
        Address::Key(_) => None,
    };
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
pub(super) struct Update<'f, T: ?Sized>(
    pub(super) &'f mut dyn FnMut(&mut T, EditMode<'_>) -> Result<(), Error>,
);

impl<T: ?Sized + 'static> Operation for Update<'_, T> {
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

impl Operation for Assign<'_> {
    fn stops_at(&self, value: &dyn Forester) -> bool {
        self.value.is_some_and(|own| own.is_type_of(value))
    }

    fn cannot_fail_at(&self, value: &dyn Forester) -> bool {
        self.value.is_some_and(|own| own.is_sure_to_replace(value))
    }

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

impl Operation for Remove {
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

/// Adds a child to each match.
pub(super) struct Add<'a>(pub(super) Slot<'a>, pub(super) Input<'a>);

impl Operation for Add<'_> {
    fn apply(
        &mut self,
        _: VertexId,
        node: &mut Borrow<'_>,
        mode: EditMode<'_>,
    ) -> Result<(), Error> {
        let Self(slot, child) = *self;
        let change = Change::Insert {
            slot,
            child,
            whole: Input::Default,
        };
        let fill = |empty: &mut dyn Forester| {
            empty.node_edit(Edit {
                change,
                mode: EditMode::FINAL,
            })
        };
        node.change(
            Change::Insert {
                slot,
                child,
                whole: Input::Filled(&fill),
            },
            mode,
        )
    }
}

/// Adds an item to a list, before each match.
pub(super) struct InsertBefore<'a>(pub(super) Input<'a>);

impl Operation for InsertBefore<'_> {
    fn containers(&self) -> Option<fn(&Layout) -> bool> {
        Some(|container| container.kind == Kind::List)
    }

    fn apply(&mut self, _: VertexId, _: &mut Borrow<'_>, _: EditMode<'_>) -> Result<(), Error> {
        let error = Error::new(
            ErrorKind::Type,
            "cannot insert before a node that is no item of a list",
        );
        Err(error.with_help("select an item, as in `list/*[0]`, or use `append`".to_owned()))
    }

    fn apply_in(
        &mut self,
        list: &mut Borrow<'_>,
        items: &[Address],
        mode: EditMode<'_>,
    ) -> Result<(), Error> {
        let insert = |item: &Address| {
            list.change(
                Change::Insert {
                    slot: item.slot(),
                    child: self.0,
                    whole: Input::Default,
                },
                mode,
            )
        };
        items.iter().rev().try_for_each(insert)
    }
}

/// Gives each match this key.
pub(super) struct Rename<'a>(pub(super) &'a str);

impl Operation for Rename<'_> {
    fn containers(&self) -> Option<fn(&Layout) -> bool> {
        Some(Layout::has_entries)
    }

    fn apply(&mut self, _: VertexId, _: &mut Borrow<'_>, _: EditMode<'_>) -> Result<(), Error> {
        Err(Error::new(
            ErrorKind::Type,
            "only an entry of a map can be renamed",
        ))
    }

    fn apply_in(
        &mut self,
        map: &mut Borrow<'_>,
        entries: &[Address],
        mode: EditMode<'_>,
    ) -> Result<(), Error> {
        let key = match entries {
            [Address::Key(key)] => key.clone(),
            [Address::Position(position)] => {
                let (mut key, mut ahead) = (None, 0..*position);
                map.node().node_children(&mut |own, _| {
                    key = ahead
                        .next()
                        .is_none()
                        .then(|| own.text())
                        .flatten()
                        .map(String::from);
                    key.is_none()
                });
                key.ok_or_else(refuse::changed_meanwhile)?
            }
            _ => {
                return Err(Error::new(
                    ErrorKind::Count,
                    format!("several entries of one map cannot all be `{}`", self.0),
                ));
            }
        };
        if key == self.0 {
            Ok(())
        } else {
            map.change(Change::Rename(&key, self.0), mode)
        }
    }
}
