//! The edits of a `JsonPath`. Each changes a node once, however often the query lists it.

use crate::base::error::Error;
use crate::model::TreeForm;
use crate::model::assign::{Assign, Typed, with_value};
use crate::path::JsonPath;

impl JsonPath {
    /// Calls `change` on each selected node, inner ones first, and returns how many there were.
    ///
    /// # Errors
    ///
    /// As for [`TPath::update`](crate::TPath::update).
    pub fn update<T: ?Sized + 'static>(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        change: impl FnMut(&mut T),
    ) -> Result<usize, Error> {
        self.path.update(tree, change)
    }

    /// Replaces each selected node with what `change` makes of it. If one call fails, no node is
    /// changed.
    ///
    /// # Errors
    ///
    /// As for [`TPath::try_update`](crate::TPath::try_update).
    pub fn try_update<T: 'static, E: Into<Box<dyn std::error::Error + Send + Sync>>>(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        change: impl FnMut(&T) -> Result<T, E>,
    ) -> Result<usize, Error> {
        self.path.try_update(tree, change)
    }

    /// Gives each selected node a copy of `value`, and returns how many there were.
    ///
    /// # Errors
    ///
    /// As for [`TPath::set`](crate::TPath::set).
    pub fn set<V: Clone + 'static>(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        value: V,
    ) -> Result<usize, Error> {
        self.path.set(tree, value)
    }

    /// Like [`set`](Self::set), with text that each node's type parses.
    ///
    /// # Errors
    ///
    /// As for [`TPath::set_text`](crate::TPath::set_text).
    pub fn set_text(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        text: &str,
    ) -> Result<usize, Error> {
        self.path.set_text(tree, text)
    }

    /// Takes the selected nodes out of their lists, sets and maps, and turns a selected `Option`
    /// field into `None`. Returns how many nodes that changed.
    ///
    /// # Errors
    ///
    /// As for [`TPath::remove`](crate::TPath::remove).
    pub fn remove(&self, tree: &mut (impl TreeForm + ?Sized)) -> Result<usize, Error> {
        self.path.remove(tree)
    }

    /// Like [`set`](Self::set) for a query of single names and indexes, such as
    /// `$.servers[2].port`, but makes what is missing on the way.
    ///
    /// # Errors
    ///
    /// As for [`TPath::create`](crate::TPath::create).
    pub fn create<V: Clone + 'static>(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        value: V,
    ) -> Result<(), Error> {
        let segments = self.creatable()?;
        with_value(&Typed(value), |assign| {
            self.path.create_at(tree, &segments, *assign)
        })
    }

    /// Like [`create`](Self::create), with text as [`set_text`](Self::set_text) takes it.
    ///
    /// # Errors
    ///
    /// As for [`TPath::create_text`](crate::TPath::create_text).
    pub fn create_text(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        text: &str,
    ) -> Result<(), Error> {
        self.path
            .create_at(tree, &self.creatable()?, Assign::text(text))
    }
}
