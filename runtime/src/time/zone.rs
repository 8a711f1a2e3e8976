use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use super::database;
use super::rules::Period;
use crate::{Error, Result};

/// A time zone of the IANA database, such as `Europe/Paris`, or a fixed offset from UTC.
///
/// [`zone!`](crate::zone) checks a name at compile time, and `parse` reads one at run time. The
/// database is compiled in, so results do not depend on the machine. In a column a zone is stored as
/// its name, and two names for the same rules, such as `US/Eastern` and `America/New_York`, differ.
///
/// ```
/// use fuseline::Zone;
/// use fuseline::prelude::*;
///
/// let at: Timestamp = "2024-06-30 22:30:00".parse()?;
/// assert_eq!(at.in_zone(zone!("Europe/Paris")).date(), date!("2024-07-01"));
/// assert_eq!(at.in_zone("-03:30".parse::<Zone>()?).hour(), 19);
/// assert!("Europe/Lyon".parse::<Zone>().is_err());
/// # Ok::<(), fuseline::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Zone(Kind);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    /// Minutes ahead of UTC.
    Fixed(i16),
    Named(u16),
}

/// No clock has been further from UTC than this many seconds, and Spark allows no more.
const MAX_OFFSET: i64 = 18 * 3600;

/// What `zone!` gives for a name. The macro counts in the same database.
pub const fn named_zone(number: u16) -> Zone {
    Zone(Kind::Named(number))
}

/// What `zone!` gives for an offset.
pub const fn fixed_zone(minutes: i16) -> Zone {
    Zone(Kind::Fixed(minutes))
}

impl Zone {
    /// The zone of a [`Timestamp`](crate::Timestamp)'s own parts, and the default.
    pub const UTC: Zone = fixed_zone(0);

    pub(crate) fn find(text: &str) -> Option<Zone> {
        if text.eq_ignore_ascii_case("UTC") || text == "Z" {
            return Some(Zone::UTC);
        }
        database::find(text).map(named_zone).or_else(|| offset_minutes(text).map(fixed_zone))
    }

    /// Its name, unless it is an offset.
    pub(crate) fn name(self) -> Option<&'static str> {
        match self.0 {
            Kind::Named(number) => Some(database::name(number)),
            Kind::Fixed(minutes) => (minutes == 0).then_some("UTC"),
        }
    }

    pub(super) fn abbreviation(self, second: i64) -> String {
        match self.0 {
            Kind::Named(number) => database::rules(number).abbreviation(second),
            Kind::Fixed(_) => self.to_string(),
        }
    }

    /// The period that holds this second since 1970.
    #[inline(always)]
    pub(crate) fn period(self, second: i64) -> Period {
        match self.0 {
            Kind::Named(number) => database::rules(number).period(second),
            Kind::Fixed(minutes) => Period::endless(i64::from(minutes) * 60),
        }
    }

    /// The first period whose clock shows `wall` or later, and the offset that it followed.
    #[inline]
    fn reaching(self, wall: i64) -> (Period, i64) {
        let mut period = self.period(wall - MAX_OFFSET);
        let mut before = period.offset;
        while wall - period.offset >= period.end {
            (before, period) = (period.offset, self.period(period.end));
        }
        (period, before)
    }

    /// The first second at which the clock shows `wall` or later. In a gap, that is its end.
    #[inline]
    pub(crate) fn first_reaching(self, wall: i64) -> i64 {
        let (period, _) = self.reaching(wall);
        period.start.max(wall - period.offset)
    }

    /// The offset of a wall-clock time. In a gap or a fold, it is the one from before the change.
    #[inline]
    pub(super) fn offset_of_wall(self, wall: i64) -> i64 {
        let (period, before) = self.reaching(wall);
        if wall - period.offset < period.start { before } else { period.offset }
    }
}

/// `+05:30`, `+0530` or `+5`, alone or after `UTC` or `GMT`.
fn offset_minutes(text: &str) -> Option<i16> {
    let text = text.strip_prefix("UTC").or_else(|| text.strip_prefix("GMT")).unwrap_or(text);
    let (sign, hours, minutes) = match text.as_bytes() {
        [sign, hours @ .., b':', tens, ones] | [sign, hours @ .., tens, ones]
            if hours.len() == 2 || text.contains(':') =>
        {
            (sign, hours, [*tens, *ones])
        }
        [sign, hours @ ..] => (sign, hours, *b"00"),
        [] => return None,
    };
    let number = |digits: &[u8]| {
        let is_number = matches!(digits.len(), 1 | 2) && digits.iter().all(u8::is_ascii_digit);
        is_number.then(|| digits.iter().fold(0, |sum, digit| sum * 10 + i16::from(digit - b'0')))
    };
    let size = number(hours)? * 60 + number(&minutes).filter(|&minutes| minutes < 60)?;
    match sign {
        _ if i64::from(size) * 60 > MAX_OFFSET => None,
        b'+' => Some(size),
        b'-' => Some(-size),
        _ => None,
    }
}

pub(crate) const NOT_A_ZONE: &str = "not a time zone such as Europe/Paris, UTC or +05:30";

/// Reads an IANA name in any case, `UTC`, `Z`, or an offset of up to 18 hours such as `+05:30`, `-08` or
/// `UTC+2`.
impl FromStr for Zone {
    type Err = Error;

    fn from_str(text: &str) -> Result<Zone> {
        Zone::find(text).ok_or_else(|| Error::data(NOT_A_ZONE).with_value(text))
    }
}

/// `+05:30`, with seconds only if there are any.
pub(super) fn offset_text(seconds: i64) -> String {
    let (sign, size) = (if seconds < 0 { '-' } else { '+' }, seconds.abs());
    let text = format!("{sign}{:02}:{:02}", size / 3600, size / 60 % 60);
    if size % 60 == 0 { text } else { format!("{text}:{:02}", size % 60) }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => f.pad(name),
            None => f.pad(&offset_text(self.period(0).offset)),
        }
    }
}

impl Default for Zone {
    fn default() -> Zone {
        Zone::UTC
    }
}

/// By name, as its column sorts.
impl Ord for Zone {
    fn cmp(&self, other: &Zone) -> Ordering {
        match (self.name(), other.name()) {
            (Some(name), Some(other)) => name.cmp(other),
            _ => self.to_string().cmp(&other.to_string()),
        }
    }
}

impl PartialOrd for Zone {
    fn partial_cmp(&self, other: &Zone) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
