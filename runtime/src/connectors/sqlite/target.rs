//! Decides what a write does to its table. Nothing is changed here.

use fuseline::arrow::schema::{Field, Schema};
use fuseline::sink::WriteInfo;
use fuseline::{ErrorKind, Result};
use rusqlite::Connection;

use super::super::sql::{Saving, comma_separated, locate_columns, quoted, would_cascade};
use super::database::{self, Column};
use super::types::{Affinity, declared};

pub(super) struct Target {
    /// The table's name, as SQL.
    table: String,
    /// The table's column for each written one.
    pub(super) columns: Vec<Column>,
    /// What must be done before rows are inserted, as SQL.
    pub(super) preparing: String,
}

impl Target {
    /// `None` leaves the table alone.
    pub(super) fn plan(
        connection: &Connection,
        name: &str,
        write: &WriteInfo,
    ) -> Result<Option<Target>> {
        let (table, written) = (database::table_sql(name)?, &*write.schema);
        let exists = database::table_kind(connection, name)?.is_some();
        let Some(saving) = Saving::of(write.mode, exists)? else { return Ok(None) };
        let target = match saving {
            Saving::Create => Target::created(table, written, String::new()),
            Saving::Append => Target::kept(connection, &table, written)?,
            Saving::Overwrite => {
                check_no_other_table_changes(connection, name)?;
                let required = "SELECT name FROM pragma_table_info(?1) WHERE dflt_value IS NULL \
                                AND (\"notnull\" OR pk > 0) AND NOT (pk > 0 AND type LIKE 'integer')";
                let required = database::texts(connection, required, [name])?;
                match Target::kept(connection, &table, written) {
                    // A column that is not written must have a default or allow a null.
                    Ok(kept) if required.iter().all(|name| kept.has(name)) => {
                        Target { preparing: format!("DELETE FROM {table}"), ..kept }
                    }
                    Err(error) if error.kind() != ErrorKind::Schema => return Err(error),
                    _ => Target::created(table.clone(), written, format!("DROP TABLE {table};")),
                }
            }
        };
        Ok(Some(target))
    }

    fn created(table: String, written: &Schema, before: String) -> Target {
        let column = |field: &Field| Column {
            name: field.name().clone(),
            declared: declared(field.data_type()),
        };
        let columns: Vec<_> = written.fields().iter().map(|field| column(field)).collect();
        let definitions =
            comma_separated(written.fields().iter().zip(&columns).map(|(field, column)| {
                let constraint = if field.is_nullable() { "" } else { " NOT NULL" };
                format!("{} {}{constraint}", quoted(&column.name), column.declared)
            }));
        Target {
            preparing: format!("{before} CREATE TABLE {table} ({definitions})"),
            table,
            columns,
        }
    }

    fn kept(connection: &Connection, table: &str, written: &Schema) -> Result<Target> {
        let all = database::columns(connection, table)?;
        let names: Vec<_> = all.iter().map(|column| column.name.as_str()).collect();
        let misfit = |field: &Field, at: usize| {
            (!Affinity::of(&all[at].declared).holds(field.data_type()))
                .then(|| all[at].declared.clone())
        };
        let columns =
            locate_columns(written, &names, misfit)?.into_iter().map(|at| all[at].clone());
        Ok(Target { table: table.into(), columns: columns.collect(), preparing: String::new() })
    }

    fn has(&self, name: &str) -> bool {
        self.columns.iter().any(|column| column.name == name)
    }

    /// The table and its written columns, as SQL.
    pub(super) fn with_columns(&self) -> String {
        let names = self.columns.iter().map(|column| quoted(&column.name));
        format!("{} ({})", self.table, comma_separated(names))
    }
}

fn check_no_other_table_changes(connection: &Connection, name: &str) -> Result<()> {
    let sql = "SELECT other.name FROM sqlite_schema other, pragma_foreign_key_list(other.name) link \
               WHERE other.type = 'table' AND other.name <> ?1 COLLATE NOCASE \
               AND link.\"table\" = ?1 COLLATE NOCASE AND on_delete NOT IN ('NO ACTION', 'RESTRICT')";
    database::texts(connection, sql, [name])?
        .first()
        .map_or(Ok(()), |other| Err(would_cascade(other)))
}
