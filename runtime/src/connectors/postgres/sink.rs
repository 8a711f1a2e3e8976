//! A write as one transaction.
//!
//! Rows are copied straight into their table, on the transaction's own connection. They go through a
//! staging table if the server has to convert text, or if they come from a cluster's tasks. There
//! each attempt marks its rows, and the commit takes only those of the attempts that have receipts.

use std::sync::Mutex;

use fuseline::arrow::array::RecordBatch;
use fuseline::sink::{Distribution, PartitionInfo, PartitionWriter, TableSink, WriteInfo};
use fuseline::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};

use super::super::sql::{check_write, comma_separated, lock};
use super::catalog::TableName;
use super::connection::Connection;
use super::copy::CopyIn;
use super::encode;
use super::server::Server;
use super::target::{Target, unused_name};
use super::types::PgType;

pub(crate) struct PostgresSink {
    server: Server,
    table: TableName,
    place: String,
    /// The transaction's. A local writer has it while it writes.
    connection: Mutex<Option<Connection>>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Ticket {
    /// What to copy into, as SQL.
    table: String,
    types: Vec<PgType>,
}

/// What is left to do at the commit. All of it is SQL.
pub(crate) struct Transaction {
    /// The staging table, and the statement that takes its rows.
    staged: Option<(String, String)>,
    is_distributed: bool,
    publishing: String,
}

impl PostgresSink {
    pub(crate) fn new(url: &str, table: &str) -> Result<PostgresSink> {
        let server = Server::new(url)?;
        let place = super::Relation::Table(table.into()).place(&server.name);
        let table = TableName::parse(table).map_err(|error| error.in_file(&place))?;
        Ok(PostgresSink { server, table, place, connection: Mutex::default() })
    }

    fn placed<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        work().map_err(|error| error.in_file(&self.place))
    }

    fn take_connection(&self) -> Result<Connection> {
        let lost = || Error::new(ErrorKind::Io, "the transaction's connection was lost");
        lock(&self.connection).take().ok_or_else(lost)
    }

    /// Makes a staging table, and gives it with the statement that takes its rows.
    fn stage(
        &self,
        connection: &Connection,
        target: &Target,
        is_shared: bool,
    ) -> Result<(String, String)> {
        let (mut columns, mut values) = (Vec::new(), Vec::new());
        for (at, (column, sent_as)) in target.columns.iter().enumerate() {
            columns.push(format!("c{at} {}", sent_as.text_form().unwrap_or(&column.sql_type)));
            values.push(format!("c{at}::{}", column.sql_type));
        }
        let (columns, values) = (columns.join(", "), values.join(", "));
        let staging = if is_shared {
            // The tasks must see it, so it is made outside the transaction.
            let staging = target.name.beside(&unused_name());
            let sql =
                format!("CREATE UNLOGGED TABLE {staging} ({columns}, attempt int8, place int8)");
            Connection::open(&self.server)?.execute(&sql)?;
            staging
        } else {
            let staging = format!("pg_temp.{}", unused_name());
            connection.execute(&format!("CREATE TEMPORARY TABLE {staging} ({columns})"))?;
            staging
        };
        let table = target.with_columns();
        let insert =
            format!("INSERT INTO {table} OVERRIDING SYSTEM VALUE SELECT {values} FROM {staging}");
        Ok((staging, insert))
    }

    fn publish(&self, transaction: &Transaction, attempts: &[i64]) -> Result<()> {
        let connection = self.take_connection()?;
        if let Some((staging, insert)) = &transaction.staged {
            let attempts = comma_separated(attempts.iter().map(i64::to_string));
            let chosen = match transaction.is_distributed {
                true => format!(
                    "JOIN unnest(ARRAY[{attempts}]::int8[]) WITH ORDINALITY AS kept(attempt, part) \
                     USING (attempt) ORDER BY part, place"
                ),
                false => String::new(),
            };
            connection.execute(&format!("{insert} {chosen}; DROP TABLE {staging}"))?;
        }
        // This is sent even if it is empty, so that a connection that was lost earlier is no doubt.
        connection.execute(&transaction.publishing)?;
        connection.block_on(connection.client.batch_execute("COMMIT")).map_err(|failure| {
            let error = connection.error(&failure);
            let doubt = "it was committing, so the table has either all the new rows or none";
            if failure.code().is_some() {
                error
            } else {
                Error::new(ErrorKind::Io, format!("{error}; {doubt}"))
            }
        })
    }
}

impl TableSink for PostgresSink {
    type Transaction = Transaction;
    type Ticket = Ticket;
    /// The mark on an attempt's rows.
    type Receipt = i64;

    fn distribution(&self, write: &WriteInfo) -> Distribution {
        if write.is_distributed { Distribution::Any } else { Distribution::Single }
    }

    fn begin(&self, write: &WriteInfo) -> Result<Option<(Transaction, Ticket)>> {
        self.placed(|| {
            check_write(write)?;
            let connection = Connection::open(&self.server)?;
            let Some(target) = Target::prepare(&connection, self.table.clone(), write)? else {
                return Ok(None);
            };
            let types: Vec<_> = target.columns.iter().map(|(_, sent_as)| sent_as.clone()).collect();
            let is_direct = target.takes_copy && types.iter().all(|own| own.text_form().is_none());
            let is_distributed = write.is_distributed;
            let staged = (is_distributed || !is_direct)
                .then(|| self.stage(&connection, &target, is_distributed))
                .transpose()?;
            let table =
                staged.as_ref().map_or_else(|| target.with_columns(), |(name, _)| name.clone());
            *lock(&self.connection) = Some(connection);
            let transaction = Transaction { staged, is_distributed, publishing: target.publishing };
            Ok(Some((transaction, Ticket { table, types })))
        })
    }

    fn writer<'a>(
        &'a self,
        ticket: &'a Ticket,
        partition: &PartitionInfo,
    ) -> Result<impl PartitionWriter<i64>> {
        self.placed(|| {
            let (connection, attempt) = if partition.write.is_distributed {
                let connection = Connection::open(&self.server)?;
                let attempt = connection.value("SELECT txid_current()", &[])?;
                (connection, Some(attempt))
            } else {
                (self.take_connection()?, None)
            };
            let copy = CopyIn::start(connection, &ticket.table)?;
            Ok(Writer { sink: self, types: &ticket.types, copy, attempt, rows: 0 })
        })
    }

    fn commit(&self, transaction: Transaction, attempts: Vec<i64>) -> Result<()> {
        self.placed(|| self.publish(&transaction, &attempts))
            .inspect_err(|_| self.abort(transaction, attempts))
    }

    fn abort(&self, transaction: Transaction, _: Vec<i64>) {
        drop(self.take_connection());
        if let Some((staging, _)) = transaction.staged.filter(|_| transaction.is_distributed) {
            let sql = format!("DROP TABLE IF EXISTS {staging}");
            // The failure that led here is the one to report.
            let _ = Connection::open(&self.server).and_then(|connection| connection.execute(&sql));
        }
    }
}

struct Writer<'a> {
    sink: &'a PostgresSink,
    types: &'a [PgType],
    copy: CopyIn,
    /// Only on a cluster.
    attempt: Option<i64>,
    rows: i64,
}

impl PartitionWriter<i64> for Writer<'_> {
    fn write(&mut self, batch: RecordBatch) -> Result<()> {
        self.sink.placed(|| {
            let fields = self.types.len() + if self.attempt.is_some() { 2 } else { 0 };
            let mut out = Vec::with_capacity(12 * fields * batch.num_rows());
            for row in 0..batch.num_rows() {
                self.rows += 1;
                out.extend((fields as u16).to_be_bytes());
                for (at, (pg_type, array)) in self.types.iter().zip(batch.columns()).enumerate() {
                    encode::field(pg_type, array, row, &mut out).map_err(|error| {
                        error
                            .at_row(self.rows as u64)
                            .in_column(batch.schema_ref().field(at).name())
                    })?;
                }
                for mark in self.attempt.iter().flat_map(|&attempt| [attempt, self.rows]) {
                    out.extend(8i32.to_be_bytes());
                    out.extend(mark.to_be_bytes());
                }
            }
            self.copy.send(out)
        })
    }

    fn finish(self) -> Result<i64> {
        let connection = self.sink.placed(|| self.copy.finish())?;
        if self.attempt.is_none() {
            *lock(&self.sink.connection) = connection;
        }
        Ok(self.attempt.unwrap_or_default())
    }
}
