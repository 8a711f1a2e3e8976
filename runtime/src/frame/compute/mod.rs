//! Functions of whole arrays, with the results and the errors of Spark's ANSI mode.
//!
//! Few loops serve many types: integers, decimals, booleans, dates and times are all worked on as
//! `i128`, and floats as `f64`. Typed pipelines are the fast way; these are compact and exact.

mod arithmetic;
mod cast;
mod compare;
mod lists;
mod lossless;
mod parse;

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, BooleanArray, Decimal128Array, Float64Array};
use arrow_schema::DataType::{self, *};

pub(super) use arithmetic::{
    Operation, Ties, arithmetic, rescale, round, without_places, wrapping,
};
pub(super) use cast::{can_cast, can_give_null, cast};
pub(super) use compare::{Members, Numbering, compare, ranks};
pub(super) use lists::{Items, item_fields, list_of, lists, span};
pub(super) use lossless::losslessly;
pub(super) use parse::decimal_constant;

use super::DataType as Shown;
use crate::display::cell_text;
use crate::{Error, ErrorKind, Result};

pub(super) const MICROS_PER_SECOND: i128 = 1_000_000;
pub(super) const MICROS_PER_DAY: i128 = 86_400 * MICROS_PER_SECOND;

/// Calls `$body!(ArrowType)` for the integer, date or time type that `$type` is.
macro_rules! with_exact_type {
    ($type:expr, $body:ident, $($other:tt)*) => {
        match $type {
            Int8 => $body!(Int8Type),
            Int16 => $body!(Int16Type),
            Int32 => $body!(Int32Type),
            Int64 => $body!(Int64Type),
            UInt8 => $body!(UInt8Type),
            UInt16 => $body!(UInt16Type),
            UInt32 => $body!(UInt32Type),
            UInt64 => $body!(UInt64Type),
            Date32 => $body!(Date32Type),
            Timestamp(..) => $body!(TimestampMicrosecondType),
            Time64(_) => $body!(Time64MicrosecondType),
            $($other)*
        }
    };
}

/// The stored numbers of any type but floats, text and nested ones.
pub(super) fn exact(array: &dyn Array) -> Decimal128Array {
    macro_rules! widen {
        ($arrow:ty) => {
            array.as_primitive::<$arrow>().unary(i128::from)
        };
    }
    with_exact_type!(array.data_type(), widen,
        Boolean => Decimal128Array::from_unary(array.as_boolean(), i128::from),
        _ => array.as_primitive::<Decimal128Type>().clone(),
    )
}

/// The reverse of [`exact`]. A number that `to` cannot hold becomes null.
pub(super) fn from_exact(values: &Decimal128Array, to: &DataType) -> ArrayRef {
    macro_rules! narrow {
        ($arrow:ty) => {
            Arc::new(
                values
                    .unary_opt::<_, $arrow>(|value| value.try_into().ok())
                    .with_data_type(to.clone()),
            )
        };
    }
    with_exact_type!(to, narrow,
        Decimal128(digits, _) => {
            Arc::new(values.null_if_overflow_precision(*digits).with_data_type(to.clone()))
        }
        _ => Arc::new(BooleanArray::from_unary(values, |value| value != 0)),
    )
}

pub(super) fn floats(array: &dyn Array) -> Float64Array {
    match array.data_type() {
        Float32 => array.as_primitive::<Float32Type>().unary(f64::from),
        _ => array.as_primitive::<Float64Type>().clone(),
    }
}

pub(super) fn from_floats(values: Float64Array, to: &DataType) -> ArrayRef {
    match to {
        Float32 => Arc::new(values.unary::<_, Float32Type>(|value| value as f32)),
        _ => Arc::new(values),
    }
}

/// How many of a number's stored digits come after the point.
pub(super) fn scale(data_type: &DataType) -> i32 {
    if let Decimal128(_, scale) = data_type { (*scale).into() } else { 0 }
}

/// The first row that is null in `result` and in none of `operands`.
fn first_failure(result: &dyn Array, operands: &[ArrayRef]) -> Option<usize> {
    let nulls = result.nulls().filter(|nulls| nulls.null_count() > 0)?;
    let failed = (operands.iter().filter_map(|operand| operand.nulls()))
        .fold(!nulls.inner(), |failed, nulls| &failed & nulls.inner());
    failed.set_indices().next()
}

/// The loops mark a result that does not fit with a null. This makes it the error that it is.
pub(super) fn fitting(result: ArrayRef, operands: &[ArrayRef], sign: &str) -> Result<ArrayRef> {
    let Some(row) = first_failure(&result, operands) else { return Ok(result) };
    let message = format!("the result does not fit in {}", Shown::from_arrow(result.data_type()));
    Err(Error::new(ErrorKind::Overflow, message).with_value(row_text(operands, row, sign)))
}

fn row_text(operands: &[ArrayRef], row: usize, sign: &str) -> String {
    let texts: Vec<String> = operands.iter().map(|operand| cell_text(operand, row)).collect();
    texts.join(&format!(" {sign} "))
}
