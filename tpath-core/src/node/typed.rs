//! Statically dispatched traversal.

use std::ops::ControlFlow;

use super::{Forester, Form, Identity, Key, TreeForm};

/// Whether a typed traversal goes on.
pub type Step = ControlFlow<()>;

/// What a typed traversal calls on its way.
pub trait Visit: Sized {
    /// Visits a value and its parts.
    fn part<T: TreeForm + ?Sized>(&mut self, part: &T) -> Step;
    /// Runs `inside` for the heap behind a `T`, unless nothing of interest can be there.
    fn behind<T: ?Sized>(&mut self, inside: impl FnOnce(&mut Self) -> Step) -> Step;
    /// Notes a shared value, and tells whether it is new.
    fn first_time(&mut self, identity: Identity) -> bool;
    /// Visits a value whose type is not known.
    fn erased(&mut self, part: &dyn Forester) -> Step;
}

/// What a mutable typed traversal calls on its way.
pub trait VisitMut: Sized {
    /// Visits a value and its parts.
    fn part<T: TreeForm + ?Sized>(&mut self, part: &mut T) -> Step;
    /// Runs `inside` for the heap behind a `T`, unless nothing of interest can be there.
    fn behind<T: ?Sized>(&mut self, inside: impl FnOnce(&mut Self) -> Step) -> Step;
    /// Visits a value that cannot be borrowed mutably.
    fn shared(&mut self, part: &dyn Forester) -> Step;
    /// Visits a value whose type is not known.
    fn erased(&mut self, part: &mut dyn Forester) -> Step;
}

/// Statically dispatched traversal, which lets [`each`](crate::Tree::each) and
/// [`rmap`](crate::Tree::rmap) compile to the loop that one would write by hand.
///
/// Every [`Tree`](crate::Tree) has it. Its methods are plumbing.
pub trait Walk: TreeForm {
    #[doc(hidden)]
    #[inline(always)]
    fn walk_parts<V: Visit>(&self, visit: &mut V) -> Step {
        Self::Form::walk(self, visit)
    }

    #[doc(hidden)]
    #[inline(always)]
    fn walk_parts_mut<V: VisitMut>(&mut self, visit: &mut V) -> Step {
        Self::Form::walk_mut(self, visit)
    }
}

#[diagnostic::do_not_recommend]
impl<T: TreeForm + ?Sized> Walk for T {}

/// Receives the parts that a path leads to, each by its own type and for as long as the tree is borrowed.
pub trait Follow<'a> {
    /// Goes on from a part. Only a map's entries come with a key.
    fn part<T: TreeForm + ?Sized>(&mut self, key: Key<'a>, part: &'a T) -> Step;
}
