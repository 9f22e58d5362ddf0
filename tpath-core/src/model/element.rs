//! What a navigator's node has that a Rust value does not.

use std::borrow::Cow;

use crate::base::scalar::Scalar;

/// A node of a [`Navigator`](crate::Navigator).
pub trait Element {
    /// Hands `each` its tags, the main one first, until it returns false.
    fn tags<'a>(&'a self, each: &mut dyn FnMut(Cow<'a, str>) -> bool);
    /// The names of the attributes that it lists.
    fn attribute_names(&self) -> Vec<Cow<'_, str>>;
    /// `@id`.
    fn id(&self) -> Option<Scalar<'_>>;
    /// Why no node of its navigator can have this name.
    fn name_fault(&self, name: &str) -> Option<String>;
    /// The text between it and its sibling before or after it, or the end of its parent.
    fn text_beside(&self, is_after: bool) -> Option<String>;
}
