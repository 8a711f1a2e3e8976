//! `variance`, `stddev` and `corr`, all of the sample, as in Spark.
//!
//! Values are measured from the first one seen, and their deviations are accumulated by Welford's
//! method. Neither step subtracts two large, nearly equal sums, so the results stay accurate when
//! the mean dwarfs the spread.

use super::{Aggregate, Numeric};
use crate::encoder::{NonNull, Value, present};
use crate::{Result, View};

/// One variable's origin, its mean measured from there, and its sum of squared deviations.
type Spread = (f64, f64, f64);

/// Takes in value number `count`, and gives its deviation from the mean before and after.
#[inline(always)]
fn observe((origin, mean, squares): &mut Spread, count: f64, value: f64) -> (f64, f64) {
    if count == 1.0 {
        *origin = value;
    }
    let value = value - *origin;
    let before = value - *mean;
    *mean += before / count;
    let after = value - *mean;
    *squares += before * after;
    (before, after)
}

/// Takes in the spread of `later_count` more values, and gives the gap between the two means.
fn absorb(spread: &mut Spread, count: f64, later: Spread, later_count: f64) -> f64 {
    let gap = (later.0 - spread.0) + (later.1 - spread.1);
    let later_share = later_count / (count + later_count);
    spread.1 += gap * later_share;
    spread.2 += later.2 + gap * gap * count * later_share;
    gap
}

macro_rules! dispersion {
    ($name:ident, $from_variance:expr) => {
        #[derive(Clone, Copy)]
        pub struct $name;

        impl<T: Numeric> Aggregate<T> for $name {
            type State = (f64, Spread);
            type Output = Option<f64>;
            const IS_PURE_FOLD: bool = true;

            #[inline(always)]
            fn init(&self) -> Self::State {
                Default::default()
            }

            #[inline(always)]
            fn update(&self, (count, spread): &mut Self::State, value: View<'_, T>) {
                *count += 1.0;
                observe(spread, *count, T::to_f64(value));
            }

            fn merge(&self, state: &mut Self::State, later: Self::State) {
                if state.0 == 0.0 {
                    *state = later;
                } else if later.0 > 0.0 {
                    absorb(&mut state.1, state.0, later.1, later.0);
                    state.0 += later.0;
                }
            }

            fn finish(&self, (count, spread): Self::State) -> Result<Option<f64>> {
                Ok((count > 1.0).then(|| $from_variance(spread.2 / (count - 1.0))))
            }
        }
    };
}

dispersion!(Variance, std::convert::identity);
dispersion!(Stddev, f64::sqrt);

/// The input of `corr`: both numbers, or null if either is.
#[inline(always)]
pub fn both<X: Value, Y: Value>(x: &X, y: &Y) -> Option<(f64, f64)>
where
    NonNull<X::Column>: Numeric,
    NonNull<Y::Column>: Numeric,
{
    let x = NonNull::<X::Column>::to_f64(present::<X::Column>(x.view())?);
    Some((x, NonNull::<Y::Column>::to_f64(present::<Y::Column>(y.view())?)))
}

/// Pearson's correlation. It is null when either variable is constant.
#[derive(Clone, Copy)]
pub struct Corr;

impl Aggregate<(f64, f64)> for Corr {
    /// The count, both spreads, and the sum of the products of the deviations.
    type State = (f64, Spread, Spread, f64);
    type Output = Option<f64>;
    const IS_PURE_FOLD: bool = true;

    #[inline(always)]
    fn init(&self) -> Self::State {
        Default::default()
    }

    #[inline(always)]
    fn update(&self, (count, xs, ys, products): &mut Self::State, (x, y): (f64, f64)) {
        *count += 1.0;
        *products += observe(xs, *count, x).0 * observe(ys, *count, y).1;
    }

    fn merge(&self, state: &mut Self::State, later: Self::State) {
        if state.0 == 0.0 {
            *state = later;
        } else if later.0 > 0.0 {
            let (count, xs, ys, products) = state;
            let gaps = absorb(xs, *count, later.1, later.0) * absorb(ys, *count, later.2, later.0);
            *products += later.3 + gaps * *count * later.0 / (*count + later.0);
            *count += later.0;
        }
    }

    fn finish(&self, (_, xs, ys, products): Self::State) -> Result<Option<f64>> {
        let scale = xs.2.sqrt() * ys.2.sqrt();
        Ok((scale != 0.0).then(|| (products / scale).clamp(-1.0, 1.0)))
    }
}
