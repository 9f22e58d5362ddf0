//! Everything that is seen through without a guard.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::cmp::Reverse;
use std::ffi::{OsStr, OsString};
use std::num::{Saturating, Wrapping};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use crate::model::form::layer::Static;
use crate::model::form::{AsWrapper, Wrapper};
use crate::model::{Detached, Proof, Sharing, TreeForm};

/// A wrapper that always holds a value.
macro_rules! pointer {
    (
        [$($generics:tt)*] $ty:ty => $inner:ty, |$this:ident| $get:expr, $get_mut:expr, $sharing:expr,
        |$boxed:pat_param| $wrap:expr $(, $flag:ident)*
    ) => {
        impl<$($generics)*> Wrapper for $ty {
            type Inner = $inner;
            const NULLABLE: bool = false;
            $(const $flag: bool = true;)*

            #[inline]
            fn inner(&self) -> Option<&$inner> {
                let $this = self;
                Some($get)
            }

            #[inline]
            fn inner_mut(&mut self) -> Option<&mut $inner> {

                let $this = self;
                $get_mut
            }

            #[inline]
            fn sharing(&self) -> Sharing {
                let sharing: fn(&Self) -> Sharing = $sharing;
                sharing(self)
            }

            fn wrap($boxed: Box<$inner>) -> Option<Self> {
                $wrap
            }
        }
    };
}

impl<T: TreeForm + ?Sized> TreeForm for &T {
    type Form = AsWrapper;
}

impl<T: TreeForm + ?Sized> TreeForm for &mut T {
    type Form = AsWrapper;
}

impl<T: ?Sized> Wrapper for &T {
    type Inner = T;

    const NULLABLE: bool = false;
    const IS_REFERENCE: bool = true;

    #[inline]
    fn inner(&self) -> Option<&T> {
        Some(*self)
    }

    #[inline]
    fn inner_mut(&mut self) -> Option<&mut T> {
        None
    }

    #[inline]
    fn sharing(&self) -> Sharing {
        Sharing::Borrowed
    }

    fn copy_reference(&self) -> Option<Self> {
        Some(*self)
    }

    fn from_static(value: Detached, inner: Proof<T>) -> Option<Self> {
        value.into_reference(inner)
    }
}

pointer!([T: ?Sized] &mut T => T, |this| *this, Some(*this), |_| Sharing::Owned, |_| None);
pointer!([T: ?Sized] Box<T> => T, |this| this, Some(this), |_| Sharing::Owned, |inner| Some(inner), OWNS);
generic_form!([T: TreeForm + ?Sized] Box<T> => AsWrapper, from T);

macro_rules! counted {
    ($($pointer:ident),+) => {$(
        generic_form!([T: TreeForm + ?Sized] $pointer<T> => AsWrapper, from T);
        pointer!(
            [T: ?Sized] $pointer<T> => T, |this| this, $pointer::get_mut(this),
            |this| Sharing::Counted($pointer::strong_count(this)), |inner| Some(inner.into())
        );
    )+};
}

counted!(Rc, Arc);

macro_rules! newtypes {
    ($($newtype:ident),+) => {$(
        generic_form!([T: TreeForm] $newtype<T> => AsWrapper, from T);
        pointer!(
            [T] $newtype<T> => T, |this| &this.0, Some(&mut this.0), |_| Sharing::Owned,
            |inner| Some($newtype(*inner)), SHALLOW
        );
    )+};
}

newtypes!(Reverse, Saturating, Wrapping);

macro_rules! strings {
    ($($owned:ty => $text:ty),+) => {$(
        impl TreeForm for $owned {
            type Form = AsWrapper<Static>;
        }

        pointer!([] $owned => $text, |this| this, Some(this), |_| Sharing::Owned, |text| Some(text.into()), SHALLOW);
    )+};
}

strings!(String => str, PathBuf => Path, OsString => OsStr);

macro_rules! cows {
    ($([$($generics:tt)*] $inner:ty, |$boxed:ident| $owned:expr;)+) => {$(
        impl<$($generics)*> TreeForm for Cow<'_, $inner> where $inner: TreeForm {
            type Form = AsWrapper;
        }

        pointer!(
            [$($generics)*] Cow<'_, $inner> => $inner, |this| this, Some(this.to_mut()),
            |this| if matches!(this, Cow::Borrowed(_)) { Sharing::Borrowed } else { Sharing::Owned },
            |$boxed| Some(Cow::Owned($owned)), COPIES
        );
    )+};
}

cows! {
    [T: Clone] T, |inner| *inner;
    [T: Clone] [T], |items| items.into();
    [] str, |text| text.into();
    [] Path, |text| text.into();
    [] OsStr, |text| text.into();
}

macro_rules! optionals {
    ($($optional:ident: $get:ident, $get_mut:ident, $is_volatile:literal;)+) => {$(
        generic_form!([T: TreeForm] $optional<T> => AsWrapper, from T);

        impl<T> Wrapper for $optional<T> {
            type Inner = T;
            const SHALLOW: bool = true;
            const VOLATILE: bool = $is_volatile;
            const IS_OPTION: bool = true;

            #[inline]
            fn inner(&self) -> Option<&T> {
                self.$get()
            }

            #[inline]
            fn inner_mut(&mut self) -> Option<&mut T> {
                self.$get_mut()
            }

            fn wrap(inner: Box<T>) -> Option<Self> {
                Some(Self::from(*inner))
            }

            fn empty() -> Option<Self> {
                Some(Self::default())
            }
        }
    )+};
}

optionals! {
    Option: as_ref, as_mut, false;
    OnceCell: get, get_mut, true;
    OnceLock: get, get_mut, true;
}
