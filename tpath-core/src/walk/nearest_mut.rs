//! `find_nearest_mut`: mutable references to the nearest values of a type.
//!
//! # Why the references never alias
//!
//! This is safe code, so the borrow checker proves it. The search gives up its `&'t mut` to a value in
//! exactly one way: it either returns it as a match, or splits it into `&'t mut`s to the value's parts
//! ([`PartsMut::Disjoint`]). So no match lies inside another, and none is reached twice. Where a value
//! cannot be split, as behind a cell, a set or a shared pointer, a match is an error.

use std::any::TypeId;

use super::reach::Reach;
use super::traversal::{Mode, Options, Traversal};
use super::{NodeMut, Rewrite};
use crate::base::error::Error;
use crate::base::stack;
use crate::model::form::Lent;
use crate::model::{
    Barrier, Borrow, CastOptions, Found, InStatic, PartsMut, ReadNode, TreeForm, View, WriteNode,
    downcast, downcast_mut, refuse, shape_of,
};

pub(crate) fn find_nearest_mut<S: TreeForm + ?Sized, T: ?Sized + 'static>(
    tree: &mut S,
) -> Result<Vec<&mut T>, Error> {
    let reach = Reach::of(shape_of::<S>(), &[TypeId::of::<T>()], false);
    let passes_root = reach.is_root_a::<T>(tree);
    let mut traversal = Traversal::new(tree, Mode::Write, Options::default());
    traversal.reach = Some(reach);
    // Finding the place of an error takes the tree, which the results borrow for good. So a tree
    // that may cause one is first searched for errors alone.
    if reach.has_barriers || !InStatic::of::<S>().holds() {
        let outcome = Nearest::<T>::search(&mut *tree, passes_root, &mut traversal).map(drop);
        outcome.map_err(|error| traversal.locate(tree, error))?;
    }
    Nearest::search(tree, passes_root, &mut traversal)
}

struct Nearest<'s, 't, T: ?Sized> {
    found: Vec<&'t mut T>,
    traversal: &'s mut Traversal,
}

impl<'s, 't, T: ?Sized + 'static> Nearest<'s, 't, T> {
    fn search<S: TreeForm + ?Sized>(
        tree: &'t mut S,
        passes_root: bool,
        traversal: &'s mut Traversal,
    ) -> Result<Vec<&'t mut T>, Error> {
        let mut nearest = Self {
            found: Vec::new(),
            traversal,
        };
        nearest.search_below(tree, InStatic::UNKNOWN, passes_root)?;
        Ok(nearest.found)
    }

    fn search_part(
        &mut self,
        part: &'t mut dyn WriteNode,
        in_static: InStatic,
    ) -> Result<(), Error> {
        let options = CastOptions {
            in_static,
            enters_rust_values: true,
            ..CastOptions::default()
        };
        let error = match downcast::<T>(part, options).or_refuse::<T>() {
            Ok(None) if self.traversal.is_pruned((*part).node_shape().id()) => return Ok(()),
            Ok(None) => return stack::grow(|| self.search_below(part, in_static, false)),
            // The first try only borrows briefly, so that `part` is left for the error.
            Ok(Some(_)) => match downcast_mut::<T>(part, options) {
                Found::Yes(_) => {
                    self.found
                        .extend(downcast_mut(part, options).or_refuse::<T>()?);
                    return Ok(());
                }
                _ => Barrier::of(part).error(),
            },
            Err(error) => error,
        };
        self.traversal.note_error_at(part.node_identity());
        Err(error)
    }

    /// `passes_root` is whether the value is a `T` itself, as only the root can be.
    fn search_below<P: WriteNode + TreeForm + ?Sized>(
        &mut self,
        value: &'t mut P,
        in_static: InStatic,
        passes_root: bool,
    ) -> Result<(), Error> {
        let view = P::node_view(value);
        let in_static = in_static | view.in_static;
        let is_cell = view.has(View::CELL) && !view.has(View::CONCEALS);
        let lends_nothing = is_cell || view.layout.is_set;
        if lends_nothing || view.may_repeat() || !P::node_make_mut(value) {
            let Err(error) = self.refuse_matches(&Lent::new(&*value), in_static, passes_root)
            else {
                return Ok(());
            };
            // The value holds a match or a fault, so a copy-on-write value is copied now and searched.
            if lends_nothing || !P::node_make_mut(value) {
                return Err(error);
            }
            self.traversal.error_values.clear();
        }
        let identity = P::node_identity(value);
        let mut outcome = Ok(());
        P::node_children_mut(
            value,
            PartsMut::Disjoint(&mut |part| {
                outcome = self.search_part(part, in_static);
                outcome.is_ok()
            }),
        );
        if outcome.is_err() && view.has(View::CONCEALS) {
            self.traversal.note_error_inside(identity);
        }
        outcome
    }

    /// Fails if a value that cannot be split holds a match.
    fn refuse_matches(
        &mut self,
        value: &dyn ReadNode,
        in_static: InStatic,
        passes_root: bool,
    ) -> Result<(), Error> {
        let view = value.node_view();
        let mut refuse = RefuseMatches::<T> {
            passes_root,
            barrier: Barrier::of(value),
            is_behind_cell: view.has(View::CELL) && !view.has(View::CONCEALS),
            target: std::marker::PhantomData,
        };
        let mut reading = Traversal::new(value, Mode::Read, Options::default());
        (reading.reach, reading.in_static) = (self.traversal.reach, in_static);
        let _ = reading.start(Borrow::Shared(value, Barrier::ReadingCall), &mut refuse);
        let failure = reading.failure.take();
        self.traversal.error_values = reading.error_values;
        failure.map_or(Ok(()), Err)
    }
}

struct RefuseMatches<T: ?Sized> {
    passes_root: bool,
    barrier: Barrier,
    is_behind_cell: bool,
    target: std::marker::PhantomData<fn(&T)>,
}

impl<T: ?Sized + 'static> Rewrite for RefuseMatches<T> {
    fn visit(&mut self, node: &mut NodeMut<'_>) -> Result<(), Error> {
        if node.find::<T>()?.is_none() || std::mem::take(&mut self.passes_root) {
            node.descend(self)
        } else if self.is_behind_cell {
            Err(refuse::behind_cell())
        } else {
            Err(self.barrier.error())
        }
    }
}
