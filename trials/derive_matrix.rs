//! What the cases of `derive_matrix.py` refer to. They are only compiled, and never run.

pub use std::borrow::Cow;
pub use std::collections::BTreeSet;
pub use std::marker::PhantomData;

pub use serde::{Deserialize, Serialize};
use tpath::Tree;

pub fn is_tree(_: &impl Tree) {}

#[derive(Serialize, Debug, Deserialize, Tree, Default)]
pub struct Name<'a>(#[serde(borrow)] pub Cow<'a, str>);

pub type Names = Vec<Name<'static>>;

/// It has neither `Default` nor `Clone`.
#[derive(Serialize, Debug, Deserialize, Tree)]
pub struct Bare(pub String);

#[derive(Serialize, Debug, Deserialize, Tree)]
pub struct Hooks<T>(pub Vec<T>);

impl<T: 'static> Default for Hooks<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

#[derive(Serialize, Debug, Deserialize, Tree)]
pub enum Never {}

pub trait Phase {
    type Ann;
}

/// It is no tree.
#[derive(Debug)]
pub struct Parsed;

impl Phase for Parsed {
    type Ann = u8;
}

impl Phase for String {
    type Ann = u8;
}

pub trait Text<'a> {
    type Value: 'a;
}

impl<'a> Text<'a> for String {
    type Value = &'a str;
}

pub fn make<T>() -> T {
    unreachable!()
}

pub fn never<T: ?Sized>(_: &T) -> bool {
    false
}

pub mod both {
    pub fn serialize<T: ?Sized, S: serde::Serializer>(_: &T, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_unit()
    }

    pub fn deserialize<'de, T, D: serde::Deserializer<'de>>(_: D) -> Result<T, D::Error> {
        Ok(super::make())
    }
}

pub mod writes {
    pub use super::both::serialize;
}

pub mod reads {
    pub use super::both::deserialize;
}

/// It has the name of a crate.
pub mod serde_json {
    pub use super::both::{deserialize, serialize};
}

/// Only a `bound` shows that a generic type has it.
pub trait Marked {}

macro_rules! marked {
    ($($ty:ty),+) => { $(impl Marked for $ty {})+ };
}

marked!(
    u8,
    String,
    Option<u8>,
    Cow<'_, str>,
    &str,
    &u8,
    Box<str>,
    [u8; 4]
);
marked!(Name<'_>, Bare, Never, Hooks<&str>, PhantomData<Parsed>);
impl<T> Marked for Vec<T> {}
impl<A, B> Marked for (A, B) {}
impl<A, B, C, D> Marked for (A, B, C, D) {}

/// Functions that need the bound.
pub mod marked {
    use super::Marked;

    pub fn make<T: Marked>() -> T {
        super::make()
    }

    pub fn never<T: Marked>(_: &T) -> bool {
        false
    }

    pub fn serialize<T: Marked, S: serde::Serializer>(_: &T, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_unit()
    }

    pub fn deserialize<'de, T: Marked, D: serde::Deserializer<'de>>(_: D) -> Result<T, D::Error> {
        Ok(make())
    }
}
