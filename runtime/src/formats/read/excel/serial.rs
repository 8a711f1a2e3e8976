//! Dates, times and durations, which a sheet holds as numbers of days.

use crate::Date;

/// Excel shows no finer part of a second, and a serial's further digits are mostly the float's error.
const MILLIS_PER_DAY: i64 = 86_400_000;

/// The day that a workbook counts from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Epoch {
    From1900,
    From1904,
}

/// A date, with its time unless that is midnight, or a time alone. `None` if no year has the serial.
pub(super) fn moment(serial: f64, epoch: Epoch) -> Option<String> {
    let millis = millis(serial)?;
    if millis.abs() < MILLIS_PER_DAY {
        return Some(clock(millis));
    }
    let (days, time) = (millis.div_euclid(MILLIS_PER_DAY), millis.rem_euclid(MILLIS_PER_DAY));
    let date = |serial_of_1970: i64| {
        let date = Date::from_epoch_days(0).checked_add_many_days(days - serial_of_1970)?;
        (1..=9999).contains(&date.year()).then(|| date.to_string())
    };
    let date = match (epoch, days) {
        (Epoch::From1904, _) => date(24_107)?,
        // Excel takes 1900 for a leap year. Its false day is shown as it is, and is no valid date.
        (Epoch::From1900, 1..60) => date(25_568)?,
        (Epoch::From1900, 60) => "1900-02-29".to_owned(),
        (Epoch::From1900, _) => date(25_569)?,
    };
    Some(if time == 0 { date } else { format!("{date} {}", clock(time)) })
}

pub(super) fn duration(serial: f64) -> Option<String> {
    millis(serial).map(clock)
}

/// The same for OpenDocument's `PT36H30M05.5S`, which it also has for a time of day.
pub(super) fn iso_duration(text: &str) -> Option<String> {
    let (sign, parts) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let (days, time) = parts.strip_prefix('P').map(|it| it.split_once('T').unwrap_or((it, "")))?;
    let in_days = |parts: &str, units: &[(char, f64)]| -> Option<f64> {
        let part = |part: &str| {
            let (unit, per_day) = units.iter().find(|(unit, _)| part.ends_with(*unit))?;
            Some(part.trim_end_matches(*unit).parse::<f64>().ok()? / per_day)
        };
        parts.split_inclusive(char::is_alphabetic).map(part).sum()
    };
    let time = in_days(time, &[('H', 24.0), ('M', 1440.0), ('S', 86_400.0)])?;
    duration(sign * (in_days(days, &[('D', 1.0)])? + time))
}

fn millis(serial: f64) -> Option<i64> {
    // This is far past the year 9999, and leaves room for the microseconds in an `i64`.
    (serial.abs() < 1e8).then(|| (serial * MILLIS_PER_DAY as f64).round() as i64)
}

/// `08:26:00`, or for a duration also `36:00:00.250` and `-01:30:00`.
fn clock(millis: i64) -> String {
    let (sign, seconds) = (if millis < 0 { "-" } else { "" }, millis.abs() / 1000);
    let whole = format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    match millis.abs() % 1000 {
        0 => whole,
        fraction => format!("{whole}.{fraction:03}"),
    }
}

/// The microseconds that a [`clock`] stands for.
pub(super) fn micros_on(clock: &str) -> Option<i64> {
    let (sign, clock) = clock.strip_prefix('-').map_or((1, clock), |rest| (-1, rest));
    let (whole, millis) = clock.split_once('.').unwrap_or((clock, "0"));
    let add = |sum: i64, part: &str| sum.checked_mul(60)?.checked_add(part.parse().ok()?);
    let millis = whole.split(':').try_fold(0, add)? * 1000 + millis.parse::<i64>().ok()?;
    Some(sign * millis * 1000)
}
