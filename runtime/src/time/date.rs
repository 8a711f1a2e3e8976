use std::fmt;
use std::ops::Sub;
use std::str::FromStr;

use chrono::{Datelike, NaiveDate};

use crate::{Error, Result};

/// A day of the proleptic Gregorian calendar, stored as days since 1970-01-01.
///
/// ```
/// use fuseline::prelude::*;
///
/// let day = date!("2020-02-29");
/// assert_eq!((day.year(), day.month(), day.day()), (2020, 2, 29));
/// assert_eq!(day.add_years(1), date!("2021-02-28"));
/// assert_eq!(day.add_days(1) - day.trunc_month(), 29);
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(i32);

/// The calendar repeats, weekdays included, every 400 years. Folding a date into one such cycle
/// lets chrono, whose range is narrower than a 32-bit day count, answer for every date.
const CYCLE_DAYS: i32 = 146_097;
const CYCLE_YEARS: i32 = 400;

const OUT_OF_RANGE: &str = "the resulting date is out of range";

impl Date {
    /// The date with these parts, or `None` if there is no such day.
    pub fn from_ymd(year: i32, month: u32, day: u32) -> Option<Date> {
        let folded = NaiveDate::from_ymd_opt(year.rem_euclid(CYCLE_YEARS), month, day)?;
        let cycles = i64::from(year.div_euclid(CYCLE_YEARS));
        let days = i64::from(folded.to_epoch_days()) + cycles * i64::from(CYCLE_DAYS);
        i32::try_from(days).ok().map(Date)
    }

    /// The date this many days after 1970-01-01.
    #[inline]
    pub const fn from_epoch_days(days: i32) -> Date {
        Date(days)
    }

    /// The number of days since 1970-01-01.
    #[inline]
    pub const fn epoch_days(self) -> i32 {
        self.0
    }

    #[inline]
    fn folded(self) -> NaiveDate {
        NaiveDate::from_epoch_days(self.0.rem_euclid(CYCLE_DAYS)).unwrap_or_default()
    }

    /// The year, month and day. chrono's branches keep a loop from being vectorized, which made
    /// grouping by year three times as slow. Years start in March here, so a leap day ends its year.
    #[inline(always)]
    fn parts(self) -> (i32, u32, u32) {
        const MARCH_OF_YEAR_0: u32 = 719_468;
        const FOUR_YEARS: u32 = 1461;
        const FIVE_MONTHS: u32 = 153;
        let quarter_days = 4 * (self.0.rem_euclid(CYCLE_DAYS) as u32 + MARCH_OF_YEAR_0) + 3;
        let (century, rest) =
            (quarter_days / CYCLE_DAYS as u32, (quarter_days % CYCLE_DAYS as u32) | 3);
        let (year, fifth_days) = (100 * century + rest / FOUR_YEARS, rest % FOUR_YEARS / 4 * 5 + 2);
        let (month, day) = (fifth_days / FIVE_MONTHS + 3, fifth_days % FIVE_MONTHS / 5 + 1);
        let (year, month) = if month > 12 { (year + 1, month - 12) } else { (year, month) };
        (year as i32 + self.0.div_euclid(CYCLE_DAYS) * CYCLE_YEARS, month, day)
    }

    /// The year, where 0 is 1 BC.
    #[inline]
    pub fn year(self) -> i32 {
        self.parts().0
    }

    /// The quarter of the year, from 1 to 4.
    #[inline]
    pub fn quarter(self) -> u32 {
        self.month().div_ceil(3)
    }

    /// The month, from 1 to 12.
    #[inline]
    pub fn month(self) -> u32 {
        self.parts().1
    }

    /// The day of the month, from 1 to 31.
    #[inline]
    pub fn day(self) -> u32 {
        self.parts().2
    }

    /// The day of the year, from 1 to 366.
    #[inline]
    pub fn day_of_year(self) -> u32 {
        self.folded().ordinal()
    }

    /// The ISO day of the week: 1 is Monday and 7 is Sunday.
    #[inline]
    pub fn iso_weekday(self) -> u32 {
        // The epoch was a Thursday.
        (self.0.rem_euclid(7) as u32 + 3) % 7 + 1
    }

    /// The ISO week of the year, from 1 to 53.
    #[inline]
    pub fn iso_week(self) -> u32 {
        self.folded().iso_week().week()
    }

    /// The date `days` later, or earlier if it is negative. In a pipeline, `days` may also be an
    /// `i64`, such as the difference of two dates.
    ///
    /// # Panics
    /// If the result is more than about five million years from 1970, as do the other methods
    /// that move a date. In a pipeline that is an `Err`.
    #[inline]
    pub fn add_days(self, days: i32) -> Date {
        self.checked_add_days(days).expect(OUT_OF_RANGE)
    }

    /// The same day `months` later, or the month's last day if it is too short.
    pub fn add_months(self, months: i32) -> Date {
        self.checked_add_months(months).expect(OUT_OF_RANGE)
    }

    /// The same day `years` later. February 29 becomes February 28 in a common year.
    pub fn add_years(self, years: i32) -> Date {
        self.checked_add_years(years).expect(OUT_OF_RANGE)
    }

    /// January 1 of this year.
    #[inline]
    pub fn trunc_year(self) -> Date {
        self.checked_trunc_year().expect(OUT_OF_RANGE)
    }

    /// The first day of this quarter.
    pub fn trunc_quarter(self) -> Date {
        self.checked_trunc_quarter().expect(OUT_OF_RANGE)
    }

    /// The first day of this month.
    #[inline]
    pub fn trunc_month(self) -> Date {
        self.checked_trunc_month().expect(OUT_OF_RANGE)
    }

    /// The Monday of this week.
    #[inline]
    pub fn trunc_week(self) -> Date {
        self.checked_trunc_week().expect(OUT_OF_RANGE)
    }

    /// The last day of this month.
    pub fn last_day_of_month(self) -> Date {
        self.checked_last_day_of_month().expect(OUT_OF_RANGE)
    }
}

/// The same moves, for pipelines, where a date that is out of range is an `Err`.
impl Date {
    #[inline]
    pub(crate) fn checked_add_days(self, days: i32) -> Option<Date> {
        self.0.checked_add(days).map(Date)
    }

    /// By a difference of two dates, which an `i32` may not hold.
    #[inline]
    pub(crate) fn checked_add_many_days(self, days: i64) -> Option<Date> {
        i64::from(self.0).checked_add(days)?.try_into().ok().map(Date)
    }

    pub(crate) fn checked_add_months(self, months: i32) -> Option<Date> {
        self.shift_months(months.into())
    }

    pub(crate) fn checked_add_years(self, years: i32) -> Option<Date> {
        self.shift_months(i64::from(years) * 12)
    }

    fn shift_months(self, months: i64) -> Option<Date> {
        let index = i64::from(self.year()) * 12 + i64::from(self.month() - 1) + months;
        let year = i32::try_from(index.div_euclid(12)).ok()?;
        let month = index.rem_euclid(12) as u32 + 1;
        let day = self.day();
        let folded = year.rem_euclid(CYCLE_YEARS);
        let exists = |day: &u32| NaiveDate::from_ymd_opt(folded, month, *day).is_some();
        Date::from_ymd(year, month, (day.min(28)..=day).rev().find(exists)?)
    }

    #[inline]
    pub(crate) fn checked_trunc_year(self) -> Option<Date> {
        self.checked_add_days(1 - self.day_of_year() as i32)
    }

    pub(crate) fn checked_trunc_quarter(self) -> Option<Date> {
        Date::from_ymd(self.year(), self.quarter() * 3 - 2, 1)
    }

    #[inline]
    pub(crate) fn checked_trunc_month(self) -> Option<Date> {
        self.checked_add_days(1 - self.day() as i32)
    }

    #[inline]
    pub(crate) fn checked_trunc_week(self) -> Option<Date> {
        self.checked_add_days(1 - self.iso_weekday() as i32)
    }

    pub(crate) fn checked_last_day_of_month(self) -> Option<Date> {
        let folded = self.folded();
        self.checked_add_days(i32::from(folded.num_days_in_month()) - folded.day() as i32)
    }
}

/// The number of days from `earlier` to `self`.
impl Sub for Date {
    type Output = i64;

    #[inline]
    fn sub(self, earlier: Date) -> i64 {
        i64::from(self.0) - i64::from(earlier.0)
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (year, month, day) = (self.year(), self.month(), self.day());
        f.pad(&match year {
            0..=9999 => format!("{year:04}-{month:02}-{day:02}"),
            _ => format!("{year:+05}-{month:02}-{day:02}"),
        })
    }
}

/// Reads the ISO form that `Display` writes, such as `2020-12-01`.
impl FromStr for Date {
    type Err = Error;

    fn from_str(text: &str) -> Result<Date> {
        let parse = || {
            let mut parts = text.rsplitn(3, '-');
            let (day, month, year) = (parts.next()?, parts.next()?, parts.next()?);
            if year.len() < 4 {
                return None;
            }
            Date::from_ymd(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)
        };
        parse().ok_or_else(|| Error::data("not a date such as 2020-12-31").with_value(text))
    }
}
