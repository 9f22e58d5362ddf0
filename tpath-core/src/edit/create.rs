//! Setting a node, and making what is missing on the way to it.
//!
//! The missing part is built apart from the tree and attached in one change, so a failure leaves
//! nothing behind.

use super::operation::Operation;
use super::route::Route;
use crate::assign::{Assign, with_value};
use crate::cursor::{Node, Session};
use crate::error::{Error, ErrorKind};
use crate::limits::{Limits, exceeded};
use crate::node::{Change, Forester, Input, Kind, Slot, TreeForm};
use crate::pointer::{Pointer, Segment};
use crate::query::TPath;
use crate::stack;
use crate::syntax::ast::{Axis, Predicate, Selector, Separator, Step, Test, TestKind};
use crate::text::did_you_mean;

impl TPath {
    /// Like [`set`](Self::set) for a path of plain keys and indexes, such as `servers/*[2]/port`, but
    /// makes the map entries, list elements and `None`s that are missing on the way.
    ///
    /// What is made starts as its type's default: an empty collection, 0, JSON's null, or `Default`
    /// for a derived type with no type parameters.
    ///
    /// # Errors
    ///
    /// As for [`set`](Self::set), and if the path is not plain, no default is known, or an index is
    /// further past the end than [`Limits::list_padding`].
    pub fn create<V: Clone + 'static>(&self, tree: &mut (impl TreeForm + ?Sized), value: V) -> Result<(), Error> {
        let segments = self.segments()?;
        with_value(&value, |assign| create(tree, &segments, 0, *assign, &self.program().options.limits))
    }

    /// Like [`create`](Self::create), with text as [`set_text`](Self::set_text) takes it.
    ///
    /// # Errors
    ///
    /// As for [`create`](Self::create), and if the text does not parse.
    pub fn create_text(&self, tree: &mut (impl TreeForm + ?Sized), text: &str) -> Result<(), Error> {
        let assign = Assign::text(text);
        create(tree, &self.segments()?, 0, assign, &self.program().options.limits)
    }

    fn segments(&self) -> Result<Vec<Segment>, Error> {
        let options = &self.program().options;
        if let Some(pointer) = self.as_str().parse::<Pointer>().ok().filter(|_| !options.one_based) {
            return Ok(pointer.segments().to_vec());
        }
        let mut segments = Vec::new();
        for (branch, steps) in self.syntax().branches.iter().enumerate() {
            for (index, step) in steps.iter().enumerate() {
                let separator = if index == 0 { Separator::None } else { Separator::Child };
                let plain =
                    plain_segment(step, options.one_based).filter(|_| branch == 0 && step.separator == separator);
                segments.extend(plain.ok_or_else(|| {
                    let error = Error::new(ErrorKind::Syntax, "only a path of plain keys and indexes can be created");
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
fn plain_segment(step: &Step, one_based: bool) -> Option<Option<Segment>> {
    let Selector::Test(axis, Test { negated: false, kind, .. }) = &step.selector else { return None };
    match (axis, kind, step.predicates.as_slice(), step.repetition) {
        (Some(Axis::Itself), TestKind::Any, [], None) => Some(None),
        (None, TestKind::Name(key), [], None) => Some(Some(Segment::for_key(key, None, false))),
        (None, TestKind::Any, [Predicate::Index(index, _)], None) => {
            Some(Some(Segment::for_index(usize::try_from(index - i64::from(one_based)).ok()?)))
        }
        _ => None,
    }
}

/// Sets the node that `segments[done..]` lead to from `tree`.
fn create<T: TreeForm + ?Sized>(
    tree: &mut T,
    segments: &[Segment],
    done: usize,
    mut assign: Assign<'_>,
    limits: &Limits,
) -> Result<(), Error> {
    let (route, found, is_keyed) = Session::scope(&*tree, |root, _| {
        let (mut node, mut found) = (root, done);
        while let Some(child) = segments.get(found).map(|segment| node.child_by_segment(segment)).transpose()?.flatten()
        {
            (node, found) = (root.kept_relative(&child)?, found + 1);
        }
        let mut planner = Route::planner();
        match segments.get(found) {
            None => planner.add(node, &assign)?,
            Some(missing) => {
                check_room(node, missing, segments.len() - found, limits)
                    .map_err(|error| error.at(|| place(segments, found)))?;
                planner.add(node, &Change::Clear)?;
            }
        }
        Ok::<_, Error>((planner.finish(), found, node.kind() == Kind::Map && node.child_count()? > 0))
    })?;
    let fill = |value: &mut dyn Forester, done: usize| stack::grow(|| create(value, segments, done, assign, limits));
    let (fill_whole, fill_child) =
        (|value: &mut dyn Forester| fill(value, found), |value: &mut dyn Forester| fill(value, found + 1));
    let key = segments.get(found).and_then(Segment::key);
    let index = segments.get(found).and_then(Segment::index).filter(|_| !is_keyed || key.is_none());
    let Some(slot) = index.map(Slot::Index).or(key.as_deref().map(Slot::Key)) else {
        return route.follow(tree, &mut assign).map(drop).map_err(|error| error.moved_to(place(segments, found)));
    };
    let child = if found + 1 == segments.len() { assign.input } else { Input::Filled(&fill_child) };
    let insert: &mut dyn Operation = &mut Change::Insert { slot, child, whole: Input::Filled(&fill_whole) };
    // A value that is built apart does not know where it is going, so the place comes from the path.
    route.follow_once(tree, insert).map_err(|error| match error.pointer().map(|at| at.segments().len()) {
        Some(depth) if depth > found => error,
        _ => error.moved_to(place(segments, found + 1)),
    })
}

fn place(segments: &[Segment], depth: usize) -> Pointer {
    segments.iter().take(depth).cloned().collect()
}

fn check_room(node: &Node<'_>, missing: &Segment, levels: usize, limits: &Limits) -> Result<(), Error> {
    if levels > limits.nesting {
        return Err(exceeded(&format!("the path would create {levels} levels"), "nesting", limits.nesting));
    }
    if let Some(index) = missing.index().filter(|_| node.kind() != Kind::Map || missing.key().is_none())
        && index.saturating_sub(node.child_count()?) > limits.list_padding
    {
        return Err(exceeded(
            &format!("the index {index} is too far past the end"),
            "list_padding",
            limits.list_padding,
        ));
    }
    if node.kind() == Kind::Struct {
        let (name, keys) = (missing.spelling(), node.layout().fields.iter().filter_map(|field| field.key));
        let error = Error::new(
            ErrorKind::Count,
            format!("`{}` has no field `{name}`", node.type_name().unwrap_or("the struct")),
        );
        return Err(error.with_help(did_you_mean(&name, &Vec::from_iter(keys))));
    }
    Ok(())
}
