//! The walk as an iterator.

use std::fmt;
use std::iter::FusedIterator;

use super::walker::Visits;
use crate::base::error::Error;
use crate::cursor::{Match, Source};

/// The nodes of a tree, in the order of [`Tree::walk`](crate::Tree::walk). It ends after an error.
///
/// Each node can outlive the iterator. So the cells that it has passed stay open until it and its
/// nodes are dropped.
#[must_use]
pub struct WalkIter<'t> {
    /// Those still to come, last first.
    pending: Vec<Result<Match<'t>, Error>>,
    /// The latest, if its children are still to be listed.
    unentered: Option<Match<'t>>,
    visits: Visits,
}

impl<'t> WalkIter<'t> {
    pub(crate) fn new<S: Source + ?Sized>(root: &'t S) -> Self {
        let pending = root.starts().map_or_else(
            |error| vec![Err(error)],
            |starts| starts.into_iter().rev().map(Ok).collect(),
        );
        Self {
            pending,
            unentered: None,
            visits: Visits::default(),
        }
    }
}

impl<'t> Iterator for WalkIter<'t> {
    type Item = Result<Match<'t>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(parent) = self.unentered.take() {
            let first = self.pending.len();
            let listed = parent.each_child_match(|child| self.pending.push(Ok(child)));
            self.pending.extend(listed.err().map(Err));
            self.pending[first..].reverse();
        }
        let next = self.pending.pop()?;
        match &next {
            Ok(node) => {
                self.unentered =
                    (self.visits.note(node) == 0 && node.may_have_children()).then(|| node.clone())
            }
            Err(_) => self.pending.clear(),
        }
        Some(next)
    }
}

impl FusedIterator for WalkIter<'_> {}

impl fmt::Debug for WalkIter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WalkIter").finish_non_exhaustive()
    }
}
