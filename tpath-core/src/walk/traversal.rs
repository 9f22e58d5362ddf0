//! What a typed or mutable walk remembers: the values that it has seen, and where it failed.

use std::any::TypeId;

use rustc_hash::FxHashSet;

use super::reach::Reach;
use super::sharing::SharedCopies;
use crate::base::error::{Error, ErrorKind};
use crate::cursor::Session;

use crate::model::{Identity, InStatic, ReadNode, Shape, TreeForm, WalkFlow};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Read,
    Write,
    /// Write, but not through what a clone still shares with its original.
    Copy,
}

/// The options of a [`Mapper`](super::Mapper) or of [`Handlers`](super::Handlers) that change where a walk goes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Options {
    pub(super) skip_unreachable: bool,
    pub(super) keys: bool,
    pub(super) follow: bool,
    pub(super) keep_sharing: bool,
}

/// The state of one walk.
pub(super) struct Traversal {
    pub(super) mode: Mode,
    pub(super) options: Options,
    /// It need not come to numbers and booleans.
    pub(super) is_for_text: bool,
    /// That of a typed walk, which is shown cells and spliced fields too. They are no nodes of
    /// their own.
    pub(super) reach: Option<&'static Reach>,
    pub(super) is_stopped: bool,
    pub(super) root: Option<Identity>,
    pub(super) seen: FxHashSet<Identity>,
    /// The values that the walk is inside of, and that it must not meet again: the originals of
    /// copy-on-write values, and the shared values that it follows.
    pub(super) ancestors: FxHashSet<Identity>,
    pub(super) shared_copies: Option<Box<SharedCopies>>,
    /// How often a node has been given a value, or a pointer a copy.
    pub(super) changes: usize,
    /// The value at which an error arose, then those around it, in case it has moved.
    pub(super) error_values: Vec<Identity>,
    pub(super) failure: Option<Error>,
    /// What the root proves.
    pub(super) in_static: InStatic,
    /// Hash maps and hash sets are visited in document order.
    pub(super) is_ordered: bool,
}

impl Traversal {
    pub(super) fn new(root: &(impl ReadNode + ?Sized), mode: Mode, options: Options) -> Self {
        Self {
            mode,
            options,
            is_for_text: false,
            reach: None,
            is_stopped: false,
            // A root that is a shared pointer is noted like any other. A mutable one has no alias.
            root: (mode == Mode::Read && !root.node_view().may_repeat())
                .then(|| root.node_identity()),
            seen: FxHashSet::default(),
            ancestors: FxHashSet::default(),
            shared_copies: None,
            changes: 0,
            error_values: Vec::new(),
            failure: None,
            in_static: InStatic::UNKNOWN,
            is_ordered: false,
        }
    }

    /// Whether a field of this type is worth coming to.
    #[inline]
    pub(super) fn may_want(&self, field: &Shape) -> bool {
        !(self.is_for_text && field.is_number_or_bool())
    }

    /// Whether it enters the Rust values below secrets and snapshots. A walk over nodes sees what paths do.
    #[inline]
    pub(super) fn enters_rust_values(&self) -> bool {
        self.has_target()
    }

    /// Whether it looks for a type or for text, and not at every node.
    #[inline]
    pub(super) fn has_target(&self) -> bool {
        self.reach.is_some() || self.is_for_text
    }

    /// Notes how a part of the walk has ended, and tells whether the walk goes on.
    pub(super) fn record_outcome(&mut self, outcome: Result<(), Error>) -> WalkFlow {
        self.failure = outcome.err();
        if self.failure.is_some() || self.is_stopped {
            WalkFlow::Break(())
        } else {
            WalkFlow::Continue(())
        }
    }

    /// Gives the walk's error, if any, with the place of the value that it arose at.
    #[inline]
    pub(super) fn finish<T: TreeForm + ?Sized>(&mut self, tree: &T) -> Result<(), Error> {
        let failure = self.failure.take();
        failure.map_or(Ok(()), |error| Err(self.locate(tree, error)))
    }

    pub(super) fn locate<T: TreeForm + ?Sized>(&self, tree: &T, error: Error) -> Error {
        let search = Session::scope(tree, |root, _| {
            Ok::<_, Error>(
                self.error_values
                    .iter()
                    .find_map(|value| root.pointer_to(*value)),
            )
        });
        let error = error.at(|| search.ok().flatten().unwrap_or_default());
        if self.mode != Mode::Copy || error.kind() != ErrorKind::ReadOnly {
            return error;
        }
        let help = "the copy shares it with the original; mark the `Rc` or `Arc` field `#[tree(cow)]` to copy it too";
        error.with_help(help.to_owned())
    }

    pub(super) fn skip_if_unreachable<T: Default>(
        &self,
        outcome: Result<T, Error>,
    ) -> Result<T, Error> {
        outcome.or_else(|error| {
            let is_unreachable = matches!(error.kind(), ErrorKind::ReadOnly | ErrorKind::Cell);
            if self.options.skip_unreachable && is_unreachable {
                Ok(T::default())
            } else {
                Err(error)
            }
        })
    }

    #[inline]
    pub(super) fn is_pruned(&self, id: TypeId) -> bool {
        self.reach.is_some_and(|reach| reach.is_pruned(id))
    }

    /// Notes a value that an error may be passing on its way up.
    pub(super) fn note_error_at(&mut self, value: Identity) {
        if self.error_values.len() < 8 {
            self.error_values.push(value);
        }
    }

    /// Places an error at a value, since no path leads to the part that it arose at.
    pub(super) fn note_error_inside(&mut self, value: Identity) {
        self.error_values.clear();
        self.error_values.push(value);
    }

    /// Notes a shared value, and tells whether it is new.
    pub(super) fn first_time(&mut self, identity: Identity) -> bool {
        !identity.is_unique() || self.root != Some(identity) && self.seen.insert(identity)
    }
}
