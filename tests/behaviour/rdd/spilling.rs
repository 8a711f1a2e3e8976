//! Exchanges, keyed operations and `persist`, under a memory limit far below the size of the data.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::atomic::{AtomicUsize, Ordering};

use fuseline::prelude::*;
use fuseline::{Job, Result};

use super::sorted;
use crate::support::with_threads;

const LIMIT: usize = 64 << 10;
const ROWS: i64 = 24_000;

type Pair = (Option<String>, i64);

/// A third of the rows have one key, a sixth have none, and most other keys have two rows.
fn skewed(n: i64) -> Pair {
    let key = match n % 6 {
        0 => None,
        1 | 2 => Some(0),
        _ => Some(n * 7919 % (ROWS / 2)),
    };
    (key.map(|key| format!("too long to be inlined: {key}")), n)
}

fn pairs() -> Dataset<Pair> {
    Dataset::range(0..ROWS).map(skewed)
}

fn groups_of(pairs: impl Iterator<Item = Pair>) -> BTreeMap<Option<String>, Vec<i64>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    pairs.for_each(|(key, n)| groups.entry(key).or_default().push(n));
    groups
}

fn limited<R>(actions: impl FnOnce() -> R) -> R {
    Job::new().memory_limit(LIMIT).run(actions)
}

/// Reads a line of `explain_analyze`.
fn has_spilled(line: &str) -> bool {
    line.contains(" bytes spilled") && !line.contains(" 0 bytes spilled")
}

/// The rows under the limit, which must make the step called `step` spill.
#[track_caller]
fn spilled_by<T: Encoder>(step: &str, dataset: Dataset<T>) -> Vec<T> {
    let plan = limited(|| dataset.explain_analyze_string()).unwrap();
    assert!(plan.lines().any(|line| line.contains(step) && has_spilled(line)), "{plan}");
    limited(|| dataset.collect()).unwrap()
}

#[track_caller]
fn assert_same<T: PartialEq + Debug>(rows: Vec<T>, expected: impl IntoIterator<Item = T>) {
    let expected: Vec<T> = expected.into_iter().collect();
    assert_eq!(rows.iter().zip(&expected).find(|(row, expected)| row != expected), None);
    assert_eq!(rows.len(), expected.len());
}

#[test]
fn exchanges_keep_every_row_in_its_order() {
    let rows = || (0..ROWS).map(skewed);
    assert_same(spilled_by("Exchange", pairs().with_partitions(3)), rows());
    assert_same(spilled_by("zip_with_index", pairs().zip_with_index()), rows().zip(0..));
    let dealt = (0..3).flat_map(|first| rows().skip(first).step_by(3));
    assert_same(spilled_by("Exchange", pairs().repartition(3)), dealt);

    let mut by_key: Vec<Pair> = rows().collect();
    by_key.sort_by(|a, b| b.0.cmp(&a.0));
    assert_same(spilled_by("Sort", pairs().sort_by_key(false)), by_key.clone());
    assert_same(spilled_by("Sort", pairs().sort_by_key(false).with_partitions(2)), by_key);
}

#[test]
fn folds_meet_each_keys_values_in_their_order() {
    let groups = groups_of((0..ROWS).map(skewed));
    let sums = || groups.iter().map(|(key, values)| (key.clone(), values.iter().sum::<i64>()));
    let placed = pairs().partition_by(Partitioner::hash(2));
    for pairs in [pairs(), placed] {
        let added = pairs.reduce_by_key(|a, b| a + b).with_partitions(2);
        assert_same(sorted(spilled_by("reduce_by_key  ", added)), sums());
        let push = |mut values: Vec<i64>, n| {
            values.push(n);
            values
        };
        let lists = pairs.aggregate_by_key(Vec::new(), push, |a, b| [a, b].concat());
        assert_same(sorted(spilled_by("aggregate_by_key  ", lists)), groups.clone());
    }
}

#[test]
fn scattered_integer_keys_are_folded_in_order_with_and_without_spilling() {
    fn check<K: Encoder + Ord + Copy + Debug>(key: fn(i64) -> K) {
        // Each key has three rows in a row, and comes back later. Only the ends of them are kept.
        let pair = move |n: i64| (key((n / 3 % 5000 - 2500) * 400_009), (n, n));
        let mut ends = BTreeMap::new();
        for (key, (n, _)) in (0..ROWS).map(pair) {
            ends.entry(key).or_insert((n, n)).1 = n;
        }
        let rows = Dataset::range(0..ROWS).map(pair);
        for pairs in [rows.with_partitions(3), rows.cache().limit(ROWS as usize), rows] {
            let folded = pairs.reduce_by_key(|a, b| (a.0, b.1));
            assert_same(sorted(folded.collect().unwrap()), ends.clone());
            assert_same(sorted(spilled_by("Exchange", folded)), ends.clone());
        }
    }
    check(|n| n);
    check(|n| Date::from_epoch_days(n as i32));
}

#[test]
fn groups_have_all_their_values_in_order() {
    let groups = groups_of((0..ROWS).map(skewed));
    let grouped = pairs().group_by_key().with_partitions(4);
    assert_same(sorted(spilled_by("group_by_key", grouped)), groups.clone());

    // The larger side is far the larger, and the smaller has keys of its own.
    let other = |n: i64| (skewed(n).0.map(|key| key + ["", "!"][n as usize % 2]), -n);
    let mut both = BTreeMap::<_, (Vec<i64>, Vec<i64>)>::new();
    groups.into_iter().for_each(|(key, values)| both.entry(key).or_default().0 = values);
    for (key, values) in groups_of((0..50).map(other)) {
        both.entry(key).or_default().1 = values;
    }
    let cogrouped = pairs().cogroup(&Dataset::range(0..50).map(other));
    assert_same(sorted(spilled_by("cogroup", cogrouped)), both);
}

#[test]
fn joins_and_sets_within_partitions_match_a_model() {
    let keys = groups_of((0..ROWS).map(skewed));
    let firsts: Dataset<Pair> = keys.iter().map(|(key, values)| (key.clone(), values[0])).collect();
    let joined = pairs().left_outer_join(&firsts).with_partitions(2);
    let with_first = |(key, n): Pair| (key.clone(), (n, key.is_some().then(|| keys[&key][0])));
    let expected = sorted((0..ROWS).map(skewed).map(with_first));
    assert_same(sorted(spilled_by("Hash join", joined)), expected);

    let distinct = pairs().keys().distinct().with_partitions(2);
    assert_same(sorted(spilled_by("Distinct", distinct)), keys.keys().cloned());
    let later = Dataset::range(ROWS / 4..ROWS * 2).map(skewed);
    let earlier = pairs().subtract(&later).with_partitions(2);
    assert_same(sorted(spilled_by("Hash join", earlier)), sorted((0..ROWS / 4).map(skewed)));
}

#[test]
fn the_order_of_spilled_groups_does_not_depend_on_the_threads() -> Result<()> {
    let shares = pairs().map_values(|n| 1.0 / (n + 1) as f64).with_partitions(3);
    let job = || limited(|| shares.reduce_by_key(|a, b| a + b).cogroup(&pairs()).collect());
    assert!(with_threads(1, job)? == with_threads(4, job)?);
    Ok(())
}

#[test]
fn groups_larger_than_memory_are_never_all_decoded() -> Result<()> {
    static ALIVE: AtomicUsize = AtomicUsize::new(0);
    static MOST_ALIVE: AtomicUsize = AtomicUsize::new(0);
    struct Alive;
    impl Default for Alive {
        fn default() -> Alive {
            MOST_ALIVE.fetch_max(ALIVE.fetch_add(1, Ordering::Relaxed), Ordering::Relaxed);
            Alive
        }
    }
    impl Drop for Alive {
        fn drop(&mut self) {
            ALIVE.fetch_sub(1, Ordering::Relaxed);
        }
    }
    #[derive(Encoder)]
    struct Row {
        n: i64,
        #[encoder(skip)]
        _alive: Alive,
    }

    // Three keys have 25,000 rows each, and the last 25,000 rows have a key each.
    let key = |n: i64| if n % 4 == 3 { n } else { n % 4 };
    let rows = Dataset::range(0..100_000).map(|n| Row { n, _alive: Default::default() });
    let sums = (rows.group_by(move |row| key(row.n)))
        .map_groups(|key, rows| (key, rows.map(|row| row.n).sum::<i64>()));
    let mut expected = BTreeMap::new();
    (0..100_000).for_each(|n| *expected.entry(key(n)).or_insert(0) += n);
    assert_same(sorted(with_threads(1, || limited(|| sums.collect()))?), expected);
    assert!(MOST_ALIVE.load(Ordering::Relaxed) < 10_000, "{MOST_ALIVE:?}");
    Ok(())
}

#[test]
fn persist_keeps_in_memory_only_what_the_limit_allows() -> Result<()> {
    let spills = |limit: usize| -> Result<bool> {
        let kept = pairs().persist(StorageLevel::MemoryAndDisk);
        let plan = Job::new().memory_limit(limit).run(|| kept.explain_analyze_string())?;
        assert_same(kept.collect()?, (0..ROWS).map(skewed));
        Ok(plan.lines().any(has_spilled))
    };
    assert_eq!([spills(LIMIT)?, spills(3 << 20)?, spills(64 << 20)?], [true, true, false]);
    Ok(())
}
