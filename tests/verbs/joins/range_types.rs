//! Conditions on each type, as `pipeline!` has them, and those that cannot be searched by.

use std::cmp::Ordering;

use fastrand::Rng;
use fuseline::chrono::{DateTime, TimeDelta, Utc};
use fuseline::prelude::*;

use super::{ODD_FLOATS, sometimes_extreme, sometimes_null};
use crate::support::assert_rows_in_any_order;

/// It is ordered the other way round than it is stored.
#[derive(Encoder, Clone, Copy, Debug, PartialEq)]
struct Rank(i32);

impl PartialOrd for Rank {
    fn partial_cmp(&self, other: &Rank) -> Option<Ordering> {
        other.0.partial_cmp(&self.0)
    }
}

#[derive(Encoder, Clone, Debug)]
struct Row {
    id: i32,
    at: Timestamp,
    clock: DateTime<Utc>,
    until: Option<Date>,
    real: f64,
    single: f32,
    amount: Decimal<18>,
    cents: Decimal<2>,
    name: String,
    rank: Rank,
    count: Option<u8>,
}

fn rows(seed: u64, count: i32) -> Vec<Row> {
    let random = &mut Rng::with_seed(seed);
    let row = |id| {
        let tenths = f64::from(random.i16(-99..99)) / 10.0;
        Row {
            id,
            at: Timestamp::from_epoch_micros(random.i64(-3000..3000) * 30_000_000),
            clock: DateTime::from_timestamp(random.i64(0..9000), 0).unwrap(),
            until: sometimes_null(random, |it| Date::from_epoch_days(it.i32(-2..2))),
            real: sometimes_extreme(random, tenths, &ODD_FLOATS),
            single: f32::from(random.i16(-99..99)) / 10.0,
            amount: Decimal::from(random.i64(-50..50)),
            cents: Decimal::from(random.i64(-50..50)),
            name: format!("a long common prefix, and {}", random.u16(..300)),
            rank: Rank(random.i32(0..50)),
            count: sometimes_null(random, |it| it.u8(..)),
        }
    };
    (0..count).map(row).collect()
}

/// Joins on `$condition` with each side as the larger, and holds the result to `$model`.
macro_rules! check {
    ($is_searched:literal, |$l:ident, $r:ident| $condition:expr) => {
        check!($is_searched, |$l, $r| $condition, |$l, $r| Some($condition))
    };
    ($is_searched:literal, |$l:ident, $r:ident| $condition:expr, $model:expr) => {
        compare($is_searched, $model, |left, right| {
            pipeline!(
                left.join(right.rename(other = _.id), |$l, $r| $condition).map((_.id, _.other))
            )
        })
    };
}

type Ids = (i32, i32);

fn compare(
    is_searched: bool,
    holds: fn(&Row, &Row) -> Option<bool>,
    join: fn(Dataset<Row>, Dataset<Row>) -> Dataset<Ids>,
) {
    for (left, right) in [(rows(1, 200), rows(2, 80)), (rows(3, 80), rows(4, 200))] {
        let pairs = left.iter().flat_map(|l| right.iter().map(move |r| (l, r)));
        let matches = pairs.filter(|(l, r)| holds(l, r) == Some(true));
        let expected: Vec<Ids> = matches.map(|(l, r)| (l.id, r.id)).collect();
        assert!(!expected.is_empty());
        let joined = join(left.into(), right.into());
        let plan = joined.explain_string();
        assert_eq!(plan.contains("Range join inner"), is_searched, "{plan}");
        assert_rows_in_any_order(&joined, &expected);
    }
}

#[test]
fn times() {
    const MINUTES: i64 = 5;
    check!(true, |l, r| (l.clock - r.clock).abs() <= TimeDelta::seconds(2 * 30));
    check!(true, |l, r| r.clock < l.clock - std::time::Duration::from_secs(8000));
    check!(true, |l, r| r.at >= l.at.add_minutes(-MINUTES) && l.at.seconds_since(r.at) > 30);
    check!(true, |l, r| r.at <= l.at && (r.until.is_none() || l.at.date() < r.until?));
}

#[test]
fn timestamps_with_lengths_and_with_dates() {
    check!(true, |l, r| r.at <= l.at && l.at - r.at < TimeDelta::minutes(9));
    check!(true, |l, r| r.at > l.at + std::time::Duration::from_secs(80_000));

    const WAIT: std::time::Duration = std::time::Duration::from_millis(540_500);
    check!(true, |l, r| r.at <= l.at && l.at - r.at <= WAIT, |l, r| Some(
        r.at <= l.at && l.at.seconds_since(r.at) <= 540
    ));

    // Days and microseconds are both stored as integers, which must not be compared as they are.
    let (left, right) = (rows(5, 200), rows(6, 80));
    let pairs = left.iter().flat_map(|l| right.iter().map(move |r| (l, r)));
    let matches = pairs.filter(|(l, r)| r.until.is_some_and(|until| l.at < until.midnight()));
    let expected: Vec<Ids> = matches.map(|(l, r)| (l.id, r.id)).collect();
    let (left, right) = (Dataset::from(left), Dataset::from(right));
    let right = pipeline!(right.select(other = _.id, end = _.until));
    let joined = pipeline!(left.join(right, |l, r| l.at < r.end?).map((_.id, _.other)));
    assert_rows_in_any_order(&joined, &expected);
}

#[test]
fn floats() {
    check!(true, |l, r| (l.real - r.real).abs() <= 0.3);
    check!(true, |l, r| (r.single - 0.1..=r.single + 0.2).contains(&l.single));
    check!(true, |l, r| l.real <= r.real && r.single < l.single);
}

#[test]
fn decimals_and_text() {
    check!(true, |l, r| l.amount >= r.cents - 2 && l.name < r.name);
}

#[test]
#[allow(deprecated, reason = "it compares two `Option`s on purpose")]
fn other_orders_are_tested_on_every_pair() {
    check!(false, |l, r| l.rank < r.rank && l.count < r.count);
}

#[test]
fn a_bound_fails_only_on_a_pair_that_reaches_it() {
    let join = |guard: u8, left: Vec<(i32, u8)>| {
        let (left, right) =
            (Dataset::from(left), Dataset::from(Vec::from_iter((0..=255).map(|n| (1, n as u8)))));
        pipeline!(left.semi_join(right, |l, r| l.0 == r.0
            && (l.1 >= guard || r.1 > 254 && l.1 > 3)
            && r.1 < l.1 - 5))
        .collect()
    };
    assert_eq!(join(5, vec![(1, 2), (1, 5), (1, 6)]).unwrap(), [(1, 6)]);
    assert_eq!(join(0, vec![(2, 2), (1, 6)]).unwrap(), [(1, 6)]);
    for (guard, low) in [(0, 2), (5, 4)] {
        let error = join(guard, vec![(1, low), (1, 6)]).unwrap_err().to_string();
        assert!(error.contains(&format!("is {low} - 5: an overflow of `u8`")), "{error}");
    }
}

#[test]
fn a_filter_after_a_cross_join_is_searched_by_and_still_fails() {
    let join = |far: i32| {
        let (left, right) =
            (Dataset::from(vec![(0, 3), (1, far)]), Dataset::from(vec![-9_i32, 1, 5, 6]));
        pipeline!(left.cross_join(right).filter((_.1 - _.value).abs() <= 2).map((_.0, _.value)))
    };
    assert!(join(8).explain_string().contains("Range join inner"));
    assert_rows_in_any_order(&join(8), &[(0, 1), (0, 5), (1, 6)]);
    let error = join(i32::MAX).collect().unwrap_err().to_string();
    assert!(error.contains("2147483647 - -9: an overflow"), "{error}");
}

#[test]
fn two_tables_of_ranges_are_not_joined_with_each_other() -> fuseline::Result<()> {
    let ranges = |name: &str| {
        let bounds = [format!("value AS {name}_low"), format!("value + 1 AS {name}_high")];
        Dataset::range(0..30).to_frame().select(bounds.map(|bound| fuseline::frame::expr(&bound)))
    };
    let mut points = Dataset::range(0..5000).to_frame();
    for name in ["a", "b"] {
        let on = format!("{name}_low <= value AND value < {name}_high");
        points = points.join_on(&ranges(name)?, on.as_str(), fuseline::frame::JoinType::Inner)?;
    }
    assert_eq!(points.explain_string().matches("Range join").count(), 2);
    assert_eq!(points.count()?, 30);
    Ok(())
}
