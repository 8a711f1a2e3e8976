//! Rollups, cubes and the statistical aggregates.

use std::collections::{BTreeMap, BTreeSet};

use fuseline::prelude::*;
use fuseline::{Aggregate, Error, ErrorKind};

use crate::model::{FloatKey, MANY_ROWS, Record, assert_same, fields, for_each_input, records};

type Subtotal = ((i64, Option<i32>, Option<FloatKey>, Option<bool>), (i64, i64));

/// The count and the sum of ids under each grouping id: 4 leaves out `key`, 2 `odd` and 1 `flag`.
fn subtotals(rows: &[Record], ids: &[i64]) -> Vec<Subtotal> {
    let mut totals = BTreeMap::new();
    for (row, &id) in rows.iter().flat_map(|row| ids.iter().map(move |id| (row, id))) {
        let keys = (
            id,
            row.key.filter(|_| id & 4 == 0),
            row.odd.map(FloatKey).filter(|_| id & 2 == 0),
            (id & 1 == 0).then_some(row.flag),
        );
        let (count, sum) = totals.entry(keys).or_insert((0, 0));
        (*count, *sum) = (*count + 1, *sum + row.id);
    }
    totals.into_iter().collect()
}

#[test]
fn rollups_and_cubes_tell_subtotals_from_null_keys() {
    macro_rules! found {
        ($data:ident.$stage:ident) => {{
            let totals = pipeline!($data.$stage(_.key, _.odd, _.flag).agg(
                id = grouping_id(),
                n = count(),
                s = sum(_.id)
            ));
            let subtotal = |(id, key, odd, flag, n, s): (_, _, Option<f64>, _, _, _)| {
                ((id, key, odd.map(FloatKey), flag), (n, s))
            };
            let mut found: Vec<Subtotal> =
                fields!(totals, id, key, odd, flag, n, s).into_iter().map(subtotal).collect();
            found.sort();
            found
        }};
    }
    for (seed, (len, distinct)) in
        [(0, 1), (1, 1), (70, 3), (5000, 40), (40_000, 9000)].into_iter().enumerate()
    {
        let rows = records(len, distinct, seed as u64);
        let data = Dataset::from(rows.clone());
        assert_same(&found!(data.rollup), &subtotals(&rows, &[0, 1, 3, 7]));
        assert_same(&found!(data.cube), &subtotals(&rows, &[0, 1, 2, 3, 4, 5, 6, 7]));
    }
}

#[test]
fn collections_and_quantiles() {
    for_each_input(|rows, data| {
        let collected = pipeline!(
            data.group_by(_.flag)
                .agg(
                    list = collect_list(_.id),
                    set = collect_set(_.text),
                    kinds = count_distinct(_.key),
                    median = median(_.amount),
                    high = quantile(_.id, 0.75),
                )
                .sort_by(_.flag)
        );
        let interpolated = |mut values: Vec<f64>, fraction: f64| {
            values.sort_by(f64::total_cmp);
            let rank = fraction * (values.len() - 1) as f64;
            let (below, above) = (values[rank.floor() as usize], values[rank.ceil() as usize]);
            below + (above - below) * rank.fract()
        };
        let groups =
            [false, true].map(|flag| rows.iter().filter(|r| r.flag == flag).collect::<Vec<_>>());
        let expected = groups.iter().filter(|group| !group.is_empty()).map(|group| {
            (
                group.iter().map(|r| r.id).collect::<Vec<_>>(),
                Vec::from_iter(group.iter().map(|r| r.text.clone()).collect::<BTreeSet<_>>()),
                group.iter().filter_map(|r| r.key).collect::<BTreeSet<_>>().len() as i64,
                interpolated(group.iter().map(|r| r.amount).collect(), 0.5),
                interpolated(group.iter().map(|r| r.id as f64).collect(), 0.75),
            )
        });
        assert!(fields!(collected, list, set, kinds, median, high) == expected.collect::<Vec<_>>());
    });
}

#[test]
fn variance_and_corr_stay_accurate_when_the_mean_dwarfs_the_spread() {
    let rows = records(MANY_ROWS, 10, 5);
    let (xs, ys): (Vec<f64>, Vec<f64>) =
        rows.iter().map(|r| (r.amount, r.amount + f64::from(r.small) * 16.0)).unzip();
    let covariance = |a: &[f64], b: &[f64]| {
        let (mean_a, mean_b) =
            (a.iter().sum::<f64>() / a.len() as f64, b.iter().sum::<f64>() / b.len() as f64);
        a.iter().zip(b).map(|(a, b)| (a - mean_a) * (b - mean_b)).sum::<f64>()
            / (a.len() - 1) as f64
    };
    let variance = covariance(&xs, &xs);
    let expected = [
        variance,
        variance.sqrt(),
        covariance(&xs, &ys) / (variance * covariance(&ys, &ys)).sqrt(),
    ];

    // Every shifted value is still exact, so the answers must not move.
    let shifted: Dataset<(f64, f64)> =
        xs.iter().zip(&ys).map(|(x, y)| (x + 1e14, y - 1e13)).collect();
    let row = &pipeline!(shifted.agg(v = variance(_.0), s = stddev(_.0), c = corr(_.0, _.1)))
        .collect()
        .unwrap()[0];
    for (found, expected) in [row.v, row.s, row.c].into_iter().zip(expected) {
        assert!((found.unwrap() / expected - 1.0).abs() < 1e-11, "{found:?} is not {expected}");
    }
}

#[test]
fn corr_skips_a_pair_with_a_null_and_is_null_for_a_constant() {
    let pairs = Dataset::from(vec![(Some(1), 2.0), (None, 100.0), (Some(3), -2.0)]);
    let row =
        &pipeline!(pairs.agg(falling = corr(_.0, _.1), flat = corr(_.1, 5))).collect().unwrap()[0];
    assert!((row.falling.unwrap() + 1.0).abs() < 1e-15);
    assert_eq!(row.flat, None);
}

#[test]
fn a_fraction_out_of_range_is_an_error() {
    let fraction = 1.5;
    let error =
        pipeline!(Dataset::from(vec![1]).agg(q = quantile(_.value, fraction))).count().unwrap_err();
    assert_eq!((error.kind(), error.column()), (ErrorKind::InvalidArgument, Some("q")));
}

/// The first character of each value, in order.
#[derive(Clone)]
struct Initials {
    most: usize,
}

impl Aggregate<String> for Initials {
    type State = String;
    type Output = String;

    fn init(&self) -> String {
        String::new()
    }

    fn update(&self, initials: &mut String, value: &str) {
        initials.extend(value.chars().next());
    }

    fn merge(&self, initials: &mut String, later: String) {
        *initials += &later;
    }

    fn finish(&self, initials: String) -> fuseline::Result<String> {
        if initials.len() > self.most { Err(Error::external("too many")) } else { Ok(initials) }
    }
}

#[test]
fn a_users_aggregate_sees_values_in_order_and_can_fail() {
    let rows = records(MANY_ROWS, 10, 6);
    let data = Dataset::from(rows.clone());
    let initials =
        |most| pipeline!(data.agg(all = aggregate(Initials { most }, _.note)).map(_.all)).first();
    let expected: String = rows.iter().filter_map(|r| r.note.as_ref()?.chars().next()).collect();
    assert!(initials(usize::MAX).unwrap() == Some(Some(expected)));
    assert_eq!(initials(3).unwrap_err().to_string(), "column `all`: too many");
}

#[test]
fn quantiles_put_every_nan_above_infinity() {
    let values = Dataset::from(vec![-f64::NAN, 2.0, f64::INFINITY, -3.0, f64::NEG_INFINITY]);
    let found = pipeline!(values.agg(
        low = quantile(_.value, 0.25),
        middle = median(_.value),
        high = quantile(_.value, 0.75),
        top = quantile(_.value, 1.0)?.is_nan(),
    ));
    let expected = (Some(-3.0), Some(2.0), Some(f64::INFINITY), Some(true));
    assert_eq!(fields!(found, low, middle, high, top), [expected]);
}
