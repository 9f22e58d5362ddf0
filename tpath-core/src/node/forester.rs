//! One node, behind `dyn`.

use std::borrow::Cow;

use super::{
    Change, Edit, Form, Identity, Key, Layer, LayerOf, Layout, Request, RequestMut, Shape, Slot,
    Style, TreeForm, View, replace, shape_of,
};
use crate::error::Error;
use crate::scalar::Scalar;

/// Receives children in order, until it returns false.
pub type EachChild<'f, 'a> = &'f mut dyn FnMut(Key<'a>, &'a dyn Forester) -> bool;
/// Receives children and their positions in order, until it returns false.
pub type EachChildMut<'f> = &'f mut dyn FnMut(usize, Key<'_>, &mut dyn Forester) -> bool;
/// Receives tags, the main one first, until it returns false.
pub type EachTag<'f, 'a> = &'f mut dyn FnMut(Cow<'a, str>) -> bool;

/// Receives layouts, the outermost first, until it returns false.
pub type EachLayout<'f> = &'f mut dyn FnMut(&'static Layout) -> bool;

/// A cell's identity, and a guard that stands for its content.
pub type Opened<'a> = (Identity, Box<dyn Forester + 'a>);

/// A scalar that a node computes itself.
#[derive(Clone, Copy, Debug)]
pub enum Own<'a> {
    /// `@:name`.
    Attribute(&'a str),
    /// The name of the attribute at this position, for a navigator that lists them.
    AttributeName(usize),
    /// `@id`.
    Id,
    /// Why no node of this navigator can have this name.
    NameFault(&'a str),
    /// The text between a navigator's node and its previous sibling, or the start of its parent.
    TextBefore,
    /// The same on its other side.
    TextAfter,
}

pub trait Sealed {}

impl<T: TreeForm + ?Sized> Sealed for T {}

/// One node as the evaluator sees it: kind, tags, children, value and own attributes. Usable as
/// `dyn`.
///
/// Every [`Tree`](crate::Tree) has it. Its methods are plumbing: read nodes through
/// [`Node`](crate::Node). Make it a supertrait of your own trait to put that trait's objects in a
/// tree, as [`tree_object!`](crate::tree_object) shows.
// The prefix keeps the methods from clashing with those of users' subtraits. All of them see
// through wrappers, up to the first cell.
pub trait Forester: Sealed {
    #[doc(hidden)]
    fn node_view(&self) -> View;
    /// Lists those of its aliases, its own, and those of the fields that serde flattens into it.
    /// Returns whether `each` took them all.
    #[doc(hidden)]
    fn node_layouts(&self, each: EachLayout<'_>) -> bool;
    /// Whether serde leaves out the field at this position.
    #[doc(hidden)]
    fn node_omits(&self, position: usize) -> bool;
    /// The shape of the outermost layer.
    #[doc(hidden)]
    fn node_shape(&self) -> &'static Shape;
    #[doc(hidden)]
    fn node_value(&self) -> Option<Scalar<'_>>;
    /// The number of elements or entries.
    #[doc(hidden)]
    fn node_len(&self) -> usize;
    /// An element of an indexed list, or a field whatever its role.
    #[doc(hidden)]
    fn node_child(&self, position: usize) -> Option<&dyn Forester>;
    /// The elements or entries of a list or map.
    #[doc(hidden)]
    fn node_children<'a>(&'a self, each: EachChild<'_, 'a>);
    #[doc(hidden)]
    fn node_entry<'a>(&'a self, key: &str) -> Option<(Key<'a>, &'a dyn Forester)>;
    #[doc(hidden)]
    fn node_tags<'a>(&'a self, each: EachTag<'_, 'a>);
    #[doc(hidden)]
    fn node_own<'a>(&'a self, own: Own<'_>) -> Option<Scalar<'a>>;
    /// The innermost layer's.
    #[doc(hidden)]
    fn node_identity(&self) -> Identity;
    /// Opens the cell without waiting.
    #[doc(hidden)]
    fn node_open(&self, write: bool) -> Result<Opened<'_>, Error>;
    #[doc(hidden)]
    fn node_provide<'a>(&'a self, request: &mut Request<'a>);
    #[doc(hidden)]
    fn node_provide_mut<'a>(&'a mut self, request: &mut RequestMut<'a>);
    /// Whether the innermost layer can be borrowed mutably. Copies a copy-on-write value.
    #[doc(hidden)]
    fn node_claim(&mut self) -> bool;
    /// One field, element or entry of a claimed node. A set has none to lend.
    #[doc(hidden)]
    fn node_child_mut(&mut self, slot: Slot<'_>) -> Option<&mut dyn Forester>;
    /// All its elements or entries. A set is rebuilt afterwards.
    #[doc(hidden)]
    fn node_children_mut(&mut self, each: EachChildMut<'_>);
    #[doc(hidden)]
    fn node_edit(&mut self, edit: Edit<'_>) -> Result<(), Error>;
}

/// Hands `each` the elements or entries of a value with their positions, until it fails.
#[inline(always)]
pub(crate) fn try_each_listed<'a, E>(
    value: &'a (impl Forester + ?Sized),
    mut each: impl FnMut(usize, Key<'a>, &'a dyn Forester) -> Result<(), E>,
) -> Result<(), E> {
    let (mut failure, mut position) = (None, 0);
    value.node_children(&mut |key, child| {
        let outcome = each(position, key, child);
        position += 1;
        outcome.map_err(|error| failure = Some(error)).is_ok()
    });
    failure.map_or(Ok(()), Err)
}

/// A name of the node that these values, each inside the last, make up. The content of an alias
/// lends its own, and the alias steps in if the content has none.
pub(crate) fn innermost_name<'a>(
    values: impl IntoIterator<Item = &'a dyn Forester>,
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
    T::Form::view(value).with(if T::static_proof().is_some() {
        View::STATIC
    } else {
        0
    })
}

/// `node_provide` by the type's form, so that a trait object is offered as well as the value behind
/// it.
#[inline]
pub(crate) fn provide<'a, T: TreeForm + ?Sized>(value: &'a T, request: &mut Request<'a>) {
    request.options.in_static |= T::static_proof().is_some();
    if LayerOf::<T>::VISIBLE && request.wants::<<LayerOf<T> as Layer<T>>::Seen>() {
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
    request.options.in_static |= T::static_proof().is_some();
    if LayerOf::<T>::VISIBLE && request.wants::<<LayerOf<T> as Layer<T>>::Seen>() {
        request.give(LayerOf::<T>::seen_mut(value));
    } else {
        T::Form::provide_mut(value, request);
    }
}

#[diagnostic::do_not_recommend]
impl<T: TreeForm + ?Sized> Forester for T {
    #[inline]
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

    #[inline]
    fn node_value(&self) -> Option<Scalar<'_>> {
        T::Form::value(self)
    }

    #[inline]
    fn node_len(&self) -> usize {
        T::Form::len(self)
    }

    #[inline]
    fn node_child(&self, position: usize) -> Option<&dyn Forester> {
        T::Form::child(self, position)
    }

    #[inline]
    fn node_children<'a>(&'a self, each: EachChild<'_, 'a>) {
        T::Form::children(self, each);
    }

    #[inline]
    fn node_entry<'a>(&'a self, key: &str) -> Option<(Key<'a>, &'a dyn Forester)> {
        T::Form::entry(self, key)
    }

    fn node_tags<'a>(&'a self, each: EachTag<'_, 'a>) {
        T::Form::tags(self, each);
    }

    fn node_own<'a>(&'a self, own: Own<'_>) -> Option<Scalar<'a>> {
        T::Form::own(self, own)
    }

    #[inline]
    fn node_identity(&self) -> Identity {
        T::Form::identity(self)
    }

    fn node_open(&self, write: bool) -> Result<Opened<'_>, Error> {
        T::Form::open(self, write)
    }

    #[inline]
    fn node_provide<'a>(&'a self, request: &mut Request<'a>) {
        provide(self, request);
    }

    fn node_provide_mut<'a>(&'a mut self, request: &mut RequestMut<'a>) {
        provide_mut(self, request);
    }

    fn node_claim(&mut self) -> bool {
        T::Form::claim(self)
    }

    fn node_child_mut(&mut self, slot: Slot<'_>) -> Option<&mut dyn Forester> {
        T::Form::child_mut(self, slot)
    }

    fn node_children_mut(&mut self, each: EachChildMut<'_>) {
        T::Form::children_mut(self, each);
    }

    fn node_edit(&mut self, edit: Edit<'_>) -> Result<(), Error> {
        let edit = edit.in_static(T::static_proof().is_some());
        match edit.change {
            Change::Swap(other)
                if LayerOf::<T>::swap(self, &mut other.borrow_mut(), edit.mode.in_static) =>
            {
                Ok(())
            }
            Change::Replace(layer, input)
                if layer == Some(typeid::of::<T>()) || !T::Form::lends_inner(self) =>
            {
                replace(self, input, edit)
            }
            _ => T::Form::edit(self, edit),
        }
    }
}
