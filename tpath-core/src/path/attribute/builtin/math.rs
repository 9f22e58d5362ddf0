//! The `m:` attributes.

use super::define_on_scalars;
use crate::base::scalar::Scalar;
use crate::path::attribute::{Answer, Attribute, Fold, ScalarCall, ScalarOutcome};

pub(super) fn all() -> Vec<Attribute> {
    vec![
        define_on_scalars("m:abs", 1..=1, "the number without its sign", |call| {
            Ok(call.number(0).map(|number| number.abs().into()))
        }),
        define_on_scalars("m:ceil", 1..=1, "the number rounded up", |call| {
            rounded(call, f64::ceil)
        }),
        define_on_scalars("m:floor", 1..=1, "the number rounded down", |call| {
            rounded(call, f64::floor)
        }),
        define_on_scalars("m:int", 1..=1, "the number rounded toward 0", |call| {
            rounded(call, f64::trunc)
        }),
        define_on_scalars(
            "m:round",
            1..=1,
            "the nearest whole number; a half goes to the even one",
            |call| rounded(call, f64::round_ties_even),
        ),
        define_fold(
            "m:max",
            "the greatest of all numbers given",
            Fold::new(None, |a, b| Some(*if b > a { b } else { a })),
        ),
        define_fold(
            "m:min",
            "the least of all numbers given",
            Fold::new(None, |a, b| Some(*if b < a { b } else { a })),
        ),
        define_fold(
            "m:sum",
            "the sum of all numbers given",
            Fold::new(Some(0.into()), |a, b| a.plus(*b)),
        ),
        define_fold(
            "m:prod",
            "the product of all numbers given; 0 for none",
            Fold::new(Some(0.into()), |a, b| a.times(*b)),
        ),
    ]
}

fn define_fold(name: &str, description: &str, fold: Fold) -> Attribute {
    Attribute::answered_by(
        name.to_owned(),
        0..,
        description.to_owned(),
        Answer::Fold(fold),
    )
}

fn rounded(call: &ScalarCall<'_>, round: fn(f64) -> f64) -> ScalarOutcome {
    Ok(call
        .number(0)
        .and_then(|number| number.rounded(round))
        .map(Scalar::from))
}
