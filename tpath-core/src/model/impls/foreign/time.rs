//! The dates and times of the `time` crate, as ISO 8601 text that compares in time order.
//!
//! Their `Display` is no ISO 8601, and that crate's formatting is a feature of its own, so the text
//! is written and read here.

use time::{Date, Duration, OffsetDateTime, PrimitiveDateTime, Time, UtcDateTime, UtcOffset};

use crate::base::scalar::{Moment, Number, Scalar};
use crate::model::form::{AsLeaf, Leaf};
use crate::model::{Sort, TreeForm};

printed_leaf!(Text: time::Weekday, time::Month);

fn clock(time: Time) -> String {
    let fraction = format!(".{:09}", time.nanosecond());
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!(
        "{:02}:{:02}:{:02}{fraction}",
        time.hour(),
        time.minute(),
        time.second()
    )
}

fn zone(offset: UtcOffset) -> String {
    let (hours, minutes, seconds) = offset.as_hms();
    let hours_and_minutes = format!(
        "{}{:02}:{:02}",
        if offset.is_negative() { '-' } else { '+' },
        hours.abs(),
        minutes.abs()
    );
    match seconds {
        _ if offset.is_utc() => "Z".to_owned(),
        0 => hours_and_minutes,
        _ => format!("{hours_and_minutes}:{:02}", seconds.abs()),
    }
}

/// The date and time of day that a text gives, whatever its offset.
fn local(moment: Moment) -> Option<PrimitiveDateTime> {
    let utc = OffsetDateTime::from_unix_timestamp_nanos(moment.local_nanos()).ok()?;
    Some(PrimitiveDateTime::new(utc.date(), utc.time()))
}

fn with_offset(moment: Moment) -> Option<OffsetDateTime> {
    let offset = UtcOffset::from_whole_seconds(moment.offset_seconds?).ok()?;
    // A time of day alone is no instant.
    moment.days?;
    Some(local(moment)?.assume_offset(offset))
}

macro_rules! times {
    ($($ty:ty, like $example:literal: |$value:ident| $text:expr, |$moment:ident| $read:expr;)+) => {$(
        impl TreeForm for $ty {
            type Form = AsLeaf;
        }

        impl Leaf for $ty {
            const SORT: Sort = Sort::Time;

            fn value($value: &Self) -> Scalar<'_> {
                Scalar::Time($text.into())
            }

            fn parse(text: &str) -> Result<Self, String> {
                Moment::parse(text).and_then(|$moment| $read).ok_or_else(|| format!("expected a time like {}", $example))
            }
        }
    )+};
}

times! {
    Date, like "2024-01-31": |date| date.to_string(),
        |moment| moment.nanos_of_day.is_none().then_some(local(moment)?.date());
    Time, like "08:30:00": |time| clock(*time),
        |moment| (moment.days.is_none() && moment.offset_seconds.is_none()).then_some(local(moment)?.time());
    PrimitiveDateTime, like "2024-01-31T08:30:00": |time| format!("{}T{}", time.date(), clock(time.time())),
        |moment| (moment.days.is_some() && moment.offset_seconds.is_none()).then_some(local(moment)?);
    OffsetDateTime, like "2024-01-31T08:30:00Z":
        |time| format!("{}T{}{}", time.date(), clock(time.time()), zone(time.offset())), |moment| with_offset(moment);
    UtcDateTime, like "2024-01-31T08:30:00Z": |time| format!("{}T{}Z", time.date(), clock(time.time())),
        |moment| with_offset(moment)?.checked_to_utc();
}

impl TreeForm for Duration {
    type Form = AsLeaf;
}

impl Leaf for Duration {
    const SORT: Sort = Sort::Number;

    fn value(duration: &Self) -> Scalar<'_> {
        Number::seconds(duration.whole_nanoseconds()).into()
    }

    fn parse(text: &str) -> Result<Self, String> {
        let duration = Number::parse(text).and_then(|seconds| Self::convert(&seconds.into()));
        duration.ok_or_else(|| "expected a number of seconds".to_owned())
    }

    fn convert(value: &Scalar<'_>) -> Option<Self> {
        let (seconds, nanos) = value.as_number()?.to_seconds_and_nanos()?;
        Some(Self::new(seconds, nanos))
    }

    fn default_leaf() -> Option<Self> {
        Some(Self::ZERO)
    }
}
