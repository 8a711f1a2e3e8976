//! The tree that `print_schema` prints.

use arrow_schema::{DataType, Field};

use super::table::escaped;
use crate::data::Schema;

pub(crate) fn schema_tree(schema: &Schema) -> String {
    let mut text = "root\n".to_owned();
    for column in schema.iter() {
        write_field(&mut text, 0, column.field.name(), &column.field, Some("nullable"));
    }
    text
}

fn write_field(
    text: &mut String,
    depth: usize,
    name: &str,
    field: &Field,
    null_word: Option<&str>,
) {
    let nulls =
        null_word.map(|word| format!(" ({word} = {})", field.is_nullable())).unwrap_or_default();
    let (indent, type_name) = (" |   ".repeat(depth), type_name(field.data_type()));
    *text += &format!("{indent} |-- {}: {type_name}{nulls}\n", escaped(name));
    match field.data_type() {
        DataType::Struct(fields) => {
            fields.iter().for_each(|field| {
                write_field(text, depth + 1, field.name(), field, Some("nullable"))
            });
        }
        DataType::List(item) => write_field(text, depth + 1, "element", item, Some("containsNull")),
        DataType::Map(entries, _) => {
            if let DataType::Struct(entry) = entries.data_type() {
                write_field(text, depth + 1, "key", &entry[0], None);
                write_field(text, depth + 1, "value", &entry[1], Some("valueContainsNull"));
            }
        }
        _ => {}
    }
}

/// Spark's name for a type. It has no unsigned integers, so theirs follow the same pattern.
fn type_name(data_type: &DataType) -> String {
    match data_type {
        DataType::Null => "void",
        DataType::Boolean => "boolean",
        DataType::Int8 => "byte",
        DataType::Int16 => "short",
        DataType::Int32 => "integer",
        DataType::Int64 => "long",
        DataType::UInt8 => "unsigned byte",
        DataType::UInt16 => "unsigned short",
        DataType::UInt32 => "unsigned integer",
        DataType::UInt64 => "unsigned long",
        DataType::Float32 => "float",
        DataType::Float64 => "double",
        DataType::Utf8View => "string",
        DataType::BinaryView => "binary",
        DataType::Date32 => "date",
        DataType::Timestamp(_, Some(_)) => "timestamp",
        DataType::Timestamp(_, None) => "timestamp_ntz",
        DataType::Time64(_) => "time(6)",
        DataType::Struct(_) => "struct",
        DataType::List(_) => "array",
        DataType::Map(..) => "map",
        DataType::Decimal128(precision, scale) => return format!("decimal({precision},{scale})"),
        other => return other.to_string(),
    }
    .to_owned()
}
