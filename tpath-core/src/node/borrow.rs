//! A node on a mutable way down, which passes shared pointers and regains access at cells.

use super::{
    CastOptions, Change, Edit, EditMode, Forester, Found, Key, Slot, View, downcast, downcast_mut,
    refuse,
};
use crate::error::Error;

pub(crate) enum Borrow<'a> {
    Mutable(&'a mut dyn Forester),
    Shared(&'a dyn Forester),
}

impl Borrow<'_> {
    #[inline]
    pub(crate) fn node(&self) -> &dyn Forester {
        match self {
            Self::Mutable(node) => *node,
            Self::Shared(node) => *node,
        }
    }

    pub(crate) fn mutable(&mut self) -> Result<&mut dyn Forester, Error> {
        match self {
            Self::Mutable(node) => Ok(*node),
            Self::Shared(_) => Err(refuse::read_only()),
        }
    }

    /// Whether what is inside all its wrappers can be borrowed mutably.
    pub(crate) fn claim(&mut self) -> bool {
        match self {
            Self::Mutable(node) => {
                // Copying a `RefCell` that is being written would panic.
                let view = node.node_view();
                !(view.has(View::CELL) && view.may_repeat() && node.node_open(false).is_err())
                    && node.node_claim()
            }
            Self::Shared(_) => false,
        }
    }

    /// The node as a `T`. One that is there but out of reach is an error, never a miss.
    pub(crate) fn get_mut<T: ?Sized + 'static>(
        &mut self,
        options: CastOptions,
    ) -> Result<Option<&mut T>, Error> {
        match downcast::<T>(self.node(), options) {
            Found::No => Ok(None),
            Found::Unproven => Err(refuse::unproven::<T>()),
            Found::Copied => Err(refuse::copied::<T>()),
            Found::Yes(_) => match downcast_mut(self.mutable()?, options) {
                Found::Yes(value) => Ok(Some(value)),
                _ => Err(refuse::read_only()),
            },
        }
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

    pub(crate) fn change(&mut self, change: Change<'_>, mode: EditMode<'_>) -> Result<(), Error> {
        self.mutable()?.node_edit(Edit { change, mode })
    }

    /// Hands `each` the elements or entries with their positions, until it returns false. The node
    /// has to be [`claimed`](Self::claimed).
    #[inline]
    pub(crate) fn each_element(
        &mut self,
        mut each: impl FnMut(usize, Key<'_>, Borrow<'_>) -> bool,
    ) {
        match self {
            Self::Mutable(node) => node.node_children_mut(&mut |position, key, part| {
                each(position, key, Borrow::Mutable(part))
            }),
            Self::Shared(node) => {
                let mut positions = 0..;
                node.node_children(&mut |key, part| {
                    positions
                        .next()
                        .is_some_and(|position| each(position, key, Borrow::Shared(part)))
                });
            }
        }
    }

    /// The same node, shared unless it can be [claimed](Self::claim).
    #[inline]
    pub(crate) fn claimed(&mut self) -> Borrow<'_> {
        if self.claim() {
            self.reborrow()
        } else {
            Borrow::Shared(self.node())
        }
    }

    /// One field, element of an indexed list, or entry by its key, of a node that is
    /// [`claimed`](Self::claimed).
    #[inline]
    pub(crate) fn part(&mut self, slot: Slot<'_>) -> Option<Borrow<'_>> {
        match (self, slot) {
            (Self::Mutable(node), _) => node.node_child_mut(slot).map(Borrow::Mutable),
            (&mut Self::Shared(node), Slot::Index(position)) => {
                node.node_child(position).map(Borrow::Shared)
            }
            (&mut Self::Shared(node), Slot::Key(key)) => {
                node.node_entry(key).map(|(_, value)| Borrow::Shared(value))
            }
            (Self::Shared(_), Slot::End) => None,
        }
    }

    pub(crate) fn reborrow(&mut self) -> Borrow<'_> {
        match self {
            Self::Mutable(node) => Borrow::Mutable(*node),
            Self::Shared(node) => Borrow::Shared(*node),
        }
    }
}
