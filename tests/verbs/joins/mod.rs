//! As-of joins and joins on ranges, beside models that test every pair.

mod asof;
mod range_kinds;
mod range_types;

use fastrand::Rng;

/// Mostly a value, and sometimes a null.
fn sometimes_null<T>(random: &mut Rng, value: impl FnOnce(&mut Rng) -> T) -> Option<T> {
    (random.u8(..20) > 0).then(|| value(random))
}

/// Mostly the `usual` value, and sometimes one of the `extremes`.
fn sometimes_extreme<T: Copy>(random: &mut Rng, usual: T, extremes: &[T]) -> T {
    if random.u8(..25) == 0 { extremes[random.usize(..extremes.len())] } else { usual }
}

const ODD_FLOATS: [f64; 7] =
    [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.0, -0.0, f64::MAX, f64::MIN];
