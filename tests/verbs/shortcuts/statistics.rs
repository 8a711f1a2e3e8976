//! Extremes come from statistics, quantiles from a sample's bounds, and moments from sums in lanes.

use fuseline::prelude::*;

use super::{Stored, in_every_form, rows_scanned};

#[derive(Encoder, Clone)]
struct Reading {
    level: i16,
    count: Option<u64>,
    value: f64,
    near: f64,
}

fn readings() -> Vec<Reading> {
    let rng = &mut fastrand::Rng::with_seed(23);
    let reading = |at: usize| {
        let value = rng.f64();
        Reading {
            level: if at == 41_234 { -900 } else { rng.i16(0..4) },
            count: (at >= 9000).then(|| u64::MAX - rng.u64(..1 << 40)),
            value: if at % 5000 == 1 { f64::NAN } else { value * value },
            near: 1e9 + (at % 7) as f64,
        }
    };
    (0..120_000).map(reading).collect()
}

#[test]
fn extremes_are_those_of_the_rows() {
    let rows = readings();
    let counts = || rows.iter().filter_map(|row| row.count);
    in_every_form(&rows, 25_000, |readings| {
        let ends =
            pipeline!(readings.agg(low = min(_.level), least = min(_.count), most = max(_.count)));
        let ends = ends.first().unwrap().unwrap();
        assert_eq!((ends.low, ends.least, ends.most), (Some(-900), counts().min(), counts().max()));
        let computed = pipeline!(readings.agg(low = min((_.level - 2).abs()), high = max(_.level)));
        assert_eq!(computed.first().unwrap().unwrap().low, Some(0));
        let filtered = pipeline!(readings.filter(_.level > 0).agg(low = min(_.level)));
        assert_eq!(filtered.first().unwrap().unwrap().low, Some(1));
        let floats = pipeline!(readings.agg(high = max(_.value)));
        assert!(floats.first().unwrap().unwrap().high.unwrap().is_nan());
    });
    let stored = Stored::new(&Dataset::from(rows.clone()), 25_000);
    let readings = stored.load::<Reading>();
    assert_eq!(rows_scanned(&pipeline!(readings.agg(low = min(_.level)))), 2 * 5);
}

#[test]
fn quantiles_of_many_values_are_exact() {
    let rows = readings();
    let exact = |value: fn(&Reading) -> Option<f64>, fraction: f64| {
        let mut values: Vec<f64> = rows.iter().filter_map(value).collect();
        values.sort_by(f64::total_cmp);
        let rank = fraction * (values.len() - 1) as f64;
        let [below, above] = [rank.floor(), rank.ceil()].map(|at| values[at as usize]);
        if below == above { below } else { (1.0 - rank.fract()) * below + rank.fract() * above }
    };
    let readings = Dataset::from(rows.clone());
    for fraction in [0.0, 0.0001, 0.25, 0.5, 0.9997, 1.0] {
        let found = pipeline!(readings.agg(
            level = quantile(_.level, fraction),
            count = quantile(_.count, fraction),
            value = quantile(_.value, fraction),
        ));
        let found = found.first().unwrap().unwrap();
        let expected = [
            exact(|row| Some(row.level.into()), fraction),
            exact(|row| row.count.map(|count| count as f64), fraction),
            exact(|row| Some(row.value), fraction),
        ];
        let found = [found.level, found.count, found.value].map(Option::unwrap);
        assert_eq!(format!("{found:?}"), format!("{expected:?}"), "{fraction}");
    }
}

#[test]
fn values_that_mislead_the_sample_still_give_their_median() {
    for period in [31, 33, 35] {
        let values: Vec<f64> =
            (0..100_001).map(|at| if at % period == 0 { -1.0 } else { at.into() }).collect();
        let mut sorted = values.clone();
        sorted.sort_by(f64::total_cmp);
        let values = Dataset::from(values);
        assert_eq!(
            pipeline!(values.agg(m = median(_.value))).collect().unwrap()[0].m,
            Some(sorted[50_000])
        );
    }
}

#[test]
fn moments_stay_accurate_far_from_zero() {
    let rows = readings();
    let deviations = |value: fn(&Reading) -> f64| {
        let mean = rows.iter().map(value).sum::<f64>() / rows.len() as f64;
        Vec::from_iter(rows.iter().map(|row| value(row) - mean))
    };
    let (xs, ys) = (deviations(|row| row.near - 1e9), deviations(|row| row.level.into()));
    let dot = |xs: &[f64], ys: &[f64]| xs.iter().zip(ys).map(|(x, y)| x * y).sum::<f64>();
    let readings = Dataset::from(rows.clone());
    let found = pipeline!(readings.agg(
        v = var_pop(_.near),
        c = covar(_.near, _.level),
        r = corr(_.near, _.level)
    ));
    let (found, count) = (found.first().unwrap().unwrap(), rows.len() as f64);
    let correlation = dot(&xs, &ys) / (dot(&xs, &xs) * dot(&ys, &ys)).sqrt();
    let expected = [dot(&xs, &xs) / count, dot(&xs, &ys) / (count - 1.0), correlation];
    for (found, expected) in [found.v, found.c, found.r].into_iter().zip(expected) {
        assert!((found.unwrap() / expected - 1.0).abs() < 1e-9, "{found:?} {expected}");
    }
}
