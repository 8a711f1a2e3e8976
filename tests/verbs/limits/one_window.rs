//! Every window function over windows that are larger than the limit, beside its definition.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use fuseline::prelude::*;

use crate::support::{assert_rows, assert_spills};

#[derive(Clone, Encoder)]
struct Row {
    part: i64,
    order: Option<i64>,
    x: Option<i64>,
    text: String,
}

const ROWS: usize = 40_000;
/// Only every so many rows are compared, since a definition takes quadratic time.
const STEP: i64 = 331;

/// One window has nearly all the rows, which fill several batches.
fn rows(seed: u64) -> Vec<Row> {
    let mut random = fastrand::Rng::with_seed(seed);
    let row = |_| Row {
        part: if random.u8(..) < 240 { 0 } else { random.i64(1..40) },
        order: (random.u8(..) > 2).then(|| random.i64(0..20_000)),
        x: (random.u8(..) > 30).then(|| random.i64(0..3000)),
        text: format!("a text that is too long for a view, {}", random.u16(..)),
    };
    (0..ROWS).map(row).collect()
}

/// What `function` makes of the window of each compared row, and of its position there.
fn model<R>(rows: &[Row], function: impl Fn(&[&Row], usize) -> R) -> Vec<R> {
    let mut windows: BTreeMap<i64, Vec<&Row>> = BTreeMap::new();
    rows.iter().for_each(|row| windows.entry(row.part).or_default().push(row));
    windows.values_mut().for_each(|window| window.sort_by_key(|row| row.order));
    let of = |row: &Row| {
        let window = &windows[&row.part];
        function(window, window.iter().position(|other| std::ptr::eq(*other, row)).unwrap())
    };
    rows.iter().step_by(STEP as usize).map(of).collect()
}

fn compared<T: Encoder>(results: Dataset<T>) -> Dataset<T> {
    results.zip_with_index().filter(|(_, index)| index % STEP == 0).keys()
}

/// The rows whose key is within these distances of that of the row `at`.
fn by_value(window: &[&Row], at: usize, [from, to]: [i64; 2]) -> Range<usize> {
    let moved = |distance: i64| window[at].order.map(|order| order + distance);
    window.partition_point(|row| row.order < moved(from))
        ..window.partition_point(|row| row.order <= moved(to))
}

fn by_rows(window: &[&Row], at: usize, [from, to]: [isize; 2]) -> Range<usize> {
    at.saturating_add_signed(from).min(window.len())
        ..at.saturating_add_signed(to + 1).min(window.len())
}

fn values(frame: &[&Row]) -> Vec<i64> {
    let mut values: Vec<i64> = frame.iter().filter_map(|row| row.x).collect();
    values.sort_unstable();
    values
}

#[test]
fn ranks_and_neighbours() {
    let rows = rows(1);
    let data = Dataset::from(rows.clone());
    let found = pipeline!(
        data.window(
            partition_by(_.part),
            order_by(_.order),
            a = row_number(),
            b = rank(),
            c = dense_rank(),
            d = percent_rank(),
            e = cume_dist(),
            f = ntile(7),
            g = lag(_.text, 9000),
            h = lead(_.x),
            i = nth_value(_.x, 3).rows(-5..=0),
        )
        .map((_.a, _.b, _.c, _.d, _.e, _.f, _.g, _.h, _.i))
    );
    let expected = model(&rows, |window, at| {
        let (peers, len) = (by_value(window, at, [0, 0]), window.len());
        let (size, larger) = (len / 7, len % 7);
        let tile = if at < larger * (size + 1) { at / (size + 1) } else { (at - larger) / size };
        (
            at as i64 + 1,
            peers.start as i64 + 1,
            window[..=at].chunk_by(|a, b| a.order == b.order).count() as i64,
            peers.start as f64 / (len - 1) as f64,
            peers.end as f64 / len as f64,
            tile as i64 + 1,
            at.checked_sub(9000).map(|at| window[at].text.clone()),
            window.get(at + 1).and_then(|row| row.x),
            window[by_rows(window, at, [-5, 0])].get(2).and_then(|row| row.x),
        )
    });
    assert_spills(&found);
    assert_rows(&compared(found), &expected);
}

#[test]
fn aggregates_over_frames_of_any_width() {
    let rows = rows(2);
    let data = Dataset::from(rows.clone());
    let found = pipeline!(
        data.window(
            partition_by(_.part),
            order_by(_.order),
            a = sum(_.x),
            b = sum(_.x).rows(..),
            c = sum(_.x).rows(-20_000..=3),
            d = sum(_.x).rows(5..),
            e = sum(_.x).range(-9000..=-2),
            f = min(_.text).rows(-700..=0),
            g = first(_.x).rows(-19_000..=0),
            h = last(_.x).range(0..=12_000),
        )
        .map((_.a, _.b, _.c, _.d, _.e, _.f, _.g, _.h))
    );
    let expected = model(&rows, |window, at| {
        let present = |frame: Range<usize>| window[frame].iter().filter_map(|row| row.x);
        let sum = |frame: Range<usize>| present(frame).reduce(|a, b| a + b);
        (
            sum(0..by_value(window, at, [0, 0]).end),
            sum(0..window.len()),
            sum(by_rows(window, at, [-20_000, 3])),
            sum(by_rows(window, at, [5, ROWS as isize])),
            sum(by_value(window, at, [-9000, -2])),
            window[by_rows(window, at, [-700, 0])]
                .iter()
                .map(|row| row.text.clone())
                .min()
                .unwrap(),
            present(by_rows(window, at, [-19_000, 0])).next(),
            present(by_value(window, at, [0, 12_000])).next_back(),
        )
    });
    assert_rows(&compared(found), &expected);
}

#[test]
fn aggregates_that_keep_their_values() {
    let rows = rows(3);
    let data = Dataset::from(rows.clone());
    let found = pipeline!(
        data.window(
            partition_by(_.part),
            order_by(_.order),
            a = median(_.x),
            b = quantile(_.x, 0.25).rows(-15_000..=-1),
            c = count_distinct(_.x),
            d = count_distinct(_.x).range(-300..=200),
            e = mode(_.x),
            f = mode(_.x).rows(2..=11_000),
            g = median(_.x).rows(..),
        )
        .map((_.a, _.b, _.c, _.d, _.e, _.f, _.g))
    );
    let expected = model(&rows, |window, at| {
        let quantile = |frame: Range<usize>, quarters: usize| {
            let values = values(&window[frame]);
            let place = values.len().checked_sub(1)? * quarters;
            let (below, above) = (values[place / 4], values[place.div_ceil(4)]);
            Some(below as f64 + (above - below) as f64 * (place % 4) as f64 / 4.0)
        };
        let different =
            |frame: Range<usize>| values(&window[frame]).chunk_by(i64::eq).count() as i64;
        let mode = |frame: Range<usize>| {
            values(&window[frame])
                .chunk_by(i64::eq)
                .rev()
                .max_by_key(|run| run.len())
                .map(|run| run[0])
        };
        let so_far = 0..by_value(window, at, [0, 0]).end;
        (
            quantile(so_far.clone(), 2),
            quantile(by_rows(window, at, [-15_000, -1]), 1),
            different(so_far.clone()),
            different(by_value(window, at, [-300, 200])),
            mode(so_far),
            mode(by_rows(window, at, [2, 11_000])),
            quantile(0..window.len(), 2),
        )
    });
    assert_rows(&compared(found), &expected);
}

#[test]
fn results_that_are_larger_than_their_rows() {
    let numbers = Dataset::range(0..1500);
    let lists = pipeline!(
        numbers
            .with_column(part = _.value / 600)
            .window(
                partition_by(_.part),
                order_by(_.value),
                all = collect_list(_.value).rows(..),
                recent = collect_list(_.value).rows(-300..=0)
            )
            .map((_.all.into_iter().sum::<i64>(), _.recent.into_iter().sum::<i64>()))
    );
    let sums = |value: i64| {
        let start = value / 600 * 600;
        ((start..1500.min(start + 600)).sum(), (start.max(value - 300)..=value).sum())
    };
    assert_spills(&lists);
    assert_rows(&lists, &Vec::from_iter((0..1500).map(sums)));
}

#[test]
fn one_keys_sessions() {
    // Bursts of 12,000 clicks, a second apart, and then a pause.
    let second = |click: i64| click + click / 12_000 * 100;
    let clicks = Dataset::range(0..30_000)
        .map(move |click| Timestamp::from_epoch_micros(second(click) * 1_000_000));
    let visits = pipeline!(
        clicks
            .group_by(visit = session(_.value, Duration::from_secs(10)))
            .agg(clicks = count())
            .map((_.visit.start.epoch_seconds(), _.visit.end.epoch_seconds(), _.clicks))
            .sort_by(_.0)
    );
    let expected = [(0, 11_999), (12_000, 23_999), (24_000, 29_999)]
        .map(|(first, last)| (second(first), second(last) + 10, last - first + 1));
    assert_rows(&visits, &expected);
}
