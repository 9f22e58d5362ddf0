//! `each` and `rmap`: one callback for one target type.

use std::any::TypeId;
use std::marker::PhantomData;

use super::flow::Pending;
use super::traversal::{Mode, Traversal};
use super::typed_walk::{Callbacks, Subject, TypedWalk, Wanted};
use super::{Flow, Outcome};
use crate::base::error::Error;
use crate::base::stack::StackGuard;
use crate::model::{Side, TreeForm};

/// `LEAVING` is whether the callback comes after a value's contents.
struct OneCallback<T: ?Sized, F, const LEAVING: bool>(F, PhantomData<fn(&T)>);

impl<T: ?Sized + 'static, F, const LEAVING: bool> Wanted for OneCallback<T, F, LEAVING> {
    #[inline(always)]
    fn wants(&self, id: TypeId, side: Side) -> bool {
        matches!(side, Side::Leave) == LEAVING && id == TypeId::of::<T>()
    }
}

impl<T, F, const LEAVING: bool> Callbacks for OneCallback<T, F, LEAVING>
where
    T: ?Sized + 'static,
    F: FnMut(&mut Subject<'_, '_>) -> Result<Flow, Error>,
{
    #[inline(always)]
    fn call(&mut self, subject: &mut Subject<'_, '_>, side: Side) -> Result<Flow, Error> {
        if matches!(side, Side::Leave) == LEAVING {
            self.0(subject)
        } else {
            Ok(Flow::Continue)
        }
    }
}

pub(crate) fn each<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome>(
    tree: &S,
    mut callback: impl FnMut(&T) -> R,
) -> Result<(), R::Error> {
    let (mut failure, stack) = (Pending(None), StackGuard::enter());
    let pending = &mut failure;
    let call = move |subject: &mut Subject<'_, '_>| {
        Ok(subject.get()?.map_or(Flow::Continue, |target| {
            pending.flow(callback(target).into_flow())
        }))
    };
    let callbacks = OneCallback::<T, _, false>(call, PhantomData);
    let walked = TypedWalk::start(
        callbacks,
        &[TypeId::of::<T>()],
        Traversal::new(tree, Mode::Read, false),
        &stack,
    )
    .read(tree);
    failure.finish(walked)
}

pub(super) fn rmap<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome, const LEAVING: bool>(
    tree: &mut S,
    traversal: Traversal,
    mut callback: impl FnMut(&mut T) -> R,
) -> Result<(), R::Error> {
    let (mut failure, stack) = (Pending(None), StackGuard::enter());
    let pending = &mut failure;
    let call = move |subject: &mut Subject<'_, '_>| {
        Ok(subject.get_mut()?.map_or(Flow::Continue, |target| {
            pending.flow(callback(target).into_flow())
        }))
    };
    let callbacks = OneCallback::<T, _, LEAVING>(call, PhantomData);
    let walked = TypedWalk::start(callbacks, &[TypeId::of::<T>()], traversal, &stack).write(tree);
    failure.finish(walked)
}
