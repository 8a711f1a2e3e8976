//! Columns, into rows of binary `COPY`.
//!
//! The server rounds or cuts a value to its column's precision without a word, so that is checked here.

use fuseline::Result;
use fuseline::arrow::array::Array;
use fuseline::arrow::array::cast::AsArray;
use fuseline::arrow::schema::DataType;

use super::super::sql::{Value, bad_data, write_json};
use super::numeric;
use super::types::{EPOCH_DAYS, EPOCH_MICROS, PgType};

/// Writes a row's length and bytes. `pg_type` is what [`PgType::written_as`] gave for the array.
pub(super) fn field(
    pg_type: &PgType,
    array: &dyn Array,
    row: usize,
    out: &mut Vec<u8>,
) -> Result<()> {
    out.extend((-1i32).to_be_bytes());
    let start = out.len();
    let value = match Value::at(array, row) {
        Value::Null => return Ok(()),
        // Its own shortest digits, which are not those of the `f64` that equals it.
        Value::Float(float)
            if matches!(pg_type, PgType::Numeric(_)) && array.data_type() == &DataType::Float32 =>
        {
            Value::decimal(&format!("{:e}", float as f32)).unwrap_or(Value::Float(float))
        }
        value => value,
    };
    encode(pg_type, value, out)?;
    let len = i32::try_from(out.len() - start).map_err(|_| bad_data("this value has over 2 GB"))?;
    out[start - 4..start].copy_from_slice(&len.to_be_bytes());
    Ok(())
}

fn encode(pg_type: &PgType, value: Value<'_>, out: &mut Vec<u8>) -> Result<()> {
    let in_steps = |micros: i64, step: i64| match micros % step {
        0 => Ok(micros),
        _ => {
            Err(value.refused(format!("the column keeps {} digits of a second", 6 - step.ilog10())))
        }
    };
    // The least integer is how `-infinity` is sent.
    let too_early = || value.refused("this is earlier than PostgreSQL's calendar");
    match (pg_type, value) {
        (PgType::Bool, _) => out.push(value.to_boolean()?.into()),
        (PgType::Int2, _) => out.extend(value.to_integer::<i16>()?.to_be_bytes()),
        (PgType::Int4, _) => out.extend(value.to_integer::<i32>()?.to_be_bytes()),
        (PgType::Int8, _) => out.extend(value.to_integer::<i64>()?.to_be_bytes()),
        (PgType::Float4, _) => out.extend(value.to_f32()?.to_be_bytes()),
        (PgType::Float8, _) => out.extend(value.to_f64()?.to_be_bytes()),
        (&PgType::Numeric(limits), _) => {
            let digits = value.to_digits().filter(|&own| limits.is_none_or(|all| fits(own, all)));
            let (digits, scale) = digits.ok_or_else(|| match limits {
                Some((precision, scale)) => {
                    value.does_not_fit(&format!("numeric({precision}, {scale})"))
                }
                None => value.does_not_fit("numeric"),
            })?;
            numeric::encode(digits, scale, out);
        }
        (&PgType::Text { most_chars: Some(most), .. }, Value::Text(text))
            if text.len() > most && text.chars().count() > most =>
        {
            return Err(value.refused(format!("the column takes at most {most} characters")));
        }
        (PgType::Uuid, _) => out.extend(uuid(value).ok_or_else(|| value.refused("not a UUID"))?),
        (PgType::Bytea, _) => out.extend(value.to_bytes()?),
        (PgType::Date, _) => {
            let days = value.to_date()?.checked_sub(EPOCH_DAYS).filter(|&days| days > i32::MIN);
            out.extend(days.ok_or_else(too_early)?.to_be_bytes());
        }
        (&PgType::Timestamp { step, .. }, _) => {
            let micros = in_steps(value.to_timestamp()?, step)?.checked_sub(EPOCH_MICROS);
            out.extend(
                micros.filter(|&micros| micros > i64::MIN).ok_or_else(too_early)?.to_be_bytes(),
            );
        }
        (&PgType::Time { step }, _) => out.extend(in_steps(value.to_time()?, step)?.to_be_bytes()),
        (PgType::Interval { .. }, _) => {
            out.extend(value.to_integer::<i64>()?.to_be_bytes());
            // No days, and no months.
            out.extend([0; 8]);
        }
        (PgType::Array(oid, item), Value::Nested(array, row)) => {
            let list = array.as_list::<i32>();
            let (start, len) = (list.value_offsets()[row] as usize, list.value_length(row));
            // One dimension, which may have nulls, and whose first subscript is 1.
            [1, 1, *oid, len as u32, 1].iter().for_each(|word| out.extend(word.to_be_bytes()));
            (start..start + len as usize).try_for_each(|at| field(item, list.values(), at, out))?;
        }
        (PgType::Composite(members), Value::Nested(array, row)) => {
            let record = array.as_struct();
            out.extend((members.len() as u32).to_be_bytes());
            for member in members {
                let at =
                    member.among(record.fields()).ok_or_else(|| value.does_not_fit("its type"))?;
                out.extend(member.oid.to_be_bytes());
                field(&member.pg_type, record.column(at), row, out)?;
            }
        }
        _ => {
            // The version of its binary form.
            out.extend((*pg_type == PgType::Jsonb).then_some(1));
            match value {
                Value::Nested(..) => write_json(value, out),
                Value::Text(text) if text.contains('\0') => {
                    return Err(value.refused("text in PostgreSQL cannot have a NUL in it"));
                }
                _ => out.extend(value.to_text()?.as_bytes()),
            }
        }
    }
    Ok(())
}

/// A column's scale can be more than 38, so the digits are counted and not brought to it.
fn fits((digits, scale): (i128, i32), (precision, most_scale): (u32, i32)) -> bool {
    let is_exact =
        scale <= most_scale || Value::Decimal(digits, scale).scaled(most_scale).is_some();
    let is_small = |log: u32| log as i32 + 1 - scale <= precision as i32 - most_scale;
    is_exact && digits.unsigned_abs().checked_ilog10().is_none_or(is_small)
}

/// Sixteen bytes, or 32 hexadecimal digits with any hyphens.
fn uuid(value: Value<'_>) -> Option<[u8; 16]> {
    let Value::Text(text) = value else { return value.to_bytes().ok()?.try_into().ok() };
    let (mut number, mut count) = (0u128, 0);
    for letter in text.chars().filter(|&letter| letter != '-') {
        (number, count) = (number << 4 | u128::from(letter.to_digit(16)?), count + 1);
    }
    (count == 32).then(|| number.to_be_bytes())
}
