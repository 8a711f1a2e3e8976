//! What the `delta` feature adds to the writers of datasets and of streams.

use std::path::Path;
use std::sync::Arc;

use object_store::ObjectStore;

use super::delta::write::{DeltaOptions, DeltaSink};
use crate::Result;
use crate::streaming::modes::Writable;
use crate::streaming::{Query, StreamWriter, TableWrite};
use crate::write::Writer;

impl Writer {
    /// Lets a write to a Delta table add the columns that the table lacks, as nullable ones.
    pub fn merge_schema(mut self, merge: bool) -> Writer {
        self.table.merges_schema = merge;
        self
    }

    /// Lets [`Overwrite`](crate::write::SaveMode::Overwrite) give a Delta table the rows' own schema,
    /// and the partitions of [`partition_by`](Self::partition_by). Otherwise the table keeps both.
    pub fn overwrite_schema(mut self, overwrite: bool) -> Writer {
        self.table.overwrites_schema = overwrite;
        self
    }

    /// Makes a write to a Delta table safe to repeat: it does nothing if the table has had one from
    /// this `application` with this `version` or a greater. These are Spark's `txnAppId` and `txnVersion`.
    pub fn transaction_id(mut self, application: impl Into<String>, version: u64) -> Writer {
        self.table.transaction = Some((application.into(), version));
        self
    }

    /// Writes to the Delta table in this folder, or creates one, in one commit. It needs the `delta`
    /// feature. [`read::delta`](crate::read::delta()) has an example.
    pub fn delta(&self, path: impl AsRef<Path>) -> Result<()> {
        self.sink(&DeltaSink::new(path.as_ref(), self.delta_options()))
    }

    fn delta_options(&self) -> DeltaOptions {
        DeltaOptions {
            merges_schema: self.table.merges_schema,
            overwrites_schema: self.table.overwrites_schema,
            transaction: self.table.transaction.clone(),
            ..DeltaOptions::default()
        }
    }
}

impl<T, Kind> StreamWriter<T, Kind> {
    /// Starts a query that commits each batch to a Delta table: as an append, or in complete mode as
    /// an overwrite. With a checkpoint, each is committed exactly once. Update mode is refused.
    ///
    /// [`file_options`](Self::file_options) takes `partition_by` and `merge_schema`.
    pub fn delta(self, path: impl AsRef<Path>) -> Result<Query>
    where
        Kind: Writable,
    {
        let path = path.as_ref().to_owned();
        self.table(move |TableWrite { rows, batch, is_trial }| {
            let transaction = batch.map(|(query, id)| (format!("fuseline-{query}"), id));
            let own = rows.delta_options();
            let options = DeltaOptions { transaction, refuses_rewinding: true, is_trial, ..own };
            rows.sink(&DeltaSink::new(&path, options))
        })
    }
}

/// The client for a URL's bucket, with the credentials that files are read with.
pub(super) fn object_store_of(url: &Path) -> Result<Arc<dyn ObjectStore>> {
    #[cfg(feature = "store")]
    return crate::formats::store::client_of(url);
    #[cfg(not(feature = "store"))]
    Err(crate::formats::store_is_off(url))
}
