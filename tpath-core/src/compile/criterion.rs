//! A comparison of order or equality against a literal, prepared for being asked of many values.

use super::compare_scalars;
use crate::scalar::Scalar;
use crate::syntax::ast::Comparison;

#[derive(Clone)]
pub(crate) struct Criterion {
    comparison: Comparison,
    literal: Scalar<'static>,
    /// The literal, if a float holds it exactly.
    float: Option<f64>,
    /// The answers for a float that is unordered with it, below it, above it and equal to it.
    answers: [bool; 4],
}

impl Criterion {
    pub(super) fn new(comparison: Comparison, literal: &Scalar<'static>) -> Self {
        let float = literal.as_number().and_then(|number| number.as_exact_f64());
        let answer = |probe: f64| compare_scalars(comparison, &probe.into(), &0.0.into());
        Self { comparison, literal: literal.clone(), float, answers: [f64::NAN, -1.0, 1.0, 0.0].map(answer) }
    }

    /// Whether a node with this value passes. Inlined, only the arm for the node's type is left.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn admits(&self, value: Option<Scalar<'_>>) -> bool {
        match (value, &self.literal) {
            (Some(Scalar::Number(number)), _) => match (number.as_exact_f64(), self.float) {
                (Some(own), Some(limit)) => self.answers[usize::from(own <= limit) + 2 * usize::from(own >= limit)],
                _ => self.admits_slowly(&number.into()),
            },
            (Some(Scalar::Text(own)), Scalar::Text(literal)) if self.comparison.is_equality() => own == *literal,
            (Some(own), _) => self.admits_slowly(&own),
            (None, _) => self.comparison == Comparison::Unequal,
        }
    }

    #[inline(never)]
    fn admits_slowly(&self, value: &Scalar<'_>) -> bool {
        compare_scalars(self.comparison, value, &self.literal)
    }
}
