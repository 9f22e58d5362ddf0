//! Reads a pointer from its two written forms: a path, and a JSON Pointer.
//!
//! Users store these texts, so every form here must stay readable. They have a reader of their own
//! because the pointer to a deep node is longer than any limit on paths.

use std::str::FromStr;

use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::{Pointer, Segment, SegmentKind};
use crate::base::text::{is_plain_name, unescape};

impl FromStr for Pointer {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text == "." {
            return Ok(Self::root());
        }
        let fault = |rest: &str, expected: &str| {
            let at = text.len() - rest.len();
            Error::new(
                ErrorKind::Syntax,
                format!("not a pointer: expected {expected}"),
            )
            .in_text(text, at..at)
        };
        let mut segments = Vec::new();
        let mut rest = text;
        loop {
            let (step, after) =
                read_step(rest).ok_or_else(|| fault(rest, "a key or `*[index]`"))?;
            segments.push(Segment::parsed(step));
            if after.is_empty() {
                return Ok(segments.into_iter().collect());
            }
            rest = after.strip_prefix('/').ok_or_else(|| fault(after, "`/`"))?;
        }
    }
}

fn read_step(text: &str) -> Option<(SegmentKind, &str)> {
    if let Some(quoted) = text.strip_prefix(":\"") {
        return read_quoted(quoted).map(|(key, rest)| (SegmentKind::Key(key.into()), rest));
    }
    if let Some(quoted) = text.strip_prefix("*[@key = \"") {
        let (key, rest) = read_quoted(quoted)?;
        if let Some(rest) = rest.strip_prefix(']') {
            return Some((SegmentKind::ContestedKey(key.into()), rest));
        }
        let rest = rest.strip_prefix(&format!(" || !@key & @index = {key}]"))?;
        return Some((SegmentKind::Digits(read_index(&key)?), rest));
    }
    if let Some(indexed) = text.strip_prefix("*[") {
        let (digits, rest) = indexed.split_once(']')?;
        return Some((SegmentKind::Index(read_index(digits)?), rest));
    }
    let (name, rest) = text.split_at(text.find('/').unwrap_or(text.len()));
    is_plain_name(name).then(|| (SegmentKind::Key(name.into()), rest))
}

/// Reads up to the closing `"`.
fn read_quoted(text: &str) -> Option<(String, &str)> {
    let mut chars = text.chars();
    let mut key = String::new();
    loop {
        match chars.next()? {
            '"' => return Some((key, chars.as_str())),
            '\\' => {
                let (c, rest) = unescape(chars.as_str())?;
                key.push(c);
                chars = rest.chars();
            }
            c => key.push(c),
        }
    }
}

/// Digits with no sign and no leading zero.
fn read_index(digits: &str) -> Option<usize> {
    digits
        .parse()
        .ok()
        .filter(|index: &usize| index.to_string() == digits)
}

impl Pointer {
    /// The JSON Pointer (RFC 6901) with the same keys and indexes.
    pub fn to_json_pointer(&self) -> String {
        let token = |segment: &Segment| {
            format!(
                "/{}",
                segment.spelling().replace('~', "~0").replace('/', "~1")
            )
        };
        self.segments().iter().map(token).collect()
    }

    /// Reads a JSON Pointer (RFC 6901).
    ///
    /// # Errors
    ///
    /// If the text does not start with `/`, or a `~` is followed by neither `0` nor `1`.
    pub fn from_json_pointer(text: &str) -> Result<Self, Error> {
        let fault = |at: usize, rule: &str| {
            Error::new(ErrorKind::Syntax, format!("not a JSON Pointer: {rule}"))
                .in_text(text, at..at + 1)
        };
        if !text.is_empty() && !text.starts_with('/') {
            return Err(fault(0, "it must be empty or start with `/`"));
        }
        if let Some((at, _)) = text
            .match_indices('~')
            .find(|(at, _)| !text[at + 1..].starts_with(['0', '1']))
        {
            return Err(fault(at, "`~` must be followed by `0` or `1`"));
        }
        let segment = |token: &str| {
            let key = || SegmentKind::Key(token.replace("~1", "/").replace("~0", "~").into());
            Segment::parsed(read_index(token).map_or_else(key, SegmentKind::Digits))
        };
        Ok(text.split('/').skip(1).map(segment).collect())
    }
}
