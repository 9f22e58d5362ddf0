//! The untyped, read-only walk.

use std::fmt;
use std::ops::Deref;

use rustc_hash::FxHashMap;

use super::flow::Pending;
use super::{Flow, Outcome};
use crate::base::error::{Error, ErrorKind};
use crate::base::stack;
use crate::cursor::{Node, Selection, Source, Stop, StreamResult, TreeBorrow};
use crate::model::{Identity, Kind};

/// A node that a walk has come to. It dereferences to [`Node`], whose `parent` is the container.
#[derive(Clone, Copy, Debug)]
pub struct Entry<'a> {
    node: &'a Node<'a>,
    depth: usize,
    seen: usize,
}

impl<'a> Entry<'a> {
    /// The node.
    pub fn node(&self) -> &'a Node<'a> {
        self.node
    }

    /// The number of containers between it and the start of the walk, that one included.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// How often the walk has come to this shared value before.
    pub fn seen(&self) -> usize {
        self.seen
    }
}

impl<'a> Deref for Entry<'a> {
    type Target = Node<'a>;

    fn deref(&self) -> &Node<'a> {
        self.node
    }
}

impl Source for Entry<'_> {
    fn each_start<'t>(
        &'t self,
        each: &mut dyn FnMut(&Node<'_>, TreeBorrow<'t>) -> StreamResult,
    ) -> StreamResult {
        self.node.each_start(each)
    }

    fn starts(&self) -> Result<Selection<'_>, Error> {
        self.node.starts()
    }
}

/// Counts the visits to each shared value.
#[derive(Default)]
pub(super) struct Visits(FxHashMap<Identity, usize>);

impl Visits {
    /// Notes a visit, and returns the number of earlier ones.
    #[inline]
    pub(super) fn note(&mut self, node: &Node<'_>) -> usize {
        let Some(identity) = node.repeatable_identity() else {
            return 0;
        };
        let visits = self
            .0
            .entry(identity)
            .or_insert(usize::from(node.is_cycle()));
        std::mem::replace(visits, *visits + 1)
    }
}

type Preprocess<'h> = Box<dyn for<'a> FnMut(&Entry<'a>, &mut Vec<Node<'a>>) + 'h>;
type Postprocess<'h> = Box<dyn FnMut(&Entry<'_>) + 'h>;

/// A walk with options. [`Tree::walk`](crate::Tree::walk) is the one with none.
///
/// Listing the leaves of a map backwards:
///
/// ```
/// use std::collections::BTreeMap;
/// use tpath::Walker;
///
/// let ports = BTreeMap::from([("http", 80), ("ssh", 22)]);
/// let mut keys = Vec::new();
/// Walker::new()
///     .min_depth(1)
///     .preprocess(|_container, children| children.reverse())
///     .walk(&ports, |entry| keys.extend(entry.key().map(String::from)))?;
/// assert_eq!(keys, ["ssh", "http"]);
/// # Ok::<(), tpath::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Walker<'h> {
    contents_first: bool,
    follow: bool,
    sort_keys: bool,
    min_depth: usize,
    max_depth: Option<usize>,
    preprocess: Option<Preprocess<'h>>,
    preprocess_keyed: Option<Preprocess<'h>>,
    postprocess: Option<Postprocess<'h>>,
}

impl<'h> Walker<'h> {
    /// A walk that visits a container before its contents, and enters a shared value once.
    pub fn new() -> Self {
        Self::default()
    }

    /// Visits a container after its contents, and after [`postprocess`](Self::postprocess).
    pub fn contents_first(self, yes: bool) -> Self {
        Self {
            contents_first: yes,
            ..self
        }
    }

    /// Enters values that were seen before. A true cycle is then unrolled down to
    /// [`max_depth`](Self::max_depth), or is an error if there is none.
    pub fn follow(self, yes: bool) -> Self {
        Self {
            follow: yes,
            ..self
        }
    }

    /// Visits the children of maps and structs in key order, ahead of any preprocessing. Hash maps
    /// are always visited so.
    pub fn sort_keys(self, yes: bool) -> Self {
        Self {
            sort_keys: yes,
            ..self
        }
    }

    /// Does not report nodes above this depth. They are still entered, and the hooks run for them.
    pub fn min_depth(self, depth: usize) -> Self {
        Self {
            min_depth: depth,
            ..self
        }
    }

    /// Does not enter containers at this depth, so no hook runs for them.
    pub fn max_depth(self, depth: usize) -> Self {
        Self {
            max_depth: Some(depth),
            ..self
        }
    }

    /// Shows `hook` the children of each container that is entered, to filter or reorder. The data
    /// is not touched, and each child keeps its index. Their cells stay open until the walk ends.
    pub fn preprocess(self, hook: impl for<'a> FnMut(&Entry<'a>, &mut Vec<Node<'a>>) + 'h) -> Self {
        Self {
            preprocess: Some(Box::new(hook)),
            ..self
        }
    }

    /// Like [`preprocess`](Self::preprocess), and ahead of it, for maps and structs only.
    pub fn preprocess_keyed(
        self,
        hook: impl for<'a> FnMut(&Entry<'a>, &mut Vec<Node<'a>>) + 'h,
    ) -> Self {
        Self {
            preprocess_keyed: Some(Box::new(hook)),
            ..self
        }
    }

    /// Calls `hook` on leaving each container that was entered, unless the walk was stopped.
    pub fn postprocess(self, hook: impl FnMut(&Entry<'_>) + 'h) -> Self {
        Self {
            postprocess: Some(Box::new(hook)),
            ..self
        }
    }

    /// Walks a tree, or what is below a node.
    ///
    /// # Errors
    ///
    /// If a cell is busy or poisoned, a followed cycle has no depth limit, or the callback fails.
    pub fn walk<S: Source + ?Sized, R: Outcome>(
        &mut self,
        root: &S,
        callback: impl FnMut(&Entry<'_>) -> R,
    ) -> Result<(), R::Error> {
        self.walk_all([root], callback)
    }

    /// Walks several roots in turn. What was seen under one counts as seen under the next. Roots of
    /// different types can be given as `&dyn Forester`.
    ///
    /// # Errors
    ///
    /// As for [`walk`](Self::walk).
    pub fn walk_all<'r, S: Source + ?Sized + 'r, R: Outcome>(
        &mut self,
        roots: impl IntoIterator<Item = &'r S>,
        mut callback: impl FnMut(&Entry<'_>) -> R,
    ) -> Result<(), R::Error> {
        self.run(roots, |entry| callback(entry).into_flow())
            .map(drop)
    }

    /// Returns `Flow::Stop` if the callback did.
    pub(crate) fn run<'r, S: Source + ?Sized + 'r, E: From<Error>>(
        &mut self,
        roots: impl IntoIterator<Item = &'r S>,
        mut callback: impl FnMut(&Entry<'_>) -> Result<Flow, E>,
    ) -> Result<Flow, E> {
        let mut pending = Pending(None);
        let mut visits = Visits::default();
        let callback: &mut dyn FnMut(&Entry<'_>) -> Flow =
            &mut |entry| pending.flow(callback(entry));
        let walked = roots.into_iter().try_for_each(|root| {
            root.each_start(&mut |start, _| self.visit(start, 0, &mut visits, callback))
        });
        pending.finish(Stop::ended_early(walked).map(|is_stopped| {
            if is_stopped {
                Flow::Stop
            } else {
                Flow::Continue
            }
        }))
    }

    fn visit(
        &mut self,
        node: &Node<'_>,
        depth: usize,
        visits: &mut Visits,
        callback: &mut dyn FnMut(&Entry<'_>) -> Flow,
    ) -> StreamResult {
        let entry = Entry {
            node,
            depth,
            seen: visits.note(node),
        };
        let reports = depth >= self.min_depth;
        let contents_first = self.contents_first;
        let mut flow = if reports && !contents_first {
            callback(&entry)
        } else {
            Flow::Continue
        };
        let enters = node.kind().is_container()
            && (entry.seen == 0 || self.follow)
            && self.max_depth.is_none_or(|most| depth < most);
        if enters && flow == Flow::Continue {
            if node.is_cycle() && self.max_depth.is_none() {
                let error = Error::new(
                    ErrorKind::Cycle,
                    "following this value would never end: it holds itself",
                );
                return Err(error
                    .at(|| node.pointer())
                    .with_help("set a `max_depth`, or do not `follow`".to_owned())
                    .into());
            }
            stack::grow(|| self.enter(&entry, &node.unrolled(), visits, callback))?;
        }
        if reports && contents_first {
            flow = callback(&entry);
        }
        if flow == Flow::Stop {
            Err(Stop::Enough)
        } else {
            Ok(())
        }
    }

    fn enter(
        &mut self,
        entry: &Entry<'_>,
        node: &Node<'_>,
        visits: &mut Visits,
        callback: &mut dyn FnMut(&Entry<'_>) -> Flow,
    ) -> StreamResult {
        let is_keyed = matches!(node.kind(), Kind::Map | Kind::Struct);
        if self.preprocess.is_some()
            || is_keyed && (self.sort_keys || self.preprocess_keyed.is_some())
        {
            let mut children = node.children()?;
            if is_keyed && self.sort_keys {
                children.sort_by(|a, b| a.raw_key().sort_order(b.raw_key()));
            }
            if is_keyed && let Some(hook) = &mut self.preprocess_keyed {
                hook(entry, &mut children);
            }
            if let Some(hook) = &mut self.preprocess {
                hook(entry, &mut children);
            }
            children
                .iter()
                .try_for_each(|child| self.visit(child, entry.depth + 1, visits, callback))?;
        } else {
            node.each_child(
                |_| true,
                |child| self.visit(child, entry.depth + 1, visits, callback),
            )?;
        }
        self.postprocess.iter_mut().for_each(|hook| hook(entry));
        Ok(())
    }
}

impl fmt::Debug for Walker<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Walker")
            .field("contents_first", &self.contents_first)
            .field("follow", &self.follow)
            .field("sort_keys", &self.sort_keys)
            .field("min_depth", &self.min_depth)
            .field("max_depth", &self.max_depth)
            .finish_non_exhaustive()
    }
}
