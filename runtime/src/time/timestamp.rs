use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;
use std::time::Duration;

use chrono::{FixedOffset, NaiveTime, TimeDelta, Timelike};

use crate::{Date, Error, Result};

/// An instant, stored as microseconds since 1970-01-01 00:00:00 UTC. Its parts are those of UTC,
/// and [`in_zone`](Self::in_zone) gives another zone's.
///
/// ```
/// use fuseline::prelude::*;
///
/// let at: Timestamp = "2010-12-01 08:26:00".parse()?;
/// assert_eq!((at.date(), at.hour(), at.minute()), (date!("2010-12-01"), 8, 26));
/// assert_eq!(at.seconds_since(at.trunc_hour()), 26 * 60);
/// # Ok::<(), fuseline::Error>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(i64);

pub(crate) const SECOND: i64 = 1_000_000;
pub(crate) const MINUTE: i64 = 60 * SECOND;
pub(crate) const HOUR: i64 = 60 * MINUTE;
pub(crate) const DAY: i64 = 24 * HOUR;

/// It divides a second, and a day has fewer than 2^32 of them.
const TICK: i64 = 64;

pub(super) const OUT_OF_RANGE: &str = "the resulting timestamp is out of range";

/// The parts of a date, for a type that has a `date`.
macro_rules! calendar_parts {
    () => {
        calendar_parts! {
            year: i32, "The year of [`date`](Self::date).";
            quarter: u32, "The quarter of the year, from 1 to 4.";
            month: u32, "The month, from 1 to 12.";
            day: u32, "The day of the month, from 1 to 31.";
            day_of_year: u32, "The day of the year, from 1 to 366.";
            iso_weekday: u32, "The ISO day of the week: 1 is Monday and 7 is Sunday.";
            iso_week: u32, "The ISO week of the year, from 1 to 53.";
        }
    };
    ($($part:ident: $type:ty, $doc:literal;)+) => {$(
        #[doc = $doc]
        #[inline]
        pub fn $part(self) -> $type {
            self.date().$part()
        }
    )+};
}
pub(super) use calendar_parts;

impl Timestamp {
    /// The instant at this time of day on `date`, or `None` if there is no such time.
    pub fn from_date_hms(date: Date, hour: u32, minute: u32, second: u32) -> Option<Timestamp> {
        Timestamp::on(date, NaiveTime::from_hms_opt(hour, minute, second)?, 0)
    }

    fn on(date: Date, time: NaiveTime, offset_seconds: i32) -> Option<Timestamp> {
        let seconds = i64::from(time.num_seconds_from_midnight()) - i64::from(offset_seconds);
        let micros = i128::from(date.epoch_days()) * i128::from(DAY)
            + i128::from(seconds * SECOND + i64::from(time.nanosecond() / 1000));
        i64::try_from(micros).ok().map(Timestamp)
    }

    /// The instant this many microseconds after 1970 began.
    #[inline]
    pub const fn from_epoch_micros(micros: i64) -> Timestamp {
        Timestamp(micros)
    }

    /// The number of microseconds since 1970 began.
    #[inline]
    pub const fn epoch_micros(self) -> i64 {
        self.0
    }

    /// The number of whole seconds since 1970 began, rounded down.
    #[inline]
    pub const fn epoch_seconds(self) -> i64 {
        self.0.div_euclid(SECOND)
    }

    /// The day that this instant falls on.
    #[inline]
    pub fn date(self) -> Date {
        Date::from_epoch_days(self.days() as i32)
    }

    /// Whole days since the epoch. No vector instruction divides an `i64`, so this goes by way of a
    /// float, which holds what is left once the powers of two in a day are divided out.
    #[inline(always)]
    fn days(self) -> i64 {
        const TWOS: u32 = DAY.trailing_zeros();
        const ODD_PART: i64 = DAY >> TWOS;
        // The floats near this are the integers, and their bits count up with them.
        const INTEGERS: f64 = (3u64 << 51) as f64;
        let offset = INTEGERS.to_bits() as i64;
        // Measured from midday, the nearest whole number is the day, and none lies halfway.
        let from_midday =
            f64::from_bits((offset + (self.0 >> TWOS) - ODD_PART / 2) as u64) - INTEGERS;
        (from_midday * (1.0 / ODD_PART as f64) + INTEGERS).to_bits() as i64 - offset
    }

    /// Whole [`TICK`]s since midnight.
    #[inline(always)]
    fn ticks_of_day(self) -> u32 {
        ((self.0 >> TICK.ilog2()) as u32)
            .wrapping_sub((self.days() as u32).wrapping_mul((DAY / TICK) as u32))
    }

    calendar_parts!();

    /// The hour, from 0 to 23.
    #[inline]
    pub fn hour(self) -> u32 {
        self.ticks_of_day() / (HOUR / TICK) as u32
    }

    /// The minute, from 0 to 59.
    #[inline]
    pub fn minute(self) -> u32 {
        self.ticks_of_day() / (MINUTE / TICK) as u32 % 60
    }

    /// The second, from 0 to 59.
    #[inline]
    pub fn second(self) -> u32 {
        self.ticks_of_day() / (SECOND / TICK) as u32 % 60
    }

    /// The microsecond within the second.
    #[inline]
    pub fn microsecond(self) -> u32 {
        self.0.rem_euclid(SECOND) as u32
    }

    #[inline]
    fn shift(self, count: i64, unit: i64) -> Timestamp {
        self.checked_shift(count, unit).expect(OUT_OF_RANGE)
    }

    /// The instant `count` times `unit` microseconds later.
    #[inline]
    pub(crate) fn checked_shift(self, count: i64, unit: i64) -> Option<Timestamp> {
        let micros = i128::from(self.0) + i128::from(count) * i128::from(unit);
        micros.try_into().ok().map(Timestamp)
    }

    #[inline]
    pub(crate) fn checked_add_days(self, days: i32) -> Option<Timestamp> {
        self.checked_shift(days.into(), DAY)
    }

    pub(crate) fn checked_add_months(self, months: i32) -> Option<Timestamp> {
        self.checked_shift(self.date().checked_add_months(months)? - self.date(), DAY)
    }

    pub(crate) fn checked_add_years(self, years: i32) -> Option<Timestamp> {
        self.checked_add_months(years.checked_mul(12)?)
    }

    /// The instant `sign` times `delta` later.
    #[inline]
    pub(crate) fn checked_add_delta(self, delta: TimeDelta, sign: i128) -> Option<Timestamp> {
        let whole = i128::from(delta.num_seconds()) * i128::from(SECOND);
        let micros = i128::from(self.0) + sign * (whole + i128::from(delta.subsec_nanos() / 1000));
        micros.try_into().ok().map(Timestamp)
    }

    #[inline]
    pub(crate) fn checked_add_duration(self, length: Duration, sign: i128) -> Option<Timestamp> {
        self.checked_add_delta(TimeDelta::from_std(length).ok()?, sign)
    }

    /// The instant `micros` later, or earlier if it is negative.
    ///
    /// # Panics
    /// If the result is more than about 292,000 years from 1970, as do the other methods that
    /// move a timestamp. In a pipeline that is an `Err`.
    #[inline]
    pub fn add_micros(self, micros: i64) -> Timestamp {
        self.shift(micros, 1)
    }

    /// The instant `seconds` later.
    #[inline]
    pub fn add_seconds(self, seconds: i64) -> Timestamp {
        self.shift(seconds, SECOND)
    }

    /// The instant `minutes` later.
    #[inline]
    pub fn add_minutes(self, minutes: i64) -> Timestamp {
        self.shift(minutes, MINUTE)
    }

    /// The instant `hours` later.
    #[inline]
    pub fn add_hours(self, hours: i64) -> Timestamp {
        self.shift(hours, HOUR)
    }

    /// The same time of day, `days` later.
    #[inline]
    pub fn add_days(self, days: i32) -> Timestamp {
        self.shift(days.into(), DAY)
    }

    /// The same time of day on the date that [`Date::add_months`] gives.
    pub fn add_months(self, months: i32) -> Timestamp {
        self.checked_add_months(months).expect(OUT_OF_RANGE)
    }

    /// The same time of day on the date that [`Date::add_years`] gives.
    pub fn add_years(self, years: i32) -> Timestamp {
        self.checked_add_years(years).expect(OUT_OF_RANGE)
    }

    /// The whole seconds from `earlier` to `self`, rounded toward zero.
    #[inline]
    pub fn seconds_since(self, earlier: Timestamp) -> i64 {
        ((i128::from(self.0) - i128::from(earlier.0)) / i128::from(SECOND)) as i64
    }

    #[inline]
    fn trunc(self, unit: i64) -> Timestamp {
        self.checked_trunc(unit).expect(OUT_OF_RANGE)
    }

    #[inline]
    pub(crate) fn checked_trunc(self, unit: i64) -> Option<Timestamp> {
        let past = match DAY % unit == 0 && unit % TICK == 0 {
            true => {
                i64::from(self.ticks_of_day() % (unit / TICK) as u32) * TICK + (self.0 & (TICK - 1))
            }
            false => self.0.rem_euclid(unit),
        };
        // `checked_sub` is not vectorized.
        Some(Timestamp(self.0.wrapping_sub(past))).filter(|&start| start <= self)
    }

    /// The start of the day that `day` makes of this one's.
    #[inline]
    pub(crate) fn checked_start_of(self, day: fn(Date) -> Option<Date>) -> Option<Timestamp> {
        Timestamp(0).checked_add_days(day(self.date())?.epoch_days())
    }

    /// The start of this year.
    #[inline]
    pub fn trunc_year(self) -> Timestamp {
        self.checked_start_of(Date::checked_trunc_year).expect(OUT_OF_RANGE)
    }

    /// The start of this quarter.
    #[inline]
    pub fn trunc_quarter(self) -> Timestamp {
        self.checked_start_of(Date::checked_trunc_quarter).expect(OUT_OF_RANGE)
    }

    /// The start of this month.
    #[inline]
    pub fn trunc_month(self) -> Timestamp {
        self.checked_start_of(Date::checked_trunc_month).expect(OUT_OF_RANGE)
    }

    /// The start of this week's Monday.
    #[inline]
    pub fn trunc_week(self) -> Timestamp {
        self.checked_start_of(Date::checked_trunc_week).expect(OUT_OF_RANGE)
    }

    /// The start of this day.
    #[inline]
    pub fn trunc_day(self) -> Timestamp {
        self.trunc(DAY)
    }

    /// The start of this hour.
    #[inline]
    pub fn trunc_hour(self) -> Timestamp {
        self.trunc(HOUR)
    }

    /// The start of this minute.
    #[inline]
    pub fn trunc_minute(self) -> Timestamp {
        self.trunc(MINUTE)
    }

    /// The start of this second.
    #[inline]
    pub fn trunc_second(self) -> Timestamp {
        self.trunc(SECOND)
    }

    /// `08:26:00`, with a fraction only if there is one.
    pub(super) fn time_text(self) -> String {
        let (hour, minute, second) = (self.hour(), self.minute(), self.second());
        let fraction = format!(".{:06}", self.microsecond());
        let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
        format!("{hour:02}:{minute:02}:{second:02}{fraction}")
    }
}

/// The time from `earlier` to `self`, which is exact and may be negative.
///
/// ```
/// use fuseline::prelude::*;
///
/// let (start, end) = (date!("2024-05-01").midnight(), "2024-05-01 01:30:00".parse::<Timestamp>()?);
/// assert_eq!((end - start).num_minutes(), 90);
/// assert_eq!(start + (end - start), end);
/// # Ok::<(), fuseline::Error>(())
/// ```
impl Sub for Timestamp {
    type Output = TimeDelta;

    #[inline]
    fn sub(self, earlier: Timestamp) -> TimeDelta {
        match self.0.checked_sub(earlier.0) {
            Some(micros) => TimeDelta::microseconds(micros),
            None => TimeDelta::microseconds(self.0) - TimeDelta::microseconds(earlier.0),
        }
    }
}

macro_rules! moves {
    ($($operator:ident $method:ident $sign:literal, $length:ty: $checked:ident;)*) => {$(
        /// Only the length's whole microseconds count. It panics out of range, as
        /// [`add_micros`](Timestamp::add_micros) does.
        impl $operator<$length> for Timestamp {
            type Output = Timestamp;

            #[inline]
            fn $method(self, length: $length) -> Timestamp {
                self.$checked(length, $sign).expect(OUT_OF_RANGE)
            }
        }
    )*};
}

moves! {
    Add add 1, TimeDelta: checked_add_delta;
    Sub sub -1, TimeDelta: checked_add_delta;
    Add add 1, Duration: checked_add_duration;
    Sub sub -1, Duration: checked_add_duration;
}

impl Date {
    /// The instant at which this day begins in UTC.
    ///
    /// # Panics
    /// If the date is more than about 292,000 years from 1970.
    #[inline]
    pub fn midnight(self) -> Timestamp {
        Timestamp(0).add_days(self.epoch_days())
    }
}

/// Spark's form: `2010-12-01 08:26:00`, with a fraction only if there is one.
impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{} {}", self.date(), self.time_text()))
    }
}

/// Reads an ISO date, then optionally a space or `T`, a time, and `Z` or an offset. A
/// fraction finer than a microsecond is an error.
impl FromStr for Timestamp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Timestamp> {
        let parse = || {
            let (date, rest) = text.split_once([' ', 'T']).unwrap_or((text, "00:00"));
            let (time, zone) = rest.split_at(rest.find(['Z', '+', '-']).unwrap_or(rest.len()));
            let offset = match zone {
                "" | "Z" => 0,
                _ => {
                    // chrono stops reading an offset after its minutes.
                    let seconds: i32 = match zone.splitn(3, ':').nth(2) {
                        Some(seconds) => seconds.parse::<u8>().ok().filter(|&own| own < 60)?.into(),
                        None => 0,
                    };
                    let minutes = zone.parse::<FixedOffset>().ok()?.local_minus_utc();
                    minutes + if zone.starts_with('-') { -seconds } else { seconds }
                }
            };
            let time =
                time.parse().ok().filter(|time: &NaiveTime| time.nanosecond().is_multiple_of(1000));
            Timestamp::on(date.parse().ok()?, time?, offset)
        };
        parse().ok_or_else(|| {
            Error::data("not a timestamp such as 2020-12-31 23:59:00").with_value(text)
        })
    }
}
