//! Reads a flag, `path=text`.

use std::str::FromStr;

use super::Patch;
use crate::base::error::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::path::TPath;
use crate::path::syntax::leading_path;

/// Reads `path=text`, as [`set_text`](Patch::set_text) takes them. Both may hold further `=` signs.
impl FromStr for Patch {
    type Err = Error;

    fn from_str(flag: &str) -> Result<Self, Error> {
        let Some((head, tail)) = flag.split_once('=') else {
            return Err(malformed("expected `path=value`, found no `=`"));
        };
        let (path, text) = match TPath::parse(head) {
            Ok(path) => (path, tail),
            // The first sign may be in a condition or in quotes.
            Err(error) => match leading_path(flag, &Limits::DEFAULT) {
                Some(end) if flag[end..].starts_with('=') => {
                    (TPath::parse(&flag[..end])?, &flag[end + 1..])
                }
                _ => return Err(without_stray_value(error, head, tail)),
            },
        };
        check_last_step(&path)?;
        Ok(Self::new().set_text(path, text))
    }
}

fn malformed(message: &str) -> Error {
    Error::new(ErrorKind::Syntax, message)
}

/// `n+=2` would parse as the path `n+`, and set `n` to 2.
fn check_last_step(path: &TPath) -> Result<(), Error> {
    let text = path.as_str().trim_end();
    let last = path.syntax().branches.last().and_then(|steps| steps.last());
    if last.is_some_and(|step| step.repetition.is_some()) && text.ends_with(['+', '*', '?']) {
        let help = "a flag can only assign. To add an item to a list, use `Patch::append`";
        return Err(malformed("expected `=`, found a compound assignment")
            .in_text(text, text.len() - 1..text.len())
            .with_help(help.to_owned()));
    }
    Ok(())
}

/// In `token c2VjcmV0==`, the sign is part of the value, which the error for the path would show.
fn without_stray_value(error: Error, head: &str, tail: &str) -> Error {
    let Some((before, rest)) = error
        .span()
        .and_then(|span| head.split_at_checked(span.start))
    else {
        return error;
    };
    let is_padding = tail.trim_matches('=').is_empty();
    let is_second_word = !before.contains('[')
        && (before.ends_with(char::is_whitespace) || rest.starts_with([':', ' ']));
    if is_padding || is_second_word {
        return malformed("expected `=` after the path")
            .in_text(before, before.len()..before.len());
    }
    error
}
