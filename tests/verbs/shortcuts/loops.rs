//! What a loop does with no branch, or in another way than it was written.

use std::collections::BTreeMap;

use fuseline::chrono::{DateTime, Datelike, Timelike};
use fuseline::prelude::*;

use super::in_every_form;

#[derive(Encoder, Clone)]
struct Reading {
    sensor: u8,
    level: Option<f64>,
    count: Option<i64>,
    is_on: Option<bool>,
    state: Option<String>,
}

const STATES: [&str; 6] = ["", "on", "only", "twelve bytes", "twelve bytes!", "twelve bytez"];

fn readings(levels: &[f64], rng: &mut fastrand::Rng) -> Vec<Reading> {
    let reading = |_| Reading {
        sensor: rng.u8(0..5),
        level: rng.bool().then(|| levels[rng.usize(0..levels.len())]),
        count: rng.bool().then(|| rng.i64(..)),
        is_on: rng.bool().then(|| rng.bool()),
        state: STATES.get(rng.usize(..=STATES.len())).map(|state| state.to_string()),
    };
    (0..9001).map(reading).collect()
}

#[test]
fn a_floats_extreme_is_the_first_of_those_that_tie() {
    let rng = &mut fastrand::Rng::with_seed(3);
    let pool = [0.0, -0.0, 5e-324, -5e-324, 1.5, -2.5, f64::INFINITY, f64::NEG_INFINITY, -f64::NAN];
    let is_before = |a: f64, b: f64| a < b || b.is_nan() && !a.is_nan();
    for _ in 0..60 {
        let levels = [(); 3].map(|()| pool[rng.usize(0..pool.len())]);
        let rows = readings(&levels, rng);
        let present = || rows.iter().filter_map(|row| row.level);
        let least = present().reduce(|held, next| if is_before(next, held) { next } else { held });
        let most = present().reduce(|held, next| if is_before(held, next) { next } else { held });
        let found = pipeline!(Dataset::from(rows.clone()).agg(
            least = min(_.level),
            most = max(_.level),
            narrow = max(_.level? as f32),
            none = min(_.level.filter(|_| false)),
        ));
        let found = found.collect().unwrap().remove(0);
        let narrow = present().map(|level| level as f32);
        let narrow = narrow.reduce(|a, b| if is_before(a.into(), b.into()) { b } else { a });
        assert_eq!(
            format!("{:?}", (found.least, found.most, found.narrow, found.none)),
            format!("{:?}", (least, most, narrow, None::<f64>)),
        );
    }
}

#[test]
fn nulls_add_nothing_and_sums_may_pass_the_range_of_their_type() {
    let rows = readings(&[0.5, -8.0], &mut fastrand::Rng::with_seed(4));
    let mut groups = BTreeMap::<u8, Vec<&Reading>>::new();
    rows.iter().for_each(|row| groups.entry(row.sensor).or_default().push(row));
    let totals = |rows: &[&Reading]| {
        let counts: Vec<i64> = rows.iter().filter_map(|row| row.count).collect();
        let mean = |widen: fn(i64) -> i128| {
            Some(
                counts.iter().map(|&count| widen(count)).sum::<i128>() as f64 / counts.len() as f64,
            )
        };
        (
            Some(rows.iter().filter_map(|row| row.level).sum::<f64>()),
            mean(i128::from),
            mean(|count| (count as u64).into()),
            rows.iter().filter(|row| row.is_on == Some(true)).count() as i64,
        )
    };
    in_every_form(&rows, 5000, |readings| {
        let grouped = pipeline!(
            readings
                .group_by(_.sensor)
                .agg(
                    a = sum(_.level),
                    b = avg(_.count),
                    c = avg(_.count? as u64),
                    d = count_if(_.is_on?)
                )
                .sort_by(_.sensor)
                .map((_.a, _.b, _.c, _.d))
        );
        assert_eq!(
            grouped.collect().unwrap(),
            Vec::from_iter(groups.values().map(|it| totals(it)))
        );
        let whole = pipeline!(
            readings
                .agg(
                    a = sum(_.level),
                    b = avg(_.count),
                    c = avg(_.count? as u64),
                    d = count_if(_.is_on?)
                )
                .map((_.a, _.b, _.c, _.d))
        );
        assert_eq!(whole.collect().unwrap(), [totals(&Vec::from_iter(&rows))]);
    });
}

#[test]
fn the_extremes_of_integers_among_nulls_may_be_those_of_their_type() {
    for values in [vec![i64::MAX], vec![i64::MIN], vec![-1, 0, 7, i64::MIN, i64::MAX], vec![]] {
        let rows = values.iter().flat_map(|&value| [None, Some(value)]).chain([None]);
        let numbers = Dataset::from(Vec::from_iter(rows));
        let found = pipeline!(
            numbers
                .agg(
                    a = min(_.value),
                    b = max(_.value),
                    c = min(_.value? as u64),
                    d = max(_.value? as u64)
                )
                .map((_.a, _.b, _.c, _.d))
        );
        let (signed, unsigned) = (values.iter().copied(), values.iter().map(|&it| it as u64));
        let expected = (signed.clone().min(), signed.max(), unsigned.clone().min(), unsigned.max());
        assert_eq!(found.collect().unwrap(), [expected]);
    }
}

#[test]
fn each_row_has_its_whole_windows_total_among_few_windows_or_many() {
    let rng = &mut fastrand::Rng::with_seed(10);
    for windows in [7, 200_000] {
        let row = |_| (rng.u32(0..windows), rng.bool().then(|| rng.f64()));
        let rows: Vec<(u32, Option<f64>)> = (0..100_000).map(row).collect();
        let mut sums = BTreeMap::<u32, f64>::new();
        for (window, value) in rows.iter().filter_map(|row| Some((row.0, row.1?))) {
            *sums.entry(window).or_default() += value;
        }
        let found = pipeline!(
            Dataset::from(rows.clone()).window(partition_by(_.0), total = sum(_.1)).map(_.total)
        );
        let expected = rows.iter().map(|row| sums.get(&row.0).copied());
        assert!(found.collect().unwrap().into_iter().eq(expected));
    }
}

#[test]
fn flags_inside_lists_are_those_of_their_own_rows() {
    let rng = &mut fastrand::Rng::with_seed(6);
    let list = |_| Vec::from_iter((0..rng.usize(0..4)).map(|_| rng.bool().then(|| rng.bool())));
    let rows: Vec<Vec<Option<bool>>> = (0..20_000).map(list).collect();
    let lists = Dataset::from(rows.clone());
    assert!(pipeline!(lists.offset(9003).limit(5001)).collect().unwrap() == rows[9003..14_004]);
}

#[test]
fn text_equals_a_literal_only_if_every_byte_does() {
    let rows = readings(&[1.0], &mut fastrand::Rng::with_seed(7));
    let expected = rows.iter().map(|row| {
        let state = row.state.as_deref();
        (
            row.sensor,
            state == Some(""),
            state != Some("on"),
            state == Some("twelve bytes"),
            state == Some("twelve bytes!"),
        )
    });
    in_every_form(&rows, 5000, |readings| {
        let tested = pipeline!(readings.map((
            _.sensor,
            _.state == Some(""),
            _.state != Some("on"),
            _.state == Some("twelve bytes"),
            _.state == Some("twelve bytes!"),
        )));
        assert!(tested.collect().unwrap().into_iter().eq(expected.clone()));
    });
}

#[test]
fn a_plain_template_gives_what_the_standard_macro_does() {
    let rows = readings(&[0.1, -0.0, 1e21], &mut fastrand::Rng::with_seed(8));
    let expected = Vec::from_iter(rows.iter().map(|row| {
        let (count, level, state) = (row.count?, row.level?, row.state.as_ref()?);
        Some(format!("é{count}{}-{level} {state}\"{}{}kg", count as u64, count as i16, row.sensor))
    }));
    let (readings, unit) = (Dataset::from(rows), "kg".to_owned());
    let shown = pipeline!(readings.map(format!(
        "é{}{}-{} {}\"{}{}{}",
        _.count?,
        _.count? as u64,
        _.level?,
        _.state?,
        _.count? as i16,
        _.sensor,
        unit
    )));
    assert_eq!(shown.collect().unwrap(), expected);
}

#[test]
fn a_timestamps_parts_are_right_at_the_edges_of_any_day() {
    const DAY: i64 = 86_400_000_000;
    let rng = &mut fastrand::Rng::with_seed(9);
    let days = (0..20_000).map(|_| (rng.i64(..) >> rng.u32(0..30)) / DAY * DAY);
    let near =
        days.flat_map(|day| [-1, 0, 8191, DAY / 2, 3_599_999_999].map(|by| day.saturating_add(by)));
    for micros in near.chain([i64::MIN, i64::MAX]) {
        let (at, past) = (Timestamp::from_epoch_micros(micros), micros.rem_euclid(DAY));
        assert_eq!(i64::from(at.date().epoch_days()), micros.div_euclid(DAY));
        let seconds = at.hour() * 3600 + at.minute() * 60 + at.second();
        assert_eq!(i64::from(seconds), past / 1_000_000);
        if let Some(known) = DateTime::from_timestamp_micros(micros) {
            assert_eq!(
                (at.day(), at.hour(), at.minute()),
                (known.day(), known.hour(), known.minute())
            );
            assert_eq!(at.trunc_minute().epoch_micros(), micros - past % 60_000_000);
            assert_eq!(at.trunc_day().epoch_micros(), micros - past);
            let pattern = "%Y年%m-%d %H%M:%S|%F %T.";
            assert_eq!(at.format(pattern), known.format(pattern).to_string());
        }
    }
}
