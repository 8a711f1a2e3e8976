//! A step that one action uses several times runs once.

use fuseline::Job;
use fuseline::frame::JoinType;
use fuseline::prelude::*;

use crate::support::{Calls, on_and_off, sorted, with_threads};

const ROWS: i64 = 40_000;

/// The same doubled numbers from a pipeline and from a closure, which both count their calls.
fn doubled(calls: &Calls) -> [Dataset<i64>; 2] {
    let (numbers, fused, closure) = (Dataset::range(0..ROWS), calls.clone(), calls.clone());
    [pipeline!(numbers.map(fused.note(_.value * 2))), numbers.map(move |n| closure.note(n * 2))]
}

fn model() -> impl Iterator<Item = i64> {
    (0..ROWS).map(|n| n * 2)
}

/// Under each setting, `query` gives `expected` for one call on each row.
#[track_caller]
fn check(query: impl Fn(&Dataset<i64>) -> Dataset<i64>, expected: impl Iterator<Item = i64>) {
    let (calls, expected) = (Calls::default(), sorted(expected));
    for rows in doubled(&calls) {
        let query = query(&rows);
        for job in on_and_off().into_iter().chain([Job::new().memory_limit(128 << 10)]) {
            assert!(sorted(job.run(|| query.collect()).unwrap()) == expected);
            assert_eq!(calls.take(), ROWS as usize, "{}", job.run(|| query.explain_string()));
        }
    }
}

#[test]
fn by_a_union_of_three_uses() {
    let query = |rows: &Dataset<i64>| {
        pipeline!(rows.filter(_.value < 10)).union(&rows.map(|n| n + 1)).union(rows)
    };
    check(query, model().take(5).chain(model().map(|n| n + 1)).chain(model()));
}

#[test]
fn by_a_join_with_itself() {
    let query = |rows: &Dataset<i64>| {
        pipeline!(rows.join(rows.select(next = _.value), |l, r| l.value + 2 == r.next).map(_.next))
    };
    check(query, model().skip(1));
}

#[test]
fn by_its_rows_and_their_total() {
    let query = |rows: &Dataset<i64>| {
        pipeline!(rows.cross_join(rows.agg(top = max(_.value))).map(_.top.unwrap_or(0) - _.value))
    };
    check(query, model());
}

#[test]
fn by_frames() {
    let query = |rows: &Dataset<i64>| {
        let (frame, low) = (rows.to_frame(), rows.to_frame().filter("value < 100").unwrap());
        let high = frame.join(&low, ["value"], JoinType::Anti).unwrap();
        high.join(&frame, ["value"], JoinType::Inner).unwrap().as_typed().unwrap()
    };
    check(query, model().skip(50));
}

#[test]
fn by_keyed_closures() {
    let query = |rows: &Dataset<i64>| {
        let pairs = rows.map(|n| (n, 1i64));
        let counts = pairs.union(&pairs).reduce_by_key(|a, b| a + b);
        counts.join(&pairs).map(|(key, (twice, once))| key + twice - once)
    };
    check(query, model().map(|n| n + 1));
}

#[test]
fn at_any_thread_count_and_in_order() {
    let calls = Calls::default();
    for rows in doubled(&calls) {
        for threads in [1, 4] {
            let found = with_threads(threads, || rows.union(&rows).collect().unwrap());
            assert!(found.into_iter().eq(model().chain(model())));
            assert_eq!(calls.take(), ROWS as usize);
        }
    }
}

#[test]
fn a_use_that_stops_early_takes_nothing_from_the_other() {
    check(|rows| rows.limit(3).union(rows).union(&rows.limit(0)), model().take(3).chain(model()));
}

#[test]
fn it_stays_lazy_under_take() {
    let calls = Calls::default();
    let (numbers, fused, closure) = (Dataset::range(0..5_000_000), calls.clone(), calls.clone());
    for rows in [pipeline!(numbers.map(fused.note(_.value))), numbers.map(move |n| closure.note(n))]
    {
        assert_eq!(with_threads(2, || rows.union(&rows).take(3)).unwrap(), [0, 1, 2]);
        let made = calls.take();
        assert!(made < 100_000, "{made} rows were made");
    }
}

#[test]
fn its_error_reaches_the_action() {
    let rows =
        Dataset::range(0..ROWS).try_map(|n| if n == 30_000 { Err("bad row") } else { Ok(n) });
    let error = pipeline!(rows.semi_join(rows, using(value))).count().unwrap_err();
    assert!(error.to_string().contains("bad row"), "{error}");
}
