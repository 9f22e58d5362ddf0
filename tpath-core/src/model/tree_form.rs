//! The link from a type to the code that makes it a node.

use super::typed::visiting;
use super::{
    Body, Detached, EachChild, EachLayout, Edit, EditMode, Element, Frame, Identity, InStatic,
    Input, Key, Lender, Opened, Opening, Parts, PartsMut, Proof, ReadNode, Registry, Request,
    RequestMut, Shape, ShapeFn, Slot, Sort, View, Visit, VisitMut, VisitText, WalkFlow, WriteNode,
    refuse, shape_of,
};
use crate::base::error::Error;
use crate::base::scalar::Scalar;

/// Says what form of node a type is. [`Forester`](crate::Forester), [`Walk`](crate::Walk) and
/// [`Tree`](crate::Tree) follow from it.
///
/// `#[derive(Tree)]` writes this impl; the [`form`](crate::form) module shows how to write one by
/// hand.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a tree",
    label = "does not implement `Tree`",
    note = "if the type is your own, derive `Tree` on it; if tpath has a feature named after its crate, turn that on, and use the same version",
    note = "if it implements `Serialize`, mark the field `#[tree(snapshot)]` to read it",
    note = "to change it in place, mirror it with `#[tree(remote = \"…\")]` and mark the field `#[tree(with = Mirror)]`",
    note = "to make it a leaf, mark the field `#[tree(display, from_str)]` or `#[tree(opaque)]`; to leave it out, `#[tree(skip)]`"
)]
pub trait TreeForm {
    /// One of the `As…` types in [`form`](crate::form).
    type Form: Form<Self>;

    /// Whether `static_proof` is sure to give one. A walk then needs no code for values that borrow.
    #[doc(hidden)]
    const IS_STATIC: bool = <Self::Form as Form<Self>>::Layer::IS_STATIC;

    /// Whether it is derived and has a lifetime parameter.
    #[doc(hidden)]
    const HAS_LIFETIMES: bool = false;

    /// Whether `lender` is sure to give one.
    #[doc(hidden)]
    const HAS_LENDER: bool = false;

    /// The way to a callback for its family, if its type parameters borrow nothing.
    #[doc(hidden)]
    #[inline]
    fn lender() -> Option<Lender<Self>> {
        None
    }

    /// Evidence that the type borrows nothing, so that it can be asked for by type.
    ///
    /// Leaves have it already, and so has anything inside a derived type with no generics. For a
    /// `'static` container that may be the root, return `Some(Proof::new())`.
    #[inline]
    fn static_proof() -> Option<Proof<Self>> {
        <Self::Form as Form<Self>>::Layer::proof()
    }
}

/// The type that a downcast finds in a `T`: itself, the field that it adapts, or none.
pub trait Layer<T: ?Sized> {
    /// That type. It must outlive whatever `T` does.
    type Seen: ?Sized;
    /// False for plumbing that users never see.
    const VISIBLE: bool = true;
    /// The value is viewed through an adapter.
    const IS_ADAPTED: bool = false;
    /// The default for [`TreeForm::IS_STATIC`].
    const IS_STATIC: bool = false;

    /// Borrows it.
    fn seen(value: &T) -> &Self::Seen;
    /// Borrows it mutably.
    fn seen_mut(value: &mut T) -> &mut Self::Seen;
    /// Takes it over.
    fn adopt(seen: Box<Self::Seen>) -> Box<T>;

    /// Exchanges the value with a detached one of its type, if it is known to be sized.
    fn swap(_value: &mut T, _other: &mut Detached, _in_static: InStatic) -> bool {
        false
    }

    /// Replaces the value as an edit says, if it is known to be sized.
    #[expect(clippy::boxed_local, reason = "it may be unsized")]
    fn replace(_value: &mut T, _new: Box<T>, _edit: Edit<'_>) -> Option<Result<(), Error>>
    where
        T: TreeForm,
    {
        None
    }

    /// The value as a node, if it is known to be sized.
    fn as_node(_value: &mut T) -> Option<&mut dyn WriteNode>
    where
        T: TreeForm,
    {
        None
    }

    /// Moves the value into a holder, if it is known to be sized.
    #[expect(clippy::boxed_local, reason = "it may be unsized")]
    fn move_into<H: NewCell<T> + ?Sized>(_value: Box<T>) -> Option<Box<H>> {
        None
    }

    /// [`TreeForm::lender`], if the type is seen as itself.
    #[inline]
    fn lender() -> Option<Lender<Self::Seen>>
    where
        T: TreeForm,
    {
        None
    }

    /// The default for [`TreeForm::static_proof`].
    #[inline]
    fn proof() -> Option<Proof<T>> {
        None
    }
}

/// A type that can hold an unsized `T`, but can be made only around a sized one.
pub trait NewCell<T: ?Sized> {
    /// A holder around `value`.
    fn around(value: T) -> Box<Self>
    where
        T: Sized;
}

pub(crate) type LayerOf<T> = <<T as TreeForm>::Form as Form<T>>::Layer;

/// [`Forester`] and [`Walk`](crate::Walk) for every `T` of one form. The defaults describe a leaf.
///
/// Not exported: downcasts rely on every impl being this crate's.
///
/// An impl is compiled again for each type in a user's tree. So impls use plain `match`es, since
/// each combinator would be compiled that often too, and leave what they can to functions that are
/// not generic.
pub trait Form<T: ?Sized> {
    type Layer: Layer<T>;
    const BODY: Body;
    const IS_SET: bool = false;
    /// It is a leaf, or wrappers around one.
    const IS_LEAF: bool = Self::BODY.is_leaf();
    /// It is a secret, or wrappers around one.
    const IS_SECRET: bool = false;
    /// For a snapshot, whether its Rust value may hold a secret.
    const IS_WITHHELD: Option<fn() -> bool> = None;
    /// A part that no path leads to, but a walk by type may: the keys of a map, or a concealed value.
    const WALKED_PART: Option<ShapeFn> = None;

    fn view(node: &T) -> View;
    fn edit(node: &mut T, edit: Edit<'_>) -> Result<(), Error>;
    /// Makes a `T` from input that is not of its own type.
    fn build(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<T>, Error>;

    fn layouts(node: &T, each: EachLayout<'_>) -> bool {
        each(Self::view(node).layout)
    }
    fn omits(_: &T, _position: usize) -> bool {
        false
    }
    fn value(_: &T) -> Option<Scalar<'_>> {
        None
    }
    fn len(_: &T) -> usize {
        0
    }
    fn child(_: &T, _position: usize) -> Option<&dyn ReadNode> {
        None
    }
    fn children<'a>(_: &'a T, _: Parts<'_>, _: EachChild<'_, 'a>) {}
    fn entry<'a>(_: &'a T, _key: &str) -> Option<(Key<'a>, &'a dyn ReadNode)> {
        None
    }
    fn computed<'a>(_: &'a T, _name: &str) -> Option<Scalar<'a>> {
        None
    }
    fn element(_: &T) -> Option<&dyn Element> {
        None
    }
    #[inline]
    fn identity(node: &T) -> Identity {
        Identity::of(node)
    }
    fn open(_: &T, _: Opening) -> Result<Opened<'_>, Error> {
        Err(refuse::changed_meanwhile())
    }
    /// Passes the request on to the layers inside this one.
    #[inline]
    fn provide<'a>(_: &'a T, _: &mut Request<'a>) {}
    #[inline]
    fn provide_mut<'a>(_: &'a mut T, _: &mut RequestMut<'a>) {}
    fn make_mut(_: &mut T) -> bool {
        true
    }
    fn child_mut<'a>(_: &'a mut T, _: Slot<'_>) -> Option<&'a mut dyn WriteNode> {
        None
    }
    fn children_mut<'a>(_: &'a mut T, _: PartsMut<'_, 'a>) {}
    /// A copy of a map key, or of a part of one. It may differ from the original, so it has to be checked.
    fn duplicate(value: &T) -> Option<Box<T>>
    where
        T: TreeForm,
    {
        duplicate_by_text(value)
    }
    /// Makes a `T` that may borrow from the same type with `'static` lifetimes.
    fn from_static(_: Detached) -> Option<Box<T>> {
        None
    }

    /// Adds the functions of the type, and the types of its parts. See [`Registry::add`].
    fn register<const FOR_PATCH: bool>(_: &mut Registry) {}
    /// Whether it stands for a value inside it, which can be replaced without it.
    fn lends_inner(_: &mut T) -> bool {
        false
    }

    /// Visits the value and its parts.
    #[inline(always)]
    fn walk<'t, V: Visit<'t>>(node: &'t T, visit: &mut V) -> WalkFlow
    where
        T: TreeForm,
    {
        visiting!(visit, node: &T, {})
    }

    #[inline(always)]
    fn walk_mut<V: VisitMut>(node: &mut T, visit: &mut V) -> WalkFlow
    where
        T: TreeForm,
    {
        visiting!(visit, node: &mut T, {})
    }

    /// Goes down through plain records, lists and boxes, and hands `visit` whatever else may hold text.
    #[inline(always)]
    fn walk_to_text<V: VisitText>(node: &mut T, frame: &Frame<'_>, visit: &mut V) -> WalkFlow
    where
        T: TreeForm,
    {
        match Self::BODY {
            Body::Leaf(Sort::Number | Sort::Bool) => WalkFlow::Continue(()),
            _ => visit.visit(node, frame),
        }
    }

    /// `walk_mut` for a value behind a shared pointer, if it is a cell that the walk goes into.
    #[inline(always)]
    fn walk_shared<V: VisitMut>(_: &T, _: &mut V) -> Option<WalkFlow> {
        None
    }
}

/// Makes a `T` from a value of its own type, or else as its form says.
#[inline(never)]
pub(crate) fn build<T: TreeForm + ?Sized>(
    input: Input<'_>,
    mut mode: EditMode<'_>,
) -> Result<Box<T>, Error> {
    mode.in_static |= InStatic::of::<T>();
    let mut built = None;
    resolve(shape_of::<T>(), input, &mut |input, own| {
        if let Some(own) = own {
            built = match own.take(mode.in_static) {
                Ok(seen) => Some(LayerOf::<T>::adopt(seen)),
                Err(own) => T::Form::from_static(own),
            };
            if let Some(value) = &mut built {
                // A cell may be unsized. Any other type has its own vtable, and is spared a second.
                return if const { matches!(T::Form::BODY, Body::Cell(_)) } {
                    check(input, Some(&super::form::Lent::new(&**value)))
                } else {
                    check(
                        input,
                        match LayerOf::<T>::as_node(value) {
                            Some(node) => Some(node),
                            None => None,
                        },
                    )
                };
            }
        }
        built = Some(T::Form::build(input, mode)?);
        Ok(())
    })?;
    built.ok_or_else(refuse::changed_meanwhile)
}

/// Holds a value to the check that came with it.
fn check(input: Input<'_>, value: Option<&dyn ReadNode>) -> Result<(), Error> {
    match (input, value) {
        (Input::Value(erased), Some(value)) => erased.check.map_or(Ok(()), |check| check(value)),
        _ => Ok(()),
    }
}

/// Makes a value from the text that another prints as.
pub(crate) fn duplicate_by_text<T: TreeForm + ?Sized>(value: &T) -> Option<Box<T>> {
    // The text leaves a hidden field out.
    if !value.node_layouts(&mut |layout| layout.reading.hidden.is_empty()) {
        return None;
    }
    let value = super::form::Lent::new(value);
    build(Input::Text(&Key::Value(&value).text()?), EditMode::LOOK_UP).ok()
}

/// Takes input that no longer depends on the type, and the value in it if that has this very type.
type Resolved<'f> = &'f mut dyn FnMut(Input<'_>, Option<Detached>) -> Result<(), Error>;

fn resolve(shape: &'static Shape, input: Input<'_>, make: Resolved<'_>) -> Result<(), Error> {
    match input {
        Input::Source(source) => source.supply(shape, &mut |input| resolve(shape, input, make)),
        Input::Value(erased) => make(input, (erased.make)(shape)),
        _ => make(input, None),
    }
}

/// Replaces a value with one that is made from `input`.
#[inline(never)]
pub(crate) fn replace<T: TreeForm + ?Sized>(
    value: &mut T,
    input: Input<'_>,
    edit: Edit<'_>,
) -> Result<(), Error> {
    match LayerOf::<T>::replace(value, build::<T>(input, edit.mode)?, edit) {
        Some(outcome) => outcome,
        None => Err(refuse::change(shape_of::<T>(), edit.change)),
    }
}
