//! What the attributes of a type say about reading it from input.

use std::any::TypeId;

use super::{Field, Layout, Notes, ShapeFn, Style};

/// How serde says which variant a value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Representation {
    /// `{"Variant": content}`, or only the name. A struct is its content.
    External,
    /// The name is under this key, among the fields.
    Internal(&'static str),
    /// The name is under the first key, and the content under the second.
    Adjacent(&'static str, &'static str),
    /// The first variant that can read the content.
    Untagged,
}

/// How serde reads a struct or a variant.
#[derive(Debug)]
pub struct Reading {
    /// The names of the variant, where they are not just its tag.
    pub names: Option<&'static [&'static str]>,
    /// That of its enum.
    pub representation: Representation,
    /// How it is declared, where the style of its layout does not say.
    pub style: Option<Style>,
    /// The index of the layout that has its fields, where serde writes those one level down.
    pub payload: Option<usize>,
    /// Only its `Deserialize` can make it: it has `try_from` or the like, or is a snapshot.
    pub is_converted: bool,
    /// It has `other`, and so takes any unknown tag.
    pub is_fallback: bool,
    /// It is one field, besides phantoms, and can be made around a bare value.
    pub is_newtype: bool,
    /// It has serde's `transparent`.
    pub is_transparent: bool,
    /// It is marked `#[tree(from_str)]`.
    pub has_from_str: bool,
    /// The names of the fields that are no part of the tree.
    pub hidden: &'static [&'static str],
    /// A hidden field is deserialized, so a round trip would lose its value.
    pub hides_input: bool,
    /// A hidden field has a `default` function, which only the type's `Deserialize` can call.
    pub hides_default: bool,
    /// The declared fields as concealed values, if the tree has a snapshot in their place.
    pub fields_below_snapshot: &'static [ShapeFn],
    /// Those of the type. They are kept here, so that a type without any has no room for them.
    pub type_notes: &'static Notes,
    /// Those of the variant.
    pub notes: &'static Notes,
}

impl Reading {
    /// That of a type with no attributes.
    pub const PLAIN: Self = Self {
        names: None,
        representation: Representation::External,
        style: None,
        payload: None,
        is_converted: false,
        is_fallback: false,
        is_newtype: false,
        is_transparent: false,
        has_from_str: false,
        hidden: &[],
        hides_input: false,
        hides_default: false,
        fields_below_snapshot: &[],
        type_notes: &Notes::NONE,
        notes: &Notes::NONE,
    };
}

/// What keeps a patch from a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protection {
    /// Nothing.
    None,
    /// `#[tree(secret)]`: it can be set, but not read.
    Secret,
    /// `skip_deserializing`: input can only send back the value that it has.
    Unread,
    /// `#[tree(readonly)]`: the same goes for the program's own values.
    ReadOnly,
    /// It is in the tree, but serde does not write it. JSON can neither read nor set it.
    Unwritten,
}

/// The functions that write and read a field, by their paths. A value can move between two fields
/// only if they have the same ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Functions {
    /// `with`
    Module(&'static str),
    /// One function, or two that need not undo each other.
    Separate {
        /// `serialize_with`
        writer: Option<&'static str>,
        /// `deserialize_with`
        reader: Option<&'static str>,
    },
}

/// How serde reads a field.
#[derive(Debug)]
pub struct FieldReading {
    /// Its names, where they are not just its key.
    pub names: Option<&'static [&'static str]>,
    /// What keeps a patch from it.
    pub protection: Protection,
    /// The id of its type, and its number there. Its reader and default are registered under them.
    pub id: Option<(fn() -> TypeId, usize)>,
    /// Its `with`, `serialize_with` and `deserialize_with`.
    pub functions: Option<Functions>,
    /// One of those reads it.
    pub has_reader: bool,
    /// It or its struct has a `default`, or it is never read.
    pub has_default: bool,
    /// That is a function's, or its struct's, and so may not be its type's.
    pub has_custom_default: bool,
    /// It has serde's `flatten`.
    pub is_flattened: bool,
    /// It is marked `readonly`, whatever other protection comes first.
    pub is_readonly: bool,
    /// serde never writes it.
    pub is_unwritten: bool,
    /// A patch reads it otherwise than serde does: it is `readonly` but required, or secret but unread.
    pub departs_from_serde: bool,
    /// Its doc comment and its `meta`.
    pub notes: &'static Notes,
}

impl FieldReading {
    /// That of a field with no attributes.
    pub const PLAIN: Self = Self {
        names: None,
        protection: Protection::None,
        id: None,
        functions: None,
        has_reader: false,
        has_default: false,
        has_custom_default: false,
        is_flattened: false,
        is_readonly: false,
        is_unwritten: false,
        departs_from_serde: false,
        notes: &Notes::NONE,
    };

    /// Whether it has a `serialize_with` and no function to undo that, as a mask does.
    pub(crate) fn may_mask(&self) -> bool {
        self.functions.is_some() && !self.has_reader
    }

    /// Whether it has a `with`, whose two functions are meant to undo each other.
    pub(crate) fn has_module(&self) -> bool {
        matches!(self.functions, Some(Functions::Module(_)))
    }
}

impl Field {
    pub(crate) fn is_guarded(&self) -> bool {
        self.reading.protection != Protection::None
    }

    /// The keys that input can have for it. The first is its own.
    pub(crate) fn input_names(&self) -> &[&'static str] {
        self.reading.names.unwrap_or(self.key.as_slice())
    }
}

impl Layout {
    /// The names that input can have for its variant.
    pub(crate) fn input_names(&self) -> &[&'static str] {
        self.reading.names.unwrap_or(self.variant.as_slice())
    }

    pub(crate) fn declared_style(&self) -> Style {
        self.reading.style.unwrap_or(self.style)
    }

    /// How many of its first fields are a tag, and so no field of the type.
    pub(crate) fn tag_count(&self) -> usize {
        let has_tag = matches!(
            self.reading.representation,
            Representation::Internal(_) | Representation::Adjacent(..)
        );
        usize::from(self.is_serialized && has_tag && self.style == Style::Struct)
    }

    /// The fields of the struct or variant that are in the tree, at whichever level.
    pub(crate) fn declared_fields(&self) -> &'static [Field] {
        match (self.reading.payload, self.fields.last()) {
            (Some(index), Some(payload)) => (payload.shape)().body.layouts()[index].fields,
            _ => &self.fields[self.tag_count()..],
        }
    }
}
