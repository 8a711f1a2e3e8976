//! `quantile` and `median`: exact, and interpolated between neighbours, as Spark's `percentile`.

use super::{Aggregate, Holistic, Numeric};
use crate::{Error, Result, View};

/// The value below which this fraction of the values lie.
#[derive(Clone, Copy)]
pub struct Quantile(pub f64);

impl<T: Numeric> Aggregate<T> for Quantile {
    type State = Vec<f64>;
    type Output = f64;
    const IS_COMMUTATIVE_FOLD: bool = true;
    const IS_LEFT_TO_OPERATOR: bool = T::IS_PRIMITIVE_NUMBER;

    fn as_holistic(&self) -> Option<Holistic> {
        Some(Holistic::Quantile(self.0))
    }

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
        of(values, self.0)
    }
}

pub(crate) fn check_fraction(aggregate: &str, fraction: f64) -> Result<()> {
    if !(0.0..=1.0).contains(&fraction) {
        let message = format!("`{aggregate}` takes a fraction from 0 to 1, not {fraction}");
        return Err(Error::invalid_argument(message));
    }
    Ok(())
}

/// There must be some values.
pub(crate) fn of(values: Vec<f64>, fraction: f64) -> Result<f64> {
    check_fraction("quantile", fraction)?;
    let (smaller, part) = place(fraction, values.len() as u64);
    let mut ordinals: Vec<i64> = values.into_iter().map(ordinal).collect();
    Ok(interpolate(select_neighbours(&mut ordinals, smaller as usize), part))
}

/// The value that has this `rank` among those with these [ordinals](ordinal), and the next if there is one.
pub(crate) fn select_neighbours(ordinals: &mut [i64], rank: usize) -> [f64; 2] {
    let (_, &mut below, rest) = ordinals.select_nth_unstable(rank);
    [below, rest.iter().copied().min().unwrap_or(below)].map(float)
}

/// Which of `count` sorted values the quantile is at or after, and what part of the way to the next.
pub(crate) fn place(fraction: f64, count: u64) -> (u64, f64) {
    let rank = fraction * (count - 1) as f64;
    (rank as u64, rank.fract())
}

pub(crate) fn interpolate([below, above]: [f64; 2], part: f64) -> f64 {
    if part == 0.0 || below == above { below } else { (1.0 - part) * below + part * above }
}

/// An integer in the same order, with NaN last. Integers are selected with no branch.
#[inline(always)]
pub(crate) fn ordinal(value: f64) -> i64 {
    flip_negative(if value.is_nan() { value.abs() } else { value }.to_bits() as i64)
}

pub(crate) fn float(ordinal: i64) -> f64 {
    f64::from_bits(flip_negative(ordinal) as u64)
}

#[inline(always)]
fn flip_negative(bits: i64) -> i64 {
    if bits < 0 { bits ^ i64::MAX } else { bits }
}
