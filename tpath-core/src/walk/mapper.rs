//! Recursive mapping, with options.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::ops::BitOr;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use super::borrowed::{Borrowed, Callback, Writes};
use super::rewrite::{Around, Leaves};
use super::traversal::{Mode, Traversal};
use super::{Flow, NodeMut, Outcome, Rewrite, by_type};
use crate::base::error::Error;
use crate::model::{Kind, Side, TreeForm};

/// A set of [`Kind`]s. Combine them with `|`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kinds(u16);

impl Kinds {
    /// Every node.
    pub const ALL: Self = Self(u16::MAX);
    /// Nulls, scalars and opaque leaves.
    pub const LEAVES: Self = Self::of(&[Kind::Null, Kind::Scalar, Kind::Opaque]);
    /// Maps and structs.
    pub const MAPS: Self = Self::of(&[Kind::Map, Kind::Struct]);
    /// Lists, sets and tuples.
    pub const LISTS: Self = Self::of(&[Kind::List, Kind::Tuple]);

    /// The set of these kinds.
    pub const fn of(kinds: &[Kind]) -> Self {
        match kinds {
            [] => Self(0),
            [first, others @ ..] => Self(1 << *first as u16 | Self::of(others).0),
        }
    }

    /// Whether a kind is in the set.
    pub fn contains(self, kind: Kind) -> bool {
        self.0 & Self::of(&[kind]).0 != 0
    }
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// A recursive map with options. [`Tree::rmap`](crate::Tree::rmap) is the one with none.
///
/// Each allocation is changed once. A match that cannot be changed is an error with its place; the
/// changes made before it stay.
///
/// Folding constants, which needs the operands first:
///
/// ```
/// use tpath::{Mapper, Tree};
///
/// #[derive(Tree, Debug, PartialEq)]
/// enum Expr { Num(i64), Neg(Box<Expr>) }
///
/// let mut expr = Expr::Neg(Box::new(Expr::Neg(Box::new(Expr::Num(4)))));
/// Mapper::new().contents_first(true).rmap(&mut expr, |expr: &mut Expr| {
///     if let Expr::Neg(inner) = expr && let Expr::Num(number) = **inner {
///         *expr = Expr::Num(-number);
///     }
/// })?;
/// assert_eq!(expr, Expr::Num(4));
/// # Ok::<(), tpath::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Mapper {
    contents_first: bool,
    skip_unreachable: bool,
}

impl Mapper {
    /// A map that goes top-down and misses nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Goes bottom-up: the callback gets a value after its contents, and what it puts there is not
    /// visited. Top-down it gets the value first, and the contents that it leaves are visited.
    pub fn contents_first(self, yes: bool) -> Self {
        Self {
            contents_first: yes,
            ..self
        }
    }

    /// Passes over matches that cannot be changed and cells that are busy or poisoned, where it
    /// would otherwise end with an error.
    pub fn skip_unreachable(self, yes: bool) -> Self {
        Self {
            skip_unreachable: yes,
            ..self
        }
    }

    /// Calls `callback` on each `T`. Parts whose type cannot hold a `T` are not entered.
    ///
    /// # Errors
    ///
    /// If a `T` cannot be changed, a cell that may hold one is busy or poisoned, or the callback
    /// fails.
    pub fn rmap<T: ?Sized + 'static, R: Outcome>(
        self,
        tree: &mut (impl TreeForm + ?Sized),
        callback: impl FnMut(&mut T) -> R,
    ) -> Result<(), R::Error> {
        self.by_type(tree, Mode::Write, callback)
    }

    /// [`rmap`](Self::rmap) for a type with lifetimes, as in
    /// [`Tree::rmap_borrowed`](crate::Tree::rmap_borrowed).
    ///
    /// # Errors
    ///
    /// As for [`rmap`](Self::rmap), and if a type parameter of a match may borrow.
    pub fn rmap_borrowed<T, R: Outcome, F>(
        self,
        tree: &mut (impl TreeForm + ?Sized),
        callback: F,
    ) -> Result<(), R::Error>
    where
        T: Borrowed<F, (), R, Writes> + 'static,
        F: Callback<T, (), R, Writes>,
    {
        let traversal = Traversal::new(tree, Mode::Write, self.skip_unreachable);
        if self.contents_first {
            by_type::rmap_borrowed::<_, T, R, F, true>(tree, traversal, callback)
        } else {
            by_type::rmap_borrowed::<_, T, R, F, false>(tree, traversal, callback)
        }
    }

    /// Like [`rmap`](Self::rmap) on a clone, which it returns. The original is left alone.
    ///
    /// # Errors
    ///
    /// As for [`rmap`](Self::rmap), and if a `T` is behind a pointer that the clone shares with the
    /// original, even in a cell. A `#[tree(cow)]` field is copied instead.
    pub fn mapped<S: TreeForm + Clone, T: ?Sized + 'static, R: Outcome>(
        self,
        tree: &S,
        callback: impl FnMut(&mut T) -> R,
    ) -> Result<S, R::Error> {
        let mut copy = tree.clone();
        self.by_type(&mut copy, Mode::Copy, callback).map(|()| copy)
    }

    fn by_type<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome>(
        self,
        tree: &mut S,
        mode: Mode,
        callback: impl FnMut(&mut T) -> R,
    ) -> Result<(), R::Error> {
        let traversal = Traversal::new(tree, mode, self.skip_unreachable);
        if self.contents_first {
            by_type::rmap::<S, T, R, true>(tree, traversal, callback)
        } else {
            by_type::rmap::<S, T, R, false>(tree, traversal, callback)
        }
    }

    /// The top-down map, which spares compiling the other.
    pub(crate) fn top_down<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome>(
        tree: &mut S,
        callback: impl FnMut(&mut T) -> R,
    ) -> Result<(), R::Error> {
        by_type::rmap::<S, T, R, false>(tree, Traversal::new(tree, Mode::Write, false), callback)
    }

    pub(crate) fn top_down_borrowed<S: TreeForm + ?Sized, T, R: Outcome, F>(
        tree: &mut S,
        callback: F,
    ) -> Result<(), R::Error>
    where
        T: Borrowed<F, (), R, Writes> + 'static,
        F: Callback<T, (), R, Writes>,
    {
        by_type::rmap_borrowed::<S, T, R, F, false>(
            tree,
            Traversal::new(tree, Mode::Write, false),
            callback,
        )
    }

    /// Calls `callback` on each node of some kinds, whatever its type. It returns `Ok(())` or
    /// `Ok(flow)`.
    ///
    /// ```
    /// use tpath::{Kinds, Mapper};
    ///
    /// let mut row = (1_u8, 2.5_f64, Some(7_i64));
    /// Mapper::new().rmap_nodes(&mut row, Kinds::LEAVES, |leaf| leaf.set(0))?;
    /// assert_eq!(row, (0, 0.0, Some(0)));
    /// # Ok::<(), tpath::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a cell is busy or poisoned, or the callback fails.
    pub fn rmap_nodes<R: Outcome<Error = Error>>(
        self,
        tree: &mut (impl TreeForm + ?Sized),
        kinds: Kinds,
        mut callback: impl FnMut(&mut NodeMut<'_>) -> Result<R, Error>,
    ) -> Result<(), Error> {
        let visit = |node: &mut NodeMut<'_>, side: Side| {
            let is_due =
                (side == Side::Leave) == self.contents_first && kinds.contains(node.kind());
            if is_due {
                callback(node)?.into_flow()
            } else {
                Ok(Flow::Continue)
            }
        };
        self.rewrite(tree, &mut Around(visit))
    }

    /// Like [`rmap_nodes`](Self::rmap_nodes), and collects what the callback returns: an `Option`,
    /// a `Vec`, or anything else that iterates.
    ///
    /// # Errors
    ///
    /// As for [`rmap_nodes`](Self::rmap_nodes).
    pub fn collect<I: IntoIterator>(
        self,
        tree: &mut (impl TreeForm + ?Sized),
        kinds: Kinds,
        mut callback: impl FnMut(&mut NodeMut<'_>) -> Result<I, Error>,
    ) -> Result<Vec<I::Item>, Error> {
        let mut results = Vec::new();
        self.rmap_nodes(tree, kinds, |node| {
            callback(node).map(|items| results.extend(items))
        })?;
        Ok(results)
    }

    /// Calls `callback` on each piece of text, whatever type holds it: `String`, `Box<str>`,
    /// `Cow<str>`, `Arc<str>`, `PathBuf`. It is given the leaf, which knows its
    /// [`key`](NodeMut::key) and [those above it](NodeMut::keys), and returns the new text or
    /// `None`.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use tpath::{Mapper, Tree};
    ///
    /// #[derive(Tree)]
    /// struct Login { user: String, tokens: Vec<Arc<str>> }
    ///
    /// let mut login = Login { user: "ada".into(), tokens: vec!["s3cret".into()] };
    /// Mapper::new().rmap_text(&mut login, |leaf, _| leaf.keys().any(|key| key == "tokens").then(|| "***".into()))?;
    /// assert_eq!((login.user.as_str(), &*login.tokens[0]), ("ada", "***"));
    /// # Ok::<(), tpath::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a cell is busy or poisoned, or text that is to be replaced cannot be, such as a `&str`.
    pub fn rmap_text(
        self,
        tree: &mut (impl TreeForm + ?Sized),
        mut callback: impl FnMut(&NodeMut<'_>, &str) -> Option<String>,
    ) -> Result<(), Error> {
        let mut rewrite = Leaves(|leaf: &mut NodeMut<'_>| {
            if let Some(replacement) = leaf.text().map(|text| callback(leaf, &text)) {
                return replacement.map_or(Ok(()), |text| leaf.set_text(&text));
            }
            // A field marked `opaque` or `display` may be text all the same.
            macro_rules! by_type {
                ($($ty:ty),+) => {$(
                    if let Some(text) = leaf.get::<$ty>().and_then(|own| AsRef::<OsStr>::as_ref(&**own).to_str()) {
                        return callback(leaf, text).map_or(Ok(()), |text| leaf.set(<$ty>::from(text)));
                    }
                )+};
            }
            if leaf.is_adapted_leaf() {
                by_type!(
                    String,
                    Box<str>,
                    Rc<str>,
                    Arc<str>,
                    Cow<'static, str>,
                    PathBuf,
                    OsString
                );
            }
            Ok(())
        });
        let mut traversal = Traversal::new(tree, Mode::Write, self.skip_unreachable);
        traversal.is_for_text = true;
        traversal.rewrite(tree, &mut rewrite)
    }

    /// Hands the root to a [`Rewrite`], which descends as it sees fit.
    /// [`contents_first`](Self::contents_first) has no bearing on it.
    ///
    /// # Errors
    ///
    /// If a cell is busy or poisoned, or `rewrite` fails.
    pub fn rewrite(
        self,
        tree: &mut (impl TreeForm + ?Sized),
        rewrite: &mut dyn Rewrite,
    ) -> Result<(), Error> {
        Traversal::new(tree, Mode::Write, self.skip_unreachable).rewrite(tree, rewrite)
    }
}
