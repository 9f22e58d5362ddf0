//! Keys, and the order in which hashed collections are listed.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use super::{Kind, Opening, Parts, ReadNode, Style, View};
use crate::base::scalar::Scalar;

/// The label of a child.
#[derive(Clone, Copy)]
pub enum Key<'a> {
    /// It has none.
    None,
    /// A field name or a string.
    Name(&'a str),
    /// Any other map key.
    Value(&'a dyn ReadNode),
}

impl<'a> Key<'a> {
    #[inline]
    pub(crate) fn of<K: ReadNode>(key: &'a K) -> Self {
        match key.node_value() {
            Some(Scalar::Text(Cow::Borrowed(name))) => Self::Name(name),
            _ => Self::Value(key),
        }
    }

    #[inline]
    pub(crate) fn of_field(name: Option<&'static str>) -> Self {
        name.map_or(Self::None, Self::Name)
    }

    /// A key made of several values prints as `(1, "a")`.
    #[inline]
    pub(crate) fn text(self) -> Option<Cow<'a, str>> {
        match self {
            Self::None => None,
            Self::Name(name) => Some(Cow::Borrowed(name)),
            Self::Value(key) => Self::text_of(key),
        }
    }

    fn text_of(key: &'a dyn ReadNode) -> Option<Cow<'a, str>> {
        let mut parts = label(key);
        if parts.len() == 1 {
            return parts
                .pop()
                .map(|only| only.into_text().unwrap_or(Cow::Borrowed("null")));
        }
        let show = |part: &Scalar<'_>| {
            part.as_str()
                .map_or_else(|| part.to_string(), |text| format!("{text:?}"))
        };
        Some(Cow::Owned(format!(
            "({})",
            parts.iter().map(show).collect::<Vec<_>>().join(", ")
        )))
    }

    #[inline]
    pub(crate) fn is(self, text: &str) -> bool {
        match self {
            Self::None => false,
            Self::Name(name) => name == text,
            Self::Value(key) => Self::prints_as(key, text),
        }
    }

    fn prints_as(key: &dyn ReadNode, text: &str) -> bool {
        // Spares printing every integer key during a search for a name.
        let is_integer = key
            .node_value()
            .and_then(|value| value.as_number())
            .is_some_and(|n| n.is_integer());
        (!is_integer || text.ends_with(|c: char| c.is_ascii_digit()))
            && Key::Value(key).text().is_some_and(|own| own == text)
    }

    /// Where it is in memory, and how long.
    pub(crate) fn address(self) -> (usize, usize) {
        match self {
            Self::None => (0, 0),
            Self::Name(name) => (name.as_ptr().addr(), name.len()),
            Self::Value(key) => (std::ptr::from_ref(key).addr(), usize::MAX),
        }
    }

    /// Numbers sort as numbers, and everything else by its text.
    pub(crate) fn sort_order(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Value(a), Self::Value(b)) => label_order(&label(a), &label(b)),
            _ => self.text().cmp(&other.text()),
        }
    }
}

impl fmt::Debug for Key<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text().fmt(f)
    }
}

/// The indexes of hashed keys in the order of the values in them, so that positions and results
/// repeat.
pub(crate) fn label_ranking(
    keys: &[&dyn ReadNode],
    tie_break: &dyn Fn(usize, usize) -> Ordering,
) -> Vec<usize> {
    // Most keys are one value, which needs no list.
    let labels: Vec<_> = keys
        .iter()
        .map(|key| key.node_value().ok_or_else(|| label(*key)))
        .collect();
    let values = |index: usize| {
        labels[index]
            .as_ref()
            .map_or_else(Vec::as_slice, std::slice::from_ref)
    };
    let mut indexes: Vec<usize> = (0..keys.len()).collect();
    indexes.sort_by(|&a, &b| label_order(values(a), values(b)).then_with(|| tie_break(a, b)));
    indexes
}

fn label_order(a: &[Scalar<'_>], b: &[Scalar<'_>]) -> Ordering {
    let difference = a
        .iter()
        .zip(b)
        .map(|(a, b)| a.sort_order(b))
        .find(|order| order.is_ne());
    difference.unwrap_or(a.len().cmp(&b.len()))
}

/// The label of a key that is read through a snapshot. One that cannot be read has none.
fn label_in_cell(cell: &dyn ReadNode) -> Vec<Scalar<'static>> {
    let Ok((_, content)) = cell.node_open(Opening::Read) else {
        return Vec::new();
    };
    label(&*content)
        .into_iter()
        .map(Scalar::into_owned)
        .collect()
}

/// The variant names and leaf values in a key, in order.
fn label(key: &dyn ReadNode) -> Vec<Scalar<'_>> {
    /// Keys are small; this ends the reading of one that is cyclic or vast.
    const MOST_NODES: usize = 4096;
    let mut parts = Vec::new();
    let mut pending = vec![key];
    for _ in 0..MOST_NODES {
        let Some(node) = pending.pop() else { break };
        let layout = node.node_view().layout;
        if node.node_view().has(View::CELL) {
            parts.extend(label_in_cell(node));
            continue;
        }
        // A scalar's value says it all, and so does a null's where serde writes no name.
        if layout.kind != Kind::Scalar && layout.style != Style::Null {
            parts.extend(layout.variant.map(Scalar::from));
        }
        if !layout.kind.is_container() {
            parts.extend(node.node_value());
        }
        let first = pending.len();
        pending.extend((0..layout.fields.len()).filter_map(|field| node.node_child(field)));
        node.node_children(Parts::Children, &mut |_, child| {
            pending.push(child);
            pending.len() < MOST_NODES
        });
        pending[first..].reverse();
    }
    parts
}

/// Whether the text of a key says all about it, so that no other key of its map prints alike.
pub(crate) fn is_plain_key(key: &dyn ReadNode) -> bool {
    let view = key.node_view();
    view.layout.kind == Kind::Scalar
        && !view.layout.computes_value
        && !view.has(View::ALIASED | View::ADAPTED)
        && !matches!(key.node_value(), Some(Scalar::Text(text)) if text == "null" || text.contains(char::REPLACEMENT_CHARACTER))
}

/// Whether a key has a secret or opaque part, which its text leaves out.
pub(crate) fn hides_data(key: &dyn ReadNode) -> bool {
    let view = key.node_view();
    let mut fields = (0..view.layout.fields.len()).filter_map(|position| key.node_child(position));
    view.layout.kind == Kind::Opaque && !view.has(View::CELL) && key.node_identity().is_unique()
        || crate::base::stack::grow(|| fields.any(hides_data))
}
