//! Single values, as predicates and statistics have them.

use std::cmp::Ordering;
use std::fmt;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Decimal128Type, Float32Type, Float64Type, TimestampMicrosecondType,
};
use arrow_array::{Array, downcast_integer_array};
use arrow_schema::{DataType, TimeUnit};

use crate::{Date, Timestamp};

/// One value that is neither null nor NaN. Only values of one variant have an order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Scalar {
    /// `false` comes first.
    Boolean(bool),
    /// An integer of any width.
    Integer(i128),
    /// A float of either width.
    Float(f64),
    /// A decimal's digits, and how many of them follow the point.
    Decimal(i128, u8),
    /// Text, which is ordered by its UTF-8 bytes.
    Text(String),
    /// A day.
    Date(Date),
    /// An instant.
    Timestamp(Timestamp),
}

impl Scalar {
    /// The value at `row`, unless it is null, NaN or of another type than these. Timestamps must be
    /// in microseconds.
    pub fn at(array: &dyn Array, row: usize) -> Option<Scalar> {
        if array.is_null(row) {
            return None;
        }
        downcast_integer_array!(
            array => Some(Scalar::Integer(array.value(row).into())),
            DataType::Boolean => Some(Scalar::Boolean(array.as_boolean().value(row))),
            DataType::Float32 => Scalar::float(array.as_primitive::<Float32Type>().value(row).into()),
            DataType::Float64 => Scalar::float(array.as_primitive::<Float64Type>().value(row)),
            DataType::Decimal128(_, scale) => {
                let digits = array.as_primitive::<Decimal128Type>().value(row);
                Some(Scalar::Decimal(digits, u8::try_from(*scale).ok()?))
            }
            DataType::Utf8View => Some(Scalar::Text(array.as_string_view().value(row).to_owned())),
            DataType::Utf8 => Some(Scalar::Text(array.as_string::<i32>().value(row).to_owned())),
            DataType::Date32 => {
                let days = array.as_primitive::<Date32Type>().value(row);
                Some(Scalar::Date(Date::from_epoch_days(days)))
            }
            DataType::Timestamp(TimeUnit::Microsecond, _) => {
                let micros = array.as_primitive::<TimestampMicrosecondType>().value(row);
                Some(Scalar::Timestamp(Timestamp::from_epoch_micros(micros)))
            }
            _ => None,
        )
    }

    pub(crate) fn float(value: f64) -> Option<Scalar> {
        (!value.is_nan()).then_some(Scalar::Float(value))
    }

    /// The same value as [`at`](Self::at) would give it for a column of `data_type`, if it could.
    pub(crate) fn for_type(self, data_type: &DataType) -> Option<Scalar> {
        let fits = match (&self, data_type) {
            (&Scalar::Decimal(digits, scale), &DataType::Decimal128(_, wanted)) => {
                let wanted = u8::try_from(wanted).ok()?;
                let factor = 10i128.checked_pow(wanted.checked_sub(scale)?.into())?;
                return Some(Scalar::Decimal(digits.checked_mul(factor)?, wanted));
            }
            // A literal such as `0.1` is another number as an `f32`.
            (&Scalar::Float(value), DataType::Float32) => f64::from(value as f32) == value,
            (Scalar::Integer(_), _) => data_type.is_integer(),
            (Scalar::Boolean(_), DataType::Boolean)
            | (Scalar::Float(_), DataType::Float64)
            | (Scalar::Text(_), DataType::Utf8View)
            | (Scalar::Date(_), DataType::Date32)
            | (Scalar::Timestamp(_), DataType::Timestamp(TimeUnit::Microsecond, _)) => true,
            _ => false,
        };
        fits.then_some(self)
    }

    /// The integer that a column stores for it.
    pub(crate) fn as_integer(&self) -> Option<i128> {
        match *self {
            Scalar::Boolean(value) => Some(value.into()),
            Scalar::Integer(value) | Scalar::Decimal(value, _) => Some(value),
            Scalar::Date(date) => Some(date.epoch_days().into()),
            Scalar::Timestamp(at) => Some(at.epoch_micros().into()),
            Scalar::Float(_) | Scalar::Text(_) => None,
        }
    }

    /// Its place on a line, for estimates.
    pub(crate) fn as_float(&self) -> Option<f64> {
        match *self {
            Scalar::Float(value) => Some(value),
            _ => self.as_integer().map(|value| value as f64),
        }
    }

    pub(crate) fn as_text(&self) -> Option<&str> {
        if let Scalar::Text(text) = self { Some(text) } else { None }
    }
}

impl PartialOrd for Scalar {
    fn partial_cmp(&self, other: &Scalar) -> Option<Ordering> {
        match (self, other) {
            (Scalar::Boolean(a), Scalar::Boolean(b)) => a.partial_cmp(b),
            (Scalar::Integer(a), Scalar::Integer(b)) => a.partial_cmp(b),
            (Scalar::Float(a), Scalar::Float(b)) => a.partial_cmp(b),
            (Scalar::Decimal(a, left), Scalar::Decimal(b, right)) if left == right => {
                a.partial_cmp(b)
            }
            (Scalar::Text(a), Scalar::Text(b)) => a.partial_cmp(b),
            (Scalar::Date(a), Scalar::Date(b)) => a.partial_cmp(b),
            (Scalar::Timestamp(a), Scalar::Timestamp(b)) => a.partial_cmp(b),
            _ => None,
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Scalar::Boolean(value) => write!(f, "{value}"),
            Scalar::Integer(value) | Scalar::Decimal(value, 0) => write!(f, "{value}"),
            Scalar::Float(value) => write!(f, "{value:?}"),
            &Scalar::Decimal(value, scale) => {
                let (sign, scale) = (if value < 0 { "-" } else { "" }, usize::from(scale));
                let digits = format!("{:0width$}", value.unsigned_abs(), width = scale + 1);
                let (whole, fraction) = digits.split_at(digits.len() - scale);
                write!(f, "{sign}{whole}.{fraction}")
            }
            Scalar::Text(text) => write!(f, "{text:?}"),
            Scalar::Date(date) => write!(f, "{date}"),
            Scalar::Timestamp(at) => write!(f, "{at}"),
        }
    }
}
