//! What the connectors of SQL databases share.

// Each database uses only some of it.
#![cfg_attr(not(all(feature = "postgres", feature = "sqlite")), allow(dead_code, unused_imports))]

mod builder;
mod filter;
mod json;
mod saving;
mod value;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use fuseline::arrow::schema::DataType;
use fuseline::{Error, ErrorKind, Result};

pub(super) use self::builder::{BatchBuilder, ColumnBuilder, rows_without_columns};
pub(super) use self::filter::{Dialect, Operator, condition};
pub(super) use self::json::{read_as, write_json};
pub(super) use self::saving::{Saving, check_write, locate_columns, would_cascade};
pub(super) use self::value::Value;
pub(super) use super::names::find_name;

/// A split that has waited this long for rows gives an empty batch, so that its job can be cancelled.
pub(super) const PATIENCE: Duration = Duration::from_millis(200);

/// What a reader reads.
#[derive(Clone, Debug)]
pub(super) enum Relation {
    Table(String),
    Query(String),
}

impl Relation {
    pub(super) fn query(sql: &str) -> Relation {
        let is_ending = |letter: char| letter == ';' || letter.is_whitespace();
        Relation::Query(sql.trim_end_matches(is_ending).to_owned())
    }

    pub(super) fn required(chosen: Option<&Relation>) -> Result<&Relation> {
        chosen.ok_or_else(|| invalid("say what to read, with `.table(name)` or `.query(sql)`"))
    }

    /// What errors and `explain` call it. A query's text is left out, since it may hold a secret.
    pub(super) fn place(&self, database: &str) -> String {
        match self {
            Relation::Table(name) => format!("{database}, table {name}"),
            Relation::Query(_) => format!("{database}, query"),
        }
    }
}

/// A name as SQL. It must have no NUL.
pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub(super) fn check_name(name: &str) -> Result<()> {
    match name.is_empty() || name.contains('\0') {
        true => Err(invalid("a name cannot be empty or have a NUL in it").with_value(name)),
        false => Ok(()),
    }
}

pub(super) fn comma_separated(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().collect::<Vec<_>>().join(", ")
}

pub(super) fn is_nested(data_type: &DataType) -> bool {
    matches!(data_type, DataType::List(_) | DataType::Struct(_) | DataType::Map(..))
}

pub(super) fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidArgument, message)
}

pub(super) fn bad_data(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Data, message)
}

/// A table or a column that cannot be found any more was there at `load`.
pub(super) fn input_changed(error: Error) -> Error {
    let message = format!("the input has changed since it was loaded: {error}");
    if error.kind() == ErrorKind::Schema {
        Error::new(ErrorKind::InputChanged, message)
    } else {
        error
    }
}

pub(super) fn column_changed(name: &str) -> Error {
    let message = "this column was dropped or given another type since the input was loaded";
    Error::new(ErrorKind::InputChanged, message).in_column(name)
}

/// Nothing here is left half done under a lock, so a panic elsewhere does not matter.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
