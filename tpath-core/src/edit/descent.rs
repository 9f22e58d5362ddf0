//! The three ways by which an edit goes down from a value: into its cell, to a part by its address,
//! and along a listing of its parts.

use crate::base::error::Error;
use crate::model::equality::Castable;
use crate::model::{Borrow, EditMode, InStatic, Journal, Opening, Slot, WriteNode};

/// A value that an edit has descended to.
pub(super) struct Reached<'a> {
    pub(super) value: Borrow<'a>,
    pub(super) in_static: InStatic,
    /// How the cells at and below the value are opened.
    opening: Opening,
}

impl<'a> Reached<'a> {
    pub(super) fn root(value: &'a mut dyn WriteNode) -> Self {
        Self {
            value: Borrow::Mutable(value),
            in_static: InStatic::UNKNOWN,
            opening: Opening::Write,
        }
    }

    pub(super) fn reborrow(&mut self) -> Reached<'_> {
        Reached {
            value: self.value.reborrow(),
            in_static: self.in_static,
            opening: self.opening,
        }
    }

    /// The same value for an undo, which waits for a lock where an edit would fail.
    pub(super) fn for_undo(&mut self) -> Reached<'_> {
        Reached {
            opening: Opening::Undo,
            ..self.reborrow()
        }
    }

    pub(super) fn castable(&self) -> Castable<'_> {
        (self.value.node(), self.in_static)
    }

    /// The mode for a change to this value. The change writes its own reverse into the `journal`.
    #[inline]
    pub(super) fn mode<'j>(&self, journal: Option<&'j Journal>) -> EditMode<'j> {
        EditMode {
            journal,
            in_static: self.in_static,
            opening: self.opening,
            ..EditMode::FINAL
        }
    }

    /// Runs `visit` on the content of the value's cell. The error is that of opening the cell.
    pub(super) fn in_cell<R>(&mut self, visit: impl FnOnce(Reached<'_>) -> R) -> Result<R, Error> {
        let in_static = self.in_static | self.value.node().node_view().in_static;
        // This is where a copy-on-write pointer to the cell copies it.
        self.value.make_mut();
        let (_, mut guard) = self.value.node().node_open(self.opening)?;
        Ok(visit(Reached {
            value: Borrow::Mutable(&mut *guard),
            in_static,
            opening: self.opening,
        }))
    }

    #[inline]
    pub(super) fn as_container(&mut self) -> Container<'_> {
        let view = self.value.node().node_view();
        Container {
            value: self.value.mutable_if_possible(view),
            parts_in_static: self.in_static | view.in_static,
            opening: self.opening,
        }
    }
}

/// A value whose parts an edit goes on to. They are shared if a pointer around them is.
pub(super) struct Container<'a> {
    value: Borrow<'a>,
    parts_in_static: InStatic,
    opening: Opening,
}

impl Container<'_> {
    /// One field, item of an indexed list, or entry by its key.
    #[inline]
    pub(super) fn part(&mut self, slot: Slot<'_>) -> Option<Reached<'_>> {
        Some(Reached {
            value: self.value.part(slot)?,
            in_static: self.parts_in_static,
            opening: self.opening,
        })
    }

    /// Lists the parts once, for a container that has no access by position.
    ///
    /// `wanted` has rising positions, each with what `visit` needs there. Returns the first of those
    /// whose position the container lacks.
    pub(super) fn listed<W, E>(
        &mut self,
        wanted: impl IntoIterator<Item = (usize, W)>,
        mut visit: impl FnMut(W, Reached<'_>) -> Result<(), E>,
    ) -> Result<Option<W>, E> {
        let mut wanted = wanted.into_iter().peekable();
        let mut outcome = Ok(());
        self.value.each_element(|position, _, value| {
            if let Some((_, needs)) = wanted.next_if(|(next, _)| *next == position) {
                let part = Reached {
                    value,
                    in_static: self.parts_in_static,
                    opening: self.opening,
                };
                outcome = visit(needs, part);
            }
            outcome.is_ok() && wanted.peek().is_some()
        });
        outcome.map(|()| wanted.next().map(|(_, needs)| needs))
    }
}
