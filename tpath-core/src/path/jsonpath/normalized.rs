//! Writes a pointer as a JSONPath.

use crate::base::pointer::{Pointer, Segment};

impl Pointer {
    /// The normalized path (RFC 9535) with the same keys and indexes, such as `$['ports'][1]`.
    ///
    /// Digits that came from a JSON Pointer may be an index or a key, and are written as both:
    /// `[1,'1']`.
    pub fn to_jsonpath(&self) -> String {
        let bracketed = |segment: &Segment| {
            let index = segment.index().map(|index| index.to_string());
            let selectors = Vec::from_iter(
                index
                    .into_iter()
                    .chain(segment.key().map(|key| quoted(&key))),
            );
            format!("[{}]", selectors.join(","))
        };
        std::iter::once("$".to_owned())
            .chain(self.segments().iter().map(bracketed))
            .collect()
    }
}

fn quoted(key: &str) -> String {
    let mut text = String::from('\'');
    for c in key.chars() {
        match c {
            '\x08' => text += "\\b",
            '\x0c' => text += "\\f",
            '\n' | '\r' | '\t' | '\'' | '\\' => text.extend(c.escape_default()),
            '\0'..' ' => text += &format!("\\u{:04x}", u32::from(c)),
            _ => text.push(c),
        }
    }
    text + "'"
}
