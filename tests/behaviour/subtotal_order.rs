//! Aggregates that depend on order take a subtotal's rows in the input's order.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fuseline::prelude::*;
use fuseline::{Aggregate, Job};

use crate::model::{Record, assert_same, fields, records};

/// A polynomial hash, which differs for any other order. It counts the values that it is given.
#[derive(Clone, Default)]
struct Digest(Arc<AtomicUsize>);

const BASE: i64 = 1_000_003;

impl Aggregate<i64> for Digest {
    /// The hash, and the base to the power of the number of values.
    type State = (i64, i64);
    type Output = i64;

    fn init(&self) -> (i64, i64) {
        (0, 1)
    }

    fn update(&self, state: &mut (i64, i64), value: i64) {
        self.0.fetch_add(1, Ordering::Relaxed);
        self.merge(state, (value, BASE));
    }

    fn merge(&self, state: &mut (i64, i64), (hash, power): (i64, i64)) {
        *state = (state.0.wrapping_mul(power).wrapping_add(hash), state.1.wrapping_mul(power));
    }

    fn finish(&self, (hash, _): (i64, i64)) -> fuseline::Result<i64> {
        Ok(hash)
    }
}

/// The grouping id, `key` and `flag`.
type Keys = (i64, Option<i32>, Option<bool>);

/// The rows under each grouping id: 2 leaves out `key`, and 1 `flag`.
fn subtotals<'a>(
    rows: impl Iterator<Item = &'a Record>,
    levels: &[i64],
) -> BTreeMap<Keys, Vec<&'a Record>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (row, &level) in rows.flat_map(|row| levels.iter().map(move |level| (row, level))) {
        let keys =
            (level, row.key.filter(|_| level & 2 == 0), (level & 1 == 0).then_some(row.flag));
        groups.entry(keys).or_default().push(row);
    }
    groups
}

/// Few and many keys, as they come and in runs, with no limit and with one that spills.
fn for_each_case(check: impl Fn(&[Record], &Dataset<Record>) + Sync) {
    for (seed, (len, keys)) in (0..).zip([(0, 1), (1, 1), (65, 3), (20_000, 5), (20_000, 9000)]) {
        let mut rows = records(len, keys, seed);
        rows[..len / 3].sort_by_key(|row| row.key);
        let data = Dataset::from(rows.clone());
        check(&rows, &data);
        Job::new().memory_limit(1 << 20).run(|| check(&rows, &data.with_partitions(3)));
    }
}

#[test]
fn built_in_aggregates_keep_the_order_in_a_cube() {
    for_each_case(|rows, data| {
        let found = pipeline!(data.cube(_.key, _.flag).agg(
            level = grouping_id(),
            opening = first(_.id),
            closing = last(_.note),
            ids = collect_list(_.id),
            kinds = count_distinct(_.small),
            total = sum(_.id),
        ));
        let mut found = fields!(found, level, key, flag, opening, closing, ids, kinds, total);
        found.sort();
        let expected: Vec<_> = (subtotals(rows.iter(), &[0, 1, 2, 3]).into_iter())
            .map(|((level, key, flag), rows)| {
                let ids: Vec<i64> = rows.iter().map(|row| row.id).collect();
                let closing = rows.iter().rev().find_map(|row| row.note.clone());
                let kinds = rows.iter().map(|row| row.small).collect::<BTreeSet<_>>().len() as i64;
                let total = ids.iter().sum::<i64>();
                (level, key, flag, ids[0], closing, ids, kinds, total)
            })
            .collect();
        assert_same(&found, &expected);
    });
}

#[test]
fn a_users_aggregate_takes_each_row_of_a_rollup_once_and_in_order() {
    for_each_case(|rows, data| {
        let digest = Digest::default();
        let updates = digest.0.clone();
        let found = pipeline!(
            data.filter(_.id > 100 && _.small > 0)
                .rollup(_.key, _.flag)
                .agg(level = grouping_id(), hash = aggregate(digest, _.id))
        );
        let mut found = fields!(found, level, key, flag, hash);
        found.sort();
        let kept = rows.iter().filter(|row| row.id > 100 && row.small > 0);
        assert_eq!(updates.load(Ordering::Relaxed), kept.clone().count());
        let step = |hash: i64, row: &&Record| hash.wrapping_mul(BASE).wrapping_add(row.id);
        let expected: Vec<_> = (subtotals(kept, &[0, 1, 3]).into_iter())
            .map(|((level, key, flag), rows)| (level, key, flag, rows.iter().fold(0, step)))
            .collect();
        assert_same(&found, &expected);
    });
}
