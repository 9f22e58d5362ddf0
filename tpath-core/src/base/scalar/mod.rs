//! The values of leaves.

mod exact;
mod number;
mod time;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

pub use number::Number;
#[cfg(feature = "time")]
pub(crate) use time::Moment;
pub(crate) use time::{format_instant, parse_instant};

/// The value of a leaf.
///
/// ```
/// use tpath::Scalar;
///
/// assert_eq!(Scalar::from(7_u8), Scalar::from(7.0));
/// assert_eq!(Scalar::from("oak").as_str(), Some("oak"));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
// With a one-byte tag, each move of a scalar is a series of unaligned copies.
#[repr(usize)]
pub enum Scalar<'a> {
    /// `None`, `()` or JSON's `null`.
    Null,
    /// A boolean.
    Bool(bool),
    /// A number of any width.
    Number(Number),
    /// A string, a character, a path or the name of a unit variant.
    Text(Cow<'a, str>),
    /// A date or time in ISO 8601 form. It is text that compares in time order.
    Time(Cow<'a, str>),
}

impl<'a> Scalar<'a> {
    /// The boolean, if this is one.
    pub fn as_bool(&self) -> Option<bool> {
        match self {
            Self::Bool(flag) => Some(*flag),
            _ => None,
        }
    }

    /// The number, if this is one.
    #[inline]
    pub fn as_number(&self) -> Option<Number> {
        match self {
            Self::Number(number) => Some(*number),
            _ => None,
        }
    }

    /// The text, if this is text or a time.
    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(text) | Self::Time(text) => Some(text),
            _ => None,
        }
    }

    /// The same value with nothing borrowed.
    pub fn into_owned(self) -> Scalar<'static> {
        match self {
            Self::Null => Scalar::Null,
            Self::Bool(flag) => Scalar::Bool(flag),
            Self::Number(number) => Scalar::Number(number),
            Self::Text(text) => Scalar::Text(Cow::Owned(text.into_owned())),
            Self::Time(text) => Scalar::Time(Cow::Owned(text.into_owned())),
        }
    }

    #[inline]
    pub(crate) fn borrowed(&self) -> Scalar<'_> {
        match self {
            Self::Text(text) => Scalar::Text(Cow::Borrowed(text)),
            Self::Time(text) => Scalar::Time(Cow::Borrowed(text)),
            other => other.clone(),
        }
    }

    /// The value as text operators read it: numbers and booleans print, null has no text.
    #[inline]
    pub(crate) fn into_text(self) -> Option<Cow<'a, str>> {
        match self {
            Self::Null => None,
            Self::Text(text) | Self::Time(text) => Some(text),
            other => Some(Cow::Owned(other.to_string())),
        }
    }

    #[inline(always)]
    pub(crate) fn to_text(&self) -> Option<Cow<'_, str>> {
        match self {
            Self::Text(text) | Self::Time(text) => Some(Cow::Borrowed(text)),
            Self::Null => None,
            other => Some(Cow::Owned(other.to_string())),
        }
    }

    /// The number that this is or spells.
    #[inline]
    pub(crate) fn to_number(&self) -> Option<Number> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(text) => Number::parse(text.trim_ascii()),
            _ => None,
        }
    }

    pub(crate) fn holds(&self) -> bool {
        !matches!(self, Self::Null | Self::Bool(false))
    }

    /// The order that comparisons use; `None` for unlike kinds, booleans, nulls and NaN.
    #[inline(always)]
    pub(crate) fn compare(&self, other: &Scalar<'_>) -> Option<Ordering> {
        match (self, other) {
            (Self::Number(a), Scalar::Number(b)) => a.partial_cmp(b),
            (Self::Text(a), Scalar::Text(b)) => Some(a.as_ref().cmp(b)),
            _ => self.compare_unlike(other),
        }
    }

    fn compare_unlike(&self, other: &Scalar<'_>) -> Option<Ordering> {
        if self.as_number().is_some() || other.as_number().is_some() {
            return self.to_number()?.partial_cmp(&other.to_number()?);
        }
        Some(parse_instant(self.as_str()?)?.cmp(&parse_instant(other.as_str()?)?))
    }

    /// Equality as comparisons use it.
    #[inline]
    pub(crate) fn equals(&self, other: &Scalar<'_>) -> bool {
        match (self, other) {
            (Self::Text(a), Scalar::Text(b)) => a == b,
            (Self::Null, Scalar::Null) => true,
            (Self::Bool(a), Scalar::Bool(b)) => a == b,
            _ => self.compare(other) == Some(Ordering::Equal),
        }
    }

    /// A total order, for listing hash maps and sets the same way each time.
    pub(crate) fn sort_order(&self, other: &Scalar<'_>) -> Ordering {
        let rank = |scalar: &Scalar<'_>| match scalar {
            Scalar::Null => 0,
            Scalar::Bool(flag) => 1 + u8::from(*flag),
            Scalar::Number(number) => 3 + u8::from(number.is_nan()),
            Scalar::Text(_) | Scalar::Time(_) => 5,
        };
        rank(self)
            .cmp(&rank(other))
            .then_with(|| match (self, other) {
                (Self::Number(a), Scalar::Number(b)) => a.partial_cmp(b).unwrap_or(Ordering::Equal),
                _ => self.as_str().cmp(&other.as_str()),
            })
    }
}

impl fmt::Display for Scalar<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => f.pad("null"),
            Self::Bool(flag) => flag.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Text(text) | Self::Time(text) => text.fmt(f),
        }
    }
}

impl<T: Into<Number>> From<T> for Scalar<'_> {
    #[inline]
    fn from(number: T) -> Self {
        Self::Number(number.into())
    }
}

impl From<bool> for Scalar<'_> {
    #[inline]
    fn from(flag: bool) -> Self {
        Self::Bool(flag)
    }
}

impl<'a> From<&'a str> for Scalar<'a> {
    #[inline]
    fn from(text: &'a str) -> Self {
        Self::Text(Cow::Borrowed(text))
    }
}

impl<'a> From<&'a String> for Scalar<'a> {
    fn from(text: &'a String) -> Self {
        Self::Text(Cow::Borrowed(text))
    }
}

impl From<String> for Scalar<'_> {
    fn from(text: String) -> Self {
        Self::Text(Cow::Owned(text))
    }
}

impl<'a> From<Cow<'a, str>> for Scalar<'a> {
    fn from(text: Cow<'a, str>) -> Self {
        Self::Text(text)
    }
}
