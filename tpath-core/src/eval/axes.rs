//! The nodes along each axis that pass a test.

use std::ops::Range;

use super::marks::{Mark, Marks};
use super::search::Search;
use super::{Eval, Sink, Trail};
use crate::attribute::Host;
use crate::compile::{Move, Row, Step, Test};
use crate::cursor::{Node, Stop, StreamResult};
use crate::error::Error;
use crate::syntax::ast::Axis;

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
fn each_at(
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
    #[expect(clippy::too_many_arguments, reason = "the one entry to all axes")]
    pub(super) fn along(
        &self,
        step: &Step,
        along: Move,
        test: &Test,
        from: &Node<'_>,
        trail: Trail,
        marks: &Marks,
        reverse: bool,
        each: Sink<'_>,
    ) -> StreamResult {
        let row = self.plan.row(step);
        let search = Search {
            step,
            row: if along == Move::Axis(Axis::Itself) {
                row.for_self()
            } else {
                row
            },
            marks,
        };
        let mut attempt = |node: &Node<'_>| -> Result<bool, Stop> {
            if !search.row.has(node.edge(), Row::MATCH)
                || along == Move::Axis(Axis::Leaf) && !self.is_leaf(node)?
            {
                return Ok(false);
            }
            let trail = self.extend(trail, from, node)?;
            let passes = self.passes(search.row, test, node, trail)?;
            if passes {
                each(node, trail)?;
            }
            Ok(passes)
        };
        match along {
            Move::Axis(Axis::Adjacent) => self.adjacent(&search, from, &mut attempt),
            Move::Axis(axis) => self.axis(&search, axis, test, from, trail, reverse, &mut |node| {
                attempt(node).map(drop)
            }),
            _ if trail.anchored && attempt(from)? => Ok(()),
            _ => self.search_below(&search, from, &mut |node| Ok(!attempt(node)?)),
        }
    }

    #[expect(clippy::too_many_arguments, reason = "the second half of `along`")]
    fn axis(
        &self,
        search: &Search<'_>,
        axis: Axis,
        test: &Test,
        from: &Node<'_>,
        trail: Trail,
        reverse: bool,
        attempt: Visit<'_>,
    ) -> StreamResult {
        match axis {
            Axis::Descendant => return self.subtree(search, from, false, reverse, attempt),
            Axis::DescendantOrSelf | Axis::Leaf => {
                return self.subtree(search, from, true, reverse, attempt);
            }
            Axis::Following | Axis::Preceding => {
                return self.outside(search, axis, from, reverse, &mut |node| {
                    self.subtree(search, node, true, reverse, attempt)
                });
            }
            _ => {}
        }
        let visit: Visit<'_> = &mut |node| {
            if self.is_visible(node)? {
                attempt(node)
            } else {
                Ok(())
            }
        };
        match (axis, from.parent()) {
            (Axis::Itself, _) | (Axis::SiblingOrSelf, None) => visit(from),
            (Axis::Child, _) if reverse => {
                each_at(from, 0..from.child_count_for_access()?, true, visit)
            }
            (Axis::Child, _) => self.each_candidate_child(search.step, test, from, visit),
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
        attempt: Visit<'_>,
    ) -> StreamResult {
        if reverse {
            return self.search_backwards(search.row, node, or_self, attempt);
        }
        let mut visit: &mut dyn FnMut(&Node<'_>) -> Result<bool, Stop> =
            &mut |node| attempt(node).map(|()| true);
        if or_self {
            self.search_from(search, node, &mut visit)
        } else {
            self.search_below(search, node, &mut visit)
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

    fn adjacent(
        &self,
        search: &Search<'_>,
        from: &Node<'_>,
        attempt: &mut dyn FnMut(&Node<'_>) -> Result<bool, Stop>,
    ) -> StreamResult {
        let Some(parent) = from.parent() else {
            return Ok(());
        };
        let position = from.position();
        for (mut side, mark) in [
            (0..position, Mark::Before),
            (position + 1..parent.child_count_for_access()?, Mark::After),
        ] {
            let mut is_settled = false;
            while let Some(position) = (if mark == Mark::Before {
                side.next_back()
            } else {
                side.next()
            })
            .filter(|_| !is_settled)
            {
                parent.with_child_at(position, |sibling| -> StreamResult {
                    // From a sibling that an earlier run passed, this run would end where that one
                    // did.
                    let is_passed = search.step.skips_searched
                        && !self.mark(search.marks, search.step, sibling, mark)?;
                    is_settled = is_passed || self.is_visible(sibling)? && attempt(sibling)?;
                    Ok(())
                })?;
            }
        }
        Ok(())
    }
}
