//! The dynamic, mutable walk. It also serves the typed walks wherever cells, sets, shared pointers
//! or trait objects are in the way.

use super::Flow;
use super::traversal::{Mode, Traversal};
use crate::base::error::{Error, ErrorKind};
use crate::base::stack;
use crate::model::form::LentMut;
use crate::model::{
    Barrier, Borrow, Identity, InStatic, Key, Role, Side, Slot, TreeForm, View, WalkFlow,
};

/// A rewrite that decides itself when to descend, so that it can keep state around a node's
/// children.
///
/// Numbering nested lists:
///
/// ```
/// use tpath::{Error, Mapper, NodeMut, Rewrite};
///
/// struct Outline(Vec<u32>);
///
/// impl Rewrite for Outline {
///     fn visit(&mut self, node: &mut NodeMut<'_>) -> Result<(), Error> {
///         self.0.last_mut().into_iter().for_each(|number| *number += 1);
///         if let Some(title) = node.get_mut::<String>()? {
///             *title = format!("{:?} {title}", self.0);
///         }
///         self.0.push(0);
///         node.descend(self)?;
///         self.0.pop();
///         Ok(())
///     }
/// }
///
/// let mut book = vec![vec!["a".to_owned()], vec!["b".to_owned(), "c".to_owned()]];
/// Mapper::new().rewrite(&mut book, &mut Outline(Vec::new()))?;
/// assert_eq!(book[1], ["[2, 1] b", "[2, 2] c"]);
/// # Ok::<(), Error>(())
/// ```
pub trait Rewrite {
    /// Visits a node. Its children are visited only if this calls [`NodeMut::descend`].
    ///
    /// # Errors
    ///
    /// Any error ends the walk, and is given the node's place. [`Error::custom`] wraps one of your
    /// own.
    fn visit(&mut self, node: &mut NodeMut<'_>) -> Result<(), Error>;
}

/// Where a value stands.
pub(super) struct Frame<'a> {
    pub(super) key: Key<'a>,
    /// The nearest container that has a key.
    pub(super) keyed_above: Option<&'a Frame<'a>>,
    pub(super) depth: usize,
    pub(super) in_static: InStatic,
    role: Role,
}

impl Frame<'_> {
    /// Whether the value here gives way to its children. That of a cell is known once it is open.
    fn is_spliced(&self, view: View) -> bool {
        self.role.splices(view.layout.kind)
    }
}

impl Traversal {
    pub(super) fn rewrite<T: TreeForm + ?Sized>(
        mut self,
        tree: &mut T,
        rewrite: &mut dyn Rewrite,
    ) -> Result<(), Error> {
        let _ = self.start(Borrow::Mutable(&mut LentMut(&mut *tree)), rewrite);
        self.finish(tree)
    }

    pub(super) fn start(&mut self, node: Borrow<'_>, rewrite: &mut dyn Rewrite) -> WalkFlow {
        let place = Frame {
            key: Key::None,
            keyed_above: None,
            depth: 0,
            in_static: self.in_static,
            role: Role::Child,
        };
        let outcome = self.enter(node, &place, false, rewrite);
        self.record_outcome(outcome)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn enter(
        &mut self,
        mut node: Borrow<'_>,
        place: &Frame<'_>,
        is_repeat: bool,
        rewrite: &mut dyn Rewrite,
    ) -> Result<(), Error> {
        let view = node.node().node_view();
        let has_inside = view.layout.kind.is_container() || view.has(View::CELL);
        let is_typed = self.reach.is_some();
        if has_inside && is_typed && self.is_pruned(node.node().node_shape().id()) {
            return Ok(());
        }
        let is_shown = is_typed || !(view.has(View::CELL) || place.is_spliced(view));
        let mut node = NodeMut {
            node: node.reborrow(),
            place,
            noted: None,
            original: None,
            is_repeat,
            traversal: self,
        };
        let outcome = if has_inside || node.traversal.mode == Mode::Read {
            node.note_visit(view)
        } else {
            Ok(())
        };
        let outcome = outcome.and_then(|()| {
            if is_shown {
                rewrite.visit(&mut node)
            } else {
                node.descend(rewrite)
            }
        });
        if let Some(original) = node.original {
            node.traversal.copied.remove(&original);
        }
        if outcome.is_err() {
            node.traversal
                .note_error_at(node.node.node().node_identity());
        }
        outcome
    }
}

/// A node in a mutable walk: see [`Mapper::rmap_nodes`](crate::Mapper::rmap_nodes) and [`Rewrite`].
///
/// The tag and attribute fields of an element are visited like its children.
pub struct NodeMut<'a> {
    pub(super) node: Borrow<'a>,
    pub(super) place: &'a Frame<'a>,
    /// The value that `is_repeat` is about; a callback may put another in its place.
    noted: Option<Identity>,
    original: Option<Identity>,
    pub(super) is_repeat: bool,
    pub(super) traversal: &'a mut Traversal,
}

impl NodeMut<'_> {
    /// Finds out whether the walk has been inside this value before.
    #[inline]
    fn note_visit(&mut self, view: View) -> Result<(), Error> {
        if view.may_repeat() || view.has(View::CELL) {
            return self.note_shared_visit(view);
        }
        self.is_repeat &= self.noted.is_none();
        Ok(())
    }

    #[inline(never)]
    fn note_shared_visit(&mut self, view: View) -> Result<(), Error> {
        let identity = self.node.node().node_identity();
        if self.noted == Some(identity) {
            return Ok(());
        }
        if self.node.make_mut() {
            self.noted = Some(self.node.node().node_identity());
            self.is_repeat =
                self.noted == Some(identity) && self.traversal.seen.contains(&identity);
            if self.noted != Some(identity) {
                if !self.traversal.copied.insert(identity) {
                    return Err(Error::new(
                        ErrorKind::Cycle,
                        "copying on write would never end: this value holds itself",
                    ));
                }
                self.original
                    .replace(identity)
                    .map(|earlier| self.traversal.copied.remove(&earlier));
            }
        } else {
            let is_start = !view.may_repeat()
                && self.traversal.root == Some(identity)
                && self.traversal.seen.insert(identity);
            (self.noted, self.is_repeat) = (
                Some(identity),
                !is_start && !self.traversal.first_time(identity),
            );
        }
        Ok(())
    }

    /// Visits its children, unless it is a shared value whose children have been visited.
    ///
    /// # Errors
    ///
    /// If a cell is busy or poisoned, or `rewrite` fails.
    pub fn descend(&mut self, rewrite: &mut dyn Rewrite) -> Result<(), Error> {
        let view = self.node.node().node_view();
        let is_leaf = !view.layout.kind.is_container() && !view.has(View::CELL);
        if self.traversal.is_stopped || is_leaf {
            return Ok(());
        }
        self.note_visit(view)?;
        let in_static = self.place.in_static | view.in_static;
        match (self.is_repeat, view.has(View::CELL)) {
            (true, _) => Ok(()),
            (false, true) => stack::grow(|| self.open(in_static, rewrite)),
            (false, false) => stack::grow(|| self.descend_to_parts(view, in_static, rewrite)),
        }
    }

    fn open(&mut self, in_static: InStatic, rewrite: &mut dyn Rewrite) -> Result<(), Error> {
        let writes = self.traversal.mode == Mode::Write
            || self.traversal.mode == Mode::Copy && self.node.make_mut();
        let Some((_, mut guard)) = self
            .traversal
            .skip_if_unreachable(self.node.node().node_open(writes).map(Some))?
        else {
            return Ok(());
        };
        let is_root = self.traversal.root == Some(guard.node_identity());
        let content = if writes {
            Borrow::Mutable(&mut *guard)
        } else {
            Borrow::Shared(
                &*guard,
                if self.traversal.mode == Mode::Read {
                    Barrier::ReadingCall
                } else {
                    Barrier::SharedPointer
                },
            )
        };
        let place = Frame {
            in_static,
            ..*self.place
        };
        self.traversal.enter(content, &place, is_root, rewrite)
    }

    fn descend_to_parts(
        &mut self,
        view: View,
        in_static: InStatic,
        rewrite: &mut dyn Rewrite,
    ) -> Result<(), Error> {
        let own = self.place;
        let mut place = Frame {
            key: Key::None,
            keyed_above: if matches!(own.key, Key::None) {
                own.keyed_above
            } else {
                Some(own)
            },
            depth: own.depth + usize::from(!own.is_spliced(view)),
            in_static,
            role: Role::Child,
        };
        let (traversal, mut node) = (&mut *self.traversal, self.node.mutable_if_possible());
        for (position, field) in view.layout.fields.iter().enumerate() {
            if traversal.is_stopped {
                break;
            }
            if traversal.may_want((field.shape)())
                && let Some(part) = node.part(Slot::Index(position))
            {
                place.key = Key::of_field(field.key);
                place.role = field.role;
                traversal.enter(part, &place, false, rewrite)?;
            }
        }
        let mut outcome = Ok(());
        if view.layout.fields.is_empty() {
            node.each_element(|_, key, part| {
                outcome = traversal.enter(part, &Frame { key, ..place }, false, rewrite);
                outcome.is_ok() && !traversal.is_stopped
            });
        }
        outcome
    }
}

/// Calls a function before the contents of each node, and again after them.
pub(super) struct Around<F>(pub(super) F);

impl<F: FnMut(&mut NodeMut<'_>, Side) -> Result<Flow, Error>> Rewrite for Around<F> {
    fn visit(&mut self, node: &mut NodeMut<'_>) -> Result<(), Error> {
        match self.0(node, Side::Enter)? {
            Flow::Continue => node.descend(self)?,
            Flow::Skip => {}
            Flow::Stop => node.stop(),
        }
        if !node.is_stopped() && self.0(node, Side::Leave)? == Flow::Stop {
            node.stop();
        }
        Ok(())
    }
}

/// Calls a function on each leaf.
pub(super) struct Leaves<F>(pub(super) F);

impl<F: FnMut(&mut NodeMut<'_>) -> Result<(), Error>> Rewrite for Leaves<F> {
    fn visit(&mut self, node: &mut NodeMut<'_>) -> Result<(), Error> {
        if node.kind().is_container() {
            node.descend(self)
        } else {
            self.0(node)
        }
    }
}
