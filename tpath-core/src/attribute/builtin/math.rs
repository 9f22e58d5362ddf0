//! The `m:` attributes.

use super::define;
use crate::attribute::{Attribute, Call, Outcome, Value};
use crate::scalar::Number;

pub(super) fn all() -> Vec<Attribute> {
    let of_one = [
        define("m:abs", 1..=1, "the number without its sign", |call| {
            Ok(call.arguments[0].to_number().map(Number::abs).into())
        }),
        define("m:ceil", 1..=1, "the number rounded up", |call| {
            rounded(call, f64::ceil)
        }),
        define("m:floor", 1..=1, "the number rounded down", |call| {
            rounded(call, f64::floor)
        }),
        define("m:int", 1..=1, "the number rounded toward 0", |call| {
            rounded(call, f64::trunc)
        }),
        define(
            "m:round",
            1..=1,
            "the nearest whole number; a half goes to the even one",
            |call| rounded(call, f64::round_ties_even),
        ),
    ];
    let of_all = [
        define("m:max", 0.., "the greatest of all numbers given", |call| {
            Ok(fold(call, |a, b| Some(if b > a { b } else { a })).into())
        }),
        define("m:min", 0.., "the least of all numbers given", |call| {
            Ok(fold(call, |a, b| Some(if b < a { b } else { a })).into())
        }),
        define("m:sum", 0.., "the sum of all numbers given", |call| {
            Ok(fold(call, Number::plus).map_or(0.into(), Value::from))
        }),
        define(
            "m:prod",
            0..,
            "the product of all numbers given; 0 for none",
            |call| Ok(fold(call, Number::times).map_or(0.into(), Value::from)),
        ),
    ];
    of_one
        .map(Attribute::reading_first)
        .into_iter()
        .chain(of_all.map(Attribute::reading_numbers))
        .collect()
}

fn rounded<'a>(call: Call<'_, 'a>, round: fn(f64) -> f64) -> Outcome<'a> {
    Ok(call.arguments[0]
        .to_number()
        .and_then(|number| number.rounded(round))
        .into())
}

/// `None` if no argument holds a number, and `Some(None)` if the arithmetic is undefined.
fn fold(
    call: Call<'_, '_>,
    combine: fn(Number, Number) -> Option<Number>,
) -> Option<Option<Number>> {
    let mut result: Option<Option<Number>> = None;
    for argument in call.arguments {
        argument.each_scalar(&mut |scalar| {
            if let Some(number) = scalar
                .to_number()
                .filter(|number| !number.to_f64().is_nan())
            {
                result = Some(result.map_or(Some(number), |so_far| combine(so_far?, number)));
            }
        });
    }
    result
}
