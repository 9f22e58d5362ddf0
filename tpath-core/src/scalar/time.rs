//! ISO 8601 dates and times, as far as comparing them needs.

const NANOS: i128 = 1_000_000_000;
const DAY: i128 = 86_400;
/// Days in the 400 years after which the calendar repeats.
const ERA: i128 = 146_097;

/// Nanoseconds since 1970 for `2024-01-31`, `2024-01-31T08:30:00.5+01:00` or `08:30`.
///
/// A date alone is its midnight, a time alone falls on the first day, and no offset means UTC.
pub(crate) fn parse_instant(text: &str) -> Option<i128> {
    let seconds_of_day = |days: i128| days * DAY * NANOS;
    match text.split_once(['T', 't', ' ']) {
        Some((date, time)) => Some(seconds_of_day(parse_date(date)?) + parse_time(time.trim_start())?),
        None if text.contains(':') => parse_time(text),
        None => parse_date(text).map(seconds_of_day),
    }
}

/// The UTC text for nanoseconds since 1970.
pub(crate) fn format_instant(instant: i128) -> String {
    let (seconds, nanos) = (instant.div_euclid(NANOS), instant.rem_euclid(NANOS));
    let (days, second) = (seconds.div_euclid(DAY), seconds.rem_euclid(DAY));
    let mut year = 1971 + (days * 400).div_euclid(ERA);
    while first_day(year, 1) > days {
        year -= 1;
    }
    let month = (1..=12).rfind(|month| first_day(year, *month) <= days).unwrap_or(1);
    let day = days - first_day(year, month) + 1;
    let (hour, minute, second) = (second / 3600, second / 60 % 60, second % 60);
    let fraction = format!(".{nanos:09}");
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}{fraction}Z")
}

/// Days from 1970 to the first of a month; month 13 is the next January.
fn first_day(year: i128, month: i128) -> i128 {
    // Years start in March here, which puts the leap day last.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    year * 365 + leap_days + (153 * month + 2) / 5 - 719_468
}

fn parse_date(text: &str) -> Option<i128> {
    let mut parts = text.rsplitn(3, '-');
    let (day, month) = (two_digits(parts.next()?, 31)?, two_digits(parts.next()?, 12)?);
    let year = i128::from(parts.next()?.parse::<i32>().ok()?);
    let days = first_day(year, month) + day - 1;
    (month > 0 && day > 0 && days < first_day(year, month + 1)).then_some(days)
}

fn parse_time(text: &str) -> Option<i128> {
    let (clock, zone) = text.split_at(text.find(['Z', 'z', '+', '-']).unwrap_or(text.len()));
    let offset = match zone.split_at_checked(1) {
        None | Some(("Z" | "z", "")) => 0,
        Some(("+", offset)) => parse_clock(offset)?,
        Some(("-", offset)) => -parse_clock(offset)?,
        Some(_) => return None,
    };
    Some(parse_clock(clock.trim_end())? - offset)
}

fn parse_clock(text: &str) -> Option<i128> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let mut parts = whole.splitn(3, ':');
    let (hour, minute) = (two_digits(parts.next()?, 23)?, two_digits(parts.next()?, 59)?);
    let second = parts.next().map_or(Some(0), |second| two_digits(second, 60))?;
    let mut nanos = fraction.chars().chain(std::iter::repeat('0')).take(9);
    let nanos = nanos.try_fold(0, |sum, digit| Some(sum * 10 + i128::from(digit.to_digit(10)?)))?;
    Some((hour * 3600 + minute * 60 + second) * NANOS + nanos)
}

fn two_digits(text: &str, most: u8) -> Option<i128> {
    let number: u8 = text.parse().ok()?;
    (text.len() == 2 && number <= most).then_some(number.into())
}
