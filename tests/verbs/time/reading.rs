//! Times that are written with no offset, and what conditions on days prune.

use std::fs;

use fuseline::chrono::NaiveDateTime;

use super::*;
use crate::support::assert_rows;

const PARIS: Zone = zone!("Europe/Paris");

/// As written, and in UTC.
const TIMES: [(&str, &str); 11] = [
    ("2024-01-15 09:00:00", "2024-01-15 08:00:00"),
    ("2024-07-15T09:00:00.25", "2024-07-15 07:00:00.25"),
    ("2024-07-15T09:00:00Z", "2024-07-15 09:00:00"),
    ("2024-07-15 09:00:00+00:00", "2024-07-15 09:00:00"),
    ("2024-07-15 09:00 UTC", "2024-07-15 09:00:00"),
    ("2024-07-15 09:00:00-04:00", "2024-07-15 13:00:00"),
    ("2024-07-15 9:00 PM", "2024-07-15 19:00:00"),
    ("2024-07-15", "2024-07-14 22:00:00"),
    ("2024-02-29 09:00:00", "2024-02-29 08:00:00"),
    ("2024-03-31 02:30:00", "2024-03-31 01:30:00"),
    ("2024-10-27 02:30:00", "2024-10-27 00:30:00"),
];

#[test]
fn text_with_no_offset_is_in_the_readers_zone() {
    let folder = tempfile::tempdir().unwrap();
    let (csv, json) = (folder.path().join("a.csv"), folder.path().join("a.json"));
    fs::write(&csv, format!("value\n{}", TIMES.map(|it| format!("{}\n", it.0)).concat())).unwrap();
    let lines =
        TIMES.map(|(text, _)| format!("{{\"value\": \"{text}\", \"all\": [\"{text}\"]}}\n"));
    fs::write(&json, lines.concat()).unwrap();
    let (csv, json) = (read::csv(csv).zone(PARIS), read::json(json).zone(PARIS));
    let expected = TIMES.map(|(_, utc)| at(utc));

    assert_rows(&csv.load::<Timestamp>().unwrap(), &expected);
    assert_rows(&json.load::<Timestamp>().unwrap(), &expected);
    for frame in [csv.frame().unwrap(), json.frame().unwrap()] {
        assert_rows(&frame.select(["value"]).unwrap().as_typed::<Timestamp>().unwrap(), &expected);
    }
    #[derive(Encoder)]
    struct Nested {
        all: Vec<Timestamp>,
    }
    assert_rows(&json.load::<Nested>().unwrap().map(|row| row.all[0]), &expected);

    let as_written = csv.load::<NaiveDateTime>().unwrap().collect().unwrap();
    assert_eq!(as_written[0].to_string(), TIMES[0].0);
    assert!(csv.load::<Timestamp>().unwrap().explain_string().contains("in Europe/Paris"));
}

#[test]
fn a_pattern_takes_the_zone_and_a_count_does_not() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let first = |text: &str, reader: read::CsvReader| {
        fs::write(&file, format!("value\n{text}\n")).unwrap();
        reader.zone(PARIS).load::<Timestamp>().unwrap().collect().unwrap()[0]
    };
    let (csv, nine) = (read::csv(&file), at("2024-07-15 09:00:00"));
    assert_eq!(first("15072024 11h00", csv.clone().date_format("%d%m%Y %Hh%M")), nine);
    assert_eq!(first("15072024 09h00+0000", csv.clone().date_format("%d%m%Y %Hh%M%z")), nine);
    assert_eq!(first("15072024 09h00 GMT", csv.clone().date_format("%d%m%Y %Hh%M %Z")), nine);
    assert_eq!(first("1721034000", csv.clone().date_format("%s")), nine);
    assert_eq!(first("1721034000", csv.epoch_unit(read::EpochUnit::Seconds)), nine);
}

#[derive(Encoder)]
struct Reading {
    id: i64,
    hour: Timestamp,
}

#[test]
fn folders_are_read_and_pruned_in_the_readers_zone() {
    let folder = tempfile::tempdir().unwrap();
    for (id, hour) in [(1_i64, "2024-07-14 23"), (2, "2024-07-15 00"), (3, "2024-07-15 02")] {
        let ids = Dataset::from(vec![id]);
        let path = folder.path().join(format!("hour={hour}%3A00%3A00"));
        pipeline!(ids.select(id = _.value)).write().parquet(path).unwrap();
    }
    let reader = read::parquet(folder.path()).zone(PARIS);
    let (rows, start) = (reader.load::<Reading>().unwrap(), at("2024-07-14 22:00:00"));
    assert_rows(&pipeline!(rows.filter(_.hour <= start).map(_.id)), &[1, 2]);
    assert_rows(&pipeline!(rows.filter(_.hour >= date!("2024-07-15")).map(_.id)), &[3]);
    let hours = reader.frame().unwrap().select(["hour"]).unwrap().as_typed::<Timestamp>().unwrap();
    assert_rows(&hours, &[start.add_hours(-1), start, start.add_hours(2)]);
}

#[test]
fn a_condition_on_days_prunes_instants_and_loses_none() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("times");
    let times: Vec<_> = (0..24 * 7).map(|hour| at("2024-07-12").add_hours(hour)).collect();
    // With a file for every few hours, statistics decide for nearly every row.
    Dataset::from(times.clone()).with_partitions(56).write().parquet(&path).unwrap();
    let rows = read::parquet(&path).load::<Timestamp>().unwrap();
    let check = |found: Dataset<Timestamp>, holds: &dyn Fn(Timestamp) -> bool, bound: &str| {
        let expected: Vec<_> = times.iter().copied().filter(|&time| holds(time)).collect();
        assert_eq!(found.collect().unwrap(), expected);
        assert!(found.explain_string().contains(bound), "{}", found.explain_string());
    };
    let day = date!("2024-07-15");
    for (zone, hours) in [(zone!("+18:00"), 18), (zone!("-18:00"), -18)] {
        let local = |time: Timestamp| time.add_hours(hours).date();
        let on = pipeline!(rows.filter(_.value.in_zone(zone).date() == day));
        check(on, &|time| local(time) == day, "2024-07-17 00:00:00");
        let after = pipeline!(rows.filter(_.value.in_zone(zone).date() > day));
        check(after, &|time| local(time) > day, "2024-07-15 00:00:00");
        let before = pipeline!(rows.filter(day > _.value.in_zone(zone).date()));
        check(before, &|time| local(time) < day, "2024-07-16 00:00:00");
    }
    let on = pipeline!(rows.filter(_.value.date() == day));
    check(on, &|time| time.date() == day, "2024-07-16 00:00:00");
    check(
        pipeline!(rows.filter(_.value <= day)),
        &|time| time <= day.midnight(),
        "2024-07-15 00:00:00",
    );
}
