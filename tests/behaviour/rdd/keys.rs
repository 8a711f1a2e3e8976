//! Keyed operations against plain iterators, with keys and values that are awkward.

use std::collections::{BTreeMap, BTreeSet};

use fuseline::Result;
use fuseline::prelude::*;

use super::sorted;
use crate::support::with_threads;

#[derive(Encoder, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    name: Option<String>,
    floors: Vec<u8>,
}

type Pair = (Option<Place>, Option<i32>);

fn random_pairs(rng: &mut fastrand::Rng) -> Vec<Pair> {
    let rows = [0, 1, 30, 120][rng.usize(..4)];
    let pair = |_| {
        let name = rng.bool().then(|| "long enough to leave a view"[..rng.usize(..3) * 13].into());
        let place = Place { name, floors: vec![7; rng.usize(..3)] };
        ((rng.u8(..6) > 0).then_some(place), rng.bool().then(|| rng.i32(0..3)))
    };
    (0..rows).map(pair).collect()
}

/// The same rows, placed in one of the ways that later steps treat differently.
fn placed(rows: &[Pair], rng: &mut fastrand::Rng) -> Dataset<Pair> {
    let (rows, count) = (Dataset::from(rows.to_vec()), rng.usize(1..4));
    let by_floors = |key: &Option<Place>| key.as_ref().map_or(5, |place| place.floors.len());
    match rng.u8(..6) {
        0 => rows,
        1 => rows.with_partitions(count).map(|row| row),
        2 => rows.with_partitions(count).group_by_key().flat_map(ungroup),
        3 => rows.partition_by(Partitioner::hash(count)),
        4 => rows.partition_by(Partitioner::range(count)),
        _ => rows.partition_by(Partitioner::custom(count, by_floors)),
    }
}

fn ungroup((key, values): (Option<Place>, Vec<Option<i32>>)) -> Vec<Pair> {
    values.into_iter().map(|value| (key.clone(), value)).collect()
}

/// The sorted rows, which must not depend on the number of partitions.
fn bag<T: Encoder + Ord + std::fmt::Debug>(dataset: Dataset<T>) -> Vec<T> {
    let rows = sorted(dataset.collect().unwrap());
    let in_three = dataset.with_partitions(3).glom().collect().unwrap();
    assert_eq!(in_three.len(), 3);
    assert_eq!(sorted(in_three.into_iter().flatten()), rows);
    rows
}

#[test]
fn joins_groups_and_sets_match_a_model_however_their_inputs_are_placed() {
    for seed in 0..60 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (l, r) = (random_pairs(rng), random_pairs(rng));
        let (left, right) = (placed(&l, rng), placed(&r, rng));

        let values = |rows: &[Pair], key: &Option<Place>| -> Vec<Option<i32>> {
            rows.iter().filter(|row| row.0 == *key).map(|row| row.1).collect()
        };
        let unmatched =
            |key: &Option<Place>, other: &[Pair]| key.is_none() || values(other, key).is_empty();
        let mut full = Vec::new();
        for (key, v) in &l {
            match unmatched(key, &r) {
                true => full.push((key.clone(), (Some(*v), None))),
                false => {
                    full.extend(values(&r, key).iter().map(|w| (key.clone(), (Some(*v), Some(*w)))))
                }
            }
        }
        let right_alone = r.iter().filter(|row| unmatched(&row.0, &l));
        full.extend(right_alone.map(|(key, w)| (key.clone(), (None, Some(*w)))));
        full.sort();
        let each = || full.iter().cloned();
        assert_eq!(bag(left.full_outer_join(&right)), full, "seed {seed}");
        let inner = each().filter_map(|(key, (v, w))| Some((key, (v?, w?))));
        assert_eq!(bag(left.join(&right)), sorted(inner), "seed {seed}");
        let lefts = each().filter_map(|(key, (v, w))| Some((key, (v?, w))));
        assert_eq!(bag(left.left_outer_join(&right)), sorted(lefts), "seed {seed}");
        let rights = each().filter_map(|(key, (v, w))| Some((key, (v, w?))));
        assert_eq!(bag(left.right_outer_join(&right)), sorted(rights), "seed {seed}");

        let keys: BTreeSet<_> = l.iter().chain(&r).map(|row| row.0.clone()).collect();
        let both = keys.iter().map(|key| (key.clone(), (values(&l, key), values(&r, key))));
        assert_eq!(bag(left.cogroup(&right)), sorted(both.clone()), "seed {seed}");
        let groups = sorted(both.map(|(key, sides)| (key, sides.0)).filter(|g| !g.1.is_empty()));
        assert_eq!(bag(left.group_by_key()), groups, "seed {seed}");
        let joined = left.map_values(|v| vec![v]).reduce_by_key(|a, b| [a, b].concat());
        assert_eq!(bag(joined), groups, "seed {seed}");

        let set: BTreeSet<Pair> = l.iter().cloned().collect();
        assert_eq!(bag(left.distinct()), sorted(set.clone()), "seed {seed}");
        let shared = set.into_iter().filter(|row| r.contains(row));
        assert_eq!(bag(left.intersection(&right)), sorted(shared), "seed {seed}");
        let own = l.iter().filter(|row| !r.contains(row)).cloned();
        assert_eq!(bag(left.subtract(&right)), sorted(own), "seed {seed}");

        let mut descending = l.clone();
        descending.sort_by(|a, b| b.0.cmp(&a.0));
        assert_eq!(left.sort_by_key(false).collect().unwrap(), descending, "seed {seed}");
        let in_ranges = left.sort_by_key(false).with_partitions(4);
        assert_eq!(in_ranges.collect().unwrap(), descending, "seed {seed}");
    }
}

#[test]
fn float_keys_have_one_nan_and_one_zero() -> Result<()> {
    let keys = [f64::NAN, 0.0, -f64::NAN, -0.0, f64::INFINITY];
    let pairs = Dataset::from(keys.map(|key| (key, 1)).to_vec()).with_partitions(5);
    let by_bits = Partitioner::custom(7, |key: &f64| key.to_bits() as usize);
    for pairs in [pairs.partition_by(by_bits), pairs.partition_by(Partitioner::range(5)), pairs] {
        let counts = pairs.reduce_by_key(|a, b| a + b).sort_by_key(true).collect()?;
        assert_eq!(format!("{counts:?}"), "[(0.0, 2), (inf, 1), (NaN, 2)]");
        assert_eq!(pairs.join(&pairs).count()?, 9);
    }
    Ok(())
}

#[test]
fn rows_order_and_float_bits_do_not_depend_on_the_threads() -> Result<()> {
    const ROWS: i64 = 150_000;
    let pair = |n: i64| (n * n % 9973, 1.0 / (n + 1) as f64);
    let pairs = Dataset::range(0..ROWS).map(pair);
    let job = || -> Result<_> {
        let sums = pairs.reduce_by_key(|a, b| a + b).collect()?;
        let ranges = pairs.coalesce(2).partition_by(Partitioner::range(5)).keys();
        let sample = pairs.sample(true, 0.01, 3).repartition(3).zip_with_index().collect()?;
        let sizes = ranges.map_partitions(|rows| [rows.count() as i64]).collect()?;
        Ok((sums, sizes, sample, pairs.values().reduce(|a, b| a + b)?))
    };
    let alone = with_threads(1, job)?;
    assert!(with_threads(4, job)? == alone);

    let mut model = BTreeMap::new();
    (0..ROWS).map(pair).for_each(|(key, x)| *model.entry(key).or_insert(0.0) += x);
    assert_eq!(alone.0.len(), model.len());
    assert!(alone.0.iter().all(|(key, sum)| (sum - model[key]).abs() < 1e-12));
    assert_eq!(alone.1.iter().sum::<i64>(), ROWS);
    assert!(alone.1.iter().all(|size| (24_000..36_000).contains(size)), "{:?}", alone.1);
    Ok(())
}

#[test]
fn describe_merges_partitions_and_skips_nulls() -> Result<()> {
    let rows = Dataset::range(0..100_001).map(|n| ((n > 0).then_some(n), n > 5, n.to_string()));
    let table = rows.describe()?.show_string(5, 11)?;
    let cells: Vec<Vec<&str>> = (table.lines().filter(|line| line.starts_with('|')))
        .map(|line| line.split('|').map(str::trim).filter(|cell| !cell.is_empty()).collect())
        .collect();
    // The sample variance of 1..=n is n(n + 1)/12.
    let expected = [
        ["summary", "_1", "_3"],
        ["count", "100000", "100001"],
        ["mean", "50000.5", "NULL"],
        ["stddev", "28867.65...", "NULL"],
        ["min", "1", "0"],
        ["max", "100000", "99999"],
    ];
    assert_eq!(cells, expected);
    Ok(())
}

#[test]
fn partitions_that_share_a_table_are_folded_in_their_order() -> Result<()> {
    const ROWS: i64 = 300_000;
    let pair = |n: i64| (n * 7919 % 2003, (n, n, 1));
    let pairs = Dataset::range(0..ROWS).map(pair);
    let folded = pairs.reduce_by_key(|a, b| (a.0, b.1, a.2 + b.2));
    assert!(folded.num_partitions()? < pairs.num_partitions()?);
    let mut model = BTreeMap::new();
    for (key, (n, ..)) in (0..ROWS).map(pair) {
        let (_, last, count) = model.entry(key).or_insert((n, n, 0));
        (*last, *count) = (n, *count + 1);
    }
    assert_eq!(sorted(folded.collect()?), sorted(model));
    Ok(())
}
