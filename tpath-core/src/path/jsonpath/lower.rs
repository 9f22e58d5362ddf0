//! Turns a query into a program, for the evaluator that runs TPath.

use std::sync::Arc;

use super::ast::{Call, Condition, Operand, Query, Segment, Selector};
use super::functions::{self, Function, admits_equal, compare_strictly};
use super::{iregexp, parse::parse};
use crate::base::error::Error;
use crate::base::regexp::Extent;
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::path::attribute::{Answer, Attribute, Options};
use crate::path::compile::{
    self, Compare, Expr, Filters, KeyRule, Language, Lowering, Move, Op, Program, Step, Stride,
    Test,
};
use crate::path::syntax::ast::{Axis, Comparison, Span};

static JSONPATH: Language = Language {
    compile: |text, options| program(text, &parse(text, &options.limits)?.segments, options),
    lists_repeats: true,
    on_comparing_collections: "filter its elements (`@.a[?@ == 1]`) or compare its size (`length(@.a)`)",
};

pub(super) fn program(
    text: &str,
    segments: &[Segment],
    options: &Options,
) -> Result<Program, Error> {
    Program::new(text, options, &JSONPATH, |lowering| {
        Ok(Expr::Path {
            steps: QueryLowering(lowering).segments(segments)?,
            anchored: false,
        })
    })
}

struct QueryLowering<'l, 'a>(&'l mut Lowering<'a>);

impl QueryLowering<'_, '_> {
    fn step(&mut self, op: Op, span: Span) -> Step {
        Step::new(&mut self.0.step_count, op, Filters::default(), span)
    }

    fn any_along(&mut self, axis: Axis, span: Span) -> Step {
        self.step(
            Op::Move {
                along: Move::Axis(axis),
                test: Test::Any,
            },
            span,
        )
    }

    fn query(&mut self, query: &Query) -> Result<Expr, Error> {
        let mut steps = self.segments(&query.segments)?;
        if !query.is_relative {
            steps.insert(0, self.step(Op::Start, query.span));
        } else if steps.is_empty() {
            steps.push(self.any_along(Axis::Itself, query.span));
        }
        Ok(Expr::Path {
            steps,
            anchored: false,
        })
    }

    fn segments(&mut self, segments: &[Segment]) -> Result<Vec<Step>, Error> {
        let mut steps = Vec::new();
        for segment in segments {
            if segment.is_descendant {
                steps.push(self.any_along(Axis::DescendantOrSelf, segment.span));
            }
            let step = match &segment.selectors[..] {
                [(only, span)] => Step {
                    span: segment.span,
                    ..self.selector(only, *span)?
                },
                several => {
                    let branches = several
                        .iter()
                        .map(|(selector, span)| Ok(vec![self.selector(selector, *span)?]));
                    let union = Op::Union(branches.collect::<Result<_, Error>>()?);
                    self.step(union, segment.span)
                }
            };
            steps.push(step);
        }
        Ok(steps)
    }

    fn selector(&mut self, selector: &Selector, span: Span) -> Result<Step, Error> {
        Ok(match selector {
            Selector::Name(name) => {
                let op = Op::Move {
                    along: Move::Axis(Axis::Child),
                    test: Test::Name(name.clone()),
                };
                Step {
                    key_rule: KeyRule::Only,
                    ..self.step(op, span)
                }
            }
            Selector::Wildcard => self.any_along(Axis::Child, span),
            Selector::Index(index) => {
                let end = Some(index + 1).filter(|end| *end != 0);
                self.step(
                    Op::Items(Stride {
                        start: Some(*index),
                        end,
                        step: 1,
                    }),
                    span,
                )
            }
            Selector::Slice(stride) => self.step(Op::Items(*stride), span),
            Selector::Filter(condition) => {
                let mut step = self.any_along(Axis::Child, span);
                step.filters.before_pick.push(self.condition(condition)?);
                step
            }
        })
    }

    fn condition(&mut self, condition: &Condition) -> Result<Expr, Error> {
        self.0.expr_count += 1;
        stack::grow(|| {
            Ok(match condition {
                Condition::Logic(logic, operands) => {
                    let operands = operands.iter().map(|operand| self.condition(operand));
                    Expr::Logic(*logic, operands.collect::<Result<_, Error>>()?)
                }
                Condition::Not(operand) => Expr::Not(self.condition(operand)?.into()),
                Condition::Compare(Comparison::Unequal, operands, span) => {
                    Expr::Not(self.comparison(Comparison::Equal, operands, *span)?.into())
                }
                Condition::Compare(comparison, operands, span) => {
                    self.comparison(*comparison, operands, *span)?
                }
                Condition::Exists(query) => Expr::Exists(self.query(query)?.into()),
                Condition::Call(call) => self.call(call)?,
            })
        })
    }

    fn comparison(
        &mut self,
        comparison: Comparison,
        [left, right]: &[Operand; 2],
        span: Span,
    ) -> Result<Expr, Error> {
        let operands = [self.operand(left)?, self.operand(right)?];
        // With a literal on one side, only the rules for scalars differ from TPath's.
        let (comparison, operands) = match operands {
            [path @ Expr::Path { .. }, literal @ Expr::Literal(..)] => {
                (comparison, [path, literal])
            }
            [literal @ Expr::Literal(..), path @ Expr::Path { .. }] => {
                (comparison.mirrored(), [path, literal])
            }
            others => {
                let answer =
                    Answer::OfValues(Arc::new(move |call| functions::compare(comparison, call)));
                return Ok(call_of(answer, others.into(), span));
            }
        };
        let is_unordered = matches!(
            operands[1],
            Expr::Literal(Scalar::Null | Scalar::Bool(_), _)
        );
        let comparison = if is_unordered && admits_equal(comparison) {
            Comparison::Equal
        } else {
            comparison
        };
        Ok(Expr::Compare(Box::new(Compare {
            comparison,
            operands,
            rules: compare_strictly,
            regex: None,
            span,
        })))
    }

    fn operand(&mut self, operand: &Operand) -> Result<Expr, Error> {
        self.0.expr_count += 1;
        match operand {
            Operand::Literal(literal, span) => Ok(Expr::Literal(literal.clone(), *span)),
            Operand::Query(query) => self.query(query),
            Operand::Call(call) => stack::grow(|| self.call(call)),
        }
    }

    fn call(&mut self, call: &Call) -> Result<Expr, Error> {
        let first = self.operand(&call.arguments[0])?;
        Ok(match call.function {
            Function::Count => Expr::Count(first.into()),
            Function::Length => call_of(
                Answer::OfValues(Arc::new(functions::length)),
                vec![first],
                call.span,
            ),
            Function::Value => call_of(
                Answer::OfValues(Arc::new(functions::value)),
                vec![first],
                call.span,
            ),
            Function::Regex(extent) => {
                self.regex_test(first, &call.arguments[1], extent, call.span)?
            }
        })
    }

    fn regex_test(
        &mut self,
        text: Expr,
        pattern: &Operand,
        extent: Extent,
        span: Span,
    ) -> Result<Expr, Error> {
        let pattern = match self.operand(pattern)? {
            Expr::Literal(literal, span) => {
                let Some(regex) = literal.as_str().and_then(iregexp::translate) else {
                    let reason = "this is no I-Regexp, which has no `\\d`, `\\w`, `\\s`, flags or lazy quantifiers";
                    return Ok(Expr::Never(reason, span));
                };
                self.0.regex(&regex, extent, span)?;
                Expr::Literal(regex.into(), span)
            }
            other => call_of(Answer::OfScalars(functions::translate), vec![other], span),
        };
        let answer = match extent {
            Extent::Whole => Answer::OfScalars(|call| functions::is_match(call, Extent::Whole)),
            _ => Answer::OfScalars(|call| functions::is_match(call, Extent::Anywhere)),
        };
        Ok(call_of(answer, vec![text, pattern], span))
    }
}

fn call_of(answer: Answer, arguments: Vec<Expr>, span: Span) -> Expr {
    let attribute = Arc::new(Attribute::answered_by(
        String::new(),
        ..,
        String::new(),
        answer,
    ));
    Expr::Call(compile::Call {
        attribute,
        arguments,
        span,
    })
}
