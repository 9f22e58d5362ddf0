//! *Keeping* a node copies it into its session, where it outlives the step that found it. This file
//! also has what follows from a node's ancestors: whether two are at one place, and whether one
//! closes a cycle.

use super::places::{Links, NOT_KEPT, PlaceId, SiblingId, keyed_sibling_id};
use super::session::{Match, Node, Session, UNKNOWN};
use crate::error::{Error, ErrorKind};
use crate::node::{Access, Identity, View};
use crate::stack;

impl Node<'_> {
    pub(crate) fn session(&self) -> &Session {
        self.session
    }

    pub(crate) fn sibling_id(&self) -> SiblingId {
        match self.parent {
            Some(parent) if parent.finds_by_key() => keyed_sibling_id(self.key, self.outer),
            _ => [self.position, 0, 0],
        }
    }

    /// Remembers the node for the rest of the session, and returns the id of its place.
    #[inline]
    pub(crate) fn keep(&self) -> PlaceId {
        if self.id.get() == NOT_KEPT {
            self.id.set(self.intern());
        }
        self.id.get()
    }

    fn intern(&self) -> PlaceId {
        let parent = self.parent.map(|parent| match self.depth % 32 {
            0 => stack::grow(|| parent.keep()),
            _ => parent.keep(),
        });
        // Users' code may suspend, so none of it runs while the table is borrowed.
        let width = parent
            .map(|parent| self.session.place(parent))
            .map_or(0, |above| match above.layout.access {
                Access::Fields => above.layout.fields.len(),
                Access::Indexed => above.core.node_len(),
                _ => 0,
            });
        let mut places = self.session.store().places.borrow_mut();
        let id = places.links.len() as PlaceId;
        let jump = match parent {
            None if id > 0 => return 0,
            None => 0,
            Some(parent) => {
                let above = self.session.place(parent);
                let entry = places.child_id(parent, self.position, || self.sibling_id(), width);
                if *entry != NOT_KEPT {
                    return *entry;
                }
                *entry = id;
                let near = places.links[parent as usize].jump;
                let far = places.links[near as usize].jump;
                let depth = |id: PlaceId| self.session.place(id).depth;
                if above.depth - depth(near) == depth(near) - depth(far) {
                    far
                } else {
                    parent
                }
            }
        };
        places.links.push(Links { dense: None, jump });
        self.store_copy(parent, id);
        id
    }

    /// A handle to the node that can be stored.
    pub(crate) fn to_match(&self) -> Match<'_> {
        Match::kept(self.session, self.keep())
    }

    /// Another node of this session, for as long as this one is borrowed.
    pub(crate) fn kept_relative(&self, other: &Node<'_>) -> Result<&Node<'_>, Error> {
        if !std::ptr::eq(self.session, other.session) {
            return Err(Error::new(
                ErrorKind::Attribute,
                "an attribute gave a node of another tree",
            ));
        }
        Ok(self.session.place(other.keep()))
    }

    pub(crate) fn is_same_place(&self, other: &Node<'_>) -> bool {
        let is_comparable = self.depth == other.depth && std::ptr::eq(self.session, other.session);
        std::ptr::eq(self, other) || is_comparable && self.keep() == other.keep()
    }

    /// The ancestor at a depth, or the node itself if it is not deeper than that.
    pub(crate) fn ancestor_at(&self, depth: usize) -> &Node<'_> {
        const NEAR: usize = 32;
        let mut node = self;
        while let Some(parent) = node.parent.filter(|_| node.depth() > depth) {
            let jump = (node.depth() - depth > NEAR).then(|| {
                let id = node.keep() as usize;
                self.session
                    .place(self.session.store().places.borrow().links[id].jump)
            });
            node = jump.filter(|jump| jump.depth() >= depth).unwrap_or(parent);
        }
        node
    }

    pub(crate) fn identity(&self) -> Identity {
        self.core.node_identity()
    }

    /// Its identity, if meeting it again counts as a repeat. The root can be pointed back to.
    pub(crate) fn repeatable_identity(&self) -> Option<Identity> {
        let view = View {
            layout: self.layout,
            flags: self.flags,
        };
        let is_zero_sized_borrow =
            |identity: &Identity| !identity.is_unique() && !view.has(View::SHARED);
        (view.may_repeat() || self.parent.is_none())
            .then(|| self.identity())
            .filter(|id| !is_zero_sized_borrow(id))
    }

    /// Whether it is behind any pointer that can be shared, even one with a single owner.
    pub(crate) fn is_allocation(&self) -> bool {
        self.flags & View::COUNTED != 0 || self.repeatable_identity().is_some()
    }

    /// Whether its container has it to itself, with no cell or shared pointer in between.
    #[inline]
    pub(crate) fn is_held_directly(&self) -> bool {
        self.flags & (View::CELL | View::COUNTED | View::BORROWED) == 0
    }

    /// This node, and then each of its ancestors.
    #[inline]
    pub(crate) fn upwards(&self) -> impl Iterator<Item = &Node<'_>> {
        std::iter::successors(Some(self), |node| node.parent)
    }

    /// The ancestor that is the same value as this node.
    pub(crate) fn same_ancestor(&self, down_from: u32) -> Option<&Node<'_>> {
        let identity = self.identity();
        let mut candidates = self
            .parent?
            .upwards()
            .take_while(|ancestor| ancestor.depth >= down_from);
        candidates.find(|ancestor| ancestor.identity() == identity)
    }

    pub(super) fn closes_cycle(&self) -> bool {
        if !self.layout.kind.is_container() || !self.session.schema.edge(self.edge).may_recurse {
            return false;
        }
        let (depths, identity) = (&self.session.store().depths, self.identity());
        if depths.borrow().is_empty() {
            let root = self.upwards().last().unwrap_or(self).identity();
            depths.borrow_mut().insert(root, 0);
        }
        // Only where it was seen higher up can it be an ancestor, which keeps long chains linear.
        let least = *depths
            .borrow_mut()
            .entry(identity)
            .and_modify(|least| *least = self.depth().min(*least))
            .or_insert(self.depth());
        self.same_ancestor(least as u32).is_some()
    }

    /// Its position among its parent's children.
    pub(crate) fn position(&self) -> usize {
        let (UNKNOWN, Some(parent)) = (self.position, self.parent) else {
            return self.position;
        };
        // A field that serde leaves out has no position, and counts as the last.
        let Ok(list) = parent.child_list() else {
            return 0;
        };
        let ids = list
            .children
            .iter()
            .map(|child| (keyed_sibling_id(child.key, child.value), child.position));
        list.positions
            .get_or_init(|| ids.collect())
            .get(&self.sibling_id())
            .copied()
            .unwrap_or(list.children.len())
    }
}
