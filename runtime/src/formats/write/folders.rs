//! Sorts rows into `key=value` folders.

use std::fmt::Write;
use std::path::PathBuf;

use arrow_array::Array;
use arrow_schema::DataType;

use super::format::check_flat;
use crate::data::{Batch, Rows, Schema, SchemaColumn, concat_batches};
use crate::display::cell_text;
use crate::formats::conform::nearest;
use crate::formats::read::files::NULL_PARTITION;
use crate::keys::Groups;
use crate::{Error, Result};

/// What nearly every file system allows.
const MAX_NAME_BYTES: usize = 255;

/// The positions of the columns that `partition_by` names, as files or as Rust fields name them.
pub(super) fn key_positions(schema: &Schema, names: &[String]) -> Result<Vec<usize>> {
    let mut positions = Vec::new();
    for name in names {
        let refuse = |message: String| Error::schema(message).in_column(name);
        let stored = schema.iter().position(|column| column.field.name() == name);
        let Some(position) = stored.or_else(|| schema.position(name)) else {
            let near = nearest(name, schema.iter().map(|column| column.field.name().as_str()));
            let hint = near.map(|near| format!(" (did you mean `{near}`?)")).unwrap_or_default();
            return Err(refuse(format!("there is no such column to partition by{hint}")));
        };
        let field = &schema[position].field;
        check_flat(&vec![field.clone()].into(), "a folder's name")?;
        if field.data_type() == &DataType::BinaryView || field.name().is_empty() {
            return Err(refuse("a folder's name needs a named column that is not bytes".into()));
        }
        if positions.contains(&position) {
            return Err(refuse("`partition_by` names this column twice".into()));
        }
        positions.push(position);
    }
    Ok(positions)
}

/// The rows of `batches` for each folder, in their order.
pub(super) fn split(
    batches: &[Batch],
    schema: &Schema,
    keys: &[usize],
) -> Result<Vec<(PathBuf, Batch)>> {
    let key_columns: Vec<SchemaColumn> = keys.iter().map(|&key| schema[key].clone()).collect();
    let mut groups = Groups::new(&key_columns, 0);
    let (mut members, mut numbers, mut row) = (Vec::<Vec<u32>>::new(), Vec::new(), 0);
    for batch in batches {
        let columns = keys.iter().map(|&key| batch.columns[key].clone()).collect();
        groups.assign(&Batch { columns, len: batch.len }, &mut numbers);
        members.resize(groups.len(), Vec::new());
        for &number in &numbers {
            members[number as usize].push(row);
            row += 1;
        }
    }
    let stored: Vec<bool> = (0..schema.len()).map(|at| !keys.contains(&at)).collect();
    let table = concat_batches(batches, schema, &stored)?;
    let values = groups.into_keys()?.arrays();
    let folder = |(group, rows): (usize, Vec<u32>)| {
        let names = key_columns.iter().zip(&values).map(|(key, values)| name(key, values, group));
        Ok((names.collect::<Result<PathBuf>>()?, table.select(&Rows::from(rows))))
    };
    members.into_iter().enumerate().map(folder).collect()
}

fn name(key: &SchemaColumn, values: &dyn Array, row: usize) -> Result<String> {
    let value = cell_text(values, row);
    let spelled = match values.is_null(row) || values.data_type().is_null() {
        true => NULL_PARTITION.to_owned(),
        // Spark reads the one as null, and DuckDB the other.
        false => escape(&value, value == NULL_PARTITION || value.eq_ignore_ascii_case("null")),
    };
    let name = format!("{}={spelled}", key_name(key));
    if name.len() > MAX_NAME_BYTES {
        let message = format!("a folder's name cannot be longer than {MAX_NAME_BYTES} bytes");
        return Err(Error::data(message).in_column(key.field.name()).with_value(value));
    }
    Ok(name)
}

/// What stands before `=`. Readers pass over a folder that starts like a hidden one.
pub(super) fn key_name(key: &SchemaColumn) -> String {
    escape(key.field.name(), key.field.name().starts_with(['.', '~']))
}

/// Hive's escapes, and those that Windows needs. With no separator left in it, and `key=` before
/// it, a value can only ever name a child of the output folder.
fn escape(text: &str, disguise_first: bool) -> String {
    let mut escaped = String::with_capacity(text.len());
    for (at, letter) in text.char_indices() {
        if letter.is_ascii_control()
            || "\"#%'*/:=?\\{[]^<>|".contains(letter)
            || (at == 0 && disguise_first)
            || (at + 1 == text.len() && matches!(letter, ' ' | '.'))
        {
            write!(escaped, "%{:02X}", u32::from(letter)).expect("a String takes any text");
        } else {
            escaped.push(letter);
        }
    }
    escaped
}
