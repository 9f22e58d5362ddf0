//! chrono's dates and times, as ISO 8601 text that compares in time order.

use chrono::{
    DateTime, Datelike, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, SecondsFormat, TimeDelta,
    TimeZone, Utc,
};

use crate::base::scalar::{Number, Scalar};
use crate::model::form::{AsLeaf, Leaf};
use crate::model::impls::parse;
use crate::model::{Sort, TreeForm};

printed_leaf!(Time: NaiveDate, NaiveTime);
printed_leaf!(Text: chrono::Weekday, FixedOffset);

impl TreeForm for NaiveDateTime {
    type Form = AsLeaf;
}

impl Leaf for NaiveDateTime {
    const SORT: Sort = Sort::Time;

    fn value(time: &Self) -> Scalar<'_> {
        // `Display` puts a space where ISO 8601, `FromStr` and serde have a `T`.
        Scalar::Time(format!("{time:?}").into())
    }

    fn parse(text: &str) -> Result<Self, String> {
        parse(text)
    }
}

impl<Zone: TimeZone + 'static> TreeForm for DateTime<Zone> {
    type Form = AsLeaf;
}

impl<Zone: TimeZone + 'static> Leaf for DateTime<Zone> {
    const SORT: Sort = Sort::Time;

    fn value(time: &Self) -> Scalar<'_> {
        // At the ends of chrono's range the local time may not exist, and printing it would panic.
        let year = time.naive_utc().year();
        let is_extreme = year == NaiveDate::MIN.year() || year == NaiveDate::MAX.year();
        let time = if is_extreme {
            time.to_utc().fixed_offset()
        } else {
            time.fixed_offset()
        };
        Scalar::Time(time.to_rfc3339_opts(SecondsFormat::AutoSi, true).into())
    }

    fn parse(text: &str) -> Result<Self, String> {
        let fixed: DateTime<FixedOffset> = parse(text)?;
        let utc: DateTime<Utc> = fixed.to_utc();
        let candidates: [&dyn std::any::Any; 2] = [&fixed, &utc];
        let time = candidates
            .into_iter()
            .find_map(|time| time.downcast_ref::<Self>());
        time.cloned()
            .ok_or_else(|| "only `Utc` and `FixedOffset` times can be read from text".to_owned())
    }
}

impl TreeForm for TimeDelta {
    type Form = AsLeaf;
}

impl Leaf for TimeDelta {
    const SORT: Sort = Sort::Number;

    fn value(delta: &Self) -> Scalar<'_> {
        let nanos =
            i128::from(delta.num_seconds()) * 1_000_000_000 + i128::from(delta.subsec_nanos());
        Number::seconds(nanos).into()
    }
}
