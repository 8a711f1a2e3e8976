//! Each operator and method that is checked, and the types that it is checked for.

use std::time::Duration;

use chrono::{DateTime, Days, Months, NaiveDate, NaiveDateTime, TimeDelta, Utc};

use super::integer::Lanewise;
use super::operand::{decimal_result, is, may_be, read, read_decimal, result, scale_of};
use super::{Attempt, Checks, Site};
use crate::decimal::Unscaled;
use crate::time::{DAY, HOUR, MINUTE, SECOND};
use crate::{Date, Timestamp, Zone, ZonedTime};

/// How an operation is written.
#[derive(Clone, Copy)]
pub enum Form {
    Infix(&'static str),
    Prefix(&'static str),
    Method(&'static str),
}

pub trait Operation {
    const FORM: Form;

    /// `right` is `()` if there is only one operand.
    fn attempt<L, R, T>(checks: &mut Checks, site: Site, left: &L, right: &R) -> Attempt<T>;
}

#[inline(always)]
fn or_failed<T: Default>(result: Option<T>) -> (T, bool) {
    let failed = result.is_none();
    (result.unwrap_or_default(), failed)
}

/// Declares operations. `integers` is the type of the right operand and the wrapped result with
/// whether it failed, for each integer `I`. `decimals` and the other cases give `None` where they fail.
/// A result has the left operand's type, unless another is named.
macro_rules! operations {
    ($($name:ident $form:ident($text:literal) {
        $(integers: |$a:ident, $b:ident: $right:ty| $outcome:expr $(, deferred: $deferred:expr)?;)?
        $(decimals: $decimal:expr;)?
        $(($left:ty, $other:ty) $(-> $result:ty)? => $checked:expr;)*
    })*) => {$(
        pub struct $name;

        impl Operation for $name {
            const FORM: Form = Form::$form($text);

            #[inline(always)]
            fn attempt<L, R, T>(checks: &mut Checks, site: Site, left: &L, right: &R) -> Attempt<T> {
                $(operations!(
                    @integers (checks, site, left, right), $right,
                    |$a: I, $b: $right| {
                        $(if checks.defers {
                            return ($deferred(&mut checks.suspicion), false);
                        })?
                        $outcome
                    },
                    i32 i64 u32 u64 usize isize i8 i16 i128 u8 u16 u128
                );)?
                $(if const { size_of::<T>() == size_of::<i128>() }
                    && scale_of::<T>().is_some()
                    && let Some((a, b)) = read_decimal(left).zip(read_decimal(right))
                {
                    let (digits, failed) = or_failed($decimal(a, b));
                    let outcome = (decimal_result(digits), failed);
                    return checks.settle::<Self, T>(site, (a, b), outcome);
                })?
                $(operations!(
                    @case (checks, site, left, right), $left, $other $(=> $result)?,
                    |a, b| or_failed($checked(a, b))
                );)*
                Ok(None)
            }
        }
    )*};
    (@integers $given:tt, $right:ty, $outcome:expr, $($integer:ty)*) => {$({
        type I = $integer;
        operations!(@case $given, I, $right, $outcome);
    })*};
    (@case $given:tt, $left:ty, $right:ty, $outcome:expr) => {
        operations!(@case $given, $left, $right => $left, $outcome)
    };
    (@case ($checks:ident, $site:ident, $l:ident, $r:ident), $left:ty, $right:ty => $result:ty, $outcome:expr) => {
        if const { size_of::<T>() == size_of::<$result>() && may_be::<L, $left>() && may_be::<R, $right>() }
            && is::<T, $result>()
            && let Some((a, b)) = read::<L, $left>($l).zip(read::<R, $right>($r))
        {
            let (value, failed): ($result, bool) = $outcome(a, b);
            let outcome = (result(value), failed);
            return $checks.settle::<Self, T>($site, (a, b), outcome);
        }
    };
}

operations! {
    Add Infix("+") {
        integers: |a, b: I| a.overflowing_add(b), deferred: |alarm| a.add(b, alarm);
        decimals: Unscaled::sum;
        (Timestamp, TimeDelta) => |at: Timestamp, delta| at.checked_add_delta(delta, 1);
        (Timestamp, Duration) => |at: Timestamp, length| at.checked_add_duration(length, 1);
        (NaiveDate, TimeDelta) => NaiveDate::checked_add_signed;
        (NaiveDate, Days) => NaiveDate::checked_add_days;
        (NaiveDate, Months) => NaiveDate::checked_add_months;
        (NaiveDateTime, TimeDelta) => NaiveDateTime::checked_add_signed;
        (NaiveDateTime, Days) => NaiveDateTime::checked_add_days;
        (NaiveDateTime, Months) => NaiveDateTime::checked_add_months;
        (DateTime<Utc>, TimeDelta) => DateTime::checked_add_signed;
        (DateTime<Utc>, Days) => DateTime::checked_add_days;
        (DateTime<Utc>, Months) => DateTime::checked_add_months;
        (TimeDelta, TimeDelta) => |a: TimeDelta, b| a.checked_add(&b);
        (Duration, Duration) => Duration::checked_add;
    }
    Subtract Infix("-") {
        integers: |a, b: I| a.overflowing_sub(b), deferred: |alarm| a.subtract(b, alarm);
        decimals: Unscaled::difference;
        (Timestamp, TimeDelta) => |at: Timestamp, delta| at.checked_add_delta(delta, -1);
        (Timestamp, Duration) => |at: Timestamp, length| at.checked_add_duration(length, -1);
        (NaiveDate, TimeDelta) => NaiveDate::checked_sub_signed;
        (NaiveDate, Days) => NaiveDate::checked_sub_days;
        (NaiveDate, Months) => NaiveDate::checked_sub_months;
        (NaiveDateTime, TimeDelta) => NaiveDateTime::checked_sub_signed;
        (NaiveDateTime, Days) => NaiveDateTime::checked_sub_days;
        (NaiveDateTime, Months) => NaiveDateTime::checked_sub_months;
        (DateTime<Utc>, TimeDelta) => DateTime::checked_sub_signed;
        (DateTime<Utc>, Days) => DateTime::checked_sub_days;
        (DateTime<Utc>, Months) => DateTime::checked_sub_months;
        (TimeDelta, TimeDelta) => |a: TimeDelta, b| a.checked_sub(&b);
        (Duration, Duration) => Duration::checked_sub;
    }
    Multiply Infix("*") {
        integers: |a, b: I| a.overflowing_mul(b), deferred: |alarm| a.multiply(b, alarm);
        decimals: Unscaled::product;
        (TimeDelta, i32) => |a: TimeDelta, b| a.checked_mul(b);
        (Duration, u32) => Duration::checked_mul;
    }
    ByLiteral Infix("*") {
        integers: |a, b: I| a.overflowing_mul(b), deferred: |alarm| a.scale(b, alarm);
        decimals: Unscaled::product;
        (TimeDelta, i32) => |a: TimeDelta, b| a.checked_mul(b);
        (Duration, u32) => Duration::checked_mul;
    }
    LiteralBy Infix("*") {
        integers: |a, b: I| a.overflowing_mul(b), deferred: |alarm| b.scale(a, alarm);
        decimals: Unscaled::product;
    }
    Divide Infix("/") {
        integers: |a, b: I| or_failed(a.checked_div(b));
        decimals: Unscaled::quotient;
        (TimeDelta, i32) => |a: TimeDelta, b| a.checked_div(b);
        (Duration, u32) => Duration::checked_div;
    }
    Remainder Infix("%") {
        integers: |a, b: I| or_failed(a.checked_rem(b));
        decimals: Unscaled::remainder;
    }
    Negate Prefix("-") {
        integers: |a, _b: ()| (a.wrapping_neg(), a == I::MIN && a != 0);
    }
    Abs Method("abs") {
        integers: |a, _b: ()| if a > 0 { (a, false) } else { (a.wrapping_neg(), a == I::MIN && a != 0) };
    }
    Pow Method("pow") {
        integers: |a, b: u32| a.overflowing_pow(b);
    }
    DivEuclid Method("div_euclid") {
        integers: |a, b: I| or_failed(a.checked_div_euclid(b));
    }
    RemEuclid Method("rem_euclid") {
        integers: |a, b: I| or_failed(a.checked_rem_euclid(b));
    }
    AddYears Method("add_years") {
        (Date, i32) => Date::checked_add_years;
        (Timestamp, i32) => Timestamp::checked_add_years;
        (ZonedTime, i32) => ZonedTime::checked_add_years;
    }
    AddMonths Method("add_months") {
        (Date, i32) => Date::checked_add_months;
        (Timestamp, i32) => Timestamp::checked_add_months;
        (ZonedTime, i32) => ZonedTime::checked_add_months;
    }
    AddDays Method("add_days") {
        (Date, i32) => Date::checked_add_days;
        (Timestamp, i32) => Timestamp::checked_add_days;
        (ZonedTime, i32) => ZonedTime::checked_add_days;
        (Date, i64) => Date::checked_add_many_days;
        (Timestamp, i64) => |at: Timestamp, days| at.checked_shift(days, DAY);
        (ZonedTime, i64) => |at: ZonedTime, days: i64| at.checked_add_days(days.try_into().ok()?);
    }
    AddHours Method("add_hours") {
        (Timestamp, i64) => |at: Timestamp, hours| at.checked_shift(hours, HOUR);
        (ZonedTime, i64) => |at: ZonedTime, hours| at.checked_shift(hours, HOUR);
    }
    AddMinutes Method("add_minutes") {
        (Timestamp, i64) => |at: Timestamp, minutes| at.checked_shift(minutes, MINUTE);
        (ZonedTime, i64) => |at: ZonedTime, minutes| at.checked_shift(minutes, MINUTE);
    }
    AddSeconds Method("add_seconds") {
        (Timestamp, i64) => |at: Timestamp, seconds| at.checked_shift(seconds, SECOND);
        (ZonedTime, i64) => |at: ZonedTime, seconds| at.checked_shift(seconds, SECOND);
    }
    AddMicros Method("add_micros") {
        (Timestamp, i64) => |at: Timestamp, micros| at.checked_shift(micros, 1);
    }
    TruncYear Method("trunc_year") {
        (Date, ()) => |day: Date, ()| day.checked_trunc_year();
        (Timestamp, ()) => |at: Timestamp, ()| at.checked_start_of(Date::checked_trunc_year);
        (ZonedTime, ()) -> Timestamp => |at: ZonedTime, ()| at.checked_start_of(Date::checked_trunc_year);
    }
    TruncQuarter Method("trunc_quarter") {
        (Date, ()) => |day: Date, ()| day.checked_trunc_quarter();
        (Timestamp, ()) => |at: Timestamp, ()| at.checked_start_of(Date::checked_trunc_quarter);
        (ZonedTime, ()) -> Timestamp => |at: ZonedTime, ()| at.checked_start_of(Date::checked_trunc_quarter);
    }
    TruncMonth Method("trunc_month") {
        (Date, ()) => |day: Date, ()| day.checked_trunc_month();
        (Timestamp, ()) => |at: Timestamp, ()| at.checked_start_of(Date::checked_trunc_month);
        (ZonedTime, ()) -> Timestamp => |at: ZonedTime, ()| at.checked_start_of(Date::checked_trunc_month);
    }
    TruncWeek Method("trunc_week") {
        (Date, ()) => |day: Date, ()| day.checked_trunc_week();
        (Timestamp, ()) => |at: Timestamp, ()| at.checked_start_of(Date::checked_trunc_week);
        (ZonedTime, ()) -> Timestamp => |at: ZonedTime, ()| at.checked_start_of(Date::checked_trunc_week);
    }
    LastDayOfMonth Method("last_day_of_month") {
        (Date, ()) => |day: Date, ()| day.checked_last_day_of_month();
    }
    TruncDay Method("trunc_day") {
        (Timestamp, ()) => |at: Timestamp, ()| at.checked_trunc(DAY);
        (ZonedTime, ()) -> Timestamp => |at: ZonedTime, ()| at.checked_start_of(Some);
    }
    TruncHour Method("trunc_hour") {
        (Timestamp, ()) => |at: Timestamp, ()| at.checked_trunc(HOUR);
        (ZonedTime, ()) -> Timestamp => |at: ZonedTime, ()| at.checked_trunc(HOUR);
    }
    TruncMinute Method("trunc_minute") {
        (Timestamp, ()) => |at: Timestamp, ()| at.checked_trunc(MINUTE);
        (ZonedTime, ()) -> Timestamp => |at: ZonedTime, ()| at.checked_trunc(MINUTE);
    }
    TruncSecond Method("trunc_second") {
        (Timestamp, ()) => |at: Timestamp, ()| at.checked_trunc(SECOND);
        (ZonedTime, ()) -> Timestamp => |at: ZonedTime, ()| at.checked_trunc(SECOND);
    }
    Midnight Method("midnight") {
        (Date, ()) -> Timestamp => |day: Date, ()| Timestamp::default().checked_add_days(day.epoch_days());
    }
    MidnightIn Method("midnight_in") {
        (Date, Zone) -> Timestamp => Date::checked_midnight_in;
    }
    AssumeZone Method("assume_zone") {
        (Timestamp, Zone) => Timestamp::checked_assume_zone;
    }
    WallClock Method("wall_clock") {
        (ZonedTime, ()) -> Timestamp => |at: ZonedTime, ()| at.checked_wall_clock();
    }
}

/// Declares the shifts, whose operands can be any two integers. As in Rust, only a distance of the
/// type's width or more overflows.
macro_rules! shifts {
    ($($name:ident $sign:literal $method:ident)*) => {$(
        pub struct $name;

        impl Operation for $name {
            const FORM: Form = Form::Infix($sign);

            #[inline(always)]
            fn attempt<L, R, T>(checks: &mut Checks, site: Site, left: &L, right: &R) -> Attempt<T> {
                let Some(distance) = distance(right) else { return Ok(None) };
                shifts!(@each (checks, site, left, distance) $method,
                    i32 i64 u32 u64 usize isize i8 i16 i128 u8 u16 u128);
                Ok(None)
            }
        }
    )*};
    (@each ($checks:ident, $site:ident, $left:ident, $distance:ident) $method:ident, $($integer:ty)*) => {$(
        if const { size_of::<T>() == size_of::<$integer>() }
            && is::<T, $integer>()
            && let Some(value) = read::<L, $integer>($left)
        {
            let failed = !(0..i128::from(<$integer>::BITS)).contains(&$distance);
            let outcome = (result(value.$method($distance as u32)), failed);
            return $checks.settle::<Self, T>($site, (value, $distance), outcome);
        }
    )*};
}

shifts!(ShiftLeft "<<" wrapping_shl ShiftRight ">>" wrapping_shr);

#[inline]
fn distance<R>(right: &R) -> Option<i128> {
    macro_rules! first_of {
        ($($integer:ty)*) => {
            None$(.or_else(|| read::<R, $integer>(right).map(|by| by.try_into().unwrap_or(i128::MAX))))*
        };
    }
    first_of!(u32 i32 i64 u64 usize isize i8 i16 i128 u8 u16 u128)
}

pub struct Rescale;

impl Operation for Rescale {
    const FORM: Form = Form::Method("rescale");

    #[inline(always)]
    fn attempt<L, R, T>(checks: &mut Checks, site: Site, left: &L, _: &R) -> Attempt<T> {
        // An `i64` has no such method but the user's.
        let number = read_decimal(left).filter(|_| read::<L, i64>(left).is_none());
        let Some((number, scale)) = number.zip(scale_of::<T>()) else {
            return Ok(None);
        };
        let (digits, failed) = or_failed(number.at_scale(scale));
        let outcome = (decimal_result(digits), failed);
        checks.settle::<Self, T>(site, (number, ()), outcome)
    }
}

pub struct MulRescale;

impl Operation for MulRescale {
    const FORM: Form = Form::Method("mul_rescale");

    #[inline(always)]
    fn attempt<L, R, T>(checks: &mut Checks, site: Site, left: &L, right: &R) -> Attempt<T> {
        // An `i64` has no such method but the user's.
        let number = read_decimal(left).filter(|_| read::<L, i64>(left).is_none());
        let Some(((a, b), scale)) = number.zip(read_decimal(right)).zip(scale_of::<T>()) else {
            return Ok(None);
        };
        let (digits, failed) = or_failed(a.product_at(b, scale));
        checks.settle::<Self, T>(site, (a, b), (decimal_result(digits), failed))
    }
}
