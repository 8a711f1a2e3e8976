//! Opens a file, and asks what it holds.

use std::path::Path;
use std::time::Duration;

use fuseline::{Error, ErrorKind, Result};
use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension, Params};

use super::super::sql::{check_name, quoted};

/// How long to wait for another connection's lock.
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);

/// Gives SQLite's failures as ours.
pub(super) trait OrError<T> {
    fn or_error(self) -> Result<T>;
}

impl<T> OrError<T> for rusqlite::Result<T> {
    fn or_error(self) -> Result<T> {
        use ErrorCode::*;
        self.map_err(|failure| {
            let message = match &failure {
                rusqlite::Error::SqlInputError { msg, .. } => msg.clone(),
                other => other.to_string(),
            };
            let kind = match failure.sqlite_error_code() {
                _ if message.starts_with("no such table")
                    || message.starts_with("no such column") =>
                {
                    ErrorKind::Schema
                }
                Some(
                    NotADatabase | DatabaseCorrupt | ConstraintViolation | TypeMismatch | TooBig,
                ) => ErrorKind::Data,
                Some(Unknown) | None => ErrorKind::InvalidArgument,
                Some(_) => ErrorKind::Io,
            };
            Error::new(kind, message)
        })
    }
}

/// The file must exist, and is opened for writing if it can be.
pub(super) fn open(path: &Path) -> Result<Connection> {
    // SQLite would take some relative paths for a URI, or for a database in memory.
    let path = std::path::absolute(path)?;
    if path.metadata()?.is_dir() {
        return Err(Error::new(ErrorKind::Io, "this is a folder, and not an SQLite file"));
    }
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(path, flags).or_error()?;
    connection.busy_timeout(BUSY_TIMEOUT).or_error()?;
    Ok(connection)
}

/// One that is opened read-only would leave a `-wal` and a `-shm` file behind.
pub(super) fn open_to_read(path: &Path) -> Result<Connection> {
    let connection = open(path)?;
    connection.execute_batch("PRAGMA query_only = ON").or_error()?;
    Ok(connection)
}

/// A table's name as SQL.
pub(super) fn table_sql(name: &str) -> Result<String> {
    check_name(name).map(|()| format!("main.{}", quoted(name)))
}

/// The first column of a query's rows.
pub(super) fn texts(
    connection: &Connection,
    sql: &str,
    values: impl Params,
) -> Result<Vec<String>> {
    let mut statement = connection.prepare(sql).or_error()?;
    statement.query_map(values, |row| row.get(0)).and_then(Iterator::collect).or_error()
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Column {
    pub(super) name: String,
    /// Its declared type in upper case, which may be any text, or none.
    pub(super) declared: String,
}

/// The columns of a table or a subquery. Nothing is run.
pub(super) fn columns(connection: &Connection, from: &str) -> Result<Vec<Column>> {
    let statement = connection.prepare(&format!("SELECT * FROM {from}")).or_error()?;
    let column = |column: rusqlite::Column| Column {
        name: column.name().into(),
        declared: column.decl_type().unwrap_or_default().to_ascii_uppercase(),
    };
    Ok(statement.columns().map(column).collect())
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TableKind {
    WithRowid,
    WithoutRowid,
    /// A view or a virtual table, whose declared types say less of its values.
    Computed,
}

pub(super) fn table_kind(connection: &Connection, name: &str) -> Result<Option<TableKind>> {
    let sql = "SELECT type IN ('table', 'shadow'), wr FROM pragma_table_list \
               WHERE schema = 'main' AND name = ?1 COLLATE NOCASE";
    let kind = |row: &rusqlite::Row| {
        Ok(match (row.get(0)?, row.get(1)?) {
            (true, false) => TableKind::WithRowid,
            (true, true) => TableKind::WithoutRowid,
            (false, _) => TableKind::Computed,
        })
    };
    connection.query_row(sql, [name], kind).optional().or_error()
}
