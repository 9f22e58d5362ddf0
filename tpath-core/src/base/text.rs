//! Writing users' text into paths, messages and terminals so that it stays text.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt::{self, Write};

use strsim::osa_distance;

/// The escapes that stand for control characters in a path.
const ESCAPES: [(char, char); 6] = [
    ('t', '\t'),
    ('n', '\n'),
    ('r', '\r'),
    ('f', '\x0c'),
    ('b', '\x08'),
    ('v', '\x0b'),
];

/// Reads the text after a backslash. Returns the character that it stands for, and the rest.
pub(crate) fn unescape(text: &str) -> Option<(char, &str)> {
    let mut chars = text.chars();
    let letter = chars.next()?;
    let rest = chars.as_str();
    let control = ESCAPES
        .iter()
        .find(|(name, _)| *name == letter)
        .map(|(_, control)| *control);
    code_point(rest)
        .filter(|_| letter == 'u')
        .or(Some((control.unwrap_or(letter), rest)))
}

/// Reads `{e9}` or `00e9`.
fn code_point(text: &str) -> Option<(char, &str)> {
    let (digits, rest) = match text.strip_prefix('{') {
        Some(inside) => {
            let digits = leading(inside, |c| c.is_ascii_hexdigit());
            (digits, inside[digits.len()..].strip_prefix('}')?)
        }
        None => text
            .split_at_checked(4)
            .filter(|(digits, _)| digits.chars().all(|c| c.is_ascii_hexdigit()))?,
    };
    Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest))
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
        && name
            .split(['-', '.', ':'])
            .all(|part| !part.is_empty() && part.chars().all(continues_name))
}

/// Writes `text` between `open` and `close` as a path would hold it.
pub(crate) fn write_between(
    out: &mut dyn Write,
    open: char,
    text: &str,
    close: char,
) -> fmt::Result {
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

/// A name test for `name`.
pub(crate) fn name_test(name: &str) -> String {
    let mut test = String::new();
    _ = write_name(&mut test, name);
    test
}

/// `text` as a string literal that is safe to print, and that a path reads back.
pub(crate) fn quoted(text: &str) -> String {
    let mut literal = String::new();
    _ = write_between(&mut literal, '"', text, '"');
    printable(&literal).into_owned()
}

/// Whether a terminal would act on `c`, or hide it. The joiners U+200C and U+200D are part of
/// spelling, and stay.
pub(crate) fn is_unprintable(c: char) -> bool {
    let sets_direction = matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let is_invisible = matches!(c, '\u{ad}' | '\u{200b}' | '\u{2060}'..='\u{2064}' | '\u{feff}' | '\u{e0000}'..='\u{e007f}');
    c.is_control() || sets_direction || is_invisible || matches!(c, '\u{2028}' | '\u{2029}')
}

/// `text` with the characters that are unprintable escaped.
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
    Cow::Owned(
        text.chars()
            .take(width.saturating_sub(1))
            .collect::<String>()
            + "…",
    )
}

/// `str::floor_char_boundary`, which needs Rust 1.91.
pub(crate) fn floor_char_boundary(text: &str, index: usize) -> usize {
    (0..=index.min(text.len()))
        .rfind(|at| text.is_char_boundary(*at))
        .unwrap_or(0)
}

/// `str::ceil_char_boundary`, likewise.
pub(crate) fn ceil_char_boundary(text: &str, index: usize) -> usize {
    (index..text.len())
        .find(|at| text.is_char_boundary(*at))
        .unwrap_or(text.len())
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
    let nearest = nearest_names(wrong, known);
    (!nearest.is_empty()).then(|| format!("did you mean `{}`?", nearest.join("` or `")))
}

/// The few of `known` that are closest to `wrong`, if they are close.
pub(crate) fn nearest_names<'a>(wrong: &str, known: &[&'a str]) -> Vec<&'a str> {
    let wrong = truncated(wrong, 64).to_lowercase();
    let mut least = (wrong.chars().count() / 3).max(1);
    let mut nearest = Vec::new();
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
    nearest
}

/// A type's name without module paths: `Vec<String>` for `alloc::vec::Vec<alloc::string::String>`.
pub(crate) fn short_type_name(full: &str) -> String {
    full.split_inclusive(|c: char| !(c.is_alphanumeric() || c == '_' || c == ':'))
        .map(|piece| piece.rsplit("::").next().unwrap_or(piece))
        .collect()
}
