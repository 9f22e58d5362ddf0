//! `each`, `rmap` and their forms for borrowed types: one callback for one target type.

use std::any::TypeId;
use std::marker::PhantomData;

use super::borrowed::{self, Borrowed, Callback, Reads, Signature, Writes};
use super::flow::Pending;
use super::traversal::{Mode, Options, Traversal};
use super::typed_walk::{Callbacks, Subject, TypedWalk, Wanted};
use super::{Flow, Outcome};
use crate::base::error::Error;
use crate::base::stack::StackGuard;
use crate::model::form::{Lent, LentMut};
use crate::model::{Barrier, Borrow, Side, TreeForm};

/// `LEAVING` is whether the callback comes after a value's contents.
struct OneCallback<'p, T: ?Sized, F, R: Outcome, const LEAVING: bool> {
    target: TypedCallback<T, F>,
    failure: &'p mut Pending<R::Error>,
}

impl<T: ?Sized + 'static, F, R: Outcome, const LEAVING: bool> Wanted
    for OneCallback<'_, T, F, R, LEAVING>
{
    fn take_borrows(&self, _: TypeId) -> bool {
        self.target.takes_borrows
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
        Ok(match (self.target.call)(subject)? {
            Some(outcome) => self.failure.flow(outcome.into_flow()),
            None => Flow::Continue,
        })
    }
}

/// Calls the user's callback if the subject has its type.
pub(super) trait Call<R>: FnMut(&mut Subject<'_, '_>) -> Result<Option<R>, Error> {}

impl<R, F: FnMut(&mut Subject<'_, '_>) -> Result<Option<R>, Error>> Call<R> for F {}

/// A callback for the type `T`.
pub(super) struct TypedCallback<T: ?Sized, F> {
    call: F,
    takes_borrows: bool,
    ty: PhantomData<fn(&T)>,
}

impl<T: ?Sized, F> TypedCallback<T, F> {
    fn new<R>(takes_borrows: bool, call: F) -> Self
    where
        F: FnMut(&mut Subject<'_, '_>) -> Result<Option<R>, Error>,
    {
        Self {
            call,
            takes_borrows,
            ty: PhantomData,
        }
    }
}

pub(super) fn reading<T: ?Sized + 'static, R>(
    mut callback: impl FnMut(&T) -> R,
) -> TypedCallback<T, impl Call<R>> {
    TypedCallback::new(false, move |subject| Ok(subject.get()?.map(&mut callback)))
}

pub(super) fn writing<T: ?Sized + 'static, R>(
    mut callback: impl FnMut(&mut T) -> R,
) -> TypedCallback<T, impl Call<R>> {
    TypedCallback::new(false, move |subject| {
        Ok(subject.get_mut()?.map(&mut callback))
    })
}

pub(super) fn borrowing<T, R, F, A: Signature>(mut callback: F) -> TypedCallback<T, impl Call<R>>
where
    T: Borrowed<F, (), R, A> + 'static,
    F: Callback<T, (), R, A>,
{
    TypedCallback::new(true, move |subject| {
        borrowed::call(subject, &mut callback, &mut ())
    })
}

impl<T: ?Sized + 'static, F> TypedCallback<T, F> {
    /// Sets up a walk with this callback, and gives it to `run`.
    #[inline(always)]
    fn walk<S: TreeForm + ?Sized, R: Outcome, const LEAVING: bool>(
        self,
        traversal: Traversal,
        run: impl FnOnce(&mut TypedWalk<S, OneCallback<'_, T, F, R, LEAVING>>) -> Result<(), Error>,
    ) -> Result<(), R::Error> {
        let mut failure = Pending(None);
        let stack = StackGuard::enter();
        let callbacks = OneCallback {
            target: self,
            failure: &mut failure,
        };
        let walked = run(&mut TypedWalk::start(
            callbacks,
            &[TypeId::of::<T>()],
            traversal,
            &stack,
        ));
        failure.finish(walked)
    }

    /// The typed walk, which knows neither `keys` nor `follow`.
    pub(super) fn read<S: TreeForm + ?Sized, R: Outcome, const LEAVING: bool>(
        self,
        tree: &S,
        options: Options,
    ) -> Result<(), R::Error>
    where
        F: Call<R>,
    {
        self.walk::<S, R, LEAVING>(Traversal::new(tree, Mode::Read, options), |walk| {
            walk.read(tree)
        })
    }

    /// The typed walk, which does not know `keys`.
    pub(super) fn write<S: TreeForm + ?Sized, R: Outcome, const LEAVING: bool>(
        self,
        tree: &mut S,
        mode: Mode,
        options: Options,
    ) -> Result<(), R::Error>
    where
        F: Call<R>,
    {
        self.walk::<S, R, LEAVING>(Traversal::new(tree, mode, options), |walk| walk.write(tree))
    }

    /// The dynamic walk, which knows every option.
    pub(super) fn read_dynamically<S: TreeForm + ?Sized, R: Outcome, const LEAVING: bool>(
        self,
        tree: &S,
        options: Options,
    ) -> Result<(), R::Error>
    where
        F: Call<R>,
    {
        self.walk::<S, R, LEAVING>(Traversal::new(tree, Mode::Read, options), |walk| {
            let _ = walk.dynamic(Borrow::Shared(&Lent::new(tree), Barrier::ReadingCall));
            walk.finish(tree)
        })
    }

    /// The same, mutably.
    pub(super) fn write_dynamically<S: TreeForm + ?Sized, R: Outcome, const LEAVING: bool>(
        self,
        tree: &mut S,
        mode: Mode,
        options: Options,
    ) -> Result<(), R::Error>
    where
        F: Call<R>,
    {
        self.walk::<S, R, LEAVING>(Traversal::new(tree, mode, options), |walk| {
            let _ = walk.dynamic(Borrow::Mutable(&mut LentMut(&mut *tree)));
            walk.finish(tree)
        })
    }
}

pub(crate) fn each<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome>(
    tree: &S,
    callback: impl FnMut(&T) -> R,
) -> Result<(), R::Error> {
    reading(callback).read::<S, R, false>(tree, Options::default())
}

pub(crate) fn each_borrowed<S: TreeForm + ?Sized, T, R: Outcome, F>(
    tree: &S,
    callback: F,
) -> Result<(), R::Error>
where
    T: Borrowed<F, (), R, Reads> + 'static,
    F: Callback<T, (), R, Reads>,
{
    borrowing(callback).read::<S, R, false>(tree, Options::default())
}

pub(crate) fn rmap<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome>(
    tree: &mut S,
    callback: impl FnMut(&mut T) -> R,
) -> Result<(), R::Error> {
    writing(callback).write::<S, R, false>(tree, Mode::Write, Options::default())
}

pub(crate) fn rmap_borrowed<S: TreeForm + ?Sized, T, R: Outcome, F>(
    tree: &mut S,
    callback: F,
) -> Result<(), R::Error>
where
    T: Borrowed<F, (), R, Writes> + 'static,
    F: Callback<T, (), R, Writes>,
{
    borrowing(callback).write::<S, R, false>(tree, Mode::Write, Options::default())
}
