//! Arithmetic and rounding.

use std::cmp::Ordering;
use std::sync::Arc;

use arrow_array::types::Int64Type;
use arrow_array::{Array, ArrayRef, Decimal128Array, Float64Array};
use arrow_buffer::{NullBuffer, i256};
use arrow_schema::DataType;

use super::{exact, fitting, floats, from_exact, from_floats, row_text, scale};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub(in crate::frame) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    /// Division that drops the fraction.
    Quotient,
}

impl Operation {
    const SIGNS: [(&str, Operation); 6] = [
        ("+", Operation::Add),
        ("-", Operation::Subtract),
        ("*", Operation::Multiply),
        ("/", Operation::Divide),
        ("%", Operation::Remainder),
        ("DIV", Operation::Quotient),
    ];

    pub(in crate::frame) fn of(sign: &str) -> Option<Operation> {
        Operation::SIGNS.iter().find(|(own, _)| *own == sign).map(|&(_, operation)| operation)
    }

    fn sign(self) -> &'static str {
        Operation::SIGNS[self as usize].0
    }
}

/// The operands are both floats, or both exact at any scales.
pub(in crate::frame) fn arithmetic(
    operation: Operation,
    operands: &[ArrayRef],
    to: &DataType,
) -> Result<ArrayRef> {
    use Operation::*;
    let (left, right) = (&operands[0], &operands[1]);
    let nulls = NullBuffer::union(left.nulls(), right.nulls());
    let refuse_zero = |is_zero: &dyn Fn(usize) -> bool| {
        let counts = |row: usize| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row));
        let rows = if matches!(operation, Divide | Remainder | Quotient) { left.len() } else { 0 };
        (0..rows).find(|&row| is_zero(row) && counts(row)).map_or(Ok(()), |row| {
            Err(Error::data("division by zero").with_value(row_text(
                operands,
                row,
                operation.sign(),
            )))
        })
    };
    if to.is_floating() {
        let (left, right) = (floats(left), floats(right));
        refuse_zero(&|row| right.value(row) == 0.0)?;
        let results = left.values().iter().zip(right.values()).map(|(x, y)| match operation {
            Add => x + y,
            Subtract => x - y,
            Multiply => x * y,
            Divide | Quotient => x / y,
            Remainder => x % y,
        });
        return Ok(from_floats(Float64Array::new(results.collect(), nulls), to));
    }
    let scales = [left.data_type(), right.data_type(), to].map(scale);
    let (left, right) = (exact(left), exact(right));
    refuse_zero(&|row| right.value(row) == 0)?;
    let apply = |(x, y): (Option<i128>, Option<i128>)| match (operation, scales) {
        (Add, [0, 0, 0]) => x?.checked_add(y?),
        (Subtract, [0, 0, 0]) => x?.checked_sub(y?),
        (Multiply, [0, 0, 0]) => x?.checked_mul(y?),
        _ => scaled(operation, x?.into(), y?.into(), scales)?.to_i128(),
    };
    let results: Decimal128Array = left.iter().zip(&right).map(apply).collect();
    fitting(from_exact(&results, to), operands, operation.sign())
}

/// The sum, difference or product of integers or dates, as a `BIGINT` that wraps.
pub(in crate::frame) fn wrapping(operation: Operation, operands: &[ArrayRef]) -> ArrayRef {
    let apply = |(x, y): (Option<i64>, Option<i64>)| match operation {
        Operation::Subtract => Some(x?.wrapping_sub(y?)),
        Operation::Multiply => Some(x?.wrapping_mul(y?)),
        _ => Some(x?.wrapping_add(y?)),
    };
    let words =
        operands.iter().map(|operand| exact(operand).unary::<_, Int64Type>(|value| value as i64));
    let result = words.reduce(|left, right| left.iter().zip(&right).map(apply).collect());
    Arc::new(result.expect("there is an operand"))
}

/// Two numbers of 38 digits can be brought to one scale, or multiplied, within 256 bits.
fn scaled(operation: Operation, x: i256, y: i256, [left, right, to]: [i32; 3]) -> Option<i256> {
    let common = left.max(right);
    let aligned = || Some((shift(x, common - left)?, shift(y, common - right)?));
    match operation {
        Operation::Add => shift(aligned().and_then(|(x, y)| x.checked_add(y))?, to - common),
        Operation::Subtract => shift(aligned().and_then(|(x, y)| x.checked_sub(y))?, to - common),
        Operation::Remainder => shift(aligned().and_then(|(x, y)| x.checked_rem(y))?, to - common),
        Operation::Quotient => aligned().and_then(|(x, y)| x.checked_div(y)),
        Operation::Multiply => shift(x.checked_mul(y)?, to - left - right),
        Operation::Divide => rounded_quotient(shift(x, to - left + right)?, y),
    }
}

/// `number * 10^places`, with halves rounded away from zero.
fn shift(number: i256, places: i32) -> Option<i256> {
    if places == 0 || number == i256::ZERO {
        return Some(number);
    }
    match (i256::from(10).checked_pow(places.unsigned_abs()), places > 0) {
        (power, true) => number.checked_mul(power?),
        (Some(power), false) => rounded_quotient(number, power),
        (None, false) => Some(i256::ZERO),
    }
}

fn rounded_quotient(dividend: i256, divisor: i256) -> Option<i256> {
    let (whole, rest) = (dividend.checked_div(divisor)?, dividend.checked_rem(divisor)?);
    let (rest, size) = (rest.wrapping_abs(), divisor.wrapping_abs());
    Some(if rest >= size - rest { whole + dividend.signum() * divisor.signum() } else { whole })
}

pub(in crate::frame) fn rescale(number: i128, places: i32) -> Option<i128> {
    if places == 0 { Some(number) } else { shift(number.into(), places)?.to_i128() }
}

/// Where a half is rounded to.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::frame) enum Ties {
    AwayFromZero,
    ToEven,
}

/// `digits`, with the last `places` rounded off.
pub(in crate::frame) fn without_places(digits: i128, places: i32, ties: Ties) -> i128 {
    let Some(unit) = 10i128.checked_pow(places as u32) else { return 0 };
    let (kept, rest) = (digits / unit, (digits % unit).abs());
    let is_raised = match rest.cmp(&(unit - rest)) {
        Ordering::Equal => ties == Ties::AwayFromZero || kept % 2 != 0,
        order => order.is_gt(),
    };
    kept + if is_raised { digits.signum() } else { 0 }
}

/// A float is rounded as the digits that it prints with.
fn round_float(value: f64, places: i32, ties: Ties) -> Option<f64> {
    let text = format!("{value:e}");
    let (mantissa, exponent) = text.split_once('e')?;
    let fraction = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    let scale = fraction - exponent.parse::<i32>().ok()?;
    let kept = places.min(scale);
    let digits = without_places(mantissa.replace('.', "").parse().ok()?, scale - kept, ties);
    format!("{digits}e{}", -kept).parse().ok()
}

pub(in crate::frame) fn round(
    operands: &[ArrayRef],
    places: i32,
    ties: Ties,
    to: &DataType,
) -> Result<ArrayRef> {
    let array = &operands[0];
    if to.is_floating() {
        let rounded =
            floats(array).unary(|value| round_float(value, places, ties).unwrap_or(value));
        return Ok(from_floats(rounded, to));
    }
    let kept = places.min(scale(array.data_type()));
    let (dropped, up) = (scale(array.data_type()) - kept, scale(to) - kept);
    let rounded = exact(array).unary_opt(|value| rescale(without_places(value, dropped, ties), up));
    fitting(from_exact(&rounded, to), operands, "")
}
