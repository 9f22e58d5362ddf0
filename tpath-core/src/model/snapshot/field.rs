//! Fields that are read through a snapshot.
//!
//! Such a field acts as a cell: opening it takes the snapshot, which lasts as long as a guard
//! would.

use std::any::TypeId;
use std::marker::PhantomData;

use serde::{Serialize, Serializer};

use super::{Snapshot, record};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::model::form::concealed::{IsTree, RustValue, concealing};
use crate::model::form::layer::Hidden;
use crate::model::form::{walk_dynamic, walk_dynamic_mut};
use crate::model::{
    Adapted, Barrier, Body, EachChild, EachLayout, Edit, EditMode, Form, Identity, Input, Key,
    Kind, Layer, Layout, Mutation, Opened, Opening, Parts, PartsMut, ReadNode, Request, ShapeFn,
    TreeForm, View, Visit, VisitMut, WalkFlow, WriteNode, holds_secret, shape_of,
};

/// A way to serialize a `T`. A derived type has one for each `serialize_with` in it, numbered by
/// `INDEX`.
pub trait Writer<T, const INDEX: usize> {
    /// Serializes the value.
    ///
    /// # Errors
    ///
    /// Those of the serializer.
    fn write<S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error>;
}

/// The writer that is the type's own `Serialize`.
#[derive(Debug)]
pub struct BySerialize;

impl<T: Serialize> Writer<T, 0> for BySerialize {
    fn write<S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
        value.serialize(serializer)
    }
}

/// Adapts a value as a snapshot of what `W` writes. `L` says whether a downcast finds the value
/// itself, and `R` whether a walk by type enters it.
#[derive(Debug)]
pub struct Snapshotted<W, const INDEX: usize, L, R = IsTree<false>>(PhantomData<(W, L, R)>);

impl<T, W: Writer<T, INDEX>, const INDEX: usize, L: Layer<Self>, R: RustValue<T>> TreeForm
    for Adapted<T, Snapshotted<W, INDEX, L, R>>
{
    type Form = AsSnapshotted;
}

/// The form of a [`Snapshotted`] value.
#[derive(Debug)]
pub struct AsSnapshotted;

type Field<T, W, const INDEX: usize, L, R> = Adapted<T, Snapshotted<W, INDEX, L, R>>;

impl<T, W: Writer<T, INDEX>, const INDEX: usize, L, R: RustValue<T>> Form<Field<T, W, INDEX, L, R>>
    for AsSnapshotted
where
    L: Layer<Field<T, W, INDEX, L, R>>,
{
    type Layer = L;
    const BODY: Body = Body::Cell(shape_of::<Taken>);
    const IS_WITHHELD: Option<fn() -> bool> = Some(|| is_withheld(R::SHAPE, R::LAYOUTS));
    concealing!(Field<T, W, INDEX, L, R>, |field, visit| walk_dynamic(field, visit), walk_dynamic_mut(field, visit));

    fn view(_: &Field<T, W, INDEX, L, R>) -> View {
        View::of(&Layout::OPAQUE).with(View::CELL | View::VOLATILE | View::ADAPTED | R::FLAG)
    }

    fn open(field: &Field<T, W, INDEX, L, R>, opening: Opening) -> Result<Opened<'_>, Error> {
        let snapshot = record::record(|recorder| W::write(&field.0, recorder))?;
        Ok((
            Identity::of(field),
            Taken::boxed(
                snapshot,
                typeid::of::<T>(),
                is_withheld(R::SHAPE, R::LAYOUTS),
                opening,
            ),
        ))
    }

    fn edit(field: &mut Field<T, W, INDEX, L, R>, edit: Edit<'_>) -> Result<(), Error> {
        match edit.change {
            Mutation::Assign(input) => crate::model::replace(field, input, edit),
            _ => Err(Barrier::Snapshot.error()),
        }
    }

    fn build(_: Input<'_>, _: EditMode<'_>) -> Result<Box<Field<T, W, INDEX, L, R>>, Error> {
        Err(Barrier::Snapshot.error())
    }
}

/// Whether a secret can lie below a snapshot, given the type of its Rust value, or that type's layouts.
fn is_withheld(rust_value: Option<ShapeFn>, layouts: &[Layout]) -> bool {
    let mut fields = layouts
        .iter()
        .flat_map(|layout| layout.reading.fields_below_snapshot);
    rust_value.is_some_and(|shape| holds_secret(shape()))
        || fields.any(|field| holds_secret(field()))
}

/// The snapshot of a field. It is that snapshot, except to a search for the field's own type, which
/// has found the real value already.
struct Taken {
    snapshot: Snapshot,
    source: TypeId,
    is_withheld: bool,
}

impl Taken {
    fn boxed(
        snapshot: Snapshot,
        source: TypeId,
        is_withheld: bool,
        opening: Opening,
    ) -> Box<dyn WriteNode> {
        // As in a secret field, a `None` is still null.
        let is_null = snapshot.node_view().layout.kind == Kind::Null;
        if is_withheld && !is_null && opening != Opening::Reveal {
            return Box::new(Withheld(snapshot));
        }
        Box::new(Self {
            snapshot,
            source,
            is_withheld,
        })
    }
}

/// What paths see of a snapshot that may hold a secret. A diff still compares what is behind it.
struct Withheld(Snapshot);

impl TreeForm for Withheld {
    type Form = AsWithheld;
}

struct AsWithheld;

impl Form<Withheld> for AsWithheld {
    type Layer = Hidden;
    const BODY: Body = Body::Snapshot;

    fn view(_: &Withheld) -> View {
        View::of(&Layout::OPAQUE).with(View::CONCEALS | View::WITHHELD)
    }

    fn children<'a>(withheld: &'a Withheld, parts: Parts<'_>, each: EachChild<'_, 'a>) {
        if parts == Parts::RustValue {
            each(Key::None, &withheld.0);
        }
    }

    fn make_mut(_: &mut Withheld) -> bool {
        false
    }

    fn edit(_: &mut Withheld, _: Edit<'_>) -> Result<(), Error> {
        Err(Barrier::Snapshot.error())
    }

    fn build(_: Input<'_>, _: EditMode<'_>) -> Result<Box<Withheld>, Error> {
        Err(Barrier::Snapshot.error())
    }
}

impl TreeForm for Taken {
    type Form = AsTaken;
}

struct AsTaken;

impl Form<Taken> for AsTaken {
    type Layer = Hidden;
    const BODY: Body = Body::Snapshot;

    fn view(taken: &Taken) -> View {
        taken
            .snapshot
            .node_view()
            .with(if taken.is_withheld { View::WITHHELD } else { 0 })
    }

    fn layouts(taken: &Taken, each: EachLayout<'_>) -> bool {
        taken.snapshot.node_layouts(each)
    }

    fn value(taken: &Taken) -> Option<Scalar<'_>> {
        taken.snapshot.node_value()
    }

    fn len(taken: &Taken) -> usize {
        taken.snapshot.node_len()
    }

    fn child(taken: &Taken, position: usize) -> Option<&dyn ReadNode> {
        taken.snapshot.node_child(position)
    }

    fn children<'a>(taken: &'a Taken, parts: Parts<'_>, each: EachChild<'_, 'a>) {
        taken.snapshot.node_children(parts, each);
    }

    fn entry<'a>(taken: &'a Taken, key: &str) -> Option<(Key<'a>, &'a dyn ReadNode)> {
        taken.snapshot.node_entry(key)
    }

    fn provide<'a>(taken: &'a Taken, request: &mut Request<'a>) {
        if !request.wants_id(taken.source) {
            taken.snapshot.node_provide(request);
        }
    }

    fn make_mut(_: &mut Taken) -> bool {
        false
    }

    fn edit(_: &mut Taken, _: Edit<'_>) -> Result<(), Error> {
        Err(Barrier::Snapshot.error())
    }

    fn build(_: Input<'_>, _: EditMode<'_>) -> Result<Box<Taken>, Error> {
        Err(Barrier::Snapshot.error())
    }
}
