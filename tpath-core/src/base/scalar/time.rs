//! ISO 8601 dates and times, as far as comparing them needs.

use std::ops::RangeInclusive;

const NANOS: i128 = 1_000_000_000;
const DAY: i128 = 86_400;
/// Days in the 400 years after which the calendar repeats.
const ERA: i128 = 146_097;

/// A date, a time of day or both, as a text gives them.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    /// Since 1970.
    pub(crate) days: Option<i128>,
    pub(crate) nanos_of_day: Option<i128>,
    pub(crate) offset_seconds: Option<i32>,
}

impl Moment {
    /// Reads `2024-01-31`, `2024-01-31T08:30:00.5+01:00` or `08:30`, with or without the `-` and
    /// `:`. A date can also be a week date or an ordinal one, and the name of a zone may follow in
    /// brackets.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (text, has_zone_name) = match text.split_once('[') {
            Some((time, name)) => (name.ends_with(']').then_some(time)?, true),
            None => (text, false),
        };
        let (date, time) = match text.split_once(['T', 't', ' ']) {
            Some(("", time)) if !text.starts_with(' ') => (None, Some(time)),
            Some((date, time)) => (Some(date), Some(time.trim_start())),
            None if text.contains(':') => (None, Some(text)),
            None => (Some(text), None),
        };
        let days = date.map_or(Some(None), |date| parse_date(date).map(Some))?;
        let (nanos_of_day, offset_seconds) = match time {
            Some(time) => parse_time(time).map(|(nanos, offset)| (Some(nanos), offset))?,
            None => (None, None),
        };
        // Without an offset, a named zone would be read as UTC.
        (!has_zone_name || offset_seconds.is_some()).then_some(Self {
            days,
            nanos_of_day,
            offset_seconds,
        })
    }

    /// Nanoseconds since 1970, leaving the offset aside. A date alone is its midnight, and a time
    /// alone falls on the first day.
    pub(crate) fn local_nanos(self) -> i128 {
        self.days.unwrap_or(0) * DAY * NANOS + self.nanos_of_day.unwrap_or(0)
    }
}

/// Nanoseconds since 1970 for a text that [`Moment::parse`] reads. No offset means UTC.
pub(crate) fn parse_instant(text: &str) -> Option<i128> {
    let moment = Moment::parse(text)?;
    Some(moment.local_nanos() - i128::from(moment.offset_seconds.unwrap_or(0)) * NANOS)
}

/// The UTC text for nanoseconds since 1970.
pub(crate) fn format_instant(instant: i128) -> String {
    let seconds = instant.div_euclid(NANOS);
    let nanos = instant.rem_euclid(NANOS);
    let days = seconds.div_euclid(DAY);
    let second = seconds.rem_euclid(DAY);
    let mut year = 1971 + (days * 400).div_euclid(ERA);
    while first_day(year, 1) > days {
        year -= 1;
    }
    let month = (1..=12)
        .rfind(|month| first_day(year, *month) <= days)
        .unwrap_or(1);
    let day = days - first_day(year, month) + 1;
    let hour = second / 3600;
    let minute = second / 60 % 60;
    let second = second % 60;
    let fraction = format!(".{nanos:09}");
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    let year = if (0..=9999).contains(&year) {
        format!("{year:04}")
    } else {
        format!("{year:+05}")
    };
    format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}{fraction}Z")
}

/// Days from 1970 to the first of a month; month 13 is the next January.
fn first_day(year: i128, month: i128) -> i128 {
    // Years start in March here, which puts the leap day last.
    let (year, month) = if month < 3 {
        (year - 1, month + 9)
    } else {
        (year, month - 3)
    };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    year * 365 + leap_days + (153 * month + 2) / 5 - 719_468
}

/// Days since 1970.
fn parse_date(text: &str) -> Option<i128> {
    // A year has four digits, unless it has a sign.
    let year_length = if text.starts_with(['+', '-']) {
        1 + text[1..].find('-').filter(|digits| *digits >= 4)?
    } else {
        4
    };
    let (year, rest) = text.split_at_checked(year_length)?;
    let magnitude = digits(
        year.strip_prefix(['+', '-']).unwrap_or(year),
        0..=999_999_999_999,
    )?;
    let year = if year.starts_with('-') {
        -magnitude
    } else {
        magnitude
    };
    let new_year = first_day(year, 1);
    let next_year = first_day(year + 1, 1);
    let (separator, rest) = rest
        .strip_prefix('-')
        .map_or(("", rest), |rest| ("-", rest));
    if let Some(week_and_day) = rest.strip_prefix('W') {
        let (week, day) = week_and_day.split_at_checked(2)?;
        let day = day.strip_prefix(separator).filter(|day| day.len() == 1)?;
        // Week 1 has the year's first Thursday, and day 0 was a Thursday.
        let thursday = new_year + (-new_year).rem_euclid(7) + (digits(week, 1..=53)? - 1) * 7;
        return (thursday < next_year).then_some(thursday + digits(day, 1..=7)? - 4);
    }
    if rest.len() == 3 {
        return Some(new_year + digits(rest, 1..=next_year - new_year)? - 1);
    }
    let (month, day) = rest.split_at_checked(2)?;
    let month = digits(month, 1..=12)?;
    let day = day.strip_prefix(separator).filter(|day| day.len() == 2)?;
    let first = first_day(year, month);
    Some(first + digits(day, 1..=first_day(year, month + 1) - first)? - 1)
}

/// Nanoseconds since midnight, and the offset in seconds.
fn parse_time(text: &str) -> Option<(i128, Option<i32>)> {
    let (clock, zone) = text.split_at(text.find(['Z', 'z', '+', '-']).unwrap_or(text.len()));
    let seconds = |offset: &str| {
        i32::try_from(parse_clock(offset).filter(|nanos| nanos % NANOS == 0)? / NANOS).ok()
    };
    let offset = match zone.split_at_checked(1) {
        None => None,
        Some(("Z" | "z", "")) => Some(0),
        Some(("+", offset)) => Some(seconds(offset)?),
        Some(("-", offset)) => Some(-seconds(offset)?),
        Some(_) => return None,
    };
    Some((
        parse_clock(if zone.is_empty() {
            clock
        } else {
            clock.trim_end()
        })?,
        offset,
    ))
}

/// Nanoseconds for `08`, `08:30`, `0830`, `08:30:15.25` and the like. Only seconds can have a
/// fraction.
fn parse_clock(text: &str) -> Option<i128> {
    let (whole, fraction) = text
        .split_once(['.', ','])
        .map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let parts: Vec<&str> = if whole.contains(':') {
        whole.split(':').collect()
    } else {
        (0..whole.len())
            .step_by(2)
            .map(|start| whole.get(start..start + 2))
            .collect::<Option<_>>()?
    };
    if !(1..=3).contains(&parts.len()) || fraction.is_some() && parts.len() < 3 {
        return None;
    }
    let mut seconds = 0;
    for (part, (unit, most)) in parts.into_iter().zip([(3600, 23), (60, 59), (1, 60)]) {
        seconds += unit * digits(part, 0..=most).filter(|_| part.len() == 2)?;
    }
    let Some(fraction) = fraction else {
        return Some(seconds * NANOS);
    };
    let is_digits = !fraction.is_empty() && fraction.bytes().all(|byte| byte.is_ascii_digit());
    Some(seconds * NANOS + digits(&format!("{fraction:0<9.9}"), 0..=NANOS).filter(|_| is_digits)?)
}

/// A number with no sign, if it is in a range.
fn digits(text: &str, range: RangeInclusive<i128>) -> Option<i128> {
    text.parse()
        .ok()
        .filter(|number| range.contains(number) && !text.starts_with(['+', '-']))
}
