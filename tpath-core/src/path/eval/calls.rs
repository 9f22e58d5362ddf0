//! Asking attributes.

use super::{Eval, Trail};
use crate::base::error::{Error, ErrorKind};
use crate::base::scalar::Scalar;
use crate::cursor::{Budget, LazyNode, Node};
use crate::path::attribute::{Answer, Attribute, Call, Fold, ScalarCall, ScalarOutcome, Value};
use crate::path::compile::{self, Expr};

impl Eval<'_> {
    pub(super) fn call_on_scalars(
        &self,
        call: &compile::Call,
        at: &LazyNode<'_>,
        trail: Trail,
    ) -> ScalarOutcome {
        let Answer::OfScalars(answer) = call.attribute.answer else {
            return Ok(None);
        };
        let answer = |arguments: &[Option<&Scalar<'_>>]| {
            answer(&ScalarCall {
                arguments,
                host: self,
            })
            .map_err(|error| error.at(|| at.node().pointer()))
        };
        let [first, others @ ..] = &call.arguments[..] else {
            return answer(&[]);
        };
        self.with_first(
            first,
            at,
            trail,
            #[inline(always)]
            |a| match others {
                [] => answer(&[a]),
                [second, others @ ..] => self.with_first(
                    second,
                    at,
                    trail,
                    #[inline(always)]
                    |b| match others {
                        [] => answer(&[a, b]),
                        [third, ..] => {
                            answer(&[a, b, self.first_value(third, at, trail)?.as_ref()])
                        }
                    },
                ),
            },
        )
    }

    pub(super) fn call<'n>(
        &'n self,
        call: &'n compile::Call,
        node: &'n Node<'n>,
        trail: Trail,
    ) -> Result<Value<'n>, Error> {
        let argument = |argument: &'n Expr| self.value(argument, node, trail);
        match (&call.attribute.answer, &call.arguments[..]) {
            (Answer::Fold(fold), arguments) => self.fold(*fold, arguments, node, trail),
            // The usual numbers of arguments need no allocation.
            (_, []) => self.answer(&call.attribute, node, &[]),
            (_, [only]) => self.answer(&call.attribute, node, &[argument(only)?]),
            (_, [first, second]) => self.answer(
                &call.attribute,
                node,
                &[argument(first)?, argument(second)?],
            ),
            (_, all) => self.answer(
                &call.attribute,
                node,
                &all.iter().map(argument).collect::<Result<Vec<_>, _>>()?,
            ),
        }
    }

    /// The nodes of a path stream into the fold, and are not kept.
    fn fold(
        &self,
        mut fold: Fold,
        arguments: &[Expr],
        node: &Node<'_>,
        trail: Trail,
    ) -> Result<Value<'static>, Error> {
        for argument in arguments {
            if matches!(argument, Expr::Path { .. }) {
                self.any_node(argument, &node.lazy(), trail, |node| {
                    node.with_value(|value| {
                        value.into_iter().for_each(|value| fold.add(value));
                        self.pay_for_text(value).map(|()| false)
                    })
                })?;
            } else {
                let value = self.value(argument, node, trail)?;
                self.pay_for_argument(&value)?;
                value.each_scalar(&mut |scalar| fold.add(&scalar));
            }
        }
        Ok(fold.result().into())
    }

    fn pay_for_argument(&self, argument: &Value<'_>) -> Result<(), Error> {
        let mut bytes = 0;
        argument.each_scalar(&mut |scalar| bytes += scalar.as_str().map_or(0, str::len) as u64);
        self.budget.spend(1 + bytes / 32)
    }

    /// Asks an attribute, given the values of its arguments.
    pub(super) fn answer<'n>(
        &self,
        attribute: &Attribute,
        node: &'n Node<'n>,
        arguments: &[Value<'n>],
    ) -> Result<Value<'n>, Error> {
        arguments
            .iter()
            .try_for_each(|argument| self.pay_for_argument(argument))?;
        let value = attribute
            .answer
            .of(Call {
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
            self.budget.spend(Budget::KEEP)?;
        }
        Ok(value)
    }
}
