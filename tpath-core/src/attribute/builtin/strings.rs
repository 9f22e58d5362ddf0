//! The `s:` attributes. Positions count characters.

use super::define;
use crate::attribute::{Attribute, Call, Outcome, Value};
use crate::regexp::Extent;
use crate::scalar::Scalar;

pub(super) fn all() -> Vec<Attribute> {
    let with_regex = [
        (
            define(
                "s:matches",
                2..=2,
                "whether the regex matches all of the text",
                |call| search(call, Extent::Whole),
            ),
            Extent::Whole,
        ),
        (
            define(
                "s:looking-at",
                2..=2,
                "whether the regex matches a prefix",
                |call| search(call, Extent::Prefix),
            ),
            Extent::Prefix,
        ),
        (
            define(
                "s:find",
                2..=2,
                "whether the regex is found in the text",
                |call| search(call, Extent::Anywhere),
            ),
            Extent::Anywhere,
        ),
        (
            define(
                "s:replace-first",
                3..=3,
                "the text with the first match replaced",
                |call| substitute(call, false),
            ),
            Extent::Anywhere,
        ),
        (
            define(
                "s:replace-all",
                3..=3,
                "the text with every match replaced",
                |call| substitute(call, true),
            ),
            Extent::Anywhere,
        ),
    ];
    let of_first = [
        define(
            "s:starts-with",
            2..=2,
            "whether the text starts with the other",
            |call| pair(call, |a, b| a.starts_with(b).into()),
        ),
        define(
            "s:ends-with",
            2..=2,
            "whether the text ends with the other",
            |call| pair(call, |a, b| a.ends_with(b).into()),
        ),
        define(
            "s:contains",
            2..=2,
            "whether the text contains the other",
            |call| pair(call, |a, b| a.contains(b).into()),
        ),
        define(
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
        define(
            "s:cmp",
            2..=2,
            "-1, 0 or 1 as the text sorts before, with or after the other",
            |call| pair(call, |a, b| (a.cmp(b) as i8).into()),
        ),
        define(
            "s:replace",
            3..=3,
            "the text with every occurrence of a literal replaced",
            replace,
        ),
        define(
            "s:substr",
            2..=3,
            "the characters from one position up to another, or to the end",
            substr,
        ),
        define("s:len", 1..=1, "the number of characters", |call| {
            Ok(call.text(0).map(|text| text.chars().count()).into())
        }),
        define("s:uc", 1..=1, "the text in upper case", |call| {
            converted(call, str::to_uppercase)
        }),
        define("s:lc", 1..=1, "the text in lower case", |call| {
            converted(call, str::to_lowercase)
        }),
        define(
            "s:ucfirst",
            1..=1,
            "the text with its first character in upper case",
            |call| {
                converted(call, |text| {
                    let (first, rest) = text.split_at(text.ceil_char_boundary(1));
                    first.to_uppercase() + rest
                })
            },
        ),
        define(
            "s:trim",
            1..=1,
            "the text without whitespace at its ends",
            |call| converted(call, |text| text.trim().to_owned()),
        ),
        define(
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
        .map(Attribute::reading_first)
        .chain(of_all)
        .collect()
}

fn pair<'a>(call: Call<'_, 'a>, answer: fn(&str, &str) -> Scalar<'static>) -> Outcome<'a> {
    Ok(call
        .text(0)
        .zip(call.text(1))
        .map(|(a, b)| answer(&a, &b))
        .into())
}

fn converted<'a>(call: Call<'_, 'a>, convert: fn(&str) -> String) -> Outcome<'a> {
    let Some(text) = call.text(0).map(|text| convert(&text)) else {
        return Ok(Value::Undefined);
    };
    call.host.reserve(text.len())?;
    Ok(text.into())
}

fn search<'a>(call: Call<'_, 'a>, extent: Extent) -> Outcome<'a> {
    let (Some(text), Some(pattern)) = (call.text(0), call.text(1)) else {
        return Ok(Value::Undefined);
    };
    Ok(call
        .host
        .regex(&pattern, extent)?
        .is_match(&text, &|units| call.host.spend(units))?
        .into())
}

fn replace<'a>(call: Call<'_, 'a>) -> Outcome<'a> {
    let (Some(text), Some(old), Some(new)) = (call.text(0), call.text(1), call.text(2)) else {
        return Ok(Value::Undefined);
    };
    let count = text.matches(&*old).count();
    call.host.spend(count as u64)?;
    call.host.reserve(
        (text.len() - count * old.len()).saturating_add(count.saturating_mul(new.len())),
    )?;
    Ok(text.replace(&*old, &new).into())
}

/// In the replacement, `$1` and `${name}` are groups and `$$` is a dollar sign.
fn substitute<'a>(call: Call<'_, 'a>, all: bool) -> Outcome<'a> {
    let (Some(text), Some(pattern), Some(new)) = (call.text(0), call.text(1), call.text(2)) else {
        return Ok(Value::Undefined);
    };
    let (groups, limit) = (
        new.matches('$').count(),
        call.host.options().limits.string_size,
    );
    let (mut result, mut copied) = (String::new(), 0);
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
    Ok(result.into())
}

/// A negative position counts from the end.
fn substr<'a>(call: Call<'_, 'a>) -> Outcome<'a> {
    let Some(text) = call.text(0) else {
        return Ok(Value::Undefined);
    };
    let length = text.chars().count();
    let position = |argument: &Value<'_>| {
        let position = argument.to_number()?.to_f64().trunc();
        Some(if position < 0.0 {
            length.saturating_sub(-position as usize)
        } else {
            position as usize
        })
    };
    let range =
        position(&call.arguments[1]).zip(call.arguments.get(2).map_or(Some(length), position));
    Ok(range
        .map(|(from, to)| text.chars().take(to).skip(from).collect::<String>())
        .into())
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
