//! What one node looks like at a given moment: its kind, names and fields.

use super::{FieldReading, Reading, ShapeFn};

/// The broad sort of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// `None`, `()` or JSON's `null`.
    Null,
    /// A leaf with a value: a number, boolean, text or unit variant.
    Scalar,
    /// A leaf with no readable value.
    Opaque,
    /// A sequence or a set.
    List,
    /// A tuple, tuple struct or tuple variant.
    Tuple,
    /// A map.
    Map,
    /// A struct or struct variant.
    Struct,
    /// A node of a [`Navigator`](crate::Navigator).
    Element,
}

impl Kind {
    /// Whether a node of this kind can have children.
    #[inline]
    pub fn is_container(self) -> bool {
        !matches!(self, Self::Null | Self::Scalar | Self::Opaque)
    }
}

/// The part that a field of a derived type plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A child.
    Child,
    /// Its children are the record's children, if it is any container.
    Flatten,
    /// Its children are the record's children, if it is a list or a map.
    Children,
    /// The record's tag.
    Tag,
    /// One own attribute.
    Attribute,
    /// A map of own attributes.
    Attributes,
    /// The record's value.
    Text,
    /// The node that an alias stands for.
    Content,
}

impl Role {
    /// Whether a field of this kind is *spliced*: its children take its place. A `None` has none.
    #[inline]
    pub(crate) fn splices(self, kind: Kind) -> bool {
        match self {
            Self::Flatten => kind.is_container() || kind == Kind::Null,
            Self::Children => matches!(kind, Kind::List | Kind::Map | Kind::Null),
            _ => false,
        }
    }

    pub(crate) fn is_on_axes(self) -> bool {
        matches!(self, Self::Child | Self::Flatten | Self::Children)
    }
}

/// A field of a derived type. Skipped fields are not listed.
#[derive(Debug)]
pub struct Field {
    pub(crate) key: Option<&'static str>,
    pub(crate) role: Role,
    pub(crate) shape: ShapeFn,
    /// Its value decides whether it is left out.
    pub(crate) is_conditional: bool,
    pub(crate) reading: &'static FieldReading,
}

impl Field {
    /// Describes a field.
    pub const fn new(key: Option<&'static str>, role: Role, shape: ShapeFn) -> Self {
        Self {
            key,
            role,
            shape,
            is_conditional: false,
            reading: &FieldReading::PLAIN,
        }
    }

    /// serde reads it in this way.
    pub const fn read_as(self, reading: &'static FieldReading) -> Self {
        Self { reading, ..self }
    }

    /// The field has a `skip_serializing_if`.
    pub const fn conditional(self) -> Self {
        Self {
            is_conditional: true,
            ..self
        }
    }
}

/// How a struct or variant is declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Named fields.
    Struct,
    /// Unnamed fields.
    Tuple,
    /// One unnamed field.
    Newtype,
    /// No fields.
    Unit,
    /// A leaf, whatever its fields.
    Leaf,
    /// Its only field, with this type's names as further tags.
    Alias,
    /// An externally tagged variant: a map of one entry. The entry's key is the variant's tag.
    Entry,
    /// A unit struct or untagged unit variant, which serde writes as null.
    Null,
    /// The child in which serde writes the name of a variant.
    Tag,
}

/// How a node's children are reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    None,
    /// Each field is a child.
    Fields,
    /// The roles of the fields decide.
    Roles,
    /// By position, in constant time.
    Indexed,
    /// Only one after another.
    Listed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ValueFrom {
    Nowhere,
    Own,
    /// This field, if it is a leaf.
    Field(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tags {
    /// The type and variant names.
    Static,
    /// This field, in place of the type name.
    Field(usize),
    /// Those that the node lists itself.
    Own,
}

/// The description of a struct, of one variant, or of a built-in kind of node.
#[derive(Debug)]
pub struct Layout {
    pub(crate) kind: Kind,
    pub(crate) access: Access,
    pub(crate) style: Style,
    pub(crate) resizable: bool,
    /// Its items move, and may merge, when one is changed.
    pub(crate) is_set: bool,
    /// It is a set that paths list in another order than serde does.
    #[cfg_attr(
        not(feature = "serde_json"),
        expect(dead_code, reason = "only JSON counts as serde does")
    )]
    pub(crate) is_hashed_set: bool,
    /// Which of its type's layouts this is.
    pub(crate) index: usize,
    pub(crate) type_name: Option<&'static str>,
    pub(crate) variant: Option<&'static str>,
    pub(crate) fields: &'static [Field],
    /// The type of a map's values.
    pub(crate) entry_value: Option<ShapeFn>,
    pub(crate) value: ValueFrom,
    /// A function gives the value, so not even a unit variant's is known.
    pub(crate) computes_value: bool,
    pub(crate) tags: Tags,
    pub(crate) id_field: Option<usize>,
    /// The node has the shape that serde writes.
    pub(crate) is_serialized: bool,
    pub(crate) has_flatten: bool,
    pub(crate) reading: &'static Reading,
}

impl Layout {
    pub(crate) const NULL: Self = Self {
        kind: Kind::Null,
        ..Self::SCALAR
    };
    pub(crate) const SCALAR: Self = Self {
        value: ValueFrom::Own,
        ..Self::plain(Kind::Scalar, Access::None, false)
    };
    pub(crate) const OPAQUE: Self = Self::plain(Kind::Opaque, Access::None, false);

    pub(crate) const fn plain(kind: Kind, access: Access, resizable: bool) -> Self {
        Self {
            kind,
            access,
            style: Style::Leaf,
            resizable,
            is_set: false,
            is_hashed_set: false,
            index: 0,
            type_name: None,
            variant: None,
            fields: &[],
            entry_value: None,
            value: ValueFrom::Nowhere,
            computes_value: false,
            tags: Tags::Static,
            id_field: None,
            is_serialized: false,
            has_flatten: false,

            reading: &Reading::PLAIN,
        }
    }

    /// Describes a struct or, with a name and an index, a variant.
    pub const fn record(
        type_name: Option<&'static str>,
        variant: Option<&'static str>,
        index: usize,
        style: Style,
        fields: &'static [Field],
    ) -> Self {
        let base = match (style, variant) {
            (Style::Leaf, _) => Self::OPAQUE,
            (Style::Unit | Style::Tag, Some(_)) => Self::SCALAR,
            (Style::Null | Style::Tag, _) => Self::NULL,
            (Style::Entry, _) => Self::plain(Kind::Map, Access::Fields, false),
            (Style::Struct | Style::Unit, _) => Self::plain(Kind::Struct, Access::Fields, false),
            (Style::Tuple | Style::Newtype | Style::Alias, _) => {
                Self::plain(Kind::Tuple, Access::Fields, false)
            }
        };
        let mut layout = Self {
            style,
            index,
            type_name,
            variant,
            fields,
            ..base
        };
        let mut position = 0;
        while position < fields.len() {
            let role = fields[position].role;
            match role {
                Role::Child if fields.len() == 1 && fields[0].key.is_none() => {
                    layout.value = ValueFrom::Field(0)
                }
                Role::Flatten => layout.has_flatten = true,
                Role::Text => layout.value = ValueFrom::Field(position),
                Role::Tag => layout.tags = Tags::Field(position),
                _ => {}
            }
            if !matches!(role, Role::Child) || fields[position].is_conditional {
                layout.access = Access::Roles;
            }
            position += 1;
        }
        layout
    }

    /// The type computes its value itself.
    pub const fn with_own_value(self) -> Self {
        let kind = if matches!(self.kind, Kind::Opaque) {
            Kind::Scalar
        } else {
            self.kind
        };
        Self {
            kind,
            value: ValueFrom::Own,
            computes_value: true,
            ..self
        }
    }

    /// The node has the shape that serde writes, where a list of one item is not that item.
    pub const fn serialized(self) -> Self {
        let value = if matches!(self.value, ValueFrom::Field(_)) {
            ValueFrom::Nowhere
        } else {
            self.value
        };
        Self {
            is_serialized: true,
            value,
            ..self
        }
    }

    /// serde reads it in this way.
    pub const fn read_as(self, reading: &'static Reading) -> Self {
        Self { reading, ..self }
    }

    /// This field is the node's id.
    pub const fn with_id(self, field: usize) -> Self {
        Self {
            id_field: Some(field),
            ..self
        }
    }

    /// The field that identifies a record among the items of a list.
    pub(crate) fn id_position(&self) -> Option<usize> {
        self.id_field
            .or_else(|| self.fields.iter().position(|field| field.key == Some("id")))
    }

    /// Its name, if it is a unit variant.
    #[inline]
    pub(crate) fn unit_variant(&self) -> Option<&'static str> {
        match self.style {
            Style::Unit => self.variant,
            _ => None,
        }
    }

    pub(crate) fn is_unit_variant(&self) -> bool {
        self.unit_variant().is_some()
    }

    /// The name of its variant. A tag only spells that of the node above it.
    pub(crate) fn own_variant(&self) -> Option<&'static str> {
        match self.style {
            Style::Tag => None,
            _ => self.variant,
        }
    }

    /// The only value that a node of this layout can have: the name of its variant.
    pub(crate) fn fixed_value(&self) -> Option<&'static str> {
        match self.style {
            Style::Unit | Style::Tag => self.variant,
            _ => None,
        }
    }

    /// Whether its children are entries that are found by key, and not fields.
    #[inline]
    pub(crate) fn has_entries(&self) -> bool {
        self.access == Access::Listed && matches!(self.kind, Kind::Map | Kind::Struct)
    }

    /// Whether its children have distinct keys, so that one can be found without listing the
    /// others.
    #[inline]
    pub(crate) fn finds_by_key(&self) -> bool {
        self.has_entries()
            || self.is_serialized && self.kind == Kind::Struct && self.access == Access::Roles
    }

    /// Whether serde flattens a field into it, so that two children may have one key.
    pub(crate) fn flattens_as_serde(&self) -> bool {
        self.is_serialized && self.has_flatten
    }

    /// The fields that are part of this very node, and lend it their names: an alias's content, and
    /// whatever serde flattens.
    pub(crate) fn merged_fields(&self) -> impl Iterator<Item = (usize, &'static Field)> + use<> {
        let fields = if self.is_serialized && self.access == Access::Roles {
            self.fields
        } else {
            &[]
        };
        fields
            .iter()
            .enumerate()
            .filter(|(_, field)| matches!(field.role, Role::Content | Role::Flatten))
    }

    /// The tags that do not depend on the value.
    #[inline]
    pub(crate) fn static_tags(&self) -> impl Iterator<Item = &'static str> + use<> {
        let variant = match self.style {
            Style::Entry | Style::Tag => None,
            _ => self.variant,
        };
        let type_name = if self.tags == Tags::Static {
            self.type_name
        } else {
            None
        };
        type_name.into_iter().chain(variant)
    }
}
