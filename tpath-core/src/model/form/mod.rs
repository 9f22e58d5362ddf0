//! Making your own leaf, container or pointer a tree by hand.
//!
//! Implement the trait for its form, and name that form in [`TreeForm`]:
//!
//! | The type is | Implement | `type Form =` |
//! |---|---|---|
//! | a value | [`Leaf`] | [`AsLeaf`] |
//! | a sequence | [`List`] | [`AsList`] |
//! | a set | [`Set`] | [`AsSet`] |
//! | a map | [`Map`] | [`AsMap`] |
//! | a pointer or an optional value | [`Wrapper`] | [`AsWrapper`] |
//!
//! For a type from another crate, write an [`Adapter`] instead.
//!
//! ```
//! use tpath::form::{AsLeaf, AsList, Leaf, List, TreeForm};
//! use tpath::{Scalar, Tree};
//!
//! struct Cents(i64);
//!
//! impl TreeForm for Cents { type Form = AsLeaf; }
//! impl Leaf for Cents {
//!     fn value(cents: &Self) -> Scalar<'_> { tpath::Number::decimal(cents.0.into(), 2).into() }
//! }
//!
//! struct NonEmpty<T>(T, Vec<T>);
//!
//! impl<T: Tree> TreeForm for NonEmpty<T> { type Form = AsList; }
//! impl<T> List for NonEmpty<T> {
//!     type Item = T;
//!     fn items(&self) -> impl Iterator<Item = &T> { [&self.0].into_iter().chain(&self.1) }
//!     fn items_mut(&mut self) -> impl Iterator<Item = &mut T> { [&mut self.0].into_iter().chain(&mut self.1) }
//! }
//!
//! let prices = NonEmpty(Cents(250), vec![Cents(1999)]);
//! assert_eq!(prices.query_as::<Cents>("*[. = 19.99]")?[0].0, 1999);
//! # Ok::<(), tpath::Error>(())
//! ```

pub(crate) mod adapt;
pub(crate) mod adapter;
pub(crate) mod as_record;
pub(crate) mod cell;
pub(crate) mod concealed;
mod container;
pub(crate) mod delegate;
pub(crate) mod layer;
mod leaf;
mod list;
mod map;
mod new_record;
pub(crate) mod record;
mod rekey;
pub(crate) mod serialized;
mod set;
pub(crate) mod text;
mod wrapper;

pub use adapt::Opaque;
pub use adapter::{Adapter, ListAdapter, MapAdapter};
pub use leaf::{AsLeaf, Leaf};
pub use list::{AsList, List};
#[cfg(any(feature = "serde_json", feature = "toml"))]
pub(crate) use map::take_by_rebuilding;
pub use map::{AsMap, Map};
pub(crate) use map::{entry_by_parsed_key, entry_by_parsed_key_mut, take_by_parsed_key};
pub use set::{AsSet, Set};
pub use wrapper::{AsWrapper, Wrapper};
pub(crate) use wrapper::{Lent, LentMut, dynamic_walks, walk_dynamic, walk_dynamic_mut};

use crate::base::error::Error;
use crate::model::{Input, Layer, LayerOf, Shape, WriteNode, refuse, shape_of};
pub use crate::model::{Proof, Sharing, TreeForm};

/// Whether making a value of this type from `input` would never end, because it is a newtype of
/// itself.
pub(crate) fn is_endless(shape: &'static Shape, input: Input<'_>) -> bool {
    const MOST_NESTED: usize = 64;
    let may_be_none = matches!(input, Input::Default);
    let mut nested = shape
        .nested_types()
        .take_while(|shape| !(may_be_none && shape.is_nullable()));
    nested.nth(MOST_NESTED).is_some()
}

/// Finishes a container that was made from its default, if it was and the input says how.
pub(crate) fn complete<T: TreeForm + ?Sized>(
    made: Option<Box<T>>,
    input: Input<'_>,
) -> Result<Box<T>, Error> {
    let Some(mut value) = made else {
        return Err(refuse::input(shape_of::<T>(), input));
    };
    fill(LayerOf::<T>::as_node(&mut value), input, shape_of::<T>())?;
    Ok(value)
}

fn fill(
    node: Option<&mut dyn WriteNode>,
    input: Input<'_>,
    shape: &'static Shape,
) -> Result<(), Error> {
    match input {
        Input::Filled(fill) => fill(node.ok_or_else(|| refuse::input(shape, input))?),
        _ => Ok(()),
    }
}
