//! `variance`, `stddev`, `covar` and `corr`, of the sample as in Spark, and `var_pop` and `stddev_pop`.
//!
//! Values are measured from the first one seen, and their deviations are accumulated by Welford's
//! method. Neither step subtracts two large, nearly equal sums, so the results stay accurate when
//! the mean dwarfs the spread.

use super::moment_sums::{Moments, Spread};
use super::{Aggregate, MomentSums, Numeric};
use crate::encoder::{NonNull, Value, present};
use crate::{Result, View};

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
    ($name:ident, |$count:ident, $squares:ident| -> $output:ty $result:block) => {
        #[derive(Clone, Copy)]
        pub struct $name;

        impl<T: Numeric> Aggregate<T> for $name {
            type State = (f64, Spread);
            type Output = $output;
            const SUMS_MOMENTS: bool = true;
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

            #[inline(always)]
            fn add_to_moments(&self, sums: &mut MomentSums, lane: usize, value: View<'_, T>) {
                sums.add(lane, [T::to_f64(value)]);
            }

            fn merge_moments(&self, state: &mut Self::State, sums: &MomentSums) {
                for (count, spread, ..) in sums.moments() {
                    Aggregate::<T>::merge(self, state, (count, spread));
                }
            }

            fn merge(&self, state: &mut Self::State, later: Self::State) {
                if state.0 == 0.0 {
                    *state = later;
                } else if later.0 > 0.0 {
                    absorb(&mut state.1, state.0, later.1, later.0);
                    state.0 += later.0;
                }
            }

            fn finish(&self, ($count, (_, _, $squares)): Self::State) -> Result<$output> {
                Ok($result)
            }
        }
    };
}

#[inline]
fn of_sample(count: f64, products: f64) -> Option<f64> {
    (count > 1.0).then(|| products / (count - 1.0))
}

dispersion!(Variance, |count, squares| -> Option<f64> { of_sample(count, squares) });
dispersion!(Stddev, |count, squares| -> Option<f64> { of_sample(count, squares).map(f64::sqrt) });
dispersion!(VarPop, |count, squares| -> f64 { squares / count });
dispersion!(StddevPop, |count, squares| -> f64 { (squares / count).sqrt() });

/// The input of `corr` and `covar`: both numbers, or null if either is.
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
    type State = Moments;
    type Output = Option<f64>;
    const SUMS_MOMENTS: bool = true;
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

    #[inline(always)]
    fn add_to_moments(&self, sums: &mut MomentSums, lane: usize, pair: (f64, f64)) {
        sums.add(lane, [pair.0, pair.1]);
    }

    fn merge_moments(&self, state: &mut Self::State, sums: &MomentSums) {
        sums.moments().for_each(|later| self.merge(state, later));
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

/// The covariance of the sample. It is null for one pair.
#[derive(Clone, Copy)]
pub struct Covar;

impl Aggregate<(f64, f64)> for Covar {
    type State = <Corr as Aggregate<(f64, f64)>>::State;
    type Output = Option<f64>;
    const SUMS_MOMENTS: bool = true;
    const IS_PURE_FOLD: bool = true;

    #[inline(always)]
    fn init(&self) -> Self::State {
        Corr.init()
    }

    #[inline(always)]
    fn update(&self, state: &mut Self::State, pair: (f64, f64)) {
        Corr.update(state, pair);
    }

    #[inline(always)]
    fn add_to_moments(&self, sums: &mut MomentSums, lane: usize, pair: (f64, f64)) {
        Corr.add_to_moments(sums, lane, pair);
    }

    fn merge_moments(&self, state: &mut Self::State, sums: &MomentSums) {
        Corr.merge_moments(state, sums);
    }

    fn merge(&self, state: &mut Self::State, later: Self::State) {
        Corr.merge(state, later);
    }

    fn finish(&self, (count, _, _, products): Self::State) -> Result<Option<f64>> {
        Ok(of_sample(count, products))
    }
}
