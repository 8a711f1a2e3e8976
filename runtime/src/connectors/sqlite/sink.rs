//! A write as one transaction.
//!
//! A new file is filled under another name. For one that exists, rows wait in a temporary table until
//! the commit, because changing the file would lock out its readers, of which this job may be one.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use fuseline::arrow::array::RecordBatch;
use fuseline::sink::{Distribution, PartitionInfo, PartitionWriter, TableSink, WriteInfo};
use fuseline::{Error, ErrorKind, Result};
use rusqlite::Connection;
use tempfile::TempPath;

use super::super::sql::{Relation, Value, check_write, comma_separated, invalid, lock};
use super::database::{self, OrError};
use super::target::Target;
use super::types::{Affinity, stored};

pub(crate) struct SqliteSink {
    path: PathBuf,
    table: String,
    place: String,
    open: Mutex<Option<Open>>,
}

/// A transaction. Dropping it undoes it.
struct Open {
    // It is closed before its file is removed.
    connection: Connection,
    new_file: Option<TempPath>,
    /// The statement that takes one row.
    insert: String,
    affinities: Vec<Affinity>,
    /// What is left to do once all rows are in, as SQL.
    publishing: String,
    rows: u64,
}

impl SqliteSink {
    pub(crate) fn new(path: &Path, table: &str) -> SqliteSink {
        let place = Relation::Table(table.into()).place(&path.display().to_string());
        SqliteSink { path: path.into(), table: table.into(), place, open: Mutex::default() }
    }

    fn start(&self, write: &WriteInfo) -> Result<Option<Open>> {
        if write.is_distributed {
            return Err(invalid(
                "a cluster's tasks cannot share an SQLite transaction; collect the rows, and write \
                 them outside the job",
            ));
        }
        check_write(write)?;
        let new_file = if self.path.try_exists()? { None } else { Some(self.hidden_file()?) };
        let connection = database::open(new_file.as_deref().unwrap_or(&self.path))?;
        // This keeps other writers out, and no reader. Rows that others refer to may be deleted, if
        // they are back by the commit.
        let begin = "PRAGMA foreign_keys = ON; BEGIN IMMEDIATE; PRAGMA defer_foreign_keys = ON";
        connection.execute_batch(begin).or_error()?;
        let Some(target) = Target::plan(&connection, &self.table, write)? else { return Ok(None) };
        let each =
            |text: &dyn Fn(usize) -> String| comma_separated((0..target.columns.len()).map(text));
        let (table, preparing) = (target.with_columns(), &target.preparing);
        let (now, filled, publishing) = match new_file {
            Some(_) => (preparing.clone(), table.as_str(), String::new()),
            None => (
                format!("CREATE TABLE temp.staging ({})", each(&|at| format!("c{at}"))),
                "temp.staging",
                format!(
                    "{preparing}; INSERT INTO {table} SELECT * FROM temp.staging ORDER BY rowid"
                ),
            ),
        };
        connection.execute_batch(&now).or_error()?;
        Ok(Some(Open {
            connection,
            new_file,
            insert: format!("INSERT INTO {filled} VALUES ({})", each(&|_| "?".into())),
            affinities: target
                .columns
                .iter()
                .map(|column| Affinity::of(&column.declared))
                .collect(),
            publishing,
            rows: 0,
        }))
    }

    fn hidden_file(&self) -> Result<TempPath> {
        let path = std::path::absolute(&self.path)?;
        let folder = path.parent().unwrap_or(&path);
        std::fs::create_dir_all(folder)?;
        // Made so, it has the usual permissions, and not just its owner's.
        let file = tempfile::Builder::new()
            .prefix(".fuseline-")
            .make_in(folder, |own| File::create_new(own));
        Ok(file?.into_temp_path())
    }

    fn publish(&self) -> Result<()> {
        let Some(open) = lock(&self.open).take() else { return Ok(()) };
        open.connection.execute_batch(&format!("{}; COMMIT", open.publishing)).or_error()?;
        drop(open.connection);
        let Some(new_file) = open.new_file else { return Ok(()) };
        // SQLite would apply the log of a deleted database to the new one.
        for suffix in ["-wal", "-journal"].into_iter().filter(|_| !self.path.exists()) {
            let mut log = self.path.clone().into_os_string();
            log.push(suffix);
            let _ = std::fs::remove_file(log);
        }
        new_file.persist_noclobber(&self.path).map_err(|failure| match failure.error.kind() {
            std::io::ErrorKind::AlreadyExists => Error::new(
                ErrorKind::Io,
                "another writer has created this file meanwhile; write again",
            ),
            _ => failure.error.into(),
        })
    }
}

impl TableSink for SqliteSink {
    // There is one writer, in this process, so the sink itself holds all that is needed.
    type Transaction = ();
    type Ticket = ();
    type Receipt = ();

    fn distribution(&self, _: &WriteInfo) -> Distribution {
        Distribution::Single
    }

    fn begin(&self, write: &WriteInfo) -> Result<Option<((), ())>> {
        let mut open = lock(&self.open);
        *open = self.start(write).map_err(|error| error.in_file(&self.place))?;
        Ok(open.is_some().then_some(((), ())))
    }

    fn writer<'a>(&'a self, _: &'a (), _: &PartitionInfo) -> Result<impl PartitionWriter<()>> {
        Ok(self)
    }

    fn commit(&self, _: (), _: Vec<()>) -> Result<()> {
        self.publish().map_err(|error| error.in_file(&self.place))
    }

    fn abort(&self, _: (), _: Vec<()>) {
        *lock(&self.open) = None;
    }
}

impl PartitionWriter<()> for &SqliteSink {
    fn write(&mut self, batch: RecordBatch) -> Result<()> {
        let inserted = lock(&self.open).as_mut().map_or(Ok(()), |open| open.insert(&batch));
        inserted.map_err(|error| error.in_file(&self.place))
    }

    fn finish(self) -> Result<()> {
        Ok(())
    }
}

impl Open {
    fn insert(&mut self, batch: &RecordBatch) -> Result<()> {
        let (mut insert, mut scratch) =
            (self.connection.prepare(&self.insert).or_error()?, String::new());
        for row in 0..batch.num_rows() {
            self.rows += 1;
            for (at, (array, &affinity)) in batch.columns().iter().zip(&self.affinities).enumerate()
            {
                stored(Value::at(array, row), affinity, &mut scratch)
                    .and_then(|value| insert.raw_bind_parameter(at + 1, value).or_error())
                    .map_err(|error| {
                        error.at_row(self.rows).in_column(batch.schema_ref().field(at).name())
                    })?;
            }
            insert.raw_execute().or_error()?;
        }
        Ok(())
    }
}
