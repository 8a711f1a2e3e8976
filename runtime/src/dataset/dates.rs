//! A dataset of consecutive days.

use std::ops::{Bound, RangeBounds};

use crate::{Dataset, Date};

impl Dataset<Date> {
    /// The days of a range, in a column named `value`. They are made as they are read. Joining a
    /// report to them gives a row for the days on which nothing happened.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let days = Dataset::date_range(date!("2024-02-28")..=date!("2024-03-01"));
    /// assert_eq!(days.collect()?, [date!("2024-02-28"), date!("2024-02-29"), date!("2024-03-01")]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn date_range(days: impl RangeBounds<Date>) -> Dataset<Date> {
        let number = |day: &Date| i64::from(day.epoch_days());
        let start = match days.start_bound() {
            Bound::Included(first) => number(first),
            Bound::Excluded(before) => number(before) + 1,
            Bound::Unbounded => i32::MIN.into(),
        };
        let end = match days.end_bound() {
            Bound::Included(last) => number(last) + 1,
            Bound::Excluded(after) => number(after),
            Bound::Unbounded => i64::from(i32::MAX) + 1,
        };
        Dataset::range(start..end.max(start)).map(|day| Date::from_epoch_days(day as i32))
    }
}
