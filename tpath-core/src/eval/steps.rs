//! Steps: from the nodes that a step finds, through its predicates, to the next step.

use super::marks::Mark;
use super::{Eval, Pass, Sink, Trail};
use crate::compile::{Expr, KeyRule, Move, Op, Pick, Row, Slice, Step, Test};
use crate::cursor::{Budget, Node, PlaceId, Stop, StreamResult};
use crate::error::Error;
use crate::node::{Access, Key};
use crate::syntax::ast::Axis;

impl Eval<'_> {
    #[inline(always)]
    pub(super) fn run(
        &self,
        steps: &[Step],
        from: &Node<'_>,
        trail: Trail,
        pass: &mut Pass<'_, '_>,
    ) -> StreamResult {
        match steps {
            [] => (pass.sink)(from, trail),
            [step, rest @ ..] => self.nested(|| self.step(step, rest, from, trail, pass)),
        }
    }

    /// Child steps are most of the work, so they run here without a closure in between.
    fn step(
        &self,
        step: &Step,
        rest: &[Step],
        from: &Node<'_>,
        trail: Trail,
        pass: &mut Pass<'_, '_>,
    ) -> StreamResult {
        let test = match &step.op {
            Op::Move {
                along: Move::Axis(Axis::Child),
                test,
            } => test,
            Op::Move {
                along: Move::Slash,
                test,
            } if !trail.anchored => test,
            _ => return self.other_step(step, rest, from, trail, pass),
        };
        let row = self.plan.row(step);
        if step.filters.pick.is_some() {
            return self.picked_child(step, test, rest, from, trail, pass);
        }
        self.each_candidate_child(step, test, from, |child| {
            if self.is_visible(child)? {
                self.offer(step, row, test, rest, from, child, trail, pass)?;
            }
            Ok(())
        })
    }

    /// The children that may pass a test, found by key where only a key can pass it.
    #[inline(always)]
    pub(super) fn each_candidate_child(
        &self,
        step: &Step,
        test: &Test,
        from: &Node<'_>,
        each: impl FnMut(&Node<'_>) -> StreamResult,
    ) -> StreamResult {
        let row = self.plan.row(step);
        match test {
            Test::Name(key)
                if from.finds_by_key()
                    && (row.has(from.content_edge(), Row::LOOK_UP)
                        || row.key_rule == KeyRule::Always) =>
            {
                from.with_child_by_key(key, row.key_rule == KeyRule::Always, each)
            }
            _ => from.each_child_unless(
                |edge| row.has(edge, Row::MATCH),
                |edge, value| self.rules_out(step, edge, value),
                each,
            ),
        }
    }

    /// Takes a node through the test and the conditions, and on. Returns whether it passed.
    #[inline(always)]
    #[expect(
        clippy::too_many_arguments,
        reason = "it is inlined into the two hot loops, where all are at hand"
    )]
    pub(super) fn offer(
        &self,
        step: &Step,
        row: Row<'_>,
        test: &Test,
        rest: &[Step],
        from: &Node<'_>,
        node: &Node<'_>,
        trail: Trail,
        pass: &mut Pass<'_, '_>,
    ) -> Result<bool, Stop> {
        let trail = self.extend(trail, from, node)?;
        let passes = self.passes(row, test, node, trail)?
            && self.all_hold(&step.filters.before_pick, node, trail)?;
        if passes {
            self.pass_on(step, rest, node, trail, pass)?;
        }
        Ok(passes)
    }

    #[inline(always)]
    pub(super) fn pass_on(
        &self,
        step: &Step,
        rest: &[Step],
        node: &Node<'_>,
        trail: Trail,
        pass: &mut Pass<'_, '_>,
    ) -> StreamResult {
        if step.dedupe
            && !self.plan.row(step).has(node.edge(), Row::ONE_BRANCH)
            && !self.mark(pass.marks, step, node, Mark::Yielded)?
        {
            return Ok(());
        }
        self.run(rest, node, trail, pass)
    }

    #[inline(always)]
    pub(super) fn passes(
        &self,
        row: Row<'_>,
        test: &Test,
        node: &Node<'_>,
        trail: Trail,
    ) -> Result<bool, Error> {
        if row.has(node.edge(), Row::SURE) {
            Ok(true)
        } else {
            self.test(test, row.key_rule, node, trail)
        }
    }

    fn test(
        &self,
        test: &Test,
        key_rule: KeyRule,
        node: &Node<'_>,
        trail: Trail,
    ) -> Result<bool, Error> {
        let is_key_only =
            !matches!(node.raw_key(), Key::None) && key_rule.covers(node.is_serialized());
        match test {
            Test::Any => Ok(true),
            Test::Name(name) => {
                Ok(node.raw_key().is(name)
                    || !is_key_only && node.any_type_tag(|tag| tag == name)?)
            }
            Test::Folded(_) if is_key_only => {
                Ok(node.key().is_some_and(|key| test.admits_tag(&key)))
            }
            Test::Not(test) => Ok(!self.test(test, key_rule, node, trail)?),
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
            Test::Holds(condition) => self.holds(condition, node, trail)?,
            _ => node.key().is_some_and(|key| admits(&key)) || node.any_type_tag(admits)?,
        };
        failure.map_or(Ok(passes), Err)
    }

    #[inline(always)]
    pub(super) fn all_hold(
        &self,
        conditions: &[Expr],
        node: &Node<'_>,
        trail: Trail,
    ) -> Result<bool, Error> {
        for condition in conditions {
            if !self.holds(condition, node, trail)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Goes straight to the position where every element is a candidate.
    #[inline(never)]
    fn picked_child(
        &self,
        step: &Step,
        test: &Test,
        rest: &[Step],
        from: &Node<'_>,
        trail: Trail,
        pass: &mut Pass<'_, '_>,
    ) -> StreamResult {
        let is_direct = from.layout().access == Access::Indexed
            && step.filters.before_pick.is_empty()
            && !self.hides_nodes
            && self.plan.row(step).has(from.first_child_edge(), Row::SURE);
        let position = match step.filters.index() {
            Some(index @ 0..) if is_direct => usize::try_from(index).ok(),
            Some(index) if is_direct => from.child_count()?.checked_add_signed(index as isize),
            _ => {
                return self.filtered(
                    step,
                    rest,
                    from,
                    trail,
                    pass,
                    Some((Move::Axis(Axis::Child), test)),
                );
            }
        };
        self.budget.spend(1)?;
        position.map_or(Ok(()), |position| {
            from.with_child_at(position, |child| {
                let trail = self.extend(trail, from, child)?;
                if self.all_hold(&step.filters.after_pick, child, trail)? {
                    self.pass_on(step, rest, child, trail, pass)
                } else {
                    Ok(())
                }
            })
        })
    }

    #[inline(never)]
    fn other_step(
        &self,
        step: &Step,
        rest: &[Step],
        from: &Node<'_>,
        trail: Trail,
        pass: &mut Pass<'_, '_>,
    ) -> StreamResult {
        match &step.op {
            Op::Move {
                along: Move::Below,
                test,
            } => self.below(step, test, rest, from, trail, pass),
            Op::Move {
                along: Move::Slash,
                test,
            } => self.filtered(
                step,
                rest,
                from,
                trail,
                pass,
                Some((Move::Axis(Axis::Itself), test)),
            ),
            Op::Move { along, test } => {
                self.filtered(step, rest, from, trail, pass, Some((*along, test)))
            }
            _ => self.filtered(step, rest, from, trail, pass, None),
        }
    }

    /// The general case: the step's candidates, through all its predicates.
    fn filtered(
        &self,
        step: &Step,
        rest: &[Step],
        from: &Node<'_>,
        trail: Trail,
        pass: &mut Pass<'_, '_>,
        moving: Option<(Move, &Test)>,
    ) -> StreamResult {
        let marks = pass.marks;
        let can_reverse = !self.program.has_effects
            && !self.program.options.plain
            && moving.is_some_and(|(along, _)| along.is_reversible());
        let mut candidates = |reverse: bool, each: Sink<'_>| match moving {
            Some((along, test)) => self.along(step, along, test, from, trail, marks, reverse, each),
            None => self.without_axis(step, from, trail, marks, each),
        };
        self.pick(step, can_reverse, &mut candidates, &mut |node, trail| {
            self.pass_on(step, rest, node, trail, pass)
        })
    }

    /// Applies a step's predicates to what `candidates` lists, backwards if it is told to.
    pub(super) fn pick(
        &self,
        step: &Step,
        can_reverse: bool,
        candidates: &mut dyn FnMut(bool, Sink<'_>) -> StreamResult,
        chosen: Sink<'_>,
    ) -> StreamResult {
        let filters = &step.filters;
        let mut survivors = |reverse: bool, each: Sink<'_>| {
            candidates(reverse, &mut |node, trail| {
                if self.all_hold(&filters.before_pick, node, trail)? {
                    each(node, trail)
                } else {
                    Ok(())
                }
            })
        };
        let index = match &filters.pick {
            None => return survivors(false, chosen),
            Some((Pick::Index(index), _)) => *index,
            Some((Pick::Slices(slices), _)) => {
                let kept = self.slice(
                    self.collect(|each| survivors(false, each))?,
                    slices,
                    &filters.after_pick,
                )?;
                return kept
                    .into_iter()
                    .try_for_each(|(place, trail)| chosen(self.session.place(place), trail));
            }
        };
        let mut choose = |node: &Node<'_>, trail: Trail| {
            if self.all_hold(&filters.after_pick, node, trail)? {
                chosen(node, trail)
            } else {
                Ok(())
            }
        };
        if self.program.has_effects || index < 0 && !can_reverse {
            let all = self.collect(|each| survivors(false, each))?;
            let position = if index < 0 {
                all.len().checked_add_signed(index as isize)
            } else {
                usize::try_from(index).ok()
            };
            return position
                .and_then(|position| all.get(position))
                .map_or(Ok(()), |(place, trail)| {
                    choose(self.session.place(*place), *trail)
                });
        }
        // Ending the listing is this step's own affair; what the rest of the path says is passed
        // up.
        let (mut ahead, mut outcome) = (if index < 0 { -(index + 1) } else { index }, Ok(()));
        Stop::ended_early(survivors(index < 0, &mut |node, trail| {
            ahead -= 1;
            if ahead >= 0 {
                return Ok(());
            }
            outcome = choose(node, trail);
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
                    self.session.place(place),
                    trail,
                )? {
                    kept.push((place, trail));
                }
            }
            nodes = kept;
        }
        Ok(nodes)
    }

    pub(super) fn collect(
        &self,
        list: impl FnOnce(Sink<'_>) -> StreamResult,
    ) -> Result<Vec<(PlaceId, Trail)>, Error> {
        let mut all = Vec::new();
        Stop::ended_early(list(&mut |node, trail| {
            self.budget.spend(Budget::KEEP)?;
            all.push((node.keep(), trail));
            Ok(())
        }))?;
        Ok(all)
    }
}
