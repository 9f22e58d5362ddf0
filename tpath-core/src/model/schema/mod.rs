//! What a type holds, with no value of it.
//!
//! ```
//! use tpath::Tree;
//! use tpath::schema::Type;
//!
//! #[derive(Tree)]
//! struct Config { #[tree(meta(unit = "ms"))] timeout: u32, mirrors: Vec<String> }
//!
//! let config = Type::of::<Config>();
//! let timeout = config.fields().next().unwrap();
//! assert_eq!((timeout.key(), timeout.meta("unit")), (Some("timeout"), Some("ms".into())));
//!
//! let places = config.paths().map(|place| format!("{}: {}", place.path(), place.ty().name()));
//! assert_eq!(Vec::from_iter(places), ["timeout: u32", "mirrors: Vec<String>", "mirrors/*: String"]);
//! ```

mod paths;

use std::fmt;

pub use self::paths::Place;
use super::{Body, Layout, Protection, Role, Shape, Style, TreeForm, shape_of};
use crate::base::scalar::Scalar;

/// A type, as the tree sees it.
///
/// As a node does, it sees through `Option`s, pointers and cells. So the fields of an
/// `Option<Box<Tls>>` are those of `Tls`. A newtype is a type with one field, even if it is `serialized`.
#[derive(Clone, Copy)]
pub struct Type(&'static Shape);

/// A field of a struct, of a variant or of a tuple.
#[derive(Clone, Copy)]
pub struct Field(&'static super::Field);

/// A variant of an enum.
#[derive(Clone, Copy)]
pub struct Variant(&'static Layout);

impl Type {
    /// The description of `T`.
    pub fn of<T: TreeForm + ?Sized>() -> Self {
        Self(shape_of::<T>())
    }

    pub(crate) fn from_shape(shape: &'static Shape) -> Self {
        Self(shape)
    }

    /// Its name in Rust, without module paths: `Option<Vec<u8>>`. The text is for people, and may differ
    /// between compilers.
    pub fn name(self) -> String {
        match self.layouts() {
            [only] if only.style == Style::Tag => "str".to_owned(),
            [_, ..] if self.0.seen_layer().is_none() => "the fields of a variant".to_owned(),
            _ => self.0.name(),
        }
    }

    fn layouts(self) -> &'static [Layout] {
        self.0.core().layouts()
    }

    /// Its fields, if it is a struct or a tuple. Skipped fields are left out.
    pub fn fields(self) -> impl ExactSizeIterator<Item = Field> + Clone {
        match self.layouts() {
            [only] if only.variant.is_none() => fields_of(only),
            _ => fields_of(&Layout::OPAQUE),
        }
    }

    /// Its variants, if it is an enum. Skipped variants are left out.
    pub fn variants(self) -> impl Iterator<Item = Variant> + Clone {
        self.layouts()
            .iter()
            .filter(|layout| layout.own_variant().is_some())
            .map(Variant)
    }

    /// Every place that a value of it can have, each before the places inside it.
    ///
    /// The iterator is lazy. It does not go into a type that it is inside of already. Nor does it go into a
    /// JSON value, a snapshot or a trait object, whose parts only a value can tell. A path comes once for
    /// each variant that gives it another type or other marks.
    pub fn paths(self) -> impl Iterator<Item = Place> {
        paths::Paths::new(self.0)
    }

    /// Whether it can be `None`.
    pub fn is_optional(self) -> bool {
        self.0.layers().any(Shape::is_nullable)
    }

    /// The type of its items, if it is a list, a set or an array.
    pub fn item_type(self) -> Option<Self> {
        match self.0.core() {
            Body::List(item) => Some(Self(item())),
            _ => None,
        }
    }

    /// The number of its items, if it is an array. serde writes an array as a tuple.
    pub fn array_len(self) -> Option<usize> {
        self.0.layers().last()?.array_len()
    }

    /// The type of its keys, if it is a map.
    pub fn key_type(self) -> Option<Self> {
        self.0.layers().last()?.key_type().map(Self)
    }

    /// The type of its values, if it is a map.
    pub fn value_type(self) -> Option<Self> {
        match self.0.core() {
            Body::Map(value) => Some(Self(value())),
            _ => None,
        }
    }

    /// The notes of each derived type among its layers, the outermost first.
    fn notes(self) -> impl Iterator<Item = &'static super::Notes> {
        // A secret keeps the notes of its type, so that a mark such as `pii` still shows.
        let concealed = self
            .0
            .layers()
            .filter_map(Shape::rust_value)
            .flat_map(Shape::layers);
        self.0.layers().chain(concealed).flat_map(|layer| {
            let first = layer.declared_layouts().first();
            // No node stands for the field of a transparent struct or of a `serialized` newtype.
            let content = match (layer.body, layer.declared_layouts()) {
                (Body::Wrapper { .. }, [only]) => only.fields.first(),
                (_, [only]) if only.style == Style::Alias => only.fields.first(),
                _ => None,
            };
            let of_type = first.map(|layout| layout.reading.type_notes);
            of_type
                .into_iter()
                .chain(content.map(|field| field.reading.notes))
        })
    }

    /// Its doc comment. It is empty without the feature `docs`.
    pub fn docs(self) -> &'static str {
        self.notes()
            .map(|notes| notes.docs)
            .find(|docs| !docs.is_empty())
            .unwrap_or_default()
    }

    /// The value of an entry in its `#[tree(meta(…))]`.
    pub fn meta(self, name: &str) -> Option<Scalar<'static>> {
        self.notes().find_map(|notes| notes.meta(name))
    }
}

fn fields_of(layout: &'static Layout) -> impl ExactSizeIterator<Item = Field> + Clone {
    let fields = layout.declared_fields();
    // A snapshot stands in the place of the fields.
    let is_snapshot = layout.reading.is_converted
        && matches!(fields, [only] if (only.shape)().seen_layer().is_none());
    let shown = if is_snapshot { &[] } else { fields };
    shown.iter().map(Field)
}

impl Field {
    pub(crate) fn from_model(field: &'static super::Field) -> Self {
        Self(field)
    }

    /// Its name in the tree. The field of a tuple or of a newtype has none.
    pub fn key(self) -> Option<&'static str> {
        self.0.key
    }

    /// Its type.
    pub fn ty(self) -> Type {
        Type((self.0.shape)())
    }

    /// Its doc comment. It is empty without the feature `docs`.
    pub fn docs(self) -> &'static str {
        self.0.reading.notes.docs
    }

    /// The value of an entry in its `#[tree(meta(…))]`.
    pub fn meta(self, name: &str) -> Option<Scalar<'static>> {
        self.0.reading.notes.meta(name)
    }

    /// Whether it is marked `secret`.
    pub fn is_secret(self) -> bool {
        self.0.reading.protection == Protection::Secret
    }

    /// Whether it is marked `readonly`.
    pub fn is_readonly(self) -> bool {
        self.0.reading.is_readonly
    }

    /// Whether its children stand in its place, as with `flatten`.
    pub fn is_flattened(self) -> bool {
        matches!(self.0.role, Role::Flatten | Role::Children)
    }
}

impl Variant {
    /// Its name in the tree.
    pub fn name(self) -> &'static str {
        self.0.variant.unwrap_or_default()
    }

    /// Its fields. Skipped fields are left out.
    pub fn fields(self) -> impl ExactSizeIterator<Item = Field> + Clone {
        fields_of(self.0)
    }

    /// Its doc comment. It is empty without the feature `docs`.
    pub fn docs(self) -> &'static str {
        self.0.reading.notes.docs
    }

    /// The value of an entry in its `#[tree(meta(…))]`.
    pub fn meta(self, name: &str) -> Option<Scalar<'static>> {
        self.0.reading.notes.meta(name)
    }
}

/// Two descriptions are equal if they are of one Rust type, whatever its lifetimes.
impl PartialEq for Type {
    fn eq(&self, other: &Self) -> bool {
        let id = |own: &Self| {
            own.0
                .layers()
                .find_map(Shape::seen_type)
                .unwrap_or(own.0.id())
        };
        id(self) == id(other)
    }
}

impl Eq for Type {}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Type").field(&self.name()).finish()
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Field")
            .field("key", &self.key())
            .field("ty", &self.ty())
            .finish()
    }
}

impl fmt::Debug for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Variant").field(&self.name()).finish()
    }
}
