//! Finds the parts of a path that can never match a type.

use super::advice::{Advice, DeadStep};
use super::states::States;
use super::{Compare, Expr, KeyRule, Move, Op, Pick, Program, Step, Test};
use crate::base::error::{Error, ErrorKind};
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::base::text::{did_you_mean, name_test, nearest_names};
use crate::cursor::Schema;
use crate::model::Shape;
use crate::path::syntax::ast::{Axis, Logic, Span};
use crate::path::syntax::hints::{MOST_MENDS, replaced};

/// Whether the whole path may match, and an error for each part of it that cannot.
pub(crate) fn check(program: &Program, root: &'static Shape) -> (bool, Vec<Error>) {
    let mut work_left = MOST_WORK;
    let (may_match, dead_ends) = find_dead_ends(program, root, &mut work_left);
    let with_offer = |(error, mended): DeadEnd| match mended
        .and_then(|text| fully_mended(text, program, root, &mut work_left))
    {
        Some(text) => error.offering(&text),
        None => error,
    };
    (may_match, dead_ends.into_iter().map(with_offer).collect())
}

/// In places looked at. It ends the check of a path that is built to make checking slow.
const MOST_WORK: usize = 1 << 21;

/// An error, and the path with that fault mended.
type DeadEnd = (Error, Option<String>);

fn find_dead_ends(
    program: &Program,
    root: &'static Shape,
    work_left: &mut usize,
) -> (bool, Vec<DeadEnd>) {
    let mut checker = Checker {
        program,
        root,
        dead_ends: Vec::new(),
        work_left: *work_left,
        is_quiet: false,
        previous: None,
        has_mistake: false,
    };
    let may_match = checker.may_hold(&program.body, &States::root(Schema::of(root)));
    *work_left = checker.work_left;
    (
        (may_match || checker.work_left == 0) && !checker.has_mistake,
        checker.dead_ends,
    )
}

/// Mends the further faults of a text until it has none. Only a path that passes the check is
/// offered.
fn fully_mended(
    mut text: String,
    original: &Program,
    root: &'static Shape,
    work_left: &mut usize,
) -> Option<String> {
    for _ in 0..MOST_MENDS {
        *work_left = work_left.checked_sub(
            text.len() * 64
                + original
                    .regexes
                    .iter()
                    .map(|known| known.len() << 16)
                    .sum::<usize>(),
        )?;
        let program = (original.language.compile)(&text, &original.options);
        match find_dead_ends(&program.ok()?, root, work_left)
            .1
            .into_iter()
            .next()
        {
            None => return (*work_left > 0).then_some(text),
            Some((_, mended)) => text = mended?,
        }
    }
    None
}

struct Checker<'a> {
    program: &'a Program,
    root: &'static Shape,
    dead_ends: Vec<DeadEnd>,
    work_left: usize,
    /// The later rounds of a repetition are expected to come to an end.
    is_quiet: bool,
    /// The test of the step that led to the places being checked.
    previous: Option<Span>,
    /// A part is wrong even though the path may match.
    has_mistake: bool,
}

impl Checker<'_> {
    fn report(&mut self, span: Span, reason: &str, advice: impl FnOnce() -> Advice) {
        const MOST: usize = 32;
        if !self.is_quiet && self.work_left > 0 && self.dead_ends.len() < MOST {
            let message = format!("this can never match in `{}`: {reason}", self.root.name());
            let Advice { rule, mended } = advice();
            let error = Error::new(ErrorKind::NeverMatches, message)
                .in_text(&self.program.text, span.range());
            self.dead_ends.push((error.with_help(rule), mended));
        }
    }

    fn steps(&mut self, steps: &[Step], mut states: States, mut anchored: bool) -> States {
        let outside = self.previous;
        for step in steps {
            self.work_left = self
                .work_left
                .saturating_sub(Schema::of(self.root).edges.len());
            if states.is_empty() || self.work_left == 0 {
                break;
            }
            states = stack::grow(|| self.step(step, &states, std::mem::take(&mut anchored)));
        }
        self.previous = outside;
        states
    }

    fn step(&mut self, step: &Step, from: &States, anchored: bool) -> States {
        let found = match &step.op {
            Op::Root | Op::Start => States::root(Schema::of(self.root)),
            Op::Items(_) => {
                let items = from.items();
                if items.is_empty() {
                    self.report(step.span, "no list is there", Advice::default);
                }
                items
            }
            Op::Id(_) | Op::Back => from.everywhere(),
            Op::Union(branches) => branches.iter().fold(from.nowhere(), |all, branch| {
                all.with(&self.steps(branch, from.clone(), anchored))
            }),
            Op::Repeat { body, min, max } => self.repeat(body, *min, *max, from, anchored),
            Op::Move { along, test } => self.moved(step, *along, test, from, anchored),
        };
        self.previous = Some(step.test_span);
        let mut conditions = step
            .filters
            .before_pick
            .iter()
            .chain(&step.filters.after_pick);
        if found.is_empty() || conditions.all(|condition| self.may_pass(condition, &found)) {
            found
        } else {
            from.nowhere()
        }
    }

    fn repeat(
        &mut self,
        body: &[Step],
        min: usize,
        max: Option<usize>,
        from: &States,
        anchored: bool,
    ) -> States {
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

    fn moved(
        &mut self,
        step: &Step,
        along: Move,
        test: &Test,
        from: &States,
        anchored: bool,
    ) -> States {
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
        let text = &self.program.text;
        let tests_start = along == Move::Slash && anchored;
        let found = candidates.passing(
            test,
            if tests_start {
                KeyRule::Never
            } else {
                step.key_rule
            },
        );
        if found.is_empty() {
            let reason = match test {
                _ if candidates.is_empty() => "no node lies that way".to_owned(),
                Test::Name(name) | Test::Folded(name) => format!("no node there is named `{name}`"),
                _ => "no node there has such a tag".to_owned(),
            };
            let dead = DeadStep {
                text,
                step,
                from,
                candidates: &candidates,
                tests_start,
                previous: self.previous,
            };
            self.report(step.span, &reason, || dead.advice(test));
            return found;
        }
        if let Test::Holds(condition) = test
            && !self.may_pass(condition, &found)
        {
            return from.nowhere();
        }
        let (index, span) = match &step.filters.pick {
            Some((Pick::Index(index), span)) => (*index, *span),
            Some((Pick::Slices(slices), span)) => (slices[0].from.max(0), *span),
            None => return found,
        };
        let most = match along {
            Move::Slash if anchored => Some(1),
            Move::Slash | Move::Axis(Axis::Child) => from.most_children_among(&found),
            Move::Below => from
                .descendants()
                .with(from)
                .most_children_among(&found)
                .map(|most| most.max(1)),
            Move::Axis(Axis::Itself | Axis::Parent) => Some(1),
            _ => None,
        };
        match most
            .filter(|most| (if index < 0 { -(index + 1) } else { index }) as u64 >= *most as u64)
        {
            Some(most) => {
                let mended = replaced(text, step.test_span.end..step.test_span.end, "/*");
                let reason = format!(
                    "the index counts the step's own matches, and there can only be {most}"
                );
                self.report(span, &reason, || match found.has_collection() {
                    true => Advice::new("a collection's elements are `*`".to_owned(), mended),
                    false => Advice::default(),
                });
                from.nowhere()
            }
            None => found,
        }
    }

    /// [`may_hold`](Self::may_hold) for what stands where a condition is expected.
    fn may_pass(&mut self, condition: &Expr, at: &States) -> bool {
        let Expr::Call(call) = condition else {
            return self.may_hold(condition, at);
        };
        if !call.attribute.is_builtin || call.attribute.name() != "null" {
            return self.may_hold(condition, at);
        }
        let mended = replaced(&self.program.text, call.span.range(), "@undef");
        let advice = || Advice::new("a node that is null passes `@undef`".to_owned(), mended);
        self.report(
            call.span,
            "`@null` is the constant null, which never holds",
            advice,
        );
        false
    }

    /// Reports the strings and numbers among the operands of `||` and the like. They always hold.
    fn check_constants(&mut self, operands: &[Expr]) {
        let text = &self.program.text;
        let mut comparison = None;
        for operand in operands {
            match operand {
                Expr::Compare(compare) => {
                    if let Expr::Literal(_, literal) = &compare.operands[1] {
                        comparison = text
                            .get(compare.span.start..literal.start)
                            .filter(|head| !head.is_empty());
                    }
                }
                Expr::Literal(Scalar::Text(_) | Scalar::Number(_), span) if !self.is_quiet => {
                    let error = Error::new(
                        ErrorKind::NeverMatches,
                        "a string or a number is no condition: it always holds",
                    );
                    let error = error
                        .in_text(text, span.range())
                        .with_help("each value needs a comparison of its own".to_owned());
                    let mended =
                        comparison.map(|head| replaced(text, span.start..span.start, head));
                    if !std::mem::replace(&mut self.has_mistake, true) {
                        self.dead_ends.insert(0, (error, mended));
                    }
                }
                _ => {}
            }
        }
    }

    /// Whether a condition can hold at one of the states. All its parts are checked either way.
    fn may_hold(&mut self, condition: &Expr, at: &States) -> bool {
        stack::grow(|| match condition {
            Expr::Path { steps, anchored } => !self.steps(steps, at.clone(), *anchored).is_empty(),
            Expr::Own(name, span) => match at
                .own_attributes()
                .filter(|names| !names.contains(&name.as_str()))
            {
                Some(names) => {
                    let reason = format!("no type there has a field or attribute `{name}`");
                    let mend = |near: &&str| {
                        replaced(
                            &self.program.text,
                            span.range(),
                            &format!("@:{}", name_test(near).trim_start_matches(':')),
                        )
                    };
                    let mended = nearest_names(name, &names).first().map(mend);
                    self.report(*span, &reason, || {
                        Advice::new(did_you_mean(name, &names), mended)
                    });
                    false
                }
                None => true,
            },
            Expr::Compare(compare) => self.may_compare(compare, at),
            Expr::Exists(path) => self.may_hold(path, at),
            Expr::Never(reason, span) => {
                self.report(*span, reason, Advice::default);
                false
            }
            Expr::Values(operands) => {
                let found = match &operands[0] {
                    Expr::Path { steps, anchored } => self.steps(steps, at.clone(), *anchored),
                    _ => at.everywhere(),
                };
                let _ = found.is_empty() || self.may_hold(&operands[1], &found);
                true
            }
            _ => {
                let operands = condition.operands();
                let are_conditions = matches!(condition, Expr::Logic(..) | Expr::Not(_));
                if are_conditions {
                    self.check_constants(operands);
                }
                let may_hold = if are_conditions {
                    Self::may_pass
                } else {
                    Self::may_hold
                };
                let possible = operands
                    .iter()
                    .filter(|operand| may_hold(self, operand, at))
                    .count();
                match condition {
                    Expr::Logic(Logic::All, _) => possible == operands.len(),
                    Expr::Logic(..) => possible > 0,
                    _ => true,
                }
            }
        })
    }

    fn may_compare(&mut self, compare: &Compare, at: &States) -> bool {
        let classic = self.program.options.classic;
        let may_operand = |checker: &mut Self, operand: &Expr, other: &Expr| match (operand, other)
        {
            (Expr::Literal(..), _) => true,
            (Expr::Path { steps, anchored }, Expr::Literal(literal, span)) if !classic => {
                let found = checker.steps(steps, at.clone(), *anchored);
                !found.is_empty() && checker.may_compare_values(&found, compare, literal, *span)
            }
            (Expr::Path { .. }, _) => checker.may_hold(operand, at) || classic,
            // A missing attribute is equal to null, and to nothing else.
            (Expr::Own(..), Expr::Literal(literal, _)) => {
                checker.may_hold(operand, at) || *literal == Scalar::Null
            }
            _ => {
                checker.may_hold(operand, at);
                true
            }
        };
        let [left, right] = &compare.operands;
        // A literal is on the left only in a comparison about text, whose sides are alike here.
        may_operand(self, left, right) & may_operand(self, right, left)
    }

    fn may_compare_values(
        &mut self,
        found: &States,
        compare: &Compare,
        literal: &Scalar<'_>,
        span: Span,
    ) -> bool {
        let (holds, sorts) = found.may_compare(compare, literal);
        let variants = found.unit_variants();
        match literal.as_str() {
            _ if holds => {}
            Some(name) if compare.comparison.is_equality() && !variants.is_empty() => {
                let listing = || format!("the unit variants are {}", variants.join(", "));
                let mend =
                    |near: &&str| replaced(&self.program.text, span.range(), &format!("'{near}'"));
                let mended = nearest_names(name, &variants).first().map(mend);
                let help = || {
                    Advice::new(
                        did_you_mean(name, &variants).unwrap_or_else(listing),
                        mended,
                    )
                };
                self.report(span, &format!("there is no unit variant `{name}`"), help);
            }
            _ => {
                let reason = format!(
                    "the other side is {}, which never compares so",
                    sorts.join(" or ")
                );
                let rule = match found.has_collection() {
                    true => Some(self.program.language.on_comparing_collections),
                    false => sorts
                        .contains(&"a time")
                        .then_some("a time is written in ISO 8601, as `'2024-03-01'` or `'2024-03-01T08:30:00Z'`"),
                };
                self.report(span, &reason, || Advice::new(rule.map(String::from), None));
            }
        }
        holds
    }
}
