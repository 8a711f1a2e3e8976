//! SQLite's declared types, and how the engine's values are stored under each.
//!
//! A declared type only gives a column an affinity: a storage class to which SQLite converts values
//! where it can. That would make `007` a 7, so nothing is written that it would change.

use std::fmt::Write;

use fuseline::Result;
use fuseline::arrow::schema::{DataType, TimeUnit};
use rusqlite::types::ValueRef;

use super::super::sql::{ColumnBuilder, Value, is_nested, read_as};

/// SQLite stores a NaN as a null, so it is written as text.
const NAN: &str = "NaN";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Affinity {
    Integer,
    Text,
    /// Values stay as they are given. This is also that of a column with no type.
    Blob,
    Real,
    /// That of `DATE`, `BOOLEAN`, `DECIMAL` and every other name.
    Numeric,
}

impl Affinity {
    /// By SQLite's own rules, in their order.
    pub(super) fn of(declared: &str) -> Affinity {
        let has = |parts: &[&str]| parts.iter().any(|part| declared.contains(part));
        match () {
            () if has(&["INT"]) => Affinity::Integer,
            () if has(&["CHAR", "CLOB", "TEXT"]) => Affinity::Text,
            () if has(&["BLOB"]) || declared.is_empty() => Affinity::Blob,
            () if has(&["REAL", "FLOA", "DOUB"]) => Affinity::Real,
            () => Affinity::Numeric,
        }
    }

    /// Whether a column can hold values of a type. Each value is checked too.
    pub(super) fn holds(self, data_type: &DataType) -> bool {
        use DataType::*;
        match (self, data_type) {
            (Affinity::Blob | Affinity::Numeric, _) | (_, Decimal128(..)) => true,
            (Affinity::Integer, Boolean | Duration(_)) => true,
            (Affinity::Integer, _) => data_type.is_integer(),
            (Affinity::Real, _) => data_type.is_numeric(),
            (Affinity::Text, Utf8View | Date32 | Timestamp(..) | Time64(_)) => true,
            (Affinity::Text, _) => is_nested(data_type),
        }
    }
}

/// What a frame reads a column as, unless its declared type says nothing of that.
pub(super) fn natural_type(declared: &str) -> Option<DataType> {
    let (name, limits) = declared.split_once('(').unwrap_or((declared, ""));
    let decimal = || {
        let limits = limits.strip_suffix(')')?;
        let (precision, scale) = limits.split_once(',').unwrap_or((limits, "0"));
        let (precision, scale) =
            (precision.trim().parse::<u8>().ok()?, scale.trim().parse::<u8>().ok()?);
        let is_valid = (1..=38).contains(&precision) && scale <= precision;
        is_valid.then_some(DataType::Decimal128(precision, scale as i8))
    };
    Some(match (name.trim(), Affinity::of(declared)) {
        ("BOOLEAN" | "BOOL", _) => DataType::Boolean,
        ("DATE", _) => DataType::Date32,
        ("DATETIME", _) => DataType::Timestamp(TimeUnit::Microsecond, None),
        ("TIMESTAMP", _) => DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
        ("DECIMAL" | "NUMERIC" | "DECIMAL_TEXT", _) => return decimal(),
        ("", _) | (_, Affinity::Numeric) => return None,
        (_, Affinity::Integer) => DataType::Int64,
        (_, Affinity::Text) => DataType::Utf8View,
        (_, Affinity::Blob) => DataType::BinaryView,
        (_, Affinity::Real) => DataType::Float64,
    })
}

/// What a column is read as for a field, if its declared type leaves room for the field's.
pub(super) fn wanted_type(declared: &str, wanted: &DataType) -> Option<DataType> {
    let fits = match Affinity::of(declared) {
        Affinity::Blob if !declared.is_empty() => false,
        Affinity::Integer if wanted.is_floating() => true,
        Affinity::Real if wanted.is_integer() => false,
        affinity => affinity.holds(wanted),
    };
    fits.then(|| read_as(wanted))
}

/// The type of a new table's column.
pub(super) fn declared(written: &DataType) -> String {
    use DataType::*;
    let name = match written {
        Boolean => "BOOLEAN",
        Float32 | Float64 => "REAL",
        // Without `TEXT` in its name, a column would round decimals to floats.
        Decimal128(precision, scale) => return format!("DECIMAL_TEXT({precision}, {scale})"),
        Utf8View => "TEXT",
        BinaryView => "BLOB",
        Date32 => "DATE",
        Timestamp(_, Some(_)) => "TIMESTAMP",
        Timestamp(_, None) => "DATETIME",
        Time64(_) => "TIME",
        _ if is_nested(written) => "JSON",
        _ => "INTEGER",
    };
    name.into()
}

/// Adds a stored value to a column, and says how many bytes it has.
#[inline]
pub(super) fn push(stored: ValueRef<'_>, column: &mut ColumnBuilder) -> Result<usize> {
    match stored {
        ValueRef::Null => column.push_null(),
        ValueRef::Integer(value) => column.push(Value::Integer(value.into()))?,
        ValueRef::Real(value) => column.push(Value::Float(value))?,
        ValueRef::Text(text) if text == NAN.as_bytes() && column.data_type().is_floating() => {
            column.push(Value::Float(f64::NAN))?
        }
        ValueRef::Text(text) => return column.push(Value::text(text)?).map(|()| text.len()),
        ValueRef::Blob(bytes) => return column.push(Value::Bytes(bytes)).map(|()| bytes.len()),
    }
    Ok(size_of::<i64>())
}

/// What to store in a column of this affinity. Text that has to be made goes in `scratch`.
pub(super) fn stored<'a>(
    value: Value<'a>,
    affinity: Affinity,
    scratch: &'a mut String,
) -> Result<ValueRef<'a>> {
    let is_numeric = !matches!(affinity, Affinity::Text | Affinity::Blob);
    Ok(match value {
        Value::Null => ValueRef::Null,
        Value::Float(float) if float.is_nan() => NAN.into(),
        Value::Float(float) => ValueRef::Real(float),
        Value::Integer(_) | Value::Decimal(..) if affinity == Affinity::Real => {
            ValueRef::Real(value.to_f64()?)
        }
        Value::Boolean(flag) => ValueRef::Integer(flag.into()),
        Value::Integer(_) => ValueRef::Integer(value.to_integer()?),
        Value::Decimal(..) if is_numeric => match value.to_integer() {
            Ok(whole) => ValueRef::Integer(whole),
            Err(_) => ValueRef::Real(value.to_f64()?),
        },
        Value::Text(text) if is_numeric && is_number(text) => {
            return Err(value.refused("a column of this declared type would make a number of it"));
        }
        Value::Text(text) => text.into(),
        Value::Bytes(bytes) => bytes.into(),
        _ => {
            scratch.clear();
            let _ = write!(scratch, "{value}");
            scratch.as_str().into()
        }
    })
}

fn is_number(text: &str) -> bool {
    let text = text.split('\0').next().unwrap_or_default();
    text.contains(|letter: char| letter.is_ascii_digit()) && text.trim().parse::<f64>().is_ok()
}
