//! Dates, times and zones.

mod calendar;
mod reading;
mod windows;
mod zones;

use fuseline::Zone;
use fuseline::prelude::*;

const MINUTE: i64 = 60_000_000;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;

/// Each zone with an instant at which its clocks change. All of them are on a quarter of an hour.
const CHANGES: [(Zone, &str); 12] = [
    (zone!("America/New_York"), "2024-03-10 07:00:00"),
    (zone!("America/New_York"), "2024-11-03 06:00:00"),
    (zone!("America/Sao_Paulo"), "2017-10-15 03:00:00"),
    (zone!("America/Sao_Paulo"), "2018-02-18 02:00:00"),
    (zone!("America/Havana"), "2023-11-05 05:00:00"),
    (zone!("Australia/Lord_Howe"), "2023-04-01 15:00:00"),
    (zone!("Australia/Lord_Howe"), "2023-09-30 15:30:00"),
    (zone!("Pacific/Chatham"), "2023-04-01 14:00:00"),
    (zone!("Pacific/Chatham"), "2023-09-23 14:00:00"),
    (zone!("Pacific/Apia"), "2011-12-30 10:00:00"),
    (zone!("Antarctica/Troll"), "2023-10-29 01:00:00"),
    (zone!("Asia/Kathmandu"), "1985-12-31 18:30:00"),
];
const QUARTER: i64 = 15 * MINUTE;

fn at(text: &str) -> Timestamp {
    text.parse().unwrap()
}

fn micros(count: i64) -> Timestamp {
    Timestamp::from_epoch_micros(count)
}

/// What the clock shows. The models rest on this alone, which `zones` holds to Python's answers.
fn wall(time: i64, zone: Zone) -> i64 {
    time + i64::from(micros(time).in_zone(zone).offset_seconds()) * 1_000_000
}

/// Instants near each of the changes, many of them on a boundary or just before one.
fn near_changes(seed: u64, each: usize) -> Vec<(Timestamp, Zone)> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut times = Vec::new();
    for (zone, change) in CHANGES {
        let change = at(change).epoch_micros();
        assert_ne!(wall(change, zone), wall(change - 1, zone) + 1, "{zone} has no change there");
        for number in 0..each {
            let reach = if number % 2 == 0 { 10 } else { 120 };
            let within = [0, -1, random.i64(0..QUARTER)][random.usize(..3)];
            times.push((micros(change + random.i64(-reach..reach) * QUARTER + within), zone));
        }
    }
    times
}

#[track_caller]
fn error_of<T: Encoder + std::fmt::Debug>(rows: Dataset<T>) -> String {
    rows.collect().unwrap_err().to_string()
}
