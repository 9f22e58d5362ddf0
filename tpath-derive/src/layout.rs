//! Works out the nodes that a type makes: one layout for a struct, one for each variant of an enum.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Fields;

use crate::attr::Role;
use crate::model::{Container, Field, Variant};
use crate::types::is_phantom;

/// What kind of node a layout makes. The variants are those of the core's `Style`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Style {
    Struct,
    Tuple,
    Newtype,
    Unit,
    Leaf,
    Null,
    Alias,
    Entry,
}

/// The description of one node.
pub(crate) struct Layout<'a> {
    /// `None` stands for any value, or for those that no earlier layout is for.
    pub(crate) variant: Option<&'a Variant<'a>>,
    pub(crate) style: Style,
    pub(crate) parts: Vec<Part<'a>>,
}

/// A field of a layout.
pub(crate) struct Part<'a> {
    pub(crate) key: Option<String>,
    pub(crate) role: Role,
    pub(crate) source: Source<'a>,
}

/// Where the value of a part comes from.
pub(crate) enum Source<'a> {
    Field(&'a Field<'a>),
    /// The name of the variant with this index, or of the struct.
    Tag(usize),
    /// The whole value, adapted in this way.
    Whole(TokenStream),
}

impl<'a> Part<'a> {
    pub(crate) fn field(&self) -> Option<&'a Field<'a>> {
        if let Source::Field(field) = self.source {
            Some(field)
        } else {
            None
        }
    }

    /// The `skip_serializing_if` that serde heeds. It heeds none on the field of a newtype.
    pub(crate) fn skip_if(&self, layout: &Layout<'_>) -> Option<&'a syn::ExprPath> {
        let is_newtype = layout
            .variant
            .is_some_and(|variant| variant.fields.len() == 1 && variant.fields[0].key.is_none());
        self.field()?
            .skip_if
            .as_ref()
            .filter(|_| !is_newtype && self.role != Role::Content)
    }
}

fn field_parts<'a>(container: &Container<'_>, variant: &'a Variant<'a>) -> Vec<Part<'a>> {
    let is_transparent = container.options.transparent;
    let part = |field: &'a Field<'a>| Part {
        key: field.key.clone(),
        role: field.role(),
        source: Source::Field(field),
    };
    variant
        .shown()
        .filter(|field| !(is_transparent && is_phantom(field.ty)))
        .map(part)
        .collect()
}

pub(crate) fn declared_style(variant: &Variant<'_>) -> Style {
    match variant.declared {
        _ if variant.is_leaf => Style::Leaf,
        Fields::Named(_) => Style::Struct,
        Fields::Unnamed(fields) if fields.unnamed.len() == 1 => Style::Newtype,
        Fields::Unnamed(_) => Style::Tuple,
        Fields::Unit => Style::Unit,
    }
}

/// The layout in which each field is a child, whatever serde says.
fn declared<'a>(container: &Container<'_>, variant: &'a Variant<'a>) -> Layout<'a> {
    Layout {
        variant: Some(variant),
        style: declared_style(variant),
        parts: field_parts(container, variant),
    }
}

/// The layouts of the type's own node.
pub(crate) fn of_whole<'a>(container: &'a Container<'a>) -> Vec<Layout<'a>> {
    if container.options.snapshot {
        let source = Source::Whole(
            quote!(__tp::Snapshotted<__tp::BySerialize, 0, __tp::Hidden, __tp::OfRecord<Self>>),
        );
        return vec![Layout {
            variant: None,
            style: Style::Alias,
            parts: vec![Part {
                key: None,
                role: Role::Content,
                source,
            }],
        }];
    }
    let of_variant = |(index, variant): (usize, &'a Variant<'a>)| {
        if container.is_serialized() && !variant.is_leaf {
            serialized(container, variant, index)
        } else {
            declared(container, variant)
        }
    };
    let mut layouts: Vec<Layout<'_>> = container
        .variants
        .iter()
        .enumerate()
        .map(of_variant)
        .collect();
    if container.is_partial(None) && matches!(container.input.data, syn::Data::Enum(_)) {
        layouts.push(Layout {
            variant: None,
            style: Style::Leaf,
            parts: Vec::new(),
        });
    }
    layouts
}

/// Whether serde writes the fields of a variant one level down.
pub(crate) fn has_payload(container: &Container<'_>, variant: &Variant<'_>) -> bool {
    let has_own_level = matches!(
        representation(container, variant),
        Representation::External | Representation::Adjacent(..)
    );
    container.is_serialized()
        && has_own_level
        && !variant.is_snapshot
        && matches!(declared_style(variant), Style::Struct | Style::Tuple)
}

/// The layouts of the node that holds a variant's fields, where serde writes those one level down.
/// There are none if no variant needs that node.
pub(crate) fn of_payload<'a>(container: &'a Container<'a>) -> Vec<Layout<'a>> {
    let variants = container
        .variants
        .iter()
        .filter(|variant| has_payload(container, variant));
    let mut layouts: Vec<Layout<'_>> = variants
        .map(|variant| declared(container, variant))
        .collect();
    if !layouts.is_empty() {
        layouts.push(Layout {
            variant: None,
            style: Style::Leaf,
            parts: Vec::new(),
        });
    }
    layouts
}

/// How serde says which variant a value is. A struct is untagged, unless it has a `tag`.
pub(crate) enum Representation<'a> {
    External,
    Internal(&'a str),
    Adjacent(&'a str, &'a str),
    Untagged,
}

pub(crate) fn representation<'a>(
    container: &'a Container<'_>,
    variant: &Variant<'_>,
) -> Representation<'a> {
    let serde = &container.serde;
    match (serde.tag.as_deref(), serde.content.as_deref()) {
        _ if serde.untagged || variant.serde.untagged => Representation::Untagged,
        (Some(tag), Some(content)) => Representation::Adjacent(tag, content),
        (Some(tag), None) => Representation::Internal(tag),
        (None, _) if variant.ident.is_some() => Representation::External,
        (None, _) => Representation::Untagged,
    }
}

/// What serde writes for a variant besides its name.
enum Content<'a> {
    Nothing,
    One(Source<'a>),
    Fields(Layout<'a>),
}

fn serialized<'a>(
    container: &'a Container<'a>,
    variant: &'a Variant<'a>,
    index: usize,
) -> Layout<'a> {
    let mut own = declared(container, variant);
    let content = match own.style {
        _ if variant.is_snapshot => Content::One(Source::Whole(
            quote!(__tp::Snapshotted<Self, #index, __tp::Hidden, __tp::OfRecord<Self>>),
        )),
        _ if own.style == Style::Newtype || container.options.transparent => own
            .parts
            .pop()
            .map_or(Content::Nothing, |only| Content::One(only.source)),
        Style::Unit => Content::Nothing,
        _ => Content::Fields(own),
    };
    let child = |key: &str, source: Source<'a>| Part {
        key: Some(key.to_owned()),
        role: Role::Child,
        source,
    };
    let merged = |role: Role, source: Source<'a>| Part {
        key: None,
        role,
        source,
    };
    let payload = || Source::Whole(quote!(__tp::With<Self, __tp::Payload>));
    let tag = |key: &str| child(key, Source::Tag(index));
    let name = variant.name.as_deref().unwrap_or_default();
    let (style, parts) = match (representation(container, variant), content) {
        (Representation::Untagged, Content::Nothing) => (Style::Null, Vec::new()),
        (Representation::Untagged, Content::One(source)) => {
            (Style::Alias, vec![merged(Role::Content, source)])
        }
        (Representation::Untagged, Content::Fields(own)) => (own.style, own.parts),
        (Representation::External, Content::Nothing) => (Style::Unit, Vec::new()),
        (Representation::External, Content::One(source)) => {
            (Style::Entry, vec![child(name, source)])
        }
        (Representation::External, Content::Fields(_)) => {
            (Style::Entry, vec![child(name, payload())])
        }
        (Representation::Internal(key) | Representation::Adjacent(key, _), Content::Nothing) => {
            (Style::Struct, vec![tag(key)])
        }
        (Representation::Internal(key), Content::One(source)) => {
            (Style::Struct, vec![tag(key), merged(Role::Flatten, source)])
        }
        (Representation::Internal(key), Content::Fields(own)) => (
            Style::Struct,
            [tag(key)].into_iter().chain(own.parts).collect(),
        ),
        (Representation::Adjacent(key, content), Content::One(source)) => {
            (Style::Struct, vec![tag(key), child(content, source)])
        }
        (Representation::Adjacent(key, content), Content::Fields(_)) => {
            (Style::Struct, vec![tag(key), child(content, payload())])
        }
    };
    Layout {
        variant: Some(variant),
        style,
        parts,
    }
}
