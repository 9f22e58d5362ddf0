//! Regexes, from the engine of the `regex` crate or, for what that lacks, from `fancy-regex`.

#[cfg(feature = "fancy-regex")]
mod fancy;
mod overrun;

use std::ops::Range;

use regex_automata::meta;

use self::overrun::Overrun;
use crate::base::error::{Error, ErrorKind};
use crate::base::limits::{Limits, exceeded};

/// How much of a text a regex has to match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Extent {
    Anywhere,
    Prefix,
    Whole,
}

/// Pays for work, in the units of [`Limits::work`].
pub(crate) type Charge<'a> = &'a dyn Fn(u64) -> Result<(), Error>;

/// Receives the range of a match and a way to expand a template with its groups. Returns whether to
/// go on.
pub(crate) type EachMatch<'a> =
    &'a mut dyn FnMut(Range<usize>, &dyn Fn(&str, &mut String)) -> Result<bool, Error>;

#[derive(Debug)]
pub(crate) struct Regexp {
    engine: Engine,
    /// An upper bound on its compiled size.
    pub(crate) size: usize,
}

#[derive(Debug)]
enum Engine {
    Plain(meta::Regex, Overrun),
    #[cfg(feature = "fancy-regex")]
    Fancy(Box<fancy::Fancy>),
}

enum Failure {
    TooBig,
    Malformed(Error),
}

impl Regexp {
    /// Compiles a regex that may take `max_size` bytes.
    pub(crate) fn new(
        pattern: &str,
        extent: Extent,
        max_size: usize,
        limits: &Limits,
    ) -> Result<Self, Error> {
        if extent != Extent::Anywhere {
            // Checked on its own, so that `a)(b` cannot break out of the group.
            Self::new(pattern, Extent::Anywhere, max_size, limits)?;
        }
        // In verbose mode the pattern may end in a comment, which only a line break closes.
        let pattern = match extent {
            Extent::Anywhere => pattern.to_owned(),
            Extent::Prefix => format!("\\A(?:{pattern}(?x)\n)"),
            Extent::Whole => format!("\\A(?:{pattern}(?x)\n)\\z"),
        };
        // The crates tell a size only by refusing it, so it is found by trying.
        let mut size = max_size.min(8 * 1024);
        loop {
            match Engine::new(&pattern, size) {
                Ok(engine) => return Ok(Self { engine, size }),
                Err(Failure::TooBig) if size < max_size => {
                    size = max_size.min(size.saturating_mul(4))
                }
                Err(Failure::TooBig) => {
                    return Err(exceeded(
                        "the regexes are too large",
                        "regex_size",
                        limits.regex_size,
                    ));
                }
                Err(Failure::Malformed(error)) => return Err(error),
            }
        }
    }

    /// The price of a search, which at worst is the text's length times the regex's.
    fn price(&self, text: &str) -> u64 {
        (text.len() as u64).saturating_mul(1 + (self.size >> 15) as u64) / 4
    }

    pub(crate) fn is_match(&self, text: &str, spend: Charge<'_>) -> Result<bool, Error> {
        spend(self.price(text))?;
        match &self.engine {
            Engine::Plain(regex, _) => Ok(regex.is_match(text)),
            #[cfg(feature = "fancy-regex")]
            Engine::Fancy(fancy) => fancy.is_match(text, spend),
        }
    }

    pub(crate) fn each_match(
        &self,
        text: &str,
        spend: Charge<'_>,
        each: EachMatch<'_>,
    ) -> Result<(), Error> {
        match &self.engine {
            Engine::Plain(regex, overrun) => {
                spend(self.price(text))?;
                let mut from = 0;
                for groups in regex.captures_iter(text) {
                    let Some(whole) = groups.get_match() else {
                        break;
                    };
                    if !each(whole.range(), &|template, out| {
                        groups.interpolate_string_into(text, template, out)
                    })? {
                        break;
                    }
                    spend(8 + overrun.steps(text.as_bytes(), from..whole.end()))?;
                    from = whole.end();
                }
                Ok(())
            }
            #[cfg(feature = "fancy-regex")]
            Engine::Fancy(fancy) => fancy.each_match(text, spend, each),
        }
    }
}

fn malformed(reason: impl ToString) -> Failure {
    // The last line of the crate's message is the reason; those before it repeat the pattern.
    let reason = reason.to_string();
    let reason = reason
        .lines()
        .last()
        .unwrap_or_default()
        .trim_start_matches("error: ");
    Failure::Malformed(Error::new(
        ErrorKind::Regex,
        format!("invalid regex: {reason}"),
    ))
}

impl Engine {
    fn new(pattern: &str, size: usize) -> Result<Self, Failure> {
        let config = meta::Config::new().nfa_size_limit(Some(size));
        let reason = match meta::Builder::new().configure(config).build(pattern) {
            Ok(regex) => return Ok(Self::Plain(regex, Overrun::new(pattern))),
            Err(error) if error.size_limit().is_some() => return Err(Failure::TooBig),
            Err(error) => error
                .syntax_error()
                .map_or_else(|| error.to_string(), ToString::to_string),
        };
        const FANCY: [&str; 6] = ["\\k<", "(?P=", "(?>", "(?(", "\\K", "\\G"];
        let is_fancy = reason.contains("look-around")
            || reason.contains("backreferences")
            || FANCY.iter().any(|syntax| pattern.contains(syntax));
        #[cfg(feature = "fancy-regex")]
        return match fancy::Fancy::new(pattern, size) {
            Ok(fancy) => Ok(Self::Fancy(Box::new(fancy))),
            Err(Failure::Malformed(_)) if !is_fancy => Err(malformed(reason)),
            Err(failure) => Err(failure),
        };
        #[cfg(not(feature = "fancy-regex"))]
        Err(malformed(if is_fancy {
            "look-around and back-references need tpath's `fancy-regex` feature"
        } else {
            &reason
        }))
    }
}
