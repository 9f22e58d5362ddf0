//! A value, and the way to it from the root.
//!
//! A [`Node`](crate::Node) shows what paths see. A comparison has to see Rust values too: flattened
//! fields, fields that serde leaves out, map keys and secrets. So it descends by places.

use super::selected::{Mark, Selected};
use crate::base::error::Error;
use crate::base::pointer::{Pointer, Segment};
use crate::base::scalar::Scalar;
use crate::model::equality::Castable;
use crate::model::{
    Access, Field, Identity, InStatic, Key, Layout, Opening, Parts, ReadNode, Role, ValueFrom,
    View, hides_data, is_plain_key, rust_value,
};

#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub(super) value: &'a dyn ReadNode,
    pub(super) view: View,
    pub(super) parent: Option<&'a Place<'a>>,
    pub(super) link: Link<'a>,
    /// The field that it is, if it is no item or entry.
    pub(super) field: Option<&'static Field>,
    pub(super) mark: Option<Mark>,
    /// What its ancestors prove.
    in_static: InStatic,
    pub(super) depth: usize,
}

/// How paths see a value from its parent.
#[derive(Clone, Copy)]
pub(super) enum Link<'a> {
    /// A child with a key. It has the key's own node too, if it is an entry of a real map.
    Keyed {
        key: Key<'a>,
        node: Option<&'a dyn ReadNode>,
        position: usize,
    },
    Indexed(usize),
    /// A field whose children are those of its parent, from this index on.
    Spliced(usize),
    /// The same node: the root, or the content of a cell.
    Itself,
    /// No path leads to it, as none does to an attribute or into a secret.
    Hidden,
}

impl<'a> Place<'a> {
    pub(super) fn root(value: &'a dyn ReadNode, mark: Option<Mark>) -> Self {
        Self {
            value,
            view: value.node_view(),
            parent: None,
            link: Link::Itself,
            field: None,
            mark,
            in_static: InStatic::UNKNOWN,
            depth: 0,
        }
    }

    /// A part of a value, taken as a root of its own.
    pub(super) fn proven_root((value, in_static): Castable<'a>) -> Self {
        Self {
            in_static,
            ..Self::root(value, None)
        }
    }

    /// The same place, with a copy of what is or was there.
    pub(super) fn with_value(self, value: &'a dyn ReadNode) -> Self {
        Self {
            value,
            view: value.node_view(),
            in_static: InStatic::UNKNOWN,
            ..self
        }
    }

    #[inline]
    pub(super) fn part(
        &'a self,
        value: &'a dyn ReadNode,
        link: Link<'a>,
        mark: Option<Mark>,
    ) -> Self {
        Self {
            value,
            view: value.node_view(),
            parent: Some(self),
            link,
            field: None,
            mark,
            in_static: self.in_static | self.view.in_static,
            depth: self.depth + 1,
        }
    }

    #[inline]
    pub(super) fn layout(&self) -> &'static Layout {
        self.view.layout
    }

    pub(super) fn castable(&self) -> Castable<'a> {
        (self.value, self.in_static)
    }

    #[inline]
    pub(super) fn field_at(&'a self, position: usize, selected: &Selected) -> Option<Self> {
        let field = self.layout().fields.get(position)?;
        let value = self.value.node_child(position)?;
        let link = match (field.role, field.key) {
            (Role::Flatten | Role::Children, _) if is_spliced(field, value) => {
                Link::Spliced(self.index_of_field(position))
            }
            (role, _) if !role.is_on_axes() => Link::Hidden,
            (_, Some(key)) => Link::Keyed {
                key: Key::Name(key),
                node: None,
                position,
            },
            (_, None) => Link::Indexed(self.index_of_field(position)),
        };
        Some(Self {
            field: Some(field),
            ..self.part(value, link, selected.child(self.mark, position))
        })
    }

    /// The index that a field, or its first child if it is spliced, has among the node's children.
    fn index_of_field(&self, position: usize) -> usize {
        self.first_index() + count_children(self.value, self.layout(), position)
    }

    /// The index of its first child, which is not 0 if it is spliced in after other children.
    pub(super) fn first_index(&self) -> usize {
        self.spliced_at().unwrap_or(0)
    }

    #[inline]
    pub(super) fn spliced_at(&self) -> Option<usize> {
        match (self.link, self.parent) {
            (Link::Spliced(index), _) => Some(index),
            (Link::Itself, Some(cell)) => cell.spliced_at(),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn item(
        &'a self,
        value: &'a dyn ReadNode,
        position: usize,
        selected: &Selected,
    ) -> Self {
        let link = Link::Indexed(self.first_index() + position);
        self.part(value, link, selected.child(self.mark, position))
    }

    /// The items of a list, or the entries of a map.
    pub(super) fn children(&'a self, selected: &Selected) -> Vec<Self> {
        let mut children = Vec::new();
        let has_keys = self.layout().has_entries();
        let mut key_node = None;
        self.value
            .node_children(Parts::KeysAndChildren, &mut |key, value| {
                let position = children.len();
                match key {
                    Key::None if has_keys => key_node = Some(value),
                    Key::None => children.push(self.item(value, position, selected)),
                    key => {
                        let link = Link::Keyed {
                            key,
                            node: key_node.take(),
                            position,
                        };
                        children.push(self.part(value, link, selected.child(self.mark, position)));
                    }
                }
                true
            });
        children
    }

    /// The key of an entry of a real map, as a value.
    pub(super) fn key_node(&self) -> Option<Self> {
        match self.link {
            Link::Keyed { node, .. } => Some(self.parent?.part(node?, Link::Hidden, None)),
            _ => None,
        }
    }

    pub(super) fn key(&self) -> Key<'a> {
        match self.link {
            Link::Keyed { key, .. } => key,
            _ => Key::None,
        }
    }

    /// The tree that a secret or a snapshot conceals.
    pub(super) fn rust_value(&'a self) -> Option<Self> {
        let value = self
            .view
            .has(View::CONCEALS)
            .then(|| rust_value(self.value))??;
        Some(self.part(value, Link::Hidden, None))
    }

    /// Runs `visit` on the content of its cell. A lock cannot be opened twice, so one that is open on
    /// the way to this place or to `other` is taken from there.
    pub(super) fn open<R, E: From<Error>>(
        &self,
        other: &Place<'_>,
        visit: impl FnOnce(&Place<'_>) -> Result<R, E>,
    ) -> Result<R, E> {
        let visit = |content: &dyn ReadNode| {
            visit(&Place {
                field: self.field,
                ..self.part(content, Link::Itself, self.mark)
            })
        };
        match self.value.node_open(Opening::Read) {
            Ok((_, guard)) => visit(&*guard),
            Err(error) => {
                let cell = self.value.node_identity();
                match self
                    .content_if_open(cell)
                    .or_else(|| other.content_if_open(cell))
                {
                    Some(content) => visit(content),
                    None => Err(error.at(|| self.pointer()).into()),
                }
            }
        }
    }

    pub(super) fn content_if_open(&self, cell: Identity) -> Option<&'a dyn ReadNode> {
        let is_content = |place: &&Place<'a>| {
            matches!(place.link, Link::Itself)
                && place
                    .parent
                    .is_some_and(|parent| parent.value.node_identity() == cell)
        };
        self.upwards().find(is_content).map(|content| content.value)
    }

    pub(super) fn upwards(&self) -> impl Iterator<Item = &Place<'a>> {
        std::iter::successors(Some(self), |place| place.parent)
    }

    pub(super) fn pointer(&self) -> Pointer {
        let segments = Vec::from_iter(self.upwards().filter_map(Place::segment));
        segments.into_iter().rev().collect()
    }

    pub(super) fn segment(&self) -> Option<Segment> {
        let parent = self.parent?;
        match self.link {
            Link::Indexed(index) => Some(Segment::for_index(index)),
            Link::Keyed { position, .. } if self.has_ambiguous_key() => {
                Some(Segment::for_index(parent.first_index() + position))
            }
            Link::Keyed { key, position, .. } => {
                let key = key.text()?;
                let is_position_known = parent.layout().access != Access::Roles
                    && parent.spliced_at().is_none()
                    && position != usize::MAX;
                let position = is_position_known.then_some(position);
                Some(Segment::for_key(
                    &key,
                    position,
                    parent.layout().is_contested(&key),
                ))
            }
            Link::Spliced(_) | Link::Itself | Link::Hidden => None,
        }
    }

    /// Whether it is an entry that the text of its key does not lead to, as keys may print alike.
    pub(super) fn has_ambiguous_key(&self) -> bool {
        let (
            Link::Keyed {
                key,
                node: Some(node),
                ..
            },
            Some(map),
        ) = (self.link, self.parent)
        else {
            return false;
        };
        if is_plain_key(node) || !map.layout().has_entries() {
            return false;
        }
        let found = key.text().and_then(|text| map.value.node_entry(&text));
        hides_data(node) || found.is_none_or(|(own, _)| own.address() != key.address())
    }

    /// The field or entry that identifies a list item, with its value, unless it has none.
    pub(super) fn with_id<R>(
        &self,
        selected: &Selected,
        visit: &mut dyn FnMut(&Place<'_>, Scalar<'_>) -> Option<R>,
    ) -> Option<R> {
        let layout = self.layout();
        if self.view.has(View::CELL) {
            return self
                .open(self, |content| {
                    Ok::<_, Error>(content.with_id(selected, visit))
                })
                .ok()?;
        }
        let id = if layout.has_entries() && self.mark.is_some() {
            // A mark goes by position, which a look-up does not give.
            self.children(selected)
                .into_iter()
                .find(|entry| entry.key().is("id"))?
        } else if layout.has_entries() {
            let (key, value) = self.value.node_entry("id")?;
            self.part(
                value,
                Link::Keyed {
                    key,
                    node: None,
                    position: usize::MAX,
                },
                None,
            )
        } else if let Some(position) = layout.id_position() {
            self.field_at(position, selected)?
        } else {
            let flattened =
                (0..layout.fields.len()).filter(|at| layout.fields[*at].role == Role::Flatten);
            let mut records = flattened.filter_map(|position| self.field_at(position, selected));
            return records.find_map(|record| {
                (!record.view.may_repeat()).then(|| record.with_id(selected, visit))?
            });
        };
        visit(&id, scalar_of(id.value)?)
    }
}

/// The value of a leaf, or of a newtype around one.
fn scalar_of(value: &dyn ReadNode) -> Option<Scalar<'_>> {
    let view = value.node_view();
    let scalar = match view.layout.value {
        _ if view.has(View::CELL) => value
            .node_open(Opening::Read)
            .ok()?
            .1
            .node_value()?
            .into_owned(),
        ValueFrom::Field(position) if view.layout.variant.is_none() => {
            value.node_child(position)?.node_value()?
        }
        _ => value.node_value()?,
    };
    (scalar != Scalar::Null).then_some(scalar)
}

fn is_spliced(field: &Field, value: &dyn ReadNode) -> bool {
    let view = value.node_view();
    view.has(View::CELL)
        || field.role.splices(view.layout.kind)
        || view.layout.is_serialized && view.layout.is_unit_variant()
}

/// How many children the fields of a record make, up to a position.
fn count_children(record: &dyn ReadNode, layout: &Layout, end: usize) -> usize {
    if layout.access != Access::Roles {
        return end;
    }
    let count = |(position, field): (usize, &Field)| match record.node_child(position) {
        _ if !field.role.is_on_axes() || field.is_conditional && record.node_omits(position) => 0,
        Some(value) if field.role != Role::Child && is_spliced(field, value) => {
            let guard = value.node_open(Opening::Read).ok();
            let value = guard.as_ref().map_or(value, |(_, guard)| &**guard);
            let layout = value.node_view().layout;
            value.node_len()
                + layout
                    .fields
                    .iter()
                    .filter(|field| field.role.is_on_axes())
                    .count()
        }
        _ => 1,
    };
    layout.fields[..end].iter().enumerate().map(count).sum()
}
