use std::fmt;

use super::timestamp::{OUT_OF_RANGE, calendar_parts};
use super::zone::offset_text;
use super::{HOUR, MINUTE, SECOND};
use crate::{Date, Encoder, Timestamp, Zone};

const DAY_SECONDS: i64 = 86_400;

/// An instant as the clocks of a zone show it. [`Timestamp::in_zone`] makes one.
///
/// Its truncations give the [`Timestamp`] at which a local hour, day or month starts, whose own parts
/// are those of UTC. For the local month as a date, write `date().trunc_month()`.
///
/// ```
/// use fuseline::prelude::*;
///
/// // The clocks went forward that night, so the day had 23 hours.
/// let noon = "2024-03-31 10:00:00".parse::<Timestamp>()?.in_zone(zone!("Europe/Paris"));
/// assert_eq!((noon.date(), noon.hour(), noon.offset_seconds()), (date!("2024-03-31"), 12, 7200));
/// assert_eq!(noon.trunc_day(), "2024-03-30 23:00:00".parse()?);
/// assert_eq!(noon.add_days(-1).timestamp(), noon.timestamp().add_hours(-23));
/// assert_eq!(noon.format("%d %b, %H:%M %Z"), "31 Mar, 12:00 CEST");
/// # Ok::<(), fuseline::Error>(())
/// ```
///
/// It compares by its instant and then by its zone's name, and a column stores it as a struct of the two.
///
/// # Panics
/// A method that moves or truncates it panics if the result is more than about 292,000 years from 1970.
/// In a pipeline that is an `Err`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Encoder)]
pub struct ZonedTime {
    timestamp: Timestamp,
    zone: Zone,
}

/// The start of a second since 1970.
#[inline]
fn at_second(second: i64) -> Option<Timestamp> {
    second.checked_mul(SECOND).map(Timestamp::from_epoch_micros)
}

impl Timestamp {
    /// This instant as the clocks of `zone` show it.
    #[inline]
    pub fn in_zone(self, zone: Zone) -> ZonedTime {
        ZonedTime { timestamp: self, zone }
    }

    /// The instant at which the clocks of `zone` show this one's date and time, as Spark's
    /// `to_utc_timestamp` gives it. It undoes [`ZonedTime::wall_clock`].
    ///
    /// A time that the clocks showed twice is the first of the two. One that they skipped is moved
    /// forward by the length of the gap.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let written: Timestamp = "2024-07-01 09:00:00".parse()?;
    /// assert_eq!(written.assume_zone(zone!("America/New_York")), "2024-07-01 13:00:00".parse()?);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    #[inline]
    pub fn assume_zone(self, zone: Zone) -> Timestamp {
        self.checked_assume_zone(zone).expect(OUT_OF_RANGE)
    }

    #[inline]
    pub(crate) fn checked_assume_zone(self, zone: Zone) -> Option<Timestamp> {
        self.checked_shift(-zone.offset_of_wall(self.epoch_seconds()), SECOND)
    }
}

impl Date {
    /// The instant at which this day begins in `zone`, even if its clocks skipped midnight.
    ///
    /// # Panics
    /// If the date is more than about 292,000 years from 1970. In a pipeline that is an `Err`.
    #[inline]
    pub fn midnight_in(self, zone: Zone) -> Timestamp {
        self.checked_midnight_in(zone).expect(OUT_OF_RANGE)
    }

    #[inline]
    pub(crate) fn checked_midnight_in(self, zone: Zone) -> Option<Timestamp> {
        at_second(zone.first_reaching(i64::from(self.epoch_days()) * DAY_SECONDS))
    }
}

impl ZonedTime {
    /// The instant.
    #[inline]
    pub fn timestamp(self) -> Timestamp {
        self.timestamp
    }

    /// The zone.
    #[inline]
    pub fn zone(self) -> Zone {
        self.zone
    }

    /// How far the local clock is ahead of UTC.
    #[inline(always)]
    pub fn offset_seconds(self) -> i32 {
        self.zone.period(self.timestamp.epoch_seconds()).offset as i32
    }

    #[inline(always)]
    fn wall_seconds(self) -> i64 {
        self.timestamp.epoch_seconds() + i64::from(self.offset_seconds())
    }

    /// The timestamp whose parts in UTC are this one's local parts, as Spark's `from_utc_timestamp`
    /// gives it.
    #[inline]
    pub fn wall_clock(self) -> Timestamp {
        self.checked_wall_clock().expect(OUT_OF_RANGE)
    }

    /// The local day.
    #[inline(always)]
    pub fn date(self) -> Date {
        Date::from_epoch_days(self.wall_seconds().div_euclid(DAY_SECONDS) as i32)
    }

    calendar_parts!();

    /// The hour, from 0 to 23.
    #[inline]
    pub fn hour(self) -> u32 {
        self.wall_seconds().rem_euclid(DAY_SECONDS) as u32 / 3600
    }

    /// The minute, from 0 to 59.
    #[inline]
    pub fn minute(self) -> u32 {
        self.wall_seconds().rem_euclid(3600) as u32 / 60
    }

    /// The second, from 0 to 59.
    #[inline]
    pub fn second(self) -> u32 {
        self.wall_seconds().rem_euclid(60) as u32
    }

    /// The microsecond within the second.
    #[inline]
    pub fn microsecond(self) -> u32 {
        self.timestamp.microsecond()
    }

    /// The start of this local year.
    #[inline]
    pub fn trunc_year(self) -> Timestamp {
        self.checked_start_of(Date::checked_trunc_year).expect(OUT_OF_RANGE)
    }

    /// The start of this local quarter.
    #[inline]
    pub fn trunc_quarter(self) -> Timestamp {
        self.checked_start_of(Date::checked_trunc_quarter).expect(OUT_OF_RANGE)
    }

    /// The start of this local month.
    #[inline]
    pub fn trunc_month(self) -> Timestamp {
        self.checked_start_of(Date::checked_trunc_month).expect(OUT_OF_RANGE)
    }

    /// The start of this local week's Monday.
    #[inline]
    pub fn trunc_week(self) -> Timestamp {
        self.checked_start_of(Date::checked_trunc_week).expect(OUT_OF_RANGE)
    }

    /// The first instant of this local day.
    #[inline]
    pub fn trunc_day(self) -> Timestamp {
        self.checked_start_of(Some).expect(OUT_OF_RANGE)
    }

    /// The start of this local hour. An hour that the clocks repeat starts twice.
    #[inline]
    pub fn trunc_hour(self) -> Timestamp {
        self.checked_trunc(HOUR).expect(OUT_OF_RANGE)
    }

    /// The start of this local minute.
    #[inline]
    pub fn trunc_minute(self) -> Timestamp {
        self.checked_trunc(MINUTE).expect(OUT_OF_RANGE)
    }

    /// The start of this second.
    #[inline]
    pub fn trunc_second(self) -> Timestamp {
        self.timestamp.trunc_second()
    }

    /// The same local time, `days` later. If the clocks skip that time it moves forward by the length
    /// of the gap, and if they show it twice it keeps this offset where it can.
    #[inline]
    pub fn add_days(self, days: i32) -> ZonedTime {
        self.checked_add_days(days).expect(OUT_OF_RANGE)
    }

    /// The same local time on the date that [`Date::add_months`] gives.
    #[inline]
    pub fn add_months(self, months: i32) -> ZonedTime {
        self.checked_add_months(months).expect(OUT_OF_RANGE)
    }

    /// The same local time on the date that [`Date::add_years`] gives.
    #[inline]
    pub fn add_years(self, years: i32) -> ZonedTime {
        self.checked_add_years(years).expect(OUT_OF_RANGE)
    }

    /// The time after `hours` have passed, whatever the clocks do meanwhile.
    #[inline]
    pub fn add_hours(self, hours: i64) -> ZonedTime {
        self.checked_shift(hours, HOUR).expect(OUT_OF_RANGE)
    }

    /// The time after `minutes` have passed.
    #[inline]
    pub fn add_minutes(self, minutes: i64) -> ZonedTime {
        self.checked_shift(minutes, MINUTE).expect(OUT_OF_RANGE)
    }

    /// The time after `seconds` have passed.
    #[inline]
    pub fn add_seconds(self, seconds: i64) -> ZonedTime {
        self.checked_shift(seconds, SECOND).expect(OUT_OF_RANGE)
    }
}

/// The same moves, for pipelines, where a time that is out of range is an `Err`.
impl ZonedTime {
    #[inline]
    pub(crate) fn checked_wall_clock(self) -> Option<Timestamp> {
        self.timestamp.checked_shift(self.offset_seconds().into(), SECOND)
    }

    #[inline]
    pub(crate) fn checked_start_of(self, day: fn(Date) -> Option<Date>) -> Option<Timestamp> {
        day(self.date())?.checked_midnight_in(self.zone)
    }

    /// When the clock last showed, or jumped over, the multiple of `unit` microseconds at or below it.
    #[inline]
    pub(crate) fn checked_trunc(self, unit: i64) -> Option<Timestamp> {
        let second = self.timestamp.epoch_seconds();
        let mut period = self.zone.period(second);
        let wall = second + period.offset;
        let floor = wall - wall.rem_euclid(unit / SECOND);
        while floor - period.offset < period.start {
            let earlier = self.zone.period(period.start - 1);
            if floor - earlier.offset >= earlier.end {
                return at_second(period.start);
            }
            period = earlier;
        }
        at_second(floor - period.offset)
    }

    #[inline]
    pub(crate) fn checked_shift(self, count: i64, unit: i64) -> Option<ZonedTime> {
        Some(self.timestamp.checked_shift(count, unit)?.in_zone(self.zone))
    }

    #[inline]
    pub(crate) fn checked_add_days(self, days: i32) -> Option<ZonedTime> {
        let (second, own) = (self.timestamp.epoch_seconds(), i64::from(self.offset_seconds()));
        let shift = i64::from(days) * DAY_SECONDS;
        let offset = match self.zone.period(second + shift).offset == own {
            true => own,
            false => self.zone.offset_of_wall(second + shift + own),
        };
        self.checked_shift(shift + own - offset, SECOND)
    }

    pub(crate) fn checked_add_months(self, months: i32) -> Option<ZonedTime> {
        let date = self.date();
        self.checked_add_days((date.checked_add_months(months)? - date).try_into().ok()?)
    }

    pub(crate) fn checked_add_years(self, years: i32) -> Option<ZonedTime> {
        self.checked_add_months(years.checked_mul(12)?)
    }
}

/// The local time and its offset, which a `Timestamp` can be parsed from: `2024-03-31 12:00:00+02:00`.
impl fmt::Display for ZonedTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let micros = self.wall_seconds().rem_euclid(DAY_SECONDS) * SECOND;
        let clock = Timestamp::from_epoch_micros(micros + i64::from(self.microsecond()));
        let offset = offset_text(self.offset_seconds().into());
        f.pad(&format!("{} {}{offset}", self.date(), clock.time_text()))
    }
}

impl fmt::Debug for ZonedTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}[{}]", self.zone)
    }
}

/// As its `Display` text.
impl serde::Serialize for ZonedTime {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
