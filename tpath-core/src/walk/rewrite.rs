//! The dynamic, mutable walk. It also serves the typed walks wherever cells, sets, shared pointers
//! or trait objects are in the way.

use super::Flow;
use super::traversal::{Mode, Traversal};
use crate::base::error::{Error, ErrorKind};
use crate::base::stack;
use crate::model::form::LentMut;
use crate::model::{
    Barrier, Borrow, EachEntry, Frame, Identity, InStatic, Key, Opening, Parts, PartsMut, Side,
    Slot, TreeForm, View, WalkFlow,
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
        let outcome = self.take_over(node, &Frame::root(self.in_static), rewrite);
        self.record_outcome(outcome)
    }

    /// Visits a value that a typed walk has come to. It is `enter` out of line, so that a typed walk
    /// holds no copy of that.
    #[inline(never)]
    pub(super) fn take_over(
        &mut self,
        node: Borrow<'_>,
        place: &Frame<'_>,
        rewrite: &mut dyn Rewrite,
    ) -> Result<(), Error> {
        self.enter(node, place, false, rewrite)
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
        let has_inside = self.has_inside(view);
        let is_typed = self.reach.is_some();
        if has_inside && is_typed && self.is_pruned(node.node().node_shape().id()) {
            return Ok(());
        }
        // A walk by type is shown every value, one for text only leaves, and one over nodes only nodes.
        let is_shown = is_typed
            || !(view.has(View::CELL)
                || place.is_spliced(view.layout.kind)
                || self.is_for_text && has_inside);
        let mut node = NodeMut {
            is_repeat,
            ..NodeMut::new(node.reborrow(), place, self)
        };
        let outcome = if !node.keeps_sharing(view) {
            node.arrive(view, has_inside, is_shown, rewrite)
        } else if view.has(View::SHARED) && node.is_target(true) {
            // The callback is for the pointer. `descend` then looks at what that leads to.
            rewrite.visit(&mut node)
        } else {
            node.map_allocation_once(true, |node| {
                node.arrive(view, has_inside, is_shown, rewrite)
            })
        };
        if let Some(ancestor_entry) = node.ancestor_entry {
            node.traversal.ancestors.remove(&ancestor_entry);
        }
        if outcome.is_err() {
            node.traversal
                .note_error_at(node.node.node().node_identity());
        }
        outcome
    }

    #[inline(always)]
    fn has_inside(&self, view: View) -> bool {
        view.layout.kind.is_container()
            || view.has(View::CELL)
            || view.has(View::CONCEALS) && self.enters_rust_values()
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
    /// Its entry among the ancestors of the walk, if it has one.
    ancestor_entry: Option<Identity>,
    pub(super) is_repeat: bool,
    /// `map_allocation_once` is running on this node, and must not be called for it again.
    pub(super) is_mapping_once: bool,
    pub(super) traversal: &'a mut Traversal,
}

impl<'a> NodeMut<'a> {
    #[inline(always)]
    pub(super) fn new(
        node: Borrow<'a>,
        place: &'a Frame<'a>,
        traversal: &'a mut Traversal,
    ) -> Self {
        Self {
            node,
            place,
            noted: None,
            ancestor_entry: None,
            is_repeat: false,
            is_mapping_once: false,
            traversal,
        }
    }

    #[inline(always)]
    fn keeps_sharing(&self, view: View) -> bool {
        self.traversal.options.keep_sharing
            && (view.has(View::SHARED) || view.has(View::COUNTED) && self.traversal.may_come_back())
            && self.traversal.has_target()
            && self.traversal.mode != Mode::Read
            && !self.is_mapping_once
    }

    /// Shows the node to `rewrite`, or else goes straight to its parts.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn arrive(
        &mut self,
        view: View,
        has_inside: bool,
        is_shown: bool,
        rewrite: &mut dyn Rewrite,
    ) -> Result<(), Error> {
        if has_inside || self.traversal.mode == Mode::Read {
            self.note_visit(view)?;
        }
        match (is_shown, has_inside) {
            (true, _) => rewrite.visit(self),
            (false, true) => self.descend_as(view, rewrite),
            (false, false) => Ok(()),
        }
    }

    /// Notes that the walk is inside a value. Meeting it again there is a cycle.
    fn note_ancestor(&mut self, identity: Identity, fault: &str) -> Result<(), Error> {
        if !self.traversal.ancestors.insert(identity) {
            return Err(cycle(fault));
        }
        if let Some(earlier) = self.ancestor_entry.replace(identity) {
            self.traversal.ancestors.remove(&earlier);
        }
        Ok(())
    }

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
                self.note_ancestor(identity, "copying on write")?;
            }
        } else if self.traversal.options.follow {
            self.noted = Some(identity);
            if view.may_repeat() && self.traversal.root == Some(identity) {
                return Err(cycle(FOLLOWING));
            }
            if identity.is_unique() {
                self.note_ancestor(identity, FOLLOWING)?;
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
        if self.traversal.is_stopped || !self.traversal.has_inside(view) {
            return Ok(());
        }
        if self.keeps_sharing(view) {
            return self.map_allocation_once(false, |node| node.descend(rewrite));
        }
        self.note_visit(view)?;
        self.descend_as(view, rewrite)
    }

    /// [`descend`](Self::descend), once the visit has been noted.
    #[inline]
    fn descend_as(&mut self, view: View, rewrite: &mut dyn Rewrite) -> Result<(), Error> {
        let in_static = self.place.in_static | view.in_static;
        if self.is_repeat {
            return Ok(());
        }
        stack::grow(|| {
            if view.has(View::CONCEALS) && self.traversal.enters_rust_values() {
                self.enter_rust_value(view, in_static, rewrite)
            } else if view.has(View::CELL) {
                self.open(in_static, rewrite)
            } else {
                self.descend_to_parts(view, in_static, rewrite)
            }
        })
    }

    fn enter_rust_value(
        &mut self,
        view: View,
        in_static: InStatic,
        rewrite: &mut dyn Rewrite,
    ) -> Result<(), Error> {
        let place = Frame {
            in_static,
            ..*self.place
        };
        let traversal = &mut *self.traversal;
        let mut outcome = Ok(());
        let mut enter =
            |value: Borrow<'_>| outcome = traversal.enter(value, &place, false, rewrite);
        match self.node.mutable_if_possible(view) {
            Borrow::Mutable(field) => field.node_children_mut(PartsMut::RustValue(&mut |value| {
                enter(Borrow::Mutable(value))
            })),
            Borrow::Shared(field, barrier) => {
                field.node_children(Parts::RustValue, &mut |_, value| {
                    enter(Borrow::Shared(value, barrier));
                    false
                })
            }
        }
        outcome.inspect_err(|_| {
            self.traversal
                .note_error_inside(self.node.node().node_identity())
        })
    }

    fn open(&mut self, in_static: InStatic, rewrite: &mut dyn Rewrite) -> Result<(), Error> {
        // A key that changed inside its map would be in the wrong place there.
        let is_in_key = matches!(self.node, Borrow::Shared(_, Barrier::Key));
        let writes = match self.traversal.mode {
            Mode::Write => !is_in_key,
            Mode::Copy => self.node.make_mut(),
            Mode::Read => false,
        };
        let Some((_, mut guard)) = self.traversal.skip_if_unreachable(
            self.node
                .node()
                .node_open(if writes {
                    Opening::Write
                } else {
                    Opening::Read
                })
                .map(Some),
        )?
        else {
            return Ok(());
        };
        let is_root = self.traversal.root == Some(guard.node_identity());
        if is_root && self.traversal.options.follow {
            return Err(cycle(FOLLOWING));
        }
        let content = if writes {
            Borrow::Mutable(&mut *guard)
        } else {
            let barrier = match self.traversal.mode {
                Mode::Read => Barrier::ReadingCall,
                _ if is_in_key => Barrier::Key,
                _ => Barrier::SharedPointer,
            };
            Borrow::Shared(&*guard, barrier)
        };
        let place = Frame {
            in_static,
            ..*self.place
        };
        let outcome = self.traversal.enter(content, &place, is_root, rewrite);
        // A snapshot is freed with its guard, so the address of a part of it would name another value.
        let cell = self.node.node();
        if outcome.is_err() && cell.node_view().has(View::VOLATILE) {
            self.traversal.note_error_inside(cell.node_identity());
        }
        outcome
    }

    fn descend_to_parts(
        &mut self,
        view: View,
        in_static: InStatic,
        rewrite: &mut dyn Rewrite,
    ) -> Result<(), Error> {
        let place = self.place.below(view.layout.kind, in_static);
        let traversal = &mut *self.traversal;
        let mut node = self.node.mutable_if_possible(view);
        for (position, field) in view.layout.fields.iter().enumerate() {
            if traversal.is_stopped {
                break;
            }
            if traversal.may_want((field.shape)())
                && let Some(part) = node.part(Slot::Index(position))
            {
                traversal.enter(part, &place.of_field(field), false, rewrite)?;
            }
        }
        if !view.layout.fields.is_empty() {
            return Ok(());
        }
        if traversal.options.keys && view.layout.entry_value.is_some() {
            return traversal.enter_entries(node, &place, rewrite);
        }
        let mut outcome = Ok(());
        node.each_element(|_, key, part| {
            outcome = traversal.enter(part, &Frame { key, ..place }, false, rewrite);
            outcome.is_ok() && !traversal.is_stopped
        });
        outcome
    }
}

impl Traversal {
    /// Visits each key of a map, and then its value.
    fn enter_entries(
        &mut self,
        map: Borrow<'_>,
        place: &Frame<'_>,
        rewrite: &mut dyn Rewrite,
    ) -> Result<(), Error> {
        let identity = map.node().node_identity();
        let reach = self.reach;
        let is_for_text = self.is_for_text;
        let mut outcome = Ok(());
        let mut enter = |key: Key<'_>, part: Borrow<'_>| {
            outcome = self.enter(part, &Frame { key, ..*place }, false, rewrite);
            // No path leads to a key.
            if outcome.is_err() && matches!(key, Key::None) {
                self.note_error_inside(identity);
            }
            outcome.is_ok() && !self.is_stopped
        };
        let mut collision = None;
        match map {
            Borrow::Shared(map, barrier) => map
                .node_children(Parts::KeysAndChildren, &mut |key, part| {
                    enter(key, Borrow::Shared(part, barrier))
                }),
            Borrow::Mutable(map) => map.node_children_mut(PartsMut::Entries(EachEntry {
                may_change: &|key| match reach {
                    Some(reach) => !reach.is_pruned(key.id()),
                    None => !(is_for_text && key.is_number_or_bool()),
                },
                each: &mut |mut key, value| {
                    enter(Key::None, key.reborrow())
                        && enter(Key::Value(key.node()), Borrow::Mutable(value))
                },
                collision: &mut collision,
            })),
        }
        outcome.and(collision.map_or(Ok(()), Err))
    }
}

const FOLLOWING: &str = "following shared values";

fn cycle(what: &str) -> Error {
    Error::new(
        ErrorKind::Cycle,
        format!("{what} would never end: this value holds itself"),
    )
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
