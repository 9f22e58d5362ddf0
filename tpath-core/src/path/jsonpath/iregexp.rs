//! Translates I-Regexp (RFC 9485), the regexes of JSONPath, into the syntax of the `regex` crate.

use std::str::Chars;

/// `None` if the pattern is no I-Regexp. `^` and `$` are anchors, as in JSONPath's compliance suite.
pub(super) fn translate(pattern: &str) -> Option<String> {
    let mut chars = pattern.chars();
    let mut regex = String::new();
    let mut open_groups = 0_usize;
    let mut follows_atom = false;
    while let Some(c) = chars.next() {
        match c {
            '*' | '+' | '?' if follows_atom => regex.push(c),
            '{' if follows_atom => regex += &range_quantifier(&mut chars)?,
            '*' | '+' | '?' | '{' | '}' | ']' => return None,
            '(' => {
                open_groups += 1;
                regex += "(?:";
            }
            ')' => {
                open_groups = open_groups.checked_sub(1)?;
                regex.push(c);
            }
            '|' | '^' | '$' => regex.push(c),
            '.' => regex += r"[^\n\r]",
            '[' => regex += &class(&mut chars)?,
            '\\' if chars.as_str().starts_with(['p', 'P']) => regex += &category(&mut chars)?,
            '\\' => regex += &literal(escaped(&mut chars)?),
            _ => regex += &literal(c),
        }
        follows_atom = !matches!(c, '*' | '+' | '?' | '{' | '(' | '|');
    }
    (open_groups == 0).then_some(regex)
}

fn literal(c: char) -> String {
    if c.is_alphanumeric() {
        c.to_string()
    } else {
        c.escape_unicode().to_string()
    }
}

fn eat(chars: &mut Chars<'_>, token: &str) -> bool {
    let rest = chars.as_str().strip_prefix(token);
    rest.map(|rest| *chars = rest.chars()).is_some()
}

fn up_to_brace<'a>(chars: &mut Chars<'a>) -> Option<&'a str> {
    let (inside, rest) = chars.as_str().split_once('}')?;
    *chars = rest.chars();
    Some(inside)
}

/// Reads what follows `{`.
fn range_quantifier(chars: &mut Chars<'_>) -> Option<String> {
    // A count that is too large to read is valid, and fails later as a regex that is too large.
    let count = |digits: &str| {
        let is_count = !digits.is_empty() && digits.chars().all(|c| c.is_ascii_digit());
        is_count.then(|| digits.parse().unwrap_or(u32::MAX))
    };
    let inside = up_to_brace(chars)?;
    match inside.split_once(',').unwrap_or((inside, inside)) {
        (least, "") => Some(format!("{{{},}}", count(least)?)),
        (least, most) => {
            let least = count(least)?;
            let most = count(most)?;
            (least <= most).then(|| format!("{{{least},{most}}}"))
        }
    }
}

/// Reads what follows a backslash, if it stands for one character.
fn escaped(chars: &mut Chars<'_>) -> Option<char> {
    match chars.next()? {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        c => r"()*+-.?[\]^{|}".contains(c).then_some(c),
    }
}

/// Reads `p{Lu}` or `P{Lu}`.
fn category(chars: &mut Chars<'_>) -> Option<String> {
    /// Each major class, and the letters that can follow it.
    const CATEGORIES: [(char, &str); 7] = [
        ('L', "lmotu"),
        ('M', "cen"),
        ('N', "dlo"),
        ('P', "cdefios"),
        ('Z', "lps"),
        ('S', "ckmo"),
        ('C', "cfno"),
    ];
    let sign = chars.next()?;
    let name = eat(chars, "{").then(|| up_to_brace(chars))??;
    let is_known = CATEGORIES.iter().any(|(major, minors)| {
        name.strip_prefix(*major)
            .is_some_and(|minor| minor.len() <= 1 && minors.contains(minor))
    });
    is_known.then(|| format!("\\{sign}{{{name}}}"))
}

/// Reads what follows `[`.
fn class(chars: &mut Chars<'_>) -> Option<String> {
    let negation = if eat(chars, "^") { "^" } else { "" };
    let mut members = if eat(chars, "-") {
        literal('-')
    } else {
        String::new()
    };
    while !eat(chars, "]") {
        let rest = chars.as_str();
        if rest.starts_with("-]") {
            members += &literal(chars.next()?);
        } else if rest.starts_with("\\p") || rest.starts_with("\\P") {
            chars.next();
            members += &category(chars)?;
        } else {
            let first = class_char(chars)?;
            members += &literal(first);
            if !chars.as_str().starts_with("-]") && eat(chars, "-") {
                let last = class_char(chars).filter(|last| first <= *last)?;
                members += &format!("-{}", literal(last));
            }
        }
    }
    (!members.is_empty()).then(|| format!("[{negation}{members}]"))
}

fn class_char(chars: &mut Chars<'_>) -> Option<char> {
    match chars.next()? {
        '\\' => escaped(chars),
        '-' | '[' | ']' => None,
        c => Some(c),
    }
}
