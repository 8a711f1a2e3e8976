//! Runs a scan's statement on a thread of its own, which stays one batch ahead of the job.

use std::path::Path;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::JoinHandle;

use fuseline::arrow::array::RecordBatch;
use fuseline::source::ScanRequest;
use fuseline::{Error, ErrorKind, Result};
use rusqlite::types::Value as Parameter;
use rusqlite::{Connection, InterruptHandle, params_from_iter};

use super::super::sql::{BatchBuilder, PATIENCE, Value, lock, rows_without_columns};
use super::database::{self, OrError};
use super::source::SqliteSource;
use super::types;

/// Tells whether the scans of an action see the same rows. Each has a transaction of its own.
///
/// It has a connection outside any of them, and its count of the commits before the first.
#[derive(Default)]
pub(super) struct Version(Mutex<Option<(Connection, i64)>>);

impl Version {
    /// A connection that is in a transaction, and sees this version.
    fn open(&self, path: &Path) -> Result<Connection> {
        let commits = |watcher: &Connection| {
            watcher.query_row("PRAGMA data_version", [], |row| row.get::<_, i64>(0)).or_error()
        };
        let begin = || {
            let connection = database::open_to_read(path)?;
            // A transaction has no snapshot until it reads something.
            connection.execute_batch("BEGIN").or_error()?;
            commits(&connection).map(|_| connection)
        };
        let mut first = lock(&self.0);
        let Some((watcher, before)) = &*first else {
            let watcher = database::open_to_read(path)?;
            let before = commits(&watcher)?;
            *first = Some((watcher, before));
            return begin();
        };
        let connection = begin()?;
        if commits(watcher)? != *before {
            let message = "the database changed between two scans of one action";
            return Err(Error::new(ErrorKind::InputChanged, message));
        }
        Ok(connection)
    }
}

pub(super) struct Batches {
    /// `None` only while it is dropped.
    received: Option<Receiver<Result<RecordBatch>>>,
    thread: Option<JoinHandle<()>>,
    interrupt: InterruptHandle,
    empty: RecordBatch,
}

impl Batches {
    pub(super) fn start(
        source: SqliteSource,
        version: &Version,
        request: &ScanRequest,
    ) -> Result<Batches> {
        let connection = version.open(&source.path)?;
        let (sql, parameters) = source.select(&connection, request)?;
        let batch =
            BatchBuilder::new(request.columns().into_iter().map(|at| source.schema.field(at)));
        let (interrupt, empty) = (connection.get_interrupt_handle(), batch.empty());
        let (sender, received) = sync_channel(1);
        let thread =
            std::thread::Builder::new().name("fuseline-sqlite".into()).spawn(move || {
                let last = read(&connection, &sql, &parameters, batch, &sender);
                // Writers need not wait until the job has taken the last rows.
                drop(connection);
                let _ = sender.send(last);
            })?;
        Ok(Batches { received: Some(received), thread: Some(thread), interrupt, empty })
    }
}

/// Sends each full batch, and gives the last.
fn read(
    connection: &Connection,
    sql: &str,
    parameters: &[Parameter],
    mut batch: BatchBuilder,
    sender: &SyncSender<Result<RecordBatch>>,
) -> Result<RecordBatch> {
    let mut statement = connection.prepare(sql).or_error()?;
    // The last may be those of a comparison that was left out.
    let used = parameters.iter().take(statement.parameter_count());
    let mut rows = statement.query(params_from_iter(used)).or_error()?;
    let is_count = batch.empty().num_columns() == 0;
    while let Some(row) = rows.next().or_error()? {
        if is_count {
            return rows_without_columns(Value::Integer(row.get::<_, i64>(0).or_error()?.into()));
        }
        batch.push_row(|at, column| types::push(row.get_ref(at).or_error()?, column))?;
        if batch.is_full() && sender.send(Ok(batch.finish()?)).is_err() {
            break;
        }
    }
    batch.finish()
}

impl Iterator for Batches {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Result<RecordBatch>> {
        match self.received.as_ref()?.recv_timeout(PATIENCE) {
            Ok(batch) => Some(batch),
            Err(RecvTimeoutError::Timeout) => Some(Ok(self.empty.clone())),
            Err(RecvTimeoutError::Disconnected) => {
                // A panic must not pass for the end of the rows.
                self.thread
                    .take()?
                    .join()
                    .unwrap_or_else(|payload| std::panic::resume_unwind(payload));
                None
            }
        }
    }
}

impl Drop for Batches {
    /// Waits until the file is unlocked, since the job may be about to write to it.
    fn drop(&mut self) {
        self.received = None;
        let Some(thread) = self.thread.take() else { return };
        // An interrupt is lost if it comes before the statement starts.
        while !thread.is_finished() {
            self.interrupt.interrupt();
            std::thread::sleep(std::time::Duration::from_micros(100));
        }
    }
}
