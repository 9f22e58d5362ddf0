//! The nodes along each axis that pass a test.

use std::ops::Range;

use super::marks::{Mark, Marks};
use super::steps::Search;
use super::{Eval, Sink};
use crate::base::error::Error;
use crate::cursor::{Node, Stop, StreamResult};
use crate::path::compile::{Move, Test};
use crate::path::syntax::ast::Axis;

type Visit<'v> = &'v mut dyn FnMut(&Node<'_>) -> StreamResult;

impl Move {
    /// Whether it can list its nodes last to first, which makes `[-1]` as cheap as `[0]`.
    pub(super) fn is_reversible(self) -> bool {
        !matches!(
            self,
            Self::Closest | Self::Axis(Axis::Adjacent | Axis::Previous | Axis::Following)
        )
    }
}

/// Runs `visit` on the children at some positions.
pub(super) fn each_at(
    parent: &Node<'_>,
    mut positions: Range<usize>,
    reverse: bool,
    visit: Visit<'_>,
) -> StreamResult {
    while let Some(position) = if reverse {
        positions.next_back()
    } else {
        positions.next()
    } {
        parent.with_child_at(position, &mut *visit)?;
    }
    Ok(())
}

impl Eval<'_> {
    /// Hands `each` the nodes that pass a step's test and its conditions before any index.
    pub(super) fn along(&self, search: &Search<'_>, reverse: bool, each: Sink<'_>) -> StreamResult {
        let from = search.from.node();
        match search.along {
            Move::Axis(Axis::Descendant) => self.subtree(search, from, false, reverse, each),
            Move::Axis(Axis::DescendantOrSelf | Axis::Leaf) => {
                self.subtree(search, from, true, reverse, each)
            }
            Move::Axis(axis @ (Axis::Following | Axis::Preceding)) => {
                self.outside(search, axis, from, reverse, &mut |node| {
                    self.subtree(search, node, true, reverse, each)
                })
            }
            Move::Axis(Axis::Adjacent) => self.adjacent(search, each),
            Move::Axis(axis) => self.relatives(search, axis, reverse, &mut |node| {
                self.attempt(search, node, each).map(drop)
            }),
            _ if search.trail.anchored && self.offer(search, &from.lazy(), each)? => Ok(()),
            // The steps `//name` and `/>name`, which search a whole subtree unless an index has done so.
            along => match (along, self.session.catalog(), search.test) {
                (Move::Below, Some(catalog), Test::Name(tag))
                    if !self.hides_nodes && !search.step.skips_searched =>
                {
                    self.look_up(search, catalog, tag, each)
                }
                _ => self.subtree(search, from, false, false, each),
            },
        }
    }

    /// Offers a node, unless it is hidden.
    pub(super) fn attempt(
        &self,
        search: &Search<'_>,
        node: &Node<'_>,
        each: Sink<'_>,
    ) -> Result<bool, Stop> {
        Ok(self.is_visible(node)? && self.offer(search, &node.lazy(), each)?)
    }

    /// The nodes on an axis that does not lead down.
    fn relatives(
        &self,
        search: &Search<'_>,
        axis: Axis,
        reverse: bool,
        visit: Visit<'_>,
    ) -> StreamResult {
        let from = search.from.node();
        let trail = search.trail;
        match (axis, from.parent()) {
            (Axis::Itself, _) | (Axis::SiblingOrSelf, None) => visit(from),
            (Axis::AncestorOrSelf, _) => self.lineage(search, from, reverse, visit),
            (Axis::Previous, _) => {
                let seen = Marks::default();
                std::iter::successors(self.back(trail), |(_, earlier)| self.back(*earlier))
                    .try_for_each(|(node, _)| {
                        if self.mark(&seen, search.step, node, Mark::Found)? {
                            visit(node)
                        } else {
                            Ok(())
                        }
                    })
            }
            (_, None) => Ok(()),
            (Axis::Parent, Some(parent)) => visit(parent),
            (Axis::Ancestor, Some(parent)) => self.lineage(search, parent, reverse, visit),
            (_, Some(parent)) => {
                let position = from.position();
                let end = position + usize::from(axis == Axis::SiblingOrSelf);
                let before = if axis == Axis::FollowingSibling {
                    0..0
                } else {
                    self.before(search, parent, end)?.0
                };
                let after = if axis == Axis::PrecedingSibling {
                    0..0
                } else {
                    self.after(search, parent, position + 1)?.0
                };
                let sides = if reverse {
                    [after, before]
                } else {
                    [before, after]
                };
                sides
                    .into_iter()
                    .try_for_each(|side| each_at(parent, side, reverse, visit))
            }
        }
    }

    fn subtree(
        &self,
        search: &Search<'_>,
        node: &Node<'_>,
        or_self: bool,
        reverse: bool,
        each: Sink<'_>,
    ) -> StreamResult {
        if reverse {
            self.search_backwards(search, node, or_self, each)
        } else {
            self.search_forwards(search, node, or_self, each)
        }
    }

    /// The positions below `end` that the step has not looked at, and whether it has been here
    /// before.
    fn before(
        &self,
        search: &Search<'_>,
        parent: &Node<'_>,
        end: usize,
    ) -> Result<(Range<usize>, bool), Error> {
        let update = |old: Option<usize>| old.unwrap_or(0).max(end);
        let old = if search.step.skips_searched {
            self.update_mark(search.marks, search.step, parent, Mark::Before, update)?
        } else {
            None
        };
        Ok((old.unwrap_or(0)..end, old.is_some()))
    }

    /// The same for the positions from `start` on.
    fn after(
        &self,
        search: &Search<'_>,
        parent: &Node<'_>,
        start: usize,
    ) -> Result<(Range<usize>, bool), Error> {
        let update = |old: Option<usize>| old.unwrap_or(start).min(start);
        let old = if search.step.skips_searched {
            self.update_mark(search.marks, search.step, parent, Mark::After, update)?
        } else {
            None
        };
        Ok((
            start..old.map_or_else(|| parent.child_count_for_access(), Ok)?,
            old.is_some(),
        ))
    }

    /// A node and its ancestors.
    fn lineage(
        &self,
        search: &Search<'_>,
        lowest: &Node<'_>,
        reverse: bool,
        visit: Visit<'_>,
    ) -> StreamResult {
        if reverse {
            return lowest.upwards().try_for_each(visit);
        }
        if !search.step.skips_searched {
            return (0..=lowest.depth()).try_for_each(|depth| visit(lowest.ancestor_at(depth)));
        }
        let mut unseen = Vec::new();
        for node in lowest.upwards() {
            if !self.mark(search.marks, search.step, node, Mark::Searched)? {
                break;
            }
            unseen.push(node);
        }
        unseen.into_iter().rev().try_for_each(visit)
    }

    /// The roots of the subtrees that follow or precede a node: its siblings on that side, and its
    /// ancestors'.
    fn outside(
        &self,
        search: &Search<'_>,
        axis: Axis,
        from: &Node<'_>,
        reverse: bool,
        visit: Visit<'_>,
    ) -> StreamResult {
        let mut from_the_top = Vec::new();
        for (node, parent) in from.upwards().zip(from.upwards().skip(1)) {
            self.budget.spend(1)?;
            let (siblings, is_done_above) = match axis {
                Axis::Following => self.after(search, parent, node.position() + 1)?,
                _ => self.before(search, parent, node.position())?,
            };
            if axis == Axis::Following || reverse {
                each_at(parent, siblings, reverse, visit)?;
            } else {
                from_the_top.push((parent, siblings));
            }
            if is_done_above {
                break;
            }
        }
        from_the_top
            .into_iter()
            .rev()
            .try_for_each(|(parent, siblings)| each_at(parent, siblings, false, visit))
    }

    fn adjacent(&self, search: &Search<'_>, each: Sink<'_>) -> StreamResult {
        let from = search.from.node();
        let Some(parent) = from.parent() else {
            return Ok(());
        };
        let position = from.position();
        for (mut side, mark) in [
            (0..position, Mark::Before),
            (position + 1..parent.child_count_for_access()?, Mark::After),
        ] {
            let mut is_settled = false;
            while !is_settled
                && let Some(position) = if mark == Mark::Before {
                    side.next_back()
                } else {
                    side.next()
                }
            {
                parent.with_child_at(position, |sibling| -> StreamResult {
                    // From a sibling that an earlier run passed, this run would end where that one
                    // did.
                    let is_passed = search.step.skips_searched
                        && !self.mark(search.marks, search.step, sibling, mark)?;
                    is_settled = is_passed || self.attempt(search, sibling, each)?;
                    Ok(())
                })?;
            }
        }
        Ok(())
    }
}
