//! What a node tells about itself.

use std::borrow::Cow;
use std::fmt;

use super::session::{InNode, OUTER_GUARDED};
use super::{EdgeId, Match, Node, OwnAttribute};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::model::{
    CastOptions, Found, Identity, Key, Kind, Layout, Parts, ReadNode, Role, Shape, Tags, ValueFrom,
    View, downcast, innermost_name, refuse,
};

impl Node<'_> {
    /// Its field name or map key.
    #[inline]
    pub fn key(&self) -> Option<Cow<'_, str>> {
        self.key.text()
    }

    /// Its position among its parent's children. The root has none.
    pub fn index(&self) -> Option<usize> {
        self.parent.map(|_| self.position())
    }

    /// The number of its ancestors.
    #[inline]
    pub fn depth(&self) -> usize {
        self.depth as usize
    }

    /// The container that holds it.
    #[inline]
    pub fn parent(&self) -> Option<&Node<'_>> {
        self.parent
    }

    /// Its broad sort.
    #[inline]
    pub fn kind(&self) -> Kind {
        self.layout.kind
    }

    /// The name of its derived type. Of a serialized newtype and its content, the content's name
    /// comes first.
    pub fn type_name(&self) -> Option<&'static str> {
        if self.is_serialized() {
            innermost_name(self.cell_chain(), |layout| layout.type_name)
        } else {
            self.layout.type_name
        }
    }

    /// The name of its variant.
    pub fn variant(&self) -> Option<&'static str> {
        if self.is_serialized() {
            innermost_name(self.cell_chain(), Layout::own_variant)
        } else {
            self.layout.own_variant()
        }
    }

    /// Whether one of its layers follows serde.
    #[inline]
    pub(crate) fn is_serialized(&self) -> bool {
        self.flags & View::SERIALIZED != 0
    }

    /// Whether `test` passes its layout, or that of an alias or of a field that serde flattens into
    /// it.
    #[inline]
    pub(crate) fn any_layout(&self, mut test: impl FnMut(&'static Layout) -> bool) -> bool {
        if !self.is_serialized() {
            return test(self.layout);
        }
        let mut any_in = |value: &dyn ReadNode| !value.node_layouts(&mut |layout| !test(layout));
        if self.flags & View::CELL == 0 {
            any_in(self.outer)
        } else {
            self.cell_chain().any(any_in)
        }
    }

    /// Where the value is in memory, past any pointers and cells.
    pub fn address(&self) -> usize {
        self.identity().address
    }

    /// What a name test can match: its key, its declared tag or else its type name, and its
    /// variant.
    pub fn tags(&self) -> Vec<Cow<'_, str>> {
        let mut tags: Vec<Cow<'_, str>> = self
            .key()
            .into_iter()
            .chain(self.declared_tags().unwrap_or_default())
            .collect();
        self.any_layout(|layout| {
            for name in layout.static_tags() {
                tags.extend(
                    (!self.is_serialized() || !tags.contains(&name.into())).then(|| name.into()),
                );
            }
            false
        });
        tags
    }

    /// Its value, if it is a leaf that has one, wraps such a leaf, or declares one.
    #[inline]
    pub fn value(&self) -> Option<Scalar<'_>> {
        self.read_value().ok().flatten()
    }

    /// What `@:name` gives, if that is a scalar.
    pub fn attribute(&self, name: &str) -> Option<Scalar<'_>> {
        match self.own_attribute(name) {
            Ok(OwnAttribute::Scalar(scalar)) => Some(scalar),
            _ => None,
        }
    }

    /// The node as a `T`: its own type, or any of the wrappers around it.
    ///
    /// A `String` is a `str` as well. A type with a lifetime is found only where that is `'static`.
    /// A secret field gives nothing.
    pub fn get<T: ?Sized + 'static>(&self) -> Option<&T> {
        self.find().ok().flatten().map(|found| found.value)
    }

    /// The node as a `T`.
    #[inline]
    pub(crate) fn find<T: ?Sized + 'static>(&self) -> Result<Option<InNode<'_, T>>, Error> {
        let options = CastOptions {
            in_static: self.in_static,
            outer_only: false,
            as_selected: true,
            enters_rust_values: false,
            hides_secrets: true,
        };
        match downcast(self.outer, options) {
            Found::Yes(value) => Ok(Some(InNode {
                value,
                is_guarded: self.flags & OUTER_GUARDED != 0,
                session: self.session,
            })),
            _ => self.find_in_cells(options),
        }
    }

    #[inline(never)]
    fn find_in_cells<T: ?Sized + 'static>(
        &self,
        mut options: CastOptions,
    ) -> Result<Option<InNode<'_, T>>, Error> {
        let mut guarded = self.flags & OUTER_GUARDED != 0;
        for value in self.cell_chain() {
            if let Some(value) = downcast(value, options)
                .or_refuse::<T>()
                .map_err(|error| error.at(|| self.pointer()))?
            {
                return Ok(Some(InNode {
                    value,
                    is_guarded: guarded,
                    session: self.session,
                }));
            }
            guarded = true;
            options.in_static |= value.node_view().in_static;
        }
        Ok(None)
    }

    /// Whether it is a snapshot that may hold a secret, or a child that such a one splices in.
    pub(crate) fn is_withheld(&self) -> bool {
        self.flags & crate::model::View::WITHHELD != 0
    }

    /// Whether it is a snapshot, or a part of one.
    pub(crate) fn is_snapshot(&self) -> bool {
        matches!(self.core.node_shape().core(), crate::model::Body::Snapshot)
    }

    pub(crate) fn has_roles(&self) -> bool {
        self.layout.access == crate::model::Access::Roles
    }

    #[inline]
    pub(crate) fn layout(&self) -> &'static Layout {
        self.layout
    }

    #[inline]
    pub(crate) fn edge(&self) -> EdgeId {
        self.edge
    }

    #[inline]
    pub(crate) fn raw_key(&self) -> Key<'_> {
        self.key
    }

    #[inline]
    pub(crate) fn shape(&self) -> &'static Shape {
        self.outer.node_shape()
    }

    /// The [`cell_chain`](Self::cell_chain) of each of some spliced fields, each inside the last.
    pub(crate) fn cell_chains_of(
        &self,
        fields: &[usize],
    ) -> Result<Vec<Vec<&dyn ReadNode>>, Error> {
        let mut core = self.core;
        let mut open = |field: &usize| {
            let part = core
                .node_child(*field)
                .ok_or_else(refuse::changed_meanwhile)?;
            core = self.open_field(part)?.0;
            Ok(self.cell_chain_from(part).collect())
        };
        fields.iter().map(&mut open).collect()
    }

    /// Whether this node, one of its cells, or one of its fields that are on no axis, is that
    /// value.
    pub(crate) fn accounts_for(&self, identity: Identity) -> bool {
        let is_it = |part: &dyn ReadNode| {
            self.cell_chain_from(part)
                .any(|value| value.node_identity() == identity)
        };
        let unlisted = self
            .layout
            .fields
            .iter()
            .enumerate()
            .filter(|(_, field)| field.role != Role::Child);
        is_it(self.outer)
            || unlisted
                .filter_map(|(position, field)| Some((self.core.node_child(position)?, field.role)))
                .any(|(part, role)| {
                    let mut holds_it = false;
                    if !role.is_on_axes() {
                        part.node_children(Parts::Children, &mut |_, child| {
                            holds_it = is_it(child);
                            !holds_it
                        });
                    }
                    holds_it || is_it(part)
                })
    }

    /// [`value`](Self::value), with an error if it is in a cell that cannot be opened.
    #[inline]
    pub(crate) fn read_value(&self) -> Result<Option<Scalar<'_>>, Error> {
        match self.layout.value {
            ValueFrom::Own => Ok(self.core.node_value()),
            ValueFrom::Nowhere => Ok(None),
            ValueFrom::Field(position) => self.field_value(position),
        }
    }

    /// The value of a leaf, which takes no cell to be opened.
    #[inline]
    pub(crate) fn leaf_value(&self) -> Option<Scalar<'_>> {
        self.core.node_value()
    }

    fn field_value(&self, position: usize) -> Result<Option<Scalar<'_>>, Error> {
        let Some(field) = self.core.node_child(position) else {
            return Ok(None);
        };
        if self.layout.fields[position].role != Role::Child {
            return self.part_value(field);
        }
        let (field, view) = self.open_field(field)?;
        Ok(if view.layout.kind.is_container() {
            None
        } else {
            field.node_value()
        })
    }

    /// The value of a field that is on no axis, which may be a newtype.
    pub(super) fn part_value<'n>(
        &'n self,
        part: &'n dyn ReadNode,
    ) -> Result<Option<Scalar<'n>>, Error> {
        let (part, view) = self.open_field(part)?;
        match view.layout.value {
            ValueFrom::Field(position) => match part.node_child(position) {
                Some(field) => Ok(self.open_field(field)?.0.node_value()),
                None => Ok(None),
            },
            _ => Ok(part.node_value()),
        }
    }

    /// The tags that come from the value and not from the type.
    pub(crate) fn declared_tags(&self) -> Result<Vec<Cow<'_, str>>, Error> {
        let mut tags = Vec::new();
        self.any_declared_tag(&mut |tag| {
            tags.push(tag);
            false
        })?;
        Ok(tags)
    }

    fn any_declared_tag<'n>(
        &'n self,
        test: &mut dyn FnMut(Cow<'n, str>) -> bool,
    ) -> Result<bool, Error> {
        let mut found = false;
        match self.layout.tags {
            Tags::Static => {}
            Tags::Field(position) => {
                found = self
                    .field_value(position)?
                    .and_then(Scalar::into_text)
                    .is_some_and(test)
            }
            Tags::Own => {
                if let Some(element) = self.core.node_element() {
                    element.tags(&mut |tag| {
                        found = test(tag);
                        !found
                    });
                }
            }
        }
        Ok(found)
    }

    /// The dynamic name test: whether a tag other than its key passes `test`.
    #[inline]
    pub(crate) fn any_type_tag(&self, mut test: impl FnMut(&str) -> bool) -> Result<bool, Error> {
        let has_static_tag = self.any_layout(|layout| layout.static_tags().any(&mut test));
        Ok(has_static_tag
            || self.layout.tags != Tags::Static && self.any_declared_tag(&mut |tag| test(&tag))?)
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut node = f.debug_struct("Node");
        node.field("at", &self.pointer().to_string())
            .field("kind", &self.kind())
            .field("tags", &self.tags());
        self.value().map(|value| node.field("value", &value));
        node.finish()
    }
}

impl fmt::Debug for Match<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Node::fmt(self, f)
    }
}
