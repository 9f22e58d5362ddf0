//! From a lazy node to its children. They are lazy too, where the schema knows its [`Parts`].

use std::cell::{Cell, OnceCell};

use super::lazy::LazyNode;
use super::schema::{EdgeId, Parts, Schema};
use super::session::{Node, UNKNOWN};
use crate::base::error::Error;
use crate::model::{Access, Key, Layout, ReadNode, try_each_listed};

impl LazyNode<'_> {
    #[inline(always)]
    fn first_edge(&self, layout: &Layout) -> EdgeId {
        self.base
            .session
            .schema
            .first_child(self.parts_edge, layout)
            .0
    }

    #[inline(always)]
    fn parts(&self) -> Parts {
        self.base.session.schema.edge(self.parts_edge).parts
    }

    /// Its layout, and the edge that describes its children. A node that closes a cycle has none.
    #[inline]
    pub(crate) fn layout_and_edge(&self) -> (&'static Layout, EdgeId) {
        match self.parts() {
            Parts::Unknown if self.node().is_cycle() => (&Layout::OPAQUE, Schema::OPEN),
            Parts::Unknown => (self.node().layout, self.node().content_edge),
            _ => (self.value.node_view().layout, self.parts_edge),
        }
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
                let first = || self.first_edge(layout);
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
        let list = self.value;
        let mut item = self.child(&(), Key::None, 0, edge);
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
        try_each_listed(self.value, |position, key, value| {
            f(flags, &self.child(value, key, position, edge))
        })
    }

    #[inline(never)]
    fn each_child_node<E: From<Error>>(
        &self,
        flags: &[u8],
        wanted: u8,
        mut f: impl FnMut(u8, &LazyNode<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.node().each_child(
            |edge| flags[edge as usize] & wanted != 0,
            |child| f(flags[child.edge as usize], &child.lazy()),
        )
    }

    #[inline(always)]
    fn child<'c>(
        &'c self,
        value: &'c dyn ReadNode,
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
            return Node::with_child_by_key(self.node(), key, or_omitted, |child| f(&child.lazy()));
        }
        let edge = self.first_edge(layout);
        let entry = self.value.node_entry(key);
        entry.map_or(Ok(()), |(key, value)| {
            f(&self.child(value, key, UNKNOWN, edge))
        })
    }
}
