//! The grammar of paths.
//!
//! Inside an expression `/`, `*`, `+` and `|` may be operators instead, which `in_expr` allows for.

use super::ast::{
    Axis, Call, ExprKind, Path, Predicate, Repetition, Selector, Separator, Span, Step, Test,
    TestKind,
};
use super::expr::{starts_with_constant, starts_with_operand};
use super::scanner::{Parsed, Scanner, after_space, starts_with_number};
use crate::base::limits::exceeded;
use crate::base::text::{did_you_mean, leading};

/// Whether a group that can stand in mid-path opens here.
fn opens_inner_group(text: &str) -> bool {
    let mut inside = text;
    while let Some(rest) = inside.strip_prefix('(') {
        inside = after_space(rest);
    }
    inside.len() < text.len() && inside.starts_with('/')
}

/// Whether a `/` before `rest` divides.
fn is_divisor(rest: &str) -> bool {
    rest.starts_with(|c: char| c.is_whitespace() || matches!(c, '(' | '-' | '#'))
        || starts_with_number(rest)
        || starts_with_constant(rest)
}

/// Whether a `*` or `+` before `rest` is arithmetic and not a quantifier.
fn is_second_operand(rest: &str) -> bool {
    let next = after_space(rest);
    let is_spaced = next.len() < rest.len();
    let could_be_operator = next.starts_with('/') || is_spaced && next.starts_with(['*', '-', '~']);
    starts_with_operand(next)
        && !could_be_operator
        && !next.starts_with('!')
        && !opens_inner_group(next)
}

/// The integer that a text starts with, and the rest. No list is long enough to tell a saturated
/// index from the real one.
fn integer(text: &str) -> (Option<i64>, &str) {
    let (sign, unsigned) = text
        .strip_prefix('-')
        .map_or((1, text), |unsigned| (-1, unsigned));
    match leading(unsigned, |c| c.is_ascii_digit()) {
        "" => (None, text),
        digits => (
            Some(sign * digits.parse().unwrap_or(i64::MAX)),
            &unsigned[digits.len()..],
        ),
    }
}

impl Scanner<'_> {
    pub(super) fn path(&mut self, in_expr: bool) -> Parsed<Path> {
        let first = self.step(in_expr)?;
        self.path_from(first, in_expr)
    }

    /// Reads the rest of a path after its first step.
    pub(super) fn path_from(&mut self, mut first: Step, in_expr: bool) -> Parsed<Path> {
        let mut branches = Vec::with_capacity(1);
        loop {
            let mut steps = vec![first];
            while self.goes_on(in_expr) {
                steps.push(self.step(in_expr)?);
            }
            branches.push(steps);
            let rest = after_space(self.rest());
            if in_expr && (rest.starts_with("||") || rest.starts_with("|="))
                || !self.eat_spaced("|")
            {
                return Ok(Path { branches });
            }
            self.skip_space();
            first = self.step(in_expr)?;
        }
    }

    /// Moves to the next step of this chain, if there is one.
    fn goes_on(&mut self, in_expr: bool) -> bool {
        let next = after_space(self.rest());
        let goes_on = match next.strip_prefix('/') {
            Some(rest) => !(in_expr && is_divisor(rest)),
            None => opens_inner_group(next),
        };
        if goes_on {
            self.go_to(next);
        }
        goes_on
    }

    fn step(&mut self, in_expr: bool) -> Parsed<Step> {
        let start = self.at;
        if self.eat("(") {
            let group = self.nested(|scanner| scanner.path(false))?;
            self.close(")", "`)`, `|` or another step")?;
            return self.finish_step(start, Separator::None, Selector::Group(group), in_expr);
        }
        let separators = [
            ("//", Separator::Descendant),
            ("/>", Separator::Closest),
            ("/", Separator::Child),
        ];
        let separator = separators
            .into_iter()
            .find(|(text, _)| self.eat(text))
            .map_or(Separator::None, |(_, kind)| kind);
        let selector = self.selector(separator)?;
        self.finish_step(start, separator, selector, in_expr)
    }

    /// Reads the predicates and the quantifier of a step.
    pub(super) fn finish_step(
        &mut self,
        start: usize,
        separator: Separator,
        selector: Selector,
        in_expr: bool,
    ) -> Parsed<Step> {
        let predicates = self.predicates()?;
        let repetition = self.repetition(in_expr)?;
        let step = Step {
            separator,
            selector,
            predicates,
            repetition,
            span: self.since(start),
        };
        // `a+[0]` filters all rounds together, like `(a+)[0]`.
        let predicates = if repetition.is_some() {
            self.predicates()?
        } else {
            Vec::new()
        };
        if predicates.is_empty() {
            return Ok(step);
        }
        let selector = Selector::Group(Path {
            branches: vec![vec![step]],
        });
        self.reach(self.deepest + 1)?;
        Ok(Step {
            separator: Separator::None,
            selector,
            predicates,
            repetition: None,
            span: self.since(start),
        })
    }

    fn selector(&mut self, separator: Separator) -> Parsed<Selector> {
        let start = self.at;
        if separator == Separator::None && self.rest().starts_with("$.") {
            return Err(self.expected("a step"));
        }
        let selector = match self.special_step()? {
            Some(Selector::Previous) if separator == Separator::None => {
                return Err(self.fault(self.since(start), "`:p` needs a `/` before it"));
            }
            Some(special) => special,
            None => {
                let (axis, name) = self.axis_or_name()?;
                let is_bare = axis.is_none() && separator == Separator::None;
                let test = match name {
                    Some(name) => Test {
                        negated: false,
                        kind: TestKind::Name(name),
                        span: self.since(start),
                    },
                    None => self.test(is_bare)?,
                };
                if separator == Separator::Closest && test.kind == TestKind::Any {
                    return Err(self.fault(
                        test.span,
                        "`/>*` would select the same as `/*`; give a test",
                    ));
                }
                if axis.is_none() {
                    return Ok(Selector::Test(None, test));
                }
                Selector::Test(axis, test)
            }
        };
        if matches!(separator, Separator::Descendant | Separator::Closest) {
            let error = self.fault(
                self.since(start),
                "an axis or a special step has to follow `/` or open a path",
            );
            return Err(error);
        }
        Ok(selector)
    }

    fn special_step(&mut self) -> Parsed<Option<Selector>> {
        let start = self.at;
        if self.eat(".") {
            let axis = if self.eat(".") {
                Axis::Parent
            } else {
                Axis::Itself
            };
            let test = Test {
                negated: false,
                kind: TestKind::Any,
                span: self.since(start),
            };
            return Ok(Some(Selector::Test(Some(axis), test)));
        }
        let is_java_id =
            self.classic && self.rest().starts_with("id(") && !opens_inner_group(&self.rest()[2..]);
        if is_java_id || self.rest().starts_with(":id(") {
            self.eat(":");
            self.eat("id");
            let quotes_its_id = self.rest()[1..].starts_with(['\'', '"']) && self.eat("(");
            let id = self.quoted(false)?;
            if quotes_its_id {
                self.close(")", "`)`")?;
            }
            return Ok(Some(Selector::Id(id)));
        }
        Ok(if self.eat_word(":root") {
            Some(Selector::Root)
        } else {
            self.eat_word(":p").then_some(Selector::Previous)
        })
    }

    /// Reads `axis::` or an unquoted name, which start alike.
    fn axis_or_name(&mut self) -> Parsed<(Option<Axis>, Option<String>)> {
        let start = self.at;
        let name = self.name()?;
        let span = self.since(start);
        let Some(axis) = name.as_deref().filter(|_| self.eat("::")) else {
            return Ok((None, name));
        };
        let Some(axis) = Axis::ALL.iter().find(|known| known.as_str() == axis) else {
            let help = did_you_mean(
                axis,
                &Vec::from_iter(Axis::ALL.iter().map(|axis| axis.as_str())),
            );
            let help = help.or_else(|| {
                (axis == "attribute").then(|| "a node's own attribute is `@:name`".to_owned())
            });
            return Err(self
                .fault(span, format!("there is no axis `{axis}`"))
                .with_help(help));
        };
        Ok((Some(*axis), None))
    }

    /// Reads a test. A bare one opens a path, where `@` and plain quotes would mean something else.
    fn test(&mut self, is_bare: bool) -> Parsed<Test> {
        let start = self.at;
        let negated = self.eat("^");
        let is_bare = is_bare && !negated;
        let quotes_name = |rest: &str| rest[1..].starts_with(|c: char| c.is_ascii_punctuation());
        let kind = match self.peek() {
            Some('*') if !negated && self.eat("*") => TestKind::Any,
            Some('~') => TestKind::Regex(self.tilde_regex()?),
            Some('@') if !is_bare => TestKind::Attribute(self.call()?),
            Some('\'' | '"') if !is_bare => TestKind::Name(self.quoted(false)?),
            Some(':') if quotes_name(self.rest()) && self.eat(":") => {
                TestKind::Name(self.quoted(false)?)
            }
            _ => match self.name()? {
                Some(name) => TestKind::Name(name),
                None if negated => {
                    return Err(self.expected("a name, `~regex~` or `@attribute` after `^`"));
                }
                None => {
                    return Err(
                        self.expected("a step: a name, `*`, `~regex~`, `.`, `..` or an axis")
                    );
                }
            },
        };
        Ok(Test {
            negated,
            kind,
            span: self.since(start),
        })
    }

    /// Reads `@name(arguments)` or `@:name`.
    pub(super) fn call(&mut self) -> Parsed<Call> {
        let start = self.at;
        self.eat("@");
        let own = self.eat(":");
        let name = match self.name()? {
            Some(name) => name,
            None if own && self.peek().is_some_and(|c| c.is_ascii_punctuation()) => {
                self.quoted(false)?
            }
            None => return Err(self.expected("the name of an attribute")),
        };
        let span = self.since(start);
        let mut arguments = Vec::new();
        if !own && self.eat("(") && !self.eat_spaced(")") {
            arguments.push(self.nested(Self::expr)?);
            while self.eat_spaced(",") {
                arguments.push(self.nested(Self::expr)?);
            }
            self.close(")", "`,` or `)`")?;
        }
        Ok(Call {
            name,
            own,
            arguments,
            span,
        })
    }

    fn predicates(&mut self) -> Parsed<Vec<Predicate>> {
        let mut predicates = Vec::new();
        while self.eat_spaced("[") {
            if let Some(slice) = self.slice() {
                predicates.push(slice);
                continue;
            }
            let condition = self.nested(Self::expr)?;
            predicates.push(
                match (integer(&self.text[condition.span.range()]), &condition.kind) {
                    ((Some(index), ""), _) => Predicate::Index(index, condition.span),
                    (_, ExprKind::Text(_)) => {
                        let error = self.fault(
                            condition.span,
                            "expected a condition or an index, found a string",
                        );
                        return Err(error.with_help("a key is a step of its own".to_owned()));
                    }
                    _ => Predicate::Condition(condition),
                },
            );
            self.close("]", "`]` or an operator")?;
        }
        Ok(predicates)
    }

    /// Reads `from:to]`, if that is what follows.
    fn slice(&mut self) -> Option<Predicate> {
        let start = self.at;
        let (from, rest) = integer(after_space(self.rest()));
        let (to, rest) = integer(after_space(after_space(rest).strip_prefix(':')?));
        self.go_to(after_space(rest).strip_prefix(']')?);
        Some(Predicate::Slice(
            from,
            to,
            Span {
                start,
                end: self.at - 1,
            },
        ))
    }

    fn repetition(&mut self, in_expr: bool) -> Parsed<Option<Repetition>> {
        let (min, max) = match self.peek() {
            Some('*' | '+') if in_expr && is_second_operand(&self.rest()[1..]) => return Ok(None),
            Some('{') => return self.bounds().map(Some),
            Some('?') => (0, Some(1)),
            Some('*') => (0, None),
            Some('+') => (1, None),
            _ => return Ok(None),
        };
        self.at += 1;
        Ok(Some(Repetition { min, max }))
    }

    fn bounds(&mut self) -> Parsed<Repetition> {
        let start = self.at;
        let bound = |scanner: &mut Self| {
            scanner.skip_space();
            Some(scanner.digits())
                .filter(|digits| !digits.is_empty())
                .map(|digits| digits.parse().unwrap_or(usize::MAX))
        };
        self.eat("{");
        let min = bound(self);
        let max = if self.eat_spaced(",") {
            bound(self)
        } else {
            min
        };
        self.close("}", "a number, `,` or `}`")?;
        let span = self.since(start);
        let limit = self.limits.repetition;
        match (min, max) {
            (None, None) => Err(self.fault(span, "expected a number of rounds between the braces")),
            (_, Some(0)) => Err(self.fault(span, "expected at least one round")),
            (Some(min), Some(max)) if min > max => {
                Err(self.fault(span, "expected the smaller bound first"))
            }
            _ if min.max(max) > Some(limit) => {
                Err(exceeded("the bound is too large", "repetition", limit)
                    .in_text(self.text, span.range()))
            }
            _ => Ok(Repetition {
                min: min.unwrap_or(0),
                max,
            }),
        }
    }
}
