//! Turns the syntax tree into a program.

use std::collections::HashMap;
use std::sync::Arc;

use super::program::{compare_classically, fold_case};
use super::{
    Call, Compare, Expr, Filters, KeyRule, Language, Move, Op, Pick, Program, Slice, Step, Test,
    compare_scalars, flow,
};
use crate::base::error::{Error, ErrorKind};
use crate::base::regexp::{Extent, Regexp};
use crate::base::scalar::{Number, Scalar};
use crate::base::stack;
use crate::path::attribute::Options;
use crate::path::syntax::ast::{
    self, Axis, Comparison, ExprKind, Predicate, Selector, Separator, Span, TestKind,
};
use crate::path::syntax::{parse_expr, parse_path};

static PATH: Language = Language {
    compile: |text, options| {
        Program::of_path(
            text,
            &parse_path(text, &options.limits, options.classic)?,
            options,
        )
    },
    lists_repeats: false,
    on_comparing_collections: "compare its elements (`a/*`) or its size (`@len(a)`)",
};

static EXPRESSION: Language = Language {
    compile: |text, options| {
        Program::of_expr(
            text,
            &parse_expr(text, &options.limits, options.classic)?,
            options,
        )
    },
    ..PATH
};

pub(crate) struct Lowering<'a> {
    text: &'a str,
    options: &'a Options,
    pub(crate) step_count: u32,
    pub(crate) expr_count: u32,
    variable_count: usize,
    has_history: bool,
    has_effects: bool,
    has_custom_attributes: bool,
    regexes: [HashMap<String, Arc<Regexp>>; 3],
    /// What is left of [`Limits::regex_size`](crate::Limits::regex_size).
    regex_bytes_left: usize,
    prefixed_names: Vec<(String, Span)>,
}

impl Program {
    pub(crate) fn of_path(text: &str, path: &ast::Path, options: &Options) -> Result<Self, Error> {
        Self::new(text, options, &PATH, |lowering| lowering.path(path, true))
    }

    pub(crate) fn of_expr(text: &str, expr: &ast::Expr, options: &Options) -> Result<Self, Error> {
        Self::new(text, options, &EXPRESSION, |lowering| {
            lowering.expr(expr, true)
        })
    }

    pub(crate) fn new(
        text: &str,
        options: &Options,
        language: &'static Language,
        lower: impl FnOnce(&mut Lowering<'_>) -> Result<Expr, Error>,
    ) -> Result<Self, Error> {
        let mut lowering = Lowering {
            text,
            options,
            step_count: 0,
            expr_count: 0,
            variable_count: 0,
            has_history: false,
            has_effects: false,
            has_custom_attributes: false,
            regexes: Default::default(),
            regex_bytes_left: options.limits.regex_size,
            prefixed_names: Vec::new(),
        };
        let mut body = lower(&mut lowering)?;
        let Lowering {
            mut step_count,
            expr_count,
            variable_count,
            has_history,
            has_effects,
            has_custom_attributes,
            regexes,
            prefixed_names,
            ..
        } = lowering;
        let takes_short_cuts = !(options.plain || has_history || has_effects);
        if !language.lists_repeats {
            flow::RepeatAnalysis {
                has_history,
                takes_short_cuts,
                step_count: &mut step_count,
            }
            .expr(&mut body);
        }
        let is_small = step_count + expr_count <= 16;
        let reads_fields =
            !(options.hides_nodes() || options.classic || options.plain || has_effects);
        let text = text.to_owned();
        let options = options.clone();
        let step_count = step_count as usize;
        Ok(Self {
            text,
            language,
            body,
            options,
            step_count,
            is_small,
            variable_count,
            has_history,
            has_effects,
            reads_fields,
            has_custom_attributes,
            prefixed_names,
            regexes,
            plans: Default::default(),
        })
    }
}

impl Step {
    pub(crate) fn new(count: &mut u32, op: Op, filters: Filters, span: Span) -> Self {
        *count += 1;
        Self {
            id: *count - 1,
            op,
            filters,
            key_rule: KeyRule::Never,
            span,
            test_span: span,
            dedupe: false,
            skips_searched: false,
            isolated: false,
            outermost: false,
        }
    }
}

fn function(name: &str) -> fn(Number) -> Option<Number> {
    fn real(number: Number, function: fn(f64) -> f64) -> Option<Number> {
        Some(function(number.to_f64()))
            .filter(|result| result.is_finite())
            .map(Number::from)
    }
    match name {
        "abs" => |number| Some(number.abs()),
        "ceil" => |number| number.rounded(f64::ceil),
        "floor" => |number| number.rounded(f64::floor),
        "int" => |number| number.rounded(f64::trunc),
        "acos" => |number| real(number, f64::acos),
        "asin" => |number| real(number, f64::asin),
        "atan" => |number| real(number, f64::atan),
        "cos" => |number| real(number, f64::cos),
        "exp" => |number| real(number, f64::exp),
        "log" => |number| real(number, f64::ln),
        "log10" => |number| real(number, f64::log10),
        "sin" => |number| real(number, f64::sin),
        "sqrt" => |number| real(number, f64::sqrt),
        "tan" => |number| real(number, f64::tan),
        _ => |_| None,
    }
}

impl Lowering<'_> {
    fn path(&mut self, path: &ast::Path, anchored: bool) -> Result<Expr, Error> {
        let steps = match path.branches.as_slice() {
            [only] => self.steps(only)?,
            branches => {
                let spans = || branches.iter().flatten().map(|step| step.span);
                let start = spans().next().map_or(0, |span| span.start);
                let end = spans().next_back().map_or(0, |span| span.end);
                let union = self.union(path)?;
                vec![Step::new(
                    &mut self.step_count,
                    union,
                    Filters::default(),
                    Span { start, end },
                )]
            }
        };
        Ok(Expr::Path { steps, anchored })
    }

    fn union(&mut self, path: &ast::Path) -> Result<Op, Error> {
        let branches: Result<_, Error> = stack::grow(|| {
            path.branches
                .iter()
                .map(|branch| self.steps(branch))
                .collect()
        });
        branches.map(Op::Union)
    }

    fn steps(&mut self, steps: &[ast::Step]) -> Result<Vec<Step>, Error> {
        steps.iter().map(|step| self.step(step)).collect()
    }

    fn step(&mut self, step: &ast::Step) -> Result<Step, Error> {
        let op = match &step.selector {
            Selector::Test(axis, test) => {
                let along = match (axis, step.separator) {
                    (Some(axis), _) => Move::Axis(*axis),
                    (None, Separator::None) => Move::Axis(Axis::Child),
                    (None, Separator::Child) => Move::Slash,
                    (None, Separator::Descendant) => Move::Below,
                    (None, Separator::Closest) => Move::Closest,
                };
                Op::Move {
                    along,
                    test: self.test(test)?,
                }
            }
            Selector::Root => Op::Root,
            Selector::Id(id) => Op::Id(id.clone()),
            Selector::Previous => Op::Back,
            Selector::Group(path) => self.union(path)?,
        };
        self.has_history |= matches!(
            op,
            Op::Back
                | Op::Move {
                    along: Move::Axis(Axis::Previous),
                    ..
                }
        );
        let filters = self.filters(&step.predicates)?;
        let is_plain_child_step = matches!(
            (&step.selector, step.separator),
            (Selector::Test(None, _), Separator::None | Separator::Child)
        );
        let key_rule = match (is_plain_child_step, self.options.is_for_patch) {
            (false, _) => KeyRule::Never,
            (true, false) => KeyRule::Serialized,
            (true, true) => KeyRule::Always,
        };
        let test_span = if let Selector::Test(_, test) = &step.selector {
            test.span
        } else {
            step.span
        };
        let once = Step {
            key_rule,
            test_span,
            ..Step::new(&mut self.step_count, op, filters, step.span)
        };
        let Some(ast::Repetition { min, max }) = step.repetition else {
            return Ok(once);
        };
        Ok(Step::new(
            &mut self.step_count,
            Op::Repeat {
                body: vec![once],
                min,
                max,
            },
            Filters::default(),
            step.span,
        ))
    }

    fn test(&mut self, test: &ast::Test) -> Result<Test, Error> {
        let folds = self.options.case_insensitive;
        if let TestKind::Name(name) = &test.kind {
            self.note_prefix(name, test.span);
        }
        let plain = match &test.kind {
            TestKind::Any => Test::Any,
            TestKind::Name(name) if folds => Test::Folded(fold_case(name).collect()),
            TestKind::Name(name) => Test::Name(name.clone()),
            TestKind::Regex(pattern) if folds => {
                Test::Regex(self.regex(&format!("(?i){pattern}"), Extent::Anywhere, test.span)?)
            }
            TestKind::Regex(pattern) => {
                Test::Regex(self.regex(pattern, Extent::Anywhere, test.span)?)
            }
            TestKind::Attribute(call) => Test::Holds(Box::new(self.call(call)?)),
        };
        Ok(if test.negated {
            Test::Not(Box::new(plain))
        } else {
            plain
        })
    }

    fn note_prefix(&mut self, name: &str, span: Span) {
        if name.contains(':') {
            self.prefixed_names.push((name.to_owned(), span));
        }
    }

    fn filters(&mut self, predicates: &[Predicate]) -> Result<Filters, Error> {
        let mut filters = Filters::default();
        for predicate in predicates {
            let (from, to, span) = match *predicate {
                Predicate::Condition(ref condition) => {
                    let conditions = if filters.pick.is_none() {
                        &mut filters.before_pick
                    } else {
                        &mut filters.after_pick
                    };
                    conditions.push(self.expr(condition, true)?);
                    continue;
                }
                Predicate::Index(index, span) => {
                    let index = self.index(index, span)?;
                    (
                        index,
                        Some(index.saturating_add(1)).filter(|end| *end != 0),
                        span,
                    )
                }
                Predicate::Slice(from, to, span) => {
                    let bound =
                        |bound: Option<i64>| bound.map(|bound| self.index(bound, span)).transpose();
                    (bound(from)?.unwrap_or(0), bound(to)?, span)
                }
            };
            let slice = Slice {
                conditions: filters.after_pick.len(),
                from,
                to,
            };
            match &mut filters.pick {
                None if matches!(predicate, Predicate::Index(..)) => {
                    filters.pick = Some((Pick::Index(from), span))
                }
                None => filters.pick = Some((Pick::Slices(vec![slice]), span)),
                Some((Pick::Slices(slices), _)) => slices.push(slice),
                Some((Pick::Index(_), _)) => {
                    let never = Expr::Never("an earlier index has left one candidate", span);
                    filters
                        .after_pick
                        .extend(slice.range(1).is_empty().then_some(never));
                }
            }
        }
        Ok(filters)
    }

    fn index(&self, index: i64, span: Span) -> Result<i64, Error> {
        match index {
            0 if self.options.one_based => Err(Error::new(
                ErrorKind::Syntax,
                "indexes are one-based here: the first is `[1]`",
            )
            .in_text(self.text, span.range())),
            1.. if self.options.one_based => Ok(index - 1),
            _ => Ok(index),
        }
    }

    pub(crate) fn regex(
        &mut self,
        pattern: &str,
        extent: Extent,
        span: Span,
    ) -> Result<Arc<Regexp>, Error> {
        let known = &mut self.regexes[extent as usize];
        if let Some(regex) = known.get(pattern) {
            return Ok(Arc::clone(regex));
        }
        let regex = Regexp::new(pattern, extent, self.regex_bytes_left, &self.options.limits);
        let regex = Arc::new(regex.map_err(|error| error.in_text(self.text, span.range()))?);
        self.regex_bytes_left -= regex.size;
        known.insert(pattern.to_owned(), Arc::clone(&regex));
        Ok(regex)
    }

    fn call(&mut self, call: &ast::Call) -> Result<Expr, Error> {
        if call.own {
            self.note_prefix(&call.name, call.span);
            return Ok(Expr::Own(call.name.clone(), call.span));
        }
        let attribute = self.attribute(&call.name, &call.arguments, call.span)?;
        let mut arguments = self.exprs(&call.arguments, false)?;
        if attribute.is_builtin
            && matches!(attribute.name(), "size" | "card")
            && let Some(path) = arguments.pop_if(|argument| matches!(argument, Expr::Path { .. }))
        {
            return Ok(Expr::Count(Box::new(path)));
        }
        if attribute.is_builtin
            && matches!(attribute.name(), "var" | "v")
            && let [Expr::Literal(Scalar::Text(name), _)] = &arguments[..]
        {
            self.variable_count += 1;
            return Ok(Expr::Variable(name.to_string(), self.variable_count - 1));
        }
        if attribute.is_builtin && attribute.name() == "values" {
            let operands = arguments
                .try_into()
                .map_err(|_| Error::new(ErrorKind::Attribute, "`@values` takes 2 arguments"));
            return operands.map(Expr::Values);
        }
        Ok(Expr::Call(Call {
            attribute,
            arguments,
            span: call.span,
        }))
    }

    /// Looks an attribute up, and prepares what can be known from its literal arguments.
    fn attribute(
        &mut self,
        name: &str,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Result<Arc<crate::Attribute>, Error> {
        let found = self.options.library().find(name, arguments.len());
        let attribute = Arc::clone(found.map_err(|error| error.in_text(self.text, span.range()))?);
        self.has_effects |= attribute
            .acts_from
            .is_some_and(|least| arguments.len() >= least);
        self.has_custom_attributes |= !attribute.is_builtin;
        let asks_another = attribute.is_builtin && name == "at";
        match (
            arguments.get(1).map(|second| (&second.kind, second.span)),
            attribute.regex,
        ) {
            (Some((ExprKind::Text(pattern), span)), Some(extent)) => {
                _ = self.regex(pattern, extent, span)?
            }
            (Some((ExprKind::Text(asked), _)), _) if asks_another && asked.starts_with(':') => {}
            (Some((ExprKind::Text(asked), span)), _) if asks_another => {
                stack::grow(|| self.attribute(asked, &arguments[2..], span))?;
            }
            _ => self.has_effects |= asks_another,
        }
        Ok(attribute)
    }

    fn exprs(&mut self, exprs: &[ast::Expr], anchored: bool) -> Result<Vec<Expr>, Error> {
        exprs.iter().map(|expr| self.expr(expr, anchored)).collect()
    }

    fn operand(&mut self, expr: &ast::Expr) -> Result<Box<Expr>, Error> {
        self.expr(expr, true).map(Box::new)
    }

    fn operands(&mut self, [left, right]: &[ast::Expr; 2]) -> Result<Box<[Expr; 2]>, Error> {
        Ok(Box::new([self.expr(left, true)?, self.expr(right, true)?]))
    }

    /// `anchored` is for a path that is the whole of `expr`; a path that is an operand always is.
    fn expr(&mut self, expr: &ast::Expr, anchored: bool) -> Result<Expr, Error> {
        self.expr_count += 1;
        let literal = |scalar: Scalar<'static>| Expr::Literal(scalar, expr.span);
        stack::grow(|| {
            Ok(match &expr.kind {
                ExprKind::Number(number) => literal((*number).into()),
                ExprKind::Text(text) => literal(text.clone().into()),
                ExprKind::Keyword(name) if self.options.classic => {
                    let test = self.test(&ast::Test {
                        negated: false,
                        kind: TestKind::Name((*name).to_owned()),
                        span: expr.span,
                    })?;
                    let op = Op::Move {
                        along: Move::Axis(Axis::Child),
                        test,
                    };
                    Expr::Path {
                        steps: vec![Step::new(
                            &mut self.step_count,
                            op,
                            Filters::default(),
                            expr.span,
                        )],
                        anchored,
                    }
                }
                ExprKind::Keyword(name) => literal(name.parse().map_or(Scalar::Null, Scalar::Bool)),
                ExprKind::Path(path) => self.path(path, anchored)?,
                ExprKind::Attribute(call) => self.call(call)?,
                ExprKind::Not(operand) => Expr::Not(self.operand(operand)?),
                ExprKind::Negate(operand) => match operand.kind {
                    ExprKind::Number(number) => literal(number.negated().into()),
                    _ => Expr::Function(|number| Some(number.negated()), self.operand(operand)?),
                },
                ExprKind::Function(name, argument) => {
                    Expr::Function(function(name), self.operand(argument)?)
                }
                ExprKind::Logic(logic, operands) => {
                    Expr::Logic(*logic, self.exprs(operands, true)?)
                }
                ExprKind::Combine(operator, operands) => {
                    Expr::Combine(*operator, self.operands(operands)?)
                }
                ExprKind::Compare(comparison, operands) => {
                    let regex = match (comparison, &operands[1].kind) {
                        (Comparison::Finds | Comparison::FindsNot, ExprKind::Text(pattern)) => {
                            Some(self.regex(pattern, Extent::Anywhere, operands[1].span)?)
                        }
                        _ => None,
                    };
                    let mut comparison = *comparison;
                    let mut operands = *self.operands(operands)?;
                    // The short cuts look for a literal on the right.
                    if matches!(operands[0], Expr::Literal(..)) && !comparison.is_about_text() {
                        comparison = comparison.mirrored();
                        operands.reverse();
                    }
                    Expr::Compare(Box::new(Compare {
                        comparison,
                        operands,
                        rules: if self.options.classic {
                            compare_classically
                        } else {
                            compare_scalars
                        },
                        regex,
                        span: expr.span,
                    }))
                }
            })
        })
    }
}
