//! Lists, structs and maps as JSON, for a database that has no such types.
//!
//! Numbers are read from their text, so that none passes through a float on its way to a decimal.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use fuseline::Result;
use fuseline::arrow::array::cast::AsArray;
use fuseline::arrow::array::{Array, StructArray};
use fuseline::arrow::schema::{DataType, Field, FieldRef};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{ColumnBuilder, Value, find_name, is_nested};

/// The type to build for a `wanted` one. A null may be anywhere in it but in a map's keys, and the
/// engine then reports one that a field cannot take.
pub(crate) fn read_as(wanted: &DataType) -> DataType {
    let inner = |field: &FieldRef, is_nullable| {
        Arc::new(Field::new(field.name(), read_as(field.data_type()), is_nullable))
    };
    match wanted {
        DataType::List(item) => DataType::List(inner(item, true)),
        DataType::Struct(fields) => {
            DataType::Struct(fields.iter().map(|field| inner(field, true)).collect())
        }
        DataType::Map(entry, is_sorted) => {
            let DataType::Struct(halves) = entry.data_type() else { return wanted.clone() };
            let halves = vec![inner(&halves[0], false), inner(&halves[1], true)];
            DataType::Map(Arc::new(Field::new_struct(entry.name(), halves, false)), *is_sorted)
        }
        other => other.clone(),
    }
}

/// Writes a map as an object, or as a list of `key` and `value` if its keys are nested.
pub(crate) fn write_json(value: Value<'_>, json: &mut Vec<u8>) {
    // Writing to memory cannot fail.
    let _ = match value {
        Value::Nested(array, row) => return write_nested(array, row, json),
        // JSON has no NaN or infinity, and `jsonb` no negative zero.
        Value::Float(float) if !float.is_finite() || float.to_bits() == (-0f64).to_bits() => {
            return write_string(value, json);
        }
        Value::Text(_)
        | Value::Bytes(_)
        | Value::Date(_)
        | Value::Timestamp(_)
        | Value::Time(_) => {
            return write_string(value, json);
        }
        _ => write!(json, "{value}"),
    };
}

fn write_string(value: Value<'_>, json: &mut Vec<u8>) {
    let _ = match value {
        Value::Text(text) => serde_json::to_writer(json, text),
        Value::Bytes(bytes) => serde_json::to_writer(json, &BASE64.encode(bytes)),
        _ => serde_json::to_writer(json, &value.to_string()),
    };
}

fn write_nested(array: &dyn Array, row: usize, json: &mut Vec<u8>) {
    let span = |offsets: &[i32]| offsets[row] as usize..offsets[row + 1] as usize;
    let member = |key: Value<'_>, value: Value<'_>, json: &mut Vec<u8>| {
        write_string(key, json);
        json.push(b':');
        write_json(value, json);
    };
    if let Some(list) = array.as_list_opt::<i32>() {
        enclose(*b"[]", span(list.offsets()), json, |at, json| {
            write_json(Value::at(list.values(), at), json)
        });
    } else if let Some(map) = array.as_map_opt() {
        let has_nested_keys = is_nested(map.key_type());
        let brackets = if has_nested_keys { *b"[]" } else { *b"{}" };
        enclose(brackets, span(map.offsets()), json, |at, json| match has_nested_keys {
            true => write_nested(map.entries(), at, json),
            false => member(Value::at(map.keys(), at), Value::at(map.values(), at), json),
        });
    } else {
        let record: &StructArray = array.as_struct();
        enclose(*b"{}", 0..record.num_columns(), json, |at, json| {
            member(Value::Text(record.fields()[at].name()), Value::at(record.column(at), row), json)
        });
    }
}

fn enclose(
    [open, close]: [u8; 2],
    parts: std::ops::Range<usize>,
    json: &mut Vec<u8>,
    write: impl Fn(usize, &mut Vec<u8>),
) {
    json.push(open);
    for at in parts.clone() {
        json.extend((at > parts.start).then_some(b','));
        write(at, json);
    }
    json.push(close);
}

/// Adds the value of a JSON text to a column. It goes no deeper than the column's type.
pub(super) fn push(column: &mut ColumnBuilder, json: &str) -> Result<()> {
    type Object<'a> = BTreeMap<String, &'a RawValue>;
    let json = json.trim_ascii();
    match column.data_type().clone() {
        _ if json == "null" => {
            column.push_null();
            return Ok(());
        }
        DataType::Struct(fields) => {
            let object: Object = parse(json, "object")?;
            for (field, child) in fields.iter().zip(&mut column.children) {
                let alike = || {
                    let free = object.keys().filter(|key| fields.find(key).is_none());
                    let at = find_name(free.clone().map(String::as_str), field.name())?;
                    object.get(free.clone().nth(at)?)
                };
                let member = object.get(field.name()).or_else(alike);
                push(child, member.map_or("null", |member| member.get()))?;
            }
        }
        DataType::Map(..) if json.starts_with('{') => {
            let entries = &mut column.children[0];
            for (key, value) in parse::<Object>(json, "object")? {
                push_leaf(&mut entries.children[0], &key)?;
                push(&mut entries.children[1], value.get())?;
                entries.end_nested();
            }
        }
        DataType::List(_) | DataType::Map(..) => {
            for item in parse::<Vec<&RawValue>>(json, "array")? {
                push(&mut column.children[0], item.get())?;
            }
        }
        leaf if json.starts_with('"') || leaf.is_string() || leaf.is_binary() => {
            return push_leaf(column, &parse::<String>(json, "string")?);
        }
        _ => return push_leaf(column, json),
    }
    column.end_nested();
    Ok(())
}

fn parse<'a, T: Deserialize<'a>>(json: &'a str, kind: &str) -> Result<T> {
    serde_json::from_str(json).map_err(|_| Value::Text(json).refused(format!("not a JSON {kind}")))
}

/// Numbers may be in quotes, as they are in the keys of a map.
fn push_leaf(column: &mut ColumnBuilder, text: &str) -> Result<()> {
    // Rust reads a number that is too large as infinity.
    let is_spelled =
        |float: &f64| float.is_finite() || !text.contains(|own: char| own.is_ascii_digit());
    let value = match column.data_type() {
        DataType::BinaryView => {
            let bytes = BASE64.decode(text).map_err(|_| Value::Text(text).refused("not Base64"))?;
            return column.push(Value::Bytes(&bytes));
        }
        DataType::Boolean => text.parse().ok().map(Value::Boolean),
        DataType::Float32 => {
            text.parse::<f32>().ok().map(f64::from).filter(is_spelled).map(Value::Float)
        }
        DataType::Float64 => text.parse().ok().filter(is_spelled).map(Value::Float),
        DataType::Duration(_) => Value::decimal(text),
        other if other.is_integer() => Value::decimal(text),
        _ => None,
    };
    column.push(value.unwrap_or(Value::Text(text)))
}
