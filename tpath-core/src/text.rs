//! Writing users' text into paths, messages and terminals so that it stays text.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt::{self, Write};

use strsim::osa_distance;

/// The escapes that stand for control characters in a path.
const ESCAPES: [(char, char); 6] = [('t', '\t'), ('n', '\n'), ('r', '\r'), ('f', '\x0c'), ('b', '\x08'), ('v', '\x0b')];

/// The character that a backslash followed by `letter` stands for.
pub(crate) fn unescape(letter: char) -> char {
    let escape = ESCAPES.iter().find(|(name, _)| *name == letter);
    escape.map_or(letter, |(_, control)| *control)
}

pub(crate) fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_' || c == '$'
}

pub(crate) fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_numeric()
}

/// Whether `name` needs neither quotes nor escapes in a path.
pub(crate) fn is_plain_name(name: &str) -> bool {
    name.starts_with(starts_name)
        && !name.starts_with("$.")
        && name.split(['-', '.', ':']).all(|part| !part.is_empty() && part.chars().all(continues_name))
}

/// Writes `text` between `open` and `close` as a path would hold it.
pub(crate) fn write_between(out: &mut dyn Write, open: char, text: &str, close: char) -> fmt::Result {
    out.write_char(open)?;
    for c in text.chars() {
        match ESCAPES.iter().find(|(_, control)| *control == c) {
            Some((letter, _)) => write!(out, "\\{letter}")?,
            None if c == close || c == '\\' => write!(out, "\\{c}")?,
            None => out.write_char(c)?,
        }
    }
    out.write_char(close)
}

/// Writes a name test, quoted if it has to be.
pub(crate) fn write_name(out: &mut dyn Write, name: &str) -> fmt::Result {
    if is_plain_name(name) {
        return out.write_str(name);
    }
    out.write_char(':')?;
    write_between(out, '"', name, '"')
}

/// Whether a terminal would act on `c` instead of showing it.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with control and direction-changing characters escaped.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unprintable(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    Cow::Owned(shown)
}

/// At most `width` characters of `text`, ending in an ellipsis if some were cut.
pub(crate) fn truncated(text: &str, width: usize) -> Cow<'_, str> {
    if text.chars().nth(width).is_none() {
        return Cow::Borrowed(text);
    }
    Cow::Owned(text.chars().take(width.saturating_sub(1)).collect::<String>() + "…")
}

/// The longest start of a text whose characters all belong.
pub(crate) fn leading(text: &str, belongs: fn(char) -> bool) -> &str {
    &text[..text.len() - text.trim_start_matches(belongs).len()]
}

/// The names in order, each once.
pub(crate) fn sorted_names<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    BTreeSet::from_iter(names).into_iter().collect()
}

/// "did you mean `a` or `b`?", if any of `known` is close to `wrong`.
pub(crate) fn did_you_mean(wrong: &str, known: &[&str]) -> Option<String> {
    let wrong = truncated(wrong, 64).to_lowercase();
    let (mut least, mut nearest) = ((wrong.chars().count() / 3).max(1), Vec::new());
    for &name in known {
        let folded = name.to_lowercase();
        let unprefixed = folded.rsplit(':').next().unwrap_or_default();
        let distance = osa_distance(&wrong, &folded).min(osa_distance(&wrong, unprefixed));
        if distance < least {
            (least, nearest) = (distance, vec![name]);
        } else if distance == least {
            nearest.push(name);
        }
    }
    let mut nearest = sorted_names(nearest);
    nearest.truncate(3);
    (!nearest.is_empty()).then(|| format!("did you mean `{}`?", nearest.join("` or `")))
}

/// A type's name without module paths: `Vec<String>` for `alloc::vec::Vec<alloc::string::String>`.
pub(crate) fn short_type_name(full: &str) -> String {
    full.split_inclusive(|c: char| !(c.is_alphanumeric() || c == '_' || c == ':'))
        .map(|piece| piece.rsplit("::").next().unwrap_or(piece))
        .collect()
}
