//! Matching one node against a path, from its last step back to its first.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Eval, Trail};
use crate::base::error::Error;
use crate::base::stack;
use crate::cursor::{Budget, Node, PlaceId, Stop};
use crate::path::compile::{Move, Op, Program, Row, Step, Test};

/// Decides for the nodes of one tree whether they match a pattern.
///
/// The program is the pattern made absolute, so a node matches if that selects it from the root.
pub(crate) struct Matcher<'e> {
    eval: Eval<'e>,
    /// For a `//` step, whether a node or one of its ancestors is what the steps before it select.
    lineages: RefCell<FxHashMap<(u32, PlaceId), bool>>,
    /// What a step selects from a node, where it cannot be run backwards.
    selections: RefCell<FxHashMap<(u32, PlaceId), FxHashSet<PlaceId>>>,
}

impl<'e> Matcher<'e> {
    pub(crate) fn new(program: &'e Program, start: &'e Node<'e>) -> Self {
        Self {
            eval: Eval::new(program, None, start),
            lineages: RefCell::default(),
            selections: RefCell::default(),
        }
    }

    pub(crate) fn matches(&self, node: &Node<'_>) -> Result<bool, Error> {
        let steps = self.eval.program.steps();
        let program = self.eval.program;
        if program.has_history || program.has_effects || self.eval.hides_nodes {
            return self.is_selected_by(steps, node);
        }
        self.ends_at(steps, node)
    }

    /// Whether `steps`, run from the root, select the node.
    fn ends_at(&self, steps: &[Step], node: &Node<'_>) -> Result<bool, Error> {
        let Some((last, earlier)) = steps.split_last() else {
            return Ok(node.depth() == 0);
        };
        self.eval.budget.spend(1)?;
        let is_first = earlier.is_empty();
        let by_parent = |test: &dyn Fn(&Node<'_>) -> Result<bool, Error>| {
            node.parent()
                .map_or(Ok(false), |parent| stack::grow(|| test(parent)))
        };
        match &last.op {
            Op::Move {
                along: Move::Slash,
                test,
            } if !is_first => Ok(self.may_pass(last, test, node)?
                && by_parent(&|parent| {
                    Ok(self.ends_at(earlier, parent)?
                        && self.is_picked(last, test, parent, node)?)
                })?),
            Op::Move {
                along: Move::Below,
                test,
            } if node.depth() > 0 => Ok(self.may_pass(last, test, node)?
                && by_parent(&|parent| {
                    Ok((is_first || self.descends_from(last, earlier, parent)?)
                        && self.is_picked(last, test, parent, node)?)
                })?),
            Op::Move {
                along: Move::Below,
                test,
            } if last.filters.pick.is_none() => Ok(is_first && self.may_pass(last, test, node)?),
            Op::Move {
                along: Move::Slash, ..
            } if node.depth() > 0 => Ok(false),
            Op::Union(branches) if is_first && last.filters.pick.is_none() => {
                for branch in branches {
                    if stack::grow(|| self.ends_at(branch, node))? {
                        return self.eval.all_hold(
                            &last.filters.before_pick,
                            &node.lazy(),
                            Trail::start(false),
                        );
                    }
                }
                Ok(false)
            }
            _ => self.is_selected_by(steps, node),
        }
    }

    /// Whether the node passes the test and, unless an index has to count them, the conditions.
    fn may_pass(&self, step: &Step, test: &Test, node: &Node<'_>) -> Result<bool, Error> {
        let row = self.eval.plan.row(step);
        let trail = Trail::start(false);
        Ok(row.has(node.edge(), Row::MATCH)
            && self.eval.passes(test, row.key_rule, node, trail)?
            && (step.filters.pick.is_some()
                || self
                    .eval
                    .all_hold(&step.filters.before_pick, &node.lazy(), trail)?))
    }

    fn is_picked(
        &self,
        step: &Step,
        test: &Test,
        parent: &Node<'_>,
        node: &Node<'_>,
    ) -> Result<bool, Error> {
        if step.filters.pick.is_none() {
            return Ok(true);
        }
        // Apart from the selections of whole chains, which are filed under the same step.
        self.is_among((!step.id, parent.keep()), node, &|each| {
            let marks = super::Marks::default();
            let trail = Trail::start(false);
            let from = parent.lazy();
            let search = self
                .eval
                .search(step, Move::Slash, test, &from, trail, &marks);
            self.eval.pick_child(&search, parent, each)
        })
    }

    fn descends_from(&self, step: &Step, earlier: &[Step], node: &Node<'_>) -> Result<bool, Error> {
        let key = (step.id, node.keep());
        if let Some(known) = self.lineages.borrow().get(&key) {
            return Ok(*known);
        }
        self.eval.budget.spend(Budget::KEEP)?;
        let above = |parent: &Node<'_>| stack::grow(|| self.descends_from(step, earlier, parent));
        let descends = self.ends_at(earlier, node)? || node.parent().map_or(Ok(false), above)?;
        self.lineages.borrow_mut().insert(key, descends);
        Ok(descends)
    }

    fn is_selected_by(&self, steps: &[Step], node: &Node<'_>) -> Result<bool, Error> {
        let key = (steps.last().map_or(0, |last| last.id), 0);
        self.is_among(key, node, &|each| {
            self.eval
                .path(steps, &node.ancestor_at(0).lazy(), Trail::start(true), each)
        })
    }

    fn is_among(
        &self,
        key: (u32, PlaceId),
        node: &Node<'_>,
        list: &dyn Fn(super::Sink<'_>) -> Result<(), Stop>,
    ) -> Result<bool, Error> {
        if let Some(places) = self.selections.borrow().get(&key) {
            return Ok(places.contains(&node.keep()));
        }
        let places = self
            .eval
            .collect(list)?
            .into_iter()
            .map(|(place, _)| place)
            .collect();
        Ok(self
            .selections
            .borrow_mut()
            .entry(key)
            .or_insert(places)
            .contains(&node.keep()))
    }
}
