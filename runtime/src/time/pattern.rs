//! Dates and times to and from text, by chrono's `strftime` patterns.

use std::fmt;

use chrono::format::{DelayedFormat, Fixed, Item, Numeric, ParseResult, Parsed, StrftimeItems};
use chrono::{FixedOffset, NaiveDateTime, Offset};

use crate::{Date, Error, Result, Timestamp, Zone, ZonedTime};

/// An offset, with the name that `%Z` writes.
#[derive(Clone, Debug)]
struct NamedOffset(FixedOffset, String);

impl Offset for NamedOffset {
    fn fix(&self) -> FixedOffset {
        self.0
    }
}

impl fmt::Display for NamedOffset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.1)
    }
}

/// chrono's `%f` counts nanoseconds. Here it is six digits of a fraction, as in Python and DuckDB.
fn with_microseconds(item: Item<'_>) -> Item<'_> {
    match item {
        Item::Numeric(Numeric::Nanosecond, _) => {
            StrftimeItems::new("%6f").next().expect("it is a directive")
        }
        other => other,
    }
}

/// The text, if the pattern has only the commonest directives and the year four digits. chrono takes
/// several times as long.
fn in_digits(wall: Timestamp, mut pattern: &str) -> Option<String> {
    let date = wall.date();
    let (month, day) = (date.month(), date.day());
    let year = u32::try_from(date.year()).ok().filter(|&year| year < 10_000)?;
    let mut text = String::with_capacity(pattern.len() + 16);
    while let Some(at) = pattern.bytes().position(|byte| byte == b'%') {
        // A mark or two is quicker to push than to copy.
        pattern[..at].chars().for_each(|mark| text.push(mark));
        let (pairs, separator): (&[u32], _) = match pattern.as_bytes().get(at + 1)? {
            b'Y' => (&[year / 100, year % 100], None),
            b'm' => (&[month], None),
            b'd' => (&[day], None),
            b'H' => (&[wall.hour()], None),
            b'M' => (&[wall.minute()], None),
            b'S' => (&[wall.second()], None),
            b'F' => (&[year / 100, year % 100, month, day], Some((2, '-'))),
            b'T' => (&[wall.hour(), wall.minute(), wall.second()], Some((1, ':'))),
            _ => return None,
        };
        for (place, pair) in pairs.iter().enumerate() {
            if let Some((_, mark)) = separator.filter(|&(first, _)| place >= first) {
                text.push(mark);
            }
            text.push(char::from(b'0' + (pair / 10 % 10) as u8));
            text.push(char::from(b'0' + (pair % 10) as u8));
        }
        pattern = &pattern[at + 2..];
    }
    Some(text + pattern)
}

/// `None` if the pattern is bad, or the year is beyond chrono's range.
fn formatted(local: ZonedTime, pattern: &str, items: StrftimeItems<'_>) -> Option<String> {
    let wall = local.checked_wall_clock()?;
    if let Some(text) = in_digits(wall, pattern) {
        return Some(text);
    }
    let wall = chrono::DateTime::try_from(wall).ok()?.naive_utc();
    let (date, time) = (Some(wall.date()), Some(wall.time()));
    let items = items.map(with_microseconds);
    // With an offset, chrono allocates its name for each value.
    let delayed = if pattern.contains(['z', 'Z', 's', '+']) {
        let name = local.zone().abbreviation(local.timestamp().epoch_seconds());
        let offset = NamedOffset(FixedOffset::east_opt(local.offset_seconds())?, name);
        DelayedFormat::new_with_offset(date, time, &offset, items)
    } else {
        DelayedFormat::new(date, time, items)
    };
    let mut text = String::with_capacity(2 * pattern.len() + 8);
    delayed.write_to(&mut text).ok().map(|()| text)
}

fn bad_pattern(pattern: &str) -> Error {
    Error::invalid_argument("not a strftime pattern such as %Y-%m-%d %H:%M:%S").with_value(pattern)
}

fn format(local: Option<ZonedTime>, pattern: &str, value: &dyn fmt::Display) -> String {
    let text = local.and_then(|at| formatted(at, pattern, StrftimeItems::new_lenient(pattern)));
    text.unwrap_or_else(|| value.to_string())
}

fn try_format(local: Option<ZonedTime>, pattern: &str, value: &dyn fmt::Display) -> Result<String> {
    let strictly = |local| formatted(local, pattern, StrftimeItems::new(pattern));
    local.and_then(strictly).ok_or_else(|| match strictly(ZonedTime::default()) {
        Some(_) => super::convert::out_of_range(value),
        None => bad_pattern(pattern),
    })
}

macro_rules! format_methods {
    ($($type:ty: $local:expr;)*) => {$(
        impl $type {
            /// As text, by a [`strftime` pattern](chrono::format::strftime) such as `"%d %b %Y"`.
            ///
            /// It cannot fail: an unknown directive is copied as it is, and a year beyond 262,000 is
            /// written as by `to_string`. In a pipeline, a literal pattern is checked at compile time.
            pub fn format(self, pattern: &str) -> String {
                format($local(self), pattern, &self)
            }

            /// [`format`](Self::format), with an `Err` for a bad pattern or such a year.
            pub fn try_format(self, pattern: &str) -> Result<String> {
                try_format($local(self), pattern, &self)
            }
        }
    )*};
}

format_methods! {
    Date: |day: Date| Some(day.checked_midnight_in(Zone::UTC)?.in_zone(Zone::UTC));
    Timestamp: |at: Timestamp| Some(at.in_zone(Zone::UTC));
    ZonedTime: Some;
}

/// The date and time as written, and their offset in seconds.
fn read(text: &str, pattern: &str) -> ParseResult<(NaiveDateTime, i32)> {
    let mut parsed = Parsed::new();
    // After a point, `%f` has any number of digits.
    let with_point = pattern.contains(".%f").then(|| pattern.replace(".%f", "%.f"));
    let items = StrftimeItems::new(with_point.as_deref().unwrap_or(pattern));
    let items = items.map(with_microseconds);
    chrono::format::parse(&mut parsed, text, items)?;
    if parsed.timestamp().is_none() {
        let has_week = parsed.isoweek().or(parsed.week_from_mon()).or(parsed.week_from_sun());
        if parsed.day().or(parsed.ordinal()).or(has_week).is_none() {
            let first_month = parsed.quarter().map_or(1, |quarter| 3 * quarter - 2);
            parsed.set_month(parsed.month().unwrap_or(first_month).into())?;
            parsed.set_day(1)?;
        }
        if parsed.hour_mod_12().or(parsed.minute()).or(parsed.second()).is_none() {
            parsed.set_hour(0)?;
        }
        parsed.set_minute(parsed.minute().unwrap_or(0).into())?;
        if parsed.nanosecond().is_none() && parsed.second().is_none() {
            parsed.set_second(0)?;
        }
    }
    let offset = parsed.offset().unwrap_or(0);
    Ok((parsed.to_naive_datetime_with_offset(offset)?, offset))
}

fn parse(text: &str, pattern: &str) -> Result<(NaiveDateTime, i32)> {
    let has = |wanted: Item<'_>| StrftimeItems::new(pattern).any(|item| item == wanted);
    // chrono would skip the name, and so give a time that is hours off.
    if pattern.contains("%Z") && has(Item::Fixed(Fixed::TimezoneName)) {
        let message = "`%Z` cannot be read, since a name such as CST has several meanings; use \
            `%z`, or write the name in the pattern and then call `assume_zone`";
        return Err(Error::invalid_argument(message).with_value(pattern));
    }
    read(text, pattern).map_err(|why| match has(Item::Error) {
        true => bad_pattern(pattern),
        false => Error::data(format!("not of the form {pattern}: {why}")).with_value(text),
    })
}

impl Date {
    /// Reads text by a [`strftime` pattern](chrono::format::strftime). A month or a day that the
    /// pattern lacks is the first, and a time of day is left out.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// assert_eq!(Date::parse("31/12/2020", "%d/%m/%Y")?, date!("2020-12-31"));
    /// assert_eq!(Date::parse("May 2021", "%b %Y")?.format("%Y-%m-%d"), "2021-05-01");
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn parse(text: &str, pattern: &str) -> Result<Date> {
        parse(text, pattern).map(|(written, _)| written.date().into())
    }
}

impl Timestamp {
    /// Reads text by a [`strftime` pattern](chrono::format::strftime). Smaller parts that the pattern
    /// lacks are their first. With no offset the time is in UTC, and
    /// [`assume_zone`](Self::assume_zone) makes it another zone's. A fraction finer than a microsecond
    /// is an error.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let at = Timestamp::parse("10/Oct/2000:13:55:36 -0700", "%d/%b/%Y:%H:%M:%S %z")?;
    /// assert_eq!(at.format("%F %R"), "2000-10-10 20:55");
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn parse(text: &str, pattern: &str) -> Result<Timestamp> {
        let (written, offset) = parse(text, pattern)?;
        let refuse = |_| {
            let message = "a Timestamp holds whole microseconds, and no leap second";
            Error::data(message).with_value(text)
        };
        Ok(Timestamp::try_from(written.and_utc()).map_err(refuse)?.add_seconds((-offset).into()))
    }
}
