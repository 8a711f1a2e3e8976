//! Plans of any depth run, explain and drop on a test's own stack, and diamonds do not multiply.

use fuseline::prelude::*;

use crate::support::{Calls, sorted};

const STEPS: i64 = 20_000;
/// Each of these steps holds its rows, which takes longer.
const WIDE_STEPS: i64 = 2_000;

#[derive(Encoder, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Counter {
    key: i64,
    count: i64,
}

fn counters(count: i64) -> impl Iterator<Item = Counter> {
    (0..4).map(move |key| Counter { key, count })
}

fn chained<T>(start: T, steps: i64, step: impl Fn(&T, i64) -> T) -> T {
    (0..steps).fold(start, |rows, number| step(&rows, number))
}

/// The plan's text is bounded for each step, and its rows are `expected`.
#[track_caller]
fn check<T: Encoder + Ord>(rows: Dataset<T>, steps: i64, expected: impl IntoIterator<Item = T>) {
    let length = rows.explain_string().len();
    assert!(length < steps as usize * 1000, "the plan takes {length} bytes");
    assert!(sorted(rows.collect().unwrap()) == sorted(expected));
}

#[test]
fn filters() {
    let start = Dataset::range(STEPS - 5..STEPS + 3);
    let rows = chained(start, STEPS, |rows, number| pipeline!(rows.filter(_.value != number)));
    check(rows, STEPS, STEPS..STEPS + 3);
}

#[test]
fn computed_columns() {
    let rows = chained(counters(0).collect(), STEPS, |rows: &Dataset<Counter>, _| {
        pipeline!(rows.with_column(count = _.count + 1).into::<Counter>())
    });
    check(rows, STEPS, counters(STEPS));
}

#[test]
fn closures() {
    let rows = chained(Dataset::from(vec![0, 1]), STEPS, |rows, _| rows.map(|n| n + 1));
    check(rows, STEPS, [STEPS, STEPS + 1]);
}

#[test]
fn unions() {
    let one = |number: i64| Dataset::from(vec![number]);
    check(chained(one(-1), STEPS, |rows, number| rows.union(&one(number))), STEPS, -1..STEPS);
}

#[test]
fn frames() {
    let start = counters(0).collect::<Dataset<_>>().to_frame();
    let rows = chained(start, STEPS, |rows, number| match number % 2 {
        0 => rows.with_column("count", col("count") + 1).unwrap(),
        _ => rows.filter(col("key").lt(number + 3)).unwrap(),
    });
    check(rows.as_typed().unwrap(), STEPS, counters(STEPS / 2));
}

#[test]
fn joins() {
    let keys = pipeline!(Dataset::from(vec![0i64, 1, 2]).select(key = _.value));
    let rows = chained(counters(0).collect(), WIDE_STEPS, |rows: &Dataset<Counter>, _| {
        pipeline!(rows.join(keys, using(key)).into::<Counter>())
    });
    check(rows, WIDE_STEPS, counters(0).take(3));
}

#[test]
fn groups() {
    let rows = chained(counters(0).collect(), WIDE_STEPS, |rows: &Dataset<Counter>, _| {
        pipeline!(rows.group_by(_.key).agg(count = sum(_.count + 1)).into::<Counter>())
    });
    check(rows, WIDE_STEPS, counters(WIDE_STEPS));
}

#[test]
fn caches() {
    let start = Dataset::from(vec![0, 1]);
    let rows = chained(start, WIDE_STEPS, |rows, _| pipeline!(rows.map(_.value + 1)).cache());
    check(rows.clone(), WIDE_STEPS, [WIDE_STEPS, WIDE_STEPS + 1]);
    rows.unpersist();
    check(rows, WIDE_STEPS, [WIDE_STEPS, WIDE_STEPS + 1]);
}

/// Each `level` uses its input twice, keeps its four rows, and calls user code once for each.
#[track_caller]
fn check_diamonds(level: impl Fn(&Dataset<i64>, Calls) -> Dataset<i64>) {
    let lines = [20, 30, 40].map(|levels| {
        let (calls, start) = (Calls::default(), Dataset::from(vec![0, 1, 2, 3]));
        let rows = chained(start, levels, |rows, _| level(rows, calls.clone()));
        assert_eq!(sorted(rows.collect().unwrap()), Vec::from_iter(levels..levels + 4));
        assert_eq!(calls.take(), 4 * levels as usize);
        rows.explain_analyze_string().unwrap();
        rows.explain_string().lines().count()
    });
    assert_eq!(lines[2] - lines[1], lines[1] - lines[0]);
}

#[test]
fn diamonds_of_a_union_and_distinct() {
    check_diamonds(|rows, calls| {
        let distinct = rows.union(rows).distinct();
        pipeline!(distinct.map(calls.note(_.value + 1)))
    });
}

#[test]
fn diamonds_of_a_join() {
    check_diamonds(|rows, calls| {
        pipeline!(rows.join(rows, using(value)).map(calls.note(_.value + 1)))
    });
}

#[test]
fn diamonds_of_closures() {
    check_diamonds(|rows, calls| {
        let pairs = rows.map(move |n| (calls.note(n), 1i64));
        pairs.union(&pairs).reduce_by_key(|a, b| a + b).map(|(n, twice)| n + twice / 2)
    });
}

#[test]
fn diamonds_of_filters_that_reach_the_scan() {
    let rows = chained(Dataset::from(vec![0i64, 1, 2, 3]), 40, |rows, _| {
        let low = pipeline!(rows.filter(_.value < 2));
        low.union(&pipeline!(rows.filter(_.value >= 2)))
    });
    check(rows, 40 * 4, 0..4);
}
