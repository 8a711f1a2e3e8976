//! To and from chrono's types, which have a narrower range and a finer grain.

use chrono::{DateTime, NaiveDate, Utc};

use crate::{Date, Error, ErrorKind, Result, Timestamp};

pub(super) fn out_of_range(value: impl ToString) -> Error {
    Error::new(ErrorKind::Overflow, "this is out of chrono's range").with_value(value.to_string())
}

impl From<NaiveDate> for Date {
    fn from(date: NaiveDate) -> Date {
        Date::from_epoch_days(date.to_epoch_days())
    }
}

/// Fails for a date more than about 262,000 years away.
impl TryFrom<Date> for NaiveDate {
    type Error = Error;

    fn try_from(date: Date) -> Result<NaiveDate> {
        NaiveDate::from_epoch_days(date.epoch_days()).ok_or_else(|| out_of_range(date))
    }
}

/// Fails for a leap second, or an instant that is not a whole microsecond.
impl TryFrom<DateTime<Utc>> for Timestamp {
    type Error = Error;

    fn try_from(instant: DateTime<Utc>) -> Result<Timestamp> {
        let micros = crate::encoder::store_instant(instant);
        let refuse = |why| Error::new(ErrorKind::Overflow, why).with_value(format!("{instant:?}"));
        micros.map(Timestamp::from_epoch_micros).map_err(refuse)
    }
}

/// Fails for an instant more than about 262,000 years away.
impl TryFrom<Timestamp> for DateTime<Utc> {
    type Error = Error;

    fn try_from(at: Timestamp) -> Result<DateTime<Utc>> {
        DateTime::from_timestamp_micros(at.epoch_micros()).ok_or_else(|| out_of_range(at))
    }
}
