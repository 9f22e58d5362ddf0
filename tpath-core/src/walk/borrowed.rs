//! Callbacks for types with lifetimes. `model/family.rs` says how a value gets to one.
//!
//! A closure is generic over the lifetimes in its annotations only if no `FnMut` bound is in sight.
//! So the public calls bound it by the two traits here.

use std::marker::PhantomData;

use super::typed_walk::Subject;
use crate::base::error::Error;
use crate::model::{Loan, Ref, Takes, refuse};

/// Which arguments a callback has.
pub trait Signature {
    /// It takes a `&mut`.
    const IS_MUTABLE: bool;
}

/// A callback for a `T`, with a state `S` and a result `R`. Its annotation picks the `T`.
#[diagnostic::on_unimplemented(
    message = "this is no callback for `{T}`",
    note = "annotate each of its parameters, and leave the lifetimes out: `|ident: &Ident|`"
)]
pub trait Callback<T, S, R, A: Signature> {
    /// Calls it, unless it needs a `&mut` and has none.
    fn call(&mut self, state: &mut S, value: Ref<'_, T>) -> Option<R>;
}

macro_rules! signatures {
    ($($name:ident: ($($state:ident: $state_ty:ty,)? => $value:ty), $is_mutable:literal, $get:ident;)+) => {$(
        #[doc = concat!("`|", $(stringify!($state_ty), ", ",)? stringify!($value), "|`")]
        #[derive(Debug)]
        pub struct $name;

        impl Signature for $name {
            const IS_MUTABLE: bool = $is_mutable;
        }

        impl<T, S, R, F: FnMut($($state_ty,)? $value) -> R> Callback<T, S, R, $name> for F {
            #[inline(always)]
            #[allow(unused_variables, reason = "some have no state")]
            fn call(&mut self, state: &mut S, value: Ref<'_, T>) -> Option<R> {
                $(let $state = state;)?
                Some(self($($state,)? value.$get()?))
            }
        }
    )+};
}

signatures! {
    Reads: (=> &T), false, shared;
    Writes: (=> &mut T), true, mutable;
    ReadsWithState: (state: &mut S, => &T), false, shared;
    WritesWithState: (state: &mut S, => &mut T), true, mutable;
}

/// One call of a callback.
#[expect(missing_debug_implementations, reason = "it holds a closure")]
pub struct Invocation<'i, F, S, R, A> {
    callback: &'i mut F,
    state: &'i mut S,
    result: Option<R>,
    signature: PhantomData<A>,
}

impl<T, F: Callback<T, S, R, A>, S, R, A: Signature> Takes<T> for Invocation<'_, F, S, R, A> {
    #[inline(always)]
    fn take(&mut self, value: Ref<'_, T>) {
        self.result = self.callback.call(self.state, value);
    }
}

/// A derived type, which the callback `F` takes with any lifetimes.
#[diagnostic::on_unimplemented(
    message = "the callback does not take `{Self}` for every lifetime, or that type does not derive `Tree`",
    note = "leave the lifetimes out of the annotation, and keep no borrow: `|ident: &Ident|`",
    note = "for a type that is not derived, use `each`, `rmap` or `enter`"
)]
pub trait Borrowed<F, S, R, A> {
    /// Runs `then` on a loan of the call to the type's family, if it has lifetimes.
    fn with_loan(_: &mut Invocation<'_, F, S, R, A>, _then: impl FnOnce(Loan<'_>)) {}
}

/// A derived type with no lifetime parameter.
pub trait NoLifetimes {}

#[diagnostic::do_not_recommend]
impl<T: NoLifetimes, F, S, R, A> Borrowed<F, S, R, A> for T {}

/// Calls a callback if the subject is a `T`, whatever its lifetimes.
#[inline(always)]
pub(super) fn call<T, F, S, R, A>(
    subject: &mut Subject<'_, '_>,
    callback: &mut F,
    state: &mut S,
) -> Result<Option<R>, Error>
where
    T: Borrowed<F, S, R, A> + 'static,
    F: Callback<T, S, R, A>,
    A: Signature,
{
    if !subject.may_borrow::<T>() {
        let value = match A::IS_MUTABLE {
            true => subject.get_mut::<T>()?.map(Ref::Mutable),
            false => subject.get::<T>()?.map(Ref::Shared),
        };
        return Ok(value.and_then(|value| callback.call(state, value)));
    }
    let mut invocation = Invocation {
        callback,
        state,
        result: None,
        signature: PhantomData,
    };
    let mut is_due = Ok(true);
    T::with_loan(&mut invocation, |loan| {
        is_due = subject.lend::<T>(loan, A::IS_MUTABLE)
    });
    match (is_due?, invocation.result) {
        (true, None) => Err(refuse::borrowing_parameter::<T>()),
        (_, result) => Ok(result),
    }
}
