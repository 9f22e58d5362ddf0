//! A search may read far past the match that it settles on, and the next search reads that text
//! again. So finding all matches can be quadratic. The engine does not tell how far it has read, so
//! this follows its automaton and counts.

use std::ops::Range;
use std::sync::OnceLock;

use regex_automata::nfa::thompson::{NFA, State};
use rustc_hash::FxHashSet;

#[derive(Debug)]
pub(super) struct Overrun {
    pattern: String,
    /// Most regexes are never asked for more than one match.
    automaton: OnceLock<Option<NFA>>,
}

impl Overrun {
    pub(super) fn new(pattern: &str) -> Self {
        Self {
            pattern: pattern.to_owned(),
            automaton: OnceLock::new(),
        }
    }

    /// The steps that a search takes beyond its match. `searched` leads from where the search began
    /// to the end of the match.
    pub(super) fn steps(&self, text: &[u8], searched: Range<usize>) -> u64 {
        let Some(automaton) = self.automaton.get_or_init(|| NFA::new(&self.pattern).ok()) else {
            return (text.len() - searched.end) as u64;
        };
        // `waiting` has the states for the next byte, the preferred one first.
        let mut waiting = vec![automaton.start_unanchored()];
        let mut stack = Vec::new();
        let mut seen = FxHashSet::default();
        let mut steps = 0;
        for at in searched.start..=text.len() {
            if waiting.is_empty() {
                break;
            }
            stack.extend(waiting.drain(..).rev());
            seen.clear();
            while let Some(id) = stack.pop() {
                if !seen.insert(id) {
                    continue;
                }
                steps += u64::from(at > searched.end);
                match automaton.state(id) {
                    State::ByteRange { trans } => {
                        waiting.extend(trans.matches(text, at).then_some(trans.next))
                    }
                    State::Sparse(transitions) => waiting.extend(transitions.matches(text, at)),
                    State::Dense(transitions) => waiting.extend(transitions.matches(text, at)),
                    State::Look { look, next } => stack.extend(
                        automaton
                            .look_matcher()
                            .matches(*look, text, at)
                            .then_some(next),
                    ),
                    State::Union { alternates } => stack.extend(alternates.iter().rev()),
                    State::BinaryUnion { alt1, alt2 } => stack.extend([alt2, alt1]),
                    State::Capture { next, .. } => stack.push(*next),
                    State::Fail => {}
                    // A match ends what is less preferred. An empty one that touches the match
                    // before it is passed over.
                    State::Match { .. } if at > searched.start || searched.is_empty() => {
                        stack.clear()
                    }
                    State::Match { .. } => {}
                }
            }
        }
        steps
    }
}
