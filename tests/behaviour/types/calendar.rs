//! `Date` and `Timestamp` against DuckDB's answers, and chrono's types.

use fuseline::chrono::{DateTime, NaiveDate, NaiveTime, TimeDelta};
use fuseline::prelude::*;

use super::{answers, assert_round_trips, refusal};

macro_rules! texts {
    ($($value:expr),* $(,)?) => { [$($value.to_string()),*] };
}

#[test]
fn dates_agree_with_duckdb() {
    for row in answers("dates.csv") {
        let (day, n) = (Date::from_epoch_days(row[0].parse().unwrap()), row[1].parse().unwrap());
        let ours = texts![
            day,
            day.year(),
            day.quarter(),
            day.month(),
            day.day(),
            day.day_of_year(),
            day.iso_weekday(),
            day.iso_week(),
            day.add_months(n),
            day.add_years(n),
            day.trunc_year(),
            day.trunc_quarter(),
            day.trunc_month(),
            day.trunc_week(),
            day.last_day_of_month(),
        ];
        assert_eq!(ours, row[2..]);
        assert_eq!(row[2].parse::<Date>().unwrap(), day);
        assert_eq!(Date::from_ymd(day.year(), day.month(), day.day()), Some(day));
    }
}

#[test]
fn timestamps_agree_with_duckdb() {
    for row in answers("timestamps.csv") {
        let at = Timestamp::from_epoch_micros(row[0].parse().unwrap());
        let n: i32 = row[1].parse().unwrap();
        let ours = texts![
            at,
            at.date(),
            at.hour(),
            at.minute(),
            at.second(),
            at.microsecond(),
            at.add_hours(n.into()),
            at.add_months(n),
            at.trunc_day(),
            at.trunc_hour(),
            at.trunc_minute(),
            at.trunc_second(),
        ];
        assert_eq!(ours, row[2..]);
        assert_eq!(row[2].parse::<Timestamp>().unwrap(), at);
    }
}

#[test]
fn the_text_of_the_furthest_values_reads_back() {
    for day in [i32::MIN, -719_529, i32::MAX].map(Date::from_epoch_days) {
        assert_eq!(day.to_string().parse::<Date>().unwrap(), day);
    }
    for at in [i64::MIN, i64::MAX].map(Timestamp::from_epoch_micros) {
        assert_eq!(at.to_string().parse::<Timestamp>().unwrap(), at);
    }
}

#[test]
fn text_that_a_timestamp_cannot_hold_is_refused() {
    let parse = |text: &str| text.parse::<Timestamp>().ok().map(Timestamp::epoch_micros);
    assert_eq!(parse("1970-01-01T01:00:00.000001000+01:00"), Some(1));
    assert_eq!(
        ["1970-01-01 00:00:00.0000001", "1970-02-30", "1970-01-01 24:00:00"].map(parse),
        [None; 3]
    );
}

#[test]
fn chronos_values_are_kept_whole_or_refused() {
    let instant = |nanos| DateTime::from_timestamp(-1, nanos).unwrap();
    assert_round_trips(&[(
        instant(1000),
        instant(999_999_000).naive_utc(),
        TimeDelta::microseconds(i64::MIN),
    )]);
    assert_eq!(
        refusal(vec![(instant(0),), (instant(1),)]),
        "column `_1`, value \"1969-12-31T23:59:59.000000001Z\": a column holds whole microseconds; \
         `.trunc_subsecs(6)` drops the nanoseconds"
    );
    assert!(refusal(vec![instant(1_000_000_000).naive_utc()]).ends_with("leap second"));
    assert!(
        refusal(vec![NaiveTime::from_hms_nano_opt(0, 0, 0, 1).unwrap()]).contains("microseconds")
    );
    assert!(refusal(vec![TimeDelta::nanoseconds(-1)]).contains("microseconds"));
    assert!(refusal(vec![TimeDelta::MAX]).contains("64 bits"));
}

#[test]
fn chronos_values_convert() {
    let leap_day = NaiveDate::from_ymd_opt(2020, 2, 29).unwrap();
    assert_eq!(Date::from(leap_day), date!("2020-02-29"));
    assert_eq!(NaiveDate::try_from(date!("2020-02-29")).unwrap(), leap_day);
    assert!(NaiveDate::try_from(Date::from_epoch_days(i32::MAX)).is_err());

    let instant = leap_day.and_hms_micro_opt(1, 2, 3, 4).unwrap().and_utc();
    let at = Timestamp::try_from(instant).unwrap();
    assert_eq!(at.to_string(), "2020-02-29 01:02:03.000004");
    assert_eq!(DateTime::try_from(at).unwrap(), instant);
    assert!(Timestamp::try_from(instant + TimeDelta::nanoseconds(1)).is_err());
}

#[test]
fn every_day_of_eight_centuries_has_the_parts_that_chrono_gives() {
    use fuseline::chrono::Datelike;
    for days in -146_100..146_100 {
        let (ours, theirs) =
            (Date::from_epoch_days(days), NaiveDate::from_epoch_days(days).unwrap());
        assert_eq!(
            (ours.year(), ours.month(), ours.day(), ours.iso_weekday()),
            (theirs.year(), theirs.month(), theirs.day(), theirs.weekday().number_from_monday())
        );
    }
}
