//! The `s:` attributes. Positions count characters.

use super::{define, define_on_scalars};
use crate::base::regexp::Extent;
use crate::base::scalar::Scalar;
use crate::path::attribute::{Attribute, Call, Outcome, ScalarCall, ScalarOutcome, Value};

pub(super) fn all() -> Vec<Attribute> {
    let with_regex = [
        (
            define_on_scalars(
                "s:matches",
                2..=2,
                "whether the regex matches all of the text",
                |call| search(call, Extent::Whole),
            ),
            Extent::Whole,
        ),
        (
            define_on_scalars(
                "s:looking-at",
                2..=2,
                "whether the regex matches a prefix",
                |call| search(call, Extent::Prefix),
            ),
            Extent::Prefix,
        ),
        (
            define_on_scalars(
                "s:find",
                2..=2,
                "whether the regex is found in the text",
                |call| search(call, Extent::Anywhere),
            ),
            Extent::Anywhere,
        ),
        (
            define_on_scalars(
                "s:replace-first",
                3..=3,
                "the text with the first match replaced",
                |call| substitute(call, false),
            ),
            Extent::Anywhere,
        ),
        (
            define_on_scalars(
                "s:replace-all",
                3..=3,
                "the text with every match replaced",
                |call| substitute(call, true),
            ),
            Extent::Anywhere,
        ),
    ];
    let of_first = [
        define_on_scalars(
            "s:starts-with",
            2..=2,
            "whether the text starts with the other",
            |call| pair(call, |a, b| a.starts_with(b).into()),
        ),
        define_on_scalars(
            "s:ends-with",
            2..=2,
            "whether the text ends with the other",
            |call| pair(call, |a, b| a.ends_with(b).into()),
        ),
        define_on_scalars(
            "s:contains",
            2..=2,
            "whether the text contains the other",
            |call| pair(call, |a, b| a.contains(b).into()),
        ),
        define_on_scalars(
            "s:index",
            2..=2,
            "where the other text first occurs in it, or -1",
            |call| {
                pair(call, |a, b| {
                    a.find(b)
                        .map_or((-1).into(), |byte| a[..byte].chars().count().into())
                })
            },
        ),
        define_on_scalars(
            "s:cmp",
            2..=2,
            "-1, 0 or 1 as the text sorts before, with or after the other",
            |call| pair(call, |a, b| (a.cmp(b) as i8).into()),
        ),
        define_on_scalars(
            "s:replace",
            3..=3,
            "the text with every occurrence of a literal replaced",
            replace,
        ),
        define_on_scalars(
            "s:substr",
            2..=3,
            "the characters from one position up to another, or to the end",
            substr,
        ),
        define_on_scalars("s:len", 1..=1, "the number of characters", |call| {
            Ok(call.text(0).map(|text| text.chars().count().into()))
        }),
        define_on_scalars("s:uc", 1..=1, "the text in upper case", |call| {
            converted(call, str::to_uppercase)
        }),
        define_on_scalars("s:lc", 1..=1, "the text in lower case", |call| {
            converted(call, str::to_lowercase)
        }),
        define_on_scalars(
            "s:ucfirst",
            1..=1,
            "the text with its first character in upper case",
            |call| {
                converted(call, |text| {
                    let (first, rest) =
                        text.split_at(text.chars().next().map_or(0, char::len_utf8));
                    first.to_uppercase() + rest
                })
            },
        ),
        define_on_scalars(
            "s:trim",
            1..=1,
            "the text without whitespace at its ends",
            |call| converted(call, |text| text.trim().to_owned()),
        ),
        define_on_scalars(
            "s:nspace",
            1..=1,
            "the text trimmed, with each run of whitespace as one space",
            |call| {
                converted(call, |text| {
                    text.split_whitespace().collect::<Vec<_>>().join(" ")
                })
            },
        ),
    ];
    let of_all = [
        define("s:concat", 0.., "all texts given, run together", |call| {
            join(call, "", call.arguments)
        }),
        define(
            "s:join",
            1..,
            "the further texts, with the first between them",
            |call| match call.text(0) {
                Some(separator) => join(call, &separator, &call.arguments[1..]),
                None => Ok(Value::Undefined),
            },
        ),
    ];
    let with_regex = with_regex.map(|(mut attribute, extent)| {
        attribute.regex = Some(extent);
        attribute
    });
    with_regex
        .into_iter()
        .chain(of_first)
        .chain(of_all)
        .collect()
}

fn pair(call: &ScalarCall<'_>, answer: impl Fn(&str, &str) -> Scalar<'static>) -> ScalarOutcome {
    let (Some(a), Some(b)) = (call.text(0), call.text(1)) else {
        return Ok(None);
    };
    Ok(Some(answer(&a, &b)))
}

fn converted(call: &ScalarCall<'_>, convert: fn(&str) -> String) -> ScalarOutcome {
    let Some(text) = call.text(0).map(|text| convert(&text)) else {
        return Ok(None);
    };
    call.host.reserve(text.len())?;
    Ok(Some(text.into()))
}

fn search(call: &ScalarCall<'_>, extent: Extent) -> ScalarOutcome {
    let (Some(text), Some(pattern)) = (call.text(0), call.text(1)) else {
        return Ok(None);
    };
    let regex = call.host.regex(&pattern, extent)?;
    Ok(Some(
        regex
            .is_match(&text, &|units| call.host.spend(units))?
            .into(),
    ))
}

fn replace(call: &ScalarCall<'_>) -> ScalarOutcome {
    let (Some(text), Some(old), Some(new)) = (call.text(0), call.text(1), call.text(2)) else {
        return Ok(None);
    };
    let count = text.matches(&*old).count();
    call.host.spend(count as u64)?;
    call.host.reserve(
        (text.len() - count * old.len()).saturating_add(count.saturating_mul(new.len())),
    )?;
    Ok(Some(text.replace(&*old, &new).into()))
}

/// In the replacement, `$1` and `${name}` are groups and `$$` is a dollar sign.
fn substitute(call: &ScalarCall<'_>, all: bool) -> ScalarOutcome {
    let (Some(text), Some(pattern), Some(new)) = (call.text(0), call.text(1), call.text(2)) else {
        return Ok(None);
    };
    let groups = new.matches('$').count();
    let limit = call.host.options().limits.string_size;
    let mut result = String::new();
    let mut copied = 0;
    let regex = call.host.regex(&pattern, Extent::Anywhere)?;
    regex.each_match(
        &text,
        &|units| call.host.spend(units),
        &mut |found, expand| {
            let longest = result
                .len()
                .saturating_add(new.len())
                .saturating_add(groups.saturating_mul(found.len()));
            call.host
                .reserve(if longest > limit { longest } else { new.len() })?;
            result.push_str(text.get(copied..found.start).unwrap_or_default());
            expand(&new, &mut result);
            copied = found.end;
            Ok(all)
        },
    )?;
    result.push_str(&text[copied..]);
    call.host.reserve(result.len())?;
    Ok(Some(result.into()))
}

/// A negative position counts from the end.
fn substr(call: &ScalarCall<'_>) -> ScalarOutcome {
    let Some(text) = call.text(0) else {
        return Ok(None);
    };
    let length = text.chars().count();
    let position = |argument: usize| {
        let position = call.number(argument)?.to_f64().trunc();
        Some(if position < 0.0 {
            length.saturating_sub(-position as usize)
        } else {
            position as usize
        })
    };
    let end = if call.arguments.len() > 2 {
        position(2)
    } else {
        Some(length)
    };
    let range = position(1).zip(end);
    Ok(range.map(|(from, to)| text.chars().take(to).skip(from).collect::<String>().into()))
}

fn join<'a>(call: Call<'_, 'a>, separator: &str, parts: &[Value<'_>]) -> Outcome<'a> {
    let parts: Vec<_> = Value::scalars_of(parts)
        .into_iter()
        .filter_map(Scalar::into_text)
        .collect();
    let length = parts.iter().fold(0_usize, |length, part| {
        length.saturating_add(part.len() + separator.len())
    });
    call.host.reserve(length.saturating_sub(separator.len()))?;
    Ok(parts.join(separator).into())
}
