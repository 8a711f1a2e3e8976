//! `approx_count_distinct` and `approx_quantile`.

use std::collections::BTreeSet;

use fuseline::prelude::*;

use crate::support::assert_rows;

type Estimates = (u8, i64, i64, Option<f64>, Option<f64>, Option<f64>);

fn estimates(rows: Vec<(u8, Option<f64>)>, partitions: usize, fraction: f64) -> Dataset<Estimates> {
    let input = Dataset::from(rows).with_partitions(partitions);
    pipeline!(
        input
            .group_by(group = _.0)
            .agg(
                values = approx_count_distinct(_.1),
                pairs = approx_count_distinct((_.1?.to_string(), _.0)).when(_.1? > 0.0),
                least = approx_quantile(_.1, 0.0),
                chosen = approx_quantile(_.1, fraction),
                most = approx_quantile(_.1, 1.0),
            )
            .sort_by(_.group)
            .map((_.group, _.values, _.pairs, _.least, _.chosen, _.most))
    )
}

#[test]
fn estimates_are_within_their_errors_however_the_rows_are_ordered_and_divided() {
    let mut random = fastrand::Rng::with_seed(3);
    let sizes = [1, 7, 250, 3000, 30_000];
    let groups = (0..).zip(sizes).flat_map(|(group, size)| std::iter::repeat_n(group, size));
    let value = |group| (group, Some((random.f64() - 0.2) * 10f64.powi(random.i32(0..4))));
    let mut rows: Vec<(u8, Option<f64>)> = groups.map(value).collect();
    rows.extend_from_within(..2000);
    rows.push((1, None));
    let found = estimates(rows.clone(), 1, 0.9).collect().unwrap();
    assert_eq!(found.len(), sizes.len());
    for &(group, values, pairs, least, chosen, most) in &found {
        let mut all =
            Vec::from_iter(rows.iter().filter(|row| row.0 == group).filter_map(|row| row.1));
        all.sort_by(f64::total_cmp);
        let distinct = |above| {
            BTreeSet::from_iter(all.iter().filter(|&&x| x > above).map(|x| x.to_bits())).len()
        };
        for (estimate, exact) in [(values, distinct(f64::MIN)), (pairs, distinct(0.0))] {
            let allowed = if exact < 300 { 0.0 } else { 0.05 * exact as f64 };
            assert!((estimate as f64 - exact as f64).abs() <= allowed, "{estimate} for {exact}");
        }
        assert_eq!((least, most), (all.first().copied(), all.last().copied()));
        let exact = all[(0.9 * all.len() as f64).ceil() as usize - 1];
        assert!((chosen.unwrap() - exact).abs() <= 0.01 * exact.abs(), "{chosen:?} for {exact}");
    }
    random.shuffle(&mut rows);
    assert_rows(&estimates(rows, 7, 0.9), &found);
}

#[test]
fn values_that_are_not_finite_have_their_places() {
    let values =
        [f64::NAN, -f64::NAN, f64::INFINITY, 0.0, -0.0, 5.0, f64::NEG_INFINITY, f64::NEG_INFINITY];
    let rows = Vec::from_iter(values.map(|value| (0, Some(value))).into_iter().chain([(1, None)]));
    for (fraction, chosen) in
        [(0.25, f64::NEG_INFINITY), (0.5, 0.0), (0.6, 5.0), (0.75, f64::INFINITY)]
    {
        let first = (0, 5, 2, Some(f64::NEG_INFINITY), Some(chosen), Some(f64::NAN));
        assert_rows(&estimates(rows.clone(), 2, fraction), &[first, (1, 0, 0, None, None, None)]);
    }
    let error = estimates(rows, 1, 1.5).collect().unwrap_err().to_string();
    assert!(error.contains("`approx_quantile` takes a fraction from 0 to 1, not 1.5"), "{error}");
}
