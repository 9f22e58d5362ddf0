//! Handing a value that borrows to a callback that takes it for every lifetime.
//!
//! The *family* of `Ident<'s, T>` is that type with any lifetimes and the same `T`. The derive gives
//! it a marker type with only the parameter `T`. A value and a callback that name the same marker
//! meet in its *sink*: a `dyn` of the callback that takes each member of the family. So the compiler
//! checks both sides of the call, and no value is ever cast. [`Loan`] casts only the sink.

use super::Loan;

/// A reference of either kind.
#[derive(Debug)]
pub enum Ref<'a, T: ?Sized> {
    /// `&`
    Shared(&'a T),
    /// `&mut`
    Mutable(&'a mut T),
}

impl<'a, T: ?Sized> Ref<'a, T> {
    #[inline(always)]
    pub(crate) fn shared(self) -> Option<&'a T> {
        Some(match self {
            Self::Shared(value) => value,
            Self::Mutable(value) => value,
        })
    }

    #[inline(always)]
    pub(crate) fn mutable(self) -> Option<&'a mut T> {
        match self {
            Self::Shared(_) => None,
            Self::Mutable(value) => Some(value),
        }
    }
}

/// A callback, with whatever else it is passed.
pub trait Takes<T: ?Sized> {
    /// Calls it.
    fn take(&mut self, value: Ref<'_, T>);
}

/// The marker of a family.
pub trait Family {
    /// `dyn for<'s> Takes<Ident<'s, T>> + 'f`
    type Sink<'f>: ?Sized;
}

/// Hands a value to the sink in a loan, if that is for its family.
pub type Lender<T> = for<'a, 'f> fn(Ref<'a, T>, Loan<'f>);
