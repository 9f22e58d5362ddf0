//! What the code that the macros generate refers to. None of it is public API.

pub use core::marker::PhantomData as Phantom;
pub use core::option::Option::{self, None, Some};
pub use core::primitive::{bool, str, usize};
pub use std::string::String;

#[cfg(feature = "serde")]
pub use serde::{Deserialize, Serialize, Serializer};

pub use crate::__require_serde as require_serde;
pub use crate::__with_serde as with_serde;
pub use crate::diff::assert_no_changes;
pub use crate::edit::probe;
#[cfg(feature = "serde")]
pub use crate::model::snapshot::field::{BySerialize, Snapshotted, Writer};

pub use core::result::Result;
pub use std::sync::LazyLock;
pub use typeid::of as type_id;

use crate::base::error::Error;
use crate::base::scalar::Scalar;
pub use crate::model::form::adapt::{
    CopyOnWrite, Displayed, InList, InMap, InWrapper, Opaque, Parsed, ProvenStatic,
};
pub use crate::model::form::adapter::With;
pub use crate::model::form::as_record::AsRecord;
pub use crate::model::form::concealed::{IsTree, OfRecord, Secret};
pub use crate::model::form::delegate::{AsDelegate, Object, Transparent, Upcast};
pub use crate::model::form::layer::{Hidden, Unadapted};
pub use crate::model::form::record::{Assembly, Check, Payload, Record, Whole, default_record};
pub use crate::model::form::serialized::{AsSerialized, TagNames, VariantTag};
pub use crate::model::{
    Adapted, BuiltFrom, Detached, Family, Field, FieldReading, FieldVisitor, Functions, Layout,
    Lender, Loan, Outlives, Proof, Protection, ReadNode, Reading, Ref, Registry, Representation,
    Role, Style, TakeFields, Takes, Visit, VisitMut, WalkFlow, WriteNode, shape_of,
};
use crate::model::{Body, Edit, EditMode, Form, Input, TreeForm, ValueFrom, View, refuse};
pub use crate::model::{Literal, Notes};
pub use crate::walk::borrowed::{Borrowed, Callback, Invocation, NoLifetimes, Signature};

/// Every use of a field's type starts here, so that one that is no tree is reported in the same
/// words each time, which the compiler then shows once.
#[inline(always)]
pub const fn require_tree<T: TreeForm + ?Sized>() {}

/// Stands beside each use of a snapshot, to say what is missing.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __require_serde {
    () => {
        ::core::compile_error!("a snapshot needs tpath's feature `serde`");
    };
}

/// Stands beside each use of a snapshot, to say what is missing.
#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __require_serde {
    () => {};
}

/// Keeps the items that need serde.
#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_serde {
    ($($item:tt)*) => { $($item)* };
}

/// Drops the items that need serde.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_serde {
    ($($item:tt)*) => {};
}

/// `Size::<T>::IS_KNOWN` is whether `T` is sized: an inherent constant comes before a trait's.
#[derive(Debug)]
pub struct Size<T: ?Sized>(std::marker::PhantomData<T>);

impl<T> Size<T> {
    /// True.
    pub const IS_KNOWN: bool = true;
}

/// The other case of [`Size`].
pub trait Unsized {
    /// False.
    const IS_KNOWN: bool = false;
}

impl<T: ?Sized> Unsized for Size<T> {}

/// `IfTree::<T>::YES` is whether `T` is a tree, found in the same way.
#[derive(Debug)]
pub struct IfTree<T: ?Sized>(std::marker::PhantomData<T>);

impl<T: TreeForm + ?Sized> IfTree<T> {
    /// True.
    pub const YES: bool = true;
}

/// `IfDerived::<Name<'static>>::YES` is whether `Name` derives `Tree`, and so is one with any lifetimes.
#[derive(Debug)]
pub struct IfDerived<T: ?Sized>(std::marker::PhantomData<T>);

impl<T: TreeForm + probe::HasLifetimes> IfDerived<T> {
    /// True.
    pub const YES: bool = true;
}

/// The other case of [`IfTree`] and [`IfDerived`].
pub trait NoTree {
    /// False.
    const YES: bool = false;
}

impl<T: ?Sized> NoTree for IfTree<T> {}
impl<T: ?Sized> NoTree for IfDerived<T> {}

/// A constant as a type.
#[derive(Debug)]
pub struct Bool<const VALUE: bool>;

/// `if` for types.
pub trait Choose<IfTrue: ?Sized, IfFalse> {
    /// One of the two.
    type Type: ?Sized;
}

impl<IfTrue: ?Sized, IfFalse> Choose<IfTrue, IfFalse> for Bool<true> {
    type Type = IfTrue;
}

impl<IfTrue: ?Sized, IfFalse> Choose<IfTrue, IfFalse> for Bool<false> {
    type Type = IfFalse;
}

/// The exact type of a field of a mirrored type. A reference to the field itself could be coerced.
#[inline(always)]
pub const fn type_of<T: ?Sized>(_: &T) -> Phantom<*mut T> {
    Phantom
}

/// A mirror of `T`. The impl is there to be type-checked, and is never called.
pub trait Mirrors<T>: Sized {
    /// Takes both apart.
    fn check(real: &T, mirror: Self);
}

/// Reads a `#[tree(from_str)]` type.
///
/// # Errors
///
/// The reason that its `FromStr` gives.
pub fn parsed<T: std::str::FromStr<Err: std::fmt::Display>>(text: &str) -> Result<T, String> {
    crate::model::impls::parse(text)
}

/// A field as a node.
#[inline(always)]
pub fn lend<'a, 'x, T: TreeForm + 'x>(field: &'a T) -> Option<&'a (dyn ReadNode + 'x)> {
    Some(field)
}

/// A field as a mutable node.
#[inline(always)]
pub fn lend_mut<'a, 'x, T: TreeForm + 'x>(
    field: &'a mut T,
) -> Option<&'a mut (dyn WriteNode + 'x)> {
    Some(field)
}

/// The value of what a method computed.
pub fn computed(result: &dyn ReadNode) -> Option<Scalar<'static>> {
    let leaf = match result.node_view().layout.value {
        ValueFrom::Field(position) => result.node_child(position)?,
        _ => result,
    };
    leaf.node_value().map(Scalar::into_owned)
}

/// The text of a `#[tree(display)]` type.
pub fn displayed(value: &dyn std::fmt::Display) -> Option<Scalar<'static>> {
    Some(value.to_string().into())
}

/// A path that `path!` has parsed once already, at compile time.
#[must_use]
pub fn checked_path(text: &str) -> crate::TPath {
    crate::TPath::parse(text)
        .unwrap_or_else(|error| unreachable!("it parsed at compile time: {error}"))
}

/// The form of a type whose derive has reported a mistake. A program that names it never runs.
#[derive(Debug)]
pub struct StandIn;

impl<T: TreeForm + ?Sized> Form<T> for StandIn {
    type Layer = crate::model::form::layer::MaybeUnsized;
    const BODY: Body = Body::Open;

    fn view(_: &T) -> View {
        View::of(&Layout::OPAQUE)
    }

    fn edit(_: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        Err(refuse::change(shape_of::<T>(), edit.change))
    }

    fn build(input: Input<'_>, _: EditMode<'_>) -> Result<Box<T>, Error> {
        Err(refuse::input(shape_of::<T>(), input))
    }
}
