//! A connection that blocks.
//!
//! Each has a runtime of its own with no thread, so rows go from the socket to their columns on the
//! thread that wants them, and nothing is read before it does.

use std::error::Error as _;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use fuseline::{Error, ErrorKind, Result};
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::task::JoinHandle;
use tokio::time::timeout;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::{FromSql, ToSql, Type};
use tokio_postgres::{Client, Row, Statement};

use super::server::Server;

/// How long to spend on telling a server that we have finished.
pub(super) const FAREWELL: Duration = Duration::from_secs(2);

pub(super) type Failure = tokio_postgres::Error;

/// Dropping it undoes its transaction.
pub(super) struct Connection {
    // The client comes first, since the driver ends once that is gone.
    pub(super) client: Arc<Client>,
    driver: Driver,
}

impl Connection {
    pub(super) fn open(server: &Server) -> Result<Connection> {
        let runtime = Builder::new_current_thread().enable_all().build()?;
        let mut driver = Driver { runtime: Some(runtime), task: None, last_words: Arc::default() };
        let log_in = async {
            match (server.config.connect(server.tls.clone()).await, server.second_mode) {
                (Err(first), Some(mode)) if is_refusal(&first) => {
                    let second =
                        server.config.clone().ssl_mode(mode).connect(server.tls.clone()).await;
                    second.map_err(|_| first)
                }
                (outcome, _) => outcome,
            }
        };
        let (client, messages) = (driver
            .block_on(async { timeout(server.login_timeout, log_in).await }))
        .map_err(|_| {
            Error::new(ErrorKind::Io, "the server did not answer within `connect_timeout`")
        })?
        .map_err(|failure| Error::new(ErrorKind::Io, describe(&failure)))?;
        let last_words = driver.last_words.clone();
        driver.task = Some(driver.runtime().spawn(async move {
            if let Err(failure) = messages.await {
                last_words.get_or_init(|| describe(&failure));
            }
        }));
        Ok(Connection { client: Arc::new(client), driver })
    }

    pub(super) fn block_on<T: Send>(&self, work: impl Future<Output = T> + Send) -> T {
        self.driver.block_on(work)
    }

    pub(super) fn run<T: Send>(
        &self,
        request: impl Future<Output = Result<T, Failure>> + Send,
    ) -> Result<T> {
        self.block_on(request).map_err(|failure| self.error(&failure))
    }

    /// Any number of statements.
    pub(super) fn execute(&self, sql: &str) -> Result<()> {
        self.run(self.client.batch_execute(sql))
    }

    pub(super) fn prepare(&self, sql: &str) -> Result<Statement> {
        self.run(self.client.prepare(sql))
    }

    /// Every parameter is text.
    pub(super) fn query(&self, sql: &str, parameters: &[&str]) -> Result<Vec<Row>> {
        let typed = parameters.iter().map(|own| (own as &(dyn ToSql + Sync), Type::TEXT));
        self.run(self.client.query_typed(sql, &typed.collect::<Vec<_>>()))
    }

    /// The result of a query with one row and one column.
    pub(super) fn value<T: for<'a> FromSql<'a>>(
        &self,
        sql: &str,
        parameters: &[&str],
    ) -> Result<T> {
        let rows = self.query(sql, parameters)?;
        get(rows.first().ok_or_else(|| Error::external("the catalog has changed"))?, 0)
    }

    /// Whether dropping it cuts it off, rather than wait for the end of what is under way.
    pub(super) fn abandon(&mut self) {
        self.driver.task = None;
    }

    pub(super) fn error(&self, failure: &Failure) -> Error {
        let Some(code) = failure.code() else {
            let why = self.driver.last_words.get().cloned().unwrap_or_else(|| describe(failure));
            let is_lost = failure.is_closed() || self.client.is_closed();
            let lead = if is_lost { "the connection was lost: " } else { "" };
            return Error::new(ErrorKind::Io, format!("{lead}{why}"));
        };
        let kind = match &code.code()[..code.code().len().min(2)] {
            _ if *code == SqlState::INSUFFICIENT_PRIVILEGE => ErrorKind::Io,
            _ if [SqlState::UNDEFINED_TABLE, SqlState::UNDEFINED_COLUMN].contains(code) => {
                ErrorKind::Schema
            }
            "3F" => ErrorKind::Schema,
            "22" | "23" => ErrorKind::Data,
            "0A" | "25" | "2B" | "42" => ErrorKind::InvalidArgument,
            "08" | "28" | "40" | "53" | "55" | "57" | "58" => ErrorKind::Io,
            _ => ErrorKind::External,
        };
        let error = Error::new(kind, describe(failure));
        let column = failure.as_db_error().and_then(|reported| reported.column());
        column.into_iter().fold(error, Error::in_column)
    }
}

pub(super) fn get<'a, T: FromSql<'a>>(row: &'a Row, column: usize) -> Result<T> {
    row.try_get(column).map_err(|failure| Error::external(describe(&failure)))
}

/// Whether the server was reached, and might let us in with TLS where it did not without, or the
/// reverse.
fn is_refusal(failure: &Failure) -> bool {
    let cause = failure.source().and_then(|cause| cause.downcast_ref::<std::io::Error>());
    failure.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION)
        || cause.and_then(|cause| cause.get_ref()).is_some_and(|inner| inner.is::<rustls::Error>())
}

fn describe(failure: &Failure) -> String {
    match (failure.as_db_error(), failure.source()) {
        (Some(reported), _) => {
            let parts = [Some(reported.message()), reported.detail(), reported.where_()];
            parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
        }
        (None, Some(cause)) => format!("{failure}: {cause}"),
        (None, None) => failure.to_string(),
    }
}

/// Moves a connection's messages, while a thread waits for one of them.
struct Driver {
    runtime: Option<Runtime>,
    task: Option<JoinHandle<()>>,
    /// Why the connection ended. Requests are only told that it did.
    last_words: Arc<OnceLock<String>>,
}

impl Driver {
    fn runtime(&self) -> &Runtime {
        self.runtime.as_ref().expect("it is taken only when the driver is dropped")
    }

    fn block_on<T: Send>(&self, work: impl Future<Output = T> + Send) -> T {
        if Handle::try_current().is_err() {
            return self.runtime().block_on(work);
        }
        // tokio panics if a thread of one runtime drives another.
        let outcome =
            std::thread::scope(|scope| scope.spawn(|| self.runtime().block_on(work)).join());
        outcome.unwrap_or_else(|payload| std::panic::resume_unwind(payload))
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        if let Some(task) = self.task.take() {
            let _ = self.block_on(async { timeout(FAREWELL, task).await });
        }
        // A plain drop panics inside another runtime.
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}
