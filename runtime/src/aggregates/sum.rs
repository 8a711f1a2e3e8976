//! `sum` and `avg`.

use std::ops::AddAssign;

use super::integer_sum::IntegerSum;
use super::{Aggregate, Subtotal};
use crate::{Encoder, Error, ErrorKind, Result, View};

/// A number that statistics can be taken of.
#[diagnostic::on_unimplemented(
    message = "this aggregate needs numbers, but the column holds `{Self}`",
    label = "not a number"
)]
pub trait Numeric: Encoder {
    /// Whether it is one of Arrow's integers or floats, and `to_f64` is `as`.
    #[doc(hidden)]
    const IS_PRIMITIVE_NUMBER: bool = false;

    fn to_f64(value: View<'_, Self>) -> f64;
}

/// A number that can be added up exactly, or as nearly so as its kind allows.
#[diagnostic::on_unimplemented(
    message = "`sum` and `avg` need numbers, but the column holds `{Self}`",
    label = "not a number",
    note = "to count the rows where a condition holds, write `sum(i64::from(condition))`"
)]
pub trait Summable: Encoder {
    /// Wide enough that no number of rows that a job can have overflows it. Whether the sum fits
    /// is decided once, at the end, so it does not depend on the order of the rows.
    type Running: Encoder + Default + AddAssign;
    type Total: Encoder;
    type Mean: Encoder;
    const IS_FLOAT: bool = false;

    fn widen(value: View<'_, Self>) -> Self::Running;
    /// A null adds zero.
    #[inline(always)]
    fn widen_or_zero(value: Option<View<'_, Self>>) -> Self::Running {
        value.map(Self::widen).unwrap_or_default()
    }
    #[inline(always)]
    fn add_in_batch(running: &mut Self::Running, _: &mut Subtotal, value: Option<View<'_, Self>>) {
        *running += Self::widen_or_zero(value);
    }
    #[inline(always)]
    fn end_batch(_: &mut Self::Running, _: Subtotal) {}
    fn total(running: Self::Running) -> Result<Self::Total>;
    fn mean(running: Self::Running, count: i64) -> Result<Self::Mean>;
}

macro_rules! numeric {
    ($($type:ty),*) => {$(
        impl Numeric for $type {
            const IS_PRIMITIVE_NUMBER: bool = true;

            #[inline(always)]
            fn to_f64(value: $type) -> f64 {
                value as f64
            }
        }
    )*};
}

numeric!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize, f32, f64);

macro_rules! summable_integer {
    ($($type:ty),* => $total:ty) => {$(
        impl Summable for $type {
            type Running = IntegerSum;
            type Total = $total;
            type Mean = f64;

            #[inline(always)]
            fn widen(value: $type) -> IntegerSum {
                IntegerSum::of(value as i128)
            }

            #[inline(always)]
            fn widen_or_zero(value: Option<$type>) -> IntegerSum {
                Self::widen(value.unwrap_or(0))
            }

            #[inline(always)]
            fn add_in_batch(_: &mut IntegerSum, subtotal: &mut Subtotal, value: Option<$type>) {
                subtotal.sum.add::<$type>(value.unwrap_or(0) as i128);
            }

            #[inline(always)]
            fn end_batch(running: &mut IntegerSum, subtotal: Subtotal) {
                *running += IntegerSum::of(subtotal.sum.value());
            }

            #[inline(always)]
            fn total(running: IntegerSum) -> Result<$total> {
                narrow(running.value())
            }

            #[inline(always)]
            fn mean(running: IntegerSum, count: i64) -> Result<f64> {
                Ok(running.to_f64() / count as f64)
            }
        }
    )*};
}

summable_integer!(i8, i16, i32, i64, isize => i64);
summable_integer!(u8, u16, u32, u64, usize => u64);

macro_rules! summable_float {
    ($($type:ty),*) => {$(
        impl Summable for $type {
            type Running = f64;
            type Total = f64;
            type Mean = f64;
            const IS_FLOAT: bool = true;

            #[inline(always)]
            fn widen(value: $type) -> f64 {
                value.into()
            }

            #[inline(always)]
            fn total(running: f64) -> Result<f64> {
                Ok(running)
            }

            #[inline(always)]
            fn mean(running: f64, count: i64) -> Result<f64> {
                Ok(running / count as f64)
            }
        }
    )*};
}

summable_float!(f32, f64);

#[inline(always)]
fn narrow<T: TryFrom<i128>>(sum: i128) -> Result<T> {
    T::try_from(sum).map_err(|_| {
        let message = format!("the sum does not fit in {}", std::any::type_name::<T>());
        Error::new(ErrorKind::Overflow, message).with_value(sum.to_string())
    })
}

#[derive(Clone, Copy)]
pub struct Sum;

impl<T: Summable> Aggregate<T> for Sum {
    type State = T::Running;
    type Output = T::Total;
    const ANY_ORDER: bool = T::IS_FLOAT;
    const IS_PURE_FOLD: bool = true;

    #[inline(always)]
    fn init(&self) -> T::Running {
        T::Running::default()
    }

    #[inline(always)]
    fn update(&self, sum: &mut T::Running, value: View<'_, T>) {
        *sum += T::widen(value);
    }

    #[inline(always)]
    fn update_if_present(&self, sum: &mut T::Running, value: Option<View<'_, T>>) {
        *sum += T::widen_or_zero(value);
    }

    #[inline(always)]
    fn update_in_batch(
        &self,
        sum: &mut T::Running,
        subtotal: &mut Subtotal,
        value: Option<View<'_, T>>,
    ) {
        T::add_in_batch(sum, subtotal, value);
    }

    #[inline(always)]
    fn end_batch(&self, sum: &mut T::Running, subtotal: Subtotal) {
        T::end_batch(sum, subtotal);
    }

    #[inline(always)]
    fn merge(&self, sum: &mut T::Running, later: T::Running) {
        *sum += later;
    }

    #[inline(always)]
    fn finish(&self, sum: T::Running) -> Result<T::Total> {
        T::total(sum)
    }
}

#[derive(Clone, Copy)]
pub struct Avg;

impl<T: Summable> Aggregate<T> for Avg {
    type State = (T::Running, i64);
    type Output = T::Mean;
    const ANY_ORDER: bool = T::IS_FLOAT;
    const IS_PURE_FOLD: bool = true;

    #[inline(always)]
    fn init(&self) -> Self::State {
        (T::Running::default(), 0)
    }

    #[inline(always)]
    fn update(&self, (sum, count): &mut Self::State, value: View<'_, T>) {
        *sum += T::widen(value);
        *count += 1;
    }

    #[inline(always)]
    fn update_if_present(&self, (sum, count): &mut Self::State, value: Option<View<'_, T>>) {
        *count += i64::from(value.is_some());
        *sum += T::widen_or_zero(value);
    }

    #[inline(always)]
    fn update_in_batch(
        &self,
        (sum, count): &mut Self::State,
        subtotal: &mut Subtotal,
        value: Option<View<'_, T>>,
    ) {
        *count += i64::from(value.is_some());
        T::add_in_batch(sum, subtotal, value);
    }

    #[inline(always)]
    fn end_batch(&self, (sum, _): &mut Self::State, subtotal: Subtotal) {
        T::end_batch(sum, subtotal);
    }

    #[inline(always)]
    fn merge(&self, (sum, count): &mut Self::State, later: Self::State) {
        *sum += later.0;
        *count += later.1;
    }

    #[inline(always)]
    fn finish(&self, (sum, count): Self::State) -> Result<T::Mean> {
        T::mean(sum, count)
    }
}
