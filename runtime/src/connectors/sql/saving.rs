//! What a write means for a table, in any database.

use fuseline::arrow::schema::{DataType, Field, Schema, TimeUnit};
use fuseline::sink::{SaveMode, WriteInfo};
use fuseline::{Error, ErrorKind, Result};

use super::{check_name, find_name, invalid};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Saving {
    Create,
    Append,
    Overwrite,
}

impl Saving {
    /// `None` leaves the table alone.
    pub(crate) fn of(mode: SaveMode, table_exists: bool) -> Result<Option<Saving>> {
        Ok(Some(match mode {
            _ if !table_exists => Saving::Create,
            SaveMode::Append => Saving::Append,
            SaveMode::Overwrite => Saving::Overwrite,
            SaveMode::Ignore => return Ok(None),
            _ => {
                let message = "this table already exists; \
                               choose `.mode(SaveMode::Overwrite)`, `Append` or `Ignore`";
                return Err(Error::new(ErrorKind::Io, message));
            }
        }))
    }
}

/// Refuses what no table can take.
pub(crate) fn check_write(write: &WriteInfo) -> Result<()> {
    if !write.partition_by.is_empty() {
        return Err(invalid("`partition_by` is for folders, and a database table has none"));
    }
    let fields = write.schema.fields();
    if fields.is_empty() {
        return Err(Error::new(ErrorKind::Schema, "the rows have no column"));
    }
    for (at, field) in fields.iter().enumerate() {
        check_name(field.name())?;
        let problem = if fields[..at].iter().any(|other| other.name() == field.name()) {
            "two columns have this name".into()
        } else if !is_storable(field.data_type()) {
            format!("{} cannot be written to a database", field.data_type())
        } else {
            continue;
        };
        return Err(Error::new(ErrorKind::Schema, problem).in_column(field.name()));
    }
    Ok(())
}

/// Why a table is not overwritten that an `other` refers to.
pub(crate) fn would_cascade(other: &str) -> Error {
    invalid(format!(
        "overwriting would change the rows of {other} too, whose foreign key has an `ON DELETE` action"
    ))
}

/// Whether [`Value::at`](super::Value::at) knows the type.
fn is_storable(data_type: &DataType) -> bool {
    use DataType::*;
    match data_type {
        Boolean | Float32 | Float64 | Decimal128(..) | Utf8View | BinaryView | Date32 => true,
        Timestamp(unit, _) | Time64(unit) => *unit == TimeUnit::Microsecond,
        List(item) | Map(item, _) => is_storable(item.data_type()),
        Struct(fields) => fields.iter().all(|field| is_storable(field.data_type())),
        other => other.is_integer(),
    }
}

/// Where each written column is among a table's, or else all that is wrong.
///
/// `misfit` gives the type of a table's column if it cannot take the field.
pub(crate) fn locate_columns(
    written: &Schema,
    names: &[&str],
    misfit: impl Fn(&Field, usize) -> Option<String>,
) -> Result<Vec<usize>> {
    let (mut positions, mut problems) = (Vec::new(), Vec::new());
    for field in written.fields() {
        // A column that has one field's very name is not also another's.
        let is_free = |&at: &usize| {
            let name = names[at];
            !positions.contains(&at) && (name == field.name() || written.index_of(name).is_err())
        };
        let Some(at) = find_name(names.iter().copied(), field.name()).filter(is_free) else {
            let why = format!("is not in the table, whose columns are [{}]", names.join(", "));
            problems.push((field.name(), why));
            continue;
        };
        positions.push(at);
        let why = |own| format!("is {own} in the table, which cannot take {}", kind_of(field));
        problems.extend(misfit(field, at).map(|own| (field.name(), why(own))));
    }
    match &problems[..] {
        [] => Ok(positions),
        [(name, why)] => Err(Error::new(ErrorKind::Schema, format!("it {why}")).in_column(*name)),
        _ => {
            let lines = problems.iter().map(|(name, why)| format!("\n  `{name}` {why}"));
            let message = format!("{} columns do not fit:", problems.len());
            Err(Error::new(ErrorKind::Schema, message + &lines.collect::<String>()))
        }
    }
}

fn kind_of(field: &Field) -> &'static str {
    match field.data_type() {
        DataType::Boolean => "booleans",
        DataType::Float32 | DataType::Float64 => "floats",
        DataType::Decimal128(..) => "decimals",
        DataType::Utf8View => "text",
        DataType::BinaryView => "bytes",
        DataType::Date32 => "dates",
        DataType::Timestamp(..) => "timestamps",
        DataType::Time64(_) => "times",
        DataType::List(_) => "these lists",
        DataType::Struct(_) => "these structs",
        DataType::Map(..) => "maps",
        _ => "integers",
    }
}
