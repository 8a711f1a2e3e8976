//! Rows of binary `COPY`, into columns.

use fuseline::arrow::schema::DataType;
use fuseline::{Error, Result};

use super::super::sql::{BatchBuilder, ColumnBuilder, Value, bad_data};
use super::numeric::Numeric;
use super::types::{DAY_MICROS, EPOCH_DAYS, EPOCH_MICROS, PgType};

#[cold]
pub(super) fn malformed() -> Error {
    bad_data("the server sent a malformed row")
}

#[inline]
pub(super) fn take<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk().ok_or_else(malformed)?;
    *bytes = rest;
    Ok(*first)
}

#[inline]
fn int4(bytes: &mut &[u8]) -> Result<i32> {
    take(bytes).map(i32::from_be_bytes)
}

#[inline]
fn int8(bytes: &mut &[u8]) -> Result<i64> {
    take(bytes).map(i64::from_be_bytes)
}

pub(super) fn push_row(types: &[PgType], mut row: &[u8], batch: &mut BatchBuilder) -> Result<()> {
    if usize::from(u16::from_be_bytes(take(&mut row)?)) != types.len() {
        return Err(malformed());
    }
    batch.push_row(|at, column| push_field(&types[at], &mut row, column))
}

/// Takes a length and that many bytes. A negative length is a null.
#[inline]
fn push_field(pg_type: &PgType, rest: &mut &[u8], column: &mut ColumnBuilder) -> Result<usize> {
    let Ok(len) = usize::try_from(int4(rest)?) else {
        column.push_null();
        return Ok(0);
    };
    push_value(pg_type, rest.split_off(..len).ok_or_else(malformed)?, column).map(|()| len)
}

#[inline]
fn push_value(pg_type: &PgType, mut bytes: &[u8], column: &mut ColumnBuilder) -> Result<()> {
    let rest = &mut bytes;
    match pg_type {
        PgType::Bool => column.push(Value::Boolean(take(rest)? != [0])),
        PgType::Int2 => column.push(Value::Integer(i16::from_be_bytes(take(rest)?).into())),
        PgType::Int4 => column.push(Value::Integer(int4(rest)?.into())),
        PgType::Int8 => column.push(Value::Integer(int8(rest)?.into())),
        PgType::Float4 => column.push(Value::Float(f32::from_be_bytes(take(rest)?).into())),
        PgType::Float8 => column.push(Value::Float(f64::from_be_bytes(take(rest)?))),
        PgType::Numeric(_) if column.data_type() == &DataType::Utf8View => {
            column.push(Value::Text(&Numeric::parse(bytes)?.text()))
        }
        PgType::Numeric(_) => column.push(Numeric::parse(bytes)?.value()?),
        PgType::Text { .. } | PgType::Enum | PgType::Json | PgType::Other => {
            column.push(Value::text(bytes)?)
        }
        PgType::Jsonb => column.push(Value::text(bytes.strip_prefix(&[1]).ok_or_else(malformed)?)?),
        PgType::Uuid if column.data_type() == &DataType::Utf8View => {
            column.push(Value::text(&uuid_text(take(rest)?))?)
        }
        PgType::Bytea | PgType::Uuid => column.push(Value::Bytes(bytes)),
        PgType::Date => match int4(rest)? {
            days @ (i32::MIN | i32::MAX) => Err(infinite(days < 0, "Date")),
            days => column.push(Value::Date(days.checked_add(EPOCH_DAYS).ok_or_else(malformed)?)),
        },
        PgType::Timestamp { .. } => match int8(rest)? {
            micros @ (i64::MIN | i64::MAX) => Err(infinite(micros < 0, "Timestamp")),
            micros => {
                let too_late = || bad_data("this is later than a Timestamp can be");
                column
                    .push(Value::Timestamp(micros.checked_add(EPOCH_MICROS).ok_or_else(too_late)?))
            }
        },
        PgType::Time { .. } => column.push(Value::Time(int8(rest)?)),
        PgType::Interval { .. } => push_interval(int8(rest)?, int4(rest)?, int4(rest)?, column),
        PgType::Array(_, item) => push_array(item, bytes, column),
        PgType::Composite(members) => {
            if int4(rest)? as usize != members.len() {
                return Err(malformed());
            }
            for (member, child) in members.iter().zip(&mut column.children) {
                let _oid = int4(rest)?;
                push_field(&member.pg_type, rest, child)?;
            }
            column.end_nested();
            Ok(())
        }
    }
}

#[cold]
fn infinite(is_negative: bool, target: &str) -> Error {
    let why = format!("a {target} is finite; a query can leave this row out, or use `nullif`");
    bad_data(why).with_value(if is_negative { "-infinity" } else { "infinity" })
}

fn uuid_text(bytes: [u8; 16]) -> [u8; 36] {
    const STARTS: [usize; 16] = [0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34];
    let mut text = [b'-'; 36];
    for (byte, at) in bytes.into_iter().zip(STARTS) {
        let digits = [byte >> 4, byte & 15].map(|half| b"0123456789abcdef"[usize::from(half)]);
        text[at..at + 2].copy_from_slice(&digits);
    }
    text
}

/// As text it is ISO 8601, as the engine writes a duration: `P1M15DT0.5S`, or `PT90S`.
fn push_interval(micros: i64, days: i32, months: i32, column: &mut ColumnBuilder) -> Result<()> {
    let is_text = column.data_type() == &DataType::Utf8View;
    if !is_text && months == 0 {
        let total = i128::from(days) * i128::from(DAY_MICROS) + i128::from(micros);
        return column.push(Value::Integer(total));
    }
    if let (i64::MIN, i32::MIN, i32::MIN) | (i64::MAX, i32::MAX, i32::MAX) = (micros, days, months)
    {
        return Err(infinite(micros < 0, "duration"));
    }
    let part = |count, unit| if count == 0 { String::new() } else { format!("{count}{unit}") };
    let seconds = Value::Decimal(micros.into(), 6).to_string();
    let seconds = seconds.trim_end_matches('0').trim_end_matches('.');
    let text = format!("P{}{}T{seconds}S", part(months, 'M'), part(days, 'D'));
    match is_text {
        true => column.push(Value::Text(&text)),
        false => {
            Err(Value::Text(&text).refused("a month has no fixed length; read it as a String"))
        }
    }
}

fn push_array(item: &PgType, mut bytes: &[u8], column: &mut ColumnBuilder) -> Result<()> {
    let rest = &mut bytes;
    let (dimensions, _has_nulls, _oid) = (int4(rest)? as usize, int4(rest)?, int4(rest)?);
    let bounds = rest.split_off(..dimensions.saturating_mul(8)).ok_or_else(malformed)?;
    let mut depth = 1;
    let mut inner = &column.children[0];
    while !item.is_json() && matches!(inner.data_type(), DataType::List(_)) {
        (depth, inner) = (depth + 1, &inner.children[0]);
    }
    if dimensions == 0 {
        column.end_nested();
        return Ok(());
    }
    if dimensions != depth {
        let why = format!(
            "this array is {dimensions}-dimensional, and needs a field with a `Vec` for each"
        );
        return Err(bad_data(why));
    }
    push_dimension(item, bounds, rest, column)
}

/// `bounds` has the length and the first subscript of each dimension from this one on.
fn push_dimension(
    item: &PgType,
    mut bounds: &[u8],
    rest: &mut &[u8],
    column: &mut ColumnBuilder,
) -> Result<()> {
    if bounds.is_empty() {
        return push_field(item, rest, column).map(drop);
    }
    let (len, _first) = (int4(&mut bounds)?, int4(&mut bounds)?);
    for _ in 0..len {
        push_dimension(item, bounds, rest, &mut column.children[0])?;
    }
    column.end_nested();
    Ok(())
}
