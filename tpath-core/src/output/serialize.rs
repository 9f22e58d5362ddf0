//! Nodes in serde formats, written as `#[derive(Serialize)]` would write them.

use std::time::{Duration, SystemTime};

use serde::ser::{
    self, Serialize, SerializeMap, SerializeSeq, SerializeStruct, SerializeStructVariant,
    SerializeTuple, SerializeTupleStruct, SerializeTupleVariant, Serializer,
};

use super::serde_form::{SerdeForm, check_writable, variant_key};
use crate::base::error::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::scalar::{Number, Scalar};
use crate::base::stack;
use crate::cursor::{Budget, Match, Node, OwnAttribute, Selection};
use crate::model::{Key, Kind, Shape, hides_data};
use crate::path::attribute::Value;
use crate::walk::WalkError;

impl Serialize for Number {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Some(int) = self.as_i64() {
            return serializer.serialize_i64(int);
        }
        if !self.is_integer() {
            return match self.as_f32() {
                Some(single) => serializer.serialize_f32(single),
                None => serializer.serialize_f64(self.to_f64()),
            };
        }
        match (
            self.to_integer::<i64>(),
            self.to_integer::<u64>(),
            self.to_integer::<i128>(),
        ) {
            (Some(int), _, _) => serializer.serialize_i64(int),
            (_, Some(int), _) => serializer.serialize_u64(int),
            (_, _, Some(int)) => serializer.serialize_i128(int),
            _ => match self.to_integer() {
                Some(int) => serializer.serialize_u128(int),
                None => serializer.serialize_f64(self.to_f64()),
            },
        }
    }
}

impl Serialize for Scalar<'_> {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_none(),
            Self::Bool(flag) => serializer.serialize_bool(*flag),
            Self::Number(number) => number.serialize(serializer),
            Self::Text(text) | Self::Time(text) => serializer.serialize_str(text),
        }
    }
}

/// A cycle, or data more than 512 levels deep, is an error. A secret field is left out, any other
/// opaque leaf is a unit, and an element is a map of `tag`, `attributes`, `value` and `children`.
///
/// A format that is not human-readable, such as postcard, is an error too. It reads back by exact
/// Rust types, which a node does not write. Serialize the value that [`Node::get`] gives instead.
impl Serialize for Node<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !serializer.is_human_readable() {
            let error = Error::new(
                ErrorKind::Type,
                "a node can be written only in a human-readable format",
            );
            let help = "serialize the value from `Node::get` or `query_as`, or convert with `serde_json::to_value`";
            return Err(ser::Error::custom(
                error.at(|| self.pointer()).with_help(help.to_owned()),
            ));
        }
        Part {
            node: self,
            depth: 0,
            budget: &Budget::new(&Limits::default(), self),
        }
        .serialize(serializer)
    }
}

impl Serialize for Match<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Node::serialize(self, serializer)
    }
}

/// A sequence of its nodes.
impl Serialize for Selection<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self)
    }
}

impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Undefined => serializer.serialize_none(),
            Self::Scalar(scalar) => scalar.serialize(serializer),
            Self::Node(node) => node.serialize(serializer),
            Self::Nodes(nodes) => nodes.serialize(serializer),
            Self::List(values) => values.serialize(serializer),
        }
    }
}

impl Serialize for OwnAttribute<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Scalar(value) => value.serialize(serializer),
            Self::Several(values) => values.serialize(serializer),
            Self::Missing | Self::Child(_) => serializer.serialize_none(),
        }
    }
}

struct Part<'a> {
    node: &'a Node<'a>,
    depth: usize,
    budget: &'a Budget<'a>,
}

/// A part without the `Some` around it.
struct Present<'a>(&'a Part<'a>);

impl Serialize for Present<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let part = self.0;
        if part.node.kind().is_container() {
            stack::grow(|| part.container(serializer))
        } else {
            part.leaf(serializer)
        }
    }
}

/// What a variant holds, or the children of an element, as a sequence or a map.
struct Contents<'a>(&'a Part<'a>);

impl Serialize for Part<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let node = self.node;
        check_writable(node, self.depth, "serialize")
            .and_then(|()| self.budget.spend(4))
            .map_err(ser::Error::custom)?;
        match (node.shape().is_nullable(), node.kind()) {
            (true, Kind::Null) => serializer.serialize_none(),
            (true, _) => serializer.serialize_some(&Present(self)),
            (false, Kind::Null) if !node.shape().layers().any(Shape::is_nullable) => {
                serializer.serialize_unit()
            }
            (false, _) => Present(self).serialize(serializer),
        }
    }
}

impl Part<'_> {
    /// Whether it holds only secrets. A null in its place would wipe them if it were sent back.
    #[inline]
    fn is_secret(&self) -> bool {
        let node = self.node;
        match node.kind() {
            Kind::Scalar | Kind::Struct | Kind::Element => false,
            Kind::List | Kind::Map => {
                node.shape().is_all_secret() && node.child_count().ok() != Some(0)
            }
            Kind::Null | Kind::Opaque | Kind::Tuple => {
                node.is_withheld() || node.shape().is_all_secret()
            }
        }
    }

    #[inline]
    fn leaf<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let node = self.node;
        let layout = self.node.layout();
        // These compare as numbers or times, but serde writes them otherwise.
        let identity = node.identity();
        if identity.is::<Duration>()
            && let Some(duration) = node.get::<Duration>()
        {
            return duration.serialize(serializer);
        }
        if identity.is::<SystemTime>()
            && let Some(time) = node.get::<SystemTime>()
        {
            return time.serialize(serializer);
        }
        #[cfg(feature = "rust_decimal")]
        if identity.is::<rust_decimal::Decimal>()
            && let Some(decimal) = node.get::<rust_decimal::Decimal>()
        {
            return serializer.collect_str(decimal);
        }
        #[cfg(feature = "serde_json")]
        if identity.is::<serde_json::Number>()
            && let Some(number) = node.get::<serde_json::Number>()
        {
            return number.serialize(serializer);
        }
        #[cfg(feature = "toml")]
        if identity.is::<toml::value::Datetime>()
            && let Some(date) = node.get::<toml::value::Datetime>()
        {
            return date.serialize(serializer);
        }
        match (layout.unit_variant(), &node.read_value()) {
            (Some(variant), _) => serializer.serialize_unit_variant(
                layout.type_name.unwrap_or_default(),
                layout.index as u32,
                variant,
            ),
            (None, Ok(Some(value))) => value.serialize(serializer),
            (None, _) => serializer.serialize_unit(),
        }
    }

    fn each_child<E: ser::Error>(
        &self,
        mut each: impl FnMut(&Part<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let each = |node: &Node<'_>| {
            each(&Part {
                node,
                depth: self.depth + 1,
                budget: self.budget,
            })
            .map_err(WalkError::Callback)
        };
        self.node
            .each_child(|_| true, each)
            .map_err(|error| match error {
                WalkError::Tree(error) => E::custom(error),
                WalkError::Callback(error) => error,
            })
    }

    fn container<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        macro_rules! fill {
            ($compound:expr, |$out:ident, $child:ident| $add:expr) => {{
                let mut $out = $compound?;
                self.each_child(|$child| $add)?;
                $out.end()
            }};
        }
        let layout = self.node.layout();
        let name = layout.type_name.unwrap_or_default();
        let index = layout.index as u32;
        let len = layout.fields.len();
        let mut fields = layout.fields.iter();
        let mut next_key = || {
            fields
                .next()
                .and_then(|field| field.key)
                .unwrap_or_default()
        };
        match (SerdeForm::of(layout), variant_key(layout)) {
            (SerdeForm::Element, _) => self.element(serializer),
            (SerdeForm::Children, Some(variant)) => {
                serializer.serialize_newtype_variant(name, index, variant, &Contents(self))
            }
            (SerdeForm::Children, None) => Contents(self).serialize(serializer),
            (SerdeForm::Unit, _) => serializer.serialize_unit_struct(name),
            (SerdeForm::Newtype, variant) => {
                let children = self.node.children().map_err(ser::Error::custom)?;
                let only = children.first().map(|node| Part {
                    node,
                    depth: self.depth + 1,
                    budget: self.budget,
                });
                match (variant, only) {
                    (Some(variant), Some(only)) => {
                        serializer.serialize_newtype_variant(name, index, variant, &only)
                    }
                    (Some(variant), None) => {
                        serializer.serialize_unit_variant(name, index, variant)
                    }
                    (None, Some(only)) => serializer.serialize_newtype_struct(name, &only),
                    (None, None) => serializer.serialize_unit_struct(name),
                }
            }
            (SerdeForm::Struct, None) => {
                fill!(
                    serializer.serialize_struct(name, len),
                    |out, child| match child.is_secret() {
                        true => out.skip_field(next_key()),
                        false => out.serialize_field(next_key(), child),
                    }
                )
            }
            (SerdeForm::Struct, Some(variant)) => {
                fill!(
                    serializer.serialize_struct_variant(name, index, variant, len),
                    |out, child| match child.is_secret() {
                        true => out.skip_field(next_key()),
                        false => out.serialize_field(next_key(), child),
                    }
                )
            }
            (SerdeForm::Tuple, Some(variant)) => {
                fill!(
                    serializer.serialize_tuple_variant(name, index, variant, len),
                    |out, child| out.serialize_field(child)
                )
            }
            (SerdeForm::Tuple, None) if name.is_empty() => {
                fill!(serializer.serialize_tuple(len), |out, child| out
                    .serialize_element(child))
            }
            (SerdeForm::Tuple, None) => fill!(
                serializer.serialize_tuple_struct(name, len),
                |out, child| out.serialize_field(child)
            ),
        }
    }

    fn element<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let node = self.node;
        let read = || {
            // Text between elements has no place among the children, so the whole text is the
            // value.
            let has_text = |child: &Node<'_>| {
                child
                    .text_beside(false)
                    .or_else(|| child.text_beside(true))
                    .is_some()
            };
            let is_mixed = node.kind() == Kind::Element && node.children()?.iter().any(has_text);
            let value = if is_mixed {
                node.read_value()?
            } else {
                node.own_text()?
            };
            Ok::<_, Error>((
                node.declared_tags()?,
                node.stored_attributes()?,
                value,
                node.child_count()?,
            ))
        };
        let (tags, attributes, value, children) = read().map_err(ser::Error::custom)?;
        let mut out = serializer.serialize_map(None)?;
        out.serialize_entry(
            "tag",
            &tags
                .first()
                .map(AsRef::as_ref)
                .or(node.variant())
                .or(node.type_name()),
        )?;
        if !attributes.is_empty() {
            out.serialize_entry(
                "attributes",
                &attributes
                    .into_iter()
                    .collect::<std::collections::BTreeMap<_, _>>(),
            )?;
        }
        value.map_or(Ok(()), |value| out.serialize_entry("value", &value))?;
        if children > 0 {
            out.serialize_entry("children", &Contents(self))?;
        }
        out.end()
    }
}

impl Serialize for Contents<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let node = self.0.node;
        let mut len = 0;
        let mut has_keys = false;
        if node.has_roles() {
            self.0.each_child(|child| {
                (len, has_keys) = (len + 1, has_keys || child.node.key().is_some());
                Ok::<_, S::Error>(())
            })?;
            has_keys |= len == 0 && node.kind() == Kind::Struct;
        } else {
            (len, has_keys) = (
                node.child_count().map_err(ser::Error::custom)?,
                matches!(node.kind(), Kind::Map | Kind::Struct),
            );
        }
        if has_keys {
            // The key of a variant has to stay.
            let omits_secrets = node.kind() == Kind::Struct;
            let mut out = serializer.serialize_map((!omits_secrets).then_some(len))?;
            self.0.each_child(|child| {
                if omits_secrets && child.is_secret() {
                    return Ok(());
                }
                if len > 1 && matches!(child.node.raw_key(), Key::Value(key) if hides_data(key)) {
                    let message = "the keys of this map hide data, and so may be written alike";
                    return Err(ser::Error::custom(
                        Error::new(ErrorKind::Type, message).at(|| node.pointer()),
                    ));
                }
                if let Key::Value(key) = child.node.raw_key()
                    && let Some(Scalar::Number(number)) = key.node_value()
                    && number.is_integer()
                {
                    return out.serialize_entry(&number, child);
                }
                match child.node.key() {
                    Some(key) => out.serialize_entry(&key, child),
                    None => out.serialize_entry(&child.node.position().to_string(), child),
                }
            })?;
            return out.end();
        }
        let mut out = serializer.serialize_seq(Some(len))?;
        self.0.each_child(|child| out.serialize_element(child))?;
        out.end()
    }
}
