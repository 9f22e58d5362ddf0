//! Setting a node, and making what is missing on the way to it.
//!
//! The missing part is built apart from the tree and attached in one change, so a failure leaves
//! nothing behind.

use std::borrow::Cow;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::operation::{Operation, remove_children};
use super::route::{RouteBuilder, VertexId};
use crate::assign::{Assign, Typed, with_value};
use crate::cursor::{Node, Session};
use crate::error::{Error, ErrorKind};
use crate::limits::{Limits, exceeded};
use crate::node::{
    Address, Body, Borrow, Change, EditMode, Forester, Input, Kind, Layout, Role, Shape, Slot,
    Style, TreeForm,
};
use crate::pointer::{Pointer, Segment};
use crate::query::TPath;
use crate::stack;
use crate::syntax::ast::{Axis, Predicate, Selector, Separator, Step, Test, TestKind};
use crate::text::did_you_mean;

impl TPath {
    /// Like [`set`](Self::set) for a path of plain keys and indexes, such as `servers/*[2]/port`,
    /// but makes the map entries, list elements and `None`s that are missing on the way.
    ///
    /// What is made starts as its type's default: an empty collection, 0, JSON's null, or `Default`
    /// for a derived type with no type parameters.
    ///
    /// # Errors
    ///
    /// As for [`set`](Self::set), and if the path is not plain, no default is known, or an index is
    /// further past the end than [`Limits::list_padding`].
    pub fn create<V: Clone + 'static>(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        value: V,
    ) -> Result<(), Error> {
        let segments = self.segments()?;
        with_value(&Typed(value), |assign| {
            Create::new(&segments, *assign, &self.program().options.limits).run(tree, 0)
        })
    }

    /// Like [`create`](Self::create), with text as [`set_text`](Self::set_text) takes it.
    ///
    /// # Errors
    ///
    /// As for [`create`](Self::create), and if the text does not parse.
    pub fn create_text(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        text: &str,
    ) -> Result<(), Error> {
        Create::new(
            &self.segments()?,
            Assign::text(text),
            &self.program().options.limits,
        )
        .run(tree, 0)
    }

    fn segments(&self) -> Result<Vec<Segment>, Error> {
        let options = &self.program().options;
        if let Some(pointer) = self
            .as_str()
            .parse::<Pointer>()
            .ok()
            .filter(|_| !options.one_based)
        {
            return Ok(pointer.segments().to_vec());
        }
        let mut segments = Vec::new();
        for (branch, steps) in self.syntax().branches.iter().enumerate() {
            for (index, step) in steps.iter().enumerate() {
                let separator = if index == 0 {
                    Separator::None
                } else {
                    Separator::Child
                };
                let plain = plain_segment(step, options.one_based)
                    .filter(|_| branch == 0 && step.separator == separator);
                segments.extend(plain.ok_or_else(|| {
                    let error = Error::new(
                        ErrorKind::Syntax,
                        "only a path of plain keys and indexes can be created",
                    );
                    error
                        .in_text(self.as_str(), step.span.range())
                        .with_help("write it like `servers/*[2]/port`".to_owned())
                })?);
            }
        }
        Ok(segments)
    }
}

/// The segment that a step stands for, or none for `.`, if it is plain.
pub(super) fn plain_segment(step: &Step, one_based: bool) -> Option<Option<Segment>> {
    let Selector::Test(
        axis,
        Test {
            negated: false,
            kind,
            ..
        },
    ) = &step.selector
    else {
        return None;
    };
    match (axis, kind, step.predicates.as_slice(), step.repetition) {
        (Some(Axis::Itself), TestKind::Any, [], None) => Some(None),
        (None, TestKind::Name(key), [], None) => Some(Some(Segment::for_key(key, None, false))),
        (None, TestKind::Any, [Predicate::Index(index, _)], None) => Some(Some(
            Segment::for_index(usize::try_from(index - i64::from(one_based)).ok()?),
        )),
        _ => None,
    }
}

/// Sets the nodes that some segments lead to, from one start or several.
pub(super) struct Create<'a> {
    segments: &'a [Segment],
    assign: Assign<'a>,
    limits: &'a Limits,
    /// For each target that is a container, the child that it lacks.
    gaps: FxHashMap<VertexId, Gap>,
    /// The segments stand for the steps of a path. So a name also selects children with no key by
    /// their type, and a variant that lacks a field is no match.
    pub(super) follows_steps: bool,
}

#[derive(Clone, Copy)]
struct Gap {
    /// The index of the segment that leads to the child.
    segment: usize,
    /// The container has keys, so digits from a JSON Pointer are one too.
    is_keyed: bool,
}

impl<'a> Create<'a> {
    pub(super) fn new(segments: &'a [Segment], assign: Assign<'a>, limits: &'a Limits) -> Self {
        Self {
            segments,
            assign,
            limits,
            gaps: FxHashMap::default(),
            follows_steps: false,
        }
    }

    /// Sets the node that the segments from number `first` on lead to from `tree`.
    pub(super) fn run<T: TreeForm + ?Sized>(
        mut self,
        tree: &mut T,
        first: usize,
    ) -> Result<(), Error> {
        let route = Session::scope(&*tree, |root, _| {
            let mut builder = RouteBuilder::new();
            self.add_below(root, first, &mut builder)
                .map(|()| builder.finish())
        })?;
        // There is one target. Trying it first would double the work at each level of what is
        // built.
        route.commit(tree, &mut self, None).map(drop)
    }

    /// Adds what the segments from number `first` on lead to from `start`, or else the gap on the
    /// way.
    pub(super) fn add_below(
        &mut self,
        start: &Node<'_>,
        first: usize,
        builder: &mut RouteBuilder,
    ) -> Result<(), Error> {
        let mut node = start;
        for (index, segment) in self.segments.iter().enumerate().skip(first) {
            let Some(child) = node.child_by_segment(segment, true)? else {
                if self.follows_steps && self.add_tagged(node, index, builder)? {
                    return Ok(());
                }
                let fields = self
                    .check_gap(node, index)
                    .map_err(|error| error.at(|| node.pointer()))?;
                let is_keyed = node.kind() == Kind::Struct || node.kind() == Kind::Map;
                self.gaps.insert(
                    builder.add_container(node, &fields)?,
                    Gap {
                        segment: index,
                        is_keyed,
                    },
                );
                return Ok(());
            };
            node = start.kept_relative(&child)?;
        }
        builder.add(&node.lazy(), self).map(drop)
    }

    /// Goes on from the children that have no key, but a segment's name as a tag. Returns whether
    /// that settles it.
    fn add_tagged(
        &mut self,
        node: &Node<'_>,
        index: usize,
        builder: &mut RouteBuilder,
    ) -> Result<bool, Error> {
        let Some(name) = self.segments[index].key() else {
            return Ok(false);
        };
        let mut is_found = false;
        if !node.finds_by_key() {
            node.each_child(
                |_| true,
                |child| {
                    if child.key().is_none() && child.any_type_tag(|tag| tag == name)? {
                        is_found = true;
                        stack::grow(|| self.add_below(child, index + 1, builder))?;
                    }
                    Ok::<_, Error>(())
                },
            )?;
        }
        let is_other_variant = node.variant().is_some()
            && !matches!(node.kind(), Kind::Null)
            && !node.layout().has_entries()
            && spliced_container(node, &self.segments[index])?.is_none();
        Ok(is_found || node.kind() == Kind::List || is_other_variant)
    }

    /// Checks that a node can get the child for a segment. Returns the spliced fields that it goes
    /// into.
    fn check_gap(&self, node: &Node<'_>, index: usize) -> Result<Vec<usize>, Error> {
        let (missing, limits) = (&self.segments[index], self.limits);
        let levels = self.segments.len() - index;
        if levels > limits.nesting {
            return Err(exceeded(
                &format!("the path would create {levels} levels"),
                "nesting",
                limits.nesting,
            ));
        }
        let is_keyed = matches!(node.kind(), Kind::Map | Kind::Struct) && missing.key().is_some();
        if let Some(index) = missing.index().filter(|_| !is_keyed)
            && index.saturating_sub(node.child_count()?) > limits.list_padding
        {
            let what = format!("the index {index} is too far past the end");
            return Err(exceeded(&what, "list_padding", limits.list_padding));
        }
        if let Some(fields) = spliced_container(node, missing)? {
            return Ok(fields);
        }
        if node.kind() == Kind::Struct || node.layout().style == Style::Entry {
            return Err(no_such_child(node, missing));
        }
        Ok(Vec::new())
    }

    /// Adds the child that a container lacks.
    fn fill(&self, gap: Gap, container: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<(), Error> {
        let from_segment = |first: usize| {
            move |value: &mut dyn Forester| {
                stack::grow(|| Self::new(self.segments, self.assign, self.limits).run(value, first))
            }
        };
        let (fill_whole, fill_child) = (from_segment(gap.segment), from_segment(gap.segment + 1));
        let missing = &self.segments[gap.segment];
        let key = self.segments[gap.segment].key();
        let slot = match (missing.index(), key.as_deref()) {
            (_, Some(key)) if gap.is_keyed => Slot::Key(key),
            // A list of children may be one of several, so an index among all says nothing about
            // it.
            (Some(_), _) if gap.is_keyed => Slot::End,
            (Some(index), _) => Slot::Index(index),
            (None, key) => Slot::Key(key.unwrap_or_default()),
        };
        let is_last = gap.segment + 1 == self.segments.len();
        let child = if is_last {
            self.assign.input
        } else {
            Input::Filled(&fill_child)
        };
        // A value that is built apart names the place of an error from its own root: the child, or
        // else the container.
        let is_whole = container.node().node_view().layout.kind == Kind::Null;
        container
            .change(
                Change::Insert {
                    slot,
                    child,
                    whole: Input::Filled(&fill_whole),
                },
                mode,
            )
            .map_err(|error| {
                let inside = error.place_so_far();
                let to_child: Pointer = [missing.clone()].into_iter().collect();
                error.below(if is_whole && !inside.segments().is_empty() {
                    inside
                } else {
                    to_child.join(&inside)
                })
            })
    }
}

impl Operation for Create<'_> {
    fn stops_at(&self, value: &dyn Forester) -> bool {
        self.assign.stops_at(value)
    }

    fn containers(&self) -> Option<fn(&Layout) -> bool> {
        Some(|container| container.is_set)
    }

    fn apply(
        &mut self,
        target: VertexId,
        node: &mut Borrow<'_>,
        mode: EditMode<'_>,
    ) -> Result<(), Error> {
        match self.gaps.get(&target) {
            Some(gap) => self.fill(*gap, node, mode),
            None => self.assign.to(node, mode),
        }
    }

    /// Replaces items of a set, which can be undone where a change to them cannot.
    fn apply_in(
        &mut self,
        set: &mut Borrow<'_>,
        items: &[Address],
        mode: EditMode<'_>,
    ) -> Result<(), Error> {
        let append = Change::Insert {
            slot: Slot::End,
            child: self.assign.input,
            whole: Input::Default,
        };
        set.change(
            append,
            EditMode {
                commit: false,
                ..mode
            },
        )?;
        remove_children(set, items, mode)?;
        set.change(append, mode)
    }
}

/// The error for a child that a node lacks, with the nearest key. The caller adds the place.
pub(super) fn no_such_child(node: &Node<'_>, missing: &Segment) -> Error {
    let children = if node.kind() == Kind::List {
        Vec::new()
    } else {
        node.children().unwrap_or_default()
    };
    let keys: Vec<Cow<'_, str>> = children.iter().filter_map(Node::key).collect();
    let declared = node
        .layout()
        .fields
        .iter()
        .filter(|field| field.role == Role::Child)
        .filter_map(|field| field.key);
    let name = missing.spelling();
    let known: Vec<&str> = keys
        .iter()
        .map(AsRef::as_ref)
        .chain(declared)
        .filter(|key| *key != name)
        .collect();
    let message = match node
        .variant()
        .or(node.type_name())
        .filter(|_| !node.layout().fields.is_empty())
    {
        Some(owner) => format!("`{owner}` has no field `{name}`"),
        None => format!("there is no child `{name}`"),
    };
    Error::new(ErrorKind::Count, message).with_help(did_you_mean(&name, &known))
}

/// The spliced fields that lead to the value which would hold a record's missing child: a `None`
/// whose type has that field, or else the first map or list.
fn spliced_container(node: &Node<'_>, missing: &Segment) -> Result<Option<Vec<usize>>, Error> {
    let key = missing.key();
    let has_field = |body: Body| {
        let layouts = body
            .layouts()
            .iter()
            .flat_map(|layout| layout.merged_shapes(|_| true))
            .map(Shape::core)
            .chain([body]);
        layouts
            .flat_map(Body::layouts)
            .flat_map(|layout| layout.fields)
            .any(|field| key.is_some() && field.key == key.as_deref())
    };
    let (mut pending, mut collection) = (VecDeque::from([(Vec::new(), node.layout())]), None);
    while let Some((outer, layout)) = pending
        .pop_front()
        .filter(|(outer, _)| outer.len() < MOST_SPLICED)
    {
        for (position, field) in layout
            .fields
            .iter()
            .enumerate()
            .filter(|(_, field)| matches!(field.role, Role::Flatten | Role::Children))
        {
            let fields = [&outer[..], &[position]].concat();
            let chains = node.cell_chains_of(&fields)?;
            let Some(inner) = chains
                .last()
                .and_then(|chain| chain.last())
                .map(|core| core.node_view().layout)
            else {
                continue;
            };
            let body = (field.shape)().core();
            let fits = match (inner.kind, body) {
                (Kind::Null, _) if has_field(body) => return Ok(Some(fields)),
                (Kind::Map, _) | (Kind::Null, Body::Map(_)) => {
                    key.is_some() && inner.style != Style::Entry
                }
                (Kind::List, _) | (Kind::Null, Body::List(_)) => {
                    missing.index() == Some(node.child_count()?)
                }
                _ => false,
            };
            collection = collection.or(fits.then(|| fields.clone()));
            pending.push_back((fields, inner));
        }
    }
    Ok(collection)
}

/// Only a record that is spliced into itself has more levels of spliced fields.
const MOST_SPLICED: usize = 16;
