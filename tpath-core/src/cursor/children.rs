//! From a node to its children.

use super::schema::EdgeId;
use super::session::{CLOSES_CYCLE, Child, Node, UNKNOWN};
use crate::base::error::Error;
use crate::model::{Access, Key, Kind, try_each_listed};

impl Node<'_> {
    #[inline]
    pub(crate) fn finds_by_key(&self) -> bool {
        self.layout.finds_by_key()
    }

    #[inline]
    fn access(&self) -> Access {
        if self.flags & CLOSES_CYCLE == 0 {
            self.layout.access
        } else {
            Access::None
        }
    }

    /// Whether it is worth asking for children.
    #[inline]
    pub(crate) fn may_have_children(&self) -> bool {
        self.access() != Access::None
    }

    /// Whether it is its own ancestor, and so has no children here.
    pub fn is_cycle(&self) -> bool {
        self.flags & CLOSES_CYCLE != 0
    }

    #[inline]
    pub(crate) fn first_child_edge(&self) -> EdgeId {
        self.session
            .schema
            .first_child(self.content_edge, self.layout)
            .0
    }

    /// Runs `f` on each child whose edge is `wanted`. The others are not even looked at.
    #[inline(always)]
    pub(crate) fn each_child<E: From<Error>>(
        &self,
        wanted: impl Fn(EdgeId) -> bool,
        mut f: impl FnMut(&Node<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (first, stride) = self
            .session
            .schema
            .first_child(self.content_edge, self.layout);
        let (fields, stride, end) = match self.access() {
            Access::Fields => (self.layout.fields, stride, self.layout.fields.len()),
            Access::Indexed if wanted(first) => (&[][..], 0, usize::MAX),
            Access::Listed if wanted(first) => return self.each_listed_child(first, &mut f),
            Access::Roles => return self.each_held_child(wanted, &mut f),
            _ => return Ok(()),
        };
        for position in 0..end {
            let edge = first + position as EdgeId * stride;
            if wanted(edge) {
                let Some(value) = self.core.node_child(position) else {
                    break;
                };
                let key = Key::of_field(fields.get(position).and_then(|field| field.key));
                self.enter(
                    Child {
                        value,
                        key,
                        position,
                        edge,
                        flags: 0,
                    },
                    &mut f,
                )?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn each_listed_child<E: From<Error>>(
        &self,
        edge: EdgeId,
        f: &mut impl FnMut(&Node<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        try_each_listed(self.core, |position, key, value| {
            let child = Child {
                value,
                key,
                position,
                edge,
                flags: 0,
            };
            self.enter(child, f)
        })
    }

    #[inline(never)]
    fn each_held_child<E: From<Error>>(
        &self,
        wanted: impl Fn(EdgeId) -> bool,
        f: &mut impl FnMut(&Node<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut failure = None;
        self.each_held(&wanted, &mut |child, _, _| {
            self.enter(child, f)
                .map_err(|error| failure = Some(error))
                .is_ok()
        })?;
        failure.map_or(Ok(()), Err)
    }

    pub(super) fn list_children(&self) -> Result<Vec<Child<'_>>, Error> {
        let mut children = Vec::new();
        self.each_held(&|_| true, &mut |child, _, _| {
            children.push(child);
            true
        })?;
        Ok(children)
    }

    /// Its children, in document order.
    ///
    /// # Errors
    ///
    /// If one is in a cell that is busy or poisoned.
    pub fn children(&self) -> Result<Vec<Node<'_>>, Error> {
        self.list_children()?
            .into_iter()
            .map(|child| self.open_child(child))
            .collect()
    }

    /// Its children, with their cells left shut, and each opened as well where that is possible.
    pub(crate) fn children_or_cells(&self) -> impl Iterator<Item = Node<'_>> {
        let children = self.list_children().unwrap_or_default().into_iter();
        children.map(|child| {
            self.open_child(child)
                .unwrap_or_else(|_| self.unopened_child(child))
        })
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
            Access::Listed | Access::Roles => Ok(self.child_list()?.children.len()),
            _ => self.child_count(),
        }
    }

    #[inline]
    fn find_child_at(&self, position: usize) -> Result<Option<Child<'_>>, Error> {
        let (first, stride) = self
            .session
            .schema
            .first_child(self.content_edge, self.layout);
        let (key, edge) = match (self.access(), self.layout.fields.get(position)) {
            (Access::Indexed, _) => (Key::None, first),
            (Access::Fields, Some(field)) => (
                Key::of_field(field.key),
                first + position as EdgeId * stride,
            ),
            (Access::None | Access::Fields, _) => return Ok(None),
            (Access::Listed | Access::Roles, _) => {
                return Ok(self.child_list()?.children.get(position).copied());
            }
        };
        Ok(self.core.node_child(position).map(|node| Child {
            value: node,
            key,
            position,
            edge,
            flags: 0,
        }))
    }

    /// Runs `f` on the child at a position, if there is one. It takes constant time after the first
    /// call.
    #[inline]
    pub(crate) fn with_child_at<E: From<Error>>(
        &self,
        position: usize,
        mut f: impl FnMut(&Node<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.find_child_at(position)?
            .map_or(Ok(()), |child| self.enter(child, &mut f))
    }

    pub(crate) fn child_at(&self, position: usize) -> Result<Option<Node<'_>>, Error> {
        self.find_child_at(position)?
            .map(|child| self.open_child(child))
            .transpose()
    }

    #[inline]
    fn find_by_key(&self, key: &str, or_omitted: bool) -> Result<Option<Child<'_>>, Error> {
        if self.layout.has_entries() {
            let entry = if self.is_cycle() {
                None
            } else {
                self.core.node_entry(key)
            };
            let edge = self.first_child_edge();
            return Ok(entry.map(|(key, value)| Child {
                value,
                key,
                position: UNKNOWN,
                edge,
                flags: 0,
            }));
        }
        if self.layout.access == Access::Fields {
            let position = self
                .layout
                .fields
                .iter()
                .position(|field| field.key == Some(key));
            return position.map_or(Ok(None), |position| self.find_child_at(position));
        }
        let mut found = None;
        if self.finds_by_key() {
            self.look_up(key, or_omitted, &mut |child, _, _| {
                found.replace(child).is_none()
            })?;
        } else if !matches!(self.layout.kind, Kind::List | Kind::Element) {
            self.each_held(&|_| true, &mut |child, _, _| {
                found = Some(child).filter(|child| child.key.is(key));
                found.is_none()
            })?;
        }
        Ok(found)
    }

    /// Runs `f` on the child with this key, if there is one. `or_omitted` also finds a field that
    /// serde leaves out.
    #[inline]
    pub(crate) fn with_child_by_key<E: From<Error>>(
        &self,
        key: &str,
        or_omitted: bool,
        mut f: impl FnMut(&Node<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.find_by_key(key, or_omitted)?
            .map_or(Ok(()), |child| self.enter(child, &mut f))
    }

    pub(crate) fn child_by_key(
        &self,
        key: &str,
        or_omitted: bool,
    ) -> Result<Option<Node<'_>>, Error> {
        self.find_by_key(key, or_omitted)?
            .map(|child| self.open_child(child))
            .transpose()
    }
}
