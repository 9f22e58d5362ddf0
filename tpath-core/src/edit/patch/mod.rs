//! Patches: lists of edits that are strict, and all or nothing.
//!
//! An operation does not change the tree. It writes a *draft*: what the tree is to become (`draft`).
//!
//! New content in a draft is a *document* (`document`): JSON-like data that has no Rust type yet. When a value is
//! made anew, each part that the patch does not name is *carried over*: moved from the old value into the new.
//!
//! 1. `apply` groups the operations that share a draft. `paths` and `by_path` draft those that have a
//!    path, and `operations` those of JSON.
//! 2. `commit` goes down the tree and the draft together. It changes a value in place, or has `assign`
//!    replace it, or has `rebuild` make it anew. `editable` logs the reverse of each change.
//! 3. `read` makes each new value, by its `Deserialize` where it can.
//! 4. The result is checked: `input_check` that each key of the input arrived, `guards` that read-only
//!    values are as they were, and `read_back` that a `Deserialize` of unknown make still takes it.

mod apply;
mod assign;
mod budget;
mod by_path;
mod collections;
mod commit;
mod copy;
#[cfg(feature = "serde")]
mod deserializer;
mod document;
mod draft;
mod editable;
mod faults;
mod fields;
mod flag;
mod guards;
mod input_check;
#[cfg(feature = "serde_json")]
mod json;
#[cfg(feature = "serde_json")]
mod key_order;
#[cfg(feature = "serde_json")]
mod operations;
mod owner;
mod paths;
pub mod probe;
mod read;
mod read_back;
#[cfg(feature = "serde")]
mod reasons;
mod rebuild;
#[cfg(feature = "serde_json")]
mod slots;
mod step;
mod together;
mod transaction;
mod types;

use std::fmt;
use std::sync::Arc;

use self::step::{Action, NewValue, PatchStep};
pub use self::transaction::Transaction;
use crate::base::error::Error;
use crate::model::TreeForm;
use crate::model::assign::Typed;
use crate::path::target::IntoTarget;

/// A list of changes by path. Either all of them are made, or none.
///
/// ```
/// use std::collections::BTreeMap;
/// use tpath::{Patch, Tree};
///
/// #[derive(Tree, Default)]
/// struct Config { port: u16, mirrors: Vec<String>, env: BTreeMap<String, String> }
///
/// let mut config = Config::default();
/// Patch::new().set("port", 8080).append("mirrors", "m1").set("env/TZ", "UTC").apply(&mut config)?;
/// assert_eq!((config.port, config.env["TZ"].as_str()), (8080, "UTC"));
///
/// // The second operation fails, so the first is undone.
/// let flags: Patch = ["port=9090".parse::<Patch>()?, "prot=1".parse()?].into_iter().collect();
/// assert!(flags.apply(&mut config).unwrap_err().to_string().contains("did you mean `port`?"));
/// assert_eq!(config.port, 8080);
/// # Ok::<(), tpath::Error>(())
/// ```
///
/// A path is a `&str` in TPath's syntax, a [`TPath`](crate::TPath), a `JsonPath` or a [`Pointer`](crate::Pointer).
/// It is stricter here than in a query:
///
/// - Any part of it that can never match the type is an error.
/// - A step such as `redis` selects a field or map entry by its key alone, never by its type or
///   variant.
/// - An operation that reaches no node is an error, unless [`optional`](Self::optional) follows it.
///
/// Each operation sees the result of those before it. The value need not be valid between two
/// [`set`](Self::set)s whose paths are plain keys and indexes.
#[derive(Clone, Default)]
#[must_use]
pub struct Patch {
    steps: Vec<PatchStep>,
}

impl Patch {
    /// A patch that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    fn then(mut self, target: impl IntoTarget, action: Action) -> Self {
        self.steps.push(PatchStep {
            target: target.into_target(),
            action,
            is_optional: false,
        });
        self
    }

    /// Gives each selected node a copy of `value`. Map entries and `None`s that are missing on the
    /// way are made.
    ///
    /// The value is of the node's type, or is a number or string that converts with nothing lost. A
    /// `serde_json::Value` becomes the node's type through that type's `Deserialize`.
    pub fn set<V: Clone + Send + Sync + 'static>(self, path: impl IntoTarget, value: V) -> Self {
        self.then(path, Action::Set(NewValue::Typed(Arc::new(Typed(value)))))
    }

    /// Like [`set`](Self::set), with text that each node's type reads.
    ///
    /// A string takes the text as it is. A number, boolean or unit variant parses it. A list, map,
    /// struct or variant with data takes JSON, which needs the feature `serde_json`. `null` clears
    /// an `Option`; to store that word in an `Option<String>`, write `"null"` with the quotes.
    pub fn set_text(self, path: impl IntoTarget, text: impl Into<String>) -> Self {
        self.then(path, Action::Set(NewValue::Text(text.into())))
    }

    /// Adds `value` to the end of each selected list, or to each selected set. A `None` becomes a
    /// list of one.
    pub fn append<V: Clone + Send + Sync + 'static>(self, path: impl IntoTarget, value: V) -> Self {
        self.then(
            path,
            Action::Append(NewValue::Typed(Arc::new(Typed(value)))),
        )
    }

    /// Puts `value` before each selected item of a list.
    pub fn insert<V: Clone + Send + Sync + 'static>(self, path: impl IntoTarget, value: V) -> Self {
        self.then(
            path,
            Action::Insert(NewValue::Typed(Arc::new(Typed(value)))),
        )
    }

    /// Gives each selected map entry a new key, which must be free. In a map that keeps the order
    /// of insertion, the entry stays where it was.
    pub fn rename(self, path: impl IntoTarget, key: impl Into<String>) -> Self {
        self.then(path, Action::Rename(key.into()))
    }

    /// Takes the selected nodes out of their lists, sets and maps. A selected `Option` field
    /// becomes `None`.
    pub fn remove(self, path: impl IntoTarget) -> Self {
        self.then(path, Action::Remove)
    }

    /// Lets the operation before it reach no node. A path that could never match is still an error.
    pub fn optional(mut self) -> Self {
        self.steps
            .last_mut()
            .into_iter()
            .for_each(|step| step.is_optional = true);
        self
    }

    /// Makes the changes, and returns the number of nodes that they changed.
    ///
    /// # Errors
    ///
    /// If an operation fails. The error names it and the place, and `tree` is as it was.
    pub fn apply<T: TreeForm + ?Sized>(&self, tree: &mut T) -> Result<usize, Error> {
        apply::apply(&self.steps, tree, false).map(Transaction::commit)
    }

    /// Makes the changes for the time being. They can be looked at, and are undone unless the
    /// [`Transaction`] is committed.
    ///
    /// # Errors
    ///
    /// As for [`apply`](Self::apply).
    pub fn begin<'t, T: TreeForm + ?Sized>(
        &self,
        tree: &'t mut T,
    ) -> Result<Transaction<'t, T>, Error> {
        apply::apply(&self.steps, tree, true)
    }
}

/// One patch with the operations of all, in order.
impl FromIterator<Patch> for Patch {
    fn from_iter<I: IntoIterator<Item = Self>>(patches: I) -> Self {
        Self {
            steps: patches.into_iter().flat_map(|patch| patch.steps).collect(),
        }
    }
}

/// Shows the operations without their values, which may be secrets.
impl fmt::Debug for Patch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Patch")
            .field(&Vec::from_iter(self.steps.iter().map(PatchStep::to_string)))
            .finish()
    }
}
