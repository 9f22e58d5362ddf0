//! The spellings here for habits from XPath, JSONPath and programming languages.

use crate::text::{continues_name, leading};

const JSONPATH: &str = "TPath separates steps with `/` and has no `$`: `$.a.b` is `a/b`, `$..a` is `//a`, \
                        `$.a[*]` is `a/*`, and `[?(@.a > 1)]` is `/*[a > 1]`";

/// Functions of other languages, and how to say them here.
const FUNCTIONS: [(&[&str], &str); 16] = [
    (&["count", "size"], "count nodes with `@size(a)`"),
    (&["contains"], "write `a =|= 'x'` or `@s:contains(a, 'x')`"),
    (&["starts-with"], "write `a |= 'x'` or `@s:starts-with(a, 'x')`"),
    (&["ends-with"], "write `a =| 'x'` or `@s:ends-with(a, 'x')`"),
    (&["matches", "match", "search"], "write `a =~ 'regex'` or `@s:matches(a, 'regex')`"),
    (&["text", "string", "value"], "a node stands for its own value: write `.` or `@value`, as in `a[. = 'x']`"),
    (&["node"], "any node is `*`"),
    (&["last"], "the last candidate is `[-1]`"),
    (&["position"], "a position is `[0]`, or `@index` among all the parent's children"),
    (&["name", "local-name"], "a node's name is `@tag`"),
    (&["length", "len", "string-length"], "write `@len(a)`"),
    (&["sum", "min", "max", "round"], "write `@m:sum(a)`, `@m:min(a)`, `@m:max(a)` or `@m:round(a)`"),
    (&["concat"], "write `a ~ b` or `@s:concat(a, b)`"),
    (&["substring"], "write `@s:substr(a, from, to)`"),
    (&["normalize-space"], "write `@s:nspace(a)`"),
    (&["true", "false"], "write `@true` or `@false`"),
];

/// A hint for a syntax error at byte `at`.
pub(super) fn at_fault(text: &str, at: usize) -> Option<String> {
    let (before, rest) = text.split_at(at);
    let word = before.rsplit(|c| !continues_name(c) && c != '-').next().unwrap_or_default();
    let hint = match rest.chars().next().unwrap_or(' ') {
        _ if rest.starts_with("$.") || text.trim_start().starts_with("$[") => JSONPATH,
        '?' if before.ends_with('[') => JSONPATH,
        '.' if before.ends_with('@') => JSONPATH,
        '.' if before.ends_with([']', '*']) => "steps are separated by `/`",
        '&' if rest.starts_with("&&") => "write `a & b` or `a and b`",
        '>' if before.ends_with('<') => "unequal is `!=`",
        '(' if before.ends_with('/') => "in mid-path, the separator goes inside the group: `a(/b | /c)`",
        '(' if !word.is_empty() => match FUNCTIONS.iter().find(|(names, _)| names.contains(&word)) {
            Some((_, hint)) => hint,
            None => {
                return Some(format!(
                    "attributes start with `@`, as in `@{word}(…)`; a group in mid-path is `{word}(/b)`"
                ));
            }
        },
        '@' => {
            let name = leading(rest[1..].trim_start_matches(':'), continues_name);
            let field = format!("a field is `{name}`, with no `@`");
            return Some(format!("{field}; a path cannot open with an attribute test, so write that `./{rest}`"));
        }
        '0'..='9' if before.is_empty() || before.ends_with('/') => {
            let digits = leading(rest, |c| c.is_ascii_digit());
            return Some(format!(
                "the element at an index is `*[{digits}]`; the entry with that key is `:\"{digits}\"`"
            ));
        }
        '\'' | '"' if before.is_empty() => "a quoted name that opens a path needs a colon: `:\"a b\"`",
        _ if before.ends_with('/') && before.len() == 1 && rest.is_empty() => "the root is `.`",
        _ if before.ends_with(['/', '@']) && rest.starts_with(char::is_whitespace) => {
            "no space may follow a separator or `@`"
        }
        '*' | '+' | '?' | '{' if before.ends_with(char::is_whitespace) => "no space may come before a quantifier",
        _ => return None,
    };
    Some(hint.to_owned())
}

/// A hint for a path that parses, but as a name that was meant otherwise.
pub(crate) fn for_name(name: &str) -> Option<String> {
    if name == "$" {
        return Some(JSONPATH.to_owned());
    }
    if let Some((left, right)) =
        name.split_once('-').filter(|(_, right)| right.starts_with(|c: char| c.is_ascii_digit()))
    {
        return Some(format!("a name can hold `-`, so subtraction needs spaces: `{left} - {right}`"));
    }
    name.contains('.').then(|| format!("steps are separated by `/`: `{}`", name.replace('.', "/")))
}
