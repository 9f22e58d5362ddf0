//! Finds out, in derived code, what a type implements, and registers the functions for it.
//!
//! `(&&&Probe::<T>::NEW).add_reader(registry)` calls the first impl that applies to `T`, because a
//! method that needs fewer dereferences is preferred. Where `T` depends on a parameter, the compiler
//! cannot tell, and takes the last.

use std::any::TypeId;
use std::marker::PhantomData;

#[cfg(feature = "serde")]
pub use self::with_serde::*;
use super::types::{FieldDefault, IsSame, Read};
use crate::base::error::Error;
use crate::model::form::record::Check;
use crate::model::{
    CastOptions, Detached, EditMode, Found, Input, ReadNode, Registry, TreeForm, build, downcast,
    shape_of,
};

/// Brings the methods of the probes into scope.
pub mod methods {
    pub use super::{Compares as _, HasDefault as _, Lacks as _, ReadsText as _};
    #[cfg(feature = "serde")]
    pub use super::{ReadsForeign as _, ReadsTree as _, WritesDisplayed as _, WritesLeaf as _};
}

/// Stands for a type.
#[derive(Debug)]
pub struct Probe<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized> Probe<T> {
    /// The probe.
    pub const NEW: Self = Self(PhantomData);
}

/// For a type with a default.
pub trait HasDefault<T> {
    /// The default.
    fn default_value(&self) -> Option<T>;
}

impl<T: Default> HasDefault<T> for &Probe<T> {
    fn default_value(&self) -> Option<T> {
        Some(T::default())
    }
}

/// For a type that can be compared.
pub trait Compares {
    /// Adds its comparison.
    fn add_comparison(&self, registry: &mut Registry);
}

impl<T: PartialEq + 'static> Compares for &Probe<T> {
    fn add_comparison(&self, registry: &mut Registry) {
        let is_same: IsSame = |value: &dyn ReadNode, other: &Detached| matches!(downcast::<T>(value, CastOptions::default()), Found::Yes(value) if other.downcast_ref() == Some(value));
        registry.insert((TypeId::of::<T>(), None), is_same);
    }
}

/// For the type of a secret field, if it is a tree.
pub trait ReadsText {
    /// Adds a way to read it that takes no `Deserialize`.
    fn add_text_reader(&self, registry: &mut Registry);
}

impl<T: TreeForm + 'static> ReadsText for &Probe<T> {
    fn add_text_reader(&self, registry: &mut Registry) {
        let read: Read = Box::new(|document| {
            let text = document.scalar().and_then(crate::Scalar::into_text);
            let text = text.ok_or_else(super::faults::invalid_secret)?;
            Ok((
                Detached::new(*build::<T>(Input::Text(&text), EditMode::FINAL)?),
                None,
            ))
        });
        registry.insert((TypeId::of::<T>(), None), read);
    }
}

/// For a type that lacks what is asked for.
pub trait Lacks<T: ?Sized> {
    /// Nothing.
    fn default_value(&self) -> Option<T>
    where
        T: Sized,
    {
        None
    }
    /// Nothing.
    fn check(&self) -> Option<Check<T>>
    where
        T: Sized,
    {
        None
    }
    /// Does nothing.
    fn add_comparison(&self, _: &mut Registry) {}
    /// Does nothing.
    fn add_text_reader(&self, _: &mut Registry) {}
    /// Does nothing.
    fn add_writer(&self, _: &mut Registry) {}
    /// Does nothing.
    fn add_displayed_writer(&self, _: &mut Registry) {}
    /// Notes that it has no `Deserialize`.
    fn add_reader(&self, registry: &mut Registry) {
        registry.insert(
            (typeid::of::<T>(), None),
            super::types::Deserialize::Missing,
        );
    }
}

impl<T: ?Sized> Lacks<T> for Probe<T> {}

/// Registers the default of a field.
pub fn add_default(registry: &mut Registry, owner: TypeId, field: usize, default: FieldDefault) {
    registry.insert((owner, Some(field)), default);
}

/// The check of a newtype whose `Deserialize` makes one, but cannot be called.
///
/// # Errors
///
/// Always.
pub fn unchecked<T: TreeForm>(_: T) -> Result<T, Error> {
    Err(super::faults::no_reader(shape_of::<T>()))
}

/// Adds the types that a root can hold with no derive to name them.
#[cfg(not(feature = "serde"))]
pub(super) fn add_own_types(_: &mut Registry) {}

#[cfg(feature = "serde")]
mod with_serde;
