//! Makes a table ready for a write, inside the write's transaction.

use std::hash::{BuildHasher, RandomState};

use fuseline::arrow::schema::{Field, Schema};
use fuseline::sink::WriteInfo;
use fuseline::{Error, ErrorKind, Result};
use tokio_postgres::error::SqlState;

use super::super::sql::{Saving, comma_separated, locate_columns, quoted, would_cascade};
use super::catalog::{self, Column, PARTS, TableName, identifier};
use super::connection::{Connection, get};
use super::types::{PgType, declared};

/// Where the rows go.
pub(super) struct Target {
    pub(super) name: TableName,
    /// For each written column, the table's, and the type that it is sent as.
    pub(super) columns: Vec<(Column, PgType)>,
    /// Whether it takes `COPY`. A view does not, nor does a table with row security.
    pub(super) takes_copy: bool,
    /// What is left to do once it has the rows, as SQL.
    pub(super) publishing: String,
}

/// A table that was there before.
struct Existing {
    name: TableName,
    is_plain: bool,
    takes_copy: bool,
}

/// A name that no other table has, as SQL.
pub(super) fn unused_name() -> String {
    format!("fuseline_{:016x}", RandomState::new().hash_one(std::process::id()))
}

impl Target {
    /// Starts the transaction. `None` leaves the table alone.
    pub(super) fn prepare(
        connection: &Connection,
        name: TableName,
        write: &WriteInfo,
    ) -> Result<Option<Target>> {
        let (written, mut has_lost_race) = (&*write.schema, false);
        let (existing, saving) = loop {
            // Each statement must see what others did until the table was locked.
            connection.execute(
                "BEGIN ISOLATION LEVEL READ COMMITTED; \
                 SET LOCAL idle_in_transaction_session_timeout = 0",
            )?;
            let existing = Existing::find(connection, &name)?;
            let Some(saving) = Saving::of(write.mode, existing.is_some())? else { return Ok(None) };
            if let Some(existing) = existing {
                break (existing, saving);
            }
            let races =
                [SqlState::UNIQUE_VIOLATION, SqlState::DUPLICATE_TABLE, SqlState::DUPLICATE_OBJECT];
            match connection
                .block_on(connection.client.batch_execute(&creation(&name.sql(), written)?))
            {
                Ok(()) => return Target::of(connection, name, true, written).map(Some),
                // Another write has just created it.
                Err(failure)
                    if !has_lost_race && failure.code().is_some_and(|own| races.contains(own)) =>
                {
                    has_lost_race = true;
                    connection.execute("ROLLBACK")?;
                }
                Err(failure) => return Err(connection.error(&failure)),
            }
        };
        match saving {
            Saving::Overwrite => existing.overwrite(connection, written),
            _ => Target::of(connection, existing.name, existing.takes_copy, written),
        }
        .map(Some)
    }

    fn of(
        connection: &Connection,
        name: TableName,
        takes_copy: bool,
        written: &Schema,
    ) -> Result<Target> {
        let all = catalog::columns(connection, &name.sql())?;
        let names: Vec<_> = all.iter().map(|column| column.name.as_str()).collect();
        let sent_as = |field: &Field, at: usize| all[at].pg_type.written_as(field.data_type());
        let misfit =
            |field: &Field, at| sent_as(field, at).is_none().then(|| all[at].type_name.clone());
        let positions = locate_columns(written, &names, misfit)?;
        let columns = (written.fields().iter().zip(positions))
            .filter_map(|(field, at)| Some((all[at].clone(), sent_as(field, at)?)))
            .collect();
        Ok(Target { name, columns, takes_copy, publishing: String::new() })
    }

    /// The table and its written columns, as SQL.
    pub(super) fn with_columns(&self) -> String {
        let names = self.columns.iter().map(|(column, _)| quoted(&column.name));
        format!("{} ({})", self.name.sql(), comma_separated(names))
    }
}

fn creation(table: &str, written: &Schema) -> Result<String> {
    let column = |field: &Field| {
        let constraint = if field.is_nullable() { "" } else { " NOT NULL" };
        Ok(format!("{} {}{constraint}", identifier(field.name())?, declared(field.data_type())))
    };
    let columns = written.fields().iter().map(|field| column(field)).collect::<Result<Vec<_>>>()?;
    Ok(format!("CREATE TABLE {table} ({})", columns.join(", ")))
}

impl Existing {
    fn find(connection: &Connection, name: &TableName) -> Result<Option<Existing>> {
        let sql = "SELECT nspname, relkind = 'r' AND NOT relispartition, \
                   relkind <> 'v' AND NOT row_security_active(c.oid) \
                   FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace \
                   WHERE c.oid = to_regclass($1)";
        let Some(row) = connection.query(sql, &[&name.sql()])?.pop() else { return Ok(None) };
        let name = TableName { schema: Some(quoted(get(&row, 0)?)), table: name.table.clone() };
        Ok(Some(Existing { name, is_plain: get(&row, 1)?, takes_copy: get(&row, 2)? }))
    }

    /// The rows are deleted, and not truncated. So every reader, this job included, sees the old
    /// rows until the commit, and never waits.
    fn overwrite(self, connection: &Connection, written: &Schema) -> Result<Target> {
        let (table, TableName { schema, table: own_name }) = (self.name.sql(), self.name.clone());
        connection.execute(&format!("LOCK TABLE {table} IN EXCLUSIVE MODE"))?;
        let kept = Target::of(connection, self.name, self.takes_copy, written)
            .and_then(|target| check_nothing_is_left_out(connection, &target).map(|()| target));
        match kept {
            Ok(target) => {
                check_no_other_table_changes(connection, &table)?;
                connection.execute(&format!("DELETE FROM {table}"))?;
                Ok(target)
            }
            Err(misfit) if misfit.kind() == ErrorKind::Schema && self.is_plain => {
                // Dropping locks readers out, so it waits for the end. This tries whether it will work.
                let trial = format!("SAVEPOINT trial; DROP TABLE {table}; ROLLBACK TO trial");
                connection.execute(&trial).map_err(|refusal| {
                    let message =
                        format!("the table cannot be replaced ({refusal}), nor kept: {misfit}");
                    Error::new(ErrorKind::Schema, message)
                })?;
                let new = TableName { schema, table: unused_name() };
                connection.execute(&creation(&new.sql(), written)?)?;
                let publishing =
                    format!("DROP TABLE {table}; ALTER TABLE {} RENAME TO {own_name}", new.sql());
                Ok(Target { publishing, ..Target::of(connection, new, true, written)? })
            }
            Err(error) => Err(error),
        }
    }
}

/// A column that is not written must have a default or allow a null.
fn check_nothing_is_left_out(connection: &Connection, target: &Target) -> Result<()> {
    let sql = "SELECT attname FROM pg_catalog.pg_attribute WHERE attrelid = $1::regclass \
               AND attnum > 0 AND NOT attisdropped AND attnotnull AND NOT atthasdef \
               AND attidentity = ''";
    for row in connection.query(sql, &[&target.name.sql()])? {
        let name: &str = get(&row, 0)?;
        if target.columns.iter().all(|(column, _)| column.name != name) {
            let message = "the rows lack this column, which has no default and allows no null";
            return Err(Error::new(ErrorKind::Schema, message).in_column(name));
        }
    }
    Ok(())
}

fn check_no_other_table_changes(connection: &Connection, table: &str) -> Result<()> {
    let sql = format!(
        "{PARTS} SELECT min(conrelid::regclass::text) FROM pg_catalog.pg_constraint \
         WHERE contype = 'f' AND confdeltype NOT IN ('a', 'r') \
         AND confrelid IN (SELECT oid FROM parts) AND conrelid NOT IN (SELECT oid FROM parts)"
    );
    let other = connection.value::<Option<String>>(&sql, &[table])?;
    other.map_or(Ok(()), |other| Err(would_cascade(&other)))
}
