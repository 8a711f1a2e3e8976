//! Window functions, against a plain walk over each sorted window.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use fuseline::prelude::*;

use crate::model::{FloatKey, MANY_ROWS, Record, assert_same, fields, records};
use crate::support::with_threads;

const SIZES: [(usize, u32); 6] =
    [(0, 1), (1, 1), (60, 1), (300, 7), (4200, 90), (MANY_ROWS, 30_000)];

/// What `each` gives for every row, in the input's order, given its window and its place there.
fn walk<K: Ord, O: Ord, T>(
    rows: &[Record],
    key: impl Fn(&Record) -> K,
    order: impl Fn(&Record) -> O,
    each: impl Fn(&[&Record], usize) -> T,
) -> Vec<T> {
    let mut windows: BTreeMap<K, Vec<&Record>> = BTreeMap::new();
    rows.iter().for_each(|row| windows.entry(key(row)).or_default().push(row));
    let mut results = BTreeMap::new();
    for window in windows.values_mut() {
        window.sort_by_key(|row| order(row));
        results.extend((0..window.len()).map(|at| (window[at].id, each(window, at))));
    }
    results.into_values().collect()
}

fn for_each_size(check: impl Fn(&[Record], Dataset<Record>) + Sync) {
    for (seed, (len, distinct)) in SIZES.into_iter().enumerate() {
        let rows = records(len, distinct, seed as u64);
        with_threads(seed + 1, || check(&rows, rows.clone().into()));
    }
}

#[test]
fn ranks_and_neighbours() {
    for_each_size(|rows, data| {
        let ranked = pipeline!(
            data.window(
                partition_by(_.text, _.note.is_some()),
                order_by(desc(_.odd)),
                number = row_number(),
                rank = rank(),
                dense = dense_rank(),
                before = lag(_.key, 2),
                after = lead(_.id),
            )
            .select(_.number, _.rank, _.dense, _.before, _.after)
        );
        let order = |r: &Record| Reverse(r.odd.map(FloatKey));
        let expected = walk(
            rows,
            |r| (r.text.clone(), r.note.is_some()),
            order,
            |window, at| {
                let rank = window.iter().filter(|r| order(r) < order(window[at])).count() + 1;
                let dense = window[..=at].chunk_by(|a, b| order(a) == order(b)).count();
                let before = at.checked_sub(2).and_then(|at| window[at].key);
                (at as i64 + 1, rank as i64, dense as i64, before, window.get(at + 1).map(|r| r.id))
            },
        );
        assert_same(&fields!(ranked, number, rank, dense, before, after), &expected);
    });
}

#[test]
fn aggregates_over_every_kind_of_frame() {
    for_each_size(|rows, data| {
        let framed = pipeline!(
            data.window(
                partition_by(_.sparse),
                order_by(_.small),
                with_peers = sum(_.amount),
                running = count(_.key).rows(..=0),
                whole = max(_.id).rows(..),
                around = collect_list(_.id).rows(-2..=1),
                earlier = sum(_.key).rows(-5..-1),
                later = min(_.amount).rows(1..),
            )
            .select(_.with_peers, _.running, _.whole, _.around, _.earlier, _.later)
        );
        let expected = walk(
            rows,
            |r| r.sparse,
            |r| r.small,
            |window, at| {
                let frame = |start: i64, end: i64| {
                    let within =
                        |offset: i64| (at as i64 + offset).clamp(0, window.len() as i64) as usize;
                    window[within(start)..within(end)].iter()
                };
                (
                    window
                        .iter()
                        .filter(|r| r.small <= window[at].small)
                        .map(|r| r.amount)
                        .sum::<f64>(),
                    window[..=at].iter().filter_map(|r| r.key).count() as i64,
                    window.iter().map(|r| r.id).max().unwrap(),
                    frame(-2, 2).map(|r| r.id).collect::<Vec<_>>(),
                    frame(-5, -1).filter_map(|r| r.key).map(i64::from).reduce(|a, b| a + b),
                    window[at + 1..].iter().map(|r| r.amount).reduce(f64::min),
                )
            },
        );
        assert_same(
            &fields!(framed, with_peers, running, whole, around, earlier, later),
            &expected,
        );
    });
}

#[test]
fn null_nan_and_zero_keys_each_make_one_window() {
    let rows = records(500, 9, 3);
    let data = Dataset::from(rows.clone());
    let sizes = pipeline!(
        data.window(partition_by(_.odd), size = count()).window(all = count()).map((_.size, _.all))
    );
    let expected =
        walk(&rows, |r| r.odd.map(FloatKey), |_| (), |window, _| (window.len() as i64, 500));
    assert_same(&sizes.collect().unwrap(), &expected);
}

#[test]
fn a_few_long_windows() {
    let rows = records(2 * MANY_ROWS, 3, 9);
    let data = Dataset::from(rows.clone());
    let before = pipeline!(
        data.window(partition_by(_.note), order_by(_.day, desc(_.small)), before = lag(_.id))
            .map(_.before)
    );
    let previous = |window: &[&Record], at: usize| at.checked_sub(1).map(|at| window[at].id);
    let expected = walk(&rows, |r| r.note.clone(), |r| (r.day, Reverse(r.small)), previous);
    assert_same(&before.collect().unwrap(), &expected);
}
