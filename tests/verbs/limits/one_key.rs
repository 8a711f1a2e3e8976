//! Joins and groups in which one key's rows are more than the limit.

use std::collections::BTreeMap;

use fuseline::prelude::*;

use crate::support::{assert_rows, assert_rows_in_any_order, assert_spills};

type Side = Vec<(Option<i64>, i64)>;

/// Half of the keys are null. Of the others, most are `usual`.
fn side(rows: i64, usual: i64, seed: u64) -> Side {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut key = || match random.u16(..1000) {
        0..500 => None,
        500..990 => Some(usual),
        _ => Some(random.i64(10..200)),
    };
    (0..rows).map(|id| (key(), id)).collect()
}

#[test]
fn joins_with_null_keys_and_a_key_that_each_side_is_full_of() {
    let (mut left, mut right) = (side(24_000, 1, 1), side(20_000, 2, 2));
    left.extend([(Some(2), -1), (Some(2), -2)]);
    right.push((Some(1), -1));
    let mut by_key: BTreeMap<i64, Vec<i64>> = BTreeMap::new();
    right.iter().for_each(|&(key, id)| {
        key.into_iter().for_each(|key| by_key.entry(key).or_default().push(id))
    });
    let mut pairs = Vec::new();
    for &(key, id) in &left {
        match key.and_then(|key| by_key.get(&key)) {
            Some(others) => pairs.extend(others.iter().map(|&other| (Some(id), Some(other)))),
            None => pairs.push((Some(id), None)),
        }
    }
    let keys: Vec<i64> = left.iter().filter_map(|row| row.0).collect();
    let is_alone = |key: Option<i64>| key.is_none_or(|key| key >= 10 && !keys.contains(&key));
    let alone =
        Vec::from_iter(right.iter().filter(|row| is_alone(row.0)).map(|row| (None, Some(row.1))));

    let (l, r) = (Dataset::from(left), Dataset::from(right));
    let (l, r) = (pipeline!(l.select(key = _.0, a = _.1)), pipeline!(r.select(key = _.0, b = _.1)));
    assert_rows_in_any_order(&pipeline!(l.left_join(r, using(key)).map((Some(_.a), _.b))), &pairs);
    let full = pipeline!(l.full_join(r, using(key)).map((_.a, _.b)));
    assert_spills(&full);
    assert_rows_in_any_order(&full, &[pairs.clone(), alone].concat());
    pairs.retain(|pair| pair.1.is_some());
    assert_rows_in_any_order(&pipeline!(l.join(r, using(key)).map((Some(_.a), Some(_.b)))), &pairs);
}

#[test]
fn semi_and_anti_joins_where_both_sides_are_full_of_one_key() {
    let (left, right) = (side(24_000, 1, 3), side(30_000, 1, 4));
    let keys: std::collections::BTreeSet<i64> = right.iter().filter_map(|row| row.0).collect();
    let (matched, others): (Side, Side) =
        left.iter().partition(|row| row.0.is_some_and(|key| keys.contains(&key)));
    let (l, r) = (Dataset::from(left), Dataset::from(right));
    assert_rows_in_any_order(&pipeline!(l.semi_join(r, |l, r| l.0 == r.0)), &matched);
    assert_rows_in_any_order(&pipeline!(l.anti_join(r, |l, r| l.0 == r.0)), &others);
}

#[test]
fn a_cross_join_whose_smaller_side_does_not_fit() {
    let wide = Dataset::range(0..300).map(|id| (id, "x".repeat(3000)));
    let numbers = Dataset::range(0..400);
    let pairs = pipeline!(wide.select(id = _.0, text = _.1).cross_join(numbers).map((
        _.id,
        _.value,
        _.text.len() as i64
    )));
    let expected = (0..300).flat_map(|id| (0..400).map(move |value| (id, value, 3000)));
    assert_rows_in_any_order(&pairs, &Vec::from_iter(expected));
}

/// How many different values there are, their median and their third quartile, and their mode.
fn summary(mut values: Vec<i64>) -> (i64, Option<f64>, Option<f64>, Option<i64>) {
    values.sort_unstable();
    let quantile = |quarters: usize| {
        let place = values.len().checked_sub(1)? * quarters;
        let (below, above) = (values[place / 4], values[place.div_ceil(4)]);
        Some(below as f64 + (above - below) as f64 * (place % 4) as f64 / 4.0)
    };
    let runs = || values.chunk_by(i64::eq);
    let mode = runs().rev().max_by_key(|run| run.len()).map(|run| run[0]);
    (runs().count() as i64, quantile(2), quantile(3), mode)
}

#[test]
fn aggregates_that_keep_the_values_of_one_large_group() {
    // The values are nearly all different, or far more than fit are equal.
    for (seed, spread) in [(5, 50_000), (6, 1)] {
        let mut random = fastrand::Rng::with_seed(seed);
        let row = |_| {
            let group = if random.u8(..) < 250 { 0 } else { random.i64(1..30) };
            (group, (group != 7 && random.u8(..) > 9).then(|| random.i64(-spread..=spread)))
        };
        let rows: Vec<(i64, Option<i64>)> = (0..70_000).map(row).collect();
        let of = |group: Option<i64>| {
            let own = rows.iter().filter(|row| group.is_none_or(|group| row.0 == group));
            summary(own.filter_map(|row| row.1).collect())
        };
        let data = Dataset::from(rows.clone());
        let grouped = pipeline!(
            data.group_by(group = _.0)
                .agg(
                    a = count_distinct(_.1),
                    b = median(_.1),
                    c = quantile(_.1, 0.75),
                    d = mode(_.1)
                )
                .sort_by(_.group)
                .map((_.a, _.b, _.c, _.d))
        );
        assert_spills(&grouped);
        assert_rows(&grouped, &Vec::from_iter((0..30).map(Some).map(of)));
        let total = pipeline!(
            data.agg(
                a = count_distinct(_.1),
                b = median(_.1),
                c = quantile(_.1, 0.75),
                d = mode(_.1)
            )
            .map((_.a, _.b, _.c, _.d))
        );
        assert_rows(&total, &[of(None)]);
    }
}
