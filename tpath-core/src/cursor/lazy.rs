//! Moving over bare values. A [`LazyNode`] is a value and its position in the one above it, so a
//! chain of them on the stack says where a search is. Nodes are made only when something asks.

use std::cell::{Cell, OnceCell};
use std::num::NonZero;

use super::schema::{EdgeId, Schema};
use super::session::{Child, DynLazyNode, GUARDED, InNode, LazySource, Node, TreeBorrow};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::model::{Body, CastOptions, Found, Key, Kind, Layout, ReadNode, downcast, refuse};

/// A value at its place. Its [`Node`] is made when it is first asked for.
pub(crate) struct LazyNode<'a> {
    /// The nearest node at or above it that was not made lazily. No cell lies in between.
    pub(super) base: &'a Node<'a>,
    /// `None` if it is `base`.
    pub(super) parent: Option<&'a dyn DynLazyNode>,
    /// The value past any cells.
    pub(super) value: &'a dyn ReadNode,
    /// The key of an entry. That of a field is looked up with its node.
    pub(super) key: Key<'a>,
    pub(super) position: usize,
    /// The place in the schema that it stands at.
    pub(super) edge: EdgeId,
    /// The edge that describes the parts of `value`, or else `Schema::OPEN`.
    pub(super) parts_edge: EdgeId,
    pub(super) depth: u32,
    pub(super) note: Cell<Option<NonZero<u32>>>,
    pub(super) made: OnceCell<Node<'a>>,
}

impl DynLazyNode for LazyNode<'_> {
    #[inline]
    fn base(&self) -> &Node<'_> {
        self.base
    }

    #[inline]
    fn depth(&self) -> usize {
        LazyNode::depth(self)
    }

    #[inline]
    fn origin(&self) -> LazySource<'_> {
        self.parent.map_or(LazySource::Node(self.base), |parent| {
            LazySource::Child(parent, self.as_child())
        })
    }

    fn node(&self) -> &Node<'_> {
        LazyNode::node(self)
    }

    #[inline]
    fn layout(&self) -> &'static Layout {
        self.value.node_view().layout
    }

    #[inline]
    fn note(&self) -> Option<&Cell<Option<NonZero<u32>>>> {
        self.parent.map(|_| &self.note)
    }

    #[inline]
    fn owner(&self) -> Option<(&dyn DynLazyNode, usize)> {
        let is_plain = matches!(self.key, Key::None) && self.is_owned();
        is_plain.then_some((self.parent?, self.position))
    }
}

impl<'a> LazyNode<'a> {
    /// Makes its node and those above it, unless they have been made.
    #[inline]
    pub(crate) fn node(&self) -> &Node<'a> {
        let Some(parent) = self.parent else {
            return self.base;
        };
        self.made.get_or_init(|| {
            stack::descend(self.depth(), || parent.node()).lazy_child(self.as_child())
        })
    }

    #[inline(always)]
    fn as_child(&self) -> Child<'a> {
        let Self {
            value,
            key,
            position,
            edge,
            ..
        } = *self;
        Child {
            value,
            key,
            position,
            edge,
            flags: 0,
        }
    }
}

impl<'a> Node<'a> {
    /// The node for a child that was reached as a bare value.
    #[inline(always)]
    pub(super) fn lazy_child(&'a self, child: Child<'a>) -> Self {
        let field = self.layout.fields.get(child.position);
        let key = field.map_or(child.key, |field| Key::of_field(field.key));
        self.unopened_child(Child { key, ..child }).resolved()
    }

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
    pub(crate) fn bare(&self) -> &'a dyn ReadNode {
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

    /// Runs `then` on what [`Node::read_value`] gives.
    #[inline(always)]
    pub(crate) fn with_value<R>(
        &self,
        then: impl FnOnce(Option<&Scalar<'_>>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        match &self.value.node_value() {
            None => then(self.node().read_value()?.as_ref()),
            own => then(own.as_ref()),
        }
    }

    /// As [`Node::find`].
    #[inline]
    fn find<T: ?Sized + 'static>(&self) -> Result<Option<InNode<'_, T>>, Error> {
        let options = CastOptions {
            in_static: self.base.parts_in_static,
            outer_only: false,
            as_selected: true,
            enters_rust_values: false,
            hides_secrets: true,
        };
        if self.parent.is_some()
            && let Found::Yes(value) = downcast(self.value, options)
        {
            return Ok(Some(InNode {
                value,
                is_guarded: self.base.flags & GUARDED != 0,
                session: self.base.session,
            }));
        }
        self.node().find()
    }
}

impl<'t> TreeBorrow<'t> {
    /// The node as a `T`, for as long as the tree is borrowed.
    #[inline]
    pub(crate) fn lend<T: ?Sized + 'static>(
        self,
        node: &LazyNode<'_>,
    ) -> Result<Option<&'t T>, Error> {
        match node.find::<T>()?.map(|found| self.lengthen(found)) {
            Some(None) => Err(refuse::behind_cell().at(|| node.node().pointer())),
            lent => Ok(lent.flatten()),
        }
    }
}
