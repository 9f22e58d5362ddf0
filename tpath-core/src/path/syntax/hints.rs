//! Hints for habits from XPath, JSONPath and programming languages.
//!
//! A hint has two parts: the rule that was broken, and a *mend*, which is the user's whole text
//! rewritten.

use std::ops::Range;

use crate::base::text::{continues_name, leading, name_test};

/// How many faults in one text are mended before giving up.
pub(crate) const MOST_MENDS: usize = 8;

const JSONPATH: &str = "this looks like JSONPath: use `JsonPath`, with the feature `jsonpath`. In TPath, `$.a.b` is \
                        `a/b`, `$..a` is `//a`, `$.a[*]` is `a/*`, and `[?(@.a > 1)]` is `/*[a > 1]`";

/// The hint for a text that starts as a JSONPath does.
pub(crate) fn for_jsonpath(text: &str) -> Option<&'static str> {
    let rest = text.trim_start().strip_prefix('$')?.trim_start();
    (rest.is_empty() || rest.starts_with(['.', '['])).then_some(JSONPATH)
}

/// Functions of other languages: their names, the attribute that takes the same arguments, and a
/// note.
const FUNCTIONS: [(&[&str], Option<&str>, &str); 19] = [
    (
        &["count", "size"],
        Some("@size"),
        "a predicate counts nodes with `@size(a)`, and Rust with `TPath::count`",
    ),
    (
        &["contains"],
        Some("@s:contains"),
        "the operator is `a =|= 'x'`",
    ),
    (
        &["starts-with"],
        Some("@s:starts-with"),
        "the operator is `a |= 'x'`",
    ),
    (
        &["ends-with"],
        Some("@s:ends-with"),
        "the operator is `a =| 'x'`",
    ),
    (
        &["matches", "match", "search"],
        Some("@s:find"),
        "the operator is `a =~ 'regex'`",
    ),
    (
        &["text", "string", "value"],
        None,
        "a node stands for its own value, `.` or `@value`, as in `a[. = 'x']`",
    ),
    (&["node"], None, "any node is `*`"),
    (&["last"], None, "the last candidate is `[-1]`"),
    (
        &["position"],
        None,
        "a position is `[0]`, or `@index` among all the parent's children",
    ),
    (
        &["name", "local-name"],
        Some("@tag"),
        "a node's name is `@tag`",
    ),
    (
        &["length", "len", "string-length"],
        Some("@len"),
        "a length is `@len(a)`",
    ),
    (&["sum"], Some("@m:sum"), "a total is `@m:sum(a)`"),
    (&["min"], Some("@m:min"), "the least is `@m:min(a)`"),
    (&["max"], Some("@m:max"), "the greatest is `@m:max(a)`"),
    (&["round"], Some("@m:round"), "rounding is `@m:round(a)`"),
    (&["concat"], Some("@s:concat"), "the operator is `a ~ b`"),
    (
        &["substring"],
        None,
        "a part of a text is `@s:substr(a, from, to)`",
    ),
    (
        &["normalize-space"],
        Some("@s:nspace"),
        "that is `@s:nspace(a)`",
    ),
    (
        &["true", "false"],
        None,
        "the constants are `@true` and `@false`",
    ),
];

/// Operators that other languages write as words.
const WORD_OPERATORS: [(&str, &str); 9] = [
    ("xor", "one"),
    ("mod", "%"),
    ("div", "/"),
    ("eq", "="),
    ("ne", "!="),
    ("lt", "<"),
    ("le", "<="),
    ("gt", ">"),
    ("ge", ">="),
];

/// The word operator that a text starts with, and TPath's for it.
fn word_operator(text: &str) -> Option<(&'static str, &'static str)> {
    WORD_OPERATORS
        .into_iter()
        .find(|(word, _)| *word == leading(text, continues_name))
}

/// The text with other marks around the first regex before byte `at` whose brackets nest, as they
/// may in Perl.
fn with_plain_regex_marks(text: &str, at: usize) -> Option<String> {
    text[..at]
        .match_indices(":m")
        .take(MOST_MENDS)
        .find_map(|(start, _)| {
            let (open, close) = [('{', '}'), ('(', ')'), ('[', ']'), ('<', '>')]
                .into_iter()
                .find(|(open, _)| text[start + 2..].starts_with(*open))?;
            let inside = &text[start + 3..];
            let mut depth = 0_usize;
            let mut nests = false;
            let mut chars = inside.char_indices();
            let length = loop {
                match chars.next()? {
                    (_, '\\') => _ = chars.next(),
                    (_, c) if c == open => (depth, nests) = (depth + 1, true),
                    (end, c) if c == close && depth == 0 => break end,
                    (_, c) if c == close => depth -= 1,
                    _ => {}
                }
            };
            let pattern = &inside[..length];
            let mark = "/!%;&'\"`"
                .chars()
                .find(|mark| nests && !pattern.contains(*mark))?;
            Some(replaced(
                text,
                start + 2..start + length + 4,
                &format!("{mark}{pattern}{mark}"),
            ))
        })
}

/// The attribute for a function of another language, and a note on it.
pub(crate) fn function(name: &str) -> Option<(Option<&'static str>, &'static str)> {
    FUNCTIONS
        .iter()
        .find(|(names, ..)| names.contains(&name))
        .map(|(_, attribute, note)| (*attribute, *note))
}

pub(crate) fn replaced(text: &str, range: Range<usize>, with: &str) -> String {
    [&text[..range.start], with, &text[range.end..]].concat()
}

fn last_word(text: &str) -> &str {
    text.rsplit(|c| !continues_name(c) && c != '-')
        .next()
        .unwrap_or_default()
}

/// The rule that a syntax error at byte `at` probably breaks.
pub(super) fn at_fault(text: &str, at: usize) -> Option<String> {
    let (before, rest) = text.split_at(at);
    let word = last_word(before);
    if let Some((word, own)) = word_operator(rest) {
        return Some(format!("the operator `{word}` is `{own}` here"));
    }
    let hint = match rest.chars().next().unwrap_or(' ') {
        _ if with_plain_regex_marks(text, at).is_some() => {
            "a regex ends at its first closing mark: brackets do not nest"
        }
        _ if rest.starts_with("$.") => JSONPATH,
        '?' if before.ends_with('[') => JSONPATH,
        '.' if before.ends_with('@') => JSONPATH,
        '.' if before.ends_with([']', '*']) => "steps are separated by `/`",
        '&' if rest.starts_with("&&") => "conditions are joined as `a & b` or `a and b`",
        '>' if before.ends_with('<') => "unequal is `!=`",
        ',' if before.ends_with(|c: char| c.is_ascii_digit()) => {
            "a predicate holds one index, or a slice"
        }
        _ if leading(rest, continues_name) == "in" => "each value needs a comparison of its own",

        '(' if before.ends_with('/') => {
            "in mid-path, the separator goes inside the group: `a(/b | /c)`"
        }
        '(' if !word.is_empty() => function(word).map_or(
            "attributes start with `@`, and a key with brackets is quoted, as in `:\"a(b)\"`",
            |(_, note)| note,
        ),
        '@' => {
            let name = leading(rest[1..].trim_start_matches(':'), continues_name);
            return Some(format!(
                "a field is `{name}`, with no `@`, and a path cannot open with an attribute test"
            ));
        }
        '0'..='9' if before.is_empty() || before.ends_with('/') => {
            let digits = leading(rest, |c| c.is_ascii_digit());
            return Some(format!(
                "the entry with that key is `:\"{digits}\"`, and the element at that index `*[{digits}]`"
            ));
        }
        '\'' | '"' if before.is_empty() => "a quoted name that opens a path needs a colon",
        _ if before.ends_with('/') && before.len() == 1 && rest.is_empty() => "the root is `.`",
        _ if before.ends_with(['/', '@']) && rest.starts_with(char::is_whitespace) => {
            "no space may follow a separator or `@`"
        }
        '*' | '+' | '?' | '{' if before.ends_with(char::is_whitespace) => {
            "no space may come before a quantifier"
        }
        _ => return None,
    };
    Some(hint.to_owned())
}

/// The text with the syntax error at byte `at` mended, if it is a known one.
pub(super) fn mend_syntax(text: &str, at: usize) -> Option<String> {
    let (before, rest) = text.split_at(at);
    let word = last_word(before);
    // Replaces some bytes before the fault and some from it on.
    let put =
        |back: usize, ahead: usize, with: &str| Some(replaced(text, at - back..at + ahead, with));
    if let Some(mended) = with_plain_regex_marks(text, at) {
        return Some(mended);
    }
    if let Some((word, own)) = word_operator(rest) {
        return put(0, word.len(), own);
    }
    match rest.chars().next()? {
        _ if rest.starts_with("$..") => put(0, 3, "//"),
        _ if rest.starts_with("$.") => {
            let names = leading(&rest[2..], |c| continues_name(c) || c == '.');
            put(0, 2 + names.len(), &with_slashes(names))
        }
        '?' if before.ends_with('[') => put(1, 1, "/*["),
        '.' if before.ends_with('@') => put(1, 1, ""),
        '.' if before.ends_with([']', '*']) => put(0, 1, "/"),
        '&' if rest.starts_with("&&") => put(0, 1, ""),
        '>' if before.ends_with('<') => put(1, 1, "!="),
        '(' if rest.starts_with("()") && word == "last" => put(4, 2, "-1"),
        '(' if rest.starts_with("()") && before.ends_with("/text") => put(5, 2, ""),
        '(' if rest.starts_with("()") && word == "text" => put(4, 2, "."),
        '(' if rest.starts_with("()") && word == "node" => put(4, 2, "*"),
        '(' => put(word.len(), 0, function(word)?.0?),
        '@' if before.is_empty() => put(0, 0, "./"),
        ',' => union_of_indexes(text, at),
        '0'..='9' if before.is_empty() || before.ends_with('/') => {
            let digits = leading(rest, |c| c.is_ascii_digit());
            put(0, digits.len(), &format!("*[{digits}]"))
        }
        '\'' | '"' if before.is_empty() => put(0, 0, ":"),
        quote @ ('\'' | '"') if before.ends_with('[') => {
            let key = rest[1..].split_once(&format!("{quote}]"))?.0;
            put(1, key.len() + 3, &format!("/{}", name_test(key)))
        }

        _ if leading(rest, continues_name) == "in" => comparisons_for_in(text, at),
        _ if before.ends_with("//") || before.ends_with("/>") => put(2, 0, "//*/"),
        _ => None,
    }
}

/// `a[0,2]/b` as `a[0]/b | a[2]/b`, and `a[0,1]` as `a[0:2]`.
fn union_of_indexes(text: &str, comma: usize) -> Option<String> {
    let open = text[..comma].rfind('[')?;
    let close = comma + text[comma..].find(']')?;
    let indexes: Vec<u32> = text[open + 1..close]
        .split(',')
        .map(|index| index.trim().parse().ok())
        .collect::<Option<_>>()?;
    let with = |inside: String| replaced(text, open + 1..close, &inside);
    if indexes.is_sorted_by(|a, b| a.checked_add(1) == Some(*b)) {
        return Some(with(format!(
            "{}:{}",
            indexes.first()?,
            indexes.last()?.checked_add(1)?
        )));
    }
    let branches = indexes.iter().map(|index| with(index.to_string()));
    (indexes.len() <= MOST_MENDS).then(|| branches.collect::<Vec<_>>().join(" | "))
}

/// `a in (1, 2)` as `(a = 1 || a = 2)`.
fn comparisons_for_in(text: &str, at: usize) -> Option<String> {
    let before = text[..at].trim_end();
    let subject = before
        .rsplit(|c: char| c.is_whitespace() || "[(&!".contains(c))
        .next()?;
    let list = text[at + 2..].trim_start().strip_prefix(['(', '['])?;
    let (values, after) = list
        .split_once([')', ']'])
        .filter(|_| subject.len() <= 256)?;
    let comparisons: Vec<String> = values
        .split(',')
        .map(|value| format!("{subject} = {}", value.trim()))
        .collect();
    let head = &before[..before.len() - subject.len()];
    let any = comparisons.join(" || ");
    let is_alone = head.ends_with('[') && after.starts_with(']');
    Some(if is_alone {
        format!("{head}{any}{after}")
    } else {
        format!("{head}({any}){after}")
    })
}

/// `a.0.b` as `a/*[0]/b`.
fn with_slashes(dotted: &str) -> String {
    let step = |name: &str| {
        if name.parse::<usize>().is_ok() {
            format!("*[{name}]")
        } else {
            name.to_owned()
        }
    };
    dotted.split('.').map(step).collect::<Vec<_>>().join("/")
}

/// For a name that was meant as something else: the rule, and what to write in its place.
pub(crate) fn for_name(name: &str) -> Option<(&'static str, Option<String>)> {
    if let Some((left, right)) = name
        .split_once('-')
        .filter(|(_, right)| right.starts_with(|c: char| c.is_ascii_digit()))
    {
        return Some((
            "a name can hold `-`, so subtraction needs spaces",
            Some(format!("{left} - {right}")),
        ));
    }
    name.contains('.')
        .then(|| ("steps are separated by `/`", Some(with_slashes(name))))
}
