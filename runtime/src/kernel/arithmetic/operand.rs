//! Recognizes the types whose arithmetic is checked, in code that is generic over every type.
//!
//! A trait cannot: it would have to be implemented for a user's types too. Nor can a method that wins
//! over a fallback, which would decide the type of an operand that rustc has yet to infer. Comparing
//! type ids constrains nothing, and an optimized build has done it before it runs.

use std::any::TypeId;
use std::fmt;
use std::mem::transmute_copy;
use std::time::Duration;

use chrono::{DateTime, Days, Months, NaiveDate, NaiveDateTime, TimeDelta, Utc};

use super::Divisor;
use crate::decimal::Unscaled;
use crate::{Date, Decimal, Timestamp, Zone, ZonedTime};

/// A type with no lifetime in it, so that another type with its id is the very same.
pub(super) trait Known: Copy + fmt::Debug + Divisor + 'static {}

macro_rules! known {
    ($($integer:ty)*; $($other:ty),*) => {
        $(
            impl Known for $integer {}

            impl Divisor for $integer {
                fn is_zero(&self) -> bool {
                    *self == 0
                }
            }
        )*
        $(impl Known for $other {} impl Divisor for $other {})*
    };
}

known!(
    i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize;
    (), Date, Timestamp, Zone, ZonedTime,
    NaiveDate, NaiveDateTime, DateTime<Utc>, TimeDelta, Days, Months, Duration
);

impl Divisor for Unscaled {
    fn is_zero(&self) -> bool {
        self.digits == 0
    }
}

#[inline]
pub(super) fn is<T, K: 'static>() -> bool {
    typeid::of::<T>() == TypeId::of::<K>()
}

/// Whether [`read`] can find a `K` in a `T`, by their sizes. Code under a constant that is false is
/// never compiled, which spares each operator most of the types.
pub(super) const fn may_be<T, K>() -> bool {
    size_of::<T>() == size_of::<K>() || size_of::<T>() == size_of::<&K>()
}

/// The operand, if it is a `K` or a reference to one.
#[inline]
pub(super) fn read<T, K: Known>(operand: &T) -> Option<K> {
    if is::<T, K>() {
        // SAFETY: `T` is `K`, which is `Copy`.
        Some(unsafe { transmute_copy(operand) })
    } else if is::<T, &K>() {
        // SAFETY: `T` is a `&K` of some lifetime, which lasts while `operand` does.
        Some(*unsafe { transmute_copy::<T, &K>(operand) })
    } else {
        None
    }
}

/// `value`, which is known to be a `T`.
#[inline]
pub(super) fn result<T, K: Known>(value: K) -> T {
    assert!(is::<T, K>());
    // SAFETY: `T` is `K`.
    unsafe { transmute_copy(&value) }
}

macro_rules! scales {
    ($($scale:literal)*) => {
        /// The scale, if `T` is a decimal.
        #[inline]
        pub(super) fn scale_of<T>() -> Option<u8> {
            let id = typeid::of::<T>();
            $(if id == TypeId::of::<Decimal<$scale>>() { return Some($scale); })*
            None
        }

        #[inline]
        fn scale_behind<T>() -> Option<u8> {
            let id = typeid::of::<T>();
            $(if id == TypeId::of::<&Decimal<$scale>>() { return Some($scale); })*
            None
        }
    };
}

scales!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38);

/// The operand, if it is a decimal, a reference to one, or the `i64` that counts as one.
#[inline]
pub(super) fn read_decimal<T>(operand: &T) -> Option<Unscaled> {
    if const { size_of::<T>() == size_of::<i128>() } {
        // SAFETY: `T` is a `Decimal`, which is transparent over its digits.
        return scale_of::<T>()
            .map(|scale| Unscaled::new(unsafe { transmute_copy(operand) }, scale));
    }
    if let Some(whole) = read::<T, i64>(operand) {
        return Some(Unscaled::new(whole.into(), 0));
    }
    // SAFETY: `T` is a reference to a `Decimal`, which lasts while `operand` does.
    let digits = || *unsafe { transmute_copy::<T, &i128>(operand) };
    scale_behind::<T>().map(|scale| Unscaled::new(digits(), scale))
}

/// The `T` with these digits, of which there are at most 38. It is known to be a decimal.
#[inline]
pub(super) fn decimal_result<T>(digits: i128) -> T {
    assert!(scale_of::<T>().is_some());
    // SAFETY: a `Decimal` is transparent over its digits.
    unsafe { transmute_copy(&digits) }
}

/// Whether an operator that is not checked is one of those that vectorized loops have.
#[inline]
pub(super) fn runs_no_user_code<L, R>() -> bool {
    (is::<L, f64>() || is::<L, f32>() || is::<L, Date>() || is::<L, Timestamp>())
        && (typeid::of::<L>() == typeid::of::<R>() || is::<R, ()>())
}
