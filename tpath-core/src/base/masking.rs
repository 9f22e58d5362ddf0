//! Keeps input out of the messages of users' validators and parsers, since it may be a secret.
//!
//! A word that is in both the input and the message may be the validator's own, as "email" is in "not
//! a valid email address". To tell, the validator runs again on scrambled input. What its two
//! messages have in common does not come from the input.

use std::collections::HashSet;
use std::ops::Range;

/// Makes a text of the same shape out of one piece of input.
pub(crate) type Scramble<'a> = &'a dyn Fn(&str) -> String;

/// A message with `…` wherever it repeats one of `inputs`. `retry` gives the message for scrambled
/// input, if there is one.
pub(crate) fn without_input(
    message: &str,
    inputs: &[&str],
    retry: &dyn Fn(Scramble<'_>) -> Option<String>,
) -> String {
    let folded = message.to_ascii_lowercase();
    let mut repeats = Vec::from_iter(inputs.iter().flat_map(|input| repeats_of(input, &folded)));
    if repeats.is_empty() {
        return message.to_owned();
    }
    let scramble = |input: &str| match repeats_of(input, &folded).is_empty() {
        true => input.to_owned(),
        false => input.chars().map(another_like).collect(),
    };
    if let Some(second) = retry(&scramble) {
        let varying = varying_part(message, &second);
        // Scrambling leaves punctuation as it is, so a repeat of that alone never varies.
        repeats.retain(|repeat| {
            repeat.start < varying.end && varying.start < repeat.end
                || !message[repeat.clone()].contains(char::is_alphanumeric)
        });
    }
    repeats.sort_by_key(|repeat| repeat.start);
    let mut masked = String::new();
    let mut copied = 0;
    for repeat in repeats {
        if repeat.start >= copied {
            masked.extend([&message[copied..repeat.start], "…"]);
        }
        copied = copied.max(repeat.end);
    }
    masked + &message[copied..]
}

/// A message with `…` for the words from the first to the last that differ in another.
#[cfg(feature = "serde")]
pub(crate) fn without_varying(message: &str, other: &str) -> String {
    if message == other {
        return message.to_owned();
    }
    let varying = varying_part(message, other);
    let spaces = || message.match_indices(' ').map(|(at, _)| at);
    let start = spaces()
        .rfind(|at| *at < varying.start)
        .map_or(0, |at| at + 1);
    let end = spaces().find(|at| *at >= varying.end.max(start));
    format!(
        "{}…{}",
        &message[..start],
        end.map_or("", |end| &message[end..])
    )
}

/// Another text of the same shape. An integer stays in the range of its type.
#[cfg(feature = "serde")]
pub(crate) fn altered(text: &str) -> String {
    match text.parse::<i128>() {
        Ok(integer) if integer.to_string() == text => (integer ^ 1).to_string(),
        _ => text.chars().map(another_like).collect(),
    }
}

/// Where a message in lower case has an input or a word of it, since a reader may trim or split.
fn repeats_of(input: &str, message: &str) -> Vec<Range<usize>> {
    const SHORTEST_WORD: usize = 4;
    let input = input.trim().to_ascii_lowercase();
    // A long number may be a PIN. A short one would also mask the limits that the message names.
    if input.is_empty() || input.len() <= 3 && input.parse::<i16>().is_ok() {
        return Vec::new();
    }
    let stands_alone = |range: &Range<usize>| {
        !message[..range.start].ends_with(char::is_alphanumeric)
            && !message[range.end..].starts_with(char::is_alphanumeric)
    };
    let mut repeats = Vec::new();
    for whole in [&input, &input.escape_debug().to_string()] {
        let found = message
            .match_indices(whole)
            .map(|(at, _)| at..at + whole.len());
        repeats.extend(found.filter(stands_alone));
    }
    let is_break = |c: char| c.is_whitespace() || "\"'`".contains(c);
    let is_of_marks = |run: &Range<usize>| !message[run.clone()].contains(char::is_alphanumeric);
    let marks =
        pieces(message, is_break).filter(|run| run.len() >= SHORTEST_WORD && is_of_marks(run));
    repeats.extend(marks.filter(|run| input.contains(&message[run.clone()])));
    // A part of a URL, say, may be made of words that are too short to count alone.
    let parts = pieces(message, is_break).map(|run| trimmed(message, run));
    repeats.extend(parts.filter(|run| {
        let part = &message[run.clone()];
        part.len() >= SHORTEST_WORD && words(part).count() > 1 && input.contains(part)
    }));
    let input_words: HashSet<&str> = words(&input).map(|word| &input[word]).collect();
    repeats.extend(words(message).filter(|word| {
        word.len() >= SHORTEST_WORD && input_words.contains(&message[word.clone()])
    }));
    repeats
}

/// A range of a text without the punctuation at its ends.
fn trimmed(text: &str, range: Range<usize>) -> Range<usize> {
    let is_mark = |c: char| !c.is_alphanumeric();
    let rest = text[range.clone()].trim_start_matches(is_mark);
    let start = range.end - rest.len();
    start..start + rest.trim_end_matches(is_mark).len()
}

fn words(text: &str) -> impl Iterator<Item = Range<usize>> {
    pieces(text, |c| !c.is_alphanumeric())
}

fn pieces(text: &str, is_break: fn(char) -> bool) -> impl Iterator<Item = Range<usize>> {
    text.split(is_break).map(move |word| {
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        start..start + word.len()
    })
}

fn another_like(c: char) -> char {
    match c {
        'z' => 'a',
        'Z' => 'A',
        '9' => '1',
        _ if c.is_ascii_alphanumeric() => char::from(c as u8 + 1),
        _ if c.is_alphanumeric() => 'x',
        _ => c,
    }
}

/// The bytes of a message between the start and the end that it shares with another.
fn varying_part(message: &str, other: &str) -> Range<usize> {
    let is_same = |(a, b): &(u8, u8)| a == b;
    let start = message
        .bytes()
        .zip(other.bytes())
        .take_while(is_same)
        .count();
    let end = message
        .bytes()
        .rev()
        .zip(other.bytes().rev())
        .take_while(is_same)
        .count();
    start..message.len() - end
}
