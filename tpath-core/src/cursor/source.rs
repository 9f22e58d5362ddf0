//! Where a query or a walk starts.

use super::{Index, Match, Node, Selection, Session, TreeBorrow};
use crate::base::error::Error;
use crate::model::TreeForm;

/// Why a traversal ends early.
#[derive(Debug)]
pub enum Stop {
    /// The receiver has what it wants.
    Enough,
    /// Something failed.
    Failed(Error),
}

/// Whether a traversal goes on.
pub type StreamResult = Result<(), Stop>;

impl Stop {
    /// Whether the traversal ended early, unless it failed.
    #[inline]
    pub(crate) fn ended_early(outcome: StreamResult) -> Result<bool, Error> {
        match outcome {
            Ok(()) => Ok(false),
            Err(Self::Enough) => Ok(true),
            Err(Self::Failed(error)) => Err(error),
        }
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// What a query or a walk can start from: any [`Tree`](crate::Tree), an [`Index`], a [`Node`],
/// [`Match`] or [`Entry`](crate::Entry), or each node of a [`Selection`].
///
/// From a node, upward axes reach the real root.
///
/// ```
/// use tpath::{TPath, Tree};
///
/// let grid = vec![vec![1, 2], vec![3, 4]];
/// let last_row = grid.query("*[-1]")?;
/// let above: Vec<&i32> = TPath::parse("preceding-sibling::*/*")?.select_as(&last_row)?;
/// assert_eq!(above, [&1, &2]);
/// # Ok::<(), tpath::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a tree",
    note = "if the type is your own, derive `Tree` on it; if it implements `Serialize`, pass `&Snapshot::new(&value)?`",
    note = "pass a `Node`, `Match`, `Selection` or `Index` by one reference"
)]
pub trait Source {
    /// Whether it can have several start nodes, whose results may overlap.
    #[doc(hidden)]
    const SEVERAL: bool = false;

    #[doc(hidden)]
    fn each_start<'t>(
        &'t self,
        each: &mut dyn FnMut(&Node<'_>, TreeBorrow<'t>) -> StreamResult,
    ) -> StreamResult;

    #[doc(hidden)]
    fn starts(&self) -> Result<Selection<'_>, Error>;
}

impl<T: TreeForm + ?Sized> Source for T {
    #[inline]
    fn each_start<'t>(
        &'t self,
        each: &mut dyn FnMut(&Node<'_>, TreeBorrow<'t>) -> StreamResult,
    ) -> StreamResult {
        Session::scope(self, each)
    }

    fn starts(&self) -> Result<Selection<'_>, Error> {
        Ok(Selection::of(vec![Match::root(self, None)?]))
    }
}

macro_rules! one_start {
    ($($source:ident: |$this:ident| $node:expr;)+) => {$(
        impl Source for $source<'_> {
            fn each_start<'t>(&'t self, each: &mut dyn FnMut(&Node<'_>, TreeBorrow<'t>) -> StreamResult) -> StreamResult {
                let $this = self;
                let node: &Node<'_> = $node;
                each(node, node.tree_borrow())
            }

            fn starts(&self) -> Result<Selection<'_>, Error> {
                let $this = self;
                let node: &Node<'_> = $node;
                Ok(Selection::of(vec![node.to_match()]))
            }
        }
    )+};
}

one_start! {
Node: |node| node;
Match: |node| node;
}

impl Source for Index<'_> {
    fn each_start<'t>(
        &'t self,
        each: &mut dyn FnMut(&Node<'_>, TreeBorrow<'t>) -> StreamResult,
    ) -> StreamResult {
        let root = self.current_root()?;
        each(&root, root.whole_tree_borrow())
    }

    fn starts(&self) -> Result<Selection<'_>, Error> {
        Ok(Selection::of(vec![self.current_root()?]))
    }
}

impl Source for Selection<'_> {
    const SEVERAL: bool = true;

    fn each_start<'t>(
        &'t self,
        each: &mut dyn FnMut(&Node<'_>, TreeBorrow<'t>) -> StreamResult,
    ) -> StreamResult {
        self.iter()
            .try_for_each(|node| each(node, node.tree_borrow()))
    }

    fn starts(&self) -> Result<Selection<'_>, Error> {
        Ok(self.clone())
    }
}
