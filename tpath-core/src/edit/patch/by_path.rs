//! Writes the draft for an operation that finds its nodes by a path.

use rustc_hash::FxHashSet;

use super::budget::PatchBudget;
use super::draft::{Document, Draft, Edits, Item};
use super::step::Action;
use crate::base::error::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::pointer::{Pointer, Segment};
use crate::base::stack;
use crate::cursor::{LazyNode, Node, Stop};
use crate::edit::PRICE_OF_A_MATCH;
use crate::edit::create::plain_segment;
use crate::edit::gaps::{Gap, Gaps};
use crate::edit::operation::Remove;
use crate::edit::route::{EditTarget, ROOT, Route, RouteBuilder, VertexId};
use crate::model::{Body, Kind, Layout, ReadNode};
use crate::path::TPath;
use crate::path::syntax::ast::{Path, Step};
use crate::path::target::{Checked, find};

/// What an operation aims at.
struct Targets<'a>(&'a Action, &'a Document);

impl EditTarget for Targets<'_> {
    fn stops_at(&self, value: &dyn ReadNode) -> bool {
        let shape = value.node_shape();
        match self.0 {
            Action::Remove => Remove.stops_at(value),
            Action::Set(_) => shape.layers().any(|layer| self.1.has_type_of(layer)),
            _ => false,
        }
    }

    fn takes_whole(&self, list: &dyn ReadNode) -> bool {
        matches!(self.0, Action::Set(_))
            && !matches!(list.node_shape().core(), Body::Data(_))
            && self.stops_at(list)
    }

    /// A flattened map shares its keys with the fields around it.
    fn check(&self, node: &LazyNode<'_>) -> Result<(), Error> {
        let Action::Rename(key) = self.0 else {
            return Ok(());
        };
        let node = node.node();
        if let Some(parent) = node
            .parent()
            .filter(|parent| parent.has_roles() && !node.raw_key().is(key))
            && (parent
                .child_by_segment(&Segment::named(key), true)?
                .is_some()
                || parent.any_layout(|layout| layout.reading.hidden.contains(&&**key)))
        {
            return Err(
                Error::new(ErrorKind::Count, format!("the key `{key}` is taken"))
                    .at(|| node.pointer()),
            );
        }
        Ok(())
    }

    fn passes_over(&self, node: &LazyNode<'_>) -> bool {
        matches!(self.0, Action::Remove) && Remove.passes_over(node)
    }

    fn containers(&self) -> Option<fn(&Layout) -> bool> {
        match self.0 {
            Action::Remove => Remove.containers(),
            Action::Insert(_) => Some(|container| container.kind == Kind::List),
            Action::Rename(_) => Some(Layout::has_entries),
            _ => None,
        }
    }
}

/// One branch of an operation, to be drafted.
pub(super) struct Request<'a> {
    pub(super) target: &'a Checked<'a>,
    pub(super) action: &'a Action,
    pub(super) document: &'a Document,
    /// The plain paths of the patch's `set`s, of which one may change the tag of a variant.
    pub(super) set_paths: &'a FxHashSet<Pointer>,
    pub(super) budget: &'a PatchBudget,
}

pub(super) struct Drafted {
    pub(super) draft: Draft,
    /// The number of nodes that it changes.
    pub(super) changed: usize,
}

/// The keys and indexes of a target that has nothing else.
pub(super) fn plain_pointer(target: &Checked<'_>) -> Result<Option<Pointer>, Error> {
    Ok(match target {
        Checked::Pointer(pointer) => Some(Pointer::clone(pointer)),
        Checked::Path(path) if path.syntax().branches.len() > 1 => None,
        Checked::Path(path) => {
            let (head, tail) = split_creatable(path)?;
            head.is_none().then(|| tail.into_iter().collect())
        }
        #[cfg(feature = "jsonpath")]
        Checked::JsonPath(query, path) => {
            let tail = query.creatable_tail();
            let is_plain =
                tail.len() == query.segment_count() && !path.program().options.hides_nodes();
            is_plain.then(|| tail.into_iter().collect())
        }
    })
}

impl Request<'_> {
    /// There is no draft if no node is reached.
    pub(super) fn draft(&self, root: &Node<'_>) -> Result<Option<Drafted>, Error> {
        let Self {
            target,
            action,
            document,
            budget,
            ..
        } = *self;
        let edit_target = Targets(action, document);
        let mut builder = RouteBuilder::new();
        let (head, segments, limits) = match (action, target) {
            (Action::Set(_), Checked::Pointer(pointer)) => {
                (None, pointer.segments().to_vec(), Limits::DEFAULT)
            }
            (Action::Set(_), Checked::Path(path)) => {
                let (head, segments) = split_creatable(path)?;
                (head, segments, path.program().options.limits)
            }
            #[cfg(feature = "jsonpath")]
            (Action::Set(_), Checked::JsonPath(query, path))
                if !path.program().options.hides_nodes() =>
            {
                let tail = query.creatable_tail();
                let head = query.leading(query.segment_count() - tail.len(), true)?;
                (Some(head), tail, path.program().options.limits)
            }
            #[cfg(feature = "jsonpath")]
            (_, Checked::JsonPath(_, path)) => (Some(path.clone()), Vec::new(), Limits::DEFAULT),
            (_, Checked::Path(path)) => (Some(path.clone()), Vec::new(), Limits::DEFAULT),
            (_, Checked::Pointer(pointer)) => {
                let Some(node) = find(root, pointer)? else {
                    return Ok(None);
                };
                builder.add(&node.lazy(), &edit_target)?;
                return Drafter::new(
                    &builder.finish(),
                    &edit_target,
                    &Gaps::new(&[], &Limits::DEFAULT),
                )
                .finish(root, budget);
            }
        };
        let mut gaps = Gaps::new(&segments, &limits);
        gaps.follows_steps = !matches!(target, Checked::Pointer(_));
        gaps.follows_tags = matches!(target, Checked::Path(_));
        // A dot between quotes, or after a backslash, is meant as part of a key.
        gaps.suspects_dots =
            matches!(target, Checked::Path(path) if !path.as_str().contains(['"', '\'', '\\']));
        // After a head, the segments are no whole path.
        gaps.set_paths = plain_pointer(target)?.map(|_| self.set_paths);
        match head {
            None => gaps.add_below(root, 0, &edit_target, &mut builder)?,
            Some(head) if segments.is_empty() => {
                head.add_matches(root, &edit_target, &mut builder)?
            }
            Some(head) => {
                let mut add = |node: &LazyNode<'_>| {
                    Ok(gaps.add_below(node.node(), 0, &edit_target, &mut builder)?)
                };
                Stop::ended_early(head.run(root, PRICE_OF_A_MATCH, &mut add))?;
            }
        }
        if builder.matches == 0 {
            return Ok(None);
        }
        Drafter::new(&builder.finish(), &edit_target, &gaps).finish(root, budget)
    }
}

/// Splits a path of one branch into the path that has to match, if any, and the plain steps at its end,
/// which can be created.
fn split_creatable(path: &TPath) -> Result<(Option<TPath>, Vec<Segment>), Error> {
    let options = &path.program().options;
    let steps = &path.syntax().branches[0];
    // A segment knows nothing of hidden nodes or of folded case.
    let is_literal = !options.hides_nodes() && !options.case_insensitive;
    let segment = |(index, step): (usize, &Step)| {
        if is_literal {
            plain_segment(index, step, options.one_based)
        } else {
            None
        }
    };
    let tail: Vec<Option<Segment>> = steps.iter().enumerate().rev().map_while(segment).collect();
    let head = &steps[..steps.len() - tail.len()];
    let head = (!head.is_empty())
        .then(|| {
            path.with_steps(
                Path {
                    branches: vec![head.to_vec()],
                },
                true,
            )
        })
        .transpose()?;
    Ok((head, tail.into_iter().rev().flatten().collect()))
}

/// Turns a route into a draft.
struct Drafter<'a> {
    route: &'a Route,
    action: &'a Action,
    document: &'a Document,
    gaps: &'a Gaps<'a>,
    /// The contents of the cells that have been drafted.
    entered: FxHashSet<VertexId>,
    changed: usize,
    /// About the memory of the padding and the containers that are made on the way.
    filler_bytes: usize,
}

/// An error, and the vertex at which it arose.
type Failure = (Error, VertexId);

impl<'a> Drafter<'a> {
    fn new(route: &'a Route, Targets(action, document): &Targets<'a>, gaps: &'a Gaps<'a>) -> Self {
        Self {
            route,
            action,
            document,
            gaps,
            entered: FxHashSet::default(),
            changed: 0,
            filler_bytes: 0,
        }
    }

    fn finish(mut self, root: &Node<'_>, budget: &PatchBudget) -> Result<Option<Drafted>, Error> {
        let mut draft = self
            .at(ROOT)
            .map_err(|(error, id)| error.at(|| self.route.pointer_from(root, id)))?;
        draft.prune();
        let repeated_bytes = match self.changed {
            0 | 1 => 0,
            matches => self
                .document
                .plain(true)
                .bytes()
                .saturating_mul(matches - 1),
        };
        budget.spend_bytes_in(root, repeated_bytes.saturating_add(self.filler_bytes))?;
        Ok(Some(Drafted {
            draft,
            changed: self.changed,
        }))
    }

    fn at(&mut self, id: VertexId) -> Result<Draft, Failure> {
        let route = self.route;
        let mut draft = Draft::default();
        if let Some(content) = route
            .vertex(id)
            .cell_content
            .filter(|content| self.entered.insert(*content))
        {
            draft = stack::grow(|| self.at(content))?;
        }
        let mut parts = Vec::new();
        for part in route.parts(id) {
            parts.push((part, stack::grow(|| self.at(part))?));
        }
        if let Draft::Edited(edits) = &mut draft {
            edits.parts.extend(
                parts
                    .into_iter()
                    .map(|(part, draft)| (route.address(part), draft)),
            );
            let in_container = Vec::from_iter(
                route
                    .parts(id)
                    .filter(|part| route.vertex(*part).is_target_in_container),
            );
            self.change_in(edits, &in_container)?;
        }
        if route.vertex(id).is_target {
            self.changed += 1;
            self.change(id, &mut draft).map_err(|error| (error, id))?;
        }
        Ok(draft)
    }

    fn change(&mut self, id: VertexId, draft: &mut Draft) -> Result<(), Error> {
        match (self.action, self.gaps.at(id), &mut *draft) {
            (Action::Set(_), Some(gap), Draft::Edited(edits)) => self.fill(gap, edits),
            (Action::Set(_), ..) => *draft = Draft::New(self.document.clone()),
            (Action::Append(_), _, Draft::Edited(edits)) => append(edits, self.document.clone()),
            (Action::Insert(_), ..) => {
                let error = Error::new(
                    ErrorKind::Type,
                    "cannot insert before a node that is no item of a list",
                );
                return Err(error
                    .with_help("select an item, as in `list/*[0]`, or use `append`".to_owned()));
            }
            (Action::Rename(_), ..) => {
                return Err(Error::new(
                    ErrorKind::Type,
                    "only an entry of a map can be renamed",
                ));
            }
            _ => *draft = Draft::Removed,
        }
        Ok(())
    }

    /// Drafts what a container does for these children.
    fn change_in(&mut self, edits: &mut Edits, children: &[VertexId]) -> Result<(), Failure> {
        self.changed += children.len();
        let addresses = children.iter().map(|child| self.route.address(*child));
        match (self.action, children) {
            (_, []) => {}
            (Action::Rename(key), [only]) => {
                edits.renamed = Some((self.route.address(*only), key.clone()))
            }
            (Action::Rename(key), [first, ..]) => {
                return Err((
                    Error::new(
                        ErrorKind::Count,
                        format!("several entries of one map cannot all be `{key}`"),
                    ),
                    *first,
                ));
            }
            (Action::Insert(_), _) => edits.inserted_before.extend(
                addresses.filter_map(|item| Some((item.position()?, self.document.clone()))),
            ),
            _ => edits
                .parts
                .extend(addresses.map(|child| (child, Draft::Removed))),
        }
        Ok(())
    }

    /// Drafts the child that a container lacks, with all that is missing inside it.
    fn fill(&mut self, gap: Gap, edits: &mut Edits) {
        let missing = &self.gaps.segments[gap.segment];
        let inside = &self.gaps.segments[gap.segment + 1..];
        let child = Document::around(inside, self.document.clone());
        let paddings = inside
            .iter()
            .filter_map(Segment::index)
            .map(|index| index.min(self.gaps.limits.list_padding));
        let values = gap.padding + inside.len() + paddings.sum::<usize>();
        self.filler_bytes = self
            .filler_bytes
            .saturating_add(values * Document::BYTES_OF_A_VALUE);
        match gap.address(missing) {
            Some(address) => _ = edits.parts.insert(address, Draft::New(child)),
            None => append(edits, child),
        }
    }
}

fn append(edits: &mut Edits, item: Document) {
    edits
        .tail_from(usize::MAX, usize::MAX)
        .items
        .push(Item::New(item));
}
