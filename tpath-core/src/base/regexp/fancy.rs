//! Backtracking regexes.
//!
//! The crate tells the number of steps only by refusing it. So a search is tried with ever higher
//! limits, and pays for each that it has passed.
//! One step can read a whole *run*: a stretch of text that one repetition such as `.*` covers. So
//! the price of a step grows with the longest run.

use std::sync::OnceLock;

use fancy_regex::{CompileError, Expr, Regex, RegexBuilder, RegexInput};
use regex_automata::meta;

use super::{Charge, EachMatch, Failure, malformed};
use crate::base::error::Error;
use crate::base::limits::exceeded;
use crate::base::text::ceil_char_boundary;

/// Below this, the steps of a search or the bytes of a run are not worth counting.
const FEW: usize = 1 << 8;
const STEP_LIMITS: [usize; 7] = [1 << 2, 1 << 5, FEW, 1 << 11, 1 << 14, 1 << 17, 1_000_000];

#[derive(Debug)]
pub(super) struct Fancy {
    pattern: String,
    size: usize,
    /// One for each of the limits, built when a search first needs it.
    regexes: [OnceLock<fancy_regex::Result<Regex>>; STEP_LIMITS.len()],
    /// For each repetition, a regex that finds its runs.
    runs: OnceLock<Vec<meta::Regex>>,
}

impl Fancy {
    pub(super) fn new(pattern: &str, size: usize) -> Result<Self, Failure> {
        let fancy = Self {
            pattern: pattern.to_owned(),
            size,
            regexes: Default::default(),
            runs: OnceLock::new(),
        };
        match fancy.regex(first_level(0)) {
            Ok(_) => Ok(fancy),
            Err(fancy_regex::Error::CompileError(inner)) if matches!(&**inner, CompileError::InnerError(inner) if inner.size_limit().is_some()) => {
                Err(Failure::TooBig)
            }
            Err(reason) => Err(malformed(reason)),
        }
    }

    fn regex(&self, level: usize) -> &fancy_regex::Result<Regex> {
        self.regexes[level].get_or_init(|| {
            RegexBuilder::new(&self.pattern)
                .delegate_size_limit(self.size)
                .backtrack_limit(STEP_LIMITS[level])
                .allow_input_assertion_overrides(self.pattern.contains("\\G"))
                .build()
        })
    }

    /// In bytes.
    fn longest_run(&self, text: &str, spend: Charge<'_>) -> Result<usize, Error> {
        if text.len() <= FEW {
            return Ok(0);
        }
        let finders = self.runs.get_or_init(|| run_finders(&self.pattern));
        spend((finders.len() * text.len()) as u64 / 4)?;
        let runs = finders.iter().flat_map(|finder| finder.find_iter(text));
        Ok(runs.map(|run| run.len()).max().unwrap_or(0))
    }

    pub(super) fn is_match(&self, text: &str, spend: Charge<'_>) -> Result<bool, Error> {
        self.search(self.longest_run(text, spend)?, spend, |regex| {
            regex.is_match(text)
        })
    }

    fn search<R>(
        &self,
        longest_run: usize,
        spend: Charge<'_>,
        search: impl Fn(&Regex) -> fancy_regex::Result<R>,
    ) -> Result<R, Error> {
        let price_of_a_step = 2 + longest_run as u64 / 32;
        spend(64 + price_of_a_step)?;
        for (level, steps) in STEP_LIMITS
            .into_iter()
            .enumerate()
            .skip(first_level(longest_run))
        {
            if let Ok(Ok(found)) = self.regex(level).as_ref().map(&search) {
                return Ok(found);
            }
            spend(steps as u64 * price_of_a_step)?;
        }
        let most = STEP_LIMITS[STEP_LIMITS.len() - 1];
        Err(exceeded(
            "a regex backtracks too much",
            "work",
            format!("{most} steps a search"),
        ))
    }

    /// Gives the matches of the crate's own iterator, which could not change its limit midway.
    pub(super) fn each_match(
        &self,
        text: &str,
        spend: Charge<'_>,
        each: EachMatch<'_>,
    ) -> Result<(), Error> {
        let mut input = RegexInput::new(text);
        let mut last_end = None;
        let longest_run = self.longest_run(text, spend)?;
        while let Some(groups) = self.search(longest_run, spend, |regex| {
            regex.captures_input(input.clone())
        })? {
            let Some(range) = groups.get(0).map(|whole| whole.range()) else {
                break;
            };
            let touches_last = range.is_empty() && last_end == Some(range.end);
            let goes_on =
                touches_last || each(range.clone(), &|template, out| groups.expand(template, out))?;
            if !goes_on || range.end == text.len() {
                break;
            }
            let has_moved = !range.is_empty() || range.end > input.start();
            let next = ceil_char_boundary(text, range.end + usize::from(range.is_empty()));
            input = RegexInput::new(text)
                .from_pos(next)
                .continue_from_previous_match_end(has_moved);
            last_end = Some(range.end);
        }
        Ok(())
    }
}

fn first_level(longest_run: usize) -> usize {
    if longest_run > FEW {
        0
    } else {
        STEP_LIMITS.partition_point(|steps| *steps < FEW)
    }
}

/// A lazy repetition is left out, since it usually ends long before its run does.
fn run_finders(pattern: &str) -> Vec<meta::Regex> {
    fn parts(whole: &Expr) -> Vec<&Expr> {
        let mut all = vec![whole];
        let mut next = 0;
        while let Some(&part) = all.get(next) {
            all.extend(part.children_iter());
            next += 1;
        }
        all
    }
    let finder = |repeated: &Expr| {
        let mut characters = Vec::new();
        for part in parts(repeated) {
            if matches!(
                part,
                Expr::Any { .. } | Expr::Literal { .. } | Expr::Delegate { .. }
            ) {
                let mut character = String::new();
                part.to_str(&mut character, 1);
                characters.push(character);
            }
        }
        meta::Regex::new(&format!("(?:{})+", characters.join("|"))).ok()
    };
    let Ok(tree) = Expr::parse_tree(pattern) else {
        return Vec::new();
    };
    parts(&tree.expr)
        .into_iter()
        .filter(|part| matches!(part, Expr::Repeat { hi, greedy: true, .. } if *hi > FEW))
        .filter_map(finder)
        .collect()
}
