//! Searching below a node.

use std::collections::VecDeque;

use super::marks::{Mark, Marks};
use super::{Eval, Pass, Trail};
use crate::compile::{Row, Step, Test};
use crate::cursor::{Catalog, Node, PlaceId, Stop, StreamResult};
use crate::error::Error;
use crate::stack;

/// What one step's search needs at every level.
#[derive(Clone, Copy)]
pub(super) struct Search<'a> {
    pub(super) step: &'a Step,
    pub(super) row: Row<'a>,
    pub(super) marks: &'a Marks,
}

/// Runs one level of a recursion over the tree, checking the stack at every few.
#[inline(always)]
pub(super) fn descend<R>(node: &Node<'_>, level: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn with_stack_check<R>(level: impl FnOnce() -> R) -> R {
        stack::grow(level)
    }
    if node.depth() % 8 == 7 {
        with_stack_check(level)
    } else {
        level()
    }
}

impl Eval<'_> {
    /// Whether anything is left to find below a node.
    #[inline(always)]
    fn is_worth_searching(&self, search: &Search<'_>, node: &Node<'_>) -> Result<bool, Error> {
        Ok(search.row.has(node.edge(), Row::BELOW)
            && node.may_have_children()
            && (!search.step.skips_searched
                || self.mark(search.marks, search.step, node, Mark::Searched)?))
    }

    /// Shows `visit` a node if it may match, and then those below it unless `visit` says no.
    #[inline(always)]
    pub(super) fn search_from(
        &self,
        search: &Search<'_>,
        node: &Node<'_>,
        visit: &mut impl FnMut(&Node<'_>) -> Result<bool, Stop>,
    ) -> StreamResult {
        if self.is_visible(node)? && (!search.row.has(node.edge(), Row::MATCH) || visit(node)?) {
            self.search_below(search, node, visit)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn search_below(
        &self,
        search: &Search<'_>,
        node: &Node<'_>,
        visit: &mut impl FnMut(&Node<'_>) -> Result<bool, Stop>,
    ) -> StreamResult {
        if self.is_worth_searching(search, node)? {
            descend(node, || self.search_children(search, node, visit))
        } else {
            Ok(())
        }
    }

    fn search_children(
        &self,
        search: &Search<'_>,
        node: &Node<'_>,
        visit: &mut impl FnMut(&Node<'_>) -> Result<bool, Stop>,
    ) -> StreamResult {
        node.each_child_unless(
            |edge| search.row.has(edge, Row::MATCH | Row::BELOW),
            |edge, value| {
                !search.row.has(edge, Row::BELOW) && self.rules_out(search.step, edge, value)
            },
            |child| self.search_from(search, child, visit),
        )
    }

    /// The nodes below one, and perhaps itself, in reverse document order.
    pub(super) fn search_backwards(
        &self,
        row: Row<'_>,
        node: &Node<'_>,
        or_self: bool,
        visit: &mut dyn FnMut(&Node<'_>) -> StreamResult,
    ) -> StreamResult {
        if !self.is_visible(node)? {
            return Ok(());
        }
        if row.has(node.edge(), Row::BELOW) {
            for position in (0..node.child_count_for_access()?).rev() {
                descend(node, || {
                    node.with_child_at(position, |child| {
                        self.search_backwards(row, child, true, visit)
                    })
                })?;
            }
        }
        if or_self { visit(node) } else { Ok(()) }
    }

    /// A `//` step.
    pub(super) fn below(
        &self,
        step: &Step,
        test: &Test,
        rest: &[Step],
        from: &Node<'_>,
        trail: Trail,
        pass: &mut Pass<'_, '_>,
    ) -> StreamResult {
        let row = self.plan.row(step);
        let search = Search {
            step,
            row,
            marks: pass.marks,
        };
        if step.filters.pick.is_some() {
            return self.below_picking(&search, test, from, trail, &mut |node, trail| {
                self.pass_on(step, rest, node, trail, pass)
            });
        }
        let mut visit = |node: &Node<'_>| {
            Ok(!(self.offer(step, row, test, rest, from, node, trail, pass)? && step.outermost))
        };
        if trail.anchored && row.has(from.edge(), Row::MATCH) && !visit(from)? {
            return Ok(());
        }
        match (self.session.catalog(), test) {
            (Some(catalog), Test::Name(tag)) if !self.hides_nodes && !step.skips_searched => {
                self.look_up(catalog, tag, from.keep(), &mut visit)
            }
            _ => self.search_below(&search, from, &mut visit),
        }
    }

    /// The search that an index has done already.
    fn look_up(
        &self,
        catalog: &Catalog,
        tag: &str,
        from: PlaceId,
        visit: &mut dyn FnMut(&Node<'_>) -> Result<bool, Stop>,
    ) -> StreamResult {
        let mut resume_at = 0;
        for &place in catalog.tagged_below(tag, from) {
            self.budget.spend(1)?;
            if place >= resume_at && !visit(self.session.place(place))? {
                resume_at = catalog.end(place);
            }
        }
        Ok(())
    }

    /// A `//` step with an index, which counts among the children of each parent.
    fn below_picking(
        &self,
        search: &Search<'_>,
        test: &Test,
        from: &Node<'_>,
        trail: Trail,
        pass_on: super::Sink<'_>,
    ) -> StreamResult {
        let candidate = |node: &Node<'_>, each: super::Sink<'_>| {
            let trail = self.extend(trail, from, node)?;
            if self.is_visible(node)? && self.passes(search.row, test, node, trail)? {
                each(node, trail)
            } else {
                Ok(())
            }
        };
        if trail.anchored {
            self.pick(
                search.step,
                true,
                &mut |_, each| candidate(from, each),
                pass_on,
            )?;
        }
        self.pick_at_each_level(search, from, &candidate, pass_on)
    }

    fn pick_at_each_level(
        &self,
        search: &Search<'_>,
        parent: &Node<'_>,
        candidate: &dyn Fn(&Node<'_>, super::Sink<'_>) -> StreamResult,
        pass_on: super::Sink<'_>,
    ) -> StreamResult {
        if !self.is_worth_searching(search, parent)? {
            return Ok(());
        }
        // Only a slice picks more than one, so an index allocates nothing.
        let (row, mut chosen, mut later) = (search.row, None, VecDeque::new());
        let mut candidates = |reverse: bool, each: super::Sink<'_>| {
            if !reverse {
                return parent.each_child(
                    |edge| row.has(edge, Row::MATCH),
                    |child| candidate(child, each),
                );
            }
            (0..parent.child_count_for_access()?)
                .rev()
                .try_for_each(|at| parent.with_child_at(at, |child| candidate(child, each)))
        };
        self.pick(search.step, true, &mut candidates, &mut |node, trail| {
            match chosen {
                None => chosen = Some((node.position(), trail)),
                Some(_) => later.push_back((node.position(), trail)),
            }
            Ok(())
        })?;
        let visit = |child: &Node<'_>| {
            if let Some((_, trail)) = chosen.filter(|(position, _)| *position == child.position()) {
                chosen = later.pop_front();
                pass_on(child, trail)?;
            }
            if self.is_visible(child)? {
                self.pick_at_each_level(search, child, candidate, pass_on)
            } else {
                Ok(())
            }
        };
        descend(parent, || {
            parent.each_child(|edge| row.has(edge, Row::MATCH | Row::BELOW), visit)
        })
    }
}
