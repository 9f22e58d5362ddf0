//! What the derive's `opaque`, `display`, `with` and `cow` turn a field into.
//!
//! The field is viewed as an [`Adapted<Field, How>`], where `How` nests as the field's type does:
//! `Option<Vec<Foreign>>` is adapted by `InWrapper<InList<With<Adapter>>>`.

use std::fmt::Display;
use std::marker::PhantomData;
use std::rc::Rc;
use std::str::FromStr;
use std::sync::Arc;

use super::layer::{Hidden, Unadapted};
use super::{AsList, AsMap, AsWrapper, Leaf, List, Map, Wrapper};
use crate::base::scalar::Scalar;
use crate::model::{Adapted, CowPointer, HeldPointer, Identity, Proof, Sharing, Sort, TreeForm};

/// The adapter behind `#[tree(opaque)]`. As `#[tree(with = Opaque)]` it makes each element of a
/// `Vec` or map an opaque leaf, where `opaque` makes one leaf of the whole.
#[derive(Debug)]
#[non_exhaustive]
pub struct Opaque;

impl<T> Leaf<T> for Opaque {
    const SORT: Sort = Sort::Opaque;

    fn value(_: &T) -> Scalar<'_> {
        Scalar::Null
    }
}

/// The adapter behind `#[tree(display)]`.
#[derive(Debug)]
pub struct Displayed;

impl<T: Display> Leaf<T> for Displayed {
    const SORT: Sort = Sort::Text;

    fn value(leaf: &T) -> Scalar<'_> {
        leaf.to_string().into()
    }
}

/// The adapter behind `#[tree(display, from_str)]`.
#[derive(Debug)]
pub struct Parsed;

impl<T: Display + FromStr<Err: Display>> Leaf<T> for Parsed {
    const SORT: Sort = Sort::Text;

    fn value(leaf: &T) -> Scalar<'_> {
        Displayed::value(leaf)
    }

    fn parse(text: &str) -> Result<T, String> {
        text.parse().map_err(|reason: T::Err| reason.to_string())
    }
}

/// A wrapper whose value is adapted.
#[derive(Debug)]
pub struct InWrapper<How>(PhantomData<How>);

impl<T: Wrapper<Inner: Sized>, How> TreeForm for Adapted<T, InWrapper<How>>
where
    Adapted<T::Inner, How>: TreeForm,
{
    type Form = AsWrapper<Unadapted>;
}

impl<T: Wrapper<Inner: Sized>, How> Wrapper for Adapted<T, InWrapper<How>> {
    type Inner = Adapted<T::Inner, How>;
    const NULLABLE: bool = T::NULLABLE;
    const IS_OPTION: bool = T::IS_OPTION;
    const OWNS: bool = T::OWNS || T::SHALLOW;

    fn inner(&self) -> Option<&Self::Inner> {
        self.0.inner().map(Adapted::of)
    }

    fn inner_mut(&mut self) -> Option<&mut Self::Inner> {
        self.0.inner_mut().map(Adapted::of_mut)
    }

    fn sharing(&self) -> Sharing {
        self.0.sharing()
    }

    fn wrap(inner: Box<Self::Inner>) -> Option<Self> {
        T::wrap(Box::new(inner.0)).map(Self::new)
    }

    fn empty() -> Option<Self> {
        T::empty().map(Self::new)
    }
}

/// A list whose items are adapted.
#[derive(Debug)]
pub struct InList<How>(PhantomData<How>);

impl<T: List, How> TreeForm for Adapted<T, InList<How>>
where
    Adapted<T::Item, How>: TreeForm,
{
    type Form = AsList<Unadapted>;
}

impl<T: List, How> List for Adapted<T, InList<How>> {
    type Item = Adapted<T::Item, How>;
    const INDEXED: bool = T::INDEXED;
    const RESIZABLE: bool = T::RESIZABLE;

    fn items(&self) -> impl Iterator<Item = &Self::Item> {
        Skipping(self.0.items(), Adapted::of)
    }

    fn items_mut(&mut self) -> impl Iterator<Item = &mut Self::Item> {
        Skipping(self.0.items_mut(), Adapted::of_mut)
    }

    fn empty() -> Option<Box<Self>> {
        T::empty().map(|list| Box::new(Self::new(*list)))
    }

    fn from_items(items: Vec<Self::Item>) -> Option<Box<Self>> {
        let list = T::from_items(items.into_iter().map(|item| item.0).collect())?;
        Some(Box::new(Self::new(*list)))
    }

    fn push(&mut self, item: Self::Item) {
        self.0.push(item.0);
    }

    fn split_off(&mut self, position: usize) -> Option<Vec<Self::Item>> {
        Some(
            self.0
                .split_off(position)?
                .into_iter()
                .map(Adapted::new)
                .collect(),
        )
    }

    fn retain(&mut self, keep: &mut dyn FnMut() -> bool) {
        self.0.retain(keep);
    }
}

/// `Iterator::map`, except that `nth` skips in constant time.
struct Skipping<I, F>(I, F);

impl<I: Iterator, F: Fn(I::Item) -> R, R> Iterator for Skipping<I, F> {
    type Item = R;

    fn next(&mut self) -> Option<R> {
        self.0.next().map(&self.1)
    }

    fn nth(&mut self, n: usize) -> Option<R> {
        self.0.nth(n).map(&self.1)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

/// A map whose values are adapted.
#[derive(Debug)]
pub struct InMap<How>(PhantomData<How>);

impl<T: Map, How> TreeForm for Adapted<T, InMap<How>>
where
    Adapted<T::Value, How>: TreeForm,
{
    type Form = AsMap<Unadapted>;
}

impl<T: Map, How> Map for Adapted<T, InMap<How>> {
    type Key = T::Key;
    type Value = Adapted<T::Value, How>;
    const ORDERED: bool = T::ORDERED;
    const RESIZABLE: bool = T::RESIZABLE;

    fn entries(&self) -> impl Iterator<Item = (&T::Key, &Self::Value)> {
        self.0
            .entries()
            .map(|(key, value)| (key, Adapted::of(value)))
    }

    fn entries_mut(&mut self) -> impl Iterator<Item = (&T::Key, &mut Self::Value)> {
        self.0
            .entries_mut()
            .map(|(key, value)| (key, Adapted::of_mut(value)))
    }

    fn entry_named(&self, text: &str) -> Option<(&T::Key, &Self::Value)> {
        self.0
            .entry_named(text)
            .map(|(key, value)| (key, Adapted::of(value)))
    }

    fn empty() -> Option<Self> {
        T::empty().map(Self::new)
    }

    fn insert(&mut self, key: T::Key, value: Self::Value) {
        self.0.insert(key, value.0);
    }

    fn entry_named_mut(&mut self, text: &str) -> Option<&mut Self::Value> {
        self.0.entry_named_mut(text).map(Adapted::of_mut)
    }

    fn take_entries(&mut self, text: Option<&str>) -> Option<Vec<(T::Key, Self::Value)>> {
        Some(
            self.0
                .take_entries(text)?
                .into_iter()
                .map(|(key, value)| (key, Adapted::new(value)))
                .collect(),
        )
    }

    fn repeated_key(keys: &[&T::Key]) -> Option<usize> {
        T::repeated_key(keys)
    }

    fn retain(&mut self, keep: &mut dyn FnMut(&T::Key) -> bool) {
        self.0.retain(keep);
    }
}

/// A counted pointer that is copied when it is shared and about to change.
#[derive(Debug)]
pub struct CopyOnWrite;

macro_rules! copy_on_write {
    ($([$($generics:tt)*] $pointer:ident<$inner:ty>;)+) => {$(
        impl<$($generics)*> TreeForm for Adapted<$pointer<$inner>, CopyOnWrite> where $inner: TreeForm {
            type Form = AsWrapper<Unadapted>;
        }

        impl<$($generics)*> Wrapper for Adapted<$pointer<$inner>, CopyOnWrite> {
            type Inner = $inner;
            const NULLABLE: bool = false;
            const COPIES: bool = true;

            fn inner(&self) -> Option<&$inner> {
                Some(&self.0)
            }

            fn inner_mut(&mut self) -> Option<&mut $inner> {
                Some($pointer::make_mut(&mut self.0))
            }

            fn sharing(&self) -> Sharing {
                self.0.sharing()
            }

            fn wrap(inner: Box<$inner>) -> Option<Self> {
                Some(Self::new(inner.into()))
            }

            fn as_cow_pointer(&mut self) -> Option<&mut dyn CowPointer> {
                Some(self)
            }
        }

        impl<$($generics)*> CowPointer for Adapted<$pointer<$inner>, CopyOnWrite> {
            fn allocation(&self) -> Identity {
                Identity::of_allocation(&self.0)
            }

            fn is_shared(&self) -> bool {
                $pointer::strong_count(&self.0) > 1
            }

            fn hold(&self) -> HeldPointer {
                HeldPointer::new($pointer::clone(&self.0))
            }

            fn point_to(&mut self, copy: &HeldPointer) {
                if let Some(copy) = copy.cloned() {
                    self.0 = copy;
                }
            }
        }
    )+};
}

copy_on_write! {
    [T: Clone] Rc<T>;
    [T: Clone] Arc<T>;
    [T: Clone] Rc<[T]>;
    [T: Clone] Arc<[T]>;
    [] Rc<str>;
    [] Arc<str>;
}

/// A field that mentions none of its generic owner's parameters, and so is `'static` on its own.
#[derive(Debug)]
pub struct ProvenStatic;

impl<T: TreeForm + 'static> TreeForm for Adapted<T, ProvenStatic> {
    type Form = AsWrapper<Hidden>;

    #[inline]
    fn static_proof() -> Option<Proof<Self>> {
        Some(Proof::new())
    }
}

impl<T> Wrapper for Adapted<T, ProvenStatic> {
    type Inner = T;
    const NULLABLE: bool = false;
    const SHALLOW: bool = true;

    #[inline]
    fn inner(&self) -> Option<&T> {
        Some(&self.0)
    }

    #[inline]
    fn inner_mut(&mut self) -> Option<&mut T> {
        Some(&mut self.0)
    }

    fn wrap(inner: Box<T>) -> Option<Self> {
        Some(Self::new(*inner))
    }
}
