//! Sums and averages of decimals and of 128-bit integers.

use std::ops::AddAssign;

use arrow_buffer::i256;

use super::{Numeric, Summable};
use crate::decimal::{AtSum, Scaled, narrowed, power_of_ten, quotient};
use crate::{Decimal, Encoder, Error, ErrorKind, Places, Result, Scale};

/// A 192-bit sum. No number of rows overflows it, so whether the total fits does not depend on
/// their order.
#[derive(Encoder, Default)]
pub struct WideSum {
    low: u64,
    middle: u64,
    high: i64,
}

impl WideSum {
    #[inline(always)]
    fn new(lower: u128, high: i64) -> WideSum {
        WideSum { low: lower as u64, middle: (lower >> 64) as u64, high }
    }

    #[inline(always)]
    fn of(number: i128) -> WideSum {
        WideSum::new(number as u128, (number >> 127) as i64)
    }

    #[inline(always)]
    fn lower(&self) -> u128 {
        u128::from(self.middle) << 64 | u128::from(self.low)
    }

    fn value(&self) -> i256 {
        i256::from_parts(self.lower(), self.high.into())
    }

    fn total(&self, scale: u8) -> Result<i128> {
        narrowed(self.value()).ok_or_else(|| self.overflow("sum", scale, scale))
    }

    #[cold]
    fn overflow(&self, aggregate: &str, scale: u8, result_scale: u8) -> Error {
        use arrow_array::types::{Decimal256Type, DecimalType};
        let sum = Decimal256Type::format_decimal(self.value(), 76, scale as i8);
        let message = format!("the {aggregate} does not fit in decimal(38,{result_scale})");
        Error::new(ErrorKind::Overflow, message).with_value(sum)
    }
}

impl AddAssign for WideSum {
    #[inline(always)]
    fn add_assign(&mut self, other: WideSum) {
        let (lower, carry) = self.lower().overflowing_add(other.lower());
        *self = WideSum::new(lower, self.high + other.high + i64::from(carry));
    }
}

/// How many digits Spark adds after the point of an average.
const MEAN_PLACES: u8 = 4;

impl<const SCALE: u8> Summable for Decimal<SCALE>
where
    Scale<SCALE>: Places,
{
    type Running = WideSum;
    type Total = Self;
    type Mean = AtSum<SCALE, MEAN_PLACES>;

    #[inline(always)]
    fn widen(value: Self) -> WideSum {
        WideSum::of(value.unscaled())
    }

    fn total(sum: WideSum) -> Result<Self> {
        sum.total(SCALE).map(Scaled::new)
    }

    fn mean(sum: WideSum, count: i64) -> Result<Self::Mean> {
        let raised = sum.value() * i256::from(power_of_ten(Self::Mean::SCALE - SCALE));
        let mean = quotient(raised, count.into()).map(Scaled::new);
        mean.ok_or_else(|| sum.overflow("average of this sum", SCALE, Self::Mean::SCALE))
    }
}

impl<const SCALE: u8> Numeric for Decimal<SCALE>
where
    Scale<SCALE>: Places,
{
    #[inline(always)]
    fn to_f64(value: Self) -> f64 {
        value.to_f64()
    }
}

impl Summable for i128 {
    type Running = WideSum;
    type Total = i128;
    type Mean = f64;

    #[inline(always)]
    fn widen(value: i128) -> WideSum {
        WideSum::of(value)
    }

    fn total(sum: WideSum) -> Result<i128> {
        sum.total(0)
    }

    fn mean(sum: WideSum, count: i64) -> Result<f64> {
        let large = || sum.high as f64 * 2f64.powi(128) + sum.lower() as f64;
        Ok(sum.value().to_i128().map_or_else(large, |sum| sum as f64) / count as f64)
    }
}

impl Numeric for i128 {
    #[inline(always)]
    fn to_f64(value: i128) -> f64 {
        value as f64
    }
}
