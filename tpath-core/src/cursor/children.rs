//! From a node to its children.

use super::session::{CUT, Child, GUARDED, UNKNOWN};
use super::{EdgeId, Node};
use crate::error::Error;
use crate::node::{Access, Forester, Identity, Key, Kind, Layout, Role, View};
use crate::stack;

/// A container whose children are being listed: a node, or a field that is spliced into it.
#[derive(Clone, Copy)]
struct Holder<'a, 'r> {
    core: &'a dyn Forester,
    layout: &'static Layout,
    edge: EdgeId,
    flags: u8,
    /// The position of the field that it is, and the holder of that.
    outer: Option<(usize, &'r Holder<'a, 'r>)>,
}

impl Holder<'_, '_> {
    fn is_within(&self, identity: Identity) -> bool {
        let mut holders = std::iter::successors(Some(self), |holder| holder.outer.map(|(_, outer)| outer));
        holders.any(|holder| holder.core.node_identity() == identity)
    }
}

/// Receives a child, its holder and its position there, until it returns false.
type EachHeld<'f, 'a> = &'f mut dyn FnMut(Child<'a>, &Holder<'a, '_>, usize) -> bool;

/// A value on the way from a node down to one of its children, as edits have to retrace it.
pub(crate) struct Holding {
    /// Positions of spliced fields, from the outside in.
    pub(crate) fields: Vec<usize>,
    /// The child's position in the innermost of them, or else in the node.
    pub(crate) position: usize,
}

impl Node<'_> {
    #[inline]
    fn access(&self) -> Access {
        if self.flags & CUT == 0 { self.layout.access } else { Access::None }
    }

    /// Whether it is worth asking for children.
    #[inline]
    pub(crate) fn may_have_children(&self) -> bool {
        self.access() != Access::None
    }

    /// Whether it is its own ancestor, and so has no children here.
    pub fn is_cycle(&self) -> bool {
        self.flags & CUT != 0
    }

    #[inline]
    pub(crate) fn first_child_edge(&self) -> EdgeId {
        self.session.schema.first_child(self.edge, self.layout).0
    }

    /// Runs `f` on each child whose edge is `wanted`. The others are not even looked at.
    #[inline(always)]
    pub(crate) fn each_child<E: From<Error>>(
        &self,
        wanted: impl Fn(EdgeId) -> bool,
        mut f: impl FnMut(&Node<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (first, stride) = self.session.schema.first_child(self.edge, self.layout);
        let (fields, stride, end) = match self.access() {
            Access::None => return Ok(()),
            Access::Indexed | Access::Listed if !wanted(first) => return Ok(()),
            Access::Listed | Access::Roles => return self.each_listed_child(&wanted, &mut f),
            Access::Fields => (self.layout.fields, stride, self.layout.fields.len()),
            Access::Indexed => (&[][..], 0, usize::MAX),
        };
        for position in 0..end {
            let edge = first + position as EdgeId * stride;
            if wanted(edge) {
                let Some(node) = self.core.node_child(position) else { break };
                let key = Key::of_field(fields.get(position).and_then(|field| field.key));
                self.enter(Child { node, key, position, edge, flags: 0 }, &mut f)?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn each_listed_child<E: From<Error>>(
        &self,
        wanted: &impl Fn(EdgeId) -> bool,
        f: &mut impl FnMut(&Node<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut result = Ok(());
        let mut visit = |child: Child<'_>| match self.enter(child, f) {
            Ok(()) => true,
            failure => {
                result = failure;
                false
            }
        };
        if self.layout.access == Access::Listed {
            let (edge, mut next) = (self.first_child_edge(), 0);
            self.core.node_children(&mut |key, node| {
                next += 1;
                visit(Child { node, key, position: next - 1, edge, flags: 0 })
            });
        } else {
            self.each_held(&mut |child, _, _| !wanted(child.edge) || visit(child))?;
        }
        result
    }

    fn each_held<'n>(&'n self, each: EachHeld<'_, 'n>) -> Result<(), Error> {
        if self.may_have_children() {
            let holder = Holder { core: self.core, layout: self.layout, edge: self.edge, flags: 0, outer: None };
            self.each_in(&holder, &mut 0, each)?;
        }
        Ok(())
    }

    /// Lists a holder's children, numbering them from `next`. Returns whether to go on.
    fn each_in<'n>(&'n self, holder: &Holder<'n, '_>, next: &mut usize, each: EachHeld<'_, 'n>) -> Result<bool, Error> {
        let (first, stride) = self.session.schema.first_child(holder.edge, holder.layout);
        let child = |node: &'n dyn Forester, key: Key<'n>, edge: EdgeId, next: &mut usize| {
            *next += 1;
            Child { node, key, position: *next - 1, edge, flags: holder.flags }
        };
        let (mut go_on, start) = (true, *next);
        holder.core.node_children(&mut |key, node| {
            let child = child(node, key, first, next);
            go_on = each(child, holder, child.position - start);
            go_on
        });
        for (position, field) in holder.layout.fields.iter().enumerate().filter(|(_, field)| field.role.is_on_axes()) {
            let Some(node) = holder.core.node_child(position).filter(|_| go_on) else { break };
            let edge = first + position as EdgeId * stride;
            let opened = if field.role == Role::Child { None } else { Some(self.open_part(node)?) };
            go_on = match opened.filter(|(_, view)| field.role.splices(view.layout.kind)) {
                None => each(child(node, Key::of_field(field.key), edge, next), holder, position),
                Some((core, view)) if view.may_repeat() && holder.is_within(core.node_identity()) => true,
                Some((core, view)) => {
                    // The children of a shared field are shared: a cycle through it has to show on them.
                    let flags = holder.flags | view.flags & (GUARDED | View::SHARED | View::BORROWED);
                    let inner = Holder { core, layout: view.layout, edge, flags, outer: Some((position, holder)) };
                    stack::grow(|| self.each_in(&inner, next, each))?
                }
            };
        }
        Ok(go_on)
    }

    pub(super) fn list_children(&self) -> Result<Vec<Child<'_>>, Error> {
        let mut children = Vec::new();
        self.each_held(&mut |child, _, _| {
            children.push(child);
            true
        })?;
        Ok(children)
    }

    /// How each of its children is held.
    pub(crate) fn holdings(&self) -> Result<Vec<Holding>, Error> {
        let mut holdings = Vec::new();
        self.each_held(&mut |_, holder, position| {
            let spliced = std::iter::successors(holder.outer, |(_, outer)| outer.outer);
            let mut fields: Vec<usize> = spliced.map(|(field, _)| field).collect();
            fields.reverse();
            holdings.push(Holding { fields, position });
            true
        })?;
        Ok(holdings)
    }

    /// Its children, in document order.
    ///
    /// # Errors
    ///
    /// If one is in a cell that is busy or poisoned.
    pub fn children(&self) -> Result<Vec<Node<'_>>, Error> {
        self.list_children()?.into_iter().map(|child| self.adopt(child)).collect()
    }

    /// Its children, with their cells left shut, and each opened as well where that is possible.
    pub(crate) fn children_or_cells(&self) -> impl Iterator<Item = Node<'_>> {
        let children = self.list_children().unwrap_or_default().into_iter();
        children.map(|child| self.adopt(child).unwrap_or_else(|_| self.shut(child)))
    }

    pub(crate) fn child_count(&self) -> Result<usize, Error> {
        Ok(match self.access() {
            Access::None => 0,
            Access::Fields => self.layout.fields.len(),
            Access::Indexed | Access::Listed => self.core.node_len(),
            Access::Roles => self.list_children()?.len(),
        })
    }

    /// [`child_count`](Self::child_count) for a caller that goes on to take children by position.
    pub(crate) fn child_count_for_access(&self) -> Result<usize, Error> {
        match self.access() {
            Access::Listed | Access::Roles => Ok(self.table()?.len()),
            _ => self.child_count(),
        }
    }

    #[inline]
    fn find_child_at(&self, position: usize) -> Result<Option<Child<'_>>, Error> {
        let (first, stride) = self.session.schema.first_child(self.edge, self.layout);
        let (key, edge) = match (self.access(), self.layout.fields.get(position)) {
            (Access::Indexed, _) => (Key::None, first),
            (Access::Fields, Some(field)) => (Key::of_field(field.key), first + position as EdgeId * stride),
            (Access::None | Access::Fields, _) => return Ok(None),
            (Access::Listed | Access::Roles, _) => return Ok(self.table()?.get(position).copied()),
        };
        Ok(self.core.node_child(position).map(|node| Child { node, key, position, edge, flags: 0 }))
    }

    /// Runs `f` on the child at a position, if there is one. It takes constant time after the first call.
    #[inline]
    pub(crate) fn with_child_at<E: From<Error>>(
        &self,
        position: usize,
        mut f: impl FnMut(&Node<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.find_child_at(position)?.map_or(Ok(()), |child| self.enter(child, &mut f))
    }

    pub(crate) fn child_at(&self, position: usize) -> Result<Option<Node<'_>>, Error> {
        self.find_child_at(position)?.map(|child| self.adopt(child)).transpose()
    }

    #[inline]
    fn find_entry(&self, key: &str) -> Option<Child<'_>> {
        let (key, node) = self.core.node_entry(key).filter(|_| !self.is_cycle())?;
        Some(Child { node, key, position: UNKNOWN, edge: self.first_child_edge(), flags: 0 })
    }

    /// Runs `f` on the entry of a map with this key, if there is one.
    #[inline]
    pub(crate) fn with_entry<E: From<Error>>(
        &self,
        key: &str,
        mut f: impl FnMut(&Node<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.find_entry(key).map_or(Ok(()), |child| self.enter(child, &mut f))
    }

    pub(crate) fn child_by_key(&self, key: &str) -> Result<Option<Node<'_>>, Error> {
        let child = match self.layout.kind {
            Kind::Map => self.find_entry(key),
            Kind::Struct | Kind::Tuple => {
                let mut found = None;
                self.each_held(&mut |child, _, _| {
                    found = Some(child).filter(|child| child.key.is(key));
                    found.is_none()
                })?;
                found
            }
            _ => None,
        };
        child.map(|child| self.adopt(child)).transpose()
    }
}
