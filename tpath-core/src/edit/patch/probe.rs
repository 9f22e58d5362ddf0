//! Finds out, in derived code, what a type implements, and registers the functions for it.
//!
//! `(&&&&Probe::<T>::NEW).add_reader(registry)` calls the first impl that applies to `T`, because a
//! method that needs fewer dereferences is preferred. Where `T` depends on a parameter, the compiler
//! cannot tell, and takes the last.

use std::any::TypeId;
use std::fmt::Display;
use std::marker::PhantomData;

#[cfg(feature = "serde")]
pub use self::with_serde::*;
use super::types::{FieldDefault, IsSame, Read, StandIn};
use crate::base::error::Error;
use crate::model::form::record::Check;
use crate::model::{
    CastOptions, Detached, EditMode, Found, Input, Registry, TreeForm, build, downcast, shape_of,
};

/// Brings the methods of the probes into scope.
pub mod methods {
    pub use super::{
        Compares as _, ComparesClones as _, Converts as _, HasClone as _, HasDefault as _,
        HasDrop as _, Lacks as _, LacksConversion as _, ReadsText as _,
    };
    #[cfg(feature = "serde")]
    pub use super::{
        ReadsBorrowing as _, ReadsForeign as _, ReadsTree as _, Serializes as _, WritesLeaf as _,
    };
}

/// Stands for a type. `Strings` is how its `Deserialize` is given strings.
#[derive(Debug)]
pub struct Probe<T: ?Sized, Strings = Lending>(PhantomData<Strings>, PhantomData<T>);

impl<T: ?Sized, S> Probe<T, S> {
    /// The probe.
    pub const NEW: Self = Self(PhantomData, PhantomData);
}

/// Strings are borrowed from the input. That takes a `Deserialize` for input of any lifetime.
#[derive(Debug)]
pub struct Lending;

/// Strings are copied. That suits a type such as `Name<'static>`, whose `Deserialize` may be only for
/// input that lives for ever.
#[derive(Debug)]
pub struct Copying;

/// A derived type with a lifetime parameter, or a container of one. An alias hides that from the derive.
pub trait HasLifetimes {}

impl<T: HasLifetimes> HasLifetimes for Option<T> {}
impl<T: HasLifetimes> HasLifetimes for Box<T> {}
impl<T: HasLifetimes> HasLifetimes for Vec<T> {}

/// For a type with a default.
pub trait HasDefault<T> {
    /// The default.
    fn default_value(&self) -> Option<T>;
    /// Exchanges a value for the default.
    fn take(&self, value: &mut T) -> Option<T>;
}

impl<T: Default, S> HasDefault<T> for &&Probe<T, S> {
    fn default_value(&self) -> Option<T> {
        Some(T::default())
    }

    fn take(&self, value: &mut T) -> Option<T> {
        Some(std::mem::take(value))
    }
}

/// For a type that can be cloned.
pub trait HasClone<T> {
    /// A clone.
    fn clone_of(&self, value: &T) -> Option<T>;
    /// A clone.
    fn take(&self, value: &mut T) -> Option<T>;
}

impl<T: Clone, S> HasClone<T> for &Probe<T, S> {
    fn clone_of(&self, value: &T) -> Option<T> {
        Some(value.clone())
    }

    fn take(&self, value: &mut T) -> Option<T> {
        Some(value.clone())
    }
}

/// For a type whose fields cannot be moved out.
pub trait HasDrop<T> {
    /// True.
    fn has_drop(&self) -> bool {
        true
    }
    /// Nothing.
    fn unless_drop<Alike>(&self, _: T) -> Option<Alike> {
        None
    }
}

#[expect(drop_bounds, reason = "the impl itself is what forbids a move")]
impl<T: Drop, S> HasDrop<T> for &Probe<T, S> {}

/// Makes a newtype from its field, or gives the reason why not.
type Conversion<F, T> = fn(F) -> Result<T, String>;

/// For a field and a newtype that can be made from it.
pub trait Converts<F, T> {
    /// Its `TryFrom`.
    fn conversion(&self) -> Option<Conversion<F, T>>;
}

impl<F, T: TryFrom<F, Error: Display>, S> Converts<F, T> for &Probe<(F, T), S> {
    fn conversion(&self) -> Option<Conversion<F, T>> {
        Some(|field| T::try_from(field).map_err(|reason| reason.to_string()))
    }
}

/// For any other pair.
pub trait LacksConversion<F, T> {
    /// Nothing.
    fn conversion(&self) -> Option<Conversion<F, T>> {
        None
    }
}

impl<F, T, S> LacksConversion<F, T> for Probe<(F, T), S> {}

/// For a type that can be compared.
pub trait Compares {
    /// Adds its comparison.
    fn add_comparison(&self, registry: &mut Registry);
}

impl<T: PartialEq + 'static, S> Compares for &Probe<T, S> {
    fn add_comparison(&self, registry: &mut Registry) {
        registry.add_equality::<T>();
        add_is_same::<T>(registry);
    }
}

/// For a type that can be cloned too.
pub trait ComparesClones {
    /// Adds its comparison and its clone.
    fn add_comparison(&self, registry: &mut Registry);
}

impl<T: PartialEq + Clone + 'static, S> ComparesClones for &&Probe<T, S> {
    fn add_comparison(&self, registry: &mut Registry) {
        registry.add_equality_and_clone::<T>();
        add_is_same::<T>(registry);
    }
}

fn add_is_same<T: PartialEq + 'static>(registry: &mut Registry) {
    let is_same: IsSame = |value, other| match downcast::<T>(value, CastOptions::default()) {
        Found::Yes(value) => other.downcast_ref() == Some(value),
        _ => false,
    };
    registry.insert((TypeId::of::<T>(), None), is_same);
}

/// For the type of a secret field, if it is a tree.
pub trait ReadsText {
    /// Adds a way to read it that takes no `Deserialize`.
    fn add_text_reader(&self, registry: &mut Registry);
}

impl<T: TreeForm + 'static, S> ReadsText for &Probe<T, S> {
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
    fn default_for_any_lifetime(&self) -> Option<T>
    where
        T: Sized,
    {
        None
    }
    /// Nothing.
    fn take(&self, _: &mut T) -> Option<T>
    where
        T: Sized,
    {
        None
    }
    /// False.
    fn has_drop(&self) -> bool {
        false
    }
    /// Nothing.
    fn clone_of(&self, _: &T) -> Option<T>
    where
        T: Sized,
    {
        None
    }
    /// Nothing.
    fn clone_for_any_lifetime(&self, _: &T) -> Option<T>
    where
        T: Sized,
    {
        None
    }
    /// The value itself.
    fn unless_drop<Alike>(&self, value: T) -> Option<T>
    where
        T: Sized,
    {
        Some(value)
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
    fn add_serializer(&self, _: &mut Registry) {}
    /// Notes that it has no `Deserialize`.
    fn add_reader(&self, registry: &mut Registry) {
        registry.insert(
            (typeid::of::<T>(), None),
            super::types::Deserialize::Missing,
        );
    }
}

impl<T: ?Sized, S> Lacks<T> for Probe<T, S> {}

/// Registers the default of a field.
pub fn add_default(registry: &mut Registry, owner: TypeId, field: usize, default: FieldDefault) {
    registry.insert((owner, Some(field)), default);
}

/// Registers a value that can take the place of a field's own while that is moved.
pub fn add_stand_in(registry: &mut Registry, owner: TypeId, field: usize, any: FieldDefault) {
    registry.insert((owner, Some(field)), StandIn(any));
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
