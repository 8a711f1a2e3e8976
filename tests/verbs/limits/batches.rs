//! Batches are bounded in bytes, wherever rows are made or multiplied.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fuseline::prelude::*;

use crate::support::{assert_rows, under_tiny_limit};

const LONG: usize = 40_000;

/// How many bytes have been made before the first row comes out.
fn bytes_ahead<T: Encoder>(make: impl Fn(Arc<AtomicUsize>) -> Dataset<T>) -> usize {
    let made = Arc::new(AtomicUsize::new(0));
    let rows = make(made.clone());
    under_tiny_limit(|| rows.to_local_iterator().unwrap().next().unwrap().map(drop).unwrap());
    made.load(Relaxed)
}

fn counted<T>(made: &AtomicUsize, bytes: usize, value: T) -> T {
    made.fetch_add(bytes, Relaxed);
    value
}

#[test]
fn a_batch_of_input_is_not_expanded_all_at_once() {
    let numbers = Dataset::range(0..8000);
    let ahead = [
        bytes_ahead(|made| pipeline!(numbers.map(counted(&made, LONG, "x".repeat(LONG))))),
        bytes_ahead(|made| pipeline!(numbers.flat_map(counted(&made, LONG, 0..LONG as i64 / 8)))),
        bytes_ahead(|made| pipeline!(numbers.map(counted(&made, LONG, vec![_.value; LONG / 8])))),
        bytes_ahead(|made| numbers.map(move |_| counted(&made, LONG, "x".repeat(LONG)))),
        bytes_ahead(|made| {
            let texts = numbers.flat_map(move |_| {
                let made = made.clone();
                (0..8000).map(move |_| counted(&made, LONG, "x".repeat(LONG)))
            });
            pipeline!(texts.map(_.value.len() as i64))
        }),
    ];
    assert!(ahead.iter().all(|bytes| (LONG..8 << 20).contains(bytes)), "{ahead:?}");
}

#[test]
fn a_loop_that_stops_and_goes_on_runs_its_code_once_for_each_row() {
    let (numbers, tested) = (Dataset::range(0..3000), Arc::new(AtomicUsize::new(0)));
    let calls = tested.clone();
    // Only the later rows are large.
    let len = |value: i64| if value < 2000 { 5 } else { 9000 };
    let texts = pipeline!(
        numbers.filter(_.value % 7 != 0 && counted(&calls, 1, _.value % 3 != 0)).with_column(
            text = "x".repeat(len(_.value)),
            half = (_.value % 2 == 0).then_some(_.value / 2)
        )
    );
    let plain = pipeline!(texts.map((_.value, _.text.len() as i64, _.half)));
    let kept = (0..3000).filter(|value| value % 7 != 0 && value % 3 != 0);
    let row = |value: i64| (value, len(value) as i64, (value % 2 == 0).then_some(value / 2));
    assert_rows(&plain, &Vec::from_iter(kept.map(row)));
    assert_eq!(tested.load(Relaxed), 2 * (0..3000).filter(|value| value % 7 != 0).count());

    let every = pipeline!(numbers.with_column(
        text = "x".repeat(len(_.value)),
        half = (_.value % 2 == 0).then_some(_.value / 2)
    ));
    assert_rows(
        &pipeline!(every.map((_.value, _.text.len() as i64, _.half))),
        &Vec::from_iter((0..3000).map(row)),
    );
    let tested_later = pipeline!(
        numbers
            .with_column(text = "x".repeat(len(_.value)))
            .filter((_.text.len() as i64 + _.value) % 2 == 0)
    );
    let kept = (0..3000).filter(|&value| (len(value) as i64 + value) % 2 == 0);
    assert_rows(
        &pipeline!(tested_later.map((_.value, _.text.len() as i64))),
        &Vec::from_iter(kept.map(|value| (value, len(value) as i64))),
    );
}

#[test]
fn one_row_may_become_more_rows_than_fit() {
    let lens = Dataset::from(vec![3_i64, 0, 300_000, 2, 200_000]);
    let items = pipeline!(lens.explode_outer(at, item = Vec::from_iter(0.._.value)).filter(_.at.is_none_or(|at| at % 1000 < 2)).map((_.value, _.at, _.item)));
    let expected = |len: i64| {
        let items = (0..len).filter(|at| at % 1000 < 2).map(Some).chain((len == 0).then_some(None));
        items.map(move |item| (len, item, item))
    };
    assert_rows(
        &items,
        &Vec::from_iter([3, 0, 300_000, 2, 200_000].into_iter().flat_map(expected)),
    );
}

#[test]
fn long_strings_are_sorted_limited_and_read_back() {
    let text = |number: i64| format!("{:04}", number * 37 % 200).repeat(LONG / 4);
    let texts = Dataset::range(0..200).map(text);
    let expected: Vec<i64> = (0..200).collect();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("texts");
    texts.write().parquet(&path).unwrap();
    for texts in [texts, read::parquet(&path).load::<String>().unwrap()] {
        let sorted = pipeline!(texts.sort_by(_.value).map(_.value[..4].parse::<i64>().unwrap()));
        assert_rows(&sorted, &expected);
        assert_rows(&sorted.limit(150), &expected[..150]);
    }
}
