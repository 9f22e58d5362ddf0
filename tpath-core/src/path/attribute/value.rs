//! What an expression or an attribute gives.

use std::borrow::Cow;
use std::fmt;

use crate::base::error::Error;
use crate::base::scalar::{Number, Scalar};
use crate::cursor::{Match, Node, Selection};

/// The result of an [`Expression`](crate::Expression), or an attribute's argument or result.
///
/// ```
/// use tpath::Expression;
///
/// let prices = vec![2.5, 4.0];
/// let total = Expression::parse("@m:sum(*)")?.evaluate(&prices)?;
/// assert_eq!(total.to_number(), Some(6.5.into()));
/// assert_eq!(total.to_text().as_deref(), Some("6.5"));
/// assert!(total.to_bool());
/// # Ok::<(), tpath::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Value<'a> {
    /// Nothing: a missing attribute, or arithmetic on what is no number.
    #[default]
    Undefined,
    /// A single value.
    Scalar(Scalar<'a>),
    /// A single node, as from `@this` or `@pick`.
    Node(Match<'a>),
    /// The nodes of a path.
    Nodes(Selection<'a>),
    /// Several values, as from `@var('k', 1, 2)`.
    List(Vec<Value<'a>>),
}

impl<'a> Value<'a> {
    /// Whether it holds as a condition: it is not undefined, null or false; nodes hold if one does.
    pub fn to_bool(&self) -> bool {
        match self {
            Self::Undefined => false,
            Self::Scalar(scalar) => scalar.holds(),
            Self::List(values) => !values.is_empty(),
            _ => self
                .nodes()
                .iter()
                .any(|node| node.value().is_none_or(|value| value.holds())),
        }
    }

    /// The number that its first value is or spells.
    pub fn to_number(&self) -> Option<Number> {
        self.to_scalar()?.to_number()
    }

    /// The text of its first value. Numbers and booleans print; null and containers have none.
    #[inline]
    pub fn to_text(&self) -> Option<Cow<'_, str>> {
        match self {
            Self::Scalar(scalar) => scalar.to_text(),
            _ => self.to_scalar()?.into_text(),
        }
    }

    /// Its first value: a collection stands for its first item, and a node for its value.
    pub fn to_scalar(&self) -> Option<Scalar<'_>> {
        match self {
            Self::Scalar(scalar) => Some(scalar.borrowed()),
            Self::List(values) => values.first()?.to_scalar(),
            _ => self.nodes().first()?.value(),
        }
    }

    /// Its nodes, if it is one or several.
    pub fn nodes(&self) -> &[Match<'a>] {
        match self {
            Self::Node(node) => std::slice::from_ref(node),
            Self::Nodes(nodes) => nodes,
            _ => &[],
        }
    }

    /// The number of items, if it is a collection.
    pub(crate) fn collection_size(&self) -> Option<usize> {
        match self {
            Self::Nodes(nodes) => Some(nodes.len()),
            Self::List(values) => Some(values.len()),
            _ => None,
        }
    }

    pub(crate) fn is_defined(&self) -> bool {
        !matches!(self, Self::Undefined | Self::Scalar(Scalar::Null))
    }

    /// Hands `each` the value of each of its items that has one.
    #[inline]
    pub(crate) fn each_scalar<'v>(&'v self, each: &mut impl FnMut(Scalar<'v>)) {
        match self {
            Self::Scalar(scalar) => each(scalar.borrowed()),
            Self::List(values) => values.iter().for_each(|value| value.each_scalar(each)),
            _ => self
                .nodes()
                .iter()
                .filter_map(|node| node.value())
                .for_each(each),
        }
    }

    pub(crate) fn scalars(&self) -> Vec<Scalar<'_>> {
        let mut scalars = Vec::new();
        self.each_scalar(&mut |scalar| scalars.push(scalar));
        scalars
    }

    pub(crate) fn scalars_of(values: &[Self]) -> Vec<Scalar<'_>> {
        values.iter().flat_map(Self::scalars).collect()
    }

    /// The same value with its text owned and each node replaced.
    pub(crate) fn rebound<'b>(
        &self,
        rebind: &impl Fn(&Node<'_>) -> Result<Match<'b>, Error>,
    ) -> Result<Value<'b>, Error> {
        Ok(match self {
            Self::Undefined => Value::Undefined,
            Self::Scalar(scalar) => Value::Scalar(scalar.clone().into_owned()),
            Self::Node(node) => Value::Node(rebind(node)?),
            Self::Nodes(nodes) => Value::Nodes(Selection::of(
                nodes
                    .iter()
                    .map(|node| rebind(node))
                    .collect::<Result<_, Error>>()?,
            )),
            Self::List(values) => Value::List(
                values
                    .iter()
                    .map(|value| value.rebound(rebind))
                    .collect::<Result<_, Error>>()?,
            ),
        })
    }
}

/// A node shows its value or else its pointer, and a collection its items, separated by commas.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let node = |node: &Match<'_>| {
            node.value()
                .map_or_else(|| node.pointer().to_string(), |value| value.to_string())
        };
        let items: Vec<String> = match self {
            Self::Undefined => return f.pad("undefined"),
            Self::Scalar(scalar) => return scalar.fmt(f),
            Self::List(values) => values.iter().map(Self::to_string).collect(),
            _ => self.nodes().iter().map(node).collect(),
        };
        f.pad(&items.join(", "))
    }
}

impl<'a, T: Into<Scalar<'a>>> From<T> for Value<'a> {
    fn from(scalar: T) -> Self {
        Self::Scalar(scalar.into())
    }
}

/// `None` is undefined.
impl<'a, T: Into<Value<'a>>> From<Option<T>> for Value<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Undefined, Into::into)
    }
}

impl<'a> From<&'a Node<'_>> for Value<'a> {
    fn from(node: &'a Node<'_>) -> Self {
        Self::Node(node.to_match())
    }
}
