//! The visitor traits that `each`, `rmap` and `Handlers` implement, and that derived code calls.

use std::ops::{ControlFlow, Deref, DerefMut};

use super::{ErasedWalk, Forester, Form, Identity, TreeForm};

/// Whether a typed traversal goes on.
pub type WalkFlow = ControlFlow<()>;

/// What a typed traversal calls on its way. The values are borrowed for `'t`.
pub trait Visit<'t>: Sized {
    /// Visits a value and its parts.
    fn part<T: TreeForm + ?Sized>(&mut self, part: &'t T) -> WalkFlow;
    /// Runs `inside` for the heap behind a `T`, unless nothing of interest can be there.
    fn behind<T: ?Sized>(&mut self, inside: impl FnMut(&mut Self) -> WalkFlow) -> WalkFlow;
    /// Notes a shared value, and tells whether it is new.
    fn first_time(&mut self, identity: Identity) -> bool;
    /// Hands a value to the dynamic walk. It may be unsized, so `erased` stands for it as well.
    fn visit_dynamic<T: Forester + ?Sized>(
        &mut self,
        part: &'t T,
        erased: &dyn Forester,
    ) -> WalkFlow;

    /// Visits what `read` finds in a cell, unless that is left to the dynamic walk.
    #[inline(always)]
    fn content<G: Deref<Target: TreeForm>>(
        &mut self,
        _cell: Identity,
        _read: impl FnOnce() -> Option<G>,
    ) -> Option<WalkFlow> {
        None
    }

    /// Whether hash maps and hash sets have to be visited in document order.
    #[inline(always)]
    fn is_ordered(&self) -> bool {
        false
    }
    /// Visits the fields of a large enum, by the walk that was compiled with it.
    fn precompiled<T>(
        &mut self,
        record: &'t T,
        walk: fn(&T, &mut ErasedWalk<'_>) -> WalkFlow,
    ) -> WalkFlow;
}

/// What a mutable typed traversal calls on its way.
pub trait VisitMut: Sized {
    /// Visits a value and its parts.
    fn part<T: TreeForm + ?Sized>(&mut self, part: &mut T) -> WalkFlow;
    /// Runs `inside` for the heap behind a `T`, unless nothing of interest can be there.
    fn behind<T: ?Sized>(&mut self, inside: impl FnMut(&mut Self) -> WalkFlow) -> WalkFlow;
    /// Visits a value that cannot be borrowed mutably.
    fn shared(&mut self, part: &dyn Forester) -> WalkFlow;
    /// Hands a value to the dynamic walk.
    fn visit_dynamic(&mut self, part: &mut dyn Forester) -> WalkFlow;
    /// As [`Visit::content`]. `is_shared` is whether the cell may be reached by another way too.
    #[inline(always)]
    fn content<G: DerefMut<Target: TreeForm>>(
        &mut self,
        _cell: Identity,
        _is_shared: bool,
        _write: impl FnOnce() -> Option<G>,
    ) -> Option<WalkFlow> {
        None
    }

    /// As [`Visit::is_ordered`].
    #[inline(always)]
    fn is_ordered(&self) -> bool {
        false
    }
    /// As [`Visit::precompiled`].
    fn precompiled<T>(
        &mut self,
        record: &mut T,
        walk: fn(&mut T, &mut ErasedWalk<'_>) -> WalkFlow,
    ) -> WalkFlow;
}

/// Statically dispatched traversal, which lets [`each`](crate::Tree::each) and
/// [`rmap`](crate::Tree::rmap) compile to the loop that one would write by hand.
///
/// Every [`Tree`](crate::Tree) has it. Its methods are plumbing.
pub trait Walk: TreeForm {
    #[doc(hidden)]
    #[inline(always)]
    fn walk_parts<'t, V: Visit<'t>>(&'t self, visit: &mut V) -> WalkFlow {
        Self::Form::walk(self, visit)
    }

    #[doc(hidden)]
    #[inline(always)]
    fn walk_parts_mut<V: VisitMut>(&mut self, visit: &mut V) -> WalkFlow {
        Self::Form::walk_mut(self, visit)
    }
}

#[diagnostic::do_not_recommend]
impl<T: TreeForm + ?Sized> Walk for T {}
