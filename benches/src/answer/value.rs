//! One cell of an answer.

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Float64Type, Int16Type, Int32Type, Int64Type, TimestampMicrosecondType, UInt32Type,
};
use arrow_array::{Array, ArrayAccessor, iterator::ArrayIter};
use arrow_schema::{DataType, TimeUnit};
use fuseline::Date;

use crate::Result;

/// Engines add floats in different orders, which changes the last few digits of a sum.
const RELATIVE_TOLERANCE: f64 = 1e-9;
/// For a value, such as a correlation, that cancels to almost nothing.
const ABSOLUTE_TOLERANCE: f64 = 1e-12;

#[derive(Debug, PartialEq, PartialOrd)]
pub enum Value {
    Null,
    Int(i64),
    Float(f64),
    Text(String),
}

impl Value {
    pub fn agrees_with(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Float(a), Value::Float(b)) => {
                (a - b).abs() <= ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * a.abs().min(b.abs())
            }
            _ => self == other,
        }
    }
}

pub fn values(array: &dyn Array) -> Result<Vec<Value>> {
    fn convert<A: ArrayAccessor>(array: A, value: impl Fn(A::Item) -> Value) -> Vec<Value> {
        ArrayIter::new(array).map(|item| item.map_or(Value::Null, &value)).collect()
    }
    let text = |text: &str| Value::Text(text.into());
    Ok(match array.data_type() {
        DataType::Null => (0..array.len()).map(|_| Value::Null).collect(),
        DataType::Int16 => convert(array.as_primitive::<Int16Type>(), |n| Value::Int(n.into())),
        DataType::Int32 => convert(array.as_primitive::<Int32Type>(), |n| Value::Int(n.into())),
        DataType::UInt32 => convert(array.as_primitive::<UInt32Type>(), |n| Value::Int(n.into())),
        DataType::Int64 => convert(array.as_primitive::<Int64Type>(), Value::Int),
        DataType::Float64 => convert(array.as_primitive::<Float64Type>(), Value::Float),
        DataType::Date32 => convert(array.as_primitive::<Date32Type>(), |days| {
            Value::Text(Date::from_epoch_days(days).to_string())
        }),
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            convert(array.as_primitive::<TimestampMicrosecondType>(), Value::Int)
        }
        DataType::Utf8 => convert(array.as_string::<i32>(), text),
        DataType::LargeUtf8 => convert(array.as_string::<i64>(), text),
        DataType::Utf8View => convert(array.as_string_view(), text),
        other => return Err(format!("cannot compare a column of type {other}").into()),
    })
}
