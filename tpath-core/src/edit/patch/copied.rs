//! A copy of a node as paths see it, which is a tree itself.

use std::fmt;

use indexmap::IndexMap;

use crate::base::error::Error;
use crate::base::limits::Limits;
use crate::base::pointer::Segment;
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::base::text::{name_test, printable, quoted};
use crate::cursor::{Budget, Match, Node, Session, Source};
use crate::model::form::delegate::{AsDelegate, Delegate};
use crate::model::form::layer::Hidden;
use crate::model::form::{AsLeaf, AsMap, Leaf, Map};
use crate::model::{Body, Kind, ReadNode, TreeForm, WriteNode};

#[derive(Clone)]
pub(super) struct Copied {
    /// What no child shows: its variant, and the tag, attributes and text of an element.
    pub(super) label: String,
    pub(super) content: Content,
}

#[derive(Clone)]
pub(super) enum Content {
    Value(Value),
    /// An opaque leaf, or what is too deep or too large to copy.
    Opaque,
    List(Vec<Copied>),
    Map(Entries),
}

#[derive(Clone)]
pub(super) struct Value(pub(super) Scalar<'static>);

#[derive(Clone)]
pub(super) struct Entries(pub(super) IndexMap<String, Copied>);

impl Copied {
    const OPAQUE: Self = Self {
        label: String::new(),
        content: Content::Opaque,
    };

    pub(super) fn of_value(value: &dyn ReadNode) -> Self {
        Session::scope(value, |node, _| Ok::<_, Error>(Self::of(node))).unwrap_or(Self::OPAQUE)
    }

    pub(super) fn of(node: &Node<'_>) -> Self {
        Self::within(
            node,
            super::copy::DEEPEST,
            &Budget::new(&Limits::DEFAULT, node),
        )
    }

    fn within(node: &Node<'_>, levels: usize, budget: &Budget<'_>) -> Self {
        if levels == 0 || node.is_cycle() || budget.spend(4).is_err() {
            return Self::OPAQUE;
        }
        if !node.kind().is_container() {
            let is_nothing = node.kind() == Kind::Opaque && !node.identity().is_unique();
            let value = node
                .value()
                .map(Scalar::into_owned)
                .or(is_nothing.then_some(Scalar::Null));
            return Self {
                label: String::new(),
                content: value.map_or(Content::Opaque, |value| Content::Value(Value(value))),
            };
        }
        let children = Vec::from_iter(node.children_or_cells());
        let copy = |child: &Node<'_>| stack::grow(|| Self::within(child, levels - 1, budget));
        let has_keys = children.iter().any(|child| child.key().is_some())
            || children.is_empty()
                && matches!(node.kind(), Kind::Map | Kind::Struct)
                && !node.has_roles();
        let content = if has_keys || node.layout().is_serialized && node.kind() == Kind::Struct {
            let key = |child: &Node<'_>| {
                child
                    .key()
                    .map_or_else(|| child.position().to_string(), String::from)
            };
            Content::Map(Entries(
                children
                    .iter()
                    .map(|child| (key(child), copy(child)))
                    .collect(),
            ))
        } else {
            Content::List(children.iter().map(copy).collect())
        };
        Self {
            label: label(node),
            content,
        }
    }

    pub(super) fn node(&self) -> Option<Match<'_>> {
        self.starts().ok()?.into_iter().next()
    }

    pub(super) fn children(&self) -> impl Iterator<Item = (Segment, &Self)> {
        let (items, entries) = match &self.content {
            Content::List(items) => (&items[..], None),
            Content::Map(Entries(entries)) => (&[][..], Some(entries)),
            Content::Value(_) | Content::Opaque => (&[][..], None),
        };
        let entries = entries
            .into_iter()
            .flatten()
            .map(|(key, value)| (Segment::named(key), value));
        (0..).map(Segment::for_index).zip(items).chain(entries)
    }

    pub(super) fn child(&self, segment: &Segment) -> Option<&Self> {
        match &self.content {
            Content::List(items) => items.get(segment.index()?),
            Content::Map(Entries(entries)) => entries.get(&*segment.spelling()),
            Content::Value(_) | Content::Opaque => None,
        }
    }

    pub(super) fn child_mut(&mut self, segment: &Segment) -> Option<&mut Self> {
        match &mut self.content {
            Content::List(items) => items.get_mut(segment.index()?),
            Content::Map(Entries(entries)) => entries.get_mut(&*segment.spelling()),
            Content::Value(_) | Content::Opaque => None,
        }
    }

    /// What it adds to the record that it is flattened into. A unit variant is an entry with no value.
    pub(super) fn into_entries(self) -> IndexMap<String, Self> {
        let null = Self {
            label: String::new(),
            content: Content::Value(Value(Scalar::Null)),
        };
        match self.content {
            Content::Map(Entries(entries)) => entries,
            Content::Value(Value(Scalar::Text(name))) => {
                IndexMap::from([(name.into_owned(), null)])
            }
            _ => IndexMap::new(),
        }
    }
}

fn label(node: &Node<'_>) -> String {
    let show = |value: Scalar<'_>| value.as_str().map_or_else(|| value.to_string(), quoted);
    let mut parts = Vec::from_iter(
        node.variant()
            .filter(|_| !node.is_serialized())
            .map(String::from),
    );
    parts.extend(
        node.declared_tags()
            .unwrap_or_default()
            .into_iter()
            .map(String::from),
    );
    for (name, value) in node.stored_attributes().unwrap_or_default() {
        parts.extend(
            value
                .scalars()
                .into_iter()
                .map(|value| format!("{name}={}", show(value))),
        );
    }
    parts.extend(node.own_text().unwrap_or_default().map(show));
    parts.join(" ")
}

impl fmt::Display for Copied {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (open, close) = match &self.content {
            Content::Value(Value(value)) => {
                return value
                    .as_str()
                    .map_or_else(|| value.to_string(), quoted)
                    .fmt(f);
            }
            Content::Opaque => return f.write_str("<hidden>"),
            Content::List(_) => ("[", "]"),
            Content::Map(_) => ("{", "}"),
        };
        write!(f, "{}{open}", printable(&self.label))?;
        for (position, (segment, child)) in self.children().enumerate() {
            f.write_str(if position > 0 { ", " } else { "" })?;
            if let Some(key) = segment.key() {
                write!(
                    f,
                    "{}: ",
                    printable(name_test(&key).trim_start_matches(':'))
                )?;
            }
            stack::grow(|| child.fmt(f))?;
        }
        f.write_str(close)
    }
}

impl TreeForm for Copied {
    type Form = AsDelegate<Contents>;
}

/// A copy is its content.
#[derive(Debug)]
pub(super) struct Contents;

impl Delegate<Copied> for Contents {
    type Layer = Hidden;
    const BODY: Body = Body::Open;

    fn target<'a, R>(copy: &'a Copied, then: impl FnOnce(&'a dyn ReadNode) -> R) -> R {
        then(match &copy.content {
            Content::Value(Value(Scalar::Null)) => &(),
            Content::Value(value) => value,
            Content::Opaque => &std::marker::PhantomPinned,
            Content::List(items) => items,
            Content::Map(entries) => entries,
        })
    }

    fn target_mut(_: &mut Copied) -> Option<&mut dyn WriteNode> {
        None
    }
}

impl TreeForm for Value {
    type Form = AsLeaf;
}

impl Leaf for Value {
    fn value(value: &Self) -> Scalar<'_> {
        value.0.borrowed()
    }
}

impl TreeForm for Entries {
    type Form = AsMap;
}

impl Map for Entries {
    type Key = String;
    type Value = Copied;

    fn entries(&self) -> impl Iterator<Item = (&String, &Copied)> {
        self.0.iter()
    }

    fn entries_mut(&mut self) -> impl Iterator<Item = (&String, &mut Copied)> {
        self.0.iter_mut()
    }
}
