//! Finds out, in derived code, whether a type can be deserialized.
//!
//! `(&&&Probe::<T>::NEW).add_reader(registry)` calls the first of these traits that applies to `T`,
//! because a method that needs fewer dereferences is preferred.

use std::marker::PhantomData;

use serde::de::DeserializeOwned;

use super::read::{add_reader, read_foreign, read_tree};
use crate::node::{Registry, TreeForm};

/// Stands for a type.
#[derive(Debug)]
pub struct Probe<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized> Probe<T> {
    /// The probe.
    pub const NEW: Self = Self(PhantomData);
}

/// For a tree that can be deserialized.
pub trait ReadsTree {
    /// Adds its deserializer.
    fn add_reader(&self, registry: &mut Registry);
}

impl<T: DeserializeOwned + TreeForm + 'static> ReadsTree for &&Probe<T> {
    fn add_reader(&self, registry: &mut Registry) {
        add_reader::<T>(registry, read_tree::<T>);
    }
}

/// For any other type that can be deserialized.
pub trait ReadsForeign {
    /// Adds its deserializer.
    fn add_reader(&self, registry: &mut Registry);
}

impl<T: DeserializeOwned + 'static> ReadsForeign for &Probe<T> {
    fn add_reader(&self, registry: &mut Registry) {
        add_reader::<T>(registry, read_foreign::<T>);
    }
}

/// For the rest.
pub trait ReadsNothing {
    /// Does nothing.
    fn add_reader(&self, _: &mut Registry) {}
}

impl<T: ?Sized> ReadsNothing for Probe<T> {}
