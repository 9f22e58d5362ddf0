//! What the steps of one pass have done already, which keeps overlapping runs linear.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::Eval;
use crate::base::error::Error;
use crate::cursor::{Budget, Node, PlaceId};
use crate::path::compile::Step;

/// What a step has done at a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Mark {
    /// Passed it on.
    Yielded,
    /// Found it in a round of a repetition.
    Found,
    /// Searched below it or, on an upward axis, above it.
    Searched,
    /// Looked at its children from some position on, or at its later siblings.
    After,
    /// Looked at its children up to some position, or at its earlier siblings.
    Before,
}

/// By step, node and kind of mark.
type Table = FxHashMap<(u32, PlaceId, Mark), usize>;

/// Boxed, because every predicate starts a pass and few need any marks.
#[derive(Default)]
pub(super) struct Marks(RefCell<Option<Box<Table>>>);

impl Eval<'_> {
    /// Sets a mark, and tells whether it is new.
    pub(super) fn mark(
        &self,
        marks: &Marks,
        step: &Step,
        node: &Node<'_>,
        mark: Mark,
    ) -> Result<bool, Error> {
        Ok(self.update_mark(marks, step, node, mark, |_| 0)?.is_none())
    }

    /// Changes the position that a mark holds, and returns the old one.
    pub(super) fn update_mark(
        &self,
        marks: &Marks,
        step: &Step,
        node: &Node<'_>,
        mark: Mark,
        update: impl FnOnce(Option<usize>) -> usize,
    ) -> Result<Option<usize>, Error> {
        self.budget.spend(Budget::KEEP)?;
        let key = (step.id, node.keep(), mark);
        let mut marks = marks.0.borrow_mut();
        let marks = marks.get_or_insert_default();
        Ok(marks.insert(key, update(marks.get(&key).copied())))
    }
}
