//! What a value becomes in a cell. One that a number cell would change is written as text.

use std::borrow::Cow;

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Time64MicrosecondType, TimestampMicrosecondType};
use arrow_schema::{DataType, TimeUnit};

use crate::display::cell_text;
use crate::formats::write::scalars::scalar;
use crate::time::DAY;
use crate::{Error, Result};

/// Excel keeps no more digits than this of an integer or a decimal.
const MOST_DIGITS: usize = 15;
/// In UTF-16 units.
const LONGEST_TEXT: usize = 32_767;
/// The day number of 1 January 1970.
const SERIAL_OF_1970: i64 = 25_569;
/// From 1 March 1900, before which spreadsheets disagree, to the end of 9999.
const SERIALS: std::ops::RangeInclusive<i64> = 61..=2_958_465;

pub(super) enum Value<'a> {
    Null,
    Boolean(bool),
    /// With the number of characters that show it.
    Number(f64, usize),
    /// A count of days, and whether it has a fraction of a second.
    Serial(f64, bool),
    Text(Cow<'a, str>),
}

/// Gives the value of a row of the column that it was made for.
pub(super) type Values<'a> = Box<dyn Fn(usize) -> Result<Value<'a>> + 'a>;

pub(super) fn values<'a>(array: &'a dyn Array) -> Values<'a> {
    let plain = scalar(array);
    let digits = move |row| {
        let mut bytes = Vec::new();
        plain(row, &mut bytes);
        String::from_utf8_lossy(&bytes).into_owned()
    };
    // No cell has a zone, so the instants that are text have none either.
    let as_text = |iso: String| Value::Text(iso.trim_end_matches('Z').replace('T', " ").into());
    let value: Values = match array.data_type() {
        DataType::Boolean => Box::new(|row| Ok(Value::Boolean(array.as_boolean().value(row)))),
        DataType::Utf8View => Box::new(|row| text(array.as_string_view().value(row))),
        DataType::BinaryView => Box::new(|row| {
            text(str::from_utf8(array.as_binary_view().value(row)).map_err(|_| {
                Error::data("a sheet holds only bytes that are UTF-8; use another format")
                    .with_value(cell_text(array, row))
            })?)
        }),
        DataType::Date32 => Box::new(move |row| {
            let micros = i64::from(array.as_primitive::<Date32Type>().value(row)).checked_mul(DAY);
            Ok(micros.and_then(moment).unwrap_or_else(|| as_text(digits(row))))
        }),
        DataType::Timestamp(..) => Box::new(move |row| {
            let micros = array.as_primitive::<TimestampMicrosecondType>().value(row);
            Ok(moment(micros).unwrap_or_else(|| as_text(digits(row))))
        }),
        DataType::Time64(TimeUnit::Microsecond) => Box::new(move |row| {
            let micros = array.as_primitive::<Time64MicrosecondType>().value(row);
            Ok(serial(0, micros).unwrap_or_else(|| as_text(digits(row))))
        }),
        // Through its digits, an `f32` stays 0.1 and does not become 0.10000000149011612.
        other if other.is_numeric() => {
            Box::new(move |row| Ok(number(digits(row), array.data_type().is_floating())))
        }
        _ => Box::new(move |row| Ok(Value::Text(digits(row).into()))),
    };
    match array.logical_nulls() {
        Some(nulls) => {
            Box::new(move |row| if nulls.is_null(row) { Ok(Value::Null) } else { value(row) })
        }
        None => value,
    }
}

pub(super) fn text(text: &str) -> Result<Value<'_>> {
    if text.len() > LONGEST_TEXT && text.encode_utf16().count() > LONGEST_TEXT {
        return Err(Error::data("a cell holds at most 32,767 characters").with_value(text));
    }
    Ok(Value::Text(text.into()))
}

fn number(digits: String, is_float: bool) -> Value<'static> {
    let significant = digits.trim_start_matches(['-', '0', '.']);
    // The zeros that end an integer count, since it would be shown with an exponent.
    let significant =
        if digits.contains('.') { significant.trim_end_matches('0') } else { significant };
    let fits = is_float || significant.bytes().filter(u8::is_ascii_digit).count() <= MOST_DIGITS;
    match digits.parse::<f64>() {
        // Excel has no NaN, no infinity and no subnormal number.
        Ok(value) if fits && (value.is_normal() || value == 0.0) => {
            Value::Number(value, digits.len())
        }
        _ => Value::Text(digits.into()),
    }
}

fn moment(micros_since_1970: i64) -> Option<Value<'static>> {
    let days = micros_since_1970.div_euclid(DAY) + SERIAL_OF_1970;
    serial(days, micros_since_1970.rem_euclid(DAY)).filter(|_| SERIALS.contains(&days))
}

/// Excel's times are whole milliseconds.
fn serial(days: i64, micros: i64) -> Option<Value<'static>> {
    let serial = days as f64 + micros as f64 / DAY as f64;
    (micros % 1000 == 0).then_some(Value::Serial(serial, micros % 1_000_000 != 0))
}
