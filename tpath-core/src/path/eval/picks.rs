//! Predicates that select by position: indexes and slices.

use std::collections::VecDeque;

use super::axes::each_at;
use super::steps::Search;
use super::{Eval, Sink, Trail};
use crate::base::error::Error;
use crate::base::stack::descend;
use crate::cursor::{LazyNode, Node, PlaceId, Stop, StreamResult};
use crate::model::{Access, Key};
use crate::path::compile::{Expr, Move, Pick, Row, Slice, Step, Stride};
use crate::path::syntax::ast::Axis;

/// Lists the nodes that a step picks from: last to first, if it is given `true`.
type Candidates<'c> = &'c mut dyn FnMut(bool, Sink<'_>) -> StreamResult;

impl Eval<'_> {
    /// A step that moves along an axis, and picks.
    pub(super) fn pick_along(&self, search: &Search<'_>, chosen: Sink<'_>) -> StreamResult {
        let step = search.step;
        let from = search.from.node();
        let can_reverse = !self.program.options.plain && search.along.is_reversible();
        match search.along {
            Move::Axis(Axis::Child) => self.pick_child(search, from, chosen),
            Move::Below => {
                if search.trail.anchored {
                    self.pick(
                        step,
                        true,
                        &mut |_, each| self.attempt(search, from, each).map(drop),
                        chosen,
                    )?;
                }
                self.pick_at_each_level(search, from, chosen)
            }
            _ => self.pick(
                step,
                can_reverse,
                &mut |reverse, each| self.along(search, reverse, each),
                chosen,
            ),
        }
    }

    /// Picks among the children of one node. Where every element is a candidate, it goes straight
    /// to the position.
    pub(super) fn pick_child(
        &self,
        search: &Search<'_>,
        parent: &Node<'_>,
        chosen: Sink<'_>,
    ) -> StreamResult {
        let (search, filters) = (
            &Search {
                wanted: Row::MATCH,
                ..*search
            },
            &search.step.filters,
        );
        let is_direct = parent.layout().access == Access::Indexed
            && filters.before_pick.is_empty()
            && !self.hides_nodes
            && search.row.has(parent.first_child_edge(), Row::SURE);
        let position = match filters.index() {
            Some(index @ 0..) if is_direct => usize::try_from(index).ok(),
            Some(index) if is_direct => parent.child_count()?.checked_add_signed(index as isize),
            _ => {
                let mut candidates = |reverse: bool, each: Sink<'_>| match reverse {
                    true => each_at(
                        parent,
                        0..parent.child_count_for_access()?,
                        true,
                        &mut |child| self.attempt(search, child, each).map(drop),
                    ),
                    false => self.children(search, &parent.lazy(), each),
                };
                return self.pick(
                    search.step,
                    !self.program.options.plain,
                    &mut candidates,
                    chosen,
                );
            }
        };
        self.budget.spend(1)?;
        position.map_or(Ok(()), |position| {
            parent.with_child_at(position, |child| {
                let trail = self.extend(search.trail, search.from, child)?;
                self.filter(&filters.after_pick, &child.lazy(), trail, chosen)
            })
        })
    }

    /// The children at some positions, if they have no key.
    pub(super) fn pick_items(
        &self,
        stride: Stride,
        list: &Node<'_>,
        chosen: Sink<'_>,
    ) -> StreamResult {
        if list.finds_by_key() || !list.may_have_children() {
            return Ok(());
        }
        let visible = self
            .hides_nodes
            .then(|| self.visible_positions(list))
            .transpose()?;
        let len = visible.as_ref().map_or_else(
            || list.child_count_for_access(),
            |visible| Ok(visible.len()),
        )?;
        stride.positions(len).try_for_each(|index| {
            self.budget.spend(1)?;
            let position = visible.as_ref().map_or(index, |visible| visible[index]);
            list.with_child_at(position, |child| match child.raw_key() {
                Key::None => chosen(&child.lazy(), Trail::start(false)),
                _ => Ok(()),
            })
        })
    }

    /// In a `//` step, an index counts among the children of each parent.
    fn pick_at_each_level(
        &self,
        search: &Search<'_>,
        parent: &Node<'_>,
        chosen: Sink<'_>,
    ) -> StreamResult {
        if !self.is_worth_searching(search, &parent.lazy())? {
            return Ok(());
        }
        // Only a slice picks more than one, so an index allocates nothing.
        let mut next = None;
        let mut later = VecDeque::new();
        self.pick_child(search, parent, &mut |node, trail| {
            match next {
                None => next = Some((node.node().sibling_id(), trail)),
                Some(_) => later.push_back((node.node().sibling_id(), trail)),
            }
            Ok(())
        })?;
        let visit = |child: &Node<'_>| {
            if let Some((_, trail)) = next.filter(|(id, _)| *id == child.sibling_id()) {
                next = later.pop_front();
                chosen(&child.lazy(), trail)?;
            }
            if self.is_visible(child)? {
                self.pick_at_each_level(search, child, chosen)
            } else {
                Ok(())
            }
        };
        descend(parent.depth(), || {
            parent.each_child(|edge| search.row.has(edge, search.wanted), visit)
        })
    }

    /// Hands a node on if it meets some conditions.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn filter(
        &self,
        conditions: &[Expr],
        node: &LazyNode<'_>,
        trail: Trail,
        each: Sink<'_>,
    ) -> StreamResult {
        if self.all_hold(conditions, node, trail)? {
            each(node, trail)
        } else {
            Ok(())
        }
    }

    /// Applies a step's index or slices, and the conditions after them.
    pub(super) fn pick(
        &self,
        step: &Step,
        can_reverse: bool,
        candidates: Candidates<'_>,
        chosen: Sink<'_>,
    ) -> StreamResult {
        let conditions = &step.filters.after_pick;
        let index = match &step.filters.pick {
            None => return candidates(false, chosen),
            Some((Pick::Index(index), _)) => *index,
            Some((Pick::Slices(slices), _)) => {
                let kept = self.slice(
                    self.collect(|each| candidates(false, each))?,
                    slices,
                    conditions,
                )?;
                return kept.into_iter().try_for_each(|(place, trail)| {
                    chosen(&self.session.place(place).lazy(), trail)
                });
            }
        };
        if self.program.has_effects || index < 0 && !can_reverse {
            let all = self.collect(|each| candidates(false, each))?;
            let position = if index < 0 {
                all.len().checked_add_signed(index as isize)
            } else {
                usize::try_from(index).ok()
            };
            return position.and_then(|position| all.get(position)).map_or(
                Ok(()),
                |(place, trail)| {
                    self.filter(
                        conditions,
                        &self.session.place(*place).lazy(),
                        *trail,
                        chosen,
                    )
                },
            );
        }
        // Ending the listing is this step's own affair; what the rest of the path says is passed
        // up.
        let mut ahead = if index < 0 { -(index + 1) } else { index };
        let mut outcome = Ok(());
        Stop::ended_early(candidates(index < 0, &mut |node, trail| {
            ahead -= 1;
            if ahead >= 0 {
                return Ok(());
            }
            outcome = self.filter(conditions, node, trail, chosen);
            Err(Stop::Enough)
        }))?;
        outcome
    }

    /// Applies slices, and the conditions between and after them.
    fn slice(
        &self,
        mut nodes: Vec<(PlaceId, Trail)>,
        slices: &[Slice],
        conditions: &[Expr],
    ) -> Result<Vec<(PlaceId, Trail)>, Error> {
        let ends = slices
            .iter()
            .skip(1)
            .map(|next| next.conditions)
            .chain([conditions.len()]);
        for (slice, end) in slices.iter().zip(ends) {
            let mut kept = Vec::new();
            for &(place, trail) in &nodes[slice.range(nodes.len())] {
                self.budget.spend(1)?;
                if self.all_hold(
                    &conditions[slice.conditions..end],
                    &self.session.place(place).lazy(),
                    trail,
                )? {
                    kept.push((place, trail));
                }
            }
            nodes = kept;
        }
        Ok(nodes)
    }
}
