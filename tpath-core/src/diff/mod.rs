//! Comparing two values.
//!
//! A [`Differ`] first runs its paths on both values, and notes what they select (`selected`). Then
//! `compare` goes down both values in step, a [`Place`](place::Place) on each side. `collections`
//! decides which children of two lists or maps belong together, with `fingerprint` and `align`.
//! Each difference becomes a [`Change`], which owns copies of the two nodes (`copy`).
//!
//! A patch has no old value to compare with. It copies what it is about to change into a `history`,
//! and the same walk compares those copies later.

mod align;
mod change;
mod collections;
mod compare;
mod copy;
mod fingerprint;
pub(crate) mod history;
#[cfg(feature = "serde_json")]
mod json_patch;
mod operation;
mod place;
mod report;
pub(crate) mod sample;
mod selected;
mod show;

use std::any::TypeId;
use std::fmt;
use std::sync::Arc;

pub use self::change::{Change, Diff};
use self::compare::{Comparison, Options};
use self::place::Place;
use self::selected::{Selected, Treatment};
use crate::base::error::Error;
use crate::model::equality::{Castable, cast};
use crate::model::form::Lent;
use crate::model::{Found, ReadNode, Registry, Shape, TreeForm, TypeGraph, shape_of};
use crate::path::target::{IntoTarget, Target};

/// Lists what differs between two values. It is [`Differ::diff`] with no rules.
///
/// ```
/// use tpath::Tree;
///
/// #[derive(Tree)]
/// struct Config { port: u16, mirrors: Vec<&'static str> }
///
/// let old = Config { port: 80, mirrors: vec!["b", "c"] };
/// let new = Config { port: 443, mirrors: vec!["a", "b", "c"] };
/// assert_eq!(tpath::diff(&old, &new)?.to_string(), "port: 80 -> 443\nmirrors/*[0]: added \"a\"");
/// # Ok::<(), tpath::Error>(())
/// ```
///
/// # Errors
///
/// If a cell is busy or poisoned, or a snapshot cannot be taken.
pub fn diff<T: TreeForm + ?Sized>(old: &T, new: &T) -> Result<Diff, Error> {
    compare(
        &Lent::new(old),
        &Lent::new(new),
        &Options::new(registry_of::<T>()),
    )
}

/// Compares two values by rules of your own.
///
/// ```
/// use tpath::{Differ, Tree};
///
/// #[derive(Tree)]
/// struct Reading { taken: u64, tags: Vec<char>, volts: f64 }
///
/// let differ = Differ::new()
///     .ignore("taken")
///     .unordered("tags")
///     .equal_by(|a: &f64, b: &f64| (a - b).abs() < 1e-9);
/// let old = Reading { taken: 1, tags: vec!['a', 'b'], volts: 0.3 };
/// let new = Reading { taken: 2, tags: vec!['b', 'a'], volts: 0.1 + 0.2 };
/// assert!(differ.diff(&old, &new)?.is_empty());
/// # Ok::<(), tpath::Error>(())
/// ```
///
/// A path is any that a [`Patch`](crate::Patch) takes. It runs on both values, and applies to a
/// place if it selects that place in either.
#[derive(Clone, Default)]
#[must_use]
pub struct Differ {
    paths: Vec<(Target, Treatment)>,
    rules: Vec<Rule>,
}

/// Compares two nodes, if both are of the type that the rule is for.
type RuleFn = dyn Fn(Castable<'_>, Castable<'_>) -> Result<Option<bool>, Error> + Send + Sync;

/// What one [`Differ::equal_by`] has added.
#[derive(Clone)]
struct Rule {
    target: TypeId,
    compare: Arc<RuleFn>,
}

impl Differ {
    /// A differ with no rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// Leaves out the selected nodes, with all that is in them. Nor is it a change if one of them is
    /// added or removed.
    pub fn ignore(mut self, path: impl IntoTarget) -> Self {
        self.paths.push((path.into_target(), Treatment::Ignored));
        self
    }

    /// Lets the items of the selected lists come in any order. It still counts how often each occurs.
    pub fn unordered(mut self, path: impl IntoTarget) -> Self {
        self.paths.push((path.into_target(), Treatment::Unordered));
        self
    }

    /// Lets `are_equal` compare all values of one type, secret and opaque ones too. Two values that it
    /// tells apart are one change. If several rules apply to a node, the one added last decides.
    pub fn equal_by<T: ?Sized + 'static>(
        mut self,
        are_equal: impl Fn(&T, &T) -> bool + Send + Sync + 'static,
    ) -> Self {
        fn find<'a, T: ?Sized + 'static>(node: Castable<'a>) -> Result<Option<&'a T>, Error> {
            match cast::<T>(node) {
                // A part of a snapshot is no Rust value, and is compared as serde wrote it.
                Found::Copied => Ok(None),
                found => found.or_refuse::<T>(),
            }
        }
        let compare = move |old: Castable<'_>, new: Castable<'_>| match find::<T>(old)? {
            Some(old) => Ok(find::<T>(new)?.map(|new| are_equal(old, new))),
            None => Ok(None),
        };
        self.rules.insert(
            0,
            Rule {
                target: TypeId::of::<T>(),
                compare: Arc::new(compare),
            },
        );
        self
    }

    /// Lists what differs between two values.
    ///
    /// # Errors
    ///
    /// If a path is malformed, or a part of it can never match the type. If a cell is busy or
    /// poisoned, or a snapshot cannot be taken.
    pub fn diff<T: TreeForm + ?Sized>(&self, old: &T, new: &T) -> Result<Diff, Error> {
        self.diff_nodes(
            &Lent::new(old),
            &Lent::new(new),
            shape_of::<T>(),
            registry_of::<T>(),
        )
    }

    fn diff_nodes(
        &self,
        old: &dyn ReadNode,
        new: &dyn ReadNode,
        shape: &'static Shape,
        registry: &'static Registry,
    ) -> Result<Diff, Error> {
        let options = Options {
            rules: &self.rules,
            selected: Selected::find(&self.paths, shape, [old, new])?,
            ..Options::new(registry)
        };
        compare(old, new, &options)
    }
}

impl fmt::Debug for Differ {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Differ")
            .field("paths", &self.paths)
            .finish_non_exhaustive()
    }
}

fn compare(old: &dyn ReadNode, new: &dyn ReadNode, options: &Options<'_>) -> Result<Diff, Error> {
    let [old_root, new_root] = options.selected.roots;
    let mut comparison = Comparison::new(options);
    comparison.run(&Place::root(old, old_root), &Place::root(new, new_root))?;
    Ok(comparison.into_diff())
}

/// The `PartialEq`s of the types under a root. They are listed once for the life of the program.
fn registry_of<T: TreeForm + ?Sized>() -> &'static Registry {
    TypeGraph::cached_result(shape_of::<T>(), &[], &|| {
        let mut registry = Registry::default();
        registry.add_standard_equalities();
        registry.add::<T, false>();
        registry
    })
}

/// Asserts that two trees are equal. If they are not, it panics with a line for each change.
///
/// The values need neither `PartialEq` nor `Debug`. A third argument is a [`Differ`].
///
/// ```
/// use tpath::{Differ, assert_tree_eq};
///
/// assert_tree_eq!(vec![(1, "a")], vec![(1, "a")]);
/// assert_tree_eq!(vec![1, 2], vec![2, 1], Differ::new().unordered("."));
/// ```
#[macro_export]
macro_rules! assert_tree_eq {
    ($left:expr, $right:expr $(,)?) => {
        $crate::__private::assert_no_changes($crate::diff(&$left, &$right))
    };
    ($left:expr, $right:expr, $differ:expr $(,)?) => {
        $crate::__private::assert_no_changes($differ.diff(&$left, &$right))
    };
}

/// The body of [`assert_tree_eq!`].
#[track_caller]
pub fn assert_no_changes(outcome: Result<Diff, Error>) {
    match outcome {
        Ok(diff) => assert!(diff.is_empty(), "the trees differ (left -> right):\n{diff}"),
        Err(error) => panic!("the trees cannot be compared: {error}"),
    }
}
