//! Recursive mapping, with options.

use std::ops::BitOr;

use super::borrowed::{Borrowed, Callback, Reads, Writes};
use super::by_type::{Call, TypedCallback};
use super::rewrite::Around;
use super::traversal::{Mode, Options, Traversal};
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
/// By default each allocation is changed once. A match that cannot be changed is an error with its place; the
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
    options: Options,
}

impl Mapper {
    /// A map that goes top-down and misses nothing.
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    /// Goes bottom-up: the callback gets a value after its contents, and what it puts there is not
    /// visited. Top-down it gets the value first, and the contents that it leaves are visited.
    #[inline]
    pub fn contents_first(self, yes: bool) -> Self {
        Self {
            contents_first: yes,
            ..self
        }
    }

    /// Passes over matches that cannot be changed and cells that are busy or poisoned, where it
    /// would otherwise end with an error.
    #[inline]
    pub fn skip_unreachable(mut self, yes: bool) -> Self {
        self.options.skip_unreachable = yes;
        self
    }

    /// Visits the keys of maps too, each before its value. A map whose keys may change is rebuilt, in
    /// its own order.
    ///
    /// ```
    /// use std::collections::HashMap;
    /// use tpath::Mapper;
    ///
    /// let mut friends = HashMap::from([(1_u32, vec![2_u32])]);
    /// Mapper::new().keys(true).rmap(&mut friends, |id: &mut u32| *id += 100)?;
    /// assert_eq!(friends[&101], [102]);
    /// # Ok::<(), tpath::Error>(())
    /// ```
    ///
    /// If two keys become equal, that is an error, and the map keeps its old keys. To keep them, the walk
    /// copies each key first. So a key with several fields has to be `Clone`. The values stay mapped.
    #[inline]
    pub fn keys(mut self, yes: bool) -> Self {
        self.options.keys = yes;
        self
    }

    /// Visits a shared value under each of its owners, and not only under the first. A mutable walk so
    /// changes the content of a shared cell once for each owner. A cycle is an error.
    ///
    /// ```
    /// use std::rc::Rc;
    /// use tpath::Mapper;
    ///
    /// let shared = Rc::new(7_u8);
    /// let mut uses = 0;
    /// Mapper::new().follow(true).each(&[shared.clone(), shared], |_: &u8| uses += 1)?;
    /// assert_eq!(uses, 2);
    /// # Ok::<(), tpath::Error>(())
    /// ```
    #[inline]
    pub fn follow(mut self, yes: bool) -> Self {
        self.options.follow = yes;
        self
    }

    /// Maps each allocation below a `#[tree(cow)]` field once. It is copied only if it holds a match, and
    /// its owners in the tree then share the copy. Without this, each owner gets a copy of its own.
    ///
    /// ```
    /// use std::rc::Rc;
    /// use tpath::{Mapper, Tree};
    ///
    /// #[derive(Tree)]
    /// struct Pair(#[tree(cow)] Rc<String>, #[tree(cow)] Rc<String>);
    ///
    /// let name = Rc::new(String::from("x"));
    /// let mut pair = Pair(name.clone(), name);
    /// Mapper::new().keep_sharing(true).rmap(&mut pair, |name: &mut String| name.push('_'))?;
    /// assert!(*pair.0 == "x_" && Rc::ptr_eq(&pair.0, &pair.1));
    /// # Ok::<(), tpath::Error>(())
    /// ```
    ///
    /// It holds even with [`follow`](Self::follow). A callback for the pointer itself, such as `Rc<Expr>`,
    /// is still called for each owner. [`rmap_text`](Self::rmap_text) shows a shared text under its first
    /// owner alone, so its callback must not depend on the place. The calls that visit every node, such as
    /// [`rmap_nodes`](Self::rmap_nodes), ignore this option. If the walk ends early, the owners that it has
    /// not come to keep the original.
    #[inline]
    pub fn keep_sharing(mut self, yes: bool) -> Self {
        self.options.keep_sharing = yes;
        self
    }

    /// [`Tree::each`](crate::Tree::each) with these options.
    ///
    /// # Errors
    ///
    /// If a cell that may hold a `T` is busy or poisoned, a walk that follows meets a cycle, or the
    /// callback fails.
    #[inline(always)]
    pub fn each<T: ?Sized + 'static, R: Outcome>(
        self,
        tree: &(impl TreeForm + ?Sized),
        callback: impl FnMut(&T) -> R,
    ) -> Result<(), R::Error> {
        self.read(tree, by_type::reading(callback))
    }

    /// [`Tree::each_borrowed`](crate::Tree::each_borrowed) with these options.
    ///
    /// # Errors
    ///
    /// As for [`each`](Self::each), and if a type parameter of a match may borrow.
    #[inline(always)]
    pub fn each_borrowed<T, R: Outcome, F>(
        self,
        tree: &(impl TreeForm + ?Sized),
        callback: F,
    ) -> Result<(), R::Error>
    where
        T: Borrowed<F, (), R, Reads> + 'static,
        F: Callback<T, (), R, Reads>,
    {
        self.read(tree, by_type::borrowing(callback))
    }

    /// Calls `callback` on each `T`. Parts whose type cannot hold a `T` are not entered.
    ///
    /// # Errors
    ///
    /// If a `T` cannot be changed, a cell that may hold one is busy or poisoned, two keys
    /// become equal, a walk that follows meets a cycle, or the callback fails.
    #[inline(always)]
    pub fn rmap<T: ?Sized + 'static, R: Outcome>(
        self,
        tree: &mut (impl TreeForm + ?Sized),
        callback: impl FnMut(&mut T) -> R,
    ) -> Result<(), R::Error> {
        self.write(tree, Mode::Write, by_type::writing(callback))
    }

    /// [`rmap`](Self::rmap) for a type with lifetimes, as in
    /// [`Tree::rmap_borrowed`](crate::Tree::rmap_borrowed).
    ///
    /// # Errors
    ///
    /// As for [`rmap`](Self::rmap), and if a type parameter of a match may borrow.
    #[inline(always)]
    pub fn rmap_borrowed<T, R: Outcome, F>(
        self,
        tree: &mut (impl TreeForm + ?Sized),
        callback: F,
    ) -> Result<(), R::Error>
    where
        T: Borrowed<F, (), R, Writes> + 'static,
        F: Callback<T, (), R, Writes>,
    {
        self.write(tree, Mode::Write, by_type::borrowing(callback))
    }

    /// Like [`rmap`](Self::rmap) on a clone, which it returns. The original is left alone.
    ///
    /// # Errors
    ///
    /// As for [`rmap`](Self::rmap), and if a `T` is behind a pointer that the clone shares with the
    /// original, even in a cell. A `#[tree(cow)]` field is copied instead.
    #[inline(always)]
    pub fn mapped<S: TreeForm + Clone, T: ?Sized + 'static, R: Outcome>(
        self,
        tree: &S,
        callback: impl FnMut(&mut T) -> R,
    ) -> Result<S, R::Error> {
        let mut copy = tree.clone();
        self.write(&mut copy, Mode::Copy, by_type::writing(callback))
            .map(|()| copy)
    }

    // These two are inlined, so that a program holds only the walk that its options choose.
    #[inline(always)]
    fn read<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome>(
        self,
        tree: &S,
        target: TypedCallback<T, impl Call<R>>,
    ) -> Result<(), R::Error> {
        let options = self.options;
        let is_dynamic = options.keys || options.follow;
        match (is_dynamic, self.contents_first) {
            (false, false) => target.read::<S, R, false>(tree, options),
            (false, true) => target.read::<S, R, true>(tree, options),
            (true, false) => target.read_dynamically::<S, R, false>(tree, options),
            (true, true) => target.read_dynamically::<S, R, true>(tree, options),
        }
    }

    #[inline(always)]
    fn write<S: TreeForm + ?Sized, T: ?Sized + 'static, R: Outcome>(
        self,
        tree: &mut S,
        mode: Mode,
        target: TypedCallback<T, impl Call<R>>,
    ) -> Result<(), R::Error> {
        let options = self.options;
        match (options.keys, self.contents_first) {
            (false, false) => target.write::<S, R, false>(tree, mode, options),
            (false, true) => target.write::<S, R, true>(tree, mode, options),
            (true, false) => target.write_dynamically::<S, R, false>(tree, mode, options),
            (true, true) => target.write_dynamically::<S, R, true>(tree, mode, options),
        }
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
        callback: impl FnMut(&NodeMut<'_>, &str) -> Option<String>,
    ) -> Result<(), Error> {
        super::text::rmap_text(tree, self.options, callback)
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
        Traversal::new(tree, Mode::Write, self.options).rewrite(tree, rewrite)
    }
}
