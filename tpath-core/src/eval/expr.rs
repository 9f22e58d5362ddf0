//! Conditions, values and arithmetic.

use std::borrow::Cow;

use super::{Eval, Trail};
use crate::attribute::{Attribute, Call, Host, Reads, Value};
use crate::compile::{self, Expr};
use crate::cursor::{Match, Node, OwnAttribute, Selection, Stop};
use crate::error::{Error, ErrorKind};
use crate::node::Kind;
use crate::scalar::{Number, Scalar};
use crate::syntax::ast::{Logic, Operator};

impl Eval<'_> {
    /// Whether some node of a path passes `test`. The search ends at the first.
    #[inline(always)]
    pub(super) fn any_node(
        &self,
        path: &Expr,
        node: &Node<'_>,
        trail: Trail,
        mut test: impl FnMut(&Node<'_>) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let Expr::Path { steps, anchored } = path else {
            return Ok(false);
        };
        Stop::ended_early(
            self.path(steps, node, trail.anchored(*anchored), &mut |node, _| {
                if test(node)? {
                    Err(Stop::Enough)
                } else {
                    Ok(())
                }
            }),
        )
    }

    pub(super) fn holds(
        &self,
        condition: &Expr,
        node: &Node<'_>,
        trail: Trail,
    ) -> Result<bool, Error> {
        match condition {
            Expr::Compare {
                comparison,
                operands,
                regex,
                ..
            } => self.compare(*comparison, operands, regex.as_deref(), node, trail),
            Expr::Path { .. } if self.program.options.classic => {
                self.any_node(condition, node, trail, |_| Ok(true))
            }
            Expr::Path { .. } if let Some(value) = self.bare_value(condition, node) => {
                Ok(value.holds())
            }
            Expr::Path { .. } => self.any_node(condition, node, trail, |node| {
                Ok(node.read_value()?.is_none_or(|value| value.holds()))
            }),
            _ => self.compound_holds(condition, node, trail),
        }
    }

    #[inline(never)]
    fn compound_holds(
        &self,
        condition: &Expr,
        node: &Node<'_>,
        trail: Trail,
    ) -> Result<bool, Error> {
        self.budget.spend(1)?;
        self.nested(|| match condition {
            Expr::Not(operand) => Ok(!self.holds(operand, node, trail)?),
            Expr::Logic(Logic::All, operands) => self.all_hold(operands, node, trail),
            Expr::Logic(logic, operands) => {
                let (enough, mut holding) = (if *logic == Logic::Any { 1 } else { 2 }, 0);
                for operand in operands {
                    holding += usize::from(holding < enough && self.holds(operand, node, trail)?);
                }
                Ok(holding == 1)
            }
            // An attribute holds unless it is undefined or false, so even an empty collection does.
            _ => Ok(match self.value(condition, node, trail)? {
                Value::Undefined => false,
                Value::Scalar(scalar) => scalar.holds(),
                _ => true,
            }),
        })
    }

    #[inline]
    pub(super) fn value<'n>(
        &'n self,
        expr: &'n Expr,
        node: &'n Node<'n>,
        trail: Trail,
    ) -> Result<Value<'n>, Error> {
        self.budget.spend(1)?;
        match expr {
            Expr::Literal(literal, _) => Ok(Value::Scalar(literal.borrowed())),
            _ => self.nested(|| self.compound_value(expr, node, trail)),
        }
    }

    fn compound_value<'n>(
        &'n self,
        expr: &'n Expr,
        node: &'n Node<'n>,
        trail: Trail,
    ) -> Result<Value<'n>, Error> {
        Ok(match expr {
            Expr::Path { steps, anchored } => {
                let places =
                    self.collect(|each| self.path(steps, node, trail.anchored(*anchored), each))?;
                Value::Nodes(Selection::of(
                    places
                        .into_iter()
                        .map(|(place, _)| Match::kept(node.session(), place))
                        .collect(),
                ))
            }
            Expr::Count(path) => self.count(path, node, trail)?.into(),
            Expr::Values(operands) => Value::List(self.values(operands, node, trail)?),
            Expr::Own(name, _) => self.own(name, node)?,
            Expr::Variable(..) if let Some(value) = self.bare_value(expr, node) => value.into(),
            Expr::Variable(name, _) => self.read_variable(name, node)?,
            Expr::Call(call) => self.call(call, node, trail)?,
            Expr::Combine(Operator::Concat, operands) => {
                let (left, right) = (
                    self.first_value(&operands[0], node, trail)?,
                    self.first_value(&operands[1], node, trail)?,
                );
                let parts = [
                    left.to_text().unwrap_or_default(),
                    right.to_text().unwrap_or_default(),
                ];
                self.reserve(parts[0].len() + parts[1].len())?;
                parts.concat().into()
            }
            Expr::Function(function, operand) => {
                self.number(operand, node, trail)?.and_then(function).into()
            }
            Expr::Combine(operator, operands) => {
                let (left, right) = (
                    self.number(&operands[0], node, trail)?,
                    self.number(&operands[1], node, trail)?,
                );
                left.zip(right)
                    .and_then(|(left, right)| arithmetic(*operator, left, right))
                    .into()
            }
            _ => self.holds(expr, node, trail)?.into(),
        })
    }

    fn values<'n>(
        &'n self,
        [nodes, expr]: &'n [Expr; 2],
        node: &'n Node<'n>,
        trail: Trail,
    ) -> Result<Vec<Value<'n>>, Error> {
        let (mut values, mut bytes) = (Vec::new(), 0);
        for at in self.value(nodes, node, trail)?.nodes() {
            let first = values.len();
            match self.value(expr, node.kept_relative(at)?, trail)? {
                Value::Nodes(nodes) => values.extend(
                    nodes
                        .into_iter()
                        .filter(|node| node.kind() != Kind::Null)
                        .map(Value::Node),
                ),
                Value::List(items) => values.extend(items.into_iter().filter(Value::is_defined)),
                single => values.extend(single.is_defined().then_some(single)),
            }
            let own_text = |value: &Value<'_>| {
                if let Value::Scalar(Scalar::Text(Cow::Owned(text))) = value {
                    text.len()
                } else {
                    0
                }
            };
            bytes += values[first..].iter().map(own_text).sum::<usize>();
            self.budget
                .spend((values.len() - first) as u64 * crate::cursor::Budget::KEEP)?;
        }
        self.reserve(bytes).map(|()| values)
    }

    fn count(&self, path: &Expr, node: &Node<'_>, trail: Trail) -> Result<usize, Error> {
        let mut count = 0;
        self.any_node(path, node, trail, |_| {
            count += 1;
            Ok(false)
        })?;
        Ok(count)
    }

    fn call<'n>(
        &'n self,
        call: &'n compile::Call,
        node: &'n Node<'n>,
        trail: Trail,
    ) -> Result<Value<'n>, Error> {
        let argument = |argument: &'n Expr| match call.attribute.reads {
            Reads::Nodes => self.value(argument, node, trail),
            Reads::FirstValue => self.first_value(argument, node, trail),
            Reads::Numbers => self.numbers(argument, node, trail),
        };
        // The usual numbers of arguments need no allocation.
        match &call.arguments[..] {
            [only] => self.answer(&call.attribute, node, &[argument(only)?]),
            [first, second] => self.answer(
                &call.attribute,
                node,
                &[argument(first)?, argument(second)?],
            ),
            all => self.answer(
                &call.attribute,
                node,
                &all.iter().map(argument).collect::<Result<Vec<_>, _>>()?,
            ),
        }
    }

    /// Like `value`, but a path gives the numbers in its nodes, which then need not be kept.
    fn numbers<'n>(
        &'n self,
        expr: &'n Expr,
        node: &'n Node<'n>,
        trail: Trail,
    ) -> Result<Value<'n>, Error> {
        if !matches!(expr, Expr::Path { .. }) {
            return self.value(expr, node, trail);
        }
        let mut numbers = Vec::new();
        self.any_node(expr, node, trail, |node| {
            let value = node.read_value()?;
            self.budget
                .spend(4)
                .and_then(|()| self.pay_for_text(value.as_ref()))?;
            numbers.extend(value.and_then(|value| value.to_number()).map(Value::from));
            Ok(false)
        })?;
        Ok(Value::List(numbers))
    }

    /// Like `value`, but a path gives the value of its first node and looks no further.
    #[inline]
    fn first_value<'n>(
        &'n self,
        expr: &'n Expr,
        node: &'n Node<'n>,
        trail: Trail,
    ) -> Result<Value<'n>, Error> {
        if let Some(scalar) = self.bare_value(expr, node) {
            return self.pay_for_text(Some(&scalar)).map(|()| scalar.into());
        }
        if !matches!(expr, Expr::Path { .. }) {
            return self.value(expr, node, trail);
        }
        let mut first = None;
        self.any_node(expr, node, trail, |node| {
            first = node.read_value()?.map(Scalar::into_owned);
            Ok(true)
        })?;
        self.pay_for_text(first.as_ref())?;
        Ok(first.into())
    }

    fn number(&self, expr: &Expr, node: &Node<'_>, trail: Trail) -> Result<Option<Number>, Error> {
        if !self.program.options.classic {
            return Ok(self.first_value(expr, node, trail)?.to_number());
        }
        if matches!(expr, Expr::Path { .. }) {
            return Ok(Some(self.count(expr, node, trail)?.into()));
        }
        let value = self.value(expr, node, trail)?;
        Ok(value
            .collection_size()
            .map(Number::from)
            .or_else(|| value.to_number()))
    }

    /// Reading a long string costs more than trying a node.
    #[inline]
    pub(super) fn pay_for_text(&self, scalar: Option<&Scalar<'_>>) -> Result<(), Error> {
        self.budget
            .spend(scalar.and_then(Scalar::as_str).map_or(0, str::len) as u64 / 32)
    }

    pub(super) fn own<'n>(&self, name: &str, node: &'n Node<'n>) -> Result<Value<'n>, Error> {
        Ok(match node.own_attribute(name)? {
            OwnAttribute::Missing | OwnAttribute::Scalar(Scalar::Null) => Value::Undefined,
            OwnAttribute::Scalar(scalar) => {
                self.pay_for_text(Some(&scalar))?;
                scalar.into()
            }
            OwnAttribute::Several(scalars) => {
                Value::List(scalars.into_iter().map(Value::Scalar).collect())
            }
            OwnAttribute::Child(child) => Value::Node(child),
        })
    }

    pub(super) fn answer<'n>(
        &self,
        attribute: &Attribute,
        node: &'n Node<'n>,
        arguments: &[Value<'n>],
    ) -> Result<Value<'n>, Error> {
        for argument in arguments {
            let mut bytes = 0;
            argument.each_scalar(&mut |scalar| bytes += scalar.as_str().map_or(0, str::len) as u64);
            self.budget.spend(1 + bytes / 32)?;
        }
        let value = (attribute.answer)(Call {
            node,
            arguments,
            host: self,
        })
        .map_err(|failure| {
            let error = Error::custom(failure);
            let error = if error.kind() == ErrorKind::Callback {
                error.prefixed(&format!("`@{}` failed: ", attribute.name()))
            } else {
                error
            };
            error.at(|| node.pointer())
        })?;
        if matches!(value, Value::Node(_)) {
            self.budget.spend(crate::cursor::Budget::KEEP)?;
        }
        Ok(value)
    }
}

#[inline]
pub(super) fn arithmetic(operator: Operator, left: Number, right: Number) -> Option<Number> {
    match operator {
        Operator::Plus => left.plus(right),
        Operator::Minus => left.plus(right.negated()),
        Operator::Times => left.times(right),
        Operator::Divide => left.divided(right),
        Operator::Modulo => left.modulo(right),
        Operator::Power => left.power(right),
        Operator::Concat => None,
    }
}
