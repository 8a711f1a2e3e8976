//! Windows of time in a zone.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;

use fuseline::streaming::TimeWindow;

use super::*;
use crate::support::{assert_rows, assert_rows_in_any_order};

const A_DAY: Duration = Duration::from_secs(86_400);

fn window(start: &str, end: &str) -> TimeWindow {
    TimeWindow { start: at(start), end: at(end) }
}

/// The windows of a time, found by walking along the clock a quarter of an hour at a time.
fn model(now: i64, zone: Zone, [size, slide, offset]: [i64; 3]) -> BTreeSet<(i64, i64)> {
    let near = |reach: i64| {
        (-reach..=reach).map(move |step| now - now.rem_euclid(QUARTER) + step * QUARTER)
    };
    let starts_one = |shown: i64| (shown - offset).rem_euclid(slide) == 0;
    let all: Vec<(i64, i64)> = if size <= HOUR {
        let own = wall(now, zone) - now;
        let lines_up = |then: i64| (wall(then, zone) - then - own) % slide == 0;
        let least = near(8).rfind(|&then| then <= now && !lines_up(then - 1)).unwrap_or(i64::MIN);
        let most = near(8).find(|&then| then > now && !lines_up(then)).unwrap_or(i64::MAX);
        let starts = near(8).filter(|start| starts_one(start + own));
        starts.map(|start| (start.max(least), (start + size).min(most))).collect()
    } else {
        let clock: Vec<(i64, i64)> = near(500).map(|then| (then, wall(then, zone))).collect();
        let reaches = |shown: i64| clock.iter().find(|it| it.1 >= shown).unwrap().0;
        let starts = near(280).filter(|&shown| starts_one(shown));
        starts.map(|shown| (reaches(shown), reaches(shown + size))).collect()
    };
    all.into_iter().filter(|&(start, end)| start <= now && now < end).collect()
}

#[test]
fn windows_follow_each_rows_clock() {
    let mut times: Vec<_> =
        (near_changes(3, 12).into_iter()).map(|it| (Some(it.0), Some(it.1))).collect();
    times.extend(
        [Zone::UTC, zone!("-09:30")].map(|zone| (Some(at("1969-12-31 23:00:00")), Some(zone))),
    );
    times.extend([(None, Some(Zone::UTC)), (Some(micros(0)), None)]);
    let rows = Dataset::from(times.clone()).with_partitions(3);
    for lengths in [
        [DAY, DAY, 0],
        [DAY, DAY, 150 * MINUTE],
        [6 * HOUR, 6 * HOUR, 0],
        [DAY, 8 * HOUR, 0],
        [2 * HOUR, 90 * MINUTE, QUARTER],
        [HOUR, HOUR, 0],
        [HOUR, QUARTER, 0],
        [HOUR, 45 * MINUTE, QUARTER],
    ] {
        let [size, slide, offset] = lengths.map(|length| Duration::from_micros(length as u64));
        let counts = pipeline!(
            rows.group_by(w = sliding(_.0, size, slide, offset, _.1)).agg(n = count()).map((
                _.w.start,
                _.w.end,
                _.n
            ))
        );
        let mut expected = BTreeMap::new();
        for (time, zone) in times.iter().filter_map(|(time, zone)| time.zip(*zone)) {
            for window in model(time.epoch_micros(), zone, lengths) {
                *expected.entry(window).or_insert(0) += 1;
            }
        }
        let row = |((start, end), n)| (micros(start), micros(end), n);
        assert_rows_in_any_order(&counts, &expected.into_iter().map(row).collect::<Vec<_>>());
    }
}

#[test]
fn a_day_has_from_23_to_25_hours_and_an_hour_has_one() {
    let (zone, hour) = (zone!("America/New_York"), Duration::from_secs(3600));
    let times = ["2024-03-10 12:00:00", "2024-11-03 05:30:00", "2024-11-03 06:30:00"];
    let rows = Dataset::from(times.map(at).to_vec());
    let days = pipeline!(
        rows.group_by(w = tumbling(_.value.in_zone(zone), A_DAY)).agg(n = count()).map((_.w, _.n))
    );
    let expected = [
        (window("2024-03-10 05:00:00", "2024-03-11 04:00:00"), 1),
        (window("2024-11-03 04:00:00", "2024-11-04 05:00:00"), 2),
    ];
    assert_rows_in_any_order(&days, &expected);
    assert!(days.explain_string().contains("Time windows of [value] in America/New_York"));

    let hours = |rows: &Dataset<Timestamp>| {
        pipeline!(
            rows.group_by(w = tumbling(_.value, hour, zone))
                .agg(n = count())
                .map((_.w.end - _.w.start).num_minutes())
        )
    };
    assert_rows(&hours(&rows), &[60; 3]);
    assert_rows(&hours(&rows.limit(0)), &[]);
    let error = error_of(hours(&Dataset::from(vec![micros(i64::MAX - DAY)])));
    assert!(error.contains("reaches beyond"), "{error}");
}

#[test]
fn a_row_counts_once_in_a_window_from_one_gap_to_another() {
    let (paris, half) = (zone!("Europe/Paris"), Duration::from_secs(1800));
    let rows = Dataset::from(vec![at("2024-10-01")]);
    let counts = pipeline!(
        rows.group_by(w = sliding(_.value, 364 * A_DAY, half, paris))
            .agg(n = count())
            .map((_.w, _.n))
    );
    let counts = counts.collect().unwrap();
    assert!(counts.contains(&(window("2024-03-31 01:00:00", "2025-03-30 01:00:00"), 1)));
    assert!(counts.iter().all(|(_, n)| *n == 1));
}

#[derive(Encoder)]
struct Click {
    at: Option<Timestamp>,
}

/// The days that the files which are new to the checkpoint close.
fn closed_days(folder: &Path, zone: Zone) -> fuseline::Result<Vec<(TimeWindow, i64)>> {
    let clicks = read::csv(folder.join("in")).zone(zone).stream::<Click>()?;
    let days = pipeline!(
        clicks
            .with_watermark(_.at, Duration::ZERO)
            .group_by(w = tumbling(_.at?.in_zone(zone), A_DAY))
            .agg(n = count())
            .map((_.w, _.n))
    );
    let writer = days.write().checkpoint(folder.join("state")).trigger(Trigger::AvailableNow);
    let (query, table) = writer.memory()?;
    query.wait()?;
    table.rows().collect()
}

#[test]
fn a_stream_closes_a_day_at_local_midnight_and_keeps_to_its_zone() {
    let (folder, zone) = (tempfile::tempdir().unwrap(), zone!("America/New_York"));
    let folder = folder.path();
    std::fs::create_dir(folder.join("in")).unwrap();
    let add = |name: &str, text: &str| std::fs::write(folder.join("in").join(name), text).unwrap();

    add("a.csv", "at\n2024-11-03 00:10:00\n2024-11-03 23:59:00\n");
    assert_eq!(closed_days(folder, zone).unwrap(), []);
    add("b.csv", "at\n2024-11-03 23:30:00\n2024-11-04 00:00:00\n");
    let day = window("2024-11-03 04:00:00", "2024-11-04 05:00:00");
    assert_eq!(closed_days(folder, zone).unwrap(), [(day, 3)]);

    let error = closed_days(folder, Zone::UTC).unwrap_err().to_string();
    assert!(error.contains("from 0 us in America/New_York, closed by w"), "{error}");
    assert!(error.contains("from 0 us, closed by w"), "{error}");
}
