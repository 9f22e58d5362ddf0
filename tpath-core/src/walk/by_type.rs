//! `each`, `rmap` and their forms for borrowed types: one callback for one target type.

use std::any::TypeId;
use std::marker::PhantomData;

use super::borrowed::{self, Borrowed, Callback, Reads, Writes};
use super::flow::Pending;
use super::traversal::{Mode, Traversal};
use super::typed_walk::{Callbacks, Subject, TypedWalk, Wanted};
use super::{Flow, Outcome};
use crate::base::error::Error;
use crate::base::stack::StackGuard;
use crate::model::{Side, TreeForm};

/// `LEAVING` is whether the callback comes after a value's contents.
struct OneCallback<'p, T: ?Sized, F, R: Outcome, const LEAVING: bool> {
    /// Calls the user's, if the subject is a `T`.
    call: F,
    takes_borrows: bool,
    failure: &'p mut Pending<R::Error>,
    target: PhantomData<fn(&T)>,
}

impl<T: ?Sized + 'static, F, R: Outcome, const LEAVING: bool> Wanted
    for OneCallback<'_, T, F, R, LEAVING>
{
    fn take_borrows(&self, _: TypeId) -> bool {
        self.takes_borrows
    }

    #[inline(always)]
    fn wants(&self, id: TypeId, side: Side) -> bool {
        matches!(side, Side::Leave) == LEAVING && id == TypeId::of::<T>()
    }
}

impl<T, F, R: Outcome, const LEAVING: bool> Callbacks for OneCallback<'_, T, F, R, LEAVING>
where
    T: ?Sized + 'static,
    F: FnMut(&mut Subject<'_, '_>) -> Result<Option<R>, Error>,
{
    #[inline(always)]
    fn call(&mut self, subject: &mut Subject<'_, '_>, side: Side) -> Result<Flow, Error> {
        if matches!(side, Side::Leave) != LEAVING {
            return Ok(Flow::Continue);
        }
        Ok(match (self.call)(subject)? {
            Some(outcome) => self.failure.flow(outcome.into_flow()),
            None => Flow::Continue,
        })
    }
}

fn read<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome>(
    tree: &S,
    takes_borrows: bool,
    call: impl FnMut(&mut Subject<'_, '_>) -> Result<Option<R>, Error>,
) -> Result<(), R::Error> {
    let (mut failure, stack) = (Pending(None), StackGuard::enter());
    let callbacks = OneCallback::<T, _, R, false> {
        call,
        takes_borrows,
        failure: &mut failure,
        target: PhantomData,
    };
    let traversal = Traversal::new(tree, Mode::Read, false);
    let walked = TypedWalk::start(callbacks, &[TypeId::of::<T>()], traversal, &stack).read(tree);
    failure.finish(walked)
}

fn write<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome, const LEAVING: bool>(
    tree: &mut S,
    traversal: Traversal,
    takes_borrows: bool,
    call: impl FnMut(&mut Subject<'_, '_>) -> Result<Option<R>, Error>,
) -> Result<(), R::Error> {
    let (mut failure, stack) = (Pending(None), StackGuard::enter());
    let callbacks = OneCallback::<T, _, R, LEAVING> {
        call,
        takes_borrows,
        failure: &mut failure,
        target: PhantomData,
    };
    let walked = TypedWalk::start(callbacks, &[TypeId::of::<T>()], traversal, &stack).write(tree);
    failure.finish(walked)
}

pub(crate) fn each<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome>(
    tree: &S,
    mut callback: impl FnMut(&T) -> R,
) -> Result<(), R::Error> {
    read::<S, T, R>(tree, false, move |subject| {
        Ok(subject.get()?.map(&mut callback))
    })
}

pub(crate) fn each_borrowed<S: TreeForm + ?Sized, T, R: Outcome, F>(
    tree: &S,
    mut callback: F,
) -> Result<(), R::Error>
where
    T: Borrowed<F, (), R, Reads> + 'static,
    F: Callback<T, (), R, Reads>,
{
    read::<S, T, R>(tree, true, move |subject| {
        borrowed::call(subject, &mut callback, &mut ())
    })
}

pub(super) fn rmap<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome, const LEAVING: bool>(
    tree: &mut S,
    traversal: Traversal,
    mut callback: impl FnMut(&mut T) -> R,
) -> Result<(), R::Error> {
    write::<S, T, R, LEAVING>(tree, traversal, false, move |subject| {
        Ok(subject.get_mut()?.map(&mut callback))
    })
}

pub(super) fn rmap_borrowed<S: TreeForm + ?Sized, T, R: Outcome, F, const LEAVING: bool>(
    tree: &mut S,
    traversal: Traversal,
    mut callback: F,
) -> Result<(), R::Error>
where
    T: Borrowed<F, (), R, Writes> + 'static,
    F: Callback<T, (), R, Writes>,
{
    write::<S, T, R, LEAVING>(tree, traversal, true, move |subject| {
        borrowed::call(subject, &mut callback, &mut ())
    })
}
