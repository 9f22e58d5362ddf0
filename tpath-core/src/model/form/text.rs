//! Unsized text. Its owner replaces it as a whole.

use std::borrow::Cow;

use super::layer::StaticUnsized;
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::model::{Body, Edit, EditMode, Form, Input, Layout, TreeForm, View, refuse, shape_of};

/// `str` and its relatives.
pub trait Text: 'static {
    /// The text, with what is not Unicode replaced.
    fn text(&self) -> Cow<'_, str>;
    /// A new value.
    fn boxed(text: &str) -> Box<Self>;
}

/// The form of a [`Text`].
#[derive(Debug)]
pub struct AsText;

impl<T: Text + TreeForm + ?Sized> Form<T> for AsText {
    type Layer = StaticUnsized;
    const BODY: Body = Body::Text;

    #[inline]
    fn view(_: &T) -> View {
        View::of(&Layout::SCALAR)
    }

    #[inline]
    fn value(text: &T) -> Option<Scalar<'_>> {
        Some(Scalar::Text(text.text()))
    }

    fn edit(_: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        Err(refuse::change(shape_of::<T>(), edit.change))
    }

    fn build(input: Input<'_>, _: EditMode<'_>) -> Result<Box<T>, Error> {
        let text = match input {
            Input::Text(text) => Some(text),
            Input::Value(erased) => erased.scalar.and_then(Scalar::as_str),
            Input::Default => Some(""),
            _ => None,
        };
        text.map(T::boxed)
            .ok_or_else(|| refuse::input(shape_of::<T>(), input))
    }
}
