//! Steps: from the nodes that a step finds, through its test and conditions, to the next step.

use super::marks::{Mark, Marks};
use super::{Eval, Pass, Sink, Trail};
use crate::base::error::Error;
use crate::cursor::{Budget, DynLazyNode, LazyNode, Node, PlaceId, Stop, StreamResult};
use crate::model::Key;
use crate::path::attribute::Host;
use crate::path::compile::{KeyRule, Move, Op, Row, Step, Test};
use crate::path::syntax::ast::Axis;

/// One run of a step that moves along an axis.
#[derive(Clone, Copy)]
pub(super) struct Search<'a> {
    pub(super) step: &'a Step,
    pub(super) along: Move,
    pub(super) test: &'a Test,
    pub(super) row: Row<'a>,
    /// The flags of the edges that are worth a look: with `BELOW`, it goes on below each child.
    pub(super) wanted: u8,
    /// It looks no further than a node that passes the test, whatever the conditions say.
    pub(super) ends_at_test: bool,
    pub(super) from: &'a dyn DynLazyNode,
    pub(super) trail: Trail,
    pub(super) marks: &'a Marks,
}

impl<'e> Eval<'e> {
    #[inline(always)]
    pub(super) fn run(
        &self,
        steps: &[Step],
        from: &LazyNode<'_>,
        trail: Trail,
        pass: &mut Pass<'_, '_>,
    ) -> StreamResult {
        match steps {
            [] => (pass.sink)(from, trail),
            [step, rest @ ..] => self.nested(|| self.step(step, rest, from, trail, pass)),
        }
    }

    fn step(
        &self,
        step: &Step,
        rest: &[Step],
        from: &LazyNode<'_>,
        trail: Trail,
        pass: &mut Pass<'_, '_>,
    ) -> StreamResult {
        let marks = pass.marks;
        let next: Sink<'_> = if rest.is_empty() && !step.dedupe {
            pass.sink
        } else {
            &mut |node, trail| {
                let may_repeat =
                    step.dedupe && !self.plan.row(step).has(node.edge(), Row::ONE_BRANCH);
                if may_repeat && !self.mark(marks, step, node.node(), Mark::Yielded)? {
                    return Ok(());
                }
                self.run(rest, node, trail, pass)
            }
        };
        // The plan knows that this step selects one field of this struct, so there is nothing to search.
        if let Some(position) = self.plan.field_position(step, from.parts_edge()) {
            self.budget.spend(1)?;
            return from
                .field(position)
                .map_or(Ok(()), |field| next(&field, Trail::start(false)));
        }
        let Op::Move { along, test } = &step.op else {
            return self.without_axis(step, from, trail, marks, next);
        };
        let search = self.search(step, *along, test, from, trail, marks);
        match (&step.filters.pick, search.along) {
            (None, Move::Axis(Axis::Child)) => self.children(&search, from, next),
            (None, _) => self.along(&search, false, next),
            (Some(_), _) => self.pick_along(&search, next),
        }
    }

    #[inline(always)]
    pub(super) fn search<'a>(
        &self,
        step: &'a Step,
        along: Move,
        test: &'a Test,
        from: &'a dyn DynLazyNode,
        trail: Trail,
        marks: &'a Marks,
    ) -> Search<'a>
    where
        'e: 'a,
    {
        let row = self.plan.row(step);
        let child = Move::Axis(Axis::Child);
        let (along, row) = match along {
            Move::Slash if trail.anchored => (Move::Axis(Axis::Itself), row.for_self()),
            Move::Slash => (child, row),
            _ => (along, row),
        };
        let wanted = if along == child {
            Row::MATCH
        } else {
            Row::MATCH | Row::BELOW
        };
        Search {
            step,
            along,
            test,
            row,
            wanted,
            ends_at_test: matches!(along, Move::Closest | Move::Axis(Axis::Adjacent)),
            from,
            trail,
            marks,
        }
    }

    /// Takes a node through the test and the conditions, and hands it to `each`. Returns whether
    /// the search ends at it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn offer(
        &self,
        search: &Search<'_>,
        node: &LazyNode<'_>,
        each: Sink<'_>,
    ) -> Result<bool, Stop> {
        let step = search.step;
        let flags = search.row.at(node.edge());
        let start = Trail::start(false);
        let passed = match search.test {
            _ if flags & Row::MATCH == 0 => None,
            _ if flags & Row::NEEDS_NO_NODE == 0 => self.trail_if_passes(search, node.node())?,
            Test::Name(name) if flags & Row::SURE == 0 => {
                let has_tag = || {
                    flags & Row::BY_KEY == 0 && node.layout().static_tags().any(|tag| tag == name)
                };
                (node.entry_key().is(name) || has_tag()).then_some(start)
            }
            _ => Some(start),
        };
        let Some(trail) = passed else {
            return Ok(false);
        };
        let holds = self.all_hold(&step.filters.before_pick, node, trail)?;
        if holds {
            each(node, trail)?;
        }
        Ok(holds && step.outermost || search.ends_at_test)
    }

    #[inline(never)]
    fn trail_if_passes(
        &self,
        search: &Search<'_>,
        node: &Node<'_>,
    ) -> Result<Option<Trail>, Error> {
        if search.along == Move::Axis(Axis::Leaf) && !self.is_leaf(node)? {
            return Ok(None);
        }
        let trail = self.extend(search.trail, search.from, node)?;
        let passes = search.row.has(node.edge(), Row::SURE)
            || self.passes(search.test, search.row.key_rule, node, trail)?;
        Ok(passes.then_some(trail))
    }

    pub(super) fn passes(
        &self,
        test: &Test,
        key_rule: KeyRule,
        node: &Node<'_>,
        trail: Trail,
    ) -> Result<bool, Error> {
        let is_key_only =
            key_rule.covers(!matches!(node.raw_key(), Key::None), node.is_serialized());
        match test {
            Test::Any => Ok(true),
            Test::Name(name) => {
                Ok(node.raw_key().is(name)
                    || !is_key_only && node.any_type_tag(|tag| tag == name)?)
            }
            Test::Folded(_) if is_key_only => {
                Ok(node.key().is_some_and(|key| test.admits_tag(&key)))
            }
            Test::Not(test) => Ok(!self.passes(test, key_rule, node, trail)?),
            _ => self.slow_test(test, node, trail),
        }
    }

    #[inline(never)]
    fn slow_test(&self, test: &Test, node: &Node<'_>, trail: Trail) -> Result<bool, Error> {
        let mut failure = None;
        let mut admits = |tag: &str| match test {
            Test::Regex(regex) => regex
                .is_match(tag, &|units| self.budget.spend(units))
                .unwrap_or_else(|error| {
                    failure = Some(error);
                    true
                }),
            _ => test.admits_tag(tag),
        };
        let passes = match test {
            Test::Holds(condition) => self.holds(condition, &node.lazy(), trail)?,
            _ => node.key().is_some_and(|key| admits(&key)) || node.any_type_tag(admits)?,
        };
        failure.map_or(Ok(passes), Err)
    }

    pub(super) fn collect(
        &self,
        list: impl FnOnce(Sink<'_>) -> StreamResult,
    ) -> Result<Vec<(PlaceId, Trail)>, Error> {
        let mut all = Vec::new();
        Stop::ended_early(list(&mut |node, trail| {
            self.budget.spend(Budget::KEEP)?;
            all.push((node.node().keep(), trail));
            Ok(())
        }))?;
        Ok(all)
    }
}
