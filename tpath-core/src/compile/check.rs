//! Finds the parts of a path that can never match a type.

use super::states::States;
use super::{Expr, KeyRule, Move, Op, Program, Step, Test};
use crate::cursor::Schema;
use crate::error::{Error, ErrorKind};
use crate::node::Shape;
use crate::scalar::Scalar;
use crate::stack;
use crate::syntax::ast::{Axis, Comparison, Logic, Span};
use crate::syntax::hints;
use crate::text::did_you_mean;

/// Whether the whole path may match, and an error for each part of it that cannot.
pub(crate) fn check(program: &Program, root: &'static Shape) -> (bool, Vec<Error>) {
    /// In places looked at. It ends the check of a path that is built to make checking slow.
    const FUEL: usize = 1 << 21;
    let mut checker = Checker { program, root, dead_ends: Vec::new(), fuel: FUEL, is_quiet: false };
    let may_match = checker.may_hold(&program.body, &States::root(Schema::of(root)));
    (may_match || checker.fuel == 0, checker.dead_ends)
}

struct Checker<'a> {
    program: &'a Program,
    root: &'static Shape,
    dead_ends: Vec<Error>,
    fuel: usize,
    /// The later rounds of a repetition are expected to come to an end.
    is_quiet: bool,
}

impl Checker<'_> {
    fn report(&mut self, span: Span, reason: &str, help: impl FnOnce() -> Option<String>) {
        const MOST: usize = 32;
        if !self.is_quiet && self.fuel > 0 && self.dead_ends.len() < MOST {
            let error = Error::new(
                ErrorKind::NeverMatches,
                format!("this can never match in `{}`: {reason}", self.root.name()),
            );
            self.dead_ends.push(error.in_text(&self.program.text, span.range()).with_help(help()));
        }
    }

    fn steps(&mut self, steps: &[Step], mut states: States, mut anchored: bool) -> States {
        for step in steps {
            self.fuel = self.fuel.saturating_sub(Schema::of(self.root).edges.len());
            if states.is_empty() || self.fuel == 0 {
                break;
            }
            states = stack::grow(|| self.step(step, &states, std::mem::take(&mut anchored)));
        }
        states
    }

    fn step(&mut self, step: &Step, from: &States, anchored: bool) -> States {
        let found = match &step.op {
            Op::Root => States::root(Schema::of(self.root)),
            Op::Id(_) | Op::Back => from.everywhere(),
            Op::Union(branches) => branches
                .iter()
                .fold(from.nowhere(), |all, branch| all.with(&self.steps(branch, from.clone(), anchored))),
            Op::Repeat { body, min, max } => self.repeat(body, *min, *max, from, anchored),
            Op::Move { along, test } => self.moved(step, *along, test, from, anchored),
        };
        let mut conditions = step.filters.before.iter().chain(&step.filters.after);
        if found.is_empty() || conditions.all(|condition| self.may_hold(condition, &found)) {
            found
        } else {
            from.nowhere()
        }
    }

    fn repeat(&mut self, body: &[Step], min: usize, max: Option<usize>, from: &States, anchored: bool) -> States {
        let mut all = self.steps(body, from.clone(), anchored);
        let was_quiet = std::mem::replace(&mut self.is_quiet, true);
        let mut known = if max == Some(1) { all.len() } else { 0 };
        while all.len() > known {
            known = all.len();
            all = self.steps(body, all.clone(), false).with(&all);
        }
        self.is_quiet = was_quiet;
        if min == 0 { all.with(from) } else { all }
    }

    fn moved(&mut self, step: &Step, along: Move, test: &Test, from: &States, anchored: bool) -> States {
        let candidates = match along {
            Move::Slash if anchored => from.clone(),
            Move::Below | Move::Closest if anchored => from.descendants().with(from),
            Move::Slash | Move::Axis(Axis::Child) => from.children(),
            Move::Below | Move::Closest | Move::Axis(Axis::Descendant) => from.descendants(),
            Move::Axis(Axis::Itself) => from.clone(),
            Move::Axis(Axis::DescendantOrSelf | Axis::Leaf) => from.descendants().with(from),
            Move::Axis(Axis::Parent) => from.parents(),
            Move::Axis(Axis::Ancestor) => from.closure(States::parents),
            Move::Axis(Axis::AncestorOrSelf) => from.closure(States::parents).with(from),
            Move::Axis(Axis::SiblingOrSelf) => from.parents().children().with(from),
            Move::Axis(Axis::Following | Axis::Preceding | Axis::Previous) => from.everywhere(),
            Move::Axis(_) => from.parents().children(),
        };
        let tests_start = along == Move::Slash && anchored;
        let found = candidates.passing(test, if tests_start { KeyRule::Never } else { step.key_rule });
        if found.is_empty() {
            let reason = match test {
                _ if candidates.is_empty() => "no node lies that way".to_owned(),
                Test::Name(name) | Test::Folded(name) => format!("no node there is named `{name}`"),
                _ => "no node there has such a tag".to_owned(),
            };
            self.report(step.span, &reason, || advice(test, from, &candidates, tests_start));
            return found;
        }
        if let Test::Holds(condition) = test
            && !self.may_hold(condition, &found)
        {
            return from.nowhere();
        }
        let Some((index, span)) = step.filters.pick else { return found };
        let most = match along {
            Move::Slash if anchored => Some(1),
            Move::Slash | Move::Axis(Axis::Child) => from.most_children_among(&found),
            Move::Below => from.descendants().with(from).most_children_among(&found).map(|most| most.max(1)),
            Move::Axis(Axis::Itself | Axis::Parent) => Some(1),
            _ => None,
        };
        match most.filter(|most| (if index < 0 { -(index + 1) } else { index }) as u64 >= *most as u64) {
            Some(most) => {
                let step_text = self.program.text[step.span.start..span.start]
                    .trim_end()
                    .trim_end_matches('[')
                    .trim_start_matches('/');
                let help = format!(
                    "its elements are `{step_text}/*`, so write `{step_text}/*[{}]`",
                    &self.program.text[span.range()]
                );
                let reason = format!("the index counts the step's own matches, and there can only be {most}");
                self.report(span, &reason, || found.has_collection().then_some(help));
                from.nowhere()
            }
            None => found,
        }
    }

    /// Whether a condition can hold at one of the states. All its parts are checked either way.
    fn may_hold(&mut self, condition: &Expr, at: &States) -> bool {
        stack::grow(|| match condition {
            Expr::Path { steps, anchored } => !self.steps(steps, at.clone(), *anchored).is_empty(),
            Expr::Own(name, span) => match at.own_attributes().filter(|names| !names.contains(&name.as_str())) {
                Some(names) => {
                    let reason = format!("no type there has a field or attribute `{name}`");
                    self.report(*span, &reason, || did_you_mean(name, &names));
                    false
                }
                None => true,
            },
            Expr::Compare { comparison, operands, .. } => self.may_compare(*comparison, operands, at),
            Expr::Literal(Scalar::Bool(false), span) => {
                self.report(*span, "an earlier index has left one candidate", || None);
                false
            }
            _ => {
                let operands = condition.operands();
                let possible = operands.iter().filter(|operand| self.may_hold(operand, at)).count();
                match condition {
                    Expr::Logic(Logic::All, _) => possible == operands.len(),
                    Expr::Logic(..) => possible > 0,
                    _ => true,
                }
            }
        })
    }

    fn may_compare(&mut self, comparison: Comparison, operands: &[Expr; 2], at: &States) -> bool {
        let classic = self.program.options.classic;
        let may_operand = |checker: &mut Self, operand: &Expr, other: &Expr| match (operand, other) {
            (Expr::Literal(..), _) => true,
            (Expr::Path { steps, anchored }, Expr::Literal(literal, span)) if !classic => {
                let found = checker.steps(steps, at.clone(), *anchored);
                !found.is_empty() && checker.may_compare_values(&found, comparison, literal, *span)
            }
            (Expr::Path { .. }, _) => checker.may_hold(operand, at) || classic,
            // A missing attribute is equal to null, and to nothing else.
            (Expr::Own(..), Expr::Literal(literal, _)) => checker.may_hold(operand, at) || *literal == Scalar::Null,
            _ => {
                checker.may_hold(operand, at);
                true
            }
        };
        let [left, right] = operands;
        // A literal is on the left only in a comparison about text, whose sides are alike here.
        may_operand(self, left, right) & may_operand(self, right, left)
    }

    fn may_compare_values(&mut self, found: &States, comparison: Comparison, literal: &Scalar<'_>, span: Span) -> bool {
        let (holds, sorts) = found.may_compare(comparison, literal);
        let variants = found.unit_variants();
        match literal.as_str() {
            _ if holds => {}
            Some(name) if comparison.is_equality() && !variants.is_empty() => {
                let listing = || format!("the unit variants are {}", variants.join(", "));
                let help = || Some(did_you_mean(name, &variants).unwrap_or_else(listing));
                self.report(span, &format!("there is no unit variant `{name}`"), help);
            }
            _ => {
                let reason = format!("the other side is {}, which never compares so", sorts.join(" or "));
                self.report(span, &reason, || {
                    found.has_collection().then(|| "compare its elements (`a/*`) or its size (`@len(a)`)".to_owned())
                });
            }
        }
        holds
    }
}

/// What was probably meant by a test that nothing passes.
fn advice(test: &Test, from: &States, candidates: &States, tests_start: bool) -> Option<String> {
    let (Test::Name(name) | Test::Folded(name)) = test else { return None };
    let is_in = |states: States| states.tags().contains(&name.as_str());
    let near = did_you_mean(name, &candidates.tags());
    if tests_start && is_in(from.children()) {
        Some(format!("a leading `/` tests the start node itself; its child is `{name}`, with no slash"))
    } else if is_in(candidates.clone()) {
        Some(format!("a child that has a key is selected by that key; to select it by type, write `child::{name}`"))
    } else if from.has_variant(name) {
        Some(format!("a variant is a tag of the node itself, not a child: write `self::{name}`"))
    } else if from.has_collection() && is_in(from.children().children()) {
        Some(format!("a collection's elements are `*`, so write `*/{name}`"))
    } else {
        let known = candidates.keys();
        let listing = (1..=40).contains(&known.len()).then(|| format!("the keys there are {}", known.join(", ")));
        let deeper = is_in(from.descendants()).then(|| format!("there is one deeper down: `//{name}`"));
        let clues = Vec::from_iter(listing.into_iter().chain(deeper)).join("; ");
        hints::for_name(name).or(near).or((!clues.is_empty()).then_some(clues))
    }
}
