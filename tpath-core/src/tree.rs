//! The trait that users write as a bound and call methods on.

use crate::base::error::Error;
use crate::cursor::Selection;
use crate::model::{Forester, TreeForm, Walk, shape_of};
use crate::path::{TPath, checked_path};
use crate::walk::borrowed::{Borrowed, Callback, Reads, Writes};
use crate::walk::{Entry, Outcome, WalkIter, Walker};

/// A value that can be queried, walked and mapped. Derive it with `#[derive(Tree)]`.
///
/// ```
/// use tpath::{Flow, Tree};
///
/// #[derive(Tree)]
/// struct Order { id: u32, items: Vec<Item> }
/// #[derive(Tree)]
/// struct Item { sku: String, qty: u32 }
///
/// let mut order = Order { id: 7, items: vec![Item { sku: "a-1".into(), qty: 3 }] };
/// order.rmap(|text: &mut String| text.make_ascii_uppercase())?;
/// assert_eq!(order.query_as::<String>("//Item[qty > 2]/sku")?, ["A-1"]);
///
/// let mut keys = Vec::new();
/// order.walk(|entry| {
///     keys.extend(entry.key().map(String::from));
///     if entry.depth() < 1 { Flow::Continue } else { Flow::Skip }
/// })?;
/// assert_eq!(keys, ["id", "items"]);
/// # Ok::<(), tpath::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a tree",
    note = "if the type is your own, derive `Tree` on it; if it implements `Serialize`, query `Snapshot::new(&value)?`"
)]
pub trait Tree: Forester + Walk {
    /// Parses a path, [checks](TPath::check) it against this type, and selects.
    ///
    /// # Errors
    ///
    /// If the path is malformed or can never match, or as for [`TPath::select`].
    fn query(&self, path: &str) -> Result<Selection<'_>, Error> {
        checked_path(path, shape_of::<Self>())?.select(self)
    }

    /// Like [`query`](Self::query), for references of one type. Nulls are left out.
    ///
    /// # Errors
    ///
    /// If the path is malformed or can never match, or as for [`TPath::select_as`].
    fn query_as<T: ?Sized + 'static>(&self, path: &str) -> Result<Vec<&T>, Error> {
        checked_path(path, shape_of::<Self>())?.select_as(self)
    }

    /// Calls `callback` on each `T`, a container before its contents.
    ///
    /// Parts whose type cannot hold a `T` are not entered. What is behind a shared pointer is
    /// visited once, and a hash map in its own order.
    ///
    /// # Errors
    ///
    /// If a cell that may hold a `T` is busy or poisoned, or the callback fails.
    fn each<T: ?Sized + 'static, R: Outcome>(
        &self,
        callback: impl FnMut(&T) -> R,
    ) -> Result<(), R::Error> {
        crate::walk::each(self, callback)
    }

    /// Each node that is a `T`, in document order, borrowed for as long as the tree is. A shared
    /// value is listed once.
    ///
    /// # Errors
    ///
    /// If a `T` is behind a cell, or a cell is busy or poisoned.
    fn find_all<T: ?Sized + 'static>(&self) -> Result<Vec<&T>, Error> {
        crate::walk::find_all(self)
    }

    /// The `T`s below this value that are inside no other such `T`, in document order. It is one step of a
    /// recursion of your own.
    ///
    /// ```
    /// use tpath::Tree;
    ///
    /// #[derive(Tree)]
    /// enum Expr { Num(i64), Neg(Box<Expr>), Sum(Vec<Expr>) }
    ///
    /// fn height(expr: &Expr) -> Result<usize, tpath::Error> {
    ///     let mut tallest = 0;
    ///     for child in expr.find_nearest::<Expr>()? {
    ///         tallest = tallest.max(height(child)?);
    ///     }
    ///     Ok(tallest + 1)
    /// }
    ///
    /// assert_eq!(height(&Expr::Sum(vec![Expr::Num(1), Expr::Neg(Box::new(Expr::Num(2)))]))?, 3);
    /// # Ok::<(), tpath::Error>(())
    /// ```
    ///
    /// The value itself is no match, even behind a `Box` or an `Rc`. A `T` with several owners is listed
    /// under each.
    ///
    /// # Errors
    ///
    /// As for [`find_all`](Self::find_all).
    fn find_nearest<T: ?Sized + 'static>(&self) -> Result<Vec<&T>, Error> {
        crate::walk::find_nearest(self)
    }

    /// [`find_nearest`](Self::find_nearest), mutably. A shared `#[tree(cow)]` value that holds a match is
    /// copied.
    ///
    /// # Errors
    ///
    /// As for [`find_all`](Self::find_all), and if a match is in a set or cannot be changed.
    fn find_nearest_mut<T: ?Sized + 'static>(&mut self) -> Result<Vec<&mut T>, Error> {
        crate::walk::find_nearest_mut(self)
    }

    /// Calls `callback` on each `T`, mutably and top-down. [`Mapper`](crate::Mapper) has the options and the
    /// untyped forms.
    ///
    /// # Errors
    ///
    /// As for [`Mapper::rmap`](crate::Mapper::rmap): a `T` that cannot be changed is an error, never a miss.
    fn rmap<T: ?Sized + 'static, R: Outcome>(
        &mut self,
        callback: impl FnMut(&mut T) -> R,
    ) -> Result<(), R::Error> {
        crate::walk::rmap(self, callback)
    }

    /// [`each`](Self::each) for a derived type with lifetimes. The callback's annotation picks the
    /// type. It has to work for every lifetime, so it cannot keep a borrow.
    ///
    /// ```
    /// use tpath::Tree;
    ///
    /// #[derive(Tree)]
    /// struct Ident<'s> { name: &'s str }
    ///
    /// let source = String::from("_a b");
    /// let mut idents: Vec<Ident> = source.split(' ').map(|name| Ident { name }).collect();
    /// idents.rmap_borrowed(|ident: &mut Ident| ident.name = ident.name.trim_start_matches('_'))?;
    ///
    /// let mut names = String::new();
    /// idents.each_borrowed(|ident: &Ident| names.push_str(ident.name))?;
    /// assert_eq!(names, "ab");
    /// # Ok::<(), tpath::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`each`](Self::each), and if a type parameter of a match may borrow.
    fn each_borrowed<T, R: Outcome, F>(&self, callback: F) -> Result<(), R::Error>
    where
        T: Borrowed<F, (), R, Reads> + 'static,
        F: Callback<T, (), R, Reads>,
    {
        crate::walk::each_borrowed(self, callback)
    }

    /// [`rmap`](Self::rmap) for a derived type with lifetimes, as in
    /// [`each_borrowed`](Self::each_borrowed). The callback can store a part of what the value
    /// borrows already, or what is `'static`.
    ///
    /// # Errors
    ///
    /// As for [`rmap`](Self::rmap), and if a type parameter of a match may borrow.
    fn rmap_borrowed<T, R: Outcome, F>(&mut self, callback: F) -> Result<(), R::Error>
    where
        T: Borrowed<F, (), R, Writes> + 'static,
        F: Callback<T, (), R, Writes>,
    {
        crate::walk::rmap_borrowed(self, callback)
    }

    /// Calls `callback` on each node, a container before its contents. [`Walker`] has the options.
    ///
    /// A shared value that was seen before is reported, but not entered again.
    ///
    /// # Errors
    ///
    /// If a cell is busy or poisoned, or the callback fails.
    fn walk<R: Outcome>(&self, callback: impl FnMut(&Entry<'_>) -> R) -> Result<(), R::Error> {
        Walker::new().walk(self, callback)
    }

    /// Like [`walk`](Self::walk), with a container after its contents.
    ///
    /// # Errors
    ///
    /// As for [`walk`](Self::walk).
    fn walkdepth<R: Outcome>(&self, callback: impl FnMut(&Entry<'_>) -> R) -> Result<(), R::Error> {
        Walker::new().contents_first(true).walk(self, callback)
    }

    /// The nodes that [`walk`](Self::walk) visits, as an iterator.
    fn walk_iter(&self) -> WalkIter<'_> {
        WalkIter::new(self)
    }

    /// Builds a value from nothing, by [creating](TPath::create) each path in turn.
    ///
    /// ```
    /// use std::collections::BTreeMap;
    /// use tpath::Tree;
    ///
    /// let rows = BTreeMap::<String, Vec<u8>>::from_paths([("a/*[1]", 7), ("b/*[0]", 9)])?;
    /// assert_eq!((&rows["a"], &rows["b"]), (&vec![0, 7], &vec![9]));
    /// # Ok::<(), tpath::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a path is malformed, or as for [`TPath::create`].
    fn from_paths<V: Clone + 'static>(
        pairs: impl IntoIterator<Item = (impl AsRef<str>, V)>,
    ) -> Result<Self, Error>
    where
        Self: Default,
    {
        let mut tree = Self::default();
        pairs
            .into_iter()
            .try_for_each(|(path, value)| TPath::parse(path.as_ref())?.create(&mut tree, value))?;
        Ok(tree)
    }
}

#[diagnostic::do_not_recommend]
impl<T: TreeForm + ?Sized> Tree for T {}
