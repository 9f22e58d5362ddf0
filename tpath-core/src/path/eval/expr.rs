//! Conditions, and the values of expressions.

use std::borrow::Cow;

use super::operand::Operand;
use super::{Eval, Trail};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::cursor::{Budget, LazyNode, Match, Node, OwnAttribute, Selection, Stop};
use crate::model::Kind;
use crate::path::attribute::{Host, Value};
use crate::path::compile::Expr;
use crate::path::syntax::ast::{Comparison, Logic};

impl Eval<'_> {
    /// Whether some node of a path passes `test`. The search ends at the first.
    #[inline(always)]
    pub(super) fn any_node(
        &self,
        path: &Expr,
        node: &LazyNode<'_>,
        trail: Trail,
        mut test: impl FnMut(&LazyNode<'_>) -> Result<bool, Error>,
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

    #[inline(always)]
    pub(super) fn all_hold(
        &self,
        conditions: &[Expr],
        at: &LazyNode<'_>,
        trail: Trail,
    ) -> Result<bool, Error> {
        for condition in conditions {
            if !self.holds(condition, at, trail)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline(always)]
    pub(super) fn holds(
        &self,
        condition: &Expr,
        at: &LazyNode<'_>,
        trail: Trail,
    ) -> Result<bool, Error> {
        match condition {
            // Between two containers that have values, `==` asks whether they are one node.
            Expr::Compare(compare)
                if compare.comparison == Comparison::Same
                    && !matches!(compare.operands[1], Expr::Literal(..)) =>
            {
                self.compare_several(compare, [Operand::Unread; 2], at, trail)
            }
            Expr::Compare(compare) => self.compare(compare, at, trail),
            _ => self.nested(|| self.other_holds(condition, at, trail)),
        }
    }

    fn other_holds(
        &self,
        condition: &Expr,
        at: &LazyNode<'_>,
        trail: Trail,
    ) -> Result<bool, Error> {
        self.budget.spend(1)?;
        match condition {
            Expr::Never(..) => Ok(false),
            Expr::Exists(path) => self.any_node(path, at, trail, |_| Ok(true)),
            Expr::Not(operand) => Ok(!self.holds(operand, at, trail)?),
            Expr::Logic(Logic::All, operands) => self.all_hold(operands, at, trail),
            Expr::Logic(logic, operands) => {
                let enough = if *logic == Logic::Any { 1 } else { 2 };
                let mut holding = 0;
                for operand in operands {
                    holding += usize::from(holding < enough && self.holds(operand, at, trail)?);
                }
                Ok(holding == 1)
            }
            _ => self.with_operand(condition, at, trail, |operand| match operand {
                Operand::Single(value) => Ok(value.is_some_and(Scalar::holds)),
                Operand::Empty => Ok(false),
                // An attribute holds unless it is undefined or false, so even an empty collection
                // does.
                Operand::Other(_) => Ok(true),
                Operand::Unread => self.path_holds(condition, at, trail),
            }),
        }
    }

    fn path_holds(&self, path: &Expr, node: &LazyNode<'_>, trail: Trail) -> Result<bool, Error> {
        self.any_node(path, node, trail, |node| {
            Ok(self.program.options.classic
                || node.with_value(|value| Ok(value.is_none_or(Scalar::holds)))?)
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
            Expr::Path { .. } => {
                let context = Match::borrowed(node);
                let mut nodes = Vec::new();
                self.any_node(expr, &node.lazy(), trail, |found| {
                    nodes.push(context.handle_to(found.node()));
                    self.budget.spend(Budget::KEEP).map(|()| false)
                })?;
                Value::Nodes(Selection::of(nodes))
            }
            Expr::Count(path) => self.count(path, &node.lazy(), trail)?.into(),
            Expr::Values(operands) => Value::List(self.values(operands, node, trail)?),
            Expr::Own(name, _) => self.own(name, node)?,
            Expr::Variable(name, _) => match self.constant_scalar(expr) {
                Some(value) => value.borrowed().into(),
                None => self.read_variable(name, node)?,
            },
            _ if expr.is_function() => self.apply(expr, &node.lazy(), trail)?.into(),
            Expr::Call(call) => self.call(call, node, trail)?,
            _ => self.holds(expr, &node.lazy(), trail)?.into(),
        })
    }

    fn values<'n>(
        &'n self,
        [nodes, expr]: &'n [Expr; 2],
        node: &'n Node<'n>,
        trail: Trail,
    ) -> Result<Vec<Value<'n>>, Error> {
        let mut values = Vec::new();
        let mut bytes = 0;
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
                .spend((values.len() - first) as u64 * Budget::KEEP)?;
        }
        self.reserve(bytes).map(|()| values)
    }

    pub(super) fn count(
        &self,
        path: &Expr,
        node: &LazyNode<'_>,
        trail: Trail,
    ) -> Result<usize, Error> {
        let mut count = 0;
        self.any_node(path, node, trail, |_| {
            count += 1;
            Ok(false)
        })?;
        Ok(count)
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
}
