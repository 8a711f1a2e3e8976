//! `quantile` and `median`: exact, and interpolated between neighbours, as Spark's `percentile`.

use super::{Aggregate, Numeric};
use crate::{Error, Result, View};

/// The value below which this fraction of the values lie.
#[derive(Clone, Copy)]
pub struct Quantile(pub f64);

impl<T: Numeric> Aggregate<T> for Quantile {
    type State = Vec<f64>;
    type Output = f64;
    const IS_COMMUTATIVE_FOLD: bool = true;

    #[inline(always)]
    fn init(&self) -> Vec<f64> {
        Vec::new()
    }

    #[inline(always)]
    fn update(&self, values: &mut Vec<f64>, value: View<'_, T>) {
        // Thousands of these grow at once, and moving them costs more than filling them.
        if values.len() == values.capacity() && (4..1024).contains(&values.len()) {
            values.reserve_exact(3 * values.len());
        }
        values.push(T::to_f64(value));
    }

    fn merge(&self, values: &mut Vec<f64>, later: Vec<f64>) {
        values.extend(later);
    }

    fn finish(&self, values: Vec<f64>) -> Result<f64> {
        quantile(values, self.0)
    }
}

pub(super) fn check_fraction(aggregate: &str, fraction: f64) -> Result<()> {
    if !(0.0..=1.0).contains(&fraction) {
        let message = format!("`{aggregate}` takes a fraction from 0 to 1, not {fraction}");
        return Err(Error::invalid_argument(message));
    }
    Ok(())
}

fn quantile(values: Vec<f64>, fraction: f64) -> Result<f64> {
    check_fraction("quantile", fraction)?;
    let rank = fraction * (values.len() - 1) as f64;
    let mut ordinals: Vec<i64> = values.into_iter().map(ordinal).collect();
    let (_, &mut below, rest) = ordinals.select_nth_unstable(rank as usize);
    let [below, above] = [below, rest.iter().copied().min().unwrap_or(below)].map(float);
    let part = rank.fract();
    Ok(if part == 0.0 || below == above { below } else { (1.0 - part) * below + part * above })
}

/// An integer in the same order, with NaN last. Integers are selected with no branch.
pub(super) fn ordinal(value: f64) -> i64 {
    flip_negative(if value.is_nan() { value.abs() } else { value }.to_bits() as i64)
}

fn float(ordinal: i64) -> f64 {
    f64::from_bits(flip_negative(ordinal) as u64)
}

fn flip_negative(bits: i64) -> i64 {
    if bits < 0 { bits ^ i64::MAX } else { bits }
}
