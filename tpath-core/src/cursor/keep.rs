//! *Keeping* a node copies it into its session, where it outlives the step that found it. This file
//! also has what follows from a node's ancestors: whether two are at one place, and whether one
//! closes a cycle.

use std::cmp::Ordering;

use super::places::{Links, NOT_KEPT, PlaceId, Places, SiblingId, keyed_sibling_id};
use super::session::{Match, Node, Session, UNKNOWN};
use crate::base::error::{Error, ErrorKind};
use crate::base::stack;
use crate::model::{Identity, View};

/// An ancestor up to this far away is reached a level at a time, with no jump.
const NEAR: usize = 32;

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
        let parent = self
            .parent
            .map(|parent| stack::descend(self.depth(), || parent.keep()));
        // Users' code may suspend, so none of it runs while the table is borrowed.
        let mut places = self.session.store().places.borrow_mut();
        let id = places.links.len() as PlaceId;
        let mut links = Links {
            latest_child: NOT_KEPT,
            earlier_sibling: NOT_KEPT,
            is_hashed: false,
            jump: id,
        };
        if let Some(parent) = parent {
            let known = self.id_under(parent, &mut places, id);
            if known != id {
                return known;
            }
            links.earlier_sibling =
                std::mem::replace(&mut places.links[parent as usize].latest_child, id);
            if self.depth() > NEAR {
                let near = places.links[parent as usize].jump;
                let far = places.links[near as usize].jump;
                let depth = |id: PlaceId| self.session.place(id).depth;
                links.jump = if depth(parent) - depth(near) == depth(near) - depth(far) {
                    far
                } else {
                    parent
                };
            }
        } else if id > 0 {
            return 0;
        }
        places.links.push(links);
        self.store_copy(parent, id);
        id
    }

    /// The id of its place if that has one, or else `new`.
    #[inline]
    fn id_under(&self, parent: PlaceId, places: &mut Places, new: PlaceId) -> PlaceId {
        let Links {
            latest_child,
            is_hashed,
            ..
        } = places.links[parent as usize];
        if latest_child == NOT_KEPT {
            return new;
        }
        if !is_hashed && self.position != UNKNOWN {
            match self
                .position
                .cmp(&self.session.place(latest_child).position)
            {
                Ordering::Greater => return new,
                Ordering::Equal => return latest_child,
                Ordering::Less => {}
            }
        }
        places.hash_children(parent, |child| self.session.place(child).sibling_id());
        *places
            .children
            .entry((parent, self.sibling_id()))
            .or_insert(new)
    }

    /// A handle to the node that can be stored.
    pub(crate) fn to_match(&self) -> Match<'_> {
        Match::borrowed(self.session.place(self.keep()))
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
        let mut node = self;
        while node.depth() > depth
            && let Some(parent) = node.parent
        {
            let jump = (node.depth() - depth > NEAR).then(|| {
                let id = node.keep() as usize;
                self.session
                    .place(self.session.store().places.borrow().links[id].jump)
            });
            node = jump.filter(|jump| jump.depth() >= depth).unwrap_or(parent);
        }
        node
    }

    #[inline]
    pub(crate) fn identity(&self) -> Identity {
        self.core.node_identity()
    }

    /// Its identity, if meeting it again counts as a repeat. The root can be pointed back to.
    pub(crate) fn repeatable_identity(&self) -> Option<Identity> {
        let view = View::of(self.layout).with(self.flags);
        let is_zero_sized_borrow =
            |identity: &Identity| !identity.is_unique() && !view.has(View::SHARED);
        (view.may_repeat() || self.parent.is_none())
            .then(|| self.identity())
            .filter(|id| !is_zero_sized_borrow(id))
    }

    /// Whether it is the content of a cell that other paths may lead to.
    pub(crate) fn is_in_shared_cell(&self) -> bool {
        self.repeatable_identity().is_some() && self.cell_chain().nth(1).is_some()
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
        let depths = &self.session.store().depths;
        let identity = self.identity();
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
    #[inline]
    pub(crate) fn position(&self) -> usize {
        match (self.position, self.parent) {
            (UNKNOWN, Some(parent)) => self.counted_position(parent),
            (known, _) => known,
        }
    }

    fn counted_position(&self, parent: &Node<'_>) -> usize {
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
