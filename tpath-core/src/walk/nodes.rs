//! The walk as an iterator, and as a list of references.

use std::any::TypeId;
use std::fmt;
use std::iter::FusedIterator;

use super::reach::Reach;
use super::walker::Visits;
use super::{Flow, Walker};
use crate::cursor::{Match, Session, Source};
use crate::error::Error;
use crate::node::{TreeForm, shape_of};

/// The nodes of a tree, in the order of [`Tree::walk`](crate::Tree::walk). It ends after an error.
///
/// Each node can outlive the iterator, so all that it has passed stay in memory, and their cells
/// open, until it and they are dropped. A walk with a callback needs memory only for its depth.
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
        let pending =
            root.starts().map_or_else(|error| vec![Err(error)], |starts| starts.into_iter().rev().map(Ok).collect());
        Self { pending, unentered: None, visits: Visits::default() }
    }
}

impl<'t> Iterator for WalkIter<'t> {
    type Item = Result<Match<'t>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(parent) = self.unentered.take() {
            let first = self.pending.len();
            let listed = parent.each_child(
                |_| true,
                |child| {
                    self.pending.push(Ok(parent.relative(child.keep())));
                    Ok(())
                },
            );
            self.pending.extend(listed.err().map(Err));
            self.pending[first..].reverse();
        }
        let next = self.pending.pop()?;
        match &next {
            Ok(node) => self.unentered = (self.visits.note(node) == 0).then(|| node.clone()),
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

pub(crate) fn find_all<S: TreeForm + ?Sized, T: ?Sized + 'static>(tree: &S) -> Result<Vec<&T>, Error> {
    let (reach, mut found) = (Reach::of(shape_of::<S>(), TypeId::of::<T>()), Vec::new());
    Session::scope(tree, |root, tree_borrow| {
        Walker::new().run([root], |entry| {
            if entry.seen() == 0 || entry.is_outside_pointers::<T>() {
                found.extend(tree_borrow.lend::<T>(entry)?);
            }
            let is_pruned = entry.may_have_children() && reach.is_pruned(entry.shape().id());
            Ok::<_, Error>(if is_pruned { Flow::Skip } else { Flow::Continue })
        })
    })?;
    Ok(found)
}
