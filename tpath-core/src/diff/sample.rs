//! Copies of single values, by which a patch checks that it has left them alone.

use super::compare::{Comparison, Options};
use super::copy::NodeCopy;
use super::history::History;
use super::place::Place;
use crate::model::Registry;
use crate::model::equality::Castable;

/// A value as it was at one time.
pub(crate) struct Sample {
    copy: NodeCopy,
    /// A hash that equal samples have in common.
    pub(crate) fingerprint: u64,
}

/// Takes samples, and compares them as a diff would.
pub(crate) struct Sampler(History);

impl Sampler {
    pub(crate) fn new(registry: &'static Registry) -> Self {
        let history = History::new(registry);
        // With the root written, two values that nothing can compare count as different.
        history.note_written(&[]);
        Self(history)
    }

    fn options(&self) -> Options<'_> {
        Options {
            history: Some(&self.0),
            ..Options::new(self.0.registry)
        }
    }

    pub(crate) fn take(&self, value: Castable<'_>) -> Sample {
        let copy = self.0.copy(value);
        let fingerprint = Comparison::new(&self.options()).fingerprint(&Place::root(&copy, None));
        Sample { copy, fingerprint }
    }

    pub(crate) fn are_equal(&self, a: &Sample, b: &Sample) -> bool {
        let [a, b] = [a, b].map(|sample| Place::root(&sample.copy, None));
        Comparison::new(&self.options()).probe(&a, &b).is_ok()
    }
}
