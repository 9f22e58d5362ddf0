//! The ways in which an attribute can be computed. The less it needs, the less has to be kept.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Call, Host, Value};
use crate::base::error::{BoxError, Error};
use crate::base::scalar::{Number, Scalar};

pub(crate) type Outcome<'a> = Result<Value<'a>, BoxError>;

/// A scalar, or undefined.
pub(crate) type ScalarOutcome = Result<Option<Scalar<'static>>, Error>;

#[derive(Clone)]
pub(crate) enum Answer {
    /// From the node and the whole value of each argument.
    OfValues(Arc<dyn for<'a> Fn(Call<'_, 'a>) -> Outcome<'a> + Send + Sync>),
    /// From the first value of each argument.
    OfScalars(fn(&ScalarCall<'_>) -> ScalarOutcome),
    /// From all numbers in the arguments.
    Fold(Fold),
}

impl Answer {
    pub(crate) fn of<'a>(&self, call: Call<'_, 'a>) -> Outcome<'a> {
        match *self {
            Self::OfValues(ref answer) => answer(call),
            Self::OfScalars(answer) => {
                let scalars: Vec<_> = call.arguments.iter().map(Value::to_scalar).collect();
                let arguments: &Vec<_> = &scalars.iter().map(Option::as_ref).collect();
                Ok(answer(&ScalarCall {
                    arguments,
                    host: call.host,
                })?
                .into())
            }
            Self::Fold(mut fold) => {
                Value::scalars_of(call.arguments)
                    .iter()
                    .for_each(|scalar| fold.add(scalar));
                Ok(fold.result().into())
            }
        }
    }
}

/// The first value of each argument, if it has one.
pub(crate) struct ScalarCall<'c> {
    pub(crate) arguments: &'c [Option<&'c Scalar<'c>>],
    pub(crate) host: &'c dyn Host,
}

impl<'c> ScalarCall<'c> {
    /// No attribute of this kind takes more arguments.
    pub(crate) const MOST: usize = 3;

    #[inline(always)]
    pub(super) fn text(&self, argument: usize) -> Option<Cow<'c, str>> {
        self.arguments[argument]?.to_text()
    }

    pub(super) fn number(&self, argument: usize) -> Option<Number> {
        self.arguments[argument]?.to_number()
    }
}

/// Combines numbers as they come. Other values, and NaN, are left out.
#[derive(Clone, Copy)]
pub(crate) struct Fold {
    combine: fn(&Number, &Number) -> Option<Number>,
    has_started: bool,
    so_far: Option<Number>,
}

impl Fold {
    pub(super) fn new(
        of_none: Option<Number>,
        combine: fn(&Number, &Number) -> Option<Number>,
    ) -> Self {
        Self {
            combine,
            has_started: false,
            so_far: of_none,
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, value: &Scalar<'_>) {
        match value {
            Scalar::Number(number) if number.is_nan() => {}
            Scalar::Number(number) if self.has_started => {
                self.so_far = self
                    .so_far
                    .as_ref()
                    .and_then(|so_far| (self.combine)(so_far, number));
            }
            Scalar::Number(first) => (self.so_far, self.has_started) = (Some(*first), true),
            other => other
                .to_number()
                .into_iter()
                .for_each(|number| self.add(&number.into())),
        }
    }

    pub(crate) fn result(self) -> Option<Number> {
        self.so_far
    }
}
