//! One node, behind `dyn`.
//!
//! A vtable compiles each of its methods for every type below its own. So reading and writing have
//! one each, and a program that only reads never names the second. The content of a cell is the
//! exception, as it is written through `&`.

use super::{
    Body, Edit, Element, Form, Identity, InStatic, Key, Layer, LayerOf, Layout, Mutation, Parts,
    PartsMut, Ref, Request, RequestMut, Shape, Slot, Style, TreeForm, View, replace, shape_of,
};
use crate::base::error::Error;
use crate::base::scalar::Scalar;

/// Receives children in order, until it returns false.
pub type EachChild<'f, 'a> = &'f mut dyn FnMut(Key<'a>, &'a dyn ReadNode) -> bool;
/// Receives layouts, the outermost first, until it returns false.
pub type EachLayout<'f> = &'f mut dyn FnMut(&'static Layout) -> bool;

/// A cell's identity, and a guard that stands for its content.
pub type Opened<'a> = (Identity, Box<dyn WriteNode + 'a>);

pub trait Sealed {}

impl<T: TreeForm + ?Sized> Sealed for T {}

/// One node as the evaluator sees it: kind, tags, children, value and own attributes. Usable as
/// `dyn`.
///
/// Every [`Tree`](crate::Tree) has it. Its methods are plumbing: read nodes through
/// [`Node`](crate::Node). Make it a supertrait of your own trait to put that trait's objects in a
/// tree, as [`tree_object!`](crate::tree_object) shows.
pub trait Forester: WriteNode {}

#[diagnostic::do_not_recommend]
impl<T: TreeForm + ?Sized> Forester for T {}

/// The methods that read a node. All see through wrappers, up to the first cell.
// The prefix keeps them from clashing with those of users' subtraits.
#[doc(hidden)]
pub trait ReadNode: Sealed {
    fn node_view(&self) -> View;
    /// Lists those of its aliases, its own, and those of the fields that serde flattens into it.
    /// Returns whether `each` took them all.
    fn node_layouts(&self, each: EachLayout<'_>) -> bool;
    /// Whether serde leaves out the field at this position.
    fn node_omits(&self, position: usize) -> bool;
    /// The shape of the outermost layer.
    fn node_shape(&self) -> &'static Shape;
    fn node_value(&self) -> Option<Scalar<'_>>;
    /// The number of elements or entries.
    fn node_len(&self) -> usize;
    /// An element of an indexed list, or a field whatever its role.
    fn node_child(&self, position: usize) -> Option<&dyn ReadNode>;
    /// The elements or entries of a list or map, or other parts.
    fn node_children<'a>(&'a self, parts: Parts<'_>, each: EachChild<'_, 'a>);
    fn node_entry<'a>(&'a self, key: &str) -> Option<(Key<'a>, &'a dyn ReadNode)>;
    /// An attribute that its type computes.
    fn node_computed(&self, name: &str) -> Option<Scalar<'_>>;
    /// What it is besides, if it is a navigator's.
    fn node_element(&self) -> Option<&dyn Element>;
    /// The innermost layer's.
    fn node_identity(&self) -> Identity;
    /// Opens the cell.
    fn node_open(&self, opening: Opening) -> Result<Opened<'_>, Error>;
    fn node_provide<'a>(&'a self, request: &mut Request<'a>);
}

/// The methods that change a node.
#[doc(hidden)]
pub trait WriteNode: ReadNode {
    fn node_provide_mut<'a>(&'a mut self, request: &mut RequestMut<'a>);
    /// Whether the innermost layer can be borrowed mutably. Copies a copy-on-write value.
    fn node_make_mut(&mut self) -> bool;
    /// One field, element or entry of a node that can. A set has none to lend.
    fn node_child_mut(&mut self, slot: Slot<'_>) -> Option<&mut dyn WriteNode>;
    /// All its parts of one sort.
    fn node_children_mut<'a>(&'a mut self, parts: PartsMut<'_, 'a>);
    fn node_edit(&mut self, edit: Edit<'_>) -> Result<(), Error>;
}

/// Hands `each` the elements or entries of a value with their positions, until it fails.
#[inline(always)]
pub(crate) fn try_each_listed<'a, E>(
    value: &'a (impl ReadNode + ?Sized),
    mut each: impl FnMut(usize, Key<'a>, &'a dyn ReadNode) -> Result<(), E>,
) -> Result<(), E> {
    let mut failure = None;
    let mut position = 0;
    value.node_children(Parts::Children, &mut |key, child| {
        let outcome = each(position, key, child);
        position += 1;
        outcome.map_err(|error| failure = Some(error)).is_ok()
    });
    failure.map_or(Ok(()), Err)
}

/// The tree that a secret or a snapshot field conceals from paths.
pub(crate) fn rust_value(field: &dyn ReadNode) -> Option<&dyn ReadNode> {
    let mut found = None;
    field.node_children(Parts::RustValue, &mut |_, value| {
        found.replace(value).is_some()
    });
    found
}

/// A name of the node that these values, each inside the last, make up. The content of an alias
/// lends its own, and the alias steps in if the content has none.
pub(crate) fn innermost_name<'a>(
    values: impl IntoIterator<Item = &'a dyn ReadNode>,
    name_in: fn(&Layout) -> Option<&'static str>,
) -> Option<&'static str> {
    let mut name = None;
    for value in values {
        value.node_layouts(&mut |layout| {
            name = name_in(layout).or(name);
            layout.style == Style::Alias
        });
    }
    name
}

/// The view by the type's form. On a trait object `node_view` would go straight to the value behind
/// it.
#[inline]
pub(crate) fn view_of<T: TreeForm + ?Sized>(value: &T) -> View {
    T::Form::view(value).proven(InStatic::of::<T>())
}

/// Whether a type is a field whose Rust value a walk by type finds below it, and not at it.
const fn conceals<T: TreeForm + ?Sized>() -> bool {
    T::Form::WALKED_PART.is_some() && !matches!(T::Form::BODY, Body::Map(_))
}

/// `node_provide` by the type's form, so that a trait object is offered as well as the value behind
/// it.
#[inline]
pub(crate) fn provide<'a, T: TreeForm + ?Sized>(value: &'a T, request: &mut Request<'a>) {
    request.options.in_static |= InStatic::of::<T>();
    if const { conceals::<T>() } && request.options.enters_rust_values {
        return;
    }
    if const { T::Form::IS_SECRET } && request.options.hides_secrets {
        return;
    }
    if LayerOf::<T>::VISIBLE && request.wants::<<LayerOf<T> as Layer<T>>::Seen>() {
        if const { T::HAS_LIFETIMES }
            && let Some(lend) = LayerOf::<T>::lender()
            && let Some(loan) = request.take_loan()
        {
            lend(Ref::Shared(LayerOf::<T>::seen(value)), loan);
        }
        request.give(LayerOf::<T>::seen(value));
    } else {
        T::Form::provide(value, request);
    }
}

/// The same for `node_provide_mut`.
#[inline]
pub(crate) fn provide_mut<'a, T: TreeForm + ?Sized>(
    value: &'a mut T,
    request: &mut RequestMut<'a>,
) {
    request.options.in_static |= InStatic::of::<T>();
    if const { conceals::<T>() } && request.options.enters_rust_values {
        return;
    }
    if LayerOf::<T>::VISIBLE && request.wants::<<LayerOf<T> as Layer<T>>::Seen>() {
        if const { T::HAS_LIFETIMES }
            && let Some(lend) = LayerOf::<T>::lender()
            && let Some(loan) = request.take_loan()
        {
            lend(Ref::Mutable(LayerOf::<T>::seen_mut(value)), loan);
        }
        request.give(LayerOf::<T>::seen_mut(value));
    } else {
        T::Form::provide_mut(value, request);
    }
}

// No method is `inline`, or each unit of code generation that names a vtable would get a copy.
#[diagnostic::do_not_recommend]
impl<T: TreeForm + ?Sized> ReadNode for T {
    fn node_view(&self) -> View {
        view_of(self)
    }

    fn node_layouts(&self, each: EachLayout<'_>) -> bool {
        T::Form::layouts(self, each)
    }

    fn node_omits(&self, position: usize) -> bool {
        T::Form::omits(self, position)
    }

    fn node_shape(&self) -> &'static Shape {
        shape_of::<T>()
    }

    fn node_value(&self) -> Option<Scalar<'_>> {
        T::Form::value(self)
    }

    fn node_len(&self) -> usize {
        T::Form::len(self)
    }

    fn node_child(&self, position: usize) -> Option<&dyn ReadNode> {
        T::Form::child(self, position)
    }

    fn node_children<'a>(&'a self, parts: Parts<'_>, each: EachChild<'_, 'a>) {
        T::Form::children(self, parts, each);
    }

    fn node_entry<'a>(&'a self, key: &str) -> Option<(Key<'a>, &'a dyn ReadNode)> {
        T::Form::entry(self, key)
    }

    fn node_computed(&self, name: &str) -> Option<Scalar<'_>> {
        T::Form::computed(self, name)
    }

    fn node_element(&self) -> Option<&dyn Element> {
        T::Form::element(self)
    }

    fn node_identity(&self) -> Identity {
        T::Form::identity(self)
    }

    fn node_open(&self, opening: Opening) -> Result<Opened<'_>, Error> {
        T::Form::open(self, opening)
    }

    fn node_provide<'a>(&'a self, request: &mut Request<'a>) {
        provide(self, request);
    }
}

#[diagnostic::do_not_recommend]
impl<T: TreeForm + ?Sized> WriteNode for T {
    fn node_provide_mut<'a>(&'a mut self, request: &mut RequestMut<'a>) {
        provide_mut(self, request);
    }

    fn node_make_mut(&mut self) -> bool {
        T::Form::make_mut(self)
    }

    fn node_child_mut(&mut self, slot: Slot<'_>) -> Option<&mut dyn WriteNode> {
        T::Form::child_mut(self, slot)
    }

    fn node_children_mut<'a>(&'a mut self, parts: PartsMut<'_, 'a>) {
        T::Form::children_mut(self, parts);
    }

    fn node_edit(&mut self, edit: Edit<'_>) -> Result<(), Error> {
        let edit = edit.in_static(InStatic::of::<T>());
        match edit.change {
            Mutation::Swap(other)
                if LayerOf::<T>::swap(self, &mut other.borrow_mut(), edit.mode.in_static) =>
            {
                Ok(())
            }
            Mutation::Replace(layer, input)
                if layer == Some(typeid::of::<T>()) || !T::Form::lends_inner(self) =>
            {
                replace(self, input, edit)
            }
            _ => T::Form::edit(self, edit),
        }
    }
}

/// What a cell or a snapshot field is opened for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Opening {
    /// Reading. A busy cell is an error.
    Read,
    /// Writing. A busy cell is an error.
    Write,
    /// Reading by a patch, which also sees a snapshot that may hold a secret.
    Reveal,
    /// Writing that must not fail. It waits for a lock, and ignores poison.
    Undo,
}
