//! Values behind a guard.

use std::ops::{Deref, DerefMut};

use super::layer::{Hidden, MaybeUnsized};
use super::{AsWrapper, Lent, LentMut, Wrapper};
use crate::base::error::Error;
use crate::model::{
    Body, Edit, EditMode, Form, Identity, Input, Layer, LayerOf, Layout, NewCell, Opened, Opening,
    TreeForm, View, Visit, VisitMut, WalkFlow, WriteNode, build, refuse,
    return_if_pruned_or_stack_low, shape_of,
};

/// A `RefCell`, a lock or the like. Only an undo waits for it, so no other call can block its own thread.
pub trait Guarded: NewCell<Self::Inner> {
    /// The content.
    type Inner: TreeForm + ?Sized;
    /// Opening it copies the content, and locks nothing.
    const COPIES: bool = false;

    /// Opens it for reading.
    fn read(&self) -> Result<impl Deref<Target = Self::Inner>, Error>;
    /// Opens it for writing.
    fn write(&self, opening: Opening) -> Result<impl DerefMut<Target = Self::Inner>, Error>;
}

/// The form of a [`Guarded`].
#[derive(Debug)]
pub struct AsCell;

impl<T: Guarded + TreeForm + ?Sized> Form<T> for AsCell {
    type Layer = MaybeUnsized;
    const BODY: Body = Body::Cell(shape_of::<T::Inner>);

    fn walk<'t, V: Visit<'t>>(cell: &'t T, visit: &mut V) -> WalkFlow {
        return_if_pruned_or_stack_low!(visit, T, Self::walk(cell, visit));
        let typed = visit.content(Identity::of(cell), || cell.read().ok());
        typed.unwrap_or_else(|| visit.visit_dynamic(cell, &Lent::new(cell)))
    }

    fn walk_mut<V: VisitMut>(cell: &mut T, visit: &mut V) -> WalkFlow {
        return_if_pruned_or_stack_low!(visit, T, Self::walk_mut(cell, visit));
        let typed = visit.content(Identity::of(cell), false, || {
            cell.write(Opening::Write).ok()
        });
        typed.unwrap_or_else(|| visit.visit_dynamic(&mut LentMut(&mut *cell)))
    }

    fn walk_shared<V: VisitMut>(cell: &T, visit: &mut V) -> Option<WalkFlow> {
        visit.content(Identity::of(cell), true, || cell.write(Opening::Write).ok())
    }

    fn view(_: &T) -> View {
        View::of(&Layout::OPAQUE).with(if T::COPIES {
            View::CELL | View::VOLATILE
        } else {
            View::CELL
        })
    }

    fn open(cell: &T, opening: Opening) -> Result<Opened<'_>, Error> {
        Ok((
            Identity::of(cell),
            if matches!(opening, Opening::Write | Opening::Undo) {
                Box::new(WriteGuard(cell.write(opening)?))
            } else {
                Box::new(ReadGuard(cell.read()?))
            },
        ))
    }

    fn edit(cell: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        cell.write(edit.mode.opening)?.deref_mut().node_edit(edit)
    }

    fn register<const FOR_PATCH: bool>(registry: &mut crate::model::Registry) {
        registry.add::<T::Inner, FOR_PATCH>();
    }

    fn build(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<T>, Error> {
        LayerOf::<T::Inner>::move_into(build::<T::Inner>(input.inner(), mode)?)
            .ok_or_else(|| refuse::input(shape_of::<T>(), input))
    }
}

struct ReadGuard<G>(G);
struct WriteGuard<G>(G);

impl<G: Deref<Target: TreeForm>> TreeForm for ReadGuard<G> {
    type Form = AsWrapper<Hidden>;
}

impl<G: Deref> Wrapper for ReadGuard<G> {
    type Inner = G::Target;
    const NULLABLE: bool = false;

    fn inner(&self) -> Option<&G::Target> {
        Some(&self.0)
    }

    fn inner_mut(&mut self) -> Option<&mut G::Target> {
        None
    }
}

impl<G: DerefMut<Target: TreeForm>> TreeForm for WriteGuard<G> {
    type Form = AsWrapper<Hidden>;
}

impl<G: DerefMut> Wrapper for WriteGuard<G> {
    type Inner = G::Target;
    const NULLABLE: bool = false;

    fn inner(&self) -> Option<&G::Target> {
        Some(&self.0)
    }

    fn inner_mut(&mut self) -> Option<&mut G::Target> {
        Some(&mut self.0)
    }
}
