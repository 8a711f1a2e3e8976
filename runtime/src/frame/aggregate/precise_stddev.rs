//! The standard deviation that `describe` shows, with every digit.
//!
//! The last bits of `stddev` depend on which partitions shared a partial aggregate, and that differs
//! between executors. This one sums in double-double arithmetic, about 106 bits, so such differences
//! are rounded away at the end.

use crate::Result;
use crate::aggregates::Aggregate;

/// Its name in an expression. A user's calls are in lower case, so none can reach it.
pub(in crate::frame) const PRECISE_STDDEV: &str = "PRECISE_STDDEV";

#[derive(Clone, Copy)]
pub(super) struct PreciseStddev;

impl Aggregate<f64> for PreciseStddev {
    /// The count, the first value, and the sums of the distances from it and of their squares.
    /// Measuring from a value keeps the sums small when the mean dwarfs the spread.
    type State = (f64, f64, DoubleDouble, DoubleDouble);
    type Output = Option<f64>;

    fn init(&self) -> Self::State {
        Default::default()
    }

    #[inline]
    fn update(&self, (count, origin, sum, squares): &mut Self::State, value: f64) {
        if *count == 0.0 {
            *origin = value;
        }
        let distance = two_sum(value, -*origin);
        *count += 1.0;
        *sum = add(*sum, distance);
        *squares = add(*squares, multiply(distance, distance));
    }

    fn merge(&self, state: &mut Self::State, later: Self::State) {
        let (count, origin, sum, squares) = later;
        if state.0 == 0.0 {
            *state = later;
        } else if count > 0.0 {
            let shift = two_sum(origin, -state.1);
            let shifted_sum = add(sum, multiply(shift, (count, 0.0)));
            let shifted_squares = add(squares, multiply(shift, add(sum, shifted_sum)));
            state.0 += count;
            state.2 = add(state.2, shifted_sum);
            state.3 = add(state.3, shifted_squares);
        }
    }

    fn finish(&self, (count, _, sum, squares): Self::State) -> Result<Option<f64>> {
        let spread = match squares.0.is_finite() {
            true => add(squares, multiply(sum, divide(sum, -count))).0,
            // Finite values whose squares overflow, or else a value that is not finite.
            false if sum.0.is_finite() => f64::INFINITY,
            false => f64::NAN,
        };
        Ok((count > 1.0).then(|| (spread / (count - 1.0)).sqrt()))
    }
}

/// A rounded number, and what the rounding left out.
type DoubleDouble = (f64, f64);

/// Knuth's exact sum.
#[inline]
fn two_sum(a: f64, b: f64) -> DoubleDouble {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

#[inline]
fn add(a: DoubleDouble, b: DoubleDouble) -> DoubleDouble {
    let (sum, error) = two_sum(a.0, b.0);
    two_sum(sum, error + (a.1 + b.1))
}

#[inline]
fn multiply(a: DoubleDouble, b: DoubleDouble) -> DoubleDouble {
    let product = a.0 * b.0;
    (product, a.0.mul_add(b.0, -product) + (a.0 * b.1 + a.1 * b.0))
}

fn divide(a: DoubleDouble, by: f64) -> DoubleDouble {
    let quotient = a.0 / by;
    (quotient, (quotient.mul_add(-by, a.0) + a.1) / by)
}
