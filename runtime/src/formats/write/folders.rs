//! Sorts rows into `key=value` folders.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef, BooleanArray};
use arrow_schema::DataType;

use super::format::check_flat;
use crate::data::{Batch, Schema, SchemaColumn};
use crate::display::cell_text;
use crate::formats::conform::nearest;
use crate::formats::read::files::{EMPTY_MARK, NULL_PARTITION, is_temporary};
use crate::keys::Groups;
use crate::partitioning::scatter;
use crate::{Error, Result};

/// What nearly every file system allows.
const MAX_NAME_BYTES: usize = 255;

/// Where a file goes, given the `key=value` folders of its rows. In place of `key=`, which Spark
/// cannot read, it goes with the nulls, and [its name](EMPTY_MARK) tells it from theirs.
pub(crate) struct Placement {
    pub(crate) folder: PathBuf,
    /// What its name has before the extension.
    pub(crate) marks: String,
}

impl Placement {
    pub(crate) fn of(folders: &Path) -> Placement {
        let (mut folder, mut marks) = (PathBuf::new(), String::new());
        for (name, level) in folders.iter().zip((1..=folders.iter().count()).rev()) {
            let mut name = name.to_owned();
            if name.as_encoded_bytes().ends_with(b"=") {
                name.push(NULL_PARTITION);
                marks += &format!(".{EMPTY_MARK}{level}");
            }
            folder.push(name);
        }
        Placement { folder, marks }
    }
}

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

/// The rows of `batch` for each folder, in their order.
pub(super) fn split(
    batch: &Batch,
    schema: &Schema,
    keys: &[usize],
) -> Result<Vec<(PathBuf, Batch)>> {
    // The two zeros of a float are one key, but must each come back as they were.
    let floats = || keys.iter().filter(|&&key| schema[key].data_type().is_floating());
    let signs = floats().map(|_| SchemaColumn::new("sign", DataType::Boolean, false));
    let grouped: Vec<SchemaColumn> =
        keys.iter().map(|&key| schema[key].clone()).chain(signs).collect();
    let signs = floats().map(|&key| Some(negative_zeros(&batch.column(key).dense()).into()));
    let columns = keys.iter().map(|&key| batch.columns[key].clone()).chain(signs).collect();
    let (mut groups, mut numbers) = (Groups::new(&grouped, 0), Vec::new());
    groups.assign(&Batch { columns, len: batch.len }, &mut numbers);
    let stored: Vec<bool> = (0..schema.len()).map(|at| !keys.contains(&at)).collect();
    let folder = |rows: Batch| {
        let first = rows.slice(0..1);
        let names = keys.iter().map(|&key| name(&schema[key], &first.column(key).dense(), 0));
        Ok((names.collect::<Result<PathBuf>>()?, rows.only(&stored)))
    };
    scatter(batch, &numbers, groups.len()).into_iter().map(folder).collect()
}

fn negative_zeros(floats: &dyn Array) -> ArrayRef {
    let is_it =
        |value: Option<f64>| Some(value.is_some_and(|it| it == 0.0 && it.is_sign_negative()));
    Arc::new(match floats.as_primitive_opt::<Float32Type>() {
        Some(narrow) => {
            narrow.iter().map(|value| is_it(value.map(f64::from))).collect::<BooleanArray>()
        }
        None => floats.as_primitive::<Float64Type>().iter().map(is_it).collect(),
    })
}

fn name(key: &SchemaColumn, values: &dyn Array, row: usize) -> Result<String> {
    let value = cell_text(values, row);
    let spelled = match values.is_null(row) || values.data_type().is_null() {
        true => NULL_PARTITION.to_owned(),
        // Spark reads the one as null, and DuckDB the other.
        false => escape(&value, value == NULL_PARTITION || value.eq_ignore_ascii_case("null")),
    };
    let mut name = format!("{}={spelled}", key_name(key));
    // A stream would pass over `key=a.tmp`, and Spark over `key=a._COPYING_`.
    if is_temporary(&name)
        && let Some(last) = name.pop()
    {
        name += &format!("%{:02X}", u32::from(last));
    }
    if Placement::of(name.as_ref()).folder.as_os_str().len() > MAX_NAME_BYTES {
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
