//! Setting a node, and making what is missing on the way to it.
//!
//! The missing part is built apart from the tree and attached in one change, so a failure leaves
//! nothing behind.

use super::gaps::{Gap, Gaps};
use super::operation::Operation;
use super::route::{EditTarget, RouteBuilder, VertexId};
use crate::base::error::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::pointer::{Pointer, Segment};
use crate::base::stack;
use crate::cursor::Session;
use crate::model::assign::{Assign, Typed, with_value};
use crate::model::{Address, Borrow, EditMode, Input, Kind, Mutation, Slot, TreeForm, WriteNode};
use crate::path::TPath;
use crate::path::syntax::ast::{Axis, Predicate, Selector, Separator, Step, Test, TestKind};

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
            self.create_at(tree, &segments, *assign)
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
        self.create_at(tree, &self.segments()?, Assign::text(text))
    }

    pub(super) fn create_at(
        &self,
        tree: &mut (impl TreeForm + ?Sized),
        segments: &[Segment],
        assign: Assign<'_>,
    ) -> Result<(), Error> {
        Create::new(segments, assign, &self.program().options.limits).run(tree, 0)
    }

    fn segments(&self) -> Result<Vec<Segment>, Error> {
        let options = &self.program().options;
        if !options.one_based
            && let Ok(pointer) = self.as_str().parse::<Pointer>()
        {
            return Ok(pointer.segments().to_vec());
        }
        let mut segments = Vec::new();
        for (branch, steps) in self.syntax().branches.iter().enumerate() {
            for (index, step) in steps.iter().enumerate() {
                let plain = match branch {
                    0 => plain_segment(index, step, options.one_based),
                    _ => None,
                };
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

/// The segment that step number `index` of a path stands for, or none for `.`, if the step is plain.
pub(super) fn plain_segment(index: usize, step: &Step, one_based: bool) -> Option<Option<Segment>> {
    let plain_separator = match index {
        0 => Separator::None,
        _ => Separator::Child,
    };
    if step.separator != plain_separator {
        return None;
    }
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

/// Sets the node that some segments lead to.
struct Create<'a> {
    gaps: Gaps<'a>,
    assign: Assign<'a>,
}

impl<'a> Create<'a> {
    fn new(segments: &'a [Segment], assign: Assign<'a>, limits: &'a Limits) -> Self {
        Self {
            gaps: Gaps::new(segments, limits),
            assign,
        }
    }

    /// Sets the node that the segments from number `first` on lead to from `tree`.
    fn run<T: TreeForm + ?Sized>(mut self, tree: &mut T, first: usize) -> Result<(), Error> {
        let route = Session::scope(&*tree, |root, _| {
            let mut builder = RouteBuilder::new();
            self.gaps
                .add_below(root, first, &self.assign, &mut builder)
                .map(|()| builder.finish())
        })?;
        // There is one target. Trying it first would double the work at each level of what is
        // built.
        route.commit(tree, &mut self).map(drop)
    }

    /// Adds the child that a container lacks.
    fn fill(&self, gap: Gap, container: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<(), Error> {
        let from_segment = |first: usize| {
            move |value: &mut dyn WriteNode| {
                stack::grow(|| {
                    Self::new(self.gaps.segments, self.assign, self.gaps.limits).run(value, first)
                })
            }
        };
        let fill_whole = from_segment(gap.segment);
        let fill_child = from_segment(gap.segment + 1);
        let missing = &self.gaps.segments[gap.segment];
        let key = missing.key();
        let address = gap.address(missing);
        let slot = address.as_ref().map_or(Slot::End, Address::slot);
        let is_last = gap.segment + 1 == self.gaps.segments.len();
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
                Mutation::Insert {
                    slot,
                    key: Input::Text(key.as_deref().unwrap_or_default()),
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

impl EditTarget for Create<'_> {}

impl Operation for Create<'_> {
    fn apply(
        &mut self,
        target: VertexId,
        node: &mut Borrow<'_>,
        mode: EditMode<'_>,
    ) -> Result<(), Error> {
        match self.gaps.at(target) {
            Some(gap) => self.fill(gap, node, mode),
            None => self.assign.to(node, mode),
        }
    }
}
