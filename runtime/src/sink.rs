//! Writes rows to a destination of your own.
//!
//! Implement [`TableSink`], and pass it to [`Writer::sink`](crate::write::Writer::sink). The file
//! formats are written through the same trait. This sink totals a column, and shows the total only
//! if every partition has succeeded:
//!
//! ```
//! use std::sync::OnceLock;
//!
//! use fuseline::arrow::array::{RecordBatch, cast::AsArray, types::Int64Type};
//! use fuseline::sink::{PartitionInfo, PartitionWriter, TableSink, WriteInfo};
//! use fuseline::{Dataset, Result};
//!
//! struct Total(OnceLock<i64>);
//! struct Subtotal(i64);
//!
//! impl TableSink for Total {
//!     type Transaction = ();
//!     type Ticket = ();
//!     type Receipt = i64;
//!
//!     fn begin(&self, _: &WriteInfo) -> Result<Option<((), ())>> {
//!         Ok(Some(((), ())))
//!     }
//!
//!     fn writer(&self, _: &(), _: &PartitionInfo) -> Result<impl PartitionWriter<i64>> {
//!         Ok(Subtotal(0))
//!     }
//!
//!     fn commit(&self, _: (), subtotals: Vec<i64>) -> Result<()> {
//!         self.0.get_or_init(|| subtotals.iter().sum());
//!         Ok(())
//!     }
//!
//!     fn abort(&self, _: (), _: Vec<i64>) {}
//! }
//!
//! impl PartitionWriter<i64> for Subtotal {
//!     fn write(&mut self, batch: RecordBatch) -> Result<()> {
//!         self.0 += batch.column(0).as_primitive::<Int64Type>().iter().flatten().sum::<i64>();
//!         Ok(())
//!     }
//!
//!     fn finish(self) -> Result<i64> {
//!         Ok(self.0)
//!     }
//! }
//!
//! let total = Total(OnceLock::new());
//! Dataset::range(1..101).write().sink(&total)?;
//! assert_eq!(total.0.get(), Some(&5050));
//! # Ok::<(), fuseline::Error>(())
//! ```

use arrow_array::{RecordBatch, RecordBatchOptions};
use arrow_schema::SchemaRef;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) use self::sealed::Ungathered;
use crate::Result;

/// A destination that takes a table whole or not at all.
///
/// A write calls [`begin`](Self::begin), then [`writer`](Self::writer) for each partition, in
/// parallel, and last exactly one of [`commit`](Self::commit) and [`abort`](Self::abort).
///
/// On a cluster every process that runs the job builds its own sink, so building one should have no
/// effect. The driver's begins, commits and aborts, and the executors' make the writers. Only the
/// ticket and the receipts pass between them, as JSON. A partition may be written more than once
/// there, and the receipt of just one attempt is kept: publish only what the receipts name.
pub trait TableSink: Sync {
    /// What is held from `begin` to the end, such as a lock or a connection. It stays on the thread
    /// that called the action.
    type Transaction;
    /// What every writer needs to know of the transaction, such as a staging table's name.
    type Ticket: Serialize + DeserializeOwned + Sync;
    /// What a writer has to tell `commit`, such as the files that it made.
    type Receipt: Serialize + DeserializeOwned + Send;

    /// How the rows must be divided among writers. Every process must give the same answer.
    fn distribution(&self, _write: &WriteInfo) -> Distribution {
        Distribution::Any
    }

    /// The positions of the columns to cluster the rows by, for a sink that makes files for each key.
    ///
    /// Each writer then gets its rows sorted by them, and a key goes to only a few writers unless it
    /// has very many rows. Every process must give the same answer.
    fn clustering_columns(&self, _write: &WriteInfo) -> Result<Vec<usize>> {
        Ok(Vec::new())
    }

    /// Whether the sink follows [`SaveMode::OverwritePartitions`]. Unless it says so, a write in
    /// that mode fails before `begin`: taken for another, it would delete rows or double them.
    fn can_overwrite_partitions(&self) -> bool {
        false
    }

    /// Checks the schema and the mode, and prepares the destination, before any row is computed.
    /// `None` ends the write there with success, as [`SaveMode::Ignore`] may ask.
    fn begin(&self, write: &WriteInfo) -> Result<Option<(Self::Transaction, Self::Ticket)>>;

    /// Starts on one partition, which may prove to have no rows.
    fn writer<'a>(
        &'a self,
        ticket: &'a Self::Ticket,
        partition: &PartitionInfo,
    ) -> Result<impl PartitionWriter<Self::Receipt>>;

    /// Makes the rows visible. There is a receipt for each partition, in the order of the rows, and
    /// an empty table may have none. If this fails it must clean up: `abort` does not follow.
    fn commit(&self, transaction: Self::Transaction, receipts: Vec<Self::Receipt>) -> Result<()>;

    /// Undoes the write after an error, a panic or a cancellation, which then reaches the caller.
    ///
    /// In a local write no writer is running any more, and `receipts` has those of the writers that
    /// finished, in order. On a cluster it is empty.
    fn abort(&self, transaction: Self::Transaction, receipts: Vec<Self::Receipt>);
}

/// Takes the rows of one partition, on one thread. After a failure it is dropped unfinished.
pub trait PartitionWriter<Receipt> {
    /// Takes the next few thousand rows, never none. Strings are `Utf8View`, as in
    /// [`to_record_batches`](crate::Dataset::to_record_batches).
    fn write(&mut self, batch: RecordBatch) -> Result<()>;

    /// Makes the rows ready to be committed.
    fn finish(self) -> Result<Receipt>;

    /// For a writer that reorders the rows, and would otherwise copy them twice. Other crates
    /// cannot name the argument's type.
    #[doc(hidden)]
    fn write_ungathered(&mut self, rows: Ungathered<'_>) -> Result<()> {
        let Ungathered { batch, schema } = rows;
        let options = RecordBatchOptions::new().with_row_count(Some(batch.len));
        self.write(RecordBatch::try_new_with_options(schema.clone(), batch.arrays(), &options)?)
    }
}

mod sealed {
    /// Rows whose selection vectors have not been applied.
    pub struct Ungathered<'a> {
        pub(crate) batch: crate::data::Batch,
        pub(crate) schema: &'a arrow_schema::SchemaRef,
    }
}

/// What is being written, and how. It is for the sink to follow these options, or to refuse them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WriteInfo {
    /// The schema of every batch.
    pub schema: SchemaRef,
    /// What to do if the destination exists.
    pub mode: SaveMode,
    /// The names that [`partition_by`](crate::write::Writer::partition_by) was given. The batches
    /// have these columns too, and are grouped by them only if the sink
    /// [asks for that](TableSink::clustering_columns).
    pub partition_by: Vec<String>,
    /// Whether the writers run in other processes than `begin` and `commit`.
    pub is_distributed: bool,
}

/// The partition that a writer is for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PartitionInfo<'a> {
    /// The write that it is part of.
    pub write: &'a WriteInfo,
    /// Its place among the partitions, counted from 0.
    pub index: usize,
    /// Whether it is the only one. On a cluster that is known only of [`Distribution::Single`].
    pub is_only: bool,
}

/// How a sink needs the rows divided among its writers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distribution {
    /// A writer for each partition that the rows happen to have.
    Any,
    /// At most one writer, which gets every row in order. The steps since the last exchange then
    /// run in one task.
    Single,
}

/// What a write does when its path or its table exists. The first four are Spark's modes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SaveMode {
    /// Fails, before any row is computed.
    #[default]
    ErrorIfExists,
    /// Replaces what is there, in one step, once the new output is complete.
    Overwrite,
    /// Adds the rows, all in one step. A folder's new files are read after those that it has.
    Append,
    /// Does nothing, and succeeds.
    Ignore,
    /// Replaces the partitions that the rows belong to, and keeps the others. It is Spark's
    /// `Overwrite` with `partitionOverwriteMode=dynamic`.
    ///
    /// With no rows, nothing changes. With no [`partition_by`](crate::write::Writer::partition_by),
    /// the whole output is one partition. What is at the path must be partitioned as the write is.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// #[derive(Encoder, Debug, PartialEq)]
    /// struct Visit {
    ///     day: i32,
    ///     page: String,
    /// }
    ///
    /// # let folder = std::env::temp_dir().join(format!("fuseline-days-{}", std::process::id()));
    /// let visit = |day, page: &str| Visit { day, page: page.into() };
    /// for rows in [vec![visit(1, "home"), visit(2, "draft")], vec![visit(2, "shop")]] {
    ///     let days = Dataset::from(rows).write().partition_by(["day"]);
    ///     days.mode(SaveMode::OverwritePartitions).csv(&folder)?;
    /// }
    /// let visits = read::csv(&folder).load::<Visit>()?.collect()?;
    /// assert_eq!(visits, [visit(1, "home"), visit(2, "shop")]);
    /// # std::fs::remove_dir_all(&folder)?;
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    OverwritePartitions,
}
