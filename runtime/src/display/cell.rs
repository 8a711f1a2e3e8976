//! One value as text.

use std::fmt::{Debug, UpperExp};

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Decimal128Type, Float32Type, Float64Type, Time64MicrosecondType,
    TimestampMicrosecondType,
};
use arrow_array::{Array, downcast_integer_array};
use arrow_schema::DataType;

use crate::{Date, Timestamp};

/// A value as `show` prints it. Floats have the fewest digits that read back to the same bits.
pub(crate) fn cell_text(array: &dyn Array, row: usize) -> String {
    if array.is_null(row) || array.data_type().is_null() {
        return "NULL".to_owned();
    }
    let joined = |items: &mut dyn Iterator<Item = String>| items.collect::<Vec<_>>().join(", ");
    downcast_integer_array!(
        array => array.value(row).to_string(),
        DataType::Boolean => array.as_boolean().value(row).to_string(),
        DataType::Float32 => float_text(array.as_primitive::<Float32Type>().value(row)),
        DataType::Float64 => float_text(array.as_primitive::<Float64Type>().value(row)),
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
            format!("{{{}}}", joined(&mut fields.iter().map(|field| cell_text(field, row))))
        }
        DataType::List(_) => {
            let items = array.as_list::<i32>().value(row);
            format!("[{}]", joined(&mut (0..items.len()).map(|item| cell_text(&items, item))))
        }
        DataType::Map(..) => {
            let entries = array.as_map().value(row);
            let entry = |at| format!("{} -> {}", cell_text(entries.column(0), at), cell_text(entries.column(1), at));
            format!("{{{}}}", joined(&mut (0..entries.len()).map(entry)))
        }
        other => unreachable!("no column is stored as {other}"),
    )
}

/// Java's form, which is Spark's: `1234567.5`, but `1.0E7` and `1.0E-4`.
fn float_text<F: Into<f64> + Copy + Debug + UpperExp>(value: F) -> String {
    let size = value.into().abs();
    if size == 0.0 || !size.is_finite() || (1e-3..1e7).contains(&size) {
        return format!("{value:?}").replace("inf", "Infinity");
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
