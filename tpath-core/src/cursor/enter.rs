//! Turns a child into a node: opens its cells, sees through its aliases, and cuts it if it closes a
//! cycle.

use std::cell::Cell;
use std::rc::Rc;

use super::guards::{Guard, Guards};
use super::places::NOT_KEPT;
use super::schema::{EdgeId, Schema};
use super::session::{CLOSES_CYCLE, Child, GUARDED, Node, OUTER_GUARDED, Session};
use crate::base::error::Error;
use crate::model::{InStatic, Key, ReadNode, Style, View, refuse};

/// The flags of a node that takes more than a look at its layout.
const INDIRECT: u16 = View::CELL | View::SHARED | View::BORROWED | View::ALIASED;

impl Session {
    #[inline]
    pub(super) fn root<'s>(&'s self, value: &'s dyn ReadNode) -> Result<Node<'s>, Error> {
        let root = Child {
            value,
            key: Key::None,
            position: 0,
            edge: Schema::ROOT,
            flags: 0,
        };
        self.unopened(None, root).pinned_open()
    }

    /// The node for a child, with its cells still shut.
    #[inline(always)]
    fn unopened<'s>(&'s self, parent: Option<&'s Node<'s>>, child: Child<'s>) -> Node<'s> {
        let view = child.value.node_view();
        let above = parent.map_or(0, |parent| parent.flags) | child.flags;
        let in_static = parent.map_or(InStatic::UNKNOWN, |parent| parent.parts_in_static);
        let guarded = if above & GUARDED == 0 {
            0
        } else {
            GUARDED | OUTER_GUARDED
        };
        Node {
            session: self,
            parent,
            outer: child.value,
            core: child.value,
            guard: parent.and_then(|parent| parent.guard),
            layout: view.layout,
            key: child.key,
            position: child.position,
            depth: parent.map_or(0, |parent| parent.depth + 1),
            edge: child.edge,
            content_edge: child.edge,
            id: Cell::new(NOT_KEPT),
            in_static,
            parts_in_static: in_static | view.in_static,
            flags: guarded | child.flags | view.flags,
        }
    }

    /// Opens a cell, and any cell that its content is. Returns the innermost guard, and the view
    /// there.
    fn open_cells(
        &self,
        cell: &dyn ReadNode,
        behind: Option<&Guard>,
    ) -> Result<(Rc<Guard>, View), Error> {
        let mut guard = self.open_cell(cell, behind)?;
        let mut flags = GUARDED;
        let mut in_static = InStatic::UNKNOWN;
        for _ in 1..Guards::MOST_NESTED {
            let view = guard.content().node_view();
            flags |= view.flags;
            in_static |= view.in_static;
            if !view.has(View::CELL) {
                return Ok((guard, view.with(flags).proven(in_static)));
            }
            guard = self.open_cell(guard.content(), Some(&guard))?;
        }
        Err(refuse::endless_cells())
    }
}

impl<'a> Node<'a> {
    /// Runs `f` on a child. Its cells are shut afterwards, unless something else needs them.
    #[inline(always)]
    pub(super) fn enter<R, E: From<Error>>(
        &self,
        child: Child<'_>,
        f: &mut impl FnMut(&Node<'_>) -> Result<R, E>,
    ) -> Result<R, E> {
        let node = self.session.unopened(Some(self), child);
        if node.flags & INDIRECT == 0 {
            f(&node)
        } else {
            node.enter_indirect(f)
        }
    }

    #[inline(never)]
    fn enter_indirect<R, E: From<Error>>(
        self,
        f: &mut dyn FnMut(&Node<'_>) -> Result<R, E>,
    ) -> Result<R, E> {
        if self.flags & View::CELL == 0 {
            return f(&self.resolved());
        }
        let session = self.session;
        let (guard, view) = self.open_own_cells()?;
        let result = f(&self.inside(&guard, view).resolved());
        session.store().guards.release(guard);
        result
    }

    fn open_own_cells(&self) -> Result<(Rc<Guard>, View), Error> {
        self.session
            .open_cells(self.outer, self.guard)
            .map_err(|error| error.at(|| self.pointer()))
    }

    /// The same node, with the content of its cells.
    fn inside(self, guard: &'a Guard, view: View) -> Self {
        Self {
            core: guard.content(),
            guard: Some(guard),
            layout: view.layout,
            flags: self.flags | view.flags,
            parts_in_static: self.parts_in_static | view.in_static,
            ..self
        }
    }

    /// The same node past its aliases, and cut if it closes a cycle.
    #[inline]
    pub(super) fn resolved(mut self) -> Self {
        if self.flags & View::ALIASED != 0 {
            self.content_edge = self.edge_past_aliases(self.edge, self.outer);
        }
        if self.flags & (View::SHARED | View::BORROWED) != 0 && self.closes_cycle() {
            self.flags |= CLOSES_CYCLE;
        }
        self
    }

    /// The edge of what the aliases of a value at `edge` stand for.
    pub(super) fn edge_past_aliases(&self, mut edge: EdgeId, outer: &dyn ReadNode) -> EdgeId {
        for value in self.cell_chain_from(outer) {
            value.node_layouts(&mut |layout| {
                if layout.style == Style::Alias {
                    edge = self.session.schema.content(edge, layout);
                }
                layout.style == Style::Alias
            });
        }
        edge
    }

    /// Opens its cells for the rest of the session.
    #[inline]
    fn pinned_open(self) -> Result<Self, Error> {
        if self.flags & View::CELL == 0 {
            return Ok(self.resolved());
        }
        let (guard, view) = self.open_own_cells()?;
        let guard = self.session.pin(&guard);
        Ok(self.inside(guard, view).resolved())
    }

    /// The node for a child, whose cells stay open for the rest of the session.
    pub(super) fn open_child<'n>(&'n self, child: Child<'n>) -> Result<Node<'n>, Error> {
        self.unopened_child(child).pinned_open()
    }

    /// The node for a child, which looks opaque if it is a cell.
    pub(super) fn unopened_child<'n>(&'n self, child: Child<'n>) -> Node<'n> {
        self.session.unopened(Some(self), child)
    }

    /// The same node with its children, even if it closes a cycle.
    pub(crate) fn unrolled(&self) -> Node<'_> {
        Node {
            flags: self.flags & !CLOSES_CYCLE,
            id: self.id.clone(),

            ..*self
        }
    }

    /// Sees through the cells of a field that is no node of its own. They stay open for the rest of
    /// the session.
    #[inline]
    pub(super) fn open_field<'n>(
        &'n self,
        field: &'n dyn ReadNode,
    ) -> Result<(&'n dyn ReadNode, View), Error> {
        let view = field.node_view();
        if !view.has(View::CELL) {
            return Ok((field, view));
        }
        let opened = self.session.open_cells(field, self.guard);
        let (guard, inner) = opened.map_err(|error| error.at(|| self.pointer()))?;
        Ok((self.session.pin(&guard).content(), inner.with(view.flags)))
    }

    /// The value as its container holds it, and then the content of each of its cells in turn.
    pub(crate) fn cell_chain(&self) -> impl Iterator<Item = &dyn ReadNode> {
        self.cell_chain_from(self.outer)
    }

    /// The same for `outer`, or for a field that [`open_field`](Self::open_field) was called on.
    pub(super) fn cell_chain_from<'n>(
        &'n self,
        outer: &'n dyn ReadNode,
    ) -> impl Iterator<Item = &'n dyn ReadNode> {
        let content_of = |value: &&'n dyn ReadNode| {
            let cell = value
                .node_view()
                .has(View::CELL)
                .then(|| value.node_identity())?;
            // A guard that this node does not hold could be dropped by whoever does.
            let pinned = || {
                Some(
                    self.session
                        .pin(&*self.session.store().guards.share(cell, None)?),
                )
            };
            Some(
                self.guard
                    .and_then(|guard| guard.of_cell(cell))
                    .or_else(pinned)?
                    .content(),
            )
        };
        std::iter::successors(Some(outer), content_of).take(Guards::MOST_NESTED)
    }
}
