//! Follows plain keys and indexes as far as they lead. A *gap* is the first child that is missing.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::route::{EditTarget, RouteBuilder, VertexId};
use crate::base::error::{Error, ErrorKind};
use crate::base::limits::{Limits, exceeded};
use crate::base::pointer::{Pointer, Segment};
use crate::base::stack;
use crate::cursor::{Node, no_such_child};
use crate::model::{Address, Body, Kind, Role, Shape, Style};

/// The gaps on the way along some segments, from one start or several.
pub(super) struct Gaps<'a> {
    pub(super) segments: &'a [Segment],
    pub(super) limits: &'a Limits,
    /// For each target that is a container, the child that it lacks.
    found: FxHashMap<VertexId, Gap>,
    /// The segments stand for the steps of a path. So a list, or a variant that lacks a field, is no
    /// match for a name.
    pub(super) follows_steps: bool,
    /// A name also selects the children that have no key, by their type.
    pub(super) follows_tags: bool,
    /// A key such as `a.b` is taken for a mistake beside a field `a`.
    pub(super) suspects_dots: bool,
    /// The paths that are set together with this one.
    pub(super) set_paths: Option<&'a FxHashSet<Pointer>>,
}

#[derive(Clone, Copy)]
pub(super) struct Gap {
    /// The index of the segment that leads to the child.
    pub(super) segment: usize,
    /// The container has keys, so digits from a JSON Pointer are one too.
    pub(super) is_keyed: bool,
    /// The number of items that a list needs before the child.
    pub(super) padding: usize,
}

impl<'a> Gaps<'a> {
    pub(super) fn new(segments: &'a [Segment], limits: &'a Limits) -> Self {
        Self {
            segments,
            limits,
            found: FxHashMap::default(),
            follows_steps: false,
            follows_tags: false,
            suspects_dots: false,
            set_paths: None,
        }
    }

    pub(super) fn at(&self, container: VertexId) -> Option<Gap> {
        self.found.get(&container).copied()
    }

    /// Adds what the segments from number `first` on lead to from `start`, or else the gap on the
    /// way.
    pub(super) fn add_below(
        &mut self,
        start: &Node<'_>,
        first: usize,
        edit_target: &dyn EditTarget,
        builder: &mut RouteBuilder,
    ) -> Result<(), Error> {
        let (node, left) = start.follow(&self.segments[first..], true)?;
        if left.is_empty() {
            return builder.add(&node.lazy(), edit_target).map(drop);
        }
        let segment = self.segments.len() - left.len();
        check_new_levels(left, self.limits).map_err(|error| error.at(|| node.pointer()))?;
        let fields = if self.changes_tag(node, segment) {
            // The field may be one of the new variant.
            Vec::new()
        } else if self.follows_steps && self.add_tagged(node, segment, edit_target, builder)? {
            return Ok(());
        } else {
            self.check_gap(node, segment)
                .map_err(|error| error.at(|| node.pointer()))?
        };
        let is_keyed = node.kind() == Kind::Struct || node.kind() == Kind::Map;
        let padding = match self.segments[segment].index() {
            Some(index) if !is_keyed => index.saturating_sub(node.child_count()?),
            _ => 0,
        };
        self.found.insert(
            builder.add_container(node, &fields)?,
            Gap {
                segment,
                is_keyed,
                padding,
            },
        );
        Ok(())
    }

    /// Whether another path sets the tag of the node that the segments before `end` lead to.
    fn changes_tag(&self, node: &Node<'_>, end: usize) -> bool {
        if self.segments[end].key().is_none() {
            return false;
        }
        self.set_paths.is_some_and(|paths| {
            node.any_layout(|layout| {
                let tag = layout.fields[..layout.tag_count()]
                    .iter()
                    .find_map(|field| field.key);
                tag.is_some_and(|tag| {
                    paths.contains(
                        &self.segments[..end]
                            .iter()
                            .cloned()
                            .chain([Segment::named(tag)])
                            .collect::<Pointer>(),
                    )
                })
            })
        })
    }

    /// Goes on from the children that have no key, but a segment's name as a tag. Returns whether
    /// that settles it.
    fn add_tagged(
        &mut self,
        node: &Node<'_>,
        index: usize,
        edit_target: &dyn EditTarget,
        builder: &mut RouteBuilder,
    ) -> Result<bool, Error> {
        let Some(name) = self.segments[index].key() else {
            return Ok(false);
        };
        let mut is_found = false;
        if self.follows_tags && !node.finds_by_key() {
            node.each_child(
                |_| true,
                |child| {
                    if child.key().is_none() && child.any_type_tag(|tag| tag == name)? {
                        is_found = true;
                        stack::grow(|| self.add_below(child, index + 1, edit_target, builder))?;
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
        let missing = &self.segments[index];
        let limits = self.limits;
        let has_keys = matches!(node.kind(), Kind::Map | Kind::Struct);
        if node.finds_by_key() && missing.key().is_none() && !missing.is_position() {
            return Err(Error::new(
                ErrorKind::Type,
                format!("there is no item {}: this is no list", missing.spelling()),
            ));
        }
        let is_keyed = has_keys && missing.key().is_some();
        if !is_keyed && let Some(index) = missing.index() {
            check_padding(index, index.saturating_sub(node.child_count()?), limits)?;
        }
        if let Some(fields) = spliced_container(node, missing)? {
            let key = missing.spelling();
            if self.suspects_dots
                && let Some((field, _)) = key.split_once('.')
                && node.child_by_key(field, true)?.is_some()
            {
                let error = Error::new(ErrorKind::Count, format!("there is no field `{key}`"));
                let help = format!(
                    "steps are separated by `/`, as in `{}`. To add this key, write `:\"{key}\"`",
                    key.replace('.', "/")
                );
                return Err(error.with_help(help));
            }
            return Ok(fields);
        }
        if node.kind() == Kind::Struct || node.layout().style == Style::Entry {
            return Err(no_such_child(node, missing));
        }
        Ok(Vec::new())
    }
}

/// Bounds what is made along some segments, of which the first leads to a missing child.
pub(super) fn check_new_levels(segments: &[Segment], limits: &Limits) -> Result<(), Error> {
    if segments.len() > limits.nesting {
        let what = format!("the path would create {} levels", segments.len());
        return Err(exceeded(&what, "nesting", limits.nesting));
    }
    // The lists that are made on the way start empty.
    for (depth, segment) in segments.iter().enumerate().skip(1) {
        if segment.key().is_none()
            && let Some(index) = segment.index()
        {
            check_padding(index, index, limits)
                .map_err(|error| error.below(segments[..depth].iter().cloned().collect()))?;
        }
    }
    Ok(())
}

/// Bounds the number of items that a list needs before an index.
pub(super) fn check_padding(index: usize, padding: usize, limits: &Limits) -> Result<(), Error> {
    if padding > limits.list_padding {
        let what = format!("the index {index} is too far past the end");
        return Err(exceeded(&what, "list_padding", limits.list_padding));
    }
    Ok(())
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
    let mut pending = VecDeque::from([(Vec::new(), node.layout())]);
    let mut collection = None;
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

impl Gap {
    /// Where the child that `missing` names goes in its container. `None` is the end of a list.
    pub(super) fn address(self, missing: &Segment) -> Option<Address> {
        match (missing.index(), missing.key()) {
            (_, Some(key)) if self.is_keyed => Some(Address::Key(key.into_owned())),
            // A list of children may be one of several, so an index among all says nothing about it.
            (Some(_), _) if self.is_keyed => None,
            (Some(index), _) => Some(Address::Position(index)),
            (None, _) => Some(Address::Key(missing.spelling().into_owned())),
        }
    }
}
