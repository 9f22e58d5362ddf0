//! jiff's dates and times, as ISO 8601 text that compares in time order.

use jiff::civil::{Date, DateTime, Time};
use jiff::{SignedDuration, Span, Timestamp, ZonedDateTime};

use crate::base::scalar::{Number, Scalar};
use crate::model::form::{AsLeaf, Leaf};
use crate::model::{Sort, TreeForm};

printed_leaf!(Time: Date, DateTime, Time, Timestamp, ZonedDateTime);
// A span of months has no length in seconds.
printed_leaf!(Text: Span);

impl TreeForm for SignedDuration {
    type Form = AsLeaf;
}

impl Leaf for SignedDuration {
    const SORT: Sort = Sort::Number;

    fn value(duration: &Self) -> Scalar<'_> {
        Number::seconds(duration.as_nanos()).into()
    }

    fn parse(text: &str) -> Result<Self, String> {
        Number::parse(text)
            .and_then(|seconds| Self::convert(&seconds.into()))
            .map_or_else(|| crate::model::impls::parse(text), Ok)
    }

    fn convert(value: &Scalar<'_>) -> Option<Self> {
        let (seconds, nanos) = value.as_number()?.to_seconds_and_nanos()?;
        Some(Self::new(seconds, nanos))
    }

    fn default_leaf() -> Option<Self> {
        Some(Self::ZERO)
    }
}
