//! The history of a selection, for `:p` and `previous::`.

use super::Eval;
use crate::base::error::Error;
use crate::cursor::{Budget, DynLazyNode, Node, PlaceId};

/// How a node was reached. It is a list in the evaluation's memo, and stays empty in a program that
/// never asks.
#[derive(Clone, Copy)]
pub(super) struct Trail {
    /// One past the index of its latest link; 0 if it has none.
    latest: u32,
    /// No step of an anchored path has run yet.
    pub(super) anchored: bool,
}

impl Trail {
    #[inline]
    pub(super) fn start(anchored: bool) -> Self {
        Self {
            latest: 0,
            anchored,
        }
    }

    #[inline]
    pub(super) fn anchored(self, anchored: bool) -> Self {
        Self { anchored, ..self }
    }
}

/// A node that was left, and the trail that led to it.
pub(super) type Link = (PlaceId, Trail);

impl Eval<'_> {
    /// The trail after a step from one node to another.
    #[inline(always)]
    pub(super) fn extend(
        &self,
        trail: Trail,
        from: &dyn DynLazyNode,
        to: &Node<'_>,
    ) -> Result<Trail, Error> {
        if self.program.has_history {
            self.link(trail, from.node(), to)
        } else {
            Ok(Trail::start(false))
        }
    }

    #[inline(never)]
    fn link(&self, trail: Trail, from: &Node<'_>, to: &Node<'_>) -> Result<Trail, Error> {
        let trail = trail.anchored(false);
        self.budget.spend(Budget::KEEP)?;
        if from.is_same_place(to) {
            return Ok(trail);
        }
        let mut links = self.memo().links.borrow_mut();
        links.push((from.keep(), trail));
        Ok(Trail {
            latest: links.len() as u32,
            anchored: false,
        })
    }

    /// The node that the trail came from, with its own trail.
    pub(super) fn back(&self, trail: Trail) -> Option<(&Node<'_>, Trail)> {
        let (place, earlier) = *self
            .memo()
            .links
            .borrow()
            .get(trail.latest.checked_sub(1)? as usize)?;
        Some((self.session.place(place), earlier))
    }
}
