//! Zones, and the local times in them.

use fuseline::ZonedTime;

use super::*;
use crate::support::{assert_rows, assert_rows_in_any_order};

#[test]
fn local_times_are_those_of_pythons_zoneinfo() {
    #[derive(Encoder)]
    struct Answer {
        zone: Zone,
        local: String,
        name: String,
        at: Timestamp,
        day: Timestamp,
        week: Timestamp,
        month: Timestamp,
        wall: Timestamp,
        assumed: Timestamp,
        next_day: Timestamp,
    }
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/data/time/zoneinfo.csv");
    let answers = read::csv(file).epoch_unit(read::EpochUnit::Seconds).load::<Answer>().unwrap();
    let found = pipeline!(answers.with_column(here = _.at.in_zone(_.zone)).map((
        (_.here.to_string(), _.here.format("%Z"), _.here.date(), _.here.hour(), _.here.second()),
        (_.here.trunc_day(), _.here.trunc_week(), _.here.trunc_month()),
        (_.wall.assume_zone(_.zone), _.here.add_days(1).timestamp()),
    )));
    let expected = |it: Answer| {
        let number = |from: usize| it.local[from..from + 2].parse::<u32>().unwrap();
        let (date, hour, second) = (it.local[..10].parse().unwrap(), number(11), number(17));
        assert_eq!(at(&it.local), it.at);
        let starts = (it.day, it.week, it.month);
        ((it.local, it.name, date, hour, second), starts, (it.assumed, it.next_day))
    };
    let expected: Vec<_> = answers.collect().unwrap().into_iter().map(expected).collect();
    assert!(expected.len() > 150);
    assert_rows(&found, &expected);
}

#[test]
fn yearly_rules_hold_for_as_long_as_a_timestamp_does() {
    let (mut random, new_york) = (fastrand::Rng::with_seed(1), zone!("America/New_York"));
    for year in (2007..2600).chain((0..500).map(|_| random.i32(2600..294_000))) {
        let sunday = |month, from| {
            let days = (from..from + 7).map(|day| Date::from_ymd(year, month, day).unwrap());
            days.into_iter().find(|day| day.iso_weekday() == 7).unwrap().midnight()
        };
        let (spring, autumn) = (sunday(3, 8).add_hours(7), sunday(11, 1).add_hours(6));
        let hours = [spring.add_micros(-1), spring, autumn.add_micros(-1), autumn]
            .map(|at| at.in_zone(new_york).offset_seconds() / 3600);
        assert_eq!(hours, [-5, -4, -4, -5], "{year}");
        assert_eq!(spring.in_zone(new_york).trunc_day(), spring.add_hours(-2), "{year}");
    }
}

#[test]
fn truncations_and_the_way_back_are_those_of_a_walk_along_the_clock() {
    let times = near_changes(2, 60);
    let model = |&(time, zone): &(Timestamp, Zone)| {
        let (now, shown) = (time.epoch_micros(), wall(time.epoch_micros(), zone));
        let near = || (-200..200).map(|step| now - now.rem_euclid(QUARTER) + step * QUARTER);
        let day = near().find(|&then| wall(then, zone) >= shown - shown.rem_euclid(DAY));
        let full_hour = shown - shown.rem_euclid(HOUR);
        let hour = near().filter(|&then| then <= now).rfind(|&then| {
            let (before, after) = (wall(then - 1, zone), wall(then, zone));
            after == full_hour || (before < full_hour && full_hour < after)
        });
        let mut same = near().map(|then| then + now.rem_euclid(QUARTER));
        let first = same.find(|&then| wall(then, zone) == shown);
        ([day, hour, first].map(|it| micros(it.unwrap())).to_vec(), micros(shown), true)
    };
    let rows = Dataset::from(times.clone()).with_partitions(3);
    let found = pipeline!(rows.select(local = _.0.in_zone(_.1)).map((
        vec![
            _.local.trunc_day(),
            _.local.trunc_hour(),
            _.local.wall_clock().assume_zone(_.local.zone())
        ],
        _.local.wall_clock(),
        _.local.add_days(0) == _.local,
    )));
    assert_rows(&found, &times.iter().map(model).collect::<Vec<_>>());
}

#[test]
fn months_and_years_are_those_of_the_local_calendar() {
    let local = at("2023-12-31 23:30:00").in_zone(zone!("Europe/Paris"));
    let parts = (local.year(), local.quarter(), local.day_of_year(), local.iso_weekday());
    assert_eq!((parts, local.iso_week(), local.minute()), ((2024, 1, 1, 1), 1, 30));
    let summer = local.add_months(7);
    assert_eq!(format!("{summer:?}"), "2024-08-01 00:30:00+02:00[Europe/Paris]");
    assert_eq!(summer.trunc_quarter(), at("2024-06-30 22:00:00"));
    assert_eq!(summer.trunc_year(), at("2023-12-31 23:00:00"));
    assert_eq!(summer.add_years(-60).to_string(), "1964-08-01 00:30:00+01:00");
    assert_eq!(summer.add_hours(24 * 153).to_string(), "2024-12-31 23:30:00+01:00");
}

#[test]
fn rows_are_grouped_by_their_own_zones_day() {
    let row = |time: Option<&str>, zone: &str| (time.map(at), zone.to_owned());
    let late = Some("2024-06-30 22:30:00");
    let rows = Dataset::from(vec![
        row(late, "Europe/Paris"),
        row(late, "asia/tokyo"),
        row(late, "-03:30"),
        row(late, "Europe/Lyon"),
        row(None, "UTC"),
    ]);
    let days = pipeline!(
        rows.group_by(day = _.0?.in_zone(_.1.parse::<Zone>().ok()?).date())
            .agg(n = count())
            .map((_.day, _.n))
    );
    let expected = [(Some(date!("2024-07-01")), 2), (Some(date!("2024-06-30")), 1), (None, 2)];
    assert_rows_in_any_order(&days, &expected);
}

#[test]
fn a_zone_is_read_from_text_and_stored_as_its_name() {
    for (text, zone) in [
        ("europe/PARIS", zone!("Europe/Paris")),
        ("Zulu", zone!("Zulu")),
        ("utc", Zone::UTC),
        ("Z", zone!("UTC")),
        ("-00:00", Zone::UTC),
        ("+0530", zone!("+05:30")),
        ("+5:30", zone!("+05:30")),
        ("UTC-8", zone!("-08:00")),
        ("GMT+18", zone!("+18:00")),
        ("-00:30", zone!("-00:30")),
    ] {
        assert_eq!(text.parse::<Zone>().unwrap(), zone, "{text}");
        assert_eq!(zone.to_string().parse::<Zone>().unwrap(), zone);
    }
    for bad in ["", "+", "Paris", "PST", "+18:01", "+05:60", "05:30", "+530", "+5:3", "+é5", " UTC"]
    {
        assert_eq!(bad.parse::<Zone>().unwrap_err().value(), Some(bad));
    }

    let folder = tempfile::tempdir().unwrap();
    let (names, stored) = (folder.path().join("names.csv"), folder.path().join("stored"));
    std::fs::write(&names, "id,value\n1,utc\n2,asia/tokyo\n3,UTC+9\n4,\n5, Z \n").unwrap();
    let zones = read::csv(&names).load::<Option<Zone>>().unwrap();
    let sorted = [None, Some(zone!("+09:00")), Some(zone!("Asia/Tokyo")), Some(Zone::UTC)];
    assert!(sorted.is_sorted());
    assert_rows(&pipeline!(zones.distinct().sort_by(_.value)), &sorted);

    let local = [at("2024-01-01").in_zone(zone!("Asia/Tokyo"))];
    Dataset::from(local.to_vec()).write().parquet(&stored).unwrap();
    assert_rows(&read::parquet(&stored).load::<ZonedTime>().unwrap(), &local);

    std::fs::write(&names, "id,value\n1,UTC\n2,Europe/Lyon\n").unwrap();
    let error = zones.collect().unwrap_err();
    assert_eq!((error.column(), error.value()), (Some("value"), Some("Europe/Lyon")), "{error}");
}

#[test]
fn the_ends_of_time_have_parts_and_moving_past_them_is_an_error() {
    let (east, west) = (zone!("Pacific/Auckland"), zone!("America/New_York"));
    let ends = Dataset::from(vec![micros(i64::MIN), micros(i64::MAX)]);
    let parts = pipeline!(ends.map((_.value.in_zone(east).year(), _.value.in_zone(west).hour())));
    assert_rows(&parts, &[(-290_308, 15), (294_247, 23)]);
    let error = error_of(pipeline!(ends.map(_.value.in_zone(west).trunc_month())));
    assert!(
        error.contains("[America/New_York]).trunc_month(): an overflow of `Timestamp`"),
        "{error}"
    );
    let error = error_of(pipeline!(ends.map(_.value.assume_zone(west))));
    assert!(error.contains(".assume_zone(America/New_York): an overflow"), "{error}");
    let error = error_of(pipeline!(ends.map(_.value.in_zone(east).add_days(1).date())));
    assert!(error.contains("an overflow of `ZonedTime`"), "{error}");
}
