//! A node on a mutable way down, which passes shared pointers and regains access at cells.

use super::{
    Barrier, CastOptions, Edit, EditMode, Found, Key, Mutation, Opening, Parts, PartsMut, ReadNode,
    Slot, View, WriteNode, downcast, downcast_mut,
};
use crate::base::error::Error;

pub(crate) enum Borrow<'a> {
    Mutable(&'a mut dyn WriteNode),
    Shared(&'a dyn ReadNode, Barrier),
}

impl Borrow<'_> {
    #[inline]
    pub(crate) fn node(&self) -> &dyn ReadNode {
        match self {
            Self::Mutable(node) => *node,
            Self::Shared(node, _) => *node,
        }
    }

    pub(crate) fn mutable(&mut self) -> Result<&mut dyn WriteNode, Error> {
        match self {
            Self::Mutable(node) => Ok(*node),
            Self::Shared(_, barrier) => Err(barrier.error()),
        }
    }

    /// Whether what is inside all its wrappers can be borrowed mutably.
    pub(crate) fn make_mut(&mut self) -> bool {
        let view = self.node().node_view();
        self.make_mut_with(view)
    }

    /// The same, given the node's view.
    #[inline]
    pub(crate) fn make_mut_with(&mut self, view: View) -> bool {
        match self {
            Self::Mutable(node) => {
                // Copying a `RefCell` that is being written would panic.
                !(view.has(View::CELL)
                    && view.may_repeat()
                    && node.node_open(Opening::Read).is_err())
                    && node.node_make_mut()
            }
            Self::Shared(..) => false,
        }
    }

    /// The node as a `T`. One that is there but out of reach is an error, never a miss.
    pub(crate) fn get_mut<T: ?Sized + 'static>(
        &mut self,
        options: CastOptions,
    ) -> Result<Option<&mut T>, Error> {
        if downcast::<T>(self.node(), options)
            .or_refuse::<T>()?
            .is_none()
        {
            return Ok(None);
        }
        let node = self.mutable()?;
        if !matches!(downcast_mut::<T>(node, options), Found::Yes(_)) {
            return Err(Barrier::of(node).error());
        }
        downcast_mut(node, options).or_refuse::<T>()
    }

    /// Runs `f` on what [`get_mut`](Self::get_mut) gives. Where that succeeds, it takes one
    /// downcast and not two.
    #[inline]
    pub(crate) fn with_mut<T: ?Sized + 'static, R>(
        &mut self,
        options: CastOptions,
        f: impl FnOnce(&mut T) -> R,
    ) -> Result<Option<R>, Error> {
        if let Self::Mutable(node) = self
            && let Found::Yes(value) = downcast_mut(*node, options)
        {
            return Ok(Some(f(value)));
        }
        Ok(self.get_mut(options)?.map(f))
    }

    pub(crate) fn change(&mut self, change: Mutation<'_>, mode: EditMode<'_>) -> Result<(), Error> {
        self.mutable()?.node_edit(Edit { change, mode })
    }

    /// Hands `each` the elements or entries with their positions, until it returns false. The node
    /// has to come from [`mutable_if_possible`](Self::mutable_if_possible).
    #[inline]
    pub(crate) fn each_element(
        &mut self,
        mut each: impl FnMut(usize, Key<'_>, Borrow<'_>) -> bool,
    ) {
        match self {
            Self::Mutable(node) => {
                node.node_children_mut(PartsMut::Children(&mut |position, key, part| {
                    each(position, key, Borrow::Mutable(part))
                }))
            }
            &mut Self::Shared(node, barrier) => {
                let mut positions = 0..;
                node.node_children(Parts::Children, &mut |key, part| {
                    positions
                        .next()
                        .is_some_and(|position| each(position, key, Borrow::Shared(part, barrier)))
                });
            }
        }
    }

    /// The same node, shared unless it can be [made mutable](Self::make_mut). `view` is the node's.
    #[inline]
    pub(crate) fn mutable_if_possible(&mut self, view: View) -> Borrow<'_> {
        if self.make_mut_with(view) || matches!(self, Self::Shared(..)) {
            self.reborrow()
        } else {
            Borrow::Shared(self.node(), Barrier::of(self.node()))
        }
    }

    /// One field, element of an indexed list, or entry by its key, of such a node.
    #[inline]
    pub(crate) fn part(&mut self, slot: Slot<'_>) -> Option<Borrow<'_>> {
        match (self, slot) {
            (Self::Mutable(node), _) => node.node_child_mut(slot).map(Borrow::Mutable),
            (&mut Self::Shared(node, barrier), Slot::Index(position)) => node
                .node_child(position)
                .map(|value| Borrow::Shared(value, barrier)),
            (&mut Self::Shared(node, barrier), Slot::Key(key)) => node
                .node_entry(key)
                .map(|(_, value)| Borrow::Shared(value, barrier)),
            (Self::Shared(..), Slot::End) => None,
        }
    }

    pub(crate) fn reborrow(&mut self) -> Borrow<'_> {
        match self {
            Self::Mutable(node) => Borrow::Mutable(*node),
            Self::Shared(node, barrier) => Borrow::Shared(*node, *barrier),
        }
    }
}
