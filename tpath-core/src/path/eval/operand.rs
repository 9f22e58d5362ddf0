//! The operands of conditions and functions. Literals, variables, fields and functions of those
//! need no node.
//!
//! A value is lent to a closure where it was first written, because moving a scalar costs as much
//! as comparing it.

use std::borrow::Cow;

use super::{Eval, Trail};
use crate::base::error::Error;
use crate::base::scalar::{Number, Scalar};
use crate::cursor::LazyNode;
use crate::model::{Access, ReadNode, ValueFrom};
use crate::path::attribute::{Answer, Host, ScalarOutcome, Value};
use crate::path::compile::{Expr, Move, Op, Row, Step, Test};
use crate::path::syntax::ast::{Axis, Operator};

#[derive(Clone, Copy)]
pub(super) enum Operand<'a> {
    /// A scalar, or undefined.
    Single(Option<&'a Scalar<'a>>),
    /// A node, or a collection.
    Other(&'a Value<'a>),
    /// A path that selects nothing.
    Empty,
    /// A path that has not been run.
    Unread,
}

impl<'a> Operand<'a> {
    #[inline(always)]
    fn of(value: &'a Value<'a>) -> Self {
        match value {
            Value::Scalar(scalar) => Self::Single(Some(scalar)),
            Value::Undefined => Self::Single(None),
            other => Self::Other(other),
        }
    }
}

/// What a path of one plain step selects, as far as a bare value shows it.
enum Field<'a> {
    One(&'a dyn ReadNode),
    Missing,
    Unknown,
}

impl<'a> Field<'a> {
    /// A newtype has the value of the leaf in it.
    fn wrapped_value(self) -> Option<Scalar<'a>> {
        let Self::One(field) = self else { return None };
        let layout = field.node_view().layout;
        let is_newtype = (layout.access, layout.value) == (Access::Fields, ValueFrom::Field(0));
        if !is_newtype {
            return None;
        }
        let inner = field.node_child(0)?;
        let value = inner.node_value()?;
        (!inner.node_view().layout.kind.is_container()).then_some(value)
    }
}

impl Expr {
    /// Whether it makes one scalar out of others.
    #[inline]
    pub(super) fn is_function(&self) -> bool {
        match self {
            Self::Combine(..) | Self::Function(..) => true,
            Self::Call(call) => matches!(call.attribute.answer, Answer::OfScalars(_)),
            _ => false,
        }
    }
}

impl Eval<'_> {
    // Without optimization, inlining only makes the stack frames huge.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn with_operand<R>(
        &self,
        expr: &Expr,
        at: &LazyNode<'_>,
        trail: Trail,
        then: impl FnOnce(Operand<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        match self.field(expr, at) {
            Field::One(field) => {
                if let Some(value) = &field.node_value() {
                    return then(Operand::Single(Some(value)));
                }
            }
            Field::Missing => return then(Operand::Empty),
            Field::Unknown => {}
        }
        match self.constant_scalar(expr) {
            Some(value) => then(Operand::Single(Some(value))),
            None if expr.is_function() => match self.apply(expr, at, trail) {
                Ok(ref value) => then(Operand::Single(value.as_ref())),
                Err(error) => Err(error),
            },
            None => match self.other_operand(expr, at, trail) {
                Ok(ref value) => then(value.as_deref().map_or(Operand::Unread, Operand::of)),
                Err(error) => Err(error),
            },
        }
    }

    /// The value of an expression, unless it is a path that has to be run.
    fn other_operand<'n>(
        &'n self,
        expr: &'n Expr,
        at: &'n LazyNode<'_>,
        trail: Trail,
    ) -> Result<Option<Cow<'n, Value<'n>>>, Error> {
        Ok(match expr {
            Expr::Path { .. } => self
                .field(expr, at)
                .wrapped_value()
                .map(|value| Cow::Owned(value.into())),
            Expr::Variable(name, number) if self.program.reads_fields => {
                Some(Cow::Borrowed(self.constant(name, *number)))
            }
            _ => Some(Cow::Owned(self.value(expr, at.node(), trail)?)),
        })
    }

    /// Runs `then` on the first value of any expression. A path looks no further than its first
    /// node.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn with_first<R>(
        &self,
        expr: &Expr,
        at: &LazyNode<'_>,
        trail: Trail,
        then: impl FnOnce(Option<&Scalar<'_>>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        if let Field::One(field) = self.field(expr, at)
            && let Some(value) = &field.node_value()
        {
            self.pay_for_text(Some(value))?;
            return then(Some(value));
        }
        if let Some(value) = self.constant_scalar(expr) {
            self.pay_for_text(Some(value))?;
            return then(Some(value));
        }
        match self.first_value(expr, at, trail) {
            Ok(ref value) => then(value.as_ref()),
            Err(error) => Err(error),
        }
    }

    #[inline(always)]
    fn field<'n>(&self, expr: &Expr, at: &LazyNode<'n>) -> Field<'n> {
        let Expr::Path { steps, .. } = expr else {
            return Field::Unknown;
        };
        let [step] = &steps[..] else {
            return Field::Unknown;
        };
        match self.plan.field_position(step, at.parts_edge()) {
            Some(position) => at
                .bare()
                .node_child(position)
                .map_or(Field::Missing, Field::One),
            None => self.field_by_layout(step, at),
        }
    }

    /// The same where the type does not tell: in an enum or a map, or for `.`.
    fn field_by_layout<'n>(&self, step: &Step, at: &LazyNode<'n>) -> Field<'n> {
        let test = match &step.op {
            _ if !step.filters.is_empty() || !self.program.reads_fields => return Field::Unknown,
            Op::Move {
                along: Move::Axis(Axis::Itself),
                test: Test::Any,
            } => return Field::One(at.bare()),
            Op::Move {
                along: Move::Axis(Axis::Child),
                test,
            } => test,
            _ => return Field::Unknown,
        };
        let row = self.plan.row(step);
        let (layout, edge) = at.layout_and_edge();
        let first = || self.session.schema.first_child(edge, layout).0;
        let found = match (layout.access, test) {
            (Access::None, _) => None,
            (Access::Fields, _) => match row.only_field(first(), layout.fields.len()) {
                Some(position) => at.bare().node_child(position),
                None => return Field::Unknown,
            },
            (_, Test::Name(key)) if layout.has_entries() && row.has(edge, Row::LOOK_UP) => {
                at.bare().node_entry(key).map(|(_, value)| value)
            }
            _ => return Field::Unknown,
        };
        found.map_or(Field::Missing, Field::One)
    }

    /// The value of a literal, or of a bound variable that has a single one.
    #[inline(always)]
    pub(super) fn constant_scalar<'x>(&'x self, expr: &'x Expr) -> Option<&'x Scalar<'static>> {
        match expr {
            Expr::Literal(literal, _) => Some(literal),
            Expr::Variable(name, number) if self.program.reads_fields => {
                match self.constant(name, *number) {
                    Value::Scalar(value) => Some(value),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    pub(super) fn first_value(
        &self,
        expr: &Expr,
        at: &LazyNode<'_>,
        trail: Trail,
    ) -> ScalarOutcome {
        let mut first = None;
        if matches!(expr, Expr::Path { .. }) {
            self.any_node(expr, at, trail, |node| {
                first = node.with_value(|value| Ok(value.cloned().map(Scalar::into_owned)))?;
                Ok(true)
            })?;
        } else if expr.is_function() {
            return self.apply(expr, at, trail);
        } else {
            first = self
                .value(expr, at.node(), trail)?
                .to_scalar()
                .map(Scalar::into_owned);
        }
        self.pay_for_text(first.as_ref()).map(|()| first)
    }

    /// Evaluates an expression that [`is_function`](Expr::is_function).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn apply(&self, expr: &Expr, at: &LazyNode<'_>, trail: Trail) -> ScalarOutcome {
        self.budget.spend(1)?;
        self.nested(
            #[inline(always)]
            || match expr {
                Expr::Call(call) => self.call_on_scalars(call, at, trail),
                Expr::Combine(Operator::Concat, operands) => self.concat(operands, at, trail),
                Expr::Combine(operator, operands) => {
                    self.arithmetic(*operator, operands, at, trail)
                }
                Expr::Function(function, operand) => Ok(self
                    .number(operand, at, trail)?
                    .and_then(function)
                    .map(Scalar::Number)),
                _ => Ok(None),
            },
        )
    }

    fn concat(&self, [left, right]: &[Expr; 2], at: &LazyNode<'_>, trail: Trail) -> ScalarOutcome {
        self.with_first(left, at, trail, |left| {
            self.with_first(right, at, trail, |right| {
                let parts =
                    [left, right].map(|part| part.and_then(Scalar::to_text).unwrap_or_default());
                self.reserve(parts[0].len() + parts[1].len())?;
                Ok(Some(parts.concat().into()))
            })
        })
    }

    fn arithmetic(
        &self,
        operator: Operator,
        [left, right]: &[Expr; 2],
        at: &LazyNode<'_>,
        trail: Trail,
    ) -> ScalarOutcome {
        if self.program.options.classic {
            let [left, right] = [
                self.number(left, at, trail)?,
                self.number(right, at, trail)?,
            ]
            .map(|number| number.map(Scalar::Number));
            return combine(operator, left.as_ref(), right.as_ref());
        }
        self.with_first(
            left,
            at,
            trail,
            #[inline(always)]
            |left| {
                self.with_first(
                    right,
                    at,
                    trail,
                    #[inline(always)]
                    |right| combine(operator, left, right),
                )
            },
        )
    }

    /// In the classic dialect, a collection is its count.
    fn number(
        &self,
        expr: &Expr,
        at: &LazyNode<'_>,
        trail: Trail,
    ) -> Result<Option<Number>, Error> {
        if !self.program.options.classic {
            return self.with_first(expr, at, trail, |value| {
                Ok(value.and_then(Scalar::to_number))
            });
        }
        if matches!(expr, Expr::Path { .. }) {
            return Ok(Some(self.count(expr, at, trail)?.into()));
        }
        let value = self.value(expr, at.node(), trail)?;
        Ok(value
            .collection_size()
            .map(Number::from)
            .or_else(|| value.to_number()))
    }

    /// Reading a long string costs more than trying a node.
    #[inline(always)]
    pub(super) fn pay_for_text(&self, scalar: Option<&Scalar<'_>>) -> Result<(), Error> {
        scalar
            .and_then(Scalar::as_str)
            .map_or(Ok(()), |text| self.budget.spend(text.len() as u64 / 32))
    }
}

#[inline(never)]
fn combine(
    operator: Operator,
    left: Option<&Scalar<'_>>,
    right: Option<&Scalar<'_>>,
) -> ScalarOutcome {
    let (Some(Scalar::Number(left)), Some(Scalar::Number(right))) = (left, right) else {
        let [left, right] = [left, right].map(|value| value?.to_number().map(Scalar::Number));
        return if left.is_some() && right.is_some() {
            combine(operator, left.as_ref(), right.as_ref())
        } else {
            Ok(None)
        };
    };
    let left = *left;
    let right = *right;
    let result = match operator {
        Operator::Plus => left.plus(right),
        Operator::Minus => left.minus(right),
        Operator::Times => left.times(right),
        Operator::Divide => left.divided(right),
        Operator::Modulo => left.modulo(right),
        Operator::Power => left.power(right),
        Operator::Concat => None,
    };
    Ok(result.map(Scalar::Number))
}
