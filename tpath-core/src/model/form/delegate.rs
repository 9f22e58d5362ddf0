//! Types that are some other node, chosen at run time: trait objects, transparent structs and
//! format crates' `Value`s.

use std::marker::PhantomData;

use super::as_record::duplicate;
use super::layer::{Itself, MaybeUnsized};
use super::new_record::make;
use super::record::{Record, is_checked};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::model::{
    Body, EachChild, EachLayout, Edit, EditMode, Element, FieldVisitor, Forester, Form, Identity,
    Input, Key, Layer, Mutation, Opened, Opening, Parts, PartsMut, ReadNode, Registry, Request,
    RequestMut, Slot, TreeForm, View, Visit, VisitMut, WalkFlow, WriteNode, duplicate_by_text,
    refuse, replace, shape_of, visiting,
};

/// A way to find the node that a `T` stands for.
pub trait Delegate<T: TreeForm + ?Sized> {
    /// As [`Form::Layer`].
    type Layer: Layer<T>;
    /// What that can be.
    const BODY: Body;

    /// Runs `then` on the node. A closure lets each arm of a `match` call its own type's code.
    fn target<'a, R>(value: &'a T, then: impl FnOnce(&'a dyn ReadNode) -> R) -> R;
    /// The node, mutably.
    fn target_mut(value: &mut T) -> Option<&mut dyn WriteNode>;

    /// As [`Form::edit`].
    fn edit(value: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        Self::target_mut(value)
            .ok_or_else(|| refuse::change(shape_of::<T>(), edit.change))?
            .node_edit(edit)
    }

    /// As [`Form::build`].
    fn build(input: Input<'_>, _: EditMode<'_>) -> Result<Box<T>, Error> {
        Err(refuse::input(shape_of::<T>(), input))
    }

    /// As [`Form::duplicate`].
    fn duplicate(value: &T) -> Option<Box<T>> {
        duplicate_by_text(value)
    }

    /// As [`Form::register`].
    fn register<const FOR_PATCH: bool>(_: &mut Registry) {}

    /// Visits the node, as [`Form::walk`] does the parts of a value.
    fn walk<'t, V: Visit<'t>>(value: &'t T, visit: &mut V) -> WalkFlow {
        Self::target(value, |target| visit.visit_dynamic(target, target))
    }

    /// The same, mutably.
    fn walk_mut<V: VisitMut>(value: &mut T, visit: &mut V) -> WalkFlow {
        Self::target_mut(value).map_or(WalkFlow::Continue(()), |target| visit.visit_dynamic(target))
    }
}

/// The form of a type that `D` finds the node for.
#[derive(Debug)]
pub struct AsDelegate<D>(PhantomData<D>);

impl<T: TreeForm + ?Sized, D: Delegate<T>> Form<T> for AsDelegate<D> {
    type Layer = D::Layer;
    const BODY: Body = D::BODY;

    #[inline]
    fn view(value: &T) -> View {
        D::target(value, |target| target.node_view()).unproven()
    }

    fn layouts(value: &T, each: EachLayout<'_>) -> bool {
        D::target(value, |target| target.node_layouts(each))
    }

    fn omits(value: &T, position: usize) -> bool {
        D::target(value, |target| target.node_omits(position))
    }

    #[inline]
    fn value(value: &T) -> Option<Scalar<'_>> {
        D::target(value, |target| target.node_value())
    }

    fn len(value: &T) -> usize {
        D::target(value, |target| target.node_len())
    }

    #[inline]
    fn child(value: &T, position: usize) -> Option<&dyn ReadNode> {
        D::target(value, |target| target.node_child(position))
    }

    #[inline]
    fn children<'a>(value: &'a T, parts: Parts<'_>, each: EachChild<'_, 'a>) {
        D::target(value, |target| target.node_children(parts, each));
    }

    #[inline]
    fn entry<'a>(value: &'a T, key: &str) -> Option<(Key<'a>, &'a dyn ReadNode)> {
        D::target(value, |target| target.node_entry(key))
    }

    fn computed<'a>(value: &'a T, name: &str) -> Option<Scalar<'a>> {
        D::target(value, |target| target.node_computed(name))
    }

    fn element(value: &T) -> Option<&dyn Element> {
        D::target(value, |target| target.node_element())
    }

    fn identity(value: &T) -> Identity {
        // Every null of a format crate stands for one `()`, which is no place.
        let identity = D::target(value, |target| target.node_identity());
        if matches!(D::BODY, Body::Data(_)) && !identity.is_unique() {
            Identity::of(value)
        } else {
            identity
        }
    }

    fn open(value: &T, opening: Opening) -> Result<Opened<'_>, Error> {
        D::target(value, |target| target.node_open(opening))
    }

    fn provide<'a>(value: &'a T, request: &mut Request<'a>) {
        D::target(value, |target| target.node_provide(request));
    }

    fn provide_mut<'a>(value: &'a mut T, request: &mut RequestMut<'a>) {
        if let Some(target) = D::target_mut(value) {
            target.node_provide_mut(request);
        }
    }

    fn make_mut(value: &mut T) -> bool {
        D::target_mut(value).is_none_or(|target| target.node_make_mut())
    }

    fn child_mut<'a>(value: &'a mut T, slot: Slot<'_>) -> Option<&'a mut dyn WriteNode> {
        D::target_mut(value)?.node_child_mut(slot)
    }

    fn children_mut<'a>(value: &'a mut T, parts: PartsMut<'_, 'a>) {
        match (D::target_mut(value), parts) {
            // The field of a transparent struct is a Rust value of its own.
            (Some(field), PartsMut::Disjoint(each)) if matches!(D::BODY, Body::Wrapper { .. }) => {
                _ = each(field)
            }
            (Some(target), parts) => target.node_children_mut(parts),
            (None, _) => {}
        }
    }

    fn duplicate(value: &T) -> Option<Box<T>> {
        D::duplicate(value)
    }

    fn edit(value: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        D::edit(value, edit)
    }

    fn lends_inner(_: &mut T) -> bool {
        !matches!(D::BODY, Body::Data(_))
    }

    fn build(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<T>, Error> {
        D::build(input, mode)
    }

    fn register<const FOR_PATCH: bool>(registry: &mut Registry) {
        D::register::<FOR_PATCH>(registry);
    }

    #[inline]
    fn walk<'t, V: Visit<'t>>(value: &'t T, visit: &mut V) -> WalkFlow {
        visiting!(visit, value: &T, { D::walk(value, visit)?; })
    }

    #[inline]
    fn walk_mut<V: VisitMut>(value: &mut T, visit: &mut V) -> WalkFlow {
        visiting!(visit, value: &mut T, { D::walk_mut(value, visit)?; })
    }
}

/// A record is its only field.
#[derive(Debug)]
pub struct Transparent<L = Itself>(PhantomData<L>);

impl<T: Record + TreeForm, L: Layer<T>> Delegate<T> for Transparent<L> {
    type Layer = L;
    const BODY: Body = Body::Wrapper {
        inner: T::LAYOUTS[0].fields[0].shape,
        nullable: false,
        owns: true,
        copies: false,
        layout: Some(&T::LAYOUTS[0]),
    };

    #[inline]
    fn target<'a, R>(record: &'a T, then: impl FnOnce(&'a dyn ReadNode) -> R) -> R {
        then(T::field_at(record, 0).unwrap_or(&()))
    }

    fn target_mut(record: &mut T) -> Option<&mut dyn WriteNode> {
        T::field_at_mut(record, 0)
    }

    fn edit(record: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        match edit.change {
            Mutation::Assign(input) if is_checked::<T>(edit.mode) => replace(record, input, edit),
            _ => T::field_at_mut(record, 0)
                .ok_or_else(refuse::changed_meanwhile)?
                .node_edit(edit),
        }
    }

    fn build(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<T>, Error> {
        make(|maker, input| maker.transparent(input), input, mode)
    }

    fn duplicate(record: &T) -> Option<Box<T>> {
        duplicate(record)
    }

    fn register<const FOR_PATCH: bool>(registry: &mut Registry) {
        T::register::<FOR_PATCH>(registry);
    }

    #[inline]
    fn walk<'t, V: Visit<'t>>(record: &'t T, visit: &mut V) -> WalkFlow {
        T::visit_fields(record, FieldVisitor::new(visit))
    }

    #[inline]
    fn walk_mut<V: VisitMut>(record: &mut T, visit: &mut V) -> WalkFlow {
        T::visit_fields_mut(record, FieldVisitor::new(visit))
    }
}

/// A trait object whose trait has [`Forester`] as a supertrait. The bounds on `'x` are those of
/// [`Record`].
pub trait Object {
    /// The value behind it.
    fn upcast<'x>(&self) -> &(dyn ReadNode + 'x)
    where
        Self: 'x;

    /// The value behind it, mutably.
    fn upcast_mut<'x>(&mut self) -> &mut (dyn WriteNode + 'x)
    where
        Self: 'x;
}

/// An [`Object`] is the value behind it.
#[derive(Debug)]
pub struct Upcast;

impl<T: Object + TreeForm + ?Sized> Delegate<T> for Upcast {
    type Layer = MaybeUnsized;
    const BODY: Body = Body::Open;

    fn target<'a, R>(object: &'a T, then: impl FnOnce(&'a dyn ReadNode) -> R) -> R {
        then(object.upcast())
    }

    fn target_mut(object: &mut T) -> Option<&mut dyn WriteNode> {
        Some(object.upcast_mut())
    }
}

/// Makes objects of your own trait trees, so that a field can be a `Box<dyn Trait>`.
///
/// The trait needs [`Forester`](crate::Forester) as a supertrait. An object is the node of the
/// value behind it.
///
/// ```
/// use tpath::{Forester, Tree};
///
/// trait Shape: Forester {}
/// tpath::tree_object!(dyn Shape, dyn Shape + Send);
///
/// #[derive(Tree)]
/// struct Circle { radius: f64 }
/// impl Shape for Circle {}
///
/// let shapes: Vec<Box<dyn Shape>> = vec![Box::new(Circle { radius: 2.0 })];
/// assert_eq!(shapes.query_as::<f64>("Circle/radius")?, [&2.0]);
/// # Ok::<(), tpath::Error>(())
/// ```
#[macro_export]
macro_rules! tree_object {
    ($(dyn $first:ident $(:: $rest:ident)* $(<$($argument:ty),*>)? $(+ $auto:ident)*),+ $(,)?) => {$(
        impl<'o> $crate::form::TreeForm for dyn $first $(:: $rest)* $(<$($argument),*>)? $(+ $auto)* + 'o {
            type Form = $crate::__private::AsDelegate<$crate::__private::Upcast>;
        }

        impl<'o> $crate::__private::Object for dyn $first $(:: $rest)* $(<$($argument),*>)? $(+ $auto)* + 'o {
            fn upcast<'x>(&self) -> &(dyn $crate::__private::ReadNode + 'x)
            where
                Self: 'x,
            {
                self
            }

            fn upcast_mut<'x>(&mut self) -> &mut (dyn $crate::__private::WriteNode + 'x)
            where
                Self: 'x,
            {
                self
            }
        }
    )+};
}

tree_object!(
    dyn Forester,
    dyn Forester + Send,
    dyn Forester + Send + Sync,
    dyn WriteNode
);

impl TreeForm for dyn ReadNode + '_ {
    type Form = AsDelegate<Upcast>;
}

impl<'o> Delegate<dyn ReadNode + 'o> for Upcast {
    type Layer = MaybeUnsized;

    const BODY: Body = Body::Open;

    fn target<'a, R>(
        object: &'a (dyn ReadNode + 'o),
        then: impl FnOnce(&'a dyn ReadNode) -> R,
    ) -> R {
        then(object)
    }

    fn target_mut<'a>(_: &'a mut (dyn ReadNode + 'o)) -> Option<&'a mut dyn WriteNode> {
        None
    }
}
