//! Reading and comparing documents.

use std::borrow::Cow;
use std::fmt::Write;
use std::rc::Rc;

use super::draft::{Document, Entries};
use super::read::Origin;
use crate::base::pointer::Segment;
use crate::base::scalar::Scalar;
use crate::model::impls::scalar_of_primitive;
use crate::model::{Field, Protection, Shape};

impl Document {
    pub(super) const NULL: Self = Self::Scalar(Scalar::Null);

    /// About the memory that one value takes, without what it points to.
    pub(super) const BYTES_OF_A_VALUE: usize = 32;

    /// A value inside the containers that are made on the way along some segments.
    pub(super) fn around(segments: &[Segment], value: Self) -> Self {
        segments.iter().rev().fold(value, |inner, segment| {
            Self::Around(Rc::new(vec![(segment.clone(), inner)]))
        })
    }

    pub(super) fn string(text: &str) -> Self {
        Self::Scalar(text.to_owned().into())
    }

    pub(super) fn map(entries: impl IntoIterator<Item = (String, Self)>) -> Self {
        Self::Map(Rc::new(entries.into_iter().collect()))
    }

    pub(super) fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::List(Rc::new(items.into_iter().collect()))
    }

    #[cfg(feature = "serde_json")]
    pub(super) fn from_json(json: &serde_json::Value) -> Self {
        use serde_json::{Number, Value};

        use crate::model::ReadNode;
        use crate::model::form::Leaf;

        match (json, json.node_value()) {
            (Value::Array(items), _) => Self::list(items.iter().map(Self::from_json)),
            (Value::Object(entries), _) => Self::map(
                entries
                    .iter()
                    .map(|(key, value)| (key.clone(), Self::from_json(value))),
            ),
            // With `arbitrary_precision`, a number may have more digits than a scalar.
            (Value::Number(number), Some(scalar))
                if Number::convert(&scalar).as_ref() != Some(number) =>
            {
                Self::Typed(std::sync::Arc::new(crate::model::assign::Typed(
                    json.clone(),
                )))
            }
            (_, scalar) => scalar.map_or(Self::NULL, |scalar| Self::Scalar(scalar.into_owned())),
        }
    }

    /// The JSON that a text spells.
    #[cfg(feature = "serde_json")]
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let json = text
            .parse()
            .map_err(|reason| format!("it is no JSON: {reason}"))?;
        crate::model::impls::check_integers(text)?;
        if !text.contains('{') {
            return Ok(Self::from_json(&json));
        }
        let order: super::key_order::KeyOrder =
            serde_json::from_str(text).map_err(|reason| reason.to_string())?;
        Ok(order.arrange(&json))
    }

    /// The number or boolean that a text spells.
    #[cfg(not(feature = "serde_json"))]
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let number = crate::base::scalar::Number::parse(text).map(Scalar::from);
        let scalar = number.or_else(|| text.parse::<bool>().ok().map(Scalar::from));
        scalar
            .map(Self::Scalar)
            .ok_or_else(|| "JSON needs tpath's feature `serde_json`".to_owned())
    }

    /// What a value that may be absent is to hold. As text, `null` is nothing, and so the word
    /// itself takes quotes.
    pub(super) fn unless_null(&self) -> Option<Self> {
        match self.content() {
            Self::Scalar(Scalar::Null) => None,
            Self::Text(text) if &**text == "null" => None,
            Self::Text(text) if &**text == "\"null\"" => Some(Self::string("null")),
            _ => Some(self.clone()),
        }
    }

    /// Itself, or the copy of the value that it moves.
    pub(super) fn content(&self) -> &Self {
        match self {
            Self::Moved(moved) => moved.copy.content(),
            _ => self,
        }
    }

    pub(super) fn is_carried_over(&self) -> bool {
        matches!(self, Self::Moved(moved) if moved.is_carried_over)
    }

    /// Whether it is carried over, and may stay in this field. A read-only field takes only a read-only value.
    pub(super) fn is_carried_over_for(&self, field: &Field) -> bool {
        let is_read_only = |field: &Field| field.reading.protection == Protection::ReadOnly;
        matches!(self, Self::Moved(moved) if moved.is_carried_over && (!is_read_only(field) || moved.field.is_some_and(is_read_only)))
    }

    /// Whether it or any value in it passes `test`.
    pub(super) fn any(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::List(items) => items.iter().any(|item| item.any(test)),
                Self::Map(entries) => entries.values().any(|value| value.any(test)),
                Self::Around(children) => children.iter().any(|(_, child)| child.any(test)),
                Self::Moved(moved) => moved.copy.any(test),
                _ => false,
            }
    }

    /// Whether it is made of JSON alone.
    pub(super) fn is_json(&self) -> bool {
        !self.any(&|part| !matches!(part, Self::Scalar(_) | Self::List(_) | Self::Map(_)))
    }

    /// The least trusted source of any of its values.
    pub(super) fn origin(&self) -> Origin {
        if self.any(&|part| matches!(part, Self::Scalar(_) | Self::List(_) | Self::Map(_))) {
            Origin::Json
        } else if self.any(&|part| matches!(part, Self::Text(_))) {
            Origin::Text
        } else {
            Origin::Program
        }
    }

    #[cfg(feature = "serde")]
    pub(super) fn height(&self) -> usize {
        let items = self.items().unwrap_or_default().iter();
        let children = items.chain(self.entries().into_iter().flat_map(Entries::values));
        children.map(|child| child.height() + 1).max().unwrap_or(0)
    }

    /// About the memory that it takes as a value.
    pub(super) fn bytes(&self) -> usize {
        /// A map allocates for several entries at once.
        const MAP: usize = 640;
        let keys = self.entries().map_or(0, |entries| {
            entries
                .keys()
                .fold(MAP, |sum, key| sum + size_of::<String>() + key.len())
        });
        let children: usize = self.children().map(|(_, child)| child.bytes()).sum();
        Self::BYTES_OF_A_VALUE + keys + self.as_string().map_or(0, |text| text.len()) + children
    }

    /// Whether it is a value from the program, of the type that is seen in this layer.
    pub(super) fn has_type_of(&self, layer: &Shape) -> bool {
        matches!(self, Self::Typed(value) if layer.is(value.as_any().type_id()))
    }

    /// Its value, if it is a leaf. Text counts as a string.
    pub(super) fn scalar(&self) -> Option<Scalar<'_>> {
        match self.content() {
            Self::Scalar(scalar) => Some(scalar.borrowed()),
            Self::Text(text) => Some(Scalar::from(&**text)),
            Self::Typed(value) => scalar_of_primitive(value.as_any()),
            _ => None,
        }
    }

    /// Whether it is a scalar, and no text that spells a list or a map.
    pub(super) fn is_leaf(&self) -> bool {
        self.scalar().is_some() && self.spelled_container().is_none()
    }

    pub(super) fn as_string(&self) -> Option<Cow<'_, str>> {
        self.scalar()
            .filter(|scalar| scalar.as_str().is_some())?
            .into_text()
    }

    pub(super) fn entries(&self) -> Option<&Entries> {
        if let Self::Map(entries) = self.content() {
            Some(entries)
        } else {
            None
        }
    }

    pub(super) fn items(&self) -> Option<&[Self]> {
        if let Self::List(items) = self.content() {
            Some(items)
        } else {
            None
        }
    }

    pub(super) fn children(&self) -> impl Iterator<Item = (Segment, &Self)> {
        let items = (0..)
            .map(Segment::for_index)
            .zip(self.items().unwrap_or_default());
        let entries = self.entries().into_iter().flatten();
        items.chain(entries.map(|(key, value)| (Segment::named(key), value)))
    }

    pub(super) fn child(&self, segment: &Segment) -> Option<&Self> {
        match self.entries() {
            Some(entries) => entries.get(&*segment.key()?),
            None => self.items()?.get(segment.index()?),
        }
    }

    /// The same, with plain lists and maps for the containers that are made on the way, and if
    /// `parses` for the texts that spell one.
    pub(super) fn plain(&self, parses: bool) -> Self {
        match self {
            Self::Around(children) if has_keys(children) => Self::map(
                children
                    .iter()
                    .map(|(segment, child)| (segment.spelling().into_owned(), child.plain(parses))),
            ),
            Self::Around(children) => {
                let mut items = Vec::new();
                for (segment, child) in children.iter() {
                    let index = segment.index().unwrap_or(0);
                    items.resize(items.len().max(index + 1), Self::NULL);
                    items[index] = child.plain(parses);
                }
                Self::list(items)
            }
            Self::Text(_) if parses => self
                .spelled_container()
                .and_then(Result::ok)
                .unwrap_or_else(|| self.clone()),
            Self::List(items) => Self::list(items.iter().map(|item| item.plain(parses))),
            Self::Map(entries) => Self::map(
                entries
                    .iter()
                    .map(|(key, value)| (key.clone(), value.plain(parses))),
            ),
            Self::Moved(moved) if !moved.is_unedited() => moved.copy.plain(parses),
            _ => self.clone(),
        }
    }

    /// The list or map that it spells, if it is text that starts as one.
    pub(super) fn spelled_container(&self) -> Option<Result<Self, String>> {
        match self {
            Self::Text(text) if text.trim_start().starts_with(['[', '{']) => {
                Some(Self::parse(text))
            }
            _ => None,
        }
    }

    pub(super) fn has_moved(&self) -> bool {
        self.any(&|part| matches!(part, Self::Moved(_)))
    }

    /// Equality as RFC 6902 has it, where `1` is `1.0`. Text equals what it spells.
    pub(super) fn equals(&self, other: &Self) -> bool {
        match (self.content(), other.content()) {
            (Self::List(a), Self::List(b)) => {
                a.len() == b.len() && a.iter().zip(&**b).all(|(a, b)| a.equals(b))
            }
            (Self::Map(a), Self::Map(b)) => {
                a.len() == b.len()
                    && a.iter()
                        .all(|(key, a)| b.get(key).is_some_and(|b| a.equals(b)))
            }
            (Self::Text(text), other) | (other, Self::Text(text))
                if other.as_string().is_none() =>
            {
                Self::parse(text).is_ok_and(|spelled| spelled.equals(other))
            }
            (a, b) => a
                .scalar()
                .zip(b.scalar())
                .is_some_and(|(a, b)| are_equal(&a, &b)),
        }
    }

    /// A text that equal documents have in common, to find one among many.
    pub(super) fn fingerprint(&self) -> String {
        let mut parts: Vec<String> = self
            .children()
            .map(|(segment, child)| format!("{segment}:{}", child.fingerprint()))
            .collect();
        parts.sort_unstable();
        let mut text = format!("({})", parts.join(","));
        // The digits of a float depend on its width.
        let _ = match self.scalar() {
            Some(Scalar::Number(number)) if number.to_integer::<i128>().is_none() => {
                write!(text, "{}", number.to_f64() as f32)
            }
            Some(scalar) => write!(text, "{scalar}"),
            None => Ok(()),
        };
        text
    }

    /// How a message calls it.
    pub(super) fn sort(&self) -> &'static str {
        match (self.content(), self.scalar()) {
            (_, Some(Scalar::Null)) => "null",
            (_, Some(Scalar::Bool(_))) => "a boolean",
            (_, Some(Scalar::Number(_))) => "a number",
            (_, Some(_)) => "a string",
            (Self::List(_), _) => "a list",
            (Self::Map(_) | Self::Around(_), _) => "an object",
            _ => "a value that has no form as JSON",
        }
    }
}

/// Whether the container that is made around these children has keys.
pub(super) fn has_keys(children: &[(Segment, Document)]) -> bool {
    children.iter().any(|(segment, _)| segment.key().is_some())
}

pub(super) fn are_equal(a: &Scalar<'_>, b: &Scalar<'_>) -> bool {
    match (a, b) {
        (Scalar::Number(a), Scalar::Number(b)) => {
            // `to_string` writes an `f32` as it prints, and `to_value` widens it.
            let is_widened = |single: Option<f32>, wide: f64| single.map(f64::from) == Some(wide);
            a == b
                || a.is_nan() && b.is_nan()
                || is_widened(a.as_f32(), b.to_f64())
                || is_widened(b.as_f32(), a.to_f64())
        }
        _ => a == b || a.as_str().is_some() && a.as_str() == b.as_str(),
    }
}
