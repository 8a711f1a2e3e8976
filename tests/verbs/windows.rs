//! Distribution functions, `nth_value`, and frames by value.

use std::cmp::Ordering;
use std::time::Duration;

use fuseline::prelude::*;

use crate::support::{assert_rows, assert_spills};

#[derive(Encoder, Clone, Debug)]
struct Trade {
    symbol: u16,
    tick: Option<i64>,
    size: i64,
    price: Option<f64>,
}

fn random_trades(rows: usize, symbols: u16, ticks: &[i64]) -> Vec<Trade> {
    let mut random = fastrand::Rng::with_seed(rows as u64);
    let trade = |_| Trade {
        symbol: random.u16(..symbols),
        tick: ticks.get(random.usize(..=ticks.len())).copied(),
        size: random.i64(0..1000),
        price: (random.u8(..5) > 0).then(|| random.u8(..).into()),
    };
    (0..rows).map(trade).collect()
}

fn samples(ticks: &[i64]) -> impl Iterator<Item = (Vec<Trade>, Dataset<Trade>)> {
    [(0, 1), (1, 1), (700, 2), (6000, 400)].into_iter().map(|(rows, symbols)| {
        let trades = random_trades(rows, symbols, ticks);
        (trades.clone(), Dataset::from(trades).with_partitions(3))
    })
}

/// For each trade, what `of` makes of its window and of its place there.
fn model<R>(
    trades: &[Trade],
    order: impl Fn(&Trade, &Trade) -> Ordering,
    of: impl Fn(&[&Trade], usize) -> R,
) -> Vec<R> {
    let mut sorted = Vec::from_iter(trades.iter().enumerate());
    sorted.sort_by(|(_, a), (_, b)| a.symbol.cmp(&b.symbol).then_with(|| order(a, b)));
    let mut results = Vec::new();
    for window in sorted.chunk_by(|(_, a), (_, b)| a.symbol == b.symbol) {
        let rows = Vec::from_iter(window.iter().map(|&(_, trade)| trade));
        results.extend(window.iter().enumerate().map(|(at, &(row, _))| (row, of(&rows, at))));
    }
    results.sort_by_key(|&(row, _)| row);
    results.into_iter().map(|(_, result)| result).collect()
}

fn by_tick(a: &Trade, b: &Trade) -> Ordering {
    a.tick.cmp(&b.tick)
}

/// The trades whose tick less this one's is among the `distances`. A null is beyond every distance.
fn within<'a>(
    window: &'a [&Trade],
    at: usize,
    distances: impl std::ops::RangeBounds<i128>,
) -> impl Iterator<Item = &'a Trade> {
    use std::ops::Bound::Unbounded;
    window.iter().copied().filter(move |other| match (window[at].tick, other.tick) {
        (Some(own), Some(other)) => distances.contains(&(i128::from(other) - i128::from(own))),
        (None, None) => true,
        (Some(_), None) => distances.start_bound() == Unbounded,
        (None, Some(_)) => distances.end_bound() == Unbounded,
    })
}

fn sizes<'a>(trades: impl Iterator<Item = &'a Trade>) -> Option<i64> {
    trades.map(|trade| trade.size).reduce(|a, b| a + b)
}

#[test]
fn distributions_and_nth_values_match_a_model() {
    for (trades, input) in samples(&[1, 2, 3, 5, 8, 13]) {
        let found = pipeline!(
            input
                .window(
                    partition_by(_.symbol),
                    order_by(_.tick),
                    quarter = ntile(4),
                    rank = percent_rank(),
                    share = cume_dist(),
                    third = nth_value(_.price, 3),
                    next = nth_value(_.size, 2).rows(0..),
                    small = sum(6 / _.size).when(_.size > 0).rows(-1..=0),
                    large = count().rows(-2..0).when(_.size > 500),
                    ticks = approx_count_distinct(_.tick).rows(..),
                    priced = max_by(_.size, _.price).rows(-1..=1),
                )
                .map((
                    _.quarter,
                    _.rank,
                    _.share,
                    _.third,
                    _.next,
                    _.small,
                    _.large,
                    _.ticks,
                    _.priced
                ))
        );
        let expected = model(&trades, by_tick, |window, at| {
            let (rows, own) = (window.len(), window[at].tick);
            let before = window.iter().filter(|other| other.tick < own).count();
            let through = window.iter().filter(|other| other.tick <= own).count();
            let mut dealt = Vec::from_iter((0..rows).map(|row| row as i64 % 4 + 1));
            dealt.sort_unstable();
            let near =
                |back: usize, end: usize| window[at.saturating_sub(back)..end.min(rows)].iter();
            let ticks =
                std::collections::BTreeSet::from_iter(window.iter().filter_map(|other| other.tick));
            let priced =
                near(1, at + 2).filter_map(|other| Some((-other.price? as i64, other.size)));
            (
                dealt[at],
                if rows == 1 { 0.0 } else { before as f64 / (rows - 1) as f64 },
                through as f64 / rows as f64,
                window[..through].get(2).and_then(|third| third.price),
                window.get(at + 1).map(|next| next.size),
                near(1, at + 1)
                    .filter_map(|other| 6i64.checked_div(other.size))
                    .reduce(|a, b| a + b),
                near(2, at).filter(|other| other.size > 500).count() as i64,
                ticks.len() as i64,
                priced.min_by_key(|pair| pair.0).map(|pair| pair.1),
            )
        });
        assert_rows(&found, &expected);
    }
}

#[test]
fn frames_over_integers_match_a_model_at_the_extremes() {
    let ticks = [i64::MIN, i64::MIN + 2, -4, -3, 0, 1, 2, 6, 7, 20, i64::MAX - 1, i64::MAX];
    for (trades, input) in samples(&ticks) {
        let far = i64::MAX;
        let found = pipeline!(
            input
                .window(
                    partition_by(_.symbol),
                    order_by(_.tick),
                    week = sum(_.size).range(-6..=0),
                    soon = sum(_.size).range(1..3),
                    earlier = sum(_.size).range(..0),
                    wide = sum(_.size).range(-far..=far),
                )
                .window(
                    partition_by(_.symbol),
                    order_by(desc(_.tick)),
                    back = sum(_.size).range(-6..=0),
                    rest = sum(_.size).range(2..),
                )
                .map((_.week, _.soon, _.earlier, _.wide, _.back, _.rest))
        );
        let expected = model(&trades, by_tick, |window, at| {
            (
                sizes(within(window, at, -6..=0)).unwrap(),
                sizes(within(window, at, 1..3)),
                sizes(within(window, at, ..0)),
                sizes(within(window, at, -i128::from(far)..=far.into())),
                sizes(within(window, at, 0..=6)).unwrap(),
                sizes(within(window, at, ..=-2)),
            )
        });
        assert_rows(&found, &expected);
        if trades.len() > 1000 {
            assert_spills(&found);
        }
    }
}

#[test]
fn frames_over_dates_decimals_and_singles_measure_in_their_units() {
    for (trades, input) in samples(&[-9, -4, -3, 0, 1, 2, 6, 7, 20]) {
        let found = pipeline!(
            input
                .with_column(
                    day = Date::from_epoch_days(_.tick? as i32),
                    tenths = Decimal::<1>::from_unscaled(_.tick?.into()),
                    halves = _.tick? as f32 / 2.0,
                )
                .window(partition_by(_.symbol), order_by(_.day), a = sum(_.size).range(-6..=0))
                .window(
                    partition_by(_.symbol),
                    order_by(desc(_.tenths)),
                    b = sum(_.size).range(decimal!(-0.35)..=decimal!(0.15)),
                    c = sum(_.size).range(0..1),
                )
                .window(
                    partition_by(_.symbol),
                    order_by(_.halves),
                    d = sum(_.size).range(-1.5..0.5)
                )
                .map([_.a, _.b, _.c, _.d])
        );
        let expected = model(&trades, by_tick, |window, at| {
            [-6..=0, -1..=3, -9..=0, -3..=0].map(|ticks| sizes(within(window, at, ticks)).unwrap())
        });
        assert_rows(&found, &expected);
    }
}

/// The answers are Spark 4's.
#[test]
fn frames_over_floats_treat_nan_infinity_and_null_as_spark_does() {
    let (nan, infinity) = (Some(f64::NAN), f64::INFINITY);
    let keys =
        [nan, nan, Some(infinity), Some(-infinity), None, None, Some(1.0), Some(2.0), Some(3.5)];
    let input = Dataset::from(Vec::from_iter(keys.into_iter().zip((0..).map(|bit| 1i64 << bit))));
    let found = pipeline!(
        input
            .window(order_by(_.0), a = sum(_.1).range(-1..=0), b = sum(_.1).range(..=-1.0))
            .window(order_by(desc(_.0)), c = sum(_.1).range(1.0..=2.0), d = sum(_.1).range(1.0..))
            .window(
                order_by(nulls_last(_.0)),
                e = sum(_.1).range(1.0..),
                own = sum(_.1).range(0.0..0.1)
            )
            .map([Some(_.a), _.b, _.c, _.d, _.e, Some(_.own)].map(|sum| sum.unwrap_or(0)))
    );
    let expected = [
        [3, 511, 3, 511, 51, 3],
        [3, 511, 3, 511, 51, 3],
        [4, 508, 4, 508, 55, 4],
        [8, 56, 8, 56, 511, 8],
        [48, 48, 48, 48, 48, 48],
        [48, 48, 48, 48, 48, 48],
        [64, 56, 0, 56, 439, 64],
        [192, 120, 64, 120, 311, 128],
        [256, 248, 128, 248, 55, 256],
    ];
    assert_rows(&found, &expected);
}

fn trailing_means(input: &Dataset<Trade>, length: Duration) -> Dataset<(Option<f64>, i64)> {
    pipeline!(
        input
            .with_column(at = Timestamp::from_epoch_micros(_.tick?))
            .window(
                partition_by(_.symbol),
                order_by(_.at),
                mean = avg(_.price).trailing(length),
                volume = sum(_.size).trailing(length),
            )
            .map((_.mean, _.volume))
    )
}

#[test]
fn a_trailing_frame_leaves_out_its_start_and_holds_its_peers() {
    let ticks = Vec::from_iter(0..60);
    // Enough rows to be scattered, in order of time and not.
    let many = random_trades(70_000, 3000, &ticks);
    let mut in_order = Vec::from_iter(many.iter().filter(|trade| trade.tick.is_some()).cloned());
    in_order.sort_by(by_tick);
    for trades in
        [Vec::new(), random_trades(900, 1, &ticks), in_order[..900].to_vec(), in_order, many]
    {
        let input = Dataset::from(trades.clone()).with_partitions(3);
        let expected = model(&trades, by_tick, |window, at| {
            let prices = Vec::from_iter(within(window, at, -9..=0).filter_map(|trade| trade.price));
            let mean =
                (!prices.is_empty()).then(|| prices.iter().sum::<f64>() / prices.len() as f64);
            (mean, sizes(within(window, at, -9..=0)).unwrap())
        });
        assert_rows(&trailing_means(&input, Duration::from_micros(10)), &expected);
    }
}

#[test]
fn a_value_that_has_left_the_frame_leaves_no_trace() {
    let trade = |(tick, price)| Trade { symbol: 0, tick: Some(tick), size: 1, price: Some(price) };
    let prices = [1e300, f64::NAN, 0.25, 0.5, 1.0];
    let input = Dataset::from(Vec::from_iter((0..).zip(prices).map(trade)));
    let found = trailing_means(&input, Duration::from_nanos(1500)).collect().unwrap();
    assert_eq!(found[3..], [(Some(0.375), 2), (Some(0.75), 2)]);

    let error = trailing_means(&input, Duration::ZERO).collect().unwrap_err();
    assert!(
        error.to_string().contains("must not be zero") && error.column() == Some("mean"),
        "{error}"
    );
}

#[test]
fn numbers_that_are_known_only_at_run_time_are_checked() {
    let input = Dataset::from(vec![1.0, 2.0]);
    let failure = |buckets: usize, number: usize, reach: f64| {
        let found = pipeline!(input.window(
            order_by(_.value),
            a = ntile(buckets),
            b = nth_value(_.value, number),
            c = count().range(-reach..=0.0),
        ));
        found.show_string(9, 0).unwrap_err().to_string()
    };
    assert!(failure(0, 1, 1.0).contains("at least one bucket"));
    assert!(failure(1, 0, 1.0).contains("counts rows from 1"));
    assert!(failure(1, 1, f64::NAN).contains("must be finite"));
}
