//! Dates beside timestamps, their arithmetic, and their text.

use std::time::Duration;

use fuseline::ErrorKind;
use fuseline::chrono::{DateTime, Datelike, TimeDelta};

use super::*;
use crate::support::assert_rows;

#[test]
fn a_date_compares_with_a_timestamp_as_its_midnight() {
    let days = [i32::MIN, -1, 0, 1, i32::MAX].map(Date::from_epoch_days);
    let times = [i64::MIN, -DAY, -1, 0, 1, DAY, i64::MAX].map(micros);
    let order = |time: Timestamp, day: Date| {
        i128::from(time.epoch_micros()).cmp(&(i128::from(day.epoch_days()) * i128::from(DAY)))
    };
    let pairs: Vec<_> = times.iter().flat_map(|&time| days.map(|day| (time, day))).collect();
    let rows = Dataset::from(pairs.clone());
    let found = pipeline!(rows.map((_.0 < _.1, _.0 == _.1, _.1 <= _.0, _.1.add_days(0) != _.0)));
    let orders = pairs.iter().map(|&(time, day)| order(time, day));
    let expected = orders.map(|it| (it.is_lt(), it.is_eq(), it.is_ge(), it.is_ne()));
    assert_rows(&found, &expected.collect::<Vec<_>>());

    // A file for each day, so that a wrong bound would prune it.
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("days");
    let stored: Vec<_> = days[1..4].iter().copied().map(Some).chain([None]).collect();
    Dataset::from(stored).with_partitions(4).write().parquet(&path).unwrap();
    let rows = read::parquet(&path).load::<Option<Date>>().unwrap();
    for time in times {
        let check = |found: Dataset<Option<Date>>, holds: fn(std::cmp::Ordering) -> bool| {
            let kept = days[1..4].iter().filter(|&&day| holds(order(time, day).reverse()));
            let kept: Vec<_> = kept.copied().map(Some).collect();
            assert_eq!(found.collect().unwrap(), kept, "{time}");
        };
        check(pipeline!(rows.filter(_.value? < time)), |order| order.is_lt());
        check(pipeline!(rows.filter(time <= _.value?)), |order| order.is_ge());
        check(pipeline!(rows.filter(_.value? == time)), |order| order.is_eq());
    }
}

#[test]
fn types_are_still_inferred_from_a_comparison_and_from_add_days() {
    struct Calendar;

    impl Calendar {
        fn add_days(&self, days: impl Into<i64>) -> i64 {
            days.into()
        }
    }
    #[derive(Encoder, Clone, Copy)]
    enum Level {
        High,
    }

    impl Level {
        fn format(&self, _: &str) -> &str {
            "high"
        }
    }
    let (noon, step) = ("2024-01-01 12:00:00".parse().unwrap(), "2".parse().unwrap());
    let (day, calendar) = (date!("2024-01-02"), Calendar);
    assert!(day.midnight() == "2024-01-02".parse().unwrap());
    assert_eq!(day.add_days((day - day).try_into().unwrap()), day);
    let rows = Dataset::from(vec![(day.midnight(), day, 3_i64, Level::High)]);
    let found = pipeline!(rows.filter(_.0 > noon && _.1 == "2024-01-02".parse().unwrap()).map((
        _.1.add_days(step).day(),
        _.1.add_days(_.2.try_into().unwrap()).day(),
        calendar.add_days(_.2),
        _.3.format("100%").len(),
    )));
    assert_rows(&found, &[(4, 5, 3, 4)]);

    let literals = Dataset::from(vec![(1, 1), (1, 2), (2, 2)]);
    let same = pipeline!(
        literals
            .filter(_.0 <= _.1)
            .group_by(k = _.0)
            .agg(low = min(_.1), high = max(_.1), all = collect_list(_.1), set = collect_set(_.1))
            .filter(_.low == _.high && _.all == _.set)
            .map(day.add_days(_.k))
    );
    assert_rows(&same, &[date!("2024-01-04")]);
}

#[test]
fn a_difference_of_dates_moves_a_date() {
    let [least, most] = [i32::MIN, i32::MAX].map(Date::from_epoch_days);
    let (start, end) = (date!("2024-02-27"), date!("2024-03-02"));
    let rows = Dataset::from(vec![(start, end), (end, start), (least, most)]);
    let back = pipeline!(
        rows.with_column(gap = _.1 - _.0).map((_.0.add_days(_.1 - _.0), _.1.add_days(-_.gap),))
    );
    assert_rows(&back, &[(end, start), (start, end), (most, least)]);
    let later = pipeline!(rows.limit(1).map(start.midnight().add_days(_.1 - _.0 + 1)));
    assert_rows(&later, &[at("2024-03-03")]);
    let error = error_of(pipeline!(rows.map(_.1.add_days(_.1 - _.0))));
    assert!(error.contains(".add_days(4294967295): an overflow of `Date`"), "{error}");
}

#[test]
fn a_timestamp_has_chronos_parts_and_differences() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut time = || micros(random.i64(-1 << 57..1 << 57));
    let pairs: Vec<_> = (0..500).map(|_| (time(), time())).collect();
    let rows = Dataset::from(pairs.clone()).with_partitions(3);
    let found = pipeline!(rows.map((
        (_.0 - _.1, _.1 + (_.0 - _.1), _.0 - Duration::from_millis(1500)),
        (_.0.quarter(), _.0.day_of_year(), _.0.iso_week(), _.0.iso_weekday()),
        (_.0.trunc_year(), _.0.trunc_quarter(), _.0.trunc_month(), _.0.trunc_week()),
    )));
    let model = |&(one, other): &(Timestamp, Timestamp)| {
        let [time, earlier] = [one, other].map(|it| DateTime::try_from(it).unwrap());
        let (day, weekday) = (time.date_naive(), time.weekday().number_from_monday());
        let midnight = |day: fuseline::chrono::NaiveDate| Date::from(day).midnight();
        let first = |month| midnight(day.with_day(1).unwrap().with_month0(month).unwrap());
        let monday = midnight(day - TimeDelta::days(i64::from(weekday) - 1));
        (
            (time - earlier, one, one.add_micros(-1_500_000)),
            (day.quarter(), day.ordinal(), day.iso_week().week(), weekday),
            (first(0), first(day.month0() / 3 * 3), first(day.month0()), monday),
        )
    };
    assert_rows(&found, &pairs.iter().map(model).collect::<Vec<_>>());

    let (least, most) = (micros(i64::MIN), micros(i64::MAX));
    assert_eq!(least + (most - least), most);
    let ends = Dataset::from(vec![(least, most)]);
    assert_eq!(pipeline!(ends.map(_.1 - _.0)).collect().unwrap_err().kind(), ErrorKind::Overflow);
    let error = error_of(pipeline!(ends.map(_.1 + TimeDelta::seconds(1))));
    assert!(error.contains("an overflow of `Timestamp`"), "{error}");
}

#[test]
fn patterns_write_and_read_text() {
    let time = at("2024-03-05 17:08:09.25");
    let local = time.in_zone(zone!("Asia/Kolkata"));
    assert_eq!(time.format("%a %e %B %Y, %I:%M%P %Z"), "Tue  5 March 2024, 05:08pm UTC");
    assert_eq!(
        local.format("%F %T%.3f %:z %Z %s"),
        "2024-03-05 22:38:09.250 +05:30 IST 1709658489"
    );
    assert_eq!(time.date().format("%G-W%V %R"), "2024-W10 00:00");
    assert_eq!(at("2024-03-05 17:08:09.25").format("%S.%f"), "09.250000");

    for (text, pattern, expected) in [
        ("2024-03-05 17:08:09.25", "%F %T%.f", "2024-03-05 17:08:09.25"),
        ("2024-03-05 17:08:09.123000", "%F %T.%f", "2024-03-05 17:08:09.123"),
        ("2024-03-05 17:08:09.12", "%F %T.%f", "2024-03-05 17:08:09.12"),
        ("20240305170809000250", "%Y%m%d%H%M%S%f", "2024-03-05 17:08:09.00025"),
        ("05/03/24 5PM", "%d/%m/%y %I%p", "2024-03-05 17:00:00"),
        ("2024-03-05 00:30 +0100", "%F %R %z", "2024-03-04 23:30:00"),
        ("2024-065", "%Y-%j", "2024-03-05"),
        ("2024 Q2", "%Y Q%q", "2024-04-01"),
        ("2024-W10-2", "%G-W%V-%u", "2024-03-05"),
        ("1709658489", "%s", "2024-03-05 17:08:09"),
    ] {
        assert_eq!(Timestamp::parse(text, pattern).unwrap(), at(expected), "{pattern}");
    }
    assert_eq!(Date::parse("2024-03-05 00:30 +0100", "%F %R %z").unwrap(), time.date());
    for (text, pattern) in [
        ("2023-02-29", "%F"),
        ("2024-03-05 and more", "%F"),
        ("03-05", "%m-%d"),
        ("2024-03-05 05:00", "%F %I:%M"),
        ("2024-03-05 23:59:60", "%F %T"),
        ("2024-03-05 00:00:00.0000001", "%F %T%.f"),
    ] {
        let error = Timestamp::parse(text, pattern).unwrap_err();
        assert_eq!((error.kind(), error.value()), (ErrorKind::Data, Some(text)), "{error}");
    }
}

#[test]
fn no_pattern_panics() {
    let time = at("2024-03-05");
    assert_eq!(time.format("%Y %Q"), "2024 %Q");
    assert_eq!(time.try_format("%Y %Q").unwrap_err().value(), Some("%Y %Q"));
    assert_eq!(Date::parse("2024 x", "%Y %Q").unwrap_err().kind(), ErrorKind::InvalidArgument);
    assert!(Timestamp::parse("2024-03-05 CST", "%F %Z").is_err());
    let far = Date::from_epoch_days(i32::MAX);
    assert_eq!(far.format("%Y"), far.to_string());
    assert_eq!(far.try_format("%Y").unwrap_err().kind(), ErrorKind::Overflow);

    let (mut random, letters) =
        (fastrand::Rng::with_seed(5), Vec::from_iter("%%%%-_0#:.369fzZsYQ+é".chars()));
    for _ in 0..5000 {
        let pattern: String =
            (0..random.usize(..6)).map(|_| random.choice(&letters).unwrap()).collect();
        let text = time.format(&pattern);
        assert!(time.try_format(&pattern).ok().is_none_or(|strict| strict == text), "{pattern}");
        _ = Timestamp::parse(&text, &pattern);
    }
}

#[test]
fn a_range_of_dates_has_each_day_once() {
    let (start, end) = (date!("1969-12-30"), date!("1970-01-02"));
    let days = [-2, -1, 0, 1].map(Date::from_epoch_days);
    assert_rows(&Dataset::date_range(start..=end), &days);
    assert_rows(&Dataset::date_range(start..end), &days[..3]);
    assert_rows(&Dataset::date_range(end..start), &[]);
    assert_rows(&Dataset::date_range(start..).limit(2), &days[..2]);
    let last = Date::from_epoch_days(i32::MAX);
    assert_rows(&Dataset::date_range(last..=last), &[last]);
}
