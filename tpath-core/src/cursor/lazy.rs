//! Moving over bare values. A [`LazyNode`] is a value and its position in the one above it, so a
//! chain of them on the stack says where a search is. Nodes are made only when something asks.

use std::cell::{Cell, OnceCell};
use std::num::NonZero;
use std::ops::Deref;

use super::schema::{EdgeId, Parts, Schema};
use super::session::{Child, GUARDED, IN_STATIC, Node, UNKNOWN};
use crate::error::Error;
use crate::node::{Access, Body, CastOptions, Forester, Found, Key, Kind, Layout, View, downcast};
use crate::scalar::Scalar;
use crate::stack;

/// A value at its place. It dereferences to its [`Node`], which is made at the first use.
pub(crate) struct LazyNode<'a> {
    /// The nearest node at or above it that was not made lazily. No cell lies in between.
    pub(super) base: &'a Node<'a>,
    /// `None` if it is `base`.
    parent: Option<&'a dyn DynLazyNode>,
    /// The value past any cells.
    value: &'a dyn Forester,
    /// The key of an entry. That of a field is looked up with its node.
    key: Key<'a>,
    position: usize,
    edge: EdgeId,
    /// The edge that describes the parts of `value`, or else `Schema::OPEN`.
    parts_edge: EdgeId,
    depth: u32,
    note: Cell<Option<NonZero<u32>>>,
    made: OnceCell<Node<'a>>,
}

/// A [`LazyNode`] without its lifetime, which its cells keep from being shortened.
pub(crate) trait DynLazyNode {
    fn node(&self) -> &Node<'_>;

    fn layout(&self) -> &'static Layout;

    /// As [`Node::note`].
    fn note(&self) -> &Cell<Option<NonZero<u32>>>;

    /// The value that has it as a field or an item, and its position there. It is `None` unless
    /// it [`is_owned`](LazyNode::is_owned), and was reached as a bare value.
    fn owner(&self) -> Option<(&dyn DynLazyNode, usize)>;
}

impl DynLazyNode for LazyNode<'_> {
    fn node(&self) -> &Node<'_> {
        self
    }

    #[inline]
    fn layout(&self) -> &'static Layout {
        self.value.node_view().layout
    }

    #[inline]
    fn note(&self) -> &Cell<Option<NonZero<u32>>> {
        if self.parent.is_some() {
            &self.note
        } else {
            &self.base.note
        }
    }

    #[inline]
    fn owner(&self) -> Option<(&dyn DynLazyNode, usize)> {
        let is_plain = matches!(self.key, Key::None) && self.is_owned();
        Some((self.parent.filter(|_| is_plain)?, self.position))
    }
}

impl<'a> Deref for LazyNode<'a> {
    type Target = Node<'a>;

    #[inline]
    fn deref(&self) -> &Node<'a> {
        let Some(parent) = self.parent else {
            return self.base;
        };
        self.made.get_or_init(|| {
            let parent = stack::descend(self.depth(), || parent.node());
            let Self {
                value,
                key,
                position,
                edge,
                ..
            } = *self;
            let key = parent
                .layout
                .fields
                .get(position)
                .map_or(key, |field| Key::of_field(field.key));
            parent
                .unopened_child(Child {
                    value,
                    key,
                    position,
                    edge,
                    flags: 0,
                })
                .resolved()
        })
    }
}

impl<'a> Node<'a> {
    #[inline(always)]
    pub(crate) fn lazy(&'a self) -> LazyNode<'a> {
        LazyNode {
            base: self,
            parent: None,
            value: self.core,
            key: self.key,
            position: self.position,
            edge: self.edge,
            parts_edge: if self.is_cycle() {
                Schema::OPEN
            } else {
                self.content_edge
            },
            depth: self.depth,
            note: Cell::new(None),
            made: OnceCell::new(),
        }
    }
}

impl<'a> LazyNode<'a> {
    #[inline(always)]
    pub(crate) fn edge(&self) -> EdgeId {
        self.edge
    }

    #[inline(always)]
    pub(crate) fn parts_edge(&self) -> EdgeId {
        self.parts_edge
    }

    #[inline(always)]
    pub(crate) fn depth(&self) -> usize {
        self.depth as usize
    }

    #[inline(always)]
    pub(crate) fn bare(&self) -> &'a dyn Forester {
        self.value
    }

    /// As [`Node::kind`].
    #[inline]
    pub(crate) fn kind(&self) -> Kind {
        DynLazyNode::layout(self).kind
    }

    /// Whether mutable access to its container is sure to reach it, and the parts in it.
    #[inline]
    pub(crate) fn is_owned(&self) -> bool {
        let edge = self.base.session.schema.edge(self.edge);
        // A list or map that cannot grow may be hand-written, and lend nothing mutably.
        let lends_parts = |layout: &Layout| layout.resizable && !layout.is_set;
        edge.is_owned
            && (!matches!(edge.body, Body::List(_) | Body::Map(_))
                || lends_parts(DynLazyNode::layout(self)))
    }

    /// Its key, if it is an entry of a map.
    #[inline(always)]
    pub(crate) fn entry_key(&self) -> Key<'a> {
        self.key
    }

    #[inline(always)]
    fn parts(&self) -> Parts {
        self.base.session.schema.edge(self.parts_edge).parts
    }

    /// Its layout, and the edge that describes its children. A node that closes a cycle has none.
    #[inline]
    pub(crate) fn layout_and_edge(&self) -> (&'static Layout, EdgeId) {
        match self.parts() {
            Parts::Unknown if self.is_cycle() => (&Layout::OPAQUE, Schema::OPEN),
            Parts::Unknown => (self.layout, self.content_edge),
            _ => (self.value.node_view().layout, self.parts_edge),
        }
    }

    /// Runs `then` on what [`Node::read_value`] gives.
    #[inline(always)]
    pub(crate) fn with_value<R>(
        &self,
        then: impl FnOnce(Option<&Scalar<'_>>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        match &self.value.node_value() {
            None => then(self.read_value()?.as_ref()),
            own => then(own.as_ref()),
        }
    }

    /// As [`Node::find`].
    #[inline]
    pub(super) fn find<T: ?Sized + 'static>(&self) -> Result<Option<(&T, bool)>, Error> {
        let in_static = self.base.flags & (IN_STATIC | View::STATIC) != 0;
        let options = CastOptions {
            in_static,
            outer_only: false,
            as_selected: true,
        };
        if self.parent.is_some()
            && let Found::Yes(value) = downcast(self.value, options)
        {
            return Ok(Some((value, self.base.flags & GUARDED != 0)));
        }
        Node::find(self)
    }

    /// Runs `f` on each child whose edge has one of the flags `wanted`, and gives it the edge's
    /// `flags`. The other children are not even looked at.
    #[inline(always)]
    pub(crate) fn each_flagged_child<E: From<Error>>(
        &self,
        flags: &[u8],
        wanted: u8,
        mut f: impl FnMut(u8, &LazyNode<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (first, count) = match self.parts() {
            Parts::Fields { first, count } => (first, count as usize),
            Parts::Unknown => return self.each_child_node(flags, wanted, f),
            Parts::ByLayout => {
                let layout = self.value.node_view().layout;
                let first = || {
                    self.base
                        .session
                        .schema
                        .first_child(self.parts_edge, layout)
                        .0
                };
                match layout.access {
                    Access::None => return Ok(()),
                    Access::Fields => (first(), layout.fields.len()),
                    Access::Roles => return self.each_child_node(flags, wanted, f),
                    Access::Indexed | Access::Listed => {
                        let edge = first();
                        return match flags[edge as usize] {
                            own if own & wanted == 0 => Ok(()),
                            own if layout.access == Access::Indexed => self.each_item(edge, own, f),
                            own => self.each_listed_child(edge, own, f),
                        };
                    }
                }
            }
        };
        for (position, own) in flags[first as usize..][..count].iter().enumerate() {
            if own & wanted != 0
                && let Some(value) = self.value.node_child(position)
            {
                f(
                    *own,
                    &self.child(value, Key::None, position, first + position as EdgeId),
                )?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn each_item<E>(
        &self,
        edge: EdgeId,
        flags: u8,
        mut f: impl FnMut(u8, &LazyNode<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (list, mut item) = (self.value, self.child(&(), Key::None, 0, edge));
        while let Some(value) = list.node_child(item.position) {
            (item.value, item.note, item.made) = (value, Cell::new(None), OnceCell::new());
            f(flags, &item)?;
            item.position += 1;
        }
        Ok(())
    }

    #[inline(never)]
    fn each_listed_child<E>(
        &self,
        edge: EdgeId,
        flags: u8,
        mut f: impl FnMut(u8, &LazyNode<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut failure, mut position) = (None, 0);
        self.value.node_children(&mut |key, value| {
            let outcome = f(flags, &self.child(value, key, position, edge));
            position += 1;
            outcome.map_err(|error| failure = Some(error)).is_ok()
        });
        failure.map_or(Ok(()), Err)
    }

    #[inline(never)]
    fn each_child_node<E: From<Error>>(
        &self,
        flags: &[u8],
        wanted: u8,
        mut f: impl FnMut(u8, &LazyNode<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.each_child(
            |edge| flags[edge as usize] & wanted != 0,
            |child| f(flags[child.edge as usize], &child.lazy()),
        )
    }

    #[inline(always)]
    fn child<'c>(
        &'c self,
        value: &'c dyn Forester,
        key: Key<'c>,
        position: usize,
        edge: EdgeId,
    ) -> LazyNode<'c> {
        LazyNode {
            base: self.base,
            parent: Some(self),
            value,
            key,
            position,
            edge,
            parts_edge: edge,
            depth: self.depth + 1,
            note: Cell::new(None),
            made: OnceCell::new(),
        }
    }

    /// The field at a position, if it is a struct whose [`Parts`] are known.
    #[inline(always)]
    pub(crate) fn field(&self, position: usize) -> Option<LazyNode<'_>> {
        let Parts::Fields { first, .. } = self.parts() else {
            return None;
        };
        Some(self.child(
            self.value.node_child(position)?,
            Key::None,
            position,
            first + position as EdgeId,
        ))
    }

    /// Runs `f` on the child with this key, as [`Node::with_child_by_key`] does.
    #[inline]
    pub(crate) fn with_child_by_key<E: From<Error>>(
        &self,
        layout: &Layout,
        key: &str,
        or_omitted: bool,
        mut f: impl FnMut(&LazyNode<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        if matches!(self.parts(), Parts::Unknown) || !layout.has_entries() {
            return Node::with_child_by_key(self, key, or_omitted, |child| f(&child.lazy()));
        }
        let (edge, _) = self
            .base
            .session
            .schema
            .first_child(self.parts_edge, layout);
        let entry = self.value.node_entry(key);
        entry.map_or(Ok(()), |(key, value)| {
            f(&self.child(value, key, UNKNOWN, edge))
        })
    }
}
