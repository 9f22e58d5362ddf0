//! Adapters: types that say how a type from another crate is a tree, for `#[tree(with = …)]`.
//!
//! A field with an adapter `A` is viewed as an `Adapted<Field, With<A>>`. This module makes that
//! type a leaf, list, map or record by forwarding to `A`.

use std::marker::PhantomData;

use super::as_record::AsRecord;
use super::delegate::{AsDelegate, Transparent};
use super::layer::{Hidden, Unadapted};
use super::record::{Assembly, Payload, Record, Whole};
use super::serialized::AsSerialized;
use super::{AsLeaf, AsList, AsMap, Leaf, List, Map};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::model::{
    Adapted, FieldVisitor, Form, Layout, ReadNode, Sort, TakeFields, TreeForm, Visit, WalkFlow,
    WriteNode,
};

/// Says what form of node `#[tree(with = Self)]` makes of a `T`.
///
/// Every [`Leaf<T>`] has it, and so does a mirror that is derived with `#[tree(remote = "…")]`.
/// Implement it beside [`ListAdapter`] or [`MapAdapter`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no adapter for `{T}`",
    note = "derive `Tree` on it with `#[tree(remote = \"…\")]`, or implement `Leaf`, `ListAdapter` or `MapAdapter` from `tpath::form`",
    note = "for `#[tree(display)]`, `{T}` has to implement `Display`; for `from_str`, `FromStr` too"
)]
pub trait Adapter<T>: Sized {
    /// [`AsList`] or [`AsMap`].
    type Form: AdapterForm<T, Self>;
}

#[diagnostic::do_not_recommend]
impl<T, A: Leaf<T>> Adapter<T> for A {
    type Form = AsLeaf;
}

/// Makes a `T` from another crate a list. The items can be changed, but not added or removed.
///
/// ```
/// use std::ops::Range;
/// use tpath::form::{Adapter, AsList, ListAdapter};
/// use tpath::Tree;
///
/// struct Ends;
///
/// impl Adapter<Range<u32>> for Ends { type Form = AsList; }
/// impl ListAdapter<Range<u32>> for Ends {
///     type Item = u32;
///     fn items(range: &Range<u32>) -> impl Iterator<Item = &u32> { [&range.start, &range.end].into_iter() }
///     fn items_mut(range: &mut Range<u32>) -> impl Iterator<Item = &mut u32> {
///         [&mut range.start, &mut range.end].into_iter()
///     }
/// }
///
/// #[derive(Tree)]
/// struct Token { #[tree(with = Ends)] span: Range<u32> }
///
/// assert_eq!(Token { span: 3..8 }.query_as::<u32>("span/*[-1]")?, [&8]);
/// # Ok::<(), tpath::Error>(())
/// ```
pub trait ListAdapter<T> {
    /// The type of the items, which is a tree.
    type Item: 'static;

    /// The items, in order.
    fn items(list: &T) -> impl Iterator<Item = &Self::Item>;

    /// The same items, mutably.
    fn items_mut(list: &mut T) -> impl Iterator<Item = &mut Self::Item>;
}

/// Makes a `T` from another crate a map, as [`ListAdapter`] makes one a list. The values can be
/// changed, but entries cannot be added or removed.
pub trait MapAdapter<T> {
    /// The type of the keys, which are distinct.
    type Key: TreeForm + 'static;
    /// The type of the values, which is a tree.
    type Value: 'static;

    /// Whether `entries` has an order that means something. If not, they are listed by key.
    const ORDERED: bool = true;

    /// The entries.
    fn entries(map: &T) -> impl Iterator<Item = (&Self::Key, &Self::Value)>;

    /// The same entries, with mutable values.
    fn entries_mut(map: &mut T) -> impl Iterator<Item = (&Self::Key, &mut Self::Value)>;
}

/// A field that is a tree as the adapter `A` says. `Part` is that of [`Record`].
#[derive(Debug)]
pub struct With<A, Part = Whole>(PhantomData<(A, Part)>);

/// Turns the form that an adapter names into the one for the adapted field.
pub trait AdapterForm<T, A: Adapter<T>> {
    type Form: Form<Adapted<T, With<A>>>;
}

macro_rules! adapter_forms {
    ($($named:ty => $form:ty, if $bound:path;)+) => {$(
        impl<T, A: Adapter<T> + $bound> AdapterForm<T, A> for $named {
            type Form = $form;
        }
    )+};
}

adapter_forms! {
    AsLeaf => AsLeaf<Unadapted>, if Leaf<T>;
    AsList => AsList<Unadapted>, if ListAdapter<T, Item: TreeForm>;
    AsMap => AsMap<Unadapted>, if MapAdapter<T, Value: TreeForm>;
    AsRecord => AsRecord<Unadapted>, if Record<T>;
    AsSerialized => AsSerialized<Unadapted>, if Record<T>;
    AsDelegate<Transparent> => AsDelegate<Transparent<Unadapted>>, if Record<T>;
}

impl<T, A: Adapter<T>> TreeForm for Adapted<T, With<A>> {
    type Form = <A::Form as AdapterForm<T, A>>::Form;
}

/// The enum is found by type at the node above.
impl<T, A: Record<T, Payload>> TreeForm for Adapted<T, With<A, Payload>> {
    type Form = AsSerialized<Hidden>;
}

impl<T, A: Leaf<T>> Leaf for Adapted<T, With<A>> {
    const SORT: Sort = A::SORT;

    fn value(leaf: &Self) -> Scalar<'_> {
        A::value(&leaf.0)
    }

    fn parse(text: &str) -> Result<Self, String> {
        A::parse(text).map(Self::new)
    }

    fn convert(value: &Scalar<'_>) -> Option<Self> {
        A::convert(value).map(Self::new)
    }

    fn default_leaf() -> Option<Self> {
        A::default_leaf().map(Self::new)
    }
}

impl<T, A: ListAdapter<T>> List for Adapted<T, With<A>> {
    type Item = A::Item;

    fn items(&self) -> impl Iterator<Item = &A::Item> {
        A::items(&self.0)
    }

    fn items_mut(&mut self) -> impl Iterator<Item = &mut A::Item> {
        A::items_mut(&mut self.0)
    }
}

impl<T, A: MapAdapter<T>> Map for Adapted<T, With<A>> {
    type Key = A::Key;
    type Value = A::Value;
    const ORDERED: bool = A::ORDERED;

    fn entries(&self) -> impl Iterator<Item = (&A::Key, &A::Value)> {
        A::entries(&self.0)
    }

    fn entries_mut(&mut self) -> impl Iterator<Item = (&A::Key, &mut A::Value)> {
        A::entries_mut(&mut self.0)
    }
}

impl<T, A: Record<T, Part>, Part> Record for Adapted<T, With<A, Part>> {
    const LAYOUTS: &'static [Layout] = A::LAYOUTS;
    const COMPUTED: &'static [&'static str] = A::COMPUTED;

    #[inline]
    fn layout_index(record: &Self) -> usize {
        A::layout_index(&record.0)
    }

    #[inline]
    fn field_at<'x>(record: &Self, position: usize) -> Option<&(dyn ReadNode + 'x)>
    where
        Self: 'x,
    {
        A::field_at(&record.0, position)
    }

    fn field_at_mut<'x>(record: &mut Self, position: usize) -> Option<&mut (dyn WriteNode + 'x)>
    where
        Self: 'x,
    {
        A::field_at_mut(&mut record.0, position)
    }

    #[inline]
    fn visit_fields<'t, 'x, V: Visit<'t>>(
        record: &'t Self,
        visit: FieldVisitor<'_, 'x, V>,
    ) -> WalkFlow
    where
        Self: 'x,
    {
        A::visit_fields(&record.0, visit)
    }

    #[inline]
    fn visit_fields_mut<'t, 'x, V: TakeFields<'t>>(
        record: &'t mut Self,
        visit: FieldVisitor<'_, 'x, V>,
    ) -> WalkFlow
    where
        Self: 'x,
    {
        A::visit_fields_mut(&mut record.0, visit)
    }

    fn omits(record: &Self, position: usize) -> bool {
        A::omits(&record.0, position)
    }

    fn own_value(record: &Self) -> Option<Scalar<'_>> {
        A::own_value(&record.0)
    }

    fn computed_at(record: &Self, position: usize) -> Option<Scalar<'_>> {
        A::computed_at(&record.0, position)
    }

    fn assemble<'x>(layout: usize, fields: &Assembly<'_, 'x>) -> Result<Option<Self>, Error>
    where
        Self: 'x,
    {
        Ok(A::assemble(layout, fields)?.map(Self::new))
    }

    fn from_text(text: &str) -> Option<Result<Self, String>> {
        Some(A::from_text(text)?.map(Self::new))
    }

    fn cloned(record: &Self) -> Option<Self> {
        A::cloned(&record.0).map(Self::new)
    }

    fn register<const FOR_PATCH: bool>(registry: &mut crate::model::Registry) {
        A::register::<FOR_PATCH>(registry);
    }

    fn default_record<'x>(fields: &Assembly<'_, 'x>) -> Option<Self>
    where
        Self: 'x,
    {
        A::default_record(fields).map(Self::new)
    }
}
