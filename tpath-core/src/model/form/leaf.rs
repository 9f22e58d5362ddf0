//! Values with no children.

use std::marker::PhantomData;

use super::layer::Static;
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::model::{
    Body, Edit, EditMode, Form, Input, Layer, Layout, Mutation, Sort, TreeForm, View, refuse,
    replace, shape_of,
};

/// Makes a `T` a leaf with a value.
///
/// Implement `Leaf` on a type of your own. For a type from another crate, implement
/// `Leaf<ThatType>` on an adapter and name the adapter in `#[tree(with = …)]`:
///
/// ```
/// use std::alloc::Layout;
/// use tpath::{Scalar, Tree, form::Leaf};
///
/// struct BySize;
///
/// impl Leaf<Layout> for BySize {
///     fn value(layout: &Layout) -> Scalar<'_> { layout.size().into() }
/// }
///
/// #[derive(Tree)]
/// struct Pool { #[tree(with = BySize)] blocks: Vec<Layout> }
///
/// let pool = Pool { blocks: vec![Layout::new::<u8>(), Layout::new::<u64>()] };
/// assert_eq!(pool.query_as::<Layout>("blocks/*[. > 4]")?, [&Layout::new::<u64>()]);
/// # Ok::<(), tpath::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot make a leaf of `{T}`",
    note = "`#[tree(with = Adapter)]` needs `Adapter: tpath::form::Leaf<{T}>`"
)]
pub trait Leaf<T = Self>: Sized {
    #[doc(hidden)]
    const SORT: Sort = Sort::Any;

    /// The value that paths compare.
    fn value(leaf: &T) -> Scalar<'_>;

    /// Reads text, for [`set_text`](crate::TPath::set_text) and for map keys.
    ///
    /// # Errors
    ///
    /// The reason why the text is no `T`. By default no text is.
    fn parse(_text: &str) -> Result<T, String> {
        Err("that type has no text form".to_owned())
    }

    /// Takes a primitive or string of another type, for [`set`](crate::TPath::set), if nothing is
    /// lost.
    fn convert(_value: &Scalar<'_>) -> Option<T> {
        None
    }

    /// What [`create`](crate::TPath::create) pads a list with.
    fn default_leaf() -> Option<T> {
        None
    }
}

/// The form of a [`Leaf`].
#[derive(Debug)]
pub struct AsLeaf<L = Static>(PhantomData<L>);

impl<T: Leaf + TreeForm, L: Layer<T>> Form<T> for AsLeaf<L> {
    type Layer = L;
    const BODY: Body = Body::Leaf(T::SORT);

    #[inline]
    fn view(_: &T) -> View {
        View::of(match T::SORT {
            Sort::Null => &Layout::NULL,
            Sort::Opaque => &Layout::OPAQUE,
            _ => &Layout::SCALAR,
        })
        .with(if L::IS_ADAPTED { View::ADAPTED } else { 0 })
    }

    #[inline]
    fn value(leaf: &T) -> Option<Scalar<'_>> {
        (!matches!(T::SORT, Sort::Opaque)).then(|| T::value(leaf))
    }

    fn edit(leaf: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        let Mutation::Assign(input) = edit.change else {
            return Err(refuse::change(shape_of::<T>(), edit.change));
        };
        replace(leaf, input, edit)
    }

    fn build(input: Input<'_>, _: EditMode<'_>) -> Result<Box<T>, Error> {
        let leaf = match input {
            Input::Text(text) => match T::parse(text) {
                Ok(leaf) => Some(leaf),
                Err(reason) => {
                    return Err(refuse::unparsable_by(
                        shape_of::<T>(),
                        text,
                        &reason,
                        &|text| T::parse(text).err(),
                    ));
                }
            },
            Input::Value(erased) => erased.scalar.and_then(T::convert),
            Input::Default => T::default_leaf(),
            _ => None,
        };
        leaf.map(Box::new)
            .ok_or_else(|| refuse::input(shape_of::<T>(), input))
    }
}
