//! What a callback can read and change of a node in a mutable walk.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fmt;
use std::path::Path;

use super::NodeMut;
use super::traversal::Mode;
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::model::assign::{Assign, Typed, with_value};
use crate::model::{
    Barrier, Body, CastOptions, EditMode, Found, Kind, Layout, Loan, downcast, has_layer_of,
    innermost_name, lend_to, lend_to_mut, schema,
};

impl NodeMut<'_> {
    fn options(&self) -> CastOptions {
        CastOptions {
            in_static: self.place.in_static,
            outer_only: self.is_repeat && self.traversal.mode == Mode::Read,
            as_selected: false,
            enters_rust_values: self.traversal.enters_rust_values(),
            hides_secrets: false,
        }
    }

    /// Its field name or map key.
    pub fn key(&self) -> Option<Cow<'_, str>> {
        self.place.key.text()
    }

    /// Its key and those of the containers that it is in, nearest first: `db`, then `passwords`,
    /// for an entry of the map `passwords`.
    pub fn keys(&self) -> impl Iterator<Item = Cow<'_, str>> {
        std::iter::successors(Some(self.place), |place| place.keyed_above)
            .filter_map(|place| place.key.text())
    }

    /// The field that it is, unless it is an item, an entry or the root.
    pub fn field(&self) -> Option<schema::Field> {
        self.place.field.map(schema::Field::from_model)
    }

    /// The number of its ancestors.
    pub fn depth(&self) -> usize {
        self.place.depth
    }

    /// Its broad sort.
    pub fn kind(&self) -> Kind {
        self.node.node().node_view().layout.kind
    }

    /// The name of its derived type.
    pub fn type_name(&self) -> Option<&'static str> {
        innermost_name([self.node.node()], |layout| layout.type_name)
    }

    /// The name of its variant.
    pub fn variant(&self) -> Option<&'static str> {
        innermost_name([self.node.node()], Layout::own_variant)
    }

    /// Its value, if it is a leaf that has one.
    pub fn value(&self) -> Option<Scalar<'_>> {
        self.node.node().node_value()
    }

    /// Its text, if it is any kind of string or path. Other leaves that print as text are not.
    #[inline]
    pub fn text(&self) -> Option<Cow<'_, str>> {
        let node = self.node.node();
        let Some(Scalar::Text(text)) = node.node_value() else {
            return None;
        };
        let options = CastOptions::default();
        let is_text = matches!(downcast::<str>(node, options), Found::Yes(_))
            || matches!(node.node_shape().core(), Body::Text)
            || matches!(downcast::<Path>(node, options), Found::Yes(_))
            || matches!(downcast::<OsStr>(node, options), Found::Yes(_));
        is_text.then_some(text)
    }

    /// Whether it may be a field that an adapter has made a leaf of.
    pub(super) fn is_adapted_leaf(&self) -> bool {
        matches!(self.value(), None | Some(Scalar::Text(_)))
    }

    /// The node as a `T`, if it is one.
    pub fn get<T: ?Sized + 'static>(&self) -> Option<&T> {
        self.find().ok().flatten()
    }

    pub(super) fn find<T: ?Sized + 'static>(&self) -> Result<Option<&T>, Error> {
        let found = downcast(self.node.node(), self.options()).or_refuse::<T>()?;
        Ok(if self.is_root_again() { None } else { found })
    }

    /// Whether one of its layers has the type that the walk is for. `outer_only` leaves out those behind a
    /// shared pointer.
    pub(super) fn is_target(&self, outer_only: bool) -> bool {
        let options = CastOptions {
            outer_only,
            ..self.options()
        };
        let mut targets = self.traversal.reach.iter().flat_map(|reach| &reach.targets);
        targets.any(|target| has_layer_of(self.node.node(), *target, options))
    }

    fn is_root_again(&self) -> bool {
        self.is_repeat && !self.node.node().node_view().may_repeat()
    }

    pub(super) fn may_borrow<T: ?Sized + 'static>(&self) -> bool {
        matches!(
            downcast::<T>(self.node.node(), self.options()),
            Found::Unproven
        )
    }

    /// Hands a `T` that may borrow to a loan. Returns false if the walk passes over it.
    pub(super) fn lend<T: ?Sized + 'static>(
        &mut self,
        loan: Loan<'_>,
        is_mutable: bool,
    ) -> Result<bool, Error> {
        let options = self.options();
        if !is_mutable {
            let is_due = !self.is_root_again();
            if is_due {
                lend_to::<T>(self.node.node(), options, loan);
            }
            return Ok(is_due);
        }
        let lent =
            self.node
                .mutable()
                .and_then(|node| match lend_to_mut::<T>(node, options, loan) {
                    true => Ok(true),
                    false => Err(Barrier::of(node).error()),
                });
        self.traversal.skip_if_unreachable(lent)
    }

    /// The node as a mutable `T`, if it is one.
    ///
    /// # Errors
    ///
    /// If it is one, but cannot be changed.
    pub fn get_mut<T: ?Sized + 'static>(&mut self) -> Result<Option<&mut T>, Error> {
        let options = self.options();
        self.traversal
            .skip_if_unreachable(self.node.get_mut(options))
    }

    /// Replaces its value, as [`TPath::set`](crate::TPath::set) does.
    ///
    /// # Errors
    ///
    /// If it cannot hold the value, or cannot be changed.
    pub fn set<V: Clone + 'static>(&mut self, value: V) -> Result<(), Error> {
        with_value(&Typed(value), |assign| self.assign(assign))
    }

    /// Replaces its value, as [`TPath::set_text`](crate::TPath::set_text) does.
    ///
    /// # Errors
    ///
    /// If the text does not parse, or the node cannot be changed.
    pub fn set_text(&mut self, text: &str) -> Result<(), Error> {
        self.assign(&mut Assign::text(text))
    }

    fn assign(&mut self, assign: &mut Assign<'_>) -> Result<(), Error> {
        let mode = EditMode {
            in_static: self.place.in_static,
            // A map is the program's own code, as a callback with a `&mut` would be.
            checks_newtypes: false,
            ..EditMode::FINAL
        };
        self.traversal.changes += 1;
        self.traversal
            .skip_if_unreachable(assign.to(&mut self.node, mode))
    }

    /// Ends the walk: no further node is visited.
    pub fn stop(&mut self) {
        self.traversal.is_stopped = true;
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.traversal.is_stopped
    }
}

impl fmt::Debug for NodeMut<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NodeMut")
            .field("key", &self.key())
            .field("kind", &self.kind())
            .field("value", &self.value())
            .finish()
    }
}
