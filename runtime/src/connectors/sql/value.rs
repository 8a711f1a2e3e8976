//! One value on its way between a column and a database, and its conversions, which are all exact.

use std::any::type_name;
use std::fmt;

use fuseline::arrow::array::cast::AsArray;
use fuseline::arrow::array::types::*;
use fuseline::arrow::array::{Array, downcast_integer_array};
use fuseline::arrow::schema::DataType;
use fuseline::chrono::{NaiveTime, Timelike};
use fuseline::{Date, Error, Result, Timestamp};

use super::bad_data;

const SECOND: i64 = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Value<'a> {
    Null,
    Boolean(bool),
    Integer(i128),
    Float(f64),
    /// Digits, and how many of them follow the point. That may be fewer than none.
    Decimal(i128, i32),
    Text(&'a str),
    Bytes(&'a [u8]),
    /// Days since 1970.
    Date(i32),
    /// Microseconds since 1970.
    Timestamp(i64),
    /// Microseconds since midnight.
    Time(i64),
    /// A row of a list, struct or map.
    Nested(&'a dyn Array, usize),
}

impl<'a> Value<'a> {
    /// The array must be of one of the engine's types.
    #[inline]
    pub(crate) fn at(array: &'a dyn Array, row: usize) -> Value<'a> {
        if array.is_null(row) {
            return Value::Null;
        }
        downcast_integer_array!(
            array => Value::Integer(array.value(row).into()),
            DataType::Boolean => Value::Boolean(array.as_boolean().value(row)),
            DataType::Float32 => Value::Float(array.as_primitive::<Float32Type>().value(row).into()),
            DataType::Float64 => Value::Float(array.as_primitive::<Float64Type>().value(row)),
            &DataType::Decimal128(_, scale) => {
                Value::Decimal(array.as_primitive::<Decimal128Type>().value(row), scale.into())
            }
            DataType::Utf8View => Value::Text(array.as_string_view().value(row)),
            DataType::BinaryView => Value::Bytes(array.as_binary_view().value(row)),
            DataType::Date32 => Value::Date(array.as_primitive::<Date32Type>().value(row)),
            DataType::Timestamp(..) => {
                Value::Timestamp(array.as_primitive::<TimestampMicrosecondType>().value(row))
            }
            DataType::Time64(_) => Value::Time(array.as_primitive::<Time64MicrosecondType>().value(row)),
            _ => Value::Nested(array, row),
        )
    }

    #[inline]
    pub(crate) fn text(bytes: &'a [u8]) -> Result<Value<'a>> {
        let refusal = |_| Value::Bytes(bytes).refused("these bytes are not UTF-8 text");
        str::from_utf8(bytes).map(Value::Text).map_err(refusal)
    }

    /// Reads `-12.50` or `1e-3` as a decimal with no zero at its end, unless it is too long for one.
    pub(crate) fn decimal(text: &str) -> Option<Value<'static>> {
        let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = number.strip_prefix(['-', '+']).unwrap_or(number);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let all = [whole, fraction].concat();
        if all.is_empty() || !all.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let (kept, exponent) = (all.trim_end_matches('0'), exponent.parse::<i16>().ok()?);
        if kept.is_empty() {
            return Some(Value::Decimal(0, 0));
        }
        let scale = i32::try_from(kept.len() as i64 - whole.len() as i64).ok()?;
        let sign = if number.starts_with('-') { -1 } else { 1 };
        Some(Value::Decimal(sign * kept.parse::<i128>().ok()?, scale - i32::from(exponent)))
    }

    #[cold]
    pub(crate) fn refused(self, why: impl Into<String>) -> Error {
        bad_data(why).with_value(self.to_string())
    }

    #[cold]
    pub(crate) fn does_not_fit(self, target: &str) -> Error {
        let kind = match self {
            Value::Integer(_) => "integer",
            Value::Float(_) => "float",
            Value::Decimal(..) => "decimal",
            Value::Text(_) => "text",
            Value::Bytes(_) => "blob",
            _ => "value",
        };
        self.refused(format!("this {kind} does not fit in {target}"))
    }

    #[inline]
    pub(crate) fn to_boolean(self) -> Result<bool> {
        match self {
            Value::Boolean(value) => Ok(value),
            Value::Integer(value @ (0 | 1)) => Ok(value == 1),
            _ => Err(self.does_not_fit("bool")),
        }
    }

    #[inline]
    pub(crate) fn to_integer<N: TryFrom<i128>>(self) -> Result<N> {
        let whole = match self {
            Value::Integer(value) => Some(value),
            Value::Float(value) => {
                (value.fract() == 0.0 && value.abs() < 1e38).then_some(value as i128)
            }
            Value::Decimal(..) => self.scaled(0),
            _ => None,
        };
        whole
            .and_then(|whole| whole.try_into().ok())
            .ok_or_else(|| self.does_not_fit(type_name::<N>()))
    }

    /// A decimal fits if it can be told again from the float's shortest digits.
    #[inline]
    pub(crate) fn to_f64(self) -> Result<f64> {
        let float = match self {
            Value::Float(value) => Some(value),
            Value::Integer(value) => Some(value as f64).filter(|&float| float as i128 == value),
            Value::Decimal(digits, scale) => (format!("{digits}e{}", -scale).parse().ok())
                .filter(|&float| Value::Float(float).scaled(scale) == Some(digits)),
            _ => None,
        };
        float.ok_or_else(|| self.does_not_fit("f64"))
    }

    #[inline]
    pub(crate) fn to_f32(self) -> Result<f32> {
        match self.to_f64() {
            Ok(wide) if wide.is_nan() || f64::from(wide as f32) == wide => Ok(wide as f32),
            _ => Err(self.does_not_fit("f32")),
        }
    }

    /// The digits of a decimal of this precision and scale.
    #[inline]
    pub(crate) fn to_decimal(self, precision: u32, scale: i32) -> Result<i128> {
        let fits = |digits: &i128| {
            POWERS
                .get(precision as usize)
                .is_none_or(|bound| digits.unsigned_abs() < *bound as u128)
        };
        let refusal = || self.does_not_fit(&format!("Decimal({precision}, {scale})"));
        self.scaled(scale).filter(fits).ok_or_else(refusal)
    }

    /// The number times ten to the power of `scale`, if that is whole.
    #[inline]
    pub(crate) fn scaled(self, scale: i32) -> Option<i128> {
        match self.to_digits()? {
            (digits, own) if own == scale || digits == 0 => Some(digits),
            (digits, own) => {
                let power = *POWERS.get(own.abs_diff(scale) as usize)?;
                match own < scale {
                    true => digits.checked_mul(power),
                    false => (digits % power == 0).then(|| digits / power),
                }
            }
        }
    }

    /// The digits and the scale of a number. Those of a float are its shortest.
    #[inline]
    pub(crate) fn to_digits(self) -> Option<(i128, i32)> {
        let number = match self {
            Value::Float(value) => Value::decimal(&format!("{value:e}"))?,
            Value::Text(text) => Value::decimal(text)?,
            other => other,
        };
        match number {
            Value::Decimal(digits, scale) => Some((digits, scale)),
            Value::Integer(value) => Some((value, 0)),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn to_date(self) -> Result<i32> {
        let at_midnight = |text: &str| {
            let at = text.parse::<Timestamp>().ok()?;
            (at.date().midnight() == at).then(|| at.date())
        };
        match self {
            Value::Date(days) => Ok(days),
            Value::Text(text) => (text.parse::<Date>())
                .or_else(|error| at_midnight(text).ok_or(error))
                .map(Date::epoch_days),
            _ => Err(self.refused("not a date such as 2020-12-31")),
        }
    }

    #[inline]
    pub(crate) fn to_timestamp(self) -> Result<i64> {
        match self {
            Value::Timestamp(micros) => Ok(micros),
            Value::Text(text) => text.parse().map(Timestamp::epoch_micros),
            _ => Err(self.refused("not a timestamp such as 2020-12-31 23:59:00")),
        }
    }

    #[inline]
    pub(crate) fn to_time(self) -> Result<i64> {
        let parse = |text: &str| {
            let time = text.parse::<NaiveTime>().ok()?;
            let nanos = i64::from(time.nanosecond());
            // chrono has a leap second as more than a second of nanoseconds.
            (nanos % 1000 == 0 && nanos / 1000 < SECOND)
                .then(|| i64::from(time.num_seconds_from_midnight()) * SECOND + nanos / 1000)
        };
        let micros = match self {
            Value::Time(micros) => Some(micros),
            Value::Text(text) => parse(text),
            _ => None,
        };
        micros.ok_or_else(|| self.refused("not a time such as 23:59:00, in whole microseconds"))
    }

    #[inline]
    pub(crate) fn to_text(self) -> Result<&'a str> {
        if let Value::Text(text) = self { Ok(text) } else { Err(self.does_not_fit("String")) }
    }

    #[inline]
    pub(crate) fn to_bytes(self) -> Result<&'a [u8]> {
        match self {
            Value::Bytes(bytes) => Ok(bytes),
            Value::Text(text) => Ok(text.as_bytes()),
            _ => Err(self.does_not_fit("bytes")),
        }
    }
}

static POWERS: [i128; 39] = {
    let (mut powers, mut at) = ([1; 39], 1);
    while at < powers.len() {
        powers[at] = powers[at - 1] * 10;
        at += 1;
    }
    powers
};

/// Numbers, dates and times are written as the conversions above read them.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Value::Null => f.write_str("null"),
            Value::Boolean(value) => write!(f, "{value}"),
            Value::Integer(value) | Value::Decimal(value, 0) => write!(f, "{value}"),
            Value::Float(value) => write!(f, "{value:?}"),
            Value::Decimal(digits, scale @ 1..=38) => {
                let (sign, unit) = (if digits < 0 { "-" } else { "" }, POWERS[scale as usize]);
                let (whole, fraction) = ((digits / unit).abs(), (digits % unit).abs());
                write!(f, "{sign}{whole}.{fraction:0width$}", width = scale as usize)
            }
            Value::Decimal(digits, scale) => write!(f, "{digits}e{}", -scale),
            Value::Text(text) => f.write_str(text),
            Value::Bytes(bytes) => write!(f, "{}", bytes.escape_ascii()),
            Value::Date(days) => write!(f, "{}", Date::from_epoch_days(days)),
            Value::Timestamp(micros) => write!(f, "{}", Timestamp::from_epoch_micros(micros)),
            Value::Time(micros) => {
                let whole = micros / SECOND;
                write!(f, "{:02}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60)?;
                match micros % SECOND {
                    0 => Ok(()),
                    fraction => write!(f, ".{fraction:06}"),
                }
            }
            Value::Nested(..) => {
                let mut json = Vec::new();
                super::write_json(*self, &mut json);
                f.write_str(&String::from_utf8_lossy(&json))
            }
        }
    }
}
