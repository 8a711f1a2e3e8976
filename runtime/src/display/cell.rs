//! One value as text.

use std::fmt::{Display, UpperExp};
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Decimal128Type, Float32Type, Float64Type, Time64MicrosecondType,
    TimestampMicrosecondType,
};
use arrow_array::{Array, downcast_integer_array};
use arrow_schema::DataType;

use crate::{Date, Timestamp};

/// The sizes at which a float has no exponent in Java's form, which is Spark's.
const PLAIN_IN_JAVA: Range<f64> = 1e-3..1e7;
/// The same in `show`. A cell that is cut to 20 characters still has all that precedes the point.
/// It starts at the `f32` for a millionth, which is a little less than the `f64`.
const PLAIN_IN_SHOW: Range<f64> = 1e-6_f32 as f64..1e16;

/// A value as Spark casts it to text. Floats have the fewest digits that read back to the same bits.
pub(crate) fn cell_text(array: &dyn Array, row: usize) -> String {
    text(array, row, &PLAIN_IN_JAVA)
}

/// A value as `show` prints it: the same, but with plain digits for floats of any ordinary size.
pub(super) fn shown_text(array: &dyn Array, row: usize) -> String {
    text(array, row, &PLAIN_IN_SHOW)
}

/// A value as a collected row's `Debug` prints it: as `show` does, but with text in quotes.
pub(crate) fn debug_text(array: &dyn Array, row: usize) -> String {
    match array.as_string_view_opt() {
        Some(texts) if texts.is_valid(row) => format!("{:?}", texts.value(row)),
        _ => shown_text(array, row),
    }
}

fn text(array: &dyn Array, row: usize, plain: &Range<f64>) -> String {
    if array.is_null(row) || array.data_type().is_null() {
        return "NULL".to_owned();
    }
    let joined = |items: &mut dyn Iterator<Item = String>| items.collect::<Vec<_>>().join(", ");
    downcast_integer_array!(
        array => array.value(row).to_string(),
        DataType::Boolean => array.as_boolean().value(row).to_string(),
        DataType::Float32 => float_text(array.as_primitive::<Float32Type>().value(row), plain),
        DataType::Float64 => float_text(array.as_primitive::<Float64Type>().value(row), plain),
        DataType::Decimal128(_, scale) => decimal_text(array.as_primitive::<Decimal128Type>().value(row), *scale),
        DataType::Utf8View => array.as_string_view().value(row).to_owned(),
        DataType::BinaryView => {
            let bytes = array.as_binary_view().value(row).iter().map(|byte| format!("{byte:02X}"));
            format!("[{}]", bytes.collect::<Vec<_>>().join(" "))
        }
        DataType::Date32 => Date::from_epoch_days(array.as_primitive::<Date32Type>().value(row)).to_string(),
        DataType::Timestamp(..) => {
            Timestamp::from_epoch_micros(array.as_primitive::<TimestampMicrosecondType>().value(row)).to_string()
        }
        DataType::Time64(_) => {
            let micros = array.as_primitive::<Time64MicrosecondType>().value(row);
            let text = Timestamp::from_epoch_micros(micros).to_string();
            text.rsplit(' ').next().unwrap_or_default().to_owned()
        }
        DataType::Struct(_) => {
            let fields = array.as_struct().columns();
            format!("{{{}}}", joined(&mut fields.iter().map(|field| text(field, row, plain))))
        }
        DataType::List(_) => {
            let items = array.as_list::<i32>().value(row);
            format!("[{}]", joined(&mut (0..items.len()).map(|item| text(&items, item, plain))))
        }
        DataType::Map(..) => {
            let entries = array.as_map().value(row);
            let entry = |at| format!("{} -> {}", text(entries.column(0), at, plain), text(entries.column(1), at, plain));
            format!("{{{}}}", joined(&mut (0..entries.len()).map(entry)))
        }
        other => unreachable!("no column is stored as {other}"),
    )
}

/// `1234567.5` or `3.0` if its size is in the `plain` range, and otherwise `1.0E7` or `2.5E-4`.
fn float_text<F: Into<f64> + Copy + Display + UpperExp>(value: F, plain: &Range<f64>) -> String {
    let size = value.into().abs();
    if !size.is_finite() {
        return value.to_string().replace("inf", "Infinity");
    }
    if size == 0.0 || plain.contains(&size) {
        let digits = value.to_string();
        return if digits.contains('.') { digits } else { digits + ".0" };
    }
    let text = format!("{value:E}");
    if text.contains('.') { text } else { text.replace('E', ".0E") }
}

fn decimal_text(unscaled: i128, scale: i8) -> String {
    let (sign, digits) = (if unscaled < 0 { "-" } else { "" }, unscaled.unsigned_abs());
    let places = usize::from(scale.unsigned_abs());
    if scale <= 0 {
        return format!("{sign}{digits}{}", "0".repeat(if digits == 0 { 0 } else { places }));
    }
    let digits = format!("{digits:0width$}", width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!("{sign}{whole}.{fraction}")
}
